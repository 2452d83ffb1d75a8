"""Routing against a plain search of the timetable, which shares no code with it."""

import math
from dataclasses import replace

from hypothesis import given

from railtide.sim.data.demand import State
from railtide.sim.simulate import simulate
from support.outcomes import assert_close
from support.random_cases import cases, with_settings, without_crowded_walks


def change_s(scenario, origin, target, from_line, to_line):
    """Until the last of those who change has reached `target`, or infinity."""
    walks = scenario.settings.walks
    walk, duration = (0.0, 0.0) if origin == target else (walks.transfer_s, walks.transfer_duration_s)
    rules = [
        rule
        for rule in scenario.transfers
        if (rule.from_platform, rule.to_platform) == (origin, target)
        and rule.from_line in (None, from_line)
        and rule.to_line in (None, to_line)
    ]
    if not rules:
        return walk + duration if scenario.station_of[origin] == scenario.station_of[target] else math.inf
    rule = min(rules, key=lambda rule: (rule.from_line is None, rule.to_line is None))
    walk = walk if rule.walk_s is None else rule.walk_s
    duration = duration if rule.duration_s is None else rule.duration_s
    return walk + duration if rule.allowed else math.inf


def last_entry(scenario, timetable, origin, destination):
    """From which a series of trips, with a second to spare at each change, leads to the destination."""
    latest = {}
    changes = scenario.settings.routing.transfer_penalty_s < math.inf
    for _ in timetable.trips:
        before = dict(latest)
        for index, trip in enumerate(timetable.trips):
            arrives = False
            for call in reversed(timetable.calls(index)):
                if arrives and call.stops and call.pickup:
                    place = call.platform, trip.line
                    latest[place] = max(latest.get(place, -math.inf), call.departure)
                if call.stops and call.drop_off:
                    onward = any(
                        call.arrival + change_s(scenario, call.platform, platform, trip.line, line) < leaves
                        for (platform, line), leaves in latest.items()
                    )
                    arrives |= scenario.station_of[call.platform] == destination or (changes and onward)
        if latest == before:
            break
    entries = [
        leaves - (scenario.platforms[platform].walk_in_s or scenario.settings.walks.in_s)
        for (platform, _), leaves in latest.items()
        if scenario.station_of[platform] == origin
    ]
    return max(entries, default=-math.inf)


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
