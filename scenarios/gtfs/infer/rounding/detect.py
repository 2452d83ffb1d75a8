"""Which routes have their times rounded to whole or half minutes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.dwells import ASSUMED_DWELL_S, mid_route
from railtide.scenarios.gtfs.infer.runs import StopToStop, quickest_s
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Timetable

MINUTE_S = 60
HALF_MINUTE_S = 30
_ON_THE_STEP = 0.9
"""The share of a route's times that must be multiples of the step. Some feeds add seconds to tell two trains apart."""
_MANY_STRETCHES = 16
_SHORTEST_MEAN_DWELL_S = 12.0


class Rounding(NamedTuple):
    step_s: Floats
    """By call: what its times are rounded to, or 0 if they are exact."""
    filled: Bools
    """By call: the feed leaves its times blank."""
    dwell_given: Bools
    """By call: arrival and departure are rounded each by itself, so equal times mean a short dwell and not none."""
    routes: dict[int, list[str]]
    """The names of the rounded routes, by step."""


def find_rounding(trips: Sequence[FeedTrip], published: Timetable, runs: StopToStop, exact: Bools) -> Rounding:
    """A route is rounded if its times lie on a step and were hardly planned so. `exact` calls are not."""
    filled = np.array([call.filled for trip in trips for call in trip.stop_times], dtype=np.bool_)
    since_s = published.times.reshape(-1, 2) - published.departure[published.first_call[published.trip], None]
    tells = published.stops & ~filled & ~exact
    tells[published.first_call[:-1]] = False
    numbers: dict[str, int] = defaultdict(lambda: len(numbers))
    route = np.array([numbers[trip.route.id] for trip in trips])[published.trip]
    names = {numbers[trip.route.id]: trip.route.name for trip in trips}

    def route_mean(values: Floats | Bools, calls: Bools) -> Floats:
        total, count = (np.bincount(route[calls], weights, len(names)) for weights in (values[calls], None))
        mean: Floats = (total / np.maximum(count, 1))[route]
        return mean

    step_s = np.zeros(len(route))
    open_calls = ~exact
    routes = {}
    for step in (MINUTE_S, HALF_MINUTE_S):
        on_step = (since_s % step == 0).all(axis=1)
        calls = open_calls & (route_mean(on_step, tells) >= _ON_THE_STEP)
        open_calls &= ~calls
        if calls.any() and _is_rounded(published, runs, (calls & ~filled)[runs.leaves] & ~filled[runs.reaches], step):
            step_s[calls & (on_step | filled)] = step
            routes[step] = list(dict.fromkeys(names[number] for number in np.unique(route[calls]).tolist()))
    between = mid_route(published) & (step_s > 0)
    dwell_s = route_mean(np.minimum(published.departure - published.arrival, step_s), between & ~filled)
    return Rounding(step_s, filled, between & ~filled & (dwell_s >= _SHORTEST_MEAN_DWELL_S), routes)


def _is_rounded(published: Timetable, runs: StopToStop, chosen: Bools, step_s: int) -> bool:
    """The signs are many stretches, trips that differ by just one step, and runs that are too short for a train.

    Whole minutes need one of them. Timetables are often planned in half minutes, so those need the first and another.
    """
    stretch = runs.stretch[chosen]
    run_s = runs.seconds(published)[chosen]
    shown = set(zip(stretch.tolist(), run_s.tolist(), strict=True))
    many = len(set(stretch.tolist())) >= _MANY_STRETCHES
    flickers = any((number, seconds + step_s) in shown for number, seconds in shown)
    no_dwell = (published.arrival == published.departure)[runs.reaches[chosen]]
    needed_s = quickest_s(runs.metres[chosen], Train().acceleration_m_s2) + ASSUMED_DWELL_S * no_dwell
    uneven = flickers or bool((run_s < needed_s).any())
    return (many or uneven) if step_s == MINUTE_S else (many and uneven)
