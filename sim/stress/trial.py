"""A timetable with its noise, seed and holds, from which any disturbed day can be run by its number."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.stress.day import Day, operate
from railtide.sim.stress.disturbances import draw_demand, draw_losses
from railtide.sim.stress.figures import Figures, Stops, figures_of
from railtide.sim.stress.plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Trial:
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
    def plan(self) -> Plan:
        return Plan.of(self.model)

    def day(self, run: int) -> Day:
        model, draw = self.model, (self.noise, self.seed, run)
        if self.noise > 0:
            model = model.with_demand(draw_demand(model.scenario, *draw))
        return operate(self.plan, model, draw_losses(model, *draw), self.holds)

    def figures(self, run: int) -> Figures:
        return figures_of(self.day(run), Stops.of(self.model))


def _rebuilt(scenario: Scenario, timetable: Timetable, noise: float, seed: int, holds: Mapping[int, float]) -> Trial:
    return Trial(Model.of(scenario, timetable), noise, seed, holds)
