"""Each vehicle's places for the night and its empty runs, worked out from a timetable."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.engines.summary import EmptyRunning
from railtide.sim.service.stabling.paths import FreePaths
from railtide.sim.service.stabling.places import places_for
from railtide.sim.service.stabling.track import TrackMap
from railtide.sim.service.vehicles import fleets_of
from railtide.sim.traction.drives import Drives, segment_energy, whole_run_s

Purpose = Literal["from stabling", "between trips", "to stabling"]


class Duty(NamedTuple):
    """One train's day."""

    trips: list[int]
    comes_from: int | None
    """The station at which it has slept. None if no place has room for it, or no track leads there."""
    sleeps_at: int | None


@dataclass(frozen=True, eq=False)
class Stabling:
    duties: list[Duty]
    room: dict[int, float]
    """By station: the trains that may sleep there."""
    assumed: set[int]
    """Those of these places that the planner has not stated."""
    empty: Timetable
    """The empty runs. They are no part of the timetable that passengers use."""
    purpose: list[Purpose]
    """By empty run."""
    beside: list[int]
    """By empty run: the trip that it leads to, or for one to stabling, that it follows."""
    km: Floats
    energy_j: Floats
    late: int
    """How many runs between trips found no free path in time."""

    @property
    def figures(self) -> EmptyRunning:
        empty = self.empty
        seconds = empty.arrival[empty.first_call[1:] - 1] - empty.departure[empty.first_call[:-1]]
        return EmptyRunning(float(seconds.sum() / 3600), float(self.km.sum()), float(self.energy_j.sum()))


def stabling_of(scenario: Scenario, timetable: Timetable) -> Stabling:
    """A fleet with no stated place sleeps where its vehicles begin the day, so it runs empty only at night."""
    track = TrackMap(scenario, timetable)
    station = scenario.station_of[timetable.platform].tolist()
    first = timetable.first_call[:-1]
    last = timetable.first_call[1:] - 1
    by_bus = scenario.by_bus(timetable)
    fleet = fleets_of(scenario)
    by_fleet = defaultdict(list)
    for trips in timetable.duties():
        if not by_bus[trips[0]]:
            by_fleet[fleet[timetable.trips[trips[0]].line]].append(trips)

    def empty_s(origin: int, target: int) -> float:
        return track.quickest(track.platforms_at[origin], track.platforms_at[target])[0]

    stated = stated_room(scenario)
    duties = list[Duty]()
    assumed = set[int]()
    slept = Counter[int | None]()
    for days in by_fleet.values():
        begins, ends = [station[first[day[0]]] for day in days], [station[last[day[-1]]] for day in days]
        within_reach = (place for place in stated if any(np.isfinite(empty_s(place, each)) for each in set(begins)))
        served = {station[call] for day in days for trip in day for call in range(first[trip], last[trip] + 1)}
        room = {place: stated[place] - slept[place] for place in within_reach if _belongs(place, served, station)}
        if not room:
            room = dict(Counter(begins))
            assumed |= room.keys()
        mine = list(map(Duty, days, *places_for(begins, ends, room, empty_s)))
        slept.update(duty.sleeps_at for duty in mine)
        duties += mine
    duties.sort(key=lambda duty: timetable.departure[first[duty.trips[0]]])
    runs = _EmptyRunTimer(scenario, timetable, track)
    runs.time_all(duties)
    empty = Timetable.from_calls(runs.listed)
    room = dict.fromkeys(assumed, np.inf) | stated
    return Stabling(duties, room, assumed, empty, runs.purpose, runs.beside, *_costs(scenario, empty), runs.late)


def _belongs(place: int, served: set[int], called: list[int]) -> bool:
    """A place on another fleet's line is that fleet's, though the two meet at an interchange."""
    return place in served or place not in called


def stated_room(scenario: Scenario) -> dict[int, float]:
    """By station. A depot whose room is not stated holds any number."""
    return {
        index: np.inf if station.stabling_trains is None else station.stabling_trains
        for index, station in enumerate(scenario.stations)
        if station.stabling_trains or (station.depot and station.stabling_trains is None)
    }


