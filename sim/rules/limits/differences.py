"""The form that all limits take: a least difference between two event times."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.table import Kind


class Rows(NamedTuple):
    """times[after] - times[before] >= least. The event one past the last is the clock's zero.

    Row `c` is the dwell floor of call `c`.
    """

    before: Ints
    after: Ints
    least: Floats
    kind: Ints

    def shortfall(self, times: Floats) -> Floats:
        padded = np.append(times, 0.0)
        short_s: Floats = self.least - (padded[self.after] - padded[self.before])
        return short_s

    def only(self, kept: Bools | Ints) -> "Rows":
        return Rows._make(column[kept] for column in self)


def rows_of(kind: Kind, before: Ints | int, after: Ints | int, least: Floats | float) -> Rows:
    """Those of infinite `least` are left out."""
    before, after, least = np.broadcast_arrays(before, after, np.asarray(least, dtype=np.float64))
    if not (finite := np.isfinite(least)).all():
        before = before[finite]
        after = after[finite]
        least = least[finite]
    return Rows(before, after, least, np.full(len(least), int(kind)))


def joined(*parts: Rows) -> Rows:
    return Rows._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _tightest(rows: Rows, events: int) -> Rows:
    key = rows.before * (events + 1) + rows.after
    if (key[1:] > key[:-1]).all():
        return rows
    order = np.argsort(key)
    new = np.append(True, np.diff(key[order]) > 0)
    if new.all():
        return rows.only(order)
    heads = np.flatnonzero(new)
    return rows.only(order[heads])._replace(least=np.maximum.reduceat(rows.least[order], heads))


def merged(parts: list[Rows], events: int) -> Rows:
    """Parts of one kind each, sorted by kind and events. Of one kind between two events, the tightest row is kept."""
    by_kind: dict[int, list[Rows]] = {}
    for part in parts:
        if len(part.kind):
            by_kind.setdefault(int(part.kind[0]), []).append(part)
    alike = (group[0] if len(group) == 1 else joined(*group) for _, group in sorted(by_kind.items()))
    return joined(parts[0].only(np.empty(0, dtype=np.int64)), *(_tightest(rows, events) for rows in alike))
