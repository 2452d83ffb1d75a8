"""Reading crowds.csv: crowds that come on top of the ordinary demand."""

import math
from dataclasses import replace

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Crowd, Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

HOUR_S = 3600.0


def read_crowds(rows: CheckedTable, places: Places, demand: Demand) -> tuple[Crowd, ...]:
    origin, destination = (
        [None if station < 0 else station for station in places.stations_in(rows[name], -1).tolist()]
        for name in ("origin", "destination")
    )
    start, end = rows.interval()
    crowds = tuple(map(Crowd, origin, destination, start.tolist(), end.tolist(), rows.numbers("passengers").tolist()))
    for index, crowd in enumerate(crowds):
        if fault := _fault(crowd, demand, places):
            raise rows.error(index, fault)
    return crowds


def _fault(crowd: Crowd, demand: Demand, places: Places) -> str:
    named = crowd.destination if crowd.origin is None else crowd.origin
    if named is None:
        return "origin and destination are both blank. Name the station that the crowd leaves, or the one it comes to."
    if crowd.origin == crowd.destination:
        return f"origin and destination are both {places.stations[named].label}. Leave one blank, or correct it."
    if crowd.end - crowd.start < 1:
        return "end is less than a second after start. Correct one of them."
    if None in (crowd.origin, crowd.destination) and not _usual_passengers(crowd, demand, len(places.stations)).any():
        side = "origin" if crowd.origin is None else "destination"
        return f"{places.stations[named].label} has no usual passengers whom the crowd could follow. Name its {side}."
    return ""


def _usual_passengers(crowd: Crowd, demand: Demand, stations: int) -> Floats:
    """By the station at the end that the crowd leaves blank, over the whole day."""
    if crowd.origin is None:
        station = demand.origin
        alike = demand.destination == crowd.destination
    else:
        station = demand.destination
        alike = demand.origin == crowd.origin
    return np.asarray(np.bincount(station, demand.passengers() * alike, stations), dtype=np.float64)


def with_crowds(scenario: Scenario, crowds: tuple[Crowd, ...]) -> Scenario:
    """The scenario with these crowds on top of its ordinary demand, in place of any that it had.

    A crowd that outlasts the horizon widens it to the next whole hour.
    """
    ordinary = scenario.demand.ordinary
    rows = list[tuple[int, int, float, float, float]]()
    for crowd in crowds:
        rate = crowd.passengers / (crowd.end - crowd.start)
        if crowd.origin is not None and crowd.destination is not None:
            rows.append((crowd.origin, crowd.destination, crowd.start, crowd.end, rate))
            continue
        usual = _usual_passengers(crowd, ordinary, len(scenario.stations))
        if not usual.any():
            raise InputError(f"crowds.csv: {_fault(crowd, ordinary, Places.of(scenario))}")
        for station in np.flatnonzero(usual).tolist():
            origin, destination = (station if end is None else end for end in (crowd.origin, crowd.destination))
            rows.append((origin, destination, crowd.start, crowd.end, rate * usual[station] / usual.sum()))
    end = max([scenario.end, *(HOUR_S * math.ceil(crowd.end / HOUR_S) for crowd in crowds if crowd.end > scenario.end)])
    return replace(scenario, demand=ordinary.plus(Demand.from_rows(rows)), crowds=crowds, end=end)
