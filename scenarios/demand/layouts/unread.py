"""The columns that a layout leaves unread: asking where they seem to matter, and listing the rest."""

import math
from collections import Counter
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
from railtide.scenarios.demand.stated import quoted
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.tables import Table, combined, tells_apart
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

    @cached_property
    def _keys(self) -> Ints:
        labels = [place for place, role in self.read.items() if role not in COUNT_ROLES]
        return combined(map(self.table.column_at, labels), len(self.table))

    @cached_property
    def _splitting(self) -> list[Sample]:
        """Those that tell apart rows which are otherwise the same, and which are added up."""
        return [sample for sample in self.samples if tells_apart(self.table.column_at(sample.position), self._keys)]

    @property
    def gates(self) -> list[int]:
        """The columns that may tell one counter of a station from another."""
        labels = [one.position for one in self._splitting if not (one.stated or "kind" in tags(one.title))]
        return [place for place in labels if 2 * len(self.table.column_at(place).distinct[0]) <= len(self.table)]

    def _add_up(self, parts: Iterable[int], total: int) -> float:
        """The sum of some columns, as a share of another's."""
        return sum(column_sum(self.table, place) for place in parts) / (column_sum(self.table, total) or math.inf)

    def _has(self, roles: Collection[str]) -> bool:
        return any(role in roles for role in (*self.read.values(), self.layout.across))

    def _ask(self, problem: str, remedy: str, samples: list[Sample], otherwise: str) -> InputError:
        option = self.hints.option(*(("ignore", sample.name) for sample in samples))
        return refusal(self.table.grid, self.layout, problem, f"{remedy}. {otherwise}, give {option}.")

    def check_titles(self, notes: list[str]) -> None:
        """Stop at columns of numbers that seem to be the parts of the day. Only name them if they are some parts."""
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
            counts = [sample for sample in layout.samples if self.read.get(sample.position) in COUNT_ROLES]
            parts = [sample for sample in (*numeric, *counts) if _seems_timed(sample.title)]
            parts += [
                one
                for one in numeric
                if parts and one not in parts and _is_vague(one.title) and one.position > parts[0].position - 2
            ]
            parts.sort(key=lambda sample: sample.position)
            places = [sample.position for sample in parts]
            if parts and counts and all(abs(self._add_up(places, one.position) - 1) > 0.02 for one in counts):
                notes.append(f"{listing(one.title for one in parts)} may be for some hours of the day (--periods).")
                parts = [sample for sample in parts if any(sample is one for one in counts)]
        if parts:
            titles = [sample.title for sample in parts]
            problem = f"{listing(titles)} may be times of day, but their hours are not known."
            raise self._ask(problem, ask_for_periods(titles, self.hints), parts, "To leave them out")

    def check_total(self, notes: list[str]) -> None:
        """Compare a column of totals with those that may be its parts."""
        layout = self.layout
        totals = [one for one in layout.samples if tags(one.title) - {"filler", "count"} == {"total"}]
        if len(totals) != 1 or not column_sum(self.table, total := totals[0].position):
            return
        name = listing([totals[0].name])
        if layout.across == "time":
            share = self._add_up(layout.values, total)
            if abs(share - 1) > 0.02:
                notes.append(f"The columns of times add up to {share:.0%} of {name}. Check that none is missing.")
        elif totals[0].position in self.read and not totals[0].stated:
            parts = [one for one in self._open if one.kind == "number" and not tags(one.title) & {"other", "key"}]
            shares = [self._add_up([one.position], total) for one in parts]
            titles = [one.name for one in parts]
            if len(parts) < 2 or abs(sum(shares) - 1) > 0.02:
                return
            is_plain = not any("card" in tags(title) for title in titles)
            if len(parts) == 2 and is_plain and not layout.has_pairs and min(shares) > 0.4:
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
        for sample in () if self._has(TIME_ROLES) else self._open:
            if sample not in self._splitting and (sample.kind == "period" or _are_hours(sample, sample.cells)):
                notes.append(f"{listing([sample.name])} may hold times of day. If so, {self._state_time(sample)}.")
        for sample in self._splitting:
            column = self.table.column_at(sample.position)
            values = column.distinct[0]
            if not sample.stated:
                self._check_splitting(sample, [value for value in values if value])
            if (self.layout.across or self._has(COUNT_ROLES)) and sample.kind != "number":
                sums = column.where(_is_sum)
                keep &= ~(sums & np.isin(self._keys, self._keys[~sums]))
                parts = listing((value for value in values if not _is_sum(value)), 4)
                is_open = not (sample.stated or self._has(TIME_ROLES)) and _is_vague(sample.title)
                hint = f" If these are times of day, {self._state_time(sample)}." * is_open
                notes.append(f"Rows that differ in {listing([sample.name])} ({parts}) are added up.{hint}")
        if not keep.all():
            notes.append(f"Rows that are totals of others ({np.count_nonzero(~keep):,} of them) are not counted again.")
        return keep

    def _check_splitting(self, sample: Sample, values: list[str]) -> None:
        found = tags(sample.title)
        name = sample.name
        shown = f"{listing([name])} ({listing(values, 4)})"
        is_calendar = found & {"calendar", "date"} or weekdays(sample.title) or all(map(weekdays, values))
        if is_calendar and not self.layout.dated:
            option = f"{self.hints.option(('day_type', name))} --sheet {quoted(values[-1])}"
            problem = f"{shown} seems to hold several days or periods, but a scenario is one day."
            raise self._ask(problem, f"Choose one, as in {option}", [sample], "To add them up")
        is_part = sample.kind == "number" and any("total" in tags(self.layout.header[place]) for place in self.read)
        if (found & {"other", "key", "card", "station"} and "kind" not in found) or (
            is_part and set(values) - set("012")
        ):
            return
        is_timed = _are_hours(sample, values) or "time" in found or 2 * sum(map(_seems_timed, values)) > len(values)
        if is_timed and not self._has(TIME_ROLES):
            raise self._ask(f"{shown} may hold times of day.", f"If so, {self._state_time(sample)}", [sample], "If not")
        is_compass = any(word in value.lower() for value in values for word in _COMPASS)
        is_settled = self._has(["direction", "exits"]) or bool(self.layout.directions) or is_compass
        is_settled |= self._has(["entries"]) and sample.kind != "direction"
        if len(values) == 2 and not is_settled and (not self.layout.has_pairs or sample.kind == "direction"):
            raise self._ask_direction(sample, values[0], values[1])

    def _check_taps(self) -> None:
        """Taps with no direction are paired in turn. Stop if a column seems to give it, and pairs them otherwise."""
        card = self.table.column_at(next(place for place, role in self.read.items() if role == "card")).distinct[1]
        order = np.argsort(card, kind="stable")
        same = np.diff(card[order]) == 0
        for sample in () if self._has(["direction"]) else self._open:
            values, codes = self.table.column_at(sample.position).distinct
            changes = np.diff(codes[order])[same] != 0
            is_station = any(sample in self.layout.roles.get(role, ()) for role in STATION_ROLES)
            is_plain = not tags(sample.title) & {"other", "key", "time", "date"} or "kind" in tags(sample.title)
            is_plain |= len(values) == 2 and "gate" in words(sample.title)
            first, last = codes[order][np.append(True, ~same)], codes[order][np.append(~same, True)]
            in_turn = changes.all() and np.all(first == first[0]) and np.mean(last == first) < 0.5
            commonest = Counter(codes.tolist()).most_common(2)
            is_pair = sum(count for _, count in commonest) > 0.75 * len(codes) and 2 * changes.sum() > len(changes)
            if is_pair and is_plain and not (is_station or in_turn):
                entry, exit = sorted((code for code, _ in commonest), key=lambda code: np.count_nonzero(last == code))
                raise self._ask_direction(sample, values[entry], values[exit])

    def _state_time(self, sample: Sample) -> str:
        if sample.kind != "period":
            return f"give {self.hints.option(('time', sample.name))}"
        return "g" + ask_for_periods(self.table.column_at(sample.position).distinct[0], self.hints)[1:]

    def _ask_direction(self, sample: Sample, entry: str, exit: str) -> InputError:
        if gate_side(entry) == "out" or gate_side(exit) == "in":
            entry, exit = exit, entry
        option = self.hints.option(("direction", sample.name), ("entries", entry), ("exits", exit))
        problem = f"{listing([sample.name])} ({listing([entry, exit])}) may tell entries from exits."
        return self._ask(problem, f"If so, give {option}, or the two values the other way round", [sample], "If not")


def _is_vague(title: str) -> bool:
    known = {"other", "key", "total", "date", "calendar", "hour", "annual", "average", "station"}
    return "unknown" in tags(title) and not tags(title) & known and not weekdays(title)


def _is_sum(value: str) -> bool:
    return bool({"all", "total"} & {*tags(value), *words(value)[:1]})


def _seems_timed(text: str) -> bool:
    return is_period_name(text) or kind_of(text) == "time" or bool({"peak", "rush"} & set(words(text)))


def _are_hours(sample: Sample, values: Iterable[str]) -> bool:
    """Whether a column whose title says nothing counts up as hours do, or as the quarters of a day."""
    cells = set(values)
    if tags(sample.title) - {"unknown"} or not all(cell.isdecimal() and len(cell) <= 3 for cell in cells):
        return False
    numbers = sorted(map(int, cells))
    return len(numbers) > 1 and 2 < numbers[-1] <= 120 and 1 in np.diff(numbers)
