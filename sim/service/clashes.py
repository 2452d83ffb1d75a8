"""Hold a plan's trains where moving their dispatches was not enough, or say which rows clash."""

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import joined, rows_of
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.repair import Clash, Repair, rounded_up
from railtide.sim.rules.span import rule_rows
from railtide.sim.rules.table import Kind
from railtide.sim.service.plan import PlanError

_LONGEST_WAIT_S = 600.0
"""A plan that misses a promise by more than this is taken to mean it."""
_CAUSES = {
    Kind.HORIZON: "Shorten the period, or widen [horizon] in scenario.toml.",
    Kind.MAX_HEADWAY: "Shorten the headway, or raise that limit.",
    Kind.CAPACITY: "Lengthen a headway, or move a row so that trains stand there for less long.",
    Kind.MIN_HEADWAY: "Lengthen a headway, shorten a section or a period, or change offset_s.",
    Kind.TURNAROUND: "Lengthen a headway, or move one of the rows.",
}
"""The limits that explain a clash, the most telling first, each with its remedy."""


def _dispatch_rows(timetable: Timetable, earliest: Floats, latest: Floats) -> Rows:
    zero, leaves = 2 * len(timetable.platform), 2 * timetable.first_call[:-1] + 1
    return joined(rows_of(Kind.SHIFT, zero, leaves, earliest), rows_of(Kind.SHIFT, leaves, zero, -latest))


def _in_steps(scenario: Scenario, rows: Rows) -> Rows:
    return rows._replace(least=rounded_up(rows.least, scenario.settings.operable.step_s))


def running_limits(scenario: Scenario, timetable: Timetable, dwell_floors: Floats) -> Rows:
    """The limits of the track and the vehicles, in whole steps."""
    rows = limit_rows(scenario, timetable)
    rows.least[: len(dwell_floors)] = np.maximum(rows.least[: len(dwell_floors)], dwell_floors)
    return _in_steps(scenario, rows.only(rows.kind != Kind.CONNECTION))


def held(scenario: Scenario, timetable: Timetable, limits: Rows, window: tuple[Floats, Floats], row: Ints) -> Timetable:
    """Keep `limits`, with each trip's dispatch inside the `window`. `row` is each trip's in the plan."""
    repair = Repair(scenario, timetable, joined(limits, _dispatch_rows(timetable, *window)))
    try:
        return timetable.retimed(repair.repair(timetable.times))
    except Clash as clash:
        cycle = clash.rows
    kind = next((kind for kind in _CAUSES if kind in cycle.kind), Kind(cycle.kind.min()))
    events = np.stack([cycle.before, cycle.after])[:, cycle.kind == kind]
    calls = events[events < 2 * len(timetable.platform)] // 2
    call = calls[np.argmin(timetable.departure[calls])]
    raise PlanError(
        row[timetable.trip[calls]].tolist(),
        f"the trains cannot keep the {kind.rule.name} at {place_and_time(scenario, timetable, call)}. Moved and "
        f"held as far as is allowed, they lack {cycle.least.sum():,.0f} s. {_CAUSES.get(kind, 'Ease that limit.')}",
    )


def place_and_time(scenario: Scenario, timetable: Timetable, call: int) -> str:
    station = scenario.stations[scenario.station_of[timetable.platform[call]]]
    return f"{station.label} at {clock(timetable.departure[call])}"


def with_promises(scenario: Scenario, timetable: Timetable, limits: Rows) -> Timetable:
    """Hold trains on the way for today's last trains and connections, where a short wait will do. No dispatch moves."""
    promises = limit_rows(scenario, timetable) if scenario.connections else limits
    promises = promises.only(promises.kind == Kind.CONNECTION)
    if scenario.settings.operable.enabled and scenario.reference.trips:
        promises = joined(promises, rule_rows(scenario, timetable))
    promises = _in_steps(scenario, promises)
    shortfall = promises.shortfall(timetable.times)
    if shortfall.max(initial=0.0) <= TOLERANCE_S:
        return timetable
    leaves = timetable.departure[timetable.first_call[:-1]]
    # A last train that sets out too early is not made to dawdle.
    trip = np.append(timetable.trip, -1)[promises.after // 2]
    too_early = (promises.kind == Kind.LAST_TRAIN) & (shortfall > TOLERANCE_S)
    given_up = np.isin(trip, trip[too_early & np.isin(promises.after, 2 * timetable.first_call + 1) & (trip >= 0)])
    wishes = promises.only(~given_up & (shortfall <= _LONGEST_WAIT_S))
    repair = Repair(scenario, timetable, joined(limits, _dispatch_rows(timetable, leaves, leaves)), wishes=wishes)
    return timetable.retimed(repair.repair(timetable.times))
