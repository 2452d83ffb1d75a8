"""Search for a better timetable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, cast

import numpy as np

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.api.wrapping_up import Output, PublishedSide
from railtide.optim.methods import METHODS, check, solve
from railtide.optim.search.options import Options
from railtide.optim.search.search import Progress, Search
from railtide.optim.search.stopwatch import Stopwatch
from railtide.results.result import Optimized
from railtide.sim.data.ranges import check_options
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.objective import with_nominal_values
from railtide.sim.errors import InputError
from railtide.sim.rules.check import fully_checked
from railtide.sim.rules.constraints import forced_shifts_s
from railtide.sim.rules.limits.rows import Margins
from railtide.sim.rules.violations import Violation
from railtide.sim.service.further_vehicles import without_impossible_empty_runs
from railtide.sim.simulate import simulate
from railtide.sim.spelling import did_you_mean

GOALS = ("energy", "time", "weighted")


def optimize(
    scenario: ScenarioLike,
    method: str | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    starts: int | None = None,
    evaluations: int | None = None,
    timetable: TimetableLike = None,
    workers: int = 1,
    cluster: str | None = None,
    splits: bool = False,
    rolling: tuple[float, float] | None = None,
    headway_margin: float = 0.0,
    dwell_margin: float = 0.0,
    turnaround_margin: float = 0.0,
    solver: str | None = None,
    polish: bool = False,
    lines: Sequence[str] = (),
    skip_stations: Sequence[str] = (),
    skip_trips: Sequence[str] = (),
    successive_skips: bool | None = None,
    neighbourhood: int = Options.neighbourhood,
    goal: str | None = None,
    free: bool = False,
    max_shift: float | None = None,
    vehicles: int | None = None,
    train_hours: float | None = None,
    demand_scale: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    output: Output | None = None,
    time_spent: float = 0.0,
) -> Optimized:
    """Return the best runnable timetable found, scored by the exact model, or raise InfeasibleError.

    The search starts from `timetable`, by default the scenario's own. It ends at the first budget to run out:
    `time_limit` in seconds, `starts` or `evaluations`. With none it ends when it has converged. Ctrl-C ends it too, and
    the result says so. The other arguments are the options of `railtide optimize`, with `max_shift` in minutes.

    `time_spent` is how much of `time_limit` has gone already. With `output`, the limit also leaves time to make that of
    the result: the `summary` of `to_dict`, the `report` of `save`, or that with `plots`.
    """
    stopwatch = Stopwatch(time_spent)
    options = Options(
        seed=seed,
        time_limit=time_limit,
        starts=starts,
        evaluations=evaluations,
        workers=workers,
        cluster=cluster,
        margins=Margins(headway_margin, dwell_margin, turnaround_margin),
        solver=solver,
        polish=polish,
        splits=splits,
        rolling=rolling,
        lines=_names(lines),
        neighbourhood=neighbourhood,
        vehicles=vehicles,
        train_hours=train_hours,
    )
    inputs = resolve(scenario, timetable, demand_scale=demand_scale)
    stations = _names(skip_stations)
    trips = _names(skip_trips)
    method = method or ("skip-stop" if stations else inputs.scenario.method)
    check(method, options, skipping=bool(stations or trips or successive_skips is not None), goal=goal)
    if not METHODS[method].goals:
        goal = "time" if method == "service" else "weighted"
    fleet = vehicles or (None if train_hours is None else math.inf)
    asked = stated_for_search(inputs.scenario, goal, free, max_shift, fleet)
    asked = _with_skipping(asked, stations, trips, successive_skips)
    chosen = asked if METHODS[method].operable or METHODS[method].goals else stated_for_search(asked, free=True)
    remarks: list[str] = []
    start = without_impossible_empty_runs(asked, inputs.timetable, remarks)
    search = Search(chosen, options, progress, stopwatch, start)
    search.remarks += remarks
    interrupted = False
    before = PublishedSide(search)
    try:
        before.prepare(output)
        solve(search, method)
    except KeyboardInterrupt:
        interrupted = True
        search.begin()
    return replace(
        optimized(search, method, asked, before), interrupted=interrupted, _inputs=inputs.paths, _workers=workers
    )


def stated_for_search(
    scenario: Scenario,
    goal: str | None = None,
    free: bool = False,
    max_shift: float | None = None,
    vehicles: float | None = None,
) -> Scenario:
    """The scenario with these options as its settings, and with its nominal values filled in."""
    check_options(max_shift=max_shift)
    if goal not in (None, *GOALS):
        hint = did_you_mean(str(goal), GOALS)
        raise InputError(f'There is no goal "{goal}".{hint} Choose one of {", ".join(GOALS)}.')
    scenario = with_nominal_values(scenario)
    objective = scenario.settings.objective
    rules = scenario.settings.operable
    rules = replace(
        rules,
        enabled=rules.enabled and not free,
        max_shift_s=rules.max_shift_s if max_shift is None else 60.0 * max_shift,
        max_vehicles=vehicles or rules.max_vehicles,
    )
    objective = replace(objective, goal=cast(Any, goal or objective.goal))
    return replace(scenario, settings=replace(scenario.settings, objective=objective, operable=rules))


def optimized(
    search: Search, method: str, asked: Scenario | None = None, before: PublishedSide | None = None
) -> Optimized:
    """The result of a search. It is checked against the rules of the scenario `asked` for, whatever the method kept."""
    if (best := search.best) is None:
        raise search.failure
    remarks = list(search.remarks)
    asked = asked or search.scenario
    if not search.improved and not search.plain and METHODS[method].goals:
        remarks.append(_nothing_better(search))
    if (forced_s := np.abs(forced_shifts_s(search.scenario)[search.scenario.reference.runs])).any():
        remarks.append(
            f"The published timetable's own conflicts cannot be cleared within the largest shift. Repairing them moves "
            f"{np.count_nonzero(forced_s):,} departures by up to {forced_s.max():.0f} s, so the shift is counted from "
            "the repaired timetable, which is the baseline."
        )
    if asked.settings.operable.enabled and not best.scenario.settings.operable.enabled:
        settings = replace(best.scenario.settings, operable=asked.settings.operable)
        best = simulate(replace(best.scenario, settings=settings), best.timetable)
    if (best := fully_checked(best)).violations:
        rules = "; ".join(str(next(each)) for _, each in groupby(sorted(best.violations, key=_kind), _kind))
        remarks.append(f"This timetable can be run, but it breaks rules of an operable one: {rules}.")
    published, baseline = (before or PublishedSide(search)).results()
    return Optimized(
        best,
        baseline=baseline,
        published=published,
        method=method,
        seed=search.options.seed,
        seconds=search.seconds,
        convergence=tuple(search.convergence),
        details=search.details,
        remarks=tuple(dict.fromkeys(remarks)),
    )


def _kind(violation: Violation) -> str:
    return violation.kind


def _nothing_better(search: Search) -> str:
    kept = "" if search.goal is None else f" with no more {'passenger time' if search.goal.saves_energy else 'energy'}"
    held = ", with its trains held to keep the limits" if search.begin() is not search.published.timetable else ""
    why = search.shortcoming or (
        "A longer search may find one." if search.expired or search.options.counts_work else ""
    )
    return f"No better timetable was found{kept}, so this is the published one{held}. {why}".strip()


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _with_skipping(
    scenario: Scenario, stations: tuple[str, ...], trips: tuple[str, ...], successive: bool | None
) -> Scenario:
    stated = scenario.settings.skipping
    skipping = replace(
        stated,
        stations=stations or stated.stations,
        trips=trips or stated.trips,
        successive=stated.successive if successive is None else successive,
    )
    return replace(scenario, settings=replace(scenario.settings, skipping=skipping))
