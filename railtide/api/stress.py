"""Run a timetable through many disturbed days."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from railtide.analysis.aftermath import aftereffects
from railtide.analysis.incident import Blockage, Incident
from railtide.api.incidents import holds_of, section_of
from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.optim.control.room import ControlParameters, decide
from railtide.optim.workers.pool import open_pool
from railtide.results.result import Result
from railtide.results.stress import StressResult
from railtide.scenarios.observed.as_run import as_run_csv
from railtide.scenarios.output import check_file, write_file
from railtide.sim.data.ranges import check_options
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.simulate import simulate
from railtide.sim.stress.blockage.days import BlockedDays
from railtide.sim.stress.blockage.effects import IncidentDays
from railtide.sim.stress.blockage.revision import Orders
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.figures import Figures

__all__ = ["Blockage", "Incident", "StressResult", "stress"]

T = TypeVar("T")

RUNS = 50


def stress(
    scenario: ScenarioLike,
    timetable: TimetableLike = None,
    *,
    compare: TimetableLike = None,
    runs: int | None = None,
    noise: float | None = None,
    seed: int = 0,
    incidents: Iterable[Incident] = (),
    block: Blockage | Iterable[Blockage] = (),
    control: bool = False,
    as_run: str | Path | None = None,
    demand_scale: float | None = None,
    workers: int = 1,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StressResult:
    """Operate a timetable, by default the scenario's own, on `runs` days with random delays and demand.

    There are 50 days by default, at a `noise` of 1. That scales every random disturbance, and 0 turns them off. The
    `incidents` happen and the sections in `block` are blocked on every day. With `block` and neither `runs` nor
    `noise`, there is one day without other delays. With `control`, a control room answers the blockages, and the
    result's `uncontrolled` has the same days left alone. `compare` is a second timetable to run on the same days.

    The result depends on `seed`, but not on `workers` or `cluster`. `as_run` is a CSV file to write, with every call of
    every day. `demand_scale` multiplies the passengers. `progress` is told the runs done and the runs in all. Ctrl-C
    keeps the runs that are done, and the result says so.
    """
    incidents = _listed(incidents, Incident, "Give each incident as railtide.Incident(trip, station, seconds).")
    blockages = _listed(
        block, Blockage, "Give each blockage as railtide.Blockage(from_station, to_station, start, end)."
    )
    calm = bool(blockages) and runs is None and noise is None
    if runs is None:
        runs = 1 if calm else RUNS
    if noise is None:
        noise = 0.0 if calm else 1.0
    check_options(runs=runs, noise=noise, seed=seed, workers=workers)
    if control and not blockages:
        raise InputError("--control answers a blockage. Add --block FROM,TO,START,END.")
    inputs = {"the timetable": resolve(scenario, timetable, demand_scale=demand_scale)}
    if compare is not None:
        inputs["the timetable of --compare"] = resolve(scenario, compare, demand_scale=demand_scale)
    paths = tuple(path for given in inputs.values() for path in given.paths)
    if as_run is not None:
        check_file(Path(as_run), paths)
    holds = [holds_of(incidents, given.scenario, given.timetable, label) for label, given in inputs.items()]
    sections = tuple(section_of(blockage, inputs["the timetable"].scenario) for blockage in blockages)
    planned = [simulate(given.scenario, given.timetable) for given in inputs.values()]
    sides = []
    for run, held in zip(planned, holds, strict=True):
        disturbed = DisturbedDays(run.model, float(noise), int(seed), held)
        blocked = BlockedDays(disturbed, sections) if sections else None
        sides.append(
            IncidentDays(disturbed, blocked, decide(blocked, ControlParameters()) if blocked and control else Orders())
        )

    distinct = runs if noise > 0 else 1
    days = _operate(_Test(tuple(sides), keeps_times=as_run is not None), distinct, workers, cluster, progress)
    interrupted = len(days) < distinct
    days *= runs // distinct
    results: list[StressResult] = []
    for index, (run, side) in enumerate(zip(planned, sides, strict=True)):
        alone, controlled = ([day[index][way] for day in days] for way in (0, -1))
        result = StressResult(
            Result(run, _inputs=paths),
            float(noise),
            int(seed),
            incidents,
            tuple(day.figures for day in alone),
            warnings=_warnings(side, len(run.violations)),
            interrupted=interrupted,
            _inputs=paths,
            _aftereffects=aftereffects(side, controlled=False),
        )
        if control:
            loss = _loss_from_orders(alone, controlled)
            if loss:
                controlled = alone
            result = replace(
                result,
                _days=tuple(day.figures for day in controlled),
                warnings=(*result.warnings, *loss),
                uncontrolled=result,
                _aftereffects=aftereffects(side, controlled=not loss),
            )
        if as_run is not None and not results:
            write_file(Path(as_run), as_run_csv(run.scenario, [day.as_run for day in controlled if day.as_run]), paths)
        results.append(result)
    return results[0] if compare is None else replace(results[0], compared=results[1])


def _listed(given: T | Iterable[T], kind: type[T], remedy: str) -> tuple[T, ...]:
    listed = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(each, kind) for each in listed):
        raise InputError(remedy)
    return listed


class _Test(NamedTuple):
    sides: tuple[IncidentDays, ...]
    """The timetable, and any that it is compared with."""
    keeps_times: bool


class _Done(NamedTuple):
    figures: Figures
    as_run: Timetable | None


_DayDone = list[list[_Done]]
"""By side: left alone, and then under any orders."""


def _run_day(test: _Test, run: int) -> _DayDone:
    return [
        [_Done(figures, day.as_run if test.keeps_times else None) for day, figures in side.measured(run)]
        for side in test.sides
    ]


def _loss_from_orders(alone: list[_Done], controlled: list[_Done]) -> tuple[str, ...]:
    """A warning if the orders, which were right on what was known, turn out worse than none."""
    pairs = [(one.figures.summary, other.figures.summary) for one, other in zip(alone, controlled, strict=True)]
    more_s = sum(after.passenger_time_s - before.passenger_time_s for before, after in pairs) / len(pairs)
    unserved = sum(after.passengers.not_served - before.passengers.not_served for before, after in pairs) / len(pairs)
    if more_s <= 0 and unserved < 0.5:
        return ()
    cost = f"cost {more_s / 3600:,.1f} passenger-hours more" if more_s > 0 else f"left {unserved:,.0f} more unserved"
    return (
        f"The actions that looked best at the time would have {cost} on these days than doing nothing, so none is "
        "listed. A control room could know that only afterwards.",
    )


def _operate(
    test: _Test, runs: int, workers: int, cluster: str | None, progress: Callable[[int, int], None] | None
) -> list[_DayDone]:
    """Fewer days than `runs` if Ctrl-C cuts them short."""
    days: list[_DayDone] = []
    try:
        with open_pool(test, min(workers, runs), cluster) as pool:
            if progress:
                progress(0, runs)
            for day in pool.map(_run_day, range(runs)):
                days.append(day)
                if progress:
                    progress(len(days), runs)
    except KeyboardInterrupt:
        if not days:
            raise
    return days


def _warnings(side: IncidentDays, broken: int) -> tuple[str, ...]:
    warnings = []
    if broken:
        warnings.append(
            f"As written, the timetable breaks {broken:,} of its limits. Trains keep to the dwell, running time, "
            "headway and turnaround that they need, so some may be late even with no disturbance."
        )
    if broken and side.days.course.unkept:
        warnings.append(
            f"{side.days.course.unkept:,} headways are not kept, as the trains would wait for each other for ever. "
            "Look for trains that overtake, or share one track, among the broken limits."
        )
    return tuple(warnings)
