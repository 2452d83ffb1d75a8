"""Replacement buses: their stops and roads, and as many trips as the passengers need."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.closures import Closure
from railtide.sim.data.empty_runs import track_distances_m
from railtide.sim.data.network import Line, Platform, Segment, Transfer
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip

SPEED_M_S = 5.0
"""Over the length of the track, with the stops, unless the running time is stated."""
CHANGE_S = 180.0
TURNAROUND_S = 300.0
TRIAL_HEADWAY_S = 60.0
"""Buses with room for everyone run this often on the day from which the need is found."""
SLOT_S = 900.0
"""The buses of each such period are evenly spaced."""
LONGEST_HEADWAY_S = 450.0
PLANNED_LOAD = 0.9
"""The share of the places that is planned to be taken, since passengers come a train at a time."""


class BusRoute(NamedTuple):
    """One closure's replacement bus. It leaves both ends at the same times."""

    closure: Closure
    offsets_s: dict[int, Floats]
    """For the line of each direction, by stop: since the departure from the first."""
    start: float
    end: float
    """The first and the last departure."""


def bus_line_ids(scenario: Scenario, closure: Closure) -> tuple[str, str]:
    """Closures of the same place at different hours share their lines."""
    ends = "-".join(dict.fromkeys(scenario.stations[s].id for s in (closure.from_station, closure.to_station)))
    return f"BUS-{ends}", f"BUS-{ends}-back"


def with_bus_lines(scenario: Scenario, closure: Closure, stations: tuple[int, ...]) -> Scenario:
    """Add a line each way along these stations, with a stop at each that is joined to the trains' platforms."""
    track_m = track_distances_m(scenario)
    step_s = scenario.settings.operable.step_s
    metres = np.array([track_m[pair] for pair in pairwise(stations)]).clip(1.0)
    timed_m = metres.sum() if closure.shuts_station else max(track_m[closure.from_station, closure.to_station], 1.0)
    speed = timed_m / closure.bus_run_s if closure.bus_run_s else SPEED_M_S
    run_s = np.diff(step_s * np.round(np.cumsum(metres) / speed / step_s), prepend=0.0).clip(step_s)
    change_s = _change_s(closure)
    platforms = list(scenario.platforms)
    lines = list(scenario.lines)
    segments = list(scenario.segments)
    transfers = list(scenario.transfers)
    by_train = {platform for line in scenario.lines if not line.bus for platform in line.platforms}
    for line, way in zip(bus_line_ids(scenario, closure), (1, -1), strict=True):
        stops = tuple(range(len(platforms), len(platforms) + len(stations)))
        for stop, station in zip(stops, stations[::way], strict=True):
            name = f"{line}:{scenario.stations[station].id}"
            platforms.append(Platform(name, station, terminus=True, min_headway_s=0.0, turnaround_s=TURNAROUND_S))
            for platform in sorted(each for each in by_train if platforms[each].station == station):
                transfers += [Transfer(platform, stop, change_s), Transfer(stop, platform, change_s)]
        for pair, distance_m, seconds in zip(
            pairwise(stops), metres[::way].tolist(), run_s[::way].tolist(), strict=True
        ):
            segments.append(Segment(*pair, distance_m, seconds, seconds))
        lines.append(Line(line, stops, f"Bus to {scenario.stations[stations[::way][-1]].label}", bus=True))
    return replace(
        scenario, platforms=tuple(platforms), lines=tuple(lines), segments=tuple(segments), transfers=tuple(transfers)
    )


def bus_route(scenario: Scenario, closure: Closure, whole: Timetable, cut_ids: set[str]) -> BusRoute | None:
    """The buses run for as long as trips of the `whole` timetable are cut there, and meet the last of them."""
    lines = [index for index, line in enumerate(scenario.lines) if line.id in bus_line_ids(scenario, closure)]
    if not lines:
        return None
    run_s = {(each.from_platform, each.to_platform): each.min_run_s or 0.0 for each in scenario.segments}
    offsets_s = [np.cumsum([0.0, *map(run_s.__getitem__, pairwise(scenario.lines[line].platforms))]) for line in lines]
    ride_s = max(offset_s[-1] for offset_s in offsets_s)
    stations = scenario.station_of[list(scenario.lines[lines[0]].platforms)]
    was_cut = np.array([closure.shuts_station or trip.id in cut_ids for trip in whole.trips])[whole.trip]
    times = whole.arrival[was_cut & np.isin(scenario.station_of[whole.platform], stations)]
    times = times[(times >= closure.start - ride_s) & (times <= closure.end + ride_s)]
    start = max(times.min(initial=np.inf), scenario.start)
    last_change = times.max(initial=-np.inf) + _change_s(closure) + scenario.settings.walks.transfer_duration_s
    end = min(last_change, scenario.end - ride_s)
    return BusRoute(closure, dict(zip(lines, offsets_s, strict=True)), start, end) if start < end else None


def _change_s(closure: Closure) -> float:
    return CHANGE_S if closure.bus_change_s is None else closure.bus_change_s


def even_departures(route: BusRoute, headway_s: float) -> Floats:
    return np.append(np.arange(route.start, route.end, headway_s), route.end)


def needed_departures(route: BusRoute, trial: Floats, loads: Floats) -> Floats:
    """Enough in each slot for those who rode the `trial` departures. `loads` are [direction, departure].

    A bus must come back, so both directions get what the busier one needs.
    """
    edges = even_departures(route, SLOT_S)
    riders = np.max([np.histogram(trial, edges, weights=each)[0] for each in loads], axis=0)
    departures = [edges[:1]]
    for (start, end), passengers in zip(pairwise(edges), riders, strict=True):
        buses = max(passengers / PLANNED_LOAD / (route.closure.bus_capacity or 1.0), (end - start) / LONGEST_HEADWAY_S)
        departures.append(np.linspace(start, end, min(math.ceil(buses), math.ceil(end - start)) + 1)[1:])
    return np.concatenate(departures)


def bus_trips(scenario: Scenario, route: BusRoute, departures: Floats, capacity: float | None) -> Timetable:
    """Direction by direction. Their times are fixed, so that no search moves them."""
    step_s = scenario.settings.operable.step_s
    trips = []
    for line, offset_s in route.offsets_s.items():
        for leaves in step_s * np.floor(departures / step_s):
            times = (leaves + offset_s).tolist()
            calls = [Call(stop, time, time) for stop, time in zip(scenario.lines[line].platforms, times, strict=True)]
            trips.append((Trip("", line, capacity=capacity, fixed_until=times[-1]), calls))
    return Timetable.from_calls(trips)
