"""The columns that a layout leaves unread: asking where they seem to matter, and listing the rest."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.refusal import refusal
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES, STATION_ROLES, TIME_ROLES, Sample, kind_of
from railtide.scenarios.demand.layouts.selection import column_sum
from railtide.scenarios.demand.layouts.slots import ask_for_periods, is_period_name, parse_slot
from railtide.scenarios.demand.layouts.vocabulary import gate_side, tags, words
from railtide.scenarios.demand.result import DAY
from railtide.scenarios.demand.stated import quoted
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.tables import Table, parse_clock, parse_number
from railtide.scenarios.tables.times import split_date
from railtide.sim.arrays import Bools, Ints
from railtide.sim.errors import InputError

_COMPASS = ("north", "south", "east", "west", "bound")


@dataclass(frozen=True)
class Unread:
    table: Table
    layout: TableLayout
    hints: Hints
    read: dict[int, str]
    """The role of each column that is read, by position."""

    @cached_property
    def samples(self) -> list[Sample]:
        taken = {*self.read, *self.layout.values}
        return [sample for sample in self.layout.samples if sample.position not in taken and sample.cells]

    @property
    def _open(self) -> list[Sample]:
        """Those that the user has not said to ignore."""
        return [sample for sample in self.samples if not sample.stated]

    def _has(self, roles: Collection[str]) -> bool:
        return any(role in roles for role in (*self.read.values(), self.layout.across))

    def _ask(self, problem: str, remedy: str, samples: list[Sample], otherwise: str) -> InputError:
        option = self.hints.option(*(("ignore", sample.name) for sample in samples))
        return refusal(self.table.grid, self.layout, problem, f"{remedy}. {otherwise}, give {option}.")

    def check_titles(self) -> None:
        """Stop at columns of numbers that seem to be parts of the day."""
        layout = self.layout
        numeric = [sample for sample in self._open if sample.kind == "number" and sample.title]
        slots = [parse_slot(layout.header[position], self.hints) for position in layout.values]
        if layout.across == "time":
            named = any(slot and slot.named for slot in slots)
            after_labels = max(self.read, default=0) if max(self.read, default=0) < min(layout.values) else 0
            inside = range(after_labels, len(layout.header)) if named else range(min(layout.values), max(layout.values))
            parts = [
                sample
                for sample in numeric
                if not parse_slot(sample.title, self.hints)
                and (named if is_period_name(sample.title) else sample.position in inside and _is_vague(sample.title))
            ]
        elif self._has(TIME_ROLES) or any(sample.stated in COUNT_ROLES for sample in layout.samples):
            parts = []
        else:
            counts = [sample for sample in layout.samples if sample.position in self.read and sample.kind == "number"]
            parts = [sample for sample in (*numeric, *counts) if _seems_timed(sample.title)]
            parts += [
                one
                for one in numeric
                if parts and one not in parts and _is_vague(one.title) and one.position > parts[0].position - 2
            ]
            parts.sort(key=lambda sample: sample.position)
        if parts:
            titles = [sample.title for sample in parts]
            problem = f"{listing(titles)} may be times of day, but their hours are not known."
            raise self._ask(problem, ask_for_periods(titles, self.hints), parts, "To leave them out")

    def check_total(self, notes: list[str]) -> None:
        """Compare a column of totals with those that may be its parts."""
        layout = self.layout
        totals = [one for one in layout.samples if tags(one.title) - {"filler", "count"} == {"total"}]
        if len(totals) != 1 or not (total := column_sum(self.table, totals[0].position)):
            return
        name = listing([totals[0].name])
        if layout.across == "time":
            share = sum(column_sum(self.table, position) for position in layout.values) / total
            if abs(share - 1) > 0.02:
                notes.append(f"The columns of times add up to {share:.0%} of {name}. Check that none is missing.")
        elif totals[0].position in self.read and not totals[0].stated:
            parts = [one for one in self._open if one.kind == "number" and not tags(one.title) & {"other", "key"}]
            sums, titles = [column_sum(self.table, one.position) for one in parts], [one.name for one in parts]
            if len(parts) < 2 or abs(sum(sums) / total - 1) > 0.02:
                return
            is_plain = not any("card" in tags(title) for title in titles)
            if len(parts) == 2 and is_plain and not layout.has_pairs and min(sums) > 0.4 * total:
                option = self.hints.option(("entries", titles[0]), ("exits", titles[1]))
                problem = f"{listing(titles)} add up to {name}, and may be entries and exits."
                raise self._ask(problem, f"If so, give {option}, or the other way round", parts, "If not")
            hint = "" if self._has(TIME_ROLES) else " If they are times of day, give their hours with --periods."
            notes.append(f"{listing(titles)} are taken as parts of {name}.{hint}")

    def check_cells(self, notes: list[str]) -> Bools:
        """Stop at columns that seem to hold times, days or directions. Return the rows that are no sums of others."""
        keep = np.ones(len(self.table), dtype=np.bool_)
        if not (self.layout.across or self._has(COUNT_ROLES)) and self._has(["card"]) and not self.layout.has_pairs:
            self._check_taps()
            return keep
        has_total = any("total" in tags(self.layout.header[place]) for place in self.read)
        is_stated = any(sample.stated in COUNT_ROLES for sample in self.layout.samples)
        for sample in () if self._has(TIME_ROLES) or has_total or is_stated else self._open:
            if _may_be_hours(sample, len(self.table)):
                raise self._ask_time(sample)
        keys = combined(self.table, [place for place, role in self.read.items() if role not in COUNT_ROLES])
        counted, groups = self.layout.across or self._has(COUNT_ROLES), int(keys.max()) + 1
        for sample in self.samples if groups < len(self.table) else ():
            values, codes = self.table.column_at(sample.position).distinct
            if len(np.unique(keys * len(values) + codes)) == groups:
                continue
            if not sample.stated:
                self._check_splitting(sample, [value for value in values if value])
            if counted and sample.kind != "number":
                sums = np.array([_is_sum(value) for value in values])[codes]
                keep &= ~(sums & np.isin(keys, keys[~sums]))
                parts = listing((value for value in values if not _is_sum(value)), 4)
                is_open = not (sample.stated or self._has(TIME_ROLES)) and _is_vague(sample.title)
                hint = f" If these are times of day, give {self.hints.option(('time', sample.name))}." * is_open
                notes.append(f"Rows that differ in {listing([sample.name])} ({parts}) are added up.{hint}")
        if not keep.all():
            notes.append(f"Rows that are totals of others ({np.count_nonzero(~keep):,} of them) are not counted again.")
        return keep

    def _check_splitting(self, sample: Sample, values: list[str]) -> None:
        """`sample` tells apart rows that are otherwise the same, and that would be added up."""
        found, name = tags(sample.title), sample.name
        shown = f"{listing([name])} ({listing(values, 4)})"
        is_calendar = found & {"calendar", "date"} or weekdays(sample.title) or all(map(weekdays, values))
        if is_calendar and not self.layout.dated:
            option = f"{self.hints.option(('day_type', name))} --sheet {quoted(values[-1])}"
            problem = f"{shown} seems to hold several days or periods, but a scenario is one day."
            raise self._ask(problem, f"Choose one, as in {option}", [sample], "To add them up")
        if found & {"other", "key", "card", "station"} and "kind" not in found:
            return
        if not self._has(TIME_ROLES) and (_are_hours(values) or "time" in found or any(map(_seems_timed, values))):
            raise self._ask_time(sample)
        is_compass = any(word in value.lower() for value in values for word in _COMPASS)
        is_settled = self._has(["direction", "exits"]) or self.layout.directions or is_compass
        if len(values) == 2 and not is_settled and (not self.layout.has_pairs or sample.kind == "direction"):
            raise self._ask_direction(sample, values[0], values[1])

    def _check_taps(self) -> None:
        """Taps with no direction are paired in turn, which is wrong if a column with few values gives it."""
        if self._has(["direction"]):
            return
        card = self.table.column_at(next(place for place, role in self.read.items() if role == "card")).distinct[1]
        order = np.argsort(card, kind="stable")
        same = np.diff(card[order]) == 0
        for sample in self._open:
            values, codes = self.table.column_at(sample.position).distinct
            changes = same & (np.diff(codes[order]) != 0)
            is_station = any(sample in self.layout.roles.get(role, ()) for role in STATION_ROLES)
            is_plain = not tags(sample.title) & {"other", "key", "time", "date"} or "kind" in tags(sample.title)
            is_plain |= len(values) == 2 and "gate" in words(sample.title)
            if len(values) <= 4 and is_plain and not is_station and 2 * changes.sum() > same.sum():
                commonest = [values[code] for code, _ in Counter(codes.tolist()).most_common(2)]
                pairs = zip(order[:-1][changes][:1000].tolist(), order[1:][changes].tolist(), strict=False)
                gaps = self._gaps(sample.position, pairs)
                raise self._ask_direction(sample, *sorted(commonest, key=lambda one: np.median(gaps[one] or [DAY])))

    def _gaps(self, position: int, pairs: Iterable[tuple[int, int]]) -> dict[str, list[float]]:
        """By the first tap's value, the seconds between two taps of a card. They are shortest after an entry."""
        time = next((place for place, role in self.read.items() if role == "time"), position)
        gaps = defaultdict(list)
        for pair in pairs:
            rows = [self.table.body[index] for index in pair]
            taps = sorted((parse_clock(split_date(row[time])[1] or row[time]) or 0.0, row[position]) for row in rows)
            gaps[taps[0][1]].append(taps[1][0] - taps[0][0])
        return gaps

    def _ask_time(self, sample: Sample) -> InputError:
        problem = f"{listing([sample.name])} ({listing(dict.fromkeys(sample.cells), 4)}) may hold times of day."
        return self._ask(problem, f"If so, give {self.hints.option(('time', sample.name))}", [sample], "If not")

    def _ask_direction(self, sample: Sample, entry: str, exit: str) -> InputError:
        if gate_side(entry) == "out" or gate_side(exit) == "in":
            entry, exit = exit, entry
        option = self.hints.option(("direction", sample.name), ("entries", entry), ("exits", exit))
        problem = f"{listing([sample.name])} ({listing([entry, exit])}) may tell entries from exits."
        return self._ask(problem, f"If so, give {option}, or the two values the other way round", [sample], "If not")


