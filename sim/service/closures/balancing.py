"""Choose the parts of cut trips that vehicles can run, so that the service closes down and builds up again in order.

A part beyond a closure needs a vehicle that has turned there. So the first such parts are left out, and when the line
opens again, the vehicles that stand at the turning places take over trips from there. It is a flow of vehicles through
the day, which runs as many train-hours as it can on no more vehicles than the whole trips need.
"""

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.integer_program import IntegerProgram
from railtide.sim.service.turning import TurningPlaces
from railtide.sim.service.vehicles import fleets_of

TURN_S = 120.0
"""What it costs to end or begin a trip at a turning place, in seconds of service. It keeps other trips whole."""
WHOLE_WORTH = 2.0
"""A second of a trip that the closures leave whole counts so many times, since its passengers need not change."""
STRAY_S = 7200.0
"""The cost of a vehicle that is left for the night at a turning place, after the line has opened again."""


class Part(NamedTuple):
    """A trip from one of its calls to another."""

    trip: int
    first: int
    last: int


class _VehicleMove(NamedTuple):
    """Vehicles come to a place or go from it. The number is a sum of variables, each with its sign."""

    time: float
    goes: bool
    variables: dict[int, float]


class _Flow:
    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        self.program = IntegerProgram()
        self._scenario = scenario
        self._timetable = timetable
        self._station = scenario.station_of[timetable.platform]
        self._turnaround_s = infrastructure_of(scenario).turnaround_s[timetable.platform]
        self._fleet = fleets_of(scenario)
        self._moves: dict[tuple[Hashable, int], list[_VehicleMove]] = defaultdict(list)
        """By pool of vehicles and station. A vehicle counts from its arrival, and a trip from when it needs it."""
        self._whole_moves: dict[tuple[Hashable, int], list[tuple[float, int]]] = defaultdict(list)
        self._standing: dict[int, list[_VehicleMove]] = defaultdict(list)
        """By station: the same by arrival and departure, which is how long a vehicle takes up room."""

    def _pool(self, trip: int) -> Hashable:
        own = self._timetable.trips[trip]
        return self._fleet[own.line], own.capacity or self._scenario.settings.train.capacity

    def _needed_at(self, call: int) -> float:
        return float(min(self._timetable.departure[call] - self._turnaround_s[call], self._timetable.arrival[call]))

    def add_trip(self, trip: int, pieces: list[Part]) -> list[tuple[int, int | None]]:
        """Returns the variables of each piece: whether it runs, and whether its vehicle goes on with the next."""
        program = self.program
        timetable = self._timetable
        pool = self._pool(trip)
        first, last = timetable.first_call[trip], timetable.first_call[trip + 1] - 1
        self._whole_moves[pool, self._station[first]].append((self._needed_at(first), 1))
        self._whole_moves[pool, self._station[last]].append((timetable.arrival[last], -1))
        worth = WHOLE_WORTH if sum(piece.last - piece.first for piece in pieces) == last - first else 1.0
        runs = [program.variable(worth * (timetable.departure[p.first] - timetable.arrival[p.last]), 1) for p in pieces]
        onward: list[int | None] = [None] * len(pieces)
        for index, (piece, following) in enumerate(pairwise(pieces)):
            if piece.last == following.first:
                onward[index] = goes_on = program.variable(most=1)
                for side in runs[index : index + 2]:
                    program.require([(side, 1), (goes_on, -1)], 0, 1)
        for piece, run, came, continues in zip(pieces, runs, [None, *onward], onward, strict=False):
            for call, goes, through in ((piece.first, True, came), (piece.last, False, continues)):
                variables = {run: 1.0} if through is None else {run: 1.0, through: -1.0}
                if through is not None:
                    program.cost[run] += TURN_S
                    program.cost[through] -= TURN_S
                time = self._needed_at(call) if goes else timetable.arrival[call]
                self._moves[pool, self._station[call]].append(_VehicleMove(time, goes, variables))
                time = timetable.departure[call] if goes else timetable.arrival[call]
                self._standing[self._station[call]].append(_VehicleMove(time, goes, variables))
        return list(zip(runs, onward, strict=True))

    def _count(self, present: int, moves: list[_VehicleMove], most: float = np.inf) -> int:
        """A variable for the vehicles that are present after each move. Returns the last."""
        for move in sorted(moves, key=lambda move: move[:2]):
            sign = 1 if move.goes else -1
            now = self.program.variable(most=most)
            terms = [(variable, sign * factor) for variable, factor in move.variables.items()]
            self.program.require([(now, 1), (present, -1), *terms], 0, 0)
            present = now
        return present

    def conserve_vehicles(self, shut_at_dawn: bool, shut_at_night: bool) -> None:
        """Vehicles begin and end the day where the whole trips have them, or where a closure in force turns them."""
        program = self.program
        places = TurningPlaces.of(self._scenario)
        needed: dict[Hashable, int] = defaultdict(int)
        for (pool, _), moves in self._whole_moves.items():
            needed[pool] += max(int(np.cumsum([change for _, change in sorted(moves)]).max()), 0)
        at_dawn = {}
        for (pool, station), mine in self._moves.items():
            changes = [change for _, change in sorted(self._whole_moves.get((pool, station), []))]
            usual = int(np.cumsum([0, *changes]).max())
            at_dawn[pool, station] = program.variable(1.0, np.inf if shut_at_dawn or places.depot[station] else usual)
            at_night = self._count(at_dawn[pool, station], mine)
            program.cost[at_night] += STRAY_S * (not shut_at_night and not places.leaves[station])
        for pool, most in needed.items():
            program.require([(variable, 1) for key, variable in at_dawn.items() if key[0] == pool], 0, most)
        for station, standing in self._standing.items():
            room = self._scenario.stations[station].turning_trains
            if room is not None and not places.depot[station]:
                present = program.variable(most=room)
                own = [(variable, -1.0) for key, variable in at_dawn.items() if key[1] == station]
                program.require([(present, 1), *own], 0, 0)
                self._count(present, standing, room)


