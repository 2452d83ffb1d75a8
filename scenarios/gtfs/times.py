"""The published times as a timetable, with a stated dwell where the feed gives none."""

import math
from collections.abc import Sequence

import numpy as np

from railtide.scenarios.gtfs.trips import FeedTrip
from railtide.scenarios.gtfs.wording import counted, unique
from railtide.sim.settings import Dwell
from railtide.sim.timetable import Call, Timetable, Trip

STATED_DWELL_S = Dwell().min_s


def published_timetable(
    trips: Sequence[FeedTrip], patterns: Sequence[tuple[int, ...]], lines: Sequence[int], state_dwells: bool
) -> tuple[Timetable, list[str]]:
    """Return the timetable, with blocks as its vehicles, and notes on what was assumed."""
    calls = [_calls(trip, pattern) for trip, pattern in zip(trips, patterns, strict=True)]
    notes = []
    if state_dwells and (instant := sum(call.arrival == call.departure for listed in calls for call in listed)):
        calls = [_with_dwells(listed) for listed in calls]
        notes.append(
            f"The feed gives no dwell at {counted(instant, 'call')}. There the train is taken to arrive "
            f"{STATED_DWELL_S:g} s before its published departure, or half the run before if that is less."
        )
    vehicles, cut = _vehicles(trips, calls)
    if cut:
        notes.append(f"Blocks whose trips overlap in time were given {counted(cut, 'further vehicle')}.")
    records = (
        Trip(trip.id, line, vehicle, fixed_until=_fixed_until(listed[0]))
        for trip, line, vehicle, listed in zip(trips, lines, vehicles, calls, strict=True)
    )
    return Timetable.from_calls(zip(records, calls, strict=True)), notes


def _fixed_until(first: Call) -> float | None:
    """A train that leaves as the day begins had its dwell the day before, where GTFS has no times."""
    return first.departure if first.departure < STATED_DWELL_S else None


def _calls(trip: FeedTrip, platforms: tuple[int, ...]) -> list[Call]:
    shift_s = trip.shift_s
    return [
        Call(platform, max(call.arrival + shift_s, 0.0), call.departure + shift_s, True, call.pickup, call.drop_off)
        for call, platform in zip(trip.stop_times, platforms, strict=True)
    ]


def _with_dwells(calls: list[Call]) -> list[Call]:
    """Take the stated dwell out of the run before each call that has none.

    A trip with real dwells has a real last arrival too, so there the train stays on instead.
    """
    real_dwells = 2 * sum(call.departure > call.arrival for call in calls[1:-1]) > len(calls) - 2
    stated = list(calls)
    for index, call in enumerate(calls):
        if call.arrival < call.departure:
            continue
        if real_dwells and index == len(calls) - 1:
            stated[index] = call._replace(departure=call.arrival + STATED_DWELL_S)
        else:
            room_s = (call.arrival - calls[index - 1].departure) // 2 if index else call.arrival
            stated[index] = call._replace(arrival=call.arrival - min(STATED_DWELL_S, room_s))
    return stated


def with_through_calls_in_order(timetable: Timetable) -> Timetable:
    """Where a train runs on from the same platform, a stated dwell must not put its next trip ahead of its last."""
    ended, begun = timetable.vehicle_links().T
    last, first = timetable.first_call[ended + 1] - 1, timetable.first_call[begun]
    ahead = (timetable.departure[last] > timetable.departure[first]) | (
        (timetable.departure[last] == timetable.departure[first]) & (timetable.arrival[last] > timetable.arrival[first])
    )
    crossed = ahead & (timetable.platform[last] == timetable.platform[first])
    last, first, times = last[crossed], first[crossed], timetable.times
    times[2 * first] = np.maximum(timetable.arrival[first], timetable.arrival[last])
    times[2 * last + 1] = timetable.departure[first]
    return timetable.retimed(times)


def _vehicles(trips: Sequence[FeedTrip], calls: Sequence[list[Call]]) -> tuple[list[str], int]:
    """Name each trip's vehicle after its block, and count the vehicles added where a block's own is still under way."""
    free_from = {trip.block: {trip.block: -math.inf} for trip in trips if trip.block}
    taken = list(free_from)
    vehicles = []
    for trip, listed in zip(trips, calls, strict=True):
        vehicle = ""
        if fleet := free_from.get(trip.block):
            vehicle = next((name for name, time in fleet.items() if time <= listed[0].departure), "")
            if not vehicle:
                [vehicle] = unique([trip.block], taken)
                taken.append(vehicle)
            fleet[vehicle] = listed[-1].arrival
        vehicles.append(vehicle)
    return vehicles, len(taken) - len(free_from)
