"""Shapes of a day, and spreading a day's totals by one."""

from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.result import HOUR, DemandRows
from railtide.sim.arrays import Floats


class DayShape(NamedTuple):
    """The relative rate at which passengers set out, in steps from `start` to `end`."""

    start: Floats
    end: Floats
    rate: Floats


def _steps(hours: list[float], rates: list[float]) -> DayShape:
    edges = np.array([-np.inf, *hours, np.inf]) * HOUR
    return DayShape(edges[:-1], edges[1:], np.array(rates))


TWO_PEAKS = _steps([6, 7, 10, 16, 19, 22], [0.08, 0.4, 1.0, 0.45, 0.95, 0.4, 0.12])
SHAPES = {"two-peak": TWO_PEAKS, "flat": _steps([], [1.0])}


def spread(totals: DemandRows, shape: DayShape) -> DemandRows:
    """Share out each row's passengers over the steps of the shape between the row's start and end."""
    start = np.clip(shape.start, totals.start[:, None], totals.end[:, None])
    end = np.clip(shape.end, totals.start[:, None], totals.end[:, None])
    weight = (end - start) * shape.rate
    row, step = np.nonzero(weight)
    passengers = totals.passengers[row] * weight[row, step] / weight.sum(axis=1)[row]
    return DemandRows(totals.origin[row], totals.destination[row], start[row, step], end[row, step], passengers)
