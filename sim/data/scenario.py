"""Everything that a simulation needs, apart from the timetable under study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.connections import Connection
from railtide.sim.data.demand import Demand, Split, State
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.data.network import Line, Platform, Segment, Station, Transfer
from railtide.sim.data.prepared import Prepared
from railtide.sim.data.settings import Settings
from railtide.sim.data.supply import Substation, TariffPeriod
from railtide.sim.data.timetable import Timetable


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

    def kilometres(self, line: int) -> Floats:
        """How far along a line each of its stops lies. Neighbours that no segment joins stand the usual way apart."""
        known = {(segment.from_platform, segment.to_platform): segment.distance_m for segment in self.segments}
        steps = np.array([known.get(pair, 0.0) for pair in pairwise(self.lines[line].platforms)])
        steps[steps <= 0] = np.median(steps[steps > 0]) if steps.any() else 1000.0
        return np.append(0.0, np.cumsum(steps) / 1000)
