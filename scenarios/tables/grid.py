"""The bare cells of a text file or of a workbook's sheet."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from railtide.scenarios.tables.encoding import decode, read_bytes
from railtide.scenarios.tables.merged import Merged
from railtide.scenarios.tables.names import Names
from railtide.scenarios.tables.numbers import decimal_marks
from railtide.scenarios.tables.packed import unpacked
from railtide.scenarios.tables.parquet import is_parquet, parquet_rows
from railtide.scenarios.tables.workbook import StoredNumber, Workbook, is_workbook
from railtide.scenarios.tables.writing import unescape
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

_DELIMITERS = "\t;,|"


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
    merged: Sequence[Merged] = ()

    def error(self, row: int, problem: str) -> InputError:
        """Return an error about the user's row number `row`."""
        return InputError(f"{self.name}, row {row}: {problem}")

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the first rows show beyond doubt."""
        cells = chain.from_iterable(self.rows[:5000])
        return decimal_marks({cell for cell in cells if not isinstance(cell, StoredNumber)})


def read_grid(path: Path, sheet: str | None = None, expected: Iterable[str] = ()) -> Grid:
    """Read CSV, TSV, xlsx, xls, ods or Parquet, perhaps zipped or compressed. They are told apart by content.

    Without `sheet`, a workbook gives its first sheet that is not empty. `expected` is as for `decode`.
    """
    return TableFile(path, expected).grid(sheet)


def sheet_names(path: Path) -> list[str]:
    return TableFile(path).sheets


class TableFile:
    """A file, opened once. The tables of a zip file count as its sheets."""

    def __init__(self, path: Path, expected: Iterable[str] = ()) -> None:
        self._path = path
        self._expected = list(expected)
        members = unpacked(path, read_bytes(path))
        self._tables: dict[str, tuple[bytes, Workbook | None, str]] = {}
        for member, data in members.items():
            book = Workbook(path, data) if is_workbook(data) else None
            for sheet in (book.filled_sheets if len(book.sheets) > 1 else book.sheets) if book else [""]:
                name = sheet if book and len(members) == 1 else f"{member} {sheet}".strip()
                self._tables[name] = data, book, sheet
        self.sheets = list(filter(None, self._tables))
        """Those that are not empty. A text file has none."""

    def grid(self, sheet: str | None = None) -> Grid:
        if not self._tables:
            return Grid(str(self._path), [])
        found = Names(self.sheets).find(sheet) if sheet and self.sheets else [0]
        if not found:
            hint = did_you_mean(sheet or "", self.sheets)
            raise InputError(f'{self._path} has no sheet called "{sheet}".{hint} It has: {", ".join(self.sheets)}.')
        key = list(self._tables)[found[0]]
        data, book, own = self._tables[key]
        several = len(self._tables) > 1 or (book and len(book.sheets) > 1)
        name = f'{self._path}, {"sheet" if book else "file"} "{key}"' if several else str(self._path)
        with collector_paused():
            if book:
                rows, merged = book.read(own)
                return Grid(name, rows, merged=merged)
            if is_parquet(data):
                return Grid(name, parquet_rows(name, data))
            return text_grid(name, decode(data, self._expected))


def text_grid(name: str, text: str) -> Grid:
    """Split text at its tabs, semicolons, commas or bars, whichever it uses."""
    text = text.rstrip("\x1a\0")
    if "\0" in text:  # Fixed-width exports pad their cells with it.
        text = re.sub(r'(?<!\0)\0+(?=["\t;,|\r\n])', "", text)
    if "\0" in text:
        raise InputError(f"{name} is not a table. Save it as CSV or xlsx.")
    if text.startswith("```"):  # Copied from a page with its code fence.
        text = re.sub(r"(?m)^```\w*", "", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter = stated[1]
        text = text[stated.end() :]
    else:
        delimiter = _delimiter(text)
    return Grid(name, _split(name, text, delimiter), delimiter)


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
    tidied = _Tidied().__getitem__
    try:
        rows.extend(list(map(tidied, row)) for row in reader)
    except csv.Error as error:
        if strict and "expected after" in str(error):  # Only text after a closing quote, which is harmless.
            return _split(name, text, delimiter, strict=False)
        raise InputError(
            f'{name}, row {len(rows) + 1}: a quotation mark (") is never closed. Close it or take it out.'
        ) from None
    return rows


class _Tidied(dict[str, str]):
    """Trims each distinct cell once. Equal cells then share one string, which saves memory and later look-ups."""

    def __missing__(self, cell: str) -> str:
        self[cell] = tidy = unescape(cell.strip())
        return tidy


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would spend most of the reading time on visits to a million new rows."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
