"""A table read and checked by its schema."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

import numpy as np

from railtide.scenarios.folder.input import units
from railtide.scenarios.folder.input.bare_times import Span, meant_as_clock, typed_numbers
from railtide.scenarios.folder.input.records import TableLike, table_of
from railtide.scenarios.folder.schema import Field, Schema
from railtide.scenarios.tables import Column, Table, are_day_numbers, header_key, read_table, sheet_names
from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean, near_matches

T = TypeVar("T")

_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_AMOUNTS = ("passengers", "rate_per_s")
_REMARKS = ("note", "comment", "remark")


class CheckedTable:
    """The rows of one table, from a file or from Python. `expected` names help to tell a legacy code page."""

    def __init__(self, source: TableLike, schema: Schema, expected: Iterable[str] = ()) -> None:
        self.schema = schema
        self.warnings: list[str] = []
        """What is not read, and what is read with a doubt."""
        self._workbook = False
        if isinstance(source, str | os.PathLike):
            path = Path(source)
            table = read_table(path, schema.required, schema.optional, units.title_aliases(schema), expected=expected)
            self._workbook = not table.grid.delimiter
            if table.grid.name != str(path) and self._workbook and len(sheets := sheet_names(path)) > 1:
                self.warnings.append(f"{table.grid.name}: only this sheet is read, of {', '.join(sheets)}.")
        else:
            table = table_of(source, schema)
        table = table.unmerged([place for name, place in table.columns.items() if name in _AMOUNTS])
        self.table, self._units_row = _records_only(table, schema)
        self.name = table.grid.name
        self.error = self.table.error
        self._check_other_columns()

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, name: str) -> bool:
        return name in self.table

    def __getitem__(self, name: str) -> Column:
        return self.table[name]

    def warn(self, index: int, doubt: str) -> None:
        if (warning := str(self.error(index, doubt))) not in self.warnings:
            self.warnings.append(warning)

    def refuse(self, wrong: Bools | Sequence[bool], problem: Callable[[int], str]) -> None:
        """Raise an error about the first row that is `wrong`."""
        for index in np.flatnonzero(wrong)[:1].tolist():
            raise self.error(index, problem(index))

    def refuse_repeats(self, keys: Iterable[Hashable], what: str) -> None:
        first: dict[Hashable, int] = {}
        for index, key in enumerate(keys):
            if first.setdefault(key, index) != index:
                raise self.error(index, f"row {self.table.rows[first[key]]} has the same {what}. Change or remove one.")

    def ids(self, name: str) -> Sequence[str]:
        cells = self[name].texts()
        self.refuse_repeats(cells, f"{name} id")
        return cells

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """Return numbers or times, in the column's own unit and range. Optional ones are NaN, or `blank`, if blank."""
        field = self.schema[name]
        column = self[name]
        if blank is None and field.default is not None:
            blank = math.nan
        unit, factor = self._unit(field)
        values = units.numbers_in_own_unit(column, field, factor, blank)
        filled = np.array(list(map(bool, column.distinct[0])), dtype=np.bool_)[column.distinct[1]]
        wanted = f"{field.range}{f' (in {field.unit})' if factor != 1 and field.unit != 'fraction' else ''}"
        if field.kind == "time":
            wanted = "a time within 31 days, counted from the start of the service day"
        given = f" {unit}" if factor != 1 else ""
        self.refuse(
            filled & ~field.range.holds(values), lambda i: f"{name} is {column.cells[i][:40]}{given}. Write {wanted}."
        )
        percent = self._workbook and factor == Fraction(1, 100)
        if percent and 0 < np.abs(values[filled]).max(initial=0) <= field.usual / 100:
            self.warn(
                int(np.argmax(filled & (values != 0))),
                f'"{column.title}" is read as percent, and is very small. If the cells have the format Percentage, '
                "take the % out of the title.",
            )
        return values

    def stated(self, name: str) -> list[float | None]:
        """Return an optional column of numbers or times, with None for blanks."""
        values = self.numbers(name)
        stated: list[float | None] = np.where(np.isnan(values), np.array(None), values).tolist()
        return stated

    def flags(self, name: str) -> Bools:
        return self[name].booleans(self.schema[name].default == "1")

    def interval(self, instants: bool = False) -> tuple[Floats, Floats]:
        """Return the columns start and end. They may be equal only with `instants`."""
        required = self.schema["start"].default is None
        start = self.numbers("start", None if required else -math.inf)
        end = self.numbers("end", None if required else math.inf)
        self.refuse(
            end < start if instants else end <= start,
            lambda index: (
                f"end ({self['end'].cells[index]}) is not after start ({self['start'].cells[index]}). "
                "Correct one of them; after midnight, write 24:00, 25:00 and so on."
            ),
        )
        if not instants:
            self.refuse_day_numbers("start", np.concatenate([start, end]))
        return start, end

    def refuse_day_numbers(self, name: str, times: Floats) -> None:
        """A spreadsheet's dates with times, such as 45730.25, would pass for seconds."""
        if len(times) and np.ptp(times) < 2 and are_day_numbers(cells := self[name].distinct[0]):
            raise self.error(
                0, f'{name} is "{cells[0]}", which is how a spreadsheet stores a date. Write times as H:MM:SS.'
            )

    def plain_times(self) -> dict[str, float]:
        """Return the times that are typed as plain numbers under a title with no unit, by cell."""
        return typed_numbers([cell for column in self._unitless_times() for cell in column.distinct[0]])

    def refuse_bare_clocks(self, day: Span) -> None:
        """Stop at plain numbers that were meant as clock times. `day` is when the rest of the scenario takes place."""
        columns = self._unitless_times()
        if self.plain_times():
            by_row = (cell for cells in zip(*(column.cells for column in columns), strict=True) for cell in cells)
            if found := meant_as_clock(typed_numbers(dict.fromkeys(by_row)), day):
                index = min(column.cells.index(found[0]) for column in columns if found[0] in column.cells)
                raise self.error(index, found[1])

    def _unitless_times(self) -> list[Column]:
        times = [field for field in self.schema.fields if field.kind == "time" and field.name in self]
        return [
            self[field.name]
            for field in times
            if not units.is_span_of_time(self._unit(field)[0]) or self[field.name].title.isalpha()
        ]

    def _unit(self, field: Field) -> tuple[str, Fraction]:
        """Return the unit that the title or the row of units states, and its factor."""
        title = self[field.name].title
        below = self._units_row.get(field.name, "")
        stated = [unit for unit in (units.unit_in_title(field, title) or "", below) if unit.strip("-–()[] ")]
        factors = [units.factor(field, unit) for unit in stated]
        for unit, factor in zip(stated, factors, strict=True):
            if factor is None:
                raise self._title_error(f'"{unit}" is no unit that "{title}" can have. {units.choices(field)}')
        if len(set(factors)) > 1:
            raise self._title_error(f'the column "{title}" has the unit "{below}" below it. Give it one unit.')
        return (stated[0], factors[0] or Fraction(1)) if stated else ("", Fraction(1))

    def _check_other_columns(self) -> None:
        """Refuse a column that was meant as one of the schema's, and name the others that hold something."""
        table = self.table
        absent = [field for field in self.schema.fields if field.name not in self]
        unread = []
        for place, title in enumerate(table.header):
            if place in table.columns.values() or header_key(title).startswith(_REMARKS):
                continue
            spare = any(units.unit_in_title(self.schema[name], title) for name in table.columns)
            for field in (field for field in absent if field.unit and title.endswith((")", "]")) and not spare):
                if unit := units.unit_in_title(field, title):
                    raise self._title_error(f'"{unit}" in "{title}" is no unit of {field.name}. {units.choices(field)}')
            for match in near_matches(title, [field.name for field in absent if field.since == 1], 1) if title else ():
                raise self._title_error(
                    f'the column "{title}" is unknown. Did you mean "{match}"? '
                    'Correct it, or give a column of your own a title such as "note".'
                )
            if any(table.column_at(place).cells):
                unread.append(f'"{title}"' if title else f"number {place + 1}, which has no title,")
        if unread:
            self.warnings.append(f"{self.name}: {self._unread(unread, [field.name for field in absent])}")

    def _unread(self, titles: list[str], absent: list[str]) -> str:
        subject = f"the column {titles[0]} is" if len(titles) == 1 else f"the columns {', '.join(titles)} are"
        empty = self.schema.required == ["from", "to"] and len(absent) == len(self.schema.optional)
        hint = did_you_mean(titles[0], absent) or (f" It may also have {', '.join(absent)}." if absent else "")
        return (
            f"{subject} not read{', so the table gives nothing and the defaults apply' if empty else ''}.{hint} "
            'A column whose title begins with "note" is passed over in silence.'
        )

    def _title_error(self, problem: str) -> InputError:
        row = self.table.header_row
        return self.table.grid.error(row, problem) if row else InputError(f"{self.name}: {problem}")


