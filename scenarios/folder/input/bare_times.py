"""Plain numbers, which count as seconds, where their author meant clock times."""

import re
from collections.abc import Collection, Mapping

from railtide.sim.clock import clock

Span = tuple[float, float]

_HOUR_S = 3600
_LAST_HOUR = 48
# railtide writes seconds only where a time has more than three decimals.
_TYPED = re.compile(r"\d{1,6}([.,]\d{1,3})?")


def typed_numbers(cells: Collection[str]) -> dict[str, float]:
    """Return the cells that are plain numbers above 0, with their values."""
    found = {cell: float(cell.replace(",", ".")) for cell in cells if ":" not in cell and _TYPED.fullmatch(cell)}
    return {cell: value for cell, value in found.items() if value}


def meant_as_clock(numbers: Mapping[str, float], day: Span) -> tuple[str, str] | None:
    """Return the first cell that looks like a clock time, and a sentence that says so.

    `day` is when the rest of the scenario takes place. A number is doubted only where, as seconds, it lies far from it.
    """
    early = {cell: value for cell, value in numbers.items() if value < day[0] - _HOUR_S}
    if day[1] - day[0] > 6 * _HOUR_S and max(numbers.values(), default=0) <= _LAST_HOUR:
        early = dict(numbers)  # The service runs through the night.
    if not early:
        return None
    readings = {}
    if max(early.values()) <= _LAST_HOUR:
        readings["hours"] = [value * _HOUR_S for value in early.values()]
    elif len(early) == len(numbers):
        if all(value % 100 < 60 and value % 1 == 0 for value in early.values()):
            readings["hours and minutes"] = [value // 100 * _HOUR_S + value % 100 * 60 for value in early.values()]
        readings["minutes"] = [value * 60 for value in early.values()]
    for kind, seconds in readings.items():
        meets = min(seconds) <= day[1] + _HOUR_S and max(seconds) >= day[0] - _HOUR_S
        if max(seconds) <= _LAST_HOUR * _HOUR_S and (meets or kind == "hours"):
            first, *others = early
            named = f'"{first}" and "{others[0]}" are' if others else f'"{first}" is'
            return first, (
                f"{named} probably {kind}, but a plain number counts as seconds. "
                f"Write a clock time: {clock(seconds[0])}, or {clock(early[first])} if seconds are meant."
            )
    return None


def look_like_hhmmss(numbers: Collection[float]) -> bool:
    """Tell whether many numbers, such as 55930 and 60100, all lack the digits that seconds would have."""
    fit = all(value % 1 == 0 and value % 100 < 60 and value // 100 % 100 < 60 for value in numbers)
    return fit and len(numbers) >= 12 and len({value // 10_000 for value in numbers}) > 1
