"""Matching the names in a demand file to the network's stations."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import ne
from pathlib import Path

import numpy as np

from railtide.scenarios.demand.result import amount
from railtide.scenarios.tables import Column, Names, header_key, read_grid
from railtide.sim.arrays import Floats, Ints
from railtide.sim.errors import InputError
from railtide.sim.network import Station
from railtide.sim.spelling import fold, near_matches

UNKNOWN = -1
_WITH_NEAR_MATCHES = 200
"""Past so many unknown names, the file is another network's and looking for near matches only takes time."""


class StationFinder:
    """Finds a station by its id or name, then by its other names, then by alias, then whatever the punctuation."""

    def __init__(
        self, stations: Sequence[Station], other_names: Mapping[str, int], aliases: Path | None = None
    ) -> None:
        self.stations = stations
        self._own = Names([station.id for station in stations], [station.name for station in stations])
        self._others, self._owner = Names(list(other_names)), list(other_names.values())
        self.spellings = [*self._others.spellings, *self._own.spellings]
        self._unpunctuated = Names([header_key(station.name) for station in stations])
        self._aliases: dict[str, dict[str, None]] = defaultdict(dict)
        if aliases is not None:
            self._read_aliases(aliases)

    def find(self, name: str) -> list[int]:
        """The stations that a name may mean. An alias settles a name that several stations share."""
        direct = self._direct(name)
        if len(direct) == 1:
            return direct
        return self._by_alias(name) or direct or self._unpunctuated.find(header_key(name))

    def _direct(self, name: str) -> list[int]:
        return self._own.find(name) or sorted({self._owner[place] for place in self._others.find(name)})

    def _by_alias(self, name: str) -> list[int]:
        """Follow aliases, in either direction, to the nearest that are stations."""
        seen, names = {fold(name)}, [name]
        while names:
            names = [other for one in names for other in self._aliases.get(fold(one), ()) if fold(other) not in seen]
            seen.update(map(fold, names))
            if found := sorted({place for other in names for place in self._direct(other)}):
                return found
        return []

    def _read_aliases(self, path: Path) -> None:
        grid = read_grid(path, expected=self.spellings)
        for row in grid.rows:
            for one, other in self._pairs([cell for cell in row if cell]):
                self._aliases[fold(one)][other] = self._aliases[fold(other)][one] = None
        if not self._aliases:
            raise InputError(
                f"{grid.name} has no aliases. Write two columns: a name in the demand file, and the station's id or "
                "name in the feed."
            )

    def _pairs(self, cells: list[str]) -> Iterator[tuple[str, str]]:
        """The names that a row equates. More than two cells are further spellings, or names with unquoted commas."""
        if len(cells) > 2:
            for cut in range(1, len(cells)):
                left, right = ", ".join(cells[:cut]), ", ".join(cells[cut:])
                if self._direct(left) or self._direct(right):
                    yield left, right
        stations = [cell for cell in cells if self._direct(cell)]
        if len(cells) > 2 and stations:
            yield from ((cell, station) for cell in cells if cell not in stations for station in stations)
        elif len(cells) >= 2:
            yield cells[0], cells[1]

    def positions(
        self, columns: Sequence[Column], passengers: Floats, skip_unknown: bool
    ) -> tuple[list[Ints], list[str]]:
        """Each cell's station or `UNKNOWN`, and the unknown names that have passengers.

        Stops at those, unless they are to be skipped, and at ambiguous names that have passengers.
        """
        found = {name: self.find(name) for column in columns for name in column.distinct[0]}
        positions = []
        affected: dict[str, float] = defaultdict(float)
        # A journey that ends where it began counts once for its name.
        differs = np.fromiter(map(ne, columns[0].cells, columns[-1].cells), np.bool_, len(passengers))
        for column, counted in zip(columns, (passengers, passengers * differs), strict=False):
            names, codes = column.distinct
            positions.append(np.array([found[name][0] if len(found[name]) == 1 else UNKNOWN for name in names])[codes])
            for name, total in zip(names, np.bincount(codes, counted), strict=True):
                if total > 0 and len(found[name]) != 1:
                    affected[name] += total
        unmatched = sorted(affected, key=lambda name: -affected[name])
        if faults := [name for name in unmatched if found[name] or not skip_unknown]:
            lines = [
                f"{_first_place(columns, name)}: {self._fault(name, affected[name], place < _WITH_NEAR_MATCHES)}"
                for place, name in enumerate(faults)
            ]
            if any(found[name] for name in faults):
                lines.append("Write the station's id instead of a shared name, or pair the two in --aliases.")
            if not all(found[name] for name in faults):
                lost = passengers[np.min(positions, axis=0) == UNKNOWN].sum()
                lines.append(f"List other names in --aliases, or drop such rows ({amount(lost)}) with --skip-unknown.")
            raise InputError("\n".join(lines))
        return positions, unmatched

    def _fault(self, name: str, passengers: float, suggest: bool) -> str:
        if found := self.find(name):
            choices = " or ".join(f'"{self.stations[place].id}" ({self.stations[place].label})' for place in found)
            return f'"{name}" ({amount(passengers)}) is ambiguous: it may be {choices}.'
        aliases = list(self._aliases.get(fold(name), ()))
        near = self._near([name, *aliases]) if suggest else []
        return (
            f'no station is called "{name}" ({amount(passengers)})'
            + "".join(f', nor "{alias}", its alias' for alias in aliases)
            + (". Did you mean " + " or ".join(f'"{match}"' for match in near) + "?" if near else ".")
        )

    def _near(self, names: list[str]) -> list[str]:
        """Names that look alike, or else those of the only stations that share a word with the first."""
        near = [match for name in names for match in near_matches(name, self.spellings, 2)]
        for word in () if near else re.findall(r"\w{4,}", fold(names[0])):
            sharing = [station.name for station in self.stations if word in re.findall(r"\w+", fold(station.name))]
            near += sharing if len(sharing) == 1 else []
        return list(dict.fromkeys(near))[:2]


def _first_place(columns: Sequence[Column], name: str) -> str:
    row = min(column.rows[column.cells.index(name)] for column in columns if name in column.distinct[0])
    return f"{columns[0].grid.name}, row {row}"
