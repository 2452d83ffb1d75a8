"""What export needs of an imported feed, as the tables of `Scenario.source`."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from railtide.scenarios.gtfs.feed import Feed, Row
from railtide.scenarios.gtfs.stations import Stations
from railtide.scenarios.gtfs.trips import FeedTrip
from railtide.sim.scenario import Scenario

Table = tuple[Mapping[str, str], ...]

EXPORT_MARK = b"Written by railtide"
"""The comment of an exported zip file, whose dwells are real even where they are zero."""

AGENCY = ("agency_id", "agency_name", "agency_url", "agency_timezone", "agency_lang", "agency_phone")
ROUTE = (
    "route_id",
    "agency_id",
    "route_short_name",
    "route_long_name",
    "route_type",
    "route_color",
    "route_text_color",
)
TRIP = ("trip_id", "trip_headsign", "trip_short_name", "direction_id", "wheelchair_accessible", "bikes_allowed")
STOP = ("stop_code", "platform_code", "wheelchair_boarding")
TRANSFER = ("from_stop_id", "to_stop_id", "from_route_id", "to_route_id", "transfer_type", "min_transfer_time")
ATTRIBUTION = ("organization_name", "is_producer", "is_operator", "is_authority", "attribution_url")


def source_tables(
    feed: Feed, date: datetime.date, scenario: Scenario, trips: Sequence[FeedTrip], stations: Stations, rules: list[Row]
) -> dict[str, Table]:
    routes = sorted({trip.route.row.number: trip.route.row for trip in trips}.items())
    operators = {row["agency_id"] for _, row in routes}
    agencies = list(feed.rows("agency", "agency_name", optional=True))
    lines = {record.line: trip for record, trip in zip(scenario.timetable.trips, trips, strict=True)}
    tables = {
        "service": [{"date": date.isoformat()}],
        "agency": [row.pick(AGENCY) for row in [a for a in agencies if a["agency_id"] in operators] or agencies[:1]],
        "attributions": [row.pick(ATTRIBUTION) for row in feed.rows("attributions", ATTRIBUTION[0], optional=True)],
        "routes": [row.pick(ROUTE) for _, row in routes],
        "stops": _stops(stations),
        "trips": list({trip.row["trip_id"]: trip.row.pick(TRIP) for trip in trips}.values()),
        "transfers": [row.pick(TRANSFER) for row in rules],
        "lines": [
            {"line": scenario.lines[line].id, "route_id": trip.route.id, **trip.row.pick(["direction_id"])}
            for line, trip in sorted(lines.items())
        ],
        **_stops_of_calls(scenario, trips),
    }
    return {name: without_blank_columns(rows) for name, rows in tables.items() if rows}


def without_blank_columns(rows: Sequence[Mapping[str, str]]) -> Table:
    columns = dict.fromkeys(column for row in rows for column in row)
    filled = [column for column in columns if any(row.get(column) for row in rows)]
    return tuple({column: row.get(column, "") for column in filled} for row in rows)


def _stops(stations: Stations) -> list[dict[str, str]]:
    parents = {stop.root for stop in stations.of if stop.parent}
    return [
        {
            "stop_id": stop.id,
            "stop_name": stop.name,
            "stop_lat": repr(stop.lat),
            "stop_lon": repr(stop.lon),
            "location_type": "1" if stop in parents else "0",
            "parent_station": stop.root.id if stop.parent else "",
            **stop.row.pick(STOP),
        }
        for stop in sorted(stations.of, key=lambda stop: stop.row.number)
    ]


def _stops_of_calls(scenario: Scenario, trips: Iterable[FeedTrip]) -> dict[str, list[dict[str, str]]]:
    """Each platform's usual stop, and the calls that have another. A frequency template stands for its trips."""
    listed = ((trip.row["trip_id"], number, c.stop.id) for trip in trips for number, c in enumerate(trip.stop_times, 1))
    calls = dict(zip(listed, scenario.timetable.platform.tolist(), strict=True))
    seen: dict[int, Counter[str]] = defaultdict(Counter)
    for (_, _, stop), platform in calls.items():
        seen[platform][stop] += 1
    usual = {platform: stops.most_common(1)[0][0] for platform, stops in sorted(seen.items())}
    return {
        "platforms": [{"platform": scenario.platforms[index].id, "stop_id": stop} for index, stop in usual.items()],
        "calls": [
            {"trip_id": trip, "call": str(number), "platform": scenario.platforms[platform].id, "stop_id": stop}
            for (trip, number, stop), platform in calls.items()
            if stop != usual[platform]
        ],
    }
