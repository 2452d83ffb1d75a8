"""The order in which a timetable's trains use each platform.

A runnable timetable leaves no doubt about it. A published one does: trains leave in the same minute, or one that has
ended its trip is shown standing on the track that the next one needs. Those cases follow the order on the track nearby,
so that holding trains can settle them.
"""

from functools import cmp_to_key

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints, grouped_order
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.table import TOLERANCE_S


def in_order(timetable: Timetable, calls: Ints) -> Ints:
    """Calls by platform, and there by departure."""
    names = np.argsort(timetable.by_name)
    begins = np.zeros(len(timetable.platform), dtype=np.bool_)
    begins[timetable.first_call[:-1]] = True
    ties = timetable.arrival[calls], begins[calls], names[timetable.trip[calls]]
    return calls[grouped_order(timetable.platform[calls], timetable.departure[calls], *ties)]


def neighbours(ordered: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Successive pairs of `ordered` calls that belong to the same group."""
    same = group[ordered[:-1]] == group[ordered[1:]]
    return ordered[:-1][same], ordered[1:][same]


def train_order(timetable: Timetable, one_track: Bools) -> Ints:
    """All calls by platform, and there in the order in which they leave. `one_track` is by platform."""
    single = one_track[timetable.platform]
    order = in_order(timetable, np.arange(len(timetable.platform)))
    _settle_ties(timetable, single, order)
    _settle_layovers(timetable, single, order)
    return order


def arrival_order(timetable: Timetable, leaving: Ints) -> Ints:
    """All calls by platform, and there by arrival.

    Of two that come together, the one that set out first is ahead, and after that the one that leaves first.
    """
    rank = _places(leaving)
    begins = _ends(timetable)[0]
    set_out: Floats = np.where(begins, np.inf, np.roll(timetable.departure, 1))
    later = np.diff(timetable.departure[leaving], prepend=np.nan) != 0
    later |= np.diff(timetable.platform[leaving], prepend=-1) != 0
    places = np.arange(len(leaving))
    in_turn = (places - np.maximum.accumulate(places * later))[rank]  # Among those that leave a platform together.
    return grouped_order(timetable.platform, timetable.arrival, set_out, np.roll(in_turn, 1) * ~begins, rank)


def _places(order: Ints) -> Ints:
    """By call: its place in `order`."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def _ends(timetable: Timetable) -> tuple[Bools, Bools]:
    """By call: whether its trip begins there, and whether it ends."""
    begins = np.zeros(len(timetable.platform), dtype=np.bool_)
    begins[timetable.first_call[:-1]] = True
    return begins, np.roll(begins, -1)


def _settle_ties(timetable: Timetable, single: Bools, order: Ints) -> None:
    """Trains that leave together keep the order in which they came, or else take the one in which they go on."""
    platform = timetable.platform
    departure = timetable.departure
    begins, ends = _ends(timetable)

    def compare(first: int, second: int) -> int:
        a, b = first, second
        while single[a] and not (begins[a] or begins[b]) and platform[a - 1] == platform[b - 1]:
            a, b = a - 1, b - 1
            if departure[a] != departure[b]:
                return -1 if departure[a] < departure[b] else 1
        met = int(np.sign(timetable.arrival[a] - timetable.arrival[b]))
        a, b = first, second
        while not (ends[a] or ends[b]) and platform[a + 1] == platform[b + 1]:
            a, b = a + 1, b + 1
            times = departure if single[a] and not (ends[a] or ends[b]) else timetable.arrival
            if times[a] != times[b]:
                return -1 if times[a] < times[b] else 1
        return met

    follows_at_once = single & (timetable.arrival == departure)
    tied = np.all([np.diff(key[order]) == 0 for key in (platform, departure, follows_at_once * 1)], axis=0)
    for start, end in np.flatnonzero(np.diff(tied, prepend=False, append=False)).reshape(-1, 2).tolist():
        order[start : end + 1] = sorted(order[start : end + 1].tolist(), key=cmp_to_key(compare))


def _settle_layovers(timetable: Timetable, single: Bools, order: Ints) -> None:
    """Where one track is shown with two trains, and one ends its trip there, the first to come is the first to go."""
    platform = timetable.platform
    arrival = timetable.arrival
    begins, ends = _ends(timetable)
    rank = _places(order)
    has_layovers = np.bincount(platform[ends], minlength=platform.max(initial=0) + 1) > 0
    places = np.flatnonzero((np.diff(platform[order]) == 0) & (single & has_layovers[platform])[order[1:]])
    while True:
        ahead, behind = order[places], order[places + 1]
        together = (ends[ahead] | ends[behind]) & (arrival[behind] < timetable.departure[ahead] - TOLERANCE_S)
        same_way = platform[ahead - 1] == platform[behind - 1]
        came_first = np.where(same_way, rank[behind - 1] < rank[ahead - 1], arrival[behind] < arrival[ahead])
        swap = places[together & ~begins[behind] & (begins[ahead] | came_first)]
        if not len(swap):
            return
        swap = swap[np.diff(swap, prepend=-2) > 1]
        order[swap], order[swap + 1] = order[swap + 1], order[swap]
