"""The sheets of an xlsx, xls or ods file, as text."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from railtide.scenarios.tables.encoding import MAX_FILE_BYTES
from railtide.scenarios.tables.error_cells import with_hidden_faults_as_text
from railtide.scenarios.tables.merged import Merged, merged_in_open_document
from railtide.scenarios.tables.writing import unescape
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_DAY_ZERO = {
    1899: datetime.datetime(1899, 12, 30),
    1900: datetime.datetime(1899, 12, 31),
    1904: datetime.datetime(1904, 1, 1),
}
"""By the year that they show, the day from which spreadsheets count a time of 24:00 or later."""


class StoredNumber(str):
    """A workbook's numeric cell. Its point is certainly a decimal point."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


class Workbook:
    def __init__(self, path: Path, data: bytes) -> None:
        self._path = path
        self._data = data
        with self._reporting():
            self._book = _open(self._unzipped() if data.startswith(_ZIP) else data)
        self.sheets = self._book.sheet_names

    @cached_property
    def filled_sheets(self) -> list[str]:
        with self._reporting():
            sheets = (self._book.get_sheet_by_name(name, load_merged_cells=False) for name in self.sheets)
            return [sheet.name for sheet in sheets if sheet.start is not None]

    def read(self, sheet: str) -> tuple[list[list[str]], list[Merged]]:
        """Return the cells of a sheet, and those of them that are merged over several rows."""
        from python_calamine import MergedCellsNotSupported

        with self._reporting():
            try:
                cells = self._book.get_sheet_by_name(sheet, load_merged_cells=True)
            except MergedCellsNotSupported:
                cells = self._book.get_sheet_by_name(sheet, load_merged_cells=False)
                return _rows(cells), merged_in_open_document(self._data, sheet)
            ranges = cells.merged_cell_ranges
            merged = [Merged(left, top + 1, bottom + 1) for (top, left), (bottom, _) in ranges if bottom > top]
            return _rows(cells), merged

    def _unzipped(self) -> bytes:
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"{self._path} unpacks to over the limit of 1 GB. Keep only the rows that are needed.")
            return with_hidden_faults_as_text(archive) or self._data

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        from python_calamine import CalamineError

        try:
            yield
        except BaseException as error:
            damaged = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)
            # Some damaged files make the library panic, and that exception cannot be imported.
            if isinstance(error, InputError) or not (isinstance(error, damaged) or "Panic" in type(error).__name__):
                raise
            raise InputError(
                f"{self._path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV, with no password."
            ) from None


def _open(data: bytes) -> "CalamineWorkbook":
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _rows(cells: "CalamineSheet") -> list[list[str]]:
    from python_calamine import CellError

    values = cells.to_python(skip_empty_area=False, preserve_errors=True) if cells.start is not None else []
    return [[cell.value if isinstance(cell, CellError) else cell_text(cell) for cell in row] for row in values]


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(value)
    if isinstance(value, datetime.timedelta):
        return clock(value.total_seconds())
    if isinstance(value, datetime.time):
        return clock(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime.date) and value.year in _DAY_ZERO:
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time.min
        elapsed = datetime.datetime.combine(value, time) - _DAY_ZERO[value.year]
        if 0 <= elapsed.days < 3:
            return clock(elapsed.total_seconds())
    return unescape(str(value).strip())
