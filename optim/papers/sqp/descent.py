"""One run of sparse SQP, from a timetable to a nearby optimum.

The linear limits hold at every step. Needed dwell enters through an augmented Lagrangian: its gradient is exact, from
the kernel's reverse sweep, while each QP sees only the part that depends on the local headway. The smoothing narrows
as the run converges.
"""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from railtide.optim.papers.sqp.blocks import Blocks
from railtide.optim.papers.sqp.damping import Damping
from railtide.optim.papers.sqp.quadratic import ProgramShape, QuadraticProgram
from railtide.optim.search.curvature import Curvature
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InfeasibleError

SMOOTHING_S = (20.0, 6.0, 2.0, 0.5)
TOLERANCE = 1e-5
PATIENCE = 25
PENALTY = 100.0
"""On dwell shortfall squared, in units of the typical curvature. It grows with each limit's multiplier."""
NEAR_S = 6.0


class Solution(NamedTuple):
    objective: float
    """Infinite if no runnable timetable was reached."""
    finished: float
    times: Floats


def solution_at(problem: Problem, times: Floats) -> Solution:
    """Repair these times, and score them."""
    with suppress(InfeasibleError):
        times = problem.repair(times)
        evaluation = problem.evaluate(times)
        return Solution(evaluation.objective, evaluation.finished, times)
    return Solution(math.inf, 0.0, times)


class _Point(NamedTuple):
    times: Floats
    merit: float
    shifted: Floats
    """By call: the dwell shortfall, plus its multiplier over its penalty."""


class _Iterate:
    def __init__(self, problem: Problem, curvature: Curvature, blocks: Blocks, times: Floats) -> None:
        self._problem = problem
        self._curvature = curvature
        self._blocks = blocks
        self.times = times
        self._damping = Damping(problem, curvature.pairs)
        self._multipliers = np.zeros(len(times) // 2)

    @property
    def _penalty(self) -> Floats:
        return PENALTY + self._multipliers / 5

    def _point(self, times: Floats, smoothing: float) -> _Point:
        evaluation = self._problem.evaluate(times, smoothing)
        penalty = self._penalty
        shifted = evaluation.dwell_shortfall + self._multipliers / penalty
        charge = float(penalty @ np.maximum(shifted, 0.0) ** 2) / 2
        return _Point(times, evaluation.objective / self._curvature.unit + charge, shifted)

    def _gradient(self, pull: Floats) -> Floats:
        return self._problem.gradient(pull * self._curvature.unit) / self._curvature.unit

    def advance(self, smoothing: float, deadline: float) -> tuple[float, float]:
        """Take one step. Returns its relative gain, and the longest dwell shortfall in seconds."""
        here = self._point(self.times, smoothing)
        penalty = self._penalty
        damping = self._damping
        pull = penalty * np.maximum(here.shifted, 0.0)
        gradient = self._gradient(pull)
        weights = self._curvature.weights(here.times)
        limited = self._curvature.limited
        dwells = self._curvature.dwells
        slopes = self._curvature.dwell_slopes(here.times)
        # The QP charges the shortfall itself, so the part of the gradient that it models is taken out.
        rest = np.append(gradient, 0.0)
        rest[dwells.arrival] -= pull[limited]
        rest[dwells.departure] += pull[limited] * (1 - slopes)
        np.add.at(rest, dwells.ahead, pull[limited] * slopes)
        above_floor = here.times[1::2] - here.times[0::2] - self._problem.limits.least[: len(pull)]
        near = here.shifted[limited] + above_floor[limited] > -NEAR_S
        by_dwell = here.shifted[limited], slopes, penalty[limited], near
        program = QuadraticProgram(here.times, rest[:-1], damping.by_event, weights + damping.by_pair, *by_dwell)
        move = self._blocks.solve(program, deadline)

        slope = float(gradient @ move)
        length = 1.0
        there = here
        while slope < 0 and length > 1e-3:
            trial = self._point(here.times + length * move, smoothing)
            if length == 1:
                damping.learn(move, weights, self._gradient(pull) - gradient)
            if here.merit - trial.merit > -0.05 * length * slope:
                there = trial
                break
            length *= float(np.clip(-slope * length / (2 * (trial.merit - here.merit - slope * length)), 0.1, 0.6))
        gain = here.merit - there.merit
        damping.adapt(length, gain > -0.4 * slope)
        shortfall = there.shifted - self._multipliers / penalty
        # The forecast leaves out the shortfall that a long step causes and the next one mends.
        forecast = program.shortfall + dwells.growth(slopes, there.times - here.times)
        self._multipliers[limited] = program.penalty * np.maximum(forecast, 0.0)
        self.times = there.times
        return gain / max(abs(here.merit), 1e-12), float(shortfall.max(initial=0.0))


class FreeDescent:
    """Get one through `descent_of`: it keeps its QP's blocks from run to run."""

    def __init__(self, problem: Problem, movable: Bools | None = None) -> None:
        self._problem = problem
        self._curvature = Curvature(problem)
        free = ~problem.fixed if movable is None else ~problem.fixed & movable
        self._blocks = Blocks(
            ProgramShape(problem.limits, self._curvature.pairs, self._curvature.dwells), problem.timetable, free
        )

    def steps(
        self,
        times: Floats,
        deadline: float = math.inf,
        smoothing_s: Sequence[float] = SMOOTHING_S,
        tolerance: float = TOLERANCE,
        patience: int = PATIENCE,
    ) -> Iterator[Floats]:
        """Yield each iterate. A stage ends after `patience` steps, or at a relative gain below `tolerance`."""
        self._blocks.forget()
        run = _Iterate(self._problem, self._curvature, self._blocks, self._problem.project(times))
        for smoothing in smoothing_s:
            idle = 0
            for _ in range(patience):
                if time.time() > deadline:
                    return
                gain, shortfall = run.advance(smoothing, deadline)
                yield run.times
                idle = idle + 1 if gain <= tolerance else 0
                if idle >= (1 if shortfall < smoothing / 4 else 3):
                    break

    def run(
        self,
        times: Floats,
        deadline: float,
        smoothing_s: Sequence[float] = SMOOTHING_S,
        tolerance: float = TOLERANCE,
        patience: int = PATIENCE,
    ) -> Solution:
        """Descend until done or `deadline` on the wall clock, and return the repaired times with their score."""
        with suppress(InfeasibleError):
            for stepped in self.steps(times, deadline, smoothing_s, tolerance, patience):
                times = stepped
            return solution_at(self._problem, times)
        return Solution(math.inf, 0.0, times)


def descent_of(problem: Problem) -> FreeDescent:
    if "descent" not in problem.kept:
        problem.kept["descent"] = FreeDescent(problem)
    return cast(FreeDescent, problem.kept["descent"])
