"""Count everyone again after each event, by destination, and keep the worst that was seen."""

from dataclasses import dataclass

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.engines.events.engine import Event, EventEngine
from railtide.sim.engines.model import Model

CENSUSES = 100
"""At most this often, every place is counted and compared with the demand table itself."""


@dataclass
class Worst:
    """The largest error so far, with its time and destination. An error that is not a number stays the worst."""

    error: float = 0.0
    time: float = 0.0
    destination: int = 0

    def see(self, errors: Floats, time: float) -> None:
        largest = float(errors.max(initial=0.0))
        if not (largest <= self.error or np.isnan(self.error)):
            self.error = largest
            self.time = time
            self.destination = int(np.argmax(errors))


class Balance:
    """An event changes one platform, one train and the groups that it sends off, so only those are read again.

    A platform's entry is its queue and those walking to it, less all who have come in from the street. The entries
    of all places therefore always sum to those who were there at the start.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.engine = EventEngine(model)
        self.imbalance = Worst()
        self.negative = Worst()
        self.events = 0
        ledger = self.engine.ledger
        state = model.scenario.initial
        self._present, self._walked_out = np.zeros((2, len(model.routing.destinations)))
        for groups in (state.waiting, state.on_board, state.walking):
            for group in groups:
                self._present[model.number(group.destination)] += group.passengers
        self._numbers = np.searchsorted(model.routing.destinations, model.demand.destination)
        self._platforms = [self._at_platform(index) for index in range(len(ledger.queues_at))]
        self._trains = [train.on_board.copy() for train in ledger.trains]
        self._held = sum((*self._platforms, *self._trains), np.zeros_like(self._present))
        self._groups = 0

    def _at_platform(self, index: int) -> Floats:
        ledger = self.engine.ledger
        profiles = self.model.inflow.profiles
        pieces = slice(profiles.first[index], profiles.first[index + 1])
        time = ledger.queues[index].time
        seconds = np.maximum(np.minimum(profiles.end[pieces], time) - profiles.start[pieces], 0.0)
        held: Floats = -seconds @ profiles.rate[pieces]
        for queue in (ledger.queues[number] for number in ledger.queues_at[index]):
            held += queue.waiting
            for group in queue.profile.groups:
                held += group.passengers * (group.share_walking(queue.time) if group.ends > group.begins else 1.0)
        return held

    def _recount(self, event: Event) -> None:
        ledger = self.engine.ledger
        touched = {event.platform}
        for group in ledger.groups[self._groups :]:
            self.negative.see(-group.passengers, event.time)
            if group.purpose == "out":
                self._walked_out += group.passengers
            else:
                touched.add(self.model.routing.line_queues.platform[group.queue])
        self._groups = len(ledger.groups)
        for index in touched:
            before = self._platforms[index]
            self._platforms[index] = self._at_platform(index)
            self._held += self._platforms[index] - before
        for index in ledger.queues_at[event.platform]:
            self.negative.see(-ledger.queues[index].waiting, event.time)
        if event.call >= 0:
            chain = self.model.chains.chain[event.call]
            before = self._trains[chain]
            self._trains[chain] = ledger.trains[chain].on_board.copy()
            self._held += self._trains[chain] - before
            self.negative.see(-self._trains[chain], event.time)
        counted = self._held + self._walked_out + ledger.finished + ledger.stranded + ledger.gave_up
        self.imbalance.see(np.abs(counted - self._present), event.time)

    def _census(self, time: float) -> None:
        entered = self._present.copy()
        np.add.at(entered, self._numbers, self.model.demand.passengers(self.model.scenario.start, time))
        census = np.array(self.engine.ledger.census(time))
        self.imbalance.see(np.abs(census.sum(axis=0) - entered), time)
        self.negative.see(-census.min(axis=0), time)

    def run(self, expected_events: int) -> None:
        every = expected_events // CENSUSES + 1
        for event in self.engine.events():
            self.events += 1
            self._recount(event)
            if self.events % every == 0:
                self._census(event.time)
        self._census(self.model.scenario.end)
