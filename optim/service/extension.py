"""Trips for the stations that have passengers and no trains: on an extension, between two others, or on a new line."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.errors import InputError
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.service.closures.cutting import cut
from railtide.sim.service.inheriting import with_new_ids
from railtide.sim.service.patterns import NamedPattern, Patterns, patterns_of
from railtide.sim.service.timing import TripTimes
from railtide.sim.service.vehicles import chain_anew


def stations_without_trains(scenario: Scenario, timetable: Timetable) -> set[int]:
    """Those at which passengers begin or end a journey, and no train stops, but not for a closure."""
    demand = scenario.demand
    travelling = demand.passengers(scenario.start, scenario.end) > 0
    wanted = np.union1d(demand.origin[travelling], demand.destination[travelling])
    ordinary = (scenario.closure_day.ordinary if scenario.closure_day else scenario).reference
    served = np.concatenate([each.platform[each.stops] for each in (timetable, ordinary)])
    return set(np.setdiff1d(wanted, scenario.station_of[served]).tolist())


def extended(scenario: Scenario, timetable: Timetable) -> Timetable:
    """`timetable`, with trains at each such station that lies on a line. If there is none, it is the same object.

    The trips that reach a line's outermost station run on to its end. A line with no trips gets those of the line
    that it joins, so it has that line's span and gaps.
    """
    if not (lacking := stations_without_trains(scenario, timetable)):
        return timetable
    laying = Patterns(scenario)
    patterns = patterns_of(timetable)
    trip_times = TripTimes(scenario, timetable, period_starts(scenario))
    replaced = np.zeros(len(patterns), dtype=np.bool_)
    new = []
    for line in range(len(scenario.lines)):
        stations = laying.stations(line)
        if not lacking & set(stations):
            continue
        own = dict.fromkeys(pattern for pattern in patterns if pattern.line == line)
        if not own:
            pattern = laying.laid(NamedPattern(line, stations[0], stations[-1]))
            dispatches = _departures_of_joined_line(scenario, timetable, stations)
            new.append(
                trip_times.timetable([Trip("", line)] * len(dispatches), [pattern] * len(dispatches), dispatches)[0]
            )
        served = {int(scenario.station_of[platform]) for pattern in own for platform in pattern.platforms}
        for pattern in own:
            if (longer := _extended_pattern(laying, pattern, served, lacking)) != pattern:
                mine = np.array([each == pattern for each in patterns])
                new.append(_run_as(trip_times, timetable.only(np.flatnonzero(mine)), longer))
                replaced |= mine
    if not new:
        return timetable
    return ready_to_run(scenario, Timetable.joined(timetable.only(np.flatnonzero(~replaced)), *new))


def ready_to_run(scenario: Scenario, timetable: Timetable, margin_s: float = 0.0, layover_s: float = 0.0) -> Timetable:
    """With ids for the trips that have none, clear of the closures, and with the trains chained anew.

    Vehicles have `margin_s` in hand before every trip, and `layover_s` more before a new one.
    """
    known = {trip.id for trip in timetable.trips}
    timetable = with_new_ids(scenario, timetable, "S")
    if scenario.closures:
        timetable = cut(scenario, timetable).timetable
    in_hand_s = margin_s + layover_s * np.array([trip.id not in known for trip in timetable.trips])
    return chain_anew(scenario, timetable, in_hand_s, np.flatnonzero(~scenario.by_bus(timetable)).tolist())


def _extended_pattern(laying: Patterns, pattern: Pattern, served: set[int], lacking: set[int]) -> Pattern:
    """`served` are the stations that the line's trips reach."""
    if (named := laying.named(pattern)) is None:
        return pattern
    stations = laying.stations(pattern.line)
    reached = [place for place, station in enumerate(stations) if station in served]
    longer = named._replace(passes=tuple(station for station in named.passes if station not in lacking))
    if named.origin == stations[reached[0]] and lacking & set(stations[: reached[0]]):
        longer = longer._replace(origin=stations[0], origin_visit=None)
    if named.target == stations[reached[-1]] and lacking & set(stations[reached[-1] :]):
        longer = longer._replace(target=stations[-1], target_visit=None)
    with suppress(InputError):  # Without track, the search names the stations that it cannot reach.
        return laying.laid(longer)
    return pattern


def _run_as(trip_times: TripTimes, trips: Timetable, pattern: Pattern) -> Timetable:
    """These trips with a longer pattern. Each leaves its former first station when it did."""
    leaves = trips.departure[trips.first_call[:-1]]
    former_first = pattern.platforms.index(trips.platform[0])
    lead_s = trip_times.timings(pattern, leaves).times[:, 2 * former_first + 1] - leaves
    unchained = [replace(trip, vehicle="") for trip in trips.trips]
    return trip_times.timetable(unchained, [pattern] * len(leaves), leaves - lead_s)[0]


def _departures_of_joined_line(scenario: Scenario, timetable: Timetable, stations: list[int]) -> Floats:
    """At the busiest platform of these stations, or of the whole network if no train leaves any of them."""
    calls = timetable.runs[timetable.stops[timetable.runs]]
    there = calls[np.isin(scenario.station_of[timetable.platform[calls]], stations)]
    calls = there if len(there) else calls
    place = timetable.platform[calls] * len(scenario.lines) + timetable.line[calls]
    step_s = scenario.settings.operable.step_s
    return np.unique(np.round(timetable.departure[calls[place == np.bincount(place).argmax()]] / step_s) * step_s)
