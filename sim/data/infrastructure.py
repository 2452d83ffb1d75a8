"""A scenario's platforms, walkways and track as arrays, with every default filled in."""

import math
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.network import Segment
from railtide.sim.data.prepared import Prepared, prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Timetable
from railtide.sim.data.transfers import TransferRules
from railtide.sim.errors import InputError


class Walkways(NamedTuple):
    """Platform `p` leads to `platform[first[p]:first[p + 1]]`, itself included. Rules that name a line are left out."""

    first: Ints
    platform: Ints
    walk_s: Floats
    duration_s: Floats


class Runs(NamedTuple):
    """The run after each call, all zero after a trip's last."""

    distance_m: Floats
    gradient: Floats
    min_s: Floats
    max_s: Floats
    possible_s: Floats
    """The shortest that the train's acceleration and braking allow."""


def changing_speed(train: Train, starts: Bools | bool = True, halts: Bools | bool = True) -> Floats:
    """The factor k in: running time = distance / speed + k * speed."""
    return np.asarray(np.multiply(starts, 0.5 / train.acceleration_m_s2) + np.multiply(halts, 0.5 / train.braking_m_s2))


def fastest_run_s(train: Train, distance_m: float) -> float:
    """From stop to stop at top speed, or as near to it as the distance allows."""
    changing = float(changing_speed(train))
    speed = min(train.max_speed_m_s, math.sqrt(distance_m / changing))
    return distance_m / speed + changing * speed if speed > 0 else 0.0


class Infrastructure:
    """Get one through `infrastructure_of`."""

    def __init__(self, scenario: Scenario) -> None:
        settings = scenario.settings
        self._settings = settings
        self._prepared = Prepared()
        self._names = [platform.id for platform in scenario.platforms]

        def column(name: str, default: float | Floats) -> Floats:
            stated = np.array([getattr(platform, name) for platform in scenario.platforms], dtype=np.float64)
            return np.where(np.isnan(stated), default, stated)

        self.terminus = np.array([platform.terminus for platform in scenario.platforms], dtype=np.bool_)
        self.tracks = column("tracks", np.where(self.terminus, np.inf, 1.0))
        self.one_track = (self.tracks == 1) & ~self.terminus
        self.min_headway_s = column("min_headway_s", settings.limits.min_headway_s)
        self.arrival_headway_s = column("arrival_headway_s", self.min_headway_s)
        self.min_dwell_s = np.where(self.terminus, 0.0, column("min_dwell_s", settings.dwell.min_s))
        self.max_dwell_s = np.where(self.terminus, np.inf, column("max_dwell_s", settings.dwell.max_s))
        self.turnaround_s = column("turnaround_s", settings.limits.turnaround_s)
        self.walk_in_s = column("walk_in_s", settings.walks.in_s)
        self.walk_out_s = column("walk_out_s", settings.walks.out_s)
        self.platforms_at: list[list[int]] = [[] for _ in scenario.stations]
        for index, platform in enumerate(scenario.platforms):
            self.platforms_at[platform.station].append(index)
        self.transfers = TransferRules(scenario, self.platforms_at)
        self.walkways = self._walkways()

        segments = sorted(scenario.segments, key=lambda s: (s.from_platform, s.to_platform))
        self._segment_keys = np.array([s.from_platform * len(self._names) + s.to_platform for s in segments] + [-1])
        self._segments = np.array([self._segment_row(segment) for segment in segments]).reshape(-1, 4)

    def _segment_row(self, segment: Segment) -> tuple[float, float, float, float]:
        fastest, slowest = segment.min_run_s, segment.max_run_s
        if fastest is None:
            fastest = fastest_run_s(self._settings.train, segment.distance_m)
        if slowest is None:
            slowest = fastest * self._settings.limits.max_run_factor
        return segment.distance_m, segment.gradient, fastest, slowest

    def _walkways(self) -> Walkways:
        rules = self.transfers
        ways = [(a, b, *walk) for a, ends in enumerate(rules.targets) for b in ends if (walk := rules.walk(a, b))]
        table = np.array(ways, dtype=np.float64).reshape(-1, 4).T.copy()
        first = np.searchsorted(table[0], np.arange(len(self._names) + 1))
        return Walkways(first, table[1].astype(np.int64), table[2], table[3])

    def runs(self, timetable: Timetable) -> Runs:
        """A run that passes a station keeps the segment's top holding speed and its ratio of slowest to fastest."""
        return self._prepared.latest("runs", timetable, lambda: self._runs(timetable))

    def _runs(self, timetable: Timetable) -> Runs:
        calls = timetable.runs
        keys = timetable.platform[calls] * len(self._names) + timetable.platform[calls + 1]
        found = np.searchsorted(self._segment_keys[:-1], keys)
        if (missing := calls[self._segment_keys[found] != keys]).size:
            origin, target = (self._names[p] for p in timetable.platform[missing[0] : missing[0] + 2])
            raise InputError(
                f'Trip "{timetable.trips[timetable.trip[missing[0]]].id}" runs from platform "{origin}" to "{target}", '
                "but no segment joins them. Add the segment, or list the stations between with stops = 0."
            )
        distance, gradient, fastest, slowest = self._segments[found].T
        stopping = changing_speed(self._settings.train)
        changing = changing_speed(self._settings.train, timetable.stops[calls], timetable.stops[calls + 1])
        time = np.maximum(fastest, 1e-9)
        speed = 2 * distance / (time + np.sqrt(np.maximum(time**2 - 4 * stopping * distance, 0)))
        scale = np.maximum(1 - (stopping - changing) * speed / time, 0.5)
        table = np.zeros((5, len(timetable.platform)))
        table[:, calls] = distance, gradient, fastest * scale, slowest * scale, 2 * np.sqrt(changing * distance)
        return Runs(*table)


@prepared
def infrastructure_of(scenario: Scenario) -> Infrastructure:
    return Infrastructure(scenario)
