"""The records of stops.txt, read as they are asked for."""

import math
from collections import defaultdict
from dataclasses import dataclass

from railtide.scenarios.gtfs.read.feed import Feed, Row

EARTH_RADIUS_M = 6_371_000.0


@dataclass(frozen=True, eq=False)
class Stop:
    id: str
    name: str
    lat: float
    lon: float
    parent: "Stop | None"
    row: Row

    @property
    def root(self) -> "Stop":
        return self.parent.root if self.parent else self

    def metres_to(self, other: "Stop") -> float:
        lat = math.radians(self.lat)
        other_lat = math.radians(other.lat)
        across = math.cos(lat) * math.cos(other_lat) * math.sin(math.radians(other.lon - self.lon) / 2) ** 2
        return 2 * EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(math.sin((other_lat - lat) / 2) ** 2 + across)))


class FeedStops:
    """Only the stops that the chosen trips use are checked, so that a faulty bus stop does not hold up a metro."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._listed: dict[str, list[Row]] = defaultdict(list)
        for row in feed.rows("stops", "stop_id", "stop_lat", "stop_lon"):
            self._listed[row["stop_id"]].append(row)
        self.rows = {stop_id: rows[0] for stop_id, rows in self._listed.items()}
        self._read: dict[str, Stop] = {}

    def called_at(self, call: Row) -> Stop:
        stop_id = call["stop_id"]
        if stop_id not in self.rows:
            raise call.error(f'stops.txt has no stop "{stop_id}". Add it there, or correct the stop_id.')
        return self._read.get(stop_id) or self._stop(stop_id, ())

    def metres_between(self, one: str, other: str) -> float:
        """In a straight line, or 0 if either has no coordinates of its own."""
        if not all(self.rows[stop_id]["stop_lat"] for stop_id in (one, other)):
            return 0.0
        return self._stop(one, ()).metres_to(self._stop(other, ()))

    def count_unused_repeats(self) -> None:
        repeats = sum(len(rows) > 1 for stop_id, rows in self._listed.items() if stop_id not in self._read)
        self._feed.count("{} that no chosen trip uses left out", "repeated stop_id", repeats)

    def _stop(self, stop_id: str, children: tuple[str, ...]) -> Stop:
        if stop_id not in self._read:
            [row] = self._feed.distinct(self._listed[stop_id], "stop_id")
            above = row["parent_station"]
            family = (*children, stop_id)
            parent = self._stop(above, family) if above and above in self.rows and above not in family else None
            if above and not parent:
                self._feed.count("{} read as having no parent_station, since stops.txt has none such", "stop")
            if parent and not (row["stop_lat"] or row["stop_lon"]):
                lat, lon = parent.lat, parent.lon
            else:
                lat, lon = row.value("stop_lat", -90, 90), row.value("stop_lon", -180, 180)
            name = " ".join(row["stop_name"].split()) or (parent.name if parent else stop_id)
            self._read[stop_id] = Stop(stop_id, name, lat, lon, parent, row)
        return self._read[stop_id]
