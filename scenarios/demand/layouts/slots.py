"""Titles and cells that name a time of day in words: `H07`, `Entries 0600_1000`, `before 6`, or a named period."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.vocabulary import gate_side, tags, words
from railtide.scenarios.demand.result import DAY, HOUR, Window
from railtide.scenarios.demand.stated import typed
from railtide.scenarios.tables.times import parse_bound, parse_range
from railtide.sim.clock import clock
from railtide.sim.spelling import fold

_USUAL_HOURS = {
    "early pre dawn madrugada": "5:00-7:00",
    "night late owl overnight noche nuit nacht": "22:00-24:00",
    "evening eve soir soiree abend": "19:00-22:00",
    "midday mid noon inter interpeak off offpeak base daytime mediodia valle midi mittag": "10:00-16:00",
    "pm pmpeak afternoon tarde nachmittag": "16:00-19:00",
    "am ampeak morning manana manha matin morgen vormittag": "7:00-10:00",
    "peak rush shoulder punta pico pointe 早高峰 晚高峰 高峰 平峰 尖峰 離峰 오전 오후": "H:MM-H:MM",
}
"""Words for parts of the day. The hours serve only to fill in the option that a refusal proposes."""
_PERIOD_WORDS = {word: hours for names, hours in _USUAL_HOURS.items() for word in names.split()}
_TIMES = re.compile(r"\d(?:.*\d)?(?: ?[ap]\.?m\.?(?![a-z]))?")
_BEFORE = re.compile(r"\b(before|until|up to|open(ing)?|pre|antes|avant|vor|bis)\b|이전|以前|^[-~<≤] ?\d")
_AFTER = re.compile(r"\b(after|onwards?|clos(e|ing)|post|despues|apres|ab)\b|이후|以後|以后|以降|[-~+]$|^[>≥]")
_HOUR_WORDS = frozenset(
    ["h", "t", "x", "p", "q", "tb", "hrs", "시", "時", "时", "点", "時台", "시대", "uhr", "분", "分"]
)
_HARMLESS = frozenset(["in", "out", "begin", "finish", "count", "time", "hour", "filler", "average"])


class Slot(NamedTuple):
    spans: tuple[Window, ...]
    """One, or several for a named period in parts. A time whose length is not given ends when it starts."""
    side: str | None = None
    """`in` or `out`, if the text says that too."""
    named: bool = False

    @property
    def texts(self) -> list[str]:
        """Each span as a clock time or a range."""
        return ["-".join(map(clock, dict.fromkeys(span))) for span in self.spans]

    @property
    def seconds(self) -> float:
        return sum(end - start for start, end in self.spans)


@lru_cache(4096)
def parse_slot(text: str, hints: Hints) -> Slot | None:
    return _named(text, hints) or _timed(text, hints.service)


def _named(text: str, hints: Hints) -> Slot | None:
    """The period of `--periods` that the text names, perhaps beside words such as `entries` or `trips`."""
    found = words(text)
    for period in sorted(hints.periods, key=lambda period: -len(period.name)):
        name = "".join(words(period.name))
        for first in range(len(found)):
            for last in range(first + 1, len(found) + 1):
                rest = " ".join([*found[:first], *found[last:]])
                if "".join(found[first:last]) == name and tags(rest) <= _HARMLESS and not _is_off_peak(rest, name):
                    spans = tuple((one.start, one.end) for one in hints.periods if "".join(words(one.name)) == name)
                    return Slot(spans, gate_side(rest), named=True)
    return None


def _is_off_peak(rest: str, name: str) -> bool:
    return "off" in rest.split() and name.startswith("peak")


def _timed(text: str, service: Window) -> Slot | None:
    text = fold(re.sub(r"[_()\[\]]", " ", text))
    if not (found := _TIMES.search(text)) or re.search(r"\b24 ?(hours?|hrs?)\b", text):
        return None
    span = _span(found[0])
    rest = f"{text[: found.start()]} {text[found.end() :]}".replace("off peak", "offpeak")
    if span is None or max(span) > 2 * DAY or span[0] % 300:
        return None
    before, after = _BEFORE.search(text), _AFTER.search(text)
    others = [
        word for word in words(_AFTER.sub("", _BEFORE.sub("", rest))) if not (word in _HOUR_WORDS or _is_period(word))
    ]
    is_clock = re.search(r":|[ap]\.?m|\d{4}\D+\d{4}", found[0])
    if not (is_clock or tags(" ".join(others)) <= _HARMLESS) or tags(rest) & {"month", "year", "date"}:
        return None
    start, end = span
    if start == end and before:
        start = min(math.floor(service[0] / 900) * 900, end - HOUR)
    elif start == end and after:
        start += DAY * (start < service[0] - HOUR)
        end = max(math.floor(service[1] / 900) * 900, start + 900)
    return Slot(((max(start, 0.0), end),), gate_side(" ".join(word for word in others if tags(word) & {"in", "out"})))


def _is_period(word: str) -> bool:
    return word in _PERIOD_WORDS and word != "off"


def _span(text: str) -> Window | None:
    text = re.sub(r"(?<=\d)[시時时点h](?=[0-5]\d(?!\d))", ":", text)
    text = re.sub(r"[시時时点분分]|uhr|h(?:rs?)?", "", text).strip()
    text = re.sub(r"(?<![\d:])(\d\d?) (00|15|30|45|59)\b", r"\1:\2", text)
    if re.fullmatch(r"(19|20)\d\d\D(19|20)?\d\d", text) and not re.fullmatch(r"\d\d(00|15|30|45)\D\d{4}", text):
        return None  # Years.
    if (instant := parse_bound(text)) is not None:
        return instant, instant
    return parse_range(text) or parse_range(re.sub(r"(?<=\d) (?=\d)|(?<=\d{4})\.|(?<=m) (?=\d)", "-", text))


def is_period_name(text: str) -> bool:
    """Whether a text looks like the name of a part of the day, as `AM Peak` and `evening trips` do."""
    found = words(text)
    others = " ".join(word for word in found if word not in _PERIOD_WORDS and not word.isdigit())
    return any(map(_is_period, found)) and tags(re.sub(r"week(day|end)s?", "", others)) <= _HARMLESS | {"total"}


def without_sums(slots: Sequence[Slot]) -> list[int]:
    """The positions of the slots that do not merely span two or more of the others."""

    def inside(one: Slot, other: Slot) -> bool:
        (start, end) = one.spans[0]
        (first, last) = other.spans[0]
        last += DAY * (last < first)
        within = any(first <= start + day < last and end + day <= last for day in (0, DAY))
        return within and start <= end and one.side == other.side and one.spans != other.spans

    return [
        place
        for place, slot in enumerate(slots)
        if slot.named or sum(inside(other, slot) for other in slots if not other.named) < 2
    ]


def ask_for_periods(names: Sequence[str], hints: Hints) -> str:
    """The request for the hours of these names, with the option to type."""
    stated = [(one.name, f"{clock(one.start)[:-3]}-{clock(one.end)[:-3]}") for one in hints.periods]
    bare = dict.fromkeys(sorted(names, key=int) if all(map(str.isdecimal, names)) else map(_period_of, names))
    proposed = [(name, _usual_hours(name)) for name in list(bare)[:30]]
    option = typed("--periods", [*stated, *proposed])
    return f"Give {option}, with the operator's own hours"


def _period_of(title: str) -> str:
    """A title less its word for entries or exits, so that one period serves both."""
    bare = re.sub(r"(?i)(?<![a-z])(entries|exits|entry|exit|boardings|alightings|in|out)(?![a-z])", "", title)
    return bare.strip(" _-") or title


def _usual_hours(name: str) -> str:
    found = words(name)
    return next((hours for word, hours in _PERIOD_WORDS.items() if word in found), "H:MM-H:MM")
