"""Finding a demand table in a grid, whatever its titles, and what its columns are."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from railtide.scenarios.demand.intervals import has_date, has_day_numbers
from railtide.scenarios.demand.roles import NOBODY, STATION_ROLES, IsStation, Sample, assign_roles, kind_of
from railtide.scenarios.demand.vocabulary import is_total, label_side, tags
from railtide.scenarios.tables import Grid, Table, find_table
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

_HEADER_ROWS = 30
_SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Layout:
    """A header and its columns' roles. In a wide table, the titles of the `values` columns are data too."""

    index: int
    """The header's position among the grid's rows."""
    header: list[str]
    roles: dict[str, list[Sample]]
    values: Sequence[int] = ()
    across: str = ""
    """What those titles are: `station` or `time`."""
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
        return "date" in self.roles or any(
            any(map(has_date, sample.cells)) or has_day_numbers(sample.title, sample.cells)
            for sample in self.roles.get("time", ())[:1]
        )

    @property
    def is_demand(self) -> bool:
        roles = self.roles.keys()
        if self.across == "station":
            return bool(self.directions or roles & {"direction", *STATION_ROLES})
        if roles >= {"origin", "destination"}:
            return True
        if "station" not in roles or self.across:
            return roles >= {"station", "direction"}
        # With a second column of stations, the rows are journeys whose titles were not understood.
        places = {tuple(sample.cells) for sample in self.roles["station"] if sample.kind != "number"}
        is_taps = roles >= {"card", "time"} and "count" not in roles
        return bool(roles & {"direction", "exits"}) or (len(places) < 2 and ("entries" in roles or is_taps))


def find_demand(grid: Grid, is_station: IsStation) -> Layout:
    """The first row that heads a demand table."""
    layouts = candidates(grid, is_station)
    seen = []
    for layout in layouts:
        if layout.is_demand:
            following = next(layouts, None)
            # Labels above a matrix, such as "Exit stations, Entry stations", read like the header of a list.
            if not layout.across and following and following.across == "station" and _heads_matrix(following):
                return following
            return layout
        seen.append(layout)
    if (untitled := _untitled_list(grid, is_station)) and untitled.is_demand:
        return untitled
    raise _no_table(grid, seen)


def _heads_matrix(layout: Layout) -> bool:
    return layout.is_demand and "number" not in map(kind_of, layout.header[: min(layout.values)])


def candidates(grid: Grid, is_station: IsStation) -> Iterator[Layout]:
    """Each of the top rows, read as a header."""
    filled = [index for index, row in enumerate(grid.rows) if any(row)]
    for place, index in enumerate(filled[:_HEADER_ROWS]):
        header, below = grid.rows[index], filled[place + 1 :]
        if sum(map(bool, header)) < 2:
            continue
        second = grid.rows[below[0]] if below else []
        directions: Sequence[str] = ()
        if sum(kind_of(cell) == "direction" for cell in second) >= 4 and "number" not in map(kind_of, second):
            header, directions, index, below = _joined(header, second), second, below[0], below[1:]
        elif sum(is_station(name) for name, gate in map(_name_and_gate, header) if gate) >= 4:
            header, directions = map(list, zip(*map(_name_and_gate, header), strict=True))
        layout = Layout(index, header, {}, directions=directions)
        yield _with_roles(layout, _samples(grid, header, below, is_station), is_station)


def _name_and_gate(title: str) -> tuple[str, str]:
    """Part a title such as `Ayala entries`. The gate is blank if the title ends in none."""
    found = re.fullmatch(r"(.+?)[ _(-]+([^ _(-]{2,})", title)
    return (found[1], found[2]) if found and label_side(found[2]) else (title, "")


def _joined(stations: list[str], directions: list[str]) -> list[str]:
    """One header from two rows, in which each station's name spans its entries and its exits."""
    padded = [*stations, *[""] * (len(directions) - len(stations))]
    spanned: Iterator[str] = accumulate(padded, lambda left, cell: cell or left)
    return [
        span if label_side(below) else below or own
        for span, own, below in zip(spanned, padded, directions, strict=False)
    ]


