"""A timetable inside the feed that it was imported from, in place of the imported trips."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from railtide.scenarios.gtfs.export.blocks import Ends, block_columns
from railtide.scenarios.gtfs.export.calendar import Services
from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.edition import refuse_another_edition
from railtide.scenarios.gtfs.export.edits import Edits, rows_of, whole_record
from railtide.scenarios.gtfs.export.frequencies import remaining_periods
from railtide.scenarios.gtfs.export.listed import ListedTrips
from railtide.scenarios.gtfs.export.patterns import departures_of
from railtide.scenarios.gtfs.export.records import OWN_COLUMNS, Record
from railtide.scenarios.gtfs.export.service_days import ServiceDay, day_before, imported_day
from railtide.scenarios.gtfs.export.transfers import ENDS, EditedConnections, Successor, Successors, carried_over
from railtide.scenarios.gtfs.export.trips import ExportedTrip, exported_trips
from railtide.scenarios.gtfs.importing import read_feed
from railtide.scenarios.gtfs.read.feed import Feed, Row, open_feed
from railtide.scenarios.gtfs.read.trips import DAY_BEFORE_MARK, VEHICLE_COLUMN
from railtide.scenarios.gtfs.wording import counted, some, unique
from railtide.scenarios.imported import service_date
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError

_OTHER_USERS_OF_SERVICES = {"timeframes": "service_id", "booking_rules": "prior_notice_service_id"}


def whole_feed(scenario: Scenario, timetable: Timetable, path: Path) -> tuple[bytes, list[str]]:
    """Return the feed at `path` with the timetable in it, zipped, and notes on what has changed."""
    date = service_date(scenario)
    if date is None or "trips" not in scenario.source:
        raise InputError(
            f"--into replaces the trips that were imported from a feed, and {scenario.name} has no source/ folder that "
            "says which they are. Leave out --into, for a feed of its own."
        )
    is_older = "departures" not in scenario.source
    if is_older:
        scenario = _with_patterns(scenario, path, date)
    with open_feed(path) as feed:
        merge = _Merge(feed, scenario, date)
        if not is_older:
            refuse_another_edition(feed, date, scenario, merge.departures, merge.listed.stop_times)
        notes = merge.put_in(timetable)
        if is_older:
            notes.append("This older folder does not hold the imported times, so a newer edition would go unnoticed.")
        return merge.edits.applied_to(feed), notes


def _with_patterns(scenario: Scenario, path: Path, date: datetime.date) -> Scenario:
    """An older folder lacks the source's stop times, so they are read from the feed again."""
    again = read_feed(path, date, routes=[row["route_id"] for row in scenario.source.get("routes", ())]).scenario.source
    imported = {trip.id for trip in scenario.timetable.trips} | {row["trip_id"] for row in scenario.source["trips"]}
    departures = tuple(row for row in again["departures"] if row["trip"] in imported and not row.get("day_before"))
    said = {row["trip_id"]: row for row in again["trips"]}
    trips = tuple(said.get(row["trip_id"], row) for row in scenario.source["trips"])
    added = {"departures": departures, "stop_patterns": again["stop_patterns"], "trips": trips}
    return replace(scenario, source={**scenario.source, **added})


