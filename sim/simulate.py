"""Run a timetable as it is written, and report on it."""

from dataclasses import dataclass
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

ENGINES = ("kernel", "events")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    model: Model
    outcome: Outcome
    summary: Summary
    needed_dwell_s: Floats
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...]
    events: tuple[Event, ...] = ()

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
    def unserved(self) -> tuple[Unserved, ...]:
        return unserved_demand(self.model)


def _short_runs(model: Model) -> tuple[str, ...]:
    timetable, calls = model.timetable, model.timetable.runs
    run_s = timetable.arrival[calls + 1] - timetable.departure[calls]
    short = model.runs.possible_s[calls] - run_s
    if not (count := int((short > TOLERANCE_S).sum())):
        return ()
    worst = calls[np.argmax(short)]
    origin, target = (
        model.scenario.stations[s].label for s in model.scenario.station_of[timetable.platform[worst : worst + 2]]
    )
    return (
        f"{count:,} runs are too short for the train's acceleration and braking, and are charged as harder driving. "
        f"The worst is {origin} to {target}: {model.runs.distance_m[worst]:,.0f} m in {run_s[np.argmax(short)]:.0f} s. "
        "Check the distances, or train.acceleration_m_s2 and train.braking_m_s2.",
    )


def _empty_runs(model: Model) -> tuple[str, ...]:
    scenario, timetable = model.scenario, model.timetable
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
        f"{how_many} away from where the vehicle ended its last. The empty runs between are charged no energy. "
        f"{later.vehicle} ends trip {earlier.id} at {here} and begins trip {later.id} at {there}{far} "
        f"{gap_s[worst]:,.0f} s later. Unless it does run empty, give that trip another vehicle.",
    )


def simulate(
    scenario: Scenario, timetable: Timetable | None = None, engine: str = "kernel", log: bool = False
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
        *_short_runs(model),
        *_empty_runs(model),
    )
    return Simulation(model, outcome, Summary.of(model, outcome, len(broken)), needed, broken, warnings, events)
