"""An assumed dwell for calls at which the feed gives none."""

import numpy as np

from railtide.scenarios.gtfs.infer.regular import regular_lows
from railtide.scenarios.gtfs.infer.runs import MAX_ACCELERATION_M_S2, StopToStop, quickest_s
from railtide.sim.arrays import Bools
from railtide.sim.data.settings import Dwell
from railtide.sim.data.timetable import Timetable

ASSUMED_DWELL_S = Dwell().min_s
SHORTEST_DWELL_S = 15.0
_BRISK_M_S2 = 1.0
"""The assumed dwell is shortened where the run before it would need a higher acceleration than this."""


def mid_route(timetable: Timetable) -> Bools:
    """By call: the train stops, and it is neither the trip's first call nor its last."""
    between = timetable.stops.copy()
    between[timetable.first_call[:-1]] = between[timetable.first_call[1:] - 1] = False
    return between


def stays_on(timetable: Timetable, assumed: Bools) -> Bools:
    """By call: the last of a trip whose dwells are mostly given. Its time is an arrival, and the dwell follows."""
    between = mid_route(timetable)
    trips = len(timetable.trips)
    given, count = (np.bincount(timetable.trip[calls], minlength=trips) for calls in (between & ~assumed, between))
    found = np.zeros(len(assumed), dtype=np.bool_)
    found[timetable.first_call[1:] - 1] = 2 * given > count
    return found & assumed


def with_assumed_dwells(timetable: Timetable, runs: StopToStop, assumed: Bools) -> Timetable:
    """Take a dwell out of the run before each `assumed` call: the same at each platform, and at most half that run."""
    after = stays_on(timetable, assumed)
    before = assumed & ~after
    chosen = before[runs.reaches]
    calls = runs.reaches[chosen]
    run_s = runs.seconds(timetable)[chosen]
    spare_s = np.floor(run_s - quickest_s(runs.metres[chosen], _BRISK_M_S2))
    helps = run_s >= quickest_s(runs.metres[chosen], MAX_ACCELERATION_M_S2)
    at_platform_s = regular_lows(spare_s[helps], timetable.platform[calls[helps]], timetable.platform.max() + 1)
    dwell_s = np.clip(at_platform_s, SHORTEST_DWELL_S, ASSUMED_DWELL_S)[timetable.platform]
    dwell_s[calls] = np.minimum(dwell_s[calls], run_s // 2)
    times = timetable.times
    times[0::2] -= np.minimum(dwell_s, timetable.arrival) * before
    times[1::2] += ASSUMED_DWELL_S * after
    return timetable.retimed(times)
