"""Columns of cells, and their text as CSV."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from railtide.scenarios.tables import Cell, csv_text
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock

Columns = dict[str, Sequence[Cell]]


def numbers(values: Floats | Sequence[float], decimals: int = 3) -> list[Cell]:
    """Rounded for a table, with a blank where there is no value."""
    rounded = np.round(np.asarray(values, dtype=np.float64), decimals) + 0.0
    cells: list[Cell] = np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()
    return cells


def pick(names: Sequence[str], positions: Ints) -> list[Cell]:
    return [names[position] for position in positions.tolist()]


def clocks(seconds: Floats | Sequence[float]) -> list[Cell]:
    """Blank where there is no value."""
    return [None if math.isnan(time) else clock(time) for time in np.asarray(seconds).tolist()]


def as_rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_csv(columns: Columns) -> str:
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def rows_csv(rows: Sequence[dict[str, Any]]) -> str:
    return as_csv({name: [row[name] for row in rows] for name in (rows[0] if rows else ())})
