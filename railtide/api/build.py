"""Build a scenario in Python, copy one with changes, and save it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railtide.api.load import ScenarioLike, load, timetable_file
from railtide.scenarios.folder import scenario_files
from railtide.scenarios.folder.building import built, varied
from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.output import write_folder
from railtide.sim.data.ranges import check_options
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


def build(*, settings: Mapping[str, Any] | None = None, **tables: TableLike | None) -> Scenario:
    """Return the scenario of a folder with these settings and tables, after the same checks.

    Each keyword names a table: `stations`, `lines`, `segments`, `service` or `timetable`, `demand`, and so on. Its
    value is a DataFrame, a dictionary of columns, a list of dictionaries or tuples, or a file. `settings` holds what
    `scenario.toml` would, nested or with keys such as "train.capacity".
    """
    return built({} if settings is None else settings, tables)


def vary(
    scenario: ScenarioLike,
    *,
    settings: Mapping[str, Any] | None = None,
    demand_scale: float | None = None,
    **tables: TableLike | Timetable | None,
) -> Scenario:
    """Return a copy with some settings changed and some tables replaced, given as for `build`.

    None removes a table, or gives a setting its default. `demand_scale` then multiplies all passengers.
    """
    check_options(demand_scale=demand_scale)
    copy = load(scenario)
    if isinstance(timetable := tables.get("timetable"), str | Path):
        tables["timetable"] = timetable_file(Path(timetable))
    if settings is not None or tables:
        copy = varied(copy, {} if settings is None else settings, tables)
    return load(copy, demand_scale=demand_scale)


def save(scenario: ScenarioLike, folder: str | Path) -> None:
    """Write a scenario as a folder, which `load` and the commands read."""
    write_folder(Path(folder), scenario_files(load(scenario)))
