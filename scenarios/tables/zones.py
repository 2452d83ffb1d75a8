"""Timestamps that state their time zone, in the network's own time."""

import datetime
import re
import zoneinfo
from dataclasses import replace

from railtide.scenarios.tables.column import Column
from railtide.scenarios.tables.grid import Grid
from railtide.scenarios.tables.times import parse_clock, parse_date, split_date

_ZONE = re.compile(r"(?:Z|UTC|GMT|([+-])([01]\d):?([0-5]\d)?)$", re.IGNORECASE)
_UTC_TITLE = re.compile(r"(?<![A-Za-z])(?:UTC|utc|GMT|gmt)(?![a-z+-])|(?<=[a-z])(?:Utc|UTC)$")
_UTC_CLOCK = re.compile(r"\d\d?:[\d:]+Z")
_TOP_ROWS = 100


def time_zone(name: str) -> datetime.tzinfo | None:
    """Return the zone of a name such as `Asia/Kolkata`, or None if there is no such zone."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None


def in_local_time(grid: Grid, zone: datetime.tzinfo | None, date_order: str | None, notes: list[str]) -> Grid:
    """Convert the columns of timestamps that end in a zone, such as `Z` or `+02:00`, or that are titled UTC."""
    top = grid.rows[:_TOP_ROWS]
    for position in range(max(map(len, top), default=0)):
        sample = {row[position] for row in top if position < len(row)}
        in_utc = any(map(_UTC_TITLE.search, sample))
        if not any(_is_instant(cell, in_utc) for cell in sample):
            if shown := sorted(filter(_UTC_TITLE.search, sample)) or sorted(filter(_UTC_CLOCK.fullmatch, sample)):
                notes.append(f'"{shown[0]}" is read as it stands. Only a time with its date is converted from UTC.')
            continue
        rows = {row[position]: number for number, row in enumerate(grid.rows, 1) if position < len(row)}
        rows = {cell: number for cell, number in rows.items() if _is_instant(cell, in_utc)}
        instants = _instants(Column(grid, "the time", list(rows), list(rows.values())), date_order)
        if all(instant.time() == datetime.time.min for instant in instants.values()):
            continue  # Plain dates, which many programs write as midnight in UTC.
        first = next(iter(instants))
        if zone is None:
            notes.append(f'The network states no time zone, so times such as "{first}" are read as they stand.')
            continue
        local = {cell: f"{instant.astimezone(zone):%Y-%m-%d %H:%M:%S}" for cell, instant in instants.items()}
        if any(instant.utcoffset() != instant.astimezone(zone).utcoffset() for instant in instants.values()):
            notes.append(f'Times are converted to the network\'s time zone, {zone}: "{first}" is {local[first]}.')
        grid = replace(grid, rows=[_with_cell(row, position, local) for row in grid.rows])
    return grid


def _with_cell(row: list[str], position: int, local: dict[str, str]) -> list[str]:
    if position >= len(row) or row[position] not in local:
        return row
    return [*row[:position], local[row[position]], *row[position + 1 :]]


def _is_instant(cell: str, in_utc: bool) -> bool:
    """Tell a date with a time and a zone. With `in_utc`, the zone may be left out."""
    if not (in_utc or _ZONE.search(cell)):
        return False
    date, time = split_date(cell)
    day = time and (parse_date(date, "dmy") or parse_date(date, "mdy"))
    return bool(day and 1904 < day.year < 9999 and parse_clock(time) is not None)


def _instants(column: Column, date_order: str | None) -> dict[str, datetime.datetime]:
    days, seconds = column.dates(date_order)
    return {
        cell: datetime.datetime.fromordinal(day).replace(tzinfo=_stated_zone(cell)) + datetime.timedelta(seconds=second)
        for cell, day, second in zip(column.cells, days.tolist(), seconds.tolist(), strict=True)
    }


def _stated_zone(cell: str) -> datetime.timezone:
    stated = _ZONE.search(cell)
    if not (stated and stated[1]):
        return datetime.UTC
    offset = datetime.timedelta(hours=int(stated[2]), minutes=int(stated[3] or 0))
    return datetime.timezone(offset if stated[1] == "+" else -offset)
