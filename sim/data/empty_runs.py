"""Empty runs: where a vehicle begins a trip at another station than the one at which it ended the last."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.promises import among, promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

EARTH_RADIUS_M = 6_371_000.0


class EmptyRuns(NamedTuple):
    earlier: Ints
    """With `later`: the trips before and after."""
    later: Ints
    distance_m: Floats
    run_s: Floats
    """The least that the run can take: its distance at the train's top speed."""


def _straight_m(scenario: Scenario) -> Floats:
    """[station, station]: zero where a position is not known."""
    lat, lon = np.radians(np.array([(one.lat, one.lon) for one in scenario.stations], dtype=np.float64).T)
    across = np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    half_chord = np.sqrt(np.minimum(np.sin((lat - lat[:, None]) / 2) ** 2 + across, 1.0))
    metres: Floats = np.nan_to_num(2 * EARTH_RADIUS_M * np.arcsin(half_chord))
    return metres


@prepared
def track_distances_m(scenario: Scenario) -> Floats:
    """[station, station]: along the track in either direction, or in a straight line where no track joins them.

    Stations that a walkway joins count as one place.
    """
    station = scenario.station_of
    ways = infrastructure_of(scenario).walkways
    steps = np.full((len(scenario.stations),) * 2, np.inf)
    for segment in scenario.track:
        pair = station[segment.from_platform], station[segment.to_platform]
        steps[pair] = min(steps[pair], segment.distance_m)
    steps[np.repeat(station, np.diff(ways.first)), station[ways.platform]] = 0.0
    track = shortest_path(csgraph_from_dense(steps, null_value=np.inf), directed=False)
    return np.where(np.isfinite(track), track, _straight_m(scenario))


def empty_runs(scenario: Scenario, timetable: Timetable) -> EmptyRuns:
    """Trips that a connection links need none, wherever they meet."""
    earlier, later = timetable.vehicle_links().T
    ends, begins = timetable.first_call[earlier + 1] - 1, timetable.first_call[later]
    here, there = (scenario.station_of[timetable.platform[calls]] for calls in (ends, begins))
    away = (here != there) & (among(ends, begins, promises_of(scenario, timetable).linked) < 0)
    distance_m = track_distances_m(scenario)[here[away], there[away]] if away.any() else np.zeros(0)
    return EmptyRuns(earlier[away], later[away], distance_m, distance_m / scenario.settings.train.max_speed_m_s)
