"""What the published timetable has between its trains, and an estimate of its seconds must keep."""

from functools import cmp_to_key
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.settings import Limits
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import in_order, neighbours


class Gaps(NamedTuple):
    """Pairs of events, and the time that should lie between them."""

    before: Ints
    after: Ints
    least_s: Floats | float

    def only(self, chosen: Bools) -> "Gaps":
        return Gaps(self.before[chosen], self.after[chosen], np.broadcast_to(self.least_s, len(chosen))[chosen])


def platform_gaps(timetable: Timetable) -> tuple[list[Gaps], Gaps]:
    """The order of the trains at each platform, and their headways, whether it has one track or more."""
    leaving = _in_running_order(timetable)
    coming = leaving[np.lexsort((timetable.arrival[leaving], timetable.platform[leaving]))]
    (ahead, behind), (earlier, later) = (neighbours(order, timetable.platform) for order in (leaving, coming))
    pairs = [(2 * ahead + 1, 2 * behind), (2 * ahead + 1, 2 * behind + 1), (2 * earlier, 2 * later)]
    before, after = np.concatenate(pairs, axis=1)
    return [Gaps(*pair, 1.0) for pair in pairs], Gaps(before, after, Limits().min_headway_s)


def _in_running_order(timetable: Timetable) -> Ints:
    """The stops by platform and departure. Two in the same minute keep the order that their trains have nearby."""
    calls = in_order(timetable, np.flatnonzero(timetable.stops))
    platform, trip, departure = (c.tolist() for c in (timetable.platform, timetable.trip, timetable.departure))

    def lead_s(a: int, b: int) -> int:
        for step in (-1, 1):
            one, other = a + step, b + step
            while max(one, other) < len(trip) and (trip[one], trip[other]) == (trip[a], trip[b]):
                if platform[one] != platform[other]:
                    break
                if departure[one] != departure[other]:
                    return int(departure[one] - departure[other])
                one, other = one + step, other + step
        return 0

    differs = np.diff([timetable.platform[calls], timetable.arrival[calls], timetable.departure[calls]]).any(axis=0)
    edges = np.flatnonzero(np.r_[True, differs, True])
    for start, end in np.column_stack([edges[:-1], edges[1:]])[np.diff(edges) > 1].tolist():
        calls[start:end] = sorted(calls[start:end].tolist(), key=cmp_to_key(lead_s))
    return calls


def turnarounds(timetable: Timetable) -> Gaps:
    ended, begun = timetable.vehicle_links().T
    last, first = timetable.first_call[ended + 1] - 1, timetable.first_call[begun]
    return Gaps(2 * last, 2 * first + 1, Limits().turnaround_s)


def even_headways(timetable: Timetable) -> Ints:
    """Rows of three successive departures of a line from a platform, with equal times between them."""
    calls = timetable.runs[timetable.stops[timetable.runs]]
    place = timetable.line * (timetable.platform.max() + 1) + timetable.platform
    calls = calls[np.lexsort((timetable.departure[calls], place[calls]))]
    rows = np.column_stack([calls[:-2], calls[1:-1], calls[2:]])
    even = (place[rows[:, 0]] == place[rows[:, 2]]) & (timetable.departure[rows] @ [1, -2, 1] == 0)
    events: Ints = 2 * rows[even] + 1
    return events
