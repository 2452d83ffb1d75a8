"""The network by load, from the stations' coordinates."""

import unicodedata
from itertools import product

import numpy as np

from railtide.report.charts.kinds import Link, Map, Place, percent_full
from railtide.sim.arrays import Floats
from railtide.sim.simulate import Simulation

_WIDTH = 940.0
_MOST_HEIGHT = 860.0
_MARGIN_X = 110.0
_MARGIN_Y = 24.0
_LETTER = 6.6
_TEXT_HEIGHT = 12.0
_NEAR = ((8, 0), (4, -12), (4, 12))
_FAR = ((10, -22), (10, 22), (30, 0), (14, -36), (14, 36), (40, -24), (40, 24), (20, -54), (20, 54), (60, 0))
"""Pixels across and down from a station to its name. Only ends and junctions are worth a name far off."""


def network_map(run: Simulation) -> Map | None:
    """`None` unless a train runs between two stations that have different coordinates."""
    stations = run.scenario.stations
    timetable = run.timetable
    degrees = np.array([(station.lon, station.lat) for station in stations], dtype=np.float64)
    at = run.scenario.station_of[timetable.platform]
    ends = np.sort([at[timetable.runs], at[timetable.runs + 1]], axis=0)
    known = np.isfinite(degrees[ends]).all(axis=(0, 2)) & (degrees[ends[0]] != degrees[ends[1]]).any(axis=1)
    if not known.any():
        return None
    calls = timetable.runs[known]
    shown, ends = np.unique(ends[:, known].ravel(), return_inverse=True)
    keys, link = np.unique(ends[: len(calls)] * len(shown) + ends[len(calls) :], return_inverse=True)
    pairs = np.column_stack(np.divmod(keys, len(shown)))
    load = run.outcome.flows.load[calls]
    passengers = np.bincount(link, load)
    peak = np.zeros(len(keys))
    np.maximum.at(peak, link, percent_full(load, run.model.chains.capacity[calls]))

    points, height = _projected(degrees[shown])
    boarding = np.bincount(at, run.outcome.flows.boarding, len(stations))[shown]
    landmark = np.bincount(pairs.ravel()) != 2
    names = [stations[station].label for station in shown]
    labels = _Labels(points, points[pairs], height)
    places = {}
    for index in np.lexsort((-boarding, ~landmark)).tolist():
        places[index] = labels.place(names[index], index, _NEAR + _FAR if landmark[index] else _NEAR)
    widths = 2 + 7 * passengers / max(passengers.max(), 1.0)
    missing = len(set(at.tolist())) - len(shown)
    return Map(
        "The network by load",
        "The colour of a link is its fullest train in either direction, and its width shows how many ride over it."
        + (f" Stations left out for lack of coordinates: {missing:,}." if missing else ""),
        _WIDTH,
        height,
        [places[index] for index in range(len(shown))],
        [
            Link(tuple(pairs[i].tolist()), round(passengers[i]), float(peak[i]), round(float(widths[i]), 1))
            for i in np.argsort(peak, kind="stable")
        ],
    )


def _projected(degrees: Floats) -> tuple[Floats, float]:
    """Pixels with north at the top, and the map's height."""
    east = (degrees[:, 0] - degrees[0, 0] + 180) % 360 * np.cos(np.radians(degrees[:, 1].mean()))
    points = np.column_stack([east, -degrees[:, 1]])
    size = np.maximum(np.ptp(points, axis=0), 1e-12)
    scale = min((_WIDTH - 2 * _MARGIN_X) / size[0], (_MOST_HEIGHT - 2 * _MARGIN_Y) / size[1])
    height = round(float(size[1] * scale)) + 2 * _MARGIN_Y
    return ((points - points.min(axis=0) - size / 2) * scale + [_WIDTH / 2, height / 2]).round(1), height


def _letter_width(letter: str) -> float:
    return 1.8 if unicodedata.east_asian_width(letter) in "WF" else 1.25 if letter.isupper() else 0.97


class _Labels:
    """Names stations one by one, wherever that covers no other name and no track."""

    def __init__(self, points: Floats, links: Floats, height: float) -> None:
        track = np.concatenate([np.linspace(a, b, 2 + int(np.hypot(*(b - a)) / 5)) for a, b in links])
        self._points = points
        self._height = height
        self._taken = np.hstack([track - 3, track + 3])

    def place(self, name: str, index: int, offsets: tuple[tuple[int, int], ...]) -> Place:
        x, y = self._points[index].tolist()
        width = _LETTER * sum(map(_letter_width, name))
        for (across, down), side in product(offsets, (1, -1)):
            near_end = round(x + side * across, 1)
            middle = round(y + down, 1)
            leader = (across, down) in _FAR
            left = min(near_end, near_end + side * width)
            box = np.array([left, middle - _TEXT_HEIGHT / 2, left + width, middle + _TEXT_HEIGHT / 2])
            if self._free(box) and (leader or self._belongs(box, index)):
                self._taken = np.vstack([self._taken, box + np.array([-4, -1, 4, 1])])
                return Place(name, x, y, (near_end, middle), leader)
        return Place(name, x, y, None, False)

    def _free(self, box: Floats) -> bool:
        covers = ((self._taken[:, :2] < box[2:]) & (self._taken[:, 2:] > box[:2])).all(axis=1).any()
        return bool(not covers and box.min() >= 0 and box[2] <= _WIDTH and box[3] <= self._height)

    def _belongs(self, box: Floats, index: int) -> bool:
        """No other station is nearer to the name than its own."""
        away = np.hypot(*(self._points.clip(box[:2], box[2:]) - self._points).T)
        return bool(away[index] <= away.min())
