"""When each row's passengers travel: hours, ranges, clock times and timestamps, as intervals."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.vocabulary import tags, words
from railtide.scenarios.demand.result import DAY, HOUR
from railtide.scenarios.tables import Column, are_day_numbers, parse_clock, parse_number
from railtide.scenarios.tables.times import has_date, parse_range
from railtide.sim.arrays import Floats, Ints

BIN_S = 900.0
"""Single journeys and taps are counted in intervals of this length."""
_FINEST_STEP_S = 300
_LAST_HOUR = 48
_SECONDS = {"s", "sec", "seconds"}


class Moments(NamedTuple):
    seconds: Floats
    """From the midnight that begins `day`."""
    day: Ints | None


class Intervals(NamedTuple):
    start: Floats
    end: Floats
    day: Ints | None


def has_day_numbers(title: str, cells: Iterable[str]) -> bool:
    """Whether a column holds dates with times as a spreadsheet stores them."""
    return bool(tags(title) & {"time", "date"}) and not _SECONDS & set(words(title)) and are_day_numbers(cells)


def read_moments(column: Column, fields: Mapping[str, Column], date_order: str | None) -> Moments:
    """Read a column of times. Their day is their own, or that of the table's date column."""
    if has_date(column.cells[0]) or has_day_numbers(column.title, column.distinct[0]):
        day, seconds = column.dates(date_order)
        return Moments(np.nan_to_num(seconds), day)  # Spreadsheets write midnight as a bare date.
    seconds = _seconds(column)
    if "minute" in fields and "hour" in tags(column.title):
        seconds = seconds + 60 * fields["minute"].numbers()
    for index in np.flatnonzero((seconds < 0) | (seconds > _LAST_HOUR * HOUR))[:1]:
        raise column.error(
            index,
            f'{column.title} is "{column.cells[index]}", which is no time of day. Write it as H:MM, such as 7:30.',
        )
    return Moments(seconds, read_days(fields, date_order))


def read_days(fields: Mapping[str, Column], date_order: str | None) -> Ints | None:
    return fields["date"].dates(date_order)[0] if "date" in fields else None


