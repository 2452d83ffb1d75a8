"""Demand as it reaches each platform: the base λ-profiles."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.demand import Demand, Split
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.passengers.rates import Scratch, Steps, Switches, add_platform
from railtide.sim.passengers.routing.routes import Routing


class RateTable(NamedTuple):
    """`Steps`, with every piece's rates written out."""

    first: Ints
    start: Floats
    end: Floats
    rate: Floats
    """[piece, destination]."""
    total_rate: Floats
    reached: Floats
    reached_s: Floats


@dataclass(frozen=True, eq=False, repr=False)
class WalkIn:
    """Those who enter for one platform between `edges`, and how long each piece's passengers walk."""

    platform: int
    edges: Floats
    total_rate: Floats
    walk_s: Floats
    _entries: Steps
    _width: int

    @cached_property
    def rate(self) -> Floats:
        """[piece, destination]."""
        return self._entries.table(self.platform, self.platform + 1, self._width)[: len(self.walk_s)]


@dataclass(frozen=True, eq=False, repr=False)
class Inflow:
    steps: Steps
    """The rates at which passengers reach the platforms."""
    width: int
    """The number of destinations."""
    walks: tuple[WalkIn, ...]
    """Only where the walk takes time."""
    unroutable: Demand
    """Those whom no train could ever take there. They never enter a platform."""

    @cached_property
    def profiles(self) -> RateTable:
        steps = self.steps
        rate = steps.table(0, len(steps.first) - 1, self.width)
        return RateTable(steps.first, steps.start, steps.end, rate, steps.total_rate, steps.reached, steps.reached_s)


def _by_origin(scenario: Scenario, destinations: Ints, rate: Floats) -> Switches:
    """The rows of the demand inside the horizon, at `rate`. No timetable changes them, so they are sorted once."""
    demand = scenario.demand

    def sort() -> Switches:
        start, end = (times.clip(scenario.start, scenario.end) for times in (demand.start, demand.end))
        number = np.searchsorted(destinations, demand.destination)
        return Switches.of(len(scenario.stations), demand.origin, number, start, end, demand.rate)

    basis = len(scenario.stations), scenario.start, scenario.end, destinations.tobytes()
    switches = demand.prepared.latest("switches", basis, sort)
    return switches if rate is demand.rate else switches.at_rates(rate)


def _shares(routing: Routing, platforms: list[int], starts: Floats, splits: list[Split]) -> Floats:
    """[platform of the station, piece, destination]. A stated rate that leads nowhere is left to the passengers."""
    period = np.searchsorted(routing.periods, starts, side="right") - 1
    shares: Floats = routing.enters[platforms].take(period, axis=1).astype(np.float64)
    shares *= 1 / np.maximum(shares.sum(axis=0), 1.0)
    if splits:
        stated = np.zeros_like(shares)
        for split in splits:
            number = np.searchsorted(routing.destinations, split.destination)
            if routing.leads_there[number, split.platform]:
                during = (split.start <= starts) & (starts < split.end)
                stated[platforms.index(split.platform), during, number] += split.share
        free = 1 - stated.sum(axis=0)
        shares = stated + shares * np.where(free < 1e-9, 0.0, free)
        shares /= np.maximum(shares.sum(axis=0), 1e-300)
    return shares


def _edges(scenario: Scenario, times: Floats | list[float]) -> Floats:
    """The horizon's start, and those of `times` that lie inside it."""
    inside = np.asarray(times, dtype=np.float64)
    return np.append(float(scenario.start), np.unique(inside[(inside > scenario.start) & (inside < scenario.end)]))


