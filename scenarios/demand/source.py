"""Opening a demand file: the choice of sheet, and of the type of day."""

import datetime
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from railtide.scenarios.demand.days import for_weekday
from railtide.scenarios.demand.fields import Fields, read_fields, take
from railtide.scenarios.demand.layout import Layout, find_demand
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.roles import IsStation
from railtide.scenarios.demand.stations import StationFinder
from railtide.scenarios.tables import Grid, Names, read_grid, sheet_names
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold


def open_demand(
    path: Path, finder: StationFinder, options: DemandOptions, date: datetime.date | None, notes: list[str]
) -> Fields:
    """Read the table of one sheet and one type of day. `date` settles them where their names are days of the week."""
    is_station: IsStation = cache(lambda name: bool(finder.find(name)))
    sheets = sheet_names(path)
    if len(sheets) > 1:
        grid, layout = _choose_sheet(path, sheets, is_station, options.sheet, date, notes)
    else:
        grid = read_grid(path, expected=finder.spellings)
        layout = find_demand(grid, is_station)
    fields = read_fields(grid, layout, is_station, options.rows, notes)
    stated = options.sheet if len(sheets) <= 1 else None
    if "day_type" in fields and "date" not in fields and not layout.dated:
        types, codes = fields["day_type"].distinct
        spelt = list({fold(name): name for name in types}.values())
        chosen = fold(_choose(grid.name, "day type", spelt, stated, date, notes))
        return take(fields, np.flatnonzero(np.array([fold(name) == chosen for name in types])[codes]))
    if stated and not sheets:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Leave out --sheet.")
    if stated:
        _choose(str(path), "sheet", sheets, stated, date, [])
    return fields


def _choose_sheet(
    path: Path,
    sheets: list[str],
    is_station: IsStation,
    stated: str | None,
    date: datetime.date | None,
    notes: list[str],
) -> tuple[Grid, Layout]:
    """Sheets that hold no demand table, such as a page of notes, need not be chosen among."""
    if stated is not None:
        grid = read_grid(path, _choose(str(path), "sheet", sheets, stated, date, notes))
        return grid, find_demand(grid, is_station)
    tables, faults = {}, []
    for sheet in sheets:
        grid = read_grid(path, sheet)
        try:
            tables[sheet] = grid, find_demand(grid, is_station)
        except InputError as fault:
            faults.append(fault)
    if not tables:
        raise faults[0]
    return tables[_choose(str(path), "sheet", list(tables), None, date, notes)]


def _choose(
    source: str, kind: str, names: Sequence[str], stated: str | None, date: datetime.date | None, notes: list[str]
) -> str:
    listed = ", ".join(f'"{name}"' for name in names)
    reason = ""
    if stated is not None:
        found = Names(names).find(stated) or [place for place, name in enumerate(names) if fold(stated) in fold(name)]
        if len(found) != 1:
            raise InputError(f'{source} has no {kind} called "{stated}". Give --sheet one of {listed}.')
        chosen = names[found[0]]
    elif len(names) == 1:
        chosen = names[0]
    elif fitting := for_weekday(names, date):
        chosen, reason = fitting, f", because {date} is a {date:%A} (--sheet)"
    else:
        raise InputError(f"{source} has {len(names)} {kind}s: {listed}. Choose one with --sheet.")
    notes.append(f'The {kind} is "{chosen}"{reason}.')
    return chosen
