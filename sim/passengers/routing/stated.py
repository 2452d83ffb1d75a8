"""Stated splitting rates, which override the choices of passengers who arrive at their station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import step
from railtide.sim.data.demand import Split
from railtide.sim.passengers.routing.service import TIE_S, TrainCalls


class Stated(NamedTuple):
    """The rates for the destinations of one scan. Station `s` has the rows `first[s]:first[s + 1]`, sorted by lane."""

    first: Ints
    lane: Ints
    platform: Ints
    share: Floats
    start: Floats
    end: Floats
    arrival: Floats
    """By call: the time that selects the rows."""
    shares: Floats
    """Scratch, by way."""
    found: Floats
    """The result: rows of slot, lane and the share of those still on board who leave by that slot."""
    used: Ints
    """Its number of rows."""


def stated_rates(service: TrainCalls, arrival: Floats, lane_of: Ints, splits: Sequence[Split]) -> Stated:
    rows = sorted(
        (split.station, lane_of[split.destination], split.platform, split.share, split.start, split.end)
        for split in splits
        if lane_of[split.destination] >= 0 and split.station != split.destination
    )
    table = np.array(rows, dtype=np.float64).reshape(-1, 6).T.copy()
    station, lane, platform = table[:3].astype(np.int64)
    most = 0
    if rows:
        slots = np.bincount(service.station[service.platform], np.diff(service.first_slot), len(lane_of))
        most = int(sum(slots[here] for here, _ in {row[:2] for row in rows}))
    return Stated(
        np.searchsorted(station, np.arange(len(lane_of) + 1)),
        lane,
        platform,
        table[3],
        table[4],
        table[5],
        arrival,
        shares=np.empty(np.diff(service.ways.first).max(initial=0)),
        found=np.empty((most, 3)),
        used=np.zeros(1, dtype=np.int64),
    )


@step
def _split(
    service: TrainCalls, stated: Stated, low: int, high: int, staying: float, changing: Floats, call: int
) -> float:
    """Fill `stated.shares` from the rows `low:high`, and return the share that stays on board.

    A stated rate that leads nowhere is left to the passengers.
    """
    first_way = service.ways.first[service.ways.set_of[call]]
    lane = stated.lane[low]
    count = service.first_slot[call + 1] - service.first_slot[call]
    least = np.inf
    free = 1.0
    stays = 0.0
    for i in range(count):
        stated.shares[i] = 0.0
        least = min(least, changing[i, lane])
    for row in range(low, high):
        if stated.start[row] <= stated.arrival[call] < stated.end[row]:
            chosen = -1
            cost = np.inf
            for i in range(count):
                if service.ways.platform[first_way + i] == stated.platform[row] and changing[i, lane] < cost:
                    chosen = i
                    cost = changing[i, lane]
            if stated.platform[row] == service.platform[call] and staying < np.inf and staying <= cost + TIE_S:
                stays += stated.share[row]
                free -= stated.share[row]
            elif cost < np.inf:
                stated.shares[chosen] += stated.share[row]
                free -= stated.share[row]
    if free < 1e-9:
        return stays
    if staying <= least + TIE_S:
        return stays + free
    equals = 0
    for i in range(count):
        equals += changing[i, lane] <= least + TIE_S
    for i in range(count):
        if changing[i, lane] <= least + TIE_S:
            stated.shares[i] += free / equals
    return stays


@step
def follow_stated(
    service: TrainCalls, stated: Stated, staying: Floats, changing: Floats, stays: Ints, takes: Ints, call: int
) -> None:
    """Rewrite one arrival's choices. The cost of `staying` is by lane, and that of `changing` by way and lane."""
    station = service.station[service.platform[call]]
    first_slot = service.first_slot[call]
    low = stated.first[station]
    while low < stated.first[station + 1]:
        lane = stated.lane[low]
        high = low
        while high < stated.first[station + 1] and stated.lane[high] == lane:
            high += 1
        bit = np.int64(1) << lane
        on_board = _split(service, stated, low, high, staying[lane], changing, call)
        stays[call] = stays[call] | bit if on_board > 0 else stays[call] & ~bit
        for slot in range(service.first_slot[call + 1] - 1, first_slot - 1, -1):
            share = stated.shares[slot - first_slot]
            takes[slot] = takes[slot] | bit if share > 0 else takes[slot] & ~bit
            if share > 0:
                on_board += share
                row = stated.used[0]
                stated.found[row, 0] = slot
                stated.found[row, 1] = lane
                stated.found[row, 2] = share / on_board
                stated.used[0] += 1
        low = high
