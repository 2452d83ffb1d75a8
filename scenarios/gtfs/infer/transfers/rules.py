"""The rows of transfers.txt that concern the imported trips, and which of them applies to a change."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.stops import Stop
from railtide.scenarios.gtfs.read.trips import FeedTrip

TIMED, MINIMUM_TIME, FORBIDDEN, STAY_SEATED, MUST_ALIGHT = range(1, 6)
_KEY = ("from_stop_id", "to_stop_id", "from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


class End(NamedTuple):
    """One side of a change. A blank route or trip is one that no rule names."""

    stop: Stop
    route: str = ""
    trip: str = ""


class TransferRule(NamedTuple):
    kind: int
    row: Row

    @property
    def walk_s(self) -> float | None:
        """Some feeds write 0 wherever they have no time, so that counts only in a rule for a minimum time."""
        stated_s = self.row.seconds("min_transfer_time") if self.row["min_transfer_time"] else None
        return stated_s if stated_s or self.kind == MINIMUM_TIME else None


class FeedTransfers:
    def __init__(self, feed: Feed, trips: Sequence[FeedTrip]) -> None:
        stops = {stop for trip in trips for call in trip.stop_times for stop in (call.stop, call.stop.root)}
        known = {
            "stop": {stop.id for stop in stops},
            "route": {trip.route.id for trip in trips},
            "trip": {trip.row["trip_id"] for trip in trips},
        }
        rows = list(feed.rows("transfers", "transfer_type", optional=True))
        # A link is between two trips, whichever stops it names.
        wanted = [
            row
            for row in rows
            if all(row[column] in known[column.split("_")[1]] for column in _KEY[2 * _names_two(row) :] if row[column])
        ]
        feed.count("{} of transfers.txt for other stops, routes or trips left out", "rule", len(rows) - len(wanted))
        self.links: list[TransferRule] = []
        self.changes: dict[tuple[str, ...], TransferRule] = {}
        """By the ids that each names: two stops, two routes and two trips. A trip leaves its route blank."""
        for row in feed.distinct(wanted, *_KEY):
            rule = TransferRule(row.code("transfer_type", range(6), blank=0), row)
            if rule.kind >= STAY_SEATED and _names_two(row):
                self.links.append(rule)
            elif rule.kind < STAY_SEATED and (_names_two(row) or all(row[column] for column in _KEY[:2])):
                routes = ("" if row[f"{end}_trip_id"] else row[f"{end}_route_id"] for end in ("from", "to"))
                self.changes[row[_KEY[0]], row[_KEY[1]], *routes, row[_KEY[4]], row[_KEY[5]]] = rule
            else:
                feed.count("{} of transfers.txt left out for lack of the two stops or trips", "rule")
        for_trips = sum(any(ids[4:]) and rule.kind != TIMED for ids, rule in self.changes.items())
        feed.count(
            "{} of transfers.txt for single trips not modelled, except against a timed transfer", "rule", for_trips
        )
        self._between = {ids[:2] for ids in self.changes}

    def applying(self, start: End, end: End) -> TransferRule | None:
        """The most specific rule. As in the reference, trips rank before routes. Then a stop beats its station."""
        ranked = []
        for stops in itertools.product(*((side.stop.id, side.stop.root.id, "") for side in (start, end))):
            if stops not in self._between:
                continue
            for sides in itertools.product(*({(s.route, ""), ("", s.trip), ("", "")} for s in (start, end))):
                (from_route, from_trip), (to_route, to_trip) = sides
                if rule := self.changes.get((*stops, from_route, to_route, from_trip, to_trip)):
                    exact = (stops[0] == start.stop.id) + (stops[1] == end.stop.id)
                    rank = bool(from_trip) + bool(to_trip), bool(from_route) + bool(to_route), exact, rule.row.number
                    ranked.append((rank, rule))
        return max(ranked, key=lambda entry: entry[0])[1] if ranked else None


def _names_two(row: Row) -> bool:
    return bool(row["from_trip_id"] and row["to_trip_id"])
