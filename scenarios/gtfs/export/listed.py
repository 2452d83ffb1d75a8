"""What a whole feed lists of the imported trips, and of those that share a block or a link with them."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from railtide.scenarios.gtfs.export.blocks import Ends
from railtide.scenarios.gtfs.export.edits import rows_of
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.tables.times import DAY_S


class ListedTrips:
    def __init__(self, feed: Feed, imported: Collection[str]) -> None:
        self.trips = {row["trip_id"]: row for row in feed.rows("trips", "route_id", "service_id", "trip_id")}
        """All of the feed's."""
        rules = [row for row in rows_of(feed, "transfers") if row["from_trip_id"] and row["to_trip_id"]]
        self._links = [row for row in rules if row["transfer_type"].startswith(("4", "5"))]
        named = {*imported, *(row[column] for row in rules for column in ("from_trip_id", "to_trip_id"))}
        blocks = {self.trips[trip]["block_id"] for trip in named if trip in self.trips} - {""}
        wanted = named | {trip for trip, row in self.trips.items() if row["block_id"] in blocks}
        self.frequencies = dict(_by_trip(feed, "frequencies", wanted))
        self.stop_times = _by_trip(feed, "stop_times", wanted)
        """In order."""
        for rows in self.stop_times.values():
            rows.sort(key=lambda row: row.value("stop_sequence"))

    def rows_of(self, trip: str) -> Iterator[tuple[str, Row]]:
        """The rows that make up a trip, each with its table."""
        yield "trips", self.trips[trip]
        yield from (("stop_times", row) for row in self.stop_times[trip])
        yield from (("frequencies", row) for row in self.frequencies.get(trip, ()))

    def ends(self, trip: str) -> Ends | None:
        times = [time for row in self.stop_times[trip] if (time := row.times())]
        return (times[0], times[-1]) if times else None

    def leads_to_next_day(self, rule: Row) -> bool:
        """Whether a rule's second trip is that of the next service day, as its much earlier time shows."""
        trips = rule["from_trip_id"], rule["to_trip_id"]
        earlier, later = map(self.ends, trips)
        if earlier is None or later is None or any(trip in self.frequencies for trip in trips):
            return False
        return later[0][1] + DAY_S / 2 < earlier[1][0]

    def linked_alike(self, trips: Collection[str]) -> list[str]:
        """The others that a train divides into, or is joined from, with these. GTFS gives all of those one service."""
        groups = defaultdict(set)
        for link in self._links:
            groups["from", link["from_trip_id"]].add(link["to_trip_id"])
            groups["to", link["to_trip_id"]].add(link["from_trip_id"])
        found = set(trips)
        while more := {trip for group in groups.values() if not found.isdisjoint(group) for trip in group} - found:
            found |= more
        return sorted(found.difference(trips))


def _by_trip(feed: Feed, table: str, trips: Collection[str]) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in rows_of(feed, table):
        if row["trip_id"] in trips:
            rows[row["trip_id"]].append(row)
    return rows
