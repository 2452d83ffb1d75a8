"""The operable timetable that is nearest to a runnable one, with no aim to make it better."""

from contextlib import suppress

import numpy as np

from railtide.optim.retime.descent import Descent, RetimingTask
from railtide.optim.retime.rounding import rounded
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.differences import rows_of
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.table import SHARES, Kind
from railtide.sim.simulate import Simulation, simulate

FEWEST_STEPS = 4
MOST_STEPS = 12
MOST_SLOWER = 0.01
"""A repair is evened out only while its passenger time stays within this share of the given timetable's."""


def on_profiles(problem: Problem, reference: Floats, periods: Floats | None = None) -> tuple[Floats, Descent]:
    """The times nearest to the problem's own that follow profiles, and the descent that knows their variables."""
    descent = Descent(RetimingTask(problem, None, reference), problem.start, period_starts=periods)
    while descent.steps < FEWEST_STEPS or not (descent.regular or descent.steps >= MOST_STEPS):
        descent.regularize()
    return rounded(descent), descent


def operably_repaired(given: Simulation) -> Simulation:
    """`repaired`. Where holding has made a timetable too irregular, it is evened out. No run gets faster."""
    held = repaired(given)
    scenario = given.scenario
    if ({each.kind for each in held.violations} - {each.kind for each in given.violations}) & set(SHARES):
        leaves = 2 * held.timetable.runs + 1
        reference = given.timetable.times
        runs_s = np.minimum(np.diff(reference), np.diff(held.timetable.times))[leaves]
        problem = Problem(
            scenario, held.timetable, extra=rows_of(Kind.MIN_RUN, leaves, leaves + 1, runs_s), lenient=True
        )
        with suppress(InfeasibleError):
            times, _ = on_profiles(problem, reference, period_starts(scenario)[:1])
            even = simulate(scenario, held.timetable.retimed(times))
            slower = even.summary.passenger_time_s > (1 + MOST_SLOWER) * given.summary.passenger_time_s
            if len(even.violations) < len(held.violations) and not slower:
                return even
    return held
