"""Names as people type them, and what a mistyped one may have meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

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


def near_matches(name: str, known: Iterable[str], count: int = 3) -> list[str]:
    """Return the known names that look most like `name` or contain it, best first."""
    spelt = {fold(other): other for other in known if other}
    key = fold(name)
    close = difflib.get_close_matches(key, spelt, count, cutoff=0.7 if len(key) > 3 else 0.66)  # One letter in three.
    partial = [other for other in spelt if min(len(key), len(other)) >= 3 and (key in other or other in key)]
    return [spelt[other] for other in dict.fromkeys(close + sorted(partial, key=len))][:count]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return ` Did you mean "X"?` with its leading space, or nothing."""
    return "".join(f' Did you mean "{match}"?' for match in near_matches(name, known, 1))
