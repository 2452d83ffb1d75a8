"""Any layout as one long table: a column for each role, and a row for each count or record."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from railtide.scenarios.demand.layouts.blocks import block_directions, heading
from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.matrix import rows_are_origins
from railtide.scenarios.demand.layouts.refusal import refusal, understood
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES, FEWER_THAN, NOBODY, STATION_ROLES, Sample
from railtide.scenarios.demand.layouts.selection import choose_columns
from railtide.scenarios.demand.layouts.slots import parse_slot
from railtide.scenarios.demand.layouts.unread import Unread
from railtide.scenarios.demand.layouts.vocabulary import gate_side, is_total, tags, without_side
from railtide.scenarios.tables import Column, Grid, Table, combined
from railtide.sim.arrays import Bools, Ints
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
        raise column.error(column.cells.index(""), f"the {what} is blank. Write it in every row.")
    return column


def read_fields(grid: Grid, layout: TableLayout, hints: Hints, rows: str | None, notes: list[str]) -> Fields:
    """Read the table, less its totals and footnotes. `rows` says what a matrix's rows are."""
    whole = layout.table(grid)
    whole = whole.unmerged(_count_positions(layout, (*COUNT_ROLES, "spare")))
    table = whole.only(_without_totals(whole, layout, hints))
    if not len(table):
        raise InputError(f"{grid.name} has no rows below its header. Choose a file that holds passengers.")
    if layout.headless:
        notes.append(f"The file has no header. Its columns are taken as {', '.join(layout.header)}.")
    chosen = choose_columns(table, layout, hints, notes)
    layout = replace(layout, roles=chosen)
    unread = Unread(table, layout, hints, {one.position: role for role, samples in chosen.items() for one in samples})
    unread.check_titles(notes)
    notes.append(f"The columns are read as {understood(layout)}.")
    unread.check_total(notes)
    table = table.only(unread.check_cells(notes))
    if unread.samples:
        notes.append(f"These columns are not read: {listing((sample.name for sample in unread.samples), 30)}.")
    _note_missing_counts(table, layout, notes)
    fields = {role: table.column_at(found[0].position) for role, found in chosen.items() if role not in COUNT_ROLES}
    if (layout.across or chosen.keys() & COUNT_ROLES) and not layout.is_matrix:
        keys = combined(fields.values(), len(table))
        if "station" in fields and unread.gates:
            names = zip(*(table.column_at(position).cells for position in unread.gates), strict=True)
            fields["gate"] = Column(grid, "the gate", list(map("|".join, names)), table.rows)
        plain = not (layout.has_pairs or layout.directions or chosen.keys() & {"direction", "entries", "exits"})
        if direction := block_directions(table, keys, hints, plain):
            fields["direction"] = direction
    if layout.is_matrix:
        return _matrix(fields, whole, table, layout, rows, notes)
    if layout.across:
        return _unfolded(fields, table, layout, layout.across)
    if layout.has_pairs:
        return _with_counts(fields, table, {"": next((chosen[role] for role in COUNT_ROLES if role in chosen), [])})
    gates: dict[str, list[Sample]] = {gate: chosen[gate] for gate in ("entries", "exits") if gate in chosen}
    if len(gates) == 1 and "direction" in fields:
        gates = {"": next(iter(gates.values()))}
    return _with_counts(fields, table, gates or {"": chosen.get("count", [])})


def _count_positions(layout: TableLayout, roles: Sequence[str] = COUNT_ROLES) -> list[int]:
    return [*layout.values, *(sample.position for role in roles for sample in layout.roles.get(role, ()))]


def _without_totals(table: Table, layout: TableLayout, hints: Hints) -> Bools:
    keep = np.ones(len(table), dtype=np.bool_)
    labelled = (*STATION_ROLES, "time", "date", "month", "calendar")
    keys = [samples[0].position for role, samples in layout.roles.items() if role in labelled]

    def is_sum(cell: str) -> bool:
        is_label = len(cell.replace(".", "")) > 2 and not cell[-1].isdigit() and is_total(cell)
        return is_label and not hints.is_station(cell) and not parse_slot(cell, hints)

    for position in keys:
        keep &= ~table.column_at(position).where(is_sum)
    for sample in layout.roles.get("direction", ())[:1]:
        keep &= table.column_at(sample.position).where(lambda cell: "total" not in tags(cell) or gate_side(cell))
    if len(table.header) > 2:
        sparse = [index for index, row in enumerate(table.body) if row.count("") >= len(row) - 1]
        keep[[index for index in sparse if heading(table.body[index], hints)]] = False
    for index in reversed(range(len(table))):
        row = table.body[index]
        if not (heading(row, hints) or not any(row[position] for position in keys) or not keep[index]):
            break
        keep[index] = False
    if len(table) and _has_units(table.body[0], hints):
        keep[0] = False
    return keep


