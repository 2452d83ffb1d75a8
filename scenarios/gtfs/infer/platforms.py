"""Platforms, inferred from the way trains pass through each station.

A feed's stops are not platforms: one stop may serve both directions, and one track may have several stops. So calls
are sorted into movements, and movements that use the same track in the same direction are joined.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.regular import is_regular
from railtide.scenarios.gtfs.infer.stations import Stations
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import unique
from railtide.sim.data.network import Platform
from railtide.sim.data.settings import Limits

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


def infer_platforms(
    trips: Sequence[FeedTrip], stations: Stations, runs_on: Iterable[tuple[int, int]]
) -> tuple[list[Platform], list[tuple[int, ...]]]:
    """Return the platforms, and those of each trip's calls. `runs_on` pairs a trip with its vehicle's next."""
    paths = [tuple(stations.of[call.stop] for call in trip.stop_times) for trip in trips]
    traffic: dict[_Movement, _Traffic] = defaultdict(_Traffic)
    known: dict[object, list[_Movement]] = {}
    in_turn: set[frozenset[str]] = set()
    movements = []
    for trip, path, ends in zip(trips, paths, _beyond_ends(trips, paths, runs_on), strict=True):
        pattern = (trip.route.id, ends, *(call.stop for call in trip.stop_times))
        if pattern not in known:
            known[pattern] = _movements(trip, (ends[0], *path, ends[1]))
            in_turn.update(
                frozenset((a.stop, b.stop)) for a, b in itertools.pairwise(known[pattern]) if a.station == b.station
            )
            for index, movement in enumerate(known[pattern]):
                traffic[movement].behind.update(path[:index])
                traffic[movement].ahead.update(path[index + 1 :])
        movements.append(known[pattern])
        for movement, call in zip(known[pattern], trip.stop_times, strict=True):
            traffic[movement].departures.append(call.departure + trip.shift_s)
    groups = [
        group
        for _, at_station in itertools.groupby(sorted(traffic), key=lambda movement: movement.station)
        for group in _share_track(list(at_station), traffic, in_turn)
    ]
    platform_of = {movement: index for index, group in enumerate(groups) for movement in group}
    ids = unique(_platform_id(group, traffic, stations) for group in groups)
    platforms = [Platform(name, group[0].station) for name, group in zip(ids, groups, strict=True)]
    return platforms, [tuple(platform_of[movement] for movement in listed) for listed in movements]


def _beyond_ends(
    trips: Sequence[FeedTrip], paths: Sequence[tuple[int, ...]], runs_on: Iterable[tuple[int, int]]
) -> list[tuple[int, int]]:
    """The stations before and after each trip, where its train runs straight on: round a loop, or as another trip."""
    before, after = [NOWHERE] * len(trips), [NOWHERE] * len(trips)
    for earlier, later in runs_on:
        came = paths[earlier]
        goes = paths[later]
        if trips[earlier].stop_times[-1].stop is trips[later].stop_times[0].stop and not turns_back(came, goes):
            before[later], after[earlier] = came[-2], goes[1]
    for index, path in enumerate(paths):
        if path[-1] == path[0] and path[-2] != path[1]:
            before[index], after[index] = path[-2], path[1]
    return list(zip(before, after, strict=True))


def turns_back(came: Sequence[int], goes: Sequence[int]) -> bool:
    """Whether a train that has served the stations `came` goes back the same way to serve `goes`."""
    if came[0] == came[-1] or goes[0] == goes[-1]:
        return came[-2] == goes[1]
    return goes[1] in came or came[-2] in goes


def _movements(trip: FeedTrip, path: tuple[int, ...]) -> list[_Movement]:
    """A train that reverses counts as one that begins there, so that it does not tie the two directions together."""
    found = []
    for index, call in enumerate(trip.stop_times, 1):
        station = path[index]
        before, after = (next((s for s in way if s != station), NOWHERE) for way in (path[index::-1], path[index:]))
        before = NOWHERE if before == after else before
        found.append(_Movement(station, before, after, trip.route.mode, trip.route.id, call.stop.id))
    return found


def _share_track(
    movements: list[_Movement], traffic: dict[_Movement, _Traffic], in_turn: Collection[frozenset[str]]
) -> list[list[_Movement]]:
    """Join a station's movements, the surest pairs first, but never two that must stay apart.

    `in_turn` are the pairs of stops in one station at which a train calls one after the other.
    """
    pairs = []
    apart = set()
    for a, b in itertools.combinations(movements, 2):
        express = _skips(a, b, traffic[b]) or _skips(b, a, traffic[a])
        separate = a.mode != b.mode or _opposed(a, b) or frozenset((a.stop, b.stop)) in in_turn
        if separate or (express and _run_abreast(traffic[a], traffic[b])):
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
    neighbour = stations.sites[max(trains, key=trains.__getitem__, default=group[0].station)]
    return f"{stations.sites[group[0].station].id}-{'to' if onwards else 'from'}-{neighbour.id}"
