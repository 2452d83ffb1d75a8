"""Time empty runs so that they keep clear of every other train."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.table import TOLERANCE_S


class FreePaths:
    """When trains use each platform and each stretch of track. Each empty run that is timed is added."""

    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        limits = infrastructure_of(scenario)
        self._headway_s = np.maximum(limits.min_headway_s, limits.arrival_headway_s)
        self._one_track = limits.one_track
        self._step_s = float(scenario.settings.operable.step_s)
        following = np.full(len(timetable.platform), -1)
        following[timetable.runs] = timetable.platform[timetable.runs + 1]
        table = np.column_stack([timetable.arrival, timetable.departure, following, np.roll(timetable.arrival, -1)])
        order = np.argsort(timetable.platform, kind="stable")
        edges = np.searchsorted(timetable.platform[order], np.arange(1, len(scenario.platforms)))
        self._calls = defaultdict(lambda: table[:0], enumerate(np.split(table[order], edges)))
        """By platform, for each train: its arrival and departure, its next platform or -1, and its arrival there."""

    def _blocked(self, platforms: Sequence[int], offset_s: Floats) -> tuple[Floats, Floats]:
        """The open intervals in which a run with these passing times cannot set out."""
        low, high = [], []
        for index, (platform, passes_s) in enumerate(zip(platforms, offset_s, strict=True)):
            arrives, leaves, following, reaches = self._calls[platform].T
            headway_s = self._headway_s[platform]
            spans = [(arrives, leaves)] if self._one_track[platform] else [(arrives, arrives), (leaves, leaves)]
            low += [since - headway_s - passes_s for since, _ in spans]
            high += [until + headway_s - passes_s for _, until in spans]
            if index + 1 < len(platforms):
                same_track = following == platforms[index + 1]
                level = leaves[same_track] - passes_s, reaches[same_track] - offset_s[index + 1]
                low.append(np.minimum(*level))  # In between, one train would overtake the other.
                high.append(np.maximum(*level))
        return np.concatenate(low), np.concatenate(high)

    def timed(self, platforms: Sequence[int], run_s: Sequence[float], wished: float, later: bool) -> Floats:
        """The passing times of the first free path from `wished` on, or else of the last that ends by then."""
        step_s = self._step_s
        sign = 1.0 if later else -1.0
        offset_s = np.cumsum([0.0, *(step_s * np.ceil(np.array(run_s) / step_s))])
        low, high = self._blocked(platforms, offset_s)
        # A search backward in time is a search forward in its negative.
        low, high = (low, high) if later else (-high, -low)
        start = step_s * np.ceil(sign * (wished if later else wished - offset_s[-1]) / step_s)
        while (inside := (low + TOLERANCE_S < start) & (start < high - TOLERANCE_S)).any():
            start = step_s * np.ceil((high[inside].max() - TOLERANCE_S) / step_s)
        times: Floats = sign * start + offset_s
        rows = np.column_stack([times, times, [*platforms[1:], -1], np.roll(times, -1)])
        for platform, row in zip(platforms, rows, strict=True):
            self._calls[platform] = np.vstack([self._calls[platform], row])
        return times
