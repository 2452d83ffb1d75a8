"""What export needs of an imported feed, as the tables of `Scenario.source`.

docs/how-to/export-gtfs.md lists them.
"""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from railtide.scenarios.gtfs.export import shapes
from railtide.scenarios.gtfs.export.patterns import pattern_tables
from railtide.scenarios.gtfs.export.records import Record, Table, record_of, without_blank_columns
from railtide.scenarios.gtfs.export.transfers import stated_connections
from railtide.scenarios.gtfs.infer.stations import Stations
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.data.scenario import Scenario


def source_tables(
    feed: Feed, date: datetime.date, scenario: Scenario, trips: Sequence[FeedTrip], stations: Stations
) -> dict[str, Table]:
    """`trips` are those of the scenario's timetable, in its order."""
    routes = sorted({trip.route.row.number: trip.route.row for trip in trips}.items())
    operators = {row["agency_id"] for _, row in routes}
    agencies = list(feed.rows("agency", "agency_name", optional=True))
    lines = {record.line: trip for record, trip in zip(scenario.timetable.trips, trips, strict=True)}
    listed = {trip.row["trip_id"]: trip.row for trip in trips}
    stop_rows = {row["stop_id"]: row for row in feed.rows("stops", "stop_id")}
    patterns = pattern_tables(feed, scenario, trips, stop_rows)
    stops = _stops(stations)
    inside = _inside_stations(stop_rows, {stop["stop_id"] for stop in stops})
    places = {stop["stop_id"] for stop in (*stops, *inside)}
    pathways = _naming(feed, "pathways", "pathway_id", stop=places)
    called = {row["stop_id"] for row in patterns["stop_patterns"]}
    others = [stop for stop in inside if pathways or stop["stop_id"] in called]
    levels = {stop.get("level_id") for stop in (*stops, *others)}
    agencies = [agency for agency in agencies if agency["agency_id"] in operators] or agencies[:1]
    imported = {
        "agency_id": {agency["agency_id"] for agency in agencies},
        "route_id": {row["route_id"] for _, row in routes},
        "trip_id": set(listed),
    }
    attributions = [
        record_of(row)
        for row in feed.rows("attributions", "organization_name", optional=True)
        if all(not row[column] or row[column] in ids for column, ids in imported.items())
    ]
    tables: dict[str, Sequence[Record]] = {
        "service": [{"date": date.isoformat()}],
        "agency": [record_of(row) for row in agencies],
        "attributions": attributions,
        "connections": [connection._asdict() for connection in stated_connections(scenario)],
        "routes": [record_of(row) for _, row in routes],
        "stops": stops,
        "other_stops": others,
        "pathways": pathways,
        "levels": [record_of(row) for row in feed.rows("levels", optional=True) if row["level_id"] in levels],
        "trips": [record_of(row, without=["service_id"]) for row in listed.values()],
        "shapes": shapes.packed(feed, {row["shape_id"] for row in listed.values()} - {""}),
        "transfers": _naming(feed, "transfers", "transfer_type", stop=places, route=imported["route_id"], trip=listed),
        "lines": [
            {"line": scenario.lines[line].id, "route_id": trip.route.id, **trip.row.pick(["direction_id"])}
            for line, trip in sorted(lines.items())
        ],
        "platforms": _usual_stops(scenario, trips),
        **patterns,
    }
    return {name: without_blank_columns(rows) for name, rows in tables.items() if rows}


def _stops(stations: Stations) -> list[Record]:
    parents = {stop.root for stop in stations.of if stop.parent}
    return [
        {
            "stop_id": stop.id,
            **record_of(stop.row),
            "stop_name": stop.name,
            "stop_lat": repr(stop.lat),
            "stop_lon": repr(stop.lon),
            "location_type": "1" if stop in parents else "0",
            "parent_station": stop.root.id if stop.parent else "",
        }
        for stop in sorted(stations.of, key=lambda stop: stop.row.number)
    ]


def _inside_stations(rows: Mapping[str, Row], known: set[str]) -> list[Record]:
    """The other platforms, entrances and nodes of the `known` stations, and their platforms' boarding areas."""
    children = {stop for stop, row in rows.items() if row["parent_station"] in known}
    return [
        record_of(row)
        for stop, row in rows.items()
        if stop not in known and (stop in children or row["parent_station"] in children)
    ]


def _naming(feed: Feed, table: str, required: str, **imported: Collection[str]) -> list[Record]:
    """The rows that name, at their two ends, only stops, routes and trips that were imported."""
    columns = [(f"{end}_{kind}_id", ids) for kind, ids in imported.items() for end in ("from", "to")]
    return [
        record_of(row)
        for row in feed.rows(table, required, optional=True)
        if all(not row[column] or row[column] in ids for column, ids in columns)
    ]


def _usual_stops(scenario: Scenario, trips: Iterable[FeedTrip]) -> list[Record]:
    """For each platform, the stop that most of its calls have."""
    stops = (call.stop.id for trip in trips for call in trip.stop_times)
    seen: dict[int, Counter[str]] = defaultdict(Counter)
    for stop, platform in zip(stops, scenario.timetable.platform.tolist(), strict=True):
        seen[platform][stop] += 1
    return [
        {"platform": scenario.platforms[index].id, "stop_id": counts.most_common(1)[0][0]}
        for index, counts in sorted(seen.items())
    ]
