"""Compiled longest paths over the limits: move events as little as it takes to keep every one.

Trains are held first. Only what then runs into an upper bound, such as the horizon, is moved earlier again. The two
passes find a solution whenever the limits have one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry
from railtide.sim.data.ranges import TIME
from railtide.sim.rules.limits.differences import Rows

SLIVER_S = 1e-6


class Arcs(NamedTuple):
    """Event `e` pushes `target[i]` through `row[i]`, for `i` in `first[e]:first[e + 1]`."""

    first: Ints
    row: Ints
    target: Ints
    source: Ints
    """By row."""


class Graph(NamedTuple):
    later: Arcs
    earlier: Arcs
    least: Floats
    """By row. A caller may raise the dwell floors."""
    order: Ints
    """The events, roughly by time. The last event is the clock's zero."""
    moved: Bools
    cause: Ints
    """By event: the row that last moved it."""
    visit: Ints

    @classmethod
    def of(cls, rows: Rows, times: Floats) -> "Graph":
        count = len(times) + 1

        def arcs(source: Ints, target: Ints) -> Arcs:
            row = np.argsort(source, kind="stable")
            return Arcs(np.searchsorted(source[row], np.arange(count + 1)), row, target[row], source)

        order = np.argsort(np.append(times, -np.inf), kind="stable")
        scratch = np.zeros(count, dtype=np.bool_), np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
        return cls(arcs(rows.before, rows.after), arcs(rows.after, rows.before), rows.least.copy(), order, *scratch)


@entry
def _on_cycle(graph: Graph, arcs: Arcs) -> int:
    """An event that has, through others, pushed itself. Else -1."""
    for event in range(len(graph.visit)):
        graph.visit[event] = -1
    for start in range(len(graph.visit)):
        event = start
        while graph.visit[event] < 0 and graph.cause[event] >= 0:
            graph.visit[event] = start
            event = arcs.source[graph.cause[event]]
        if graph.visit[event] == start:
            return int(event)
    return -1


@entry
def push(graph: Graph, arcs: Arcs, times: Floats, sign: float, pinned: int) -> int:
    """Move events one way until no row but those into `pinned` is short. Returns an event on a clash, or -1."""
    count = len(times)
    for event in range(count):
        graph.moved[event] = True
        graph.cause[event] = -1
    sweeps = 0
    changed = True
    while changed:
        changed = False
        forward = (sweeps % 2 == 0) == (sign > 0)
        for i in range(count):
            event = graph.order[i if forward else count - 1 - i]
            if graph.moved[event]:
                graph.moved[event] = False
                for arc in range(arcs.first[event], arcs.first[event + 1]):
                    target = arcs.target[arc]
                    needed = times[event] + sign * graph.least[arcs.row[arc]]
                    if sign * (needed - times[target]) > SLIVER_S and target != pinned:
                        times[target] = needed
                        graph.cause[target] = arcs.row[arc]
                        graph.moved[target] = changed = True
        sweeps += 1
        if changed and sweeps % 4 == 0:
            clash = _on_cycle(graph, arcs)
            if clash >= 0:
                return clash
    return -1


@entry
def hold(graph: Graph, times: Floats) -> bool:
    """Make `times`, which end with the clock's zero, keep every row. False if nothing can."""
    zero = len(times) - 1
    if push(graph, graph.later, times, 1.0, zero) >= 0 or push(graph, graph.earlier, times, -1.0, zero) >= 0:
        return False
    for arc in range(graph.later.first[zero], graph.later.first[zero + 1]):
        if times[graph.later.target[arc]] < graph.least[graph.later.row[arc]] - 100 * SLIVER_S:
            return False
    return True


@entry
def spread_holds(graph: Graph, first_event: Ints, unheld: Floats, times: Floats) -> None:
    """Give more runs and dwells their length in `unheld` again, and break no row.

    A stretch of a trip is held as long as the stretch beside it, where there is room. `first_event` is by trip.
    """
    for trip in range(len(first_event) - 1):
        begin, end = first_event[trip], first_event[trip + 1]
        low = begin + 1  # The layovers at both ends move with their neighbours.
        while low < end - 1:
            held = times[low] - unheld[low]
            high = low + 1
            while high < end - 1 and abs(times[high] - unheld[high] - held) < SLIVER_S:
                high += 1
            more = room = np.inf
            for beside in (low - 1, high):
                if begin < beside < end - 1 and times[beside] - unheld[beside] > held + SLIVER_S:
                    more = min(more, times[beside] - unheld[beside] - held)
            start = begin if low == begin + 1 else low
            stop = end if high == end - 1 else high
            for arc in range(graph.later.first[start], graph.later.first[stop]):
                row = graph.later.row[arc]
                target = graph.later.target[arc]
                if not start <= target < stop:
                    room = min(room, times[target] - times[graph.later.source[row]] - graph.least[row])
            if more < room + SLIVER_S:
                for event in range(start, stop):
                    times[event] += more
            low = high


def clashes(graph: Graph, times: Floats) -> Iterator[Ints]:
    """Sets of rows that cannot all hold, each in the order in which they push each other.

    They share no row. One at least is found if there are any, but mending them may bring others to light.
    """
    event = push(graph, graph.later, np.append(times, 0.0), 1.0, -1)
    while event >= 0:
        rows: list[int] = []
        while (row := int(graph.cause[event])) >= 0:
            rows.append(row)
            graph.cause[event] = -1
            event = graph.later.source[row]
        yield np.array(rows[::-1], dtype=np.int64)
        event = _on_cycle(graph, graph.later)


def all_clashes(rows: Rows, graph: Graph, times: Floats) -> list[Ints]:
    """The `clashes` among the trains alone, or if there are none, all those that end at a latest time on the clock."""
    zero = len(times)
    on_clock = (rows.before == zero) | (rows.after == zero)
    if found := list(clashes(graph._replace(least=np.where(on_clock, -np.inf, graph.least)), times)):
        return found
    earliest = np.append(times - 2 * TIME.most, 0.0)
    push(graph, graph.later, earliest, 1.0, zero)
    cause = graph.cause.tolist()
    before = rows.before.tolist()
    for row in np.flatnonzero((rows.after == zero) & (earliest[rows.before] + graph.least > SLIVER_S)).tolist():
        path = [row]
        while cause[before[path[-1]]] >= 0:
            path.append(cause[before[path[-1]]])
        found.append(np.array(path[::-1]))
    return found
