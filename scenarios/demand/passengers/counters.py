"""The running totals of turnstiles, as the passengers between one reading and the next."""

import datetime
import re
from dataclasses import replace
from functools import cache

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, take
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import kind_of
from railtide.scenarios.demand.layouts.vocabulary import tags
from railtide.scenarios.demand.passengers.counts import read_counts, without_faults
from railtide.scenarios.demand.result import DAY
from railtide.scenarios.demand.time.intervals import read_moments
from railtide.scenarios.tables import Column, combined
from railtide.scenarios.tables.times import parse_range
from railtide.sim.clock import clock
from railtide.sim.spelling import fold

_TITLE = re.compile(r"(?i)cumul|running.?total|reading|register")
_LARGE_READING = 50_000
_MOST_PER_S = 10
"""A counter that gains more, or falls, has been reset."""


def _is_clock(time: Column) -> bool:
    """Whether the times are instants or hours, and neither ranges nor the names of periods."""
    first = time.cells[0]
    return (kind_of(first) == "time" and not parse_range(first)) or (first.isdecimal() and "hour" in tags(time.title))


def between_readings(fields: Fields, hints: Hints, date_order: str | None, notes: list[str]) -> Fields:
    """Counts are readings if their title says so, or if they are large and grow a little from each to the next."""
    if not (fields.keys() >= {"station", "count"} and "origin" not in fields):
        return fields
    count = fields["count"]
    is_titled = _TITLE.search(count.title)
    if "time" not in fields or fields.keys() & {"end", "end_date", "month", "year"} or not _is_clock(fields["time"]):
        if is_titled:
            raise count.error(0, f'"{count.title}" is a running total. Give the clock time of each reading, as 7:00.')
        return fields
    sound, faults = without_faults(fields)
    readings = read_counts(sound["count"])
    if not is_titled and np.median(readings) < _LARGE_READING:
        return fields
    seconds, day = read_moments(sound["time"], fields, date_order)
    instant = seconds if day is None else seconds + day * DAY
    spelt = cache(lambda name: str(hints.find(name) or fold(name)))
    names = [fields[role] for role in ("station", "gate", "direction") if role in fields]
    counter = combined((replace(one, cells=list(map(spelt, one.cells))) for one in names), len(readings))
    usable = np.flatnonzero(~np.any([np.zeros(len(readings), np.bool_), *(fault.rows for fault in faults)], axis=0))
    order = usable[np.lexsort((instant[usable], counter[usable]))]
    order = order[(readings[order] > 0) | (np.diff(counter[order], prepend=-1) != 0)]  # A blank was taken as 0.
    follows = (np.diff(counter[order]) == 0) & (np.diff(instant[order]) > 0)
    rows = order[:-1][follows]
    steps = np.diff(readings[order])[follows]
    span_s = np.diff(instant[order])[follows]
    creeping = (steps >= 0) & (steps < 0.02 * readings[rows])
    if not len(rows) or not (is_titled or (steps.any() and np.count_nonzero(creeping) > len(rows) / 2)):
        return fields
    sound_steps = (steps >= 0) & (steps <= _MOST_PER_S * span_s) & (span_s <= DAY)
    notes.append("The counts are the running totals of counters, so each reading is taken from its counter's next.")
    if lost := np.count_nonzero(~sound_steps) + len(readings) - len(order):
        notes.append(f"Steps where a counter falls, leaps or was not read ({lost:,} of them) are left out.")
    rows = rows[sound_steps]
    steps = steps[sound_steps]
    span_s = span_s[sound_steps]
    if not len(rows):
        raise count.error(0, f'"{count.title}" is a running total that never grows within a day. Check the readings.')
    fields = take(fields, rows)
    cells = {
        "count": [f"{step:.0f}" for step in steps],
        "time": [f"{clock(start)}-{clock(start + span)}" for start, span in zip(seconds[rows], span_s, strict=True)],
    }
    if day is not None:
        cells["date"] = [str(datetime.date.fromordinal(one)) for one in day[rows].tolist()]
    return fields | {role: replace(fields.get(role, fields["time"]), cells=texts) for role, texts in cells.items()}
