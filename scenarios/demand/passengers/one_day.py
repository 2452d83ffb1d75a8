"""From any number of demand files to the passengers of one service day, at the network's stations."""

import datetime
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.source import open_sources
from railtide.scenarios.demand.modelling.journeys import service_span
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.passengers.records import DemandRecords, read_records
from railtide.scenarios.demand.result import DAY, HOUR, Account, DemandRows, Window, amount
from railtide.scenarios.demand.stations.matching import StationFinder
from railtide.scenarios.demand.stations.unknown import UNKNOWN, match_stations
from railtide.scenarios.demand.time.days import after_midnight, day_weights
from railtide.scenarios.demand.time.spans import DaySpans, span_weights
from railtide.scenarios.imported import network_zone
from railtide.scenarios.tables.zones import in_local_time
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

NEITHER = "in rows that are neither an entry nor an exit"
OTHER_DAY = "on another day"
MEAN_DAY = "in taking the mean day"
MISSING_TAP = "with no entry or no exit"
UNKNOWN_STATION = "at an unknown station"
SAME_STATION = "leaving where they entered"


class OneDay(NamedTuple):
    flows: DemandRows
    """Journeys, or counts at stations, whose origin and destination are the same."""
    leaving: Bools
    """The rows that count exits."""
    has_pairs: bool
    timed: bool
    exit_times: bool
    read: float
    """Passengers in the files, exits aside."""
    source: str
    """The files, as messages call them."""


def read_one_day(
    paths: Sequence[Path],
    scenario: Scenario,
    options: DemandOptions,
    station_names: Mapping[str, int],
    date: datetime.date | None,
    account: Account,
) -> OneDay:
    """`date` is the timetable's, and serves only to choose among sheets that are named after days of the week."""
    finder = StationFinder(scenario.stations, station_names, Path(options.aliases) if options.aliases else None)
    hints = Hints(cache(finder.find), service_span(scenario), options.stated_columns, options.stated_periods)
    date = (options.days.weekday_of if options.days else None) or date
    notes = account.notes
    name = " and ".join(map(str, paths))
    local = partial(in_local_time, zone=network_zone(scenario), date_order=options.date_order, notes=notes)
    sources, day_type = open_sources(paths, hints, finder.spellings, options.sheet, date, local, notes)
    parts = [read_records(source, hints, options, day_type, date, notes) for source in sources]
    _check_alike(parts, hints, notes)
    _refuse_idle_options(name, parts[0], options)
    leaving = np.concatenate([part.leaving for part in parts])
    passengers = np.concatenate([part.passengers for part in parts])
    start, end = (np.concatenate([part.times[edge] for part in parts]) for edge in (0, 1))
    account.drop(NEITHER, sum(part.neither for part in parts))
    read = float(passengers[~leaving].sum()) + sum(part.neither for part in parts)

    def keep(share: Floats | Bools, reason: str) -> None:
        account.drop(reason, (passengers * (1.0 - share))[~leaving].sum())
        np.multiply(passengers, share, out=passengers)

    night = after_midnight(start, end, hints.service)
    weights = _weights(name, parts, night, options, notes)
    keep(weights > 0, OTHER_DAY)
    keep(weights, MEAN_DAY)
    if moved := passengers[night & ~leaving].sum():
        notes.append(f"The hours after midnight ({amount(moved)}) are the end of the service day.")
    for ends in zip(*(part.stations for part in parts), strict=True):
        keep(np.concatenate([one.where(bool) for one in ends]), MISSING_TAP)
    stations = [part.stations for part in parts]
    origin, destination = match_stations(finder, stations, passengers, options.skip_unknown, notes)
    known = (origin != UNKNOWN) & (destination != UNKNOWN)
    has_pairs = len(stations[0]) == 2
    _refuse_faults(parts, (weights > 0) & (known | (not options.skip_unknown)), notes)
    keep(known, UNKNOWN_STATION)
    if has_pairs:
        keep(origin != destination, SAME_STATION)
    rows = known & (weights > 0)
    flows = DemandRows(origin, destination, start + DAY * night, end + DAY * night, passengers).only(rows)
    leaving = leaving[rows]
    if parts[0].timed:
        flows, leaving = _around_the_night(flows, leaving, hints.service, notes)
    exit_times = options.exit_times if parts[0].exit_times is None else parts[0].exit_times
    account.notes[:] = dict.fromkeys(notes)
    return OneDay(flows, leaving, has_pairs, parts[0].timed, exit_times, read, name)


def _refuse_faults(parts: Sequence[DemandRecords], needed: Bools, notes: list[str]) -> None:
    for part, rows in zip(parts, np.split(needed, np.cumsum([len(part.passengers) for part in parts])), strict=False):
        for fault in part.faults:
            fault.refuse(rows)
            notes.append(f"{fault.column.title} is faulty only in rows that are not needed ({fault.rows.sum():,}).")


