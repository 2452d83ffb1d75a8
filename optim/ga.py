"""A real-coded genetic algorithm over dispatches, dwell slack and running times.

A small scenario has many local optima and cheap candidates, so islands evolve apart, and one that has converged is
settled afresh from the best so far. A large scenario has time for one population only, whose broods the workers share.
"""

import time
from itertools import count
from typing import NamedTuple

import numpy as np

from railtide.optim.box import Box, Scored, timetable_box
from railtide.optim.breeding import Breeder, Population
from railtide.optim.campaign import Campaign
from railtide.optim.pool import Pool, open_pool
from railtide.optim.problem import Problem
from railtide.optim.search import Search
from railtide.sim.arrays import Floats

ISLANDS = 4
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
        spent += breeder.advance(population, box.score, epoch.evaluations - spent)
    return population, spent


def _score(box: Box, batch: Batch) -> Scored:
    rows = slice(None if time.time() < batch.deadline else 0)
    return box.score(batch.genes[rows], batch.floors[rows], batch.bar)


def _islands(campaign: Campaign, pool: Pool[Box], random: np.random.Generator) -> None:
    breeder, elite = Breeder(campaign.box), campaign.best
    islands = [breeder.found(elite, stream) for stream in random.spawn(campaign.width(ISLANDS, pool.size))]
    for number in count(1):
        if campaign.over:
            return
        shares = campaign.allot(len(islands), EPOCH_PER_GENE * max(len(campaign.box.genes.start), 16))
        before, deadline = [island.members.best for island in islands], campaign.search.deadline()
        epochs = [Epoch(island, share, deadline) for island, share in zip(islands, shares, strict=False)]
        for index, (island, spent) in enumerate(pool.map(_live, epochs)):
            best, islands[index] = island.members.fittest(), island
            campaign.record(best, spent, f"epoch {number}")
            if best.best + CONVERGED * abs(best.best) >= before[index]:
                elite = Scored.joined([elite, best]).fittest(ELITE)
                islands[index] = breeder.resettle(elite, island.random)


def _one_population(campaign: Campaign, pool: Pool[Box], random: np.random.Generator) -> None:
    def score(genes: Floats, floors: Floats, bar: float) -> Scored:
        size, deadline = min(campaign.box.batch, -(-len(genes) // pool.size)), campaign.search.deadline()
        batches = [Batch(genes[i : i + size], floors[i : i + size], bar, deadline) for i in range(0, len(genes), size)]
        return Scored.joined(list(pool.map(_score, batches)))

    breeder = Breeder(campaign.box)
    population = breeder.found(campaign.best, random)
    for number in count(1):
        if campaign.over:
            return
        spent = breeder.advance(population, score, *campaign.allot(1, breeder.brood))
        campaign.record(population.members.fittest(), spent, f"generation {number}")


def evolve(campaign: Campaign) -> None:
    options, box = campaign.search.options, campaign.box
    scheme = _islands if box.small else _one_population
    with campaign, open_pool(box, options.workers, options.cluster) as pool:
        if not campaign.over:
            scheme(campaign, pool, np.random.default_rng(options.seed))


def solve(search: Search) -> None:
    box = timetable_box(Problem(search.scenario, search.begin(), search.options.margins), search.least_finished)
    evolve(Campaign(search, box, PATIENCE_PER_GENE * len(box.genes.start) if search.open_ended else None))
