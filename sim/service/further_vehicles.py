"""Further vehicles for trips that their own cannot get to in time."""

import itertools
from collections.abc import Collection
from dataclasses import replace

from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import simulate


def with_new_vehicles(timetable: Timetable, firsts: Collection[int]) -> Timetable:
    """Give each of the trips `firsts` a new vehicle, which also makes the later trips of its old one."""
    trips = list(timetable.trips)
    taken = {trip.vehicle.casefold() for trip in trips}
    for earlier, later in timetable.vehicle_links().tolist():
        vehicle = trips[earlier].vehicle
        if later in firsts:
            names = (f"{trips[later].vehicle}-{number}" for number in itertools.count(2))
            vehicle = next(name for name in names if name.casefold() not in taken)
            taken.add(vehicle.casefold())
        trips[later] = replace(trips[later], vehicle=vehicle)
    return replace(timetable, trips=tuple(trips))


def without_impossible_empty_runs(scenario: Scenario, timetable: Timetable, remarks: list[str]) -> Timetable:
    """Add vehicles where holding trains cannot make time for an empty run, unless the fleet is a rule."""
    if scenario.settings.operable.enabled or not len(empty_runs(scenario, timetable).later):
        return timetable
    run = simulate(scenario, timetable)
    late = [violation.trip for violation in run.violations if violation.rule.kind == Kind.EMPTY_RUN]
    if not late:
        return timetable
    try:
        repaired(run)
    except InfeasibleError:
        remarks.append(
            f"These trips get a further vehicle, because their own cannot get to them in time: {', '.join(late)}."
        )
        return with_new_vehicles(timetable, {index for index, trip in enumerate(timetable.trips) if trip.id in late})
    return timetable
