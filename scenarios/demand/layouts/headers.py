"""Finding the header of a demand table in a grid: below titles, in two rows, or missing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from railtide.scenarios.demand.layouts.hints import GATES, Hints, is_position
from railtide.scenarios.demand.layouts.layout import TableLayout, read_header
from railtide.scenarios.demand.layouts.refusal import no_table
from railtide.scenarios.demand.layouts.roles import NOBODY, Sample, assign_roles, kind_of
from railtide.scenarios.demand.layouts.vocabulary import label_side
from railtide.scenarios.demand.stated import same_title
from railtide.scenarios.tables import Grid

HEADER_ROWS = 30
_SAMPLE_ROWS = 60


def find_demand(grid: Grid, hints: Hints) -> TableLayout:
    """The first row that heads a demand table, unless it is only a title above a fuller one."""
    top = [row for row in grid.rows[: 10 * HEADER_ROWS] if any(row)][:HEADER_ROWS]
    titles = [one.title for one in hints.columns if one.role not in GATES and not is_position(one.title)]
    needed = [title for title in titles if any(same_title(title, cell) for row in top for cell in row)]
    best = None
    seen = []
    for layout in candidates(grid, hints):
        if best and _is_data(layout, hints) and _width(layout) >= _width(best):
            break
        seen.append(layout)
        complete = all(any(same_title(title, cell) for cell in layout.header) for title in needed)
        if complete and layout.is_demand and (best is None or _outdoes(layout, best, hints)):
            best = layout
    if (best is None or _is_data(best, hints)) and (untitled := _untitled(grid, hints)) and untitled.is_demand:
        return untitled
    if best is None or (_is_data(best, hints) and any(is_position(one.title) for one in hints.columns)):
        raise no_table(grid, seen, hints)
    return best


def _width(layout: TableLayout) -> int:
    return sum(map(bool, layout.header))


def _is_data(layout: TableLayout, hints: Hints) -> bool:
    """Whether the titles of the columns that have roles are what their cells are: stations or numbers."""
    return any(
        sample.title and (kind_of(sample.title) == sample.kind == "number" or hints.is_station(sample.title))
        for sample in (layout.samples if not layout.across else layout.samples[: min(layout.values)])
    ) and not (layout.has_pairs and not layout.across and not hints.columns)


def _outdoes(later: TableLayout, best: TableLayout, hints: Hints) -> bool:
    """Labels above a matrix, such as "Exit stations, Entry stations", read like the header of a list."""
    if _is_data(later, hints):
        return False
    if later.index == best.index:
        return True
    has_words = later.across and all(kind_of(later.header[position]) != "number" for position in later.values)
    is_label = not (best.across or (best.has_pairs and "count" in best.roles))
    return _width(later) > _width(best) or (is_label and bool(has_words or later.across == "station"))


def candidates(grid: Grid, hints: Hints) -> Iterator[TableLayout]:
    """Each of the top rows read as a header, and with the row above where it needs that."""
    filled = [index for index, row in enumerate(grid.rows) if any(row)]
    index = -1
    for place in range(min(len(filled), HEADER_ROWS)):
        if filled[place] == index or sum(map(bool, grid.rows[filled[place]])) < 2:
            continue  # The second row of the header before, or a title.
        index = filled[place]
        header = grid.rows[filled[place]]
        below = filled[place + 1 :]
        second = grid.rows[below[0]] if below else []
        directions: Sequence[str] = ()
        gates = [cell for cell in second if kind_of(cell) == "direction"]
        if len(gates) >= 4 and len(set(gates)) < len(gates) and "number" not in map(kind_of, second):
            header = _above_directions(header, second)
            directions = second
            index = below[0]
            below = below[1:]
        elif sum(hints.is_station(name) for name, gate in map(_name_and_gate, header) if gate) >= 4:
            header, directions = map(list, zip(*map(_name_and_gate, header), strict=True))
        layout = _layout(grid, index, header, below, hints, directions)
        yield layout
        repeats = len(set(filter(None, header))) < sum(map(bool, header))
        if place and not directions and (repeats or ("" in header and not layout.is_demand)):
            joined = _below_groups(grid.rows[filled[place - 1]], header)
            if joined != header and not _is_data(layout, hints):
                yield _layout(grid, index, joined, below, hints)


def _layout(
    grid: Grid, index: int, header: list[str], below: list[int], hints: Hints, directions: Sequence[str] = ()
) -> TableLayout:
    samples = _samples(grid, header, below, hints)
    for place, sample in enumerate(samples[1:], 1):
        # A title such as "From" may span a station's code and its name.
        if not sample.title and sample.kind == "text" and sample.known >= 0.5 and label_side(header[place - 1]):
            samples[place] = replace(sample, title=header[place - 1])
    return read_header(index, header, samples, directions)


def _name_and_gate(title: str) -> tuple[str, str]:
    """Part a title such as `Ayala entries`. The gate is blank if the title ends in none."""
    found = re.fullmatch(r"(.+?)[ _(-]+([^ _(-]{2,})", title)
    return (found[1], found[2]) if found and label_side(found[2]) else (title, "")


def _spanning(upper: list[str], width: int) -> Iterator[tuple[str, str]]:
    """For each column, the nearest title to its left in the upper row, and its own."""
    padded = [*upper, *[""] * (width - len(upper))]
    spans: Iterator[str] = accumulate(padded, lambda left, cell: cell or left)
    return zip(spans, padded, strict=True)


def _above_directions(upper: list[str], directions: list[str]) -> list[str]:
    """One header from two rows, in which each station or time spans its entries and its exits."""
    pairs = zip(_spanning(upper, len(directions)), directions, strict=False)
    return [span if label_side(below) else below or own for (span, own), below in pairs]


def _below_groups(upper: list[str], lower: list[str]) -> list[str]:
    """One header from two rows, in which the upper one fills the blanks and tells repeated titles apart."""
    repeated = {title for title, count in Counter(lower).items() if title and count > 1}
    pairs = zip(_spanning(upper, len(lower)), lower, strict=False)
    return [f"{span} {below}".strip() if below in repeated else below or own for (span, own), below in pairs]


def _samples(grid: Grid, header: list[str], below: list[int], hints: Hints) -> list[Sample]:
    # An odd stride, so that rows which alternate are all seen.
    picked = {*below[:10], *below[:: len(below) // _SAMPLE_ROWS | 1]}
    rows = [grid.rows[index] for index in sorted(picked) if sum(map(bool, grid.rows[index])) > 1]
    return [
        Sample(place, title, [row[place] for row in rows if row[place : place + 1] and row[place] not in NOBODY], hints)
        for place, title in enumerate(header)
    ]


def headless(grid: Grid, index: int, titles: list[str], hints: Hints) -> TableLayout:
    """The table that begins at `grid.rows[index]` with no header, as if it had these titles."""
    below = [place for place in range(index, len(grid.rows)) if any(grid.rows[place])]
    samples = _samples(grid, titles, below, hints)
    return TableLayout(index, titles, samples, assign_roles(samples), headless=True)


def _untitled(grid: Grid, hints: Hints) -> TableLayout | None:
    """A list with no header: by the positions in `--columns`, or as [date,] [time,] origin, destination, passengers."""
    index = next((index for index, row in enumerate(grid.rows) if sum(map(bool, row)) > 1), None)
    if index is None:
        return None
    first = grid.rows[index]
    if any(is_position(one.title) for one in hints.columns):
        return headless(grid, index, [f"#{place + 1}" for place in range(len(first))], hints)
    kinds = [kind_of(cell) for cell in first]
    if len(first) < 3 or kinds[-3:] != ["text", "text", "number"] or hints.columns:
        return None
    lead = {(): [], ("date",): ["date"], ("number",): ["hour"], ("time",): ["time"]}
    lead |= {("date", *kinds): ["date", *titles] for kinds, titles in lead.items() if "date" not in kinds}
    if tuple(kinds[:-3]) not in lead:
        return None
    return headless(grid, index, [*lead[tuple(kinds[:-3])], "origin", "destination", "passengers"], hints)
