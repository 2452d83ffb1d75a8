"""The lower level of the stop-skipping search: the best times for one pattern, by SQP from a similar pattern's."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.optim.papers.sqp.descent import descent_of
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.demand import Waiting, Walking
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import Margins, Rows, in_order, neighbours
from railtide.sim.rules.table import Kind

SMOOTHING_S = (6.0, 2.0)
TOLERANCE = 1e-4
PATIENCE = 10
"""Of a first, coarse run."""
FINE_SMOOTHING_S = (2.0, 0.5)
CLOSE = 0.003
"""A pattern that the coarse run brings within this share of the best gets a fine run too."""
SMALL_CALLS = 500
NEARBY_TRAINS = 2
"""In a timetable that is not small, only so many trains ahead of and behind a changed stop are retimed."""
LIMITED_TIME_S = 90.0
LIMITED_RUN_SHARE = 0.1
"""How far a limited trial may move a time, and by what share a running time."""


class PatternTrial(NamedTuple):
    pattern: Bools
    objective: float
    """Infinite if the pattern cannot be run, or strands someone."""
    times: Floats


class PatternTask(NamedTuple):
    pattern: Bools
    parent: PatternTrial
    best: float
    limited: bool
    deadline: float


@dataclass(frozen=True, eq=False)
class SharedInputs:
    """What every trial shares."""

    scenario: Scenario
    skipping: SkippingSet
    margins: Margins
    least_finished: float
    most_stranded: float


def stranded(problem: Problem) -> float:
    """Those whom no train of the timetable could take to their destination, wherever they are.

    Most of them cost nothing in the objective, so without this count a search would gain by closing stations.
    """
    model = problem.model
    state = problem.scenario.initial
    lost = problem.kernel.run(problem.start).unroutable
    groups: list[Waiting | Walking] = [*state.waiting, *state.walking]
    for group in groups:
        there = problem.scenario.station_of[group.platform] == group.destination
        if not there and not model.routing.leads_there[model.number(group.destination), group.platform]:
            lost += group.passengers
    return float(lost)


def is_small(timetable: Timetable) -> bool:
    return len(timetable.platform) <= SMALL_CALLS


def _distant(timetable: Timetable, changed: Ints) -> Bools:
    """The events of all trips that are not near one of these calls at its platform."""
    ahead, behind = neighbours(in_order(timetable, np.arange(len(timetable.platform))), timetable.platform)
    near = np.zeros(len(timetable.platform), dtype=np.bool_)
    near[changed] = True
    for _ in range(NEARBY_TRAINS):
        near[np.concatenate([ahead[near[behind]], behind[near[ahead]]])] = True
    return np.repeat(~np.isin(timetable.trip, timetable.trip[near]), 2)


def _warm_start(problem: Problem, before: Timetable) -> Floats:
    """The old speeds and dwells under the new stops. What a trip gains or loses is shared by its two ends."""
    timetable = problem.timetable
    infrastructure = problem.model.infrastructure
    runs = problem.timetable.runs
    old = np.diff(problem.start, append=0.0)
    new = old.copy()
    new[2 * runs + 1] *= problem.model.runs.min_s[runs] / np.maximum(infrastructure.runs(before).min_s[runs], 1e-9)
    changed = np.flatnonzero(timetable.stops != before.stops)
    new[2 * changed] = infrastructure.min_dwell_s[timetable.platform[changed]] * timetable.stops[changed]
    shift = np.cumsum(new - old) - (new - old)
    middle = (shift[2 * timetable.first_call[:-1]] + shift[2 * timetable.first_call[1:] - 1]) / 2
    return problem.start + np.where(problem.fixed, 0.0, shift - np.repeat(middle[timetable.trip], 2))


def _limit(problem: Problem, times: Floats) -> None:
    """Keep the free times, and the speeds, near these. To be called before the problem is used."""
    free = np.flatnonzero(~problem.fixed)
    leaves = 2 * problem.timetable.runs + 1
    leaves = leaves[~problem.fixed[leaves] & ~problem.fixed[leaves + 1]]
    before, after = np.append(np.full(len(free), len(times)), leaves), np.append(free, leaves + 1)
    runs = times[leaves + 1] - times[leaves]
    value = np.append(times[free], runs)
    room = np.append(np.full(len(free), LIMITED_TIME_S), LIMITED_RUN_SHARE * runs)
    least = np.concatenate([value - room, -value - room]).round(3)
    rows = Rows(np.append(before, after), np.append(after, before), least, np.full(len(least), Kind.FIXED_TIME))
    problem.limits = Rows._make(np.concatenate(columns) for columns in zip(problem.limits, rows, strict=True))


def retime(shared: SharedInputs, task: PatternTask) -> PatternTrial:
    """Limits on times and speeds give way when nothing within them can be run."""
    skipping = shared.skipping
    parent = task.parent
    failed = PatternTrial(task.pattern, np.inf, parent.times)
    if time.time() > task.deadline:
        return failed
    # The problem takes its order of trains from the parent's times, as the warm start may have one overtake another.
    timetable = skipping.applied(task.pattern).retimed(parent.times)
    changed = skipping.calls[task.pattern != parent.pattern]
    problem = Problem(
        shared.scenario, timetable, shared.margins, None if is_small(timetable) else _distant(timetable, changed)
    )
    if stranded(problem) > shared.most_stranded + 1e-6:
        return failed
    times = _warm_start(problem, skipping.applied(parent.pattern))
    if task.limited:
        _limit(problem, times)
    solution = descent_of(problem).run(times, task.deadline, SMOOTHING_S, TOLERANCE, PATIENCE)
    if solution.objective < task.best + CLOSE * abs(task.best) * np.mean(~problem.fixed):
        fine = descent_of(problem).run(solution.times, task.deadline, FINE_SMOOTHING_S)
        solution = fine if fine.objective < solution.objective else solution
    if not np.isfinite(solution.objective):
        return retime(shared, task._replace(limited=False)) if task.limited else failed
    return (
        PatternTrial(task.pattern, solution.objective, solution.times)
        if solution.finished >= shared.least_finished
        else failed
    )
