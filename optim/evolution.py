"""Any optimizer of nevergrad, on the genes of the genetic algorithm.

nevergrad spends more time on a candidate than the kernel does, and more still as the dimension grows. So an optimizer
is given a few directions at a time, each a group of genes, around the best candidate so far. These sittings run side by
side, overhead and all, and what they gain is added up.
"""

import time
from itertools import count, cycle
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
PATIENCE_PER_GENE = 100


class Habits(NamedTuple):
    """Of a sitting. Steps are multiples of a gene's bold change."""

    directions: int
    candidates: int
    boldest_step: float
    finest_step: float
    rounds_back: tuple[int, ...]
    """The way that the best has come since each of these is a direction too."""


BOLD, CAREFUL = Habits(64, 150, 3.0, 0.06, (1, 2, 4, 8, 16, 32)), Habits(32, 150, 1.0, 0.04, (1, 4, 16))
"""They take turns on a small scenario. Bold steps suit optimizers that move along few directions at once."""
FRUGAL = Habits(6, 30, 1.0, 0.04, ())


class Sitting(NamedTuple):
    solver: str
    habits: Habits
    centre: Scored
    trail: Floats
    seed: int
    fineness: float
    """From 0, for bold steps of the coarsest groups, to 1, for steps of every size and group."""
    evaluations: int
    deadline: float


def _directions(box: Box, sitting: Sitting) -> Floats:
    groups, habits, random = Groups(box.genes), sitting.habits, np.random.default_rng(sitting.seed)
    odds = sitting.fineness**groups.moves
    steps = groups.draw(random, random.choice(len(odds), habits.directions, p=odds / odds.sum()))
    refinement = sitting.fineness * random.random((habits.directions, 1))
    steps *= habits.boldest_step * (habits.finest_step / habits.boldest_step) ** refinement
    steps[: len(sitting.trail)] = sitting.trail / 2
    return steps


def _sit(box: Box, sitting: Sitting) -> tuple[Scored, int]:
    """The best candidate, and how many were scored. The loss is in per cent, and flattened where it is vast."""
    centre, best, spent = sitting.centre, sitting.centre, 0
    directions = _directions(box, sitting)
    with open_solver(sitting.solver, len(directions), sitting.habits.candidates, sitting.seed) as solver:
        while spent < sitting.evaluations and time.time() < sitting.deadline:
            scored = box.score(centre.genes + solver.ask() @ directions, best.floors, best.best)
            solver.tell(float(np.arcsinh(100 * (scored.best - centre.best) / (abs(centre.best) or 1.0))))
            best, spent = scored if scored.best < best.best else best, spent + 1
    return best, spent


def _rounds(campaign: Campaign, pool: Pool[Box], solver: str) -> None:
    search, box = campaign.search, campaign.box
    random, turns = np.random.default_rng(search.options.seed), (CAREFUL, BOLD) if box.small else (FRUGAL,)
    past = np.repeat(campaign.best.genes, max(turns[-1].rounds_back, default=0) + 1, axis=0)
    for number in count(1):
        if campaign.over:
            return
        centre, stage, fineness = campaign.best, f"{solver}, round {number}", number / (number + 2)
        past, sittings = np.concatenate([centre.genes, past[:-1]]), []
        shares = campaign.allot(campaign.width(SITTINGS, pool.size), turns[0].candidates)
        for share, habits in zip(shares, cycle(turns), strict=False):
            trail, seed = centre.genes - past[list(habits.rounds_back)], int(random.integers(2**32))
            sittings.append(Sitting(solver, habits, centre, trail, seed, fineness, share, search.deadline()))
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
