"""Which way round an origin-destination matrix is."""

import re
from collections.abc import Iterator

from railtide.scenarios.demand.layouts.vocabulary import is_total, label_side, side
from railtide.scenarios.tables import Table
from railtide.sim.spelling import fold

_ACROSS = re.compile(r"-+>|=>|[→⇒►▶>]|\b(?:columns?|cols?|across)\b")
_DOWN = re.compile(r"[↓⇓▼]|\b(?:rows?|down)\b")
_FILLER = re.compile(r"\b(?:are|is|v)\b")
_OTHER = {"in": "out", "out": "in"}


def rows_are_origins(table: Table, labels: int, stated: str | None, notes: list[str]) -> bool:
    """Decide by `--rows`, or else by the matrix's own labels. The rows' stations are in column `labels`."""
    sides = set(_sides_of_rows(table, labels))
    shown = {"in": "origins", "out": "destinations"}[sides.pop()] if len(sides) == 1 else None
    if stated is None and shown is None:
        raise table.grid.error(
            table.header_row,
            "this is a matrix, and its labels do not show whether the rows are origins or destinations. "
            "Choose with --rows origins or --rows destinations.",
        )
    reason = "as its labels say" if stated is None else "as --rows says"
    against = ", although its labels say otherwise" if stated and shown and stated != shown else ""
    notes.append(f"The matrix's rows are {stated or shown}, {reason}{against}.")
    return (stated or shown) == "origins"


def _sides_of_rows(table: Table, labels: int) -> Iterator[str]:
    """What each label says that the rows are: `in` or `out`."""
    yield from _read_label(table.header[labels], over_rows=True, corner=True)
    lead = range(labels + 1) if labels < len(table.header) - 1 else [labels]
    for row in table.grid.rows[: table.header_row - 1]:
        for position, cell in enumerate(row):
            yield from _read_label(cell, over_rows=position in lead, corner=False)
    for title in (title for position, title in enumerate(table.header) if position not in lead):
        if is_total(title) and (end := label_side(title)):
            yield end
    for row in table.body:
        if is_total(row[labels]) and (end := label_side(row[labels])):
            yield _OTHER[end]


def _read_label(cell: str, over_rows: bool, corner: bool) -> Iterator[str]:
    """Read `Exit stations`, `Entry ->`, `Rows: origins, columns: destinations` or, in the corner, `From/To`."""
    text = fold(cell)
    ends = [label_side(part) for part in re.split(r"-+>|→", text)]
    if corner and len(ends) == 2 and ends[0] and ends[1] and not re.search(r"[\\/|↓⇓▼]", text):
        yield ends[0]
        return
    parts = [part for part in re.split(r"[\\/|,;]", text) if part.strip()]
    for place, part in enumerate(parts):
        across = bool(_ACROSS.search(part))
        down = bool(_DOWN.search(part))
        if across != down:
            end = side(part) if re.search(r"\b(row|col)", part) else label_side(_FILLER.sub("", _ACROSS.sub("", part)))
        elif len(parts) == 1 or (corner and len(parts) == 2 and not (_ACROSS.search(text) or _DOWN.search(text))):
            end = label_side(part)
            down = over_rows and place == 0
        else:
            continue
        if end:
            yield end if down else _OTHER[end]
