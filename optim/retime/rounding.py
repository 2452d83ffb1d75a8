"""From a descent's real numbers to whole steps, with the profiles and the limits kept.

The shared runs and dwells are rounded a part at a time, the nearest to a step first, and the rest make up for them.
What remains are times that are limited only against each other, so rounding them all one way breaks no limit.
"""

import math
import time

import numpy as np

from railtide.optim.retime.descent import Descent
from railtide.sim.arrays import Floats
from railtide.sim.rules.limits.holding import spread_holds

PARTS = (0.5, 0.75, 0.9, 1.0)
SETTLING = 5
"""The most steps in which the times then settle inside the limits."""
MANY_BROKEN = 500
"""Settling ends early if more limits than this stay broken and it hardly mends any. Repair takes them over."""
SPREADINGS = 3


def _round_part(descent: Descent, part: float) -> None:
    profiles, problem, x = descent.profiles, descent.problem, descent.x.copy()
    low, high = (profiles.extreme(descent.legs.low, np.maximum), profiles.extreme(descent.legs.high, np.minimum))
    needed = np.zeros(len(profiles.keys))
    needed[1::2] = descent.exact.needed_dwell_s
    wished = profiles.extreme(np.maximum(descent.bounds.low - 0.5, needed), np.maximum)
    low = problem.rounded_up(np.maximum(low, wished))
    whole = np.minimum(np.maximum(problem.step_s * np.round(x / problem.step_s), low), high)
    shared, choice = np.flatnonzero(profiles.members > 1), (whole <= x) | (whole > low)
    chosen = shared[np.argsort((np.abs(whole - x) * choice)[shared], kind="stable")][: int(np.ceil(part * len(shared)))]
    chosen = chosen[~descent.settled[profiles.example[chosen]]]
    x[chosen] = whole[chosen]
    descent.settled |= np.isin(profiles.layout.variable, chosen)
    descent.take(x[profiles.layout.variable])


def _repaired(descent: Descent) -> Floats:
    """Each hold makes exceptions. Spreading it undoes them, but costs time, so it is done only if they are too many."""
    problem, sequences = descent.problem, descent.profiles.sequences
    times, unheld = problem.repair(descent.times), problem.rounded(descent.times)
    for _ in range(SPREADINGS if problem.step_s else 0):
        if len(sequences.irregular(times, problem.step_s)[1]) <= descent.exceptions.allowed:
            break
        padded = np.append(times, 0.0)
        spread_holds(problem.graph, 2 * problem.timetable.first_call, unheld, padded)
        times = problem.repair(padded[:-1])
    return times


def rounded(descent: Descent, deadline: float = math.inf) -> Floats:
    """The descent is used up. Raises InfeasibleError if holding trains cannot mend what is still broken."""
    descent.settle()
    for part in PARTS if descent.problem.step_s else ():
        _round_part(descent, part)
        descent.settle()
    for _ in range(SETTLING):
        if not (broken := len(descent.links.broken)) or time.time() > deadline:
            break
        descent.settle()
        if len(descent.links.broken) > max(0.9 * broken, MANY_BROKEN):
            break
    return _repaired(descent)
