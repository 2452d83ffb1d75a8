"""Multi-start SQP: descend from the timetable in hand, then from perturbed copies of the best one so far."""

import math
from collections.abc import Iterator
from itertools import count

from railtide.optim.papers.sqp.descent import Solution, descent_of, solution_at
from railtide.optim.papers.sqp.perturbation import END_WAIT_FACTORS, Start, descend, is_large, with_dearer_end
from railtide.optim.retime import multistart as operable
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import map_noted, open_pool
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError

WINDOW = 16
STALLED = 96
"""Starts without a gain that end a search that has no budget."""
LEAST_GAIN = 1e-5


def _offer(search: Search, problem: Problem, solution: Solution) -> None:
    if math.isfinite(solution.objective) and solution.finished >= search.least_finished:
        search.offer(problem.timetable.retimed(solution.times), search.chosen)


def _follow(search: Search, problem: Problem) -> Solution:
    """One descent in this process. It hands in its way so far, and ends early if it is losing passengers."""
    times = problem.start
    try:
        for step, times in enumerate(descent_of(problem).steps(problem.start, search.deadline()), 1):
            search.report(f"SQP, step {step}")
            if step <= 2 or step % (4 if step <= 24 else 8) == 0:
                solution = solution_at(problem, times)
                if step > 4 and math.isfinite(solution.objective) and solution.finished < search.least_finished:
                    break
                _offer(search, problem, solution)
    except InfeasibleError as error:
        search.failure = error
    finally:
        solution = solution_at(problem, times)
        _offer(search, problem, solution)
    return solution


def _first_descent(search: Search, plain: Problem) -> tuple[float, Solution]:
    """Where too few would still arrive, missing the last train is made dearer. Returns by how much, too."""
    for factor in END_WAIT_FACTORS:
        problem = with_dearer_end(plain, factor)
        solution = _follow(search, problem)
        if solution.finished >= search.least_finished or math.isinf(solution.objective):
            return factor, solution
        if search.expired:
            break
    return factor, solution_at(problem, problem.start)


def _problem(search: Search) -> Problem:
    timetable = search.begin()
    problem = Problem(search.chosen, timetable, search.options.margins)
    problem.compile()
    return problem


def polish(search: Search) -> None:
    """One descent from the best timetable so far."""
    if search.plain:
        _first_descent(search, _problem(search))
    else:
        operable.descend_once(search, operable.task_of(search, search.begin()))


def _merged(problem: Problem, best: Solution, base: Floats, found: Solution) -> Solution:
    """Starts in different parts of a day each improve their own part, so their changes add up."""
    if best.times is base or not is_large(problem):
        return found
    return min(found, solution_at(problem, best.times + found.times - base), key=lambda solution: solution.objective)


class _Starts:
    """Each perturbs the best timetable that is known when it is handed out."""

    def __init__(self, search: Search, plain: Problem) -> None:
        self._search = search
        self._factor, self._best = _first_descent(search, plain)
        self._problem, self._idle = with_dearer_end(plain, self._factor), 0
        """Results since the last gain."""
        self._mark = self._best.objective
        search.details["starts"] = search.details.get("starts", 0) + 1

    def __iter__(self) -> Iterator[tuple[Start, Solution]]:
        search = self._search
        for number in count(1):
            if search.expired or number == search.options.starts or (search.open_ended and self._idle >= STALLED):
                return
            yield Start(self._best.times, self._factor, (search.options.seed, number), search.deadline()), self._best

    def record(self, found: Solution, base: Solution) -> None:
        search = self._search
        search.details["starts"] += 1
        if found.objective < base.objective:
            found = _merged(self._problem, self._best, base.times, found)
        if found.objective < self._best.objective and found.finished >= search.least_finished:
            self._best = found
            _offer(search, self._problem, found)
        self._idle += 1
        if self._best.objective < self._mark * (1 - LEAST_GAIN):
            self._mark, self._idle = self._best.objective, 0


def solve(search: Search) -> None:
    if not search.plain:
        operable.solve(search)
        return
    options, plain = search.options, _problem(search)
    if plain.fixed.all():
        return
    with open_pool(plain, options.workers, options.cluster) as pool:
        starts = _Starts(search, plain)
        for done, (found, base) in enumerate(map_noted(pool, descend, starts, search.window(WINDOW, pool.size)), 2):
            starts.record(found, base)
            search.report(f"SQP, start {done}")
            if search.expired:
                break
