"""Tables by month or by year: which one each row is for, and of how many days it is the sum."""

import datetime
from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES
from railtide.scenarios.demand.layouts.source import Source
from railtide.scenarios.demand.layouts.vocabulary import tags, words
from railtide.scenarios.demand.time.dates import WantedDays, days_in_month, shortened
from railtide.scenarios.demand.time.days import weekdays
from railtide.scenarios.tables import Column
from railtide.scenarios.tables.times import parse_month
from railtide.sim.arrays import Floats, Ints
from railtide.sim.errors import InputError


class Months(NamedTuple):
    """For each row, the first and last day of its month or year, as ordinals."""

    first: Ints
    last: Ints
    days: Ints
    """The number of days that the row adds up: 1 for a day's figure."""


def read_months(
    source: Source, fields: Fields, hints: Hints, date_order: str | None, notes: list[str]
) -> Months | None:
    """A month's figures are its totals unless a title speaks of a day. A year's are so only under `annual`."""
    column = fields.get("month") or fields.get("year")
    if column is None:
        return None
    layout, monthly = source.layout, "month" in fields
    counts = [layout.header[place] for place in layout.values] + [
        sample.title for role in COUNT_ROLES for sample in layout.roles.get(role, ())
    ]
    labels = [*counts, *source.labels]
    is_day = any("average" in tags(label) or "day" in words(label) for label in labels)
    if "day_type" in fields:
        is_day |= not any("total" in tags(title) for title in counts)
    else:
        is_day |= any(weekdays(label) for label in labels)
    is_annual = any("annual" in tags(title) for title in (labels if layout.across == "year" else counts))
    is_sum = not is_day and (monthly or is_annual)
    is_sum |= any(one.role == "month" for one in hints.columns)
    kind = fields["day_type"].cells[0] if "day_type" in fields else None
    first = _first_days(column, monthly, date_order)
    starts, codes = np.unique(first, return_inverse=True)
    spans = [_days_of(datetime.date.fromordinal(start), monthly) for start in starts.tolist()]
    wanted = (weekdays(kind) if kind else None) or range(7)
    days = [sum((day - 1) % 7 in wanted for day in span) if is_sum else 1 for span in spans]
    if is_sum:
        notes.append(
            f"The counts are taken as a {'month' if monthly else 'year'}'s totals, and divided by its days"
            + (f' of the type "{kind}", holidays unknown' if kind else "")
            + '. If they are a day\'s already, put "average" in the title of the counts or the name of the file.'
        )
    elif "month" in layout.roles:
        option = hints.option(("month", column.title))
        notes.append(f"The counts are taken as a day's. If they are a month's totals, give {option}.")
    else:
        notes.append("The counts are taken as a day's, not as the totals of a month or a year.")
    return Months(first, np.array([span[-1] for span in spans])[codes], np.array(days)[codes])


def _first_days(column: Column, monthly: bool, date_order: str | None) -> Ints:
    cells, codes = column.distinct
    months = [parse_month(cell if monthly else f"{cell}-01") for cell in cells]
    if all(months):
        return np.array([month.toordinal() for month in months if month])[codes]
    if not any(months) and all(len(cell) > 7 and sum(map(str.isdigit, cell)) > 4 for cell in cells):
        readings = [column.dates(order)[0] for order in _orders(column, date_order)]
        firsts = [[datetime.date.fromordinal(day) for day in days.tolist()] for days in readings]
        best = max(firsts, key=lambda days: sum(day.day == 1 for day in days))
        return np.array([day.replace(day=1).toordinal() for day in best])
    cell = cells[months.index(None)]
    raise column.error(column.cells.index(cell), f'{column.title} is "{cell[:80]}". Write a month as 2024-10.')


def _orders(column: Column, stated: str | None) -> list[str | None]:
    """The orders of day and month in which all the dates can be read."""
    orders: list[str | None] = []
    for order in [stated] if stated else ["dmy", "mdy"]:
        try:
            column.dates(order)
        except InputError:
            continue
        orders.append(order)
    return orders or [stated]


def _days_of(first: datetime.date, monthly: bool) -> range:
    last = first.replace(day=days_in_month(first)) if monthly else first.replace(month=12, day=31)
    return range(first.toordinal(), last.toordinal() + 1)


def month_weights(source: str, months: Months, wanted: WantedDays | None, notes: list[str]) -> Floats:
    """Each row's weight in the mean day of the months or years that hold a wanted day, or of the only one."""
    starts, place = np.unique(months.first, return_index=True)
    spans = list(zip(starts.tolist(), months.last[place].tolist(), strict=True))
    names = [f"{datetime.date.fromordinal(first):%Y-%m}"[: 7 if last - first < 31 else 4] for first, last in spans]

    def overlap(one: tuple[int, int], other: tuple[int, int]) -> bool:
        return one[0] <= other[1] and other[0] <= one[1]

    asked = wanted.spans if wanted else ()
    if len(spans) > 1 and (not asked or not all(any(overlap(one, span) for span in spans) for one in asked)):
        raise InputError(
            f"{source} holds {shortened(names)}{', and not what --demand-date asks for' if asked else ''}. Choose with "
            f"--demand-date, as in --demand-date {names[-1]}."
        )
    chosen = np.array([len(spans) == 1 or any(overlap(one, span) for one in asked) for span in spans])
    named = [name for name, taken in zip(names, chosen, strict=True) if taken]
    notes.append(f"The demand is that of a mean day of {shortened(named)}.")
    weights: Floats = np.isin(months.first, starts[chosen]) / months.days[place][chosen].sum()
    return weights
