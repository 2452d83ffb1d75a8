"""Solve a long day's quadratic program block by block, so that its cost grows only with its size.

Lines that do not limit each other are separate programs. Where many merge and cross, a factorization of their whole
day fills in badly. Their trips are then cut by time into blocks as large as the fill allows, each solved with the rest
held where they are by then. The cuts shift from one step to the next.
"""

import time

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from railtide.optim.papers.sqp.quadratic import ProgramShape, QuadraticProgram, QuadraticStep
from railtide.optim.search.curvature import Dwells, Pairs
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import Rows

BLOCK_CALLS = (2000, 4000, 8000, 16000)
MOST_FILL = 5000
"""Operations per unknown in one factorization."""
LONGEST_CUT = 5000
"""In calls. Where a group must be cut anyway, larger blocks gain little and take the solver more iterations."""


def _touching(free: Bools, *columns: Ints) -> Ints:
    return np.flatnonzero(np.logical_or.reduce([free[column] for column in columns]))


class _Block:
    """The part of a program that involves some free events, with the events numbered anew."""

    def __init__(self, whole: ProgramShape, free: Bools) -> None:
        free = np.append(free, False)
        rows = _touching(free, whole.rows.before, whole.rows.after)
        self._pairs = _touching(free, *whole.pairs)
        self._dwells = _touching(free, *whole.dwells)
        involved = np.zeros(len(free), dtype=np.bool_)
        for columns, chosen in ((whole.rows[:2], rows), (whole.pairs, self._pairs), (whole.dwells, self._dwells)):
            for column in columns:
                involved[column[chosen]] = True
        involved[-1] = True
        self.events = np.flatnonzero(involved)[:-1]
        number = np.cumsum(involved) - 1

        before, after, least, kind = whole.rows
        self._shape = ProgramShape(
            Rows(number[before[rows]], number[after[rows]], least[rows], kind[rows]),
            Pairs(*(number[column[self._pairs]] for column in whole.pairs)),
            Dwells(*(number[column[self._dwells]] for column in whole.dwells)),
        )
        self.step = QuadraticStep(self._shape, free[self.events])

    def solve(self, whole: QuadraticProgram, move: Floats) -> Floats:
        """The further move of `events`, after `move`."""
        moved = move[self.events]
        (_, pairs, dwells) = self._shape
        ridge = whole.ridge[self.events]
        weight = whole.weight[self._pairs]
        slope = whole.slope[self._dwells]
        gradient = whole.gradient[self.events]
        shortfall = whole.shortfall[self._dwells]
        if moved.any():
            gradient = gradient + ridge * moved + pairs.gathered(weight * pairs.differences(moved), len(moved), -1.0)
            shortfall = shortfall + dwells.growth(slope, moved)
        by_dwell = shortfall, slope, whole.penalty[self._dwells], whole.near[self._dwells]
        return self.step.solve(QuadraticProgram(whole.times[self.events] + moved, gradient, ridge, weight, *by_dwell))


class Blocks:
    def __init__(self, shape: ProgramShape, timetable: Timetable, free: Bools) -> None:
        self._shape = shape
        self._free = free
        self._trip = np.repeat(timetable.trip, 2)
        self._calls = np.bincount(self._trip, free, len(timetable.trips)) / 2
        groups = self._groups(timetable) if self._calls.sum() > BLOCK_CALLS[0] else [np.arange(len(self._calls))]
        self._cuts = [self._cut(trips) for trips in groups if self._calls[trips].any()]
        self._steps = 0

    def _groups(self, timetable: Timetable) -> list[Ints]:
        """The trips that limit each other, by time."""
        rows = self._shape.rows
        count = len(self._calls)
        real = np.maximum(rows.before, rows.after) < len(self._trip)
        links = self._trip[rows.before[real]], self._trip[rows.after[real]]
        _, group = connected_components(sparse.coo_matrix((np.ones(real.sum()), links), (count, count)), directed=False)
        middle = timetable.departure[timetable.first_call[:-1]] + timetable.arrival[timetable.first_call[1:] - 1]
        order = np.lexsort((middle, group))
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def _block(self, trips: Ints) -> _Block:
        chosen = np.zeros(len(self._calls), dtype=np.bool_)
        chosen[trips] = True
        return _Block(self._shape, self._free & chosen[self._trip])

    def _cut(self, trips: Ints) -> list[list[_Block]]:
        """One or two ways to cut a group into blocks."""
        position = np.cumsum(self._calls[trips])
        size = BLOCK_CALLS[0]
        total = position[-1]
        for larger in BLOCK_CALLS[1:]:
            if total <= size or self._block(trips[np.abs(position - total / 2) <= larger / 2]).step.fill() > MOST_FILL:
                break
            size = larger
        if total <= 1.3 * size:
            return [[self._block(trips)]]
        length = total / np.ceil(total / min(size, LONGEST_CUT))
        ways = (np.searchsorted(position, np.arange(first, total - 1, length)) for first in (length, length / 2))
        return [[self._block(part) for part in np.split(trips, cuts)] for cuts in ways]

    def forget(self) -> None:
        self._steps = 0
        for block in (block for ways in self._cuts for blocks in ways for block in blocks):
            block.step.forget()

    def solve(self, program: QuadraticProgram, deadline: float) -> Floats:
        """At `deadline` on the wall clock, the remaining blocks stay where they are."""
        move = np.zeros(len(program.times))
        for ways in self._cuts:
            for block in ways[self._steps % len(ways)]:
                if time.time() <= deadline:
                    move[block.events] += block.solve(program, move)
                if len(ways) > 1:
                    block.step.release()
        self._steps += 1
        return move
