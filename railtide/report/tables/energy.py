"""How each run is to be driven, and what each substation supplies."""

import numpy as np

from railtide.report.tables.cells import Columns, clocks, numbers, pick
from railtide.sim.rules.operable.periods import period_edges
from railtide.sim.rules.profiles import Profiles, medians
from railtide.sim.simulate import Simulation
from railtide.sim.traction.advice import DrivenRun
from railtide.sim.traction.supply.books import JOULES_PER_KWH

KM_H_PER_M_S = 3.6


def driving(run: Simulation) -> Columns:
    """A row for each run from stop to stop and each period, at its usual time and mean load. It needs `power_w`."""
    scenario = run.scenario
    timetable = run.timetable
    drives = run.model.drives
    edges = period_edges(run.scenario)
    calls = drives.departures[drives.way[drives.departures] >= 0]
    ways = run.model.infrastructure.ways(timetable)[0] if len(calls) else []
    period = Profiles(scenario, timetable).periods(timetable)[calls]
    _, first, row, trains = np.unique(
        drives.way[calls] * len(edges) + period, return_index=True, return_inverse=True, return_counts=True
    )
    run_s = medians(row, timetable.arrival[drives.reaches[calls]] - timetable.departure[calls])[first]
    load = np.bincount(row, run.outcome.flows.load[calls]) / trains
    driven = [
        DrivenRun.of(scenario.settings.train, ways[way], passengers, seconds)
        for way, passengers, seconds in zip(drives.way[calls[first]], load, run_s, strict=True)
    ]
    stations = [station.label for station in scenario.stations]
    station = scenario.station_of[timetable.platform]
    return {
        "from": pick(stations, station[calls[first]]),
        "to": pick(stations, station[drives.reaches[calls[first]]]),
        "start": clocks(edges[period[first]]),
        "end": clocks(edges[period[first] + 1]),
        "trains": trains.tolist(),
        "distance_m": numbers([one.course.position_m[-1] for one in driven], 0),
        "run_s": numbers(run_s),
        "load": numbers(load, 0),
        "top_speed_km_h": numbers([one.speed_m_s.max() * KM_H_PER_M_S for one in driven], 0),
        "coast_from_m": numbers([one.coast_from_m for one in driven], 0),
        "brake_from_m": numbers([one.brake_from_m for one in driven], 0),
        "motoring_kwh": numbers([one.motoring_j / JOULES_PER_KWH for one in driven], 2),
    }


def substation_energy(run: Simulation) -> Columns:
    """It needs a supply."""
    supplied = run.supply.by_substation() if run.supply else []
    return {
        "substation": [name for name, _ in supplied],
        "supplied_kwh": numbers([joules / JOULES_PER_KWH for _, joules in supplied], 1),
    }
