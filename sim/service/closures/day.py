"""A scenario as it is on the day of its closures: with its trips cut, and with the buses."""

from dataclasses import replace
from itertools import count

import numpy as np

from railtide.sim.data.closures import stretches
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import ClosureDay, Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import limit_rows
from railtide.sim.rules.repair import rounded_up
from railtide.sim.rules.table import Kind
from railtide.sim.service.closures import buses
from railtide.sim.service.closures.cutting import CutTrips, cut
from railtide.sim.service.making import outcome_of
from railtide.sim.service.vehicles import chain_anew

ROOM_FOR_ALL = 1e6


def with_closures(ordinary: Scenario) -> Scenario:
    """Trips that already keep clear of the closures stay as they are, and so do buses that are already there."""
    if not ordinary.closures:
        return ordinary
    trips = cut(ordinary, ordinary.timetable)
    if not trips.timetable.trips:
        raise InputError(
            "The closures leave no train running. Say where else trains can turn, with turning_trains in stations.csv."
        )
    day = replace(ordinary, timetable=trips.timetable, connections=trips.connections, published=None)
    day = _with_buses(day, ordinary.timetable, trips)
    timetable = _with_end_dwells(day, {name for parts in trips.parts.values() for name in parts})
    published = ordinary.published and cut(ordinary, ordinary.published).timetable
    made = ClosureDay(ordinary, timetable, trips.parts, tuple(trips.gaps), tuple(trips.assumed))
    return replace(day, timetable=timetable, published=published, closure_day=made)


def _with_buses(day: Scenario, whole: Timetable, trips: CutTrips) -> Scenario:
    running = {day.lines[trip.line].id for trip in day.timetable.trips}
    routes: list[buses.BusRoute] = []
    for closure, gap in zip(day.closures, trips.gaps, strict=True):
        line = buses.bus_line_ids(day, closure)[0]
        if closure.bus_capacity is None or line in running:
            continue
        if closure.shuts_station and not gap:
            stations, place, _ = next(stretches(closure, day.lines, day.platforms))
            gap = stations[max(place - 1, 0) : place + 2]
        if gap and all(line != each.id for each in day.lines):
            day = buses.with_bus_lines(day, closure, gap)
        routes += filter(None, [buses.bus_route(day, closure, whole, set(trips.parts))])
    if not routes:
        return day
    return replace(day, timetable=_joined(day, _sized(day, routes)))


def _sized(day: Scenario, routes: list[buses.BusRoute]) -> list[Timetable]:
    """Each route's buses. Without a stated headway, a trial day with buses that never fill shows how many it takes."""
    stated = [route.closure.bus_headway_s is not None for route in routes]
    times = [buses.even_departures(route, route.closure.bus_headway_s or buses.TRIAL_HEADWAY_S) for route in routes]
    parts = [
        buses.bus_trips(day, route, leaves, route.closure.bus_capacity if known else ROOM_FOR_ALL)
        for route, leaves, known in zip(routes, times, stated, strict=True)
    ]
    if all(stated):
        return parts
    trial = _joined(day, parts)
    load = outcome_of(Model.of(replace(day, timetable=trial))).flows.load
    edges = np.cumsum([len(each.trips) for each in (day.timetable, *parts)])
    fullest = np.split(np.maximum.reduceat(load, trial.first_call[:-1]), edges)[1:]
    for index, route in enumerate(routes):
        if not stated[index]:
            needed = buses.needed_departures(route, times[index], fullest[index].reshape(-1, len(times[index])))
            parts[index] = buses.bus_trips(day, route, needed, route.closure.bus_capacity)
    return parts


def _joined(day: Scenario, parts: list[Timetable]) -> Timetable:
    """The trains, and after them these buses, with their ids and vehicles."""
    timetable = Timetable.joined(*parts)
    numbers = {line: count(1) for line in range(len(day.lines))}
    trips = tuple(replace(t, id=f"{day.lines[t.line].id}-{next(numbers[t.line]):04d}") for t in timetable.trips)
    timetable = chain_anew(day, replace(timetable, trips=trips))
    trips = tuple(replace(trip, vehicle=trip.vehicle.replace("V", "Bus ")) for trip in timetable.trips)
    return Timetable.joined(day.timetable, replace(timetable, trips=trips))


def _with_end_dwells(day: Scenario, parts: set[str]) -> Timetable:
    """Where a trip now begins or ends, a whole train fills or empties. It stands there as long as that takes, or as
    the trains before and after it allow. No departure from the first station and no arrival at the last one moves.
    """
    timetable = day.timetable
    times = np.append(day.timetable.times, 0.0)
    if not parts:
        return timetable
    model = Model.of(day)
    step_s = day.settings.operable.step_s
    needed_s = rounded_up(model.needed_dwell(outcome_of(model).flows.crowd_dwell_s), step_s)
    needed_s = np.minimum(needed_s, infrastructure_of(day).max_dwell_s[timetable.platform])
    rows = limit_rows(day, timetable)
    rows = rows.only(np.isin(rows.kind, (Kind.MIN_HEADWAY, Kind.ORDER, Kind.CAPACITY, Kind.HORIZON)))
    trips = np.flatnonzero([trip.id in parts for trip in timetable.trips])
    for calls, side in ((timetable.first_call[trips], 0), (timetable.first_call[trips + 1] - 1, 1)):
        room_s = np.full(len(times), np.inf)
        np.minimum.at(room_s, rows.before if side else rows.after, -rows.shortfall(times[:-1]))
        short_s = needed_s[calls] - (times[2 * calls + 1] - times[2 * calls])
        longer_s = np.minimum(short_s, step_s * np.floor(room_s[2 * calls + side] / step_s)).clip(0.0)
        times[2 * calls + side] += longer_s if side else -longer_s
    return timetable.retimed(times[:-1])
