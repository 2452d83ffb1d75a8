"""A service plan: rows of evenly spaced trips."""

import math
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats


class Pattern(NamedTuple):
    """A way of running along a line: the platform of each call, and whether the train stops there."""

    line: int
    platforms: tuple[int, ...]
    stops: tuple[bool, ...]


class PlanRow(NamedTuple):
    """Trips leave their first station at `start` and then at the headway, until before `end`."""

    pattern: Pattern
    start: float
    end: float
    headway_s: float
    capacity: float | None = None
    offset_s: float | None = None
    """If stated, the trips leave this much later, and are never moved to make room for others."""
    pickup: tuple[bool, ...] | None = None
    """By call, like `drop_off`. None takes what most published trips of the pattern do."""
    drop_off: tuple[bool, ...] | None = None

    @property
    def trips(self) -> int:
        return max(math.ceil((self.end - self.start) / self.headway_s - 1e-9), 1)

    def dispatches(self, step_s: float = 1.0) -> Floats:
        """The departures from the first station, each at the nearest multiple of the step."""
        times = self.start + (self.offset_s or 0.0) + self.headway_s * np.arange(self.trips)
        return np.asarray(np.floor(times / step_s + 0.5) * step_s)
