"""A copy of a whole feed, with some rows changed, removed and added."""

import csv
import io
import shutil
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import IO

from railtide.scenarios.gtfs.export.records import (
    Record,
    cells_of,
    filled_columns,
    open_member,
    timepoint,
    with_timepoints,
    write_table,
)
from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.sim.errors import InputError

Opener = Callable[[], IO[bytes]]
_KEYS = {"stop_times": "trip_id", "frequencies": "trip_id", "trips": "trip_id", "transfers": "transfer_type"}
_KEYS |= {"stops": "stop_id", "routes": "route_id", "calendar": "service_id", "calendar_dates": "service_id"}
_KEYS |= {"attributions": "organization_name", "translations": "translation"}
"""For each table that can be edited, a column by which its header is found."""


def rows_of(feed: Feed, table: str) -> Iterator[Row]:
    return feed.rows(table, _KEYS[table], optional=True)


def whole_record(row: Row) -> Record:
    return {column: row[column] for column in row.columns if column}


class Edits:
    def __init__(self) -> None:
        self._added: dict[str, list[Mapping[str, str]]] = defaultdict(list)
        self._changed: dict[str, dict[int, Mapping[str, str] | None]] = defaultdict(dict)

    def add(self, table: str, records: Iterable[Mapping[str, str]]) -> None:
        self._added[table].extend(records)

    def add_copy(self, table: str, row: Row, **cells: str) -> None:
        self._added[table].append(whole_record(row) | cells)

    def change(self, table: str, row: Row, **cells: str) -> None:
        self._changed[table][row.number] = cells

    def remove(self, table: str, row: Row) -> None:
        self._changed[table][row.number] = None

    def applied_to(self, feed: Feed) -> bytes:
        """Return the zipped feed, with its files at the top. Those without edits are copied byte for byte."""
        edited = sorted(table for table in _KEYS if self._added[table] or self._changed[table])
        buffer = io.BytesIO()
        try:
            with zipfile.ZipFile(buffer, "w") as archive, _files(feed) as files:
                for name, opener in files.items():
                    if name.lower().removesuffix(".txt") not in edited:
                        with opener() as source, open_member(archive, name) as copy:
                            shutil.copyfileobj(source, copy)
                for table in edited:
                    opener_of = {name.lower(): opener for name, opener in files.items()}
                    self._write(archive, feed, table, opener_of.get(f"{table}.txt"))
        except (OSError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{feed.path}: cannot be read ({error}). Fetch the feed again, or unpack it.") from None
        return buffer.getvalue()

    def _write(self, archive: zipfile.ZipFile, feed: Feed, table: str, opener: Opener | None) -> None:
        """New rows follow the old ones, and new columns the old ones."""
        rows = rows_of(feed, table)
        head = list(islice(rows, 1))
        places = head[0].columns if head else {}
        width = max(places.values(), default=-1) + 1
        named = {place: column for column, place in places.items()}
        old = [named.get(place, "") for place in range(width)]
        added = with_timepoints(self._added[table])
        changed = self._changed[table]
        new = [column for column in filled_columns(added) if column not in places]

        def kept() -> Iterator[list[str]]:
            for row in chain(head, rows):
                if (cells := changed.get(row.number, {})) is not None:
                    line = (row.cells[:width] + [""] * (width + len(new)))[: width + len(new)]
                    for column, cell in cells.items():
                        line[places[column]] = cell
                    if "timepoint" in new:
                        line[width + new.index("timepoint")] = timepoint(row["departure_time"])
                    yield line

        header = [*_as_titled(old, opener), *new]
        write_table(archive, table, header, chain(kept(), (cells_of(record, old + new) for record in added)))


def _as_titled(columns: list[str], opener: Opener | None) -> list[str]:
    """The reader puts titles in lower case. A column that GTFS does not define keeps the file's own spelling."""
    if opener is None:
        return columns
    with opener() as file:
        titles = next(csv.reader(file.readline(10_000).decode("utf-8-sig", "replace").splitlines()[:1]), [])
    return (
        [title.strip() for title in titles] if set(titles) & set(columns) and len(titles) == len(columns) else columns
    )


@contextmanager
def _files(feed: Feed) -> Iterator[dict[str, Opener]]:
    """The files that lie beside the feed's stop_times.txt, by name. From a zip file, those of sub-folders too."""
    member = feed.where("stop_times").removeprefix(f"{feed.path}/")
    if feed.path.is_dir():
        found = sorted((feed.path / member).parent.iterdir())
        wanted = (path for path in found if path.is_file() and path.name[0] != "." and path.suffix.lower() != ".zip")
        yield {path.name: partial(io.FileIO, path) for path in wanted}
        return
    folder = PurePosixPath(member.replace("\\", "/")).parent
    with zipfile.ZipFile(feed.path) as archive:
        paths = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in archive.infolist()}
        entries = {
            path.relative_to(folder).as_posix(): entry
            for entry, path in paths.items()
            if not entry.is_dir() and path.is_relative_to(folder) and not {"__MACOSX", "..", "/"} & set(path.parts)
        }
        megabytes = sum(entry.file_size for entry in entries.values()) / 1e6
        if megabytes > sizes.MAX_UNPACKED_BYTES / 1e6:
            raise InputError(f"{feed.path}: it unpacks to {megabytes:,.0f} MB. Take out the files that are not GTFS.")
        yield {name: partial(archive.open, entry) for name, entry in entries.items()}
