"""Recovery time: seconds added to running times, so that a timetable is as punctual on a bad day as another."""

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import rows_of
from railtide.sim.rules.limits.rows import Rows
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import Simulation
from railtide.sim.stress.punctuality import Lateness

ROUNDS = 150
RAISED_SHARE = 0.04
"""Of the segments, the share that get more recovery time in one round."""
MOST_RECOVERY = 0.02
"""As a share of the train-hours."""
EMPTY_TRAIN = 0.15
"""A second of a train's time costs as much as one of this share of a usual load."""


def no_recovery(scenario: Scenario) -> Floats:
    """[line, platform]: the seconds above the fastest that the run from there takes at least."""
    return np.zeros((len(scenario.lines), len(scenario.platforms)))


def _segments(scenario: Scenario, timetable: Timetable) -> Ints:
    return (timetable.line * len(scenario.platforms) + timetable.platform)[timetable.runs]


def more_recovery(run: Simulation, target: float, recovery_s: Floats) -> Floats:
    """Return `recovery_s`, raised where it buys most punctuality for least passenger time.

    It stops at `target`, or at `MOST_RECOVERY`.
    """
    timetable = run.timetable
    runs = timetable.runs
    lateness = Lateness(run.scenario, timetable, run.needed_dwell_s)
    segment = _segments(run.scenario, timetable)
    recovery_s = recovery_s.copy()
    added_s = recovery_s.reshape(-1)
    room_s = (run.model.runs.max_s - run.model.runs.min_s)[runs]
    own_slack_s = timetable.arrival[runs + 1] - timetable.departure[runs] - run.model.runs.min_s[runs]
    load = run.outcome.flows.load[timetable.runs]
    step_s = max(run.scenario.settings.operable.step_s, 2)
    cost = np.bincount(segment, load + EMPTY_TRAIN * load.mean() + 1e-9, len(added_s)) + 1e-9
    at_once = int(RAISED_SHARE * len(np.unique(segment))) + 1
    most_s = MOST_RECOVERY * 3600 * run.summary.train_hours
    for _ in range(ROUNDS):
        wanted_s = np.minimum(added_s[segment], room_s)
        slack_s = np.maximum(own_slack_s, wanted_s)
        if lateness.punctuality(slack_s - own_slack_s) >= target or wanted_s.sum() >= most_s:
            break
        gain = np.bincount(segment, lateness.worth() * (slack_s + step_s <= room_s), len(added_s)) / cost
        if not gain.any():
            break
        best = np.argsort(-gain, kind="stable")[:at_once]
        for each in best[gain[best] > 0].tolist():
            added_s[each] = max(added_s[each], np.floor(np.median(slack_s[segment == each]))) + step_s
    return recovery_s


def least_runs_s(scenario: Scenario, timetable: Timetable, recovery_s: Floats) -> Floats:
    """By run: the fastest with its recovery time, in whole steps, and never slower than the slowest."""
    limits = infrastructure_of(scenario).runs(timetable)
    step_s = scenario.settings.operable.step_s
    wanted_s = limits.min_s[timetable.runs] + recovery_s.ravel()[_segments(scenario, timetable)]
    return np.minimum(np.ceil(wanted_s / step_s - 1e-6), np.floor(limits.max_s[timetable.runs] / step_s)) * step_s


def recovery_rows(scenario: Scenario, timetable: Timetable, recovery_s: Floats) -> Rows:
    raised = recovery_s.ravel()[_segments(scenario, timetable)] > 0
    calls = timetable.runs[raised]
    return rows_of(Kind.MIN_RUN, 2 * calls + 1, 2 * calls + 2, least_runs_s(scenario, timetable, recovery_s)[raised])
