"""When a plan's trains are at the nodes, in order of time."""

from typing import NamedTuple

import numpy as np

from railtide.optim.service.routes import KEPT, ROUTE, TIME, Routes
from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import step

TRIP, NODE, SECTION, CHANGE = range(4)
"""The columns of a table of events. A trip leaves a node for a section; or, if `CHANGE` is 1, those who change trains
at that section's end have reached their next platform."""


class NodeTimes(NamedTuple):
    offsets_s: Floats
    """`Routes.offsets_s`."""
    kept: Floats
    """[kept trip, node, arrival or departure]."""
    start: float
    slot_s: float

    @classmethod
    def of(cls, routes: Routes) -> "NodeTimes":
        return cls(routes.offsets_s, routes.times[routes.kept], float(routes.slots[0]), float(routes.slot_s))


@step
def slot_of(timing: NodeTimes, time: float) -> int:
    return int(min(max(int((time - timing.start) / timing.slot_s + 0.5), 0), timing.offsets_s.shape[1] - 1))


@step
def fill_times(timing: NodeTimes, plan: Floats, times: Floats) -> None:
    """`times` is [trip, node, arrival or departure]. A new trip gets times for its whole route."""
    for trip in range(len(plan)):
        kept = int(plan[trip, KEPT])
        route = int(plan[trip, ROUTE])
        slot = slot_of(timing, plan[trip, TIME])
        for node in range(times.shape[1]):
            for side in range(2):
                if kept >= 0:
                    times[trip, node, side] = timing.kept[kept, node, side]
                else:
                    times[trip, node, side] = plan[trip, TIME] + timing.offsets_s[route, slot, node, side]


class Sorting(NamedTuple):
    """Entries to be sorted by group, and there by time. The caller fills in the first two."""

    time: Floats
    group: Ints
    order: Ints
    """The sorted entries."""
    first: Ints
    """By group: where it begins in `order`."""

    @classmethod
    def room_for(cls, entries: int, groups: int) -> "Sorting":
        return cls(np.empty(entries), *(np.empty(size, dtype=np.int64) for size in (entries, entries, groups + 2)))


@step
def sort(sorting: Sorting, entries: int) -> None:
    """By counting and then insertion, which is fast where groups are small or nearly in order."""
    time, group, order, first = sorting
    for each in range(len(first)):
        first[each] = 0
    for entry in range(entries):
        first[group[entry] + 2] += 1
    for each in range(2, len(first)):
        first[each] += first[each - 1]
    for entry in range(entries):
        place = first[group[entry] + 1]
        order[place] = entry
        first[group[entry] + 1] += 1
    for done in range(1, entries):
        entry = order[done]
        place = done
        while place > first[group[entry]] and time[order[place - 1]] > time[entry]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = entry
