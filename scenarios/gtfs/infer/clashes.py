"""Ease the limits of an imported scenario that no timetable could keep all at once.

The limits come from what a feed shows regularly, so a rare move can leave no way to keep them all. Limits that clash
always include one that the published timetable itself breaks. That one is eased, and only to what the feed shows.
"""

import math
from dataclasses import replace

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.rules.limits.differences import joined
from railtide.sim.rules.limits.holding import Graph, all_clashes
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.span import rule_rows
from railtide.sim.rules.table import Kind

_EASED_FIRST = (Kind.MIN_RUN, Kind.MAX_DWELL, Kind.CAPACITY, Kind.MIN_HEADWAY, Kind.TURNAROUND, Kind.MIN_DWELL)
_BY_PLATFORM = (Kind.MAX_DWELL, Kind.MIN_HEADWAY, Kind.TURNAROUND, Kind.MIN_DWELL)
"""Easing one of these eases it for every train at the platform."""


def without_clashes(scenario: Scenario) -> Scenario:
    """A further track changes which limits there are, so the search goes on until a round finds nothing."""
    times = scenario.timetable.times
    while True:
        rows = limit_rows(scenario, scenario.timetable)
        before = scenario
        if scenario.settings.operable.enabled:
            rows = joined(rows, rule_rows(scenario, scenario.timetable))
        graph = Graph.of(rows, times)
        short_s = rows.shortfall(times)
        platform = np.append(np.repeat(scenario.timetable.platform, 2), 0)[rows.after]
        limit = (platform * (max(Kind) + 1) + rows.kind) * 2 + rows.after % 2
        culprits: list[tuple[int, float]] = []
        known = -1
        while known < len(culprits):
            known = len(culprits)
            for clash in all_clashes(rows, graph, times):
                if graph.least[clash].sum() > 0 and (row := _culprit(rows, graph.least, short_s, clash)) is not None:
                    culprits.append((row, shown_s := graph.least[row] - short_s[row]))
                    same = np.flatnonzero(limit == limit[row]) if rows.kind[row] in _BY_PLATFORM else [row]
                    short_s[same] -= np.maximum(graph.least[same] - shown_s, 0.0)
                    graph.least[same] = np.minimum(graph.least[same], shown_s)
        for row, shown_s in culprits:
            scenario = with_limit_eased(scenario, before, rows, row, shown_s)
        if not culprits or (scenario.platforms, scenario.settings) == (before.platforms, before.settings):
            return scenario


def _culprit(rows: Rows, least: Floats, short_s: Floats, clash: Ints) -> int | None:
    """The mildest limit that ends the clash by itself, or else the one that the feed breaks most, if any."""
    broken: list[int] = [
        row for row in clash[short_s[clash] > TOLERANCE_S / 100].tolist() if rows.kind[row] in _EASED_FIRST
    ]
    excess_s = least[clash].sum()
    if enough := [row for row in broken if short_s[row] >= excess_s]:
        return min(enough, key=lambda row: (_EASED_FIRST.index(rows.kind[row]), short_s[row]))
    return max(broken, key=lambda row: short_s[row], default=None)


def with_limit_eased(scenario: Scenario, before: Scenario, rows: Rows, row: int, shown_s: float) -> Scenario:
    """`rows` are the limits of `before`, and `shown_s` is what the feed has in place of the least time of `row`."""
    timetable = scenario.timetable
    infrastructure = infrastructure_of(before)
    kind = Kind(rows.kind[row])
    call, leaves = divmod(int(rows.after[row]), 2)
    if kind is Kind.MIN_RUN:
        limits = scenario.settings.limits
        trips = tuple(sorted({*limits.fast_trips, timetable.trips[timetable.trip[call]].id}))
        return replace(scenario, settings=replace(scenario.settings, limits=replace(limits, fast_trips=trips)))
    index = int(timetable.platform[call])
    shown_s = math.floor(round(shown_s * 1000, 3)) / 1000
    platform = scenario.platforms[index]
    tracks = int(infrastructure.tracks[index])

    def lowered(stated: float | None) -> float:
        return max(min(shown_s, math.inf if stated is None else stated), 0.0)

    if kind is Kind.MAX_DWELL:
        platform = replace(platform, max_dwell_s=max(-shown_s, platform.max_dwell_s or 0.0))
    elif kind is Kind.MIN_DWELL:
        platform = replace(platform, min_dwell_s=lowered(platform.min_dwell_s))
    elif kind is Kind.TURNAROUND:
        platform = replace(platform, turnaround_s=lowered(platform.turnaround_s))
    elif kind is Kind.CAPACITY or shown_s < 0:
        platform = replace(platform, tracks=tracks + 1)
    elif tracks > 1 and not leaves:
        platform = replace(platform, arrival_headway_s=lowered(platform.arrival_headway_s))
    elif tracks > 1:
        among_arrivals_s = float(infrastructure.arrival_headway_s[index])
        kept_s = among_arrivals_s if platform.arrival_headway_s is None else platform.arrival_headway_s
        platform = replace(platform, min_headway_s=lowered(platform.min_headway_s), arrival_headway_s=kept_s)
    else:
        platform = replace(platform, min_headway_s=lowered(platform.min_headway_s))
    return replace(scenario, platforms=(*scenario.platforms[:index], platform, *scenario.platforms[index + 1 :]))
