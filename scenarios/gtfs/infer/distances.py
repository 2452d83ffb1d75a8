"""The length of each segment: from shape_dist_traveled, else along a shape, else in a straight line."""

import itertools
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.read.stops import EARTH_RADIUS_M
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.arrays import Floats

Hop = tuple[int, int]

_METRES_PER_UNIT = (1.0, 1000.0, 1609.344, 0.3048)
_USUAL_DETOUR = 1.1
_OFF_SHAPE_M = 300.0
_SHORTEST_M = 10.0


def measure(feed: Feed, trips: Sequence[FeedTrip], patterns: Sequence[tuple[int, ...]]) -> tuple[dict[Hop, float], str]:
    """Return the metres between successive platforms, and a sentence on where they came from."""
    samples: dict[object, tuple[FeedTrip, list[Hop]]] = {}
    for trip, pattern in zip(trips, patterns, strict=True):
        key = (trip.route.id, trip.row["shape_id"], pattern, math.isnan(trip.stop_times[-1].travelled))
        if key not in samples:
            samples[key] = (trip, list(itertools.pairwise(pattern)))
    straight = {hop: m for trip, hops in samples.values() for hop, m in zip(hops, _straight(trip), strict=True)}
    metres: dict[Hop, float] = {}
    origins: Counter[str] = Counter()

    def accept(origin: str, hops: list[Hop], lengths: Floats) -> None:
        for hop, length in zip(hops, lengths.tolist(), strict=True):
            if hop not in metres and max(0.5 * straight[hop], 1.0) <= length <= 4 * straight[hop] + 1000:
                metres[hop] = round(length, 1)
                origins[origin] += 1

    units = _units([trip for trip, _ in samples.values()])
    for trip, hops in samples.values():
        accept("from shape_dist_traveled", hops, _travelled(trip) * units.get(trip.route.id, math.nan))
    open_samples = [(trip, hops) for trip, hops in samples.values() if not all(hop in metres for hop in hops)]
    shapes = _shapes(feed, {trip.row["shape_id"] for trip, _ in open_samples} - {""})
    for trip, hops in open_samples:
        if trip.row["shape_id"] in shapes and not all(hop in metres for hop in hops):
            accept("along the feed's shapes", hops, _along_shape(trip, shapes[trip.row["shape_id"]]))
    accept("as straight lines between stops", list(straight), np.maximum(list(straight.values()), _SHORTEST_M))
    return metres, f"Segment lengths: {', '.join(f'{count:,} {origin}' for origin, count in origins.items())}."


def _straight(trip: FeedTrip) -> list[float]:
    return [a.stop.metres_to(b.stop) for a, b in itertools.pairwise(trip.stop_times)]


def _travelled(trip: FeedTrip) -> Floats:
    return np.diff([call.travelled for call in trip.stop_times])


def _units(trips: Sequence[FeedTrip]) -> dict[str, float]:
    """Metres per unit of shape_dist_traveled for each route, judged by the stops' positions."""
    ratios = defaultdict(list)
    for trip in trips:
        for straight, travelled in zip(_straight(trip), _travelled(trip).tolist(), strict=True):
            if travelled > 0 and straight > 0:
                ratios[trip.route.id].append(straight / travelled)
    units = {}
    for route, listed in ratios.items():
        expected = _USUAL_DETOUR * statistics.median(listed)
        misfit, unit = min((abs(math.log(unit / expected)), unit) for unit in _METRES_PER_UNIT)
        units[route] = unit if misfit < math.log(2) else expected
    return units


def _shapes(feed: Feed, wanted: Collection[str]) -> dict[str, Floats]:
    """Each wanted shape's rows of latitude and longitude."""
    if not wanted:
        return {}
    points = defaultdict(list)
    rows = feed.rows("shapes", "shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence", optional=True)
    for row in feed.distinct((row for row in rows if row["shape_id"] in wanted), "shape_id", "shape_pt_sequence"):
        position = row.value("shape_pt_lat", -90, 90), row.value("shape_pt_lon", -180, 180)
        points[row["shape_id"]].append((row.value("shape_pt_sequence"), *position))
    return {shape: np.array(sorted(listed))[:, 1:] for shape, listed in points.items() if len(listed) > 1}


def _along_shape(trip: FeedTrip, shape: Floats) -> Floats:
    """Metres between a trip's stops, NaN beside one that is off the shape. Some feeds draw one shape for both ways."""
    scale = math.radians(EARTH_RADIUS_M) * np.array([1.0, math.cos(math.radians(shape[:, 0].mean()))])
    stops = np.array([(call.stop.lat, call.stop.lon) for call in trip.stop_times]) * scale
    along, off = min((_project(stops, way * scale) for way in (shape, shape[::-1])), key=lambda fit: fit[1].sum())
    return np.diff(np.where(off <= _OFF_SHAPE_M, along, math.nan))


def _project(stops: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Place the stops on the shape, in order and as near as can be. Return how far along and how far off each is."""
    pieces = np.diff(shape, axis=0)
    lengths = np.hypot(*pieces.T)
    offsets = stops[:, None] - shape[None, :-1]
    share = np.clip((offsets * pieces).sum(axis=2) / np.maximum(lengths**2, 1e-9), 0.0, 1.0)
    off = np.linalg.norm(offsets - share[..., None] * pieces, axis=2)
    total = off.copy()
    for stop in range(1, len(stops)):
        total[stop] += np.minimum.accumulate(total[stop - 1])
    piece = np.full(len(stops) + 1, len(pieces) - 1)
    for stop in reversed(range(len(stops))):
        piece[stop] = total[stop, : piece[stop + 1] + 1].argmin()
    chosen = (np.arange(len(stops)), piece[:-1])
    return np.cumsum(lengths)[piece[:-1]] - (1 - share[chosen]) * lengths[piece[:-1]], off[chosen]
