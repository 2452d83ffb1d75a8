"""Reading a scenario folder, and other timetables for it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from railtide.scenarios.folder import schema
from railtide.scenarios.folder.assembly import assemble, plan_with_findings, planned_timetable
from railtide.scenarios.folder.input.records import TableLike, titles_of
from railtide.scenarios.folder.input.rows import CheckedTable, table_files
from railtide.scenarios.folder.input.sources import FolderTables
from railtide.scenarios.folder.migration import format_of
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.passengers.initial import on_board_fault
from railtide.scenarios.folder.toml_file import TomlFile
from railtide.scenarios.folder.trips.calls import CallRows
from railtide.scenarios.folder.trips.timetable import parse_timetable
from railtide.scenarios.tables import collector_paused, find_table, header_key, parse_number, read_grid
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.service.findings import Finding
from railtide.sim.service.vehicles import chain_vehicles


@collector_paused()
def read_scenario(path: Path) -> Scenario:
    """Read and check the folder that holds scenario.toml. The file's own path will do too."""
    file = TomlFile(_settings_path(path))
    folder = FolderTables(file.path.parent, [table for table in schema.SCHEMAS if table.since > format_of(file)])
    return replace(assemble(file, folder), source=_source(folder.path / schema.SOURCE_FOLDER))


@collector_paused()
def read_timetable(source: TableLike, scenario: Scenario, warnings: list[str] | None = None) -> Timetable:
    """Read a timetable or a service plan for `scenario`. Doubts about the table are added to `warnings`.

    What a timetable has no column for comes from the scenario's own trips.
    """
    places = Places.of(scenario)
    own = scenario.timetable
    rows = _timetable_or_plan(list(source) if isinstance(source, Iterator) else source, places)
    if rows.schema is schema.SERVICE:
        timetable = planned_timetable(rows, scenario)
    else:
        rows.refuse_bare_clocks((scenario.start, scenario.end))
        timetable, known = parse_timetable(CallRows(rows), places, scenario.segments, own)
        if "vehicle" not in rows and len(known) < len(timetable.trips) and any(trip.vehicle for trip in own.trips):
            timetable = chain_vehicles(scenario, timetable, leave=known)
    if fault := on_board_fault(scenario.initial.on_board, timetable, scenario.settings.train.capacity, scenario.start):
        raise InputError(f"{rows.name}: {fault[1]}")
    if warnings is not None:
        warnings += [*rows.warnings, *places.warnings]
    return timetable


@collector_paused()
def read_plan(source: TableLike, scenario: Scenario, warnings: list[str]) -> tuple[Timetable, list[Finding]]:
    """Read a service plan for `scenario`, even one that cannot be run."""
    rows = CheckedTable(
        list(source) if isinstance(source, Iterator) else source, schema.SERVICE, Places.of(scenario).spellings
    )
    timetable, findings = plan_with_findings(rows, scenario)
    warnings += rows.warnings
    return timetable, findings


def _timetable_or_plan(source: TableLike, places: Places) -> CheckedTable:
    """A table is the one of whose own titles it has more. Without titles, a plan has a headway as its sixth value."""
    untitled = isinstance(source, list | tuple) and len(top := titles_of(source)) > 5
    if untitled and (parse_number(top[5].split(" ")[0]) or 0) > 1:
        return CheckedTable(source, schema.SERVICE, places.spellings)
    try:
        return CheckedTable(source, schema.TIMETABLE, places.spellings)
    except InputError:
        keys = set(map(header_key, titles_of(source)))
        of_plan, of_timetable = (
            sum(any(key.startswith(name.removesuffix("_s")) for key in keys) for name in table.required)
            for table in (schema.SERVICE, schema.TIMETABLE)
        )
        if of_plan <= of_timetable:
            raise
    return CheckedTable(source, schema.SERVICE, places.spellings)


def _settings_path(path: Path) -> Path:
    try:
        if path.suffix.lower() == ".toml" and path.is_file():
            return path
        for file in sorted(path.iterdir(), reverse=True) if path.is_dir() else ():
            if file.name.lower() == "scenario.toml":
                return file
        problem = (
            "holds no scenario.toml" if path.is_dir() else "is not a folder" if path.exists() else "does not exist"
        )
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
    raise InputError(f"{path} {problem}. Name a scenario folder, as railtide init or railtide import-gtfs writes one.")


def _source(folder: Path) -> dict[str, tuple[dict[str, str], ...]]:
    return {unquote(file.stem): _records(file) for file in table_files(folder)} if folder.is_dir() else {}


def _records(path: Path) -> tuple[dict[str, str], ...]:
    grid = read_grid(path)
    if not any(map(any, grid.rows)):
        return ()
    table = find_table(grid, [])
    return tuple({title: cell for title, cell in zip(table.header, row, strict=True) if title} for row in table.body)
