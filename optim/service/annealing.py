"""Simulated annealing on the estimate of a plan, with a price on each budget and limit that follows its use.

Costs are passenger seconds. Prices are in trip's worths, as `ServiceParameters` defines them.
"""

import math
import time
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

import numpy as np

from railtide.optim.service.estimate.figures import PlanEstimate, PlanFigures
from railtide.optim.service.moves import PlanMoves
from railtide.optim.service.routes import Routes
from railtide.sim.arrays import Floats

BATCH = 25
"""Moves between two changes of the prices and the temperature."""
STIFFNESS = 5.0
"""The price of a train-hour rises by twice this many percent with each percent of the budget that is used."""
PRICE_RISE = 1.05
"""A broken limit's price is multiplied by this after each batch. A kept one's falls a quarter as fast."""
HOURS_LEEWAY = 0.03
"""So far off the budget, the price of a train-hour changes as fast as a limit's."""
CHEAPEST = 0.3
DEAREST = 30.0
"""With one ceiling for all limits, a plan never wrecks one of them to escape a small fault in another."""
MENDING = 15.0
"""The charge for a gap or a headway that is left to the retiming."""


class Excess(NamedTuple):
    """How far a plan breaks each limit, in units that are about as hard to mend. Retiming may mend the last two."""

    vehicles: float
    vehicles_astray: float
    even_headways: float
    turning_places: float
    longest_gaps: float
    minimum_headway: float

    @property
    def mendable(self) -> float:
        return self.longest_gaps + self.minimum_headway


class _Prices:
    def __init__(self) -> None:
        self.hours = 1.0
        """1 is what the square-root rule gives: the waiting time per train-hour."""
        self.limits = [1.0] * len(Excess._fields)

    def follow(self, over_hours: float, excess: Excess) -> None:
        step = PRICE_RISE ** min(max(over_hours / HOURS_LEEWAY, -1.0), 1.0)
        self.hours = min(max(self.hours * step, 1 / DEAREST**2), DEAREST)
        for limit, broken in enumerate(excess):
            price = self.limits[limit] * (PRICE_RISE if broken else PRICE_RISE**-0.25)
            self.limits[limit] = min(max(price, CHEAPEST), DEAREST)


class _Scored(NamedTuple):
    plan: Floats
    cost_s: float
    used: float
    excess: Excess


