"""What an incident adds to a day, found by running the same day without it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from railtide.sim.engines.summary import Summary
from railtide.sim.stress.blockage.days import BlockedDays
from railtide.sim.stress.blockage.revision import Orders
from railtide.sim.stress.day import Day
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.figures import Effect, Figures
from railtide.sim.stress.stops import PUNCTUAL_S


@dataclass(frozen=True, eq=False, repr=False)
class IncidentDays:
    """The days of a stress test, with whatever holds, blockages and orders they have."""

    days: DisturbedDays
    blocked: BlockedDays | None = None
    orders: Orders = field(default_factory=Orders)

    def __reduce__(self) -> tuple[Any, ...]:
        return IncidentDays, (self.days, self.blocked, self.orders)

    @cached_property
    def _ordinary(self) -> DisturbedDays:
        return replace(self.days, holds={}) if self.days.holds else self.days

    @cached_property
    def calm(self) -> list[Day]:
        """A day without chance, left alone and then under any orders."""
        return self._ways(None)

    def _ways(self, run: int | None) -> list[Day]:
        if self.blocked is None:
            return [self.days.day(run)]
        return self.blocked.under(run, Orders(), *([self.orders] if self.orders else []))

    def measured(self, run: int) -> list[tuple[Day, Figures]]:
        """The day of this number, left alone and then under any orders."""
        ways = self._ways(run) if self.days.noise else self.calm
        found = [(day, self.days.figures_of(day)) for day in ways]
        if self.blocked is None and not self.days.holds:
            return found
        ordinary = self._ordinary.day(run)
        alone = found[0][0]
        released = alone.times[1::2][np.isin(alone.planned_calls, list(self.days.holds))]
        ends = max([*released.tolist(), *(each.end for each in (self.blocked.blockages if self.blocked else ()))])
        return [(day, figures._replace(effect=_effect_of(day, ordinary, ends))) for day, figures in found]


def _effect_of(day: Day, ordinary: Day, ends: float) -> Effect:
    """The incident is over at `ends`. The service has recovered when no train is later than on the ordinary day."""
    timetable = day.model.timetable
    later = day.times[1::2] - ordinary.times[1::2][day.planned_calls] > PUNCTUAL_S
    later[timetable.first_call[1:] - 1] = False
    left_out = np.setdiff1d(ordinary.model.timetable.runs, day.planned_calls[timetable.runs])
    recovered = max(day.times[1::2][later].max(initial=ends), ordinary.times[2 * left_out + 1].max(initial=ends))
    queue = np.where(later, day.outcome.flows.waiting, 0.0)
    with_s, without_s = (Summary.of(each.model, each.outcome, 0).passenger_time_s for each in (day, ordinary))
    return Effect(
        added_passenger_time_s=with_s - without_s,
        longest_queue=float(queue.max(initial=0.0)),
        recovery_s=float(recovered - ends),
        queue_platform=int(timetable.platform[np.argmax(queue)]) if queue.any() else None,
    )
