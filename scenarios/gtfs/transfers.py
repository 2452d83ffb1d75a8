"""Walkways: those of transfers.txt, and links between stations that lie side by side."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.feed import Feed, Row
from railtide.scenarios.gtfs.stations import Stations
from railtide.scenarios.gtfs.stops import Stop
from railtide.scenarios.gtfs.trips import FeedTrip
from railtide.scenarios.gtfs.wording import counted, some
from railtide.sim.network import Transfer
from railtide.sim.settings import Walks

NEXT_DOOR_M = 250.0
LONGEST_LINK_M = 500.0
WALKING_SPEED_M_S = 1.2
_MINIMUM_TIME, _FORBIDDEN = 2, 3


class _Use(NamedTuple):
    """A route that calls at a platform, under one of the feed's stops."""

    platform: int
    stop: Stop
    route: str


class Walkways(NamedTuple):
    transfers: tuple[Transfer, ...]
    rules: list[Row]
    """The rows of transfers.txt that apply."""
    notes: list[str]


def walkways(
    feed: Feed, trips: Sequence[FeedTrip], patterns: Sequence[tuple[int, ...]], stations: Stations
) -> Walkways:
    uses = {
        _Use(platform, call.stop, trip.route.id)
        for trip, pattern in zip(trips, patterns, strict=True)
        for platform, call in zip(pattern, trip.stop_times, strict=True)
    }
    rules, by_trip = _rules(feed, uses)
    at_platform = defaultdict(list)
    for use in uses:
        at_platform[use.platform].append(use)
    stated = (
        _stated(list(itertools.product(at_platform[start], at_platform[end])), rules, stations)
        for start, end in sorted({(a.platform, b.platform) for a, b in rules})
    )
    transfers = [transfer for transfer in stated if transfer]
    notes = [f"transfers.txt: {counted(by_trip, 'rule')} for single trips left out."] if by_trip else []
    if all(stations.of[a.stop] == stations.of[b.stop] for a, b in rules) and (links := _neighbours(uses, stations)):
        transfers += _walking_links(links, uses, stations)
        named = [f"{stations.sites[a].name} – {stations.sites[b].name}" for a, b in links]
        notes.append(
            f"The feed states no walk between stations. Those of different routes that lie close together were "
            f"joined, at {WALKING_SPEED_M_S:g} m/s on top of the usual change: {some(named, 12)}."
        )
    used = {row.number: row for row in rules.values()}
    return Walkways(tuple(transfers), [used[number] for number in sorted(used)], notes)


def _rules(feed: Feed, uses: Iterable[_Use]) -> tuple[dict[tuple[_Use, _Use], Row], int]:
    """Find the most specific rule for each change, and count the rules that name trips."""
    at_stop = defaultdict(list)
    for use in uses:
        for stop_id in {use.stop.id, use.stop.root.id}:
            at_stop[stop_id].append(use)
    ranked, by_trip = [], 0
    for row in feed.rows("transfers", "transfer_type", optional=True):
        ends = [
            [use for use in at_stop.get(row[f"{end}_stop_id"], ()) if row[f"{end}_route_id"] in ("", use.route)]
            for end in ("from", "to")
        ]
        if not all(ends):
            continue
        if row["from_trip_id"] or row["to_trip_id"] or row.code("transfer_type", range(6), blank=0) > _FORBIDDEN:
            by_trip += 1
            continue
        for a, b in itertools.product(*ends):
            routes = bool(row["from_route_id"]) + bool(row["to_route_id"])
            stops = (row["from_stop_id"] == a.stop.id) + (row["to_stop_id"] == b.stop.id)
            ranked.append(((routes, stops), (a, b), row))
    return {change: row for _, change, row in sorted(ranked, key=lambda rule: rule[0])}, by_trip


def _stated(
    changes: list[tuple[_Use, _Use]], rules: dict[tuple[_Use, _Use], Row], stations: Stations
) -> Transfer | None:
    """One walkway for all routes of two platforms: the longest stated walk, and forbidden only if it is for all."""
    start, end = changes[0]
    same_station = stations.of[start.stop] == stations.of[end.stop]
    walks_s, allowed = [], False
    for a, b in changes:
        row = rules.get((a, b))
        if row is None:
            allowed |= same_station
        elif (kind := row.code("transfer_type", range(6), blank=0)) != _FORBIDDEN:
            allowed = True
            if row["min_transfer_time"] and (kind == _MINIMUM_TIME or row.seconds("min_transfer_time") > 0):
                walks_s.append(row.seconds("min_transfer_time"))
            elif not same_station:
                walks_s.append(_walk_s(a.stop, b.stop))
    if not allowed:
        return Transfer(start.platform, end.platform, allowed=False) if same_station else None
    return Transfer(start.platform, end.platform, max(walks_s)) if walks_s else None


def _walk_s(start: Stop, end: Stop) -> float:
    return Walks().transfer_s + round(start.metres_to(end) / WALKING_SPEED_M_S)


def _neighbours(uses: Iterable[_Use], stations: Stations) -> list[tuple[int, int]]:
    """Stations with no route in common that are next door, or the nearest pair by which two routes could meet."""
    routes = defaultdict(set)
    for use in uses:
        routes[stations.of[use.stop]].add(use.route)
    meet = {frozenset(pair) for served in routes.values() for pair in itertools.combinations(served, 2)}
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


def _walking_links(links: list[tuple[int, int]], uses: Iterable[_Use], stations: Stations) -> list[Transfer]:
    platforms = defaultdict(set)
    for use in uses:
        platforms[stations.of[use.stop]].add(use.platform)
    return [
        Transfer(start, end, _walk_s(stations.sites[a], stations.sites[b]))
        for link in links
        for a, b in (link, link[::-1])
        for start, end in itertools.product(sorted(platforms[a]), sorted(platforms[b]))
    ]
