"""Recovery time: seconds added to running times, so that a timetable is as punctual on a bad day as another.

Punctuality is estimated from the time that `stress` lets trains lose, passed along each vehicle's day. Trains do not
hold each other up here, and the demand does not vary.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import rows_of
from railtide.sim.rules.limits.rows import Rows
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import Simulation
from railtide.sim.stress.disturbances import DWELL_S, LOSS_SHAPE, RUN_SHARE, TURNAROUND_S
from railtide.sim.stress.figures import PUNCTUAL_S

DRAWS, FEWEST_DAYS, MOST_DAYS = 800_000, 2, 100
ROUNDS = 150
RAISED_SHARE = 0.04
"""Of the segments, the share that get more recovery time in one round."""
MOST_RECOVERY = 0.02
"""As a share of the train-hours."""
MOST_PUNCTUAL = 0.99
"""The last percent would take more recovery time than any operator gives."""
EMPTY_TRAIN = 0.15
"""A second of a train's time costs as much as one of this share of a usual load."""
LESS_PUNCTUAL = (
    "On a bad day this timetable is likely to be less punctual than today's. Check it with stress, and raise "
    "operable.turnaround_margin_s or --dwell-margin if need be."
)
_BLUR_S = 20.0


class _Days(NamedTuple):
    """By step. A step is a turnaround, a dwell or a run, vehicle after vehicle in the order in which they are made."""

    lost_s: Floats
    """[day, step]."""
    slack_s: Floats
    """Infinite before a vehicle's first trip."""
    counts: Floats
    """1 where the step ends with a stop whose punctuality counts."""


@entry
def _late(days: _Days, delay_s: Floats, worth: Floats) -> float:
    """Count the late stops. `worth` gets, by step, about how many fewer a second of further slack would leave."""
    late = 0.0
    for day in range(days.lost_s.shape[0]):
        delay, onward = 0.0, 0.0
        for step in range(len(delay_s)):
            delay_s[step] = delay = max(delay + days.lost_s[day, step] - days.slack_s[step], 0.0)
            late += days.counts[step] * (delay > PUNCTUAL_S)
        for step in range(len(delay_s) - 1, -1, -1):
            near = days.counts[step] / (1 + ((delay_s[step] - PUNCTUAL_S) / _BLUR_S) ** 2) / (np.pi * _BLUR_S)
            onward = onward + near if delay_s[step] > 0 else 0.0
            worth[step] += onward
    return late


