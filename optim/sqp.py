"""Multi-start SQP: descend from the timetable in hand, then from shaken copies of the best one so far."""

import math

from railtide.optim.descent import descent_of
from railtide.optim.pool import open_pool
from railtide.optim.problem import Problem
from railtide.optim.search import Search
from railtide.optim.shaking import END_WAIT_FACTORS, Landing, Start, descend, is_large, land, with_dearer_end
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError

ROUND = 16
"""Starts that shake the same timetable. It does not depend on the workers, so that the result does not."""
STALLED_ROUNDS = 6
LEAST_GAIN = 1e-5


def _offer(search: Search, problem: Problem, landing: Landing) -> None:
    if math.isfinite(landing.objective) and landing.finished >= search.least_finished:
        search.offer(problem.timetable.retimed(landing.times), search.chosen)


def _follow(search: Search, problem: Problem) -> Landing:
    """One descent in this process. It hands in its way so far, and ends early if it is losing passengers."""
    times = problem.start
    try:
        for step, times in enumerate(descent_of(problem).steps(problem.start, search.deadline()), 1):
            search.report(f"SQP, step {step}")
            if step <= 2 or step % (4 if step <= 24 else 8) == 0:
                landing = land(problem, times)
                if step > 4 and math.isfinite(landing.objective) and landing.finished < search.least_finished:
                    break
                _offer(search, problem, landing)
    except InfeasibleError as error:
        search.failure = error
    finally:
        landing = land(problem, times)
        _offer(search, problem, landing)
    return landing


def _first_descent(search: Search, plain: Problem) -> tuple[float, Landing]:
    """Where too few would still arrive, missing the last train is made dearer. Returns by how much, too."""
    for factor in END_WAIT_FACTORS:
        problem = with_dearer_end(plain, factor)
        landing = _follow(search, problem)
        if landing.finished >= search.least_finished or math.isinf(landing.objective):
            return factor, landing
        if search.expired:
            break
    return factor, land(problem, problem.start)


def _problem(search: Search) -> Problem:
    timetable = search.begin()
    problem = Problem(search.chosen, timetable, search.options.margins)
    problem.compile()
    return problem


def polish(search: Search) -> None:
    """One descent from the best timetable so far."""
    _first_descent(search, _problem(search))


def _merged(problem: Problem, best: Landing, base: Floats, found: Landing) -> Landing:
    """Starts in different parts of a day each improve their own part, so their changes add up."""
    if best.times is base or not is_large(problem):
        return found
    return min(found, land(problem, best.times + found.times - base), key=lambda landing: landing.objective)


def solve(search: Search) -> None:
    options, plain = search.options, _problem(search)
    if plain.fixed.all():
        return
    with open_pool(plain, options.workers, options.cluster) as pool:
        factor, best = _first_descent(search, plain)
        problem = with_dearer_end(plain, factor)
        done, earlier = 1, search.details.get("starts", 0)
        search.details["starts"] = earlier + done
        size, stalled = ROUND if options.starts else max(ROUND, 4 * pool.size), 0
        while not search.expired and done != options.starts and not (search.open_ended and stalled >= STALLED_ROUNDS):
            base, numbers = best, range(done, min(done + size, options.starts or done + size))
            starts = (Start(base.times, factor, (options.seed, number), search.deadline()) for number in numbers)
            for found in pool.map(descend, starts):
                done += 1
                search.details["starts"] = earlier + done
                if found.objective < base.objective:
                    found = _merged(problem, best, base.times, found)
                if found.objective < best.objective and found.finished >= search.least_finished:
                    best = found
                    _offer(search, problem, best)
                search.report(f"SQP, start {done}")
                if search.expired:
                    break
            stalled = 0 if best.objective < base.objective * (1 - LEAST_GAIN) else stalled + 1
