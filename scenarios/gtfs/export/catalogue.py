"""The agency, routes and stops of an exported feed: the source's, and made from the scenario where it has none."""

import re
from collections.abc import Iterable, Mapping

from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.read.trips import DEPARTURE_MARK
from railtide.scenarios.gtfs.wording import some, unique
from railtide.sim.data.network import Line, Platform
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Trip
from railtide.sim.errors import InputError

_STATION = "1"
_METRO = "1"
_BUS = "3"


class Catalogue:
    """`stops` and `routes` are those of a whole feed, by id, to use in place of the ones that the scenario kept."""

    def __init__(
        self, scenario: Scenario, stops: Mapping[str, Record] | None = None, routes: Mapping[str, Record] | None = None
    ) -> None:
        self._scenario = scenario
        self.agencies = [_agency(row, scenario.name) for row in scenario.source.get("agency") or [{}]]
        self.routes = dict(routes or self._by("routes", "route_id"))
        self.stops = dict(stops or self._by("stops", "stop_id") | self._by("other_stops", "stop_id"))
        self.trips = self._by("trips", "trip_id")
        self.has_headsigns = any(row.get("trip_headsign") for row in self.trips.values())
        self._lines = self._by("lines", "line")
        self._platforms = self._by("platforms", "platform")
        # Only older folders have this table, of the calls that are not at their platform's usual stop.
        self._calls = {
            (row.get("trip_id"), row.get("call"), row.get("platform")): row.get("stop_id", "")
            for row in scenario.source.get("calls", ())
        }

    def _by(self, table: str, key: str) -> dict[str, Record]:
        return {row[key]: dict(row) for row in self._scenario.source.get(table, ()) if row.get(key)}

    def source_id(self, trip: Trip) -> str:
        """The `trip_id` that a trip of an older folder was imported from, or blank."""
        names = () if "departures" in self._scenario.source else (trip.id, trip.id.rpartition(DEPARTURE_MARK)[0])
        return next((name for name in names if name in self.trips), "")

    def of_line(self, index: int) -> Record:
        """The route and direction of a line's trips."""
        line = self._scenario.lines[index]
        if self._lines.get(line.id, {}).get("route_id") not in self.routes:
            self._add_route(line)
        known = self._lines[line.id]
        return {"route_id": known["route_id"], "direction_id": known.get("direction_id", "")}

    def _add_route(self, line: Line) -> None:
        [route_id] = unique([line.id], self.routes)
        self.routes[route_id] = {"route_id": route_id, "route_long_name": line.label}
        self.routes[route_id]["route_type"] = _BUS if line.bus else _METRO
        self._lines[line.id] = {"route_id": route_id}

    def route(self, route_id: str) -> Record:
        route = self.routes[route_id]
        operators = [agency["agency_id"] for agency in self.agencies]
        colours = {key: value.lstrip("#") for key, value in route.items() if key.endswith("_color")}
        return route | {
            "agency_id": route["agency_id"] if route.get("agency_id") in operators else operators[0],
            "route_long_name": route.get("route_long_name") or ("" if route.get("route_short_name") else route_id),
            "route_type": route.get("route_type") or _METRO,
            **{key: value if re.fullmatch("[0-9a-fA-F]{6}", value) else "" for key, value in colours.items()},
        }

    def stop_of_call(self, trip: Trip, number: int, platform: int) -> str:
        stop_id = self._calls.get((self.source_id(trip), str(number), self._scenario.platforms[platform].id), "")
        return stop_id if self.is_platform(stop_id) else self.stop_of_platform(platform)

    def stop_of_platform(self, platform: int) -> str:
        record = self._scenario.platforms[platform]
        if not self.is_platform(self._platforms.get(record.id, {}).get("stop_id", "")):
            self._platforms[record.id] = {"stop_id": self._add_stop(record)}
        return self._platforms[record.id]["stop_id"]

    def is_platform(self, stop_id: str) -> bool:
        """Some feeds call at a station itself, which GTFS forbids."""
        return stop_id in self.stops and self.stops[stop_id].get("location_type") != _STATION

    def with_stations(self, stop_ids: Iterable[str]) -> set[str]:
        stops = set(stop_ids)
        return (stops | {self.stops[stop].get("parent_station", "") for stop in stops}) - {""}

    def _add_stop(self, platform: Platform) -> str:
        station = self._scenario.stations[platform.station]
        place = {"stop_name": station.label, "stop_lat": str(station.lat), "stop_lon": str(station.lon)}
        site = self.stops.setdefault(station.id, {"stop_id": station.id, **place, "location_type": _STATION})
        if site.get("location_type") != _STATION:
            return station.id
        [stop_id] = unique([platform.id], [*self.stops, *(other.id for other in self._scenario.stations)])
        self.stops[stop_id] = site | {"stop_id": stop_id, "location_type": "0", "parent_station": station.id}
        return stop_id

    def require_coordinates(self, platforms: Iterable[int]) -> None:
        scenario = self._scenario
        stations = (scenario.stations[index] for index in sorted({scenario.platforms[p].station for p in platforms}))
        lacking = [s.label for s in stations if s.id not in self.stops and (s.lat is None or s.lon is None)]
        if lacking:
            raise InputError(
                f"GTFS needs the coordinates of every station, and {scenario.name} has none for {some(lacking)}. "
                "Fill in the columns lat and lon of the scenario's stations.csv."
            )


def _agency(row: Mapping[str, str], name: str) -> Record:
    """GTFS requires an address and a time zone, which a scenario does not have."""
    address = row.get("agency_url") or "example.com"
    return {
        **row,
        "agency_id": row.get("agency_id") or "1",
        "agency_name": row.get("agency_name") or name,
        "agency_url": address if "://" in address else f"https://{address}",
        "agency_timezone": row.get("agency_timezone") or "Etc/UTC",
    }
