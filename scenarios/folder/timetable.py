"""Reading timetable.csv."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import TypeVar

import numpy as np

from railtide.scenarios.folder.courses import CourseError, Courses
from railtide.scenarios.folder.network import one_value
from railtide.scenarios.folder.places import Places
from railtide.scenarios.folder.rows import Rows
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.errors import InputError
from railtide.sim.network import Segment
from railtide.sim.timetable import Timetable, Trip

T = TypeVar("T")

TRIP_COLUMNS = ("vehicle", "capacity", "fixed_until")
CALL_COLUMNS = ("pickup", "drop_off")


def parse_timetable(
    rows: Rows, places: Places, segments: Sequence[Segment], own: Timetable | None = None
) -> tuple[Timetable, set[int]]:
    """Return the timetable, and which of its trips `own`, the scenario's, has too, with the same id and line.

    Such a trip takes from there what the file has no column for.
    """
    rows["trip"].texts()
    trip_of_row = rows["trip"].distinct[1]
    order = np.argsort(trip_of_row, kind="stable")
    first_call = np.cumsum([0, *np.bincount(trip_of_row)], dtype=np.int64)
    calls = np.split(order, first_call[1:])[:-1]
    if not calls:
        raise InputError(f"{rows.table.grid.name} has no trips. Add a row for each call of each trip.")
    stations = places.stations_in(rows["station"])
    platform = places.platforms_in(rows["platform"], -1, stations)
    flags = {name: rows.flags(name) for name in ("stops", *CALL_COLUMNS)}
    trips = _trips(rows, places, calls)
    twins = _twins(trips, own)
    if own is not None:
        own_stations = places.station_of[own.platform]
        for index, twin in twins.items():
            mine, theirs = calls[index], np.arange(own.first_call[twin], own.first_call[twin + 1])
            if np.array_equal(stations[mine], own_stations[theirs]):
                platform[mine] = np.where(platform[mine] < 0, own.platform[theirs], platform[mine])
            else:
                here, there = _common_calls(stations[mine].tolist(), own_stations[theirs].tolist())
                mine, theirs = mine[here], theirs[there]
            for name in CALL_COLUMNS:
                if name not in rows:
                    flags[name][mine] = getattr(own, name)[theirs]
            lacking = {name: getattr(own.trips[twin], name) for name in TRIP_COLUMNS if name not in rows}
            trips[index] = replace(trips[index], **lacking)
    _find_platforms(rows, Courses(places, segments), trips, calls, stations, platform)
    arrival, departure = _times(rows)
    timetable = Timetable(
        tuple(trips),
        first_call,
        platform[order],
        arrival[order],
        departure[order],
        **{name: values[order] for name, values in flags.items()},
    )
    _check_calls(rows, timetable, order)
    return timetable, set(twins)


def _trips(rows: Rows, places: Places, calls: list[Ints]) -> list[Trip]:
    ids = rows["trip"].distinct[0]
    for name, mine in zip(ids, calls, strict=True):
        if len(mine) == 1:
            raise rows.error(mine[0], f'trip "{name}" has only this call. Add its other calls, or remove the row.')
    first_row = np.array([mine[0] for mine in calls])

    def of_trips(name: str, values: Sequence[T | None]) -> list[T | None]:
        """Only a trip whose rows differ in their cells needs a closer look."""
        trip_of_row, codes = rows["trip"].distinct[1], rows[name].distinct[1]
        found = [values[row] for row in first_row.tolist()]
        for trip in dict.fromkeys(trip_of_row[codes != codes[first_row][trip_of_row]].tolist()):
            found[trip] = one_value(rows, name, values, calls[trip].tolist(), f'trip "{ids[trip]}"')
        return found

    lines = places.lines_in(rows["line"])
    of_trips("line", lines.tolist())
    vehicles = [vehicle or "" for vehicle in of_trips("vehicle", rows["vehicle"].cells)]
    capacity, fixed_until = (of_trips(name, rows.stated(name)) for name in ("capacity", "fixed_until"))
    return list(map(Trip, ids, lines[first_row].tolist(), vehicles, capacity, fixed_until))


def _twins(trips: list[Trip], own: Timetable | None) -> dict[int, int]:
    known = {(trip.id, trip.line): index for index, trip in enumerate(own.trips if own else ())}
    return {index: known[trip.id, trip.line] for index, trip in enumerate(trips) if (trip.id, trip.line) in known}


def _common_calls(stations: list[int], before: list[int]) -> tuple[list[int], list[int]]:
    """Pair the calls of a trip that was cut or extended with its former ones. A former end's rules go with the end."""
    blocks = SequenceMatcher(None, stations, before, autojunk=False).get_matching_blocks()
    pairs = [(here + step, there + step) for here, there, size in blocks for step in range(size)]
    ends = {0: 0, len(before) - 1: len(stations) - 1}
    kept = [(here, there) for here, there in pairs if ends.get(there, here) == here]
    return [here for here, _ in kept], [there for _, there in kept]


def _find_platforms(
    rows: Rows, courses: Courses, trips: list[Trip], calls: list[Ints], stations: Ints, platform: Ints
) -> None:
    """Fill the gaps in `platform`, and check each trip against its line and the track."""
    for trip, mine in zip(trips, calls, strict=True):
        try:
            platform[mine] = courses.platforms(
                trip.line, tuple(stations[mine].tolist()), tuple(platform[mine].tolist())
            )
        except CourseError as error:
            raise rows.error(mine[error.call], f'trip "{trip.id}" {error}') from None


def _times(rows: Rows) -> tuple[Floats, Floats]:
    arrival, departure = rows.numbers("arrival", math.nan), rows.numbers("departure", math.nan)
    rows.refuse(
        np.isnan(arrival) & np.isnan(departure),
        lambda _: "arrival and departure are both blank. Give a time, even where the train only passes.",
    )
    arrival = np.where(np.isnan(arrival), departure, arrival)
    rows.refuse_day_numbers("arrival", arrival)
    return arrival, np.where(np.isnan(departure), arrival, departure)


def _check_calls(rows: Rows, timetable: Timetable, order: Ints) -> None:
    """`order` holds the row of each call."""
    times, last = timetable.times, timetable.first_call[1:] - 1
    backwards = np.append(np.diff(times) < 0, False)
    backwards[2 * last + 1] = False
    for event in np.flatnonzero(backwards)[:1].tolist():
        call, earlier, later = (event + 1) // 2, clock(times[event]), clock(times[event + 1])
        clash = f"leaves at {later}, before it arrives at {earlier}"
        if event % 2:
            clash = f"arrives at {later}, before it leaves the previous station at {earlier}"
        raise rows.error(
            order[call],
            f'time runs backwards: trip "{timetable.trips[timetable.trip[call]].id}" {clash}. '
            "Correct the time; after midnight, write 24:00, 25:00 and so on.",
        )
    for call in last[~timetable.stops[last]][:1].tolist():
        trip = timetable.trips[timetable.trip[call]]
        raise rows.error(order[call], f'trip "{trip.id}" does not stop at its last call. Set stops to 1 there.')
