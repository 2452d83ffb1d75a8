"""What each column of a demand table holds, judged by `--columns`, by its title and by a sample of its cells.

The roles are `origin`, `destination`, `station`, `direction` (entry or exit), `count`, `entries`, `exits`, `card`,
`time`, `end` (of an interval), `exit_time`, `minute`, `date`, `end_date`, `month`, `day_type` and `calendar` (a year or
the like). A column of numbers with a title that says nothing is `spare`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from operator import eq

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.slots import is_period_name, parse_slot
from railtide.scenarios.demand.layouts.vocabulary import gate_side, label_side, rate_unit_s, side, tags, words
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.demand.time.intervals import has_day_numbers
from railtide.scenarios.tables import header_key, parse_clock, parse_number
from railtide.scenarios.tables.times import (
    has_date,
    parse_date,
    parse_month,
    parse_range,
    parse_week_or_quarter,
    split_date,
)

NOBODY = frozenset(["", "-", "–", "—", "x", "X", "NA", "N/A", "n/a"])
"""How a table of counts may write zero."""
FEWER_THAN = re.compile(r"(?:< ?|(?:less than|fewer than|under|moins de|menos de|unter) )(\d{1,3})", re.IGNORECASE)
"""How it may hide a small count."""
STATION_ROLES = ("origin", "destination", "station")
COUNT_ROLES = ("count", "entries", "exits")
TIME_ROLES = ("time", "end", "exit_time")
ROW_LABELS = (*TIME_ROLES, "minute", "direction", "day_type")
"""What tells apart the counts of one station within a day."""
_DURATIONS = re.compile(r"(travel|journey|trip|ride|wait|waiting|run|running)time")
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|23:59:59(\.\d+)?|12:00(:00)? AM)(Z|[+-]\d\d:?\d\d)?$")
_DISPLACED = {
    "count": {"entries", "exits", "spare"},
    "entries": {"count", "spare"},
    "exits": {"count", "spare"},
    "station": {"origin", "destination"},
    "date": {"month"},
    "month": {"date"},
}
"""The guesses that a stated role overrules, beside its own."""


@lru_cache(16384)
def kind_of(cell: str) -> str:
    if FEWER_THAN.fullmatch(cell) or (not has_date(cell) and parse_number(cell.rstrip("% \xa0")) is not None):
        return "number"
    if parse_month(cell) or parse_week_or_quarter(cell):
        return "month"
    if has_date(cell):
        timed = re.search(r"[\sT_]\d{1,2}[:h]\d|\s\d\d?\.\d\d(\.\d\d)?$|[ap]m$|^\d{8}T?\d{4}", cell, re.I)
        return "time" if timed else "date"
    if parse_clock(cell) is not None or parse_range(cell):
        return "time"
    if len(cell) > 1 and label_side(cell):
        return "direction"
    return "text" if weekdays(cell) is None else "day_type"


@dataclass(frozen=True)
class Sample:
    """A column's title and some of its filled cells."""

    position: int
    title: str
    cells: Sequence[str]
    hints: Hints

    @property
    def name(self) -> str:
        """What `--columns` calls the column."""
        return self.title or f"#{self.position + 1}"

    @cached_property
    def stated(self) -> str | None:
        role = self.hints.role_of(self.title, self.position)
        return "count" if role == "passengers" else role

    @cached_property
    def kind(self) -> str:
        """The kind of most cells, so that one bad cell is reported in its row and does not hide the column."""
        if has_day_numbers(self.title, self.cells):
            return "time"
        if self._has_months():
            return "month"
        kinds = Counter(map(kind_of, self.cells))
        if self.cells and all(has_date(cell) and _MIDNIGHT.search(cell) for cell in self.cells):
            return "date"
        if kinds["date"] and kinds["time"]:
            return "time"
        kind = max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="number")
        return self._kind_of_words() if kind == "text" else kind

    def _has_months(self) -> bool:
        """Whether the cells are months as bare numbers, such as 202410, or as dates that are all the first."""
        found = tags(self.title)
        cells = set(self.cells)
        if not cells or found & {"count", "station", "key", "card", "total", "finish"}:
            return False
        if all(map(str.isdigit, cells)) and all(map(parse_month, cells)):
            return bool(found & {"calendar", "date", "time"}) or self.stated in ("date", "month")
        dates = [split_date(cell) for cell in cells]
        if not all(map(has_date, cells)) or any(time and parse_clock(time) != 0 for _, time in dates):
            return False
        firsts = any(
            all((day := parse_date(date, order)) and day.day == 1 for date, _ in dates) for order in ("dmy", "mdy")
        )
        return firsts and ("month" in found or (len(cells) > 2 and all(re.match(r"\d{4}", cell) for cell in cells)))

    def _kind_of_words(self) -> str:
        cells = set(self.cells)
        if len(cells) <= 8 and {"in", "out"} <= set(map(gate_side, cells)):
            return "direction"
        timed = [cell for cell in cells if not cell.isdigit() and parse_slot(cell, self.hints)]
        named = [cell for cell in cells if is_period_name(cell) and cell not in timed]
        if 2 * (len(timed) + len(named)) > len(cells) and not tags(self.title) & {"station", "key", "card"}:
            return "period"
        return "text"

    @cached_property
    def known(self) -> float:
        """The share of the cells that name a station."""
        return sum(map(self.hints.is_station, self.cells)) / max(len(self.cells), 1)


Roles = dict[str, list[Sample]]