def _records_only(table: Table, schema: Schema) -> tuple[Table, dict[str, str]]:
    """Leave out a row of units below the header, which is returned too, and a last row of totals.

    Neither could be a valid record.
    """
    if not len(table):
        return table, {}
    top, bottom = ({name: table.body[end][place] for name, place in table.columns.items()} for end in (0, -1))
    has_units = any(top.values()) and all(
        not any(map(str.isalnum if schema[name].kind == "text" else str.isdigit, cell.replace("1/", "/")))
        for name, cell in top.items()
    )
    label = header_key(next(filter(None, table.body[-1])))
    totals = label in ("total", "totals", "grandtotal", "sum") and not all(bottom[name] for name in schema.required)
    kept = slice(int(has_units), len(table) - totals)
    return replace(table, body=table.body[kept], rows=table.rows[kept]), top if has_units else {}


def group_rows(keys: Sequence[T]) -> dict[T, list[int]]:
    """Return the rows of each key, in order of appearance."""
    groups: dict[T, list[int]] = {}
    for index, key in enumerate(keys):
        groups.setdefault(key, []).append(index)
    return groups


def visible_files(folder: Path) -> list[Path]:
    """Return what a folder holds, without the hidden files and lock files that other programs leave."""
    try:
        return [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from None


def table_files(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if file.suffix.lower() in _SUFFIXES]