def _samples(grid: Grid, header: list[str], below: list[int], is_station: IsStation) -> list[Sample]:
    # An odd stride, so that rows which alternate are all seen.
    picked = {*below[:10], *below[:: len(below) // _SAMPLE_ROWS | 1]}
    rows = [grid.rows[index] for index in sorted(picked) if sum(map(bool, grid.rows[index])) > 1]
    return [
        Sample(
            place,
            title,
            [row[place] for row in rows if row[place : place + 1] and row[place] not in NOBODY],
            is_station,
        )
        for place, title in enumerate(header)
    ]


def _with_roles(layout: Layout, samples: list[Sample], is_station: IsStation) -> Layout:
    """Try the table as a wide one, whose last columns are numbers under stations or times, and else as a list."""
    roles = assign_roles(samples)
    first, last = samples[0], samples[-1]
    if first.kind == "number" != last.kind and first.known < 1 and (is_station(first.title) or is_total(first.title)):
        samples = samples[::-1]  # The labels are on the right.
    labels = {
        fold(cell) for sample in samples[:4] if sample.kind != "number" or sample is samples[0] for cell in sample.cells
    }

    def is_place(title: str) -> bool:
        return is_station(title) or fold(title) in labels

    def is_time(title: str) -> bool:
        return kind_of(title) == "time" or (title.rstrip("시時时").isdigit() and len(title) <= 4)

    has_pairs = roles.keys() >= {"origin", "destination"}
    for across, fits in (("station", is_place), ("time", is_time))[has_pairs and not layout.directions :]:
        if values := _value_columns(samples, fits, is_station):
            wide = _widened(layout, samples, values, across)
            if wide.is_demand and not (across == "station" and "direction" in wide.roles and "station" in wide.roles):
                return wide
    if (layout.directions or "direction" in roles) and not any(
        sample.kind != "number" for role in STATION_ROLES for sample in roles.get(role, ())
    ):
        # Counts under names that are all unknown: those are reported once the table is read.
        spare = {sample.title for sample in roles.get("spare", ())}
        if values := _value_columns(samples, spare.__contains__, is_station):
            return _widened(layout, samples, values, "station")
    return replace(layout, roles=roles)


def _value_columns(samples: list[Sample], fits: Callable[[str], bool], is_station: IsStation) -> list[int]:
    """The columns of numbers from the first whose title fits, totals aside, if most of their titles do."""

    def has_counts(sample: Sample) -> bool:
        """Words under a station's name are faults, to be reported in their row, unless they are stations too."""
        return sample.kind == "number" or (is_station(sample.title) and not sample.known)

    lead = max((place for place, sample in enumerate(samples[:-1]) if not has_counts(sample)), default=0)
    numeric = [
        sample
        for sample in samples[lead + 1 :]
        if sample.title and has_counts(sample) and (is_station(sample.title) or not is_total(sample.title))
    ]
    while numeric and not fits(numeric[0].title) and "unknown" not in tags(numeric[0].title):
        numeric.pop(0)  # An hour or a code, say.
    fitting = sum(fits(sample.title) for sample in numeric)
    return [sample.position for sample in numeric] if len(numeric) > 1 and 2 * fitting >= len(numeric) else []


def _widened(layout: Layout, samples: list[Sample], values: list[int], across: str) -> Layout:
    """Only the columns before the values have roles. In a matrix, the rows' stations may be under any title."""
    lead = list(takewhile(lambda sample: sample.position not in values, samples))
    roles = assign_roles(lead)
    if across == "station" and not layout.directions and not roles.keys() & {"direction", *STATION_ROLES}:
        taken = {sample.position for role in ("time", "end", "date") for sample in roles.get(role, ())}
        if labels := [sample for sample in lead if sample.position not in taken and sample.cells]:
            roles = assign_roles([sample for sample in lead if sample is not labels[-1]]) | {"station": labels[-1:]}
    return replace(layout, roles=roles, values=values, across=across)


def headless(grid: Grid, index: int, titles: list[str], is_station: IsStation) -> Layout:
    """The table that begins at `grid.rows[index]` with no header, as if it had these titles."""
    below = [place for place in range(index, len(grid.rows)) if any(grid.rows[place])]
    return Layout(index, titles, assign_roles(_samples(grid, titles, below, is_station)), headless=True)


def _untitled_list(grid: Grid, is_station: IsStation) -> Layout | None:
    """A list with no header, in the order [date,] [time,] origin, destination, passengers, as BART publishes."""
    filled = [index for index, row in enumerate(grid.rows) if sum(map(bool, row)) > 1]
    first = grid.rows[filled[0]] if filled else []
    kinds = [kind_of(cell) for cell in first]
    if len(first) < 3 or kinds[-3:] != ["text", "text", "number"]:
        return None
    lead = {(): [], ("date",): ["date"], ("number",): ["hour"], ("time",): ["time"]}
    lead |= {("date", *kinds): ["date", *titles] for kinds, titles in lead.items() if "date" not in kinds}
    if tuple(kinds[:-3]) not in lead:
        return None
    return headless(grid, filled[0], [*lead[tuple(kinds[:-3])], "origin", "destination", "passengers"], is_station)


def _no_table(grid: Grid, seen: list[Layout]) -> InputError:
    remedy = (
        "Title the columns origin, destination, passengers and hour or time (a list); station, time, entries and exits "
        "(counts); or card, time, station and direction (taps). A matrix has stations along its top and down its side."
    )
    if not seen:
        return InputError(f"{grid.name} has no table. {remedy}")
    best = max(seen, key=lambda layout: sum(map(bool, layout.header)))
    titles = ", ".join(f'"{title[:40]}"' for title in best.header[:12] if title)
    return grid.error(best.index + 1, f"the columns {titles} do not show where passengers enter and leave. {remedy}")
