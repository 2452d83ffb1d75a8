"""What both engines of a day as run are given besides the course and the losses, and what they return."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.engines.order import EventOrder
from railtide.sim.rules.table import TOLERANCE_S
from railtide.sim.stress.course import VEHICLE, TrainCourse
from railtide.sim.traction.supply.books import SupplyBooks


class Hindrances(NamedTuple):
    """What happens on every day, and not by chance."""

    hold_s: Floats
    """By call: how long the train is held after it could have left."""
    not_before: Floats
    """By event."""
    closed: Bools
    """[blockage, call]: the run after the call leads into the blocked section. Blockages are in order of time."""
    closes: Floats
    reopens: Floats

    @classmethod
    def of(cls, calls: int, holds: Mapping[int, float]) -> "Hindrances":
        hold_s = np.zeros(calls)
        hold_s[list(holds)] = list(holds.values())
        return cls(hold_s, np.full(2 * calls, -np.inf), np.zeros((0, calls), dtype=np.bool_), np.zeros(0), np.zeros(0))


class Sequencing(NamedTuple):
    """By event: what it takes for passengers to meet the events of one instant in the order that `simulate` has."""

    tie: Ints
    moves_passengers: Bools
    notice_s: Floats
    """How long before a departure it is settled.

    Passengers see an arrival before a departure of the same instant, even an arrival that waits for that departure.
    """

    @classmethod
    def of(cls, model: Model, course: TrainCourse) -> "Sequencing":
        chains = model.chains
        waits = course.waits
        moves_passengers = np.zeros(len(course.planned), dtype=np.bool_)
        moves_passengers[chains.sequence] = True
        gap_s = course.planned[waits.after] - course.planned[waits.before]
        overlapping = waits.before[(gap_s <= 0) & (gap_s >= -TOLERANCE_S) & (waits.reason != VEHICLE)]
        notice_s = np.zeros(len(course.planned))
        notice_s[course.leader[overlapping]] = 2 * TOLERANCE_S
        tie = EventOrder.of(chains.sequence, chains.chain, course.planned, model.routing.events).tie
        return cls(tie, moves_passengers, notice_s)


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
    driven_s: Floats
    """By call: the run after it, less any time for which the train stood on the way."""
    planned_call: Ints | None = None
    """Where control has revised the trips: for each call, the planned timetable's."""

    @property
    def planned_calls(self) -> Ints:
        return np.arange(len(self.driven_s)) if self.planned_call is None else self.planned_call

    def by_planned_event(self, events: int) -> Floats:
        """The times of the planned timetable's `events`, and NaN for those that were not run."""
        if self.planned_call is None:
            return self.times
        runs = self.model.timetable.runs
        times = np.full(events, np.nan)
        times[2 * self.planned_call[runs] + 1] = self.times[2 * runs + 1]
        times[2 * self.planned_call[runs + 1]] = self.times[2 * runs + 2]
        return times

    def supply(self, sampled: bool = True) -> SupplyBooks | None:
        """By default from a sample of the steps, since such days are run by the dozen."""
        if self.model.scenario.settings.supply.voltage_v is None:
            return None
        return SupplyBooks.of(self.model, self.times, self.outcome.flows.load, self.driven_s, sampled)

    @property
    def as_run(self) -> Timetable:
        return self.model.timetable.retimed(self.times)
