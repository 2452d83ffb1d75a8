"""Seconds of the service day as clock text."""

from functools import lru_cache


@lru_cache(maxsize=2**17)  # A large timetable has nearly every second of its day in each of several files.
def clock(seconds: float) -> str:
    """Return `H:MM:SS` with up to three decimals, past 24:00 or signed where needed."""
    milliseconds = round(seconds * 1000)
    sign = "-" if milliseconds < 0 else ""
    whole, fraction = divmod(abs(milliseconds), 1000)
    decimals = f".{fraction:03d}".rstrip("0") if fraction else ""
    return f"{sign}{whole // 3600}:{whole // 60 % 60:02d}:{whole % 60:02d}{decimals}"


def seconds_of(text: str) -> float:
    """Read `H:MM` or what `clock` writes. Users' other spellings are for the readers of files."""
    parts = map(float, text.removeprefix("-").split(":"))
    seconds = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
    return -seconds if text.startswith("-") else seconds
