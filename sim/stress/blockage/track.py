"""What the track allows on a blocked day: where trains may not run, and how many can queue or turn in one place."""

from collections.abc import Sequence

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.closures import Closure, shut_runs
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import Rows, rows_of
from railtide.sim.rules.table import Kind
from railtide.sim.service.turning import TurningPlaces, room_rows

QUEUEING_M = 1000.0
"""A segment holds one train, and one more for each such length."""


def shut_calls(scenario: Scenario, timetable: Timetable, blockages: Sequence[Closure]) -> Bools:
    """[blockage, call]: the run after the call is on the blocked section."""
    count = len(scenario.stations)
    station = scenario.station_of[timetable.platform]
    runs = timetable.runs
    shut = np.zeros((len(blockages), len(station)), dtype=np.bool_)
    for calls, blockage in zip(shut, blockages, strict=True):
        pairs = [here * count + there for here, there in shut_runs(blockage, scenario.lines, scenario.platforms)]
        calls[runs] = np.isin(station[runs] * count + station[runs + 1], pairs)
    return shut


def segment_order(timetable: Timetable) -> tuple[Ints, Ints]:
    """The calls that a run follows, by segment and there by departure. And a number for the segment of each."""
    runs = timetable.runs
    segment = timetable.platform[runs] * (timetable.platform.max(initial=0) + 1) + timetable.platform[runs + 1]
    order = np.lexsort((timetable.arrival[runs + 1], timetable.departure[runs], segment))
    return runs[order], segment[order]


@prepared
def _most_at_once(planned: Timetable) -> dict[tuple[int, int], int]:
    """By the platforms at its ends: the most trains that are ever on a segment."""
    calls, segment = segment_order(planned)
    most = {}
    for part in np.split(calls, np.flatnonzero(np.diff(segment)) + 1) if len(calls) else ():
        gone = np.searchsorted(np.sort(planned.arrival[part + 1]), planned.departure[part], side="right")
        here, there = planned.platform[part[0] : part[0] + 2].tolist()
        most[here, there] = int((np.arange(1, len(part) + 1) - gone).max())
    return most


def queueing_rows(scenario: Scenario, planned: Timetable, expected: Timetable) -> Rows:
    """A train waits at its platform while the segment ahead is full. The planned trains always fit."""
    most = _most_at_once(planned)
    calls, segment = segment_order(expected)
    distance_m = infrastructure_of(scenario).runs(expected).distance_m
    heads = np.flatnonzero(np.diff(segment, prepend=-1))
    pairs = zip(expected.platform[calls[heads]].tolist(), expected.platform[calls[heads] + 1].tolist(), strict=True)
    room = np.maximum([most.get(pair, 1) for pair in pairs], 1 + distance_m[calls[heads]] // QUEUEING_M)
    behind = np.arange(len(calls))
    ahead = behind - np.repeat(room, np.diff(heads, append=len(calls))).astype(np.int64)
    same = (ahead >= 0) & (segment[ahead.clip(0)] == segment)
    return rows_of(Kind.CAPACITY, 2 * calls[ahead[same]] + 2, 2 * calls[same] + 1, 0.0)


@prepared
def turning_places(scenario: Scenario) -> TurningPlaces:
    return TurningPlaces.of(scenario)


def turning_room(scenario: Scenario, stations: Ints) -> Floats:
    """By station: the most vehicles that may stand at these, and no limit elsewhere."""
    room = np.full(len(scenario.stations), np.inf)
    room[stations] = turning_places(scenario).room[stations]
    return room


def turning_rows(scenario: Scenario, expected: Timetable, turned: Ints) -> Rows:
    """The trains that control turns at these calls wait for room, and those after them wait for them."""
    room = turning_room(scenario, scenario.station_of[expected.platform[turned]])
    rows = room_rows(scenario, expected, turning_places(scenario).depot, room)
    return rows.only(np.isin(rows.before // 2, turned) | np.isin(rows.after // 2, turned))
