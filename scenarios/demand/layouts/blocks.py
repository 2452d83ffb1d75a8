"""Several tables one below another in a sheet, which must not be added up."""

import numpy as np

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.vocabulary import gate_side
from railtide.scenarios.tables import Column, Table
from railtide.sim.arrays import Ints


def heading(row: list[str], hints: Hints) -> str | None:
    """The text of a row that has one cell, which is no station and no number."""
    cells = [cell for cell in row if cell]
    return cells[0] if len(cells) == 1 and not hints.is_station(cells[0]) and not cells[0][0].isdigit() else None


def block_directions(table: Table, keys: Ints, hints: Hints, counts: bool) -> Column | None:
    """Each row's direction, if `counts` at stations stand in one block headed as entries and one headed as exits.

    `keys` is the same for rows of the same stations and time. Stop if any other blocks repeat a key.
    """
    if keys.max() + 1 == len(keys):
        return None
    grid = table.grid
    taken = set(table.rows)
    breaks = {
        number: heading(row, hints) or ""
        for number, row in enumerate(grid.rows[table.rows[0] : table.rows[-1]], table.rows[0] + 1)
        if number not in taken and (row == table.header or heading(row, hints))
    }
    block = np.searchsorted(list(breaks), table.rows)
    if len(np.unique(keys * (len(breaks) + 1) + block)) == keys.max() + 1:
        return None
    above = {gate_side(cell) for row in grid.rows[: table.header_row - 1] for cell in row if cell} - {None}
    below = [side for side in map(gate_side, breaks.values()) if side]
    if counts and len(set(block.tolist())) == 2 and len(below) == 1 and below[0] not in above:
        sides = ["in" if below[0] == "out" else "out", below[0]]
        return Column(grid, "the heading", [sides[place > 0] for place in block.tolist()], table.rows)
    raise grid.error(
        min(breaks),
        "a second table begins here, for the same stations and times. Put each on a sheet or in a file of its own.",
    )