def assign_roles(samples: Sequence[Sample]) -> Roles:
    """The columns that may play each role, the likeliest first."""
    roles: Roles = defaultdict(list)
    stated = {sample.stated for sample in samples if sample.stated}
    displaced = stated.union(*(_DISPLACED.get(role, ()) for role in stated))
    first = [_stated_role(sample) or _role(sample) for sample in samples]
    for sample, role in zip(samples, first, strict=True):
        settled = _sided_numbers(sample, samples, first) if role == "sided" else role
        if settled and settled != "ignore" and (sample.stated or settled not in displaced):
            roles[settled].append(sample)
    for role in roles.keys() & STATION_ROLES:
        roles[role].sort(key=lambda sample: (-sample.known, sample.kind == "number"))
    for role in roles.keys() & {"time", "date"}:
        roles[role].sort(key=lambda sample: (*_drawbacks(sample), -len(set(sample.cells)), sample.kind != role))
    if "end_date" in roles and not roles.keys() & {"date", "month"}:
        ends = roles.pop("end_date")
        roles["month" if ends[0].kind == "month" else "date"] = ends
    elif roles.keys() >= {"date", "end_date"}:
        starts = roles["date"][0].cells
        if 2 * sum(map(eq, starts, roles["end_date"][0].cells)) > len(starts):
            del roles["end_date"]
    if roles.keys() >= {"date", "month"}:
        del roles["month" if _lies_in(roles["date"][0], roles["month"][0]) else "date"]
    if "card" in roles and "time" in roles and roles["time"][0].kind == "time":
        # Beside a card, a number under a vague title is a fare or a balance.
        roles["count"] = [one for one in roles["count"] if one.stated or not _is_vague(one.title)]
    return {role: found for role, found in roles.items() if found}


def _stated_role(sample: Sample) -> str | None:
    """A stated date may have times of day in it, or be a month, and a stated time may be a date."""
    if sample.stated == "date" and sample.kind in ("time", "month"):
        others = {one.role for one in sample.hints.columns}
        return "date" if "time" in others and sample.kind == "time" else sample.kind
    return "date" if sample.stated == "time" and sample.kind == "date" else sample.stated


def _drawbacks(sample: Sample) -> tuple[bool, ...]:
    unknown_hours = sample.kind == "period" and not all(parse_slot(cell, sample.hints) for cell in sample.cells)
    found = tags(sample.title)
    is_titled = bool(found & {"date", "time", "begin", "in"})
    return "clerical" in found, unknown_hours, side(sample.title) == "out", not is_titled


def _is_vague(title: str) -> bool:
    return "unknown" in tags(title) or "value" in header_key(title)


def _lies_in(date: Sample, month: Sample) -> bool:
    """Whether a column of dates is that of the travel, and not of when the month's figures were drawn up."""
    months = {(first.year, first.month) for first in map(parse_month, month.cells) if first}
    days = [parse_date(split_date(cell)[0], order) for cell in date.cells[:10] for order in ("dmy", "mdy")]
    inside = not months or any(day and (day.year, day.month) in months for day in days[:2])
    return (inside or "clerical" in tags(month.title)) and "clerical" not in tags(date.title)


def says_week(title: str) -> bool:
    """Whether a title such as `Week ending` makes each date stand for a week."""
    return "week" in words(title) and "day" not in words(title)


def _role(sample: Sample) -> str | None:
    found = tags(sample.title)
    kind = sample.kind
    end = side(sample.title)
    if kind == "number" and sample.hints.is_station(sample.title):
        return "spare"
    named = kind != "number" and sample.known >= 0.5
    if not named:
        is_last = ("finish" in found or "last" in words(sample.title)) and not found & {"begin", "clerical"}
        if is_last and (kind in ("date", "month") or (kind == "number" and "date" in found)):
            return "end_date"
        if kind in ("direction", "day_type", "date", "month"):
            return kind
        if kind == "period":
            return "time" if "time" in found or any(parse_slot(cell, sample.hints) for cell in sample.cells) else None
        is_gate_count = kind == "number" and any("count" in tags(word) and side(word) for word in words(sample.title))
        if ("other" in found and not is_gate_count) or _DURATIONS.search(header_key(sample.title)):
            return None
        if "card" in found or ({"key", "count"} <= found and not found & {"station", "time"} and end is None):
            return "card" if "card" in found or "passenger" in header_key(sample.title) else None
        if kind == "number" and end is None and rate_unit_s(sample.title) and words(sample.title)[0] != "time":
            return "count"
        if kind == "time" or ("time" in found and ("count" not in found or kind != "number")):
            return _time_role(sample.title)
        if "count" in found and not ("station" in found and re.search("num|nombre", sample.title, re.I)):
            return {"in": "entries", "out": "exits", None: "count"}[end]
        for role in ("date", "calendar", "minute"):
            if role in found and not (kind == "number" and found & {"total", "average"}):
                return role
    if named or "station" in found or (end and (kind != "number" or "key" in found)):
        return {"in": "origin", "out": "destination", None: "station"}[end]
    if end:
        return "sided"
    if kind != "number" or "key" in found or not sample.cells:
        return None
    return "count" if "total" in found else "spare"


def _time_role(title: str) -> str:
    if side(title) != "out":
        return "time"
    return "exit_time" if "out" in tags(title) else "end"


def _sided_numbers(sample: Sample, samples: Sequence[Sample], others: Sequence[str | None]) -> str:
    """Numbers under `From` or `Exit` are hours or counts if other columns name the stations, and else their ids."""
    entering = side(sample.title) == "in"
    role = "origin" if entering else "destination"
    is_bound = bool(tags(sample.title) & {"begin", "finish"})
    ends = {word for one in samples if one.known and one is not sample for word in tags(one.title) & {"in", "out"}}
    if is_bound and len(ends) == 2:
        return _time_role(sample.title)
    if (role not in others and "station" not in others) or sum(one.title == sample.title for one in samples) > 1:
        return role
    if is_bound:
        return _time_role(sample.title)
    return role if role in others else "entries" if entering else "exits"
