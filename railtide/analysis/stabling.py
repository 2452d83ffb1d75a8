"""Where the trains sleep, in figures and in sentences."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from railtide.analysis.wording import station_name
from railtide.sim.service.turning import Stands
from railtide.sim.simulate import Simulation
from railtide.sim.traction.supply.books import JOULES_PER_KWH

WHOLE_DAY_S = 12 * 3600.0
TERMINUS_TRAINS = 4
"""What a terminus is taken to hold unless it is stated: a train at each of two platforms, and two in sidings."""
MOST_NAMED = 4


class StablingPlace(NamedTuple):
    station: int
    begin: int
    """The trains whose first trip begins here."""
    end: int
    sleep: int
    room: float
    """For the night. NaN unless it is stated."""
    standing: int
    """The most that stand here at once, by night or between two trips."""
    holds: float


def has_a_night(run: Simulation) -> bool:
    """A study of a few hours says nothing about the night, unless the planner asks by stating a place."""
    return run.scenario.states_stabling or bool(np.ptp(run.timetable.departure) >= WHOLE_DAY_S)


def stabling_places(run: Simulation) -> list[StablingPlace]:
    """Each station at which a train begins, ends, sleeps or turns."""
    scenario = run.scenario
    timetable = run.timetable
    stabling = run.stabling
    station = scenario.station_of[timetable.platform]
    begin = Counter(int(station[timetable.first_call[duty.trips[0]]]) for duty in stabling.duties)
    end = Counter(int(station[timetable.first_call[duty.trips[-1] + 1] - 1]) for duty in stabling.duties)
    sleep = Counter(duty.sleeps_at for duty in stabling.duties)
    stands = Stands.of(scenario, timetable)
    by_day = (stands.arrives >= 0) & (stands.leaves >= 0) & ~scenario.by_bus(timetable)[timetable.trip[stands.leaves]]
    turning = Stands._make(column[by_day] for column in stands).most_at_once(len(scenario.stations))
    places = []
    for index in sorted({*begin, *end, *stabling.room, *np.flatnonzero(turning).tolist()}):
        room = np.nan if index in stabling.assumed else stabling.room.get(index, np.nan)
        stated = scenario.stations[index].turning_trains
        holds = (TERMINUS_TRAINS if stated is None else stated) + np.nan_to_num(room, posinf=np.inf)
        standing = max(int(turning[index]), sleep[index])
        places.append(StablingPlace(index, begin[index], end[index], sleep[index], room, standing, holds))
    return places


def stabling_sentences(run: Simulation) -> tuple[str, ...]:
    if not has_a_night(run):
        return ()
    stabling = run.stabling
    places = stabling_places(run)

    def listed(counts: dict[int, str]) -> str:
        names = [f"{station_name(run.scenario.stations[station].label)} ({words})" for station, words in counts.items()]
        return "; ".join(names[:MOST_NAMED]) + f"; and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)

    said = []
    if stabling.assumed:
        which = "Some trains have no stated place" if run.scenario.states_stabling else "No depot is stated"
        said.append(f"{which} (stabling_trains in stations.csv), so they are taken to sleep where they begin the day.")
    if runs := len(stabling.empty.trips):
        figures = stabling.figures
        said.append(
            f"For the day to repeat, trains make {runs:,} empty run{'s' * (runs > 1)}: {figures.empty_hours:,.1f} "
            f"hours, {figures.empty_km:,.0f} km and {figures.empty_energy_j / JOULES_PER_KWH:,.0f} kWh of traction."
        )
    crowded = sorted((place for place in places if place.standing > place.holds), key=lambda place: -place.standing)
    if crowded:
        counts = {place.station: f"{place.standing:,} against {place.holds:g}" for place in crowded}
        said.append(
            f"More trains stand than a terminus could hold at {listed(counts)}. "
            f"A station is taken to hold {TERMINUS_TRAINS}, or its turning_trains, beside its stabling."
        )
    if homeless := sum(duty.sleeps_at is None for duty in stabling.duties):
        said.append(
            f"{homeless:,} of the {len(stabling.duties):,} trains have no place for the night that has room and that "
            "they can reach. Raise stabling_trains in stations.csv, or state it at another station."
        )
    if stabling.late:
        said.append(f"{stabling.late:,} empty runs between two trips find no free path in time for the second.")
    return tuple(said)
