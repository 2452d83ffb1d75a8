"""Reading timetable.csv."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import product
from typing import TypeVar

import numpy as np

from railtide.scenarios.folder.input.ids import rewritten
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.network.platforms import one_value
from railtide.scenarios.folder.trips.calls import CallRows
from railtide.scenarios.folder.trips.courses import CourseError, Courses
from railtide.sim.arrays import Ints
from railtide.sim.data.network import Segment
from railtide.sim.data.timetable import Timetable, Trip

T = TypeVar("T")

TRIP_COLUMNS = ("vehicle", "capacity", "fixed_until")
CALL_COLUMNS = ("pickup", "drop_off")

_FASTEST_M_S = 150
_NEW_TRIPS_TRIED = 5


def parse_timetable(
    table: CallRows, places: Places, segments: Sequence[Segment], own: Timetable | None = None
) -> tuple[Timetable, set[int]]:
    """Return the timetable, and which of its trips `own`, the scenario's, has too, with the same id and line.

    Such a trip takes from there what the file has no column for.
    """
    rows = table.rows
    courses = Courses(places, segments)
    stations = places.stations_in(rows["station"])
    platform = places.platforms_in(rows["platform"], -1, stations)
    flags = {name: rows.flags(name) for name in ("stops", *CALL_COLUMNS)}
    trips = _trips(rows, places, table.listed)
    calls = [
        _in_order(table, courses, places, index, trip.line, stations, platform) for index, trip in enumerate(trips)
    ]
    order = np.concatenate(calls)
    first_call = np.cumsum([0, *map(len, calls)], dtype=np.int64)
    twins = _twins(table, trips, own) if own else {}
    if own is not None:
        own_stations = places.station_of[own.platform]
        for index, twin in twins.items():
            mine = calls[index]
            theirs = np.arange(own.first_call[twin], own.first_call[twin + 1])
            if np.array_equal(stations[mine], own_stations[theirs]):
                platform[mine] = np.where(platform[mine] < 0, own.platform[theirs], platform[mine])
            else:
                here, there = _common_calls(stations[mine].tolist(), own_stations[theirs].tolist())
                mine = mine[here]
                theirs = theirs[there]
            for name in CALL_COLUMNS:
                if name not in rows:
                    flags[name][mine] = getattr(own, name)[theirs]
            lacking = {name: getattr(own.trips[twin], name) for name in TRIP_COLUMNS if name not in rows}
            trips[index] = replace(trips[index], id=own.trips[twin].id, **lacking)
    _find_platforms(rows, courses, trips, calls, stations, platform)
    timetable = Timetable(
        tuple(trips),
        first_call,
        platform[order],
        table.arrival[order],
        table.departure[order],
        **{name: values[order] for name, values in flags.items()},
    )
    _check_calls(table, timetable, order)
    _refuse_other_units(rows, timetable, segments)
    return timetable, set(twins)


def _trips(rows: CheckedTable, places: Places, calls: list[Ints]) -> list[Trip]:
    ids = rows["trip"].distinct[0]
    for name, mine in zip(ids, calls, strict=True):
        if len(mine) == 1:
            raise rows.error(mine[0], f'trip "{name}" has only this call. Add its other calls, or remove the row.')
    first_row = np.array([mine[0] for mine in calls])

    def of_trips(name: str, values: Sequence[T | None]) -> list[T | None]:
        """Only a trip whose rows differ in their cells needs a closer look."""
        trip_of_row = rows["trip"].distinct[1]
        codes = rows[name].distinct[1]
        found = [values[row] for row in first_row.tolist()]
        for trip in dict.fromkeys(trip_of_row[codes != codes[first_row][trip_of_row]].tolist()):
            found[trip] = one_value(rows, name, values, calls[trip].tolist(), f'trip "{ids[trip]}"')
        return found

    lines = places.lines_in(rows["line"])
    of_trips("line", lines.tolist())
    vehicles = [vehicle or "" for vehicle in of_trips("vehicle", rows["vehicle"].cells)]
    capacity, fixed_until = (of_trips(name, rows.stated(name)) for name in ("capacity", "fixed_until"))
    return list(map(Trip, ids, lines[first_row].tolist(), vehicles, capacity, fixed_until))


def _in_order(
    table: CallRows, courses: Courses, places: Places, trip: int, line: int, stations: Ints, platform: Ints
) -> Ints:
    def fits(order: Ints) -> bool:
        try:
            courses.platforms(line, tuple(stations[order].tolist()), tuple(platform[order].tolist()))
        except CourseError:
            return False
        return True

    along = [places.platforms[stop].station for stop in places.lines[line].platforms]
    return table.order(trip, stations, along, fits)


def _twins(table: CallRows, trips: list[Trip], own: Timetable) -> dict[int, int]:
    """Return the scenario's trip for each one with its id and line. An id may have lost its leading zeros."""
    known = {(trip.id, trip.line): index for index, trip in enumerate(own.trips)}
    ids = {trip.id for trip in trips}
    gone = [trip for trip in own.trips if trip.id not in ids]
    unpadded = {(trip.id.lstrip("0"), trip.line): known[trip.id, trip.line] for trip in gone if trip.id.isdigit()}
    twins = {}
    new = []
    for index, trip in enumerate(trips):
        twin = known.get((trip.id, trip.line))
        if twin is None and (twin := unpadded.pop((trip.id.lstrip("0"), trip.line), None)) is None:
            new.append(index)
        else:
            twins[index] = twin
    for index, former in product(new[:_NEW_TRIPS_TRIED], gone):
        if former.line == trips[index].line and (made := rewritten(former.id, trips[index].id)):
            table.rows.warn(
                table.listed[index][0],
                f'a spreadsheet seems to have made {made} "{trips[index].id}" of the trip "{former.id}". It counts '
                "as a new trip, without that one's connections and other columns. Restore the file's ids.",
            )
            break
    return twins


