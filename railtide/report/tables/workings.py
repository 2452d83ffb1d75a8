"""What each vehicle does before and after each trip, its empty runs, and where it sleeps."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from railtide.analysis.stabling import has_a_night, stabling_places
from railtide.report.tables.cells import Columns, clocks, numbers, pick
from railtide.sim.data.timetable import Timetable
from railtide.sim.simulate import Simulation
from railtide.sim.traction.supply.books import JOULES_PER_KWH


def empty_timetable(run: Simulation) -> Timetable:
    return run.stabling.empty if has_a_night(run) else Timetable.from_calls([])


def workings(run: Simulation) -> dict[str, tuple[str, str]]:
    """For each trip and empty run, by id: what its vehicle does before, and after. Blank at an end of the horizon."""
    timetable = run.timetable
    empty = empty_timetable(run)
    labels = [one.label for one in run.scenario.stations]
    before: defaultdict[int, list[str]] = defaultdict(list)
    after: defaultdict[int, list[str]] = defaultdict(list)
    places = {}
    if has_a_night(run):
        for trip, purpose, beside in zip(empty.trips, run.stabling.purpose, run.stabling.beside, strict=True):
            (after if purpose == "to stabling" else before)[beside].append(trip.id)
        places = {duty.trips[0]: duty[1:] for duty in run.stabling.duties}
    found: dict[str, tuple[str, str]] = {}
    for day in timetable.duties():
        dawn, night = ("" if at is None else f"stabled at {labels[at]}" for at in places.get(day[0], (None, None)))
        steps = [
            dawn,
            *(name for trip in day for name in (*before[trip], timetable.trips[trip].id, *after[trip])),
            night,
        ]
        found |= {
            name: (previous, following) for (previous, name), following in zip(pairwise(steps), steps[2:], strict=False)
        }
    return found


def empty_runs(run: Simulation) -> Columns:
    """One row for each, in order of departure."""
    scenario = run.scenario
    empty = empty_timetable(run)
    first = empty.first_call[:-1]
    last = empty.first_call[1:] - 1
    labels = [one.label for one in scenario.stations]
    around = workings(run) if empty.trips else {}
    return {
        "run": [trip.id for trip in empty.trips],
        "vehicle": [trip.vehicle for trip in empty.trips],
        "purpose": run.stabling.purpose if empty.trips else [],
        "from": pick(labels, scenario.station_of[empty.platform[first]]),
        "departure": clocks(empty.departure[first]),
        "to": pick(labels, scenario.station_of[empty.platform[last]]),
        "arrival": clocks(empty.arrival[last]),
        "km": numbers(run.stabling.km) if empty.trips else [],
        "energy_kwh": numbers(run.stabling.energy_j / JOULES_PER_KWH, 1) if empty.trips else [],
        "previous": [around[trip.id][0] for trip in empty.trips],
        "next": [around[trip.id][1] for trip in empty.trips],
    }


def stabling(run: Simulation) -> Columns:
    """One row for each station at which trains begin, end, sleep or turn."""
    places = stabling_places(run) if has_a_night(run) else []
    return {
        "station": [run.scenario.stations[place.station].label for place in places],
        "begin": [place.begin for place in places],
        "end": [place.end for place in places],
        "sleep": [place.sleep for place in places],
        "stabling_trains": numbers(np.array([place.room for place in places])),
        "most_standing": [place.standing for place in places],
    }
