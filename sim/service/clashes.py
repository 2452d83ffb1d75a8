"""Hold a plan's trains where moving their dispatches was not enough, or say which rows clash."""

from contextlib import suppress

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import joined, rows_of
from railtide.sim.rules.limits.holding import all_clashes
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.repair import Clash, Repair, rounded_up
from railtide.sim.rules.span import rule_rows
from railtide.sim.rules.table import Kind
from railtide.sim.service.findings import Finding, finding_at

_LONGEST_WAIT_S = 600.0
"""A plan that misses a promise by more than this is taken to mean it."""
_CAUSES = {
    Kind.HORIZON: "Start the row later, or widen [horizon] in scenario.toml.",
    Kind.MAX_HEADWAY: "Shorten the headway, or raise that limit.",
    Kind.CAPACITY: "Lengthen a headway, or move a row so that trains stand there for less long.",
    Kind.MIN_HEADWAY: "Lengthen a headway, shorten a section or a period, or change offset_s.",
    Kind.TURNAROUND: "Lengthen a headway, or move one of the rows.",
}
"""The limits that explain a clash, the most telling first, each with its remedy."""


def _dispatch_rows(timetable: Timetable, earliest: Floats, latest: Floats) -> Rows:
    zero = 2 * len(timetable.platform)
    leaves = 2 * timetable.first_call[:-1] + 1
    return joined(rows_of(Kind.SHIFT, zero, leaves, earliest), rows_of(Kind.SHIFT, leaves, zero, -latest))


def _in_steps(scenario: Scenario, rows: Rows) -> Rows:
    return rows._replace(least=rounded_up(rows.least, scenario.settings.operable.step_s))


def running_limits(scenario: Scenario, timetable: Timetable, dwell_floors: Floats) -> Rows:
    """The limits of the track and the vehicles, in whole steps."""
    rows = limit_rows(scenario, timetable)
    rows.least[: len(dwell_floors)] = np.maximum(rows.least[: len(dwell_floors)], dwell_floors)
    return _in_steps(scenario, rows.only(rows.kind != Kind.CONNECTION))


def held(
    scenario: Scenario, timetable: Timetable, limits: Rows, window: tuple[Floats, Floats], row: Ints
) -> tuple[Timetable, list[Finding]]:
    """Keep `limits`, with each trip's dispatch inside the `window`. `row` is each trip's in the plan.

    If they clash, the timetable comes back as it is, with the earliest clash of each rule and set of rows.
    """
    rows = joined(limits, _dispatch_rows(timetable, *window))
    repair = Repair(scenario, timetable, rows)
    with suppress(Clash):
        return timetable.retimed(repair.repair(timetable.times)), []
    clashes = all_clashes(rows, repair.graph, timetable.times)
    earliest: dict[tuple[str, tuple[int, ...]], Finding] = {}
    for finding in sorted((_finding(scenario, timetable, rows.only(each), row) for each in clashes), key=_time):
        earliest.setdefault((finding.rule, finding.rows), finding)
    return timetable, list(earliest.values())


def _time(finding: Finding) -> float:
    return finding.time or 0.0


def _finding(scenario: Scenario, timetable: Timetable, clash: Rows, row: Ints) -> Finding:
    kind = next((kind for kind in _CAUSES if kind in clash.kind), Kind(clash.kind.min()))
    events = np.stack([clash.before, clash.after])[:, clash.kind == kind]
    calls = events[events < 2 * len(timetable.platform)] // 2
    text = (
        f"the trains cannot keep the {kind.rule.name} at {{where}}. Moved and held as far as is allowed, they lack "
        f"{clash.least.sum():,.0f} s. {_CAUSES.get(kind, 'Ease that limit.')}"
    )
    call = calls[np.argmin(timetable.departure[calls])]
    return finding_at(scenario, timetable, call, kind.key, row[timetable.trip[calls]], text)


def with_promises(scenario: Scenario, timetable: Timetable, limits: Rows) -> Timetable:
    """Hold trains on the way for the published last trains and connections, where a short wait will do."""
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
