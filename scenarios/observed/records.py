"""Reading observed arrivals and departures: a plain table, TIDES `stop_visits`, or the MBTA's record of a day."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtide.scenarios.imported import network_zone, station_names
from railtide.scenarios.tables import Column, Names, Table, find_table, parse_clock, parse_number, read_grid
from railtide.scenarios.tables.times import DAY_S, parse_date, split_date
from railtide.scenarios.tables.zones import in_local_time
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

_TITLES = {
    "trip": ("trip_id_performed", "trip_id", "train"),
    "station": ("parent_station", "stop_id", "stop", "station_id", "station_name", "stop_name", "platform"),
    "arrival": ("actual_arrival_time", "actual_arrival", "stop_timestamp", "arrival_s", "arrival_time"),
    "departure": ("actual_departure_time", "actual_departure", "departure_s", "departure_time"),
    "move_timestamp": (),
    "service_date": ("run", "date", "day"),
    "schedule_relationship": (),
}
_TIMES = ("arrival", "departure", "move_timestamp")
_NON_REVENUE = re.compile(r"non.?rev|dead.?head", re.IGNORECASE)
_NOT_VISITED = ("skipped", "missing")
_FIRST_EPOCH_S = 1e8
"""Larger numbers count from 1970, and those a thousand times larger again do so in milliseconds."""
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_BEFORE_SERVICE_S = 3600.0
"""A time of day that is this long before the first train belongs to the end of the service day."""
_ZONE_STEP_S = 900.0


class Visit(NamedTuple):
    """Seconds of the service day, and NaN for what was not recorded."""

    station: int
    arrival: float
    departure: float
    left_before: float
    """The departure from the stop before."""


class RecordedTrip(NamedTuple):
    day: str
    name: str
    visits: list[Visit]


class Records(NamedTuple):
    trips: list[RecordedTrip]
    rows: int
    dropped: Counter[str]
    """Rows, by cause."""
    notes: list[str]


def read_records(paths: Sequence[Path], scenario: Scenario) -> Records:
    """Each file holds days of its own, unless the files state the same dates."""
    trips: dict[tuple[str, str], list[Visit]] = {}
    dropped = Counter[str]()
    notes: list[str] = []
    rows = 0
    for path in paths:
        table = _table(path, scenario, notes)
        rows += len(table)
        for day, name, visit, fault in _visits(table, scenario, notes):
            if fault:
                dropped[fault] += 1
            else:
                trips.setdefault((day, name), []).append(visit)
    return Records([RecordedTrip(*key, visits) for key, visits in trips.items()], rows, dropped, notes)


def _table(path: Path, scenario: Scenario, notes: list[str]) -> Table:
    grid = read_grid(path)
    if (zone := network_zone(scenario)) is not None:
        grid = in_local_time(grid, zone, None, notes)
    trip, station, *optional = _TITLES
    table = find_table(grid, [trip, station], optional, _TITLES)
    if "arrival" not in table or not ("departure" in table or "move_timestamp" in table):
        raise grid.error(
            table.header_row,
            f'there is no column "{"departure" if "arrival" in table else "arrival"}". Runs cannot be told from dwells '
            "without both. The table needs the columns trip, station, arrival and departure.",
        )
    return table


def _visits(table: Table, scenario: Scenario, notes: list[str]) -> list[tuple[str, str, Visit, str]]:
    """Each row's day, trip and visit, and why it cannot be used, if it cannot."""
    names = table["trip"].cells
    station = _stations(table["station"], scenario)
    zone = network_zone(scenario) or datetime.UTC
    times, dated = zip(*(_instants(table[name], zone) for name in _TIMES), strict=True)
    instants = np.array(times)
    filled = sum(len(table) - table[name].cells.count("") for name in _TIMES)
    if unread := filled - np.count_nonzero(~np.isnan(instants)):
        notes.append(f"Times in {table.grid.name} that cannot be read, and are left out: {unread:,}.")
    if any(dated) and (offset_s := _zone_error_s(scenario, names, station, np.fmin(instants[0], instants[1]))):
        instants -= offset_s
        notes.append(
            f"The times in {table.grid.name} lie {clock(abs(offset_s))[:-3]} h {'after' if offset_s > 0 else 'before'} "
            "those of the same trips in the timetable. They were taken to be in another time zone, and moved."
        )
    dawn = scenario.timetable.arrival.min(initial=scenario.end) - _BEFORE_SERVICE_S
    midnights = (instants - dawn) // DAY_S
    instants -= DAY_S * np.where(np.array(dated)[:, None], midnights, np.minimum(midnights, 0))
    days = _days(table, np.fmax.reduce(midnights[:2]) if any(dated) else None)

    faults = np.full(len(table), "", dtype=object)
    faults[np.isnan(instants).all(axis=0)] = "with no time that can be read"
    faults[station < 0] = "at a station that the scenario lacks"
    faults[[cell.lower() in _NOT_VISITED for cell in table["schedule_relationship"].cells]] = (
        "of a stop that was not made"
    )
    trips, trip = table["trip"].distinct
    faults[np.array([bool(_NON_REVENUE.search(name)) for name in trips], dtype=np.bool_)[trip]] = "of non-revenue trips"
    faults[[not name for name in names]] = "with no trip"
    return list(zip(days, names, map(Visit, station.tolist(), *instants.tolist()), faults, strict=True))


