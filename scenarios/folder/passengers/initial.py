"""Reading who is in the system when the horizon starts."""

from collections import defaultdict
from collections.abc import Sequence

from railtide.scenarios.folder.input.ids import refuse_rewritten
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.tables import Names
from railtide.sim.clock import clock
from railtide.sim.data.demand import OnBoard, Waiting, Walking
from railtide.sim.data.timetable import Timetable

_PURPOSES = ("transfer", "in", "out")
_ROUNDING_PASSENGERS = 1e-6


def read_waiting(rows: CheckedTable, places: Places) -> tuple[Waiting, ...]:
    platform = places.platforms_in(rows["platform"])
    destination = places.stations_in(rows["destination"])
    rows.refuse(
        places.station_of[platform] == destination,
        lambda _: "these passengers wait at their destination. Correct the row or remove it.",
    )
    return tuple(map(Waiting, platform.tolist(), destination.tolist(), rows.numbers("passengers").tolist()))


def read_walking(rows: CheckedTable, places: Places) -> tuple[Walking, ...]:
    purposes = rows["purpose"].positions(Names(_PURPOSES), "purpose", "Write transfer, in or out.", 0)
    platform = places.platforms_in(rows["platform"])
    destination = places.stations_in(rows["destination"])
    rows.refuse(
        (places.station_of[platform] == destination) & (purposes == _PURPOSES.index("in")),
        lambda _: "these passengers walk in at their destination. Correct the row or remove it.",
    )
    columns = (platform, destination, rows.numbers("passengers"), *rows.interval(instants=True))
    return tuple(map(Walking, *(column.tolist() for column in columns), [_PURPOSES[purpose] for purpose in purposes]))


def read_on_board(
    rows: CheckedTable, places: Places, timetable: Timetable, capacity: float, start: float
) -> tuple[OnBoard, ...]:
    ids = [trip.id for trip in timetable.trips]
    refuse_rewritten(rows["trip"], Names(ids), "trip")
    trips = [ids[i] for i in rows["trip"].positions(Names(ids), "trip", "Use a trip of timetable.csv.").tolist()]
    destination = places.stations_in(rows["destination"])
    on_board = tuple(map(OnBoard, trips, destination.tolist(), rows.numbers("passengers").tolist()))
    if fault := on_board_fault(on_board, timetable, capacity, start):
        raise rows.error(*fault)
    return on_board


def on_board_fault(
    on_board: Sequence[OnBoard], timetable: Timetable, capacity: float, start: float
) -> tuple[int, str] | None:
    """Return the first group that the timetable cannot carry at `start`, and why."""
    trips = {trip.id: index for index, trip in enumerate(timetable.trips)}
    load: defaultdict[str, float] = defaultdict(float)
    for index, group in enumerate(on_board):
        name = f'trip "{group.trip}" has passengers on board when the horizon starts at {clock(start)}'
        if group.trip not in trips:
            return index, f"{name}, but is not in this timetable. Keep the trip under its id."
        trip = trips[group.trip]
        if timetable.arrival[timetable.first_call[trip + 1] - 1] < start:
            return index, f"{name}, but has ended by then. Correct its times, or initial_on_board.csv."
        load[group.trip] += group.passengers
        room = timetable.trips[trip].capacity or capacity
        if load[group.trip] > room + _ROUNDING_PASSENGERS:
            return (
                index,
                f"{name}: {load[group.trip]:g}, with room for {room:g}. Put fewer on it, or raise the capacity.",
            )
    return None
