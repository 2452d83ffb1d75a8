"""A timetable as a feed of its own."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from railtide.scenarios.gtfs.export import shapes
from railtide.scenarios.gtfs.export.blocks import block_columns
from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.patterns import departures_of
from railtide.scenarios.gtfs.export.records import Record, cells_of, filled_columns, with_timepoints, write_table
from railtide.scenarios.gtfs.export.transfers import (
    ENDS,
    EditedConnections,
    Successor,
    Successors,
    carried_over,
    walkway_rules,
)
from railtide.scenarios.gtfs.export.trips import ExportedTrip, exported_trips
from railtide.scenarios.gtfs.read.service import WEEKDAYS
from railtide.scenarios.imported import service_date
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

_SERVICE = "service"
_NOT_WRITTEN = {"pickup_booking_rule_id": "", "drop_off_booking_rule_id": ""}
"""They name rows of a file that only the whole feed has."""


def standalone_feed(scenario: Scenario, timetable: Timetable) -> bytes:
    """Return a zipped feed, the same bytes for the same input."""
    source = scenario.source
    catalogue = Catalogue(scenario)
    departures = departures_of(scenario)
    trips = exported_trips(scenario, timetable, catalogue, departures)
    points = shapes.unpacked(source.get("shapes", ()), {exported.record.get("shape_id", "") for exported in trips})
    drawn = {point["shape_id"] for point in points}
    for exported in trips:
        if exported.record.get("shape_id") not in drawn:
            exported.record["shape_id"] = ""
    stop_times = _stop_times(trips)
    routes = {exported.record["route_id"] for exported in trips}
    stops = _stops(catalogue, {row["stop_id"] for row in stop_times}, whole_stations="pathways" in source)
    connections = EditedConnections(scenario, departures)
    written = [Successor.of(exported.trip.id, exported, catalogue) for exported in trips]
    successors: Successors = defaultdict(list, {trip: [] for trip in catalogue.trips})
    for exported, successor in zip(trips, written, strict=True):
        successors[exported.source_id].append(successor)
    if "stops" in source:
        rules = carried_over(source.get("transfers", ()), successors, successors, connections)
    else:
        rules = walkway_rules(scenario, catalogue)
    rules = connections.stated_in(rules, written)
    levels = {level.get("level_id") for level in source.get("levels", ())}
    tables: dict[str, Sequence[Mapping[str, str]]] = {
        "agency": catalogue.agencies,
        "attributions": _attributions(source.get("attributions", ()), routes, successors),
        **_calendar(scenario),
        "routes": [catalogue.route(route) for route in catalogue.routes if route in routes],
        "stops": [row if row.get("level_id") in levels else row | {"level_id": ""} for row in stops.values()],
        "levels": source.get("levels", ()),
        "pathways": _within(source.get("pathways", ()), stops, routes),
        "transfers": [
            row | {"transfer_type": row.get("transfer_type") or "0"} for row in _within(rules, stops, routes)
        ],
        "shapes": points,
        "trips": [
            {"route_id": "", "service_id": _SERVICE, "trip_id": exported.trip.id} | exported.record | block
            for exported, block in zip(trips, block_columns(scenario, trips, connections), strict=True)
        ],
        "stop_times": with_timepoints(stop_times),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, rows in tables.items():
            if columns := filled_columns(rows):
                write_table(archive, name, columns, (cells_of(row, columns) for row in rows))
    return buffer.getvalue()


def _stop_times(trips: Sequence[ExportedTrip]) -> list[Record]:
    """The scenario's own distances are written only where the source has none, and no shape to measure along."""
    measured = any(row.get("shape_dist_traveled") for exported in trips for row in exported.stop_times)
    rows = []
    for exported in trips:
        own = not (measured or exported.record.get("shape_id")) and len(set(exported.along_m)) == len(exported.along_m)
        for row, along_m in zip(exported.stop_times, exported.along_m, strict=True):
            distance = {"shape_dist_traveled": f"{along_m:.1f}"} if own else {}
            rows.append({"trip_id": exported.trip.id, **row, **distance, **_NOT_WRITTEN})
    return rows


def _attributions(rows: Sequence[Mapping[str, str]], routes: Collection[str], successors: Successors) -> list[Record]:
    """Each stays with its agency, route or trip."""
    kept: list[Record] = []
    for row in rows:
        if trip := row.get("trip_id"):
            kept += [{**row, "attribution_id": "", "trip_id": successor.id} for successor in successors[trip]]
        elif not row.get("route_id") or row["route_id"] in routes:
            kept.append(dict(row))
    return kept


def _stops(catalogue: Catalogue, called: set[str], whole_stations: bool) -> dict[str, Record]:
    """The stops that trains call at and their stations. Pathways need all that lies in those stations."""
    wanted = catalogue.with_stations(called)
    for _ in range(2 * whole_stations):  # Platforms, entrances and nodes; then boarding areas.
        wanted |= {stop for stop, row in catalogue.stops.items() if row.get("parent_station") in wanted}
    return {stop: row for stop, row in catalogue.stops.items() if stop in wanted}


def _within(rows: Sequence[Mapping[str, str]], stops: Collection[str], routes: Collection[str]) -> list[Record]:
    """The rows that name no stop or route but these."""
    columns = [(f"{end}_{kind}_id", ids) for kind, ids in (("stop", stops), ("route", routes)) for end in ENDS]
    return [dict(row) for row in rows if all(row[column] in ids for column, ids in columns if row.get(column))]


def _calendar(scenario: Scenario) -> dict[str, list[Record]]:
    """The imported date alone; without one, every day."""
    if date := service_date(scenario):
        return {"calendar_dates": [{"service_id": _SERVICE, "date": f"{date:%Y%m%d}", "exception_type": "1"}]}
    days = dict.fromkeys(WEEKDAYS, "1")
    return {"calendar": [{"service_id": _SERVICE, **days, "start_date": "20000101", "end_date": "20991231"}]}
