"""One population of the real-coded genetic algorithm, generation by generation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.population.decoding import UNRUNNABLE
from railtide.optim.papers.population.gene_groups import GeneGroup, GeneGroups
from railtide.optim.papers.population.genes import Scored, SearchSpace
from railtide.sim.arrays import Bools, Floats, Ints

FINEST_STEP = 0.04
EXPLORATION = 0.3
"""The share of children whose operator is drawn without regard to its record."""
MEMORY = 0.9
RESTART_MUTATIONS = 6
MOST_OFFSPRING = 32
CROSSOVERS = 3
"""Blend two parents, exchange a group of genes, or add the difference between two others."""


@dataclass
class Population:
    members: Scored
    """Best first."""
    random: np.random.Generator
    credit: Floats
    """By operator: what its recent children gained on their parents."""
    gains: Floats | None = None
    """The sum of the changes that paid in the last generation."""


class Offspring(NamedTuple):
    """One row for each child still to be scored. The genes, floors and scores are its parent's."""

    genes: Floats
    floors: Floats
    scores: Floats
    changes: Floats
    operators: Ints
    pooled: Bools
    """Its changes are the population's gains, not its operator's."""

    def take(self, rows: slice) -> "Offspring":
        return Offspring._make(column[rows] for column in self)

    @classmethod
    def joined(cls, parts: "list[Offspring]") -> "Offspring":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))


class Breeder:
    """Operators are the crossovers, then a mutation for each group and trait. Those that pay are used more."""

    def __init__(self, space: SearchSpace) -> None:
        genes = space.genes
        self.offspring = min(max(4 * space.batch, 8), MOST_OFFSPRING)
        self.size = self.offspring // 4
        self._genes = genes
        self._groups = GeneGroups(genes)
        self._exchanged = np.flatnonzero(np.isin(self._groups.moves, range(GeneGroup.LINE, GeneGroup.SINGLE)))

    def population_of(self, origin: Scored, random: np.random.Generator) -> Population:
        """Coarse mutations start with most credit, as they gain most at first."""
        credit = 1e-3 * 0.3**self._groups.moves
        return Population(origin, random, np.concatenate([np.zeros(CROSSOVERS), credit]))

    def restart(self, elite: Scored, random: np.random.Generator) -> Population:
        """Start from a cross of two of the elite, after a few bold mutations. Any runnable child will replace it."""
        population = self.population_of(elite, random)
        parents = np.full(RESTART_MUTATIONS + 1, random.integers(len(elite.scores), size=2).min())
        operators = np.append(random.integers(CROSSOVERS, len(population.credit), RESTART_MUTATIONS), 1)
        genes = elite.genes[parents[:1]] + self._changes(population, parents, operators, 1.0).sum(axis=0)
        genes = genes.clip(self._genes.low, self._genes.high)
        population.members = Scored(genes, elite.floors[parents[:1]], np.array([np.inf]))
        return population

    def _operators(self, population: Population, count: int) -> Ints:
        odds = population.credit + 1e-300
        odds = (1 - EXPLORATION) * odds / odds.sum() + EXPLORATION / len(odds)
        odds[:CROSSOVERS] *= len(population.members.scores) > 1
        return population.random.choice(len(odds), count, p=odds / odds.sum())

    def _changes(self, population: Population, parents: Ints, operators: Ints, finest: float) -> Floats:
        random = population.random
        genes = population.members.genes
        count = len(parents)
        moves = np.where(operators < CROSSOVERS, random.choice(self._exchanged, count), operators - CROSSOVERS)
        steps = self._groups.draw(random, moves)
        changes = steps * (random.standard_normal(count) * finest ** random.random(count))[:, None]

        mates, others = (parents + random.integers(1, max(len(genes), 2), (2, count))) % len(genes)
        reach = random.uniform(-0.5, 1.0, (count, 1))
        blend, exchange, differ = (operators == operator for operator in range(CROSSOVERS))
        changes[blend] = reach[blend] * (genes[mates[blend]] - genes[parents[blend]])
        changes[exchange] = (steps[exchange] > 0) * (genes[mates[exchange]] - genes[parents[exchange]])
        changes[differ] = reach[differ] * (genes[mates[differ]] - genes[others[differ]])
        return changes

    def breed(self, population: Population, most: int) -> Offspring:
        members = population.members
        count = min(self.offspring, most)
        parents = population.random.integers(len(members.scores), size=(2, count)).min(axis=0)
        operators = self._operators(population, count)
        changes = self._changes(population, parents, operators, FINEST_STEP)
        pooled = np.zeros(count, dtype=np.bool_)
        if population.gains is not None:
            parents[0] = 0
            changes[0] = population.gains
            pooled[0] = True
            population.gains = None
        return Offspring(*members.take(parents), changes, operators, pooled)

    def bar(self, population: Population) -> float:
        """The score that a child must beat to be kept."""
        scores = population.members.scores
        return float(scores[-1]) if len(scores) == self.size else np.inf

    def select(self, population: Population, offspring: Offspring, children: Scored) -> None:
        """Keep the fittest of old and young."""
        before = np.minimum(offspring.scores, UNRUNNABLE**2)
        gained = np.maximum(before - children.scores, 0.0) / np.maximum(np.abs(before), 1e-12) * ~offspring.pooled
        tried = np.bincount(offspring.operators, minlength=len(population.credit))
        mean = np.bincount(offspring.operators, np.minimum(gained, 0.01), len(tried)) / np.maximum(tried, 1)
        population.credit += (1 - MEMORY**tried) * (mean - population.credit)

        population.members = Scored.joined([population.members, children]).fittest(self.size)
        paid = (gained > 0) & (offspring.operators >= CROSSOVERS) & (children.scores > population.members.best)
        paid &= children.scores < UNRUNNABLE
        population.gains = (children.genes[paid] - offspring.genes[paid]).sum(axis=0) if paid.any() else None
