"""Stop a run at an instant, and go on from there as a scenario of its own."""

import math
from dataclasses import replace

from railtide.sim.data.demand import State
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import with_nominal_values


def state_at(scenario: Scenario, timetable: Timetable, time: float) -> State:
    engine = EventEngine(Model.of(scenario, timetable))
    engine.run(until=time)
    return engine.state()


def resumed(scenario: Scenario, timetable: Timetable, state: State) -> Scenario:
    """`timetable` holds what has happened and what is planned. A train between two stations keeps its arrival.

    The objective's nominal values, the passengers' habits and the limits remain those of the first scenario.
    """
    stated = {trip.id: trip.fixed_until for trip in scenario.timetable.trips}
    runs = timetable.runs
    running = runs[(timetable.departure[runs] < state.time) & (state.time <= timetable.arrival[runs + 1])]
    arrivals = dict(zip(timetable.trip[running].tolist(), timetable.arrival[running + 1].tolist(), strict=True))
    trips = []
    for index, trip in enumerate(timetable.trips):
        until = max(time for time in (stated.get(trip.id), arrivals.get(index), -math.inf) if time is not None)
        trips.append(replace(trip, fixed_until=until if until >= state.time else None))
    return replace(
        with_nominal_values(scenario),
        timetable=replace(timetable, trips=tuple(trips)),
        initial=state,
        resumed_from=scenario.resumed_from or scenario,
    )
