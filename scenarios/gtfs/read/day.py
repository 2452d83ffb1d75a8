"""The trips of one date: its own, and where service runs through the night, the day before's after midnight."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.frequencies import ALWAYS, Frequency, Window, expanded, read_frequencies, spans
from railtide.scenarios.gtfs.read.routes import FeedRoute
from railtide.scenarios.gtfs.read.service import Calendar
from railtide.scenarios.gtfs.read.stop_times import past_midnight, reaches_another_station, read_stop_times
from railtide.scenarios.gtfs.read.stops import FeedStops
from railtide.scenarios.gtfs.read.trips import DAY_BEFORE_MARK, VEHICLE_COLUMN, FeedTrip, StopTime
from railtide.scenarios.tables.times import DAY_S
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

_NIGHT_ENDS = 4 * 3600.0
_CLOSED_S = 90 * 60.0
"""A network closes for the night if no train runs for longer than this, from some time before the night ends."""


def read_trips(
    feed: Feed,
    stops: FeedStops,
    routes: Mapping[str, FeedRoute],
    other_routes: Collection[str],
    date: datetime.date,
    window: Window | None,
    dropped: Counter[str],
) -> list[FeedTrip]:
    """Return the chosen trips in order of departure, and count the date's others in `dropped`, by reason."""
    listed = _listed(feed, routes, other_routes)
    calendar = Calendar(feed, {row["service_id"] for row in listed})
    dropped["whose service_id is in neither calendar file"] += sum(r["service_id"] in calendar.unknown for r in listed)
    rows = _running(listed, calendar.required(date))
    calls = read_stop_times(feed, stops, rows)
    dropped["with fewer than two stops"] += len(rows) - len(calls)
    if not calls:
        raise InputError(
            f"{feed.where('stop_times')}: none of the trips of {date} has two stops. "
            "Check that its trip_id values are those of trips.txt."
        )
    templates = _templates(rows, calls, routes)
    periods = read_frequencies(feed, calls)
    trips = expanded(feed, templates, periods, window or ALWAYS, dropped)
    if date > datetime.date.min:
        earlier = _running(listed, calendar.running(date - datetime.timedelta(1)))
        unread = earlier.keys() - rows.keys()
        all_periods = periods | read_frequencies(feed, unread)
        if late := past_midnight(feed, unread) | (unread & all_periods.keys()):
            calls = calls | read_stop_times(feed, stops, late)
        night = [trip for trip in _templates(earlier, calls, routes) if _ends(trip, all_periods) > DAY_S]
        if _runs_through(spans(night, all_periods), spans(templates, periods)):
            trips += _after_midnight(feed, night, all_periods, window or ALWAYS)
    if not trips:
        raise _no_trip(feed, templates, periods, window)
    sizes.refuse_above(sizes.MAX_CALLS, sum(len(trip.stop_times) for trip in trips), "calls", str(feed.path))
    return sorted(trips, key=lambda trip: (trip.leaves, trip.id))


def _listed(feed: Feed, routes: Mapping[str, FeedRoute], others: Collection[str]) -> list[Row]:
    """The rows of trips.txt for the chosen routes."""
    rows = list(feed.rows("trips", "route_id", "service_id", "trip_id"))
    for row in rows:
        if row["route_id"] not in routes and row["route_id"] not in others:
            raise row.error(f'routes.txt has no route "{row["route_id"]}". Add it there, or correct the route_id.')
        if row["route_id"] in routes and not row["trip_id"]:
            raise row.wrong("trip_id", "the id that the trip has in stop_times.txt")
    chosen = {row["trip_id"] for row in rows if row["route_id"] in routes}
    if not chosen:
        raise InputError(f"{feed.where('trips')}: the chosen routes have no trip. Choose other --routes or --modes.")
    return list(feed.distinct((row for row in rows if row["trip_id"] in chosen), "trip_id"))


def _running(listed: Iterable[Row], services: Collection[str]) -> dict[str, Row]:
    return {row["trip_id"]: row for row in listed if row["service_id"] in services}


def _templates(
    rows: Mapping[str, Row], calls: Mapping[str, list[StopTime]], routes: Mapping[str, FeedRoute]
) -> list[FeedTrip]:
    return [
        FeedTrip(trip, routes[row["route_id"]], row[VEHICLE_COLUMN] or row["block_id"], row, calls[trip])
        for trip, row in rows.items()
        if trip in calls
    ]


def _ends(template: FeedTrip, periods: Mapping[str, list[Frequency]]) -> float:
    return max(end for _, end in spans([template], periods))


def _runs_through(day_before: list[Window], today: list[Window]) -> bool:
    running_until = 0.0
    for start, end in sorted([(start - DAY_S, end - DAY_S) for start, end in day_before] + today):
        if start > running_until + _CLOSED_S:
            break
        running_until = max(running_until, end)
    return running_until >= _NIGHT_ENDS


def _after_midnight(
    feed: Feed, templates: list[FeedTrip], periods: Mapping[str, list[Frequency]], window: Window
) -> list[FeedTrip]:
    """The day before's trips on today's clock. One that is under way at midnight begins at its next stop."""
    longest_s = max((trip.arrives - trip.leaves for trip in templates), default=0.0)
    found = []
    for trip in expanded(feed, templates, periods, (DAY_S - longest_s, DAY_S + window[1]), Counter()):
        shift_s = trip.shift_s - DAY_S
        left = [call for call in trip.stop_times if call.departure + shift_s >= 0]
        left = left[next((n for n, call in enumerate(left) if call.pickup or call.drop_off), len(left)) :]
        if reaches_another_station(left) and window[0] <= left[0].departure + shift_s < window[1]:
            block = trip.block and trip.block + DAY_BEFORE_MARK
            found.append(FeedTrip(trip.id + DAY_BEFORE_MARK, trip.route, block, trip.row, left, shift_s, True))
    return found


def _no_trip(
    feed: Feed, templates: list[FeedTrip], periods: Mapping[str, list[Frequency]], window: Window | None
) -> InputError:
    times = [trip.leaves for trip in templates if trip.id not in periods]
    times += [
        time for listed in periods.values() for period in listed if period.end > period.start for time in period[:2]
    ]
    if not (times and window):
        return InputError(f"{feed.where('frequencies')}: every period ends as it starts. Correct the end_time values.")
    return InputError(
        f"--window: no trip leaves from {clock(window[0])} to {clock(window[1])}. "
        f"Choose a window between {clock(min(times))} and {clock(max(times))}."
    )
