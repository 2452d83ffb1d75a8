"""The compiled search behind routing: one backward scan of the timetable for each destination.

A passenger's outlook is the time at which they expect to arrive, plus a penalty for each change still to come. Where
the timetable ends too early, it is `TOO_LATE` plus the cost of the rest of the way, so that they still make progress.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.plant import Walkways

TOO_LATE = 1e7
TIE_S = 1e-5
DETOUR_S_PER_M = 0.005
"""Decides against riding farther and back for the same connection."""
TYPICAL_S_PER_M = 0.08


class Service(NamedTuple):
    """The timetable as passengers know it. Arrays are by call unless they say otherwise."""

    events: Ints
    """In time order."""
    times: Floats
    """By event."""
    platform: Ints
    onward: Ints
    boarding: Bools
    alighting: Bools
    distance_m: Floats
    first_way: Ints
    connection: Ints
    """From `first_way[call]`, for each walkway of its platform: the first departure that everyone reaches, or -1."""
    first_departure: Ints
    departures: Ints
    """Platform `p` has `departures[first_departure[p]:first_departure[p + 1]]`, in time order."""
    pattern_calls: Ints
    """The calls of one trip for each distinct way of stopping."""
    station: Ints
    """By platform."""
    walk_in_s: Floats
    walkways: Walkways
    penalty_s: float


class Outlook(NamedTuple):
    """For one destination."""

    remaining: Floats
    """By platform: the cost from there, whatever the time."""
    riding: Floats
    """By event: of a passenger on board."""
    waiting: Floats
    """By call: of a passenger on the platform as it departs."""
    best: Floats
    """By platform: scratch."""
    boards: NDArray[np.uint8]
    """By call."""


@step
def _remaining_costs(service: Service, outlook: Outlook, destination: int) -> None:
    ways, remaining = service.walkways, outlook.remaining
    for platform in range(len(remaining)):
        remaining[platform] = np.inf
    changed = True
    while changed:
        changed = False
        ahead = np.inf
        for i in range(len(service.pattern_calls) - 1, -1, -1):
            call = service.pattern_calls[i]
            platform = service.platform[call]
            ahead = ahead + 1 + TYPICAL_S_PER_M * service.distance_m[call] if service.onward[call] == call else np.inf
            if service.boarding[call] and ahead < remaining[platform]:
                remaining[platform] = ahead
                changed = True
            if service.alighting[call]:
                if service.station[platform] == destination:
                    ahead = 0.0
                for way in range(ways.first[platform], ways.first[platform + 1]):
                    ahead = min(ahead, service.penalty_s + ways.walk_s[way] + remaining[ways.platform[way]])


@step
def after_change(service: Service, outlook: Outlook, call: int, way: int) -> float:
    """The outlook of leaving `call` by a walkway."""
    ways = service.walkways
    connection = service.connection[service.first_way[call] + way - ways.first[service.platform[call]]]
    if connection >= 0 and outlook.waiting[connection] < np.inf:
        return float(service.penalty_s + outlook.waiting[connection])
    return float(service.penalty_s + TOO_LATE + ways.walk_s[way] + outlook.remaining[ways.platform[way]])


@step
def after_staying(service: Service, outlook: Outlook, call: int) -> float:
    return outlook.riding[2 * service.onward[call] + 1] if service.onward[call] >= 0 else np.inf


@entry
def scan(service: Service, outlook: Outlook, destination: int) -> None:
    """Fill `outlook`. A passenger boards a train unless waiting for a later one is strictly better."""
    _remaining_costs(service, outlook, destination)
    ways = service.walkways
    for platform in range(len(outlook.best)):
        outlook.best[platform] = np.inf
    for i in range(len(service.events) - 1, -1, -1):
        event = service.events[i]
        call = event // 2
        platform = service.platform[call]
        if event % 2:
            value = outlook.riding[event + 1] + DETOUR_S_PER_M * service.distance_m[call]
            boards = service.boarding[call] and value < np.inf and value <= outlook.best[platform] + TIE_S
            outlook.boards[call] = boards
            if boards:
                outlook.best[platform] = min(value, outlook.best[platform])
            outlook.waiting[call] = outlook.best[platform]
        elif service.alighting[call] and service.station[platform] == destination:
            value = service.times[event]
        else:
            value = after_staying(service, outlook, call)
            if service.alighting[call]:
                for way in range(ways.first[platform], ways.first[platform + 1]):
                    value = min(value, after_change(service, outlook, call, way))
        outlook.riding[event] = value


@entry
def mean_outlooks(service: Service, outlook: Outlook, edges: Floats, means: Floats, deadlines: Floats) -> None:
    """Fill `means[platform, period]` for those who enter, and each platform's last entry that still arrives."""
    for platform in range(len(service.station)):
        i, end = service.first_departure[platform], service.first_departure[platform + 1]
        too_late = TOO_LATE + outlook.remaining[platform]
        deadlines[platform] = -np.inf
        for period in range(len(edges) - 1):
            now, total = edges[period], 0.0
            while now < edges[period + 1]:
                until, value = np.inf, too_late
                if i < end and outlook.waiting[service.departures[i]] < np.inf:
                    until = service.times[2 * service.departures[i] + 1] - service.walk_in_s[platform]
                    value = outlook.waiting[service.departures[i]]
                    if value < TOO_LATE / 2:
                        deadlines[platform] = until
                if until <= edges[period + 1]:
                    i += 1
                until = min(until, edges[period + 1])
                if until > now:
                    total += (until - now) * value
                    now = until
            means[platform, period] = total / (edges[period + 1] - edges[period])
