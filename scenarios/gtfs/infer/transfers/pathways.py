"""Walking times between stops, along the passages of pathways.txt."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.stops import FeedStops, Stop
from railtide.sim.data.ranges import DURATION

WALKING_SPEED_M_S = 1.2
_STEP_S = 0.7
_USUAL_S = {2: 20.0, 4: 30.0, 5: 60.0, 6: 5.0, 7: 5.0}
"""By pathway_mode, the least time of stairs that are not counted, an escalator, a lift and gates."""
_OTHER_S = 20.0
"""Of a passage with neither a time nor a length."""
_BOARDING_AREA = 4


def pathway_times(feed: Feed, stops: FeedStops, called: Iterable[Stop]) -> dict[tuple[Stop, Stop], float]:
    """The seconds of the quickest way between each two of the `called` stops that passages join."""
    ends = sorted(called, key=lambda stop: stop.row.number)
    sites = {stop.root.id for stop in ends}
    rows = feed.rows("pathways", "pathway_id", "from_stop_id", "to_stop_id", optional=True)
    rows = (row for row in rows if any(_site(stops, row[f"{end}_stop_id"]) in sites for end in ("from", "to")))
    seconds: dict[tuple[str, str], float] = {}
    for row in feed.distinct(rows, "pathway_id"):
        pair = (row["from_stop_id"], row["to_stop_id"])
        walk_s = _walk_s(feed, stops, row)
        for way in (pair, pair[::-1])[: 1 + row.code("is_bidirectional", range(2), blank=1)]:
            seconds[way] = min(walk_s, seconds.get(way, math.inf))
    if not seconds:
        return {}
    node = {place: index for index, place in enumerate(sorted({place for pair in seconds for place in pair}))}
    edges = [[node[pair[side]] for pair in seconds] for side in (0, 1)]
    graph = sparse.csr_array((np.maximum(list(seconds.values()), 1e-6), edges), shape=(len(node), len(node)))
    nodes_of: dict[str, list[int]] = {}
    for place, index in node.items():
        row = stops.rows[place]
        platform = row["parent_station"] if row.code("location_type", range(5), blank=0) == _BOARDING_AREA else place
        nodes_of.setdefault(platform, []).append(index)
    ends = [stop for stop in ends if stop.id in nodes_of]
    found = {}
    for start in ends:
        reach_s = dijkstra(graph, indices=nodes_of[start.id], min_only=True, limit=DURATION.most)
        for end in ends:
            if end is not start and (least_s := min(reach_s[index] for index in nodes_of[end.id])) < math.inf:
                found[start, end] = float(round(least_s))
    return found


def _site(stops: FeedStops, place: str) -> str:
    """The station of a platform, entrance, node or boarding area."""
    for _ in range(2):
        if place in stops.rows and (parent := stops.rows[place]["parent_station"]) and parent in stops.rows:
            place = parent
    return place


def _walk_s(feed: Feed, stops: FeedStops, row: Row) -> float:
    for column in ("from_stop_id", "to_stop_id"):
        if row[column] not in stops.rows:
            raise row.error(f'stops.txt has no stop "{row[column]}". Add it there, or correct the {column}.')
    if row["traversal_time"]:
        return row.seconds("traversal_time")
    stairs = abs(row.value("stair_count", -10_000, 10_000)) if row["stair_count"] else 0.0
    metres = row.value("length", 0.0, 100_000) if row["length"] else 0.0
    mode = row.code("pathway_mode", range(1, 8), blank=1)
    walk_s = metres / WALKING_SPEED_M_S + stairs * _STEP_S
    if row["length"] or stairs:
        return (
            walk_s if stairs else max(walk_s, _USUAL_S.get(mode, 0.0))
        )  # A length is horizontal, and says nothing of a climb.
    feed.count("{} with no time, length or stairs given a usual time", "pathway")
    straight_s = stops.metres_between(row["from_stop_id"], row["to_stop_id"]) / WALKING_SPEED_M_S
    return max(_USUAL_S.get(mode, _OTHER_S), straight_s)
