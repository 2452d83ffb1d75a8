"""Keep new trips from overtaking, or being overtaken, between stations or at a platform with one track."""

import heapq
from collections.abc import Collection

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import compiled
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

_ROOM_FOR_ALL = -1
"""In place of a platform at which trains may pass each other."""


def without_overtaking(
    scenario: Scenario, timetable: Timetable, new: Collection[str], behind_s: float = 0.1
) -> Timetable:
    """Delay a train that would pass another to `behind_s` after it. That settles the order, but not the headway.

    Two trains that are not `new` and have not been delayed are left as they are.
    """
    if not timetable.trips:
        return timetable
    platform = timetable.platform
    platforms = len(scenario.platforms)
    is_last = np.zeros(len(platform), dtype=np.bool_)
    is_last[timetable.first_call[1:] - 1] = True
    segment = np.unique(platform * platforms + np.roll(platform, -1), return_inverse=True)[1]
    one_track = infrastructure_of(scenario).one_track[platform] & ~is_last
    place = np.column_stack([np.where(one_track, platform, _ROOM_FOR_ALL), platforms + segment]).ravel()
    is_new = np.array([trip.id in new for trip in timetable.trips], dtype=np.bool_)[timetable.trip]
    times = _in_order(timetable.times, 2 * timetable.first_call[:-1], place, is_new, is_last, float(behind_s))
    return timetable.retimed(np.round(times, 3))


@compiled
def _in_order(planned: Floats, begins: Ints, place: Ints, is_new: Bools, is_last: Bools, behind_s: float) -> Floats:
    """`place` is by event: the platform or the segment that the train then enters."""
    times = planned.copy()
    cleared = np.full(place.max() + 1, -np.inf)
    was_changed = np.zeros(len(cleared), dtype=np.bool_)
    due = [(planned[event], event) for event in begins]
    heapq.heapify(due)
    while due:
        time, event = heapq.heappop(due)
        here = place[event]
        following = planned[event + 1] + (time - planned[event])
        if here != _ROOM_FOR_ALL:
            changed = is_new[event // 2] or time > planned[event]
            if changed or was_changed[here]:
                following = max(following, cleared[here] + behind_s)
            cleared[here] = following
            was_changed[here] = changed or following > planned[event + 1]
        times[event + 1] = following
        if not is_last[event // 2]:
            heapq.heappush(due, (following, event + 1))
    return times
