"""The groups that change trains: the choices of the search, at the calls that passengers can reach."""

import math
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry
from railtide.sim.data.settings import Walks
from railtide.sim.passengers.routing.scan import LANES, Choices
from railtide.sim.passengers.routing.service import TrainCalls


class Moves(NamedTuple):
    """Groups that change trains. Call `c` sends the moves `first[c]:first[c + 1]`, each to one queue of one platform.

    Move `m` has the rows `first_row[m]:first_row[m + 1]`. A row takes `share` of its destination's passengers who are
    still on board after the rows before it.
    """

    first: Ints
    call: Ints
    platform: Ints
    queue: Ints
    walk_s: Floats
    duration_s: Floats
    walk_crowding_s: Floats
    duration_crowding_s: Floats
    first_row: Ints
    destination: Ints
    share: Floats


@entry
def keep_reachable(
    service: TrainCalls, choices: Choices, sequence: Ints, loaded: Ints, waits: Ints, taken: Ints
) -> None:
    """Fill `taken`, by slot, with the lanes of `choices.takes` whose passengers can be on the train.

    They begin in the queues `waits` and on the calls `loaded`. Whoever can wait in a queue may take any of its trains,
    since a retiming changes which ones they catch.
    """
    ways = service.ways
    line_queues = service.line_queues
    growing = True
    while growing:
        growing = False
        on_board = 0
        for event in sequence:
            call = event // 2
            if event % 2:
                on_board |= waits[service.platform[call]] & choices.boards[call]
                if line_queues.queue[call] >= 0:
                    on_board |= waits[line_queues.queue[call]] & choices.boards[line_queues.row[call]]
                continue
            on_board |= loaded[call]
            for slot in range(service.first_slot[call], service.first_slot[call + 1]):
                taken[slot] = on_board & choices.takes[slot]
                if taken[slot]:
                    queue = ways.queue[ways.first[ways.set_of[call]] + slot - service.first_slot[call]]
                    growing |= taken[slot] & ~waits[queue] != 0
                    waits[queue] |= taken[slot]
            on_board = on_board & choices.stays[call] if service.onward[call] >= 0 else 0


@entry
def _list_rows(taken: Ints, moves: Moves, equals: Ints) -> None:
    """Fill each move's rows from `taken[move, word]`. Passengers spread evenly over the ways that they take.

    `equals` is zeroed scratch by destination.
    """
    for move in range(len(moves.call)):
        row = moves.first_row[move]
        for word in range(taken.shape[1]):
            bits = taken[move, word]
            while bits:
                lowest = bits & -bits
                moves.destination[row] = word * LANES + int(math.log2(abs(float(lowest))) + 0.5)
                bits ^= lowest
                row += 1
    for call in range(len(moves.first) - 1):
        low, high = moves.first_row[moves.first[call]], moves.first_row[moves.first[call + 1]]
        for row in range(high - 1, low - 1, -1):
            equals[moves.destination[row]] += 1
            moves.share[row] = 1 / equals[moves.destination[row]]
        for row in range(low, high):
            equals[moves.destination[row]] = 0


def moves_of(service: TrainCalls, walks: Walks, taken: Ints, stated: Floats) -> Moves:
    """`taken` is by word and slot. `stated` has rows of slot, destination and share, which replace the even shares."""
    slots = np.flatnonzero(np.bitwise_or.reduce(taken, axis=0))
    taken = np.ascontiguousarray(taken[:, slots].T)
    first_row = np.append(0, np.cumsum(np.bitwise_count(taken.view(np.uint64)).sum(axis=1, dtype=np.int64)))
    ways = service.ways
    call = np.searchsorted(service.first_slot, slots, side="right") - 1
    way = ways.first[ways.set_of[call]] + slots - service.first_slot[call]
    moves = Moves(
        first=np.append(0, np.cumsum(np.bincount(call, minlength=len(service.platform)))),
        call=call,
        platform=ways.platform[way],
        queue=ways.queue[way],
        walk_s=ways.walk_s[way],
        duration_s=ways.duration_s[way],
        walk_crowding_s=np.where(ways.grows[way], walks.transfer_crowding_s, 0.0),
        duration_crowding_s=np.where(ways.grows[way], walks.duration_crowding_s, 0.0),
        first_row=first_row,
        destination=np.empty(first_row[-1], dtype=np.int64),
        share=np.empty(first_row[-1]),
    )
    width = taken.shape[1] * LANES
    _list_rows(taken, moves, np.zeros(width, dtype=np.int64))
    if len(stated) and len(slots):
        keys = np.repeat(slots, np.diff(first_row)) * width + moves.destination
        wanted = (stated[:, 0] * width + stated[:, 1]).astype(np.int64)
        rows = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        moves.share[rows[keys[rows] == wanted]] = stated[keys[rows] == wanted, 2]
    return moves
