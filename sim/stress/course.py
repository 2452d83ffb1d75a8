"""What each train must wait for, taken from the limits that the simulator checks. It is the same on every day."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import inherit, prepared
from railtide.sim.data.promises import among, promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.order import EventOrder
from railtide.sim.passengers.chains import chains_of
from railtide.sim.rules.limits.differences import Rows, joined
from railtide.sim.rules.limits.rows import limit_rows
from railtide.sim.rules.table import TOLERANCE_S, Kind

TRAIN_AHEAD, FEEDER, VEHICLE = range(3)
"""What a train may wait for: another train at its platform, the feeder of a timed transfer, or its own vehicle."""

_BETWEEN_TRAINS = (Kind.MIN_HEADWAY, Kind.CAPACITY, Kind.ORDER, Kind.CONNECTION)
_BETWEEN_TRIPS = (Kind.TURNAROUND, Kind.EMPTY_RUN)


class Waits(NamedTuple):
    """Event `after` happens at least `least_s` after event `before`. Event `e` has the waits `first[e]:first[e+1]`."""

    first: Ints
    before: Ints
    after: Ints
    least_s: Floats
    reason: Ints
    first_caused: Ints
    caused: Ints
    """Others wait for event `e` through the waits `caused[first_caused[e]:first_caused[e + 1]]`."""


class TrainCourse(NamedTuple):
    """A timetable as the trains meet it. Event 2c is call c's arrival, and 2c + 1 is its departure."""

    start: float
    planned: Floats
    """By event."""
    waits: Waits
    leader: Ints
    """By event: the same event of the first of its coupled portions, or itself."""
    next_portion: Ints
    """By event: the same event of the portion that passengers board next, or -1."""
    trip: Ints
    """By call, as are the rest."""
    begins: Bools
    ends: Bools
    fastest_s: Floats
    """Of the run that follows."""
    least_dwell_s: Floats
    longest_dwell_s: Floats
    """The cap on the dwell that passengers need. It is zero where they set no limit."""
    unkept: int
    """Headways that no holding can keep, because the trains would wait for each other. They are given up."""


def course_of(scenario: Scenario, timetable: Timetable, *further: Rows, past: Bools | None = None) -> TrainCourse:
    """`further` limits between trains are waited for too. The events that are `past` wait for nothing."""
    times = timetable.times
    infrastructure = infrastructure_of(scenario)
    rows = joined(_physical_limits(scenario, timetable), *further)
    rows = rows.only((times[rows.after] >= scenario.start) & np.isfinite(rows.least))
    if past is not None:
        rows = rows.only(~past[rows.after])
    turns = rows.only(np.isin(rows.kind, _BETWEEN_TRIPS))
    gaps = rows.only(np.isin(rows.kind, _BETWEEN_TRAINS))
    circular = _circular(timetable, turns, gaps)
    gaps = gaps.only(~circular)
    leader, next_portion = _portions(scenario, timetable, turns, gaps)

    begins = np.zeros(len(timetable.platform), dtype=np.bool_)
    begins[timetable.first_call[:-1]] = True
    crowded = timetable.stops & ~infrastructure.terminus[timetable.platform]
    longest_dwell_s = np.where(crowded, infrastructure.max_dwell_s[timetable.platform], 0.0)
    fastest_s = infrastructure.runs(timetable).min_s
    run_s = np.append(timetable.arrival[1:] - timetable.departure[:-1], 0.0)
    return TrainCourse(
        start=float(scenario.start),
        planned=times,
        waits=_waits(scenario, timetable, turns, gaps),
        leader=leader,
        next_portion=next_portion,
        trip=timetable.trip,
        begins=begins,
        ends=np.roll(begins, -1),
        fastest_s=np.where(fastest_s - run_s <= TOLERANCE_S, np.minimum(fastest_s, run_s), fastest_s),
        least_dwell_s=np.minimum(infrastructure.min_dwell_s[timetable.platform], longest_dwell_s),
        longest_dwell_s=longest_dwell_s,
        unkept=int(circular.sum()),
    )


@prepared
def _without_published_limits(scenario: Scenario) -> Scenario:
    settings = scenario.settings
    physical = replace(settings, limits=replace(settings.limits, keep_published=False))
    return inherit(replace(scenario, settings=physical), scenario, infrastructure_of)


def _physical_limits(scenario: Scenario, timetable: Timetable) -> Rows:
    """The limits between two events, without those of `keep_published`, which bind the planner and not the trains."""
    rows = limit_rows(_without_published_limits(scenario), timetable)
    if (empty := rows.kind == Kind.EMPTY_RUN).any():  # One that is published as quicker is taken to be possible.
        stated = limit_rows(scenario, timetable)
        rows = joined(rows.only(~empty), stated.only(stated.kind == Kind.EMPTY_RUN))
    return rows.only(np.maximum(rows.before, rows.after) < 2 * len(timetable.platform))