class _Estimate:
    def __init__(self, run: Simulation) -> None:
        timetable, limits, fastest_s = run.timetable, run.model.infrastructure, run.model.runs.min_s
        first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
        earlier, later = timetable.vehicle_links().T
        # Each call has two steps: what leads to it, which is a turnaround at a trip's first, and its dwell.
        slack_s, mean_s, counts = np.zeros((3, len(timetable.platform), 2))
        slack_s[1:, 0] = timetable.arrival[1:] - timetable.departure[:-1] - fastest_s[:-1]
        slack_s[:, 1] = timetable.departure - timetable.arrival - run.needed_dwell_s
        mean_s[1:, 0], mean_s[:, 1] = RUN_SHARE * fastest_s[:-1], DWELL_S * (run.needed_dwell_s > 0)
        slack_s[first, 0], mean_s[first, 0] = np.inf, TURNAROUND_S
        layover_s = timetable.departure[first[later]] - timetable.arrival[last[earlier]]
        slack_s[first[later], 0] = layover_s - limits.turnaround_s[timetable.platform[first[later]]]
        slack_s[first, 1], slack_s[last, 1], mean_s[last, 1] = np.minimum(slack_s[first, 1], 0.0), 0.0, 0.0
        counts[:, 1] = timetable.stops

        names = np.unique(
            [trip.vehicle or f"\n{index}" for index, trip in enumerate(timetable.trips)], return_inverse=True
        )
        calls = np.lexsort((timetable.trip, timetable.departure[first][timetable.trip], names[1][timetable.trip]))
        self.run_step = 2 * np.argsort(calls)[timetable.runs + 1]
        """By run."""
        shape = int(np.clip(DRAWS // slack_s.size, FEWEST_DAYS, MOST_DAYS)), slack_s.size
        lost_s = np.random.default_rng(0).gamma(LOSS_SHAPE, 1 / LOSS_SHAPE, shape) * mean_s[calls].ravel()
        self.days = _Days(lost_s, slack_s[calls].ravel(), counts[calls].ravel())

    def punctuality(self) -> tuple[float, Floats]:
        """And by run, what a second of slack is worth."""
        delay_s, worth = np.zeros((2, len(self.days.slack_s)))
        late = _late(self.days, delay_s, worth)
        return 1 - late / len(self.days.lost_s) / float(self.days.counts.sum()), worth[self.run_step]


def punctuality(run: Simulation) -> float:
    """The estimated share of stops that are on time under `stress`."""
    return _Estimate(run).punctuality()[0]


def no_recovery(scenario: Scenario) -> Floats:
    """[line, platform]: the seconds above the fastest that the run from there takes at least."""
    return np.zeros((len(scenario.lines), len(scenario.platforms)))


def _segments(scenario: Scenario, timetable: Timetable) -> Ints:
    return (timetable.line * len(scenario.platforms) + timetable.platform)[timetable.runs]


def more_recovery(run: Simulation, target: float, recovery_s: Floats) -> Floats:
    """Return `recovery_s`, raised where it buys most punctuality for least passenger time.

    It stops at `target`, or at `MOST_RECOVERY`.
    """
    estimate, timetable, limits = _Estimate(run), run.timetable, run.model.runs
    segment, recovery_s, slack_s = _segments(run.scenario, timetable), recovery_s.copy(), estimate.days.slack_s
    added_s, room_s = recovery_s.reshape(-1), (limits.max_s - limits.min_s)[timetable.runs]
    load, step_s = run.outcome.flows.load[timetable.runs], max(run.scenario.settings.operable.step_s, 2)
    cost = np.bincount(segment, load + EMPTY_TRAIN * load.mean() + 1e-9, len(added_s)) + 1e-9
    at_once = int(RAISED_SHARE * len(np.unique(segment))) + 1
    most_s = MOST_RECOVERY * 3600 * run.summary.train_hours
    for _ in range(ROUNDS):
        slack_s[estimate.run_step] = np.maximum(slack_s[estimate.run_step], np.minimum(added_s[segment], room_s))
        share, worth = estimate.punctuality()
        gain = np.bincount(segment, worth * (slack_s[estimate.run_step] + step_s <= room_s), len(added_s)) / cost
        if share >= target or not gain.any() or np.minimum(added_s[segment], room_s).sum() >= most_s:
            break
        best = np.argsort(-gain, kind="stable")[:at_once]
        for each in best[gain[best] > 0].tolist():
            added_s[each] = (
                max(added_s[each], np.floor(np.median(slack_s[estimate.run_step[segment == each]]))) + step_s
            )
    return recovery_s


def least_runs_s(scenario: Scenario, timetable: Timetable, recovery_s: Floats) -> Floats:
    """By run: the fastest with its recovery time, in whole steps, and never slower than the slowest."""
    limits, step_s = infrastructure_of(scenario).runs(timetable), scenario.settings.operable.step_s
    wanted_s = limits.min_s[timetable.runs] + recovery_s.ravel()[_segments(scenario, timetable)]
    return np.minimum(np.ceil(wanted_s / step_s - 1e-6), np.floor(limits.max_s[timetable.runs] / step_s)) * step_s


def recovery_rows(scenario: Scenario, timetable: Timetable, recovery_s: Floats) -> Rows:
    raised = recovery_s.ravel()[_segments(scenario, timetable)] > 0
    calls = timetable.runs[raised]
    return rows_of(Kind.MIN_RUN, 2 * calls + 1, 2 * calls + 2, least_runs_s(scenario, timetable, recovery_s)[raised])
