"""One run of sparse SQP, from a timetable to a nearby optimum.

The linear limits hold at every step. Needed dwell enters through an augmented Lagrangian: its gradient is exact, from
the kernel's reverse sweep, while each QP sees only the part that depends on the local headway. The smoothing narrows
as the run converges.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import cast

import numpy as np

from railtide.optim.curvature import Curvature
from railtide.optim.problem import Problem
from railtide.optim.quadratic import Step
from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InfeasibleError

import os
SMOOTHING_S = (20.0, 6.0, 2.0, 0.5)
PENALTY = float(os.environ.get("PEN",30.0))
"""On dwell shortfall squared, in units of the typical curvature."""
NEAR_S = 6.0
RIDGE = float(os.environ.get("RID",0.02))
"""Damping of a move itself, relative to that of a change in a headway, run or dwell."""
DEBUG=os.environ.get("DBG")


class Descent:
    """Get one through `descent_of`: it keeps its QP's structure from run to run."""

    def __init__(self, problem: Problem, movable: Bools | None = None) -> None:
        self._problem = problem
        self._curvature = Curvature(problem)
        self._step = Step(problem.limits, self._curvature.pairs, ~problem.fixed & (True if movable is None else movable))

    def _merit(self, times: Floats, smoothing: float, multipliers: Floats) -> tuple[float, Floats]:
        """The augmented Lagrangian, and the dwell shortfall shifted by the multipliers."""
        evaluation = self._problem.evaluate(times, smoothing)
        shifted = evaluation.dwell_shortfall + multipliers / PENALTY
        excess = np.maximum(shifted, 0.0)
        return evaluation.objective / self._curvature.unit + PENALTY / 2 * float(excess @ excess), shifted

    def _direction(self, times: Floats, shifted: Floats, damping: float) -> tuple[Floats, float]:
        """The QP's move from the last evaluation, and the merit's slope along it."""
        problem, unit = self._problem, self._curvature.unit
        pull = PENALTY * np.maximum(shifted, 0.0)
        gradient = problem.gradient(pull * unit) / unit
        dwells = self._curvature.dwells(times, shifted)
        # The QP charges the shortfall itself, so the part of the gradient that it models is taken out.
        rest, pull = np.append(gradient, 0.0), pull[dwells.call]
        rest[2 * dwells.call] -= pull
        rest[2 * dwells.call + 1] += pull * (1 - dwells.slope)
        np.add.at(rest, dwells.ahead, pull * dwells.slope)
        slack = times[1::2] - times[0::2] - problem.limits.least[: len(shifted)]
        near = (shifted + slack)[dwells.call] > -NEAR_S
        weights = self._curvature.weights(times, damping)
        move = self._step.solve(times, rest[:-1], weights, RIDGE * damping, dwells, near, PENALTY)
        return move, float(gradient @ move)

    def steps(
        self, times: Floats, smoothing_s: Sequence[float] = SMOOTHING_S, tolerance: float = 1e-5, patience: int = 25
    ) -> Iterator[Floats]:
        """Yield each iterate. A stage ends after `patience` steps, or at a relative gain below `tolerance`."""
        times = self._problem.project(times)
        multipliers, damping = np.zeros(len(times) // 2), 1.0
        for smoothing in smoothing_s:
            for _ in range(patience):
                merit, shifted = self._merit(times, smoothing, multipliers)
                t0=time.time()
                move, slope = self._direction(times, shifted, damping)
                t0=time.time()-t0
                length, gain = 1.0, 0.0
                while slope < 0 and length > 1e-3:
                    trial, moved = self._merit(times + length * move, smoothing, multipliers)
                    if merit - trial > -0.1 * length * slope:
                        times, shifted, gain = times + length * move, moved, merit - trial
                        break
                    length *= np.clip(-slope * length / (2 * (trial - merit - slope * length)), 0.1, 0.6)
                if length == 1 and gain > -0.4 * slope:
                    damping = max(damping / 3, 1e-3)
                elif length < 1:
                    damping = min(damping * min(1.5 / length, 6.0), 1e4)
                updated = PENALTY * np.maximum(shifted, 0.0)
                change = np.abs(updated - multipliers).max(initial=0.0) / PENALTY
                multipliers = updated
                if DEBUG: print(f"sm {smoothing} obj {self._problem.evaluate(times).objective:.7g} gain {gain/merit:.2e} len {length:.2f} damp {damping:.3g} chg {change:.3f} max {abs(move).max():.1f} t {t0:.4f} it {self._step._solver.result.info.iter}")
                yield times
                if gain <= tolerance * abs(merit) and change < smoothing / 2:
                    break

    def run(
        self, times: Floats, deadline: float, smoothing_s: Sequence[float] = SMOOTHING_S, tolerance: float = 1e-5, patience: int = 25
    ) -> tuple[float, Floats]:
        """Descend until done or `deadline` on the wall clock, then repair. Infinity if that fails."""
        with suppress(InfeasibleError):
            for times in self.steps(times, smoothing_s, tolerance, patience):  # noqa: B020
                if time.time() > deadline:
                    break
            times = self._problem.repair(times)
            return self._problem.evaluate(times).objective, times
        return np.inf, times


def descent_of(problem: Problem) -> Descent:
    if "descent" not in problem.kept:
        problem.kept["descent"] = Descent(problem)
    return cast(Descent, problem.kept["descent"])
