"""A column of cells, parsed as a whole: its spelling is decided once, and each distinct cell is read once."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count
from typing import TypeVar

import numpy as np

from railtide.scenarios.tables.grid import Grid
from railtide.scenarios.tables.names import Names
from railtide.scenarios.tables.numbers import decimal_marks, is_doubtful, parse_number
from railtide.scenarios.tables.times import parse_clock, parse_date, split_date
from railtide.scenarios.tables.workbook import StoredNumber
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean, fold

T = TypeVar("T")

_TRUTH = dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "verdadero"], True)
_TRUTH |= dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso"], False)


@dataclass(frozen=True, eq=False, repr=False)
class Column:
    """Any cells of a grid, with the user's row number of each. A blank cell is an error unless `blank` is given."""

    grid: Grid
    title: str
    cells: Sequence[str]
    rows: Sequence[int]

    def error(self, index: int, problem: str) -> InputError:
        """Return an error about the row of `cells[index]`."""
        return self.grid.error(self.rows[index], problem)

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        """The distinct cells in order of appearance, and each cell's position among them."""
        if not any(self.cells):
            return list(self.cells[:1]), np.zeros(len(self.cells), dtype=np.int64)
        positions: defaultdict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(positions.__getitem__, self.cells), np.int64, len(self.cells))
        return list(positions), codes

    def where(self, holds: Callable[[str], object]) -> Bools:
        """Return which cells pass a test."""
        cells, codes = self.distinct
        return np.array([bool(holds(cell)) for cell in cells], dtype=np.bool_)[codes]

    def texts(self) -> Sequence[str]:
        """Return the cells, none of them blank."""
        self._read(str, None, "it in every row")
        return self.cells

    def numbers(self, blank: float | None = None, unlimited: bool = False) -> Floats:
        """Return finite numbers. With `unlimited`, `inf` is read too."""

        def parse(cell: str) -> float | None:
            return math.inf if unlimited and cell.lower() in ("inf", "infinity") else self._number(cell)

        return np.array(self._read(parse, blank, "a number, such as 12 or 0.5"), dtype=np.float64)[self.distinct[1]]

    def times(self, blank: float | None = None) -> Floats:
        """Return seconds of the service day, from clock times or plain seconds."""
        self._refuse_disguised_clocks()
        values = self._read(self._time, blank, "a time as H:MM:SS, such as 5:30:00 or 25:10:00, or as seconds")
        return np.array(values, dtype=np.float64)[self.distinct[1]]

    def booleans(self, blank: bool | None = None) -> Bools:
        """Return truth values, from 1 or 0, true or false, yes or no."""
        values = self._read(lambda cell: _TRUTH.get(fold(cell)), blank, "1 for yes or 0 for no")
        return np.array(values, dtype=np.bool_)[self.distinct[1]]

    def dates(self, order: str | None = None) -> tuple[Ints, Floats]:
        """Return each cell's day, as `date.toordinal()`, and its time of day in seconds, NaN where it has none.

        `order` is `dmy` or `mdy`. Without it, some date must show whether the day or the month comes first.
        """
        parts = {cell: split_date(cell) for cell in self.distinct[0]}
        order = order or self._date_order({date: cell for cell, (date, _) in reversed(parts.items())})
        read_date = cache(parse_date)
        read_clock = cache(parse_clock)

        def parse(cell: str) -> tuple[int, float] | None:
            date, time = parts[cell]
            day = read_date(date, order)
            seconds = read_clock(time) if time else math.nan
            return None if day is None or seconds is None else (day.toordinal(), seconds)

        values = np.array(self._read(parse, None, "a date, such as 2024-08-07 or 2024-08-07 05:30")).reshape(-1, 2)
        return values[self.distinct[1], 0].astype(np.int64), values[self.distinct[1], 1].astype(np.float64)

    def positions(self, names: Names, kind: str, remedy: str, blank: int | None = None) -> Ints:
        """Return the position in `names` of the `kind` of record that each cell names. `remedy` is for unknown ones."""

        def find(cell: str) -> int:
            found = names.find(cell)
            if len(found) == 1:
                return found[0]
            ids = " or ".join(f'"{names.ids[position]}"' for position in found)
            problem = f'several {kind}s are called "{cell}". Write the id: {ids}.'
            if not found:
                problem = f'no {kind} is called "{cell}".{did_you_mean(cell, names.spellings)} {remedy}'
            raise self.error(self.cells.index(cell), problem)

        return np.array(self._read(find, blank, f"the {kind}"), dtype=np.int64)[self.distinct[1]]

    def _read(self, parse: Callable[[str], T | None], blank: T | None, wanted: str) -> list[T]:
        values = []
        for cell in self.distinct[0]:
            value = parse(cell) if cell else blank
            if value is None:
                problem = f'is "{cell[:80]}", which cannot be read' if cell else "is blank"
                if cell.startswith("="):
                    problem += ": it is a formula, saved without its result"
                raise self.error(self.cells.index(cell), f"{self.title} {problem}. Write {wanted}.")
            values.append(value)
        return values

    def _number(self, cell: str) -> float | None:
        if isinstance(cell, StoredNumber) or not is_doubtful(cell):
            return parse_number(cell)
        if self._decimal_mark is None:
            raise self.error(
                self.cells.index(cell),
                f'{self.title} is "{cell}", and the file does not show whether "{cell[-4]}" marks thousands or '
                f"decimals. Save it without thousands separators ({cell[:-4]}{cell[-3:]}), or add a zero to the "
                f"decimals ({cell}0).",
            )
        return parse_number(cell, self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark by the column's own numbers, else by the file's, else by the habits of such files."""
        typed = [cell for cell in self.distinct[0] if not isinstance(cell, StoredNumber)]
        if marks := decimal_marks(typed):
            return marks.pop() if len(marks) == 1 else None
        if len(self.grid.decimal_marks) == 1:
            return min(self.grid.decimal_marks)
        separators = {cell[-4] for cell in typed if is_doubtful(cell)}
        whole = [cell for cell in self.cells if cell.isdigit()]
        grouped = all(len(cell) <= 3 for cell in whole)
        if self.grid.delimiter == "," and ("," not in separators or grouped):
            return "."
        if grouped and len(separators) == 1 and len(whole) >= max(20, len(self.cells) / 2):  # A column of counts.
            return "," if "." in separators else "."
        return None

    def _time(self, cell: str) -> float | None:
        seconds = parse_clock(cell)
        if seconds is None and ":" in cell and re.fullmatch(r"\d\d:\d\d[.,]\d+", cell):
            raise self.error(
                self.cells.index(cell),
                f'{self.title} is "{cell}": a spreadsheet has dropped the hour. Give the column the format '
                "[h]:mm:ss.000 before saving, or save as xlsx.",
            )
        return self._number(cell) if seconds is None else seconds

    def _refuse_disguised_clocks(self) -> None:
        """Stop at 0530, 5.30 and a spreadsheet's 0.229167, which would pass for seconds."""
        filled = [cell for cell in self.distinct[0] if cell]
        suspects = [cell for cell in filled if cell[0] == "0" and re.fullmatch(r"0\d{3}(\d\d)?", cell)]
        if all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d|[01]([.,]\d+)?", cell) for cell in filled):
            suspects = [cell for cell in filled if len(cell) > 3 and cell.strip("0.,")]
        if suspects:
            raise self.error(
                self.cells.index(suspects[0]),
                f'{self.title} is "{suspects[0]}", which may be seconds, a clock time or a share of a day. '
                "Write times as H:MM:SS, such as 5:30:00.",
            )

    def _date_order(self, cells: dict[str, str]) -> str:
        """Decide between day first and month first. `cells` holds the first cell of each date."""
        readings = {date: (parse_date(date, "dmy"), parse_date(date, "mdy")) for date in cells}
        if any(day_first and not month_first for day_first, month_first in readings.values()):
            return "dmy"
        if any(month_first and not day_first for day_first, month_first in readings.values()):
            return "mdy"
        for date, (day_first, month_first) in readings.items():
            if day_first != month_first:
                raise self.error(
                    self.cells.index(cells[date]),
                    f'"{date}" may be {day_first} or {month_first}, and no date in the file shows whether the day or '
                    "the month comes first. Choose with --date-order dmy or --date-order mdy.",
                )
        return "dmy"


def combined(columns: Iterable[Column], rows: int) -> Ints:
    """Return a number for each row, the same for rows that agree in all the columns."""
    keys = np.zeros(rows, dtype=np.int64)
    for column in columns:
        cells, codes = column.distinct
        keys = np.unique(keys * len(cells) + codes, return_inverse=True)[1]
    return keys


def tells_apart(column: Column, keys: Ints) -> bool:
    """Whether two rows that have the same of the `combined` keys differ in this column."""
    cells, codes = column.distinct
    return bool(keys.max() + 1 < len(keys) and len(np.unique(keys * len(cells) + codes)) > keys.max() + 1)
