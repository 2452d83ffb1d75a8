"""Matching names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "’": "'", "‘": "'", "–": "-", "—": "-", "‐": "-"}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff\xad", "")
)
# Marks on Latin and Greek letters are accents. In kana, Cyrillic or Indic scripts they make another letter.
_ACCENTS = re.compile(r"(?<=[a-zα-ω])[\u0300-\u036f]+")


def fold(name: str) -> str:
    """Return a key that is the same whatever the case, accents or stray spaces."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN)
    return " ".join(unicodedata.normalize("NFC", _ACCENTS.sub("", letters)).split())


def header_key(title: str) -> str:
    """Fold a column's title further, so that `Distance (m)` is `distance_m`."""
    return re.sub(r"[\W_]+", "", fold(title))


def near_matches(name: str, known: Iterable[str], count: int = 3) -> list[str]:
    """Return the known names that look most like `name` or contain it, best first."""
    spelt = {fold(other): other for other in known if other}
    key = fold(name)
    close = difflib.get_close_matches(key, spelt, count, cutoff=0.7)
    partial = [other for other in spelt if min(len(key), len(other)) >= 3 and (key in other or other in key)]
    return [spelt[other] for other in dict.fromkeys(close + sorted(partial, key=len))][:count]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return ` Did you mean "X"?` with its leading space, or nothing."""
    return "".join(f' Did you mean "{match}"?' for match in near_matches(name, known, 1))


class Names:
    """Finds records by id or name: an exact id first, then an exact name, then either one folded."""

    def __init__(self, ids: Sequence[str], names: Sequence[str] = ()) -> None:
        self.ids = ids
        self.spellings = [*ids, *filter(None, names)]
        self._exact = [_positions(ids), _positions(names)]
        self._folded = [_positions(map(fold, ids)), _positions(map(fold, names))]
        # A spreadsheet saves the id 007 as 7.
        self._folded.append(_positions(id.lstrip("0") if id.isdigit() else "" for id in ids))

    def find(self, text: str) -> list[int]:
        """Return the positions that `text` may mean: none if it is unknown, several if it is ambiguous."""
        for index in self._exact:
            if text in index:
                return index[text]
        key = fold(text)
        return next((index[key] for index in self._folded if key in index), [])


def _positions(keys: Iterable[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        if key:
            found.setdefault(key, []).append(position)
    return found
