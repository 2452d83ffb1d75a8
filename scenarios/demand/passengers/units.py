"""What a number under a title stands for: passengers, thousands of them, a rate, or the sum of many days."""

import re
from collections.abc import Sequence

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.vocabulary import rate_unit_s, tags
from railtide.scenarios.demand.time.dates import days_of
from railtide.scenarios.demand.time.intervals import Intervals
from railtide.scenarios.tables import Column
from railtide.sim.arrays import Floats
from railtide.sim.spelling import fold

_MULTIPLES = {
    r"thousands?|miles de|milliers|tausend|\b'?000'?s?\b|x ?1[,.]?000\b|千人|천명": 1e3,
    r"millions?|millones|\bmio\b": 1e6,
    r"万人|萬人|만명": 1e4,
}
_DATE = r"(?:\d{4}-\d\d?-\d\d?|\d\d?[/.]\d\d?[/.]\d{4}|\d\d? [a-z]{3,9},? \d{4}|[a-z]{3,9} \d\d?, \d{4})"
_DAYS = {
    r"annual|yearly|per[ _]year": 365.25,
    r"monthly|per[ _]month": 365.25 / 12,
    r"weekly|per[ _]week(?!day|end)": 7,
}


def passengers_per_unit(
    count: Column, times: Intervals | None, dated: bool, headings: Sequence[str], hints: Hints, notes: list[str]
) -> Floats | float:
    """`times` is None for a day's totals. A table that is `dated`, by day, month or year, shows its own period."""
    title = fold(count.title)
    if re.search(r"%|percent|pourc|porcent|\bpct\b", title) and not any(
        one.title == count.title for one in hints.columns
    ):
        raise count.error(
            0,
            f'"{count.title}" holds shares, not passengers. Import a day\'s totals, and give shares by hour with '
            f"--profile. To read the numbers as passengers, give {hints.option(('passengers', count.title))}.",
        )
    factor = next((size for words, size in _MULTIPLES.items() if re.search(words, title)), 1.0)
    if factor > 1:
        notes.append(f'"{count.title}" is multiplied by {factor:,.0f}, as its title says.')
    days = next((days for words, days in _DAYS.items() if re.search(words, title)), None)
    if days and not dated and not re.search(r"day|daily|hour", title) and ("average" not in tags(title) or days < 365):
        notes.append(f'"{count.title}" is divided by {days:.4g} days, to give a mean day.')
        factor /= days
    elif not dated and (days := _days_in_heading(title, headings)):
        notes.append(f"The title speaks of the totals of several days, so the counts are divided by {days:.4g} days.")
        factor /= days
    per_s = rate_unit_s(count.title)
    return factor * (times.end - times.start) / per_s if per_s and times else factor


def _days_in_heading(title: str, headings: Sequence[str]) -> float | None:
    """The days that the text above a table says its counts are the totals of: a month, or a range of dates."""
    text = fold(" ".join(headings))
    if "total" not in tags(f"{text} {title}") or re.search(r"day|daily|av[eg]", text + title):
        return None
    if found := re.search(rf"({_DATE}) ?(?:[-~/]|\.\.|to|until) ?({_DATE})", text):
        first, last = map(days_of, found.groups())
        return last[1] - first[0] + 1 if first and last and first < last else None
    if not re.search(r"\bmonth(ly)?\b", text):
        return None
    month = next(filter(None, map(days_of, re.findall(r"[a-z]+[ -]\d{4}|\d{4}-\d\d\b", text))), None)
    return month[1] - month[0] + 1 if month else 365.25 / 12
