"""Reading segments and transfers. A row joins two platforms, or two stations and so all their platforms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import numpy as np

from railtide.scenarios.folder.input.ids import refuse_rewritten
from railtide.scenarios.folder.input.rows import CheckedTable, group_rows
from railtide.scenarios.folder.network.places import Places
from railtide.sim.data.infrastructure import fastest_run_s
from railtide.sim.data.network import Segment, Station, Transfer
from railtide.sim.data.settings import Train
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

_EARTH_RADIUS_M = 6_371_000
_SHORTEST_USUAL_M = 50

Pair = tuple[int, int]
Lines = tuple[int | None, int | None]

_ANY: Lines = (None, None)


def read_segments(rows: CheckedTable, places: Places, train: Train) -> tuple[Segment, ...]:
    distance = rows.stated("distance_m")
    gradient = rows.numbers("gradient", 0.0).tolist()
    least, most = rows.stated("min_run_s"), rows.stated("max_run_s")
    _doubt_units(rows)
    segments = []
    rows.refuse_repeats(_all_ends(rows, places), "from and to")
    for pair, ((index,), backwards) in rows_by_track(rows, places).items():
        metres = distance[index]
        if metres is None and (metres := _straight_line_m(*map(places.station_at, pair))) is None:
            raise rows.error(index, "distance_m is blank. Fill it in, or give both stations lat and lon.")
        rise = -gradient[index] if backwards else gradient[index]
        segment = Segment(*pair, metres, least[index], most[index], rise)
        fastest = least[index]
        slowest = most[index]
        fastest = fastest_run_s(train, segment) if fastest is None else fastest
        if slowest is not None and fastest > slowest:
            raise rows.error(
                index,
                f"max_run_s ({slowest:g}) is below the fastest run ({fastest:g} s). Raise it, or lower min_run_s.",
            )
        segments.append(segment)
    return tuple(segments)


def rows_by_track(rows: CheckedTable, places: Places) -> dict[Pair, tuple[list[int], bool]]:
    """Return the rows that speak of the track between each two platforms, and whether they are read backwards."""
    ends = _all_ends(rows, places)
    alike = group_rows(ends)
    links = _links(rows, places, lambda a, b, _: _track(places, a, b), "no line runs", [_ANY] * len(rows))
    return {pair: (alike[ends[index]], backwards) for (pair, _), (index, backwards) in links.items()}


def _doubt_units(rows: CheckedTable) -> None:
    """Warn of distances that look like kilometres, and of gradients that look like percent."""
    distance = rows.numbers("distance_m")
    if (stated := np.flatnonzero(distance > 0)).size and np.median(distance[stated]) < _SHORTEST_USUAL_M:
        first = int(stated[0])
        rows.warn(
            first,
            f"the track is only {distance[first]:g} m long. If that is in kilometres, call the column distance_km.",
        )
    doubt_gradients(rows)


def doubt_gradients(rows: CheckedTable) -> None:
    gradient = np.abs(rows.numbers("gradient", 0.0))
    for index in np.flatnonzero(gradient > rows.schema["gradient"].usual)[:1].tolist():
        rows.warn(
            index,
            f"the gradient is {gradient[index]:.0%}, too steep for a metro. If gradients are in percent or per mille, "
            'call the column "gradient (%)" or "gradient (‰)".',
        )


def straight_segments(places: Places, missing: str) -> tuple[Segment, ...]:
    """Return the segments of a scenario without segments.csv."""
    segments = []
    for pair in dict.fromkeys(pair for line in places.lines for pair in pairwise(line.platforms)):
        here, there = map(places.station_at, pair)
        metres = _straight_line_m(here, there)
        if metres is None:
            raise InputError(
                f"{missing} is missing, so the distance from {here.label} to {there.label} is unknown. Add it, "
                "with the columns from, to, distance_m, or give every station lat and lon in stations.csv."
            )
        segments.append(Segment(*pair, metres))
    return tuple(segments)


def read_transfers(rows: CheckedTable, places: Places) -> tuple[Transfer, ...]:
    walk = rows.stated("walk_s")
    duration = rows.stated("duration_s")
    allowed = rows.flags("allowed").tolist()
    lines = (places.lines_in(rows[name], -1).tolist() for name in ("from_line", "to_line"))
    rules = [(None if a < 0 else a, None if b < 0 else b) for a, b in zip(*lines, strict=True)]
    rows.refuse_repeats(zip(_all_ends(rows, places), rules, strict=True), "from and to")
    links = _links(rows, places, partial(_walkways, places), "there are no two platforms to walk", rules)
    for (pair, rule), (index, _) in links.items():
        for platform, line in zip(pair, rule, strict=True):
            if line is not None and platform not in places.lines[line].platforms:
                name = places.lines[line].id
                at = places.platforms[platform].id
                raise rows.error(
                    index, f'line "{name}" does not call at platform "{at}". Correct the row or remove it.'
                )
    return tuple(Transfer(*pair, walk[i], duration[i], allowed[i], *rule) for (pair, rule), (i, _) in links.items())


def _links(
    rows: CheckedTable,
    places: Places,
    expand: Callable[[int, int, Lines], Iterator[Pair]],
    nothing: str,
    lines: list[Lines],
) -> dict[tuple[Pair, Lines], tuple[int, bool]]:
    """Return the row of each pair of platforms and its lines, and whether it is read backwards.

    A row of platforms comes before a row of stations, and that before the row of the opposite direction.
    """
    ends = _all_ends(rows, places)
    links = {(pair, lines[index]): (index, False) for index, (of_platforms, pair) in enumerate(ends) if of_platforms}
    for backwards in (False, True):
        for index, (of_platforms, (here, there)) in enumerate(ends):
            if of_platforms:
                continue
            # A rule for lines is about one direction, as each line is.
            onward = list(expand(here, there, lines[index]))
            back = list(expand(there, here, _ANY)) if lines[index] == _ANY else []
            if not onward and not back:
                between = f"{places.stations[here].label} and {places.stations[there].label}"
                served = "" if lines[index] == _ANY else " for these lines"
                raise rows.error(index, f"{nothing} between {between}{served}. Correct the row or remove it.")
            for pair in back if backwards else onward:
                links.setdefault((pair, lines[index]), (index, backwards))
    return links


def _all_ends(rows: CheckedTable, places: Places) -> list[tuple[bool, Pair]]:
    cells = zip(rows["from"].texts(), rows["to"].texts(), strict=True)
    return [_ends(rows, index, places, *pair) for index, pair in enumerate(cells)]


def _ends(rows: CheckedTable, index: int, places: Places, here: str, there: str) -> tuple[bool, Pair]:
    """Return whether a row names platforms, and the two platforms or stations."""
    kinds = [places.platform_names, places.station_names]
    if not (places.platform_ids.issuperset((here, there))) and places.station_ids.issuperset((here, there)):
        kinds.reverse()
    for names in kinds:
        first, second = names.find(here), names.find(there)
        if len(first) == len(second) == 1:
            return names is places.platform_names, (first[0], second[0])
    for column, cell in ((rows["from"], here), (rows["to"], there)):
        if not places.platform_names.find(cell) and not places.station_names.find(cell):
            for kind, names in (("platform", places.platform_names), ("station", places.station_names)):
                alone = replace(column, cells=[cell], rows=[column.rows[index]])
                refuse_rewritten(alone, names, kind, places.homes.get(kind))
            hint = did_you_mean(cell, [*places.station_names.spellings, *places.platform_names.spellings])
            raise rows.error(
                index, f'no platform or station is called "{cell}".{hint} Use one from platforms.csv or stations.csv.'
            )
    raise rows.error(index, f'"{here}" and "{there}" are not two platforms or two stations. Write two ids of one kind.')


def _track(places: Places, here: int, there: int) -> Iterator[Pair]:
    """Yield each line's track between two stations: between neighbours, or else past the stations between them."""
    for line in places.lines:
        calls = [(places.platforms[platform].station, platform) for platform in line.platforms]
        neighbours = any({a, b} == {here, there} for (a, _), (b, _) in pairwise(calls))
        for place, (station, platform) in enumerate(calls):
            if station == here:
                ahead = calls[place + 1 : place + 2 if neighbours else None]
                yield from ((platform, target) for other, target in ahead if other == there)


def _walkways(places: Places, here: int, there: int, lines: Lines) -> Iterator[Pair]:
    """Yield the pairs of platforms that the lines use. A rule for lines covers a platform that they share, too."""
    sides = (
        [
            index
            for index, platform in enumerate(places.platforms)
            if platform.station == station and (line is None or index in places.lines[line].platforms)
        ]
        for station, line in zip((here, there), lines, strict=True)
    )
    return ((first, second) for first, second in product(*sides) if first != second or lines != _ANY)


def _straight_line_m(here: Station, there: Station) -> float | None:
    if here.lat is None or here.lon is None or there.lat is None or there.lon is None:
        return None
    north = math.radians(there.lat - here.lat)
    east = math.radians(there.lon - here.lon)
    across = math.cos(math.radians(here.lat)) * math.cos(math.radians(there.lat))
    half_chord = math.sqrt(math.sin(north / 2) ** 2 + across * math.sin(east / 2) ** 2)
    return 2 * _EARTH_RADIUS_M * math.asin(min(half_chord, 1.0))
