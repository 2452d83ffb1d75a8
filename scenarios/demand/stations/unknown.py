"""Matching all the names of demand files, and for those that fail, a message and a draft of the alias table."""

import difflib
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from operator import ne
from pathlib import Path

import numpy as np

from railtide.scenarios.demand.result import amount
from railtide.scenarios.demand.stated import quoted
from railtide.scenarios.demand.stations.matching import DRAFT_HEADER, StationFinder, plain_words, without_brackets
from railtide.scenarios.tables import Column, csv_text
from railtide.sim.arrays import Floats, Ints
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold, near_matches

UNKNOWN = -1
_WITH_SUGGESTIONS = 500
"""Past so many unknown names, the file is another network's and looking for near matches only takes time."""
_LIKE_ENOUGH = 0.6


class UnknownStationsError(InputError):
    draft = ""
    """An alias table to correct, as CSV."""


def match_stations(
    finder: StationFinder, tables: Sequence[Sequence[Column]], passengers: Floats, skip_unknown: bool, notes: list[str]
) -> tuple[Ints, Ints]:
    """The origin and the destination of each row of the tables, or `UNKNOWN`. Counts have one station for both.

    Stops at ambiguous names that have passengers, and at unknown ones unless they are to be skipped.
    """
    columns = [column for table in tables for column in table]
    found = _found(finder, list(dict.fromkeys(name for column in columns for name in column.distinct[0] if name)))
    affected: dict[str, float] = defaultdict(float)
    ends: tuple[list[Ints], list[Ints]] = [], []
    sizes = np.cumsum([len(table[0].cells) for table in tables])
    for table, counts in zip(tables, np.split(passengers, sizes[:-1]), strict=True):
        # A journey that ends where it began counts once for its name.
        differs = np.fromiter(map(ne, table[0].cells, table[-1].cells), np.bool_, len(counts))
        for end, column, counted in zip(ends, (table[0], table[-1]), (counts, counts * differs), strict=True):
            names, codes = column.distinct
            end.append(np.array([found[n][0] if len(found.get(n, ())) == 1 else UNKNOWN for n in names])[codes])
            for name, total in zip(names, np.bincount(codes, counted), strict=True):
                if total > 0 and len(found[name]) != 1:
                    affected[name] += total
    origin, destination = map(np.concatenate, ends)
    unmatched = sorted(affected, key=lambda name: -affected[name])
    if faults := {name: affected[name] for name in unmatched if found[name] or not skip_unknown}:
        raise _refusal(finder, columns, found, faults, passengers[np.minimum(origin, destination) == UNKNOWN].sum())
    loose = [name for name, places in found.items() if places and not finder.find_exactly(name)]
    if loose:
        pairs = [f"{name} as {finder.stations[found[name][0]].label}" for name in loose]
        notes.append(f"These names are matched by another spelling: {_some(pairs)}.")
    if unmatched:
        notes.append(f"These stations are not in the network, and their passengers are dropped: {_some(unmatched)}.")
    return origin, destination


def _some(names: Sequence[str]) -> str:
    return "; ".join(names[:20]) + (f"; and {len(names) - 20} more" if len(names) > 20 else "")


def _found(finder: StationFinder, names: list[str]) -> dict[str, list[int]]:
    """Match each name in the light of the others.

    Names that differ only in brackets, as `Canal St (1)` and `Canal St (J)` do, may be different stations. A bare
    number before a name is a code if every name has one, and otherwise part of it, as in `168 Broadway`.
    """
    if all(re.match(r"\d+ \D", name) for name in names):
        return {name: finder.find(name) or finder.find(name.partition(" ")[2]) for name in names}
    stems = Counter(fold(without_brackets(name)) for name in {fold(name): name for name in names}.values())
    return {
        name: finder.find_exactly(name)
        if without_brackets(name) != name and stems[fold(without_brackets(name))] > 1
        else finder.find(name)
        for name in names
    }


