"""A service plan: rows of evenly spaced trips."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError


class Pattern(NamedTuple):
    """A way of running along a line: the platform of each call, and whether the train stops there."""

    line: int
    platforms: tuple[int, ...]
    stops: tuple[bool, ...]


def patterns_of(timetable: Timetable) -> list[Pattern]:
    """By trip."""
    platforms, stops, first = timetable.platform.tolist(), timetable.stops.tolist(), timetable.first_call.tolist()
    return [
        Pattern(trip.line, tuple(platforms[low:high]), tuple(stops[low:high]))
        for trip, low, high in zip(timetable.trips, first, first[1:], strict=False)
    ]


class Service(NamedTuple):
    """One row of a plan. Trips leave their first station at `start` and then at the headway, until before `end`."""

    pattern: Pattern
    start: float
    end: float
    headway_s: float
    capacity: float | None = None
    offset_s: float | None = None
    """If stated, the trips leave this much later, and are never moved to make room for others."""

    @property
    def trips(self) -> int:
        return max(math.ceil((self.end - self.start) / self.headway_s - 1e-9), 1)

    def dispatches(self, step_s: float = 1.0) -> Floats:
        """The departures from the first station, each at the nearest multiple of the step."""
        times = self.start + (self.offset_s or 0.0) + self.headway_s * np.arange(self.trips)
        return np.asarray(np.floor(times / step_s + 0.5) * step_s)


class PlanError(InputError):
    """Rows of a plan cannot be run. `rows` are their positions in it, and `problem` says why and what to do."""

    def __init__(self, rows: Iterable[int], problem: str) -> None:
        self.rows, self.problem = sorted(set(rows)), problem
        super().__init__(f"Service plan, {row_list(row + 1 for row in self.rows)}: {problem}")


def row_list(numbers: Iterable[int], most: int = 8) -> str:
    """Return `row 3`, or `rows 3, 4 and 7`."""
    listed = list(map(str, numbers))
    if len(listed) > most:
        listed[most - 1 :] = [f"{len(listed) - most + 1} more"]
    return f"row {listed[0]}" if len(listed) == 1 else f"rows {', '.join(listed[:-1])} and {listed[-1]}"
