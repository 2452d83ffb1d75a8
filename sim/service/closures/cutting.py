"""Cut trips at the turning places nearest to each closure. What is left of a trip keeps its times."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools
from railtide.sim.data.closures import Closure, stretches
from railtide.sim.data.connections import Connection
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.rules.limits.closed import Visits
from railtide.sim.service.closures.balancing import Part, balanced
from railtide.sim.service.turning import TurningPlaces
from railtide.sim.service.vehicles import chain_anew, fleets_of


class CutTrips(NamedTuple):
    timetable: Timetable
    connections: tuple[Connection, ...]
    """The scenario's, for the trips as they now are."""
    parts: dict[str, list[str]]
    """For each trip that was cut or cancelled: the ids of what is left of it."""
    gaps: list[tuple[int, ...]]
    """By closure: the stations, from one turning place to the other, that most of its trips no longer join."""
    assumed: list[int]
    """The stations at which trains turn although nothing says that they can."""


def cut(scenario: Scenario, timetable: Timetable) -> CutTrips:
    """A timetable that keeps clear of the scenario's closures comes back as it is."""
    turns, assumed = _turning_stations(scenario)
    doors_shut = np.zeros(len(timetable.platform), dtype=np.bool_)
    hit = [_calls_hit(scenario, timetable, closure) for closure in scenario.closures]
    for closure, calls in zip(scenario.closures, hit, strict=True):
        doors_shut |= calls & closure.shuts_station
    may_turn = turns[scenario.station_of[timetable.platform]] & timetable.stops & ~doors_shut
    gaps = []
    two_way = np.zeros_like(doors_shut)
    one_way = np.zeros_like(doors_shut)
    for closure, calls in zip(scenario.closures, hit, strict=True):
        spans = list(_lost_spans(timetable, closure, calls, may_turn))
        gaps.append(_commonest_gap(scenario, timetable, closure, spans))
        for first, last in spans:
            (one_way if closure.one_way and not closure.shuts_station else two_way)[first:last] = True
    if doors_shut.any():
        timetable = replace(timetable, pickup=timetable.pickup & ~doors_shut, drop_off=timetable.drop_off & ~doors_shut)
    if not (two_way.any() or one_way.any()):
        return CutTrips(timetable, scenario.connections, {}, gaps, [])

    fleet = np.array(fleets_of(scenario))[[trip.line for trip in timetable.trips]]
    touched = np.isin(fleet, fleet[timetable.trip[two_way]]) & ~scenario.by_bus(timetable)
    begins, ends = timetable.first_call[:-1], timetable.first_call[1:] - 1
    parts = [Part(trip, begins[trip], ends[trip]) for trip in np.flatnonzero(~touched).tolist()]
    parts += balanced(scenario, timetable, np.flatnonzero(touched), two_way, may_turn)
    made = _CutTimetable(scenario, timetable, sorted(parts), one_way)
    day = replace(scenario, connections=made.connections)
    chained = chain_anew(day, made.timetable, only=np.flatnonzero(touched[made.source]).tolist())
    turned = {gap[side] for gap in gaps if gap for side in (0, -1)}
    return CutTrips(chained, made.connections, made.changed, gaps, [each for each in assumed if each in turned])


def _turning_stations(scenario: Scenario) -> tuple[Bools, list[int]]:
    """By station: trains can turn there. Also those of them where that is only assumed.

    Where the planner states no turning place on a line, and its trains turn only at its ends, a closure would stop the
    whole line. They are then taken to turn beside the closure.
    """
    turns = TurningPlaces.of(scenario).turns.copy()
    assumed = []
    for closure in scenario.closures:
        for stations, first, last in stretches(closure, scenario.lines, scenario.platforms):
            if closure.shuts_station:
                first, last = first - (last == len(stations) - 1), last + (first == 0)
                if first == last:
                    continue
            if all(scenario.stations[station].turning_trains is None for station in stations):
                sides = stations[first:0:-1], stations[last:-1]
                assumed += [side[0] for side in sides if side and not turns[list(side)].any()]
    turns[assumed] = True
    return turns, list(dict.fromkeys(assumed))


def _calls_hit(scenario: Scenario, timetable: Timetable, closure: Closure) -> Bools:
    """By call: it is at the shut station, or the run after it is in the section. A trip loses a section whole."""
    visits = Visits.of(scenario, timetable, closure)
    calls = visits.enters // 2
    during = visits.during(timetable, closure)
    if not closure.shuts_station:
        passage = np.cumsum(np.diff(calls, prepend=-2) != 1)
        during = np.isin(passage, passage[during])
    return np.isin(np.arange(len(timetable.platform)), calls[during])


