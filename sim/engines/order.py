"""The order of arrivals and departures, with ties broken the same way every time.

At one instant, arrivals come before departures, except that a train's own events keep their sequence. The remaining
ties go by trip name, so that nothing depends on the order of rows in a file.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step


class EventOrder(NamedTuple):
    sequence: Ints
    """The events that move passengers, train after train. Event 2c is call c's arrival, and 2c + 1 its departure."""
    chain: Ints
    """By call: the train that it belongs to."""
    tie: Ints
    """By event: what decides between equal times."""
    event: Ints
    """The result. Sorting starts from the previous result, since an optimizer's next times are in nearly that order."""
    time: Floats

    @classmethod
    def of(cls, sequence: Ints, chain: Ints, times: Floats, guess: Ints | None = None) -> "EventOrder":
        """`guess` is an order of the same events, which saves the sorting if it is right."""
        right = guess is not None and (np.diff(times[guess]) >= 0).all()
        nearly = guess.copy() if guess is not None and right else sequence[np.argsort(times[sequence])]
        order = cls(sequence, chain, np.zeros(len(times), dtype=np.int64), nearly, np.empty(len(sequence)))
        _sort_now(order, times)
        return order


@step
def _insert(order: EventOrder, gap: int, budget: int) -> bool:
    """One pass of Shell sort, abandoned when it has made `budget` moves."""
    events = order.event
    times = order.time
    tie = order.tie
    for i in range(gap, len(events)):
        event = events[i]
        time = times[i]
        j = i
        while j >= gap and (times[j - gap] > time or (times[j - gap] == time and tie[events[j - gap]] > tie[event])):
            events[j] = events[j - gap]
            times[j] = times[j - gap]
            j -= gap
            budget -= 1
        events[j] = event
        times[j] = time
        if budget < 0:
            return False
    return True


@step
def sort_events(order: EventOrder, times: Floats) -> None:
    count = len(order.sequence)
    phase = 0
    for i in range(count):
        event = order.sequence[i]
        before = order.sequence[max(i - 1, 0)]
        follows = i > 0 and times[before] == times[event] and order.chain[before // 2] == order.chain[event // 2]
        phase = phase + 1 if follows else event % 2
        order.tie[event] = phase * count + i
        order.time[i] = times[order.event[i]]
    gap = 1
    budget = 40 * count
    while gap > 0:
        if _insert(order, gap, budget):
            gap //= 3
        else:
            budget = count * count
            while gap < count // 9:
                gap = 3 * gap + 1


@entry
def _sort_now(order: EventOrder, times: Floats) -> None:
    sort_events(order, times)
