"""Opening demand files: the choice of sheets, and whether a table of counts holds entries or exits."""

import csv
import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from railtide.scenarios.demand.layouts.headers import HEADER_ROWS, find_demand
from railtide.scenarios.demand.layouts.hints import GATES, Hints, is_position, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.roles import TIME_ROLES
from railtide.scenarios.demand.layouts.slots import ask_for_periods, is_period_name, parse_slot
from railtide.scenarios.demand.layouts.vocabulary import gate_side, without_side
from railtide.scenarios.demand.result import HOUR
from railtide.scenarios.demand.stated import StatedColumn, quoted, same_title
from railtide.scenarios.demand.time.days import for_weekday, weekdays
from railtide.scenarios.tables import Grid, Names, TableFile
from railtide.scenarios.tables.times import parse_date
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean, fold

_LONGEST_PERIOD_S = 6 * HOUR
_DATE = re.compile(r"(?<!\d)(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d(?!\d)")


@dataclass(frozen=True)
class Source:
    """One table of a demand file."""

    path: Path
    sheet: str
    """Blank for a text file."""
    grid: Grid
    layout: TableLayout

    @property
    def name(self) -> str:
        return self.sheet if self.grid.name != str(self.path) else self.path.name

    @property
    def titles(self) -> list[str]:
        """The text above the header."""
        return [cell for row in self.grid.rows[: self.layout.index] for cell in row if cell]

    @property
    def labels(self) -> list[str]:
        return [self.sheet, *self.titles, self.path.name.split(".")[0]]

    def period(self, hints: Hints) -> str | None:
        """The label that names a period of `--periods`, or else a range of a few hours in the sheet's name or title."""
        slots = {label: slot for label in self.labels if (slot := parse_slot(label, hints))}
        named = [label for label, slot in slots.items() if slot.named]
        short = [
            label
            for label, slot in slots.items()
            if 0 < slot.seconds <= _LONGEST_PERIOD_S
            and label != self.labels[-1]
            and (label == self.sheet or ":" in label)
        ]
        return next(iter(named or short), None)

    @property
    def date(self) -> datetime.date | None:
        """The date in the name of the sheet, or else of the file."""
        names = (_DATE.search(name) for name in (self.sheet, self.path.name))
        return next((parse_date(found[0], "dmy") for found in names if found), None)

    @property
    def is_timed(self) -> bool:
        return bool({*self.layout.roles, self.layout.across} & set(TIME_ROLES))

    def side(self, hints: Hints) -> tuple[str, str] | None:
        """`in` or `out`, and what says so, for counts that have no direction of their own."""
        if stated := hints.stated_side(self.sheet, self.path.name, self.path.stem, str(self.path)):
            return stated, "--columns"
        station = [sample.title for sample in self.layout.roles.get("station", ())[:1]]
        for labels, reason in (
            (station, "the title of the stations"),
            ([self.sheet], "its name"),
            (self.titles, "its title"),
            ([self.path.name.split(".")[0]], "the file's name"),
        ):
            if len(sides := {end for end in map(gate_side, labels) if end}) == 1:
                return sides.pop(), reason
        return None


def open_sources(
    paths: Sequence[Path],
    hints: Hints,
    expected: Sequence[str],
    stated: str | None,
    date: datetime.date | None,
    local: Callable[[Grid], Grid],
    notes: list[str],
) -> tuple[list[Source], str | None]:
    """Find the tables to read. Also return what is left of `stated`, the value of `--sheet`, to name a type of day.

    `expected` names help to tell a legacy code page. `date` chooses among sheets named after days of the week.
    `local` puts timestamps into the network's time.
    """
    files = {path: TableFile(path, expected) for path in paths}
    sheets = {path: file.sheets for path, file in files.items()}
    picked, left = _stated_sheets(sheets, stated)
    grids: dict[Path, dict[str, Grid | InputError]] = {
        path: {name: _grid(files[path], name, local) for name in picked.get(path) or sheets[path] or [""]}
        for path in paths
    }
    _check_stated_titles(grids, hints)
    sources = []
    for path in paths:
        found = _tables(path, grids[path], hints, every=path in picked)
        chosen = found if path in picked else _choose_sheets(path, found, hints, date, notes)
        if len(sheets[path]) > 1:
            names = [source.sheet for source in chosen]
            notes.append(f"The {'sheets are' if names[1:] else 'sheet is'} {listing(names)}.")
            if others := [name for name in sheets[path] if name not in names]:
                notes.append(f"These sheets are not read: {listing(others, 30)}.")
        sources += chosen
    return sources, left


