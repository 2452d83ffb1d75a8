"""Reading stations, platforms and lines."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from railtide.scenarios.folder.places import Places
from railtide.scenarios.folder.rows import Rows
from railtide.sim.network import Line, Platform, Station
from railtide.sim.settings import Dwell
from railtide.sim.spelling import fold

T = TypeVar("T")


def read_stations(rows: Rows) -> Places:
    lat, lon = rows.stated("lat"), rows.stated("lon")
    rows.refuse(
        [(north is None) != (east is None) for north, east in zip(lat, lon, strict=True)],
        lambda _: "only one of lat and lon is given. Give both or neither.",
    )
    return Places(tuple(map(Station, rows.ids("station"), rows["name"].cells, lat, lon)))


def with_platforms(places: Places, rows: Rows | None, dwell: Dwell) -> Places:
    if rows is None:
        return places
    ids, stations = rows.ids("platform"), places.stations_in(rows["station"]).tolist()
    termini = rows.flags("terminus").tolist()
    tracks = [None if count is None else int(count) for count in rows.stated("tracks")]
    seconds = {field.name: rows.stated(field.name) for field in rows.schema.fields if field.unit == "s"}
    platforms = tuple(
        Platform(ids[i], stations[i], termini[i], tracks[i], **{name: values[i] for name, values in seconds.items()})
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
    return replace(places, platforms=platforms)


def with_lines(places: Places, rows: Rows | None, timetable: Rows) -> Places:
    """Add the lines of lines.csv, or else each line's longest trip, and the platforms that they lack."""
    if rows is None:
        rows, courses = timetable, _longest_trips(timetable)
        names: Sequence[str] = [""] * len(rows)
    else:
        courses, names = group_rows(_one_spelling(rows["line"].texts())), rows["name"].cells
    stations = places.stations_in(rows["station"]).tolist()
    stated = rows["platform"].cells
    platforms = _Platforms(places, list(courses))
    lines = []
    for line, indices in courses.items():
        if len(indices) < 2:
            raise rows.error(indices[0], f'line "{line}" has only this station. Give it two or more, a row for each.')
        ends = {stations[indices[0]], stations[indices[-1]]}
        termini = ends if len(ends) == 2 else set()
        course = [platforms.find(rows, i, line, stations[i], stated[i], stations[i] in termini) for i in indices]
        lines.append(Line(line, tuple(course), one_value(rows, "name", names, indices, f'line "{line}"') or ""))
    places = replace(places, platforms=tuple(platforms.all), lines=tuple(lines))
    places.platforms_in(rows["platform"], -1, np.array(stations, dtype=np.int64))
    return places


def group_rows(keys: Sequence[T]) -> dict[T, list[int]]:
    """Return the rows of each key, in order of appearance."""
    groups: dict[T, list[int]] = {}
    for index, key in enumerate(keys):
        groups.setdefault(key, []).append(index)
    return groups


def one_value(rows: Rows, name: str, values: Sequence[T | None], indices: Sequence[int], owner: str) -> T | None:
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


def _one_spelling(lines: Sequence[str]) -> list[str]:
    """A line has two rows or more, so an id that comes only once may be another's, in a different case."""
    counts = Counter(lines)
    usual = {fold(line): line for line, _ in reversed(counts.most_common())}
    return [line if counts[line] > 1 else usual[fold(line)] for line in lines]


def _longest_trips(timetable: Rows) -> dict[str, list[int]]:
    lines = timetable["line"].texts()
    spelt: dict[str, str] = {}
    longest: dict[str, list[int]] = {}
    for indices in group_rows(timetable["trip"].texts()).values():
        line = spelt.setdefault(fold(lines[indices[0]]), lines[indices[0]])
        longest[line] = max(longest.get(line, []), indices, key=len)
    return longest


class _Platforms:
    """The listed platforms, and one called LINE:STATION for each line and station that has none."""

    def __init__(self, places: Places, lines: list[str]) -> None:
        self.places = places
        self.all = list(places.platforms)
        self._positions = {platform.id: position for position, platform in enumerate(self.all)}
        self._lines = set(lines)
        self._at = group_rows([platform.station for platform in self.all])

    def find(self, rows: Rows, index: int, line: str, station: int, stated: str, terminus: bool) -> int:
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
