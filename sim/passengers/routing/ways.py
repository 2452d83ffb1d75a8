"""The ways on from each arrival: its platform's walkways, changed by rules for its line and by promised connections.

A way leads to a queue. Each platform has one queue, numbered as the platform is. Where a rule treats the lines of a
platform differently, those who change under it wait in a line queue, from which only one line is boarded.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.promises import promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.passengers.chains import Chains

IN_HAND_S = 0.02
"""A promised walk ends this much early, so that it is made whenever its limit is kept within the tolerance."""


class Ways(NamedTuple):
    """Set `s` holds the ways `first[s]:first[s + 1]`."""

    first: Ints
    queue: Ints
    platform: Ints
    walk_s: Floats
    duration_s: Floats
    penalty_s: Floats
    grows: Bools
    """The walk grows with the crowd."""
    set_of: Ints
    """By call."""
    usual_set_of: Ints
    """By call: the set without the promised connections."""


class LineQueues(NamedTuple):
    first: Ints
    """Platform `p` has the line queues `first[p]:first[p + 1]`. They are numbered on from the platforms."""
    platform: Ints
    """By queue, the platforms' own included."""
    queue: Ints
    """By call: the line queue that its departure serves, or -1."""
    row: Ints
    """By call: that queue's row of `Routing.boards`, or -1. These rows follow the calls' own."""
    rows: int
    """Of `Routing.boards`, in all."""


class _Way(NamedTuple):
    platform: int
    line: int
    """The only line that may be boarded, or -1."""
    walk_s: float
    duration_s: float
    penalty_s: float
    grows: bool


class _Usual:
    """A scenario's sets of ways: one for each platform, then one for each platform and line that rules single out."""

    def __init__(self, scenario: Scenario) -> None:
        self._rules = infrastructure_of(scenario).transfers
        self._penalty_s = float(scenario.settings.routing.transfer_penalty_s)
        platforms = len(scenario.platforms)
        self._leaving = defaultdict(set)
        arriving = defaultdict(set)
        for index, line in enumerate(scenario.lines):
            for here, there in zip(line.platforms, line.platforms[1:], strict=False):
                self._leaving[here].add(index)
                arriving[there].add(index)
        self.sets = [self._ways(origin, None) for origin in range(platforms)]
        self.set_of = np.repeat(np.arange(platforms)[:, None], len(scenario.lines), axis=1)
        for origin in self._rules.by_line:
            for index in sorted(arriving[origin]):
                self.set_of[origin, index] = len(self.sets)
                self.sets.append(self._ways(origin, index))
        queues = sorted({way[:2] for ways in self.sets for way in ways if way.line >= 0})
        self.queue_of = np.full(self.set_of.shape, -1)
        for number, (platform, index) in enumerate(queues):
            self.queue_of[platform, index] = platforms + number
        self.platform = np.array([*range(platforms), *(platform for platform, _ in queues)], dtype=np.int64)
        self.table = _table(self.sets)

    def _ways(self, origin: int, from_line: int | None) -> list[_Way]:
        ways = []
        for target in self._rules.targets[origin]:
            lines = sorted(self._leaving[target]) if from_line is not None else []
            walks = {line: self._rules.walk(origin, target, from_line, line) for line in lines}
            if len(set(walks.values())) < 2:
                walks = {-1: self._rules.walk(origin, target, from_line, *lines[:1])}
            ways += [
                _Way(target, line, *walk, self._penalty_s, target != origin) for line, walk in walks.items() if walk
            ]
        return ways


def _table(sets: list[list[_Way]]) -> Floats:
    return np.array([way for ways in sets for way in ways], dtype=np.float64).reshape(-1, len(_Way._fields))


@prepared
def _usual_ways(scenario: Scenario) -> _Usual:
    return _Usual(scenario)


def _promised(scenario: Scenario, timetable: Timetable, chains: Chains, usual: _Usual) -> dict[int, list[_Way]]:
    """By call that has a promised connection: its ways, with the walk shortened to the time that is promised.

    Passengers who stay seated into a portion that their chain does not follow change with no walk and no penalty.
    """
    promises = promises_of(scenario, timetable)
    rules = infrastructure_of(scenario).transfers
    penalty_s = float(scenario.settings.routing.transfer_penalty_s)
    found = dict[int, list[_Way]]()
    seated = promises.stay_seated._replace(least_s=np.zeros(len(promises.stay_seated.least_s)))
    for pairs, charge_s in ((promises.timed, penalty_s), (seated, 0.0)):
        for call, onward, least_s in zip(*(column.tolist() for column in pairs), strict=True):
            if chains.onward[call] == onward:
                continue
            origin, target = timetable.platform[[call, onward]].tolist()
            from_line, to_line = timetable.line[[call, onward]].tolist()
            walk = rules.promised(origin, target, from_line, to_line)
            scale = min(max(least_s - IN_HAND_S, 0.0) / (sum(walk) or 1.0), 1.0)
            ways = found.setdefault(call, usual.sets[usual.set_of[origin, from_line]].copy())
            by_line = usual.queue_of[target, to_line] >= 0 and not any(way[:2] == (target, -1) for way in ways)
            new = _Way(
                target, to_line if by_line else -1, scale * walk.walk_s, scale * walk.duration_s, charge_s, False
            )
            old = next((way for way in ways if way[:2] == new[:2]), new)
            quicker = min(new, old, key=lambda way: way.walk_s + way.duration_s)
            ways[:] = [way for way in ways if way is not old]
            ways.append(quicker._replace(penalty_s=min(new.penalty_s, old.penalty_s), grows=False))
    return found


def ways_of(scenario: Scenario, timetable: Timetable, chains: Chains) -> tuple[Ways, LineQueues]:
    usual = _usual_ways(scenario)
    platforms = len(scenario.platforms)
    promised = _promised(scenario, timetable, chains, usual)
    usual_set_of = usual.set_of[timetable.platform, timetable.line]
    set_of = usual_set_of.copy()
    set_of[list(promised)] = len(usual.sets) + np.arange(len(promised))
    table = np.concatenate([usual.table, _table(list(promised.values()))]).T.copy()
    platform, line = table[:2].astype(np.int64)
    ways = Ways(
        first=np.cumsum([0, *map(len, usual.sets), *map(len, promised.values())]),
        queue=np.where(line >= 0, usual.queue_of[platform, line], platform),
        platform=platform,
        walk_s=table[2],
        duration_s=table[3],
        penalty_s=table[4],
        grows=table[5] > 0,
        set_of=set_of,
        usual_set_of=usual_set_of,
    )
    queue = usual.queue_of[timetable.platform, timetable.line]
    queue[timetable.first_call[1:] - 1] = -1
    row = np.full(len(queue), -1)
    row[queue >= 0] = len(queue) + np.arange(np.count_nonzero(queue >= 0))
    first = platforms + np.searchsorted(usual.platform[platforms:], np.arange(platforms + 1))
    return ways, LineQueues(first, usual.platform, queue, row, len(row) + int((row >= 0).sum()))
