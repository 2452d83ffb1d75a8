"""The tables of what happened in a simulation."""

from typing import Any

import numpy as np

from railtide.analysis.queues import Queues
from railtide.report.tables.cells import Columns, clocks, numbers, pick
from railtide.sim.arrays import Floats, Ints
from railtide.sim.errors import InputError
from railtide.sim.simulate import Simulation
from railtide.sim.traction.supply.books import JOULES_PER_KWH


def _places(run: Simulation, platform: Ints) -> Columns:
    scenario = run.scenario
    station = scenario.station_of[platform]
    return {
        "station": pick([one.id for one in scenario.stations], station),
        "station_name": pick([one.label for one in scenario.stations], station),
        "platform": pick([one.id for one in scenario.platforms], platform),
    }


def _call_names(run: Simulation) -> Columns:
    """The columns that say which call a row is."""
    timetable = run.timetable
    return {
        "trip": pick([trip.id for trip in timetable.trips], timetable.trip),
        "line": pick([line.id for line in run.scenario.lines], timetable.line),
        **_places(run, timetable.platform),
        "arrival": clocks(timetable.arrival),
        "departure": clocks(timetable.departure),
    }


def calls(run: Simulation) -> Columns:
    timetable = run.timetable
    flows = run.outcome.flows
    return {
        **_call_names(run),
        "stops": timetable.stops.tolist(),
        "arrival_s": numbers(timetable.arrival),
        "departure_s": numbers(timetable.departure),
        "needed_dwell_s": numbers(run.needed_dwell_s),
        "alighting": numbers(flows.alighting),
        "waiting": numbers(flows.waiting),
        "boarding": numbers(flows.boarding),
        "left_behind": numbers(flows.left_behind),
        "load": numbers(flows.load),
        "capacity": numbers(run.model.chains.capacity),
        "energy_kwh": numbers(flows.energy_j / JOULES_PER_KWH, 4),
    }


def platforms(run: Simulation) -> Columns:
    timetable = run.timetable
    outcome = run.outcome
    count = len(run.scenario.platforms)

    def total(values: Floats) -> Floats:
        return np.bincount(timetable.platform, values, count).astype(np.float64)

    boarding = total(outcome.flows.boarding)
    longest = np.zeros(count)
    np.maximum.at(longest, timetable.platform, outcome.flows.waiting)
    stopping = timetable.runs[timetable.stops[timetable.runs]]
    queues = Queues.of(run)
    return {
        **_places(run, np.arange(count)),
        "departures": np.bincount(timetable.platform[stopping], minlength=count).tolist(),
        "boarding": numbers(boarding),
        "alighting": numbers(total(outcome.flows.alighting)),
        "left_behind": numbers(total(outcome.flows.left_behind)),
        "longest_queue": numbers(longest),
        "wait_s": numbers(outcome.platform_wait_s),
        "wait_per_boarding_s": numbers(outcome.platform_wait_s / np.where(boarding > 1e-9, boarding, np.nan)),
        "end_wait_s": numbers(outcome.platform_end_wait_s),
        "gave_up": numbers(total(outcome.flows.gave_up)),
        "room": numbers(queues.room),
        "over_room_s": numbers(np.where(np.isfinite(queues.room), queues.over_room_s, np.nan)),
        "last_boarding": clocks(queues.last_boarding),
        "still_waiting": numbers(queues.left),
    }


def queues_by_minute(run: Simulation) -> Columns:
    """A row for each minute, and a column for each station, with the sum of its platforms' longest queues."""
    found = Queues.of(run)
    stations = run.scenario.stations
    waiting = np.zeros((len(stations), len(found.starts)))
    np.add.at(waiting, run.scenario.station_of, found.waiting)
    columns = {
        station.id: row for station, row in zip(stations, waiting.round().astype(np.int64).tolist(), strict=True)
    }
    return {"minute (start)": clocks(found.starts), **columns}


def violations(run: Simulation) -> Columns:
    def column(name: str) -> list[Any]:
        return [getattr(violation, name) for violation in run.violations]

    return {
        **{name: column(name) for name in ("kind", "trip", "other_trip", "line")},
        "station_name": column("station"),
        "time": clocks(column("time")),
        "time_s": numbers(column("time")),
        **{name: numbers(column(name)) for name in ("actual_s", "limit_s", "excess_s")},
    }


def unserved(run: Simulation) -> Columns:
    return {
        "origin": [row.origin for row in run.unserved],
        "destination": [row.destination for row in run.unserved],
        "passengers": numbers([row.passengers for row in run.unserved]),
        "reason": [row.reason for row in run.unserved],
    }


def events(run: Simulation) -> Columns:
    if not run.events:
        raise InputError("This result has no event log. Simulate again, and ask for the log.")
    timetable = run.timetable
    times = [event.time for event in run.events]
    amounts = ("alighting", "finishing", "stranded", "boarding", "waiting", "load")
    return {
        "time": clocks(times),
        "time_s": numbers(times),
        "kind": [event.kind for event in run.events],
        "trip": [None if event.call < 0 else timetable.trips[timetable.trip[event.call]].id for event in run.events],
        **_places(run, np.array([event.platform for event in run.events])),
        **{name: numbers([getattr(event, name) for event in run.events]) for name in amounts},
    }
