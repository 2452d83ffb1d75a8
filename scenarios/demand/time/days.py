"""Which day a file's rows belong to, and choosing one day or one type of day."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from railtide.scenarios.demand.result import DAY, HOUR
from railtide.scenarios.demand.time.dates import WantedDays, choose_days
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.spelling import fold

NIGHT_ENDS_S = 4 * HOUR
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TYPES = {"weekday": range(5), "workday": range(5), "working": range(5), "weekend": range(5, 7), "holiday": range(0)}


def after_midnight(start: Floats, end: Floats, span: tuple[float, float]) -> Bools:
    """The intervals of the night that are over before the first train, and nearer to the last one of the day before."""
    first, last = span
    return (end <= first) & (start < max(NIGHT_ENDS_S, last - DAY)) & (start + DAY - last < first - end)


def day_weights(source: str, day: Ints, night: Bools, wanted: WantedDays | None, notes: list[str]) -> Floats:
    """Each row's weight in the mean of the wanted service days, or in the only one.

    A `night` row belongs to the day before its date. A file of whole calendar days lacks the last one's night, so that
    date's own small hours stand in for it.
    """
    days = np.unique(day[~night] if not night.all() else day).tolist()
    chosen = choose_days(source, days, wanted, notes)
    nights = set(day[night].tolist())
    weights = np.zeros(len(day))
    for one in chosen:
        stands_in = one + 1 not in nights and (one - 1 not in days or one - 1 in nights)
        weights += day == np.where(night & (not stands_in), one + 1, one)
    return weights / len(chosen)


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
