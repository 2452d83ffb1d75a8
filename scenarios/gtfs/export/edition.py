"""Whether a feed still says of the imported trips what it said when they were imported."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence

from railtide.scenarios.gtfs.export.patterns import Departure
from railtide.scenarios.gtfs.export.records import record_of
from railtide.scenarios.gtfs.read.day import read_trips
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.routes import choose_routes
from railtide.scenarios.gtfs.read.stops import FeedStops
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import counted, some
from railtide.scenarios.tables.times import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

_MARGIN_S = 3600.0
"""A trip may be read to leave a little apart from its first row's time."""
_NOT_COMPARED = ("trip_id", "service_id", "arrival_time", "departure_time", "pattern", "call", "station", "platform")


def refuse_another_edition(
    feed: Feed,
    date: datetime.date,
    scenario: Scenario,
    departures: Mapping[str, Departure],
    stop_times: Mapping[str, Sequence[Row]],
) -> None:
    """`stop_times` are the feed's, in order, for each imported `trip_id`."""
    running = _running(feed, date, scenario, departures)
    imported = {row["trip_id"]: row for row in scenario.source["trips"]}
    kept = {name: trip for name, trip in running.items() if name in departures}
    leaves = [trip.leaves for trip in kept.values()] or [0.0]
    first, last = min(leaves), max(leaves)
    differences = {
        "missing": [name for name in departures if name not in running],
        "new": [name for name, trip in running.items() if name not in kept and first <= trip.leaves <= last],
        "with other stops, times or details": [
            name
            for name, trip in kept.items()
            if _said(record_of(trip.row)) != _said(imported.get(trip.row["trip_id"], {}))
            or not _has_same_rows(departures[name], stop_times[trip.row["trip_id"]], trip.by_frequency)
        ],
    }
    if found := [f"{counted(len(ids), 'trip')} {what} ({some(ids, 3)})" for what, ids in differences.items() if ids]:
        raise InputError(
            f"--into: {feed.path} is not the edition that was imported, and the export would undo what has changed. "
            f"On {date} it has {' and '.join(found)}. Give the feed that the scenario came from, or import this one "
            "and plan from that."
        )


def _running(
    feed: Feed, date: datetime.date, scenario: Scenario, departures: Mapping[str, Departure]
) -> dict[str, FeedTrip]:
    """The trips that the imported routes have at about the imported times, by the id that an import gives them."""
    ids = [row["route_id"] for row in scenario.source.get("routes", ())]
    leaves = [departure.leaves for departure in departures.values()]
    window = min(leaves) - _MARGIN_S, max(leaves) + _MARGIN_S
    try:
        trips = read_trips(feed, FeedStops(feed), *choose_routes(feed, ids, ()), date, window, Counter())
    except InputError as error:
        raise InputError(f"--into: this is not the edition that was imported. {error}") from None
    return {trip.id: trip for trip in trips if trip.route.id in ids}


def _said(record: Mapping[str, str]) -> dict[str, list[str]]:
    return {column: cell.split() for column, cell in record.items() if cell and column not in _NOT_COMPARED}


def _has_same_rows(departure: Departure, rows: Sequence[Row], by_frequency: bool) -> bool:
    """Of a trip of the day before, only the rows after midnight were imported."""
    stops = [stop for call in departure.pattern.calls for stop in call.stops]
    rows = rows[len(rows_before_midnight(departure, rows)) :]
    times = [row.times() for row in rows]
    leaves = next((time[1] for time in times if time), 0.0)
    listed = [
        (time and (time[0] - leaves, time[1] - leaves), _said(record_of(row)))
        for row, time in zip(rows, times, strict=True)
    ]
    return (
        (by_frequency or leaves == departure.leaves + DAY_S * departure.day_before)
        and len({row.value("stop_sequence") for row in rows}) == len({s.columns["stop_sequence"] for s in stops})
        and all((stop.times_s, _said(stop.columns)) in listed for stop in stops)
    )


def rows_before_midnight(departure: Departure, rows: Sequence[Row]) -> list[Row]:
    """Those of a trip's rows that the import left out, because the day before runs them before midnight."""
    begins = departure.pattern.calls[0].stops[0].columns["stop_sequence"]
    sequences = [record_of(row)["stop_sequence"] for row in rows] if departure.day_before else []
    return list(rows[: sequences.index(begins)]) if begins in sequences else []
