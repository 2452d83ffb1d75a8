"""Thresholds for stopping: a train passes where too few would get on or off to pay for the stop.

A pass saves the dwell, the braking and the acceleration, for the train and for those who ride through. It costs those
who would have used the stop a wait for the next train that makes it. Both are estimated from the all-stop flows.
"""

import numpy as np

from railtide.optim.papers.skip_stop.skipping_set import SkippingSet, line_order
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.infrastructure import changing_speed
from railtide.sim.rules.limits.rows import neighbours

FACTORS = (0.6, 1.0, 0.3, 0.8, 0.45, 1.5, 0.15, 3.0)
"""The thresholds to try, as multiples of the number of passengers at which a stop just pays."""


def _savings(problem: Problem, skipping: SkippingSet) -> Floats:
    """By entry, in units of the objective, at the problem's last evaluation."""
    calls = skipping.calls
    timetable = skipping.timetable
    flows = problem.flows
    runs = problem.model.runs
    train = problem.scenario.settings.train
    weights = problem.kernel.weights
    changing = float(changing_speed(train))
    run_s = timetable.arrival[calls + 1] - timetable.departure[calls]
    root = np.sqrt(np.maximum(run_s**2 - 4 * changing * runs.distance_m[calls], 0.0))
    speed = 2 * runs.distance_m[calls] / np.maximum(run_s + root, 1.0)
    seconds = (timetable.departure - timetable.arrival)[calls] + changing * speed
    through = flows.load[calls] - flows.boarding[calls]
    joules = (train.mass_kg + through * train.passenger_mass_kg) * (1 - train.recovery) * speed**2 / 2
    savings: Floats = weights.travel * through * seconds + weights.energy * joules
    return np.maximum(savings, 1e-300)


class Thresholds:
    """`problem` is that of the skipping set's timetable."""

    def __init__(self, problem: Problem, skipping: SkippingSet) -> None:
        scenario = problem.scenario
        timetable = skipping.timetable
        calls = skipping.calls
        self._skipping = skipping
        self._departure = timetable.departure
        self._horizon = (scenario.start, scenario.end)
        ordered, group = line_order(scenario, timetable)
        ahead, behind = neighbours(ordered[timetable.stops[ordered]], group)
        self._ahead, self._behind = np.full((2, len(group)), -1)
        self._ahead[behind], self._behind[ahead] = ahead, behind
        limits = scenario.settings.limits
        self._longest_gap_s = limits.max_gap_s if limits.keep_published else np.inf

        problem.evaluate(problem.start)
        users = (problem.flows.wanting + problem.flows.alighting)[calls]
        since = np.where(self._ahead[calls] >= 0, self._departure[self._ahead[calls]], scenario.start)
        rate = users / np.maximum(self._departure[calls] - since, 60.0)
        self._demand = problem.kernel.weights.wait * rate / _savings(problem, skipping)

    def _worth(self, stops: Bools, entry: int) -> float:
        """Among these other stops: the passengers who would use this one, over the number at which it just pays."""
        call = self._skipping.calls[entry]
        ends = []
        for following, edge in zip((self._ahead, self._behind), self._horizon, strict=True):
            other = following[call]
            while other >= 0 and not stops[other]:
                other = following[other]
            ends.append(self._departure[other] if other >= 0 else edge)
        (since, until) = ends
        now = self._departure[call]
        if until - since > self._longest_gap_s:
            return np.inf
        return float(self._demand[entry] * (now - since) * (until - now))

    def worth(self, pattern: Bools) -> Floats:
        """By entry: above 1 where a stop seems to pay, and infinite where a pass would leave too long a gap."""
        stops = self._skipping.applied(pattern).stops
        return np.array([self._worth(stops, entry) for entry in range(len(pattern))])

    def pattern(self, factor: float) -> Bools:
        """Pass the least used stops first. One trip of each course keeps its stops, so every journey has a train."""
        skipping = self._skipping
        pattern = np.zeros(len(skipping.calls), np.bool_)
        stops = skipping.timetable.stops.copy()
        trips = skipping.trip
        whole = np.ones(len(skipping.course), dtype=np.bool_)
        for entry in np.argsort(self.worth(pattern), kind="stable").tolist():
            trip = trips[entry]
            needed = whole[trip] and whole[skipping.course == skipping.course[trip]].sum() == 1
            if not needed and not pattern[skipping.rivals_of(entry)].any() and self._worth(stops, entry) < factor:
                pattern[entry] = True
                stops[skipping.calls[entry]] = False
                whole[trip] = False
        return pattern
