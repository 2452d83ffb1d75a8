"""One row of a grid read as a header: the roles of its columns, and whether its titles are data too."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import (
    COUNT_ROLES,
    STATION_ROLES,
    TIME_ROLES,
    Roles,
    Sample,
    assign_roles,
    kind_of,
)
from railtide.scenarios.demand.layouts.slots import is_period_name, parse_slot, without_sums
from railtide.scenarios.demand.layouts.vocabulary import is_total, tags
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.demand.time.intervals import has_day_numbers
from railtide.scenarios.tables import Grid, Table, find_table
from railtide.scenarios.tables.times import has_date, month_number
from railtide.sim.spelling import fold

WHEN_ROLES = (*TIME_ROLES, "date", "end_date", "month", "day_type")


@dataclass(frozen=True)
class TableLayout:
    """A header and its columns' roles. In a wide table, the titles of the `values` columns are data too."""

    index: int
    """The header's position among the grid's rows."""
    header: list[str]
    samples: Sequence[Sample]
    roles: Roles
    values: Sequence[int] = ()
    across: str = ""
    """What those titles are: `station`, `time`, `date`, `month`, `month_of_year`, `year` or `day_type`."""
    directions: Sequence[str] = ()
    """A second header row, which says of each column whether it has entries or exits."""
    headless: bool = False

    def table(self, grid: Grid) -> Table:
        if self.headless:
            rows = [number for number, row in enumerate(grid.rows[self.index :], self.index + 1) if any(row)]
            body = [[*grid.rows[number - 1], *[""] * len(self.header)] for number in rows]
            return Table(grid, self.index, self.header, {}, body, rows)
        below = grid.rows[self.index + 1 :]
        return replace(find_table(replace(grid, rows=[*[[]] * self.index, self.header, *below]), []), grid=grid)

    @property
    def dated(self) -> bool:
        """Whether each row is for one date."""
        if "end_date" in self.roles:
            return False
        return "date" in (*self.roles, self.across) or any(
            any(map(has_date, sample.cells)) or has_day_numbers(sample.title, sample.cells)
            for sample in self.roles.get("time", ())[:1]
        )

    @property
    def is_matrix(self) -> bool:
        return self.across == "station" and not self.directions and "direction" not in self.roles and self._has_stations

    @property
    def has_pairs(self) -> bool:
        """Whether the table gives both ends of each journey."""
        return self.is_matrix or self.roles.keys() >= {"origin", "destination"}

    @property
    def is_doubtful(self) -> bool:
        """Whether it has only stations with numbers beside them, as any list of stations may."""
        return not (self.has_pairs or self.across or self.roles.keys() & {"entries", "exits", "direction", "time"})

    @property
    def _has_stations(self) -> bool:
        return bool(self.roles.keys() & STATION_ROLES)

    @property
    def is_demand(self) -> bool:
        roles = self.roles.keys()
        if self.across == "station":
            return bool(self.directions or roles & {"direction", *STATION_ROLES, *WHEN_ROLES, "calendar"})
        if self.has_pairs:
            return True
        if "station" not in roles:
            return False
        station = self.roles["station"][0]
        if roles & {"direction", "exits"}:
            return True
        # With a second column of stations, the rows are journeys whose titles were not understood.
        others = (sample for role in STATION_ROLES for sample in self.roles.get(role, ()) if sample is not station)
        others = (sample for sample in others if sample.known or "entries" not in roles)
        if not station.stated and any(_is_elsewhere(sample, station) for sample in others):
            return False
        counts = [sample for role in (*COUNT_ROLES, "spare") for sample in self.roles.get(role, ())]
        has_taps = any(one.kind == "time" and "hour" not in tags(one.title) for one in self.roles.get("time", ()))
        has_counts = bool(counts) and kind_of(counts[0].title) != "number"
        return bool(self.across or has_counts or has_taps) and not station.hints.is_station(station.title)


def _is_elsewhere(sample: Sample, station: Sample) -> bool:
    """Whether a column names other stations than `station` does, and is not just its code or its type."""
    pairs = [
        (sample.hints.find(one), sample.hints.find(other))
        for one, other in zip(sample.cells, station.cells, strict=False)
    ]
    if sample.kind == "number" or sample.cells == station.cells:
        return False
    if any(one and other for one, other in pairs):
        return any(one and other and one != other for one, other in pairs)
    return len(set(zip(sample.cells, station.cells, strict=False))) > len(set(station.cells))


def read_header(index: int, header: list[str], samples: list[Sample], directions: Sequence[str] = ()) -> TableLayout:
    """Try the table as a wide one, with numbers under stations, times or days, and else as a list."""
    hints = samples[0].hints
    roles = assign_roles(samples)
    layout = TableLayout(index, header, samples, roles, directions=directions)
    if any(sample.stated in COUNT_ROLES for sample in samples):
        return _with_one_station(layout)
    if (not layout.has_pairs or directions) and (wide := _across_stations(layout, hints)):
        return wide
    numeric = [sample for sample in samples if sample.kind == "number" and sample.title and not sample.stated]
    for across, values in _titles_of_times(numeric, directions, roles):
        others = assign_roles([sample for sample in samples if sample.position not in values])
        labels = {role: found for role, found in others.items() if role not in (*COUNT_ROLES, "spare", "card")}
        if across == "time" and "time" in labels:  # Beside times as titles, a timestamp can only give the date.
            labels = _without_times(labels)
        if (wide := _with_one_station(replace(layout, roles=labels, values=values, across=across))).is_demand:
            return wide
    if (directions or "direction" in roles) and not any(
        sample.kind != "number" or sample.stated for role in STATION_ROLES for sample in roles.get(role, ())
    ):
        # Counts under names that are all unknown: those are reported once the table is read.
        spare = {sample.title for sample in roles.get("spare", ())}
        if values := _value_columns(samples, spare.__contains__, hints):
            return _widened(layout, samples, values)
    return _with_one_station(layout)


