"""A scenario and a timetable, routed and ready for either engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Demand
from railtide.sim.data.infrastructure import Infrastructure, Runs, infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.passengers.chains import Chains, chains_of
from railtide.sim.passengers.inflow import Inflow, inflow_of
from railtide.sim.passengers.routing.routes import Routing, route
from railtide.sim.traction.drives import Drives
from railtide.sim.traction.formulas import DwellRates

NOBODY = 1e-7
"""Fewer passengers than this are rounding error."""


class Flows(NamedTuple):
    """What happened, by call. Events outside the horizon leave zeros."""

    alighting: Floats
    finishing: Floats
    """Of those alighting, the ones who have reached their destination."""
    stranded: Floats
    """Of those alighting, the ones who are put off at a trip's end with no way on."""
    gave_up: Floats
    """Those who have waited too long as the train departs, and leave the platform for the street."""
    waiting: Floats
    """Everyone on the platform as the train departs, before boarding."""
    wanting: Floats
    """Those of them for whom this train is worth taking."""
    boarding: Floats
    load: Floats
    """On departure."""
    energy_j: Floats
    """Of the run that follows."""
    crowd_dwell_s: Floats
    """Needed dwell before its floor and cap."""

    @classmethod
    def zeros(cls, calls: int) -> "Flows":
        return cls(*np.zeros((len(cls._fields), calls)))

    @property
    def left_behind(self) -> Floats:
        return self.wanting - self.boarding


class Totals(NamedTuple):
    """Passenger seconds and joules over the horizon, and where the passengers are at its end."""

    energy_j: float
    wait_s: float
    ride_s: float
    transfer_s: float
    walk_s: float
    end_wait_s: float
    left_wait_s: float
    """The part of the end wait that those left by a platform's last departure account for."""
    crowding_s: float
    early_end_s: float
    """Summed over lines: between the last arrival and the horizon's end."""
    finished: float
    waiting: float
    travelling: float
    unroutable: float
    left_behind: float
    gave_up: float


class Outcome(NamedTuple):
    """What either engine returns."""

    totals: Totals
    flows: Flows
    platform_wait_s: Floats
    platform_end_wait_s: Floats
    changing: Floats
    """Passengers, by row of the routing's moves."""


def _inflow(scenario: Scenario, routing: Routing) -> Inflow:
    """The inflow under these routes. It is kept, since all retimings that share the routes need the same."""
    return scenario.prepared.latest("inflow", routing, lambda: inflow_of(scenario, routing, scenario.demand))


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that stays the same while a timetable is retimed."""

    scenario: Scenario
    timetable: Timetable
    infrastructure: Infrastructure
    chains: Chains
    runs: Runs
    routing: Routing
    demand: Demand
    inflow: Inflow

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable | None = None, rethink: Sequence[float] = ()) -> "Model":
        """Those who enter choose their platform anew at the times `rethink`, as well as with each period."""
        timetable = scenario.timetable if timetable is None else timetable
        if missing := {group.trip for group in scenario.initial.on_board} - {trip.id for trip in timetable.trips}:
            raise InputError(
                f'The scenario starts with passengers on trip "{min(missing)}", which the timetable lacks. '
                "Keep that trip, or take its passengers out of the scenario."
            )
        infrastructure = infrastructure_of(scenario)
        chains = chains_of(scenario, timetable)
        runs = infrastructure.runs(timetable)
        routing = route(scenario, timetable, chains, rethink)
        return cls(
            scenario, timetable, infrastructure, chains, runs, routing, scenario.demand, _inflow(scenario, routing)
        )

    def with_demand(self, demand: Demand) -> "Model":
        """The same routes under other rates between the same stations."""
        return replace(self, demand=demand, inflow=inflow_of(self.scenario, self.routing, demand))

    @cached_property
    def drives(self) -> Drives:
        return Drives.of(self.scenario.settings.train, self.infrastructure, self.timetable)

    @property
    def dwell_rates(self) -> DwellRates:
        dwell = self.scenario.settings.dwell
        doors = self.scenario.settings.train.doors
        rates = dwell.base_s, dwell.per_alighting_s, dwell.per_boarding_s, dwell.crowding_s / doors**3
        return DwellRates._make(map(float, rates))

    @property
    def patience_s(self) -> float:
        """The wait on one platform after which passengers give up, or 0 if they never do."""
        return float(self.scenario.settings.routing.give_up_s or 0.0)

    def number(self, destination: int) -> int:
        """A station's position among the destinations."""
        return int(np.searchsorted(self.routing.destinations, destination))

    def initial_queues(self) -> Floats:
        """[platform, destination]."""
        queues = np.zeros((len(self.scenario.platforms), len(self.routing.destinations)))
        if waiting := self.scenario.initial.waiting:
            platform, destination, passengers = zip(*waiting, strict=True)
            np.add.at(queues, (np.array(platform), np.searchsorted(self.routing.destinations, destination)), passengers)
        return queues

    def initial_loads(self) -> Floats:
        """[chain, destination]."""
        loads = np.zeros((self.chains.chain.max(initial=-1) + 1, len(self.routing.destinations)))
        if on_board := self.scenario.initial.on_board:
            position = {trip.id: index for index, trip in enumerate(self.timetable.trips)}
            trips, destination, passengers = zip(*on_board, strict=True)
            chain = self.chains.chain[self.timetable.first_call[[position[trip] for trip in trips]]]
            np.add.at(loads, (chain, np.searchsorted(self.routing.destinations, destination)), passengers)
        return loads

    def passengers(self) -> float:
        """Everyone who is there at the start or enters inside the horizon."""
        state = self.scenario.initial
        present = sum(group.passengers for groups in (state.waiting, state.on_board, state.walking) for group in groups)
        return float(present + self.demand.passengers(self.scenario.start, self.scenario.end).sum())

    def needed_dwell(self, crowd_dwell_s: Floats) -> Floats:
        platform = self.timetable.platform
        needed = np.minimum(
            np.maximum(crowd_dwell_s, self.infrastructure.min_dwell_s[platform]),
            self.infrastructure.max_dwell_s[platform],
        )
        return np.where(self.timetable.stops & ~self.infrastructure.terminus[platform], needed, 0.0)
