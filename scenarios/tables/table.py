"""A table, found in a grid by its header."""

from bisect import bisect
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from operator import itemgetter
from pathlib import Path

from railtide.scenarios.tables.column import Column
from railtide.scenarios.tables.grid import Grid, read_grid, sheet_names
from railtide.scenarios.tables.names import header_key
from railtide.sim.arrays import Bools
from railtide.sim.errors import InputError
from railtide.sim.spelling import near_matches

Aliases = Mapping[str, Iterable[str]]

_HEADER_ROWS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The rows below a header, without the empty ones. `table[name]` is a column, all blank if the file lacks it."""

    grid: Grid
    header_row: int
    header: list[str]
    """The titles as the user wrote them."""
    columns: dict[str, int]
    """Where each column that was asked for and found lies in `header`."""
    body: list[list[str]]
    """Rows at least as long as `header`."""
    rows: list[int]
    """The user's row number of each."""

    def __len__(self) -> int:
        return len(self.body)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        if name in self.columns:
            return self.column_at(self.columns[name])
        return Column(self.grid, name, [""] * len(self), self.rows)

    def column_at(self, position: int) -> Column:
        if position not in self._taken:
            cells = list(map(itemgetter(position), self.body))
            self._taken[position] = Column(self.grid, self.header[position], cells, self.rows)
        return self._taken[position]

    @cached_property
    def _taken(self) -> dict[int, Column]:
        return {}

    def unmerged(self, amounts: Collection[int]) -> "Table":
        """Repeat each merged cell in the rows that it covers, but for the columns of `amounts`, which count once."""
        merged = [one for one in self.grid.merged if one.first > self.header_row and one.position not in amounts]
        if not merged:
            return self
        body = {number: list(row) for number, row in zip(self.rows, self.body, strict=True)}
        for position, first, last in merged:
            if first in body and position < len(self.header):
                for number in self.rows[bisect(self.rows, first) : bisect(self.rows, last)]:
                    body[number][position] = body[first][position]
        return replace(self, body=list(body.values()))

    def only(self, keep: Bools) -> "Table":
        """Return the table of the rows to `keep`."""
        if keep.all():
            return self
        return replace(self, body=list(compress(self.body, keep)), rows=list(compress(self.rows, keep)))

    def error(self, index: int, problem: str) -> InputError:
        """Return an error about `body[index]`."""
        return self.grid.error(self.rows[index], problem)


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Aliases | None = None,
    sheet: str | None = None,
    expected: Iterable[str] = (),
) -> Table:
    """Read a file and find its table. Without `sheet`, take a workbook's first sheet that has the required columns."""
    grid = read_grid(path, sheet, expected)
    if sheet is None and not grid.delimiter and find_header(grid, required, aliases) is None:
        others = (read_grid(path, name) for name in sheet_names(path)[1:])
        grid = next((other for other in others if find_header(other, required, aliases) is not None), grid)
    return find_table(grid, required, optional, aliases)


def find_header(grid: Grid, required: Sequence[str], aliases: Aliases | None = None) -> int | None:
    """Return the position in `grid.rows` of the first row that names all required columns, or None.

    Titles match by `header_key`. `aliases` lists other titles for a column, which count where its own is absent.
    """
    for index, row in _top_rows(grid):
        if len(_match(row, required, aliases)) == len(required):
            return index
    return None


def find_table(
    grid: Grid, required: Sequence[str], optional: Sequence[str] = (), aliases: Aliases | None = None
) -> Table:
    """Return the table below the header that `find_header` finds, or raise InputError."""
    index = find_header(grid, required, aliases)
    if index is None:
        raise _no_header(grid, required, aliases)
    header = grid.rows[index]
    columns = _match(header, [*required, *optional], aliases)
    keys = list(map(header_key, header))
    for position in columns.values():
        if keys.count(keys[position]) > 1:
            raise grid.error(index + 1, f'two columns are called "{header[position]}". Remove or rename one.')
    body = grid.rows[index + 1 :]
    rows = list(range(index + 2, len(grid.rows) + 1))
    if not all(map(any, body)) or header in body:
        rows = [number for number, row in zip(rows, body, strict=True) if any(row) and row != header]
        body = [grid.rows[number - 1] for number in rows]
    if set(map(len, body)) - {len(header)}:
        body = [_fit(grid, number, len(header)) for number in rows]
    return Table(grid, index + 1, header, columns, body, rows)


def _top_rows(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    return ((index, row) for index, row in enumerate(grid.rows[:_HEADER_ROWS]) if any(row))


def _match(row: list[str], names: Sequence[str], aliases: Aliases | None) -> dict[str, int]:
    free = {header_key(title): position for position, title in reversed(list(enumerate(row)))}
    found = {name: free.pop(header_key(name)) for name in names if header_key(name) in free}
    for name in names:
        for key in map(header_key, (aliases or {}).get(name, ())):
            if name not in found and key in free:
                found[name] = free.pop(key)
    return found


def _fit(grid: Grid, number: int, width: int) -> list[str]:
    row = grid.rows[number - 1]
    if any(row[width:]):
        raise grid.error(
            number,
            f"there are {len(row)} cells, but the header has {width}. Put quotation marks round any name or number "
            f'that holds "{grid.delimiter}", or give the extra column a title.',
        )
    return row + [""] * (width - len(row))


def _no_header(grid: Grid, required: Sequence[str], aliases: Aliases | None) -> InputError:
    remedy = f"The table needs a header with the columns {', '.join(required)}."
    best = max(_top_rows(grid), key=lambda top: len(_match(top[1], required, aliases)), default=None)
    if best is None:
        return InputError(f"{grid.name} is empty. {remedy}")
    index, row = best
    found = _match(row, required, aliases)
    missing = next(name for name in required if name not in found)
    spare = [title for position, title in enumerate(row) if position not in found.values()]
    hint = "".join(f' Is "{title}" meant to be it?' for title in near_matches(missing, spare, 1))
    return grid.error(index + 1, f'there is no column "{missing}".{hint} {remedy}')
