"""One day of operation. Each trip is a process that decides when it arrives and departs; the ledger moves the people.

A platform is a store of clearances. A train that knows its time there puts one in for each train that is due after it,
and a train goes on only when it has taken all of its own. So trains keep the timetable's order at every platform.
A train also waits for a late feeder of a timed transfer, for a while, and for the portions that it is coupled to.
"""

from collections.abc import Generator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
import simpy

from railtide.sim.arrays import Floats
from railtide.sim.engines.events.ledger import Ledger
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.rules.limits.rows import TOLERANCE_S
from railtide.sim.stress.clock import Clock
from railtide.sim.stress.disturbances import Losses
from railtide.sim.stress.plan import Plan
from railtide.sim.traction.formulas import crowd_dwell

T = TypeVar("T")
Waiting = Generator[simpy.Event, Any, T]

_ON_TIME_S = TOLERANCE_S + 1e-9
_NOTICE_S = 2 * TOLERANCE_S
LONGEST_WAIT_S = 180.0
"""A train leaves no later than this after its time for the sake of a timed transfer."""


class Clearance(NamedTuple):
    event: int
    earliest: float


class Day(NamedTuple):
    model: Model
    """With this day's demand."""
    times: Floats
    """By event, as it was run."""
    outcome: Outcome
    blocked_s: Floats
    """By call: delay added by the train ahead, a feeder or another portion."""
    late_vehicle_s: Floats
    """By call: delay taken over from the vehicle's trip before."""


def operate(plan: Plan, model: Model, losses: Losses, holds: Mapping[int, float]) -> Day:
    """`model` is the plan's, with any demand. `holds` are seconds by call."""
    return _Operation(plan, model, losses, holds).run()


