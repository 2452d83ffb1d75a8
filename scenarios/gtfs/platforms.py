"""Platforms, inferred from the way trains pass through each station.

A feed's stops are not platforms: one stop may serve both directions, and one track may have several stops. So calls
are sorted into movements, and movements that use the same track in the same direction are joined.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.regular import is_regular
from railtide.scenarios.gtfs.stations import Stations
from railtide.scenarios.gtfs.trips import FeedTrip
from railtide.scenarios.gtfs.wording import unique
from railtide.sim.network import Platform
from railtide.sim.settings import Limits

NOWHERE = -1


class _Movement(NamedTuple):
    station: int
    before: int
    after: int
    mode: str
    route: str
    stop: str


@dataclass
class _Traffic:
    """The trains of one movement, and the stations that they serve behind and ahead."""

    departures: list[float] = field(default_factory=list)
    behind: set[int] = field(default_factory=set)
    ahead: set[int] = field(default_factory=set)


def infer_platforms(trips: Sequence[FeedTrip], stations: Stations) -> tuple[list[Platform], list[tuple[int, ...]]]:
    """Return the platforms, and those of each trip's calls."""
    paths = [tuple(stations.of[call.stop] for call in trip.stop_times) for trip in trips]
    traffic: dict[_Movement, _Traffic] = defaultdict(_Traffic)
    known: dict[object, list[_Movement]] = {}
    movements = []
    for trip, path, ends in zip(trips, paths, _beyond_ends(trips, paths), strict=True):
        pattern = (trip.route.id, ends, *(call.stop for call in trip.stop_times))
        if pattern not in known:
            known[pattern] = _movements(trip, (ends[0], *path, ends[1]))
            for index, movement in enumerate(known[pattern]):
                traffic[movement].behind.update(path[:index])
                traffic[movement].ahead.update(path[index + 1 :])
        movements.append(known[pattern])
        for movement, call in zip(known[pattern], trip.stop_times, strict=True):
            traffic[movement].departures.append(call.departure + trip.shift_s)
    groups = [
        group
        for _, at_station in itertools.groupby(sorted(traffic), key=lambda movement: movement.station)
        for group in _share_track(list(at_station), traffic)
    ]
    platform_of = {movement: index for index, group in enumerate(groups) for movement in group}
    ids = unique(_platform_id(group, traffic, stations) for group in groups)
    platforms = [Platform(name, group[0].station) for name, group in zip(ids, groups, strict=True)]
    return platforms, [tuple(platform_of[movement] for movement in listed) for listed in movements]


def _beyond_ends(trips: Sequence[FeedTrip], paths: Sequence[tuple[int, ...]]) -> list[tuple[int, int]]:
    """The stations before and after each trip, where its train runs straight on: round a loop, or within a block."""
    before, after = [NOWHERE] * len(trips), [NOWHERE] * len(trips)
    latest: dict[str, int] = {}
    for index, trip in enumerate(trips):
        path, earlier = paths[index], latest.get(trip.block)
        if path[-1] == path[0] and path[-2] != path[1]:
            before[index], after[index] = path[-2], path[1]
        elif (
            earlier is not None
            and trips[earlier].stop_times[-1].stop is trip.stop_times[0].stop
            and len(set(paths[earlier]) & set(path)) == 1
        ):
            before[index], after[earlier] = paths[earlier][-2], path[1]
        if trip.block:
            latest[trip.block] = index
    return list(zip(before, after, strict=True))


def _movements(trip: FeedTrip, path: tuple[int, ...]) -> list[_Movement]:
    """A train that reverses counts as one that begins there, so that it does not tie the two directions together."""
    return [
        _Movement(station, NOWHERE if before == after else before, after, trip.route.mode, trip.route.id, call.stop.id)
        for before, station, after, call in zip(path, path[1:], path[2:], trip.stop_times, strict=False)
    ]


def _share_track(movements: list[_Movement], traffic: dict[_Movement, _Traffic]) -> list[list[_Movement]]:
    """Join a station's movements, the surest pairs first, but never two that must stay apart."""
    pairs, apart = [], set()
    for a, b in itertools.combinations(movements, 2):
        express = _skips(a, b, traffic[b]) or _skips(b, a, traffic[a])
        if a.mode != b.mode or _opposed(a, b) or (express and _run_abreast(traffic[a], traffic[b])):
            apart.add((a, b))
        elif a.stop == b.stop or a.route == b.route:
            evidence = (a.after == b.after != NOWHERE, a.before == b.before != NOWHERE, express)
            if any(evidence):
                trains = min(len(traffic[a].departures), len(traffic[b].departures))
                pairs.append((evidence[:2], a.route == b.route, trains, a, b))
    group = {movement: [movement] for movement in movements}
    for *_, a, b in sorted(pairs, reverse=True):
        if group[a] is not group[b]:
            joined = sorted(group[a] + group[b])
            if apart.isdisjoint(itertools.combinations(joined, 2)):
                group.update(dict.fromkeys(joined, joined))
    return [members for movement, members in group.items() if movement == members[0]]


def _opposed(a: _Movement, b: _Movement) -> bool:
    return a.before == b.after != NOWHERE or a.after == b.before != NOWHERE


def _skips(express: _Movement, local: _Movement, served: _Traffic) -> bool:
    """Whether one movement runs non-stop to or from a station that the other reaches with stops between."""
    onwards = express.after != local.after and express.after in served.ahead - served.behind
    return onwards or (express.before != local.before and express.before in served.behind - served.ahead)


def _run_abreast(a: _Traffic, b: _Traffic) -> bool:
    """Whether two movements regularly leave closer together than trains on one track could."""
    few, many = sorted((np.sort(a.departures), np.sort(b.departures)), key=len)
    within_s = Limits().min_headway_s
    close = np.searchsorted(many, few + within_s) > np.searchsorted(many, few - within_s, side="right")
    return is_regular(int(close.sum()), len(few))


def _platform_id(group: list[_Movement], traffic: dict[_Movement, _Traffic], stations: Stations) -> str:
    """Name a platform by where most of its trains go next, or else by where they come from."""
    onwards = any(movement.after != NOWHERE for movement in group)
    trains: Counter[int] = Counter()
    for movement in group:
        trains[movement.after if onwards else movement.before] += len(traffic[movement].departures)
    del trains[NOWHERE]
    neighbour = stations.sites[trains.most_common(1)[0][0]]
    return f"{stations.sites[group[0].station].id}-{'to' if onwards else 'from'}-{neighbour.id}"
