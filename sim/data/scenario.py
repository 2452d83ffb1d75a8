"""Everything that a simulation needs, apart from the timetable under study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.closures import Closure
from railtide.sim.data.connections import Connection
from railtide.sim.data.demand import Crowd, Demand, Split, State
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.data.network import Line, Platform, Segment, Station, Transfer
from railtide.sim.data.prepared import Prepared
from railtide.sim.data.settings import Settings
from railtide.sim.data.supply import Substation, TariffPeriod
from railtide.sim.data.timetable import Timetable


class ClosureDay(NamedTuple):
    """How a scenario's timetable was made from an ordinary day's."""

    ordinary: "Scenario"
    timetable: Timetable
    """What was made: the trips that are left, and the buses."""
    parts: Mapping[str, list[str]]
    """For each trip that was cut or cancelled: the ids of what is left of it."""
    gaps: tuple[tuple[int, ...], ...]
    """By closure: the stations, from one turning place to the other, that most of its trips no longer join."""
    assumed: tuple[int, ...]
    """The stations at which trains turn although nothing says that they can."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A network, its demand and limits, and a timetable to start from. The horizon is `initial.time` to `end`."""

    name: str
    stations: tuple[Station, ...]
    platforms: tuple[Platform, ...]
    lines: tuple[Line, ...]
    segments: tuple[Segment, ...]
    timetable: Timetable
    demand: Demand
    initial: State
    end: float
    transfers: tuple[Transfer, ...] = ()
    splits: tuple[Split, ...] = ()
    settings: Settings = field(default_factory=Settings)
    method: str = "sqp"
    notes: tuple[str, ...] = ()
    """Where the data came from and what was assumed, in sentences for a report's reader."""
    source: Mapping[str, tuple[Mapping[str, str], ...]] = field(default_factory=dict)
    """Tables of the imported feed, by name, that are kept only to be exported again."""
    resumed_from: "Scenario | None" = None
    """The scenario that this one goes on from, at a later instant. It is not stored in a folder."""
    connections: tuple[Connection, ...] = ()
    warnings: tuple[str, ...] = ()
    """Doubts about the files that it was read from, such as a column that is not read. They are not stored."""
    disturbances: tuple[Disturbance, ...] = ()
    substations: tuple[Substation, ...] = ()
    tariff: tuple[TariffPeriod, ...] = ()
    published: Timetable | None = None
    """Where `timetable` is a variant of the published timetable: that one."""
    closures: tuple[Closure, ...] = ()
    closure_day: ClosureDay | None = None
    crowds: tuple[Crowd, ...] = ()
    """They are part of `demand`."""

    def __repr__(self) -> str:
        return f"Scenario({self.name!r}, {len(self.stations)} stations, {len(self.lines)} lines, {self.timetable})"

    @property
    def start(self) -> float:
        return self.initial.time

    @property
    def reference(self) -> Timetable:
        """The timetable that passengers' habits and `limits.keep_published` refer to."""
        first = self.resumed_from or self
        return first.published or first.timetable

    @cached_property
    def prepared(self) -> Prepared:
        return Prepared()

    @cached_property
    def station_of(self) -> Ints:
        """The station of each platform."""
        return np.array([platform.station for platform in self.platforms], dtype=np.int64)

    @cached_property
    def bus_stops(self) -> Bools:
        """By platform."""
        return np.isin(
            np.arange(len(self.platforms)), [stop for line in self.lines if line.bus for stop in line.platforms]
        )

    @cached_property
    def track(self) -> tuple[Segment, ...]:
        """The segments on which trains run."""
        return tuple(segment for segment in self.segments if not self.bus_stops[segment.from_platform])

    def by_bus(self, timetable: Timetable) -> Bools:
        """By trip."""
        return self.bus_stops[timetable.platform[timetable.first_call[:-1]]]

    def fleet(self, timetable: Timetable) -> int:
        """The timetable's vehicles, without its buses."""
        return timetable.vehicles - timetable.only(np.flatnonzero(self.by_bus(timetable))).vehicles

    @property
    def published_fleet(self) -> int:
        """A closure may leave trains idle, but they are still there."""
        ordinary = self.closure_day.ordinary if self.closure_day else self
        return self.fleet(ordinary.reference)

    @property
    def states_stabling(self) -> bool:
        return any(station.stabling_trains or station.depot for station in self.stations)

    @property
    def as_stated(self) -> "Scenario":
        """As its tables have it: without the crowds, and with the ordinary trips unless the cut ones were changed."""
        stated = replace(self, demand=self.demand.ordinary, closure_day=None)
        if self.closure_day is None or self.closure_day.timetable is not self.timetable or self.resumed_from:
            return stated
        ordinary = self.closure_day.ordinary
        return replace(
            stated,
            platforms=self.platforms[: len(ordinary.platforms)],
            lines=self.lines[: len(ordinary.lines)],
            segments=self.segments[: len(ordinary.segments)],
            transfers=self.transfers[: len(ordinary.transfers)],
            timetable=ordinary.timetable,
            published=ordinary.published,
            connections=ordinary.connections,
        )

    def kilometres(self, line: int) -> Floats:
        """How far along a line each of its stops lies. Neighbours that no segment joins stand the usual way apart."""
        known = {(segment.from_platform, segment.to_platform): segment.distance_m for segment in self.segments}
        steps = np.array([known.get(pair, 0.0) for pair in pairwise(self.lines[line].platforms)])
        steps[steps <= 0] = np.median(steps[steps > 0]) if steps.any() else 1000.0
        return np.append(0.0, np.cumsum(steps) / 1000)
