"""Hypothesis strategies for whole synthetic scenarios. Times lie on a coarse grid, so that events often coincide."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product
from random import Random
from typing import NamedTuple

import hypothesis
import numpy as np
from hypothesis import strategies as st

from railtide.sim.data.demand import Demand, OnBoard, Split, State, Waiting, Walking
from railtide.sim.data.network import Line, Platform, Segment, Station, Transfer
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Dwell, Limits, Objective, RouteChoice, Settings, Train, Walks
from railtide.sim.data.timetable import Timetable
from support.random_trips import GRID_S, random_service

RUN_S = {400.0: 60.0, 1100.0: 90.0, 1700.0: 120.0}
"""By distance: a running time that the default train can keep."""


class Case(NamedTuple):
    scenario: Scenario
    timetable: Timetable
    """The scenario's own, or a retiming of it."""


class _Dice:
    """Small draws. If failures are to be shrunk, Hypothesis makes each draw, and shrinks it to its first option.

    Otherwise it draws only a seed, because its bookkeeping of some 170 draws takes longer than most properties do.
    """

    def __init__(self, draw):
        if hypothesis.Phase.shrink in hypothesis.settings().phases:
            self.count = lambda low, high: draw(st.integers(low, high))
        else:
            self.count = Random(draw(st.integers(0, 2**64))).randint

    def pick(self, *options):
        return options[self.count(0, len(options) - 1)]

    def one_in(self, times):
        return self.count(1, times) == times

    def some(self, options, count):
        left = list(options)
        return [left.pop(self.count(0, len(left) - 1)) for _ in range(count)]

    def time(self, low, high):
        return low + GRID_S * self.count(0, int((high - low) / GRID_S))


def _network(dice):
    stations = tuple(Station(f"s{number}") for number in range(dice.pick(3, 4, 4, 5, 6)))
    platforms, lines, segments, course = {}, [], {}, []
    for number in range(dice.pick(1, 2, 2, 3, 3, 4)):
        layout = dice.pick("anew", "anew", "back", "alongside") if course else "anew"
        if layout == "anew":
            course = dice.some(range(len(stations)), min(dice.pick(2, 3, 3, 4, 5), len(stations)))
        course = course[::-1] if layout == "back" else course
        loop, shares, calls = dice.one_in(2), not dice.one_in(3), []
        for station in course:
            name = f"shared-{station}" if shares and not dice.one_in(4) else f"own-{number}-{station}"
            if name not in platforms:
                terminus = station in (course[0], course[-1]) and dice.one_in(4)
                extras = dice.pick({}, {}, {}, {}, {"tracks": 2}, {"walk_in_s": 45.0}, {"walk_out_s": 30.0})
                platforms[name] = Platform(name, station, terminus, **extras)
            calls.append(list(platforms).index(name))
        lines.append(Line(f"line-{number}", tuple(calls + calls[:loop])))
        for pair in pairwise(lines[-1].platforms):
            metres, gradient = dice.pick(*zip(RUN_S, (0.0, 0.01, -0.005), strict=True))
            segments.setdefault(pair, Segment(*pair, metres, RUN_S[metres], gradient=gradient))
    return stations, tuple(platforms.values()), tuple(lines), segments


def _journey(dice, platforms, lines):
    """A platform and another station: along one line, or wherever a change may or may not lead."""
    line = dice.pick(*lines)
    place = dice.pick(*reversed(range(len(line.platforms) - 1)))
    round_again = line.platforms[1:place] if line.platforms[0] == line.platforms[-1] else ()
    ahead = dice.pick(line.platforms[place + 1 :] + round_again, dice.pick(*lines).platforms)
    here = platforms[line.platforms[place]].station
    others = [platforms[p].station for p in (*ahead[::-1], line.platforms[place + 1]) if platforms[p].station != here]
    return line.platforms[place], dice.pick(*others)


