"""Keep new trips from overtaking, or being overtaken, between stations or at a platform with one track."""

import heapq
from collections.abc import Collection

import numpy as np

from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


def without_overtaking(
    scenario: Scenario, timetable: Timetable, new: Collection[str], behind_s: float = 0.1
) -> Timetable:
    """Delay a train that would pass another to `behind_s` after it. That settles the order, but not the headway.

    Two trains that are not `new` and have not been delayed are left as they are.
    """
    one_track = infrastructure_of(scenario).one_track[timetable.platform].tolist()
    platform, planned, times = timetable.platform.tolist(), timetable.times.tolist(), timetable.times.tolist()
    ends = set((timetable.first_call[1:] - 1).tolist())
    due = sorted((planned[2 * call], 2 * call) for call in timetable.first_call[:-1].tolist())
    is_new = np.array([trip.id in new for trip in timetable.trips])[timetable.trip].tolist()
    cleared: dict[tuple[int, ...], tuple[float, bool]] = {}
    """When the last train left each platform or came off each segment, and whether that is a change."""
    while due:
        time, event = heapq.heappop(due)
        call, leaving = divmod(event, 2)
        following = planned[event + 1] + (time - planned[event])
        if leaving or (one_track[call] and call not in ends):
            place, changed = tuple(platform[call : call + 1 + leaving]), is_new[call] or time > planned[event]
            ahead, ahead_changed = cleared.get(place, (-np.inf, False))
            if changed or ahead_changed:
                following = max(following, ahead + behind_s)
            cleared[place] = following, changed or following > planned[event + 1]
        times[event + 1] = following
        if call not in ends:
            heapq.heappush(due, (following, event + 1))
    return timetable.retimed(np.round(times, 3))
