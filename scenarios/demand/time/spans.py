"""Rows that stand for several days: a year, a month, a week, or the days from one date to another."""

from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES, says_week
from railtide.scenarios.demand.layouts.source import Source
from railtide.scenarios.demand.layouts.vocabulary import tags, words
from railtide.scenarios.demand.time.dates import WantedDays, days_of, shortened, spelt
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.tables import Column
from railtide.scenarios.tables.times import parse_date, split_date
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.errors import InputError


class DaySpans(NamedTuple):
    """For each row, its first and last day, as ordinals."""

    first: Ints
    last: Ints
    days: Ints
    """The number of days that the row adds up: 1 for a day's figure."""


def read_spans(
    source: Source, fields: Fields, hints: Hints, date_order: str | None, notes: list[str]
) -> DaySpans | None:
    """The figures are totals unless a title speaks of a day. A year's are so only under `annual`."""
    ends = _ends(fields, date_order)
    if ends is None:
        return None
    layout = source.layout
    counts = [layout.header[place] for place in layout.values]
    counts += [sample.title for role in COUNT_ROLES for sample in layout.roles.get(role, ())]
    labels = [*counts, *source.labels]
    kind = fields["day_type"].cells[0] if "day_type" in fields else None
    is_day = any("average" in tags(label) or "day" in words(label) for label in labels)
    is_day |= not any("total" in tags(title) for title in counts) if kind else any(map(weekdays, labels))
    is_annual = any("annual" in tags(title) for title in (labels if layout.across == "year" else counts))
    is_sum = not is_day and ("year" not in fields or is_annual)
    if not (is_sum or any(one.role in ("month", "end_date") for one in hints.columns)):
        stated = [(role, fields[role].title) for role in ("month", "end_date") if role in fields.keys() & layout.roles]
        remedy = f" If they are totals, give {hints.option(*stated)}." if stated else ""
        notes.append(f"The counts are taken as a day's, not as the totals of several.{remedy}")
        return DaySpans(*ends, np.ones_like(ends[0]))
    notes.append(
        "The counts are taken as the totals of several days, and divided by those days"
        + (f' of the type "{kind}", holidays unknown' if kind else "")
        + '. If they are a day\'s already, put "average" in the title of the counts or the name of the file.'
    )
    wanted = (weekdays(kind) if kind else None) or range(7)
    days = sum((ends[1] - 1 - weekday) // 7 - (ends[0] - 2 - weekday) // 7 for weekday in wanted)
    return DaySpans(*ends, np.maximum(days, 1))


def _ends(fields: Fields, date_order: str | None) -> tuple[Ints, Ints] | None:
    if column := fields.get("month") or fields.get("year"):
        return _months(column, date_order)[:, 0], _months(fields.get("end_date", column), date_order)[:, 1]
    if "date" not in fields or "count" not in fields:
        return None
    if "end_date" not in fields:
        if not says_week(fields["date"].title):
            return None
        first = fields["date"].dates(date_order)[0] - 6 * ("finish" in tags(fields["date"].title))
        return first, first + 6
    starts, ends = fields["date"], fields["end_date"]
    both = Column(ends.grid, "the date", [*starts.cells, *ends.cells], [*starts.rows, *ends.rows])
    days, seconds = both.dates(date_order)
    first, last = np.split(days, 2)
    for index in np.flatnonzero(last < first)[:1]:
        raise ends.error(index, f'{ends.title} is "{ends.cells[index]}", which is before the first day. Correct it.')
    # The last day is left out where it ends at its own midnight, or where the next span begins on it.
    is_open = not np.any(seconds[len(first) :] != 0) or np.isin(last[last > first], first).any()
    last = np.maximum(last - is_open, first)
    return (first, last) if np.any(last > first) else None


def _months(column: Column, date_order: str | None) -> Ints:
    cells, codes = column.distinct
    return np.array([_month_or_year(column, cell, date_order) for cell in cells])[codes]


def _month_or_year(column: Column, cell: str, date_order: str | None) -> tuple[int, int]:
    """A date stands for its month. If it can be read in two ways, it is the first of one."""
    orders = [date_order] if date_order else ["dmy", "mdy"]
    dates = [date for order in orders if len(cell) > 7 and (date := parse_date(split_date(cell)[0], order))]
    span = days_of(f"{min(dates, key=lambda date: date.day):%Y-%m}" if dates else cell)
    if span is None or span[0] == span[1]:
        raise column.error(column.cells.index(cell), f'{column.title} is "{cell[:80]}". Write a month as 2024-10.')
    return span


def span_weights(source: str, rows: DaySpans, wanted: WantedDays | None, notes: list[str]) -> Floats:
    """Each row's weight in the mean day of the spans that hold a wanted day, or of the only one.

    Spans that overlap are those of different stations, and not further days to take the mean of.
    """
    spans, place, codes = np.unique(np.column_stack(rows[:2]), axis=0, return_index=True, return_inverse=True)
    names = [spelt(first, last) for first, last in spans.tolist()]
    apart = ~_overlap(spans, spans)
    chosen = np.ones(len(spans), dtype=np.bool_)
    if apart.any():
        asked = _overlap(spans, np.array(wanted.spans if wanted else [(0, 0)]))
        if not asked.any(axis=0).all():
            raise InputError(
                f"{source} holds {shortened(names)}{', and not what --demand-date asks for' if wanted else ''}. Choose "
                f"with --demand-date, as in --demand-date {names[-1]}."
            )
        chosen = np.any(asked, axis=1)
    notes.append(f"The demand is that of a mean day of {shortened(np.array(names)[chosen].tolist())}.")
    days = rows.days[place]
    weights: Floats = (chosen / (days + apart @ (days * chosen)))[codes]
    return weights


def _overlap(these: Ints, those: Ints) -> Bools:
    """Whether each of `these` spans shares a day with each of `those`."""
    return (these[:, :1] <= those[:, 1]) & (those[:, 0] <= these[:, 1:])
