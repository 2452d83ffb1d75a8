"""Stops grouped into stations."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.read.stops import Stop
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.data.network import Station
from railtide.sim.spelling import fold

SAME_STATION_M = 300.0
_PLATFORM_WORDS = re.compile(
    r"[\s,(/-]+((north|south|east|west|in|out)bound|[nsew]b|(platform|track|gleis|voie|quai|and[eé]n|v[ií]a) \w{1,3})"
    r"( platform)?\)?$|(_\d+)+$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Stations:
    sites: list[Stop]
    """For each station, the stop that gives it its id and position."""
    of: dict[Stop, int]
    """The station of each stop that is called at, and of its parents."""

    def records(self) -> tuple[Station, ...]:
        """A station whose stops are named after their platforms takes the part that they have in common."""
        mixed = {station for stop, station in self.of.items() if stop.root.name != self.sites[station].name}
        return tuple(
            Station(site.id, _bare_name(site) if station in mixed else site.name, site.lat, site.lon)
            for station, site in enumerate(self.sites)
        )


def group_stations(feed: Feed, trips: Sequence[FeedTrip]) -> Stations:
    """Group stops by parent. A stop without one joins those of its name nearby, unless a trip runs between them."""
    hops = {(a.stop, b.stop) for trip in trips for a, b in itertools.pairwise(trip.stop_times)}
    called = sorted({stop for hop in hops for stop in hop}, key=lambda stop: stop.row.number)
    linked = {frozenset((a.root, b.root)) for a, b in hops}
    parents = {stop.root for stop in called if stop.parent}
    groups: list[list[Stop]] = []
    by_name: dict[str, list[list[Stop]]] = defaultdict(list)
    for root in sorted({stop.root for stop in called}, key=lambda stop: (stop not in parents, len(stop.id), stop.id)):
        namesakes = by_name[fold(_bare_name(root))]
        near = [
            group
            for group in namesakes
            if root not in parents
            and root.metres_to(group[0]) <= SAME_STATION_M
            and not any(frozenset((root, member)) in linked for member in group)
        ]
        if near:
            min(near, key=lambda group: root.metres_to(group[0])).append(root)
        else:
            groups.append([root])
            namesakes.append(groups[-1])
            sizes.refuse_above(sizes.MAX_STATIONS, len(groups), "stations", str(feed.path))
    feed.count("{} with no parent joined to a station of the same name nearby", "stop", sum(len(g) - 1 for g in groups))
    groups.sort(key=lambda group: group[0].row.number)
    of = {root: index for index, group in enumerate(groups) for root in group}
    return Stations([group[0] for group in groups], of | {stop: of[stop.root] for stop in called})


def _bare_name(stop: Stop) -> str:
    return _PLATFORM_WORDS.sub("", stop.name) or stop.name


def other_names(feed: Feed, stations: Stations) -> dict[str, int]:
    """Every further id, name, code and translation that means one station only."""
    meanings = defaultdict(set)
    for stop, station in stations.of.items():
        for name in (stop.id, stop.name, stop.row["stop_code"]):
            meanings[name].add(station)
    for original, translation in _translations(feed):
        meanings[translation] |= meanings.get(original, set())
    return {name: min(found) for name, found in meanings.items() if name and len(found) == 1}


def _translations(feed: Feed) -> Iterable[tuple[str, str]]:
    for row in feed.rows("translations", "translation", optional=True):
        original = row["record_id"] or row["field_value"] or row["trans_id"]
        if original and row["table_name"] in ("stops", "") and row["field_name"] in ("stop_name", ""):
            yield original, row["translation"]
