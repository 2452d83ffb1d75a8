"""What a scenario remembers of the feed that it was imported from: the date, the time zone and the stations' names."""

import datetime
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from railtide.scenarios.tables.times import parse_date
from railtide.scenarios.tables.zones import time_zone
from railtide.sim.data.scenario import Scenario

_NAMES = "station_names"


def service_date(scenario: Scenario) -> datetime.date | None:
    """The date of the feed that the scenario was imported from."""
    return next((parse_date(row.get("date", ""), "dmy") for row in scenario.source.get("service", ())), None)


def network_zone(scenario: Scenario) -> datetime.tzinfo | None:
    """The time zone that the feed states."""
    return next((time_zone(row.get("agency_timezone", "")) for row in scenario.source.get("agency", ())), None)


def station_names(scenario: Scenario) -> dict[str, int]:
    """The feed's ids, names, codes and translations that mean one station, with its position."""
    source = scenario.source
    stations = {station.id: place for place, station in enumerate(scenario.stations)}
    platforms = {platform.id: platform.station for platform in scenario.platforms}
    calls = [row for table in ("platforms", "calls", "stop_patterns") for row in source.get(table, ())]
    at = {row.get("stop_id", ""): platforms[row["platform"]] for row in calls if row.get("platform") in platforms}
    stops = source.get("stops", ())
    at |= {row.get("parent_station", ""): at[row["stop_id"]] for row in stops if row.get("stop_id") in at}
    meanings = defaultdict(set)
    for row in stops:
        for column in ("stop_id", "stop_name", "stop_code") if row.get("stop_id") in at else ():
            meanings[row.get(column, "")].add(at[row["stop_id"]])
    names = {name: min(found) for name, found in meanings.items() if name and len(found) == 1}
    stored = (row for row in source.get(_NAMES, ()) if row.get("station") in stations)
    return names | {row.get("name", ""): stations[row["station"]] for row in stored}


def with_station_names(scenario: Scenario, names: Mapping[str, int]) -> Scenario:
    """Store those of the feed's names for stations that `station_names` would not find otherwise."""
    known = station_names(scenario)
    rows = tuple(
        {"name": name, "station": scenario.stations[place].id}
        for name, place in sorted(names.items())
        if known.get(name) != place
    )
    return replace(scenario, source={**scenario.source, _NAMES: rows}) if rows else scenario