def _refusal(
    finder: StationFinder, columns: Sequence[Column], found: dict[str, list[int]], faults: dict[str, float], lost: float
) -> UnknownStationsError:
    matched = {places[0] for places in found.values() if len(places) == 1}
    lines = []
    rows = []
    for number, (name, passengers) in enumerate(faults.items()):
        aliases = finder.aliases_of(name)
        suggested = []
        if found[name]:
            choices = " or ".join(f'"{finder.stations[at].id}" ({finder.stations[at].label})' for at in found[name])
            fault = f'"{name}" ({amount(passengers)}) is ambiguous: it may be {choices}.'
        else:
            suggested = _suggestions(finder, [name, *aliases], matched) if number < _WITH_SUGGESTIONS else []
            hint = " or ".join(f'"{finder.stations[place].label}"' for place in suggested)
            fault = f'no station is called "{name}" ({amount(passengers)})'
            fault += "".join(f', nor "{alias}", its alias' for alias in aliases)
            fault += f". Did you mean {hint}?" if hint else "."
        lines.append(f"{_first_place(columns, name)}: {fault}")
        rows.append((name, _spelling(finder, suggested[0]) if suggested else ""))
    if any(found[name] for name in faults):
        lines.append("Write the station's id instead of a shared name, or pair the two in --aliases.")
    if not all(found[name] for name in faults):
        lines.append(f"List other names in --aliases, or drop such rows ({amount(lost)}) with --skip-unknown.")
    error = UnknownStationsError("\n".join(lines))
    stated = [row for row in finder.alias_rows if row != DRAFT_HEADER and not faults.keys() & set(row)]
    error.draft = csv_text(DRAFT_HEADER, [*rows, *stated])
    return error


def _spelling(finder: StationFinder, place: int) -> str:
    """The station's name, or its id if others share that."""
    station = finder.stations[place]
    return station.label if finder.find(station.label) == [place] else station.id


def _suggestions(finder: StationFinder, names: list[str], matched: Collection[int]) -> list[int]:
    """At most two stations with a similar name. Those that the file has under no other name come first."""
    scores: dict[int, float] = defaultdict(float)
    owners = defaultdict(set)
    for other, place in finder.names:
        for word in plain_words(other):
            owners[word].add(place)
    for name in names:
        own = plain_words(name)
        matcher = difflib.SequenceMatcher(b=" ".join(own))
        for other, place in finder.names:
            theirs = plain_words(other)
            matcher.set_seq1(" ".join(theirs))
            alike = matcher.ratio() if matcher.real_quick_ratio() > 0.7 and matcher.quick_ratio() > 0.7 else 0.0
            shared = set(own) & set(theirs)
            share = len(shared) / max(min(len(set(own)), len(set(theirs))), 1)
            telling = any(len(word) > 3 and len(owners[word]) == 1 for word in shared)
            contained = 0.7 + 0.2 * len(shared) / len({*own, *theirs}) if share == 1 else _LIKE_ENOUGH * telling
            scores[place] = max(scores[place], alike * (alike >= 0.7), contained)
        for match in near_matches(name, finder.spellings, 2):
            for place in finder.find(match)[:1]:
                scores[place] = max(scores[place], _LIKE_ENOUGH)
    likely = [place for place, score in scores.items() if score >= _LIKE_ENOUGH]
    return sorted(likely, key=lambda place: 0.15 * (place in matched) - scores[place])[:2]


def _first_place(columns: Sequence[Column], name: str) -> str:
    holding = [column for column in columns if name in column.distinct[0]]
    row = min(column.rows[column.cells.index(name)] for column in holding if column.grid is holding[0].grid)
    return f"{holding[0].grid.name}, row {row}"


@contextmanager
def drafting_aliases(out: str | Path | None) -> Iterator[None]:
    """On unknown stations, save the draft beside the folder `out`, or else as a temporary file, and name it."""
    try:
        yield
    except UnknownStationsError as error:
        if (path := _saved(error.draft.encode(), None if out is None else Path(out))) is None:
            raise
        raise InputError(
            f"{error}\nA draft of the alias table, with these guesses filled in, is in {path}\n"
            f"Check each row, empty the wrong ones, and pass it with --aliases {quoted(str(path))}"
        ) from None


def _saved(draft: bytes, out: Path | None) -> Path | None:
    """No file is ever replaced: it may be an earlier draft that the user has corrected."""
    with suppress(OSError):
        beside = [out.parent] if out and not (out.parent / "scenario.toml").exists() else []
        for folder, number in product(beside, range(1, 100)):
            path = folder / f"aliases-draft{f'-{number}' if number > 1 else ''}.csv"
            with suppress(FileExistsError), path.open("xb") as file:
                file.write(draft)
            if path.is_file() and path.read_bytes() == draft:
                return path
    with suppress(OSError), tempfile.NamedTemporaryFile(prefix="aliases-draft-", suffix=".csv", delete=False) as spare:
        spare.write(draft)
        return Path(spare.name)
    return None