def _through_journeys(platforms, lines, timetable, connections, transfers):
    """Pairs of stations between which passengers may meet a connection or a rule by line."""
    calls = {trip.id: timetable.calls(index) for index, trip in enumerate(timetable.trips)}
    ends = [(calls[one.from_trip][0].platform, calls[one.to_trip][-1].platform) for one in connections]
    ends += [
        (lines[rule.from_line].platforms[0], lines[rule.to_line].platforms[-1])
        for rule in transfers
        if None not in (rule.from_line, rule.to_line)
    ]
    pairs = {(platforms[first].station, platforms[last].station) for first, last in ends}
    return sorted(pair for pair in pairs if pair[0] != pair[1])


def _demand(dice, platforms, lines, end, through):
    rows = []
    for _ in range(dice.pick(4, 6, 8, 0, 2, 10, 12, 5, 7)):
        platform, destination = _journey(dice, platforms, lines)
        start = dice.time(-300, end / 2)
        length, rate = dice.pick(900.0, 120.0, 3000.0), dice.pick(0.25, 0.04, 1.1, 0.0)
        rows.append((platforms[platform].station, destination, start, start + length, rate))
    if any(row[-1] for row in rows):
        rows += [(*pair, -300.0, end, 0.03) for pair in through]
    return Demand.from_rows(rows)


def _state(dice, platforms, lines, timetable, capacity, start):
    waiting = [Waiting(*_journey(dice, platforms, lines), dice.pick(20.0, 170.0)) for _ in range(dice.count(0, 3))]
    on_board, walking = [], []
    running = np.flatnonzero(timetable.arrival[timetable.first_call[1:] - 1] >= start).tolist()
    for index in dice.some(running, min(dice.count(0, 2), len(running))):
        trip = timetable.trips[index]
        on_board += [
            OnBoard(trip.id, _journey(dice, platforms, lines)[1], share * (trip.capacity or capacity))
            for share in dice.pick([0.25], [0.5, 0.5])
        ]
    for _ in range(dice.count(0, 2)):
        begins, purpose = dice.time(start - 60, start + 240), dice.pick("transfer", "in", "out")
        walking.append(
            Walking(*_journey(dice, platforms, lines), 35.0, begins, dice.time(begins, begins + 120), purpose)
        )
    return State(start, tuple(waiting), tuple(on_board), tuple(walking))


def _transfers(dice, platforms, lines):
    transfers, numbers = {}, range(len(platforms))
    for _ in range(dice.pick(0, 0, 1, 3)):
        origin = dice.pick(*numbers)
        near = [number for number in numbers if platforms[number].station == platforms[origin].station]
        pair = origin, dice.pick(*dice.pick(near, near, numbers))
        transfers[pair] = Transfer(*pair, *dice.pick((30.0, 0.0), (0.0, 90.0), (120.0, None), (None, None, False)))
    return (*transfers.values(), *(line_rules(platforms, lines, dice.count(0, 1000)) if dice.one_in(2) else ()))


def line_rules(platforms, lines, seed):
    """A rule for about half of the changes from one line to another."""
    random, rules = Random(seed), {}
    for (a, arriving), (b, leaving) in product(enumerate(lines), repeat=2):
        for origin, target in product(arriving.platforms[1:], leaving.platforms[:-1]):
            if platforms[origin].station == platforms[target].station and random.random() < 0.5:
                named = random.choice([(a, b), (a, b), (a, b), (a, None), (None, b)])
                rule = random.choice([(None, None, False), (150.0, None, True), (0.0, 30.0, True)])
                rules[origin, target, *named] = Transfer(origin, target, *rule, *named)
    return tuple(rules.values())


def _splits(dice, platforms, lines):
    splits = {}
    for _ in range(dice.pick(0, 0, 0, 2, 4)):
        first, destination = _journey(dice, platforms, lines)
        station = platforms[first].station
        others = [number for number, other in enumerate(platforms) if other.station == station and number != first]
        shares = {first: 0.75, dice.pick(*others): 0.25} if others else {first: 1.0}
        during = dice.pick((-math.inf, math.inf), (300.0, 900.0))
        splits[station, destination] = [Split(station, destination, *share, *during) for share in shares.items()]
    return tuple(split for group in splits.values() for split in group)


