"""Where passengers have a real choice of platform, and so a splitting rate means something."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from railtide.sim.arrays import Floats, Ints
from railtide.sim.engines.model import Model
from railtide.sim.passengers.routing.routes import scans
from railtide.sim.passengers.routing.service import service_of

DETOUR_S = 900.0
"""A platform is no option if it is always this much slower than the best, beyond the penalty for one change."""


class RouteOptions(NamedTuple):
    station: int
    destination: int
    platforms: Ints
    latest: Floats
    """By platform: whoever is sent there until then can still arrive."""
    best: Ints
    """By period of the routing: the quickest of `platforms`."""


def _onward(model: Model, station: int) -> dict[int, set[int]]:
    """By platform of `station`: the stations that its trains lead to without coming back through it."""
    timetable = model.timetable
    ways = model.infrastructure.walkways
    station_of = model.scenario.station_of
    count = len(station_of)
    rides = np.unique(timetable.platform[timetable.runs] * count + timetable.platform[timetable.runs + 1])
    source = np.append(rides // count, np.repeat(np.arange(count), np.diff(ways.first)))
    target = np.append(rides % count, ways.platform)
    kept = (station_of[target] != station) & ((station_of[source] != station) | (np.arange(len(source)) < len(rides)))
    graph = sparse.csr_matrix((np.ones(kept.sum()), (source[kept], target[kept])), shape=(count, count))
    return {
        platform: set(station_of[breadth_first_order(graph, platform, return_predecessors=False)].tolist()) - {station}
        for platform in model.infrastructure.platforms_at[station]
    }


def _prospects(model: Model) -> Iterator[tuple[int, Floats, Floats]]:
    """Each destination, with the mean cost by [platform, period], and by platform the last time to be sent there."""
    ways = model.infrastructure.walkways
    periods = model.routing.periods
    timetable = model.timetable
    service = service_of(model.scenario, timetable, model.chains, timetable.times)
    walk_s = np.zeros(len(model.scenario.platforms))
    np.maximum.at(walk_s, ways.platform, ways.walk_s + ways.duration_s)
    for found in scans(service, model.routing.destinations, periods, timetable.arrival):
        for lane, destination in enumerate(found.destinations.tolist()):
            yield (
                destination,
                found.costs.entering[:, :, lane] / np.diff(periods),
                found.costs.deadline[:, lane] - walk_s,
            )


def last_chances(model: Model) -> dict[int, Floats]:
    """By destination: `RouteOptions.latest` for every platform."""
    return {destination: latest for destination, _, latest in _prospects(model)}


def route_options(model: Model) -> list[RouteOptions]:
    onward = {
        station: _onward(model, station) for station, at in enumerate(model.infrastructure.platforms_at) if len(at) > 1
    }
    begins = np.maximum(model.routing.periods[:-1, None], model.scenario.start)
    leeway_s = DETOUR_S + min(model.scenario.settings.routing.transfer_penalty_s, DETOUR_S)
    found = []
    for destination, means, latest in _prospects(model):
        for station, leads in onward.items():
            platforms = np.array([platform for platform in leads if destination in leads[platform]], dtype=np.int64)
            if len(platforms) > 1:
                times = means[platforms].T
                near = times <= times.min(axis=1, keepdims=True) + leeway_s
                if (kept := (near & (begins < latest[platforms])).any(axis=0)).sum() > 1:
                    best = times[:, kept].argmin(axis=1)
                    found.append(RouteOptions(station, destination, platforms[kept], latest[platforms[kept]], best))
    return found
