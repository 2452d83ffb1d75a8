"""Rules that end a search. Each is called with the number of starts made so far, and says whether to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from railtide.optim.search.search import Search

StoppingRule = Callable[[int], bool]


@dataclass(frozen=True)
class MaxStarts:
    """Stop after so many starts. None sets no limit."""

    most: float | None

    def __call__(self, starts: int) -> bool:
        return self.most is not None and starts >= self.most


@dataclass(frozen=True)
class OutOfTime:
    """Stop when the search has no more than `needed_s` left, which is the least time that a start can use."""

    search: Search
    needed_s: float = 0.0

    def __call__(self, starts: int) -> bool:
        return self.search.seconds_left <= self.needed_s


class NoImprovement:
    """Stop when `patience` results in a row have not lowered the best score by more than the share `least_gain`.

    A patience of None never runs out. `best` is the score to beat at first.
    """

    def __init__(self, patience: float | None, least_gain: float = 0.0, best: float = math.inf) -> None:
        self._patience = math.inf if patience is None else patience
        self._least_gain = least_gain
        self._best = best
        self.since_gain = 0
        """The results since the last gain."""

    def record(self, score: float, results: int = 1) -> None:
        """`score` is the best of so many new results."""
        self.since_gain += results
        if is_gain(self._best, score, self._least_gain):
            self._best = score
            self.since_gain = 0

    def __call__(self, starts: int = 0) -> bool:
        return self.since_gain >= self._patience


def is_gain(before: float, after: float, least_gain: float) -> bool:
    """Whether `after` is below `before` by more than this share. Any finite score beats an infinite one."""
    return after < (before - least_gain * abs(before) if math.isfinite(before) else before)
