"""The space that the population methods search: genes between bounds, which decode to runnable timetables."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from railtide.optim.papers.population.decoding import Decoder
from railtide.optim.search.goal import Goal
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.timetable import Timetable
from railtide.sim.passengers.routing.routes import HABIT_S
from railtide.sim.rules.table import Kind

DWELL_STEP_S = 30.0
LOAD_BANDS = 6
CALLS_PER_BATCH = 20_000
"""Between two looks at the clock."""
SMALL_CALLS = 400


class Trait(IntEnum):
    RUN = 0
    DWELL = 1
    DISPATCH = 2


class Genes(NamedTuple):
    """One entry a gene. All values are seconds."""

    start: Floats
    low: Floats
    high: Floats
    step: Floats
    """A bold change."""
    trait: Ints
    line: Ints
    trip: Ints
    platform: Ints
    load_band: Ints
    time: Floats
    """When its trip leaves."""


class Scored(NamedTuple):
    """Candidates, one a row, with the dwell floors that they settled on."""

    genes: Floats
    floors: Floats
    scores: Floats

    def take(self, rows: Ints | slice) -> "Scored":
        return Scored(self.genes[rows], self.floors[rows], self.scores[rows])

    @classmethod
    def joined(cls, parts: "list[Scored]") -> "Scored":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def fittest(self, count: int = 1) -> "Scored":
        """Best first. Of equal scores only the earliest counts, so that copies do not crowd out the rest."""
        return self.take(np.unique(self.scores, return_index=True)[1][:count])

    @property
    def best(self) -> float:
        return float(self.scores.min())


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """A candidate's targets are `targets + effect @ genes`."""

    decoder: Decoder
    genes: Genes
    targets: Floats
    effect: Any
    floors: Floats
    """Of the timetable to start from."""

    @property
    def batch(self) -> int:
        """How many candidates take a few hundredths of a second to score."""
        return max(CALLS_PER_BATCH // len(self.floors), 1)

    @property
    def small(self) -> bool:
        """Candidates are cheap enough to look for more than one optimum."""
        return len(self.floors) <= SMALL_CALLS

    def score(self, genes: Floats, floors: Floats, bar: float = np.inf) -> Scored:
        """`floors` are a guess, for each candidate or for all: the nearer, the fewer rounds of repair."""
        genes = genes.clip(self.genes.low, self.genes.high)
        floors = np.broadcast_to(floors, (len(genes), len(self.floors))).copy()
        return Scored(genes, floors, self.decoder.scores(self.targets + (self.effect @ genes.T).T, floors, bar))

    def origin(self) -> Scored:
        return self.score(self.genes.start[None], self.floors)

    def times(self, candidate: Scored) -> Floats:
        return self.decoder.times(self.targets + self.effect @ candidate.genes[0], candidate.floors[0])

    def timetable(self, candidate: Scored) -> Timetable:
        """In whole milliseconds."""
        problem = self.decoder.problem
        return problem.timetable.retimed(problem.repair(self.times(candidate)))


def usual_headways(timetable: Timetable) -> Floats:
    """By trip: the median gap between its line's trips."""
    first = timetable.first_call[:-1]
    leaves = timetable.departure[first]
    lines = timetable.line[first]
    usual = np.full(len(first), HABIT_S / 3)
    for line in np.unique(lines):
        if len(gaps := np.diff(np.unique(leaves[lines == line]))):
            usual[lines == line] = min(np.median(gaps), HABIT_S)
    return usual


def _run_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """By the event that ends the run."""
    rows = problem.limits
    (fastest, slowest) = np.zeros((2, len(problem.start)))
    fast = rows.kind == Kind.MIN_RUN
    slow = rows.kind == Kind.MAX_RUN
    fastest[rows.after[fast]] = np.maximum(rows.least[fast], 0.0)
    slowest[:] = 2 * fastest
    slowest[rows.before[slow]] = -rows.least[slow]
    return fastest, slowest


def timetable_space(problem: Problem, least_finished: float, goal: Goal | None = None) -> SearchSpace:
    """A gene for each dispatch, each dwell's slack above what passengers need, and each running time."""
    timetable = problem.timetable
    scenario = problem.scenario
    decoder = Decoder(problem, least_finished, goal)
    times = problem.project(problem.start)
    floors = decoder.floors_of(times)
    targets = decoder.targets_of(times, floors)
    load = problem.flows.load
    events = np.arange(len(times))
    first = timetable.first_call[:-1]
    trip = timetable.trip[events // 2]

    trait = np.where(events % 2, Trait.DWELL, Trait.RUN)
    low, high = _run_bounds(problem)
    high[1::2] = np.where(timetable.stops, np.minimum(problem.longest_dwell, HABIT_S), 0.0)
    high[2 * timetable.first_call[1:] - 1] = 0.0
    step = np.where(events % 2, DWELL_STEP_S, high - low)
    leaves = 2 * first[~problem.fixed[2 * first]] + 1
    trait[leaves] = Trait.DISPATCH
    step[leaves] = usual_headways(timetable)[trip[leaves]] / 2
    low[leaves] = np.maximum(times[leaves] - HABIT_S, scenario.start)
    high[leaves] = np.minimum(times[leaves] + HABIT_S, scenario.end)

    free = np.flatnonzero(~problem.fixed & (high > low))
    carried = load[np.maximum(events - 1, 0) // 2]
    bands = np.searchsorted(np.quantile(load, np.arange(1, LOAD_BANDS) / LOAD_BANDS), carried)
    places = timetable.line[events // 2], trip, timetable.platform[events // 2], bands, timetable.departure[first][trip]
    genes = Genes._make(column[free] for column in (targets.clip(low, high), low, high, step, trait, *places))
    targets[free] = 0.0
    effect = sparse.csr_array((np.ones(len(free)), (free, np.arange(len(free)))), shape=(len(times), len(free)))
    return SearchSpace(decoder, genes, targets, effect, floors)
