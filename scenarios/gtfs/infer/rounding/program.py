"""A sparse quadratic program, put together from sums of its unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from railtide.sim.arrays import Floats, Ints

FIXED = -1
"""In place of an unknown: a term that is zero."""

Terms = Sequence[tuple[Floats | float, Ints]]
"""Pairs of a factor and an unknown for each row. A row is the sum of its terms."""


class _SparseRows(NamedTuple):
    row: Ints
    unknown: Ints
    factor: Floats
    low: Floats
    high: Floats


class RoundingProgram:
    def __init__(self) -> None:
        self._unknowns: list[Floats] = []
        self._equal: list[_SparseRows] = []
        self._within: list[_SparseRows] = []
        self._size = 0

    def unknowns(
        self,
        count: int,
        low: Floats | float = -np.inf,
        high: Floats | float = np.inf,
        price: Floats | float = 0.0,
        stiffness: Floats | float = 0.0,
        centre: Floats | float = 0.0,
    ) -> Ints:
        """Add unknowns that each cost price * x + stiffness * (x - centre)² / 2, and return their positions."""
        columns = (low, high, price - stiffness * centre, stiffness)
        self._unknowns.append(np.array([np.broadcast_to(column, count) for column in columns], dtype=np.float64))
        self._size += count
        return np.arange(self._size - count, self._size)

    def equal(self, terms: Terms, value: Floats | float) -> None:
        self._equal.append(_rows(terms, value, value))

    def within(self, terms: Terms, low: Floats | float, high: Floats | float = np.inf) -> None:
        self._within.append(_rows(terms, low, high))

    def balanced(self, group: Ints, terms: Terms, weight: Floats, price: float, stiffness: float) -> None:
        """Charge each group of rows for their sum over the sum of their `weight`, and for its square, by weight."""
        rows = _rows(terms, 0.0, 0.0)
        member = np.unique(group, return_inverse=True)[1]
        total = np.bincount(member, weight).astype(np.float64)
        over, under = (
            self.unknowns(len(total), 0.0, price=price * total, stiffness=stiffness * total) for _ in range(2)
        )
        means = _rows([(-1.0, over), (1.0, under)], 0.0, 0.0)
        row = member[rows.row]
        self._equal.append(
            means._replace(
                row=np.append(row, means.row),
                unknown=np.append(rows.unknown, means.unknown),
                factor=np.append(rows.factor / total[row], means.factor),
            )
        )

    def solve(self) -> Floats:
        """Return the unknowns, and after them a zero, which `FIXED` selects. The caller checks that they will do."""
        low, high, price, stiffness = np.concatenate(self._unknowns, axis=1)
        (equal, value, _), (within, least, most) = (self._matrix(rows) for rows in (self._equal, self._within))
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = 1e-4
        solver.settings.eps_rel = 1e-7
        solver.settings.eps_duality_gap_rel = 1e-7
        solver.settings.max_iter = 80
        solver.setup(sparse.diags(stiffness, format="csc"), price, equal, value, within, least, most, low, high)
        solver.solve()
        return np.append(solver.result.x, 0.0)

    def _matrix(self, parts: list[_SparseRows]) -> tuple[sparse.csc_matrix, Floats, Floats]:
        blocks = [sparse.coo_matrix((p.factor, (p.row, p.unknown)), (len(p.low), self._size)) for p in parts]
        low, high = np.concatenate([p.low for p in parts]), np.concatenate([p.high for p in parts])
        return sparse.vstack(blocks, format="csc"), low, high


def _rows(terms: Terms, low: Floats | float, high: Floats | float) -> _SparseRows:
    count = len(terms[0][1])
    row = np.tile(np.arange(count), len(terms))
    unknown = np.concatenate([unknown for _, unknown in terms])
    factor = np.concatenate([np.broadcast_to(factor, count) for factor, _ in terms]).astype(np.float64)
    used = unknown != FIXED
    return _SparseRows(row[used], unknown[used], factor[used], low + np.zeros(count), high + np.zeros(count))
