"""The patterns tried so far, and the budget for more."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import combinations

import numpy as np

from railtide.optim.pool import Pool
from railtide.optim.search import Search
from railtide.optim.skip_retiming import Brief, Task, Trial, retime
from railtide.optim.skip_set import SkippingSet
from railtide.sim.arrays import Bools

ELITE = 12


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

    def __init__(self, search: Search, skipping: SkippingSet, pool: Pool[Brief], all_stop: Trial) -> None:
        self.search, self.skipping, self._pool = search, skipping, pool
        self.elite = [all_stop]
        """Best first."""
        self.tried = self.refused = 0
        self._seen = {all_stop.pattern.tobytes()}

    @property
    def best(self) -> Trial:
        return self.elite[0]

    @property
    def left(self) -> float:
        """How many more patterns the budget allows."""
        return 0 if self.search.expired else (self.search.options.starts or math.inf) - self.tried

    def is_new(self, pattern: Bools) -> bool:
        return pattern.tobytes() not in self._seen and self.skipping.allows(pattern)

    def run(
        self, candidates: Iterable[tuple[Bools, Trial]], stage: str, limited: bool = False
    ) -> list[tuple[Trial, Trial]]:
        """Retime each new pattern from the trial beside it, while the budget lasts. Returns (trial, parent) pairs."""
        tasks: list[Task] = []
        for pattern, parent in candidates:
            if len(tasks) < self.left and self.is_new(pattern):
                self._seen.add(pattern.tobytes())
                tasks.append(Task(pattern, parent, self.best.objective, limited, self.search.deadline()))
        done = []
        with closing(self._pool.map(retime, tasks)) as results:
            for task, trial in zip(tasks, results, strict=True):
                self._record(trial)
                done.append((trial, task.parent))
                self.search.report(f"{stage}: {self.tried:,} patterns")
                if self.search.expired:
                    break
        return done

    def _record(self, trial: Trial) -> None:
        self.tried += 1
        if np.isinf(trial.objective):
            self.refused += 1
            return
        self.elite = sorted([*self.elite, trial], key=lambda kept: kept.objective)[:ELITE]
        if trial.objective < self.search.objective:
            self.search.offer(self.skipping.applied(trial.pattern).retimed(trial.times))
