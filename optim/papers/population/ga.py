"""A real-coded genetic algorithm over dispatches, dwell slack and running times.

A small scenario has many local optima and cheap candidates, so islands evolve apart, and one that has converged starts
again from the best so far. A large scenario has time for one population only, whose offspring the workers share.
"""

import time
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.population.breeding import Breeder, Offspring, Population
from railtide.optim.papers.population.budget import CandidateBudget
from railtide.optim.papers.population.genes import Scored, SearchSpace
from railtide.optim.papers.population.profile_genes import space_of
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import Pool, map_noted, open_pool
from railtide.sim.arrays import Floats

ISLANDS = 4
BATCHES = 6
"""Of one population, under way at once."""
EPOCH_PER_GENE = 20
"""Candidates that an island scores in one task."""
CONVERGED = 5e-4
"""An island's relative gain in an epoch."""
ELITE = 4
PATIENCE_PER_GENE = 1000


class Epoch(NamedTuple):
    population: Population
    evaluations: int
    deadline: float


class Batch(NamedTuple):
    genes: Floats
    floors: Floats
    bar: float
    deadline: float


def _evolve_island(space: SearchSpace, epoch: Epoch) -> tuple[Population, int]:
    breeder = Breeder(space)
    population = epoch.population
    spent = 0
    while spent < epoch.evaluations and time.time() < epoch.deadline:
        offspring = breeder.breed(population, epoch.evaluations - spent)
        breeder.select(
            population,
            offspring,
            space.score(offspring.genes + offspring.changes, offspring.floors, breeder.bar(population)),
        )
        spent += len(offspring.scores)
    return population, spent


def _score(space: SearchSpace, batch: Batch) -> Scored | None:
    return space.score(batch.genes, batch.floors, batch.bar) if time.time() < batch.deadline else None


def _islands(budget: CandidateBudget, pool: Pool[SearchSpace], random: np.random.Generator) -> None:
    """An island begins its next epoch as soon as its last is in."""
    search = budget.search
    breeder = Breeder(budget.space)
    elite = budget.best
    streams = random.spawn(search.window(ISLANDS, pool.size, alone=ISLANDS))
    islands = [breeder.population_of(elite, stream) for stream in streams]

    def epochs() -> Iterator[tuple[Epoch, tuple[int, int, float]]]:
        for number in count(1):
            if budget.over:
                return
            shares = budget.allot(len(islands), EPOCH_PER_GENE * max(len(budget.space.genes.start), 16))
            for index, share in enumerate(shares):
                yield Epoch(islands[index], share, search.deadline()), (number, index, islands[index].members.best)

    for (island, spent), (number, index, before) in map_noted(pool, _evolve_island, epochs(), len(islands)):
        best = island.members.fittest()
        islands[index] = island
        budget.record(best, spent, f"epoch {number}")
        if best.best + CONVERGED * abs(best.best) >= before:
            elite = Scored.joined([elite, best]).fittest(ELITE)
            islands[index] = breeder.restart(elite, island.random)


def _one_population(budget: CandidateBudget, pool: Pool[SearchSpace], random: np.random.Generator) -> None:
    """A generation is bred from the children that are in, while the last ones are still being scored."""
    search = budget.search
    breeder = Breeder(budget.space)
    size = breeder.offspring // 2 if budget.space.batch > 1 else 1
    population = breeder.population_of(budget.best, random)
    bred: list[Offspring] = []
    scored: list[Scored] = []

    def batches() -> Iterator[tuple[Batch, tuple[int, Offspring]]]:
        for number in count(1):
            if budget.over:
                return
            if bred:
                breeder.select(population, Offspring.joined(bred), Scored.joined(scored))
                del bred[:], scored[:]
            offspring = breeder.breed(population, *budget.allot(1, breeder.offspring))
            for first in range(0, len(offspring.scores), size):
                part = offspring.take(slice(first, first + size))
                batch = Batch(part.genes + part.changes, part.floors, breeder.bar(population), search.deadline())
                yield batch, (number, part)

    for children, (number, part) in map_noted(pool, _score, batches(), search.window(BATCHES, pool.size)):
        if children is not None:
            bred.append(part)
            scored.append(children)
            budget.record(children, len(children.scores), f"generation {number}")


def evolve(budget: CandidateBudget) -> None:
    options = budget.search.options
    space = budget.space
    scheme = _islands if space.small else _one_population
    with budget, open_pool(space, options.workers, options.cluster) as pool:
        if not budget.over:
            scheme(budget, pool, np.random.default_rng(options.seed))


def solve(search: Search) -> None:
    space = space_of(search)
    evolve(CandidateBudget(search, space, PATIENCE_PER_GENE * len(space.genes.start) if search.open_ended else None))
