"""The rows of trips.txt and stop_times.txt for each trip of a timetable, with what the source said of it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.patterns import Departure, SourceCall, SourceStop, digest_of
from railtide.scenarios.gtfs.export.records import Record, gtfs_time
from railtide.scenarios.gtfs.export.times import TimedStop, as_in_source, retimed, timed_stops
from railtide.scenarios.gtfs.export.whole_seconds import in_whole_seconds
from railtide.scenarios.gtfs.read.trips import DAY_BEFORE_MARK, OFFSET_COLUMNS
from railtide.sim.clock import clock
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.errors import InputError

_FORBIDDEN = "1"


@dataclass(eq=False)
class ExportedTrip:
    trip: Trip
    source_id: str
    """The `trip_id` that it was imported from, or blank for a new trip."""
    source_block: str
    """Blank for a departure by frequency, whose template's block is no one vehicle."""
    same_vehicle: bool | None
    """Whether it has the vehicle that the import gave it. None for a new trip, and in an older folder."""
    stations: list[int]
    station_at: dict[str, str]
    """The id of the scenario's station for each `stop_id` at which it calls."""
    moved: bool
    """Its published stops or times are not the source's."""
    record: Record
    """Its row of trips.txt, without id, service and block."""
    stop_times: list[Record]
    """Without the trip's id."""
    along_m: list[float]
    """For each of `stop_times`, by the scenario's segments."""
    first: tuple[float, float]
    last: tuple[float, float]
    """The published arrival and departure at each end."""


class _Match(NamedTuple):
    """An imported trip that has a trip's calls among its own."""

    departure: Departure
    calls: list[SourceCall | None]
    same_start: bool
    same_end: bool


def exported_trips(
    scenario: Scenario, timetable: Timetable, catalogue: Catalogue, departures: Mapping[str, Departure]
) -> list[ExportedTrip]:
    """In whole seconds and in the timetable's order. A trip with fewer than two stops is left out."""
    catalogue.require_coordinates(timetable.platform[timetable.stops].tolist())
    timetable = in_whole_seconds(scenario, timetable)
    _refuse_negative_times(timetable)
    writer = _Writer(scenario, timetable, catalogue, departures)
    stopping = np.bincount(timetable.trip[timetable.stops], minlength=len(timetable.trips))
    if not (trips := [writer.trip(index) for index in np.flatnonzero(stopping > 1).tolist()]):
        raise InputError("The timetable has no trip with two stops, and a GTFS feed needs one. Let its trains stop.")
    return trips


def _refuse_negative_times(timetable: Timetable) -> None:
    arrival = np.where(timetable.stops, timetable.arrival, np.inf)
    if arrival.min() < 0:
        raise InputError(
            f'Trip "{timetable.trips[timetable.trip[arrival.argmin()]].id}" calls at {clock(arrival.min())}, and GTFS '
            "has no times before 0:00:00. Move the scenario to a later time of day, or leave such trips out."
        )


