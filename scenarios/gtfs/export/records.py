"""Rows of GTFS tables as dictionaries, and tables as the files of a zip archive."""

import csv
import io
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import IO

from railtide.scenarios.gtfs.read.feed import Row
from railtide.sim.clock import clock

Record = dict[str, str]
Table = tuple[Mapping[str, str], ...]

OWN_COLUMNS = "railtide_"
"""Begins the title of each column that an export adds to those of GTFS."""
_CODES = ("timepoint", "stop_sequence", "continuous_pickup", "continuous_drop_off", "route_sort_order")


def record_of(row: Row, without: Collection[str] = ()) -> Record:
    """All that a row says, apart from what an earlier export added."""
    record = row.pick([c for c in row.columns if c and c not in without and not c.startswith(OWN_COLUMNS)])
    return record | {column: record[column].removesuffix(".0") for column in _CODES if column in record}


def gtfs_time(seconds: float) -> str:
    return clock(seconds).zfill(8)


def filled_columns(rows: Sequence[Mapping[str, str]]) -> list[str]:
    columns = dict.fromkeys(column for row in rows for column in row)
    return [column for column in columns if any(row.get(column) for row in rows)]


def timepoint(time: str) -> str:
    """A time that is given is exact, unless it is marked otherwise."""
    return "1" if time else "0"


def with_timepoints(rows: Sequence[Mapping[str, str]]) -> Sequence[Mapping[str, str]]:
    """Where some rows of stop_times.txt say whether their times are exact, all must. The source's blanks stay."""
    if not any(row.get("timepoint") for row in rows):
        return rows
    return [{**row, "timepoint": row.get("timepoint", timepoint(row["departure_time"]))} for row in rows]


def without_blank_columns(rows: Sequence[Mapping[str, str]]) -> Table:
    filled = filled_columns(rows)
    return tuple({column: row.get(column, "") for column in filled} for row in rows)


def cells_of(record: Mapping[str, str], columns: Iterable[str]) -> list[str]:
    """GTFS allows no line break in a cell."""
    return [" ".join(record.get(column, "").splitlines()) for column in columns]


def open_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    """A new file in the archive, without a date, so that the same input gives the same bytes."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o644 << 16
    entry.compress_type = zipfile.ZIP_DEFLATED
    return archive.open(entry, "w")


def write_table(archive: zipfile.ZipFile, table: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Cells are written as they are, for programs to read, with no guard against a spreadsheet's formulas."""
    with io.TextIOWrapper(open_member(archive, f"{table}.txt"), "utf-8", "replace", newline="") as text:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
