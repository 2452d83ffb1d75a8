"""Any optimizer of nevergrad, on the genes of the genetic algorithm.

nevergrad spends more time on a candidate than the kernel does, and more still as the dimension grows. So an optimizer
is given a few directions at a time, each a group of genes, around the best candidate so far. These sittings run side by
side, overhead and all, and what they gain is added up.
"""

import time
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.optim.box import Box, Scored, timetable_box
from railtide.optim.campaign import Campaign
from railtide.optim.evolution_solver import open_solver, solver_named
from railtide.optim.groups import Groups
from railtide.optim.pool import Pool, open_pool
from railtide.optim.problem import Problem
from railtide.optim.search import Search
from railtide.sim.arrays import Floats

SITTINGS = 2
"""The fewest in a round."""
DIRECTIONS = {True: 64, False: 6}
CANDIDATES = {True: 150, False: 30}
"""Of one sitting, by whether the scenario is small."""
FINEST_STEP = 0.04
PATIENCE_PER_GENE = 100


class Sitting(NamedTuple):
    solver: str
    centre: Scored
    seed: int
    fineness: float
    """From 0, for bold steps of the coarsest groups, to 1, for steps of every size and group."""
    evaluations: int
    deadline: float


def _directions(box: Box, random: np.random.Generator, fineness: float) -> Floats:
    groups, dimension = Groups(box.genes), DIRECTIONS[box.small]
    odds = fineness**groups.moves
    steps = groups.draw(random, random.choice(len(odds), dimension, p=odds / odds.sum()))
    return steps * FINEST_STEP ** (fineness * random.random((dimension, 1)))


def _sit(box: Box, sitting: Sitting) -> tuple[Scored, int]:
    """The best candidate, and how many were scored. The loss is in per cent, and flattened where it is vast."""
    centre, best, spent = sitting.centre, sitting.centre, 0
    directions = _directions(box, np.random.default_rng(sitting.seed), sitting.fineness)
    with open_solver(sitting.solver, len(directions), CANDIDATES[box.small], sitting.seed) as solver:
        while spent < sitting.evaluations and time.time() < sitting.deadline:
            scored = box.score(centre.genes + solver.ask() @ directions, best.floors, best.best)
            solver.tell(float(np.arcsinh(100 * (scored.best - centre.best) / (abs(centre.best) or 1.0))))
            best, spent = scored if scored.best < best.best else best, spent + 1
    return best, spent


def _rounds(campaign: Campaign, pool: Pool[Box], solver: str) -> None:
    search, box = campaign.search, campaign.box
    random = np.random.default_rng(search.options.seed)
    for number in count(1):
        if campaign.over:
            return
        centre, stage, fineness = campaign.best, f"{solver}, round {number}", number / (number + 2)
        sittings = [
            Sitting(solver, centre, int(random.integers(2**32)), fineness, share, search.deadline())
            for share in campaign.allot(campaign.width(SITTINGS, pool.size), CANDIDATES[box.small])
        ]
        found = []
        for best, spent in pool.map(_sit, sittings):
            campaign.record(best, spent, stage)
            found.append(best)
        for other in sorted(found, key=lambda candidate: candidate.best)[1:]:
            if other.best < centre.best and not campaign.over:
                best = campaign.best
                campaign.record(box.score(best.genes + other.genes - centre.genes, best.floors), 1, stage)


def solve(search: Search) -> None:
    options = search.options
    search.details["solver"] = solver = solver_named(options.solver)
    box = timetable_box(Problem(search.scenario, search.begin(), options.margins), search.least_finished)
    campaign = Campaign(search, box, PATIENCE_PER_GENE * len(box.genes.start) if search.open_ended else None)
    with campaign, open_pool(box, options.workers, options.cluster) as pool:
        _rounds(campaign, pool, solver)
