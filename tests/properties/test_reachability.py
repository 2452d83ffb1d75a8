"""Routing against a plain search of the timetable, which shares no code with it."""

import math
from dataclasses import replace

from hypothesis import given

from railtide.sim.passengers import State
from railtide.sim.simulate import simulate
from support.outcomes import assert_close
from support.random_cases import cases, with_settings, without_crowded_walks


def change_s(scenario, origin, target):
    """Until the last of those who change has reached `target`, or infinity."""
    walks = scenario.settings.walks
    walk, duration = (0.0, 0.0) if origin == target else (walks.transfer_s, walks.transfer_duration_s)
    for way in scenario.transfers:
        if (way.from_platform, way.to_platform) == (origin, target):
            walk = walk if way.walk_s is None else way.walk_s
            duration = duration if way.duration_s is None else way.duration_s
            return walk + duration if way.allowed else math.inf
    return walk + duration if scenario.station_of[origin] == scenario.station_of[target] else math.inf


def last_entry(scenario, timetable, origin, destination):
    """From which a series of trips, with a second to spare at each change, leads to the destination."""
    platforms, latest = range(len(scenario.platforms)), [-math.inf] * len(scenario.platforms)
    changes = scenario.settings.routing.transfer_penalty_s < math.inf
    for _ in timetable.trips:
        for trip in range(len(timetable.trips)):
            arrives = False
            for call in reversed(timetable.calls(trip)):
                if arrives and call.stops and call.pickup:
                    latest[call.platform] = max(latest[call.platform], call.departure)
                if call.stops and call.drop_off:
                    onward = any(call.arrival + change_s(scenario, call.platform, p) < latest[p] for p in platforms)
                    arrives |= scenario.station_of[call.platform] == destination or (changes and onward)
    return max(
        latest[number] - (platform.walk_in_s or scenario.settings.walks.in_s)
        for number, platform in enumerate(scenario.platforms)
        if platform.station == origin
    )


@given(cases())
def test_with_room_everyone_arrives_who_has_a_way_and_the_rest_are_listed(case):
    """On the timetable that they know. Under a retiming they keep their routes, and may miss a last connection."""
    scenario = with_settings(without_crowded_walks(case.scenario), train={"capacity": 1e6})
    trips = tuple(replace(trip, capacity=None) for trip in case.timetable.trips)
    timetable = replace(case.timetable, trips=trips)
    end = timetable.times.max() + 4000
    scenario = replace(scenario, timetable=timetable, splits=(), initial=State(scenario.start), end=end)
    demand, run = scenario.demand, simulate(scenario, timetable)
    have_a_way = sum(
        demand.passengers(scenario.start, last_entry(scenario, timetable, origin, destination))[row]
        for row, (origin, destination) in enumerate(zip(demand.origin, demand.destination, strict=True))
    )
    passengers, listed = run.summary.passengers, sum(row.passengers for row in run.unserved)
    assert passengers.total - listed >= have_a_way - 1e-6
    assert passengers.finished >= passengers.total - listed - 1e-6
    assert_close(passengers.unroutable, sum(row.passengers for row in run.unserved if row.reason == "no route"))
