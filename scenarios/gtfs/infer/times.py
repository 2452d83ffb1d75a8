"""The published times as a timetable."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railtide.scenarios.gtfs.infer.dwells import ASSUMED_DWELL_S
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.data.timetable import Call, Timetable, Trip


def published_timetable(
    trips: Sequence[FeedTrip], patterns: Sequence[tuple[int, ...]], lines: Sequence[int], vehicles: Sequence[str]
) -> Timetable:
    """Each argument has an entry for each trip. The times are the feed's own."""
    records = (Trip(trip.id, line, vehicle) for trip, line, vehicle in zip(trips, lines, vehicles, strict=True))
    return Timetable.from_calls(zip(records, map(_calls, trips, patterns), strict=True))


def _calls(trip: FeedTrip, platforms: tuple[int, ...]) -> list[Call]:
    """A call on the way with no pickup, no drop-off and no dwell is a pass."""
    shift_s = trip.shift_s
    ends = (trip.stop_times[0], trip.stop_times[-1])
    return [
        Call(
            platform,
            max(call.arrival + shift_s, 0.0),
            call.departure + shift_s,
            call.pickup or call.drop_off or call.arrival < call.departure or call in ends,
            call.pickup,
            call.drop_off,
        )
        for call, platform in zip(trip.stop_times, platforms, strict=True)
    ]


def with_midnight_fixed(timetable: Timetable) -> Timetable:
    """A train that leaves as the day begins had its dwell the day before, where GTFS has no times."""
    leaves = timetable.departure[timetable.first_call[:-1]].tolist()
    trips = zip(timetable.trips, leaves, strict=True)
    return replace(timetable, trips=tuple(replace(t, fixed_until=at) if at < ASSUMED_DWELL_S else t for t, at in trips))


def with_through_calls_in_order(timetable: Timetable) -> Timetable:
    """Where a train runs on from the same platform, an assumed dwell must not put its next trip ahead of its last."""
    ended, begun = timetable.vehicle_links().T
    last, first = timetable.first_call[ended + 1] - 1, timetable.first_call[begun]
    ahead = (timetable.departure[last] > timetable.departure[first]) | (
        (timetable.departure[last] == timetable.departure[first]) & (timetable.arrival[last] > timetable.arrival[first])
    )
    crossed = ahead & (timetable.platform[last] == timetable.platform[first])
    last = last[crossed]
    first = first[crossed]
    times = timetable.times
    times[2 * first] = np.maximum(timetable.arrival[first], timetable.arrival[last])
    times[2 * last + 1] = timetable.departure[first]
    return timetable.retimed(times)
