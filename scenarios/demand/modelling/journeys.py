"""Expected journeys between stations, from shortest paths over a whole day's timetable."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railtide.scenarios.demand.time.days import NIGHT_ENDS_S
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario

LONGEST_WAIT_S = 1800.0
"""Passengers of a rarer train come for it by the timetable."""
SHORTEST_OPENING_S = 600.0
NIGHT_BREAK_S = 5400.0
_INSTANT_S = 1e-6
"""A sparse graph takes an edge of no length for no edge."""

Edges = tuple[Ints, Ints, Floats]


def service_span(scenario: Scenario) -> tuple[float, float]:
    """The first departure and the last arrival."""
    return float(scenario.timetable.departure.min()), float(scenario.timetable.arrival.max())


class JourneyTimes:
    """Shortest paths in a graph of station entrances and exits, platforms, and the runs of each line.

    A run is one line between two successive platforms. It is one node, which stands for the train's departure.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        timetable = scenario.timetable
        calls = timetable.runs
        keys = np.column_stack([timetable.line[calls], timetable.platform[calls], timetable.platform[calls + 1]])
        self.runs, self.run_of = np.unique(keys, axis=0, return_inverse=True)
        stations = len(scenario.stations)
        platforms = len(scenario.platforms)
        # The first node of each kind. Entrances come first, so that an entrance's node is its station's position.
        self._exit = stations
        self._boarding = 2 * stations
        self._alighting = self._boarding + platforms
        self._run = self._boarding + 2 * platforms
        edges = [*self._walks(), *self._rides(), *self._changes()]
        tail, head, seconds = (np.concatenate(part) for part in zip(*edges, strict=True))
        size = self._run + len(self.runs)
        graph = csr_array((np.maximum(seconds, _INSTANT_S), (tail, head)), shape=(size, size))
        distance, self._previous = dijkstra(graph, indices=np.arange(stations), return_predecessors=True)
        self.seconds: Floats = distance[:, self._exit : self._boarding].round()
        """From entering one station to leaving another, waits included. Infinite where no train goes."""
        np.fill_diagonal(self.seconds, np.inf)

    def _walks(self) -> Iterator[Edges]:
        scenario = self.scenario
        walks = self.scenario.settings.walks
        platform = np.arange(len(scenario.platforms))
        walk_in = np.array([walks.in_s if p.walk_in_s is None else p.walk_in_s for p in scenario.platforms])
        walk_out = np.array([walks.out_s if p.walk_out_s is None else p.walk_out_s for p in scenario.platforms])
        yield scenario.station_of, self._boarding + platform, walk_in
        yield self._alighting + platform, self._exit + scenario.station_of, walk_out

    def _rides(self) -> Iterator[Edges]:
        timetable = self.scenario.timetable
        run = self._run + self.run_of
        calls = timetable.runs
        leaves = timetable.departure[timetable.runs]
        boards = (timetable.stops & timetable.pickup)[calls]
        yield _mean(self._boarding + timetable.platform[calls][boards], run[boards], self._waits()[self.run_of][boards])
        alights = (timetable.stops & timetable.drop_off)[calls + 1]
        ride = timetable.arrival[calls + 1] - leaves
        yield _mean(run[alights], self._alighting + timetable.platform[calls + 1][alights], ride[alights])
        goes_on = np.diff(calls) == 1
        yield _mean(run[:-1][goes_on], run[1:][goes_on], np.diff(leaves)[goes_on])

    def _waits(self) -> Floats:
        """Half of each run's usual headway."""
        leaves = self.scenario.timetable.departure[self.scenario.timetable.runs]
        by_run = np.split(leaves[np.lexsort((leaves, self.run_of))], np.cumsum(np.bincount(self.run_of))[:-1])
        halves = [np.median(np.diff(times)) / 2 if len(times) > 1 else math.inf for times in by_run]
        return np.array([min(half, LONGEST_WAIT_S) for half in halves])

    def _changes(self) -> Iterator[Edges]:
        scenario = self.scenario
        walks = self.scenario.settings.walks
        if math.isinf(scenario.settings.routing.transfer_penalty_s):
            return
        default = walks.transfer_s + walks.transfer_duration_s / 2
        together = np.argwhere(scenario.station_of[:, None] == scenario.station_of).tolist()
        seconds = {(one, other): 0.0 if one == other else default for one, other in together}
        for transfer in scenario.transfers:
            walk = walks.transfer_s if transfer.walk_s is None else transfer.walk_s
            duration = walks.transfer_duration_s if transfer.duration_s is None else transfer.duration_s
            seconds[transfer.from_platform, transfer.to_platform] = (
                walk + duration / 2 if transfer.allowed else math.inf
            )
        tail, head = np.array(list(seconds)).T
        yield self._alighting + tail, self._boarding + head, np.array(list(seconds.values()))

    def loads(self, origin: Ints, destination: Ints, passengers: Floats) -> Floats:
        """The passengers on each run, when all take their shortest path."""
        load = np.zeros(self._previous.shape[1])
        node = self._exit + destination
        while len(node):
            load += np.bincount(node, passengers, len(load))
            node = self._previous[origin, node]
            under_way = node >= 0
            origin = origin[under_way]
            node = node[under_way]
            passengers = passengers[under_way]
        return load[self._run :]

    @cached_property
    def hours(self) -> tuple[Floats, Floats]:
        """For each pair of stations, the first and last time to set out: both are served, with time for the journey.

        A pair that no train connects has the whole service span.
        """
        scenario = self.scenario
        timetable = self.scenario.timetable
        station = scenario.station_of[timetable.platform]
        size = len(scenario.stations)
        calls = timetable.runs[timetable.departure[timetable.runs] >= _morning(timetable.departure)]
        first_out, last_out = _range(station[calls], timetable.departure[calls], size)
        first_in, last_in = _range(station[calls + 1], timetable.arrival[calls + 1], size)
        connected = np.isfinite(self.seconds) & np.isfinite(first_out[:, None] + first_in)
        journey = np.where(connected, self.seconds, 0.0)
        first, last = service_span(scenario)
        opens = np.where(connected, np.maximum(first_out[:, None], first_in - journey), first)
        closes = np.where(connected, np.minimum(last_out[:, None], last_in - journey), last)
        closes = np.floor(np.maximum(closes, np.where(connected, first_out[:, None], first)) / 60) * 60
        opens = np.maximum(np.minimum(np.ceil(opens / 60) * 60, closes - SHORTEST_OPENING_S), min(first, 0.0))
        return opens, np.maximum(closes, opens + 60)


def _morning(departure: Floats) -> float:
    """When service resumes, if the timetable begins with the last trains of the night before."""
    times = np.unique(departure)
    resumes = times[1:][(np.diff(times) > NIGHT_BREAK_S) & (times[:-1] < NIGHT_ENDS_S)]
    return float(resumes.max(initial=-math.inf))


def _mean(tail: Ints, head: Ints, seconds: Floats) -> Edges:
    """One edge for all that join the same two nodes."""
    ends, edge = np.unique(np.column_stack([tail, head]), axis=0, return_inverse=True)
    return ends[:, 0], ends[:, 1], np.bincount(edge, seconds) / np.bincount(edge)


def _range(station: Ints, time: Floats, size: int) -> tuple[Floats, Floats]:
    first, last = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(first, station, time)
    np.maximum.at(last, station, time)
    return first, last
