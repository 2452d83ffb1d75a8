"""Reading and writing service.csv."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.tables import Cell, Column, csv_text
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.service.making import Planned, timetable_of
from railtide.sim.service.nearest import nearest_plan
from railtide.sim.service.patterns import Patterns
from railtide.sim.service.plan import Pattern, PlanError, Service, row_list


def service_timetable(rows: CheckedTable, scenario: Scenario) -> Timetable:
    """Return the timetable that the rows stand for. The scenario's own may be empty, and its horizon infinite."""
    try:
        planned = timetable_of(scenario, parse_service(rows, scenario))
    except PlanError as error:
        numbers = row_list(rows.table.rows[row] for row in error.rows)
        raise InputError(f"{rows.table.grid.name}, {numbers}: {error.problem}") from None
    _tell_of_moves(rows, planned)
    return planned.timetable


def _tell_of_moves(rows: CheckedTable, planned: Planned) -> None:
    if len(moved := np.flatnonzero(planned.moved_s)):
        numbers = row_list(rows.table.rows[row] for row in np.unique(planned.row[moved]).tolist())
        rows.warnings.append(
            f"{rows.table.grid.name}, {numbers}: to make room, {len(moved):,} of the plan's {len(planned.row):,} trips "
            f"leave up to {np.abs(planned.moved_s).max():g} s earlier or later than asked. A row with an offset_s, "
            "even of 0, is never moved."
        )


def parse_service(rows: CheckedTable, scenario: Scenario) -> list[Service]:
    if not len(rows):
        raise InputError(f"{rows.table.grid.name} has no rows. Add one for each line, section and period.")
    places, patterns = Places.of(scenario), Patterns(scenario)
    lines = places.lines_in(rows["line"]).tolist()
    origins, targets = (places.stations_in(rows[name], -1).tolist() for name in ("from", "to"))
    between, found = cache(patterns.between), []
    for index, (line, origin, target) in enumerate(zip(lines, origins, targets, strict=True)):
        first, *_, last = patterns.stations(line)
        passes = _passes(rows["passes"], index, places)
        try:
            found.append(between(line, first if origin < 0 else origin, last if target < 0 else target, passes))
        except InputError as error:
            raise rows.error(index, str(error)) from None
    start, end = (times.tolist() for times in rows.interval())
    headway_s = rows.numbers("headway_s").tolist()
    return list(map(Service, found, start, end, headway_s, rows.stated("capacity"), rows.stated("offset_s")))


def _passes(column: Column, index: int, places: Places) -> tuple[int, ...]:
    cell = column.cells[index]
    parts = [cell] if places.station_names.find(cell) else re.split(r"\|" if "|" in cell else "[;,]", cell)
    names = [name for part in parts if (name := part.strip())]
    return tuple(places.stations_in(Column(column.grid, "passes", names, [column.rows[index]] * len(names))).tolist())


def service_csv(scenario: Scenario, timetable: Timetable) -> str:
    """Return the plan nearest to a timetable, with only those optional columns that say something."""
    plan, patterns, name = nearest_plan(scenario, timetable), Patterns(scenario), _namer(scenario)

    @cache
    def passes(pattern: Pattern) -> str | None:
        try:
            return " | ".join(map(name, patterns.passed(pattern))) or None
        except InputError:  # A trip that leaves its line, or laps a loop more than once, has no exact row.
            return None

    columns: dict[str, list[Cell]] = {
        "line": [scenario.lines[row.pattern.line].id for row in plan],
        "from": [name(scenario.platforms[row.pattern.platforms[0]].station) for row in plan],
        "to": [name(scenario.platforms[row.pattern.platforms[-1]].station) for row in plan],
        "start": [clock(row.start) for row in plan],
        "end": [clock(row.end) for row in plan],
        "headway_s": [row.headway_s for row in plan],
    }
    optional: dict[str, list[Cell]] = {
        "passes": [passes(row.pattern) for row in plan],
        "capacity": [row.capacity for row in plan],
        "offset_s": [row.offset_s for row in plan],
    }
    columns |= {title: cells for title, cells in optional.items() if any(cell is not None for cell in cells)}
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def _namer(scenario: Scenario) -> Callable[[int], str]:
    """A station's name where that is unmistakable, and else its id."""
    names = Places.of(scenario).station_names

    def name(position: int) -> str:
        station = scenario.stations[position]
        return station.label if names.find(station.label) == [position] and "|" not in station.label else station.id

    return name
