"""Fit an imported scenario's limits, so that holding trains makes its published timetable runnable at little cost."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.clashes import with_limit_eased, without_clashes
from railtide.scenarios.gtfs.infer.regular import REPEATEDLY
from railtide.scenarios.gtfs.wording import counted, some
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Settings
from railtide.sim.engines.summary import Summary
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.rows import TOLERANCE_S, limit_rows
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import simulate

_DWELL_SHARES = (0.75, 0.5, 0.25, 0.0)
_HEADWAY_FLOORS_S = (60.0, 30.0, 0.0)
_MANY_TRIPS = 100
"""Among fewer, one crowd makes a large share of the passenger time, which says nothing of the dwell rates."""
_CLOSE_ENOUGH = 0.01
_WORTH_EASING = 0.001
"""A limit stays as it is unless easing it brings the baseline at least this much closer to the published figures."""


class Fitted(NamedTuple):
    scenario: Scenario
    """It is operable with the goal `energy`, and its nominal values are those of the published timetable."""
    notes: list[str]


class _Holding(NamedTuple):
    scenario: Scenario
    published: Summary
    change: float
    """The most by which holding trains changes passenger time or energy, as a share. Infinite if it fails."""
    failure: str = ""


def fit_to_published(scenario: Scenario) -> Fitted:
    stated = replace(scenario, settings=_operable(scenario.settings))
    eased = without_clashes(stated)
    notes = _easing_notes(stated, eased)
    best = _tried(eased)
    if best.failure:
        best = _closest(best, (_with_dwell_rates(eased, share) for share in _DWELL_SHARES))
    else:
        best = _closest(best, _with_shorter_headways(eased))
        if len(eased.timetable.trips) >= _MANY_TRIPS:
            best = _closest(best, [_with_dwell_rates(best.scenario, share) for share in _DWELL_SHARES])
    notes += _cost_notes(eased, best)
    return Fitted(_with_nominal(best.scenario, *_figures(best.published)), notes)


def _operable(settings: Settings) -> Settings:
    objective = replace(settings.objective, goal="energy")
    return replace(settings, operable=replace(settings.operable, enabled=True), objective=objective)


def _figures(summary: Summary) -> tuple[float, float]:
    """Energy and passenger time."""
    return max(summary.energy_j, 1.0), max(summary.travel_time_s + summary.end_wait_s, 1.0)


def _tried(scenario: Scenario) -> _Holding:
    published = simulate(_with_nominal(scenario, 1.0, 1.0))
    try:
        baseline = repaired(published)
    except InfeasibleError as error:
        return _Holding(scenario, published.summary, math.inf, str(error).splitlines()[0])
    ratios = np.divide(_figures(baseline.summary), _figures(published.summary))
    return _Holding(scenario, published.summary, float(np.abs(ratios - 1).max()))


def _closest(best: _Holding, easier: Iterable[Scenario]) -> _Holding:
    """Try ever easier limits until the baseline is close enough or, if `best` has none, until there is one."""
    failed = bool(best.failure)
    for scenario in easier if best.change > _CLOSE_ENOUGH else ():
        if (trial := _tried(scenario)).change < best.change - _WORTH_EASING:
            best = trial
        elif not failed:
            break
        if best.change <= _CLOSE_ENOUGH or (failed and not best.failure):
            break
    return best


def _with_shorter_headways(scenario: Scenario) -> Iterator[Scenario]:
    """Lower the headways, step by step, at the platforms where the published timetable repeatedly breaks them."""
    timetable = scenario.timetable
    rows = limit_rows(scenario, timetable)
    short_s = rows.shortfall(timetable.times)
    broken = np.flatnonzero((rows.kind == Kind.MIN_HEADWAY) & (short_s > TOLERANCE_S))
    platform = timetable.platform[rows.after[broken] // 2]
    broken = broken[np.bincount(platform)[platform] >= REPEATEDLY]
    previous = scenario
    for floor_s in _HEADWAY_FLOORS_S:
        eased = scenario
        for row in broken[rows.least[broken] > floor_s].tolist():
            eased = with_limit_eased(eased, scenario, rows, row, max(rows.least[row] - short_s[row], floor_s))
        if eased.platforms != previous.platforms:
            yield (previous := eased)


def _cost_notes(eased: Scenario, best: _Holding) -> list[str]:
    notes = []
    if changes := _platform_changes(eased, best.scenario):
        notes.append(
            f"Keeping the usual headways would delay the published timetable by over {_CLOSE_ENOUGH:.0%}, so they were "
            f"lowered where it repeatedly shows less (platforms.csv): {some(changes, 12)}."
        )
    if (dwell := best.scenario.settings.dwell) != eased.settings.dwell:
        notes.append(
            f"The timetable leaves no room for the dwell that this demand would usually need, so the needed dwell "
            f"([dwell] in scenario.toml) was cut to {dwell.base_s / eased.settings.dwell.base_s:.0%} of the usual."
        )
    if best.failure:
        notes.append(f"The published timetable could not be repaired. {best.failure}")
    elif best.change > _CLOSE_ENOUGH:
        notes.append(
            f"Holding trains to keep the limits changes the published timetable's passenger time or energy by "
            f"{best.change:.1%}. `railtide simulate` lists the limits that it breaks."
        )
    return notes


def _with_nominal(scenario: Scenario, energy_j: float, time_s: float) -> Scenario:
    objective = replace(
        scenario.settings.objective, nominal_energy_j=energy_j, nominal_travel_time_s=time_s, nominal_end_wait_s=time_s
    )
    return replace(scenario, settings=replace(scenario.settings, objective=objective))


def _with_dwell_rates(scenario: Scenario, share: float) -> Scenario:
    dwell = scenario.settings.dwell
    rates = {name: round(getattr(dwell, name) * share, 6) for name in ("base_s", "per_alighting_s", "per_boarding_s")}
    return replace(scenario, settings=replace(scenario.settings, dwell=replace(dwell, **rates)))


def _platform_changes(stated: Scenario, eased: Scenario) -> list[str]:
    return [
        f"{name} = {value:g} at {new.id}"
        for old, new in zip(stated.platforms, eased.platforms, strict=True)
        for name, value in vars(new).items()
        if value != getattr(old, name)
    ]


def _easing_notes(stated: Scenario, eased: Scenario) -> list[str]:
    changes = _platform_changes(stated, eased)
    notes = []
    if trips := sorted({*eased.settings.limits.fast_trips} - {*stated.settings.limits.fast_trips}):
        notes.append(
            f"No timetable keeps all limits unless {counted(len(trips), 'trip')} may run as fast as published, which "
            f"is faster than the feed regularly shows (limits.fast_trips): {some(trips)}."
        )
    if changes:
        notes.append(
            f"No timetable keeps all limits unless some are eased to what the feed shows, though rarely "
            f"(platforms.csv): {some(changes, 12)}."
        )
    return notes
