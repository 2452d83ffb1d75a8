"""Chains: the trips that one load of passengers can ride without leaving the train.

A chain is one trip, or several where a vehicle's next trip begins at the platform on which the last one ended, as on
a loop, or where a connection says that passengers stay seated. Its events alternate, arrival and departure: at such a
join, one trip arrives and the next departs.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints, joined_ranges
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.promises import among, promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class Chains(NamedTuple):
    chain: Ints
    """By call."""
    onward: Ints
    """By call: the call whose departure follows this arrival, or -1 where everyone must leave."""
    capacity: Floats
    """By call."""
    sequence: Ints
    """The events that move passengers, chain after chain in the order of their names."""


def chains_of(scenario: Scenario, timetable: Timetable) -> Chains:
    trips = timetable.trips
    first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
    capacity = np.array([trip.capacity or scenario.settings.train.capacity for trip in trips], dtype=np.float64)
    loaded = {group.trip for group in scenario.initial.on_board}
    starts_loaded = np.array([trip.id in loaded for trip in trips], dtype=np.bool_)

    earlier, later = timetable.vehicle_links().T
    ends = last[earlier]
    begins = first[later]
    promises = promises_of(scenario, timetable)
    runs_on = timetable.platform[ends] == timetable.platform[begins]
    runs_on &= ~infrastructure_of(scenario).terminus[timetable.platform[ends]]
    through = (
        ((runs_on & (among(ends, begins, promises.must_alight) < 0)) | (among(ends, begins, promises.stay_seated) >= 0))
        & (timetable.departure[begins] >= timetable.arrival[ends])
        & (capacity[later] >= capacity[earlier])
        & ~(starts_loaded[later] & (timetable.arrival[ends] >= scenario.start))
    )
    onward = np.arange(len(timetable.platform))
    onward[last] = -1
    onward[ends[through]] = begins[through]

    following = dict(zip(earlier[through].tolist(), later[through].tolist(), strict=True))
    follows = np.zeros(len(trips), dtype=np.bool_)
    follows[later[through]] = True
    listed = []
    for trip in timetable.by_name[~follows[timetable.by_name]].tolist():
        while trip >= 0:
            listed.append(trip)
            trip = following.get(trip, -1)
    chain = np.empty(len(trips), dtype=np.int64)
    chain[listed] = np.cumsum(~follows[listed]) - 1
    sequence = joined_ranges((2 * first + follows)[listed], 2 * last[listed] + 1)
    return Chains(chain[timetable.trip], onward, capacity[timetable.trip], sequence)
