"""What a train must wait for, taken from the limits that the simulator checks. The same for every disturbed day."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.promises import among, promises_of
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.engines.order import EventOrder
from railtide.sim.rules.limits.differences import joined
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.table import Kind

_WAITED_FOR = (Kind.MIN_HEADWAY, Kind.CAPACITY, Kind.ORDER, Kind.CONNECTION)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Event 2c is call c's arrival and 2c + 1 its departure. Lists, since the trains read one entry at a time."""

    model: Model
    times: list[float]
    tie: list[int]
    moves_passengers: list[bool]
    clears: list[list[tuple[int, float]]]
    """By event: other trains' events that wait for it, each with the seconds that must lie between."""
    awaits: list[int]
    """By event: how many it waits for."""
    overlaps: list[bool]
    """By event: one that waits for it is due at the same instant, or within the tolerance before."""
    turnarounds: dict[int, tuple[int, float]]
    """By a trip's first call: the last call of the vehicle's trip before, and the seconds needed between."""
    feeders: dict[int, list[tuple[int, float]]]
    """By departure: the arrivals of its timed transfers, each with the seconds that must lie between."""
    portions: dict[int, list[int]]
    """By event of a coupled portion: that event of all portions, in the order in which passengers meet them."""
    least_dwell_s: list[float]
    longest_dwell_s: list[float]
    """By call: the cap on the dwell that passengers need. Zero where they set no limit."""
    fastest_s: list[float]
    unkept: int
    """Broken headways that no holding can mend, because the trains would wait for each other. They are not kept."""

    @classmethod
    def of(cls, model: Model) -> "Plan":
        timetable, times = model.timetable, model.timetable.times
        rows = _limits(model)
        due = (times[rows.after] >= model.scenario.start) & np.isfinite(rows.least)
        turns = rows.only(due & np.isin(rows.kind, (Kind.TURNAROUND, Kind.EMPTY_RUN)))
        waits = rows.only(due & np.isin(rows.kind, _WAITED_FOR))
        circular = _circular(timetable, turns, waits)
        unkept = int((waits.shortfall(times)[circular] > TOLERANCE_S).sum())
        waits = waits.only(~circular)
        gap, tie = (
            times[waits.after] - times[waits.before],
            EventOrder.of(model.chains.sequence, model.chains.chain, times).tie,
        )
        overlapping = waits.before[(gap <= 0) & (gap >= -TOLERANCE_S)]

        promises = promises_of(model.scenario, timetable)
        timed = (waits.kind == Kind.CONNECTION) & (among(waits.before // 2, waits.after // 2, promises.timed) >= 0)
        clears: list[list[tuple[int, float]]] = [[] for _ in times]
        feeders: dict[int, list[tuple[int, float]]] = {}
        turnarounds: dict[int, tuple[int, float]] = {}
        for before, after, least_s in _listed(waits.only(~timed)):
            clears[before].append((after, least_s))
        for before, after, least_s in _listed(waits.only(timed)):
            feeders.setdefault(after, []).append((before, least_s))
        for before, after, least_s in sorted(_listed(turns)):
            turnarounds[after // 2] = before // 2, least_s
        events, platform = np.arange(len(times)), timetable.platform
        crowded = timetable.stops & ~model.infrastructure.terminus[platform]
        run_s = np.append(timetable.arrival[1:] - timetable.departure[:-1], 0.0)
        return cls(
            model=model,
            times=times.tolist(),
            tie=tie.tolist(),
            moves_passengers=np.isin(events, model.chains.sequence).tolist(),
            clears=clears,
            awaits=np.bincount(waits.after[~timed], minlength=len(times)).tolist(),
            overlaps=np.isin(events, overlapping).tolist(),
            turnarounds=turnarounds,
            feeders=feeders,
            portions=_portions(timetable, promises.coupled_events, turns, waits, tie),
            least_dwell_s=model.needed_dwell(np.zeros(len(platform))).tolist(),
            longest_dwell_s=np.where(crowded, model.infrastructure.max_dwell_s[platform], 0.0).tolist(),
            fastest_s=_within_tolerance(model.runs.min_s, run_s).tolist(),
            unkept=unkept,
        )


def _listed(rows: Rows) -> list[tuple[int, int, float]]:
    return list(zip(rows.before.tolist(), rows.after.tolist(), rows.least.tolist(), strict=True))


def _within_tolerance(least: Floats, planned: Floats) -> Floats:
    return np.where(least - planned <= TOLERANCE_S, np.minimum(least, planned), least)


def _limits(model: Model) -> Rows:
    """The limits between two events, without those of `keep_published`, which bind the planner and not the trains."""
    settings = model.scenario.settings
    physical = replace(settings, limits=replace(settings.limits, keep_published=False))
    rows = limit_rows(replace(model.scenario, settings=physical), model.timetable)
    if (empty := rows.kind == Kind.EMPTY_RUN).any():  # One that is published as quicker is taken to be possible.
        stated = limit_rows(model.scenario, model.timetable)
        rows = joined(rows.only(~empty), stated.only(stated.kind == Kind.EMPTY_RUN))
    between = np.maximum(rows.before, rows.after) < 2 * len(model.timetable.platform)
    return rows.only(between)


def _ranks(timetable: Timetable, turns: Rows) -> Ints:
    """By event: its place in one order of the whole day, which every vehicle's own events follow."""
    times, first = timetable.times, 2 * timetable.first_call
    came_from = dict(zip(turns.after.tolist(), turns.before.tolist(), strict=True))
    order = sorted(range(len(timetable.trips)), key=lambda trip: (times[first[trip] + 1], timetable.trips[trip].id))
    for trip in order:
        if (arrival := came_from.get(first[trip] + 1)) is not None:
            own = slice(first[trip] + 1, first[trip + 1])
            times[own] = np.maximum(times[own], times[arrival])
    return np.argsort(np.lexsort((np.repeat(np.argsort(order)[timetable.trip], 2), times)))


def _circular(timetable: Timetable, turns: Rows, waits: Rows) -> Bools:
    """The waits to give up so that no trains wait for each other: on a circle, those for an event that comes later.

    Every circle has such a wait, since all else leads forward in the order of `_ranks`. So there is no deadlock.
    """
    circle, rank = _circles(_arcs(timetable, turns, waits), 2 * len(timetable.platform)), _ranks(timetable, turns)
    circular: Bools = (circle[waits.before] == circle[waits.after]) & (rank[waits.before] >= rank[waits.after])
    return circular


def _arcs(timetable: Timetable, turns: Rows, waits: Rows) -> Ints:
    """[2, n]: each event and one that waits for it, the next of its own trip included."""
    onward = np.setdiff1d(np.arange(2 * len(timetable.platform)), 2 * timetable.first_call[1:] - 1)
    return np.hstack([[onward, onward + 1], [turns.before, turns.after], [waits.before, waits.after]])


def _circles(arcs: Ints, events: int) -> Ints:
    """By event: a number shared by all that wait for each other."""
    graph = coo_array((np.ones(arcs.shape[1]), (arcs[0], arcs[1])), shape=(events, events))
    circle: Ints = connected_components(graph, connection="strong")[1]
    return circle


def _portions(timetable: Timetable, coupled: Ints, turns: Rows, waits: Rows, tie: Ints) -> dict[int, list[int]]:
    """Portions are kept together where the timetable has them so, unless they would then wait for themselves."""
    times = timetable.times
    coupled = coupled[:, np.abs(times[coupled[0]] - times[coupled[1]]) <= TOLERANCE_S]
    if not coupled.size:
        return {}
    arcs = _arcs(timetable, turns, waits)
    circle = _circles(np.hstack([arcs, coupled, coupled[::-1]]), len(times))
    before, after = circle[arcs]
    stuck = set(before[before == after].tolist())
    together: dict[int, list[int]] = {}
    for event in sorted(set(coupled.ravel().tolist()), key=lambda event: tie[event]):
        together.setdefault(circle[event], []).append(event)
    return {event: events for number, events in together.items() if number not in stuck for event in events}
