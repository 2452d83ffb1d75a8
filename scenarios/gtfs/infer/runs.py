"""The runs of an imported timetable from stop to stop, and the times at which trains pass the stations between."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.infrastructure import changing_speed
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Timetable

MAX_ACCELERATION_M_S2 = 1.4


class StopToStop(NamedTuple):
    """One entry for each run from a stop to the trip's next stop."""

    leaves: Ints
    """The call at which it begins."""
    reaches: Ints
    metres: Floats
    stretch: Ints
    """A number from 0 up that is the same for runs between the same two platforms."""
    along_m: Floats
    """By call: the metres covered by all runs before it."""

    @classmethod
    def of(cls, timetable: Timetable, metres: Mapping[tuple[int, int], float]) -> "StopToStop":
        platform = timetable.platform
        calls = timetable.runs
        along_m = np.zeros(len(platform))
        along_m[calls + 1] = [
            metres[hop] for hop in zip(platform[calls].tolist(), platform[calls + 1].tolist(), strict=True)
        ]
        along_m = np.cumsum(along_m)
        stops = np.flatnonzero(timetable.stops)
        same_trip = timetable.trip[stops[:-1]] == timetable.trip[stops[1:]]
        leaves = stops[:-1][same_trip]
        reaches = stops[1:][same_trip]
        stretch = np.unique(platform[leaves] * (platform.max() + 1) + platform[reaches], return_inverse=True)[1]
        return cls(leaves, reaches, np.round(along_m[reaches] - along_m[leaves], 1), stretch, along_m)

    def seconds(self, timetable: Timetable) -> Floats:
        run_s: Floats = timetable.arrival[self.reaches] - timetable.departure[self.leaves]
        return run_s


def quickest_s(metres: Floats, rate_m_s2: float) -> Floats:
    """The running time of a train that accelerates for half the way and brakes for the rest."""
    return 2 * np.sqrt(metres / rate_m_s2)


def holding_speed(train: Train, metres: Floats, run_s: Floats) -> Floats:
    """The steady speed of a run from stop to stop."""
    root = np.sqrt(np.maximum(run_s**2 - 4 * changing_speed(train) * metres, 0.0))
    speed: Floats = 2 * metres / np.maximum(run_s + root, 1e-9)
    return speed


def with_passing_times(timetable: Timetable, runs: StopToStop, train: Train, passes: Ints) -> Timetable:
    """Time these passing calls for one steady speed from stop to stop, since the model changes speed only at stops."""
    run = np.searchsorted(runs.leaves, passes) - 1
    run_s = runs.seconds(timetable)[run]
    begins = runs.leaves[run]
    speed = holding_speed(train, runs.metres[run], run_s)
    starting = changing_speed(train, halts=False) / changing_speed(train)
    since_s = (run_s - runs.metres[run] / speed) * starting + (runs.along_m[passes] - runs.along_m[begins]) / speed
    times = timetable.times
    times[2 * passes] = times[2 * passes + 1] = timetable.departure[begins] + np.round(since_s)
    return timetable.retimed(times)
