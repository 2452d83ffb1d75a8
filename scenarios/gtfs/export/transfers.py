"""Transfer rules and links for the exported trips."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.export.catalogue import Catalogue
from railtide.scenarios.gtfs.export.patterns import Departure
from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.export.trips import ExportedTrip
from railtide.sim.data.scenario import Scenario

ENDS = ("from", "to")
_TYPES = {"timed": "1", "stay_seated": "4", "must_alight": "5"}
_KINDS = {code: kind for kind, code in _TYPES.items()}
_PLAIN_CHANGE = "0"


class Successor(NamedTuple):
    """A written trip that takes the place of one of the source's."""

    id: str
    exported: ExportedTrip | None = None
    """None for a trip that stays as the feed has it."""
    stops: Collection[str] = ()
    """Where it calls, with the stations of those stops."""

    @classmethod
    def of(cls, written_id: str, exported: ExportedTrip, catalogue: Catalogue) -> "Successor":
        return cls(written_id, exported, catalogue.with_stations(row["stop_id"] for row in exported.stop_times))

    @property
    def name(self) -> str:
        """Its id in the scenario."""
        return self.exported.trip.id if self.exported else ""


Successors = dict[str, list[Successor]]
"""By the source's `trip_id`, which is blank for new trips."""


class StatedConnection(NamedTuple):
    """A connection by the ids of its trips and stations, as the table `source/connections` holds it."""

    from_trip: str
    to_trip: str
    kind: str
    station: str = ""
    to_station: str = ""


def stated_connections(scenario: Scenario) -> list[StatedConnection]:
    """Those that GTFS can state."""
    ids: dict[int | None, str] = {place: station.id for place, station in enumerate(scenario.stations)}
    ids[None] = ""
    return [
        StatedConnection(one.from_trip, one.to_trip, one.kind, ids[one.station], ids[one.to_station])
        if one.kind == "timed"
        else StatedConnection(one.from_trip, one.to_trip, one.kind)
        for one in scenario.connections
        if one.kind in _TYPES
    ]


class EditedConnections:
    """The scenario's connections beside the imported ones. `present` and `dropped` hold two trips and a kind each."""

    def __init__(self, scenario: Scenario, departures: Mapping[str, Departure]) -> None:
        now = stated_connections(scenario)
        rows = scenario.source.get("connections", ())
        listed = [StatedConnection(*(row.get(column, "") for column in StatedConnection._fields)) for row in rows]
        imported = set(listed or _likely_imported(scenario, now, departures))
        self._added = [one for one in now if one not in imported]
        self._removed = sorted(imported.difference(now))
        self.present = {one[:3] for one in now}
        self.dropped = {one[:3] for one in self._removed}
        self._has_timed_stops = any(map(_is_timed_for_any_trip, scenario.source.get("transfers", ())))

    def concern(self, trip: str) -> bool:
        return any(trip in one[:2] for one in (*self._added, *self._removed))

    def stated_in(self, rules: Sequence[Record], written: Iterable[Successor]) -> list[Record]:
        """Add the rules for new connections, and those that except two trips from a station's timed transfers."""
        trips = {one.name: one for one in written if one.exported}
        lifted = [one for one in self._removed if one.kind == "timed" and self._has_timed_stops]
        new = [_rule(one, _PLAIN_CHANGE, trips) for one in lifted]
        new += [_rule(one, _TYPES[one.kind], trips) for one in self._added]
        key = [f"{end}_{kind}_id" for kind in ("stop", "route", "trip") for end in ENDS]
        distinct = {tuple(rule.get(column, "") for column in key): rule for rule in (*rules, *filter(None, new))}
        return list(distinct.values())


def _is_timed_for_any_trip(rule: Mapping[str, str]) -> bool:
    return rule.get("transfer_type") == _TYPES["timed"] and not _kind(rule)


def _likely_imported(
    scenario: Scenario, now: Sequence[StatedConnection], departures: Mapping[str, Departure]
) -> Iterator[StatedConnection]:
    """An older folder does not list them, so take those that its rules and blocks could have given."""
    rules = scenario.source.get("transfers", ())
    named = {(rule.get("from_trip_id", ""), rule.get("to_trip_id", ""), _kind(rule)) for rule in rules}
    blocks = {row["trip_id"]: row.get("block_id") for row in scenario.source.get("trips", ())}
    has_timed_stops = any(map(_is_timed_for_any_trip, rules))
    for one in now:
        start, end = (departures[trip].trip_id if trip in departures else trip for trip in one[:2])
        in_block = one.kind == "stay_seated" and blocks.get(start) and blocks[start] == blocks.get(end)
        if (start, end, one.kind) in named or in_block or (one.kind == "timed" and has_timed_stops):
            yield one
    for start, end, kind in named - {one[:3] for one in now}:
        is_link = kind not in ("", "timed") and {start, end} <= departures.keys()
        if is_link and departures[start].leaves <= departures[end].leaves:
            yield StatedConnection(start, end, kind)


def _kind(rule: Mapping[str, str]) -> str:
    """That of the connection which a rule makes between two trips, or blank."""
    names_both = all(rule.get(f"{end}_trip_id") for end in ENDS)
    return _KINDS.get(rule.get("transfer_type", "").removesuffix(".0"), "") if names_both else ""


def _rule(one: StatedConnection, code: str, trips: Mapping[str, Successor]) -> Record | None:
    """None where a trip is not written, or does not call at the station."""
    stops = []
    for name, station, place in ((one.from_trip, one.station, -1), (one.to_trip, one.to_station or one.station, 0)):
        exported = trips[name].exported if name in trips else None
        path = [row["stop_id"] for row in exported.stop_times] if exported else []
        if exported and one.kind == "timed":
            path = [stop for stop in path if exported.station_at.get(stop) == station]
        if not path:
            return None
        stops.append(path[place])
    ids = {"from_trip_id": trips[one.from_trip].id, "to_trip_id": trips[one.to_trip].id}
    return {"from_stop_id": stops[0], "to_stop_id": stops[1], **ids, "transfer_type": code}


def carried_over(
    rules: Iterable[Mapping[str, str]], coming: Successors, going: Successors, connections: EditedConnections
) -> list[Record]:
    """Each rule once for each successor of the trips that it names. A trip with no entry stays as it is.

    A source trip has several successors if it runs by frequency, or on two days. A link or a timed transfer between it
    and another trip then holds only for the pairs that the scenario connects.
    """
    rows = []
    for rule in rules:
        choices = _choices(rule, "from", coming), _choices(rule, "to", going)
        kind = _kind(rule)
        for start, end in itertools.product(*choices):
            connection = start.name, end.name, kind
            is_certain = max(map(len, choices)) == 1 or not (kind and (start.name or end.name))
            if (is_certain or connection in connections.present) and connection not in connections.dropped:
                rows.append({**rule, "from_trip_id": start.id, "to_trip_id": end.id})
    return rows


def _choices(rule: Mapping[str, str], end: str, successors: Successors) -> list[Successor]:
    trip = rule.get(f"{end}_trip_id", "")
    stop = rule.get(f"{end}_stop_id", "")
    if not trip or trip not in successors:
        return [Successor(trip)]
    return [one for one in successors[trip] if not (stop and one.exported) or stop in one.stops]


def walkway_rules(scenario: Scenario, catalogue: Catalogue) -> list[Record]:
    """For a scenario that came from no feed."""
    placed = [station.lat is not None and station.lon is not None for station in scenario.stations]
    return [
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
