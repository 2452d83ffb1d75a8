"""A goal in place of weights: the least of one figure, with the other no higher than the published one."""

from collections.abc import Iterable
from typing import NamedTuple

from railtide.sim.compiled import formula
from railtide.sim.engines.model import Totals
from railtide.sim.engines.summary import Summary

DEAR_TIME = 50.0
DEAR_ENERGY = 2.0
"""What a broken promise adds to a score. Each is well above what breaking it could gain."""


class Goal(NamedTuple):
    saves_energy: bool
    """Else it saves passenger time."""
    time_s: float
    """The published passenger time."""
    energy_j: float

    @classmethod
    def of(cls, name: str, published: Iterable[tuple[float, float]]) -> "Goal | None":
        """Against the best of these `figures` in each. The goal `weighted` promises nothing, and gives None."""
        if name == "weighted":
            return None
        time_s, energy_j = (max(min(each), 1e-9) for each in zip(*published, strict=True))
        return cls(name == "energy", time_s, energy_j)

    def excess(self, time_s: float, energy_j: float) -> float:
        """The share by which the promised figure is above the published one."""
        return time_s / self.time_s - 1 if self.saves_energy else energy_j / self.energy_j - 1


def figures(summary: Summary) -> tuple[float, float]:
    """Passenger time, and the energy that goals speak of: that supplied, or without a supply the traction."""
    return summary.passenger_time_s, summary.goal_energy_j


@formula
def passenger_time_s(totals: Totals) -> float:
    return totals.wait_s + totals.ride_s + totals.transfer_s + totals.walk_s + totals.end_wait_s


@formula
def goal_score(goal: Goal, time_s: float, energy_j: float) -> float:
    """The figure to be saved, as a share of the published one, and more where the promise is broken."""
    time = time_s / goal.time_s
    energy = energy_j / goal.energy_j
    if goal.saves_energy:
        return energy + DEAR_TIME * max(time - 1, 0.0)
    return time + DEAR_ENERGY * max(energy - 1, 0.0)
