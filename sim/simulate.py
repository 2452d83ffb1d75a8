"""Run a timetable as it is written, and report on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.horizon import outside_horizon
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.engine import Event, EventEngine
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.engines.objective import weights_of
from railtide.sim.engines.summary import Summary
from railtide.sim.engines.unserved import Unserved, unserved_demand
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import TOLERANCE_S
from railtide.sim.rules.violations import Violation, broken_limits
from railtide.sim.service.stabling.plan import Stabling, stabling_of
from railtide.sim.stress.punctuality import punctuality
from railtide.sim.traction.supply.books import SupplyBooks

ENGINES = ("kernel", "events")
_TABLE_ERROR_S = 0.5
"""By how much the tables of driving may misjudge the fastest run between their loads."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    model: Model
    outcome: Outcome
    needed_dwell_s: Floats
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]
    events: tuple[Event, ...] = ()
    with_supply: bool = True
    """Otherwise the summary leaves out what takes long: the supply and the empty runs."""

    @cached_property
    def supply(self) -> SupplyBooks | None:
        """None where the scenario has no supply. It takes longer than the rest, so it is solved on first use."""
        if not self.with_supply or self.scenario.settings.supply.voltage_v is None:
            return None
        return SupplyBooks.of(self.model, self.timetable.times, self.outcome.flows.load)

    @cached_property
    def stabling(self) -> Stabling:
        return stabling_of(self.scenario, self.timetable)

    @cached_property
    def summary(self) -> Summary:
        summary = Summary.of(self.model, self.outcome, len(self.violations), self.supply)
        stated = self.with_supply and self.scenario.states_stabling
        return replace(summary, empty=self.stabling.figures) if stated else summary

    @property
    def scenario(self) -> Scenario:
        return self.model.scenario

    @property
    def timetable(self) -> Timetable:
        return self.model.timetable

    @property
    def runnable(self) -> bool:
        """It breaks no limit, though it may break rules of an operable timetable."""
        return all(violation.rule.operable for violation in self.violations)

    @cached_property
    def punctuality(self) -> float:
        """The share of stops that are on time on a bad day."""
        return punctuality(self.scenario, self.timetable, self.needed_dwell_s)

    @cached_property
    def unserved(self) -> tuple[Unserved, ...]:
        return unserved_demand(self.model)


def _short_runs(model: Model, load: Floats) -> tuple[str, ...]:
    timetable = model.timetable
    drives = model.drives
    train = model.scenario.settings.train
    calls = drives.departures
    run_s = timetable.arrival[drives.reaches[calls]] - timetable.departure[calls]
    short = drives.possible_s(train, calls, load[calls]) - run_s
    if not (count := int((short > (TOLERANCE_S if train.power_w is None else _TABLE_ERROR_S)).sum())):
        return ()
    worst = calls[np.argmax(short)]
    ends = model.scenario.station_of[timetable.platform[[worst, drives.reaches[worst]]]]
    origin, target = (model.scenario.stations[station].label for station in ends)
    ability = "acceleration and braking"
    settings = "train.acceleration_m_s2 and train.braking_m_s2"
    if train.power_w is not None:
        ability = "performance"
        settings = "the speed limits and the power, rates and top speed under [train]"
    return (
        f"{count:,} runs are too short for the train's {ability}, and are charged as harder driving. The worst is "
        f"{origin} to {target}: {drives.ends_m[drives.reaches[worst] - 1]:,.0f} m in {run_s[np.argmax(short)]:.0f} s. "
        f"Check the distances, or {settings}.",
    )


def _empty_runs(model: Model) -> tuple[str, ...]:
    scenario = model.scenario
    timetable = model.timetable
    runs = empty_runs(scenario, timetable)
    if not (count := len(runs.later)):
        return ()
    ends, begins = timetable.first_call[runs.earlier + 1] - 1, timetable.first_call[runs.later]
    gap_s = timetable.departure[begins] - timetable.arrival[ends]
    worst = int(np.argmin(gap_s - runs.run_s))
    earlier, later = timetable.trips[runs.earlier[worst]], timetable.trips[runs.later[worst]]
    here, there = (scenario.stations[scenario.station_of[timetable.platform[c[worst]]]].label for c in (ends, begins))
    how_many = "1 trip begins" if count == 1 else f"{count:,} trips begin"
    far = f", {runs.distance_m[worst] / 1000:,.1f} km away," if runs.distance_m[worst] > 0 else ""
    return (
        f"{how_many} away from where the vehicle ended its last. "
        "The empty runs between are no part of the traction energy. "
        f"{later.vehicle} ends trip {earlier.id} at {here} and begins trip {later.id} at {there}{far} "
        f"{gap_s[worst]:,.0f} s later. Unless it does run empty, give that trip another vehicle.",
    )


def simulate(
    scenario: Scenario,
    timetable: Timetable | None = None,
    engine: str = "kernel",
    log: bool = False,
    supply: bool = True,
) -> Simulation:
    """The event log comes from the event engine, which `log` therefore selects."""
    if engine not in ENGINES:
        raise InputError(f'There is no engine "{engine}". Choose {" or ".join(ENGINES)}.')
    model = Model.of(scenario, timetable)
    events: tuple[Event, ...] = ()
    if engine == "events" or log:
        running = EventEngine(model)
        events = tuple(running.events()) if log else ()
        outcome = running.outcome()
    else:
        outcome = Kernel(model, weights_of(scenario)).outcome(model.timetable.times)
    needed = model.needed_dwell(outcome.flows.crowd_dwell_s)
    broken = broken_limits(model, model.timetable, needed)
    warnings = (
        *scenario.warnings,
        *outside_horizon(scenario, model.timetable),
        *_short_runs(model, outcome.flows.load),
        *_empty_runs(model),
    )
    return Simulation(model, outcome, needed, broken, warnings, events, supply)
