"""The sparse quadratic program of one SQP step, solved by PIQP.

Its unknowns are how far each free event moves. Limits and curvature both act on differences of two events, so the
matrices keep their pattern from step to step, and the solver keeps its symbolic factorization.
"""

from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.limits import Rows


class Pairs(NamedTuple):
    """Differences times[after] - times[before]. The event one past the last is the clock's zero."""

    before: Ints
    after: Ints


class Dwells(NamedTuple):
    """Each call's dwell shortfall, as `value + slope * (its headway's change) - (its dwell's change)`."""

    call: Ints
    ahead: Ints
    """The departure from which its headway runs."""
    value: Floats
    slope: Floats


class _Pattern:
    """A sparse matrix that sums entries at fixed places. Entries with a negative row or column are left out."""

    def __init__(self, row: Ints, column: Ints, shape: tuple[int, int]) -> None:
        self._kept = (row >= 0) & (column >= 0)
        places, self._place = np.unique(column[self._kept] * shape[0] + row[self._kept], return_inverse=True)
        first = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
        self._matrix = sparse.csc_matrix((np.zeros(len(places)), places % max(shape[0], 1), first), shape=shape)

    def filled(self, values: Floats) -> sparse.csc_matrix:
        self._matrix.data[:] = np.bincount(self._place, values[self._kept], len(self._matrix.data))
        return self._matrix


def _spans(rows: Rows, unknown: Ints) -> tuple[Ints, Ints, Ints, Ints, Bools]:
    """Merge rows on the same two unknowns: (lower unknown, higher unknown, rows, each one's span, whether it rises)."""
    before, after = unknown[rows.before], unknown[rows.after]
    used = np.flatnonzero((before != after) & np.isfinite(rows.least))
    low, high = np.minimum(before, after)[used], np.maximum(before, after)[used]
    _, first, span = np.unique((low + 1) * (unknown.max() + 2) + high, return_index=True, return_inverse=True)
    return low[first], high[first], used, span, after[used] == high


def _unknowns(rows: Rows, free: Bools) -> Ints:
    """Number the events, giving one number to those that the limits tie together, and -1 to those that cannot move."""
    count = len(free) + 1
    low, high, used, span, rises = _spans(rows, np.where(np.append(free, False), np.arange(count), -1))
    room = np.zeros(len(low))
    for side in (rises, ~rises):
        least = np.full(len(low), -np.inf)
        np.maximum.at(least, span[side], rows.least[used[side]])
        room -= least
    tied = (np.abs(room) < 1e-6) & (low >= 0)
    held = np.flatnonzero(~free)
    links = np.append(low[tied], held), np.append(high[tied], np.full(len(held), count - 1))
    _, group = connected_components(sparse.coo_matrix((np.ones(len(links[0])), links), shape=(count, count)), directed=False)
    unknown: Ints = np.where(group == group[-1], -1, group - (group > group[-1])).astype(np.int64)
    return unknown


class Step:
    """Minimise gradient @ p + sum(weight * difference(p) ** 2) / 2 + penalty * sum(max(0, shortfall(p)) ** 2) / 2."""

    def __init__(self, rows: Rows, pairs: Pairs, free: Bools) -> None:
        self._unknown = unknown = _unknowns(rows, free)
        self.size = int(unknown.max()) + 1
        self._low, self._high, used, self._span, self._rises = _spans(rows, unknown)
        self._rows = Rows._make(column[used] for column in rows)
        self._pairs = np.flatnonzero(unknown[pairs.before] != unknown[pairs.after])
        self._ends = unknown[pairs.before[self._pairs]], unknown[pairs.after[self._pairs]]
        self._movable = (unknown[:-1:2] >= 0) | (unknown[1::2] >= 0)
        self._watched = np.zeros(0, dtype=np.int64)
        self._solver: piqp.SparseSolver | None = None

    def _lay_out(self, dwells: Dwells, watched: Ints) -> None:
        unknown, spans = self._unknown, np.arange(len(self._low))
        size, slack = self.size + len(watched), np.arange(len(watched))
        low, high, diagonal = np.minimum(*self._ends), np.maximum(*self._ends), np.arange(size)
        self._hessian = _Pattern(np.concatenate([low, high, low, diagonal]), np.concatenate([low, high, high, diagonal]), (size, size))
        call = dwells.call[watched]
        columns = self._low, self._high, unknown[2 * call], unknown[2 * call + 1], unknown[dwells.ahead[watched]]
        self._matrix = _Pattern(
            np.concatenate([spans, spans, *[len(spans) + slack] * 4]),
            np.concatenate([*columns, self.size + slack]),
            (len(spans) + len(watched), size),
        )
        self._watched, self._solver = watched, None

    def solve(
        self, times: Floats, gradient: Floats, weight: Floats, ridge: float, dwells: Dwells, near: Bools, penalty: float
    ) -> Floats:
        """The move of every event; none if the solver fails. Only the dwells `near` their limit are modelled.

        `ridge` is a weight on each move itself. `dwells` must list the same calls every time.
        """
        watched = np.union1d(self._watched, np.flatnonzero(near & self._movable[dwells.call]))
        if self._solver is None or len(watched) > len(self._watched):
            self._lay_out(dwells, watched)
        shortfall = np.minimum(self._rows.shortfall(times), 0.0)
        lower, upper = np.full(len(self._low), -np.inf), np.full(len(self._low), np.inf)
        np.maximum.at(lower, self._span[self._rises], shortfall[self._rises])
        np.minimum.at(upper, self._span[~self._rises], -shortfall[~self._rises])
        weight, slope, ones = weight[self._pairs], dwells.slope[watched], np.ones(len(watched))
        diagonal = np.append(np.full(self.size, ridge), penalty * ones)
        spans = np.ones(len(lower))
        data = {
            "P": self._hessian.filled(np.concatenate([weight, weight, -weight, diagonal])),
            "c": np.append(np.bincount(self._unknown[:-1] + 1, gradient, self.size + 1)[1:], 0 * ones),
            "G": self._matrix.filled(np.concatenate([-spans, spans, -ones, 1 - slope, slope, ones])),
            "h_l": np.append(lower, dwells.value[watched]),
            "h_u": np.append(upper, np.inf * ones),
        }
        if self._solver is None:
            self._solver = _solver()
            self._solver.setup(**data)
        else:
            self._solver.update(**data)
        self._solver.solve()
        move: Floats = np.append(self._solver.result.x[: self.size], 0.0)[self._unknown[:-1]]
        return move if np.isfinite(move).all() and self._rows.shortfall(times + move).max() < 1.0 else 0 * times


def _solver() -> piqp.SparseSolver:
    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_cond
    solver.settings.eps_abs = 1e-3
    solver.settings.eps_rel = 1e-7
    solver.settings.eps_duality_gap_abs = 1e-2
    solver.settings.eps_duality_gap_rel = 1e-3
    solver.settings.max_iter = 60
    return solver
