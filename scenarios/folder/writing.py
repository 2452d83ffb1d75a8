"""A scenario, a timetable or splitting rates as the text of their files."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from urllib.parse import quote

import numpy as np

from railtide.scenarios.folder import schema
from railtide.scenarios.folder.migration import FORMAT
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.settings_text import exact_time, scenario_toml
from railtide.scenarios.folder.trips.courses import CourseError, Courses
from railtide.scenarios.folder.trips.timetable import CALL_COLUMNS, TRIP_COLUMNS
from railtide.scenarios.tables import Cell, csv_text
from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.data.demand import Split
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

Columns = dict[str, Sequence[Cell]]

_FIRST_COLUMNS = ("trip", "line", "station", "arrival", "departure", "stops")


def scenario_files(scenario: Scenario) -> dict[str, str]:
    """Return the folder's files by relative name. Reading them gives the same scenario exactly."""
    return {
        "scenario.toml": scenario_toml(scenario),
        **{table.file: _text(_without_idle(table, columns)) for table, columns in scenario_tables(scenario).items()},
        **{f"{schema.SOURCE_FOLDER}/{quote(name, '')}.csv": _source(rows) for name, rows in scenario.source.items()},
    }


def scenario_tables(scenario: Scenario) -> dict[schema.Schema, Columns]:
    """Return the columns of each table that the scenario needs."""
    scenario = scenario.as_stated
    lines = [(line, scenario.platforms[platform]) for line in scenario.lines for platform in line.platforms]
    tables: dict[schema.Schema, Columns] = {
        schema.STATIONS: _columns(scenario, schema.STATIONS, scenario.stations, station="id"),
        schema.PLATFORMS: _columns(scenario, schema.PLATFORMS, scenario.platforms, platform="id"),
        schema.LINES: {
            "line": [line.id for line, _ in lines],
            "station": [scenario.stations[platform.station].id for _, platform in lines],
            "platform": [platform.id for _, platform in lines],
            "name": [line.name for line, _ in lines],
            "sequence": [place + 1 for line in scenario.lines for place in range(len(line.platforms))],
            "bus": [line.bus for line, _ in lines],
        },
        schema.SEGMENTS: _columns(scenario, schema.SEGMENTS, scenario.segments),
        schema.TIMETABLE: own_timetable_columns(scenario, scenario.timetable),
        schema.DEMAND: _demand(scenario),
    }
    if scenario.published is not None:
        tables[schema.PUBLISHED] = own_timetable_columns(scenario, scenario.published)
    track = [
        SimpleNamespace(**vars(segment) | vars(section)) for segment in scenario.segments for section in segment.track
    ]
    optional = {
        schema.TRACK: track,
        schema.SUBSTATIONS: scenario.substations,
        schema.TARIFF: scenario.tariff,
        schema.TRANSFERS: scenario.transfers,
        schema.CONNECTIONS: scenario.connections,
        schema.CLOSURES: scenario.closures,
        schema.CROWDS: scenario.crowds,
        schema.SPLITS: scenario.splits,
        schema.WAITING: scenario.initial.waiting,
        schema.ON_BOARD: scenario.initial.on_board,
        schema.WALKING: scenario.initial.walking,
        schema.DISTURBANCES: scenario.disturbances,
    }
    return tables | {table: _columns(scenario, table, records) for table, records in optional.items() if records}


def own_timetable_columns(scenario: Scenario, timetable: Timetable) -> Columns:
    """Return a timetable as a scenario keeps its own, with every digit and with its vehicles."""
    return _timetable(scenario, timetable, _time, always=["vehicle"])


def timetable_csv(scenario: Scenario, timetable: Timetable) -> str:
    """Return timetable.csv, with times to the millisecond and only those further columns that say something."""
    return _text(_timetable(scenario, timetable, clock))


def splits_csv(scenario: Scenario, splits: Sequence[Split]) -> str:
    return _text(_columns(scenario, schema.SPLITS, splits))


def _without_idle(table: schema.Schema, columns: Columns) -> Columns:
    """A column that the newest format added to an older table is written only if it says something."""
    newest = {field.name for field in table.fields if field.since == FORMAT}
    return {
        name: cells
        for name, cells in columns.items()
        if name not in newest or any(cell is not None and cell is not False for cell in cells)
    }


def _text(columns: Columns) -> str:
    text = csv_text(list(columns), zip(*columns.values(), strict=True))
    # Other programs read timetables, and rely on the very first letters being the header's.
    return text.removeprefix("\ufeff") if tuple(columns)[: len(_FIRST_COLUMNS)] == _FIRST_COLUMNS else text


def _time(seconds: float | None) -> Cell:
    if seconds is None or math.isinf(seconds):
        return None
    cell = exact_time(seconds)
    # A small bare fraction would be refused as a spreadsheet's share of a day.
    return np.format_float_scientific(cell) if not isinstance(cell, str) and 0 < cell < 2 else cell


