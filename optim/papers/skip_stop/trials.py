"""The patterns tried so far, and the budget for more."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import combinations

import numpy as np

from railtide.optim.papers.skip_stop.retiming import PatternTask, PatternTrial, SharedInputs, retime
from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import Pool, map_noted
from railtide.sim.arrays import Bools

ELITE = 12
WINDOW = 8


def patterns_within(entries: int, changes: int) -> int:
    """How many patterns differ from a given one in up to so many entries."""
    if changes >= entries:
        return int(2**entries - 1)
    return sum(math.comb(entries, count) for count in range(1, changes + 1))


def patterns_around(centre: Bools, changes: int) -> Iterator[Bools]:
    """The nearest first."""
    for count in range(1, min(changes, len(centre)) + 1):
        for entries in combinations(range(len(centre)), count):
            pattern = centre.copy()
            pattern[list(entries)] ^= True
            yield pattern


class Trials:
    """Each pattern is retimed once. Whatever beats the search's best is offered to it."""

    def __init__(self, search: Search, skipping: SkippingSet, pool: Pool[SharedInputs], all_stop: PatternTrial) -> None:
        self.search = search
        self.skipping = skipping
        self._pool = pool
        self.elite = [all_stop]
        """Best first."""
        self.tried = self.refused = 0
        self.paid: list[tuple[PatternTrial, PatternTrial]] = []
        """Trials that beat their parents, with these."""
        self._seen = {all_stop.pattern.tobytes()}

    @property
    def best(self) -> PatternTrial:
        return self.elite[0]

    @property
    def left(self) -> float:
        """How many more patterns the budget allows, beyond those under way."""
        return 0 if self.search.expired else (self.search.options.starts or math.inf) - (len(self._seen) - 1)

    def is_new(self, pattern: Bools) -> bool:
        return pattern.tobytes() not in self._seen and self.skipping.allows(pattern)

    def _tasks(
        self, candidates: Iterable[tuple[Bools, PatternTrial]], limited: bool
    ) -> Iterator[tuple[PatternTask, PatternTrial]]:
        for pattern, parent in candidates:
            if not self.left:
                return
            if self.is_new(pattern):
                self._seen.add(pattern.tobytes())
                yield PatternTask(pattern, parent, self.best.objective, limited, self.search.deadline()), parent

    def run(self, candidates: Iterable[tuple[Bools, PatternTrial]], stage: str, limited: bool = False) -> None:
        """Retime each new pattern from the trial beside it, while the budget lasts. They may depend on the results."""
        window = self.search.window(WINDOW, self._pool.size)
        with closing(map_noted(self._pool, retime, self._tasks(candidates, limited), window)) as results:
            for trial, parent in results:
                self._record(trial, parent)
                self.search.report(f"{stage}: {self.tried:,} patterns")
                if self.search.expired:
                    break

    def _record(self, trial: PatternTrial, parent: PatternTrial) -> None:
        self.tried += 1
        if np.isinf(trial.objective):
            self.refused += 1
            return
        if trial.objective < parent.objective:
            self.paid.append((trial, parent))
        self.elite = sorted([*self.elite, trial], key=lambda kept: kept.objective)[:ELITE]
        if trial.objective < self.search.objective:
            self.search.offer(self.skipping.applied(trial.pattern).retimed(trial.times))
