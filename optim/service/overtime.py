"""Trains before the first and after the last, for a crowd that the published span of service leaves waiting."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from railtide.optim.service.extension import ready_to_run
from railtide.optim.service.parameters import ServiceParameters
from railtide.sim.arrays import Floats
from railtide.sim.data.horizon import all_out
from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.span import Span
from railtide.sim.service.making import outcome_of
from railtide.sim.service.patterns import patterns_of
from railtide.sim.service.timing import TripTimes

Overtime = dict[tuple[Pattern, bool], tuple[float, float]]
"""By usual trip and whether it is late: from when until when further trains may set out. Each part of a line that a
closure cuts has a usual trip of its own."""


def with_overtime(
    scenario: Scenario, timetable: Timetable, parameters: ServiceParameters
) -> tuple[Scenario, Timetable, Overtime]:
    """Add trains to every line, at the longest gap, wherever the span may grow. The search keeps those that pay.

    A stated `operable.last_train_later_s` says how much later trains may run, whether there is a crowd or not.
    """
    model = Model.of(scenario, timetable)
    outcome = outcome_of(model)
    crowd = parameters.crowd_share * scenario.settings.train.capacity
    rules = scenario.settings.operable
    early = outcome.flows.waiting[Span.of(scenario, timetable).first].max() >= crowd
    crowd_time = _late_crowd_time(model, outcome, crowd)
    gap_s = min(scenario.settings.limits.max_gap_s, scenario.settings.limits.max_headway_s, parameters.overtime_s)
    trip_times = TripTimes(scenario, timetable, period_starts(scenario))
    patterns = patterns_of(timetable)
    leaves = timetable.departure[timetable.first_call[:-1]]
    overtime: Overtime = {}
    added = []
    for pattern in _usual_patterns(scenario, patterns):
        trips = [trip for trip, each in enumerate(patterns) if each == pattern]
        first, last = leaves[trips].min(), leaves[trips].max()
        earliest = max(first - parameters.overtime_s, scenario.start + gap_s / 2) if early else first
        latest = last if crowd_time is None else max(crowd_time, last) + parameters.overtime_s
        if rules.last_train_later_s is not None:
            latest = min(max(latest, last + parameters.overtime_s), last + rules.last_train_later_s)
        overtime[pattern, False] = earliest, first
        overtime[pattern, True] = last, latest
        before = np.arange(first - gap_s, earliest, -gap_s)
        after = np.arange(last + gap_s, latest + 1, gap_s)
        dispatches: Floats = np.round(np.append(before, after) / rules.step_s) * rules.step_s
        trip = Trip("", pattern.line, capacity=timetable.trips[trips[0]].capacity)
        if len(dispatches):
            added.append(trip_times.timetable([trip] * len(dispatches), [pattern] * len(dispatches), dispatches)[0])
    if not added:
        return scenario, timetable, {}
    timetable = ready_to_run(scenario, Timetable.joined(timetable, *added))
    if crowd_time is not None and rules.last_train_later_s is None:
        rules = replace(rules, last_train_later_s=math.inf)
    end = max(scenario.end, all_out(scenario, timetable.departure.max() + gap_s))
    return replace(scenario, settings=replace(scenario.settings, operable=rules), end=end), timetable, overtime


def _usual_patterns(scenario: Scenario, patterns: list[Pattern]) -> list[Pattern]:
    """Each line's usual longest trip, and likewise for a part of it that this one does not reach."""
    counts = Counter(pattern for pattern in patterns if not scenario.lines[pattern.line].bus)
    covered: set[tuple[int, int]] = set()
    usual = []
    for pattern in sorted(counts, key=lambda each: -(len(each.platforms) ** 4) * counts[each]):
        places = {(pattern.line, platform) for platform in pattern.platforms}
        if 2 * len(places & covered) < len(places):
            covered |= places
            usual.append(pattern)
    return usual


def _late_crowd_time(model: Model, outcome: Outcome, crowd: float) -> float | None:
    """When the latest crowd that is still on its platform at the horizon's end came, on average. None without one."""
    scenario = model.scenario
    steps = model.inflow.steps
    moves = model.routing.moves
    platforms = len(scenario.platforms)
    last_piece = steps.first[1 : platforms + 1] - 1
    waiting = steps.reached[last_piece] + steps.total_rate[last_piece] * (scenario.end - steps.start[last_piece])
    waiting += np.bincount(np.repeat(moves.platform, np.diff(moves.first_row)), outcome.changing, platforms)
    waiting -= np.bincount(model.timetable.platform, outcome.flows.boarding + outcome.flows.gave_up, platforms)
    crowded = waiting >= crowd
    return (
        float(scenario.end - (outcome.platform_end_wait_s[crowded] / waiting[crowded]).min()) if crowded.any() else None
    )
