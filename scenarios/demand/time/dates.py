"""The days that the user asks for, and finding them among those that a file holds."""

import calendar
import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railtide.scenarios.tables.times import parse_date, parse_month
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


def _span(item: str | datetime.date) -> tuple[int, int]:
    text = str(item).strip()
    joined = re.fullmatch(rf"({_ISO})\s*[-/_]+\s*({_ISO})", text)
    ends = [item] if _day(item) else joined.groups() if joined else re.split(r"\.\.+|[:–—~…]|\bto\b", text)
    spans = [_days_of(end) for end in ends]
    if len(spans) > 2 or spans[0] is None or spans[-1] is None:
        raise InputError(
            f'--demand-date is "{text}". Write a day of the calendar as YYYY-MM-DD, such as 2024-08-07; a list with '
            "commas; a range such as 2024-08-05..2024-08-09; or a month such as 2024-08."
        )
    if spans[-1][1] < spans[0][0]:
        raise InputError(f'--demand-date is "{text}", which ends before it starts. Put the earlier day first.')
    return spans[0][0], spans[-1][1]


def _days_of(text: str | datetime.date) -> tuple[int, int] | None:
    if day := _day(text):
        return day.toordinal(), day.toordinal()
    if re.fullmatch(r"(19|20)\d\d", year := str(text).strip()):
        return datetime.date(int(year), 1, 1).toordinal(), datetime.date(int(year), 12, 31).toordinal()
    month = parse_month(str(text).strip())
    return (month.toordinal(), month.toordinal() + days_in_month(month) - 1) if month else None


def days_in_month(day: datetime.date) -> int:
    return calendar.monthrange(day.year, day.month)[1]


def choose_days(source: str, days: Sequence[int], wanted: WantedDays | None, notes: list[str]) -> list[int]:
    """The wanted ones of a file's `days`, or its only one. A range takes those of its days that the file has."""
    dates = [str(datetime.date.fromordinal(day)) for day in days]
    lacking = [span for span in (wanted.spans if wanted else ()) if not any(span[0] <= day <= span[1] for day in days)]
    if lacking or (wanted is None and len(days) > 1):
        problem = f"has no demand on {_spelt(lacking[0])}, only on" if lacking else f"holds {len(days)} dates:"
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
            notes.append(f"The file lacks {absent:,} of the days {_spelt((first, last))}. They are not in the mean.")
    return chosen


def _spelt(span: tuple[int, int]) -> str:
    return "..".join(str(datetime.date.fromordinal(day)) for day in dict.fromkeys(span))


def shortened(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 12 else [*names[:6], "...", *names[-3:]])
