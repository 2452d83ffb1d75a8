"""A long table's times and dates in plain spellings: named periods as ranges, and dates from their parts."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, filled, take
from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.refusal import understood
from railtide.scenarios.demand.layouts.roles import ROW_LABELS, STATION_ROLES, TIME_ROLES, kind_of
from railtide.scenarios.demand.layouts.slots import Slot, ask_for_periods, is_period_name, parse_slot
from railtide.scenarios.demand.layouts.source import Source
from railtide.scenarios.demand.layouts.vocabulary import tags, words
from railtide.scenarios.demand.result import HOUR
from railtide.scenarios.demand.time.dates import range_ends
from railtide.scenarios.tables import Column, combined, tells_apart
from railtide.scenarios.tables.times import month_number
from railtide.sim.errors import InputError

_NUMBERED = frozenset(["period", "interval", "slot", "band", "timeband", "quarter", "p", "q", "tb"])


def with_plain_times(fields: Fields, layout: TableLayout, hints: Hints, notes: list[str]) -> Fields:
    """Spell times in words as ranges. The rows of a period in several parts are repeated, each with its `share`."""
    if "time" not in fields:
        return fields
    column = fields["time"]
    cells, codes = column.distinct
    sample = next(iter(layout.roles.get("time", ())), None)
    in_words = sample is None or sample.kind in ("period", "text", "day_type")
    numbered = _are_numbered(column)
    if not (in_words or numbered or (hints.periods and any(_is_named(cell, hints) for cell in cells[:200]))):
        return fields
    found = [slot if (slot := parse_slot(cell, hints)) and (slot.named or not numbered) else None for cell in cells]
    if None in found:
        filled(column, "time")
        raise _unknown_hours(column, [cell for cell, slot in zip(cells, found, strict=True) if not slot], layout, hints)
    slots = _with_lengths([slot for slot in found if slot])
    if worded := [(cell, slot) for cell, slot in zip(cells, slots, strict=True) if _needs_telling(cell, slot)]:
        hours = "; ".join(f'"{cell}" is {" and ".join(slot.texts)}' for cell, slot in worded[:12])
        notes.append("The hours of periods: " + re.sub(r"(:\d\d):00", r"\1", hours) + ".")
    parts = np.array([len(slot.spans) for slot in slots])[codes]
    texts = [slot.texts for slot in slots]
    times = [text for code in codes.tolist() for text in texts[code]]
    if parts.max() > 1:
        fields = take(fields, np.repeat(np.arange(len(codes)), parts))
        shares = [[f"{(end - start) / slot.seconds:.15e}" for start, end in slot.spans] for slot in slots]
        fields["share"] = replace(fields["time"], cells=[share for code in codes.tolist() for share in shares[code]])
    return fields | {"time": replace(fields["time"], cells=times)}


def _is_named(cell: str, hints: Hints) -> bool:
    return bool((slot := parse_slot(cell, hints)) and slot.named)


def _needs_telling(cell: str, slot: Slot) -> bool:
    """Whether the hours come from `--periods`, or from the service where a text leaves one end open."""
    return slot.named or (slot.seconds > 0 and len(re.findall(r"\d+(?::\d\d)*", cell)) == 1)


def _are_numbered(column: Column) -> bool:
    """Whether bare numbers count the periods of a day, from 1, and so are no hours."""
    cells = [cell for cell in column.distinct[0] if cell]
    title = set(words(column.title))
    found = [match for cell in cells if (match := re.fullmatch(r"([A-Za-z _]*)(0|[1-9][0-9]{0,2})", cell))]
    if not cells or len(found) < len(cells):
        return False
    title.update(words(found[0][1]))
    if "h" in title or "hour" in tags(found[0][1]):
        return False
    if "hour" in tags(column.title) or title & {"s", "sec", "seconds", "min", "minute", "minutes"}:
        return False
    numbers = sorted(int(match[2]) for match in found)
    return (bool(title & _NUMBERED) and numbers[-1] < 400) or (numbers[0] == 1 and 2 < numbers[-1] <= 12)


def _with_lengths(slots: list[Slot]) -> list[Slot]:
    """Among ranges, a bare time lasts as long as the step between such times, or else an hour."""
    starts = sorted({slot.spans[0][0] for slot in slots if not slot.seconds})
    if all(not slot.seconds for slot in slots):
        return slots
    step = float(np.diff(starts).min(initial=HOUR))
    return [
        slot if slot.seconds else slot._replace(spans=((slot.spans[0][0], slot.spans[0][0] + step),)) for slot in slots
    ]


def _unknown_hours(column: Column, names: list[str], layout: TableLayout, hints: Hints) -> InputError:
    otherwise = "Or write the times in the file, as 7:00 or 7:00-7:15."
    if "time" in layout.roles and len(names) == len(column.distinct[0]):
        otherwise += f" To add up a day's total, give {hints.option(('ignore', layout.roles['time'][0].name))}."
    return column.error(
        column.cells.index(names[0]),
        f"{column.title} has {listing(names, 4)}, whose hours are not known.\nUnderstood: {understood(layout)}.\n"
        f"{ask_for_periods(names, hints)}. {otherwise}",
    )


def with_whole_dates(fields: Fields, source: Source) -> Fields:
    """Join a year, a month and a day that have columns of their own, and part a range of dates into its ends."""
    fields = dict(fields)
    if "date" in fields and len(range_ends(fields["date"].cells[0])) == 2:
        for role, end in (("end_date", -1), ("date", 0)):
            fields[role] = replace(fields["date"], cells=[range_ends(cell)[end] for cell in fields["date"].cells])
    parts = [fields.pop(role) for role in ("month_of_year", "day_of_month") if role in fields]
    if not parts:
        return fields
    if "year" in fields:
        years = fields.pop("year").cells
    elif len(found := set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", " ".join(source.labels)))) == 1:
        years = [found.pop()] * len(parts[0].cells)
    else:
        raise parts[0].error(0, f'the months have no year. Write each title as "{parts[0].cells[0]} 2024".')
    number = cache(lambda cell: str(month_number(cell) or cell.removesuffix(".0")))
    cells = zip(*(map(number, part) for part in (years, *(part.cells for part in parts))), strict=True)
    return fields | {"date" if parts[1:] else "month": replace(parts[-1], cells=list(map("-".join, cells)))}


def without_odd_dates(fields: Fields, notes: list[str]) -> Fields:
    """Where the dates of counts tell no rows apart, they say only when each was taken, and a few may be anything."""
    role = next((role for role in ("date", "month", "year") if role in fields), None)
    if role is None or "count" not in fields or "end_date" in fields or len(fields[role].distinct[0]) == 1:
        return fields
    column = fields[role]
    cells, codes = column.distinct
    usual = cells[np.bincount(codes).argmax()]
    odd = column.where(lambda cell: cell != usual)
    is_unreadable = any(kind_of(cell) != kind_of(usual) for cell in cells)
    labels = (*STATION_ROLES, *ROW_LABELS) if is_unreadable else ("station",)
    keys = combined([fields[label] for label in labels if label in fields], len(codes))
    if kind_of(usual) == "text" or (odd.mean() >= 0.5 and not is_unreadable) or tells_apart(column, keys):
        return fields
    others = listing((cell for cell in cells if cell != usual), 4)
    notes.append(f'{column.title} tells no two rows apart, so all are taken to be of "{usual}", and none of {others}.')
    return fields | {role: replace(column, cells=[usual] * len(codes))}


def with_time_of_table(fields: Fields, source: Source, hints: Hints, ask: bool, notes: list[str]) -> Fields:
    """A table with no times of its own may be that of one period, which its name or its title gives.

    With `ask`, stop at a sheet that is named after a period whose hours are not known.
    """
    if fields.keys() & set(TIME_ROLES):
        return fields
    if label := source.period(hints):
        notes.append(f'The passengers of {source.name} are those of "{label}".')
        some = next(iter(fields.values()))
        return fields | {"time": Column(some.grid, "the period", [label] * len(some.cells), some.rows)}
    if ask and is_period_name(source.sheet):
        raise InputError(
            f"{source.grid.name} has no times, and seems to be for a part of the day. "
            f"{ask_for_periods([source.sheet], hints)}. To spread it over the whole day, give --profile two-peak."
        )
    return fields
