"""From a descent's real numbers to whole steps, with the profiles and the limits kept.

The shared runs and dwells are rounded in parts, those nearest to a step first. After each part, the others move to make
up for it. What then remains are times that are limited only against each other, so rounding them all in the same way
breaks no limit.
"""

import math
import time

import numpy as np

from railtide.optim.retime.bounds import Interval
from railtide.optim.retime.descent import Descent
from railtide.sim.arrays import Floats
from railtide.sim.rules.limits.holding import spread_holds
from railtide.sim.rules.repair import rounded_up

MANY_BROKEN = 500
"""Settling ends early if more limits than this stay broken and it hardly mends any. The repair takes them over."""


def _round_sections(descent: Descent, bounds: Interval, whole: Floats, distance: Floats) -> None:
    """Where only departures lie on the step: make each usual run and the dwell after it add up to whole steps.

    The run takes up the difference as far as it can. This changes `whole` and its `distance` from the values.
    """
    steps = descent.task.problem.steps
    run, dwell = descent.variables.sections()
    value, low, high = (each[run] + each[dwell] for each in (descent.values, *bounds))
    low = rounded_up(low, steps.step_s)
    total = np.maximum(np.minimum(steps.step_s * np.round(value / steps.step_s), -rounded_up(-high, steps.step_s)), low)
    whole[run] = (total - whole[dwell]).clip(bounds.low[run], bounds.high[run])
    whole[dwell] = total - whole[run]
    distance[run] = distance[dwell] = np.abs(total - value) * ((total <= value) | (total > low))


def _round_part(descent: Descent, part: float) -> None:
    variables = descent.variables
    problem = descent.task.problem
    values = descent.values
    # A margin may lose half a second. What the limits and the passengers need may not.
    least = descent.bounds.limits.low.copy()
    least[1::2] = np.maximum(least[1::2], descent.needed_dwell_s)
    least = np.maximum(least, descent.bounds.by_leg(descent.needed_dwell_s).low - 0.5)
    low = problem.rounded_up(variables.extreme(least, np.maximum))
    high = variables.extreme(descent.bounds.limits.high, np.minimum)
    whole = np.minimum(np.maximum(problem.step_s * np.round(values / problem.step_s), low), high)
    distance = np.abs(whole - values) * ((whole <= values) | (whole > low))
    _round_sections(descent, Interval(low, high), whole, distance)
    shared = np.flatnonzero(variables.members > 1)
    chosen = shared[np.argsort(distance[shared], kind="stable")]
    chosen = chosen[distance[chosen] <= distance[chosen[: math.ceil(part * len(shared))]].max(initial=0.0)]
    chosen = chosen[~descent.rounded[chosen]]
    descent.fix(chosen, whole[chosen])


def _repaired(descent: Descent) -> Floats:
    """Each hold makes exceptions. Spreading it undoes them, but costs time, so it is done only if they are too many."""
    problem = descent.task.problem
    phases = problem.phases(descent.times)[:-1]
    step_s = problem.steps.step_s
    unheld = step_s * np.floor((descent.times - phases) / step_s + 0.5) + phases
    times = problem.repair(descent.times)
    for _ in range(descent.task.parameters.spreadings if problem.step_s else 0):
        if descent.variables.sequences.unlike(np.diff(times, prepend=0.0)).sum() <= descent.exceptions.allowed:
            break
        padded = np.append(times, 0.0)
        spread_holds(problem.graph, 2 * problem.timetable.first_call, unheld, padded)
        times = problem.repair(padded[:-1])
    return times


def rounded(descent: Descent, deadline: float = math.inf) -> Floats:
    """Runnable times near the descent's. Raises InfeasibleError if holding trains cannot mend what is still broken."""
    parameters = descent.task.parameters
    descent.settle()
    for part in parameters.parts if descent.task.problem.step_s else ():
        _round_part(descent, part)
        descent.settle()
    for _ in range(parameters.settling_steps):
        broken = len(descent.multipliers.broken)
        if not broken or time.time() > deadline:
            break
        descent.settle()
        if len(descent.multipliers.broken) > max(0.9 * broken, MANY_BROKEN):
            break
    return _repaired(descent)
