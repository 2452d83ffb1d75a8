"""The cells of counts as numbers. A faulty cell stops the import only if its row is needed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields
from railtide.scenarios.demand.layouts.roles import FEWER_THAN, STATION_ROLES, kind_of
from railtide.scenarios.demand.layouts.vocabulary import tags
from railtide.scenarios.tables import Column, parse_number
from railtide.sim.arrays import Bools, Floats

MOST_PASSENGERS = 1e9


class FaultyCells(NamedTuple):
    column: Column
    rows: Bools
    remedy: str

    def refuse(self, needed: Bools) -> None:
        for index in np.flatnonzero(self.rows & needed)[:1]:
            cell = self.column.cells[index]
            problem = f'"{cell[:80]}"' + ", a formula that was saved without its result" * cell.startswith("=")
            raise self.column.error(index, f"{self.column.title} is {problem if cell else 'blank'}. {self.remedy}")


def read_counts(column: Column) -> Floats:
    _faulty_counts(column).refuse(np.ones(len(column.cells), dtype=np.bool_))
    halves = {cell: f"{int(found[1]) / 2:e}" for cell in column.distinct[0] if (found := FEWER_THAN.fullmatch(cell))}
    return (replace(column, cells=[halves.get(cell, cell) for cell in column.cells]) if halves else column).numbers()


def without_faults(fields: Fields) -> tuple[Fields, list[FaultyCells]]:
    """Put 0 in place of a faulty count, and a sound row's cell in place of a faulty label."""
    faults = {role: fault for role, fault in _faults(fields) if fault.rows.any()}
    mended = {}
    for role, (column, rows, _) in faults.items():
        if role != "count" and rows.all():
            faults[role].refuse(rows)
        sound = "0" if role == "count" else column.cells[int(np.argmin(rows))]
        mended[role] = replace(
            column, cells=[sound if bad else cell for cell, bad in zip(column.cells, rows, strict=True)]
        )
    return fields | mended, list(faults.values())


def _faults(fields: Fields) -> Iterator[tuple[str, FaultyCells]]:
    for role, column in fields.items() if "count" in fields else ():
        if role == "count":
            yield role, _faulty_counts(column)
        elif role in (*STATION_ROLES, "direction"):
            yield role, FaultyCells(column, ~column.where(bool), "Write it in every row.")
        elif role in ("time", "end") and "date" in fields:
            rows = column.where(lambda cell: kind_of(cell) == "text")
            if "hour" in tags(column.title):
                rows |= column.where(lambda cell: len(cell) == 2 and cell.isdecimal() and int(cell) > 48)
            yield role, FaultyCells(column, rows & (rows.mean() < 0.5), "Write a time, as 7:00 or 7:00-7:15.")


def _faulty_counts(column: Column) -> FaultyCells:
    def is_sound(cell: str) -> bool:
        number = parse_number(cell)
        return bool(FEWER_THAN.fullmatch(cell)) if number is None else 0 <= number <= MOST_PASSENGERS

    remedy = "Write a number of passengers that is neither negative nor too large, or 0."
    return FaultyCells(column, ~column.where(is_sound), remedy)
