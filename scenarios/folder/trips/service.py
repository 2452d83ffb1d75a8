"""Reading and writing service.csv."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.tables import Cell, Column, csv_text
from railtide.sim.clock import clock
from railtide.sim.data.plan import Pattern, PlanRow
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.service.findings import Finding, row_list
from railtide.sim.service.making import Planned, timetable_of
from railtide.sim.service.nearest import nearest_plan
from railtide.sim.service.patterns import NamedPattern, Patterns

MOST_FINDINGS_TOLD = 10
_RULE_COLUMNS = {"no_pickup": "pickup", "no_drop_off": "drop_off"}
_log = logging.getLogger("railtide")


def checked_plan(rows: CheckedTable, scenario: Scenario) -> tuple[Timetable, list[Finding]]:
    """Return the trips that the rows stand for, and what is wrong with them. Doubts go to the table's warnings.

    The scenario's own timetable may be empty, and its horizon infinite.
    """
    plan, findings = _parsed(rows, scenario)
    planned = timetable_of(scenario, list(plan.values()))
    numbers = list(plan)
    findings += [replace(each, rows=tuple(numbers[row] for row in each.rows)) for each in planned.findings]
    if not findings:
        _tell_of_moves(rows, planned)
        _tell_of_lapsed_promises(rows, scenario, planned.timetable)
    return planned.timetable, sorted(findings, key=lambda finding: finding.rows)


def refuse_findings(rows: CheckedTable, findings: Sequence[Finding]) -> None:
    lines = [f"{rows.name}, {finding}" for finding in findings[:MOST_FINDINGS_TOLD]]
    if len(findings) > len(lines):
        lines.append(f"There are {len(findings) - len(lines):,} more findings, which railtide.check_plan lists.")
    if lines:
        raise InputError("\n".join(lines))


def _tell_of_moves(rows: CheckedTable, planned: Planned) -> None:
    if len(moved := np.flatnonzero(planned.moved_s)):
        numbers = row_list(rows.table.rows[row] for row in np.unique(planned.row[moved]).tolist())
        rows.warnings.append(
            f"{rows.name}, {numbers}: to make room, {len(moved):,} of the plan's {len(planned.row):,} trips "
            f"leave up to {np.abs(planned.moved_s).max():g} s earlier or later than asked. A row with an offset_s, "
            "even of 0, is never moved."
        )


def _tell_of_lapsed_promises(rows: CheckedTable, scenario: Scenario, timetable: Timetable) -> None:
    ids = {trip.id for trip in timetable.trips}
    if lapsed := [link for link in scenario.connections if not {link.from_trip, link.to_trip} <= ids]:
        rows.warnings.append(
            f"{rows.name}: {len(lapsed):,} of the {len(scenario.connections):,} promised connections lapse, such as "
            f"that of trip {lapsed[0].from_trip} to trip {lapsed[0].to_trip} ({lapsed[0].kind}). A plan keeps one only "
            "if it has both trips, with the same stops and within 2 minutes of their published times."
        )


def _parsed(rows: CheckedTable, scenario: Scenario) -> tuple[dict[int, PlanRow], list[Finding]]:
    """The rows by their numbers, and a finding in place of each that cannot be laid along its line."""
    if not len(rows):
        raise InputError(f"{rows.name} has no rows. Add one for each line, section and period.")
    places = Places.of(scenario)
    patterns = Patterns(scenario)
    laid = cache(patterns.laid)
    lines = places.lines_in(rows["line"]).tolist()
    origins, targets = (places.stations_in(rows[name], -1).tolist() for name in ("from", "to"))
    visits = [
        [None if visit is None else int(visit) for visit in rows.stated(name)] for name in ("from_visit", "to_visit")
    ]
    start, end = (times.tolist() for times in rows.interval())
    values = zip(
        start, end, rows.numbers("headway_s").tolist(), rows.stated("capacity"), rows.stated("offset_s"), strict=True
    )
    plan = {}
    findings = []
    for index, (number, row_values) in enumerate(zip(rows.table.rows, values, strict=True)):
        first, *_, last = patterns.stations(lines[index])
        origin = first if origins[index] < 0 else origins[index]
        target = last if targets[index] < 0 else targets[index]
        passes = _listed(rows["passes"], index, places)
        barred = {column: _listed(rows[column], index, places) for column in _RULE_COLUMNS if column in rows}
        try:
            pattern = laid(NamedPattern(lines[index], origin, target, passes, visits[0][index], visits[1][index]))
            rules = [_allowed(scenario, pattern, column, barred.get(column)) for column in _RULE_COLUMNS]
            plan[number] = PlanRow(pattern, *row_values, *rules)
        except InputError as error:
            findings.append(Finding("route", (number,), str(error), time=start[index]))
    return plan, findings


def _listed(column: Column, index: int, places: Places) -> tuple[int, ...]:
    """The stations in one cell."""
    cell = column.cells[index]
    parts = [cell] if places.station_names.find(cell) else re.split(r"\|" if "|" in cell else "[;,]", cell)
    names = [name for part in parts if (name := part.strip())]
    listed = Column(column.grid, column.title, names, [column.rows[index]] * len(names))
    return tuple(places.stations_in(listed).tolist())


def _allowed(
    scenario: Scenario, pattern: Pattern, column: str, barred: Sequence[int] | None
) -> tuple[bool, ...] | None:
    """By call: its station is not among those that `column` lists. None if the table lacks that column."""
    if barred is None:
        return None
    stations = scenario.station_of[list(pattern.platforms)].tolist()
    for station in set(barred) - set(stations):
        raise InputError(
            f"{column} lists {scenario.stations[station].label}, where these trips do not call. Take it out."
        )
    return tuple(station not in barred for station in stations)


def service_csv(scenario: Scenario, timetable: Timetable) -> str:
    """Return the plan that a timetable was made from, or else the nearest. What it cannot say is logged as a warning.

    It has only those optional columns that say something.
    """
    plan = timetable.plan or nearest_plan(scenario, timetable)
    writer = _RowWriter(scenario)
    rows = [writer.cells(row) for row in plan]
    titles = [title for title in writer.titles if any(row[title] is not None for row in rows)]
    for column, flags in _RULE_COLUMNS.items():
        # Without the column, trips would take the rules of the published ones.
        if column not in titles and any(getattr(row, flags) for row in plan) and _has_rules(scenario.reference, flags):
            titles.append(column)
    for loss, lost in writer.losses.items():
        _log.warning(
            f"service.csv cannot say {loss}, as for the trips of line {scenario.lines[lost[0].pattern.line].id} from "
            f"{clock(lost[0].start)} ({sum(row.trips for row in lost):,} in all). timetable.csv has them as they are."
        )
    return csv_text(titles, ([row[title] for title in titles] for row in rows))


def _has_rules(timetable: Timetable, flags: str) -> bool:
    """Whether `pickup` or `drop_off` is barred at any stop where it matters."""
    calls = timetable.runs + (flags == "drop_off")
    return bool((timetable.stops & ~getattr(timetable, flags))[calls].any())


class _RowWriter:
    titles = (
        *("line", "from", "to", "start", "end", "headway_s"),
        *("passes", "capacity", "offset_s", "from_visit", "to_visit", *_RULE_COLUMNS),
    )

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._named = cache(Patterns(scenario).named)
        self._names = Places.of(scenario).station_names
        self.losses: dict[str, list[PlanRow]] = {}
        """What the cells could not say, and of which rows."""

    def cells(self, row: PlanRow) -> dict[str, Cell]:
        stations = self._scenario.station_of[list(row.pattern.platforms)].tolist()
        if (named := self._named(row.pattern)) is None:
            self.losses.setdefault("which platforms and stops are used, where they are not the line's", []).append(row)
            named = NamedPattern(row.pattern.line, stations[0], stations[-1])
        cells: list[Cell] = [self._scenario.lines[named.line].id, self._name(named.origin), self._name(named.target)]
        cells += [clock(row.start), clock(row.end), row.headway_s, self._list(named.passes), row.capacity, row.offset_s]
        cells += [named.origin_visit, named.target_visit]
        for allowed, calls in ((row.pickup, range(len(stations) - 1)), (row.drop_off, range(1, len(stations)))):
            rules = {(stations[call], allowed[call]) for call in calls if allowed and row.pattern.stops[call]}
            barred = [station for station in dict.fromkeys(stations) if (station, False) in rules]
            if any((station, True) in rules for station in barred):
                self.losses.setdefault("that a boarding rule holds at only one visit to a station", []).append(row)
            cells.append(self._list(barred))
        return dict(zip(self.titles, cells, strict=True))

    def _list(self, stations: Sequence[int]) -> str | None:
        return " | ".join(map(self._name, stations)) or None

    def _name(self, position: int) -> str:
        """A station's name where that is unmistakable, and else its id."""
        station = self._scenario.stations[position]
        return (
            station.label if self._names.find(station.label) == [position] and "|" not in station.label else station.id
        )
