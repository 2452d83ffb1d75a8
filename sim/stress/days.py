"""The days on which a timetable is run: disturbed ones by their number, and a calm one under other assumptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.stress.course import TrainCourse, course_of
from railtide.sim.stress.day import Day, Hindrances, Sequencing
from railtide.sim.stress.disturbances import Losses, LossModel, draw_demand
from railtide.sim.stress.engine import operate
from railtide.sim.stress.figures import Figures, Yardstick

Engine = Callable[[Model, TrainCourse, Sequencing, Losses, Hindrances], Day]


@dataclass(frozen=True, eq=False, repr=False)
class DisturbedDays:
    model: Model
    noise: float = 1.0
    seed: int = 0
    holds: Mapping[int, float] = field(default_factory=dict)
    """Seconds, by call."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers are sent the scenario and timetable, and route them again: the routes are far larger."""
        model = self.model
        return _rebuilt, (model.scenario, model.timetable, self.noise, self.seed, self.holds)

    @cached_property
    def course(self) -> TrainCourse:
        return course_of(self.model.scenario, self.model.timetable)

    @cached_property
    def sequencing(self) -> Sequencing:
        return Sequencing.of(self.model, self.course)

    @cached_property
    def _loss_model(self) -> LossModel:
        return LossModel(self.model.scenario, self.model.timetable, self.noise)

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick(self.model)

    @cached_property
    def hindrances(self) -> Hindrances:
        return Hindrances.of(len(self.course.trip), self.holds)

    def draws(self, run: int | None) -> tuple[Demand, Losses]:
        """Of the day of this number, or with None of a day without chance."""
        scenario = self.model.scenario
        if run is None or self.noise == 0:
            return scenario.demand, LossModel(scenario, self.model.timetable, 0.0).draw(0, range(1))
        demand = draw_demand(scenario, self.noise, self.seed, run)
        return demand, self._loss_model.draw(self.seed, range(run, run + 1))

    def day(self, run: int | None, engine: Engine = operate) -> Day:
        demand, losses = self.draws(run)
        model = self.model if demand is self.model.demand else self.model.with_demand(demand)
        return engine(model, self.course, self.sequencing, losses, self.hindrances)

    def figures(self, run: int) -> Figures:
        return self.figures_of(self.day(run))

    def figures_of(self, day: Day) -> Figures:
        return self._yardstick.figures(day)


def _rebuilt(scenario: Scenario, timetable: Timetable, *how: Any) -> DisturbedDays:
    return DisturbedDays(Model.of(scenario, timetable), *how)


class CalmDay:
    """A day with no disturbance, on which the timetable is run as written unless the assumptions change.

    A limit that the timetable breaks asks only for what the timetable has, and a dwell that is already too short for
    its `needed_dwell_s` may stay as much too short.
    """

    def __init__(self, model: Model, needed_dwell_s: Floats) -> None:
        course = course_of(model.scenario, model.timetable)
        waits = course.waits
        lengths_s = np.diff(course.planned, append=np.inf)
        gap_s = course.planned[waits.after] - course.planned[waits.before]
        self._course = course._replace(
            waits=waits._replace(least_s=np.minimum(waits.least_s, gap_s)),
            fastest_s=np.where(course.ends, 0.0, np.minimum(course.fastest_s, lengths_s[1::2])),
        )
        self._sequencing = Sequencing.of(model, course)
        waived_s = np.maximum(needed_dwell_s - lengths_s[0::2], 0.0)
        self._losses = Losses.none(model.timetable)._replace(dwell_s=-waived_s.reshape(-1, 1))

    def under(self, model: Model, least_dwell_s: Floats | float = 0.0) -> Day:
        """`model` is the same timetable on the same routes, with any demand, capacity, train or dwell rates.

        `least_dwell_s` raises the dwell floor, by call.
        """
        course = self._course._replace(least_dwell_s=np.maximum(self._course.least_dwell_s, least_dwell_s))
        return operate(model, course, self._sequencing, self._losses, Hindrances.of(len(course.trip), {}))
