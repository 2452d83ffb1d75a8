"""Run a timetable through many disturbed days."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from railtide.analysis.incident import Incident
from railtide.api.incidents import holds_of
from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.optim.workers.pool import open_pool
from railtide.results.result import Result
from railtide.results.stress import StressResult
from railtide.scenarios.observed.as_run import as_run_csv
from railtide.scenarios.output import check_file, write_file
from railtide.sim.data.ranges import check_options
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.simulate import simulate
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.figures import Figures

__all__ = ["Incident", "StressResult", "stress"]


def stress(
    scenario: ScenarioLike,
    timetable: TimetableLike = None,
    *,
    compare: TimetableLike = None,
    runs: int = 50,
    noise: float = 1.0,
    seed: int = 0,
    incidents: Iterable[Incident] = (),
    as_run: str | Path | None = None,
    demand_scale: float | None = None,
    workers: int = 1,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> StressResult:
    """Operate a timetable, by default the scenario's own, on `runs` days with random delays and demand.

    `noise` scales every random disturbance, and 0 turns them off. The `incidents` happen on every day. `compare` is a
    second timetable to run on the same days. The result depends on `seed`, but not on `workers` or `cluster`.
    `as_run` is a CSV file to write, with every call of every day.
    `demand_scale` multiplies the passengers. `progress` is told the runs done and the runs in all.
    Ctrl-C keeps the runs that are done, and the result says so.
    """
    check_options(runs=runs, noise=noise, seed=seed, workers=workers)
    incidents = (incidents,) if isinstance(incidents, Incident) else tuple(incidents)
    if not all(isinstance(incident, Incident) for incident in incidents):
        raise InputError("Give each incident as railtide.Incident(trip, station, seconds).")
    inputs = {"the timetable": resolve(scenario, timetable, demand_scale=demand_scale)}
    if compare is not None:
        inputs["the timetable of --compare"] = resolve(scenario, compare, demand_scale=demand_scale)
    paths = tuple(path for given in inputs.values() for path in given.paths)
    if as_run is not None:
        check_file(Path(as_run), paths)
    holds = [holds_of(incidents, given.scenario, given.timetable, label) for label, given in inputs.items()]
    planned = [simulate(given.scenario, given.timetable) for given in inputs.values()]
    sides = tuple(
        DisturbedDays(run.model, float(noise), int(seed), held) for run, held in zip(planned, holds, strict=True)
    )

    distinct = runs if noise > 0 else 1
    days = _operate(_Test(sides, keeps_times=as_run is not None), distinct, workers, cluster, progress)
    interrupted = len(days) < distinct
    days *= runs // distinct
    if as_run is not None:
        write_file(Path(as_run), as_run_csv(planned[0].scenario, [day.as_run for day in days if day.as_run]), paths)
    results = [
        StressResult(
            Result(run, _inputs=paths),
            float(noise),
            int(seed),
            incidents,
            tuple(day.figures[index] for day in days),
            warnings=_warnings(sides[index], len(run.violations)),
            interrupted=interrupted,
            _inputs=paths,
        )
        for index, run in enumerate(planned)
    ]
    return results[0] if compare is None else replace(results[0], compared=results[1])


class _Test(NamedTuple):
    sides: tuple[DisturbedDays, ...]
    """The timetable, and any that it is compared with."""
    keeps_times: bool


class _DayDone(NamedTuple):
    figures: list[Figures]
    """By side."""
    as_run: Timetable | None
    """Of the first side, if it is kept."""


def _run_day(test: _Test, run: int) -> _DayDone:
    days = [side.day(run) for side in test.sides]
    figures = [side.figures_of(day) for side, day in zip(test.sides, days, strict=True)]
    return _DayDone(figures, days[0].as_run if test.keeps_times else None)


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


def _warnings(days: DisturbedDays, broken: int) -> tuple[str, ...]:
    if not broken:
        return ()
    warnings = [
        f"As written, the timetable breaks {broken:,} of its limits. Trains keep to the dwell, running time, headway "
        "and turnaround that they need, so some may be late even with no disturbance."
    ]
    if days.course.unkept:
        warnings.append(
            f"{days.course.unkept:,} headways are not kept, as the trains would wait for each other for ever. "
            "Look for trains that overtake, or share one track, among the broken limits."
        )
    return tuple(warnings)
