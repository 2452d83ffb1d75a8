"""The figures of one simulation, as `summary.json` has them."""

from dataclasses import asdict, dataclass
from typing import Any

from railtide.sim.engines.kernel.engine import objective_of
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.engines.objective import weights_of
from railtide.sim.traction.supply.books import SupplyBooks, SupplyFigures


@dataclass(frozen=True)
class TimeSpent:
    """Passenger seconds, unweighted. Waiting for a connection is `wait`; `transfer` is the walk to it."""

    wait: float
    ride: float
    transfer: float
    walk: float


@dataclass(frozen=True)
class Passengers:
    """At the horizon's end, but `left_behind`: boardings denied by full trains, over the whole horizon."""

    total: float
    finished: float
    waiting: float
    travelling: float
    unroutable: float
    left_behind: float
    gave_up: float = 0.0

    @property
    def lost(self) -> float:
        """Those whose time is not counted to the end, so that leaving them would look like a gain."""
        return self.unroutable + self.gave_up

    @property
    def not_served(self) -> float:
        return self.lost + self.waiting


@dataclass(frozen=True)
class EmptyRunning:
    """To and from the places for the night, and between trips. It is no part of the other figures."""

    empty_hours: float
    empty_km: float
    empty_energy_j: float


@dataclass(frozen=True)
class Summary:
    objective: float
    energy_j: float
    travel_time_s: float
    end_wait_s: float
    time_s: TimeSpent
    passengers: Passengers
    peak_load: float
    """The most passengers on any departure."""
    trips: int
    calls: int
    vehicles: int
    violations: int
    train_hours: float
    """Summed over all trips, from the first departure to the last arrival."""
    train_km: float
    supply: SupplyFigures | None = None
    buses: int = 0
    """They count among the trips and calls, but in no other figure of the trains."""
    empty: EmptyRunning | None = None
    """Where the scenario states a place for the night."""

    @property
    def supply_j(self) -> float | None:
        return self.supply.supply_j if self.supply else None

    @property
    def auxiliary_j(self) -> float | None:
        return self.supply.auxiliary_j if self.supply else None

    @property
    def peak_w(self) -> float | None:
        return self.supply.peak_w if self.supply else None

    @property
    def goal_energy_j(self) -> float:
        """The energy that goals and gains speak of: that supplied, or without a supply that of traction."""
        return self.supply.supply_j if self.supply else self.energy_j

    @property
    def passenger_time_s(self) -> float:
        return self.travel_time_s + self.end_wait_s

    @classmethod
    def of(cls, model: Model, outcome: Outcome, violations: int, supply: SupplyBooks | None = None) -> "Summary":
        totals = outcome.totals
        timetable = model.timetable
        by_train = ~model.scenario.by_bus(timetable)
        first, last = timetable.first_call[:-1][by_train], timetable.first_call[1:][by_train] - 1
        at_bus_stop = model.scenario.bus_stops[timetable.platform]
        trains = model.scenario.fleet(timetable)
        return cls(
            objective=float(objective_of(weights_of(model.scenario), totals)),
            energy_j=totals.energy_j,
            travel_time_s=totals.wait_s + totals.ride_s + totals.transfer_s + totals.walk_s,
            end_wait_s=totals.end_wait_s,
            time_s=TimeSpent(totals.wait_s, totals.ride_s, totals.transfer_s, totals.walk_s),
            passengers=Passengers(
                model.passengers(),
                totals.finished,
                totals.waiting,
                totals.travelling,
                totals.unroutable,
                max(totals.left_behind - float(outcome.flows.left_behind[at_bus_stop].sum()), 0.0),
                totals.gave_up,
            ),
            peak_load=float(outcome.flows.load.max(initial=0.0)),
            trips=len(timetable.trips),
            calls=len(timetable.platform),
            vehicles=trains,
            violations=violations,
            train_hours=float((timetable.arrival[last] - timetable.departure[first]).sum() / 3600),
            train_km=float(model.runs.distance_m.sum() / 1000),
            supply=supply.figures if supply else None,
            buses=timetable.vehicles - trains,
        )

    def to_dict(self) -> dict[str, Any]:
        figures = asdict(self)
        supply = figures.pop("supply") or {}
        empty = figures.pop("empty") or {}
        return figures | {name: value for name, value in supply.items() if value is not None} | empty
