"""What the arithmetic needs to know of the routes and their passengers, as arrays."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.optim.service.routes import FIRST, LAST, ROUTE, Routes
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.rules.limits.gaps import ANY_LINE, longest_gaps
from railtide.sim.service.fitting import least_headways
from railtide.sim.service.vehicles import fleets_of, linked_trips
from railtide.sim.simulate import Simulation

MOST_BINS = 300
FIRST_WAIT_S = 900.0
"""A train's passengers are taken to have come since the train before, but within this long."""


class Timing(NamedTuple):
    free: Floats
    """`Routes.timing`."""
    kept: Floats
    """[kept trip, node, arrival or departure]."""
    linked: Bools
    """[kept trip, beginning or end]: its train runs on from, or as, another trip."""
    start: float
    slot_s: float
    end: float


class Track(NamedTuple):
    """A stream is a section's trains, of one line or of all. The sections come first."""

    stream: Ints
    """[route, node, all lines or its own]: of the section that begins there."""
    km: Floats
    """[route, node]: from the route's first node."""
    capacity: Floats
    """By route."""
    apart_s: Floats
    """By section: the least headway."""
    calls: Floats
    """By stream: the departures that a train makes in it."""
    longest_gap_s: Floats
    """[stream, slot]."""


class Turning(NamedTuple):
    """A place is a station, for the vehicles of one fleet and size."""

    place: Ints
    """[route, node]."""
    turnaround_s: Floats
    """By place, with the margin."""
    room: Floats
    depot: Bools
    enters: Bools
    leaves: Bools
    further: Ints
    """[route, node, beginning or end]: the next node out at which a trip may begin or end instead, or -1."""


class Passengers(NamedTuple):
    """A flow is those who board in one section and alight in another. Their time is a train's at the first's head."""

    flow: Ints
    """[route, section of boarding, section of alighting], or -1."""
    come: Floats
    """[flow, bin]: how many have come by the bin's start."""
    come_s: Floats
    """Its integral."""
    bin_s: float
    aboard: Floats
    """By section: the share of those who ride in it that are on board at its fullest point."""


class Tables(NamedTuple):
    timing: Timing
    track: Track
    turning: Turning
    passengers: Passengers

    @classmethod
    def of(cls, routes: Routes, run: Simulation) -> "Tables":
        """`run` is the simulation that the routes were built on."""
        links = linked_trips(run.scenario, run.timetable)
        linked = np.column_stack([np.isin(routes.kept, list(trips)) for trips in (links.values(), links)])
        times = routes.timing, routes.times[routes.kept], linked
        timing = Timing(*times, float(routes.slots[0]), float(routes.slot_s), float(run.scenario.end))
        return cls(timing, _track(routes, run), _turning(routes), _passengers(routes, run))


def _track(routes: Routes, run: Simulation) -> Track:
    scenario, base = routes.scenario, routes.base
    streams = {(ANY_LINE, section): section for section in range(len(routes.sections))}
    stream, km = (
        np.zeros((len(routes.routes), routes.nodes, 2), dtype=np.int64),
        np.zeros((len(routes.routes), routes.nodes)),
    )
    metres = {(segment.from_platform, segment.to_platform): segment.distance_m for segment in scenario.segments}
    length_km = [sum(map(metres.__getitem__, pairwise(each))) / 1000 for each in routes.sections]
    for index, route in enumerate(routes.routes):
        for node, section in enumerate(route.sections):
            stream[index, node] = section, streams.setdefault((route.pattern.line, section), len(streams))
            km[index, node + 1] = km[index, node] + length_km[section]

    dwell_s = infrastructure_of(scenario).min_dwell_s.copy()
    np.maximum.at(dwell_s, base.platform, run.needed_dwell_s)
    apart_s = least_headways(scenario, np.arange(len(dwell_s)), dwell_s) + scenario.settings.operable.headway_margin_s
    gaps = [
        longest_gaps(scenario, line, routes.sections[section][0], routes.sections[section][1], routes.slots)
        for line, section in streams
    ]
    return Track(
        stream,
        km,
        np.array([route.capacity or scenario.settings.train.capacity for route in routes.routes], dtype=np.float64),
        np.array([apart_s[list(platforms)].max() for platforms in routes.sections]),
        np.array([len(routes.sections[section]) - 1.0 for _, section in streams]),
        np.array(gaps),
    )


