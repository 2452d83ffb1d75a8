"""Incidents that the user states for a stress test."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from railtide.analysis.incident import Incident
from railtide.scenarios.tables.names import Names
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean


def holds_of(incidents: Iterable[Incident], scenario: Scenario, timetable: Timetable, label: str) -> dict[int, float]:
    """Seconds by call. A trip that comes to the station twice is held the first time. `label` names the timetable."""
    holds: dict[int, float] = defaultdict(float)
    for incident in incidents:
        holds[_call(str(incident.trip), str(incident.station), scenario, timetable, label)] += float(incident.seconds)
    return dict(holds)


def _call(trip: str, station: str, scenario: Scenario, timetable: Timetable, label: str) -> int:
    trips = Names([trip.id for trip in timetable.trips])
    if len(found := trips.find(trip)) != 1:
        hint = did_you_mean(trip, trips.ids)
        raise InputError(f'--hold: {label} has no trip "{trip}".{hint} Trips are in the first column of timetable.csv.')
    calls = np.arange(timetable.first_call[found[0]], timetable.first_call[found[0] + 1])
    visited = scenario.station_of[timetable.platform[calls]]
    stations = Names([station.id for station in scenario.stations], [station.name for station in scenario.stations])
    calls = calls[np.isin(visited, stations.find(station))]
    if not len(calls):
        labels = [scenario.stations[index].label for index in visited]
        raise InputError(
            f'--hold: trip "{trip}" does not come to "{station}".{did_you_mean(station, labels)} '
            f"Name one of its stations, from {labels[0]} to {labels[-1]}."
        )
    ahead = calls[timetable.departure[calls] >= scenario.start]
    if not len(ahead):
        raise InputError(
            f'--hold: trip "{trip}" leaves "{station}" at {clock(timetable.departure[calls[-1]])}, before the scenario '
            f"starts at {clock(scenario.start)}. Hold it at a later station."
        )
    return int(ahead[0])
