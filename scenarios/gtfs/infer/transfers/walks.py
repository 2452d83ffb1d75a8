"""Walkways: those of transfers.txt and pathways.txt, and links between stations that lie side by side."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.infer.stations import Stations
from railtide.scenarios.gtfs.infer.transfers.pathways import WALKING_SPEED_M_S
from railtide.scenarios.gtfs.infer.transfers.rules import FORBIDDEN, End, FeedTransfers
from railtide.scenarios.gtfs.read.stops import Stop
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import some
from railtide.sim.data.network import Transfer
from railtide.sim.data.settings import Walks
from railtide.sim.data.timetable import Timetable

NEXT_DOOR_M = 250.0
LONGEST_LINK_M = 500.0

Pair = tuple[int, int]


class _Use(NamedTuple):
    """A line that calls at a platform, under one of the feed's stops."""

    platform: int
    line: int
    end: End


class _Passage(NamedTuple):
    allowed: bool
    walk_s: float | None = None
    """`None` is the scenario's usual change."""


def walkways(
    trips: Sequence[FeedTrip],
    timetable: Timetable,
    stations: Stations,
    rules: FeedTransfers,
    pathway_s: Mapping[tuple[Stop, Stop], float],
) -> tuple[tuple[Transfer, ...], list[str]]:
    """Return the changes that differ from the usual one, and notes on those that were inferred."""
    ends = ((call.stop, trip.route.id) for trip in trips for call in trip.stop_times)
    calls = set(zip(timetable.platform.tolist(), timetable.line.tolist(), ends, strict=True))
    platforms: dict[int, dict[int, list[_Use]]] = defaultdict(lambda: defaultdict(list))
    for platform, line, (stop, route) in calls:
        platforms[stations.of[stop]][platform].append(_Use(platform, line, End(stop, route)))
    routes = {at: {use.end.route for uses in found.values() for use in uses} for at, found in platforms.items()}
    station_of = {stop.id: station for stop, station in stations.of.items()}
    ruled = [
        ((station_of[ids[0]], station_of[ids[1]]), rule.kind != FORBIDDEN)
        for ids, rule in rules.changes.items()
        if not any(ids[4:])
    ]
    ruled += [((stations.of[start], stations.of[end]), True) for start, end in pathway_s]
    links = _neighbours(routes, stations, [pair for pair, allowed in ruled if allowed])
    inferred = {pair for link in links for pair in (link, link[::-1])}

    def way(start: _Use, end: _Use, by_route: bool) -> _Passage:
        sides = [use.end if by_route else End(use.end.stop) for use in (start, end)]
        rule = rules.applying(*sides)
        pair = (stations.of[start.end.stop], stations.of[end.end.stop])
        if rule and (rule.kind == FORBIDDEN or rule.walk_s is not None):
            return _Passage(True, rule.walk_s) if rule.kind != FORBIDDEN else _Passage(False)
        if start.platform != end.platform and (start.end.stop, end.end.stop) in pathway_s:
            return _Passage(True, pathway_s[start.end.stop, end.end.stop])
        if pair[0] != pair[1] and rule:
            return _Passage(True, _walk_s(start.end.stop, end.end.stop))
        if pair in inferred:
            return _Passage(True, _walk_s(stations.sites[pair[0]], stations.sites[pair[1]]))
        return _Passage(pair[0] == pair[1])

    transfers = []
    for here, there in sorted(inferred.union(pair for pair, _ in ruled)):
        for start, end in itertools.product(sorted(platforms[here]), sorted(platforms[there])):
            changes = list(itertools.product(platforms[here][start], platforms[there][end]))
            by_lines = defaultdict(list)
            for a, b in changes:
                by_lines[a.line, b.line].append(way(a, b, True))
            ways = {lines: _slowest(listed) for lines, listed in sorted(by_lines.items())}
            usual = _slowest(ways.values() if len({*ways.values()}) == 1 else (way(a, b, False) for a, b in changes))
            if usual != _Passage(here == there):
                transfers.append(Transfer(start, end, usual.walk_s, allowed=usual.allowed))
            transfers += [
                Transfer(start, end, own.walk_s, allowed=own.allowed, from_line=lines[0], to_line=lines[1])
                for lines, own in ways.items()
                if own != usual
            ]
    stated = {pair for pair, _ in ruled}
    named = [f"{stations.sites[a].name} – {stations.sites[b].name}" for a, b in links if {(a, b), (b, a)} - stated]
    note = (
        f"Stations of different routes that lie close together were joined where the feed states no walk, at "
        f"{WALKING_SPEED_M_S:g} m/s on top of the usual change: {some(named, 12)}."
    )
    return tuple(transfers), [note] if named else []


def _slowest(ways: Iterable[_Passage]) -> _Passage:
    """One way for several pairs of stops: the longest stated walk, and forbidden only if it is for all."""
    allowed = [way.walk_s for way in ways if way.allowed]
    return _Passage(bool(allowed), max((walk_s for walk_s in allowed if walk_s is not None), default=None))


def _walk_s(start: Stop, end: Stop) -> float:
    return Walks().transfer_s + round(start.metres_to(end) / WALKING_SPEED_M_S)


def _neighbours(routes: Mapping[int, set[str]], stations: Stations, stated: Iterable[Pair]) -> list[Pair]:
    """Stations with no route in common that are next door, or the nearest pair by which two routes could meet.

    `routes` are those of each station, and `stated` the pairs of stations between which the feed has a walk.
    """
    meet = {frozenset(pair) for served in routes.values() for pair in itertools.combinations(served, 2)}
    meet |= {frozenset(pair) for a, b in stated for pair in itertools.product(routes[a], routes[b])}
    sites = stations.sites
    near = sorted(
        (metres, a, b)
        for a, b in itertools.combinations(range(len(sites)), 2)
        if abs(sites[a].lat - sites[b].lat) < 0.01
        and routes[a].isdisjoint(routes[b])
        and (metres := sites[a].metres_to(sites[b])) <= LONGEST_LINK_M
    )
    links = []
    for metres, a, b in near:
        joined = {frozenset(pair) for pair in itertools.product(routes[a], routes[b])}
        if metres <= NEXT_DOOR_M or not joined <= meet:
            links.append((a, b))
            meet |= joined
    return links
