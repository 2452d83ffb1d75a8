"""The step on which the times of an operable timetable lie."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class TimeSteps(NamedTuple):
    unit_s: float
    """Every time is a multiple of this."""
    step_s: float
    """So are the marked events of this, which is no less."""
    on_step: Bools

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "TimeSteps":
        """With `step_on = "departures"`, arrivals and the times at passed stations are in whole seconds."""
        rules = scenario.settings.operable
        on_step = np.ones(2 * len(timetable.platform), dtype=np.bool_)
        if rules.step_on == "all":
            return cls(float(rules.step_s), float(rules.step_s), on_step)
        on_step[0::2] = False
        on_step[1::2] = timetable.stops
        on_step[2 * timetable.first_call[:-1] + 1] = True
        return cls(1.0, float(rules.step_s), on_step)

    def off_step(self, times: Floats) -> Bools:
        step_s = np.where(self.on_step, self.step_s, self.unit_s)
        return np.asarray(np.abs(times - step_s * np.round(times / step_s)) > 1e-6)

    def phases(self, timetable: Timetable, times: Floats) -> Floats:
        """By event: how far past a step it is, once the departure from which it is reached has been put on one.

        Less their phases, all times are multiples of the step, and so can be rounded and repaired alike.
        """
        departure = np.maximum.accumulate(np.where(self.on_step, np.arange(len(times)), 0))
        first = 2 * timetable.first_call[:-1]
        departure[first] = first + 1
        return np.asarray(np.round((times - times[departure]) / self.unit_s) * self.unit_s % self.step_s)
