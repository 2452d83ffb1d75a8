"""What each column of a demand table holds, judged by its title and by a sample of its cells.

The roles are `origin`, `destination`, `station`, `direction` (entry or exit), `count`, `entries`, `exits`, `card`,
`time`, `end` (of an interval), `exit_time`, `minute`, `date`, `day_type` and `calendar` (a month or the like).
A column of numbers with a title that says nothing is `spare`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from railtide.scenarios.demand.days import weekdays
from railtide.scenarios.demand.intervals import has_date, has_day_numbers, parse_range
from railtide.scenarios.demand.vocabulary import label_side, rate_unit_s, side, tags
from railtide.scenarios.tables import header_key, parse_clock, parse_number

IsStation = Callable[[str], bool]
NOBODY = frozenset(["", "-", "–", "—", "x", "X", "NA", "N/A", "n/a"])
"""How a table of counts may write zero."""
STATION_ROLES = ("origin", "destination", "station")
_DURATIONS = re.compile(r"(travel|journey|trip|ride|wait|waiting|run|running)time")


def kind_of(cell: str) -> str:
    if has_date(cell):
        return (
            "time"
            if re.search(r"[\sT_]\d{1,2}[:h]\d|\s\d\d?\.\d\d(\.\d\d)?$|[ap]m$|^\d{8}T?\d{4}", cell, re.I)
            else "date"
        )
    if parse_number(cell.rstrip("% \xa0")) is not None:
        return "number"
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
    is_station: IsStation

    @cached_property
    def kind(self) -> str:
        """The kind of most cells, so that one bad cell is reported in its row and does not hide the column."""
        if has_day_numbers(self.title, self.cells):
            return "time"
        kinds = Counter(map(kind_of, self.cells))
        if self.cells and all(
            has_date(cell) and re.search(r"[ T](0?0:00(:00)?Z?|12:00(:00)? AM)$", cell) for cell in self.cells
        ):
            return "date"
        if kinds["date"] and kinds["time"]:
            return "time"
        return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="number")

    @cached_property
    def known(self) -> float:
        """The share of the cells that name a station."""
        return sum(map(self.is_station, self.cells)) / max(len(self.cells), 1)


def assign_roles(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """The columns that may play each role, the likeliest first."""
    roles = defaultdict(list)
    first = [_role(sample) for sample in samples]
    for sample, role in zip(samples, first, strict=True):
        if settled := _sided_numbers(sample, first) if role == "sided" else role:
            roles[settled].append(sample)
    for role in roles.keys() & STATION_ROLES:
        roles[role].sort(key=lambda sample: (-sample.known, sample.kind == "number"))
    for role in roles.keys() & {"time", "date"}:
        roles[role].sort(key=lambda sample: (side(sample.title) == "out", -len(set(sample.cells)), sample.kind != role))
    return dict(roles)


def _role(sample: Sample) -> str | None:
    found, kind, end = tags(sample.title), sample.kind, side(sample.title)
    if kind == "number" and sample.is_station(sample.title):
        return "spare"
    named = kind != "number" and sample.known >= 0.5
    if not named:
        if kind in ("direction", "day_type", "date"):
            return kind
        if "other" in found or _DURATIONS.search(header_key(sample.title)):
            return None
        if "card" in found or ({"key", "count"} <= found and not found & {"station", "time"} and end is None):
            return "card" if "card" in found or "passenger" in header_key(sample.title) else None
        if kind == "number" and end is None and rate_unit_s(sample.title):
            return "count"
        if kind == "time" or ("time" in found and ("count" not in found or kind != "number")):
            return _time_role(sample.title)
        if "count" in found and not ("station" in found and re.search("num|nombre", sample.title, re.I)):
            return {"in": "entries", "out": "exits", None: "count"}[end]
        for role in ("date", "calendar", "minute"):
            if role in found:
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


def _sided_numbers(sample: Sample, others: Sequence[str | None]) -> str:
    """Numbers under `From` or `Exit` are hours or counts if other columns name the stations, and else their ids."""
    entering = side(sample.title) == "in"
    role = "origin" if entering else "destination"
    if role not in others and "station" not in others:
        return role
    if tags(sample.title) & {"begin", "finish"}:
        return _time_role(sample.title)
    return role if role in others else "entries" if entering else "exits"
