"""Reading demand.csv, and alighting.csv for its rows without a destination."""

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.sim.arrays import Ints
from railtide.sim.data.demand import Demand

_SHORTEST_S = 0.000999


def read_demand(rows: CheckedTable, places: Places, alighting: CheckedTable | None) -> Demand:
    origin, destination = places.stations_in(rows["origin"]), places.stations_in(rows["destination"], -1)
    rows.refuse(
        origin == destination,
        lambda i: f"origin and destination are both {places.stations[origin[i]].label}. Correct the row or remove it.",
    )
    start, end = rows.interval()
    passengers = rows.numbers("passengers")
    rate = rows.numbers("rate_per_s")
    rows.refuse(
        np.isnan(passengers) == np.isnan(rate),
        lambda _: "exactly one of the columns passengers and rate_per_s must be filled. Write 0 for nobody.",
    )
    rows.refuse(end - start < _SHORTEST_S, lambda _: "end is less than a millisecond after start. Correct one of them.")
    rate = np.where(np.isnan(rate), passengers / (end - start), rate)
    if np.all(destination >= 0):
        if alighting:
            alighting.warnings.append(f"{alighting.name} has no effect, as every row of the demand has a destination.")
        return Demand(origin, destination, start, end, rate)
    if alighting is None:
        raise rows.error(
            int(np.argmin(destination)),
            "there is no destination. Name one, or give the share who leave at each station in alighting.csv.",
        )
    spread = _spread(rows, _Alighting(alighting, places), origin, destination)
    return Demand.from_rows((origin[i], target, start[i], end[i], rate[i] * share) for i, target, share in spread)


class _Alighting:
    """The share of those on board who leave each line at each station."""

    def __init__(self, rows: CheckedTable, places: Places) -> None:
        self.places = places
        self._courses = [places.station_of[list(line.platforms)].tolist() for line in places.lines]
        keys = list(
            zip(places.lines_in(rows["line"]).tolist(), places.stations_in(rows["station"]).tolist(), strict=True)
        )
        rows.refuse_repeats(keys, "line and station")
        rows.refuse(
            [station not in self._courses[line] for line, station in keys],
            lambda i: f'{rows["station"].cells[i]} is not on line "{rows["line"].cells[i]}". Correct the row.',
        )
        self._shares = dict(zip(keys, rows.numbers("share").tolist(), strict=True))
        self._lines = sorted({line for line, _ in keys})

    def lines_from(self, origin: int) -> list[int]:
        return [line for line in self._lines if origin in self._courses[line][:-1]]

    def exits(self, line: int, origin: int) -> list[tuple[int, float]]:
        """Return each destination's share. The last station ahead takes all who are left."""
        course = self._courses[line]
        place = course.index(origin)
        ahead = course[place + 1 :] + (course[1:place] if course[0] == course[-1] else [])
        *between, last = [station for station in ahead if station != origin]
        on_board = 1.0
        exits = []
        for station in between:
            leaving = on_board * self._shares.get((line, station), 0.0)
            exits.append((station, leaving))
            on_board -= leaving
        return [(station, share) for station, share in [*exits, (last, on_board)] if share > 0]


def _spread(rows: CheckedTable, alighting: _Alighting, origin: Ints, destination: Ints) -> list[tuple[int, int, float]]:
    """Return (row, destination, share of the row's passengers)."""
    stated = alighting.places.lines_in(rows["line"], -1)
    spread = []
    for index, (here, there) in enumerate(zip(origin.tolist(), destination.tolist(), strict=True)):
        exits = [(there, 1.0)]
        if there < 0:
            lines = [line for line in alighting.lines_from(here) if stated[index] in (-1, line)]
            if len(lines) != 1:
                raise rows.error(
                    index,
                    f"there is no destination, and {'several lines' if lines else 'no such line'} of alighting.csv "
                    f"can be boarded at {alighting.places.stations[here].label}. Name a destination, or in the column "
                    "line one line that leaves from there.",
                )
            exits = alighting.exits(lines[0], here)
        spread += [(index, station, share) for station, share in exits]
    return spread
