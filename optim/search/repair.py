"""Make a timetable runnable, as the exact model judges it."""

import numpy as np

from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.limits.holding import Graph, hold
from railtide.sim.rules.limits.kinds import Kind
from railtide.sim.rules.limits.rows import NO_MARGINS, Margins
from railtide.sim.rules.limits.violations import COUNTED, RULES
from railtide.sim.simulate import Simulation, simulate

REROUTINGS = 6
_BEYOND_HOLDING = frozenset(COUNTED) - {"time_step"}
_RULE_ROWS = (Kind.FIRST_TRAIN, Kind.LAST_TRAIN, Kind.LAST_CONNECTION)


def is_runnable(run: Simulation) -> bool:
    """It breaks no limit, though it may break rules of an operable timetable."""
    return all(violation.kind in RULES for violation in run.violations)


def _despite_rules(problem: Problem) -> Floats:
    """The limits hold, and the span of service and the default shift as far as they let it."""
    stated, kind = problem.limits, problem.limits.kind
    dropped = _RULE_ROWS if problem.scenario.settings.operable.max_shift_s is not None else (*_RULE_ROWS, Kind.SHIFT)
    problem.limits = stated.only(~np.isin(kind, dropped))
    times = np.append(problem.hold_trains(problem.start), 0.0)
    hold(Graph.of(stated.only(kind != Kind.LAST_CONNECTION), problem.start), times)
    return problem.repair(times[:-1])


def _held(run: Simulation, margins: Margins, rules: bool) -> Simulation:
    """A large retiming changes the passengers' routes and so their needed dwell, which takes another round."""
    for attempt in range(REROUTINGS):
        waived = RULES if attempt and not rules else _BEYOND_HOLDING
        if (attempt or margins == NO_MARGINS) and all(each.kind in waived for each in run.violations):
            break
        problem = Problem(run.scenario, run.timetable, margins)
        times = problem.hold_trains(problem.start) if rules else _despite_rules(problem)
        if (times == problem.start).all():
            break
        run = simulate(run.scenario, run.timetable.retimed(times))
    if left := [violation for violation in run.violations if violation.kind not in RULES]:
        raise InfeasibleError(f"No runnable timetable was found. After holding trains, there remains: {left[0]}.")
    return run


def repaired(run: Simulation, margins: Margins = NO_MARGINS) -> Simulation:
    """Hold trains until no limit is broken. The operable rules that holding can keep are kept, unless they clash."""
    try:
        return _held(run, margins, rules=True)
    except InfeasibleError:
        if not run.scenario.settings.operable.enabled:
            raise
    return _held(run, margins, rules=False)


def repair(scenario: Scenario, timetable: Timetable | None = None) -> Timetable:
    """Hold trains until no limit is broken. A runnable timetable comes back as it is."""
    return repaired(simulate(scenario, timetable)).timetable
