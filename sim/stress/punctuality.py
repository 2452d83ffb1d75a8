"""The one judge of a timetable's punctuality, for the rule and for the searches.

It runs the trains of the first days of `stress` by the same course, losses and pace, but each stop needs the dwell that
it needs on the undisturbed day. With no crowd to count, events need not be taken in order of time. So one pass in the
order of who waits for whom runs all the days side by side, some thirty times faster than the whole engine would.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.stress.course import FEEDER, VEHICLE, TrainCourse, course_of
from railtide.sim.stress.disturbances import Losses, LossModel
from railtide.sim.stress.pace import LONGEST_WAIT_S, ON_TIME_S, aim, due, soonest
from railtide.sim.stress.stops import PUNCTUAL_S, counted_events

CALLS_JUDGED = 320_000
"""Enough days are run to make about this many calls, but no fewer and no more than the next two."""
FEWEST_DAYS = 2
MOST_DAYS = 96
_BLUR_S = 20.0
"""A stop that is this near to being punctual is half as likely to become so as one on the very edge."""


class _Days(NamedTuple):
    course: TrainCourse
    losses: Losses
    order: Ints
    """The first events of coupled portions, and all others, each after all that it waits for."""
    counted: Bools
    """By event."""
    times: Floats
    """[event, day]."""


@entry
def _put_in_order(course: TrainCourse, unknown: Ints, order: Ints) -> int:
    """Fill `order`, and return its length. A train is followed as far as it can go, which keeps memory access local."""
    waits = course.waits
    for event in range(len(unknown)):
        unknown[course.leader[event]] += waits.first[event + 1] - waits.first[event]
        unknown[course.leader[event]] += event % 2 or not course.begins[event // 2]
    done = 0
    top = len(order)  # Events that are ready are stacked from the far end.
    for event in range(len(unknown) - 1, -1, -1):
        if course.leader[event] == event and unknown[event] == 0:
            top -= 1
            order[top] = event
    while top < len(order):
        event = order[done] = order[top]
        top += 1
        done += 1
        while event >= 0:
            goes_on = event % 2 == 0 or not course.ends[event // 2]
            last = waits.first_caused[event + 1]
            for i in range(waits.first_caused[event], last + goes_on):
                follower = course.leader[waits.after[waits.caused[i]] if i < last else event + 1]
                unknown[follower] -= 1
                if unknown[follower] == 0:
                    top -= 1
                    order[top] = follower
            event = course.next_portion[event]
    return done


@step
def _alone(days: _Days, event: int) -> None:
    """Time an event as on a clear line."""
    course = days.course
    losses = days.losses
    times = days.times
    call = event // 2
    trip = course.trip[call]
    planned = course.planned[event]
    if event % 2 == 0 and course.begins[call]:
        for day in range(times.shape[1]):
            times[event, day] = planned + min(losses.dispatch_s[trip, day], 0.0)
        return
    # An arrival ends the run after the call before, and a departure ends the dwell of its own.
    place = (event - 1) // 2
    lost_s = losses.dwell_s if event % 2 else losses.run_s
    usual_s = losses.usual_dwell_s[place] if event % 2 else losses.usual_run_s[place]
    least_s = course.least_dwell_s[place] if event % 2 else course.fastest_s[place]
    before = course.planned[event - 1]
    if event % 2 and course.begins[call]:
        for day in range(times.shape[1]):
            aimed = planned + losses.dispatch_s[trip, day]
            times[event, day] = max(aimed, soonest(times[event - 1, day], least_s, lost_s[place, day]))
    elif event % 2 and course.ends[call]:
        for day in range(times.shape[1]):
            aimed = planned + min(times[event - 1, day] - before, 0.0)
            times[event, day] = max(aimed, soonest(times[event - 1, day], least_s, lost_s[place, day]))
    else:
        for day in range(times.shape[1]):
            aimed = aim(planned, times[event - 1, day] - before, lost_s[place, day] - usual_s, losses.catch_up)
            times[event, day] = max(aimed, soonest(times[event - 1, day], least_s, lost_s[place, day]))


@step
def _cleared(days: _Days, wait: int, day: int) -> float:
    """The earliest time that a wait leaves for its event."""
    waits = days.course.waits
    event = waits.after[wait]
    lost_s = days.losses.turnaround_s[days.course.trip[event // 2], day] if waits.reason[wait] == VEHICLE else 0.0
    earliest = soonest(days.times[waits.before[wait], day], waits.least_s[wait], lost_s)
    too_late = waits.reason[wait] == FEEDER and earliest > days.course.planned[event] + LONGEST_WAIT_S
    return -np.inf if too_late else earliest


@entry
def _run(days: _Days) -> int:
    """Time every event of every day. Returns how many stops are late."""
    course = days.course
    times = days.times
    late = 0
    for leader in days.order:
        event = leader
        while event >= 0:
            _alone(days, event)
            for wait in range(course.waits.first[event], course.waits.first[event + 1]):
                for day in range(times.shape[1]):
                    times[event, day] = max(times[event, day], _cleared(days, wait, day))
            planned = course.planned[event]
            for day in range(times.shape[1]):
                times[event, day] = due(planned, times[event, day], course.start)
            for day in range(times.shape[1] if event != leader else 0):
                times[leader, day] = max(times[leader, day], times[event, day])
            event = course.next_portion[event]
        event = leader
        while event >= 0:
            for day in range(times.shape[1] if event != leader else 0):
                times[event, day] = times[leader, day]
            for day in range(times.shape[1] if days.counted[event] else 0):
                late += times[event, day] - course.planned[event] > PUNCTUAL_S
            event = course.next_portion[event]
    return late


@entry
def _trace_back(days: _Days, passed_on: Floats, worth: Floats) -> None:
    """Follow each nearly punctual stop's delay back to the runs that were made as fast as they can be.

    `passed_on` is zeroed scratch, by event and day: how many more stops would be late for each second of delay there.
    """
    course = days.course
    times = days.times
    for i in range(len(days.order) - 1, -1, -1):
        event = days.order[i]
        while event >= 0:
            place = (event - 1) // 2
            first = event % 2 == 0 and course.begins[event // 2]
            lost_s = days.losses.dwell_s if event % 2 else days.losses.run_s
            least_s = course.least_dwell_s[place] if event % 2 else course.fastest_s[place]
            planned = course.planned[event]
            for day in range(times.shape[1] if days.counted[event] else 0):
                off = (times[event, day] - planned - PUNCTUAL_S) / _BLUR_S
                passed_on[event, day] += 1 / (np.pi * _BLUR_S * (1 + off * off))
            for wait in range(course.waits.first[event], course.waits.first[event + 1]):
                before = course.waits.before[wait]
                for day in range(times.shape[1]):
                    waited = times[event, day] > planned and _cleared(days, wait, day) >= times[event, day]
                    passed_on[before, day] += passed_on[event, day] * waited
                    passed_on[event, day] *= not waited
            hurried_s = 0.0
            for day in range(0 if first else times.shape[1]):
                quickest = soonest(times[event - 1, day], least_s, lost_s[place, day])
                hurried = (times[event, day] > planned) & (quickest >= times[event, day] - ON_TIME_S)
                passed_on[event - 1, day] += passed_on[event, day] * (1.0 if hurried else 1 - days.losses.catch_up)
                hurried_s += passed_on[event, day] * hurried
            if event % 2 == 0 and not first:
                worth[place] = hurried_s
            event = course.next_portion[event]


class Lateness:
    """One timetable on the days by which it is judged. `needed_dwell_s` is by call, as `simulate` finds it."""

    def __init__(self, scenario: Scenario, timetable: Timetable, needed_dwell_s: Floats) -> None:
        course = course_of(scenario, timetable)._replace(least_dwell_s=needed_dwell_s)
        events = len(course.planned)
        days = min(max(2 * CALLS_JUDGED // max(events, 1), FEWEST_DAYS), MOST_DAYS)
        order = np.empty(events, dtype=np.int64)
        ordered = _put_in_order(course, np.zeros(events, dtype=np.int64), order)
        counted = np.zeros(events, dtype=np.bool_)
        counted[counted_events(scenario, timetable)] = True
        losses = LossModel(scenario, timetable).draw(0, range(days))
        self._days = _Days(course, losses, order[:ordered], counted, np.empty((events, days)))
        self._runs = timetable.runs
        self._fastest_s = course.fastest_s[self._runs]

    @property
    def times(self) -> Floats:
        """[event, day], as last measured."""
        return self._days.times

    def punctuality(self, extra_slack_s: Floats | float = 0.0) -> float:
        """The share of stops that are on time, if each run had so much more time in hand than it has."""
        self._days.course.fastest_s[self._runs] = self._fastest_s - extra_slack_s
        return 1 - _run(self._days) / max(int(self._days.counted.sum()) * self.times.shape[1], 1)

    def worth(self) -> Floats:
        """By run: about how many fewer stops would be late, as last measured, with a second more in hand there."""
        worth = np.zeros(len(self._days.course.trip))
        _trace_back(self._days, np.zeros_like(self.times), worth)
        return worth[self._runs]


def punctuality(scenario: Scenario, timetable: Timetable, needed_dwell_s: Floats) -> float:
    """The share of a timetable's stops that are on time on a bad day."""
    return Lateness(scenario, timetable, needed_dwell_s).punctuality()