def _common_calls(stations: list[int], before: list[int]) -> tuple[list[int], list[int]]:
    """Pair the calls of a trip that was cut or extended with its former ones. A former end's rules go with the end."""
    blocks = SequenceMatcher(None, stations, before, autojunk=False).get_matching_blocks()
    pairs = [(here + step, there + step) for here, there, size in blocks for step in range(size)]
    ends = {0: 0, len(before) - 1: len(stations) - 1}
    kept = [(here, there) for here, there in pairs if ends.get(there, here) == here]
    return [here for here, _ in kept], [there for _, there in kept]


def _find_platforms(
    rows: CheckedTable, courses: Courses, trips: list[Trip], calls: list[Ints], stations: Ints, platform: Ints
) -> None:
    """Fill the gaps in `platform`, and check each trip against its line and the track."""
    for trip, mine in zip(trips, calls, strict=True):
        try:
            platform[mine] = courses.platforms(
                trip.line, tuple(stations[mine].tolist()), tuple(platform[mine].tolist())
            )
        except CourseError as error:
            raise rows.error(mine[error.call], f'trip "{trip.id}" {error}') from None


def _refuse_other_units(rows: CheckedTable, timetable: Timetable, segments: Sequence[Segment]) -> None:
    """Plain numbers at which most trains would outrun any real one are not seconds."""
    plain = rows.plain_times()
    if not plain or not np.isin(timetable.times, [0, *plain.values()]).all():
        return
    metres = {(segment.from_platform, segment.to_platform): segment.distance_m for segment in segments}
    platform = timetable.platform.tolist()
    runs = timetable.runs
    distance = np.array([metres[platform[call], platform[call + 1]] for call in runs.tolist()])
    if np.mean(distance > _FASTEST_M_S * (timetable.arrival[runs + 1] - timetable.departure[runs])) > 0.5:
        cell = next(iter(plain))
        raise rows.error(
            min(rows[name].cells.index(cell) for name in ("arrival", "departure") if cell in rows[name].cells),
            f'times such as "{cell}" count as seconds, so trains would run at over {_FASTEST_M_S * 3.6:.0f} km/h. '
            'Write clock times, such as 6:05, or put the unit in the titles, as in "arrival (min)".',
        )


def _check_calls(table: CallRows, timetable: Timetable, order: Ints) -> None:
    """`order` holds the row of each call."""
    times = timetable.times
    last = timetable.first_call[1:] - 1
    backwards = np.append(np.diff(times) < 0, False)
    backwards[2 * last + 1] = False
    for event in np.flatnonzero(backwards)[:1].tolist():
        raise table.backwards(order[(event + 1) // 2], order[event // 2] if event % 2 else None)
    for call in last[~timetable.stops[last]][:1].tolist():
        trip = timetable.trips[timetable.trip[call]]
        raise table.rows.error(order[call], f'trip "{trip.id}" does not stop at its last call. Set stops to 1 there.')
