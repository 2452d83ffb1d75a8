"""Descents whose timetables are as punctual on a bad day as today's: where one is not, its runs get recovery time."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from railtide.optim.retime.recovery import MOST_PUNCTUAL, more_recovery, no_recovery, punctuality, recovery_rows
from railtide.optim.retime.retiming import STAGES, Retimed, Stages, Task, retimings
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.simulate import Simulation, simulate

ROUNDS = 4
IN_HAND = 0.01
"""The next descent will use up slack that it is not made to keep."""


class Start(NamedTuple):
    times: Floats
    price: float | None = None
    recovery_s: Floats | None = None
    deadline: float = math.inf
    stages: Stages = STAGES


class Found(NamedTuple):
    retimed: Retimed
    recovery_s: Floats | None
    punctual: bool


def least_punctuality(today: Simulation) -> float:
    """What an operable timetable must keep."""
    return min(punctuality(today), MOST_PUNCTUAL) if today.scenario.settings.operable.enabled else 0.0


def _with_recovery(task: Task, recovery_s: Floats | None) -> Task:
    if recovery_s is None:
        return task
    old = task.problem
    rows = recovery_rows(old.scenario, old.timetable, recovery_s)
    return replace(task, problem=Problem(old.scenario, old.timetable, old.margins, extra=rows, lenient=old.lenient))


def punctual_retimings(
    task: Task, start: Start, report: Callable[[int], None] | None = None, threads: int = 1
) -> Iterator[Found]:
    """`retimings`, begun again with more recovery time after each that is not punctual enough, while that helps."""
    scenario, timetable = task.problem.scenario, task.problem.timetable
    for rounds_left in reversed(range(ROUNDS)):
        (times, price, recovery_s, deadline, stages), began = start, time.time()
        for found in retimings(_with_recovery(task, recovery_s), times, deadline, price, stages, report, threads):
            run = simulate(scenario, timetable.retimed(found.times)) if task.least_punctuality else None
            punctual = run is None or punctuality(run) >= task.least_punctuality
            yield Found(found, recovery_s, punctual)
            if run is not None and not punctual and rounds_left and deadline - time.time() > (time.time() - began) / 2:
                had_s = no_recovery(scenario) if recovery_s is None else recovery_s
                more_s = more_recovery(run, min(task.least_punctuality + IN_HAND, MOST_PUNCTUAL + IN_HAND / 2), had_s)
                if (more_s != had_s).any():
                    price = None if task.goal is None and price is None else found.price
                    start = start._replace(times=found.times, price=price, recovery_s=more_s)
                    break
        else:
            return


def best_retiming(task: Task, start: Start) -> Found | None:
    """One that misses nothing if there is any, and None if none is even runnable."""
    return min(
        punctual_retimings(task, start),
        key=lambda found: (not found.retimed.kept, not found.punctual, found.retimed.score),
        default=None,
    )
