"""One whole descent, from any timetable to one in whole steps that keeps the rules and the goal's promise."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from railtide.optim.retime.descent import Descent
from railtide.optim.retime.rounding import rounded
from railtide.optim.search.goal import Goal, goal_score, passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import Shares, allowed_counts

Stages = tuple[tuple[float, int], ...]
STAGES = ((20.0, 7), (6.0, 9), (2.0, 12))
"""The smoothing in seconds, and the most steps with it."""
WARM_STAGES = ((6.0, 6), (2.0, 4))
"""From a timetable that has been optimized for a nearby aim."""
TOLERANCE = 5e-5
ATTEMPTS = 4
"""At rounding. Each keeps more in hand of what the one before has missed."""
AMPLE_SPARE = 4e-4
"""The share of the promised figure that is kept in hand by a rounding which may be the only one."""
ROUNDING_STEPS = 10
"""About how many steps' time one rounding takes."""


@dataclass(frozen=True, eq=False)
class Task:
    """What all descents of a search share."""

    problem: Problem
    goal: Goal | None
    """None for the scenario's weights."""
    like: Floats
    """Times whose even headways are to stay even."""
    most_train_s: float = math.inf
    least_finished: float = 0.0
    least_punctuality: float = 0.0
    keeps_shares: bool = True


class Retimed(NamedTuple):
    """Runnable times. They are of use if they miss nothing."""

    times: Floats
    score: float
    price: float
    over_promise: float
    """As a share, like the next."""
    over_hours: float
    irregular: tuple[bool, ...]
    """For each of the `Shares`: it is too great."""
    strands: bool
    binding: int
    """The `Kind` of limit that held the descent back most."""
    cut_short: bool = False
    """The deadline ended the descent before it had converged."""

    @property
    def kept(self) -> bool:
        return max(self.over_promise, self.over_hours) <= 0 and not any(self.irregular) and not self.strands


def _rounded(task: Task, descent: Descent, deadline: float) -> Retimed | None:
    """Uses the descent up. None if what is still broken cannot be mended."""
    problem, profiles, price, binding = descent.problem, descent.profiles, descent.price, descent.links.binding()
    try:
        times = rounded(descent, deadline)
    except InfeasibleError:
        return None
    evaluation, over = problem.evaluate(times), 0.0
    figures, score = (passenger_time_s(problem.totals), problem.totals.energy_j), evaluation.objective
    if task.goal is not None:
        score, over = goal_score(task.goal, *figures), task.goal.excess(*figures)
    over_hours = float(profiles.legs(times) @ ~profiles.outer) / task.most_train_s - 1
    irregular = np.zeros(len(Shares._fields), dtype=np.bool_)
    if problem.step_s and task.keeps_shares:
        counts = [len(calls) for calls in profiles.sequences.irregular(times, problem.step_s)]
        irregular = counts > allowed_counts(problem.scenario, problem.timetable, profiles.sequences)
    strands = evaluation.finished < task.least_finished
    return Retimed(times, score, price, over, over_hours, tuple(irregular.tolist()), strands, binding)


