"""The days that the user asks for, and finding them among those that a file holds."""

import calendar
import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railtide.scenarios.tables.times import parse_date, parse_month, parse_week_or_quarter
from railtide.sim.errors import InputError

Dates = str | datetime.date | Iterable[str | datetime.date]
"""A day, a month, a year or a range `FIRST..LAST`, or a list of them. In text, commas part the items."""

_ISO = r"\d{4}-\d\d?-\d\d?"


class WantedDays(NamedTuple):
    """Spans of days from the first to the last, as ordinals. A single day is a span too."""

    spans: tuple[tuple[int, int], ...]

    @property
    def weekday_of(self) -> datetime.date | None:
        """The first day, whose weekday stands for all, unless a week or more is wanted."""
        first, last = min(self.spans)
        return datetime.date.fromordinal(first) if last - first < 6 else None

    def holds(self, day: int) -> bool:
        return any(first <= day <= last for first, last in self.spans)


def parse_day(given: str | datetime.date, option: str) -> datetime.date:
    if (day := _day(given)) is None:
        raise InputError(f'{option} is "{given}". Write a day of the calendar as YYYY-MM-DD, such as 2024-08-07.')
    return day


def _day(given: str | datetime.date) -> datetime.date | None:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    readings = {parse_date(str(given).strip(), order) for order in ("dmy", "mdy")} - {None}
    return readings.pop() if len(readings) == 1 else None


def parse_days(given: Dates) -> WantedDays:
    items = [given] if isinstance(given, str | datetime.date) else list(given)
    parts = [part for item in items for part in ([item] if _day(item) else re.split(r"[,;]", str(item)))]
    spans = tuple(_span(part) for part in parts if str(part).strip())
    return WantedDays(spans or (_span(""),))


def range_ends(text: str) -> Sequence[str]:
    """Part a range such as `2025-03-01..2025-03-31` or `1/3/2025 - 31/3/2025`. Any other text stays whole."""
    joined = re.fullmatch(rf"({_ISO})\s*[-/_]+\s*({_ISO})", text)
    return joined.groups() if joined else re.split(r"\s*(?:\.\.+|(?<=\d{4}):|:(?=\d{4})|[–—~…]|\bto\b| - )\s*", text)


def _span(item: str | datetime.date) -> tuple[int, int]:
    text = str(item).strip()
    spans = [days_of(item)] if _day(item) else [days_of(end) for end in range_ends(text)]
    if len(spans) > 2 or spans[0] is None or spans[-1] is None:
        raise InputError(
            f'--demand-date is "{text}". Write a day of the calendar as YYYY-MM-DD, such as 2024-08-07; a list with '
            "commas; a range such as 2024-08-05..2024-08-09; or a month such as 2024-08."
        )
    if spans[-1][1] < spans[0][0]:
        raise InputError(f'--demand-date is "{text}", which ends before it starts. Put the earlier day first.')
    return spans[0][0], spans[-1][1]


def days_of(text: str | datetime.date) -> tuple[int, int] | None:
    """The first and last day of a date, a week, a month, a quarter or a year."""
    if day := _day(text):
        return day.toordinal(), day.toordinal()
    if re.fullmatch(r"(19|20)\d\d", year := str(text).strip()):
        return datetime.date(int(year), 1, 1).toordinal(), datetime.date(int(year), 12, 31).toordinal()
    if ends := parse_week_or_quarter(str(text).strip()):
        return ends[0].toordinal(), ends[1].toordinal()
    month = parse_month(str(text).strip())
    return (
        (month.toordinal(), month.toordinal() + calendar.monthrange(month.year, month.month)[1] - 1) if month else None
    )


def choose_days(source: str, days: Sequence[int], wanted: WantedDays | None, notes: list[str]) -> list[int]:
    """The wanted ones of a file's `days`, or its only one. A range takes those of its days that the file has."""
    dates = [str(datetime.date.fromordinal(day)) for day in days]
    lacking = [span for span in (wanted.spans if wanted else ()) if not any(span[0] <= day <= span[1] for day in days)]
    if lacking or (wanted is None and len(days) > 1):
        problem = f"has no demand on {spelt(*lacking[0])}, only on" if lacking else f"holds {len(days)} dates:"
        mean = f", or take the mean of several, as in --demand-date {dates[0]}..{dates[-1]}" if len(days) > 1 else ""
        raise InputError(
            f"{source} {problem} {shortened(dates)}. "
            f"Choose one with --demand-date, as in --demand-date {dates[0]}{mean}."
        )
    chosen = [day for day in days if wanted is None or wanted.holds(day)]
    named = [datetime.date.fromordinal(day) for day in chosen]
    if len(chosen) == 1:
        notes.append(f"The demand is that of {named[0]}.")
    else:
        weekend = sum(day.weekday() >= 5 for day in named)
        mixed = f" They mix weekdays with {weekend} on a Saturday or Sunday." if 0 < weekend < len(named) else ""
        notes.append(f"The demand is the mean of {len(named)} days: {shortened(list(map(str, named)))}.{mixed}")
    for first, last in wanted.spans if wanted else ():
        if absent := last - first + 1 - sum(first <= day <= last for day in days):
            notes.append(f"The file lacks {absent:,} of the days {spelt(first, last)}. They are not in the mean.")
    return chosen


def spelt(first: int, last: int) -> str:
    """A span of days as `--demand-date` takes it."""
    start, end = (str(datetime.date.fromordinal(day)) for day in (first, last))
    return next((name for name in (start, start[:7], start[:4]) if days_of(name) == (first, last)), f"{start}..{end}")


def shortened(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 12 else [*names[:6], "...", *names[-3:]])