def _seconds(column: Column) -> Floats:
    """Bare numbers are hours, or HHMM, unless the title names another unit."""
    cells, codes = column.distinct
    bare = [re.sub(r"(?<=\d) ?[시時时]$", "", cell) for cell in cells]
    numbers = [number for number in map(parse_number, bare) if number is not None]
    title = set(words(column.title))
    if not numbers or title & _SECONDS:
        return column.times()
    if title & {"min", "minute", "minutes"} and not any(word.isdigit() for word in title):
        return column.numbers() * 60
    if all(re.fullmatch(r"[0-2]?\d[0-5]\d|[0-5]?\d", cell) for cell in cells) and (
        any(re.fullmatch(r"0\d{3}", cell) for cell in cells) or np.median(numbers) >= 400
    ):
        return np.array([int(cell) // 100 * HOUR + int(cell) % 100 * 60 for cell in cells])[codes]
    in_hours = "hour" in tags(column.title)
    if not in_hours and max(numbers) > _LAST_HOUR and all(number.is_integer() for number in numbers):
        in_seconds = column.times()
        if max(numbers) >= HOUR / 2:
            return in_seconds
    numbered = not in_hours and bool(title & {"period", "interval", "slot", "band", "quarter"})
    return np.array([_hour(column, cell, text, numbered) for cell, text in zip(cells, bare, strict=True)])[codes]


def _hour(column: Column, cell: str, text: str, numbered: bool) -> float:
    hour = None if numbered else parse_number(text)
    if hour is not None and hour <= _LAST_HOUR and (4 * hour).is_integer():
        return hour * HOUR
    if (seconds := parse_clock(cell)) is not None:
        return seconds
    problem = f'is "{cell[:80]}", which is no hour or clock time' if cell else "is blank"
    raise column.error(column.cells.index(cell), f"{column.title} {problem}. Write it as 7:00 or 7:00-7:15.")


def read_intervals(fields: Mapping[str, Column], date_order: str | None, notes: list[str]) -> Intervals:
    """Read the intervals of counted passengers: ranges, starts with ends, or one of the two at a regular step."""
    column = fields.get("time") or fields["end"]
    if any(map(parse_range, column.distinct[0][:5])):
        start, end = _ranges(column)
        return Intervals(start, _closed(start, end, column), read_days(fields, date_order))
    start, day = read_moments(column, fields, date_order)
    if "time" in fields and "end" in fields:
        end, last_day = read_moments(fields["end"], fields, date_order)
        if day is not None and last_day is not None:
            end = end + (last_day - day) * DAY
        return Intervals(start, _closed(start, end, fields["end"]), day)
    step = _step(start, "hour" in tags(column.title))
    if step < _FINEST_STEP_S:
        return binned(Moments(start, day), notes)
    if step != HOUR or "hour" not in tags(column.title):
        edge = "start" if "time" in fields else "end"
        where = column.title if column.title == "the header" else f'"{column.title}"'
        notes.append(f"Each time in {where} is taken as the {edge} of {step / 60:g} minutes.")
    return Intervals(start, start + step, day) if "time" in fields else Intervals(start - step, start, day)


def binned(moments: Moments, notes: list[str]) -> Intervals:
    notes.append(f"Single records are counted in intervals of {BIN_S / 60:g} minutes.")
    start = moments.seconds // BIN_S * BIN_S
    return Intervals(start, start + BIN_S, moments.day)


def has_instants(time: Column) -> bool:
    """Whether a column may hold the instants of taps: it has neither hours nor ranges."""
    return "hour" not in tags(time.title) and not parse_range(time.cells[0])


def are_regular(seconds: Floats | Sequence[float]) -> bool:
    """Whether times look like the starts of intervals, rather than the instants of taps."""
    return not np.any(np.round(seconds) % _FINEST_STEP_S)


def _step(start: Floats, hourly: bool) -> float:
    """The longest step that leads to every time. Over an hour, it takes three times in a row to show one."""
    gaps = np.diff(np.unique(start.round().astype(np.int64)))
    if not hourly and len(gaps) >= 2 and np.all(gaps == gaps[0]):
        return float(gaps[0])
    return float(np.gcd.reduce(gaps, initial=int(HOUR))) if are_regular(start) else 0.0


def _ranges(column: Column) -> tuple[Floats, Floats]:
    cells, codes = column.distinct
    ranges = [parse_range(cell) for cell in cells]
    if None in ranges:
        cell = cells[ranges.index(None)]
        problem = f'is "{cell[:80]}", which is no range of times' if cell else "is blank"
        raise column.error(column.cells.index(cell), f"{column.title} {problem}. Write it as 7:00-7:15.")
    ends = np.array(ranges)[codes]
    return ends[:, 0], ends[:, 1]


def _closed(start: Floats, end: Floats, column: Column) -> Floats:
    """Carry an end over midnight, and round up one that is the interval's last minute or second, as 7:59 is."""
    end = np.where((end < start) & (end <= 6 * HOUR) & (start >= DAY / 2), end + DAY, end)
    for wrong, problem in (
        (end <= start, "does not end after it starts. Correct it, writing times after midnight as 24:30"),
        (end > start + 1.5 * DAY, "lasts for days. Give its dates and its times of day in columns of their own"),
    ):
        for index in np.flatnonzero(wrong)[:1]:
            raise column.error(index, f'{column.title} is "{column.cells[index]}", so the interval {problem}.')
    for last_unit, step in ((1, 60), (60, _FINEST_STEP_S)):
        end = np.where(
            ((end + last_unit) % step == 0) & (start % step == 0) & ~np.isin(end, start), end + last_unit, end
        )
    return end
