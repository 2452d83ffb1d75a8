"""Vehicles for trips that name none."""

import itertools
from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import NamedTuple

from railtide.sim.scenario import Scenario
from railtide.sim.timetable import Timetable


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
    station = scenario.station_of[timetable.platform].tolist()
    first, last = timetable.first_call[:-1].tolist(), (timetable.first_call[1:] - 1).tolist()
    served = [{scenario.platforms[platform].station for platform in line.platforms} for line in scenario.lines]
    taken = {trip.vehicle for trip in timetable.trips}
    new_names = (name for number in itertools.count(1) if (name := f"V{number}") not in taken)
    standing: dict[tuple[str, int], list[_Standing]] = defaultdict(list)
    trips = list(timetable.trips)
    blank = [index for index, trip in enumerate(trips) if not trip.vehicle and index not in leave]
    for index in sorted(blank, key=lambda i: (timetable.departure[first[i]], trips[i].id)):
        begin, end = first[index], last[index]
        platform, fleet = int(timetable.platform[begin]), (fleets or {}).get(trips[index].line, "")
        latest = timetable.departure[begin] - _turnaround_s(scenario, platform)
        ready = [vehicle for vehicle in standing[fleet, station[begin]] if vehicle.since <= latest]
        if ready:
            chosen = _next_to_leave(ready, platform, served[trips[index].line])
            standing[fleet, station[begin]].remove(chosen)
        name = chosen.vehicle if ready else next(new_names)
        trips[index] = replace(trips[index], vehicle=name)
        arrived = _Standing(name, float(timetable.arrival[end]), int(timetable.platform[end]), station[end - 1])
        standing[fleet, station[end]].append(arrived)
    return replace(timetable, trips=tuple(trips))


def _turnaround_s(scenario: Scenario, platform: int) -> float:
    stated = scenario.platforms[platform].turnaround_s
    return scenario.settings.limits.turnaround_s if stated is None else stated


def _next_to_leave(ready: list[_Standing], platform: int, line_stations: set[int]) -> _Standing:
    """The train that runs straight on, as on a loop; else first in, first out, the line's own trains before others."""
    if through := [v for v in ready if v.platform == platform and v.came_from in line_stations]:
        return max(through, key=lambda vehicle: vehicle.since)
    return min(ready, key=lambda vehicle: (vehicle.came_from not in line_stations, vehicle.since))