class _Writer:
    def __init__(
        self, scenario: Scenario, timetable: Timetable, catalogue: Catalogue, departures: Mapping[str, Departure]
    ) -> None:
        self._scenario = scenario
        self._timetable = timetable
        self._catalogue = catalogue
        self._departures = departures
        self._run_m = infrastructure_of(scenario).runs(timetable).distance_m
        self._station_ids = [scenario.stations[platform.station].id for platform in scenario.platforms]
        self._by_line: dict[str, dict[object, Departure]] = defaultdict(dict)
        for departure in departures.values():
            if not departure.day_before:
                self._by_line[departure.line].setdefault(departure.pattern, departure)
        self._models: dict[object, _Match | None] = {}
        known = [call for pattern in {departure.pattern for departure in departures.values()} for call in pattern.calls]
        self._without_dwell = {c.station for c in known} - {c.station for c in known if c.stops[0].has_dwell}

    def trip(self, index: int) -> ExportedTrip:
        timetable = self._timetable
        trip = timetable.trips[index]
        calls = timetable.calls(index)
        match = self._match(trip, calls)
        own = self._departures.get(trip.id)
        along_m = np.cumsum([0.0, *self._run_m[timetable.first_call[index] : timetable.first_call[index + 1] - 1]])
        stops: list[TimedStop] = []
        metres = []
        station_at: dict[str, str] = {}
        for number, call in enumerate(calls):
            rows = self._rows(trip, number + 1, call, match.calls[number] if match else None)
            stops += timed_stops(rows, call.arrival, call.departure) if rows else ()
            metres += [float(along_m[number])] * len(rows)
            station_at |= {row.columns["stop_id"]: self._station_ids[call.platform] for row in rows}
        in_source = as_in_source(stops, own.leaves) if own and match and match.departure is own else None
        if own and in_source and own.digest == digest_of(timetable, index):
            times = in_source
        else:
            times = retimed(stops, match.departure.pattern.has_dwells if match else True)
        moved = (
            times != in_source or not match or len(stops) != sum(len(c.stops) for c in match.departure.pattern.calls)
        )
        source_id = own.trip_id if own else self._catalogue.source_id(trip)
        mark = DAY_BEFORE_MARK if own and own.day_before else ""
        block = self._catalogue.trips.get(source_id, {}).get("block_id", "") if trip.id == source_id + mark else ""
        return ExportedTrip(
            trip=trip,
            source_id=source_id,
            source_block=block and block + mark,
            same_vehicle=own.vehicle == trip.vehicle if own and own.vehicle else None,
            station_at=station_at,
            stations=[self._scenario.platforms[call.platform].station for call in calls],
            moved=moved,
            record=self._record(trip, calls, source_id, match),
            stop_times=_stop_times(stops, times, match),
            along_m=metres,
            first=times[0],
            last=times[-1],
        )

    def _match(self, trip: Trip, calls: Sequence[Call]) -> _Match | None:
        """The trip's own pattern if that fits. Otherwise that of a trip on its line, with the same ends if possible."""
        path = tuple((self._station_ids[call.platform], call.stops) for call in calls)
        if (own := self._departures.get(trip.id)) and (match := _matched(own, path)):
            return match
        if (key := (trip.line, path)) not in self._models:
            others = self._by_line[self._scenario.lines[trip.line].id].values()
            self._models[key] = max(
                filter(None, (_matched(other, path) for other in others)),
                key=lambda match: (match.same_end, match.same_start, -len(match.departure.pattern.calls)),
                default=None,
            )
        return self._models[key]

    def _rows(self, trip: Trip, number: int, call: Call, source: SourceCall | None) -> list[SourceStop]:
        """A stop that the train passes is left out, unless the source lists it as a passing point."""
        if source is None:
            dwell_s = 0.0 if self._station_ids[call.platform] in self._without_dwell else 1.0
            stops = [SourceStop({}, (0.0, dwell_s))]
        else:
            stops = source.stops
        allowed = {"pickup_type": call.pickup and call.stops, "drop_off_type": call.drop_off and call.stops}
        changed = {
            column: "0" if now else _FORBIDDEN
            for column, now in allowed.items()
            if now != any(stop.columns.get(column) != _FORBIDDEN for stop in stops)
        }
        if changed and not call.stops:
            return []
        in_place = source is not None and source.platform == self._scenario.platforms[call.platform].id
        if not (in_place and all(self._catalogue.is_platform(stop.columns.get("stop_id", "")) for stop in stops)):
            changed["stop_id"] = self._catalogue.stop_of_call(trip, number, call.platform)
        return [stop._replace(columns=stop.columns | changed) for stop in stops] if changed else stops

    def _record(self, trip: Trip, calls: Sequence[Call], source_id: str, match: _Match | None) -> Record:
        """A new trip takes all but the number of the trip whose pattern it has."""
        catalogue = self._catalogue
        record = catalogue.of_line(trip.line)
        if match:
            record |= catalogue.trips.get(match.departure.trip_id, {}) | {"trip_short_name": ""}
        record |= catalogue.trips.get(source_id, {})
        if match:
            record["shape_id"] = catalogue.trips.get(match.departure.trip_id, {}).get("shape_id", "")
        elif self._departures:
            record["shape_id"] = ""
        if self._departures and not (match and match.same_end) and catalogue.has_headsigns:
            record["trip_headsign"] = self._scenario.stations[self._scenario.station_of[calls[-1].platform]].label
        return {column: cell for column, cell in record.items() if column not in ("trip_id", "block_id")}


def _matched(departure: Departure, path: Sequence[tuple[str, bool]]) -> _Match | None:
    """Find each station of `path` among the pattern's calls, in order. One that the train passes may be missing."""
    calls = departure.pattern.calls
    stations = [call.station for call in calls]
    wanted = [station for station, _ in path]
    # On a loop, the first visit to a station need not be the right one.
    start = next((i for i in range(len(stations)) if stations[i : i + len(wanted)] == wanted), 0)
    found: list[SourceCall | None] = []
    for station, stops in path:
        if station in stations[start:]:
            start = stations.index(station, start) + 1
            found.append(calls[start - 1])
        elif stops:
            return None
        else:
            found.append(None)
    return _Match(departure, found, found[0] is calls[0], found[-1] is calls[-1])


def _stop_times(stops: Sequence[TimedStop], times: Sequence[tuple[float, float]], match: _Match | None) -> list[Record]:
    rows = []
    for (source, arrival, departure), published in zip(stops, times, strict=True):
        offsets = (f"{arrival - published[0]:.0f}", f"{departure - published[1]:.0f}")
        rows.append(
            {
                "arrival_time": gtfs_time(published[0]),
                "departure_time": gtfs_time(published[1]),
                **source.columns,
                **({} if source.times_s else {"timepoint": "0"}),
                **({"stop_headsign": ""} if match and not match.same_end else {}),
                **dict(zip(OFFSET_COLUMNS, offsets, strict=True)),
            }
        )
    return numbered(rows)


def numbered(rows: list[Record]) -> list[Record]:
    """Keep the source's `stop_sequence` if every row has one and they rise."""
    sequence = [int(number) for row in rows if (number := row.get("stop_sequence", "")).isdecimal()]
    if len(sequence) == len(rows) and sequence == sorted(sequence):
        return rows
    return [row | {"stop_sequence": str(number)} for number, row in enumerate(rows, 1)]