class _EmptyRunTimer:
    def __init__(self, scenario: Scenario, timetable: Timetable, track: TrackMap) -> None:
        self.listed: list[tuple[Trip, list[Call]]] = []
        self.purpose: list[Purpose] = []
        self.beside: list[int] = []
        self.late = 0
        self._scenario = scenario
        self._timetable = timetable
        self._track = track
        self._paths = FreePaths(scenario, timetable)
        self._turnaround_s = infrastructure_of(scenario).turnaround_s
        self._line_of = {pair: index for index, line in enumerate(scenario.lines) for pair in pairwise(line.platforms)}

    def time_all(self, duties: list[Duty]) -> None:
        """Runs between trips have least choice, so they come first. A morning run leaves as late as it can."""
        timetable = self._timetable
        at = self._track.platforms_at
        first = timetable.first_call[:-1]
        last = timetable.first_call[1:] - 1
        platform = timetable.platform.tolist()
        between = empty_runs(self._scenario, timetable)
        for earlier, later in zip(between.earlier.tolist(), between.later.tolist(), strict=True):
            ready = self._run(
                [platform[last[earlier]]], [platform[first[later]]], last[earlier], "between trips", later
            )
            self.late += ready > timetable.departure[first[later]]
        for trips, place, _ in reversed(duties):
            if place is not None:
                self._run(at[place], [platform[first[trips[0]]]], first[trips[0]], "from stabling", trips[0])
        for trips, _, place in sorted(duties, key=lambda duty: timetable.arrival[last[duty.trips[-1]]]):
            if place is not None:
                self._run([platform[last[trips[-1]]]], at[place], last[trips[-1]], "to stabling", trips[-1])
        order = sorted(range(len(self.listed)), key=lambda run: self.listed[run][1][0].departure)
        self.listed = [
            (replace(self.listed[run][0], id=f"empty-{n}"), self.listed[run][1]) for n, run in enumerate(order, 1)
        ]
        self.purpose = [self.purpose[run] for run in order]
        self.beside = [self.beside[run] for run in order]

    def _run(self, origins: list[int], targets: list[int], call: int, purpose: Purpose, beside: int) -> float:
        """Time the way after this call, or from stabling before it. Returns when the train is ready to go on."""
        timetable = self._timetable
        later = purpose != "from stabling"
        seconds, origin, target = self._track.quickest(origins, targets)
        if not np.isfinite(seconds):
            return np.inf
        turnaround_s = self._turnaround_s[timetable.platform[call]]
        time = timetable.arrival[call] + turnaround_s if later else timetable.departure[call] - turnaround_s
        for leg in self._track.legs(origin, target)[:: 1 if later else -1]:
            times = self._paths.timed(leg, [self._track.run_s[pair] for pair in pairwise(leg)], time, later)
            calls = [
                Call(p, t, t, p in (leg[0], leg[-1]), False, False) for p, t in zip(leg, times.tolist(), strict=True)
            ]
            trip = timetable.trips[beside]
            self.listed.append((Trip("", self._line_of.get((leg[0], leg[1]), trip.line), trip.vehicle), calls))
            self.purpose.append(purpose)
            self.beside.append(beside)
            time = times[-1] + self._turnaround_s[leg[-1]] if later else times[0] - self._turnaround_s[leg[0]]
        return float(time)


def _costs(scenario: Scenario, empty: Timetable) -> tuple[Floats, Floats]:
    """By empty run: its kilometres and its traction energy."""
    if not empty.trips:
        return np.zeros(0), np.zeros(0)
    infrastructure = infrastructure_of(scenario)
    drives = Drives.of(scenario.settings.train, infrastructure, empty)
    driven_s = np.diff(empty.arrival)
    whole_s = {call: whole_run_s(drives, call, driven_s) for call in drives.departures.tolist()}
    joules = [segment_energy(drives, call, whole_s[drives.leaves[call]], 0.0, 0.0)[0] for call in empty.runs.tolist()]
    km = np.bincount(empty.trip, infrastructure.runs(empty).distance_m) / 1000
    return np.asarray(km), np.asarray(np.bincount(empty.trip[empty.runs], joules), dtype=np.float64)
