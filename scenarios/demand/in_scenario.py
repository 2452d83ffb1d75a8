"""Putting a demand into a scenario, and what a scenario remembers of its import that a later demand needs."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from railtide.scenarios.demand.result import HOUR, Window
from railtide.scenarios.tables import parse_clock
from railtide.scenarios.tables.times import parse_date
from railtide.scenarios.tables.zones import time_zone
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario

_NAMES = "station_names"
_FIRST_NOTE, _LAST_NOTE = "The demand is read from ", re.compile(r"Read [\d,.]+ passengers? and kept ")
_SYNTHETIC_NOTE = "The demand is synthetic"
_WINDOW_NOTE = re.compile(r"Read [\d,]+ trips? that leave from (\S+) to (\S+) ")


def with_demand(scenario: Scenario, demand: Demand) -> Scenario:
    """Replace the demand. Where passengers lie outside the horizon, it is widened to whole hours that hold them."""
    first, last = demand.start.min(), demand.end.max()
    start = scenario.start if first >= scenario.start else math.floor(first / HOUR) * HOUR
    end = scenario.end if last <= scenario.end else math.ceil(last / HOUR) * HOUR
    return replace(scenario, demand=demand, initial=replace(scenario.initial, time=start), end=end)


def without_demand_notes(notes: Sequence[str]) -> list[str]:
    """Leave out the notes that reading or making up a demand wrote."""
    kept = [note for note in notes if not note.startswith(_SYNTHETIC_NOTE)]
    first = next((place for place, note in enumerate(kept) if note.startswith(_FIRST_NOTE)), None)
    if first is not None:
        last = next((place for place in range(first, len(kept)) if _LAST_NOTE.match(kept[place])), first)
        del kept[first : last + 1]
    return kept


def imported_window(scenario: Scenario) -> Window | None:
    """The time window to which the scenario's trips were cut at import, as its notes give it."""
    for found in filter(None, map(_WINDOW_NOTE.match, scenario.notes)):
        start, end = map(parse_clock, found.groups())
        if start is not None and end is not None:
            return start, end
    return None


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