def _waits(scenario: Scenario, timetable: Timetable, turns: Rows, gaps: Rows) -> Waits:
    timed = among(gaps.before // 2, gaps.after // 2, promises_of(scenario, timetable).timed) >= 0
    reason = np.where(timed & (gaps.kind == Kind.CONNECTION), FEEDER, TRAIN_AHEAD)
    reason = np.append(reason, np.full(len(turns.kind), VEHICLE))
    rows = joined(gaps, turns)
    order = np.argsort(rows.after, kind="stable")
    rows = rows.only(order)

    def offsets(event: Ints) -> Ints:
        return np.append(0, np.cumsum(np.bincount(event, minlength=2 * len(timetable.platform))))

    caused = np.argsort(rows.before, kind="stable")
    return Waits(offsets(rows.after), rows.before, rows.after, rows.least, reason[order], offsets(rows.before), caused)


def _ranks(timetable: Timetable, turns: Rows) -> Ints:
    """By event: its place in one order of the whole day, which every vehicle's own events follow."""
    times = timetable.times
    first = 2 * timetable.first_call
    came_from = dict(zip(turns.after.tolist(), turns.before.tolist(), strict=True))
    earlier_trips = np.zeros(len(timetable.trips), dtype=np.int64)
    for earlier, trip in timetable.vehicle_links().tolist():
        earlier_trips[trip] = earlier_trips[earlier] + 1
        if (arrival := came_from.get(first[trip] + 1)) is not None:
            own = slice(first[trip] + 1, first[trip + 1])
            times[own] = np.maximum(times[own], times[arrival])
    order = np.lexsort((np.argsort(timetable.by_name), earlier_trips, times[first[:-1] + 1]))
    return np.argsort(np.lexsort((np.repeat(np.argsort(order)[timetable.trip], 2), times)))


def _circular(timetable: Timetable, turns: Rows, gaps: Rows) -> Bools:
    """The gaps to give up so that no trains wait for each other: on a circle, those to an event that comes later.

    Every circle has such a gap, since all else leads forward in the order of `_ranks`. So there is no deadlock.
    """
    circle = _circles(_arcs(timetable, turns, gaps), 2 * len(timetable.platform))
    circular: Bools = circle[gaps.before] == circle[gaps.after]
    if circular.any():
        rank = _ranks(timetable, turns)
        circular &= rank[gaps.before] >= rank[gaps.after]
    return circular


def _arcs(timetable: Timetable, turns: Rows, gaps: Rows) -> Ints:
    """[2, n]: each event and one that waits for it, the next of its own trip included."""
    onward = np.delete(np.arange(2 * len(timetable.platform)), 2 * timetable.first_call[1:] - 1)
    return np.hstack([[onward, onward + 1], [turns.before, turns.after], [gaps.before, gaps.after]])


def _circles(arcs: Ints, events: int) -> Ints:
    """By event: a number shared by all that wait for each other."""
    graph = coo_array((np.ones(arcs.shape[1]), (arcs[0], arcs[1])), shape=(events, events))
    circle: Ints = connected_components(graph, connection="strong")[1]
    return circle


def _portions(scenario: Scenario, timetable: Timetable, turns: Rows, gaps: Rows) -> tuple[Ints, Ints]:
    """Portions are kept together where the timetable has them so, unless they would then wait for themselves."""
    times = timetable.times
    leader = np.arange(len(times))
    next_portion = np.full(len(times), -1)
    coupled = promises_of(scenario, timetable).coupled_events
    coupled = coupled[:, np.abs(times[coupled[0]] - times[coupled[1]]) <= TOLERANCE_S]
    if not coupled.size:
        return leader, next_portion
    arcs = _arcs(timetable, turns, gaps)
    circle = _circles(np.hstack([arcs, coupled, coupled[::-1]]), len(times))
    before, after = circle[arcs]
    stuck = set(before[before == after].tolist())
    chains = chains_of(scenario, timetable)
    tie = EventOrder.of(chains.sequence, chains.chain, times).tie
    last: dict[int, int] = {}
    for event in sorted(set(coupled.ravel().tolist()), key=lambda event: tie[event]):
        if circle[event] in last and circle[event] not in stuck:
            leader[event] = leader[last[circle[event]]]
            next_portion[last[circle[event]]] = event
        last[circle[event]] = event
    return leader, next_portion
