"""Portions that run coupled. GTFS lists each as a trip of its own, with the same stops and times."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.arrays import Ints
from railtide.sim.data.timetable import Timetable

_MOST_PORTIONS = 6


class Coupling(NamedTuple):
    """Two trips that make `runs` runs as one train, from these calls of theirs."""

    leading: int
    following: int
    runs: int

    @property
    def events(self) -> Ints:
        """Rows of the leading and the following trip's events that fall together."""
        events: Ints = 2 * np.array([self.leading, self.following]) + np.arange(1, 2 * self.runs + 1)[:, None]
        return events


def find_couplings(trips: Sequence[FeedTrip], timetable: Timetable) -> list[Coupling]:
    """Find trips that have the same times for as long as they have the same stops.

    Two trains may share rounded times by chance. So one portion must take nobody on or let nobody off on the way, as
    feeds write it to show a train once. Or else the two must begin or end together, and make two runs together.
    """
    stop = [call.stop for trip in trips for call in trip.stop_times]
    platform, arrival, departure = (c.tolist() for c in (timetable.platform, timetable.arrival, timetable.departure))
    together = defaultdict(list)
    for call in timetable.runs.tolist():
        together[
            stop[call], platform[call], departure[call], stop[call + 1], platform[call + 1], arrival[call + 1]
        ].append(call)
    pairs = {pair for calls in together.values() for pair in itertools.combinations(calls[:_MOST_PORTIONS], 2)}
    first, last = set(timetable.first_call[:-1].tolist()), set((timetable.first_call[1:] - 1).tolist())
    found = []
    for pair in sorted(pairs):
        a, b = pair
        if (a - 1, b - 1) in pairs or timetable.trip[a] == timetable.trip[b]:
            continue
        runs = next(count for count in itertools.count(1) if (a + count, b + count) not in pairs)
        begin, end = [call in first for call in pair], [call + runs in last for call in pair]
        if (not any(begin) and stop[a - 1] is stop[b - 1]) or (
            not any(end) and stop[a + runs + 1] is stop[b + runs + 1]
        ):
            continue
        closed = [~timetable.pickup[c : c + runs].any() | ~timetable.drop_off[c + 1 : c + runs + 1].any() for c in pair]
        listed = not any(trips[timetable.trip[call]].by_frequency for call in pair)
        duplicate = all(begin) and all(end)
        if any(closed) or (listed and runs > 1 and (all(begin) or all(end)) and not duplicate):
            found.append(Coupling(a, b, runs))
    return found


def with_portions_together(timetable: Timetable, couplings: Sequence[Coupling]) -> Timetable:
    """Give coupled portions the same times again, where their assumed dwells differ."""
    times = timetable.times
    for coupling in couplings:
        leading, following = coupling.events.T
        times[following] = times[leading]
        times[following[0] - 1] = min(times[following[0] - 1], times[following[0]])
        times[following[-1] + 1] = max(times[following[-1] + 1], times[following[-1]])
    return timetable.retimed(times)