def combined(table: Table, positions: list[int]) -> Ints:
    """A number for each row, the same for rows that agree in these columns."""
    keys = np.zeros(len(table), dtype=np.int64)
    for position in positions:
        values, codes = table.column_at(position).distinct
        keys = np.unique(keys * len(values) + codes, return_inverse=True)[1]
    return keys


def _is_vague(title: str) -> bool:
    known = {"other", "key", "total", "date", "calendar", "hour", "annual", "average", "station"}
    return "unknown" in tags(title) and not tags(title) & known and not weekdays(title)


def _is_sum(value: str) -> bool:
    return bool({"all", "total"} & {*tags(value), *words(value)[:1]})


def _seems_timed(text: str) -> bool:
    return is_period_name(text) or kind_of(text) == "time" or bool({"peak", "rush"} & set(words(text)))


def _may_be_hours(sample: Sample, rows: int) -> bool:
    """Whether a column looks like times of day even if no two rows differ in it alone, and is no numbering of rows."""
    values = set(sample.cells)
    if len(values) < 2:
        return False
    hours = [int(value) for value in values if value.isdecimal() and len(value) <= 2]
    is_numbering = len(hours) == len(sample.cells) and min(hours) <= 1 and max(hours) <= rows
    fits = len(hours) == len(values) and 6 <= max(hours) <= 28
    return fits and not is_numbering and tags(sample.title) == {"unknown"}


def _are_hours(values: list[str]) -> bool:
    """Whether the values could be hours, or the numbers of a day's quarters."""
    numbers = [parse_number(value) for value in values]
    whole = [number for number in numbers if number is not None and number.is_integer() and 0 <= number <= 120]
    return len(whole) == len(values) and max(whole, default=0) > 2
