"""One whole retiming: descend, round, judge the timetable, and go on with more in hand of whatever it has missed."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtide.optim.retime.descent import Descent, RetimingTask
from railtide.optim.retime.parameters import Stage
from railtide.optim.retime.recovery import least_runs_s, more_recovery, no_recovery
from railtide.optim.retime.rounding import rounded
from railtide.optim.search.goal import goal_score, passenger_time_s
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import allowed_counts
from railtide.sim.rules.table import SHARES, Kind
from railtide.sim.simulate import simulate
from railtide.sim.stress.punctuality import punctuality

ROUNDING_STEPS = 8
"""About how many steps' time it takes to round a timetable and to judge it."""
JUDGING_STEPS = 3
"""The part of that which follows the last settling."""
PUNCTUALITY_IN_HAND = 0.01
"""The descent will use up slack that it is not made to keep."""


class RetimingStart(NamedTuple):
    times: Floats
    price: float | None = None
    """Where a goal's price begins. Without a goal it takes the place of the scenario's weights."""
    recovery_s: Floats | None = None
    """See `recovery.no_recovery`."""
    deadline: float = math.inf
    """On the wall clock."""
    first_stage: int = 0
    """The stages before this are left out, for times that are near the optimum already."""


class Retimed(NamedTuple):
    """Runnable times, with what they miss."""

    times: Floats
    score: float
    price: float
    recovery_s: Floats
    over_promise: float
    """As a share, like the next."""
    over_hours: float
    irregular: tuple[str, ...]
    """The rules on shares that it breaks."""
    strands: bool
    punctual: bool
    tightest_limit: Kind | None
    cut_short: bool
    """The deadline ended the descent before it had converged."""

    @property
    def kept(self) -> bool:
        """It misses nothing, unless it is punctuality."""
        return max(self.over_promise, self.over_hours) <= 0 and not self.irregular and not self.strands


