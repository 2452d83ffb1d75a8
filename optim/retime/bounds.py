"""The least and the greatest length of each run and dwell, and of each trip's time."""

from typing import NamedTuple

import numpy as np

from railtide.optim.retime.variables import Variables
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.rules.margins import kept_in_hand
from railtide.sim.rules.repair import rounded_up
from railtide.sim.rules.table import LONG_DWELL_S, Kind
from railtide.sim.stress.sizes import stated_losses_s


class Interval(NamedTuple):
    low: Floats
    high: Floats


class LegBounds:
    """`limits` are what a leg must keep. The descent also prefers a margin on a dwell, and no idle standing.

    Where the time that trains lose is stated, each leg keeps its mean loss in hand, as far as it has that at the start.
    """

    def __init__(self, problem: Problem, variables: Variables, reference: Floats, idle_s: float) -> None:
        """A dwell grows by at most `idle_s` over its length in the `reference` times, and is long only if that is."""
        self._problem = problem
        self._variables = variables
        rows = problem.limits
        trip = np.append(variables.trip, -1)
        self.own_rows = (np.abs(rows.after - rows.before) == 1) & (trip[rows.before] == trip[rows.after])
        """By row of the problem's limits: it bounds one leg."""
        legs = variables.legs(problem.start)
        self.limits = self._limits(legs)

        needed_s = np.maximum(self.limits.low[1::2], problem.evaluate(problem.start).dwell_shortfall + legs[1::2])
        kinds = np.full(len(needed_s), Kind.MIN_DWELL)
        margin_s = kept_in_hand(problem.scenario, problem.margins, kinds, legs[1::2] - needed_s)
        lost_s = problem.rounded_up(stated_losses_s(problem.scenario, problem.timetable))
        margin_s = np.maximum(margin_s, np.minimum(lost_s[1::2], legs[1::2] - needed_s))
        self._margin_s = -problem.rounded_up(-margin_s) * problem.crowd_limited
        self.lengthen_runs(np.minimum(self.limits.low + lost_s, legs)[2 * problem.timetable.runs + 2])

        self._preferred_high = self.limits.high.copy()
        if problem.step_s:
            dwells = 2 * np.flatnonzero(variables.sequences.on_the_way) + 1
            was_s = reference[dwells] - reference[dwells - 1]
            most_s = problem.rounded_up(was_s + idle_s)
            most_s = np.where(was_s < LONG_DWELL_S, np.minimum(most_s, LONG_DWELL_S - problem.step_s), most_s)
            self._preferred_high[dwells] = np.minimum(self.limits.high[dwells], most_s)

    def _limits(self, legs: Floats) -> Interval:
        problem = self._problem
        variables = self._variables
        low = np.zeros(len(legs))
        high = np.full(len(legs), np.inf)
        for bound, window in zip((low, high), problem.windows, strict=True):
            bound[variables.first[:-1]] = window[variables.layout.anchor]
        rows = problem.limits.only(self.own_rows)
        rising = rows.after > rows.before
        np.maximum.at(low, rows.after[rising], rows.least[rising])
        np.minimum.at(high, rows.before[~rising], -rows.least[~rising])
        low[problem.fixed] = high[problem.fixed] = legs[problem.fixed]
        # Energy is charged from stop to stop and says nothing of when a train passes, so those runs stay as they are.
        passing = 2 * np.flatnonzero(~problem.timetable.stops)
        passing = np.append(passing[~variables.outer[passing]], passing + 2)
        low[passing] = high[passing] = legs[passing].clip(low[passing], high[passing])
        return Interval(low, high)

    def lengthen_runs(self, least_s: Floats) -> None:
        """Let no run be faster than this, as far as its limits allow."""
        legs = 2 * self._problem.timetable.runs + 2
        low, high = self.limits
        low[legs] = least_s.clip(low[legs], high[legs])

    def by_leg(self, needed_dwell_s: Floats) -> Interval:
        """With the margins, and with no longer dwell than preferred unless the passengers need it."""
        low = self.limits.low.copy()
        low[1::2] = np.maximum(low[1::2], needed_dwell_s) + self._margin_s
        low = np.minimum(low, self.limits.high)
        high = np.maximum(self._preferred_high, np.minimum(self._problem.rounded_up(low), self.limits.high))
        return Interval(low, high)

    def by_variable(self, by_leg: Interval) -> Interval:
        """Legs that share a variable must all keep their bounds.

        A run is also so slow that, with the dwell after it at its least, their section takes whole steps.
        """
        extreme = self._variables.extreme
        most = extreme(self.limits.high, np.minimum)
        low = np.minimum(extreme(by_leg.low, np.maximum), most)
        run, dwell = self._variables.sections()
        section_s = rounded_up(low[run] + low[dwell], self._problem.steps.step_s)
        low[run] = np.minimum(section_s - low[dwell], most[run])
        low[dwell] = np.minimum(section_s - low[run], most[dwell])
        return Interval(low, np.maximum(extreme(by_leg.high, np.minimum), low))
