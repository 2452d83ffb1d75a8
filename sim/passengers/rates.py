"""Rates by destination that change in steps, stored as their changes: a day has many steps, and each changes few."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints, grouped_order
from railtide.sim.compiled import entry, step


class Switches(NamedTuple):
    """Rows of rates that begin and end. Group `g` has the switches `first[g]:first[g + 1]`, by time."""

    first: Ints
    time: Floats
    column: Ints
    rate: Floats
    """Negative where a row ends."""
    row: Ints

    @classmethod
    def of(cls, groups: int, group: Ints, column: Ints, start: Floats, end: Floats, rate: Floats) -> "Switches":
        rows = np.flatnonzero((rate > 0) & (end > start))
        group = np.tile(group[rows], 2)
        time = np.append(end[rows], start[rows])
        order = grouped_order(group, time)
        first = np.append(0, np.cumsum(np.bincount(group, minlength=groups)))
        row = np.tile(rows, 2)[order]
        return cls(first, time[order], column[row], np.append(-rate[rows], rate[rows])[order], row)

    def at_rates(self, rate: Floats) -> "Switches":
        """The same rows at other rates, without sorting them again. A row that was off stays off."""
        return self._replace(rate=np.copysign(rate[self.row], self.rate))


class Steps(NamedTuple):
    """Platform `p` has the pieces `first[p]:first[p + 1]`. They run from the horizon's start without end.

    As piece `i` begins, the changes `first_change[i]:first_change[i + 1]` each set one destination's rate.
    """

    first: Ints
    start: Floats
    end: Floats
    total_rate: Floats
    reached: Floats
    """Passengers who came before the piece."""
    reached_s: Floats
    """The integral of that count over time."""
    first_change: Ints
    destination: Ints
    new_rate: Floats
    old_rate: Floats

    @classmethod
    def room_for(cls, platforms: int, pieces: int, changes: int) -> "Steps":
        start, end, total_rate, reached, reached_s = (np.empty(pieces) for _ in range(5))
        first = np.zeros(platforms + 1, dtype=np.int64)
        first_change = np.zeros(pieces + 1, dtype=np.int64)
        by_change = np.empty(changes, dtype=np.int64), np.empty(changes), np.empty(changes)
        return cls(first, start, end, total_rate, reached, reached_s, first_change, *by_change)

    def trimmed(self) -> "Steps":
        """Without the room that was not needed."""
        pieces = self.first[-1]
        lengths = len(self.first), *[pieces] * 5, pieces + 1, *[self.first_change[pieces]] * 3
        return Steps._make(column[:length] for column, length in zip(self, lengths, strict=True))

    def table(self, low: int, high: int, width: int) -> Floats:
        """[piece, destination]: the rates on the platforms `low:high`."""
        table = np.zeros((self.first[high] - self.first[low], width))
        _tabulate(self, low, high, table)
        return table


@entry
def _tabulate(steps: Steps, low: int, high: int, table: Floats) -> None:
    for platform in range(low, high):
        for piece in range(steps.first[platform], steps.first[platform + 1]):
            row = piece - steps.first[low]
            for column in range(table.shape[1] if piece > steps.first[platform] else 0):
                table[row, column] = table[row - 1, column]
            for change in range(steps.first_change[piece], steps.first_change[piece + 1]):
                table[row, steps.destination[change]] = steps.new_rate[change]


class Scratch(NamedTuple):
    """By destination."""

    rate: Floats
    """The sum of the rows that are on."""
    rows: Ints
    """Their number, so that the sum returns to exactly zero."""
    taken: Floats
    """The platform's share of it."""

    @classmethod
    def of(cls, width: int) -> "Scratch":
        return cls(np.zeros(width), np.zeros(width, dtype=np.int64), np.zeros(width))


@step
def _set(steps: Steps, now: Scratch, change: int, column: int, share: float) -> int:
    """Write a change if this destination's rate differs. Returns the place of the next change."""
    rate = max(now.rate[column], 0.0) * share
    if rate == now.taken[column]:
        return change
    steps.destination[change] = column
    steps.new_rate[change] = rate
    steps.old_rate[change] = now.taken[column]
    now.taken[column] = rate
    return change + 1


@step
def _begin_piece(steps: Steps, piece: int, first: bool, time: float, total_rate: float) -> None:
    steps.start[piece] = time
    steps.end[piece] = np.inf
    steps.total_rate[piece] = total_rate
    steps.reached[piece] = steps.reached_s[piece] = 0.0
    if not first:
        before = steps.reached[piece - 1]
        length = time - steps.start[piece - 1]
        steps.end[piece - 1] = time
        steps.reached[piece] = before + steps.total_rate[piece - 1] * length
        steps.reached_s[piece] = steps.reached_s[piece - 1] + (before + steps.reached[piece]) / 2 * length


@entry
def add_platform(
    steps: Steps, platform: int, switches: Switches, group: int, edges: Floats, shares: Floats, now: Scratch
) -> None:
    """Append the next platform: the rates of `group`, times `shares[period, destination]` between `edges`.

    The switches lie between the first edge and the last. `now` is zero before and after.
    """
    piece = steps.first[platform]
    switch = switches.first[group]
    last = switches.first[group + 1]
    change = steps.first_change[piece]
    time = edges[0]
    edge = 0
    total_rate = 0.0
    flowing = 0
    while time < np.inf:
        switched = switch
        while switch < last and switches.time[switch] <= time:
            column = switches.column[switch]
            now.rows[column] += int(switches.rate[switch] > 0) - int(switches.rate[switch] < 0)
            now.rate[column] = now.rate[column] + switches.rate[switch] if now.rows[column] else 0.0
            switch += 1
        new_period = edge < len(shares) and edges[edge] <= time
        edge += new_period
        for i in range(len(now.rate) if new_period else switch - switched):
            column = i if new_period else switches.column[switched + i]
            change = _set(steps, now, change, column, shares[edge - 1, column])
        if change > steps.first_change[piece] or piece == steps.first[platform]:
            for i in range(steps.first_change[piece], change):
                total_rate += steps.new_rate[i] - steps.old_rate[i]
                flowing += int(steps.new_rate[i] > 0) - int(steps.old_rate[i] > 0)
            total_rate = max(total_rate, 0.0) if flowing else 0.0
            _begin_piece(steps, piece, piece == steps.first[platform], time, total_rate)
            piece += 1
            steps.first_change[piece] = change
        time = min(switches.time[switch] if switch < last else np.inf, edges[edge] if edge < len(shares) else np.inf)
    steps.first[platform + 1] = piece
