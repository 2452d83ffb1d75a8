"""Times in whole seconds, as GTFS needs them, with every headway kept."""

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.plant import plant_of
from railtide.sim.scenario import Scenario
from railtide.sim.timetable import Timetable

_TOLERANCE_S = 0.0101


def in_whole_seconds(scenario: Scenario, timetable: Timetable) -> Timetable:
    """Round all times alike, which keeps every whole-second limit on a difference of two.

    Then hold what has come too close: where a time met its limit only within the tolerance, or where the limit is no
    whole second.
    """
    exact = timetable.times
    earlier, later, limit_s = _spans(scenario, timetable)
    span_s = exact[later] - exact[earlier]
    needed_s = np.ceil(limit_s - _TOLERANCE_S)
    kept = (span_s >= limit_s - _TOLERANCE_S) & (span_s >= 0)
    earlier, later, needed_s = earlier[kept], later[kept], needed_s[kept]
    times = np.floor(exact + 0.5)
    while (short := times[later] < times[earlier] + needed_s).any():
        np.maximum.at(times, later[short], times[earlier[short]] + needed_s[short])
    return timetable.retimed(times)


def _spans(scenario: Scenario, timetable: Timetable) -> tuple[Ints, Ints, Floats]:
    """Pairs of events and the least time between them. Every pair is listed with 0 too, which keeps their order."""
    plant, platform = plant_of(scenario), timetable.platform
    calls, runs = np.arange(len(platform)), timetable.runs
    ended, begun = timetable.vehicle_links().T
    last, first = timetable.first_call[ended + 1] - 1, timetable.first_call[begun]
    ahead, behind = _successive(platform, timetable.departure)
    in_ahead, in_behind = _successive(platform, timetable.arrival)
    one_track = plant.tracks[platform[ahead]] == 1
    spans = [
        (2 * calls, 2 * calls + 1, np.where(timetable.stops, plant.min_dwell_s[platform], 0.0)),
        (2 * runs + 1, 2 * runs + 2, plant.runs(timetable).min_s[runs]),
        (2 * last, 2 * first + 1, plant.turnaround_s[platform[first]]),
        (2 * ahead + 1, 2 * behind + 1, plant.min_headway_s[platform[ahead]]),
        (2 * ahead + 1, 2 * behind, np.where(one_track, plant.min_headway_s[platform[ahead]], 0.0)),
        (2 * in_ahead, 2 * in_behind, plant.arrival_headway_s[platform[in_ahead]]),
    ]
    earlier, later, limit_s = (np.concatenate(column) for column in zip(*spans, strict=True))
    return np.tile(earlier, 2), np.tile(later, 2), np.concatenate([limit_s, np.zeros_like(limit_s)])


def _successive(platform: Ints, time: Floats) -> tuple[Ints, Ints]:
    order = np.lexsort((time, platform))
    same = platform[order[:-1]] == platform[order[1:]]
    return order[:-1][same], order[1:][same]
