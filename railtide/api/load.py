"""From what a user names to a scenario and its timetable."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from railtide.scenarios import folder
from railtide.scenarios.cases import NAMES, bundled
from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.output import was_edited, write_folder
from railtide.scenarios.scaling import with_scaled_demand
from railtide.sim.data.horizon import widened_for
from railtide.sim.data.ranges import TIME, check_options
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

ScenarioLike = Scenario | str | Path
TimetableLike = Timetable | TableLike | None

BUNDLED = NAMES
"""The names of the bundled scenarios."""

_log = logging.getLogger("railtide")


class Inputs(NamedTuple):
    scenario: Scenario
    timetable: Timetable
    paths: tuple[Path, ...]
    """What was read, and so may not be written over."""


def _is_bundled(name: ScenarioLike) -> bool:
    return isinstance(name, str) and name in NAMES and not Path(name, "scenario.toml").is_file()


def load(scenario: ScenarioLike, *, demand_scale: float | None = None) -> Scenario:
    """Read a scenario folder, or build a bundled scenario. A folder of the same name as a bundled one comes first.

    `demand_scale` multiplies all passengers.
    """
    check_options(demand_scale=demand_scale)
    loaded = _read(scenario)
    return loaded if demand_scale is None or demand_scale == 1 else with_scaled_demand(loaded, float(demand_scale))


def _read(scenario: ScenarioLike) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario
    if _is_bundled(scenario):
        return bundled(str(scenario))
    if scenario in NAMES:
        _log.info(f"Reading the folder {scenario}, not the bundled scenario of that name.")
    try:
        return folder.read_scenario(Path(scenario))
    except InputError as error:
        if _exists(Path(scenario)):
            raise
        hint = did_you_mean(str(scenario), NAMES)
        raise InputError(f"{error} The bundled scenarios are {', '.join(NAMES)}.{hint}") from None


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def read_timetable(path: TableLike, scenario: ScenarioLike) -> Timetable:
    """Read a `timetable.csv` or a `service.csv` for a scenario, from a file or from rows."""
    warnings: list[str] = []
    source = timetable_file(Path(path)) if isinstance(path, str | Path) else path
    timetable = folder.read_timetable(source, load(scenario), warnings)
    for warning in warnings:
        _log.warning(warning)
    return timetable


def timetable_file(path: Path, warn: Callable[[str], None] = _log.warning) -> Path:
    """A folder stands for its timetable, or else for its service plan. Of results, the one that was edited counts."""
    timetable = path / "timetable.csv"
    plan = path / "service.csv"
    if not all(map(_exists, (timetable, plan, path / "summary.json"))):
        return next(filter(_exists, (timetable, plan)), path)
    is_plan_edited = was_edited(plan)
    if is_plan_edited and not was_edited(timetable):
        warn(f"{plan} was edited, so it is read in place of timetable.csv. To read that instead, name it.")
        return plan
    if is_plan_edited:
        warn(f"{timetable} is read, and the edits to service.csv beside it are not. To read those instead, name it.")
    elif is_plan_edited is None:
        _log.info(f"Reading {timetable}. To read the service.csv beside it, name that file.")
    return timetable


def resolve(
    scenario: ScenarioLike,
    timetable: TimetableLike = None,
    splits: str | Path | None = None,
    *,
    demand_scale: float | None = None,
) -> Inputs:
    """A folder of results stands for its timetable, and the splitting rates optimized with a timetable go with it."""
    loaded = load(scenario, demand_scale=demand_scale)
    paths = [] if isinstance(scenario, Scenario) or _is_bundled(scenario) else [Path(scenario)]
    warnings: list[str] = []
    if isinstance(timetable, str | Path):
        timetable = path = timetable_file(Path(timetable), warnings.append)
        paths.append(path)
        beside = path.with_name("splits.csv")
        if splits is None and path.name == "timetable.csv" and beside.is_file():
            splits = beside if path.with_name("summary.json").is_file() else None
    if isinstance(timetable, Timetable):
        _check_times(timetable)
    elif timetable is not None:
        timetable = folder.read_timetable(timetable, loaded, warnings)
    if splits is not None:
        _log.info(f"Using the splitting rates in {splits}.")
        loaded = _with_splits(loaded, Path(splits), warnings)
        paths.append(Path(splits))
    if warnings:
        loaded = replace(loaded, warnings=(*loaded.warnings, *warnings))
    if timetable is None:
        return Inputs(loaded, loaded.timetable, tuple(paths))
    return Inputs(widened_for(loaded, timetable), timetable, tuple(paths))


def _check_times(timetable: Timetable) -> None:
    """A timetable that a program has retimed may hold anything."""
    if not timetable.arrival.shape == timetable.departure.shape == timetable.platform.shape:
        raise InputError(f"The timetable has {len(timetable.platform):,} calls. Give retimed() two times for each.")
    for event in (~TIME.holds(timetable.times)).nonzero()[0][:1].tolist():
        trip = timetable.trips[timetable.trip[event // 2]]
        raise InputError(f'Trip "{trip.id}" has the time {timetable.times[event]}. Give seconds, within 31 days.')


def _with_splits(scenario: Scenario, path: Path, warnings: list[str]) -> Scenario:
    """The objective stays relative to the scenario's own rates."""
    from railtide.sim.engines.objective import with_nominal_values

    return replace(with_nominal_values(scenario), splits=folder.read_splits(path, scenario, warnings))


def init(name: str, out: str | Path) -> None:
    """Write a bundled scenario as a folder, to edit."""
    if name not in NAMES:
        raise InputError(
            f'No bundled scenario is called "{name}".{did_you_mean(name, NAMES)} Choose one of {", ".join(NAMES)}.'
        )
    write_folder(Path(out), folder.scenario_files(bundled(name)))
