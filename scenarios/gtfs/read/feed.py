"""The files of a feed, zipped or not, as streams of rows."""

import csv
import datetime
import io
import itertools
import math
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.tables import decode, parse_clock, parse_number
from railtide.scenarios.tables.times import DAY_S, parse_date, split_date
from railtide.sim.errors import InputError

_STREAM_ABOVE_BYTES = 64_000_000
_HEADER_WITHIN_LINES = 20
_seconds = lru_cache(maxsize=2**17)(parse_clock)
_WHOLE = ("_type", "direction_id", "min_transfer_time", "_accessible", "_boarding", "_allowed")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


@lru_cache(maxsize=2**12)
def _whole_number(text: str) -> float | None:
    """Where GTFS wants a whole number, the mark in 1,200 or 1.200 sets off thousands."""
    return parse_number(text[0] + text[2:] if re.fullmatch(r"[1-9][.,]\d{3}", text) else text)


@dataclass(slots=True)
class Row:
    """One record, which knows where it stands. A column that the file lacks reads as blank."""

    file: str
    number: int
    columns: dict[str, int]
    cells: list[str]

    def __getitem__(self, column: str) -> str:
        position = self.columns.get(column)
        return self.cells[position].strip() if position is not None and position < len(self.cells) else ""

    def pick(self, columns: Sequence[str]) -> dict[str, str]:
        """The cells to export again. Whole numbers lose the decimals that a data frame gives them."""
        return {
            column: str(round(number))
            if column.endswith(_WHOLE) and (number := _whole_number(self[column])) is not None
            else self[column]
            for column in columns
        }

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, row {self.number}: {message}")

    def wrong(self, column: str, wanted: str) -> InputError:
        found = f'"{self[column]}"' if self[column] else "blank"
        return self.error(f"{column} is {found}. Write {wanted}.")

    def value(self, column: str, low: float = 0.0, high: float = math.inf) -> float:
        try:
            value: float | None = float(self[column].replace(",", "."))
        except ValueError:
            value = parse_number(self[column])
        return self._within(column, value, low, high)

    def seconds(self, column: str, low: float = 0.0) -> float:
        return self._within(column, _whole_number(self[column]), low, DAY_S)

    def _within(self, column: str, value: float | None, low: float, high: float) -> float:
        if value is None or not (low <= value <= high and math.isfinite(value)):
            span = f" from {low:g}" + (f" to {high:g}" if high < math.inf else " up")
            raise self.wrong(column, "a number" + span * math.isfinite(low))
        return value

    def code(self, column: str, allowed: range, blank: int | None = None) -> int:
        text = self[column]
        if not text and blank is not None:
            return blank
        number = _whole_number(text)
        if number is None or not number.is_integer() or int(number) not in allowed:
            raise self.wrong(column, f"a whole number from {allowed[0]} to {allowed[-1]}")
        return int(number)

    def time(self, column: str) -> float:
        if (seconds := _seconds(self[column])) is None or not 0 <= seconds <= sizes.MAX_TIME_S:
            raise self.wrong(column, "a time such as 07:05:00, or 25:10:00 after midnight")
        return float(round(seconds))

    def times(self) -> tuple[float, float] | None:
        """The arrival and departure of a row of stop_times.txt. One stands for both, and None for two blanks."""
        given = [self.time(column) for column in ("arrival_time", "departure_time") if self[column]]
        return (given[0], given[-1]) if given else None

    def time_if_any(self, column: str) -> float:
        """The time, or 0 if the cell holds none."""
        return _seconds(self[column]) or 0.0

    def refuse_unless_copy(self, first: "Row", key: Sequence[str]) -> None:
        """This row has the same `key` columns as an earlier one, so all its other cells must be the same too."""
        if any(self[column] != first[column] for column in self.columns):
            named = " with ".join(f'{column} "{self[column]}"' for column in key if self[column]) or f"a blank {key[0]}"
            remedy = "Give each its own id, or remove one." if len(key) == 1 else "Remove or correct one of them."
            raise self.error(f"{named} stands in row {first.number} too, with other values. {remedy}")

    def date(self, column: str) -> datetime.date:
        number = parse_number(self[column])
        text = split_date(self[column] if number is None else f"{number:.15g}")[0]
        readings = {parse_date(text, order) for order in ("dmy", "mdy")} - {None}
        date = readings.pop() if len(readings) == 1 else None
        if date is None:
            raise self.wrong(column, "a date as YYYYMMDD, such as 20240807")
        return date


