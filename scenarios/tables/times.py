"""Clock times and dates in their many spellings."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

from railtide.sim.clock import clock
from railtide.sim.spelling import fold

DAY_S = 86_400

# Seconds that were rounded after the minutes were taken read 60.
_USUAL_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9]|60(?![.][0-9]*[1-9]))(\.[0-9]+)?")
_DAY_NUMBER = re.compile(r"([3-6][0-9]{4})(?:[.,]([0-9]+))?")
_CLOCK = re.compile(
    r"(?P<sign>-)?(?P<hours>\d{1,6})"
    r"(?: ?[:h] ?(?P<minutes>[0-5]?\d)(?:[:m](?P<seconds>[0-5]?\d)(?:[.,](?P<fraction>\d+))?s?)?| ?h)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|hrs|uhr|h)?"
)
_DOTTED = re.compile(r"^(-?\d+)\.(\d\d)(?:\.(\d\d)|(?= ?[ap]))")
_DURATION_DAYS = re.compile(r"(-?\d+) days?,? \+?(.+)")
_ISO_DURATION = re.compile(r"p(?:(\d{1,3})d)?t(?=\d)(?:(\d{1,6})h)?(?:(\d{1,6})m)?(?:(\d{1,9}(?:\.\d+)?)s)?")
_TIME_OF_DATE = re.compile(
    r"(?:[ ,]+(?:at )?|(?<=\d)[T_])(\d{1,2}(?:[:h]\d[\d:.,]*|\.\d\d(?:\.\d\d)?$|(?= ?[ap]\.?m))(?: ?[ap]\.? ?m\.?)?)"
    r" ?(?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_MONTHS = "january february march april may june july august september october november december"
_OTHER_MONTHS = (
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
_FILLER = "monday tuesday wednesday thursday friday saturday sunday of st nd rd th 年 月 日 년 월 일"


def parse_clock(text: str) -> float | None:
    """Return the seconds of a clock time such as `5:30`, `25:10:00.5`, `-0:01:38` or `5:30 PM`, or None.

    A bare number is no clock time.
    """
    if usual := _USUAL_CLOCK.fullmatch(text):
        hour, minute, second, fraction = usual.groups("")
        return float(f"{int(hour) * 3600 + int(minute) * 60 + int(second)}{fraction}")
    if text.replace(".", "", 1).isdigit():
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").lower().split())
    found = _CLOCK.fullmatch(text) or _CLOCK.fullmatch(_DOTTED.sub(lambda m: ":".join(filter(None, m.groups())), text))
    if not found:
        return _clock_after_days(text)
    if text.lstrip("-").isdigit():
        return None
    hours = int(found["hours"])
    if found["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (found["half"] == "p")
    whole = hours * 3600 + int(found["minutes"] or 0) * 60 + int(found["seconds"] or 0)
    return float(f"{found['sign'] or ''}{whole}.{found['fraction'] or 0}")


def _clock_after_days(text: str) -> float | None:
    """Read 25:00 as ISO 8601 spells it, `PT25H`, as Python does, `1 day, 1:00:00`, and as Excel, `1900-01-01 01:00`."""
    if found := _ISO_DURATION.fullmatch(text):
        return sum(float(part) * unit for part, unit in zip(found.groups("0"), (DAY_S, 3600, 60, 1), strict=True))
    if found := _DURATION_DAYS.fullmatch(text):
        days = int(found[1])
        time = found[2]
    else:
        date, time = split_date(text)
        numbers = sorted(map(int, re.findall(r"\d+", date)))
        if len(numbers) != 3 or numbers[2] not in (1899, 1900) or not time:
            return None
        days = numbers[0] * numbers[1] if numbers[2] == 1900 else 0  # In January, day times month is the day.
    seconds = parse_clock(time)
    return None if seconds is None else round(days * DAY_S + seconds, 6)


def parse_range(text: str) -> tuple[float, float] | None:
    """The ends of `7-8`, `07:00 - 07:59`, `0700-0715` or `7 to 8 pm`, as written, or None."""
    parts = re.split(r" ?(?:[-~〜]|\bto\b|\bbis\b|\ba\b(?!\.)) ?", re.sub(r"[시時时]", "", fold(text)).strip("[]() "))
    if len(parts) != 2:
        return None
    start, end = (parse_bound(part) for part in parts)
    if start is None or end is None:
        return None
    if "p" in parts[1] and "m" not in parts[0] and start + DAY_S / 2 < end:
        start += DAY_S / 2
    return start, end


def parse_bound(text: str) -> float | None:
    """One end of a range: a clock time, an hour, or HHMM."""
    if found := re.fullmatch(r"([0-2]?\d)(?:\.?([0-5]\d))?", text):
        return int(found[1]) * 3600.0 + int(found[2] or 0) * 60
    return parse_clock(text)


def has_date(text: str) -> bool:
    """Whether a cell begins with a date, rather than being a clock time or a range."""
    dated = re.search(r"\d[-/.] ?\d+[-/.] ?\d|^(19|20)\d{6}|[^\W\d]{3}.*\d{4}|\d[- ][^\W\d]{3}[- ]\d|\d[年년]", text)
    return dated is not None and parse_clock(text) is None and parse_range(text) is None


def split_date(text: str) -> tuple[str, str]:
    """Part a date from its time of day, which may be blank. The time stays as written, whatever zone follows it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if found := _TIME_OF_DATE.search(text):
        return text[: found.start()], found[1]
    if found := re.fullmatch(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?Z?", text):
        return found[1], f"{found[2]}:{found[3]}:{found[4] or '00'}"
    if (found := _DAY_NUMBER.fullmatch(text)) and found[2]:
        return found[1], clock(_share_of_day_s(found[2]))
    return text, ""


def _share_of_day_s(decimals: str) -> float:
    """Take the whole minute that these decimals may be a rounding of, or else the nearest second."""
    seconds = float(f"0.{decimals}") * DAY_S
    minute = round(seconds / 60) * 60
    return minute if abs(seconds - minute) <= DAY_S * 0.1 ** len(decimals) / 2 else round(seconds)


def are_day_numbers(cells: Iterable[str]) -> bool:
    """Tell a spreadsheet's dates with times, such as 45730.2917, from seconds: they lie within a year of each other."""
    days = set()
    timed = False
    for cell in filter(None, cells):
        if not (found := _DAY_NUMBER.fullmatch(cell)):
            return False
        days.add(int(found[1]))
        timed |= bool((found[2] or "").strip("0"))
    return timed and max(days) - min(days) <= 366


def parse_date(text: str, order: str) -> datetime.date | None:
    """Return a date, or None. `order` is `dmy` or `mdy`, and counts only where the text leaves it open."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        return _date(text[:4], text[4:6], text[6:])
    if re.fullmatch(r"[3-6]\d{4}", text):  # A spreadsheet's day number.
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text))
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", fold(text)) if not _place(part, _FILLER)]
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(numbers) < 2:
        return None
    if len(numbers) == 2:
        month = str(max(_place(part, _MONTHS) for part in parts))
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "dmy" or text.count(".") >= 2:  # Nobody writes the month first with dots.
        day, month, year = numbers
    else:
        month, day, year = numbers
    return _date(year, month, day)


def month_number(name: str) -> int:
    """Return the number of a month from its name or its abbreviation, in one of several languages, or 0."""
    word = fold(name).rstrip(".")
    return next(filter(None, (_place(word, names) for names in (_MONTHS, *_OTHER_MONTHS))), 0)


def parse_month(text: str) -> datetime.date | None:
    """Return the first day of a month such as `2024-10`, `202410`, `10/2024`, `Oct-24` or `2024年10月`, or None."""
    if re.fullmatch(r"(19|20)\d{4}", text):
        return _date(text[:4], text[4:], "1")
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", fold(text)) if not _place(part, _FILLER)]
    if len(parts) != 2 or ":" in text:
        return None
    month, year = reversed(parts) if len(parts[0]) == 4 and parts[0].isdecimal() else parts
    if number := month_number(month):
        return _date(year, str(number), "1") if re.fullmatch(r"((19|20)?\d\d)", year) else None
    return _date(year, month, "1") if re.fullmatch(r"(19|20)\d\d", year) and len(month) <= 2 else None


def parse_week_or_quarter(text: str) -> tuple[datetime.date, datetime.date] | None:
    """Return the first and last day of an ISO week such as `2025-W10` or a quarter such as `2025 Q1`, or None."""
    found = re.fullmatch(r"((?:19|20)\d\d)[- ]?(?:W([0-5]?\d)|Q([1-4]))", text, re.IGNORECASE)
    if not found:
        return None
    year = int(found[1])
    if found[3]:
        month = 3 * int(found[3])
        return datetime.date(year, month - 2, 1), datetime.date(year, month, 31 if month in (3, 12) else 30)
    try:
        return datetime.date.fromisocalendar(year, int(found[2]), 1), datetime.date.fromisocalendar(
            year, int(found[2]), 7
        )
    except ValueError:
        return None


def _place(word: str, words: str) -> int:
    """Return the place, from 1, of a word or of its abbreviation, or 0."""
    fits = (word == full or (len(word) >= 3 and full.startswith(word)) for full in words.split())
    return next((place for place, fit in enumerate(fits, 1) if fit), 0)


def _date(year: str, month: str, day: str) -> datetime.date | None:
    try:
        return datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day)) if len(year) > 1 else None
    except (ValueError, OverflowError):
        return None
