"""The bare cells of a text file or of a workbook's sheet."""

import csv
import datetime
import gc
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from railtide.scenarios.tables.encoding import decode, read_bytes
from railtide.scenarios.tables.names import Names, did_you_mean
from railtide.scenarios.tables.numbers import decimal_marks
from railtide.scenarios.tables.writing import unescape
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = "\t;,|"


class StoredNumber(str):
    """A workbook's numeric cell. Its point is certainly a decimal point."""


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """Cells as trimmed text. `rows[i]` is the user's row `i + 1`: empty rows are kept, and lengths may differ.

    A workbook's cells read `12`, `1.5`, `25:30:00`, `2024-08-07`, `2024-08-07 05:30:00` or `TRUE`.
    """

    name: str
    """The file, and the sheet if there are several, as messages call it."""
    rows: list[list[str]]
    delimiter: str = ""
    """Blank for a workbook."""

    def error(self, row: int, problem: str) -> InputError:
        """Return an error about the user's row number `row`."""
        return InputError(f"{self.name}, row {row}: {problem}")

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the first rows show beyond doubt."""
        cells = chain.from_iterable(self.rows[:5000])
        return decimal_marks({cell for cell in cells if not isinstance(cell, StoredNumber)})


def read_grid(path: Path, sheet: str | None = None, expected: Iterable[str] = ()) -> Grid:
    """Read CSV, TSV, xlsx, xls or ods, told apart by content.

    Without `sheet`, a workbook gives its first sheet that is not empty. `expected` is as for `decode`.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        return _sheet_grid(path, data, sheet)
    return text_grid(str(path), decode(data, expected))


def sheet_names(path: Path) -> list[str]:
    """Return a workbook's sheets that are not empty, or nothing for a text file."""
    data = read_bytes(path)
    if not data.startswith(_WORKBOOK_MARKS):
        return []
    with _workbook(path, data) as book:
        return _filled_sheets(book)


def text_grid(name: str, text: str) -> Grid:
    """Split text at its tabs, semicolons, commas or bars, whichever it uses."""
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not a table. Save it as CSV or xlsx.")
    if stated := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _delimiter(text)
    rows = _split(name, text, delimiter)
    if re.search(r"'\s*[=+\-@]", text):
        rows = [list(map(unescape, row)) for row in rows]
    return Grid(name, rows, delimiter)


def _delimiter(text: str) -> str:
    lines = list(islice(filter(str.strip, re.sub(r'"[^"]*"', "x", text[:100_000]).splitlines()), 200))
    # Beside tabs or semicolons, a comma between digits belongs to a number.
    lines = [re.sub(r"(?<=\d),(?=\d)", "", line) if re.search(r"\S[;\t]+\S", line) else line for line in lines]

    def regularity(delimiter: str) -> int:
        widths = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return widths.total() + max(widths.values(), default=0)

    return max(_DELIMITERS, key=regularity) if any(map(regularity, _DELIMITERS)) else ","


def _split(name: str, text: str, delimiter: str, strict: bool = True) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        with _no_collection():
            rows.extend(list(map(str.strip, row)) for row in reader)
    except csv.Error as error:
        if strict and "expected after" in str(error):  # Only text after a closing quote, which is harmless.
            return _split(name, text, delimiter, strict=False)
        raise InputError(
            f'{name}, row {len(rows) + 1}: a quotation mark (") is never closed. Close it or take it out.'
        ) from None
    return rows


@contextmanager
def _no_collection() -> Iterator[None]:
    """Pause the garbage collector, which would spend most of the reading time on visits to a million new rows."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@contextmanager
def _workbook(path: Path, data: bytes) -> Iterator["CalamineWorkbook"]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from None


def _filled_sheets(book: "CalamineWorkbook") -> list[str]:
    return [name for name in book.sheet_names if book.get_sheet_by_name(name).start is not None]


def _sheet_grid(path: Path, data: bytes, sheet: str | None) -> Grid:
    with _workbook(path, data) as book:
        sheets = book.sheet_names
        if sheet is None:
            sheets = _filled_sheets(book) if len(sheets) > 1 else sheets
            if not sheets:
                return Grid(str(path), [])
            sheet = sheets[0]
        found = Names(sheets).find(sheet)
        if not found:
            raise InputError(
                f'{path} has no sheet called "{sheet}".{did_you_mean(sheet, sheets)} It has: {", ".join(sheets)}.'
            )
        cells = book.get_sheet_by_name(sheets[found[0]])
        with _no_collection():
            values = cells.to_python(skip_empty_area=False) if cells.start is not None else []
            rows = [list(map(_cell_text, row)) for row in values]
    return Grid(f'{path}, sheet "{sheets[found[0]]}"' if len(sheets) > 1 else str(path), rows)


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(value)
    if isinstance(value, datetime.timedelta):
        return clock(value.total_seconds())
    if isinstance(value, datetime.time):
        return clock(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    return unescape(str(value).strip())
