"""Reading connections.csv."""

from typing import get_args

from railtide.scenarios.folder.input.ids import refuse_rewritten
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.tables import Names
from railtide.sim.data.connections import Connection, ConnectionKind
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError

_KINDS: tuple[ConnectionKind, ...] = get_args(ConnectionKind)


def read_connections(rows: CheckedTable, places: Places, timetable: Timetable) -> tuple[Connection, ...]:
    """A row whose trip or call the timetable lacks is kept, with a warning: the planner may have cancelled it."""
    trips = Names([trip.id for trip in timetable.trips])
    spelt = Names(_KINDS, [kind.replace("_", " ") for kind in _KINDS])
    kinds = rows["kind"].positions(spelt, "kind", f"Write {', '.join(_KINDS[:-1])} or {_KINDS[-1]}.", 0)
    stations = [
        [None if station < 0 else station for station in places.stations_in(rows[name], -1).tolist()]
        for name in ("station", "to_station")
    ]
    ends = [_trip_ids(rows, name, trips) for name in ("from_trip", "to_trip")]
    connections = tuple(map(Connection, *ends, [_KINDS[kind] for kind in kinds], *stations))
    rows.refuse_repeats(connections, "connection")
    visited = {
        trip.id: set(places.station_of[timetable.platform[low:high]].tolist())
        for trip, low, high in zip(timetable.trips, timetable.first_call, timetable.first_call[1:], strict=False)
    }
    void = []
    for index, connection in enumerate(connections):
        if fault := _fault(connection):
            raise rows.error(index, fault)
        if lack := _lack(connection, visited, places):
            void.append((index, lack))
    if void:
        others = f" The same goes for {len(void) - 1:,} more." if len(void) > 1 else ""
        rows.warn(void[0][0], f"{void[0][1]}, so this connection has no effect.{others} Correct or remove the row.")
    return connections


def _trip_ids(rows: CheckedTable, name: str, trips: Names) -> list[str]:
    """Return each trip as the timetable spells it."""
    try:
        refuse_rewritten(rows[name], trips, "trip")
    except InputError as doubt:  # The trip may as well be cancelled.
        rows.warnings.append(str(doubt))
    return [trips.ids[found[0]] if len(found := trips.find(cell)) == 1 else cell for cell in rows[name].texts()]


def _fault(connection: Connection) -> str:
    if connection.from_trip == connection.to_trip:
        return "from_trip and to_trip are the same. Name two trips."
    if connection.kind == "timed" and connection.station is None:
        return "a timed transfer needs a station. Name the one where passengers leave from_trip."
    if connection.kind == "coupled" and None in (connection.station, connection.to_station):
        return "coupled trips need station and to_station. Name the first and the last that they call at as one train."
    return ""


def _lack(connection: Connection, visited: dict[str, set[int]], places: Places) -> str:
    """Return what the connection names and the timetable lacks."""
    first, last = connection.station, connection.to_station
    wanted = {
        "timed": ([first], [first if last is None else last]),
        "coupled": ([first, last], [first, last]),
    }.get(connection.kind, ([], []))
    for trip, stations in zip((connection.from_trip, connection.to_trip), wanted, strict=True):
        if trip not in visited:
            return f'the timetable has no trip "{trip}"'
        for station in stations:
            if station is not None and station not in visited[trip]:
                return f'trip "{trip}" does not call at {places.stations[station].label}'
    return ""
