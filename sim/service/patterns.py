"""From the stations that a plan names to the calls of its trips, and back."""

from contextlib import suppress
from itertools import pairwise, product
from typing import NamedTuple

from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError


def patterns_of(timetable: Timetable) -> list[Pattern]:
    """By trip."""
    platforms = timetable.platform.tolist()
    stops = timetable.stops.tolist()
    return [
        Pattern(trip.line, tuple(platforms[low:high]), tuple(stops[low:high]))
        for trip, (low, high) in zip(timetable.trips, pairwise(timetable.first_call.tolist()), strict=True)
    ]


class NamedPattern(NamedTuple):
    """A pattern as a plan names it, by stations."""

    line: int
    origin: int
    target: int
    passes: tuple[int, ...] = ()
    origin_visit: int | None = None
    """Which of the line's calls at `origin` it begins at, from 1. None takes the first."""
    target_visit: int | None = None
    """Which call at `target` after that it ends at. None takes the last, or on a loop the last within one lap."""


class Patterns:
    """Lays trips along the lines of one scenario, over the track that it has."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._station: list[int] = scenario.station_of.tolist()
        self._track = {(segment.from_platform, segment.to_platform) for segment in scenario.segments}

    def stations(self, line: int) -> list[int]:
        return [self._station[platform] for platform in self._scenario.lines[line].platforms]

    def laid(self, named: NamedPattern) -> Pattern:
        """The way from one station to another that stops at most stations, but at none that it `passes`.

        Where direct track avoids a passed station, the trip takes it. Raises InputError if there is no way.
        """
        line, origin, target, passes, *_ = named
        along = self._stretch(named)
        on_the_way = {self._station[platform] for platform in along[1:-1]}
        for station in passes:
            if station not in on_the_way:
                raise InputError(
                    f"passes lists {self._label(station)}, which does not lie between {self._label(origin)} and "
                    f"{self._label(target)} on this line. Take it out."
                )
        ways: list[tuple[tuple[int, int], tuple[int, ...]] | None] = []
        for place, platform in enumerate(along):
            stops = self._station[platform] not in passes
            found = [
                ((way[0][0] + stops, way[0][1] - 1), (*way[1], platform))
                for before, way in zip(along[:place], ways, strict=True)
                if way and (before, platform) in self._track
            ]
            ways.append(max(found, default=((1, -1), (platform,)) if self._station[platform] == origin else None))
        ended = [way for way in ways if way and len(way[1]) > 1 and self._station[way[1][-1]] == target]
        if not ended:
            reached = [way[1][-1] for way in ways if way][-1]
            raise InputError(
                f"no track leads on from {self._label(self._station[reached])} towards {self._label(target)}. "
                "Add it to segments.csv."
            )
        platforms = max(ended)[1]
        return Pattern(line, platforms, (True, *(self._station[p] not in passes for p in platforms[1:-1]), True))

    def named(self, pattern: Pattern) -> NamedPattern | None:
        """The plainest name that is laid as this very pattern, if there is any."""
        origin, *_, target = stations = [self._station[platform] for platform in pattern.platforms]
        served = {origin, target, *(station for station, stops in zip(stations, pattern.stops, strict=True) if stops)}
        on_line = self.stations(pattern.line)
        counts = on_line.count(origin), max(on_line.count(target), stations.count(target))
        for visits in product(*([None, *range(1, count + 1)] for count in counts)):
            with suppress(InputError):
                stopping = NamedPattern(pattern.line, origin, target, (), *visits)
                usual = [self._station[platform] for platform in self.laid(stopping).platforms]
                passes = dict.fromkeys(station for station in (*usual, *stations) if station not in served)
                if self.laid(named := stopping._replace(passes=tuple(passes))) == pattern:
                    return named
        return None

    def _stretch(self, named: NamedPattern) -> tuple[int, ...]:
        """The line's platforms from the call at the origin to that at the target."""
        line, origin, target, _, origin_visit, target_visit = named
        along = self._scenario.lines[line].platforms
        name = self._name(line)
        for station in (origin, target):
            if station not in self.stations(line):
                raise InputError(f"{self._label(station)} is not on line {name}.{self._other_line(origin, target)}")
        begins = [call for call, platform in enumerate(along) if self._station[platform] == origin]
        first = self._visit(begins, origin_visit or 1, "from_visit", origin)
        if along[0] == along[-1]:
            lap = along[first + 1 :] + along[1 : first + 1]
            along = (along[first], *lap * (target_visit or 1))
        else:
            along = along[first:]
        ends = [call for call, platform in enumerate(along) if call and self._station[platform] == target]
        if not ends and origin == target:
            raise InputError(f"from and to are both {self._label(origin)}, and line {name} is no loop. Change one.")
        if not ends:
            raise InputError(
                f"line {name} calls at {self._label(target)} before {self._label(origin)}, and a line is one "
                f"direction.{self._other_line(origin, target)}"
            )
        return along[: self._visit(ends, target_visit or len(ends), "to_visit", target) + 1]

    def _visit(self, calls: list[int], visit: int, column: str, station: int) -> int:
        if visit > len(calls):
            raise InputError(
                f"{column} is {visit}, but the last visit to {self._label(station)} is number {len(calls)}. Lower it."
            )
        return calls[visit - 1]

    def _other_line(self, origin: int, target: int) -> str:
        for line in range(len(self._scenario.lines)):
            stations = self.stations(line)
            if origin in stations and target in stations[stations.index(origin) + 1 :]:
                return f" Did you mean line {self._name(line)}?"
        return " Correct the row, or add a line that runs this way to lines.csv."

    def _label(self, station: int) -> str:
        return self._scenario.stations[station].label

    def _name(self, line: int) -> str:
        return f'"{self._scenario.lines[line].id}"'