class Feed:
    """The tables that lie beside a feed's stop_times.txt, at whatever depth."""

    def __init__(self, path: Path, archive: zipfile.ZipFile | None) -> None:
        self.path = path
        self.comment = archive.comment if archive else b""
        self.tally: Counter[tuple[str, str]] = Counter()
        """What was merged, left out or not modelled: see `count`."""
        self._archive = archive
        if archive:
            self._bytes = {entry.filename: entry.file_size for entry in archive.infolist()}
        else:
            found = (file for depth in ("*", "*/*", "*/*/*") for file in path.glob(depth) if file.is_file())
            self._bytes = {file.relative_to(path).as_posix(): file.stat().st_size for file in found}
        self._members = _tables(path, list(self._bytes))
        if (unpacked := sum(self._bytes[member] for member in self._members.values())) > sizes.MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: its tables unpack to {unpacked / 1e6:,.0f} MB, and railtide reads at most "
                f"{sizes.MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Cut the feed down to the agency or routes that you need."
            )

    def has(self, table: str) -> bool:
        return table in self._members

    def where(self, table: str) -> str:
        return f"{self.path}/{self._members.get(table, table + '.txt')}"

    def rows(self, table: str, *required: str, optional: bool = False) -> Iterator[Row]:
        """Yield a table's records. An optional table may be absent or empty."""
        if not self.has(table):
            if optional:
                return
            raise InputError(f"{self.path}: {table}.txt is missing. Every GTFS feed needs it: fetch the whole feed.")
        where = self.where(table)
        try:
            with self._text(self._members[table]) as lines:
                yield from _records(lines, where, required, optional)
        except UnicodeDecodeError:
            raise InputError(f"{where}: this is not UTF-8 text, as GTFS requires. Save it as UTF-8.") from None
        except _DAMAGED as error:
            raise InputError(f"{where}: cannot be read ({error}). Fetch the feed again, or unpack it.") from None

    def count(self, phrase: str, noun: str, number: int = 1) -> None:
        """Count for the notes. The total and the noun will take the place of {} in the phrase."""
        self.tally[phrase, noun] += number

    def distinct(self, rows: Iterable[Row], *key: str) -> Iterator[Row]:
        """Yield one row for each value of the `key` columns. A copy is counted, and a row that differs is refused."""
        seen: dict[tuple[str, ...], Row] = {}
        for row in rows:
            if (first := seen.setdefault(tuple(row[column] for column in key), row)) is row:
                yield row
            else:
                row.refuse_unless_copy(first, key)
                self.count("{} left out", "exactly repeated row")

    @contextmanager
    def _text(self, member: str) -> Iterator[IO[str]]:
        with self._archive.open(member) if self._archive else (self.path / member).open("rb") as stream:
            if self._bytes[member] > _STREAM_ABOVE_BYTES:
                yield io.TextIOWrapper(stream, encoding="utf-8-sig", newline="")
            else:
                yield io.StringIO(decode(stream.read()), newline="")


@contextmanager
def open_feed(path: Path) -> Iterator[Feed]:
    if path.is_dir():
        yield Feed(path, None)
        return
    try:
        archive = zipfile.ZipFile(path)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file or folder. Give a GTFS feed, as a zip file or a folder.") from None
    except (*_DAMAGED, ValueError) as error:
        raise InputError(
            f"{path}: cannot be opened as a zip file ({error}). Give the whole GTFS feed, as a zip file or a folder."
        ) from None
    with archive:
        yield Feed(path, archive)


def _tables(feed: Path, members: list[str]) -> dict[str, str]:
    """Map table names to members, in the shallowest folder that holds a feed."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in members:
        path = PurePosixPath(member.replace("\\", "/"))
        if path.suffix.lower() == ".txt" and "__MACOSX" not in path.parts:
            folders.setdefault(path.parent, {})[path.stem.lower()] = member
    feeds = sorted((f for f in folders if folders[f].keys() & {"stop_times", "trips"}), key=lambda f: len(f.parts))
    if not feeds:
        inner = [member for member in members if member.lower().endswith(".zip")]
        remedy = f"It holds {', '.join(inner[:5])}: give the one that is the feed." if inner else "Give a GTFS feed."
        raise InputError(f"{feed}: there is no stop_times.txt or trips.txt in it. {remedy}")
    if len(rivals := [str(folder) for folder in feeds if len(folder.parts) == len(feeds[0].parts)]) > 1:
        raise InputError(f"{feed}: it holds several feeds ({', '.join(sorted(rivals))}). Give the folder of one.")
    return folders[feeds[0]]


def _records(lines: IO[str], where: str, required: Sequence[str], optional: bool) -> Iterator[Row]:
    head = list(itertools.islice(lines, _HEADER_WITHIN_LINES))
    if optional and not any(line.strip() for line in head):
        return
    position, delimiter, columns = _header(head, where, required)
    reader = csv.reader(itertools.chain(head[position + 1 :], lines), delimiter=delimiter, skipinitialspace=True)
    number = position + 1
    try:
        for number, cells in enumerate(reader, position + 2):
            if reader.line_num + position + 1 > number:
                _refuse_open_quote(cells, Row(where, number, columns, cells), delimiter)
            if any(cells):
                yield Row(where, number, columns, cells)
    except csv.Error as error:
        raise InputError(f"{where}, row {number + 1}: {error}. Look for a quotation mark left open.") from None


def _refuse_open_quote(cells: list[str], row: Row, delimiter: str) -> None:
    """A cell may hold a line break, but one that holds whole records comes from a stray quotation mark."""
    for cell in cells:
        if any(line.count(delimiter) == len(row.columns) - 1 for line in cell.splitlines()[1:]):
            raise row.error("a quotation mark is left open, and swallows the rows after it. Close or remove it.")


def _header(head: list[str], where: str, required: Sequence[str]) -> tuple[int, str, dict[str, int]]:
    """Find the header's line, its delimiter and its columns."""
    missing = list(required)
    for (position, line), delimiter in itertools.product(enumerate(head), ",;\t|"):
        names = [
            re.sub(r"[\s-]+", "_", name.strip().strip('"\ufeff').strip().lower()) for name in line.split(delimiter)
        ]
        lacking = [column for column in required if column not in names]
        if not lacking:
            return position, delimiter, {name: index for index, name in enumerate(names)}
        missing = min(missing, lacking, key=len)
    raise InputError(f"{where}, row 1: the header lacks {', '.join(missing)}, which GTFS requires. Add the column.")
