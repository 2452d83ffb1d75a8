"""Runs of neighbouring trips in a plan: finding them, and spacing them evenly."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.optim.service.estimate.headways import ROUNDING_S
from railtide.optim.service.routes import KEPT, ROUTE, TIME
from railtide.sim.arrays import Floats


class Stretch(NamedTuple):
    """The rows `low:high` of one route. None of them is kept, and the route has a trip on either side."""

    route: int
    low: int
    high: int


def stretch_of(plan: Floats, route: int, since: float, until: float) -> Stretch | None:
    """The longest among a route's trips in this time."""
    begin, end = plan[:, ROUTE].searchsorted((route, route + 1)).tolist()
    low, high = (begin + plan[begin:end, TIME].searchsorted((since, until))).tolist()
    low = max(low, begin + 1)
    high = min(high, end - 1)
    if low > high:
        return None
    bounds = [low - 1, *(low + (plan[low:high, KEPT] >= 0).nonzero()[0]).tolist(), high]
    before, after = max(pairwise(bounds), key=lambda pair: pair[1] - pair[0])
    return Stretch(route, before + 1, after)


def between(before: float, after: float, count: int) -> Floats:
    return before + (after - before) / (count + 1) * np.arange(1.0, count + 1)


def evenly(plan: Floats, low: int, high: int, trips: Floats) -> Floats:
    """The plan with these trips in place of `low:high`, at even headways."""
    trips[:, TIME] = between(plan[low - 1, TIME], plan[high, TIME], len(trips))
    return np.concatenate([plan[:low], trips, plan[high:]])


def is_inside(plan: Floats, trip: int) -> bool:
    """Whether its route has a trip on either side of it."""
    return bool(0 < trip < len(plan) - 1 and plan[trip - 1, ROUTE] == plan[trip + 1, ROUTE])


def is_even(plan: Floats, trip: int) -> bool:
    """Whether it may change, and leaves halfway between its neighbours."""
    if plan[trip, KEPT] >= 0 or not is_inside(plan, trip):
        return False
    return bool(abs(plan[trip - 1, TIME] - 2 * plan[trip, TIME] + plan[trip + 1, TIME]) < ROUNDING_S)
