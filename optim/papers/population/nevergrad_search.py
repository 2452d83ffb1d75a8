"""Any optimizer of nevergrad, on the genes of the genetic algorithm.

nevergrad spends more time on a candidate than the kernel does, and more still as the dimension grows. So an optimizer
is given a few directions at a time, each a group of genes, around the best candidate so far. These restarts run side by
side, overhead and all, and what they gain is added up.
"""

import time
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.population.budget import CandidateBudget
from railtide.optim.papers.population.gene_groups import GeneGroups
from railtide.optim.papers.population.genes import Scored, SearchSpace
from railtide.optim.papers.population.nevergrad_run import open_solver, solver_named
from railtide.optim.papers.population.profile_genes import space_of
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import Pool, map_noted, open_pool
from railtide.sim.arrays import Floats

WINDOW = 3
PATIENCE_PER_GENE = 100


class StepSizes(NamedTuple):
    """Of a restart. Steps are multiples of a gene's bold change."""

    directions: int
    candidates: int
    boldest_step: float
    finest_step: float
    rounds_back: tuple[int, ...]
    """The way that the best has come since each of these is a direction too."""


BOLD = StepSizes(64, 150, 3.0, 0.06, (1, 2, 4, 8, 16, 32))
CAREFUL = StepSizes(32, 150, 1.0, 0.04, (1, 4, 16))
"""Bold steps suit optimizers that move along few directions at once."""
FRUGAL = StepSizes(6, 30, 1.0, 0.04, ())
TURNS = {True: (CAREFUL, BOLD), False: (FRUGAL, FRUGAL)}
"""The restarts of a round, by whether the scenario is small."""


class Restart(NamedTuple):
    solver: str
    sizes: StepSizes
    centre: Scored
    trail: Floats
    seed: int
    fineness: float
    """From 0, for bold steps of the coarsest groups, to 1, for steps of every size and group."""
    evaluations: int
    deadline: float


def _directions(space: SearchSpace, restart: Restart) -> Floats:
    groups = GeneGroups(space.genes)
    sizes = restart.sizes
    random = np.random.default_rng(restart.seed)
    odds = restart.fineness**groups.moves
    steps = groups.draw(random, random.choice(len(odds), sizes.directions, p=odds / odds.sum()))
    refinement = restart.fineness * random.random((sizes.directions, 1))
    steps *= sizes.boldest_step * (sizes.finest_step / sizes.boldest_step) ** refinement
    steps[: len(restart.trail)] = restart.trail / 2
    return steps


def _run(space: SearchSpace, restart: Restart) -> tuple[Scored, int]:
    """The best candidate, and how many were scored. The loss is in per cent, and flattened where it is vast."""
    centre = restart.centre
    best = restart.centre
    spent = 0
    directions = _directions(space, restart)
    with open_solver(restart.solver, len(directions), restart.sizes.candidates, restart.seed) as solver:
        while spent < restart.evaluations and time.time() < restart.deadline:
            scored = space.score(centre.genes + solver.ask() @ directions, best.floors, best.best)
            solver.tell(float(np.arcsinh(100 * (scored.best - centre.best) / (abs(centre.best) or 1.0))))
            best = scored if scored.best < best.best else best
            spent = spent + 1
    return best, spent


def _restarts(budget: CandidateBudget, solver: str) -> Iterator[tuple[Restart, tuple[int, Scored]]]:
    """Each is around the best candidate that is known when it is handed out."""
    search = budget.search
    random = np.random.default_rng(search.options.seed)
    turns = TURNS[budget.space.small]
    past = np.repeat(budget.best.genes, max(turns[-1].rounds_back, default=0) + 1, axis=0)
    for number in count(1):
        if budget.over:
            return
        past = np.concatenate([budget.best.genes, past[:-1]])
        fineness = number / (number + 2)
        for share, sizes in zip(budget.allot(len(turns), turns[0].candidates), turns, strict=False):
            centre = budget.best
            seed = int(random.integers(2**32))
            trail = centre.genes - past[list(sizes.rounds_back)]
            yield Restart(solver, sizes, centre, trail, seed, fineness, share, search.deadline()), (number, centre)


def _evolve(budget: CandidateBudget, pool: Pool[SearchSpace], solver: str) -> None:
    # Restarts that do not know of each other's gains help a small scenario out of its local optima.
    window = budget.search.window(WINDOW, pool.size, alone=WINDOW if budget.space.small else 1)
    for (found, spent), (number, centre) in map_noted(pool, _run, _restarts(budget, solver), window):
        best = budget.best
        stage = f"{solver}, round {number}"
        budget.record(found, spent, stage)
        if max(found.best, best.best) < centre.best and not budget.over and budget.allot(1, 1):
            both = budget.space.score(best.genes + found.genes - centre.genes, budget.best.floors)
            budget.record(both, 1, stage)


def solve(search: Search) -> None:
    options = search.options
    search.details["solver"] = solver = solver_named(options.solver)
    space = space_of(search)
    budget = CandidateBudget(search, space, PATIENCE_PER_GENE * len(space.genes.start) if search.open_ended else None)
    with budget, open_pool(space, options.workers, options.cluster) as pool:
        _evolve(budget, pool, solver)