class _Operation:
    def __init__(self, plan: Plan, model: Model, losses: Losses, holds: Mapping[int, float]) -> None:
        self.plan, self.model, self.holds, self.ledger = plan, model, holds, Ledger(model)
        self.run_loss_s, self.dwell_loss_s, self.turnaround_loss_s = (loss.tolist() for loss in losses)
        self.start, self.end, self.dwell_rates = model.scenario.start, model.scenario.end, model.dwell_rates
        self.clock = Clock(min(plan.times, default=0.0) - 1.0)
        stores = [simpy.FilterStore(self.clock) for _ in model.scenario.platforms]
        self.platforms = [stores[platform] for platform in model.timetable.platform]
        """By call."""
        self.vehicle_free = {call: self.clock.event() for call, _ in plan.turnarounds.values()}
        self.known = {arrival: self.clock.event() for feeders in plan.feeders.values() for arrival, _ in feeders}
        self.ready: dict[int, tuple[simpy.Event, list[float]]] = {}
        """By the first event of coupled portions: the times named so far by those that wait for the others."""
        self.times = list(plan.times)
        self.driven_s, self.blocked_s, self.late_vehicle_s = np.zeros((3, len(self.platforms)))

    def run(self) -> Day:
        edges = self.model.timetable.first_call.tolist()
        trains = [self.clock.process(self._train(first, end)) for first, end in pairwise(edges)]
        self.clock.run(self.clock.all_of(trains))
        times = np.array(self.times)
        return Day(self.model, times, self.ledger.outcome(times, self.driven_s), self.blocked_s, self.late_vehicle_s)

    def _train(self, first: int, end: int) -> Waiting[None]:
        yield self.clock.at(self.times[2 * first] - 1.0)
        for call in range(first, end):
            yield from self._arrive(call, call == first)
            yield from self._depart(call, call == first, call == end - 1)

    def _clearance(self, event: int) -> Waiting[float]:
        """Wait until the trains ahead know their times. Returns the earliest time that they leave for this event."""
        earliest = -np.inf
        for _ in range(self.plan.awaits[event]):
            clearance = yield self.platforms[event // 2].get(lambda clearance: clearance.event == event)
            earliest = max(earliest, clearance.earliest)
        return earliest

    def _due(self, event: int, ready: float) -> float:
        """No train is early, the past is as planned, and a limit that is met within the tolerance is met."""
        planned = self.plan.times[event]
        if planned < self.start:
            return planned
        return max(planned if ready <= planned + _ON_TIME_S else ready, self.clock.time)

    def _announce(self, event: int, time: float) -> None:
        self.times[event] = time
        for follower, least_s in self.plan.clears[event]:
            self.platforms[follower // 2].put(Clearance(follower, time + least_s))
        if event in self.known:
            self.known[event].succeed()

    def _fed(self, event: int) -> Waiting[float]:
        """When the passengers of its timed transfers are there, but for those who are too late to wait for."""
        earliest, latest = -np.inf, self.plan.times[event] + LONGEST_WAIT_S
        for arrival, least_s in self.plan.feeders.get(event, ()):
            if not self.known[arrival].triggered:
                yield self.known[arrival] | self.clock.at(latest)
            if self.known[arrival].triggered and self.times[arrival] + least_s <= latest:
                earliest = max(earliest, self.times[arrival] + least_s)
        return earliest

    def _together(self, event: int, time: float) -> Waiting[float]:
        """Wait until all coupled portions have named their time, and return the latest."""
        if (portions := self.plan.portions.get(event)) is None:
            return time
        agreed, named = self.ready.setdefault(portions[0], (self.clock.event(), []))
        named.append(time)
        if len(named) == len(portions):
            del self.ready[portions[0]]
            agreed.succeed()
        yield agreed
        return max(named)

    def _counts(self, event: int, time: float) -> bool:
        return self.plan.moves_passengers[event] and self.start <= time <= self.end

    def _drive(self, call: int) -> float:
        """When the run after `call` ends on a clear line. A late train drives faster, down to the fastest run."""
        left, lost_s, planned = self.times[2 * call + 1], self.run_loss_s[call], self.plan.times[2 * call + 2]
        self.driven_s[call] = driven_s = max(planned - left - lost_s, self.plan.fastest_s[call])
        return float(left + driven_s + lost_s)

    def _arrive(self, call: int, first: bool) -> Waiting[None]:
        event = 2 * call
        alone = self._due(event, -np.inf if first else self._drive(call - 1))
        time = self._due(event, max(alone, (yield from self._clearance(event))))
        time = yield from self._together(event, time)
        if not first:
            self.blocked_s[call] = time - alone
        self._announce(event, time)
        if call in self.vehicle_free:
            self.vehicle_free[call].succeed(time + self.holds.get(call, 0.0))
        yield self.clock.at(time, self.plan.tie[event])
        if self._counts(event, time):
            self.ledger.arrive(call, time)

    def _turned_round(self, call: int) -> Waiting[tuple[float, float]]:
        """When the vehicle is ready for the trip that begins here, and when it would be had it come on time."""
        if call not in self.plan.turnarounds:
            return -np.inf, -np.inf
        before, needed_s = self.plan.turnarounds[call]
        needed_s += self.turnaround_loss_s[call]
        return (yield self.vehicle_free[before]) + needed_s, self.plan.times[2 * before] + needed_s

    def _needed_dwell(self, call: int, boarding: float = 0.0, waiting: float = 0.0) -> float:
        crowd_s = crowd_dwell(self.dwell_rates, float(self.ledger.flows.alighting[call]), boarding, waiting)
        needed_s = min(max(crowd_s, self.plan.least_dwell_s[call]), self.plan.longest_dwell_s[call])
        return float(needed_s + self.dwell_loss_s[call])

    def _crowd_dwell(self, call: int, portions: list[int]) -> float:
        """The dwell needed to leave now. Passengers board the portions in turn."""
        waiting = self.ledger.waiting(self.model.timetable.platform[call], max(self.clock.time, self.start))
        for event in portions[: portions.index(2 * call + 1)]:
            if self.plan.moves_passengers[event]:
                waiting -= self.ledger.would_board(event // 2, waiting)[1]
        boarding = self.ledger.would_board(call, waiting)[1]
        return self._needed_dwell(call, float(boarding.sum()), float(waiting.sum()))

    def _board(self, call: int, time: float) -> Waiting[tuple[float, float]]:
        """Stay past `time` while the crowd, which grows meanwhile, needs it. Returns the departure and the need."""
        event, needed_s = 2 * call + 1, self._needed_dwell(call)
        portions = self.plan.portions.get(event, [event])
        # Passengers must see an arrival before a departure of the same instant, even one that waits for that departure.
        notice_s = _NOTICE_S if any(self.plan.overlaps[each] for each in portions) else 0.0
        while True:
            later = time
            if self.plan.longest_dwell_s[call] > 0 and self._counts(event, time):
                yield self.clock.at(time - notice_s, self.plan.tie[portions[0]])
                needed_s = self._crowd_dwell(call, portions)
                if self.times[2 * call] + needed_s > time + _ON_TIME_S:
                    later = self.times[2 * call] + needed_s
            if (later := (yield from self._together(event, later))) <= time:
                return time, needed_s
            time = later

    def _depart(self, call: int, first: bool, last: bool) -> Waiting[None]:
        event, arrived, hold_s = 2 * call + 1, self.times[2 * call], self.holds.get(call, 0.0)
        planned, least_s = self.plan.times[event], self._needed_dwell(call)
        vehicle, punctual_vehicle = yield from self._turned_round(call)
        ready = max(planned, arrived + least_s, vehicle) + hold_s
        cleared = self._due(event, max(ready, (yield from self._clearance(event)), (yield from self._fed(event))))
        cleared = yield from self._together(event, cleared)
        time, needed_s = yield from self._board(call, cleared)
        self._announce(event, time)
        if time > planned and not last:
            came = self.plan.times[2 * call] if first else arrived
            alone = max(max(planned, came + least_s, punctual_vehicle) + hold_s, came + needed_s)
            knock_on_s = max(cleared - alone, 0.0)
            self.late_vehicle_s[call] = min(knock_on_s, max(vehicle + hold_s - alone, 0.0))
            self.blocked_s[call] += knock_on_s - self.late_vehicle_s[call]
        yield self.clock.at(time, self.plan.tie[event])
        if self._counts(event, time):
            self.ledger.depart(call, time)
