"""Rows and DataFrames from Python as a table of text, so that they get the checks and messages of a file."""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from railtide.scenarios.folder.input.units import title_aliases
from railtide.scenarios.folder.schema import Schema
from railtide.scenarios.tables import Grid, Table, find_header, find_table, read_grid
from railtide.scenarios.tables.workbook import StoredNumber
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

TableLike = str | Path | Iterable[Any]
"""A file, a DataFrame, a dictionary of columns, or rows that are dictionaries or tuples."""

_MISSING = ("NAType", "NaTType")


class _Titles(Grid):
    """A grid whose titles stand in no row that the user could count."""

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")


def table_of(data: Any, schema: Schema) -> Table:
    """Return `data` as a table that messages call by the schema's name, with its first record as row 1."""
    titles, body = _titles_and_rows(data, schema)
    text = lru_cache(maxsize=None, typed=True)(_text)
    try:
        rows = [[str(title).strip() for title in titles], *(list(map(text, row)) for row in body)]
    except TypeError:
        raise InputError(f"{schema.name}: a cell holds several values. Give each cell one number or text.") from None
    table = find_table(_Titles(schema.name, rows, ","), schema.required, schema.optional, title_aliases(schema))
    return replace(table, grid=Grid(schema.name, rows, ","), header_row=0, rows=[row - 1 for row in table.rows])


def titles_of(source: Any) -> list[str]:
    """Return the cells among which a table's titles are, if it has any."""
    if isinstance(source, str | os.PathLike):
        return [cell for row in read_grid(Path(source)).rows[:100] for cell in row]
    if hasattr(source, "columns") or isinstance(source, Mapping):
        return list(map(str, getattr(source, "column_names", getattr(source, "columns", source))))
    first = next(iter(source), ()) if isinstance(source, Iterable) else ()
    return list(map(str, getattr(first, "_fields", first))) if isinstance(first, Iterable) else []


def _titles_and_rows(data: Any, schema: Schema) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    if hasattr(data, "to_frame") and any(getattr(getattr(data, "index", None), "names", ())):
        data = data.to_frame()
    if hasattr(data, "columns") and not isinstance(data, Mapping):
        data = _columns_of_frame(data, schema)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        data = {title: data[title] for title in data.dtype.names}
    if isinstance(data, Mapping) and data and list(data) == list(range(len(data))):  # Its columns have no titles.
        data = list(_rows_of_columns(data, schema))
    if isinstance(data, Mapping):
        return list(data), _rows_of_columns(data, schema)
    if not isinstance(data, Iterable) or isinstance(data, bytes | os.PathLike):
        raise InputError(f"{schema.name} is no table. Give a list of rows, a DataFrame or the name of a file.")
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in data]
    if rows and all(isinstance(row, Mapping) for row in rows):
        titles = list(dict.fromkeys(title for row in rows for title in row))
        return titles, ([row.get(title) for title in titles] for row in rows)
    if any(isinstance(row, Mapping) for row in rows):
        raise InputError(f"{schema.name} mixes dictionaries with other rows. Give all rows in one way.")
    rows = [list(row) if _is_list(row) else [row] for row in rows]
    titles = [field.name for field in schema.fields]
    top = [list(map(str, row)) for row in rows[:1]]
    if find_header(Grid("", top), schema.required, title_aliases(schema)) is not None:
        titles, *rows = rows
    else:
        titles = titles[: max(titles.index(schema.required[-1]) + 1, max(map(len, rows), default=0))]
    for number, row in enumerate(rows, 1):
        if len(row) > len(titles):
            raise InputError(
                f"{schema.name}, row {number}: there are {len(row)} values. Give them in the order "
                f"{', '.join(titles)}, or give the row as a dictionary."
            )
    return titles, rows


def _columns_of_frame(frame: Any, schema: Schema) -> dict[Any, Any]:
    """A named index counts as a column."""
    index = [name for name in getattr(getattr(frame, "index", None), "names", ()) if name is not None]
    if index and not set(index) & set(frame.columns):
        frame = frame.reset_index()
    titles = list(getattr(frame, "column_names", frame.columns))
    if len(set(titles)) < len(titles):
        raise InputError(f"{schema.name}: two columns have the same name. Remove or rename one.")
    return {title: getattr(frame[title], "to_pylist", lambda title=title: frame[title])() for title in titles}


def _rows_of_columns(columns: Mapping[Any, Any], schema: Schema) -> Iterable[Iterable[Any]]:
    """A single value stands for a whole column."""
    lists = {title: list(values) for title, values in columns.items() if _is_list(values)}
    if len(lengths := {len(values) for values in lists.values()} or {1}) > 1:
        sizes = ", ".join(f"{title} has {len(values)}" for title, values in lists.items())
        raise InputError(f"{schema.name}: the columns differ in length: {sizes}. Give each as many values.")
    length = lengths.pop()
    return zip(*(lists.get(title, [value] * length) for title, value in columns.items()), strict=True)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _text(value: object) -> str:
    """Return a value as a workbook's cell of that value reads."""
    if isinstance(value, str):
        return str(value).strip()
    if value is None or type(value).__name__ in _MISSING or value != value:
        return ""
    if isinstance(value, np.timedelta64):
        return clock(float(value / np.timedelta64(1, "s")))
    if isinstance(value, Integral | np.bool_):
        return str(int(value))
    if isinstance(value, Real):
        return StoredNumber(repr(float(value)).removesuffix(".0"))
    return clock(value.total_seconds()) if isinstance(value, datetime.timedelta) else str(value)