def _grid(file: TableFile, sheet: str, local: Callable[[Grid], Grid]) -> Grid | InputError:
    try:
        return local(file.grid(sheet))
    except InputError as fault:
        return fault


def _tables(path: Path, grids: dict[str, Grid | InputError], hints: Hints, every: bool) -> list[Source]:
    """Unless `every` sheet is wanted, those that hold no demand table, such as a page of notes, are passed over."""
    found = []
    faults = []
    for sheet, grid in grids.items():
        try:
            if isinstance(grid, InputError):
                raise grid
            found.append(Source(path, sheet, grid, find_demand(grid, hints)))
        except InputError as fault:
            faults.append((len(grid.rows) if isinstance(grid, Grid) else 0, fault))
    if faults and (every or not found):
        raise max(faults, key=lambda fault: fault[0])[1]
    return found


def _stated_sheets(sheets: dict[Path, list[str]], stated: str | None) -> tuple[dict[Path, list[str]], str | None]:
    """`stated` is a name, or several with commas."""
    if stated is None:
        return {}, None
    whole = any(_matching(names, stated) for names in sheets.values()) or not any(sheets.values())
    picked: dict[Path, list[str]] = defaultdict(list)
    left = []
    for item in [stated] if whole else filter(None, map(str.strip, next(csv.reader([stated]), []))):
        found = {path: _matching(names, item) for path, names in sheets.items()}
        for path, names in found.items():
            picked[path] += [name for name in names if name not in picked[path]]
        left += [] if any(found.values()) else [item]
    chosen = {path: names for path, names in picked.items() if names}
    books = [path for path, names in sheets.items() if len(names) > 1]
    if books and left and (not chosen or len(left) > 1):
        raise no_such("sheet", str(books[0]), left[0], sheets[books[0]])
    return chosen, ",".join(left) or None


def _matching(names: Sequence[str], stated: str) -> list[str]:
    """The name that `stated` is or is a part of, or the pair of entries and exits that it is a part of."""
    found = [names[place] for place in Names(names).find(stated)] or [n for n in names if fold(stated) in fold(n)]
    return found if len(found) == 1 or _is_pair(found) else []


def _is_pair(names: Sequence[str]) -> bool:
    return sorted(gate_side(name) or "" for name in names) == ["in", "out"] and len(set(map(without_side, names))) == 1


