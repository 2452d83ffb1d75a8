"""Closures: a section of line or a station that is shut, for the day or for some hours. Passengers know beforehand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from railtide.sim.data.network import Line, Platform


@dataclass(frozen=True)
class Closure:
    """No train runs between two stations. Where they are the same, nobody boards or leaves a train there."""

    from_station: int
    to_station: int
    start: float = -math.inf
    end: float = math.inf
    one_way: bool = False
    """Only trains from `from_station` towards `to_station` are stopped."""
    bus_capacity: float | None = None
    """Stating it puts on a replacement bus."""
    bus_run_s: float | None = None
    bus_change_s: float | None = None
    bus_headway_s: float | None = None
    """`None` runs as many buses as the passengers need."""

    @property
    def shuts_station(self) -> bool:
        return self.from_station == self.to_station


class Stretch(NamedTuple):
    """Where one line runs through a closure."""

    stations: tuple[int, ...]
    """All of the line's. Those of a loop go round twice, so that a stretch may run through its first."""
    first: int
    last: int

    @property
    def shut(self) -> tuple[int, ...]:
        return self.stations[self.first : self.last + 1]


def stretches(closure: Closure, lines: Sequence[Line], platforms: Sequence[Platform]) -> Iterator[Stretch]:
    """For each line of trains that calls at both stations. On a loop, it is the shorter way round."""
    for line in lines:
        stations = tuple(platforms[platform].station for platform in line.platforms)
        if stations[0] == stations[-1]:
            stations += stations[1:]
        here = [place for place, station in enumerate(stations) if station == closure.from_station]
        there = [place for place, station in enumerate(stations) if station == closure.to_station]
        if here and there and not line.bus:
            origin, target = min(product(here, there), key=lambda pair: (abs(pair[1] - pair[0]), pair[1] < pair[0]))
            if origin <= target or not closure.one_way:
                yield Stretch(stations, min(origin, target), max(origin, target))


def shut_runs(closure: Closure, lines: Sequence[Line], platforms: Sequence[Platform]) -> set[tuple[int, int]]:
    """The pairs of stations between which no train may run, whatever its line, and though it pass those between."""
    runs = {pair for stretch in stretches(closure, lines, platforms) for pair in combinations(stretch.shut, 2)}
    return runs if closure.one_way else runs | {(target, origin) for origin, target in runs}
