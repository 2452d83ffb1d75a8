"""The event loop: departures, arrivals and λ-changes in one sorted list. It can stop at any instant and go on."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sortedcontainers import SortedList

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import OnBoard, State, Waiting, Walking
from railtide.sim.engines.events.ledger import Ledger
from railtide.sim.engines.model import Model, Outcome

RATE_CHANGE = -1
"""The phase of a λ-change: it precedes the trains' events of the same instant."""


class Event(NamedTuple):
    """A line of the event log."""

    time: float
    kind: str
    """`arrival`, `departure` or `rate_change`."""
    platform: int
    call: int
    """-1 for a change of rate."""
    alighting: float
    finishing: float
    stranded: float
    boarding: float
    waiting: float
    """On the platform, after the event."""
    load: float
    """On the train, after the event."""


class EventEngine:
    """Entries of the list are (time, phase, position in the chains' sequence or platform); see `sim.order`."""

    def __init__(self, model: Model, times: Floats | None = None) -> None:
        self.model = model
        self.ledger = Ledger(model)
        self.time = model.scenario.start
        self._times = model.timetable.times if times is None else times
        self._sequence: list[int] = model.chains.sequence.tolist()
        self._chain = model.chains.chain[model.chains.sequence // 2]
        self._list = SortedList()
        ahead = np.flatnonzero(self._times[model.chains.sequence] >= self.time)
        for position in ahead[np.diff(self._chain[ahead], prepend=-1) != 0].tolist():
            self._schedule(position, after=-math.inf, phase=0)
        self._platform_of: list[int] = model.routing.line_queues.platform.tolist()
        for index, queue in enumerate(self.ledger.queues[: len(model.scenario.platforms)]):
            profiles = model.inflow.profiles
            corners = profiles.start[profiles.first[index] + 1 : profiles.first[index + 1]].tolist()
            corners += [time for group in queue.profile.groups for time in (group.begins, group.ends)]
            self._list.update((corner, RATE_CHANGE, index) for corner in set(corners))

    def _schedule(self, position: int, after: float, phase: int) -> None:
        event = self._sequence[position]
        time = float(self._times[event])
        self._list.add((time, phase + 1 if time == after else event % 2, position))

    def peek(self) -> float:
        """The time of the next event inside the horizon, or infinity."""
        return float(self._list[0][0]) if self._list and self._list[0][0] <= self.model.scenario.end else math.inf

    def step(self) -> Event:
        time, phase, position = self._list.pop(0)
        self.time = time
        ledger = self.ledger
        flows = self.ledger.flows
        if phase == RATE_CHANGE:
            waiting = float(ledger.waiting(position, time).sum())
            return Event(time, "rate_change", position, -1, 0.0, 0.0, 0.0, 0.0, waiting, 0.0)
        if position + 1 < len(self._sequence) and self._chain[position + 1] == self._chain[position]:
            self._schedule(position + 1, time, phase)
        call, departs = divmod(self._sequence[position], 2)
        platform = int(self.model.timetable.platform[call])
        if departs:
            ledger.depart(call, time)
            moved = 0.0, 0.0, 0.0, float(flows.boarding[call])
        else:
            ledger.waiting(platform, time)
            for group in ledger.arrive(call, time):
                there = self._platform_of[group.queue]
                self._list.update((corner, RATE_CHANGE, there) for corner in {group.begins, group.ends})
            moved = float(flows.alighting[call]), float(flows.finishing[call]), float(flows.stranded[call]), 0.0
        load = float(ledger.trains[self._chain[position]].on_board.sum())
        return Event(time, "departure" if departs else "arrival", platform, call, *moved, self._waiting(platform), load)

    def _waiting(self, platform: int) -> float:
        return float(sum(self.ledger.queues[index].waiting.sum() for index in self.ledger.queues_at[platform]))

    def events(self, until: float = math.inf) -> Iterator[Event]:
        """Handle the events before `until`, one for each item taken."""
        while self.peek() < until:
            yield self.step()
        self.time = max(self.time, min(until, self.model.scenario.end))

    def run(self, until: float = math.inf) -> None:
        for _ in self.events(until):
            pass

    def outcome(self) -> Outcome:
        """Run to the horizon's end."""
        self.run()
        return self.ledger.outcome(self._times)

    def state(self) -> State:
        """Everyone in the system now. A scenario that starts from it goes on as this engine would.

        The exception is those in a line queue, who become free to board any line at their platform.
        """
        ledger = self.ledger
        timetable = self.model.timetable
        stations = self.model.routing.destinations.tolist()
        ledger.advance(self.time)

        def listed(passengers: Floats) -> list[tuple[int, float]]:
            return [(stations[number], float(passengers[number])) for number in np.flatnonzero(passengers > 0)]

        ahead = np.flatnonzero(self._times[self.model.chains.sequence] >= self.time)[::-1]
        next_event = dict(zip(self._chain.tolist(), self._sequence, strict=True))
        next_event.update(zip(self._chain[ahead].tolist(), self.model.chains.sequence[ahead].tolist(), strict=True))
        groups = [group for group in (*ledger.groups, *ledger.entering(self.time)) if group.ends > self.time]
        return State(
            self.time,
            tuple(
                Waiting(index, *row)
                for index in range(len(ledger.queues_at))
                for row in listed(ledger.waiting(index, self.time).sum(axis=0))
            ),
            tuple(
                OnBoard(timetable.trips[timetable.trip[next_event[chain] // 2]].id, *row)
                for chain, train in enumerate(ledger.trains)
                for row in listed(train.on_board)
            ),
            tuple(
                Walking(
                    self._platform_of[group.queue],
                    *row,
                    float(max(group.begins, self.time)),
                    float(group.ends),
                    group.purpose,
                )
                for group in groups
                for row in listed(group.passengers * group.share_walking(self.time))
            ),
        )
