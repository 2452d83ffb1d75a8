"""The trips of synthetic scenarios, and the connections between them. `dice` makes each draw."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from railtide.sim.data.connections import Connection
from railtide.sim.data.timetable import Call, Timetable, Trip

GRID_S = 30.0


def _calls(dice, course, segments, time, careful):
    calls, dwell_s = [], 60.0 if careful else dice.pick(30.0, 0.0, 60.0, 180.0)
    pace = 1.0 if careful else dice.pick(1.0, 1.0, 1.0, 1.0, 2.0, 0.5, 0.0)
    odd = dice.pick("", "", "", "stops", "stops", "pickup", "drop_off")
    for place, platform in enumerate(course):
        inner = 0 < place < len(course) - 1
        flags = {odd: False} if odd and (inner or odd != "stops") and dice.one_in(2) else {}
        calls.append(Call(platform, time, time + dwell_s * flags.get("stops", True), **flags))
        if place + 1 < len(course):
            time = calls[-1].departure + pace * segments[platform, course[place + 1]].min_run_s
    return calls


def _trips(dice, lines, segments, careful):
    trips = []
    for index, line in enumerate(lines):
        time = 210.0 * index if careful else dice.time(0, 600)
        one_vehicle = line.platforms[0] == line.platforms[-1] and not dice.one_in(3)
        for number in range(dice.pick(1, 2, 3, 3, 4)):
            course = line.platforms
            if len(course) > 2 and dice.one_in(4):
                course = dice.pick(course[:-1], course[1:])
            calls = _calls(dice, course, segments, time, careful)
            capacity = dice.pick(None, None, None, None, 25.0, 400.0)
            trips.append((Trip(f"t{index}-{number}", index, line.id * one_vehicle, capacity), calls))
            if one_vehicle:
                time = max(calls[-1].departure + dice.pick(0.0, 60.0), calls[0].departure + GRID_S)
            else:
                time += 840.0 if careful else dice.pick(300.0, 0.0, 60.0, 180.0, 600.0)
    return trips


def _couple(dice, trips, platforms):
    """Add a portion that joins a trip, leaves it, both or neither."""
    trip, calls = dice.pick(*trips)
    stopping = [place for place, call in enumerate(calls) if call.stops]
    low, high = sorted(dice.some(stopping, 2))
    times = np.array([call[1:3] for call in calls]).ravel()
    times[: 2 * low + 1] -= 150.0 * (low > 0)
    times[2 * high + 1 :] += 150.0 * (high < len(calls) - 1)
    portion = [call._replace(arrival=a, departure=d) for call, (a, d) in zip(calls, times.reshape(-1, 2), strict=True)]
    portion = dice.pick(portion, portion, portion[low:], portion[: high + 1])
    trips.append((Trip(f"{trip.id}-portion", trip.line, capacity=dice.pick(None, 25.0)), portion))
    stations = (platforms[calls[place].platform].station for place in (low, high))
    return [Connection(trip.id, trips[-1][0].id, "coupled", *stations)]


def _link(dice, trips, platforms, lines, segments, careful):
    """Add one or two trips that a trip's train runs on as. The first has its vehicle."""
    alone = [index for index, (trip, _) in enumerate(trips) if not trip.vehicle]
    if not alone:
        return []
    trip, calls = trips[index := dice.pick(*alone)]
    if len(calls) > 2 and calls[-2].stops:  # Cut short, it surely has somewhere to go on to.
        calls = calls[:-1]
    onward = [
        (number, line.platforms[place:])
        for number, line in enumerate(lines)
        for place, platform in enumerate(line.platforms[:-1])
        if platforms[platform].station == platforms[calls[-1].platform].station
    ]
    trips[index], links = (replace(trip, vehicle=f"{trip.id}-train"), calls), []
    for branch in range(dice.pick(1, 2) if onward else 0):
        line, course = dice.pick(*onward)
        added = Trip(f"{trip.id}-on-{branch}", line, trips[index][0].vehicle * (branch == 0))
        trips.append((added, _calls(dice, course, segments, calls[-1].arrival + GRID_S * (1 + 4 * branch), careful)))
        links.append(Connection(trip.id, added.id, dice.pick("stay_seated", "stay_seated", "must_alight")))
    return links


def _share_a_vehicle(dice, trips):
    """Give two trips one vehicle, wherever they end and begin."""
    alone = [index for index, (trip, _) in enumerate(trips) if not trip.vehicle]
    pairs = [(a, b) for a in alone for b in alone if trips[a][1][-1].departure < trips[b][1][0].arrival]
    for index in dice.pick(*pairs) if pairs else ():
        trips[index] = replace(trips[index][0], vehicle="shared"), trips[index][1]


def _timed(dice, trips, platforms):
    """Promise changes between lines: most are tight, and a few are missed."""
    meetings = [
        Connection(feeder.id, onward.id, "timed", platforms[arriving.platform].station)
        for (feeder, coming), (onward, going) in permutations(trips, 2)
        for arriving, leaving in product(coming[1:], going[:-1])
        if platforms[arriving.platform].station == platforms[leaving.platform].station
        and feeder.line != onward.line
        and -GRID_S <= leaving.departure - arriving.arrival <= 300
    ]
    return list(dict.fromkeys(dice.some(meetings, min(len(meetings), 4))))


def random_service(dice, platforms, lines, segments, careful):
    """A timetable, and the connections between its trips."""
    trips, connections = _trips(dice, lines, segments, careful), []
    if not dice.one_in(3):
        connections += _link(dice, trips, platforms, lines, segments, careful)
    if dice.one_in(3):
        connections += _couple(dice, trips, platforms)
    if not careful and dice.one_in(3):
        _share_a_vehicle(dice, trips)
    if not dice.one_in(3):
        connections += _timed(dice, trips, platforms)
    return Timetable.from_calls(trips), tuple(connections)
