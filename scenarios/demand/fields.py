"""Any layout as one long table: a column for each role, and a row for each count or record."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from railtide.scenarios.demand.layout import Layout
from railtide.scenarios.demand.matrix import rows_are_origins
from railtide.scenarios.demand.roles import NOBODY, STATION_ROLES, IsStation, Sample
from railtide.scenarios.demand.vocabulary import is_total, tags
from railtide.scenarios.tables import Column, Grid, Table
from railtide.sim.arrays import Ints
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

Fields = dict[str, Column]


def take(fields: Fields, indices: Ints) -> Fields:
    rows = indices.tolist()
    return {
        role: replace(column, cells=[column.cells[row] for row in rows], rows=[column.rows[row] for row in rows])
        for role, column in fields.items()
    }


def filled(column: Column, what: str) -> Column:
    """Stop at a blank cell."""
    if "" in column.distinct[0]:
        raise column.error(column.cells.index(""), f"the {what} is blank. Write it in every row, and unmerge cells.")
    return column


def read_fields(grid: Grid, layout: Layout, is_station: IsStation, rows: str | None, notes: list[str]) -> Fields:
    """Read the table, less its totals and footnotes. `rows` says what a matrix's rows are."""
    whole = layout.table(grid)
    table = _without_totals(whole, layout, is_station)
    if not len(table):
        raise InputError(f"{grid.name} has no rows below its header. Choose a file that holds passengers.")
    if layout.headless:
        notes.append(f"The file has no header. Its columns are taken as {', '.join(layout.header)}.")
    _refuse_mixed_periods(table, layout)
    fields = {role: table.column_at(_choose(table, role, samples).position) for role, samples in layout.roles.items()}
    if len(layout.roles.get("spare", ())) > 1:
        fields["second_spare"] = table.column_at(layout.roles["spare"][1].position)
    numbers = layout.values or [layout.roles[gate][0].position for gate in ("entries", "exits") if gate in fields]
    if missing := sum(row[position].upper() in ("NA", "N/A") for row in table.body for position in numbers):
        notes.append(f"Counts that are not available ({missing} of them) are taken as 0.")
    if layout.across == "station" and not layout.directions and "direction" not in fields:
        role = next(role for role in STATION_ROLES if role in fields)
        labels = fields.pop(role)
        if not fields.keys() & {"time", "end", "exit_time", "date", "day_type"}:
            _refuse_second_matrix(labels)
        origins = rows_are_origins(whole, layout.roles[role][0].position, rows, notes)
        down, across = ("origin", "destination") if origins else ("destination", "origin")
        return _unfolded(fields | {down: labels}, table, layout, across)
    if layout.across:
        return _unfolded(fields, table, layout, layout.across)
    if not fields.keys() >= {"origin", "destination"} and (gates := fields.keys() & {"entries", "exits"}):
        counts = {gate: fields.pop(gate) for gate in sorted(gates)}
        return _stacked(fields, list(counts.values()), {"direction": list(counts)}, table)
    return fields


def _choose(table: Table, role: str, samples: list[Sample]) -> Sample:
    """The likeliest column for a role. Of several columns of passengers, only a total can be told from the rest."""
    if role not in ("count", "entries", "exits") or len(samples) == 1:
        return samples[0]
    totals = [sample for sample in samples if "total" in tags(sample.title)]
    if len(totals) != 1:
        titles = " and ".join(f'"{sample.title}"' for sample in samples)
        raise table.grid.error(table.header_row, f"{titles} may each be the passengers. Remove all but one.")
    return totals[0]


def _without_totals(table: Table, layout: Layout, is_station: IsStation) -> Table:
    keep = np.ones(len(table), dtype=np.bool_)
    keys = [samples[0].position for role, samples in layout.roles.items() if role in (*STATION_ROLES, "time", "date")]
    for position in keys:
        cells, codes = table.column_at(position).distinct
        keep &= ~np.array(
            [not cell[-1:].isdigit() and is_total(cell) and not is_station(cell) for cell in cells], bool
        )[codes]
    for sample in layout.roles.get("direction", ())[:1]:
        cells, codes = table.column_at(sample.position).distinct
        keep &= np.array(["total" not in tags(cell) or bool(tags(cell) & {"in", "out"}) for cell in cells], bool)[codes]
    for index in reversed(range(len(table))):
        row = table.body[index]
        cells = [cell for cell in row if cell]
        is_footnote = len(cells) == 1 and not is_station(cells[0]) and not cells[0][0].isdigit()
        is_sum = not any(row[position] for position in keys)
        if not (is_footnote or is_sum or not keep[index]):
            break
        keep[index] = False
    if len(table) and _has_units(table.body[0], is_station):
        keep[0] = False
    kept = np.flatnonzero(keep).tolist()
    return replace(table, body=[table.body[index] for index in kept], rows=[table.rows[index] for index in kept])


def _has_units(row: list[str], is_station: IsStation) -> bool:
    return "" in row and not any(is_station(cell) or re.search(r"\d", cell) for cell in row if cell)


def _refuse_mixed_periods(table: Table, layout: Layout) -> None:
    """Adding up the rows of several months or days would multiply the demand."""
    for sample in () if layout.dated else layout.roles.get("calendar", ()):
        column = table.column_at(sample.position)
        if len(values := column.distinct[0]) > 1:
            raise column.error(
                column.cells.index(values[1]),
                f'{column.title} changes from "{values[0]}" to "{values[1]}", but a scenario is one day. Keep the rows '
                "of one day, or add a column of dates and choose with --demand-date.",
            )


def _refuse_second_matrix(labels: Column) -> None:
    seen = set()
    for index, name in enumerate(map(fold, filled(labels, "station").cells)):
        if name in seen:
            raise labels.error(
                index,
                f'"{labels.cells[index]}" has a second row. Keep one matrix to a sheet, or put a column of hours '
                "before the stations.",
            )
        seen.add(name)


def _unfolded(fields: Fields, table: Table, layout: Layout, across: str) -> Fields:
    titles = {across: [layout.header[position] for position in layout.values]}
    if layout.directions:
        titles["direction"] = [layout.directions[position] for position in layout.values]
    return _stacked(fields, [table.column_at(position) for position in layout.values], titles, table)


def _stacked(fields: Fields, counts: Sequence[Column], titles: dict[str, list[str]], table: Table) -> Fields:
    """Put columns of counts one below another, with what their titles say in new columns."""
    stacked = take(fields, np.tile(np.arange(len(table)), len(counts)))
    cells = ["0" if cell in NOBODY else cell for cell in chain.from_iterable(column.cells for column in counts)]
    stacked["count"] = Column(table.grid, "the count", cells, table.rows * len(counts))
    for role, names in titles.items():
        repeated = [name for name in names for _ in range(len(table))]
        stacked[role] = Column(table.grid, "the header", repeated, [table.header_row] * len(repeated))
    return stacked
