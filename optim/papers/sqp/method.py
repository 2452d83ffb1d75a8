"""Multi-start SQP: descend from the timetable in hand, then from perturbed copies of the best one so far."""

import math

from railtide.optim.papers.sqp.descent import Solution, descent_of, solution_at
from railtide.optim.papers.sqp.perturbation import END_WAIT_FACTORS, Perturbation, descend, is_large, with_dearer_end
from railtide.optim.retime import method as retime
from railtide.optim.search.multistart import multistart
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.search.stopping import MaxStarts, NoImprovement, OutOfTime
from railtide.optim.workers.pool import open_pool
from railtide.sim.errors import InfeasibleError

WINDOW = 16
PATIENCE = 96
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
        retime.retime_once(search, retime.task_of(search, search.begin()))


def _merged(problem: Problem, best: Solution, base: Solution, found: Solution) -> Solution:
    """Starts in different parts of a day each improve their own part, so their changes add up."""
    if best is base or found.objective >= base.objective or not is_large(problem):
        return found
    return min(
        found, solution_at(problem, best.times + found.times - base.times), key=lambda solution: solution.objective
    )


def solve(search: Search) -> None:
    if not search.plain:
        retime.solve(search)
        return
    options = search.options
    plain = _problem(search)
    if plain.fixed.all():
        return
    with open_pool(plain, options.workers, options.cluster) as pool:
        factor, best = _first_descent(search, plain)
        problem = with_dearer_end(plain, factor)
        search.details["starts"] = search.details.get("starts", 0) + 1
        stalled = NoImprovement(PATIENCE if search.open_ended else None, LEAST_GAIN, best.objective)
        stop = MaxStarts(options.starts), OutOfTime(search), stalled

        def start_of(number: int) -> Perturbation:
            return Perturbation(best, factor, (options.seed, number), search.deadline())

        for found, start in multistart(pool, descend, start_of, stop, search.window(WINDOW, pool.size), made=1):
            merged = _merged(problem, best, start.base, found)
            if merged.objective < best.objective and merged.finished >= search.least_finished:
                best = merged
                _offer(search, problem, best)
            stalled.record(best.objective)
            search.details["starts"] += 1
            search.report(f"SQP, start {search.details['starts']}")
            if search.expired:
                break
