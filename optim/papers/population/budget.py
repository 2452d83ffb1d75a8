"""Count a population method's evaluations, keep its best candidate, and offer that to the search now and then."""

import math
from contextlib import suppress

from railtide.optim.papers.population.decoding import UNRUNNABLE
from railtide.optim.papers.population.genes import Scored, SearchSpace
from railtide.optim.search.search import Search
from railtide.optim.search.stopping import NoImprovement
from railtide.sim.errors import InfeasibleError

NOTABLE = 1e-4
"""The smallest relative gain that counts as progress."""
OFFER_EVERY = 60
"""Candidates, or an eighth of all so far. Counting them, not seconds, keeps a result repeatable."""
OFFER_AT_ONCE = 0.005
"""A relative gain that does not wait for them."""


class CandidateBudget:
    """With a `patience`, it ends after that many candidates, and half of all so far, have brought no progress."""

    def __init__(self, search: Search, space: SearchSpace, patience: int | None) -> None:
        self.search = search
        self.space = space
        self.best = space.origin()
        self.spent = 0
        self._allotted = 0
        self._offered = UNRUNNABLE
        self._offered_at = -OFFER_EVERY
        self._stalled = NoImprovement(patience, NOTABLE, self.best.best)

    def __enter__(self) -> "CandidateBudget":
        self._allotted = self.spent
        return self

    def __exit__(self, *_: object) -> None:
        """Ctrl-C too hands in the best candidate."""
        self.hand_in()

    @property
    def over(self) -> bool:
        """No more tasks are to be handed out."""
        stalled = self._stalled() and self._stalled.since_gain > self.spent / 2
        return stalled or self.search.expired or self._left <= 0 or not len(self.space.genes.start)

    @property
    def _left(self) -> float:
        return (self.search.options.evaluations or math.inf) - self._allotted

    def allot(self, tasks: int, each: int) -> list[int]:
        """Take from the budget the candidates that each task may score. Tasks that would get none are left out."""
        total = int(min(tasks * each, self._left))
        self._allotted += total
        return [(total + task) // tasks for task in range(tasks) if total + task >= tasks]

    def record(self, candidates: Scored, spent: int, stage: str) -> None:
        self.spent += spent
        if candidates.best < self.best.best:
            self.best = candidates.fittest()
        self._stalled.record(self.best.best, spent)
        due = self.spent - self._offered_at >= max(OFFER_EVERY, self.spent // 8)
        if due or self.best.best < (1 - OFFER_AT_ONCE) * self._offered:
            self.hand_in()
        self.search.report(f"{stage}, {self.spent:,} candidates")

    def hand_in(self) -> None:
        self.search.details.update(evaluations=self.spent, genes=len(self.space.genes.start))
        if self.best.best < self._offered:
            self._offered = self.best.best
            self._offered_at = self.spent
            with suppress(InfeasibleError):
                self.search.offer(self.space.timetable(self.best))
