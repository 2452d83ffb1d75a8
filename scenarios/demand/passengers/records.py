"""Passengers with their stations' names and their times, from one table of counts, journeys or taps."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, filled, read_fields, take
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.source import Source, choose_day_type, no_such
from railtide.scenarios.demand.layouts.times import (
    with_plain_times,
    with_time_of_table,
    with_whole_dates,
    without_odd_dates,
)
from railtide.scenarios.demand.layouts.vocabulary import rate_unit_s, tags
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.passengers.counters import between_readings
from railtide.scenarios.demand.passengers.counts import FaultyCells, read_counts, without_faults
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
from railtide.scenarios.demand.time.spans import DaySpans, read_spans
from railtide.scenarios.tables import Column
from railtide.sim.arrays import Bools, Floats
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold


@dataclass(frozen=True)
class DemandRecords:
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
    spans: DaySpans | None = None
    faults: Sequence[FaultyCells] = ()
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
) -> DemandRecords:
    """`day_type`, or else the weekday of `date`, chooses among a table's types of day."""
    fields = read_fields(source.grid, source.layout, hints, options.rows, notes)
    fields = with_whole_dates(_of_day_type(source, fields, day_type, date, notes), source)
    fields = between_readings(without_odd_dates(fields, notes), hints, options.date_order, notes)
    fields = with_time_of_table(fields, source, hints, not options.profile, notes)
    fields = with_plain_times(fields, source.layout, hints, notes)
    leaving = None
    neither = 0.0
    if "direction" in fields:
        sound = without_faults(fields)[0]
        leaving, other = read_gates(sound["direction"], hints, notes)
        if other.any():
            neither = float(read_counts(sound["count"])[other].sum() if "count" in fields else other.sum())
            fields = take(fields, np.flatnonzero(~other))
            leaving = leaving[~other]
    if fields.keys() >= {"card", "time"}:
        ends, times = paired_taps(fields, leaving, options.date_order, notes)
        ones = np.ones(len(times.start))
        return DemandRecords(source, ends, ones, times, True, ones == 0, exit_times=False, neither=neither)
    fields, faults = without_faults(fields)
    spans = read_spans(source, fields, hints, options.date_order, notes)
    if spans:
        fields.pop("date", None)
    records = _counted(source, fields, spans is not None, hints, options.date_order, notes)
    records = replace(records, spans=spans, faults=faults, neither=neither)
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
    column = filled(fields["day_type"], "type of day")
    spelt = list({fold(name): name for name in column.distinct[0]}.values())
    chosen = fold(choose_day_type(source.grid.name, spelt, stated, date, notes))
    return take(fields, np.flatnonzero(column.where(lambda name: fold(name) == chosen)))


def _counted(
    source: Source, fields: Fields, has_spans: bool, hints: Hints, date_order: str | None, notes: list[str]
) -> DemandRecords:
    """Rows that each have a number of passengers, or are one."""
    count = fields.get("count")
    has_pairs = fields.keys() >= {"origin", "destination"}
    fields, exit_times = _with_one_time(fields, single=count is None)
    stations = (fields["origin"], fields["destination"]) if has_pairs else (fields["station"],)
    size = len(stations[0].cells)
    timed = bool(fields.keys() & {"time", "end"})
    if count is None and exit_times is not None and has_instants(fields["time"]):
        times = binned(read_moments(fields["time"], fields, date_order), notes)
    elif timed:
        times = read_intervals(fields, date_order, notes)
    else:
        times = Intervals(np.zeros(size), np.full(size, DAY), read_days(fields, date_order))
    if count is None:
        notes.append("The file has no column of passengers, so each row is one passenger.")
    passengers = np.ones(size) if count is None else read_counts(count)
    if count:
        dated = times.day is not None or has_spans
        headings = [] if "day_type" in fields else source.labels
        passengers = passengers * passengers_per_unit(count, times if timed else None, dated, headings, hints, notes)
    if "share" in fields and not (count and rate_unit_s(count.title)):
        passengers = passengers * fields["share"].numbers()
    return DemandRecords(source, stations, passengers, times, timed, np.zeros(size, dtype=np.bool_), exit_times)


def _with_side(records: DemandRecords, fields: Fields, hints: Hints, notes: list[str]) -> DemandRecords:
    """Counts at stations with no direction are entries, unless a title or a name says otherwise."""
    source = records.source
    title = fields["count"].title if "count" in fields else ""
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
    others = {name: column for name, column in fields.items() if name != role}
    leaves = fields[role]
    if "time" not in fields:
        return others | {"time": leaves}, True
    if "origin" in fields and "" in fields["origin"].distinct[0]:
        rows = zip(fields["origin"].cells, fields["time"].cells, leaves.cells, strict=True)
        others["time"] = replace(
            fields["time"], cells=[time if origin else time or late for origin, time, late in rows]
        )
    return others, False