def _choose_sheets(
    path: Path, tables: list[Source], hints: Hints, date: datetime.date | None, notes: list[str]
) -> list[Source]:
    """The only table, the only pair of entries and exits, one for each date or period, or the weekday's."""
    if stated := [table for table in tables if hints.stated_side(table.sheet)]:
        return stated
    tables = [table for table in tables if not table.layout.is_doubtful] or tables
    if len(tables) > 1 and all(table.date and not table.layout.dated for table in tables):
        sided = {(table.date, (table.side(hints) or [""])[0]) for table in tables}
        if len(sided) == len(tables):
            return tables
    untimed = [
        table
        for table in tables
        if not table.is_timed and (date is None or date.weekday() in (weekdays(table.sheet) or range(7)))
    ]
    periods = {(table.period(hints), (table.side(hints) or [""])[0]): table for table in untimed if table.period(hints)}
    unknown = [table.sheet for table in untimed if is_period_name(table.sheet) and not table.period(hints)]
    if unknown and len(unknown) + len(periods) > 1:
        raise InputError(
            f"{path} has sheets for parts of the day, {listing(unknown)}, whose hours are not known. "
            f"{ask_for_periods(unknown, hints)}. Or choose sheets with --sheet."
        )
    if len(periods) > 1 and len(periods) == sum(bool(table.period(hints)) for table in untimed):
        return list(periods.values())
    groups: dict[str, list[Source]] = defaultdict(list)
    for table in tables:
        groups[without_side(table.sheet) if len(tables) > 2 else ""].append(table)
    choices = []
    for group in groups.values():
        sides = [(table.side(hints) or ("", ""))[0] for table in group if not table.layout.has_pairs]
        choices += [group] if sorted(sides) == ["in", "out"] and len(group) == 2 else [[table] for table in group]
    if len(choices) == 1:
        return choices[0]
    names = [choice[0].sheet for choice in choices]
    if fitting := for_weekday(names, date):
        notes.append(f"{date} is a {date:%A}, which chooses the sheet (--sheet).")
        return choices[names.index(fitting)]
    sheets = [table.sheet for table in tables]
    pairs = ([one, other] for one in sheets for other in sheets if gate_side(one) == "in" and _is_pair([one, other]))
    example = ",".join(next(pairs, sheets[:1]))
    raise InputError(
        f"{path} has {len(sheets)} sheets with passengers: {listing(sheets, 30)}. Choose one with --sheet, or several "
        f"with commas between them, as in --sheet {quoted(example)}."
    )


def choose_day_type(
    source: str, names: Sequence[str], stated: str | None, date: datetime.date | None, notes: list[str]
) -> str:
    reason = ""
    if stated is not None:
        if len(found := _matching(names, stated)) != 1:
            raise no_such("day type", source, stated, names)
        chosen = found[0]
    elif len(names) == 1:
        chosen = names[0]
    elif fitting := for_weekday(names, date):
        chosen = fitting
        reason = f", because {date} is a {date:%A} (--sheet)"
    else:
        raise InputError(
            f"{source} has {len(names)} day types: {listing(names, 30)}. Choose one with --sheet, as in "
            f"--sheet {quoted(names[0])}."
        )
    others = [name for name in names if name != chosen]
    notes.append(f'The day type is "{chosen}"{reason}.' + (f" Not read: {listing(others)}." if others else ""))
    return chosen


def no_such(kind: str, source: str, stated: str, names: Sequence[str]) -> InputError:
    return InputError(f'{source} has no {kind} called "{stated}". Give --sheet one of {listing(names, 30)}.')


def _check_stated_titles(files: dict[Path, dict[str, Grid | InputError]], hints: Hints) -> None:
    """Stop at a title of `--columns` that none of the files has."""
    grids = [grid for sheets in files.values() for grid in sheets.values() if isinstance(grid, Grid)]
    top = [row for grid in grids for row in [row for row in grid.rows[: 10 * HEADER_ROWS] if any(row)][:HEADER_ROWS]]
    labels = [label for path, sheets in files.items() for label in (str(path), path.name, path.stem, *sheets)]

    def is_found(one: StatedColumn) -> bool:
        if is_position(one.title):
            return any(len(row) >= int(one.title[1:]) for row in top)
        if any(same_title(one.title, cell) for row in top for cell in row):
            return True
        cells = (cell for grid in grids for row in grid.rows for cell in row)
        return one.role in GATES and any(same_title(one.title, label) for label in (*labels, *set(cells)))

    for one in hints.columns if top else ():
        if not is_found(one):
            widest = max(sum(map(bool, row)) for row in top)
            titles = [cell for cell in next(row for row in top if sum(map(bool, row)) >= 0.7 * widest) if cell]
            raise InputError(
                f'--columns has "{one.role}={one.title}", but {" and ".join(map(str, files))} has no such column.'
                f"{did_you_mean(one.title, titles)} The titles are {listing(titles, 30)}. Write one of them, or a "
                f"position such as {one.role}=#2."
            )
