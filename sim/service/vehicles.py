"""Vehicles for trips that name none."""

import itertools
from collections import defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class _Standing(NamedTuple):
    vehicle: str
    since: float
    platform: int
    came_from: int
    """The station before the one at which it stands."""


def chain_vehicles(
    scenario: Scenario, timetable: Timetable, fleets: Mapping[int, str] | None = None, leave: Container[int] = ()
) -> Timetable:
    """Give every trip without a vehicle one that has ended a trip at its first station, or else a new one.

    A vehicle is ready one turnaround after it arrived, and a new one is used only when none is ready. Lines
    that `fleets` gives different names, such as a tram and a metro, share no vehicle. The trips at the positions
    `leave` stay as they are.
    """
    first = timetable.first_call[:-1]
    stated = np.array([platform.turnaround_s for platform in scenario.platforms], dtype=np.float64)
    turnaround_s = np.where(np.isnan(stated), scenario.settings.limits.turnaround_s, stated)
    latest = timetable.departure[first] - turnaround_s[timetable.platform[first]]
    pools = [(fleets or {}).get(trip.line, "") for trip in timetable.trips]
    blank = [index for index, trip in enumerate(timetable.trips) if not trip.vehicle and index not in leave]
    return _assign(scenario, timetable, blank, pools, latest, {})


def chain_anew(
    scenario: Scenario, timetable: Timetable, margin_s: float | Floats = 0.0, only: Sequence[int] | None = None
) -> Timetable:
    """Give all trips, or those at the positions `only`, the fewest vehicles, with `margin_s` in hand before each.

    A vehicle keeps its size and its fleet, never runs empty, and makes the linked trips that the scenario promises.
    """
    first = timetable.first_call[:-1]
    fleet = fleets_of(scenario)
    turnaround_s = infrastructure_of(scenario).turnaround_s[timetable.platform[first]] + margin_s
    latest = np.minimum(timetable.departure[first] - turnaround_s, timetable.arrival[first])
    pools = [(fleet[trip.line], trip.capacity or scenario.settings.train.capacity) for trip in timetable.trips]
    chosen = set(range(len(pools)) if only is None else only)
    trips = tuple(replace(trip, vehicle="") if index in chosen else trip for index, trip in enumerate(timetable.trips))
    links = {earlier: later for earlier, later in linked_trips(scenario, timetable).items() if later in chosen}
    return _assign(scenario, replace(timetable, trips=trips), list(chosen), pools, latest, links)


def linked_trips(scenario: Scenario, timetable: Timetable) -> dict[int, int]:
    """For each trip whose train is promised to run on, the trip that it runs on as."""
    position = {trip.id: index for index, trip in enumerate(timetable.trips)}
    links: dict[int, int] = {}
    taken: set[int] = set()
    for link in scenario.connections:
        if link.kind in ("stay_seated", "must_alight") and {link.from_trip, link.to_trip} <= position.keys():
            earlier, later = position[link.from_trip], position[link.to_trip]
            if earlier not in links and later not in taken:
                links[earlier] = later
                taken.add(later)
    return links


def fleets_of(scenario: Scenario) -> list[int]:
    """By line: a number shared by lines that join the same two stations, or that one published vehicle runs."""
    own = scenario.reference
    lines_of = defaultdict(set)
    for index, line in enumerate(scenario.lines):
        for pair in itertools.pairwise(scenario.station_of[list(line.platforms)].tolist()):
            lines_of[frozenset(pair)].add(index)
    links = {(own.trips[a].line, own.trips[b].line) for a, b in own.vehicle_links().tolist()}
    fleet = list(range(len(scenario.lines)))
    for lines in (*lines_of.values(), *links):
        joined = {fleet[line] for line in lines}
        fleet = [min(joined) if number in joined else number for number in fleet] if len(joined) > 1 else fleet
    return fleet


def _assign(
    scenario: Scenario,
    timetable: Timetable,
    blank: Sequence[int],
    pools: Sequence[Hashable],
    latest: Floats,
    runs_on_as: Mapping[int, int],
) -> Timetable:
    """By trip, `pools` says which vehicles may run it, and `latest` when its vehicle must have arrived."""
    station = scenario.station_of[timetable.platform].tolist()
    first, last = timetable.first_call[:-1].tolist(), (timetable.first_call[1:] - 1).tolist()
    served = [{scenario.platforms[platform].station for platform in line.platforms} for line in scenario.lines]
    taken = {trip.vehicle for trip in timetable.trips}
    new_names = (name for number in itertools.count(1) if (name := f"V{number}") not in taken)
    standing: dict[tuple[Hashable, int], list[_Standing]] = defaultdict(list)
    promised: dict[int, str] = {}
    trips = list(timetable.trips)
    for index in sorted(blank, key=lambda i: (timetable.departure[first[i]], trips[i].id)):
        begin, end = first[index], last[index]
        here = standing[pools[index], station[begin]]
        if index in promised:
            name = promised[index]
        elif ready := [vehicle for vehicle in here if vehicle.since <= latest[index]]:
            chosen = _next_to_leave(ready, int(timetable.platform[begin]), served[trips[index].line])
            here.remove(chosen)
            name = chosen.vehicle
        else:
            name = next(new_names)
        trips[index] = replace(trips[index], vehicle=name)
        if index in runs_on_as:
            promised[runs_on_as[index]] = name
        else:
            arrived = _Standing(name, float(timetable.arrival[end]), int(timetable.platform[end]), station[end - 1])
            standing[pools[index], station[end]].append(arrived)
    return replace(timetable, trips=tuple(trips))


def _next_to_leave(ready: list[_Standing], platform: int, line_stations: set[int]) -> _Standing:
    """The train that runs straight on, as on a loop; else first in, first out, the line's own trains before others."""
    if through := [v for v in ready if v.platform == platform and v.came_from in line_stations]:
        return max(through, key=lambda vehicle: vehicle.since)
    return min(ready, key=lambda vehicle: (vehicle.came_from not in line_stations, vehicle.since))