def _without_times(roles: Roles) -> Roles:
    dated = [sample for sample in roles["time"] if any(map(has_date, sample.cells))]
    return ({"date": dated} if dated else {}) | {role: found for role, found in roles.items() if role != "time"}


def _with_one_station(layout: TableLayout) -> TableLayout:
    """Where `Entry station` is the only column of words, the rows are counts at that station."""
    ends = layout.roles.keys() & STATION_ROLES
    if len(ends) != 1 or (role := ends.pop()) == "station":
        return layout
    station = layout.roles[role][0]
    if station.kind != "text" or sum(sample.kind == "text" for sample in layout.samples) > 1:
        return layout
    if not layout.across and not layout.roles.keys() & COUNT_ROLES:
        return layout
    return replace(layout, roles={"station" if name == role else name: found for name, found in layout.roles.items()})


def _titles_of_times(numeric: list[Sample], directions: Sequence[str], roles: Roles) -> list[tuple[str, list[int]]]:
    """The sets of columns whose titles are times of day, dates, months or types of day."""
    slots = {one.position: slot for one in numeric if (slot := parse_slot(one.title, one.hints))}
    if any(not slot.named for slot in slots.values()) and len(slots) > 2 * sum(slot.named for slot in slots.values()):
        slots = {position: slot for position, slot in slots.items() if not slot.named}
    sided = [slot._replace(side=directions[position]) if directions else slot for position, slot in slots.items()]
    times = [list(slots)[place] for place in without_sums(sided)]
    years = [one.position for one in numeric if re.fullmatch(r"(19|20)\d\d", one.title)]
    if set(times) <= set(years) and any(int(one.title) % 5 for one in numeric if one.position in years):
        times = []
    found = {
        "time": times,
        "date": [one.position for one in numeric if kind_of(one.title) == "date" and weekdays(one.title) is None],
        "month": [one.position for one in numeric if kind_of(one.title) == "month"],
        "month_of_year": [one.position for one in numeric if month_number(one.title)],
        "year": years,
        "day_type": [one.position for one in numeric if weekdays(one.title) and not is_period_name(one.title)],
    }
    others = [one for role in (*TIME_ROLES, *COUNT_ROLES) for one in roles.get(role, ()) if one.position not in times]
    alone = len(times) == 1 and (slots[times[0]].named or (slots[times[0]].seconds > 0 and not others))
    return [(across, values) for across, values in found.items() if len(values) > 1 or (across == "time" and alone)]


def _across_stations(layout: TableLayout, hints: Hints) -> TableLayout | None:
    samples = list(layout.samples)
    first, last = samples[0], samples[-1]
    is_value = hints.is_station(first.title) or is_total(first.title)
    if (
        first.kind == "number"
        and first.known < 1
        and is_value
        and (last.kind != "number" or "calendar" in tags(last.title))
    ):
        samples.reverse()  # The labels are on the right.
    labels = {
        fold(cell) for sample in samples[:4] if sample.kind != "number" or sample is samples[0] for cell in sample.cells
    }
    if values := _value_columns(samples, lambda title: hints.is_station(title) or fold(title) in labels, hints):
        wide = _widened(layout, samples, values)
        if wide.is_demand and not wide.roles.keys() >= {"direction", "station"}:
            return wide
    return None


def _value_columns(samples: list[Sample], fits: Callable[[str], bool], hints: Hints) -> list[int]:
    """The columns of numbers from the first whose title fits, if half of their titles do.

    Fewer will do if they are names: two, or one where no column holds stations.
    """

    def has_counts(sample: Sample) -> bool:
        """Words under a station's name are faults, to be reported in their row, unless they are stations too."""
        return sample.kind == "number" or (hints.is_station(sample.title) and not sample.known)

    samples = [sample for sample in samples if sample.stated != "ignore"]
    lead = max((place for place, one in enumerate(samples[:-1]) if one.stated or not has_counts(one)), default=0)
    numeric = [
        sample
        for sample in samples[lead + 1 :]
        if sample.title and has_counts(sample) and (hints.is_station(sample.title) or not is_total(sample.title))
    ]
    while numeric and not fits(numeric[0].title) and "unknown" not in tags(numeric[0].title):
        numeric.pop(0)  # An hour or a code, say.
    fitting = [sample.title for sample in numeric if fits(sample.title)]
    names = sum(kind_of(title) == "text" for title in fitting)
    is_wide = len(numeric) > 1 and (2 * len(fitting) >= len(numeric) or names > any(one.known for one in samples))
    return [sample.position for sample in numeric] if is_wide else []


def _widened(layout: TableLayout, samples: list[Sample], values: list[int]) -> TableLayout:
    """Only the columns before the stations have roles. In a matrix, the rows' stations may be under any title."""
    lead = list(takewhile(lambda sample: sample.position not in values, samples))
    roles = assign_roles(lead)
    if not layout.directions and not roles.keys() & {"direction", *STATION_ROLES}:
        taken = {sample.position for role in (*WHEN_ROLES, "calendar") for sample in roles.get(role, ())}
        titles = {fold(layout.header[position]) for position in values}
        labels = [sample for sample in lead if sample.position not in taken and sample.cells and not sample.stated]
        if labels and (not taken or titles & set(map(fold, labels[-1].cells))):
            roles = assign_roles([sample for sample in lead if sample is not labels[-1]]) | {"station": labels[-1:]}
    roles = {role: found for role, found in roles.items() if role not in (*COUNT_ROLES, "spare")}
    return replace(layout, roles=roles, values=values, across="station")
