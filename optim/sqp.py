"""Multi-start SQP: descend from the timetable in hand, then from shaken copies of the best one so far."""

import time
from typing import NamedTuple

import numpy as np

from railtide.optim.descent import descent_of
from railtide.optim.pool import open_pool
from railtide.optim.problem import Problem
from railtide.optim.search import Search
from railtide.sim.arrays import Floats

ROUND = 16


class Start(NamedTuple):
    times: Floats
    seed: tuple[int, int]
    deadline: float


def solve(search: Search) -> None:
    problem = Problem(search.scenario, search.begin(), search.options.margins)
    _, times = descent_of(problem).run(problem.start, search.deadline())
    search.offer(problem.timetable.retimed(times))