def balanced(scenario: Scenario, timetable: Timetable, trips: Ints, lost: Bools, may_turn: Bools) -> list[Part]:
    """What runs of these trips. By call, `lost` says that the run after it is impossible."""
    station = scenario.station_of[timetable.platform]
    edges = np.flatnonzero(np.diff(lost, prepend=False))
    splits = may_turn & np.isin(station, station[edges])
    splits[edges] = splits[timetable.first_call[:-1]] = splits[timetable.first_call[1:] - 1] = True
    flow = _Flow(scenario, timetable)
    pieces = list[Part]()
    variables = []
    for trip in trips.tolist():
        calls = np.arange(*timetable.first_call[trip : trip + 2])
        mine = [Part(trip, first, last) for first, last in pairwise(calls[splits[calls]].tolist()) if not lost[first]]
        pieces += mine
        variables += flow.add_trip(trip, mine)
    if not pieces:
        return []
    cut_trips = np.isin(trips, timetable.trip[lost])
    passes = np.isin(trips, timetable.trip[_same_runs(station, lost)])
    leaves = timetable.departure[timetable.first_call[trips]]
    whole = leaves[passes & ~cut_trips]
    flow.conserve_vehicles(not (whole < leaves[cut_trips].min()).any(), not (whole > leaves[cut_trips].max()).any())
    chosen = flow.program.least_cost() > 0.5
    parts: list[Part] = []
    came = False
    for piece, (runs, goes_on) in zip(pieces, variables, strict=True):
        if came:
            parts[-1] = parts[-1]._replace(last=piece.last)
        elif chosen[runs]:
            parts.append(piece)
        came = goes_on is not None and bool(chosen[goes_on])
    return parts


def _same_runs(station: Ints, lost: Bools) -> Bools:
    """By call: the next call's station and its own are those of some lost run."""
    run = station * (station.max() + 1) + np.roll(station, -1)
    return np.isin(run, run[lost])
