"""`--columns` and `--periods`: parsing what the user typed, and spelling what to type."""

import re
import shlex
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from railtide.scenarios.demand.result import DAY, Window
from railtide.scenarios.tables import header_key, parse_clock
from railtide.scenarios.tables.times import parse_range
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

ROLES = (
    *("origin", "destination", "station", "passengers", "entries", "exits", "date", "time", "card", "direction"),
    *("end", "exit_time", "end_date", "month", "day_type", "ignore"),
)
_REPEATABLE = ("passengers", "entries", "exits", "ignore")

WindowLike = str | tuple[str | float, str | float]
Columns = str | Mapping[str, str]
Periods = str | Mapping[str, WindowLike]


class StatedColumn(NamedTuple):
    role: str
    title: str
    """A title, or a position such as `#3`. For entries and exits also a file, a sheet or a value of the direction."""


class NamedPeriod(NamedTuple):
    name: str
    start: float
    end: float


def parse_columns(given: Columns) -> tuple[StatedColumn, ...]:
    """A title may hold commas: only one that is followed by a word and `=` begins the next item."""
    if isinstance(given, str):
        items = re.split(r"[,;]\s*(?=[A-Za-z_ -]+=)", given.strip(" ,"))
        pairs = [item.partition("=")[::2] for item in items if item]
    else:
        pairs = list(given.items())
    stated: list[StatedColumn] = []
    for name, title in pairs:
        role = re.sub(r"[ -]", "_", name.strip().lower())
        title = _unquoted(str(title))
        if not title:
            raise InputError(f'--columns has "{name}" with no title. Write ROLE=TITLE, as in --columns origin=From.')
        if role not in ROLES:
            raise InputError(
                f'--columns has "{name}={title}", but there is no role "{name}".{did_you_mean(role, ROLES)} '
                f"Write ROLE=TITLE, where the role is one of {', '.join(ROLES)}."
            )
        for other in stated:
            if same_title(other.title, title) or (other.role == role and role not in _REPEATABLE):
                raise InputError(f'--columns has both "{other.role}={other.title}" and "{role}={title}". Keep one.')
        stated.append(StatedColumn(role, title))
    return tuple(stated)


def same_title(one: str, other: str) -> bool:
    """Case, accents and punctuation do not count, but `#3` is not `3`."""
    return one.startswith("#") == other.startswith("#") and (header_key(one) or one) == (header_key(other) or other)


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def parse_periods(given: Periods) -> tuple[NamedPeriod, ...]:
    """A name may come twice, for a period in two parts. An end before the start is on the next day."""
    pairs: Iterable[tuple[str, WindowLike]]
    if isinstance(given, str):
        items = re.findall(r"[^=]*=[^,;]*[,;]?|[^=]+", given.strip(" ,"))
        pairs = [item.rstrip(",;").partition("=")[::2] for item in items]
    else:
        pairs = given.items()
    periods = []
    for name, hours in pairs:
        start, end = _ends(hours) or (0.0, 0.0)
        end += DAY * (end < start)
        if not (header_key(str(name)) and 0 <= start < end <= min(start + DAY, 2 * DAY)):
            raise InputError(
                f'--periods has "{str(name).strip()}={hours}". Write each as NAME=H:MM-H:MM, with an end after its '
                'start, as in --periods "AM Peak=7:00-10:00,Midday=10:00-16:00".'
            )
        periods.append(NamedPeriod(_unquoted(str(name)), start, end))
    return tuple(periods)


def _ends(hours: WindowLike) -> Window | None:
    if isinstance(hours, str):
        return parse_range(hours)
    ends = [parse_clock(end) if isinstance(end, str) else end for end in hours]
    return None if len(ends) != 2 or ends[0] is None or ends[1] is None else (float(ends[0]), float(ends[1]))


def typed(flag: str, pairs: Iterable[tuple[str, str]]) -> str:
    """The option as it is typed in a shell."""
    return f"{flag} {quoted(','.join(f'{name}={value}' for name, value in pairs))}"


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
