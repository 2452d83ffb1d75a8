"""The ids of new trips, and the promises that a plan's trips take over from published ones."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.patterns import patterns_of

SAME_TRIP_S = 120.0
"""A trip that leaves within this of a published one, with the same calls, inherits its promised connections."""


def with_new_ids(scenario: Scenario, timetable: Timetable, letter: str) -> Timetable:
    """Number the trips that have no id along each line's day.

    None gets the id of a published trip, which would tie it to that one's times.
    """
    taken = {trip.id for each in (scenario.reference, scenario.timetable, timetable) for trip in each.trips}
    numbers: dict[int, Iterator[int]] = defaultdict(lambda: itertools.count(1))
    trips = list(timetable.trips)
    for index in np.argsort(timetable.departure[timetable.first_call[:-1]], kind="stable").tolist():
        if not (trip := trips[index]).id:
            names = (f"{scenario.lines[trip.line].id}-{letter}{number:03d}" for number in numbers[trip.line])
            trips[index] = replace(trip, id=next(name for name in names if name not in taken))
    return replace(timetable, trips=tuple(trips))


def heirs(scenario: Scenario, patterns: Sequence[Pattern], dispatches: Floats) -> dict[int, int]:
    """For each published trip that a connection names: the position of the new trip that takes its place, if any."""
    own = scenario.reference
    named = {trip for link in scenario.connections for trip in (link.from_trip, link.to_trip)}
    alike = defaultdict(list)
    for index, pattern in enumerate(patterns):
        alike[pattern].append(index)
    found = {}
    for published, (trip, pattern) in enumerate(zip(own.trips, patterns_of(own), strict=True)):
        if trip.id in named and trip.fixed_until is None and (trips := alike[pattern]):
            apart_s = np.abs(dispatches[trips] - own.departure[own.first_call[published]])
            if apart_s.min() <= SAME_TRIP_S:
                found[published] = trips.pop(int(np.argmin(apart_s)))
    return found


def coupled_times(scenario: Scenario, heir: dict[int, int], dispatches: Floats) -> dict[int, Floats]:
    """By new trip that runs coupled to another: its times, which are the published ones, moved as its partner's are."""
    own = scenario.reference
    position = {trip.id: index for index, trip in enumerate(own.trips) if index in heir}
    moved_s: dict[int, float] = {}
    for link in scenario.connections:
        if link.kind == "coupled" and {link.from_trip, link.to_trip} <= position.keys():
            one, other = position[link.from_trip], position[link.to_trip]
            asked_s = dispatches[heir[one]] - own.departure[own.first_call[one]]
            moved_s[one] = moved_s[other] = moved_s.get(one, moved_s.get(other, asked_s))
    times = own.times
    return {
        heir[trip]: times[2 * own.first_call[trip] : 2 * own.first_call[trip + 1]] + by for trip, by in moved_s.items()
    }
