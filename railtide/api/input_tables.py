"""A scenario's tables as rows to edit, and a timetable as its file."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from railtide.api.load import ScenarioLike, load
from railtide.report.tables import as_rows
from railtide.scenarios.folder import schema, timetable_csv
from railtide.scenarios.folder.trips.service import service_csv
from railtide.scenarios.folder.writing import scenario_tables
from railtide.scenarios.output import write_file
from railtide.scenarios.tables.writing import unescape
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean


class InputTable(NamedTuple):
    columns: tuple[schema.Field, ...]
    """Each has a `name`, a `meaning`, a `unit`, and a `default` in words, which is None if the column is required."""
    rows: list[dict[str, Any]]


def read_table(scenario: ScenarioLike, name: str) -> InputTable:
    """Return a table as the scenario's folder would hold it, with rows that `vary` takes back.

    `service` is the plan that comes nearest to the scenario's timetable. A table that the scenario lacks has no rows.
    """
    known = {table.name: table for table in schema.SCHEMAS}
    if name not in known:
        raise InputError(f'No table is called "{name}".{did_you_mean(name, known)} Choose from {", ".join(known)}.')
    return InputTable(known[name].fields, _rows(load(scenario), known[name]))


def _rows(scenario: Scenario, table: schema.Schema) -> list[dict[str, Any]]:
    if table is schema.SERVICE:
        rows = csv.DictReader(io.StringIO(service_csv(scenario, scenario.timetable).removeprefix("\ufeff")))
        return [{title: unescape(cell) for title, cell in row.items()} for row in rows]
    if table not in (schema.TIMETABLE, schema.PUBLISHED, schema.DEMAND):
        # Spelling out the long tables would take most of the time.
        scenario = replace(
            scenario.as_stated, timetable=Timetable.from_calls([]), published=None, demand=Demand.from_rows([])
        )
    return as_rows(scenario_tables(scenario).get(table, {}))


def write_timetable(path: str | Path, scenario: ScenarioLike, timetable: Timetable) -> None:
    """Write the `timetable.csv` that `read_timetable` reads."""
    write_file(Path(path), timetable_csv(load(scenario), timetable))
