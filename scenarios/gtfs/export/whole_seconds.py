"""Times in whole seconds, as GTFS needs them, with every headway kept."""

import numpy as np

from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import TOLERANCE_S, limit_rows


def in_whole_seconds(scenario: Scenario, timetable: Timetable) -> Timetable:
    """Round all times alike, which keeps every whole-second limit on a difference of two.

    Then hold what has come too close: where a minimum was met only within the tolerance, or is no whole second.
    """
    exact, rows = timetable.times, limit_rows(scenario, timetable)
    kept = (
        (rows.least >= 0) & (rows.shortfall(exact) <= TOLERANCE_S) & (np.maximum(rows.before, rows.after) < len(exact))
    )
    in_trip = np.delete(np.arange(len(exact)), 2 * timetable.first_call[1:] - 1)
    before, after = np.concatenate([rows.before[kept], in_trip]), np.concatenate([rows.after[kept], in_trip + 1])
    least_s = np.concatenate([np.ceil(rows.least[kept] - TOLERANCE_S), np.zeros(len(in_trip))])
    forwards = exact[after] >= exact[before]
    times = np.floor(exact + 0.5)
    while (short := forwards & (times[after] < times[before] + least_s)).any():
        np.maximum.at(times, after[short], times[before[short]] + least_s[short])
    return timetable.retimed(times)