class _Merge:
    """The imported trips stay in the feed for their other dates. One that has no other date is removed."""

    def __init__(self, feed: Feed, scenario: Scenario, date: datetime.date) -> None:
        self.edits = Edits()
        self.departures = departures_of(scenario)
        self.listed = ListedTrips(feed, {departure.trip_id for departure in self.departures.values()})
        self._feed = feed
        self._scenario = scenario
        self._date = date
        self._services = Services(feed, self.edits)
        self._connections = EditedConnections(scenario, self.departures)
        self._stops = {row["stop_id"]: whole_record(row) for row in rows_of(feed, "stops")}
        self._routes = {row["route_id"]: whole_record(row) for row in rows_of(feed, "routes")}
        self._catalogue = Catalogue(scenario, self._stops, self._routes)
        self._refuse_another_feed()

    def _runs(self, trip: str, date: datetime.date) -> bool:
        return trip in self.listed.trips and self._services.runs_on(self.listed.trips[trip]["service_id"], date)

    def _refuse_another_feed(self) -> None:
        today = {departure.trip_id for departure in self.departures.values() if not departure.day_before}
        night = {departure.trip_id for departure in self.departures.values()} - today
        wanted = [row["trip_id"] for row in self._scenario.source["trips"] if row["trip_id"] not in night]
        if lacking := [trip for trip in wanted if not self._runs(trip, self._date)]:
            raise InputError(
                f"--into: {self._feed.path} does not run {len(lacking):,} of the {counted(len(wanted), 'trip')} that "
                f"were imported for {self._date}: {some(lacking, 3)}. Give the feed that the scenario came from."
            )

    def put_in(self, timetable: Timetable) -> list[str]:
        trips = exported_trips(self._scenario, timetable, self._catalogue, self.departures)
        today = imported_day(self._date, self.departures, trips)
        night = day_before(self._date, self.departures, trips, self.listed, self._connections)
        days = [day for day in (today, night) if day.replaced or day.trips]
        for day in days:
            for trip in self.listed.linked_alike(day.replaced):
                if self._runs(trip, day.date):
                    day.replaced[trip] = set()
        removed = self._take_off_dates(days)
        taken = self.listed.trips.keys() - removed
        is_changed = any(exported.moved or exported.same_vehicle is False for exported in trips)
        successors = {day.date: self._write(day, taken, is_changed) for day in days}
        self._carry_over_transfers(successors, removed)
        for table, column in (("attributions", "trip_id"), ("translations", "record_id")):
            self._carry_over(table, column, list(successors.values()), removed)
        notes = [*today.notes, *night.notes, "All other trips run as they did.", *self._add_missing()]
        return list(dict.fromkeys(notes))

    def _take_off_dates(self, days: Sequence[ServiceDay]) -> set[str]:
        """A service loses dates if all its trips do. Otherwise those that do get a copy. Return the trips removed."""
        groups: dict[tuple[str, frozenset[datetime.date]], list[str]] = defaultdict(list)
        for trip, row in self.listed.trips.items():
            groups[row["service_id"], frozenset(day.date for day in days if trip in day.replaced)].append(trip)
        users = [service for service, _ in groups]
        for table, column in _OTHER_USERS_OF_SERVICES.items():
            users += {row[column] for row in self._feed.rows(table, optional=True)}
        removed: set[str] = set()
        for (service, dates), trips in groups.items():
            if not dates:
                continue
            if not self._services.runs_apart_from(service, dates):
                removed.update(trips)
            elif users.count(service) == 1:
                self._services.remove_dates(service, dates)
            else:
                copy = self._services.copy_without(service, dates)
                for trip in trips:
                    self.edits.change("trips", self.listed.trips[trip], service_id=copy)
        for trip in removed:
            for table, row in self.listed.rows_of(trip):
                self.edits.remove(table, row)
        return removed

    def _write(self, day: ServiceDay, taken: set[str], is_changed: bool) -> Successors:
        """Add the day's trips, and copies of the replaced ones for what the timetable does not hold of them."""
        service = self._services.new_for(day.date)

        def free_id(name: str) -> str:
            """An id that another date still needs gets this date after it."""
            free = f"{name}-{day.date:%Y%m%d}" if name in taken else name
            free = unique([free], taken)[0] if free in taken else free
            taken.add(free)
            return free

        def published(record: Record) -> Record:
            """The export's own columns are needed only to import a change again."""
            return {column: cell for column, cell in record.items() if is_changed or not column.startswith(OWN_COLUMNS)}

        successors: Successors = {trip: [] for trip in day.replaced}
        for exported, block in zip(day.trips, self._blocks(day), strict=True):
            trip_id = free_id(exported.trip.id.removesuffix(DAY_BEFORE_MARK))
            self.edits.add("trips", [published(exported.record | block | {"trip_id": trip_id, "service_id": service})])
            self.edits.add("stop_times", (published(row) | {"trip_id": trip_id} for row in exported.stop_times))
            successors.setdefault(exported.source_id, []).append(Successor.of(trip_id, exported, self._catalogue))
        for trip, departures in day.replaced.items():
            periods = remaining_periods(self.listed.frequencies.get(trip, ()), departures)
            if periods or not departures:
                copy = free_id(trip)
                self.edits.add_copy("trips", self.listed.trips[trip], trip_id=copy, service_id=service)
                self.edits.add("frequencies", (period | {"trip_id": copy} for period in periods))
                for row in self.listed.stop_times[trip]:
                    self.edits.add_copy("stop_times", row, trip_id=copy)
                successors[trip].append(Successor(copy))
            if periods and departures:
                day.notes.append("Departures by frequency that are not replaced stay in frequencies.txt.")
        return successors

    def _blocks(self, day: ServiceDay) -> list[Record]:
        """An agency that publishes no blocks gets none: journey planners read a block as leave to stay on board."""
        rows = self.listed.trips
        blocks = {rows[trip]["block_id"] for trip in day.replaced.keys() - self.listed.frequencies.keys()} - {""}
        if not blocks:
            return [{VEHICLE_COLUMN: exported.trip.vehicle} for exported in day.trips]
        staying: dict[str, list[Ends]] = {block: [] for block in blocks}
        for trip, row in rows.items():
            if row["block_id"] in blocks and not day.replaced.get(trip) and self._runs(trip, day.date):
                staying[row["block_id"]] += filter(None, [self.listed.ends(trip)])
        foreign = {row["block_id"] for row in rows.values()} - blocks
        return block_columns(self._scenario, day.trips, self._connections, staying, foreign)

    def _carry_over_transfers(self, successors: Mapping[datetime.date, Successors], removed: set[str]) -> None:
        """A rule holds on each service day, or from one to the next."""
        rules: dict[int, list[Record]] = {0: [], 1: []}
        for row in rows_of(self._feed, "transfers"):
            if any(row[f"{end}_trip_id"] in removed for end in ENDS):
                self.edits.remove("transfers", row)
            rules[self.listed.leads_to_next_day(row)].append(whole_record(row))
        gone: Successors = {trip: [] for trip in removed}
        carried = []
        for days_later, listed in rules.items():
            step = datetime.timedelta(days_later)
            for date in sorted({*successors, *(date - step for date in successors)}):
                coming, going = (gone | successors.get(day, {}) for day in (date, date + step))
                named = [
                    rule
                    for rule in listed
                    if (rule.get("from_trip_id") or None) in coming or (rule.get("to_trip_id") or None) in going
                ]
                carried += carried_over(named, coming, going, self._connections)
        written = [one for day in successors.values() for listed in day.values() for one in listed]
        self.edits.add("transfers", self._connections.stated_in(carried, written))

    def _carry_over(self, table: str, column: str, days: Sequence[Successors], removed: set[str]) -> None:
        """Copy the rows about a replaced trip for each trip that takes its place, as far as they are still true."""
        for row in rows_of(self._feed, table):
            if row[column] and row["table_name"] in ("", "trips", "stop_times"):
                if row[column] in removed:
                    self.edits.remove(table, row)
                for successor in (one for day in days for one in day.get(row[column], ())):
                    if table == "attributions":
                        self.edits.add_copy(table, row, attribution_id="", trip_id=successor.id)
                    elif successor.exported is None or self._still_translates(row, successor.exported):
                        self.edits.add_copy(table, row, record_id=successor.id)

    def _still_translates(self, translation: Row, exported: ExportedTrip) -> bool:
        """Whether the new trip has the text that is translated, and has it at the same stop."""
        trip = translation["record_id"]
        field = translation["field_name"]
        if translation["table_name"] == "trips":
            return exported.record.get(field, "") == self.listed.trips[trip][field]
        place = translation["record_sub_id"]
        before = {(row["stop_id"], row[field]) for row in self.listed.stop_times[trip] if row["stop_sequence"] == place}
        after = {(row["stop_id"], row.get(field, "")) for row in exported.stop_times if row["stop_sequence"] == place}
        return bool(before & after)

    def _add_missing(self) -> list[str]:
        """Stops and routes that the planner has added to the scenario."""
        catalogue = self._catalogue
        new_stops = [row for stop, row in catalogue.stops.items() if stop not in self._stops]
        new_routes = [catalogue.route(route) for route in catalogue.routes if route not in self._routes]
        if not any(row["agency_id"] for row in self._feed.rows("agency", "agency_name", optional=True)):
            new_routes = [route | {"agency_id": ""} for route in new_routes]
        self.edits.add("stops", new_stops)
        self.edits.add("routes", new_routes)
        return [
            f"Added {counted(len(rows), kind)} that the feed lacks: {some([row[f'{kind}_id'] for row in rows])}."
            for kind, rows in (("stop", new_stops), ("route", new_routes))
            if rows
        ]
