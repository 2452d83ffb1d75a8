"""A day's energy as the substations' meters read it, where it went, and what it cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.model import Model
from railtide.sim.traction.supply.circuit import circuit_of
from railtide.sim.traction.supply.loads import STEP_S, Pulses, loads_of
from railtide.sim.traction.supply.solver import PowerFlow, equations_of, solve

JOULES_PER_KWH = 3.6e6
QUARTER_S = 900.0


@dataclass(frozen=True)
class SupplyFigures:
    """The books balance: `supply_j = drawn_j + auxiliary_j - reused_j + loss_j`."""

    supply_j: float
    auxiliary_j: float
    peak_w: float
    """The highest mean of a quarter of an hour by the clock."""
    drawn_j: float
    """For traction, at the collectors."""
    reused_j: float
    """Of what braking returns: taken by auxiliaries and by other trains."""
    burnt_j: float
    """The rest of it."""
    loss_j: float
    """In the line and the substations."""
    standing_j: float
    """The auxiliaries of vehicles between two trips. It is no part of `supply_j`."""
    lowest_v: float
    energy_cost: float | None
    """Of this day, with its share of the demand charge. None where no price is stated."""
    co2_kg: float | None


@dataclass(frozen=True, eq=False)
class SupplyBooks:
    """The supply of a model's trips at these times."""

    model: Model
    times: Floats
    drawn: Pulses
    returned: Pulses
    auxiliary_j: float
    solution: PowerFlow

    @classmethod
    def of(
        cls, model: Model, times: Floats, load: Floats, driven_s: Floats | None = None, sampled: bool = False
    ) -> "SupplyBooks":
        """`load` is by call, as `driven_s` is: the running time, where a train also stood on the way.

        `sampled` is four times as quick, and right to about 0.2%.
        """
        loads = loads_of(model, times, load, driven_s)
        solution = solve(equations_of(model.scenario), loads, sampled)
        return cls(model, times, loads.drawn, loads.returned, loads.auxiliary_j, solution)

    @property
    def supply_j(self) -> float:
        return float(self.solution.supply_w.sum() * self.solution.span_s)

    @property
    def step_starts_s(self) -> Floats:
        steps = self.solution.every * np.arange(len(self.solution.supply_w), dtype=np.float64)
        return (self.solution.first_step + steps) * STEP_S

    def means(self, watts: Floats, span_s: float = QUARTER_S) -> tuple[Floats, Floats]:
        """When each span of the clock begins, and the mean of one of the solution's powers in it."""
        first = self.solution.first_step * STEP_S // span_s
        spans = (np.floor(self.step_starts_s / span_s) - first).astype(np.int64)
        means = np.asarray(np.bincount(spans, watts) * self.solution.span_s / span_s, dtype=np.float64)
        return np.asarray((first + np.arange(len(means))) * span_s, dtype=np.float64), means

    def by_substation(self) -> list[tuple[str, float]]:
        """Each one's name and joules. Those that feed one point share it by their conductance."""
        source_s = equations_of(self.model.scenario).source_s
        return [
            (feeder.name, float(self.solution.source_j[feeder.node] / feeder.ohm / source_s[feeder.node]))
            for feeder in circuit_of(self.model.scenario).feeders
        ]

    @cached_property
    def figures(self) -> SupplyFigures:
        scenario = self.model.scenario
        timetable = self.model.timetable
        solution = self.solution
        prices = scenario.settings.prices
        burnt_j = float(solution.burnt_w.sum() * self.solution.span_s)
        peak_w = float(self.means(solution.supply_w)[1].max(initial=0.0))
        cost = self._charged(scenario, "per_kwh")
        if cost is not None or prices.per_peak_kw_month:
            cost = (cost or 0.0) + peak_w / 1000 * prices.per_peak_kw_month * 12 / prices.days_per_year
        earlier, later = timetable.vehicle_links().T
        ends = self.times[2 * timetable.first_call[earlier + 1] - 2]
        begins = self.times[2 * timetable.first_call[later] + 1]
        standing_s = np.clip(begins, scenario.start, scenario.end) - np.clip(ends, scenario.start, scenario.end)
        return SupplyFigures(
            supply_j=self.supply_j,
            auxiliary_j=self.auxiliary_j,
            peak_w=peak_w,
            drawn_j=float(self.drawn.joules.sum()),
            reused_j=float(self.returned.joules.sum()) - burnt_j,
            burnt_j=burnt_j,
            loss_j=float(solution.loss_w.sum() * self.solution.span_s),
            standing_j=float(np.maximum(standing_s, 0.0).sum() * scenario.settings.train.auxiliary_w),
            lowest_v=max(float(solution.lowest_v.min(initial=scenario.settings.supply.voltage_v or 0.0)), 0.0),
            energy_cost=cost,
            co2_kg=self._charged(scenario, "co2_kg_per_kwh"),
        )

    def _charged(self, scenario: Scenario, rate: str) -> float | None:
        """The energy supplied times a rate for each kWh, which the tariff or else the prices state."""
        otherwise = getattr(scenario.settings.prices, rate)
        periods = [period for period in scenario.tariff if getattr(period, rate) is not None]
        if otherwise is None and not periods:
            return None
        rates = np.full(len(self.solution.supply_w), float(otherwise or 0.0))
        for period in periods:
            rates[(self.step_starts_s - period.start) % DAY_S < period.length_s] = getattr(period, rate)
        return float(rates @ self.solution.supply_w * self.solution.span_s / JOULES_PER_KWH)
