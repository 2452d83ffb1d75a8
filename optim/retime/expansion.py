"""The simulator near a timetable: slopes and curvatures of passenger time and of energy, kept apart.

They are in multiples of the objective's typical curvature, as in the SQP over all times. A price turns a share of
energy into a share of passenger time.
"""

from typing import NamedTuple

import numpy as np

from railtide.optim.papers.sqp.curvature import PROBE_S, Curvature
from railtide.optim.search.goal import passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.rules.limits.rows import Rows
from railtide.sim.rules.table import Kind

FIRST_PRICE = 0.2


class Exact(NamedTuple):
    time_s: float
    energy_j: float
    needed_dwell_s: Floats


class Expansion(NamedTuple):
    passengers: float
    """The smoothed objective without energy."""
    gradient: Floats
    """By event."""
    weights: Floats
    """Its curvature, by pair of events."""
    by_run: Floats
    """By leg: the slope of energy."""
    bend: Floats
    load: Floats
    """By leg: what a second costs those on board."""


class Expander:
    """With `weighted`, the passengers' part and the price are the scenario's. Else that part is passenger time."""

    def __init__(self, problem: Problem, weighted: bool) -> None:
        self._problem, stated, totals = problem, problem.kernel.weights, problem.kernel.run(problem.start)
        time_s, energy_j = max(passenger_time_s(totals), 1.0), max(totals.energy_j, 1.0)
        timed = Weights(FIRST_PRICE / energy_j, 1 / time_s, 1 / time_s, 1 / time_s, 0.0, 0.0, 0.0)
        with problem.weighed(stated if weighted else timed):
            self.curvature, self.price = Curvature(problem), problem.kernel.weights.energy * energy_j
            self._weights = problem.kernel.weights._replace(energy=0.0)
        promised = np.isin(problem.limits.kind, (Kind.CONNECTION, Kind.LAST_CONNECTION))
        self._connections = Rows._make(
            column[promised & ~np.append(problem.fixed, True)[problem.limits.before]] for column in problem.limits
        )
        self.per_second, self.per_joule = (1 / total / self.curvature.unit for total in (time_s, energy_j))

    def make_end_wait_dearer(self) -> None:
        self._weights = self._weights._replace(end_wait=8 * max(self._weights.end_wait, self._weights.travel))

    def _connected(self, times: Floats, spare_s: float) -> Floats:
        """With the feeders of promised connections so early that these are made.

        A limit holds only once a descent has converged. Until then, missing one by a moment would cost a whole wait.
        """
        rows, times = self._connections, times.copy()
        earliest = np.maximum(
            times[rows.after] - rows.least - spare_s, (times[rows.before - 1] + times[rows.before]) / 2
        )
        np.minimum.at(times, rows.before, earliest)
        return times

    def exact(self, problem: Problem, times: Floats) -> Exact:
        """`problem` is this one's or its twin."""
        times = self._connected(times, 0.0)
        needed_s = problem.evaluate(times).dwell_shortfall + times[1::2] - times[0::2]
        return Exact(passenger_time_s(problem.totals), problem.totals.energy_j, needed_s)

    def around(self, times: Floats, smoothing: float) -> Expansion:
        problem, unit = self._problem, self.curvature.unit
        with problem.weighed(self._weights):
            objective = problem.evaluate(self._connected(times, smoothing), smoothing).objective
            weights, gradient = self.curvature.weights(times), problem.gradient()
        by_run, bend, load = np.zeros((3, len(times)))
        by_run[2::2], bend[2::2] = problem.energy_derivatives(times, PROBE_S)[:, :-1] * self.per_joule
        load[1::2] = problem.flows.load * self._weights.travel / unit
        load[2::2] = load[1:-1:2]
        return Expansion(objective / unit, gradient / unit, weights, by_run, bend, load)