def _entries(scenario: Scenario, routing: Routing, demand: Demand) -> Steps:
    """The rates at which passengers enter the station for each platform."""
    switches = _by_origin(scenario, routing.destinations, demand.rate)
    width = len(routing.destinations)
    wanted = set(routing.destinations.tolist())
    splits = defaultdict(list)
    for split in scenario.splits:
        if split.destination in wanted:
            splits[split.station].append(split)
    edges = [_edges(scenario, routing.periods)] * len(scenario.stations)
    for station, stated in splits.items():
        edges[station] = _edges(
            scenario, [*routing.periods, *(t for split in stated for t in (split.start, split.end))]
        )

    switched = int(np.diff(switches.first)[scenario.station_of].sum())
    periods = sum(len(edges[platform.station]) for platform in scenario.platforms)
    steps = Steps.room_for(len(scenario.platforms), switched + periods, switched + periods * width)
    platforms_at = infrastructure_of(scenario).platforms_at
    now = Scratch.of(width)
    due = dict[int, Floats]()
    for platform, station in enumerate(scenario.station_of.tolist()):
        if platform not in due:
            shares = _shares(routing, platforms_at[station], edges[station], splits[station])
            due.update(zip(platforms_at[station], shares, strict=True))
        add_platform(steps, platform, switches, station, edges[station], due.pop(platform), now)
    return steps.trimmed()


def _after_walk(scenario: Scenario, entries: Steps, width: int, walk_s: Floats) -> Steps:
    """The same passengers, each piece later by its `walk_s`."""
    platforms = len(entries.first) - 1
    piece = np.repeat(np.arange(len(entries.start)), np.diff(entries.first_change))
    platform = np.repeat(np.arange(platforms), np.diff(entries.first))
    if scenario.settings.walks.in_crowding_s > 0:  # The pieces move apart, so each rate of each piece is a row.
        table = entries.table(0, platforms, width)
        piece, column = np.nonzero(table)
        rate = table[piece, column]
        until = entries.end[piece]
    else:
        order = np.argsort(platform[piece] * width + entries.destination, kind="stable")
        piece = piece[order]
        column = entries.destination[order]
        rate = entries.new_rate[order]
        until = np.roll(entries.start[piece], -1)  # Each destination's last change is to zero.
    start, end = (np.minimum(times + walk_s[piece], scenario.end) for times in (entries.start[piece], until))
    switches = Switches.of(platforms, platform[piece], column, start, end, rate)
    steps = Steps.room_for(platforms, len(switches.time) + platforms, len(switches.time))
    edges = _edges(scenario, [])
    whole = np.ones((1, width))
    now = Scratch.of(width)
    for index in range(platforms):
        add_platform(steps, index, switches, index, edges, whole, now)
    return steps.trimmed()


def inflow_of(scenario: Scenario, routing: Routing, demand: Demand) -> Inflow:
    """`demand` has the scenario's rows, each at a multiple of its rate."""
    width = len(routing.destinations)
    crowding = scenario.settings.walks.in_crowding_s
    steps = _entries(scenario, routing, demand)
    walk_in_s = infrastructure_of(scenario).walk_in_s
    walks = []
    if walk_in_s.any() or crowding > 0:
        walk_s = np.repeat(walk_in_s, np.diff(steps.first)) + crowding * steps.total_rate
        for platform in np.flatnonzero((walk_in_s > 0) | (crowding > 0)).tolist():
            low, high = steps.first[platform], steps.first[platform + 1] - 1  # Nobody enters in the last piece.
            edges = steps.start[low : high + 1]
            total_rate = steps.total_rate[low:high]
            walks.append(WalkIn(platform, edges, total_rate, walk_s[low:high], steps, width))
        steps = _after_walk(scenario, steps, width, walk_s)

    routable = np.zeros((len(scenario.stations),) * 2, dtype=np.bool_)
    leading, number = np.nonzero(routing.leads_there.T)
    routable[scenario.station_of[leading], routing.destinations[number]] = True
    lost = np.flatnonzero(~routable.ravel()[demand.origin * len(routable) + demand.destination])
    unroutable = Demand(
        demand.origin[lost], demand.destination[lost], demand.start[lost], demand.end[lost], demand.rate[lost]
    )
    return Inflow(steps, width, tuple(walks), unroutable)