def _settings(dice):
    walks = Walks(*dice.pick((60.0, 60.0), (0.0, 0.0), (30.0, 0.0), (30.0, 300.0)))
    if dice.one_in(3):
        walks = replace(walks, in_s=60.0, out_s=90.0)
    if dice.one_in(3):
        crowding = {"in_crowding_s": 31.7, "out_crowding_s": 0.173}
        walks = replace(walks, transfer_crowding_s=0.137, duration_crowding_s=0.291, **crowding)
    every_term = Objective(
        end_wait_weight=3.0,
        wait_factor=1.7,
        crowding_factor=0.6,
        end_wait_of_newcomers=dice.one_in(2),
        last_arrival_weight_per_s=1e-4,
    )
    return Settings(
        train=Train(capacity=dice.pick(60.0, 2000.0, 200.0)),
        dwell=Dwell(crowding_s=dice.pick(0.0, 1e-4)),
        limits=Limits(turnaround_s=60.0, max_run_factor=2.0, keep_published=dice.one_in(5)),
        walks=walks,
        routing=RouteChoice(dice.pick(0.0, 300.0, 300.0, 45.0, math.inf), dice.pick(1800.0, 240.0)),
        objective=dice.pick(Objective(), every_term),
    )


def _retimed(dice, timetable):
    """Each vehicle runs late or early by its own amount."""
    vehicles = [trip.vehicle or trip.id for trip in timetable.trips]
    late = {vehicle: dice.pick(0.0, 30.0, -120.0, 240.0, -420.0) for vehicle in dict.fromkeys(vehicles)}
    shifts = np.array([late[vehicle] for vehicle in vehicles])
    return timetable.retimed(timetable.times + np.repeat(shifts[timetable.trip], 2))


@st.composite
def cases(draw):
    dice = _Dice(draw)
    settings, careful, whole_service = _settings(dice), dice.one_in(2), dice.one_in(2)
    stations, platforms, lines, segments = _network(dice)
    own, connections = random_service(dice, platforms, lines, segments, careful)
    timetable = _retimed(dice, own) if dice.one_in(3) else own
    first, last = float(own.times.min()), float(max(own.times.max(), timetable.times.max()))
    start, end = first - 450.0, last + 600.0
    if not whole_service:
        start = dice.time(first, (first + float(own.times.max())) / 2)
        end = dice.time(max(start + GRID_S, (start + last) / 2), last + 2 * GRID_S)
    initial = State(start)
    if dice.one_in(2):
        earliest = own.retimed(np.minimum(own.times, timetable.times))
        initial = _state(dice, platforms, lines, earliest, settings.train.capacity, start)
    transfers = _transfers(dice, platforms, lines)
    through = _through_journeys(platforms, lines, own, connections, transfers)
    scenario = Scenario(
        name="synthetic",
        stations=stations,
        platforms=platforms,
        lines=lines,
        segments=tuple(segments.values()),
        timetable=own,
        demand=_demand(dice, platforms, lines, last, through),
        initial=initial,
        end=end,
        transfers=transfers,
        splits=_splits(dice, platforms, lines),
        settings=settings,
        connections=connections,
    )
    return Case(scenario, timetable)


def under_line_rules(scenario, seed):
    """With rules by line for many changes, and passengers between all stations who do not mind changing."""
    pairs = permutations(range(len(scenario.stations)), 2)
    everywhere = Demand.from_rows((*pair, scenario.start, scenario.end, 0.05) for pair in pairs)
    scenario = with_settings(scenario, routing={"transfer_penalty_s": 0.0})
    return replace(scenario, demand=everywhere, transfers=line_rules(scenario.platforms, scenario.lines, seed))


def with_settings(scenario, **sections):
    """`with_settings(scenario, train={"capacity": 10})` changes that one setting."""
    changed = {name: replace(getattr(scenario.settings, name), **values) for name, values in sections.items()}
    return replace(scenario, settings=replace(scenario.settings, **changed))


def without_crowded_walks(scenario):
    names = ("transfer_crowding_s", "duration_crowding_s", "in_crowding_s", "out_crowding_s")
    return with_settings(scenario, walks=dict.fromkeys(names, 0.0))