class Retimer:
    """Iterating over it yields each timetable that is rounded. `report` is told the number of each step."""

    def __init__(self, task: RetimingTask, start: RetimingStart, report: Callable[[int], None] | None = None) -> None:
        self._task = task
        self._start = start
        self._report = report
        self._recovery_s = no_recovery(task.problem.scenario) if start.recovery_s is None else start.recovery_s
        self._step_s = 0.0
        """How long a step takes."""
        self._cut_short = False
        self._earlier: Retimed | None = None
        """The timetable that was rounded before the latest."""
        self._begin(start.times, period_starts(task.problem.scenario))

    def _begin(self, times: Floats, periods: Floats) -> None:
        self._periods = periods
        self._descent = Descent(self._task, times, self._start.price, periods)
        self._add_recovery()

    def _add_recovery(self) -> None:
        if self._recovery_s.any():
            problem = self._task.problem
            least_s = least_runs_s(problem.scenario, problem.timetable, self._recovery_s)
            self._descent.bounds.lengthen_runs(least_s)

    def _has_time_for(self, steps: int) -> bool:
        return time.time() + steps * self._step_s < self._start.deadline

    def __iter__(self) -> Iterator[Retimed]:
        parameters = self._task.parameters
        stages: Sequence[Stage] | None = self._task.stages[self._start.first_stage :]
        for _ in range(parameters.attempts):
            if stages is None:
                return
            self._descend(stages)
            if (found := self._finish()) is None:
                return
            yield found
            stages = self._remedy(found) if self._has_time_for(ROUNDING_STEPS) else None

    def so_far(self) -> RetimingStart:
        """A start that rounds the times reached after one step. It holds even if a step has been interrupted."""
        price = None if self._task.goal is None else self._descent.price
        return RetimingStart(self._descent.times, price, self._recovery_s, 0.0, -1)

    def _descend(self, stages: Sequence[Stage]) -> None:
        """It stops so early that rounding still ends by the deadline."""
        descent = self._descent
        descent.release()
        for smoothing_s, steps, spread_s in stages:
            if math.isfinite(spread_s):
                descent.calibrate(spread_s)
            gains = [math.inf]
            for _ in range(steps):
                if descent.steps and not self._has_time_for(ROUNDING_STEPS + 1 if descent.steps > 1 else 0):
                    self._cut_short = True
                    return
                began = time.time()
                gains.append(descent.step(smoothing_s))
                taken_s = time.time() - began
                # The first step may compile, so it says little.
                self._step_s = taken_s if descent.steps <= 2 else (self._step_s + taken_s) / 2
                if self._report:
                    self._report(descent.steps)
                if max(gains[-2:]) < self._task.parameters.least_gain and descent.regular:
                    break

    def _finish(self) -> Retimed | None:
        """Round and judge. None if what is still broken cannot be mended."""
        task = self._task
        problem = task.problem
        descent = self._descent
        variables = descent.variables
        tightest = descent.multipliers.tightest_limit()
        if not self._has_time_for(2 * ROUNDING_STEPS):
            descent.keep_in_hand(task.parameters.hurried_reserve)
        try:
            times = rounded(descent, self._start.deadline - JUDGING_STEPS * self._step_s)
        except InfeasibleError:
            return None
        evaluation = problem.evaluate(times)
        figures = passenger_time_s(problem.totals), descent.energy.exact_j(times)
        irregular: tuple[str, ...] = ()
        if problem.step_s and task.keeps_shares:
            counts = [len(calls) for calls in variables.sequences.irregular(times)]
            excess = counts - allowed_counts(problem.scenario, problem.timetable, variables.sequences)
            irregular = tuple(rule for rule, over in zip(SHARES, excess, strict=True) if over > 0)
        needed_dwell_s = problem.model.needed_dwell(problem.flows.crowd_dwell_s)
        timetable = problem.timetable.retimed(times)
        return Retimed(
            times=times,
            score=evaluation.objective if task.goal is None else goal_score(task.goal, *figures),
            price=descent.price,
            recovery_s=self._recovery_s,
            over_promise=0.0 if task.goal is None else task.goal.excess(*figures),
            over_hours=float(variables.legs(times) @ ~variables.outer) / task.most_train_s - 1,
            irregular=irregular,
            strands=evaluation.finished < task.least_finished,
            punctual=not task.least_punctuality
            or punctuality(problem.scenario, timetable, needed_dwell_s) >= task.least_punctuality,
            tightest_limit=tightest,
            cut_short=self._cut_short,
        )

    def _remedy(self, found: Retimed) -> Sequence[Stage] | None:
        """Keep more in hand of what `found` has missed. Returns the stages to take before rounding again, or None."""
        task = self._task
        descent = self._descent
        stages = task.stages
        earlier = self._earlier
        periods_stated = bool(task.problem.scenario.settings.operable.periods)
        if found.irregular and earlier and earlier.irregular and len(self._periods) > 1 and not periods_stated:
            self._begin(self._start.times, self._periods[:1])  # One period needs the fewest exceptions.
            return stages
        self._earlier = found
        saves_energy = task.goal is not None and task.goal.saves_energy
        if found.over_promise > 0 and saves_energy and found.price <= task.parameters.price_range[0]:
            return None
        missed = np.array([found.over_promise, found.over_hours])
        descent.keep_in_hand(*np.where(missed > 0, 1.5 * missed + task.parameters.reserve, 0.0))
        if Kind.PROFILE.key in found.irregular:
            descent.exceptions.allow_fewer()
        if Kind.EVEN_HEADWAY.key in found.irregular:
            descent.multipliers.insist_on_evenness(4.0)
        if found.strands:
            descent.make_end_wait_dearer()
        if not found.punctual:
            target = min(task.least_punctuality + PUNCTUALITY_IN_HAND, (1 + task.least_punctuality) / 2)
            run = simulate(task.problem.scenario, task.problem.timetable.retimed(found.times))
            self._recovery_s = more_recovery(run, target, found.recovery_s)
            if (self._recovery_s != found.recovery_s).any():
                self._add_recovery()
                return stages[1:]
        # Rounding the same times again is quick. If that has missed too, the descent must make the room.
        missed_again = earlier is not None and not (earlier.kept or found.kept)
        if found.irregular or found.strands or missed_again:
            return stages[-1:]
        return None if found.kept else ()


def retimed(task: RetimingTask, start: RetimingStart) -> Retimed | None:
    """The best timetable of a retiming: one that misses nothing if there is any, and None if none is even runnable."""
    if time.time() > start.deadline:
        return None
    return min(Retimer(task, start), key=lambda found: (not found.kept, not found.punctual, found.score), default=None)
