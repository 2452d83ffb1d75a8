"""How a timetable differs from the scenario's own, trip by trip and at the two ends of the day."""

import math
from typing import NamedTuple

import numpy as np

from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class TripChange(NamedTuple):
    """A time is NaN where one of the two timetables lacks the trip."""

    trip: str
    line: int
    change: str
    """`retimed`, `stops changed`, `added` or `removed`."""
    departure_before: float
    departure: float
    duration_before_s: float
    duration_s: float
    largest_shift_s: float
    """Of any time from the first departure to the last arrival. Later is positive."""


def trip_changes(scenario: Scenario, timetable: Timetable) -> list[TripChange]:
    """The trips that differ: those that have moved furthest first, and last those that cannot be paired."""
    own = scenario.reference
    unknown = (math.nan, math.nan)
    before = _departures_and_durations(own)
    after = _departures_and_durations(timetable)
    same = timetable.counterparts(own)
    shift_s = timetable.times.reshape(-1, 2) - own.times.reshape(-1, 2)[same]
    shift_s[timetable.first_call[:-1], 0] = shift_s[timetable.first_call[1:] - 1, 1] = 0.0
    changes = []
    for index, trip in enumerate(timetable.trips):
        calls = slice(*timetable.first_call[index : index + 2])
        paired = same[calls.start] >= 0
        shift = float(shift_s[calls].flat[np.argmax(np.abs(shift_s[calls]))]) if paired else math.nan
        alike = paired and np.array_equal(timetable.stops[calls], own.stops[same[calls]])
        if not alike or abs(shift) >= 0.5:
            change = "retimed" if alike else "stops changed" if trip.id in before else "added"
            (left, took) = before.get(trip.id, unknown)
            (leaves, takes) = after[trip.id]
            changes.append(TripChange(trip.id, trip.line, change, left, leaves, took, takes, shift))
    for trip in own.trips:
        if trip.id not in after:
            left, took = before[trip.id]
            changes.append(TripChange(trip.id, trip.line, "removed", left, math.nan, took, math.nan, math.nan))
    return sorted(changes, key=lambda one: 1.0 if math.isnan(one.largest_shift_s) else -abs(one.largest_shift_s))


def _departures_and_durations(timetable: Timetable) -> dict[str, tuple[float, float]]:
    leaves = timetable.departure[timetable.first_call[:-1]]
    takes = timetable.arrival[timetable.first_call[1:] - 1] - leaves
    return {
        trip.id: pair
        for trip, pair in zip(timetable.trips, zip(leaves.tolist(), takes.tolist(), strict=True), strict=True)
    }