def _turning(routes: Routes) -> Turning:
    scenario, fleet = routes.scenario, fleets_of(routes.scenario)
    places: dict[tuple[int, float, int], int] = {}
    place = np.zeros((len(routes.routes), routes.nodes), dtype=np.int64)
    further, turnaround_s = np.full((*place.shape, 2), -1), defaultdict(list)
    for index, route in enumerate(routes.routes):
        pool = fleet[route.pattern.line], route.capacity or scenario.settings.train.capacity
        for node, call in enumerate(route.calls):
            platform = route.pattern.platforms[call]
            place[index, node] = here = places.setdefault((*pool, scenario.station_of[platform]), len(places))
            further[index, node, 0] = max((other for other in route.starts if other < node), default=-1)
            further[index, node, 1] = min((other for other in route.ends if other > node), default=-1)
            if node == 0 or node in route.starts:
                turnaround_s[here].append(infrastructure_of(scenario).turnaround_s[platform])
    usual_s, margin_s = scenario.settings.limits.turnaround_s, scenario.settings.operable.turnaround_margin_s
    station, rules = [station for _, _, station in places], routes.places
    return Turning(
        place,
        np.array(
            [max(turnaround_s[here], default=usual_s) + margin_s for here in range(len(places))], dtype=np.float64
        ),
        rules.room[station],
        rules.depot[station],
        rules.enters[station],
        rules.leaves[station],
        further,
    )


def _journeys(routes: Routes, run: Simulation, trips: Ints) -> tuple[Floats, Floats]:
    """For trips of one pattern: [trip, section of boarding, of alighting] the passengers, and [trip, section] the
    highest load. Those who alight are taken to come from each section in proportion.
    """
    route, first, last = routes.trips[trips[0], [ROUTE, FIRST, LAST]].astype(np.int64).tolist()
    nodes, flows = routes.routes[route].calls, run.outcome.flows
    journeys, fullest = np.zeros((len(trips), routes.nodes, routes.nodes)), np.zeros((len(trips), routes.nodes))
    aboard, calls = np.zeros((len(trips), routes.nodes)), run.timetable.first_call[trips]
    for node in range(first, last):
        for _ in range(nodes[node], nodes[node + 1]):
            aboard[:, node] += flows.boarding[calls]
            fullest[:, node] = np.maximum(fullest[:, node], flows.load[calls])
            leaving = aboard * (flows.alighting[calls + 1] / np.maximum(flows.load[calls], 1e-9)).clip(0, 1)[:, None]
            journeys[:, :, node] += leaving
            aboard, calls = aboard - leaving, calls + 1
    return journeys, fullest


def _passengers(routes: Routes, run: Simulation) -> Passengers:
    alike, carried = defaultdict(list), defaultdict(list)
    for trip, key in enumerate(routes.trips[:, [ROUTE, FIRST, LAST]].astype(np.int64).tolist()):
        alike[tuple(key)].append(trip)
    aboard = np.full((2, len(routes.sections)), 1e-9)
    for (route, first, last), trips in alike.items():
        journeys, fullest = _journeys(routes, run, np.array(trips))
        sections = routes.routes[route].sections
        for node in range(first, last):
            riding = journeys[:, : node + 1, node:].sum(axis=(1, 2))
            aboard[:, sections[node]] += (
                np.stack([fullest[:, node], riding]) @ fullest[:, node] ** 3
            )  # The full trains count.
            for off in range(node, last):
                carried[sections[node], sections[off]].append((routes.times[trips, node, 1], journeys[:, node, off]))

    scenario, numbers = routes.scenario, {}
    curves: list[Floats] = []
    edges, bin_s = np.linspace(scenario.start, scenario.end, MOST_BINS + 1, retstep=True)
    for pair, parts in carried.items():
        times, passengers = (np.concatenate(column) for column in zip(*parts, strict=True))
        if passengers.sum() > 1e-6:
            order = np.argsort(times, kind="stable")
            times, total = times[order], np.cumsum(passengers[order])
            since = np.maximum(np.append(-np.inf, times[:-1]), times - FIRST_WAIT_S)
            knots = np.column_stack([since, times]).ravel(), np.column_stack([total - passengers[order], total]).ravel()
            numbers[pair] = len(curves)
            curves.append(np.interp(edges, *knots))
    flow = np.full((len(routes.routes), routes.nodes, routes.nodes), -1)
    for index, each in enumerate(routes.routes):
        count = len(each.sections)
        flow[index, :count, :count] = [[numbers.get((a, b), -1) for b in each.sections] for a in each.sections]
    come = np.array(curves).reshape(-1, len(edges))
    come_s = (np.cumsum(come, axis=1) - (come + come[:, :1]) / 2) * bin_s
    return Passengers(flow, come, come_s, float(bin_s), np.minimum(aboard[0] / aboard[1], 1.0))
