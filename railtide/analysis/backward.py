"""One pass through a simulated day from its end, which gives what becomes of those who join each queue.

A full train takes the same share of everyone who wants it, however long they have waited. So all who stand in one queue
for one destination have the same future, and its mean is exact.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.engines.kernel.tables import Tables, Work


class Worth(NamedTuple):
    """The value to be averaged, for each way in which a journey can end."""

    finishing: Floats
    """By the call at which the passenger gets off."""
    stranded: Floats
    """By the last call of the trip that puts the passenger off."""
    giving_up: Floats
    """By the departure at which the passenger does."""
    unfinished: float


class Entrants(NamedTuple):
    """Passengers who reach platform `p` at an even rate, in the pieces `first[p]:first[p + 1]`."""

    first: Ints
    start: Floats
    end: Floats
    group: Ints
    """The row of `Means.entrants` that the piece adds to."""
    low: Ints
    high: Ints
    """The piece's passengers are the entries `low:high` of the next two."""
    destination: Ints
    rate: Floats


class Means(NamedTuple):
    """The mean value ahead of a passenger. When the pass has ended, that is as the horizon opens."""

    waiting: Floats
    """[queue, destination]."""
    on_board: Floats
    """[chain, destination]."""
    changing: Floats
    """By row of the moves, above the value of an unfinished journey."""
    entrants: Floats
    """[group, destination], summed over passengers."""
    clock: Floats
    """By platform: those who come later than this are in `entrants`."""


@step
def _admit(entrants: Entrants, means: Means, platform: int, time: float) -> None:
    """Those who come between `time` and the next departure share the future of its queue."""
    for piece in range(entrants.first[platform], entrants.first[platform + 1]):
        seconds = min(entrants.end[piece], means.clock[platform]) - max(entrants.start[piece], time)
        if seconds > 0:
            group = entrants.group[piece]
            for i in range(entrants.low[piece], entrants.high[piece]):
                destination = entrants.destination[i]
                means.entrants[group, destination] += seconds * entrants.rate[i] * means.waiting[platform, destination]
    means.clock[platform] = time


@step
def _take(tables: Tables, means: Means, call: int, queue: int, row: int, share: float) -> None:
    """`share` of those in the queue who want this train, by that row of `boards`, have the train's future."""
    for destination in range(means.waiting.shape[1]):
        gain = means.on_board[tables.calls.chain[call], destination] - means.waiting[queue, destination]
        means.waiting[queue, destination] += share * tables.calls.boards[row, destination] * gain


@step
def _board(tables: Tables, work: Work, means: Means, call: int) -> None:
    calls = tables.calls
    wanting = work.flows.wanting[call]
    share = work.flows.boarding[call] / wanting if wanting > 0 else 1.0
    _take(tables, means, call, calls.platform[call], call, share)
    if calls.line_queue[call] >= 0:
        _take(tables, means, call, calls.line_queue[call], calls.line_row[call], share)


@step
def _give_up(work: Work, worth: Worth, means: Means, call: int, queue: int, row: int) -> None:
    for destination in range(means.waiting.shape[1]):
        ahead = means.waiting[queue, destination] - worth.giving_up[call]
        means.waiting[queue, destination] = worth.giving_up[call] + work.patient[row, destination] * ahead


@step
def _deliver(tables: Tables, work: Work, worth: Worth, means: Means, delivery: int) -> None:
    moves = tables.moves
    move = work.tape.move[delivery]
    for row in range(moves.first_row[move], moves.first_row[move + 1]):
        ahead = means.waiting[moves.queue[move], moves.destination[row]]
        means.changing[row] += work.tape.share[delivery] * (ahead - worth.unfinished)


@step
def _arrive(tables: Tables, worth: Worth, means: Means, call: int) -> None:
    calls = tables.calls
    moves = tables.moves
    chain = calls.chain[call]
    if calls.onward[call] < 0:
        for destination in range(means.on_board.shape[1]):
            means.on_board[chain, destination] = worth.stranded[call]
    for row in range(moves.first_row[moves.first[call + 1]] - 1, moves.first_row[moves.first[call]] - 1, -1):
        gain = worth.unfinished + means.changing[row] - means.on_board[chain, moves.destination[row]]
        means.on_board[chain, moves.destination[row]] += moves.share[row] * gain
    if calls.finishes[call] >= 0:
        means.on_board[chain, calls.finishes[call]] = worth.finishing[call]


@entry
def _sweep(tables: Tables, work: Work, entrants: Entrants, worth: Worth, means: Means) -> None:
    delivery = work.tape.used[1] - 1
    for i in range(len(work.order.event) - 1, -1, -1):
        call = work.order.event[i] // 2
        time = work.order.time[i]
        if tables.start <= time <= tables.end:
            if work.order.event[i] % 2:
                _admit(entrants, means, tables.calls.platform[call], time)
                _board(tables, work, means, call)
                if tables.patience_s > 0:
                    _give_up(work, worth, means, call, tables.calls.platform[call], call)
                    if tables.calls.line_queue[call] >= 0:
                        _give_up(work, worth, means, call, tables.calls.line_queue[call], tables.calls.line_row[call])
                while delivery >= 0 and work.tape.call[delivery] == call:
                    _deliver(tables, work, worth, means, delivery)
                    delivery -= 1
            else:
                _arrive(tables, worth, means, call)
    for platform in range(len(means.clock)):
        _admit(entrants, means, platform, -np.inf)


def means_of(tables: Tables, work: Work, entrants: Entrants, groups: int, worth: Worth) -> Means:
    """`work` is that of a kernel that has just run, with all its deliveries on the tape.

    The moves of a large network have millions of rows, so their work array is used again here. Of `changing`, the
    result keeps only the rows of those who are walking as the horizon opens.
    """
    work.walkers.rows[:] = 0.0
    means = Means(
        waiting=np.full(work.platforms.queue.shape, worth.unfinished),
        on_board=np.full(work.loads.shape, worth.unfinished),
        changing=work.walkers.rows,
        entrants=np.zeros((groups, work.loads.shape[1])),
        clock=np.full(len(entrants.first) - 1, np.inf),
    )
    _sweep(tables, work, entrants, worth, means)
    return means._replace(changing=means.changing[tables.moves.first_row[tables.initial.first_walker] :].copy())
