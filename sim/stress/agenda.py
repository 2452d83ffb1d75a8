"""The compiled engine's list of what is still to happen: a binary heap, by time and then by the order among ties."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import step


class Agenda(NamedTuple):
    time: Floats
    tie: Ints
    task: Ints
    size: Ints
    """One entry, as is `now`."""
    now: Floats
    """The time of the task that was last taken."""

    @classmethod
    def for_entries(cls, most: int) -> "Agenda":
        tie, task = np.empty((2, most), dtype=np.int64)
        return cls(np.empty(most), tie, task, np.zeros(1, dtype=np.int64), np.full(1, -np.inf))


@step
def _precedes(time: float, tie: int, other_time: float, other_tie: int) -> bool:
    return (time < other_time) | ((time == other_time) & (tie < other_tie))


@step
def _put(agenda: Agenda, place: int, time: float, tie: int, task: int) -> None:
    agenda.time[place] = time
    agenda.tie[place] = tie
    agenda.task[place] = task


@step
def add(agenda: Agenda, time: float, tie: int, task: int) -> None:
    """Add a task for `time`, or for now if that has passed."""
    time = max(time, agenda.now[0])
    place = agenda.size[0]
    agenda.size[0] += 1
    while place > 0:
        above = (place - 1) >> 1
        if not _precedes(time, tie, agenda.time[above], agenda.tie[above]):
            break
        _put(agenda, place, agenda.time[above], agenda.tie[above], agenda.task[above])
        place = above
    _put(agenda, place, time, tie, task)


@step
def take(agenda: Agenda) -> int:
    """Remove the first task and return it, and move the clock to its time."""
    first = agenda.task[0]
    agenda.now[0] = agenda.time[0]
    agenda.size[0] -= 1
    last = agenda.size[0]
    place = 0
    while 2 * place + 1 < last:
        below = 2 * place + 1
        below += int(_precedes(agenda.time[below + 1], agenda.tie[below + 1], agenda.time[below], agenda.tie[below]))
        if not _precedes(agenda.time[below], agenda.tie[below], agenda.time[last], agenda.tie[last]):
            break
        _put(agenda, place, agenda.time[below], agenda.tie[below], agenda.task[below])
        place = below
    _put(agenda, place, agenda.time[last], agenda.tie[last], agenda.task[last])
    return int(first)