def _has_units(row: list[str], hints: Hints) -> bool:
    return "" in row and not any(hints.is_station(cell) or re.search(r"\d", cell) for cell in row if cell)


def _note_missing_counts(table: Table, layout: TableLayout, notes: list[str]) -> None:
    columns = list(map(table.column_at, _count_positions(layout)))
    missing = sum(column.where(lambda cell: cell.upper() in ("", "NA", "N/A")).sum() for column in columns)
    hidden = sum(column.where(FEWER_THAN.fullmatch).sum() for column in columns)
    if missing:
        notes.append(f"Counts that are blank or not available ({missing} of them) are taken as 0.")
    if hidden:
        notes.append(f"Counts that are only said to be below some number ({hidden} of them) are taken as half of it.")


def _with_counts(fields: Fields, table: Table, counts: dict[str, list[Sample]]) -> Fields:
    """`counts` are the columns of passengers by direction, which is blank where the titles give none."""
    columns = [table.column_at(sample.position) for samples in counts.values() for sample in samples]
    if "" not in counts:
        return _stacked(fields, columns, {"direction": [gate for gate in counts for _ in counts[gate]]}, table)
    if len(columns) > 1:
        return _stacked(fields, columns, {}, table)
    return fields | {"count": columns[0]} if columns else fields


def _matrix(
    fields: Fields, whole: Table, table: Table, layout: TableLayout, rows: str | None, notes: list[str]
) -> Fields:
    role = next(role for role in STATION_ROLES if role in fields)
    labels = fields.pop(role)
    sample = layout.roles[role][0]
    if not fields.keys() & {"time", "end", "exit_time", "date", "month", "day_type"}:
        _refuse_second_matrix(labels)
    if rows is None and sample.stated in ("origin", "destination"):
        origins = sample.stated == "origin"
    else:
        origins = rows_are_origins(whole, sample.position, rows, notes)
    down, across = ("origin", "destination") if origins else ("destination", "origin")
    return _unfolded(fields | {down: labels}, table, layout, across)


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


def _unfolded(fields: Fields, table: Table, layout: TableLayout, across: str) -> Fields:
    hints = layout.samples[0].hints
    names = [layout.header[position] for position in layout.values]
    sides: list[str | None] = [None] * len(names)
    meanings: list[object] = [*names]
    if layout.across == "time":
        slots = [slot for name in names if (slot := parse_slot(name, hints))]
        sides = [slot.side for slot in slots]
        meanings = [slot.spans for slot in slots]
    elif layout.across == "day_type":
        sides = list(map(gate_side, names))
        names = [without_side(name) if end else name for name, end in zip(names, sides, strict=True)]
    if layout.directions:
        sides = [layout.directions[position] for position in layout.values]
    if layout.across != "station":
        _refuse_repeated_titles(table, layout, list(zip(meanings, sides, strict=True)))
    titles = {across: names}
    if any(sides) and (not layout.has_pairs or len(set(sides)) > 1):
        titles["direction"] = [end or name for end, name in zip(sides, names, strict=True)]
    return _stacked(fields, [table.column_at(position) for position in layout.values], titles, table)


def _refuse_repeated_titles(table: Table, layout: TableLayout, meanings: Sequence[object]) -> None:
    repeated = [position for place, position in enumerate(layout.values) if meanings[place] in meanings[:place]]
    if repeated:
        first = layout.values[meanings.index(meanings[layout.values.index(repeated[0])])]
        unique = layout.header.count(layout.header[repeated[0]]) == 1
        ignored = [("ignore", layout.header[position] if unique else f"#{position + 1}") for position in repeated]
        raise refusal(
            table.grid,
            layout,
            f'"{layout.header[first]}" and "{layout.header[repeated[0]]}" are for the same time.',
            'If they are entries and exits, add "entries" and "exits" to their titles. To read only the first, give '
            f"{layout.samples[0].hints.option(*ignored)}.",
        )


def _stacked(fields: Fields, counts: Sequence[Column], titles: dict[str, list[str]], table: Table) -> Fields:
    """Put columns of counts one below another, with what their titles say in new columns."""
    stacked = take(fields, np.tile(np.arange(len(table)), len(counts)))
    cells = ["0" if cell in NOBODY else cell for cell in chain.from_iterable(column.cells for column in counts)]
    title = counts[0].title if titles.keys() <= {"direction"} else "the count"  # It may state a unit.
    stacked["count"] = Column(table.grid, title, cells, table.rows * len(counts))
    for role, names in titles.items():
        repeated = [name for name in names for _ in range(len(table))]
        stacked[role] = Column(table.grid, "the header", repeated, [table.header_row] * len(repeated))
    return stacked
