"""Finding the station that a name in a demand file means."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

from railtide.scenarios.tables import Names, header_key, read_grid
from railtide.sim.data.network import Station
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

DRAFT_HEADER = ("name in the demand file", "station in the network")

_SAME_WORDS = (
    "rd road; av ave avenue avenida avda; st street saint str; sq square; blvd boulevard bd; pkwy parkway; pl place; "
    "hwy highway; dr drive; ln lane; ctr center centre; jct junction jn; hts heights; pk park; mt mount; ft fort; "
    "tpke turnpike; plz plaza; ter terrace; ct court; univ university; intl international; natl national; "
    "n north; s south; e east; w west; sta santa; gdns gardens; hosp hospital; mkt market"
)
_SHORTEST = {word: group.split()[0] for group in _SAME_WORDS.split(";") for word in group.split()}
_KIND = r"(?:metro|metrorail|underground|subway|rail|railway|mrt|lrt|dlr|lu|tube)"
_GENERIC = re.compile(rf"(?: {_KIND})*(?: station| stn)?$|^(?:estacion|estacao|metro) (?:de )?|(?<=..)[駅站역]$")
_CODE = re.compile(
    r"[(\[]\w{1,6}[)\]]\s*|[A-Za-z]{0,3}\d{1,6}[A-Za-z]?\s*[-–:._|)]\s*|(?:[A-Z]{1,3}-?\d{1,4}|0\d+|\d{4,})\s+"
    r"|[A-Z]{2,5}(?: [-–] |: ?)|[A-Z]{0,3}\d{0,4}(?=[\u3040-\ud7af])"
)
_BRACKETS = re.compile(r"\s*[(\[（][^()\[\]]*[)\]）]$")


@lru_cache(16384)
def plain_words(name: str) -> list[str]:
    """A name's words in one spelling: `Rd` for `Road`, `42` for `42nd`, and with no `Station` at the end."""
    text = " ".join(re.findall(r"[^\W_]+", re.sub(r"'|(?<=\d)(?:st|nd|rd|th)\b|\band\b", "", fold(name))))
    return [_SHORTEST.get(word, word) for word in (_GENERIC.sub("", text) or text).split()]


def _plain(name: str) -> str:
    return "".join(plain_words(name))


def without_brackets(name: str) -> str:
    return _BRACKETS.sub("", name)


class StationFinder:
    """Finds a station by its id or name, then by its other names, then by alias, and last by looser spellings."""

    def __init__(
        self, stations: Sequence[Station], other_names: Mapping[str, int], aliases: Path | None = None
    ) -> None:
        self.stations = stations
        self._own = Names([station.id for station in stations], [station.name for station in stations])
        self._others = Names(list(other_names))
        self._owner = list(other_names.values())
        self.spellings = [*self._others.spellings, *self._own.spellings]
        self._unpunctuated = Names([header_key(station.name) for station in stations])
        self.names = [*((station.label, place) for place, station in enumerate(stations)), *other_names.items()]
        """Every name of a station, with its position."""
        self._plain: dict[str, set[int]] = defaultdict(set)
        for name, place in self.names:
            self._plain[_plain(name)].add(place)
        self._aliases: dict[str, dict[str, None]] = defaultdict(dict)
        self.alias_rows: list[tuple[str, str]] = []
        if aliases is not None:
            self._read_aliases(aliases)

    def find(self, name: str) -> list[int]:
        """The stations that a name may mean. An alias settles a name that several stations share."""
        return self.find_exactly(name) or self._loosely(name)

    def find_exactly(self, name: str) -> list[int]:
        """As `find`, where only case, accents and punctuation may differ."""
        direct = self._direct(name)
        if len(direct) == 1:
            return direct
        return self._by_alias(name) or direct or self._unpunctuated.find(header_key(name))

    def aliases_of(self, name: str) -> list[str]:
        return list(self._aliases.get(fold(name)) or self._aliases.get(header_key(name)) or ())

    def _direct(self, name: str) -> list[int]:
        return self._own.find(name) or sorted({self._owner[place] for place in self._others.find(name)})

    def _loosely(self, name: str) -> list[int]:
        """The one station that the name means with other abbreviations, or less a code before it or brackets after."""
        if not re.search(r"[^\W\d_]", name):
            return []
        code = _CODE.match(name)
        bare = name[code.end() :] if code else name
        for text in dict.fromkeys([name, bare, without_brackets(name), without_brackets(bare)]):
            if found := re.search(r"[^\W\d_]", text) and (self.find_exactly(text) or self._plain.get(_plain(text))):
                return list(found) if len(found) == 1 else []
        codes = name.split("/")  # An interchange may be given by its code on each line.
        places = {place for one in codes if re.fullmatch(r"[A-Z]{1,3}\d+", one) for place in self._direct(one)}
        return list(places) if len(places) == 1 else []

    def _by_alias(self, name: str) -> list[int]:
        """Follow aliases, in either direction, to the nearest that are stations."""
        seen = {fold(name)}
        names = [name]
        while names:
            names = [other for one in names for other in self.aliases_of(one) if fold(other) not in seen]
            seen.update(map(fold, names))
            for find in (self._direct, self._respelt):
                if found := sorted({place for other in names for place in find(other)}):
                    return found
        return []

    def _respelt(self, name: str) -> list[int]:
        return self._unpunctuated.find(header_key(name)) or sorted(self._plain.get(_plain(name) or name, ()))

    def _read_aliases(self, path: Path) -> None:
        grid = read_grid(path, expected=self.spellings)
        for row in grid.rows:
            for pair in self._pairs([cell for cell in row if cell]):
                self.alias_rows.append(pair)
                for one, other in (pair, pair[::-1]):
                    self._aliases[fold(one)][other] = self._aliases[header_key(one) or one][other] = None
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