class Annealer:
    def __init__(self, routes: Routes, estimate: PlanEstimate, energy_j_per_km: float, hours_in_hand: float) -> None:
        """`energy_j_per_km` is what trains take on these routes' running times."""
        self.routes = routes
        self.estimate = estimate
        self.budget = routes.remit.budget
        self._parameters = routes.remit.parameters
        self._most_hours = self.budget.hours * (1 - hours_in_hand + 1e-9)
        self._most_km = self.budget.energy_j(math.inf) / min(energy_j_per_km, self.budget.energy_j_per_km)
        start = estimate.figures(routes.start.copy())
        self._trips = len(routes.start)
        self._worth_s = max(start.wait_s, 1.0) / self._trips
        self._trip_hours = max(start.hours, 1e-9) / self._trips
        self._trip_calls = float(np.diff(routes.base.first_call)[routes.trains].mean())
        self._mendable = self.excess(start).mendable + 1

    def used(self, figures: PlanFigures) -> float:
        """The share of the train-hours, or of the energy if that is more."""
        return max(figures.hours / self._most_hours, figures.km / self._most_km)

    def excess(self, figures: PlanFigures) -> Excess:
        vehicles = max(figures.vehicles - self.budget.vehicles, 0.0)
        return Excess(
            vehicles=vehicles and 2 * vehicles + figures.at_peak / 2,
            vehicles_astray=max(figures.astray - math.ceil(self.budget.astray * figures.vehicles - 1e-9), 0.0),
            even_headways=max(figures.uneven - self.budget.uneven * figures.headways, 0.0) / self._trip_calls / 4,
            turning_places=figures.turning_faults,
            longest_gaps=figures.gaps_s / 1000,
            minimum_headway=figures.conflicts_s / 300,
        )

    def cost_s(self, figures: PlanFigures) -> float:
        """The waiting, and the charges for what the search would rather avoid."""
        parameters = self._parameters
        worths = parameters.tidiness * figures.changes / self._trip_calls
        worths += parameters.least_worth * figures.hours / self._trip_hours
        return figures.wait_s + parameters.unserved_s * figures.unserved + self._worth_s * worths

    def _scored(self, plan: Floats) -> _Scored:
        figures = self.estimate.figures(plan)
        return _Scored(plan, self.cost_s(figures), self.used(figures), self.excess(figures))

    def _rank(self, scored: _Scored) -> tuple[float, float]:
        """How far a plan is from being of use, and then what it costs."""
        excess = scored.excess
        shortfall = (
            sum(excess[:-2]) + max(excess.mendable - self._mendable, 0.0) + max(scored.used - 1, 0.0) * self._trips
        )
        return shortfall, scored.cost_s + self._worth_s * MENDING * excess.mendable

    def best_of(self, plans: Iterable[Floats]) -> Floats:
        return min(map(self._scored, plans), key=self._rank).plan

    def shortfall(self, plan: Floats) -> tuple[float, str]:
        """How far a plan is from being of use, and a sentence on what it misses."""
        figures = self.estimate.figures(plan)
        scored = self._scored(plan)
        broken = [name.replace("_", " ") for name, excess in scored.excess._asdict().items() if excess]
        broken += ["train-hours"] * (scored.used > 1)
        sentence = (
            f"The nearest plan takes {figures.vehicles:.0f} vehicles and {figures.hours:,.1f} train-hours, and breaks "
            f"the limits on {' and '.join(broken)}. The first and last trains stay, and no gap may grow past "
            "limits.max_gap_s."
        )
        return self._rank(scored)[0], sentence if broken else ""

    def _over_hours(self, scored: _Scored) -> float:
        """The aim is half a trip under the budget. Far below it, hours cost nothing."""
        return max(scored.used - 1 + 0.5 / self._trips, -0.5 / STIFFNESS)

    def _priced_s(self, scored: _Scored, prices: _Prices) -> float:
        over = self._over_hours(scored)
        worths = prices.hours * (over + STIFFNESS * over**2) * self._trips
        worths += sum(price * excess for price, excess in zip(prices.limits, scored.excess, strict=True))
        return scored.cost_s + self._worth_s * worths

    def anneal(self, plan: Floats, random: Random, count: int, deadline: float) -> Floats:
        """The best plan found, or the nearest to keeping the limits. It cools in `count` moves or by `deadline`."""
        parameters = self._parameters
        moves = PlanMoves(self.routes, self.estimate, random)
        prices = _Prices()
        best = current = self._scored(plan.copy())
        best_rank = self._rank(best)
        began = time.time()
        for made in range(0, count, BATCH):
            done = max(made / count, (time.time() - began) / max(deadline - began, 1e-9))
            if done >= 1:
                break
            temperature_s = self._worth_s * parameters.hottest ** (1 - done) * parameters.coldest**done
            prices.follow(self._over_hours(current), current.excess)
            current_s = self._priced_s(current, prices)
            for _ in range(BATCH):
                if (moved := moves.any(current.plan)) is current.plan:
                    continue
                tried = self._scored(moved)
                if parameters.keep_turning and tried.excess.turning_places > current.excess.turning_places:
                    continue
                rank = self._rank(tried)
                if rank < best_rank:
                    best = tried
                    best_rank = rank
                tried_s = self._priced_s(tried, prices)
                if tried_s < current_s - temperature_s * math.log(1 - random.random()):
                    current = tried
                    current_s = tried_s
        return best.plan
