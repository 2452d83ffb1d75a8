"""Further starts for SQP: shift some trips at random, so that other connections are caught, and descend again."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from railtide.optim.papers.sqp.descent import FreeDescent, Solution, descent_of
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools

WINDOW_CALLS = 800
"""In a larger timetable, a start moves only successive trips with this many calls."""
SHIFTS_S = (30.0, 60.0, 120.0)
END_WAIT_FACTORS = (1.0, 8.0, 64.0, 512.0)
"""Tried in turn where too few passengers would still arrive."""


class Perturbation(NamedTuple):
    base: Solution
    end_wait_factor: float
    seed: tuple[int, int]
    deadline: float


def is_large(problem: Problem) -> bool:
    return bool((~problem.fixed).sum() > 4 * WINDOW_CALLS)


def with_dearer_end(problem: Problem, factor: float) -> Problem:
    """The same problem, in which waiting after the last train costs this many times more."""
    if factor == 1:
        return problem
    if (key := f"end wait times {factor}") not in problem.kept:
        settings = problem.scenario.settings
        stated = settings.objective
        weight = factor * (stated.end_wait_weight or stated.travel_time_weight or stated.energy_weight)
        settings = replace(settings, objective=replace(stated, end_wait_weight=weight, end_wait_of_newcomers=True))
        problem.kept[key] = Problem(replace(problem.scenario, settings=settings), problem.timetable, problem.margins)
    return cast(Problem, problem.kept[key])


def _window(problem: Problem, random: np.random.Generator) -> Bools:
    """By trip."""
    timetable = problem.timetable
    calls = np.bincount(timetable.trip, ~problem.fixed[1::2])
    order = np.argsort(timetable.departure[timetable.first_call[:-1]], kind="stable")
    position = np.cumsum(calls[order])
    chosen = np.zeros(len(order), dtype=np.bool_)
    chosen[order] = np.abs(position - random.uniform(0, position[-1])) <= WINDOW_CALLS / 2
    return chosen


def descend(problem: Problem, start: Perturbation) -> Solution:
    problem = with_dearer_end(problem, start.end_wait_factor)
    random = np.random.default_rng(start.seed)
    trip = np.repeat(problem.timetable.trip, 2)
    shifts = random.normal(0.0, random.choice(SHIFTS_S), len(problem.timetable.trips))
    if is_large(problem):
        window = _window(problem, random)
        descent = FreeDescent(problem, window[trip])
        shifts = shifts * window
    else:
        descent = descent_of(problem)
    return descent.run(start.base.times + shifts[trip] * ~problem.fixed, start.deadline)
