"""The method `sqp` under a goal or the operable rules: one descent, and more from perturbed times if asked."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from railtide.optim.retime.punctual import Found, Start, best_retiming, least_punctuality, punctual_retimings
from railtide.optim.retime.retiming import Retimed, Task
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import open_pool
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.table import RULES, SHARES, Kind

WINDOW = 4
STALLED = 8
"""Starts without a gain that end a search whose budget is in time."""
LEAST_GAIN = 1e-4
SHIFTS_S = (0.0, 15.0, 40.0)


def task_of(search: Search, timetable: Timetable) -> Task:
    """To retime `timetable`, which has the trips of the one that the search began with."""
    problem = Problem(search.chosen, timetable, search.options.margins, lenient=search.best is not None)
    like, punctuality = search.published.timetable.times, least_punctuality(search.published)
    return Task(problem, search.goal, like, least_finished=search.least_finished, least_punctuality=punctuality)


def _why_not(tried: list[Retimed]) -> str:
    if not tried:
        return ""
    if tried[-1].cut_short:
        return "The search was cut short. Raise --time-limit."
    found = min(tried, key=lambda each: max(each.over_promise, 0.0))
    if found.over_promise > 0:
        share = f"{found.over_promise:.2%}" if found.over_promise >= 1e-4 else "under 0.01%"
        limit = f" The limit that costs most is the {Kind(found.binding).rule.name}." if found.binding >= 0 else ""
        return f"The nearest timetable misses the goal's promise by {share}.{limit}"
    if found.strands:
        return "In the nearest timetable, too few passengers arrive."
    broken = [RULES[kind].breach for kind, irregular in zip(SHARES, found.irregular, strict=True) if irregular]
    return (
        f"The nearest timetable has {' and '.join(broken)}. Fewer periods or a finer step may help." if broken else ""
    )


def _offer(search: Search, task: Task, found: Retimed) -> bool:
    if not (found.kept or search.waives_rules):
        return False
    taken = search.offer(task.problem.timetable.retimed(found.times), search.chosen)
    if taken and search.goal is not None:
        search.price = found.price
    if taken and found.binding >= 0:
        search.details["tightest_limit"] = Kind(found.binding).rule.name
    return taken


def descend_once(search: Search, task: Task) -> Found | None:
    """In this process. Returns what the search took. One that is not punctual enough is a last resort."""
    best = unpunctual = None
    tried = []

    def report(steps: int) -> None:
        search.report(f"SQP, step {steps}")

    if not search.expired and not task.problem.fixed.all():
        start = Start(task.problem.start, search.price, deadline=search.deadline())
        for found in punctual_retimings(task, start, report, search.options.workers):
            tried.append(found.retimed)
            if not found.punctual and found.retimed.kept:
                unpunctual = found
            elif _offer(search, task, found.retimed):
                best = found
        search.shortcoming = _why_not(tried) or search.shortcoming
        if best is None and unpunctual is not None and _offer(search, task, unpunctual.retimed):
            best = unpunctual
    search.details["starts"] = search.details.get("starts", 0) + 1
    return best


def _descend(task: Task, seeded: tuple[Start, tuple[int, int]]) -> Found | None:
    (start, seed), problem = seeded, task.problem
    random = np.random.default_rng(seed)
    shifts = np.round(random.normal(0.0, random.choice(SHIFTS_S), len(problem.timetable.trips)))
    shifts *= ~problem.fixed[2 * problem.timetable.first_call[:-1]]
    return best_retiming(task, start._replace(times=start.times + np.repeat(shifts[problem.timetable.trip], 2)))


def solve(search: Search) -> None:
    """Without a budget, the search ends when its one descent has converged, however large the day."""
    options, task = search.options, task_of(search, search.begin())
    search.run_to_convergence()
    began = search.seconds
    if (first := descend_once(search, task)) is None or search.open_ended or options.starts == 1:
        return
    best, mark, idle = first, search.objective, 0
    shortest_s = (search.seconds - began) / 2  # A shorter descent would gain nothing, and its rounding would overrun.

    def starts() -> Iterator[tuple[Start, tuple[int, int]]]:
        for number in count(1):
            stalled = options.starts is None and idle >= STALLED
            if search.seconds_left <= shortest_s or number == options.starts or stalled:
                return
            yield Start(best.retimed.times, search.price, best.recovery_s, search.deadline()), (options.seed, number)

    with open_pool(task, options.workers, options.cluster) as pool:
        for found in pool.map(_descend, starts(), search.window(WINDOW, pool.size)):
            search.details["starts"] += 1
            if found is not None and found.punctual and _offer(search, task, found.retimed):
                best = found
            mark, idle = (search.objective, 0) if search.objective < mark * (1 - LEAST_GAIN) else (mark, idle + 1)
            search.report(f"SQP, start {search.details['starts']}")
            if search.expired:
                break
