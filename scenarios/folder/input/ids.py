"""Ids that a spreadsheet has rewritten as dates, times or numbers."""

import calendar
import datetime
import re
from collections.abc import Sequence

from railtide.scenarios.tables import Column, Names, parse_clock
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

_MONTHS = {fold(calendar.month_abbr[month]): month for month in range(1, 13)}
_MONTHS |= {"mrz": 3, "mai": 5, "okt": 10, "dez": 12, "ene": 1, "abr": 4, "ago": 8, "dic": 12, "fev": 2, "avr": 4}
_SHORT_DATE = re.compile(r"\d{1,4}([-/.])\d{1,4}(\1\d{1,4})?\.?|[a-z]{3,9}[- ]?\d{1,4}|\d{1,2}[-. ]*[a-z]{3,9}(-\d+)?")
_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?\d+)?")
_REMEDY = (
    "Restore the file's ids. To edit it, open it with Data, From Text/CSV, and give the columns of ids the type Text."
)


def refuse_rewritten(column: Column, names: Names, kind: str, home: Column | None = None) -> None:
    """Raise an error about the file that a spreadsheet has changed, if that explains the first unknown cell.

    `home` is the column that lists the ids, if it was read with this one.
    """
    cell = next((cell for cell in column.distinct[0] if cell and not names.find(cell)), None)
    if cell is None:
        return
    index = column.cells.index(cell)
    for known in names.ids if len(cell) <= 40 else ():
        if made := rewritten(known, cell):
            raise column.error(
                index, f'a spreadsheet seems to have made {made} "{cell}" of the {kind} "{known}". {_REMEDY}'
            )
        if made := rewritten(cell, known):
            problem = (
                f'a spreadsheet seems to have made {made} "{known}" of the {kind} "{cell}", which '
                f"{column.grid.name} names in row {column.rows[index]}. {_REMEDY}"
            )
            if home is not None and known in home.cells:
                raise home.error(home.cells.index(known), problem)
            raise InputError(f"In the scenario's list of {kind}s, {problem}")


def lost_zeros(column: Column, names: Names, kind: str) -> str:
    """Return a warning where both 01 and 1 are ids, and a column that has no leading zero at all names 1."""
    cells = set(column.distinct[0])
    padded = {known.lstrip("0"): known for known in names.ids if re.fullmatch(r"0+[1-9]\d*", known)}
    doubtful = sorted(cells & padded.keys() & set(names.ids))
    if not doubtful or cells & set(padded.values()):
        return ""
    return str(
        column.error(
            column.cells.index(doubtful[0]),
            f'"{doubtful[0]}" and "{padded[doubtful[0]]}" are different {kind}s, and a spreadsheet may have dropped '
            f"zeros here. Check the column {column.title}.",
        )
    )


def rewritten(original: str, cell: str) -> str:
    """Return "the date", "the time" or "the number" if a spreadsheet may have saved `original` as `cell`."""
    original = fold(original)
    cell = fold(cell)
    if re.fullmatch(r"\d+:\d+", original) and len(cell) > len(original):
        hours, minutes = map(int, original.split(":"))
        return "the time" if parse_clock(cell) == hours * 3600 + minutes * 60 else ""
    if _NUMBER.fullmatch(original) and _NUMBER.fullmatch(cell) and _same_number(original, cell):
        return "the number"
    if _SHORT_DATE.fullmatch(original) and _date_likeness(cell) > _date_likeness(original):
        typed = _date_parts(original)
        saved = _date_parts(cell)
        if len(typed) >= 2 and all(typed.count(part) <= saved.count(part) for part in typed):
            return "the date"
    return ""


def _same_number(original: str, cell: str) -> bool:
    """1.10 becomes 1.1, 2E3 becomes 2.00E+03 or 2000, and 123456789012 becomes 1.23457E+11."""
    before, after = (float(text.replace(",", ".")) for text in (original, cell))
    if "e+" in cell:
        digits = len(re.sub(r"\D", "", cell.split("e")[0]))
        return "e+" not in original and f"{before:.{digits - 1}e}" == f"{after:.{digits - 1}e}"
    return (
        before == after and "e+" not in original and "e" not in cell and ("e" in original or len(cell) < len(original))
    )


def _date_likeness(text: str) -> int:
    """Rank a spelling: bare numbers such as 1-2, then MAR1, then a date as a spreadsheet shows or stores it."""
    if re.fullmatch(r"\d+[-/.]\d+[-/.]\d+( .*)?", text) and re.search(r"(19|20)\d\d", text):
        return 3
    if re.fullmatch(r"[3-5]\d{4}|\d+[-./] ?[a-z]{3,4}\.?(-\d+)?|[a-z]{3,4}[-. ]+\d\d|\d+月\d+日|\d+/\d+/\d\d", text):
        return 2
    return int(text[:1].isalpha())


def _date_parts(text: str) -> Sequence[int]:
    """Return the numbers of a date, with a month's name as its number and a year without its century."""
    if re.fullmatch(r"[3-5]\d{4}", text):
        text = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(text)))
    words = re.findall(r"\d+|[a-z]+", text.split(" 00:")[0])
    if any(word.isalpha() and word[:3] not in _MONTHS for word in words):
        return []
    numbers = [_MONTHS[word[:3]] if word.isalpha() else int(word) for word in words]
    return [number % 100 if 1900 <= number < 2100 else number for number in numbers]
