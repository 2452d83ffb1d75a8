"""The days of a stress test, with sections that are blocked on each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.closures import Closure
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import inherit
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.passengers.routing.routes import known_times
from railtide.sim.stress.blockage.aftermath import PASSENGER_TIME, Aftermath, Beginning, hindrances_of
from railtide.sim.stress.blockage.revision import Orders, Reviser
from railtide.sim.stress.blockage.state import final_state
from railtide.sim.stress.blockage.track import shut_calls
from railtide.sim.stress.day import Day
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.engine import operate_with

TOLD_AFTER_S = 120.0
"""Passengers and the control room learn of a blockage this long after it begins."""


@dataclass(frozen=True, eq=False, repr=False)
class BlockedDays:
    days: DisturbedDays
    blockages: tuple[Closure, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockedDays, (self.days, self.blockages)

    @property
    def told(self) -> float:
        scenario = self.days.model.scenario
        return min(min(blockage.start for blockage in self.blockages) + TOLD_AFTER_S, scenario.end)

    @cached_property
    def _until_told(self) -> Model:
        """The day's routes, on a horizon that ends just before the news."""
        model = self.days.model
        whole = model.scenario
        part = replace(whole, demand=replace(whole.demand), end=math.nextafter(self.told, -math.inf))
        return replace(model, scenario=inherit(part, whole, infrastructure_of))

    def beginning(self, run: int | None, blockages: Sequence[Closure] | None = None) -> Beginning:
        """Of the day of this number, or with None of a day without chance. `blockages` may differ after the news."""
        demand, losses = self.days.draws(run)
        kernel = Kernel(self._until_told.with_demand(demand), PASSENGER_TIME)
        hold_s, not_before, *_ = self.days.hindrances
        hindrances = hindrances_of(kernel.model, self.blockages if blockages is None else blockages, hold_s, not_before)
        day = operate_with(kernel, self.days.course, self.days.sequencing, losses, hindrances)
        whole = replace(self.days.model, demand=demand)
        return Beginning(day, final_state(kernel, day.times, self.told), whole, losses, hold_s)

    @cached_property
    def left_alone(self) -> Floats:
        """By event: about when the trains would run without chance and without control."""
        return self.beginning(None).day.times

    @property
    def stopped_calls(self) -> Ints:
        """The calls at which a train is due to leave into a section while it is blocked."""
        model = self.days.model
        leaves = model.timetable.departure
        due = [(each.start <= leaves) & (leaves < each.end) for each in self.blockages]
        return np.flatnonzero((shut_calls(model.scenario, model.timetable, self.blockages) & due).any(axis=0))

    @cached_property
    def _reviser(self) -> Reviser:
        return Reviser(self.days.model.timetable, self.left_alone)

    @cached_property
    def _unnoticed_s(self) -> Floats:
        """By event: how far an ordinary day without chance is from the times that passengers go by."""
        model = self.days.model
        return self.beginning(None, ()).day.times - known_times(model.scenario, model.timetable, model.chains)

    def aftermath(self, beginning: Beginning, blockages: Sequence[Closure], end: float) -> Aftermath:
        return Aftermath(beginning, blockages, end, self._unnoticed_s)

    def under(self, run: int | None, *orders: Orders) -> list[Day]:
        """One day, under each set of orders."""
        beginning = self.beginning(run)
        aftermath = self.aftermath(beginning, self.blockages, self.days.model.scenario.end)
        revisions = (self._reviser.revised(each.still_possible(beginning.day.times, self.told)) for each in orders)
        return [aftermath.whole_day(aftermath.run(revision)) for revision in revisions]
