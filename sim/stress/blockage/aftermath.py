"""The part of a blocked day that follows the news, and the whole day that the two parts make."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.closures import Closure
from railtide.sim.data.demand import Demand, State, Walking
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import inherit
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Flows, Model, Outcome, Totals
from railtide.sim.stress.blockage.revision import Revision
from railtide.sim.stress.blockage.track import queueing_rows, shut_calls, turning_rows
from railtide.sim.stress.course import TrainCourse, course_of
from railtide.sim.stress.day import Day, Hindrances, Sequencing
from railtide.sim.stress.disturbances import Losses
from railtide.sim.stress.engine import operate_with

RETHINK_S = 300.0
"""While a section is blocked, those who enter choose their platform anew this often."""
_APART_S = 1e7
"""More than any time of day."""
PASSENGER_TIME = Weights._make([0.0] * len(Weights._fields))._replace(travel=1.0, wait=1.0, end_wait=1.0)


class Beginning(NamedTuple):
    """A day until the news. Its trains run on to the end of the day, but without passengers."""

    day: Day
    state: State
    model: Model
    """Of the whole day, with this day's demand."""
    losses: Losses
    hold_s: Floats


class Sequel(NamedTuple):
    """A day from the news on."""

    revision: Revision
    course: TrainCourse
    day: Day
    kernel: Kernel
    """It has last run the day's times, so its gradient is that of their passenger time."""


def part_of(scenario: Scenario, demand: Demand, initial: State, end: float) -> Scenario:
    """The scenario between two instants, with those rows of `demand` that matter then."""
    rows = (demand.end > initial.time) & (demand.start < end)
    rows_then = Demand(
        demand.origin[rows], demand.destination[rows], demand.start[rows], demand.end[rows], demand.rate[rows]
    )
    return inherit(replace(scenario, demand=rows_then, initial=initial, end=end), scenario, infrastructure_of)


def hindrances_of(model: Model, blockages: Sequence[Closure], hold_s: Floats, not_before: Floats) -> Hindrances:
    in_order = sorted(blockages, key=lambda blockage: blockage.start)
    closes, reopens = np.array([(each.start, each.end) for each in in_order], dtype=np.float64).reshape(-1, 2).T.copy()
    return Hindrances(hold_s, not_before, shut_calls(model.scenario, model.timetable, in_order), closes, reopens)


