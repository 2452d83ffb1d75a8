"""The result tables: one observation to a row, one variable to a column.

Times are seconds of the service day in the columns that end in `_s`, and clock text in the others.
"""

from collections.abc import Callable, Sequence
from typing import Any

from railtide.analysis.study import Study
from railtide.report.tables import energy, flows, operator, workings
from railtide.report.tables.cells import Columns, as_csv, as_rows, numbers, rows_csv
from railtide.report.tables.journeys import journeys_csv, journeys_table
from railtide.report.tables.power import power
from railtide.sim.errors import InputError
from railtide.sim.simulate import Simulation

__all__ = ["Columns", "as_csv", "as_rows", "numbers", "rows_csv", "table_files", "table_rows"]

_OF_THE_RUN: dict[str, Callable[[Simulation], Columns]] = {
    "calls": flows.calls,
    "platforms": flows.platforms,
    "violations": flows.violations,
    "unserved": flows.unserved,
    "events": flows.events,
    "profiles": operator.profiles,
    "vehicles": operator.vehicles,
    "changes": operator.changes,
    "queues": flows.queues_by_minute,
    "empty_runs": workings.empty_runs,
    "stabling": workings.stabling,
    "power": power,
    "driving": energy.driving,
    "substation_energy": energy.substation_energy,
}
_NAMES = (*_OF_THE_RUN, "journeys")


def table_rows(study: Study, name: str) -> list[dict[str, Any]]:
    if name == "counts" and study.counts:
        return study.counts.rows()
    if name not in _NAMES:
        raise InputError(f'There is no table "{name}". Choose one of: {", ".join(_NAMES)}.')
    return as_rows(journeys_table(study.journeys) if name == "journeys" else _OF_THE_RUN[name](study.run))


def table_files(study: Study, names: Sequence[str] = _NAMES) -> dict[str, str | bytes]:
    """A table with no rows still has its header. The event log is there only if it was kept."""
    return {
        f"{name}.csv": journeys_csv(study.journeys) if name == "journeys" else as_csv(_OF_THE_RUN[name](study.run))
        for name in names
        if study.run.events or name != "events"
    }
