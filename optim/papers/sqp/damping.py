"""Damping of each event's step, in place of the curvature that the approximate Hessian leaves out.

A connection that is only just caught, or a train that is only just full, bends the objective sharply in one place. One
damping for the whole day would let the worst place hold back every other, so each event has its own. It is learnt from
how far the gradient there strayed from the program's forecast.
"""

import numpy as np

from railtide.optim.search.curvature import Pairs
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats

LEAST = 0.02
MEMORY = 0.5
"""The share of an event's damping that outlasts a step."""
RIDGE = 0.02
"""Damping of a move itself, relative to that of a change in a headway, run or dwell. It is 1 where people change."""


class Damping:
    def __init__(self, problem: Problem, pairs: Pairs) -> None:
        self._pairs = pairs
        self._events = len(problem.start)
        moves = problem.model.routing.moves
        self._ridge = np.full(self._events, RIDGE)
        self._ridge[2 * moves.call] = 1.0
        self._ridge[1::2][np.isin(problem.timetable.platform, moves.platform)] = 1.0
        self._local = np.full(self._events, 0.3)
        self._overall = 1.0

    @property
    def by_pair(self) -> Floats:
        padded = np.append(self._local, 0.0)
        return np.asarray(self._overall * (padded[self._pairs.before] + padded[self._pairs.after]) / 2)

    @property
    def by_event(self) -> Floats:
        return np.asarray(self._overall * self._ridge * self._local)

    def learn(self, move: Floats, weights: Floats, change: Floats) -> None:
        """`change` is what `move` did to the gradient, and `weights` is the curvature that was known."""
        stretch = self._pairs.differences(move)
        surprise = np.abs(change - self._pairs.gathered(weights * stretch, self._events, -1.0))
        size = self._pairs.gathered(np.abs(stretch), self._events, 1.0) + self._ridge * np.abs(move)
        if size.any():
            seen = surprise / (size + 0.3 * size[size > 0].mean())
            self._local = np.maximum(np.maximum(MEMORY * self._local, seen), LEAST)

    def adapt(self, length: float, good: bool) -> None:
        """`length` is the share of the move that was taken. It was `good` if it gained what was forecast."""
        if length < 1:
            self._overall = min(self._overall * min(1 / max(length, 1e-3), 3.0), 1e3)
        elif good:
            self._overall = max(self._overall / 2, 0.1)
