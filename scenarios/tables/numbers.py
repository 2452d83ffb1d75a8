"""Numbers in any country's spelling."""

import math
import re
import unicodedata
from collections.abc import Iterable

_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?(?:e-[0-9]+)?")
_SPELLINGS = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}({group})(\d{{2,3}}\2)*\d{{3}}|\d*)([{mark}]\d*)?([eE][+-]?\d+)?")
    for mark, group in ((".", "[, '’_]"), (",", "[. '’_]"))
}


def parse_number(text: str, mark: str | None = None) -> float | None:
    """Return a finite number, or None.

    With a decimal `mark`, only that spelling is read. Without, either is and `1,234` is a thousand and more: that
    serves to tell numbers from words, while `Column.numbers` settles such doubts.
    """
    if mark != "," and _PLAIN.fullmatch(text):
        return float(text)
    if mark is None:
        value = parse_number(text, ".")
        return parse_number(text, ",") if value is None else value
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    found = _SPELLINGS[mark].fullmatch(text)
    if not found:
        return None
    if found[1] and not found[1].isdigit():
        text = re.sub(r"[ '’_]", "", text).replace("," if mark == "." else ".", "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_doubtful(text: str) -> bool:
    """Tell whether the number's one separator may mark decimals or thousands."""
    return _DOUBTFUL.fullmatch(text) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for cell in cells:
        if ("," in cell or ("." in cell and ("." not in marks or cell.count(".") > 1))) and cell[-1].isdigit():
            fitting = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks
