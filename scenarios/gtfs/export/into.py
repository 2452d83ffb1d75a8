"""A timetable inside the feed that it was imported from, in place of the imported trips, on the imported date alone."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from railtide.scenarios.gtfs.export.blocks import Ends, block_columns
from railtide.scenarios.gtfs.export.calendar import Services, imported_date
from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.edits import Edits, rows_of, whole_record
from railtide.scenarios.gtfs.export.frequencies import remaining_periods
from railtide.scenarios.gtfs.export.patterns import Departure, departures_of
from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.export.transfers import ENDS, Successor, carried_over, successors_of
from railtide.scenarios.gtfs.export.trips import ExportedTrip, exported_trips
from railtide.scenarios.gtfs.importing import read_feed
from railtide.scenarios.gtfs.read.feed import Feed, open_feed
from railtide.scenarios.gtfs.read.trips import VEHICLE_COLUMN
from railtide.scenarios.gtfs.wording import counted, some, unique
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError

_OTHER_USERS_OF_SERVICES = {"timeframes": "service_id", "booking_rules": "prior_notice_service_id"}


def whole_feed(scenario: Scenario, timetable: Timetable, path: Path) -> tuple[bytes, list[str]]:
    """Return the feed at `path` with the timetable in it, zipped, and notes on what has changed."""
    date = imported_date(scenario)
    if date is None or "trips" not in scenario.source:
        raise InputError(
            f"--into replaces the trips that were imported from a feed, and {scenario.name} has no source/ folder that "
            "says which they are. Leave out --into, for a feed of its own."
        )
    if "departures" not in scenario.source:
        scenario = _with_patterns(scenario, path, date)
    with open_feed(path) as feed:
        merge = _Merge(feed, scenario, date)
        notes = merge.put_in(timetable)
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
        self._feed, self._scenario, self._date = feed, scenario, date
        self._services = Services(feed, date, self.edits)
        self._departures = departures_of(scenario)
        self._rows = {row["trip_id"]: row for row in feed.rows("trips", "route_id", "service_id", "trip_id")}
        self._replaced: dict[str, list[Departure]] = defaultdict(list)
        for departure in self._departures.values():
            if not departure.day_before:
                self._replaced[departure.trip_id].append(departure)
        services = {row["service_id"] for row in self._rows.values()}
        self._running = set(filter(self._services.runs_on_date, services))
        self._refuse_another_feed()
        lasting = set(filter(self._services.runs_on_another, self._running))
        self._removed = {trip for trip in self._replaced if self._rows[trip]["service_id"] not in lasting}

    def _refuse_another_feed(self) -> None:
        named = {departure.trip_id for departure in self._departures.values()}
        expected = [*self._replaced, *(row["trip_id"] for row in self._scenario.source["trips"])]
        wanted = [trip for trip in dict.fromkeys(expected) if trip in self._replaced or trip not in named]
        if lacking := [t for t in wanted if t not in self._rows or self._rows[t]["service_id"] not in self._running]:
            raise InputError(
                f"--into: {self._feed.path} does not run {len(lacking):,} of the {counted(len(wanted), 'trip')} that "
                f"were imported for {self._date}: {some(lacking, 3)}. Give the feed that the scenario came from."
            )

    def put_in(self, timetable: Timetable) -> list[str]:
        stops, routes = (
            {row[f"{kind}_id"]: whole_record(row) for row in rows_of(self._feed, f"{kind}s")}
            for kind in ("stop", "route")
        )
        catalogue = Catalogue(self._scenario, stops, routes)
        everything = exported_trips(self._scenario, timetable, catalogue, self._departures)
        earlier = {name for name, departure in self._departures.items() if departure.day_before}
        trips = [exported for exported in everything if exported.trip.id not in earlier]
        periods = self._remaining_periods()
        ids = self._free_ids([*(exported.trip.id for exported in trips), *periods])
        ids, rest_ids = ids[: len(trips)], dict(zip(periods, ids[len(trips) :], strict=True))
        service = self._services.new_for_date()
        self._take_off_date()
        staying = self._go_through_stop_times(rest_ids)
        for template, rest in rest_ids.items():
            self.edits.add_copy("trips", self._rows[template], trip_id=rest, service_id=service)
            self.edits.add("frequencies", (period | {"trip_id": rest} for period in periods[template]))
        for trip_id, exported, block in zip(ids, trips, self._blocks(trips, staying), strict=True):
            self.edits.add("trips", [exported.record | block | {"trip_id": trip_id, "service_id": service}])
            self.edits.add("stop_times", (row | {"trip_id": trip_id} for row in exported.stop_times))
        successors: dict[str, list[Successor]] = {trip: [] for trip in self._replaced}
        successors |= successors_of(zip(ids, trips, strict=True), catalogue)
        for template, rest in rest_ids.items():
            successors[template].append(Successor(rest, rest, stops))
        self._carry_over_transfers(successors)
        self._carry_over("attributions", "trip_id", successors, attribution_id="")
        self._carry_over("translations", "record_id", successors)
        notes = [*self._account(trips, bool(periods)), *self._add_missing(catalogue, stops, routes)]
        if changed := len(earlier) - sum(not e.moved for e in everything if e.trip.id in earlier):
            notes.append(
                f"{counted(changed, 'trip')} of the day before had been changed, and stay as the feed has them."
            )
        return notes

    def _remaining_periods(self) -> dict[str, list[Record]]:
        """By template, for its departures outside the imported window."""
        periods = defaultdict(list)
        for row in rows_of(self._feed, "frequencies"):
            if row["trip_id"] in self._replaced:
                periods[row["trip_id"]].append(row)
            if row["trip_id"] in self._removed:
                self.edits.remove("frequencies", row)
        self._templates = set(periods)
        left = {t: remaining_periods(rows, {d.leaves for d in self._replaced[t]}) for t, rows in periods.items()}
        return {template: rows for template, rows in left.items() if rows}

    def _free_ids(self, wanted: Sequence[str]) -> list[str]:
        """An id that another date still needs gets this date after it."""
        taken = self._rows.keys() - self._removed
        return unique((f"{name}-{self._date:%Y%m%d}" if name in taken else name for name in wanted), taken)

    def _take_off_date(self) -> None:
        """A service loses the date if all its trips were imported. Otherwise those that were get a copy without it."""
        shared = {row["service_id"] for trip, row in self._rows.items() if trip not in self._replaced}
        for table, column in _OTHER_USERS_OF_SERVICES.items():
            shared |= {row[column] for row in self._feed.rows(table, optional=True)}
        by_service = defaultdict(list)
        for trip in self._replaced:
            if trip in self._removed:
                self.edits.remove("trips", self._rows[trip])
            else:
                by_service[self._rows[trip]["service_id"]].append(self._rows[trip])
        for service, rows in by_service.items():
            if service in shared:
                copy = self._services.copy_without_date(service)
                for row in rows:
                    self.edits.change("trips", row, service_id=copy)
            else:
                self._services.remove_date(service)

    def _go_through_stop_times(self, rest_ids: Mapping[str, str]) -> dict[str, list[Ends]]:
        """Remove and copy rows as their trips were. Return the date's other trips in the imported trips' blocks."""
        blocks = {self._rows[trip]["block_id"] for trip in self._replaced} - {""}
        times: dict[str, list[tuple[float, float]]] = {
            trip: []
            for trip, row in self._rows.items()
            if row["block_id"] in blocks and row["service_id"] in self._running and trip not in self._replaced
        }
        for row in rows_of(self._feed, "stop_times") if times or rest_ids or self._removed else ():
            trip = row["trip_id"]
            if trip in self._removed:
                self.edits.remove("stop_times", row)
            if trip in rest_ids:
                self.edits.add_copy("stop_times", row, trip_id=rest_ids[trip])
            if trip in times and (given := [row.time(c) for c in ("arrival_time", "departure_time") if row[c]]):
                times[trip].append((given[0], given[-1]))
        staying: dict[str, list[Ends]] = {block: [] for block in blocks}
        for trip, listed in times.items():
            staying[self._rows[trip]["block_id"]] += [(min(listed), max(listed))] if listed else []
        return staying

    def _blocks(self, trips: Sequence[ExportedTrip], staying: Mapping[str, Sequence[Ends]]) -> list[Record]:
        """An agency that publishes no blocks gets none: journey planners read a block as leave to stay on board."""
        if not any(self._rows[trip]["block_id"] for trip in self._replaced.keys() - self._templates):
            return [{VEHICLE_COLUMN: exported.trip.vehicle} for exported in trips]
        foreign = {row["block_id"] for row in self._rows.values()} - staying.keys()
        return block_columns(self._scenario, trips, staying, foreign)

    def _carry_over_transfers(self, successors: Mapping[str, list[Successor]]) -> None:
        rules = []
        for row in rows_of(self._feed, "transfers"):
            named = {row[f"{end}_trip_id"] for end in ENDS}
            if named & self._removed:
                self.edits.remove("transfers", row)
            if not named.isdisjoint(successors):
                rules.append(whole_record(row))
        self.edits.add("transfers", carried_over(rules, successors, self._scenario))

    def _carry_over(self, table: str, column: str, successors: Mapping[str, list[Successor]], **cells: str) -> None:
        """Copy the rows about a replaced trip for each trip that takes its place."""
        for row in rows_of(self._feed, table):
            if row[column] in successors and row["table_name"] in ("", "trips", "stop_times"):
                if row[column] in self._removed:
                    self.edits.remove(table, row)
                for successor in successors[row[column]]:
                    self.edits.add_copy(table, row, **cells, **{column: successor.id})

    def _add_missing(
        self, catalogue: Catalogue, stops: Mapping[str, Record], routes: Mapping[str, Record]
    ) -> list[str]:
        """Stops and routes that the planner has added to the scenario."""
        new_stops = [row for stop, row in catalogue.stops.items() if stop not in stops]
        new_routes = [catalogue.route(route) for route in catalogue.routes if route not in routes]
        if not any(row["agency_id"] for row in self._feed.rows("agency", "agency_name", optional=True)):
            new_routes = [route | {"agency_id": ""} for route in new_routes]
        self.edits.add("stops", new_stops)
        self.edits.add("routes", new_routes)
        return [
            f"Added {counted(len(rows), kind)} that the feed lacks: {some([row[f'{kind}_id'] for row in rows])}."
            for kind, rows in (("stop", new_stops), ("route", new_routes))
            if rows
        ]

    def _account(self, trips: Sequence[ExportedTrip], part_of_frequencies: bool) -> list[str]:
        imported = sum(map(len, self._replaced.values()))
        kept = [exported for exported in trips if exported.trip.id in self._departures]
        moved = sum(exported.moved for exported in kept)
        return [
            f"On {self._date}, {counted(len(trips), 'trip')} take the place of the {imported:,} that were imported: "
            f"{len(kept) - moved:,} unchanged, {moved:,} changed, {len(trips) - len(kept):,} new and "
            f"{imported - len(kept):,} cancelled. Other dates and trips are as they were."
            + " Departures by frequency outside the imported window stay in frequencies.txt."
            * part_of_frequencies
        ]
