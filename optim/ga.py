"""A real-coded genetic algorithm over dispatches, dwell slack and running times.

A small scenario has many local optima and cheap candidates, so islands evolve apart, and one that has converged is
settled afresh from the best so far. A large scenario has time for one population only, whose broods the workers share.
"""

import time
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.optim.box import Box, Scored, timetable_box
from railtide.optim.breeding import Breeder, Brood, Population
from railtide.optim.campaign import Campaign
from railtide.optim.pool import Pool, map_noted, open_pool
from railtide.optim.problem import Problem
from railtide.optim.search import Search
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


def _live(box: Box, epoch: Epoch) -> tuple[Population, int]:
    breeder, population, spent = Breeder(box), epoch.population, 0
    while spent < epoch.evaluations and time.time() < epoch.deadline:
        brood = breeder.breed(population, epoch.evaluations - spent)
        breeder.select(population, brood, box.score(brood.genes + brood.changes, brood.floors, breeder.bar(population)))
        spent += len(brood.scores)
    return population, spent


def _score(box: Box, batch: Batch) -> Scored | None:
    return box.score(batch.genes, batch.floors, batch.bar) if time.time() < batch.deadline else None


def _islands(campaign: Campaign, pool: Pool[Box], random: np.random.Generator) -> None:
    """An island begins its next epoch as soon as its last is in."""
    search, breeder, elite = campaign.search, Breeder(campaign.box), campaign.best
    streams = random.spawn(search.window(ISLANDS, pool.size, alone=ISLANDS))
    islands = [breeder.found(elite, stream) for stream in streams]

    def epochs() -> Iterator[tuple[Epoch, tuple[int, int, float]]]:
        for number in count(1):
            if campaign.over:
                return
            shares = campaign.allot(len(islands), EPOCH_PER_GENE * max(len(campaign.box.genes.start), 16))
            for index, share in enumerate(shares):
                yield Epoch(islands[index], share, search.deadline()), (number, index, islands[index].members.best)

    for (island, spent), (number, index, before) in map_noted(pool, _live, epochs(), len(islands)):
        best, islands[index] = island.members.fittest(), island
        campaign.record(best, spent, f"epoch {number}")
        if best.best + CONVERGED * abs(best.best) >= before:
            elite = Scored.joined([elite, best]).fittest(ELITE)
            islands[index] = breeder.resettle(elite, island.random)


def _one_population(campaign: Campaign, pool: Pool[Box], random: np.random.Generator) -> None:
    """A generation is bred from the children that are in, while the last ones are still being scored."""
    search, breeder = campaign.search, Breeder(campaign.box)
    size = breeder.brood // 2 if campaign.box.batch > 1 else 1
    population = breeder.found(campaign.best, random)
    bred: list[Brood] = []
    scored: list[Scored] = []

    def batches() -> Iterator[tuple[Batch, tuple[int, Brood]]]:
        for number in count(1):
            if campaign.over:
                return
            if bred:
                breeder.select(population, Brood.joined(bred), Scored.joined(scored))
                del bred[:], scored[:]
            brood = breeder.breed(population, *campaign.allot(1, breeder.brood))
            for first in range(0, len(brood.scores), size):
                part = brood.take(slice(first, first + size))
                batch = Batch(part.genes + part.changes, part.floors, breeder.bar(population), search.deadline())
                yield batch, (number, part)

    for children, (number, part) in map_noted(pool, _score, batches(), search.window(BATCHES, pool.size)):
        if children is not None:
            bred.append(part)
            scored.append(children)
            campaign.record(children, len(children.scores), f"generation {number}")


def evolve(campaign: Campaign) -> None:
    options, box = campaign.search.options, campaign.box
    scheme = _islands if box.small else _one_population
    with campaign, open_pool(box, options.workers, options.cluster) as pool:
        if not campaign.over:
            scheme(campaign, pool, np.random.default_rng(options.seed))


def solve(search: Search) -> None:
    box = timetable_box(Problem(search.scenario, search.begin(), search.options.margins), search.least_finished)
    evolve(Campaign(search, box, PATIENCE_PER_GENE * len(box.genes.start) if search.open_ended else None))
