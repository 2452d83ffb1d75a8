"""Which day a file's rows belong to, and choosing one day or one type of day."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from railtide.scenarios.demand.result import DAY, HOUR
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

NIGHT_ENDS_S = 4 * HOUR
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TYPES = {"weekday": range(5), "workday": range(5), "working": range(5), "weekend": range(5, 7), "holiday": range(0)}


def after_midnight(start: Floats, end: Floats, span: tuple[float, float]) -> Bools:
    """The intervals of the night that are over before the first train, and nearer to the last one of the day before."""
    first, last = span
    return (end <= first) & (start < max(NIGHT_ENDS_S, last - DAY)) & (start + DAY - last < first - end)


def on_service_day(source: str, day: Ints, night: Bools, wanted: datetime.date | None, notes: list[str]) -> Bools:
    """The rows of the wanted service day, or of the only one. A `night` row belongs to the day before its date.

    A file of whole calendar days lacks the last one's night, so that date's own small hours stand in for it.
    """
    days = np.unique(day[~night] if not night.all() else day).tolist()
    if (wanted is None and len(days) > 1) or (wanted is not None and wanted.toordinal() not in days):
        dates = [str(datetime.date.fromordinal(one)) for one in days]
        listed = ", ".join(dates if len(dates) <= 12 else [*dates[:6], "...", *dates[-3:]])
        problem = f"has no demand on {wanted}, only on" if wanted else f"holds {len(days)} dates:"
        raise InputError(f"{source} {problem} {listed}. Choose one with --demand-date, as in --demand-date {dates[0]}.")
    chosen = days[0] if wanted is None else wanted.toordinal()
    notes.append(f"The demand is that of {datetime.date.fromordinal(chosen)}.")
    nights = set(day[night].tolist())
    stands_in = chosen + 1 not in nights and (chosen - 1 not in days or chosen - 1 in nights)
    rows: Bools = day == np.where(night & (not stands_in), chosen + 1, chosen)
    return rows


def weekdays(name: str) -> set[int] | None:
    """The days of the week, Monday being 0, that `Sat`, `Mon-Fri` or `Weekday OD` stand for, or None."""
    days: set[int] | None = None
    previous = None
    for joint, word in re.findall(r"(-|\bto\b)?[\W\d_]*?([a-z]{3,})", fold(name)):
        day = next((day for day, full in enumerate(_DAYS) if f"{full}s".startswith(word)), None)
        if day is not None:
            days = {*(days or ()), day, *(range(previous, day) if joint and previous is not None else ())}
        elif word.removesuffix("s") in _TYPES:
            days = {*(days or ()), *_TYPES[word.removesuffix("s")]}
        previous = day
    return days


def for_weekday(names: Sequence[str], date: datetime.date | None) -> str | None:
    """The one name that covers the date's day of the week, provided that all of them are types of day."""
    days = [weekdays(name) for name in names]
    if date is None or None in days:
        return None
    fitting = [name for name, covered in zip(names, days, strict=True) if date.weekday() in (covered or ())]
    return fitting[0] if len(fitting) == 1 else None
