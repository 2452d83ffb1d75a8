"""A sparse, convex approximation of the Hessian of the objective.

Waiting is quadratic in each headway, with the arrival rate as its weight, and energy is curved in each running time.
Whatever else bends the objective is left to the damping.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats, Ints
from railtide.sim.rules.limits.rows import in_order, neighbours

PROBE_S = 1.0


class Pairs(NamedTuple):
    """Differences times[after] - times[before]."""

    before: Ints
    after: Ints

    def differences(self, times: Floats) -> Floats:
        padded = np.append(times, 0.0)
        return np.asarray(padded[self.after] - padded[self.before])

    def gathered(self, values: Floats, events: int, sign: float) -> Floats:
        """By event: the sum of `values` over the pairs that it ends, and `sign` times that over those it begins."""
        sums = np.bincount(self.after, values, events + 1) + sign * np.bincount(self.before, values, events + 1)
        return np.asarray(sums[:-1], dtype=np.float64)


class Dwells(NamedTuple):
    """The events of each call whose passengers limit its dwell, and the departure from which its headway runs."""

    arrival: Ints
    departure: Ints
    ahead: Ints

    def growth(self, slope: Floats, move: Floats) -> Floats:
        """Of each shortfall: `slope` times its headway's change, less its dwell's change."""
        padded = np.append(move, 0.0)
        departure = padded[self.departure]
        return np.asarray(slope * (departure - padded[self.ahead]) - (departure - padded[self.arrival]))


class Curvature:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        timetable = problem.timetable
        zero = len(problem.start)
        self._runs = timetable.runs
        self._calls = np.arange(len(timetable.platform))
        ordered = in_order(timetable, self._runs)
        by_line = timetable.line * len(problem.scenario.platforms) + timetable.platform

        def departure_ahead(calls: Ints, group: Ints) -> Ints:
            ahead, behind = neighbours(calls, group)
            event = np.full(len(self._calls), zero)
            event[behind] = 2 * ahead + 1
            return event

        self._ahead = departure_ahead(ordered, timetable.platform)
        self._ahead_on_line = departure_ahead(ordered[np.argsort(by_line[ordered], kind="stable")], by_line)
        departures = 2 * self._runs + 1
        self._last = np.setdiff1d(departures, self._ahead)
        self.headways = Pairs(
            np.concatenate([self._ahead[self._runs], self._ahead_on_line[self._runs], self._last]),
            np.concatenate([departures, departures, np.full(len(self._last), zero)]),
        )
        """At each platform, of each line there, and from each platform's last departure to the horizon's end."""
        self.pairs = Pairs(
            self._with_legs(self.headways.before, departures, 2 * self._calls),
            self._with_legs(self.headways.after, departures + 1, 2 * self._calls + 1),
        )
        """The headways, the runs and the dwells."""
        self.limited = np.flatnonzero(problem.crowd_limited)
        self.dwells = Dwells(2 * self.limited, 2 * self.limited + 1, self._ahead[self.limited])
        weights = problem.kernel.weights
        totals = problem.kernel.run(problem.start)
        per_second = max(weights.travel, weights.wait, weights.end_wait, weights.left_wait)
        per_second = max(
            per_second, 0.1 * weights.energy * totals.energy_j / max(totals.ride_s, 1e3 * len(self._calls))
        )
        rates = self._rates(problem.start, self._ahead)[self._runs]
        self.unit = (per_second or 1.0) * max(float(rates.mean()) if len(rates) else 0.0, 1e-3)
        """The objective's typical curvature: steps are worked out in multiples of it."""

    def _rates(self, times: Floats, ahead: Ints) -> Floats:
        """By call: the rate at which those who want it came since the departure ahead."""
        flows = self._problem.flows
        headway = times[1::2] - np.append(times, self._problem.scenario.start)[ahead]
        left = np.append(flows.left_behind, 0.0)[ahead // 2]
        return np.asarray(np.maximum(flows.wanting - left, 0.0) / np.maximum(headway, 60.0))

    def _with_legs(self, by_headway: NDArray[Any], by_run: NDArray[Any], by_dwell: NDArray[Any]) -> NDArray[Any]:
        between, last = np.split(by_headway, [2 * len(self._runs)])
        return np.concatenate([between, by_run, by_dwell, last])

    def headway_weights(self, times: Floats) -> Floats:
        """For `headways`, at the problem's last evaluation."""
        weights = self._problem.kernel.weights
        on_platform = self._rates(times, self._ahead)
        on_line = self._rates(times, self._ahead_on_line)
        waits = [weights.wait * rates[self._runs] / 2 for rates in (on_platform, on_line)]
        return np.concatenate([*waits, weights.end_wait * on_platform[self._last // 2]]) / self.unit

    def weights(self, times: Floats) -> Floats:
        """For `pairs`, at the problem's last evaluation."""
        energy = self._problem.kernel.weights.energy * self._problem.energy_derivatives(times, PROBE_S)[1, self._runs]
        return self._with_legs(self.headway_weights(times), energy / self.unit, 0.0 * self._calls)

    def dwell_slopes(self, times: Floats) -> Floats:
        """For `dwells`: needed dwell grows with the headway by those who board, unless the train is full."""
        problem = self._problem
        boarding = self._rates(times, self._ahead) * (problem.flows.left_behind < 1)
        return np.minimum(problem.model.dwell_rates.per_boarding * boarding[self.limited], 0.7)
