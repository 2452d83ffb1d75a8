"""Limits at platforms that promise no more than the published timetable regularly shows."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from railtide.scenarios.gtfs.infer.regular import grouped, is_regular, regular_high, regular_low
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.network import Platform
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Settings


def with_turnarounds(scenario: Scenario) -> Scenario:
    """Lower the turnaround where blocks regularly show less, and to nothing where a loop runs on."""
    timetable = scenario.timetable
    first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
    ended, begun = timetable.vehicle_links().T
    shown_s = timetable.departure[first[begun]] - timetable.arrival[last[ended]]
    turnaround_s = {
        platform: _lowered(shown_s[links], scenario.settings.limits.turnaround_s)
        for platform, links in grouped(timetable.platform[first[begun]].tolist(), np.arange(len(begun))).items()
    }
    loops = timetable.platform[first][timetable.platform[first] == timetable.platform[last]]
    turnaround_s |= dict.fromkeys(loops.tolist(), 0.0)
    platforms = (replace(p, turnaround_s=turnaround_s.get(index)) for index, p in enumerate(scenario.platforms))
    return replace(scenario, platforms=tuple(platforms))


def with_platform_limits(scenario: Scenario, stop_ids: Sequence[str], one_train: Ints) -> Scenario:
    """Set each platform's tracks, headways and dwells.

    `stop_ids` are those that the feed gives the calls. `one_train` has rows of two calls by linked or coupled trips.
    """
    timetable = scenario.timetable
    first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
    ended, begun = timetable.vehicle_links().T
    pairs = np.hstack([[last[ended], first[begun]], one_train.T])
    joins = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(stop_ids),) * 2)
    train = connected_components(joins, directed=False)[1]
    mid_route = np.ones(len(stop_ids), dtype=bool)
    mid_route[first] = mid_route[last] = False
    stop = np.array(stop_ids)
    order = np.lexsort((timetable.arrival, timetable.departure))
    platforms = list(scenario.platforms)
    for index, calls in grouped(timetable.platform[order].tolist(), order).items():
        ahead, behind = calls[:-1], calls[1:]
        two_trains = train[ahead] != train[behind]
        ahead, behind = ahead[two_trains], behind[two_trains]
        gap_s = timetable.arrival[behind] - timetable.departure[ahead]
        side_by_side = (gap_s < 0) & ((mid_route[ahead] & mid_route[behind]) | (stop[ahead] != stop[behind]))
        arrival, departure = timetable.arrival[calls], timetable.departure[calls]
        if is_regular(int(side_by_side.sum()), len(gap_s)):
            platform = _several_tracks(platforms[index], arrival, departure, scenario.settings)
        else:
            headway_s = _lowered(np.where(gap_s < 0, math.inf, gap_s), scenario.settings.limits.min_headway_s)
            platform = replace(platforms[index], min_headway_s=headway_s)
        platforms[index] = _with_dwells(platform, (departure - arrival)[timetable.stops[calls]], scenario.settings)
    return replace(scenario, platforms=tuple(platforms))


def _lowered(shown: Floats, usual: float) -> float | None:
    low = regular_low(shown)
    return max(low, 0.0) if low < usual else None


def _several_tracks(platform: Platform, arrival: Floats, departure: Floats, settings: Settings) -> Platform:
    arrival = np.sort(arrival)
    usual_s = settings.limits.min_headway_s
    present = np.searchsorted(arrival, arrival, side="right") - np.searchsorted(departure, arrival, side="right")
    return replace(
        platform,
        tracks=max(2, int(regular_high(present.astype(np.float64)))),
        min_headway_s=_lowered(np.diff(departure), usual_s),
        arrival_headway_s=min(regular_low(np.diff(arrival)), usual_s),
    )


def _with_dwells(platform: Platform, dwell_s: Floats, settings: Settings) -> Platform:
    longest = regular_high(dwell_s)
    return replace(
        platform,
        min_dwell_s=_lowered(dwell_s, settings.dwell.min_s),
        max_dwell_s=longest if longest > settings.dwell.max_s else None,
    )
