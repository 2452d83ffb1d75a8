"""Passengers with their stations' names and their times, from a long table of counts, journeys or taps."""

from dataclasses import dataclass, replace

import numpy as np

from railtide.scenarios.demand.fields import Fields, filled
from railtide.scenarios.demand.intervals import (
    Intervals,
    Moments,
    are_regular,
    binned,
    parse_range,
    read_days,
    read_intervals,
    read_moments,
)
from railtide.scenarios.demand.result import DAY, HOUR
from railtide.scenarios.demand.vocabulary import label_side, rate_unit_s, tags, words
from railtide.scenarios.tables import Column
from railtide.sim.arrays import Bools, Floats, Ints

LONGEST_JOURNEY_S = 4 * HOUR
"""Two taps of a card that are further apart belong to different journeys."""


@dataclass(frozen=True)
class Records:
    stations: tuple[Column, ...]
    """Origins and destinations, blank where a tap is missing; or the one column of counts at stations."""
    passengers: Floats
    times: Intervals
    timed: bool
    """Otherwise the rows are a day's totals."""
    leaving: Bools
    """The rows that count exits from a station."""
    exit_times: bool | None = None
    """Whether the times are those of exits, if the table itself shows it."""


def read_records(fields: Fields, date_order: str | None, notes: list[str]) -> Records:
    has_pairs = fields.keys() >= {"origin", "destination"}
    if not has_pairs and fields.keys() >= {"card", "time"} and "count" not in fields:
        return _paired_taps(fields, date_order, notes)
    count = fields.get("count") or fields.get("entries") or _spare_count(fields, date_order, notes)
    fields, exit_times = _with_one_time(fields, single=count is None)
    stations = (fields["origin"], fields["destination"]) if has_pairs else (fields["station"],)
    for column in stations if count or not has_pairs else ():
        filled(column, "station")
    size, timed = len(stations[0].cells), bool(fields.keys() & {"time", "end"})
    if count is None and exit_times is not None and _has_instants(fields["time"]):
        times = binned(read_moments(fields["time"], fields, date_order), notes)
    elif timed:
        times = read_intervals(fields, date_order, notes)
    else:
        times = Intervals(np.zeros(size), np.full(size, DAY), read_days(fields, date_order))
    if count is None:
        notes.append("The file has no column of passengers, so each row is one passenger.")
    passengers = np.ones(size) if count is None else read_counts(count) * _units(count.title, times, timed)
    leaving = np.zeros(size, dtype=np.bool_) if has_pairs else _leaving(fields["direction"])
    return Records(stations, passengers, times, timed, leaving, exit_times)


def read_counts(column: Column) -> Floats:
    counts = column.numbers()
    for index in np.flatnonzero((counts < 0) | (counts > 1e9))[:1]:
        problem = "is negative" if counts[index] < 0 else "is too large"
        raise column.error(index, f'{column.title} is "{column.cells[index]}", which {problem}. Correct it or write 0.')
    return counts


def _units(title: str, times: Intervals, timed: bool) -> Floats | float:
    """How many passengers a 1 stands for: one, unless the title states a rate such as `passengers per hour`."""
    per_s = rate_unit_s(title)
    return (times.end - times.start) / per_s if per_s and timed else 1.0


def _has_instants(time: Column) -> bool:
    return "hour" not in tags(time.title) and not parse_range(time.cells[0])


def _spare_count(fields: Fields, date_order: str | None, notes: list[str]) -> Column | None:
    """A column of numbers under an unknown title is the passengers, unless the rows are single journeys."""
    if "spare" not in fields or "card" in fields:
        return None
    time, spare = fields.get("time") or fields.get("exit_time"), fields["spare"]
    if time and _has_instants(time):
        has_both_taps = fields.keys() >= {"time", "exit_time"} or "" in time.distinct[0]
        if has_both_taps or not are_regular(read_moments(time, fields, date_order).seconds):
            return None
    if "second_spare" in fields or "rate" in words(spare.title):
        raise spare.error(
            0, f'it is not clear whether "{spare.title}" is the number of passengers. Title that column "passengers".'
        )
    notes.append(f'The column "{spare.title}" is taken as the number of passengers.')
    return spare


def _with_one_time(fields: Fields, single: bool) -> tuple[Fields, bool | None]:
    """Prefer a journey's entry time to its exit time, and tell whether it is the exit's, if the table shows it.

    The `end` of a `single` journey is its exit. One with no entry tap is dropped on the day of its exit.
    """
    role = "end" if single and "end" in fields else "exit_time"
    if role not in fields:
        return fields, None
    others, leaves = {name: column for name, column in fields.items() if name != role}, fields[role]
    if "time" not in fields:
        return others | {"time": leaves}, True
    if "origin" in fields and "" in fields["origin"].distinct[0]:
        rows = zip(fields["origin"].cells, fields["time"].cells, leaves.cells, strict=True)
        others["time"] = replace(
            fields["time"], cells=[time if origin else time or late for origin, time, late in rows]
        )
    return others, False


def _leaving(direction: Column) -> Bools:
    cells, codes = direction.distinct
    sides = [label_side(cell) for cell in cells]
    if None in sides:
        cell = cells[sides.index(None)]
        raise direction.error(direction.cells.index(cell), f'{direction.title} is "{cell[:80]}". Write entry or exit.')
    leaving: Bools = np.array([side == "out" for side in sides])[codes]
    return leaving


def _paired_taps(fields: Fields, date_order: str | None, notes: list[str]) -> Records:
    """Join each entry to the same card's next tap, if that is an exit. A tap left over is a journey with a blank."""
    filled(fields["card"], "card")
    seconds, day = read_moments(fields["time"], fields, date_order)
    instant = seconds if day is None else seconds + day * DAY
    card = fields["card"].distinct[1]
    leaving = _leaving(fields["direction"]) if "direction" in fields else None
    order = np.lexsort((instant, card))
    follows = (np.diff(card[order]) == 0) & (np.diff(instant[order]) <= LONGEST_JOURNEY_S)
    if leaving is None:
        notes.append("The taps do not say whether they are entries or exits, so each card's are taken in turn.")
        is_exit = _every_second(follows)
    else:
        is_exit = leaving[order]
    paired = follows & ~is_exit[:-1] & is_exit[1:]
    first = np.flatnonzero(~np.append(False, paired))
    station = np.array([*filled(fields["station"], "station").cells, ""], dtype=object)
    origin = np.where(is_exit[first], -1, order[first])
    last = np.flatnonzero(~np.append(paired, False))
    destination = np.where(is_exit[last], order[last], -1)
    ends = tuple(_tap_stations(fields["station"], station[taps].tolist(), taps) for taps in (origin, destination))
    notes.append(f"Each entry is paired with its card's next exit within {LONGEST_JOURNEY_S / HOUR:g} hours.")
    times = binned(Moments(seconds[order[first]], None if day is None else day[order[first]]), notes)
    return Records(ends, np.ones(len(first)), times, True, np.zeros(len(first), dtype=np.bool_), exit_times=False)


def _every_second(follows: Bools) -> Bools:
    """The second, fourth and so on of each run of taps that follow each other."""
    place = np.arange(len(follows) + 1)
    run_start = np.maximum.accumulate(np.where(np.append(False, follows), 0, place))
    second: Bools = (place - run_start) % 2 == 1
    return second


def _tap_stations(column: Column, names: list[str], taps: Ints) -> Column:
    return Column(column.grid, column.title, names, np.asarray(column.rows)[taps].tolist())
