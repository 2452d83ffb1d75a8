"""Reading timetable.csv."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railtide.scenarios.folder.courses import CourseError, Courses
from railtide.scenarios.folder.network import group_rows, one_value
from railtide.scenarios.folder.places import Places
from railtide.scenarios.folder.rows import Rows
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.errors import InputError
from railtide.sim.network import Segment
from railtide.sim.timetable import Timetable, Trip

TRIP_COLUMNS = ("vehicle", "capacity", "fixed_until")
CALL_COLUMNS = ("pickup", "drop_off")


def parse_timetable(
    rows: Rows, places: Places, segments: Sequence[Segment], own: Timetable | None = None
) -> tuple[Timetable, list[bool]]:
    """Return the timetable, and which of its trips are in `own`, the scenario's, with the same line and stations.

    Such a trip takes from there what the file has no column for.
    """
    calls = list(group_rows(rows["trip"].texts()).values())
    if not calls:
        raise InputError(f"{rows.table.grid.name} has no trips. Add a row for each call of each trip.")
    stations = places.stations_in(rows["station"])
    platform = places.platforms_in(rows["platform"], -1, stations)
    flags = {name: rows.flags(name) for name in ("stops", *CALL_COLUMNS)}
    trips = _trips(rows, places, calls)
    twins = _twins(trips, calls, stations, places, own)
    if own is not None:
        for index, twin in twins.items():
            mine, theirs = calls[index], slice(own.first_call[twin], own.first_call[twin + 1])
            platform[mine] = np.where(platform[mine] < 0, own.platform[theirs], platform[mine])
            for name in CALL_COLUMNS:
                if name not in rows:
                    flags[name][mine] = getattr(own, name)[theirs]
            lacking = {name: getattr(own.trips[twin], name) for name in TRIP_COLUMNS if name not in rows}
            trips[index] = replace(trips[index], **lacking)
    _find_platforms(rows, Courses(places, segments), trips, calls, stations, platform)
    order = np.concatenate(calls)
    arrival, departure = _times(rows)
    timetable = Timetable(
        tuple(trips),
        np.cumsum([0, *map(len, calls)], dtype=np.int64),
        platform[order],
        arrival[order],
        departure[order],
        **{name: values[order] for name, values in flags.items()},
    )
    _check_calls(rows, timetable, order)
    return timetable, [index in twins for index in range(len(trips))]


def _trips(rows: Rows, places: Places, calls: list[list[int]]) -> list[Trip]:
    ids, lines, vehicles = rows["trip"].cells, places.lines_in(rows["line"]).tolist(), rows["vehicle"].cells
    capacity, fixed_until = rows.stated("capacity"), rows.stated("fixed_until")
    trips = []
    for indices in calls:
        name = f'trip "{ids[indices[0]]}"'
        if len(indices) == 1:
            raise rows.error(indices[0], f"{name} has only this call. Add its other calls, or remove the row.")
        one_value(rows, "line", lines, indices, name)
        trips.append(
            Trip(
                ids[indices[0]],
                lines[indices[0]],
                one_value(rows, "vehicle", vehicles, indices, name) or "",
                one_value(rows, "capacity", capacity, indices, name),
                one_value(rows, "fixed_until", fixed_until, indices, name),
            )
        )
    return trips


def _twins(
    trips: list[Trip], calls: list[list[int]], stations: Ints, places: Places, own: Timetable | None
) -> dict[int, int]:
    if own is None:
        return {}
    known = {(trip.id, trip.line): index for index, trip in enumerate(own.trips)}
    own_stations = np.split(places.station_of[own.platform], own.first_call[1:-1])
    found = ((index, known.get((trip.id, trip.line))) for index, trip in enumerate(trips))
    return {i: twin for i, twin in found if twin is not None and np.array_equal(stations[calls[i]], own_stations[twin])}


def _find_platforms(
    rows: Rows, courses: Courses, trips: list[Trip], calls: list[list[int]], stations: Ints, platform: Ints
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
    return np.where(np.isnan(arrival), departure, arrival), np.where(np.isnan(departure), arrival, departure)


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
