"""Every operable rule that a simulated timetable breaks, punctuality included.

`simulate` checks the rules that can be read from the times. Punctuality takes days as run, so a search asks for it only
where a timetable passes all else.
"""

from dataclasses import replace

import numpy as np

from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.rules.table import MOST_PUNCTUAL, PUNCTUALITY_TOLERANCE, Kind
from railtide.sim.rules.violations import Violation, broken_by_times, violation_at
from railtide.sim.simulate import Simulation, simulate


@prepared
def published_punctuality(scenario: Scenario) -> float:
    return simulate(scenario, scenario.reference, supply=False).punctuality


def least_punctuality(scenario: Scenario) -> float:
    """What the rule asks for, and so what a search aims at."""
    return min(published_punctuality(scenario), MOST_PUNCTUAL)


def is_punctual(run: Simulation) -> bool:
    if run.timetable is run.scenario.reference:
        return True
    return run.punctuality >= least_punctuality(run.scenario) - PUNCTUALITY_TOLERANCE


def _unpunctual(run: Simulation) -> tuple[Violation, ...]:
    """The rule is about the whole day, so it is listed at the day's first departure."""
    if is_punctual(run):
        return ()
    shares = 100 * run.punctuality, 100 * least_punctuality(run.scenario)
    first = int(np.argmin(run.timetable.departure))
    return (violation_at(run.scenario, run.timetable, first, Kind.PUNCTUALITY, *shares),)


def broken_rules(run: Simulation) -> tuple[Violation, ...]:
    """Whether or not the scenario asks for an operable timetable."""
    return broken_by_times(run.scenario, run.timetable) + _unpunctual(run)


def fully_checked(run: Simulation) -> Simulation:
    """The simulation as a user is shown it: with punctuality among its violations, where that rule applies."""
    if not (run.scenario.settings.operable.enabled and (found := _unpunctual(run))):
        return run
    violations = found + tuple(each for each in run.violations if each.kind != Kind.PUNCTUALITY.key)
    return replace(run, violations=violations)