class _Run:
    """One descent. It stops so early that rounding still ends by the deadline."""

    def __init__(self, task: Task, descent: Descent, deadline: float, report: Callable[[int], None] | None) -> None:
        self._task, self._descent, self._deadline, self._report = task, descent, deadline, report
        self._step_s, self._cut_short = math.inf, False
        self.aside: tuple[Executor, Problem] | None = None

    @property
    def regular(self) -> bool:
        return self._descent.regular

    def allows(self, steps: int) -> bool:
        return time.time() + (steps * self._step_s if math.isfinite(self._step_s) else 0.0) < self._deadline

    def stage(self, smoothing: float, most: int) -> None:
        descent, idle = self._descent, 0
        for _ in range(most):
            if idle == 2:
                return
            if not self.allows(ROUNDING_STEPS + 1 if descent.steps > 1 else 0):
                self._cut_short = True
                return
            began, gain = time.time(), descent.step(smoothing, aside=self.aside)
            taken_s = time.time() - began  # The first step may compile.
            self._step_s = min(self._step_s, taken_s) if descent.steps <= 2 else 0.7 * self._step_s + 0.3 * taken_s
            idle = idle + 1 if gain < TOLERANCE and descent.price_settled and descent.regular else 0
            if self._report:
                self._report(descent.steps)

    def early(self, problem: Problem) -> Callable[[], Retimed | None]:
        """The rounding of the times as they are now, with much kept in hand, as work still to be done."""
        fork = self._descent.fork(problem)
        fork.spare += AMPLE_SPARE
        return partial(_rounded, self._task, fork, self._deadline)

    def roundings(self) -> Iterator[Retimed]:
        descent = self._descent
        for attempt in range(ATTEMPTS if descent.steps else 0):
            if not self.allows(2 * ROUNDING_STEPS):
                descent.spare += AMPLE_SPARE
            if (found := _rounded(self._task, descent.fork(descent.problem), self._deadline)) is None:
                return
            yield found._replace(cut_short=self._cut_short)
            hopeless = found.over_promise > 0 and descent.exhausted
            if found.kept or hopeless or attempt + 1 == ATTEMPTS or not self.allows(ROUNDING_STEPS):
                return
            descent.spare += 1.5 * found.over_promise + 2e-5 if found.over_promise > 0 else 0.0
            descent.spare_hours += 1.5 * found.over_hours + 2e-5 if found.over_hours > 0 else 0.0
            descent.keep_more_in_hand(found.irregular[1], found.irregular[2], found.strands)
            if any(found.irregular) or found.strands or max(found.over_promise, found.over_hours) > AMPLE_SPARE:
                self.stage(STAGES[-1][0], 4)


def _with_early_result(run: _Run, problem: Problem, stages: Stages, threads: int) -> Iterator[Retimed | None]:
    """The stages, and a timetable from the first that is regular, in case the search is cut short."""
    with ExitStack() as stack:
        if threads > 1:
            run.aside = stack.enter_context(ThreadPoolExecutor(2)), problem.twin()
            stack.callback(setattr, run, "aside", None)
        pending: Future[Retimed | None] | None = None
        due = True
        for number, stage in enumerate(stages):
            run.stage(*stage)
            if pending is not None and (pending.done() or number + 1 == len(stages)):
                yield pending.result()
                pending = None
            if due and number + 1 < len(stages) and run.regular and run.allows(3 * ROUNDING_STEPS):
                due = False
                if run.aside is None:
                    yield run.early(problem)()
                else:
                    pending = run.aside[0].submit(run.early(problem.twin()))


def retimings(
    task: Task,
    times: Floats,
    deadline: float = math.inf,
    price: float | None = None,
    stages: Stages = STAGES,
    report: Callable[[int], None] | None = None,
    threads: int = 1,
) -> Iterator[Retimed]:
    """Descend from `times` until done or `deadline` on the wall clock, and yield each timetable that is rounded.

    A `price` is where a goal's begins, or takes the place of the weights. With `report`, which is told of each step,
    an early stage gives a timetable too. If none keeps the rules, the descent is made again with one period, which
    needs fewest exceptions.
    """
    problem, periods = task.problem, period_starts(task.problem.scenario)
    chosen = problem.step_s and len(periods) > 1 and not problem.scenario.settings.operable.periods
    for starts in (periods, periods[:1]) if chosen else (periods,):
        descent = Descent(problem, task.goal, task.like, task.most_train_s, starts, price)
        descent.begin(times)
        run, regular = _Run(task, descent, deadline, report), False
        if report is None:
            for stage in stages:
                run.stage(*stage)
        early = () if report is None else _with_early_result(run, problem, stages, threads)
        for found in chain(filter(None, early), run.roundings()):
            regular |= not any(found.irregular)
            yield found
        if regular or not run.allows(3 * ROUNDING_STEPS):
            return


def retimed(
    task: Task, times: Floats, deadline: float = math.inf, price: float | None = None, stages: Stages = STAGES
) -> Retimed | None:
    """The best of `retimings`: one that misses nothing if there is any, and None if none is even runnable."""
    return min(
        retimings(task, times, deadline, price, stages),
        key=lambda found: (not found.kept, found.score),
        default=None,
    )
