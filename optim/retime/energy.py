"""The energy that a descent saves or promises: the traction at the wheels, or what the substations supply."""

import math
from dataclasses import replace

import numpy as np

from railtide.optim.search.curvature import PROBE_S
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.traction.supply.books import SupplyBooks
from railtide.sim.traction.supply.estimate import Estimate, SupplyEstimate


class TractionEnergy:
    """Each method reads the loads of the problem's last evaluation, which must be that of `times`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def exact_j(self, times: Floats) -> float:
        return self._problem.totals.energy_j

    def around(self, times: Floats) -> Estimate:
        by_run, run_curvature = self._problem.energy_derivatives(times, PROBE_S)[:2]
        gradient = np.zeros(len(times))
        gradient[2::2] = by_run[:-1]
        gradient[1::2] = -by_run
        return Estimate(self._problem.totals.energy_j, gradient, run_curvature, np.zeros(len(times)))

    def calibrate(self, times: Floats, spread_s: float) -> None:
        """Make `around` agree with `exact_j` at these times. For traction it always does."""


class SuppliedEnergy(TractionEnergy):
    """The estimate is the mean over days on which each train is early or late by about `spread_s`.

    So a braking train is timed to a starting one only as closely as real running would keep.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._spread_s = math.inf
        self._estimate = SupplyEstimate.fitted(problem.model, problem.start, problem.flows.load, with_pairs=False)

    def exact_j(self, times: Floats) -> float:
        return SupplyBooks.of(self._problem.model, times, self._problem.flows.load).supply_j

    def around(self, times: Floats) -> Estimate:
        return self._estimate.at(times, self._problem.flows.load, self._spread_s)

    def calibrate(self, times: Floats, spread_s: float) -> None:
        load = self._problem.flows.load
        if math.isinf(self._spread_s) and math.isfinite(spread_s):  # By now the runs have changed much.
            self._estimate = SupplyEstimate.fitted(self._problem.model, times, load)
        else:
            self._estimate = self._estimate.refreshed(times, load)
        self._spread_s = spread_s
        error_j = self.around(times).joules - self.exact_j(times)
        self._estimate = replace(self._estimate, rest_j=self._estimate.rest_j - error_j)
