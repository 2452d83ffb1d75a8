"""The horizon beside the trips and passengers: room for new trips, and warnings about what it leaves out."""

import math
from dataclasses import replace

import numpy as np

from railtide.sim.arrays import Bools, Floats
from railtide.sim.clock import clock
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

_NIGHT_ENDS_S = 4 * 3600
_EVENING_S = 20 * 3600
_CLOSED_S = 2 * 3600
"""A gap this long parts the small hours from the day's service."""


def all_out(scenario: Scenario, last_call: float) -> float:
    """The whole minute after the passengers of a train that stops at this time have left the station."""
    walk_out_s = max(scenario.settings.walks.out_s, *(platform.walk_out_s or 0.0 for platform in scenario.platforms))
    return (math.floor((last_call + walk_out_s) / 60) + 1) * 60.0


def may_begin_earlier(scenario: Scenario) -> bool:
    """Not if the horizon's start is an instant at which passengers are known to be somewhere."""
    state = scenario.initial
    return scenario.resumed_from is None and not (state.waiting or state.on_board or state.walking)


def widened_for(scenario: Scenario, timetable: Timetable) -> Scenario:
    """The scenario, with a horizon that covers the new trips of `timetable`.

    A published trip never widens it. Where such trips cross it, it cuts the day on purpose, and only a plan moves it.
    """
    published = scenario.reference
    planned = bool(timetable.plan)
    new = (timetable.counterparts(published) < 0) | planned
    start, end = scenario.start, scenario.end
    first_call = timetable.arrival[new].min(initial=np.inf)
    if first_call < start and may_begin_earlier(scenario) and (planned or (published.arrival >= start).all()):
        start = math.floor(first_call / 60) * 60.0
    last_call = timetable.departure[new].max(initial=-np.inf)
    if last_call > end and (planned or (published.departure <= end).all()):
        end = all_out(scenario, last_call)
    if (start, end) == (scenario.start, scenario.end):
        return scenario
    warning = (
        f"To cover the new trips, the horizon is {clock(start)} to {clock(end)} in place of {clock(scenario.start)} to "
        f"{clock(scenario.end)}. Passengers who are not carried wait until its end."
    )
    return replace(
        scenario, initial=replace(scenario.initial, time=start), end=end, warnings=(*scenario.warnings, warning)
    )


def outside_horizon(scenario: Scenario, timetable: Timetable) -> tuple[str, ...]:
    """Return a sentence for each kind of input that is not simulated as its author is likely to have meant."""
    if scenario.resumed_from is not None or not timetable.trips:
        return ()
    return (*_passengers(scenario, timetable), *_trips(scenario, timetable))


def _passengers(scenario: Scenario, timetable: Timetable) -> list[str]:
    demand = scenario.demand
    start = scenario.start
    end = scenario.end
    before, after = demand.passengers(end=start), demand.passengers(start=end)
    sides = []
    if before.sum() >= 0.5:
        sides.append(f"{before.sum():,.0f} enter before it, from {clock(demand.start[before > 0].min())}")
    if after.sum() >= 0.5:
        sides.append(f"{after.sum():,.0f} enter after it, until {clock(demand.end[after > 0].max())}")
    warnings = []
    if sides:
        outside = before + after
        most = int(np.bincount(demand.origin, outside).argmax())
        wrapped = (before > 0) & (demand.end <= _NIGHT_ENDS_S) & (demand.start + DAY_S < end)
        warnings.append(
            f"{outside.sum():,.0f} of {demand.passengers().sum():,.0f} passengers lie outside the horizon, "
            f"{clock(start)} to {clock(end)}, and are not counted: {'; '.join(sides)}. The most are at "
            f"{scenario.stations[most].label}. Widen [horizon] in scenario.toml to count them."
            + _after_midnight(demand.start[wrapped])
        )
    first_train = timetable.arrival.min()
    counted = demand.passengers(start, end)
    early = (counted > 0) & (demand.end <= min(_NIGHT_ENDS_S, first_train - _CLOSED_S))
    if counted[early].sum() >= 0.5 and timetable.departure.max() >= _EVENING_S:
        warnings.append(
            f"{counted[early].sum():,.0f} passengers enter by {clock(demand.end[early].max())}, and wait for the first "
            f"train at {clock(first_train)}.{_after_midnight(demand.start[early])}"
        )
    return warnings


def _trips(scenario: Scenario, timetable: Timetable) -> list[str]:
    begins, ends = timetable.departure[timetable.first_call[:-1]], timetable.arrival[timetable.first_call[1:] - 1]
    # A trip whose times are fixed is there as the train ahead, or as the past.
    free = np.array([trip.fixed_until is None for trip in timetable.trips])
    before, after = free & (ends < scenario.start), free & (begins >= scenario.end)
    remedy = "Correct the times, or widen [horizon] in scenario.toml."
    warnings = []
    if before.any():
        wrapped = before & (begins < _NIGHT_ENDS_S) & (scenario.end > _EVENING_S)
        warnings.append(
            f"{_named(timetable, before, 'lie')} before the horizon, which starts at {clock(scenario.start)}, and "
            f"cannot carry anyone. {remedy}{_after_midnight(begins[wrapped])}"
        )
    if after.any():
        warnings.append(
            f"{_named(timetable, after, 'lie')} after the horizon, which ends at {clock(scenario.end)}, and cannot "
            f"carry anyone. {remedy}"
        )
    night = ~before & (begins < _NIGHT_ENDS_S)
    if night.any() and (by_day := begins >= _NIGHT_ENDS_S).any():
        last = ends[night].max()
        demand = scenario.demand
        late = max(ends.max(), demand.end.max(initial=0)) >= _EVENING_S
        if late and begins[by_day].min() - last >= _CLOSED_S and demand.passengers(end=last).sum() < 0.5:
            warnings.append(
                f"{_named(timetable, night, 'run')} hours before the day's first passengers and other trains."
                + _after_midnight(begins[night])
            )
    return warnings


def _named(timetable: Timetable, chosen: Bools, verb: str) -> str:
    """Return the subject and verb of a sentence about some trips."""
    ids = [timetable.trips[index].id for index in np.flatnonzero(chosen)]
    if len(ids) == 1:
        return f"Trip {ids[0]} {verb}s"
    return f"{len(ids):,} trips ({', '.join(ids[:3])}{', ...' if len(ids) > 3 else ''}) {verb}"


def _after_midnight(times: Floats) -> str:
    if not len(times) or times.min() < 0:
        return ""
    written, meant = (clock(times.min() + days * DAY_S).removesuffix(":00") for days in (0, 1))
    return f" If {written} is after midnight, write {meant}, and so on."
