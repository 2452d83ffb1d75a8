"""The rows of stop_times.txt as each trip's calls, checked, in order and with blank times filled."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.stops import FeedStops
from railtide.scenarios.gtfs.read.trips import EXPORT_MARK, OFFSET_COLUMNS, StopTime
from railtide.scenarios.tables.times import DAY_S
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

_COLUMNS = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
_SAME_PLACE_M = 100.0


def read_stop_times(feed: Feed, stops: FeedStops, trips: Collection[str]) -> dict[str, list[StopTime]]:
    """Return the calls of these trips. Those that do not reach a second station are left out."""
    found = defaultdict(list)
    for count, row in enumerate((row for row in feed.rows("stop_times", *_COLUMNS) if row["trip_id"] in trips), 1):
        if count > sizes.MAX_CALLS:
            raise InputError(
                f"{row.file}: the chosen routes have more than {sizes.MAX_CALLS:,} calls on that date, which is the "
                "most that railtide imports. Choose a part of them with --routes or --modes."
            )
        found[row["trip_id"]].append(_stop_time(feed, stops, row))
    timed = {trip: _timed(feed, trip, sorted(calls, key=lambda call: call[:2])) for trip, calls in found.items()}
    return {trip: calls for trip, calls in timed.items() if reaches_another_station(calls)}


def reaches_another_station(calls: list[StopTime]) -> bool:
    return any(call.stop.root is not calls[0].stop.root for call in calls)


def past_midnight(feed: Feed, trips: Collection[str]) -> set[str]:
    """Those of these trips that have a time from 24:00 on. No row is checked."""
    rows = feed.rows("stop_times", *_COLUMNS) if trips else ()
    return {
        row["trip_id"]
        for row in rows
        if row["trip_id"] in trips and (row.time_if_any("departure_time") or row.time_if_any("arrival_time")) >= DAY_S
    }


def _stop_time(feed: Feed, stops: FeedStops, row: Row) -> StopTime:
    arrival, departure = row.times() or (math.nan, math.nan)
    if written := OFFSET_COLUMNS[0] in row.columns and any(row[column] for column in OFFSET_COLUMNS):
        offsets = [round(row.value(column, -DAY_S, DAY_S)) if row[column] else 0 for column in OFFSET_COLUMNS]
        arrival, departure = arrival + offsets[0], departure + offsets[1]
    pickup = row.code("pickup_type", range(4), blank=0)
    drop_off = row.code("drop_off_type", range(4), blank=0)
    if max(pickup, drop_off) > 1:
        feed.count("{} on request taken as regular", "stop")
    return StopTime(
        row.value("stop_sequence"),
        row.number,
        stops.called_at(row),
        arrival,
        departure,
        pickup != 1,
        drop_off != 1,
        row.value("shape_dist_traveled", -math.inf) if row["shape_dist_traveled"] else math.nan,
        exact=written or feed.comment == EXPORT_MARK,
    )


def _timed(feed: Feed, trip_id: str, calls: list[StopTime]) -> list[StopTime]:
    """Check a trip's order, fill its blank times, and make one call of successive ones in the same place."""

    def error(call: StopTime, fault: str) -> InputError:
        return InputError(f'{feed.where("stop_times")}, row {call.row}: trip "{trip_id}" {fault}')

    if len(calls) < 2:
        return calls
    for call in (calls[0], calls[-1]):
        if math.isnan(call.arrival):
            raise error(call, "has no time at its first or last stop. Only stops between them may be left blank.")
    for before, call in itertools.pairwise(calls):
        if before.sequence == call.sequence and not _alike(before, call):
            raise error(call, f"has stop_sequence {call.sequence:g} in row {before.row} too. Number each stop anew.")
    listed = len(calls)
    calls = _one_call_a_place(calls)
    feed.count(
        "{} merged with the one before, at the same stop or beside it in one station", "call", listed - len(calls)
    )
    latest = 0.0
    for call in calls:
        for time in (call.arrival, call.departure):
            if time < latest:
                past_midnight = latest - time > DAY_S / 2
                remedy = f"After midnight, write {clock(time + DAY_S)}." if past_midnight else "Correct the time."
                raise error(call, f"runs backwards in time, from {clock(latest)} to {clock(time)}. {remedy}")
            latest = max(latest, time)
    blank = sum(math.isnan(call.arrival) for call in calls)
    feed.count("{} filled in proportion to distance", "blank time", blank)
    return _interpolated(calls) if blank else calls


def _alike(one: StopTime, other: StopTime) -> bool:
    return one.stop is other.stop and np.array_equal(one[3:], other[3:], equal_nan=True)


def _one_call_a_place(calls: list[StopTime]) -> list[StopTime]:
    """Two stops of one station are two calls if the train takes time to run some way between them."""
    joined = calls[:1]
    for call in calls[1:]:
        before = joined[-1]
        if call.stop.root is before.stop.root and (
            call.arrival <= before.departure or call.stop.metres_to(before.stop) < _SAME_PLACE_M
        ):
            joined[-1] = call._replace(
                arrival=call.arrival if math.isnan(before.arrival) else before.arrival,
                departure=before.departure if math.isnan(call.departure) else call.departure,
                pickup=before.pickup or call.pickup,
                drop_off=before.drop_off or call.drop_off,
            )
        else:
            joined.append(call)
    return joined


def _interpolated(calls: list[StopTime]) -> list[StopTime]:
    """Fill blank times in proportion to distance."""
    steps = np.diff([call.travelled for call in calls])
    if not (steps > 0).all():
        steps = np.array([max(a.stop.metres_to(b.stop), 1.0) for a, b in itertools.pairwise(calls)])
    along = np.concatenate([[0.0], np.cumsum(steps)])
    filled = list(calls)
    for start, end in itertools.pairwise(i for i, call in enumerate(calls) if not math.isnan(call.arrival)):
        leaves = calls[start].departure
        span_s = calls[end].arrival - calls[start].departure
        for index in range(start + 1, end):
            time = leaves + min(round(span_s * (along[index] - along[start]) / (along[end] - along[start])), span_s)
            filled[index] = calls[index]._replace(arrival=time, departure=time, filled=True)
    return filled