class Aftermath:
    """Runs what follows one beginning until `end`, under any revision of the timetable."""

    def __init__(self, beginning: Beginning, blockages: Sequence[Closure], end: float, unnoticed_s: Floats) -> None:
        """`unnoticed_s` is by planned event: the delay that any day has, and that changes nobody's route."""
        self._unnoticed_s = unnoticed_s
        self.beginning = beginning
        self.blockages = blockages
        self._whole = beginning.model.scenario
        self._told = beginning.state.time
        self._part = part_of(self._whole, beginning.model.demand, beginning.state, end)
        edges = [
            np.append(np.arange(max(each.start, self._told), min(each.end, end), RETHINK_S), each.end)
            for each in blockages
        ]
        self._rethink: list[float] = np.concatenate([[self._told], *edges]).tolist()

    def _routed(self, revision: Revision, part: Scenario) -> Model:
        expected = revision.expected
        apart_s = _APART_S * np.repeat(expected.trip, 2)
        known = expected.times - self._unnoticed_s[revision.event]
        known += np.maximum.accumulate(known + apart_s) - (known + apart_s)  # No trip may run backwards.
        return Model.of(part, expected.retimed(known), self._rethink)

    def _second_thoughts(self, model: Model) -> State | None:
        """Those who wait where they would no longer go walk over to a better platform. None if nobody does."""
        state = self.beginning.state
        platform, destination = np.array([group[:2] for group in state.waiting], dtype=np.int64).reshape(-1, 2).T
        was_best, is_best = (_best_platforms(each, self._told) for each in (self.beginning.model, model))
        moved = {}
        for index in np.flatnonzero(was_best[platform, destination] & ~is_best[platform, destination]).tolist():
            group = state.waiting[index]
            for other in model.infrastructure.platforms_at[self._whole.platforms[group.platform].station]:
                walk = model.infrastructure.transfers.walk(group.platform, other)
                if walk and is_best[other, group.destination] and not was_best[other, group.destination]:
                    moved[index] = Walking(other, *group[1:], self._told + walk[0], self._told + sum(walk))
        if not moved:
            return None
        staying = tuple(group for index, group in enumerate(state.waiting) if index not in moved)
        return replace(state, waiting=staying, walking=(*state.walking, *moved.values()))

    def _past(self, revision: Revision) -> Bools:
        """By event. A train that is turned where it already stands arrives once more, for its passengers to get off."""
        past: Bools = self.beginning.day.times[revision.event] < self._told
        last = revision.expected.first_call[1:] - 1
        cut_short = last[np.isin(revision.call[last], self.beginning.model.timetable.runs)]
        past[2 * cut_short] = False
        return past

    def run(self, revision: Revision) -> Sequel:
        model = self._routed(revision, self._part)
        if (state := self._second_thoughts(model)) is not None:
            model = self._routed(revision, part_of(self._whole, self._part.demand, state, self._part.end))
        expected = revision.expected
        planned = self.beginning.model.timetable
        ends = np.concatenate([expected.first_call[:-1], expected.first_call[1:] - 1])
        turned = ends[~np.isin(revision.call[ends], [planned.first_call[:-1], planned.first_call[1:] - 1])]
        rows = [queueing_rows(self._whole, planned, expected)]
        if len(turned):
            arrival = np.where(revision.ordered < np.inf, revision.ordered, expected.arrival)
            rows.append(turning_rows(self._whole, replace(expected, arrival=arrival), turned))
        course = course_of(self._whole, expected, *rows, past=self._past(revision))._replace(planned=revision.planned)
        return self.run_again(Sequel(revision, course, self.beginning.day, Kernel(model, PASSENGER_TIME)), revision)

    def run_again(self, sequel: Sequel, revision: Revision) -> Sequel:
        """For a revision that differs from the sequel's only in its holds, which leave the routes as they are."""
        beginning = self.beginning
        model = sequel.kernel.model
        # What has happened happens again at the same time, and all else is still to come.
        not_before = np.maximum(revision.not_before, self._told)
        not_before = np.where(self._past(revision), beginning.day.times[revision.event], not_before)
        hindrances = hindrances_of(model, self.blockages, beginning.hold_s[revision.call], not_before)
        sequencing = Sequencing.of(model, sequel.course)
        day = operate_with(sequel.kernel, sequel.course, sequencing, self._losses(revision), hindrances)
        return sequel._replace(revision=revision, day=day)

    def _losses(self, revision: Revision) -> Losses:
        """Each call loses what it would have, but a train that passes has no dwell and a turned one no dispatch."""
        losses = self.beginning.losses
        planned = self.beginning.model.timetable
        call = revision.call
        stops = revision.expected.stops
        first = call[revision.expected.first_call[:-1]]
        trip = planned.trip[first]
        return losses._replace(
            run_s=losses.run_s[call],
            dwell_s=losses.dwell_s[call] * stops[:, None],
            turnaround_s=losses.turnaround_s[trip],
            dispatch_s=losses.dispatch_s[trip] * (first == planned.first_call[trip])[:, None],
            usual_run_s=losses.usual_run_s[call],
            usual_dwell_s=losses.usual_dwell_s[call] * stops,
        )

    def whole_day(self, sequel: Sequel) -> Day:
        """The beginning and its sequel as one day, by the calls of the revised timetable."""
        first = self.beginning.day
        second = sequel.day
        call = sequel.revision.call
        began = first.times[sequel.revision.event]
        left = began[1::2] < self._told
        before = Flows._make(column[call] for column in first.outcome.flows)
        flows = Flows._make(map(np.add, before, second.outcome.flows))
        rates = second.model.dwell_rates
        flows.crowd_dwell_s[:] -= rates.base  # Both parts have counted it.
        outcome = Outcome(
            _both(first.outcome.totals, second.outcome.totals),
            flows,
            first.outcome.platform_wait_s + first.outcome.platform_end_wait_s + second.outcome.platform_wait_s,
            second.outcome.platform_end_wait_s,
            second.outcome.changing,
        )
        timetable = sequel.revision.expected.retimed(sequel.revision.planned)
        return Day(
            model=replace(second.model, scenario=self._whole, demand=self.beginning.model.demand, timetable=timetable),
            times=np.where(began < self._told, began, second.times),
            outcome=outcome,
            blocked_s=np.where(left, first.blocked_s[call], second.blocked_s),
            late_vehicle_s=np.where(left, first.late_vehicle_s[call], second.late_vehicle_s),
            driven_s=np.where(left, first.driven_s[call], second.driven_s),
            planned_call=call,
        )


def _best_platforms(model: Model, time: float) -> Bools:
    """[platform, station]: whoever enters at `time` for that station may take this platform."""
    routing = model.routing
    best = np.zeros((len(model.scenario.platforms), len(model.scenario.stations)), dtype=np.bool_)
    best[:, routing.destinations] = routing.enters[:, np.searchsorted(routing.periods, time, side="right") - 1]
    return best


def _both(first: Totals, second: Totals) -> Totals:
    """Most totals add up. Those who wait or travel as the first part ends are the second's."""
    added = Totals._make(one + other for one, other in zip(first, second, strict=True))
    as_second = {
        name: getattr(second, name) for name in ("end_wait_s", "left_wait_s", "early_end_s", "waiting", "travelling")
    }
    return added._replace(wait_s=added.wait_s + first.end_wait_s, **as_second)
