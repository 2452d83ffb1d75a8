"""The network by load, from the stations' coordinates."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from railtide.report.charts import Link, Map, Place, percent_full
from railtide.sim.arrays import Floats
from railtide.sim.simulate import Simulation

_WIDTH, _MOST_HEIGHT, _MARGIN_X, _MARGIN_Y = 940.0, 860.0, 110.0, 24.0
_LETTER, _TEXT_HEIGHT, _CLEARANCE = 6.9, 12.0, 8.0


def network_map(run: Simulation) -> Map | None:
    """`None` unless a train runs between two stations that have different coordinates."""
    stations, timetable = run.scenario.stations, run.timetable
    degrees = np.array([(station.lon, station.lat) for station in stations], dtype=np.float64)
    at = run.scenario.station_of[timetable.platform]
    ends = np.sort([at[timetable.runs], at[timetable.runs + 1]], axis=0)
    known = np.isfinite(degrees[ends]).all(axis=(0, 2)) & (degrees[ends[0]] != degrees[ends[1]]).any(axis=1)
    if not known.any():
        return None
    calls = timetable.runs[known]
    shown, ends = np.unique(ends[:, known].ravel(), return_inverse=True)
    keys, link = np.unique(ends[: len(calls)] * len(shown) + ends[len(calls) :], return_inverse=True)
    pairs, load = np.column_stack(np.divmod(keys, len(shown))), run.outcome.flows.load[calls]
    passengers, peak = np.bincount(link, load), np.zeros(len(keys))
    np.maximum.at(peak, link, percent_full(load, run.model.chains.capacity[calls]))

    points, height = _projected(degrees[shown])
    boarding = np.bincount(at, run.outcome.flows.boarding, len(stations))[shown]
    ends_and_junctions = np.bincount(pairs.ravel()) != 2
    names = [stations[station].label for station in shown]
    labels = _labels(names, points, points[pairs], np.lexsort((-boarding, ~ends_and_junctions)).tolist(), height)
    widths = 2 + 7 * passengers / max(passengers.max(), 1.0)
    missing = len(set(at.tolist())) - len(shown)
    return Map(
        "The network by load",
        "The colour of a link is its fullest train in either direction, and its width shows how many ride over it."
        + (f" Stations left out for lack of coordinates: {missing:,}." if missing else ""),
        _WIDTH,
        height,
        [Place(name, x, y, labels.get(i)) for i, (name, (x, y)) in enumerate(zip(names, points.tolist(), strict=True))],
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


def _labels(
    names: list[str], points: Floats, links: Floats, order: list[int], height: float
) -> dict[int, tuple[float, float]]:
    """Name stations in the given order, wherever that covers no other name and no track."""
    track = np.concatenate([np.linspace(a, b, 2 + int(np.hypot(*(b - a)) / 5)) for a, b in links])
    taken = np.hstack([track - 3, track + 3])
    placed = {}
    for index in order:
        width = _LETTER * sum(1.8 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in names[index])
        for left, middle in _beside(*points[index].tolist(), width):
            box = np.array([left, middle - _TEXT_HEIGHT / 2, left + width, middle + _TEXT_HEIGHT / 2])
            covers = ((taken[:, :2] < box[2:]) & (taken[:, 2:] > box[:2])).all(axis=1).any()
            if not covers and box.min() >= 0 and box[2] <= _WIDTH and box[3] <= height:
                taken = np.vstack([taken, box + np.array([-4, 0, 4, 0])])
                placed[index] = round(left if left > points[index, 0] else left + width, 1), round(middle, 1)
                break
    return placed


def _beside(x: float, y: float, width: float) -> Iterator[tuple[float, float]]:
    """The left end and the middle height of a name, for each place where it could stand."""
    for across, down in ((_CLEARANCE, 0.0), (_CLEARANCE / 2, -12.0), (_CLEARANCE / 2, 12.0)):
        yield x + across, y + down
        yield x - across - width, y + down
