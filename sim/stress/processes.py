"""One day as it is run, stated readably on SimPy. `engine` runs the same day in compiled code.

Each trip is a process that decides when it arrives and departs, and the event engine's ledger moves the people. A train
announces each of its times as soon as it knows it, and goes on only when those that it waits for have announced theirs.
So trains keep the timetable's order at every platform.
"""

from collections.abc import Generator
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import simpy

from railtide.sim.engines.events.ledger import Ledger
from railtide.sim.engines.model import Model
from railtide.sim.stress.clock import Clock
from railtide.sim.stress.course import FEEDER, TRAIN_AHEAD, VEHICLE, TrainCourse
from railtide.sim.stress.day import Day, Hindrances, Sequencing
from railtide.sim.stress.disturbances import Losses
from railtide.sim.stress.pace import LONGEST_WAIT_S, ON_TIME_S, aim, due, knock_on, soonest
from railtide.sim.traction.formulas import crowd_dwell

T = TypeVar("T")
Until = Generator[simpy.Event, Any, T]


def operate(model: Model, course: TrainCourse, sequencing: Sequencing, losses: Losses, hindrances: Hindrances) -> Day:
    """Run the first day of `losses`."""
    return _Trains(model, course, sequencing, losses, hindrances).run()


class _Trains:
    def __init__(
        self, model: Model, course: TrainCourse, sequencing: Sequencing, losses: Losses, hindrances: Hindrances
    ) -> None:
        self.model = model
        self.course = course
        self.sequencing = sequencing
        self.losses = losses
        self.hindrances = hindrances
        self.ledger = Ledger(model)
        self.clock = Clock(course.planned.min(initial=course.start) - 1.0)
        self.times: list[float] = course.planned.tolist()
        self.announced = [self.clock.event() for _ in self.times]
        self.meetings: dict[int, tuple[simpy.Event, list[float]]] = {}
        """By the first event of coupled portions: the times named so far by those that wait for the others."""
        self.driven_s, self.blocked_s, self.late_vehicle_s = np.zeros((3, len(course.trip)))

    def run(self) -> Day:
        edges = self.model.timetable.first_call.tolist()
        trains = [self.clock.process(self._train(range(*calls))) for calls in pairwise(edges)]
        self.clock.run(self.clock.all_of(trains))
        times = np.array(self.times)
        return Day(
            self.model,
            times,
            self.ledger.outcome(times, self.driven_s),
            self.blocked_s,
            self.late_vehicle_s,
            self.driven_s,
        )

    def _train(self, calls: range) -> Until[None]:
        for call in calls:
            came = yield from self._arrive(call)
            yield from self._depart(call, came)

    def _waits(self, event: int, reason: int) -> list[tuple[int, float]]:
        """The events that this one waits for, each with the seconds that must lie between."""
        waits = self.course.waits
        own = range(waits.first[event], waits.first[event + 1])
        return [(int(waits.before[wait]), float(waits.least_s[wait])) for wait in own if waits.reason[wait] == reason]

    def _clearance(self, event: int) -> Until[float]:
        """Wait until the trains ahead know their times. Returns the earliest time that they leave for this event."""
        earliest = -np.inf
        for before, least_s in self._waits(event, TRAIN_AHEAD):
            yield self.announced[before]
            earliest = max(earliest, self.times[before] + least_s)
        return earliest

    def _fed(self, event: int) -> Until[float]:
        """When the passengers of its timed transfers are there, but for those who are too late to wait for."""
        earliest = -np.inf
        latest = float(self.course.planned[event]) + LONGEST_WAIT_S
        for arrival, least_s in self._waits(event, FEEDER):
            yield self.announced[arrival] | self.clock.at(latest)
            if self.announced[arrival].triggered and self.times[arrival] + least_s <= latest:
                earliest = max(earliest, self.times[arrival] + least_s)
        return earliest

    def _turned_round(self, call: int) -> Until[tuple[float, float]]:
        """When the vehicle is ready for the trip that begins here, and when it would be had it come on time."""
        ready = punctual = -np.inf
        for arrival, least_s in self._waits(2 * call + 1, VEHICLE):
            yield self.announced[arrival]
            turning_s = soonest(0.0, least_s, self.losses.turnaround_s[self.course.trip[call], 0])
            ready = max(ready, self.times[arrival] + self.hindrances.hold_s[arrival // 2] + turning_s)
            punctual = max(punctual, self.course.planned[arrival] + turning_s)
        return ready, punctual

    def _due(self, event: int, ready: float) -> float:
        planned = self.course.planned[event]
        time = float(due(planned, ready, self.course.start))
        if planned >= self.course.start:
            time = max(time, self.clock.time)
        return max(time, float(self.hindrances.not_before[event]))

    def _portions(self, event: int) -> list[int]:
        """This event of all coupled portions, in the order in which passengers board them."""
        portions = [int(self.course.leader[event])]
        while (following := int(self.course.next_portion[portions[-1]])) >= 0:
            portions.append(following)
        return portions

    def _together(self, event: int, time: float) -> Until[float]:
        """Wait until all coupled portions have named their time, and return the latest."""
        if len(portions := self._portions(event)) == 1:
            return time
        agreed, named = self.meetings.setdefault(portions[0], (self.clock.event(), []))
        named.append(time)
        if len(named) == len(portions):
            del self.meetings[portions[0]]
            agreed.succeed()
        yield agreed
        return max(named)

    def _moves_passengers(self, event: int, time: float) -> bool:
        return bool(self.sequencing.moves_passengers[event]) and self.course.start <= time <= self.model.scenario.end

    def _happen(self, event: int, time: float) -> Until[None]:
        self.times[event] = time
        self.announced[event].succeed()
        yield self.clock.at(time, int(self.sequencing.tie[event]))
        if self._moves_passengers(event, time):
            (self.ledger.depart if event % 2 else self.ledger.arrive)(event // 2, time)

    def _drive(self, call: int) -> float:
        """When the run after `call` ends on a clear line.

        What it loses beyond the usual, the train spends standing. No run is charged as quicker than the fastest.
        """
        course = self.course
        left = self.times[2 * call + 1]
        planned = course.planned[2 * call + 2]
        lost_s = self.losses.run_s[call, 0]
        unusual_s = lost_s - self.losses.usual_run_s[call]
        aimed = aim(planned, left - course.planned[2 * call + 1], unusual_s, self.losses.catch_up)
        time = due(planned, max(aimed, soonest(left, course.fastest_s[call], lost_s)), course.start)
        self.driven_s[call] = max(time - left - max(unusual_s, 0.0), course.fastest_s[call])
        return time

    def _arrive(self, call: int) -> Until[float]:
        """Returns when the train came, leaving out what other trains did to a trip that has yet to begin."""
        course = self.course
        event = 2 * call
        if course.begins[call]:
            early_s = min(self.losses.dispatch_s[course.trip[call], 0], 0.0)
            alone = due(course.planned[event], course.planned[event] + early_s, course.start)
        else:
            alone = self._drive(call - 1)
        cleared = yield from self._clearance(event)
        time = yield from self._together(event, self._due(event, max(alone, cleared)))
        self.blocked_s[call] = 0.0 if course.begins[call] else time - max(alone, self.hindrances.not_before[event])
        yield from self._happen(event, time)
        return alone if course.begins[call] else time

    def _aimed_departure(self, call: int) -> float:
        course = self.course
        planned = course.planned[2 * call + 1]
        late_s = self.times[2 * call] - course.planned[2 * call]
        if course.begins[call]:
            return float(planned + self.losses.dispatch_s[course.trip[call], 0])
        if course.ends[call]:
            return float(planned + min(late_s, 0.0))
        unusual_s = self.losses.dwell_s[call, 0] - self.losses.usual_dwell_s[call]
        return aim(planned, late_s, unusual_s, self.losses.catch_up)

    def _dwell_s(self, call: int, boarding: float = 0.0, waiting: float = 0.0) -> float:
        """The dwell that the crowd needs, and the time that is lost besides."""
        crowd_s = crowd_dwell(self.model.dwell_rates, float(self.ledger.flows.alighting[call]), boarding, waiting)
        needed_s = min(max(crowd_s, self.course.least_dwell_s[call]), self.course.longest_dwell_s[call])
        return float(soonest(0.0, needed_s, self.losses.dwell_s[call, 0]))

    def _dwell_to_leave_now(self, call: int, portions: list[int], time: float) -> float:
        """Passengers board the portions in turn."""
        waiting = self.ledger.waiting(self.model.timetable.platform[call], max(self.clock.time, self.course.start))
        boarded = boarding = 0.0
        for event in portions[: portions.index(2 * call + 1) + 1]:
            if self._moves_passengers(event, time):
                boarded += boarding
                wanting, with_room = self.ledger.would_board(event // 2, waiting)
                boarding = min(max(wanting.sum() - boarded, 0.0), with_room.sum())
        return self._dwell_s(call, boarding, float(waiting.sum()) - boarded)

    def _reopened(self, call: int, time: float) -> float:
        """The first instant from `time` on at which the track ahead is open."""
        *_, closed, closes, reopens = self.hindrances
        for blockage in np.flatnonzero(closed[:, call]):
            if closes[blockage] <= time < reopens[blockage]:
                time = float(reopens[blockage])
        return time

    def _board(self, call: int, time: float) -> Until[tuple[float, float]]:
        """Stay past `time` while the crowd, which grows meanwhile, needs it. Returns the departure and the need."""
        event = 2 * call + 1
        portions = self._portions(event)
        needed_s = 0.0
        while True:
            later = time = self._reopened(portions[0] // 2, time)
            if self.course.longest_dwell_s[call] > 0 and self._moves_passengers(event, time):
                look = time - float(self.sequencing.notice_s[portions[0]])
                yield self.clock.at(look, int(self.sequencing.tie[portions[0]]))
                needed_s = max(needed_s, self._dwell_to_leave_now(call, portions, time))
                if self.times[2 * call] + needed_s > time + ON_TIME_S:
                    later = self.times[2 * call] + needed_s
            if (later := (yield from self._together(event, later))) <= time:
                return time, needed_s
            time = later

    def _depart(self, call: int, came: float) -> Until[None]:
        event = 2 * call + 1
        hold_s = self.hindrances.hold_s[call]
        aimed = self._aimed_departure(call)
        dwell_s = self._dwell_s(call)
        vehicle, punctual_vehicle = yield from self._turned_round(call)
        ready = max(aimed, self.times[2 * call] + dwell_s, vehicle) + hold_s
        others = max((yield from self._clearance(event)), (yield from self._fed(event)))
        cleared = yield from self._together(event, self._due(event, max(ready, others)))
        time, needed_s = yield from self._board(call, cleared)
        if not self.course.ends[call] and self.course.planned[event] >= self.course.start:
            alone = max(max(aimed, came + dwell_s, punctual_vehicle) + hold_s, came + needed_s)
            alone = max(alone, self.hindrances.not_before[event])
            blocked_s, self.late_vehicle_s[call] = knock_on(alone, cleared, vehicle + hold_s)
            self.blocked_s[call] += blocked_s
        yield from self._happen(event, time)