def _check_alike(parts: Sequence[DemandRecords], hints: Hints, notes: list[str]) -> None:
    """Several tables are added up, so they must be of one kind, and entries must be told from exits."""

    def kind(part: DemandRecords) -> str:
        what = "journeys" if len(part.stations) == 2 else "counts at stations"
        when = "by span of days" if part.spans else "with no date" if part.times.day is None else "by date"
        return f"{what} {when}, {'by exit time' if part.exit_times else 'by time' if part.timed else 'as day totals'}"

    first = parts[0]
    for part in parts[1:]:
        if kind(part) != kind(first):
            raise InputError(
                f"{first.source.grid.name} has {kind(first)}, but {part.source.grid.name} has {kind(part)}. Import "
                "only files of one kind together. To check a demand against counts, use railtide simulate --counts."
            )
    assumed = [part for part in parts if part.entries_assumed]
    for one, other in ((one, other) for one in assumed for other in parts if other is not one):
        if not other.leaving.any() and _covered(one) & _covered(other):
            pair = sorted([one, other], key=lambda part: part.entries_assumed)
            option = hints.option(("entries", pair[0].source.name), ("exits", pair[1].source.name))
            raise InputError(
                f"{one.source.grid.name} and {other.source.grid.name} count the same stations at the same times, and "
                f"do not say which has the entries. Say it, as in {option}. To add them up, name both as entries."
            )
    if sum(not part.leaving.all() for part in parts) > 1:
        notes.append("Where the tables are for the same day, their passengers are added up.")


def _covered(part: DemandRecords) -> set[tuple[str, float, int]]:
    day = part.spans.first if part.spans else part.times.day
    days = [0] * len(part.passengers) if day is None else day.tolist()
    return set(zip(part.stations[0].cells, part.times.start.tolist(), days, strict=True))


def _refuse_idle_options(name: str, records: DemandRecords, options: DemandOptions) -> None:
    if options.profile and records.timed:
        raise InputError(f"{name} has times of its own, and a profile spreads a day's totals. Leave out --profile.")
    if options.periods and not records.timed:
        raise InputError(
            f'{name} has none of the periods of --periods, such as "{options.stated_periods[0].name}", in its titles '
            "or cells. Spell them as the file does, name their column with --columns time=TITLE, or leave it out."
        )
    if options.exit_times and not records.timed:
        raise InputError(f"{name} has a day's totals and no times. Leave out --exit-times.")
    if options.exit_times and (len(records.stations) == 1 or records.exit_times is False):
        raise InputError(f"{name} has the times of entries as well as exits. Leave out --exit-times.")


def _weights(
    name: str, parts: Sequence[DemandRecords], night: Bools, options: DemandOptions, notes: list[str]
) -> Floats:
    """Each row's weight in the day that is wanted."""
    if spans := [part.spans for part in parts if part.spans]:
        return span_weights(name, DaySpans(*map(np.concatenate, zip(*spans, strict=True))), options.days, notes)
    if days := [part.times.day for part in parts if part.times.day is not None]:
        return day_weights(name, np.concatenate(days), night, options.days, notes)
    named = [part.source.date.toordinal() for part in parts if part.source.date]
    if len(named) == len(parts) and len(set(named)) > 1:
        day = np.repeat(named, [len(part.passengers) for part in parts])
        return day_weights(name, day, np.zeros_like(night), options.days, notes)
    if options.days:
        notes.append("The file has no dates for --demand-date to choose among.")
    return np.ones(len(night))


def _around_the_night(flows: DemandRows, leaving: Bools, service: Window, notes: list[str]) -> tuple[DemandRows, Bools]:
    """Put the passengers of a long interval that spans the nightly closure, such as 19:00-6:00, in its open hours."""
    first, last = service
    closed = 3 * HOUR
    if not (closed < first <= 7 * HOUR and 22 * HOUR <= last < DAY + closed):
        return flows, leaving
    spans = ((closed - flows.start) % DAY < flows.end - flows.start) & (flows.end - flows.start > 2 * HOUR)
    shifted = [np.clip(np.array([flows.start, flows.end]) + shift, first, last) for shift in (-DAY, 0, DAY)]
    open_s = sum(end - start for start, end in shifted)
    spans &= open_s > 0
    if not flows.passengers[spans].any():
        return flows, leaving
    notes.append("Passengers of long intervals that span the night are put in the hours when trains run.")
    rate = flows.passengers / np.maximum(open_s, 1e-9)
    pieces = [(flows, ~spans)] + [
        (
            flows._replace(start=start, end=end, passengers=rate * (end - start)),
            spans & (end > start),
        )
        for start, end in shifted
    ]
    return DemandRows.joined(piece.only(rows) for piece, rows in pieces), np.concatenate(
        [leaving[r] for _, r in pieces]
    )