def _days(table: Table, midnights: Floats | None) -> list[str]:
    """A name for each row's service day. Numbered days, and a table without any, are those of this file alone."""
    if "service_date" in table:
        dates = {cell: parse_date(split_date(cell)[0], "dmy") for cell in table["service_date"].distinct[0]}
        return [str(dates[cell] or f"{table.grid.name} {cell}") for cell in table["service_date"].cells]
    if midnights is None:
        return [table.grid.name] * len(table)
    spelt = cache(lambda days: str(datetime.date.fromordinal(_EPOCH_DAY + days)))
    return list(map(spelt, np.nan_to_num(midnights).clip(0, 100_000).astype(np.int64).tolist()))


def _stations(column: Column, scenario: Scenario) -> Ints:
    """Each cell's station, by its id or name, or by the id of a platform or of the feed's stop. Else -1."""
    own = Names([station.id for station in scenario.stations], [station.name for station in scenario.stations])
    others = {platform.id: platform.station for platform in scenario.platforms} | station_names(scenario)
    cells, positions = column.distinct
    cells = [cell if own.find(cell) or cell in others else cell.removesuffix(".0") for cell in cells]
    found = [named[0] if len(named := own.find(cell)) == 1 else others.get(cell, -1) for cell in cells]
    return np.array(found, dtype=np.int64)[positions]


def _instants(column: Column, zone: datetime.tzinfo) -> tuple[Floats, bool]:
    """The seconds by the local clock, and whether they count from 1970 and not from the start of the service day."""
    try:
        seconds = column.times(blank=math.nan)
    except InputError:  # Dates, or some wild values, which must not stop a day's records.
        cells, positions = column.distinct
        seconds = np.array([_lenient(cell) for cell in cells], dtype=np.float64)[positions]
        dates = np.array([bool(split_date(cell)[1]) for cell in cells], dtype=np.bool_)[positions]
    else:
        dates = np.zeros(len(seconds), dtype=np.bool_)
    seconds = np.where(seconds > 1000 * _FIRST_EPOCH_S, seconds / 1000, seconds)
    seconds[~((seconds > -_FIRST_EPOCH_S) & (seconds < 100 * _FIRST_EPOCH_S))] = np.nan
    epoch = (seconds > _FIRST_EPOCH_S) & ~dates
    quarters, quarter = np.unique(seconds[epoch] // _ZONE_STEP_S, return_inverse=True)
    offsets = (datetime.datetime.fromtimestamp(each * _ZONE_STEP_S, zone).utcoffset() for each in quarters.tolist())
    seconds[epoch] += np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])[quarter]
    return seconds, bool(2 * np.count_nonzero(seconds > _FIRST_EPOCH_S) > np.count_nonzero(np.isfinite(seconds)))


def _lenient(cell: str) -> float:
    """A date with a time gives the seconds since 1970 by its own clock. NaN for a cell that cannot be read."""
    if (number := parse_number(cell)) is not None:
        return number
    date, time = split_date(cell)
    day = (parse_date(date, "dmy") or parse_date(date, "mdy")) if time else None
    seconds = parse_clock(time if day else cell)
    return math.nan if seconds is None else seconds + (DAY_S * (day.toordinal() - _EPOCH_DAY) if day else 0)


def _zone_error_s(scenario: Scenario, names: Sequence[str], station: Ints, instants: Floats) -> float:
    """By how much the trips that the timetable knows are all off their times, if that is half an hour or more."""
    timetable = scenario.timetable
    ids = [timetable.trips[trip].id for trip in timetable.trip.tolist()]
    due = dict(
        zip(zip(ids, scenario.station_of[timetable.platform].tolist(), strict=True), timetable.arrival, strict=True)
    )
    off_s = instants - np.array([due.get(call, np.nan) for call in zip(names, station.tolist(), strict=True)])
    off_s = (off_s[np.isfinite(off_s)] + DAY_S / 2) % DAY_S - DAY_S / 2
    steps = round(float(np.median(off_s)) / _ZONE_STEP_S) if len(off_s) else 0
    return steps * _ZONE_STEP_S if abs(steps) >= 2 else 0.0
