"""What a new service may use, and whether a timetable keeps to it."""

import math
from typing import NamedTuple

import numpy as np

from railtide.optim.search.options import Options
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.summary import Summary
from railtide.sim.rules.operable.shares import allowed_shares
from railtide.sim.service.turning import Stands, TurningPlaces, overfull
from railtide.sim.simulate import Simulation, simulate

MORE_ENERGY = 1.009
"""With a budget of train-hours, the energy may be at most so many times the published for those hours."""
UNEVEN_IN_HAND = 0.005
"""The share of the headways that a plan leaves for the retiming to make uneven."""


class ServiceBudget(NamedTuple):
    """The first three may be infinite."""

    vehicles: float
    hours: float
    km: float
    energy_j_per_km: float
    uneven: float
    """The share of headways."""
    astray: float
    """The share of vehicles that may end the day where none begins it, and so must be brought back empty."""
    finished: float
    """The passengers who must still arrive."""

    @classmethod
    def of(cls, run: Simulation, options: Options) -> "ServiceBudget":
        """Both budgets are those of the published `run`, unless one is given: then the other is free.

        A day with closures has the ordinary day's trains and crews.
        """
        scenario = run.scenario
        published = run.summary
        vehicles = options.vehicles or math.inf
        hours = options.train_hours or math.inf
        if options.vehicles is None and options.train_hours is None:
            vehicles = scenario.settings.operable.max_vehicles or scenario.published_fleet
            ordinary = scenario.closure_day.ordinary if scenario.closure_day else None
            hours = (simulate(ordinary, supply=False) if ordinary else run).summary.train_hours
        stands = Stands.of(scenario, scenario.timetable)
        gained = np.bincount(stands.station, (stands.leaves < 0) * 1.0 - (stands.arrives < 0))
        return cls(
            float(vehicles),
            max(hours, 1e-9),
            MORE_ENERGY * max(published.train_km, 1e-9) * max(hours, 1e-9) / max(published.train_hours, 1e-9),
            published.energy_j / max(published.train_km, 1e-9),
            allowed_shares(scenario).uneven - UNEVEN_IN_HAND,
            float(gained.clip(0).sum()) / published.vehicles,
            published.passengers.finished,
        )

    def energy_j(self, km: float) -> float:
        return max(self.energy_j_per_km * min(km, self.km), 1e-9)

    def covers(self, summary: Summary) -> bool:
        used = summary.vehicles, summary.train_hours, summary.energy_j
        most = self.vehicles, self.hours, self.energy_j(summary.train_km)
        return all(each <= limit * (1 + 1e-12) for each, limit in zip(used, most, strict=True))

    def __str__(self) -> str:
        parts = ((self.vehicles, f"{self.vehicles:g} vehicles"), (self.hours, f"{self.hours:,.1f} train-hours"))
        return " and ".join(words for limit, words in parts if math.isfinite(limit))


def turns_as_allowed(scenario: Scenario, timetable: Timetable, places: TurningPlaces) -> bool:
    """Vehicles enter and leave service only where they may, and no place holds more than it has room for."""
    stands = Stands.of(scenario, timetable)
    enter = stands.station[stands.arrives < 0]
    leave = stands.station[stands.leaves < 0]
    allowed = places.enters[enter].all() and places.leaves[leave].all()
    return bool(allowed) and overfull(scenario, timetable, places.depot, places.room) is None
