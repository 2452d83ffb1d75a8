"""The sparse quadratic program of one SQP step, solved by PIQP.

Its unknowns are how far each free event moves. Limits and curvature both act on differences of two events, so the
matrices keep their pattern from step to step, and the solver keeps its symbolic factorization. As everywhere, the event
one past the last is the clock's zero.
"""

from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import splu

from railtide.optim.search.curvature import Dwells, Pairs
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.limits.rows import Rows

REACH_S = 600.0
"""How much one step may change any limited difference."""


class ProgramShape(NamedTuple):
    """What all steps of a run share."""

    rows: Rows
    pairs: Pairs
    dwells: Dwells


class QuadraticProgram(NamedTuple):
    """Within the limits, find the move p from `times` that minimises

    gradient @ p + (ridge @ p ** 2 + weight @ differences(p) ** 2 + penalty @ max(0, shortfall + growth(p)) ** 2) / 2
    """

    times: Floats
    gradient: Floats
    ridge: Floats
    weight: Floats
    """By pair. The rest are by dwell."""
    shortfall: Floats
    slope: Floats
    penalty: Floats
    near: Bools
    """Only the dwells that have been near their limit are modelled."""


class _SparsePattern:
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
    """Merge rows on the same two unknowns: (lower unknown, higher one, rows, each one's span, whether it rises)."""
    before, after = unknown[rows.before], unknown[rows.after]
    used = np.flatnonzero((before != after) & np.isfinite(rows.least))
    low, high = np.minimum(before, after)[used], np.maximum(before, after)[used]
    _, first, span = np.unique((low + 1) * (unknown.max() + 2) + high, return_index=True, return_inverse=True)
    return low[first], high[first], used, span, after[used] == high


def _unknowns(rows: Rows, free: Bools) -> Ints:
    """Number the events: one number for those that the limits tie together, and -1 for those that cannot move."""
    count = len(free) + 1
    low, high, used, span, rises = _spans(rows, np.arange(count))
    room = np.zeros(len(low))
    for side in (rises, ~rises):
        least = np.full(len(low), -np.inf)
        np.maximum.at(least, span[side], rows.least[used[side]])
        room -= least
    tied = np.abs(room) < 1e-6
    held = np.flatnonzero(~free)
    links = np.append(low[tied], held), np.append(high[tied], np.full(len(held), count - 1))
    graph = sparse.coo_matrix((np.ones(len(links[0])), links), shape=(count, count))
    _, group = connected_components(graph, directed=False)
    unknown: Ints = np.where(group == group[-1], -1, group - (group > group[-1])).astype(np.int64)
    return unknown


class QuadraticStep:
    """Solves programs of one shape, in which only the `free` events move."""

    def __init__(self, shape: ProgramShape, free: Bools) -> None:
        rows, pairs, self._dwells = shape
        self._unknown = unknown = _unknowns(rows, free)
        self._size = int(unknown.max()) + 1
        self._low, self._high, used, self._span, self._rises = _spans(rows, unknown)
        self._rows = Rows._make(column[used] for column in rows)
        self._pairs = np.flatnonzero(unknown[pairs.before] != unknown[pairs.after])
        self._ends = unknown[pairs.before[self._pairs]], unknown[pairs.after[self._pairs]]
        self.forget()

    def forget(self) -> None:
        """Begin a run. What the solver has seen of earlier ones would make its result depend on the worker."""
        self._watched = np.zeros(len(self._dwells.ahead), dtype=np.bool_)
        self._solver: piqp.SparseSolver | None = None
        self._laid_out = False

    def release(self) -> None:
        """Give back the solver's memory until the next program."""
        self._solver = None

    def fill(self) -> float:
        """About how many operations a factorization takes, per unknown."""
        low, high = np.append(self._low, self._ends[0]), np.append(self._high, self._ends[1])
        both = (low >= 0) & (high >= 0)
        links = sparse.coo_matrix((np.ones(both.sum()), (low[both], high[both])), shape=(self._size + 1,) * 2)
        matrix = (laplacian(links, symmetrized=True) + sparse.identity(self._size + 1)).tocsc()
        factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return float(np.mean(np.diff(factor.L.indptr).astype(np.float64) ** 2))

    def _lay_out(self) -> None:
        spans = np.arange(len(self._low))
        slack = np.arange(self._watched.sum())
        size = self._size + len(slack)
        low = np.minimum(*self._ends)
        high = np.maximum(*self._ends)
        diagonal = np.arange(size)
        self._hessian = _SparsePattern(
            np.concatenate([low, high, low, diagonal]), np.concatenate([low, high, high, diagonal]), (size, size)
        )
        dwells = (self._unknown[events[self._watched]] for events in self._dwells)
        self._matrix = _SparsePattern(
            np.concatenate([spans, spans, *[len(spans) + slack] * 4]),
            np.concatenate([self._low, self._high, *dwells, self._size + slack]),
            (len(spans) + len(slack), size),
        )

    def _summed(self, by_event: Floats) -> Floats:
        return np.bincount(self._unknown[:-1] + 1, by_event, self._size + 1)[1:].astype(np.float64)

    def solve(self, program: QuadraticProgram) -> Floats:
        """The move of every event; none if the solver fails."""
        times = program.times
        if not self._size:
            return np.zeros(len(times))
        if not self._laid_out or (program.near & ~self._watched).any():
            self._watched = self._watched | program.near
            self._solver = None
            self._laid_out = True
            self._lay_out()
        shortfall = np.minimum(self._rows.shortfall(times), 0.0)
        lower, upper = np.full(len(self._low), -REACH_S), np.full(len(self._low), REACH_S)
        np.maximum.at(lower, self._span[self._rises], shortfall[self._rises])
        np.minimum.at(upper, self._span[~self._rises], -shortfall[~self._rises])
        weight = program.weight[self._pairs]
        slope = program.slope[self._watched]
        diagonal = np.append(self._summed(program.ridge), program.penalty[self._watched])
        spans = np.ones(len(lower))
        ones = np.ones(len(slope))
        data = {
            "P": self._hessian.filled(np.concatenate([weight, weight, -weight, diagonal])),
            "c": np.append(self._summed(program.gradient), 0 * ones),
            "G": self._matrix.filled(np.concatenate([-spans, spans, -ones, 1 - slope, slope, ones])),
            "h_l": np.append(lower, program.shortfall[self._watched]),
            "h_u": np.append(upper, np.inf * ones),
        }
        if self._solver is None:
            self._solver = _solver()
            self._solver.setup(**data)
        else:
            self._solver.update(**data)
        self._solver.solve()
        move: Floats = np.append(self._solver.result.x[: self._size], 0.0)[self._unknown[:-1]]
        sound = np.isfinite(move).all() and self._rows.shortfall(times + move).max(initial=0.0) < 1.0
        return move if sound else np.zeros(len(times))


def _solver() -> piqp.SparseSolver:
    """The program is only a picture of the objective, so a rough optimum will do. The limits must hold closely."""
    solver = piqp.SparseSolver()
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_cond
    solver.settings.eps_abs = 1e-3
    solver.settings.eps_rel = 2e-5
    solver.settings.eps_duality_gap_abs = 1e-2
    solver.settings.eps_duality_gap_rel = 0.03
    solver.settings.max_iter = 60
    return solver