def _lost_spans(timetable: Timetable, closure: Closure, hit: Bools, may_turn: Bools) -> Iterator[tuple[int, int]]:
    """Pairs of calls between which a trip cannot run. Trains run through a shut station, but cannot end there."""
    begins = np.isin(np.arange(len(hit)), timetable.first_call)
    ends = np.roll(begins, -1)
    runs = np.flatnonzero((hit & begins) | np.roll(hit & ends, -1) if closure.shuts_station else hit)
    bounds = np.flatnonzero(may_turn | begins | ends)
    first = bounds[np.searchsorted(bounds, runs, side="right") - 1]
    last = bounds[np.searchsorted(bounds, runs + 1)]
    lost = np.zeros(len(hit) + 1, dtype=np.int64)
    np.add.at(lost, first, 1)
    np.add.at(lost, last, -1)
    edges = np.flatnonzero(np.diff(np.cumsum(lost) > 0, prepend=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _commonest_gap(
    scenario: Scenario, timetable: Timetable, closure: Closure, spans: Sequence[tuple[int, int]]
) -> tuple[int, ...]:
    station = scenario.station_of[timetable.platform]
    gaps = Counter(tuple(station[first : last + 1].tolist()) for first, last in spans)
    gap = max(gaps, key=lambda gap: (len(gap) * (gaps[gap] + gaps[gap[::-1]]), gap), default=())
    ends = [station for station in gap if station in (closure.from_station, closure.to_station)]
    return gap if ends[:1] == [closure.from_station] else gap[::-1]


class _CutTimetable:
    """The parts as trips. A trip's first part keeps its id, and the others get a number after it."""

    def __init__(self, scenario: Scenario, whole: Timetable, parts: Sequence[Part], one_way: Bools) -> None:
        """A vehicle crosses the `one_way` runs empty, on the other track, and goes on with the same trip."""
        self._scenario = scenario
        self._whole = whole
        taken = {trip.id for trip in (*whole.trips, *scenario.reference.trips)}
        listed: list[tuple[Trip, Sequence[Call]]] = []
        self.source: list[int] = []
        """By trip: the whole trip that it is a part of."""
        self._left: dict[str, list[tuple[str, int, int]]] = {trip.id: [] for trip in whole.trips}
        self._crossings: list[Connection] = []
        for part in parts:
            trip = whole.trips[part.trip]
            offset = whole.first_call[part.trip]
            calls = whole.calls(part.trip)
            left = self._left[trip.id]
            edges = part.first + np.flatnonzero(np.diff(~one_way[part.first : part.last], prepend=False, append=False))
            for number, (first, last) in enumerate(edges.reshape(-1, 2).tolist()):
                further = (name for n in count(len(left) + 1) if (name := f"{trip.id}-{n}") not in taken)
                taken.add(name := next(further) if left else trip.id)
                if number:
                    self._crossings.append(Connection(left[-1][0], name, "must_alight"))
                left.append((name, first, last))
                listed.append((replace(trip, id=name), calls[first - offset : last - offset + 1]))
                self.source.append(part.trip)
        self.timetable = Timetable.from_calls(listed)
        spans = zip(whole.trips, whole.first_call.tolist(), (whole.first_call[1:] - 1).tolist(), strict=False)
        self.changed = {
            trip.id: [name for name, _, _ in self._left[trip.id]]
            for trip, first, last in spans
            if self._left[trip.id] != [(trip.id, first, last)]
        }
        self.connections = (*filter(None, map(self._carried_over, scenario.connections)), *self._crossings)

    def _carried_over(self, connection: Connection) -> Connection | None:
        """A timed transfer follows the parts that make it. Links and couplings end where a trip is cut."""
        if not {connection.from_trip, connection.to_trip} & self.changed.keys():
            return connection
        there = connection.station if connection.to_station is None else connection.to_station
        feeder = self._part_at(connection.from_trip, connection.station, arriving=True)
        onward = self._part_at(connection.to_trip, there, arriving=False)
        made = connection.kind == "timed" and feeder and onward
        return replace(connection, from_trip=feeder, to_trip=onward) if made else None

    def _part_at(self, trip: str, station: int | None, arriving: bool) -> str:
        for name, first, last in self._left.get(trip, []):
            if station in self._scenario.station_of[self._whole.platform[first + arriving : last + arriving]]:
                return name
        return ""
