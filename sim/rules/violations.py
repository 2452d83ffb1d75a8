"""Broken limits, in a planner's words."""

from dataclasses import dataclass, replace

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.operable.shares import Sequences, allowed_counts
from railtide.sim.rules.span import Span, rule_rows, unserved_places
from railtide.sim.rules.table import FIRST_LATER_S, RULES, SHARES, Kind, Rule


@dataclass(frozen=True)
class Violation:
    """`actual_s` and `limit_s` are a duration, a time of day where the limit is on one event, a count or a percentage.

    A rule on a count is listed once, at the first call that counts.
    """

    kind: str
    trip: str
    line: str
    station: str
    time: float
    actual_s: float
    limit_s: float
    other_trip: str = ""
    no_train: bool = False
    """The published trip leaves here, and no train of its line does. `actual_s` is then the end of the horizon."""

    @property
    def rule(self) -> Rule:
        return RULES[self.kind]

    @property
    def excess_s(self) -> float:
        return abs(self.actual_s - self.limit_s)

    def __str__(self) -> str:
        if self.no_train:
            return f"no train of {self.line} leaves {self.station}"
        if self.rule.bound == "percent":
            return f"{self.rule.breach}, with {self.actual_s:.1f}% of stops on time where {self.limit_s:.1f}% are due"
        other = f" and trip {self.other_trip}" if self.other_trip else ""
        place = f"trip {self.trip}{other} at {self.station}, {clock(self.time)}"
        if self.rule.bound == "count":
            return f"{self.rule.breach}, {self.actual_s:,.0f} where {self.limit_s:,.0f} are allowed, such as {place}"
        return f"{self.rule.breach} by {self.excess_s:.2f} s: {place}"


def describe(scenario: Scenario, timetable: Timetable, rows: Rows, which: Ints) -> tuple[Violation, ...]:
    times = np.append(timetable.times, 0.0)
    trips = timetable.trips
    zero = len(times) - 1
    (before, after, least, kind) = rows.only(which)
    upper = np.isin(kind, [each for each in Kind if each.rule.bound == "most"]) | (after == zero)
    before, after = np.where(upper, after, before), np.where(upper, before, after)
    trip = timetable.trip[after // 2]
    other = timetable.trip[np.where(before == zero, after, before) // 2]
    station = scenario.station_of[timetable.platform[after // 2]]
    names = {code.value: code.key for code in Kind}
    labels = [each.label for each in scenario.stations]
    columns = kind, trip, other, station, times[after], times[after] - times[before], np.where(upper, -least, least)
    return tuple(
        Violation(
            names[code],
            trips[a].id,
            scenario.lines[trips[a].line].id,
            labels[at],
            time,
            actual,
            limit,
            "" if a == b else trips[b].id,
        )
        for code, a, b, at, time, actual, limit in zip(*(column.tolist() for column in columns), strict=True)
    )


def violation_at(
    scenario: Scenario, timetable: Timetable, call: int, kind: Kind, actual: float, limit: float
) -> Violation:
    trip = timetable.trips[timetable.trip[call]]
    station = scenario.stations[scenario.station_of[timetable.platform[call]]]
    time = float(timetable.departure[call])
    return Violation(kind.key, trip.id, scenario.lines[trip.line].id, station.label, time, float(actual), float(limit))


def broken_by_times(scenario: Scenario, timetable: Timetable) -> tuple[Violation, ...]:
    """The operable rules that these times break, which is all but punctuality."""
    span = Span.of(scenario, timetable)
    rows = rule_rows(scenario, timetable, span)
    own = scenario.reference
    rules = scenario.settings.operable
    found = list(describe(scenario, timetable, rows, np.flatnonzero(rows.shortfall(timetable.times) > TOLERANCE_S)))
    for call in unserved_places(scenario, span).tolist():
        late = violation_at(scenario, own, call, Kind.FIRST_TRAIN, scenario.end, own.departure[call] + FIRST_LATER_S)
        found.append(replace(late, no_train=True))
    sequences = Sequences.of(scenario, timetable)
    counted = sequences.irregular(timetable.times)
    for kind, calls, most in zip(SHARES, counted, allowed_counts(scenario, timetable, sequences), strict=True):
        if len(calls) > most:
            found.append(
                violation_at(
                    scenario,
                    timetable,
                    calls[np.argmin(timetable.departure[calls])],
                    RULES[kind].kind,
                    len(calls),
                    most,
                )
            )
    if (trains := scenario.fleet(timetable)) > (most := rules.max_vehicles or scenario.published_fleet):
        begins = np.delete(timetable.first_call[:-1], timetable.vehicle_links()[:, 1])
        begins = begins[~scenario.bus_stops[timetable.platform[begins]]]
        call = begins[np.argsort(timetable.departure[begins])[int(most)]]
        found.append(violation_at(scenario, timetable, call, Kind.FLEET, trains, most))
    return tuple(found)


def broken_limits(model: Model, timetable: Timetable, needed_dwell_s: Floats) -> tuple[Violation, ...]:
    """`timetable` is the model's, or a retiming of it."""
    rows = limit_rows(model.scenario, timetable)
    floors = rows.least[: len(needed_dwell_s)]
    floors[:] = np.where(np.isfinite(floors), needed_dwell_s, floors)
    found = describe(model.scenario, timetable, rows, np.flatnonzero(rows.shortfall(timetable.times) > TOLERANCE_S))
    if model.scenario.settings.operable.enabled:
        found += broken_by_times(model.scenario, timetable)
    return tuple(sorted(found, key=lambda v: (v.time, v.trip, v.kind)))
