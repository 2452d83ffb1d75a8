"""CSV that spreadsheets show as written."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

Cell = str | float | int | bool | None

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NEGATIVE = re.compile(r"-\d+(:\d\d:\d\d)?(\.\d+)?(e[+-]?\d+)?")


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> str:
    """Return a table as text, to be saved in UTF-8.

    Floats keep every digit, booleans are 1 or 0, and None is blank. Text that a spreadsheet would run as a formula
    gets a leading apostrophe, which the reader takes off. Text beyond ASCII gets the byte-order mark that Excel needs.
    """
    spelt = lru_cache(maxsize=2**16, typed=True)(_spelt)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(spelt, header))
    writer.writerows(map(spelt, row) for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text


def unescape(cell: str) -> str:
    """Take off the apostrophe that keeps a formula text."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _spelt(cell: Cell) -> str:
    return _escape(cell) if isinstance(cell, str) else _number(cell)


def _escape(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text) else text


def _number(value: float | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int | np.integer | np.bool_):
        return str(int(value))
    return repr(float(value)).removesuffix(".0")
