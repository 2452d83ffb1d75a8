"""The upper level of the stop-skipping search, where patterns are too many to list: a genetic algorithm."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from railtide.optim.papers.skip_stop.retiming import PatternTrial
from railtide.optim.papers.skip_stop.threshold import Thresholds
from railtide.optim.papers.skip_stop.trials import Trials
from railtide.optim.search.stopping import NoImprovement
from railtide.sim.arrays import Bools, Ints
from railtide.sim.rules.limits.rows import neighbours

BROOD = 8
"""Children a generation."""
ATTEMPTS = 100 * BROOD
"""Draws after which a generation gives up looking for patterns that are new."""
FARTHER = 20 * BROOD
"""Each time that so many draws have not filled a generation, children get one more change."""
SELECTION = 0.35
"""The chance that the best is a parent; then the same among the rest."""
PATIENCE = 25
"""Generations without a gain that end a search that has no budget."""


class PatternBreeder:
    """Every child is within `changes` stops of `centre`."""

    def __init__(self, trials: Trials, thresholds: Thresholds, centre: Bools, changes: int) -> None:
        self._trials = trials
        self._thresholds = thresholds
        self._centre = centre
        self._changes = changes
        self._random = np.random.default_rng(trials.search.options.seed)
        skipping = trials.skipping
        self._trip = skipping.trip
        timetable = skipping.timetable
        self._leaves = timetable.departure[timetable.first_call[self._trip]]
        platform = skipping.platform
        order = np.lexsort((timetable.departure[skipping.calls], platform))
        ahead, behind = neighbours(order, platform)
        self._beside = np.tile(np.arange(len(order)), (2, 1))
        """By entry: that of the train ahead at its platform, and of the train behind. Its own where there is none."""
        self._beside[0, behind] = ahead
        self._beside[1, ahead] = behind
        self._doubts: dict[bytes, Ints] = {}
        self._stalled = NoImprovement(PATIENCE if trials.search.open_ended else None, best=trials.best.objective)

    def _parent(self) -> PatternTrial:
        elite = self._trials.elite
        return elite[(self._random.geometric(SELECTION) - 1) % len(elite)]

    def _doubtful(self, pattern: Bools) -> int:
        """An entry, most likely one that the thresholds would decide the other way."""
        if (key := pattern.tobytes()) not in self._doubts:
            worth = np.log(np.maximum(self._thresholds.worth(pattern), 1e-9))
            self._doubts[key] = np.argsort(np.where(pattern, -worth, worth), kind="stable")
        return int(self._doubts[key][int(len(pattern) * self._random.random() ** 3)])

    def _child(self, pattern: Bools) -> Bools:
        """Change a stop or a whole trip, trade either with a train beside it, or cross with another pattern."""
        child = pattern.copy()
        entry = self._doubtful(pattern)
        operator = self._random.choice(["change", "trade", "cross"], p=[0.55, 0.3, 0.15])
        entries = np.flatnonzero(self._trip == self._trip[entry]) if self._random.random() < 0.3 else np.array([entry])
        if operator == "change":
            child[entries] = not pattern[entry]
        elif operator == "trade":
            others = self._beside[self._random.integers(2), entries]
            child[entries] = pattern[others]
            child[others] = pattern[entries]
        else:
            low, high = np.sort(self._random.choice(self._leaves, 2))
            span = (low <= self._leaves) & (self._leaves <= high)
            child[span] = self._parent().pattern[span]
        for passed in np.flatnonzero(child & ~pattern).tolist():
            if child[passed]:
                child[self._trials.skipping.rivals_of(passed)] = False
        return child

    def _draws(self) -> Iterator[tuple[Bools, PatternTrial]]:
        """First the best with all the changes that paid in the last generation, as most are independent."""
        merged = self._trials.best.pattern.copy()
        for trial, parent in self._trials.paid:
            merged = np.where(trial.pattern != parent.pattern, trial.pattern, merged)
        self._trials.paid.clear()
        yield merged, self._trials.best
        for attempt in range(ATTEMPTS):
            parent = self._parent()
            child = self._child(parent.pattern)
            for _ in range(attempt // FARTHER):
                child = self._child(child)
            yield child, parent

    def _offspring(self) -> Iterator[tuple[Bools, PatternTrial]]:
        draws = (draw for draw in self._draws() if (draw[0] != self._centre).sum() <= self._changes)
        return islice((draw for draw in draws if self._trials.is_new(draw[0])), BROOD)

    def children(self) -> Iterator[tuple[Bools, PatternTrial]]:
        """New patterns, each with the parent from whose times to start, until a generation finds none."""
        trials = self._trials
        while not self._stalled():
            barren = True
            for child in self._offspring():
                barren = False
                yield child
            if barren:
                return
            self._stalled.record(trials.best.objective)


def evolve(trials: Trials, thresholds: Thresholds, centre: Bools, changes: int, limited: bool) -> None:
    """The last trials to come in may bring new parents, so it ends only when a fresh look finds no child."""
    breeder = PatternBreeder(trials, thresholds, centre, changes)
    tried = None
    trials.paid.clear()
    while trials.left and tried != trials.tried:
        tried = trials.tried
        trials.run(breeder.children(), "genetic search", limited)
