"""Incidents that the user states for a stress test."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from railtide.analysis.incident import Blockage, Incident
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.tables import Names, parse_clock, parse_number
from railtide.sim.clock import clock
from railtide.sim.data.closures import Closure, shut_runs
from railtide.sim.data.ranges import TIME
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


def section_of(blockage: Blockage, scenario: Scenario) -> Closure:
    """The blockage in the scenario's terms."""
    here, there = (_station(str(name), scenario) for name in (blockage.from_station, blockage.to_station))
    start, end = (_instant(time) for time in (blockage.start, blockage.end))
    if not start < end:
        raise InputError(
            f"--block ends at {clock(end)}, which is not after its start at {clock(start)}. "
            "After midnight, write 24:00, 25:00 and so on."
        )
    if not scenario.start <= start < scenario.end:
        raise InputError(
            f"--block starts at {clock(start)}, outside the scenario's {clock(scenario.start)} to "
            f"{clock(scenario.end)}. Give clock times within those."
        )
    section = Closure(here, there, start, end, bool(blockage.one_way))
    if here == there or not shut_runs(section, scenario.lines, scenario.platforms):
        raise InputError(
            f"--block: no line runs from {scenario.stations[here].label} to {scenario.stations[there].label}. "
            "Name two different stations of one line."
        )
    return section


def _station(name: str, scenario: Scenario) -> int:
    names = Places.of(scenario).station_names
    if len(found := names.find(name)) > 1:
        ids = " or ".join(f'"{names.ids[index]}"' for index in found)
        raise InputError(f'--block: several stations are called "{name}". Write the id: {ids}.')
    if not found:
        hint = did_you_mean(name, names.spellings)
        raise InputError(f'--block: no station is called "{name}".{hint} Use an id or a name from stations.csv.')
    return found[0]


def _instant(given: str | float) -> float:
    seconds = parse_clock(str(given))
    if seconds is None:
        seconds = parse_number(str(given))
    if seconds is None or seconds not in TIME:
        raise InputError(f'--block: "{given}" is no time. Write a clock time, such as 8:15.')
    return seconds