def _columns(scenario: Scenario, table: schema.Schema, records: Sequence[object], **attributes: str) -> Columns:
    """Return each column from the records' attribute of that name, with ids in place of positions."""
    place = "station" if table is schema.CLOSURES else "platform"
    attributes |= {"from": f"from_{place}", "to": f"to_{place}"}
    columns: Columns = {}
    for field in table.fields:
        attribute = attributes.get(field.name, field.name)
        values = [getattr(record, attribute) for record in records]
        if attribute.endswith(("station", "origin", "destination", "towards")):
            values = [None if position is None else scenario.stations[position].id for position in values]
        elif attribute.endswith("line"):
            values = [None if position is None else scenario.lines[position].id for position in values]
        elif attribute.endswith("platform"):
            values = [None if position is None else scenario.platforms[position].id for position in values]
        columns[field.name] = list(map(_time, values)) if field.kind == "time" else values
    return columns


def _timetable(
    scenario: Scenario, timetable: Timetable, spell: Callable[[float], Cell], always: Collection[str] = ()
) -> Columns:
    trips = [timetable.trips[trip] for trip in timetable.trip.tolist()]
    platforms = [scenario.platforms[platform] for platform in timetable.platform.tolist()]
    spell = cache(spell)
    spell_exactly = cache(_time)
    columns: Columns = {
        "trip": [trip.id for trip in trips],
        "line": [scenario.lines[trip.line].id for trip in trips],
        "station": [scenario.stations[platform.station].id for platform in platforms],
        "arrival": list(map(spell, timetable.arrival.tolist())),
        "departure": list(map(spell, timetable.departure.tolist())),
        "stops": timetable.stops.tolist(),
        "platform": [platform.id for platform in platforms],
        "vehicle": [trip.vehicle for trip in trips],
        "capacity": [trip.capacity for trip in trips],
        "pickup": timetable.pickup.tolist(),
        "drop_off": timetable.drop_off.tolist(),
        "fixed_until": [spell_exactly(trip.fixed_until) for trip in trips],
    }
    # A column that is left out is read from the scenario's own timetable, so it must say nothing there either.
    wanted = {*_FIRST_COLUMNS, *always}.union(*(_telling(scenario, one) for one in {timetable, scenario.timetable}))
    return {name: cells for name, cells in columns.items() if name in wanted}


def _telling(scenario: Scenario, timetable: Timetable) -> list[str]:
    """Return the optional columns in which a timetable differs from the defaults."""
    return [
        *(name for name in TRIP_COLUMNS if any(getattr(trip, name) not in (None, "") for trip in timetable.trips)),
        *(name for name in CALL_COLUMNS if not getattr(timetable, name).all()),
        *([] if _stations_tell_platforms(scenario, timetable) else ["platform"]),
    ]


def _stations_tell_platforms(scenario: Scenario, timetable: Timetable) -> bool:
    courses = Courses(Places.of(scenario), scenario.segments)
    calls = np.split(timetable.platform, timetable.first_call[1:-1])
    patterns = {(trip.line, tuple(platforms.tolist())) for trip, platforms in zip(timetable.trips, calls, strict=False)}
    try:
        return all(
            courses.platforms(line, tuple(scenario.station_of[list(course)].tolist()), (-1,) * len(course)) == course
            for line, course in patterns
        )
    except CourseError:
        return False


def _demand(scenario: Scenario) -> Columns:
    demand = scenario.demand
    ids = [station.id for station in scenario.stations]
    spell = cache(_time)
    columns: Columns = {
        "origin": [ids[station] for station in demand.origin.tolist()],
        "destination": [ids[station] for station in demand.destination.tolist()],
        "start": list(map(spell, demand.start.tolist())),
        "end": list(map(spell, demand.end.tolist())),
    }
    passengers = _exact_passengers(demand.rate, demand.end - demand.start)
    counted = ~np.isnan(passengers)
    if counted.any() or counted.all():
        columns["passengers"] = _blanks(passengers)
    if not counted.all():
        columns["rate_per_s"] = _blanks(np.where(counted, np.nan, demand.rate))
    return columns


def _exact_passengers(rate: Floats, duration: Floats) -> Floats:
    """Return the passengers that give back each rate exactly, and NaN where the rate is to be written instead."""
    passengers = np.full(len(rate), np.nan)
    product = rate * duration
    short = np.round(product, 6)
    if np.count_nonzero(short / duration == rate) * 2 >= len(rate):  # Else the demand was made as rates.
        for candidate in (np.nextafter(product, 0), np.nextafter(product, np.inf), product, short):
            passengers = np.where(candidate / duration == rate, candidate, passengers)
    return passengers


def _blanks(values: Floats) -> list[Cell]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _source(rows: Iterable[Mapping[str, str]]) -> str:
    header = list(dict.fromkeys(title for row in rows for title in row))
    return csv_text(header, ([row.get(title, "") for title in header] for row in rows))
