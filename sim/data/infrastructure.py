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
from railtide.sim.traction.course import Way
from railtide.sim.traction.curves import fastest_passing_s


class Walkways(NamedTuple):
    """Platform `p` leads to `platform[first[p]:first[p + 1]]`, itself included. Rules that name a line are left out."""

    first: Ints
    platform: Ints
    walk_s: Floats
    duration_s: Floats


class Runs(NamedTuple):
    """The run after each call, all zero after a trip's last. A bus covers no distance on the track."""

    distance_m: Floats
    gradient: Floats
    min_s: Floats
    max_s: Floats


def changing_speed(train: Train, starts: Bools | bool = True, halts: Bools | bool = True) -> Floats:
    """The factor k in: running time = distance / speed + k * speed."""
    return np.asarray(np.multiply(starts, 0.5 / train.acceleration_m_s2) + np.multiply(halts, 0.5 / train.braking_m_s2))


def fastest_run_s(train: Train, segment: Segment) -> float:
    """From stop to stop at top speed, or as near to it as the track allows. With `power_w`, that of a full train."""
    distance_m = segment.distance_m
    if train.power_w is not None:
        return float(fastest_passing_s(train, Way.over([segment], train), np.array([distance_m]))[0])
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
        self.bus_stops = scenario.bus_stops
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
        self._segments = segments
        self._segment_rows = np.array([self._segment_row(segment) for segment in segments]).reshape(-1, 4)

    def _segment_row(self, segment: Segment) -> tuple[float, float, float, float]:
        fastest = segment.min_run_s
        slowest = segment.max_run_s
        train = self._settings.train
        limits = self._settings.limits
        if fastest is None:
            fastest = fastest_run_s(train, segment)
        if slowest is None:
            slowest = fastest * limits.max_run_factor
        if limits.run_supplement:
            fastest = min(fastest, max(fastest / (1 + limits.run_supplement), fastest_run_s(train, segment)))
        return segment.distance_m, segment.gradient, fastest, slowest

    def fastest_s(self, segment: Segment) -> float:
        return self._segment_row(segment)[2]

    def _walkways(self) -> Walkways:
        rules = self.transfers
        ways = [(a, b, *walk) for a, ends in enumerate(rules.targets) for b in ends if (walk := rules.walk(a, b))]
        table = np.array(ways, dtype=np.float64).reshape(-1, 4).T.copy()
        first = np.searchsorted(table[0], np.arange(len(self._names) + 1))
        return Walkways(first, table[1].astype(np.int64), table[2], table[3])

    def runs(self, timetable: Timetable) -> Runs:
        """A run that passes a station keeps the segment's top holding speed and its ratio of slowest to fastest."""
        return self._prepared.latest("runs", timetable, lambda: self._runs(timetable))

    def _segments_run(self, timetable: Timetable) -> Ints:
        """The segment of each of the timetable's runs."""
        calls = timetable.runs
        keys = timetable.platform[calls] * len(self._names) + timetable.platform[calls + 1]
        found = np.searchsorted(self._segment_keys[:-1], keys)
        if (missing := calls[self._segment_keys[found] != keys]).size:
            origin, target = (self._names[p] for p in timetable.platform[missing[0] : missing[0] + 2])
            raise InputError(
                f'Trip "{timetable.trips[timetable.trip[missing[0]]].id}" runs from platform "{origin}" to "{target}", '
                "but no segment joins them. Add the segment, or list the stations between with stops = 0."
            )
        return found

    def ways(self, timetable: Timetable) -> tuple[list[Way], Ints]:
        """The different runs from stop to stop, and by call which of them follows it, or -1 after a trip's last."""
        calls = timetable.runs
        (leaves, reaches) = timetable.stop_to_stop
        segment = np.zeros(len(leaves), dtype=np.int64)
        segment[calls] = self._segments_run(timetable)
        plain = (reaches - leaves == 1) & timetable.stops
        single, numbers = np.unique(segment[plain], return_inverse=True)
        courses: dict[tuple[int, ...], int] = {(True, index): number for number, index in enumerate(single.tolist())}
        way = np.full(len(leaves), -1)
        way[plain] = numbers
        for call in calls[~plain[calls] & (leaves[calls] == calls)].tolist():
            course = (bool(timetable.stops[call]), *segment[call : reaches[call]].tolist())
            way[call : reaches[call]] = courses.setdefault(course, len(courses))
        train = self._settings.train
        segments = self._segments
        return [Way.over([segments[index] for index in over], train, bool(starts)) for starts, *over in courses], way

    def _runs(self, timetable: Timetable) -> Runs:
        calls = timetable.runs
        found = self._segments_run(timetable)
        distance, gradient, fastest, slowest = self._segment_rows[found].T
        stopping = changing_speed(self._settings.train)
        changing = changing_speed(self._settings.train, timetable.stops[calls], timetable.stops[calls + 1])
        time = np.maximum(fastest, 1e-9)
        speed = 2 * distance / (time + np.sqrt(np.maximum(time**2 - 4 * stopping * distance, 0)))
        scale = np.maximum(1 - (stopping - changing) * speed / time, 0.5)
        if self._settings.train.power_w is not None and not timetable.stops.all():
            unstated = np.array([segment.min_run_s is None for segment in self._segments])[found]
            scale = np.where(unstated, self._fastest_through_s(timetable, distance) / time, scale)
        table = np.zeros((4, len(timetable.platform)))
        table[:, calls] = distance, gradient, fastest * scale, slowest * scale
        table[0, self.bus_stops[timetable.platform]] = 0.0
        return Runs(*table)

    def _fastest_through_s(self, timetable: Timetable, distance_m: Floats) -> Floats:
        """For each of the timetable's runs: its part of the fastest drive from stop to stop."""
        ways, way = self.ways(timetable)
        calls = timetable.runs
        (leaves, reaches) = timetable.stop_to_stop
        place = calls - leaves[calls]
        seconds = np.zeros(len(calls))
        for number, first in zip(*np.unique(way[calls], return_index=True), strict=True):
            ends_m = np.cumsum(distance_m[first : first + reaches[calls[first]] - calls[first]])
            parts_s = np.diff(fastest_passing_s(self._settings.train, ways[number], ends_m), prepend=0.0)
            alike = way[calls] == number
            seconds[alike] = parts_s[place[alike]]
        return seconds


@prepared
def infrastructure_of(scenario: Scenario) -> Infrastructure:
    return Infrastructure(scenario)
