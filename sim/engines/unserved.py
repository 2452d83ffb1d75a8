"""Demand that a timetable cannot carry, however much room its trains have."""

from typing import NamedTuple

import numpy as np

from railtide.sim.engines.model import Model
from railtide.sim.passengers.routing.routes import last_entries


class Unserved(NamedTuple):
    origin: str
    destination: str
    passengers: float
    reason: str


def unserved_demand(model: Model) -> tuple[Unserved, ...]:
    """Rows by origin and destination, largest first. Those with no route are `unroutable`; the rest end up waiting."""
    scenario = model.scenario
    demand = model.demand
    lost = model.inflow.unroutable
    latest = last_entries(scenario, model.timetable, model.chains, model.routing.destinations)
    deadline = latest[demand.origin, np.searchsorted(model.routing.destinations, demand.destination)]
    no_route, too_late = np.zeros((2, len(scenario.stations), len(scenario.stations)))
    np.add.at(no_route, (lost.origin, lost.destination), lost.passengers(scenario.start, scenario.end))
    late = demand.passengers(np.maximum(deadline, scenario.start), scenario.end)
    np.add.at(too_late, (demand.origin, demand.destination), late)
    too_late[no_route > 0] = 0.0
    rows = [
        Unserved(scenario.stations[origin].label, scenario.stations[target].label, float(table[origin, target]), reason)
        for table, reason in ((no_route, "no route"), (too_late, "enters after the last connection"))
        for origin, target in np.argwhere(table > 0)
    ]
    return tuple(sorted(rows, key=lambda row: -row.passengers))
