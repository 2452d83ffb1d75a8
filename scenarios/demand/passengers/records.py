"""Passengers with their stations' names and their times, from one table of counts, journeys or taps."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, filled, read_fields, take
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import FEWER_THAN
from railtide.scenarios.demand.layouts.source import Source, choose_day_type, no_such
from railtide.scenarios.demand.layouts.times import with_plain_times, with_time_of_table, with_whole_dates
from railtide.scenarios.demand.layouts.vocabulary import rate_unit_s, tags
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.passengers.taps import paired_taps, read_gates
from railtide.scenarios.demand.passengers.units import passengers_per_unit
from railtide.scenarios.demand.result import DAY
from railtide.scenarios.demand.time.intervals import (
    Intervals,
    binned,
    has_instants,
    read_days,
    read_intervals,
    read_moments,
)
from railtide.scenarios.demand.time.months import Months, read_months
from railtide.scenarios.tables import Column
from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

MOST_PASSENGERS = 1e9


@dataclass(frozen=True)
class Records:
    source: Source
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
    months: Months | None = None
    neither: float = 0.0
    """Passengers in rows that are neither entries nor exits. They are not among `passengers`."""
    entries_assumed: bool = False
    """Whether these are counts at stations that nothing shows to be entries."""


def read_records(
    source: Source,
    hints: Hints,
    options: DemandOptions,
    day_type: str | None,
    date: datetime.date | None,
    notes: list[str],
) -> Records:
    """`day_type`, or else the weekday of `date`, chooses among a table's types of day."""
    fields = read_fields(source.grid, source.layout, hints, options.rows, notes)
    fields = with_whole_dates(_of_day_type(source, fields, day_type, date, notes), source)
    fields = with_time_of_table(fields, source, hints, not options.profile, notes)
    fields = with_plain_times(fields, source.layout, hints, notes)
    leaving, neither = None, 0.0
    if "direction" in fields:
        leaving, other = read_gates(fields["direction"], hints, notes)
        if other.any():
            neither = float(read_counts(fields["count"])[other].sum() if "count" in fields else other.sum())
            fields, leaving = take(fields, np.flatnonzero(~other)), leaving[~other]
    if fields.keys() >= {"card", "time"}:
        ends, times = paired_taps(fields, leaving, options.date_order, notes)
        ones = np.ones(len(times.start))
        return Records(source, ends, ones, times, True, ones == 0, exit_times=False, neither=neither)
    records = replace(
        _counted(source, fields, hints, options.date_order, notes),
        months=read_months(source, fields, hints, options.date_order, notes),
        neither=neither,
    )
    if leaving is None:
        return records if len(records.stations) == 2 else _with_side(records, fields, hints, notes)
    if len(records.stations) == 2:
        notes.append("The journeys are given by their entries and again by their exits. Only the entries are read.")
        return replace(records, passengers=np.where(leaving, 0.0, records.passengers))
    return replace(records, leaving=leaving)


def _of_day_type(
    source: Source, fields: Fields, stated: str | None, date: datetime.date | None, notes: list[str]
) -> Fields:
    if "day_type" not in fields:
        if stated and not source.sheet:
            raise InputError(f"{source.path} is not a workbook, so it has no sheets. Leave out --sheet.")
        if stated:
            raise no_such("sheet", str(source.path), stated, [source.sheet])
        return fields
    types, codes = fields["day_type"].distinct
    spelt = list({fold(name): name for name in types}.values())
    chosen = fold(choose_day_type(source.grid.name, spelt, stated, date, notes))
    return take(fields, np.flatnonzero(np.array([fold(name) == chosen for name in types])[codes]))


def _counted(source: Source, fields: Fields, hints: Hints, date_order: str | None, notes: list[str]) -> Records:
    """Rows that each have a number of passengers, or are one."""
    count, has_pairs = fields.get("count"), fields.keys() >= {"origin", "destination"}
    fields, exit_times = _with_one_time(fields, single=count is None)
    stations = (fields["origin"], fields["destination"]) if has_pairs else (fields["station"],)
    for column in stations if count else ():
        filled(column, "station")
    size, timed = len(stations[0].cells), bool(fields.keys() & {"time", "end"})
    if count is None and exit_times is not None and has_instants(fields["time"]):
        times = binned(read_moments(fields["time"], fields, date_order), notes)
    elif timed:
        times = read_intervals(fields, date_order, notes)
    else:
        times = Intervals(np.zeros(size), np.full(size, DAY), read_days(fields, date_order))
    if count is None:
        notes.append("The file has no column of passengers, so each row is one passenger.")
    elif timed and not has_pairs:
        _refuse_counter_readings(count, stations[0])
    passengers = np.ones(size) if count is None else read_counts(count)
    if count:
        dated = times.day is not None or bool(fields.keys() & {"month", "year"})
        headings = [] if "day_type" in fields else source.labels
        passengers = passengers * passengers_per_unit(count, times if timed else None, dated, headings, hints, notes)
    if "share" in fields and not (count and rate_unit_s(count.title)):
        passengers = passengers * fields["share"].numbers()
    return Records(source, stations, passengers, times, timed, np.zeros(size, dtype=np.bool_), exit_times)


def _numbers(column: Column) -> Floats:
    halves = {cell: f"{int(found[1]) / 2:e}" for cell in column.distinct[0] if (found := FEWER_THAN.fullmatch(cell))}
    return (replace(column, cells=[halves.get(cell, cell) for cell in column.cells]) if halves else column).numbers()


def read_counts(column: Column) -> Floats:
    counts = _numbers(column)
    for index in np.flatnonzero((counts < 0) | (counts > MOST_PASSENGERS))[:1]:
        problem = "is negative" if counts[index] < 0 else "is too large"
        raise column.error(index, f'{column.title} is "{column.cells[index]}", which {problem}. Correct it or write 0.')
    return counts


def _refuse_counter_readings(count: Column, station: Column) -> None:
    """A turnstile's running total is a large number that grows a little from each row to the next."""
    counts, same = _numbers(count), np.diff(station.distinct[1]) == 0
    steps, before = np.diff(counts)[same], counts[:-1][same]
    creeping = (steps >= 0) & (steps < 0.02 * before) & (before > 50_000)
    if np.count_nonzero(creeping & (steps > 0)) > max(1, len(steps) / 3):
        index = int(np.flatnonzero(same)[np.argmax(creeping)])
        raise count.error(
            index,
            f"{count.cells[index]} and then {count.cells[index + 1]} look like the running total of a counter, not the "
            "passengers of an interval. Subtract each reading from the next one of the same gate, and import those.",
        )


def _with_side(records: Records, fields: Fields, hints: Hints, notes: list[str]) -> Records:
    """Counts at stations with no direction are entries, unless a title or a name says otherwise."""
    source, title = records.source, fields["count"].title if "count" in fields else ""
    stated = hints.stated_side(source.sheet, source.path.name, source.path.stem)
    if tags(title) >= {"in", "out"} and not stated:
        notes.append(f'"{title}" counts entries and exits together, so half of it is taken as entries.')
        return replace(records, passengers=records.passengers / 2)
    if (found := source.side(hints)) is None:
        notes.append(
            f"Nothing says whether {source.name} counts entries or exits, so they are taken as entries. If they are "
            f"exits, give {hints.option(('exits', source.name))}."
        )
        return replace(records, entries_assumed=True)
    notes.append(f"The counts of {source.name} are {'exits' if found[0] == 'out' else 'entries'}, as {found[1]} says.")
    return replace(records, leaving=np.full(len(records.passengers), found[0] == "out"))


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
