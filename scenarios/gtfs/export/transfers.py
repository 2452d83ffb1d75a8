"""Transfer rules and links for the exported trips."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.export.trips import ExportedTrip
from railtide.sim.data.scenario import Scenario

ENDS = ("from", "to")
_TYPES = {"timed": "1", "stay_seated": "4", "must_alight": "5"}


class Successor(NamedTuple):
    """A written trip that takes the place of one of the source's."""

    id: str
    name: str
    """Its id in the scenario."""
    stops: Collection[str]
    """Where it calls, with the stations of those stops."""


def successors_of(trips: Iterable[tuple[str, ExportedTrip]], catalogue: Catalogue) -> dict[str, list[Successor]]:
    """By the source's `trip_id`. `trips` come with the ids under which they are written."""
    found = defaultdict(list)
    for written, exported in trips:
        if exported.source_id:
            stops = catalogue.with_stations(row["stop_id"] for row in exported.stop_times)
            found[exported.source_id].append(Successor(written, exported.trip.id, stops))
    return found


def carried_over(
    rules: Iterable[Mapping[str, str]], successors: Mapping[str, list[Successor]], scenario: Scenario
) -> list[Record]:
    """Each rule once for each successor of the trips that it names. A trip that `successors` lacks stays as it is.

    A source trip has several successors if it runs by frequency, or on two days. A link or a timed transfer between it
    and another trip then holds only for the pairs that the scenario connects.
    """
    connected = {(connection.from_trip, connection.to_trip) for connection in scenario.connections}
    rows = []
    for rule in rules:
        choices = [_choices(rule, end, successors) for end in ENDS]
        ties_trips = rule.get("transfer_type") in _TYPES.values() and all(rule.get(f"{e}_trip_id") for e in ENDS)
        for start, end in itertools.product(*choices):
            if not ties_trips or max(map(len, choices)) == 1 or (start.name, end.name) in connected:
                rows.append({**rule, "from_trip_id": start.id, "to_trip_id": end.id})
    return rows


def _choices(rule: Mapping[str, str], end: str, successors: Mapping[str, list[Successor]]) -> list[Successor]:
    trip, stop = rule.get(f"{end}_trip_id", ""), rule.get(f"{end}_stop_id", "")
    if trip not in successors:
        return [Successor(trip, trip, ())]
    return [successor for successor in successors[trip] if not stop or stop in successor.stops]


def own_rules(scenario: Scenario, catalogue: Catalogue, trips: Iterable[ExportedTrip]) -> list[Record]:
    """The walkways and connections of a scenario that came from no feed."""
    placed = [station.lat is not None and station.lon is not None for station in scenario.stations]
    rules = [
        {
            "from_stop_id": catalogue.stop_of_platform(way.from_platform),
            "to_stop_id": catalogue.stop_of_platform(way.to_platform),
            "from_route_id": "" if way.from_line is None else catalogue.of_line(way.from_line)["route_id"],
            "to_route_id": "" if way.to_line is None else catalogue.of_line(way.to_line)["route_id"],
            "transfer_type": "3" if not way.allowed else "0" if way.walk_s is None else "2",
            "min_transfer_time": str(round(way.walk_s)) if way.allowed and way.walk_s is not None else "",
        }
        for way in scenario.transfers
        if placed[scenario.station_of[way.from_platform]] and placed[scenario.station_of[way.to_platform]]
    ]
    paths = {exported.trip.id: [row["stop_id"] for row in exported.stop_times] for exported in trips}

    def stop_at(trip: str, station: int | None) -> str:
        wanted = None if station is None else scenario.stations[station].id
        return next((stop for stop in paths[trip] if wanted in catalogue.with_stations([stop])), "")

    for link in scenario.connections:
        if link.kind not in _TYPES or not {link.from_trip, link.to_trip} <= paths.keys():
            continue
        if link.kind == "timed":
            waits_at = link.station if link.to_station is None else link.to_station
            stops = stop_at(link.from_trip, link.station), stop_at(link.to_trip, waits_at)
        else:
            stops = paths[link.from_trip][-1], paths[link.to_trip][0]
        if all(stops):
            ends = {"from_stop_id": stops[0], "to_stop_id": stops[1], "from_trip_id": link.from_trip}
            rules.append(ends | {"to_trip_id": link.to_trip, "transfer_type": _TYPES[link.kind]})
    return rules
