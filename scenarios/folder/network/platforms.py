"""Reading stations, platforms and lines."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable, group_rows
from railtide.scenarios.folder.network.lines import listed_courses, longest_trips
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.trips.calls import CallRows
from railtide.sim.data.network import Line, Platform, Station
from railtide.sim.data.settings import Dwell

T = TypeVar("T")


def read_stations(rows: CheckedTable) -> Places:
    lat, lon = rows.stated("lat"), rows.stated("lon")
    rows.refuse(
        [(north is None) != (east is None) for north, east in zip(lat, lon, strict=True)],
        lambda _: "only one of lat and lon is given. Give both or neither.",
    )
    turning, stabling = (
        [None if count is None else int(count) for count in rows.stated(name)]
        for name in ("turning_trains", "stabling_trains")
    )
    depot = [
        flag if cell else None for flag, cell in zip(rows.flags("depot").tolist(), rows["depot"].cells, strict=True)
    ]
    stations = tuple(map(Station, rows.ids("station"), rows["name"].cells, lat, lon, turning, depot, stabling))
    return Places(stations, homes={"station": rows["station"]})


def with_platforms(places: Places, rows: CheckedTable | None, dwell: Dwell) -> Places:
    if rows is None:
        return places
    ids = rows.ids("platform")
    stations = places.stations_in(rows["station"]).tolist()
    termini = rows.flags("terminus").tolist()
    tracks = [None if count is None else int(count) for count in rows.stated("tracks")]
    amounts = {field.name: rows.stated(field.name) for field in rows.schema.fields if field.unit}
    platforms = tuple(
        Platform(ids[i], stations[i], termini[i], tracks[i], **{name: values[i] for name, values in amounts.items()})
        for i in range(len(rows))
    )
    for index, platform in enumerate(platforms):
        least = dwell.min_s if platform.min_dwell_s is None else platform.min_dwell_s
        most = dwell.max_s if platform.max_dwell_s is None else platform.max_dwell_s
        if least > most and not platform.terminus:
            raise rows.error(
                index,
                f"the dwell floor ({least:g} s) is above the longest dwell ({most:g} s). Change min_dwell_s or "
                "max_dwell_s; a blank one comes from [dwell] in scenario.toml.",
            )
    return replace(places, platforms=platforms, homes={**places.homes, "platform": rows["platform"]})


def with_lines(places: Places, rows: CheckedTable | None, calls: CallRows | None) -> Places:
    """Add the lines of lines.csv, or else each line's longest trip, and the platforms that they lack."""
    if rows is not None:
        courses = listed_courses(rows, places, calls)
        names = rows["name"].cells
        by_bus = rows.flags("bus")
    elif calls is not None:
        rows = calls.rows
        courses = longest_trips(calls, places)
        names = [""] * len(calls.rows)
        by_bus = np.zeros(len(rows), dtype=np.bool_)
    else:
        return places
    stations = places.stations_in(rows["station"]).tolist()
    stated = rows["platform"].cells
    platforms = _PlatformIndex(places, list(courses))
    lines = []
    for line, indices in courses.items():
        if len(indices) < 2:
            raise rows.error(indices[0], f'line "{line}" has only this station. Give it two or more, a row for each.')
        ends = {stations[indices[0]], stations[indices[-1]]}
        termini = ends if len(ends) == 2 else set()
        course = [platforms.find(rows, i, line, stations[i], stated[i], stations[i] in termini) for i in indices]
        name = one_value(rows, "name", names, indices, f'line "{line}"') or ""
        lines.append(Line(line, tuple(course), name, bool(by_bus[indices].any())))
    by_train = {platform for line in lines if not line.bus for platform in line.platforms}
    for bus in (line for line in lines if line.bus and not by_train.isdisjoint(line.platforms)):
        raise rows.error(
            courses[bus.id][0],
            f'the bus "{bus.id}" calls at a platform of the trains. Give it its own, in platforms.csv.',
        )
    places = replace(
        places, platforms=tuple(platforms.all), lines=tuple(lines), homes={**places.homes, "line": rows["line"]}
    )
    places.platforms_in(rows["platform"], -1, np.array(stations, dtype=np.int64))
    return places


def one_value(
    rows: CheckedTable, name: str, values: Sequence[T | None], indices: Sequence[int], owner: str
) -> T | None:
    """Return what the rows of one line or trip state in a column, on all of them or on some."""
    stated = [index for index in indices if values[index] not in (None, "")]
    for index in stated:
        if values[index] != values[stated[0]]:
            cells = rows[name].cells
            raise rows.error(
                index,
                f'{owner} has the {name} "{cells[index]}" here, but "{cells[stated[0]]}" in row '
                f"{rows.table.rows[stated[0]]}. Make them agree, or use another id.",
            )
    return values[stated[0]] if stated else None


class _PlatformIndex:
    """The listed platforms, and one called LINE:STATION for each line and station that has none."""

    def __init__(self, places: Places, lines: list[str]) -> None:
        self.places = places
        self.all = list(places.platforms)
        self._positions = {platform.id: position for position, platform in enumerate(self.all)}
        self._lines = set(lines)
        self._at = group_rows([platform.station for platform in self.all])

    def find(self, rows: CheckedTable, index: int, line: str, station: int, stated: str, terminus: bool) -> int:
        here = self.places.stations[station]
        own = f"{line}:{here.id}"
        if stated and stated != own:  # The whole column is checked once all platforms are known.
            return next(iter(self.places.platform_names.find(stated)), -1)
        if own in self._positions:
            return self._positions[own]
        listed = self._at.get(station, []) if not stated else []
        shared = [place for place in listed if self.all[place].id.removesuffix(f":{here.id}") not in self._lines]
        if len(shared) > 1:
            ids = ", ".join(self.all[place].id for place in shared)
            raise rows.error(index, f"{here.label} has several platforms. Name one in the column platform: {ids}.")
        if shared:
            return shared[0]
        self._positions[own] = len(self.all)
        self.all.append(Platform(own, station, terminus))
        return self._positions[own]
