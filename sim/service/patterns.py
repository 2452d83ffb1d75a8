"""From the stations that a plan names to the calls of its trips, and back."""

from collections.abc import Collection

from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.service.plan import Pattern


class Patterns:
    """Lays trips along the lines of one scenario, over the track that it has."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._station: list[int] = scenario.station_of.tolist()
        self._track = {(segment.from_platform, segment.to_platform) for segment in scenario.segments}

    def stations(self, line: int) -> list[int]:
        return [self._station[platform] for platform in self._scenario.lines[line].platforms]

    def between(self, line: int, origin: int, target: int, passes: Collection[int] = ()) -> Pattern:
        """The way from one station to another that stops at most stations, but at none that it `passes`.

        Where direct track avoids a passed station, the trip takes it. Raises InputError if there is no way.
        """
        along = self._stretch(line, origin, target)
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

    def passed(self, pattern: Pattern) -> list[int]:
        """The stations that `between` must be told to pass, to come as near as it can to this pattern."""
        origin, *_, target = stations = [self._station[platform] for platform in pattern.platforms]
        served = {origin, target, *(station for station, stops in zip(stations, pattern.stops, strict=True) if stops)}
        usual = [self._station[platform] for platform in self.between(pattern.line, origin, target).platforms]
        return list(dict.fromkeys(station for station in (*usual, *stations) if station not in served))

    def _stretch(self, line: int, origin: int, target: int) -> tuple[int, ...]:
        """The line's platforms from its first call at `origin` to its last at `target`, within one lap of a loop."""
        along, stations, name = self._scenario.lines[line].platforms, self.stations(line), self._name(line)
        for station in (origin, target):
            if station not in stations:
                raise InputError(f"{self._label(station)} is not on line {name}.{self._other_line(origin, target)}")
        first = stations.index(origin)
        if along[0] == along[-1]:
            along, stations = along[first:] + along[1 : first + 1], stations[first:] + stations[1 : first + 1]
        else:
            along, stations = along[first:], stations[first:]
        if origin == target and origin not in stations[1:]:
            raise InputError(f"from and to are both {self._label(origin)}, and line {name} is no loop. Change one.")
        if target not in stations[1:]:
            raise InputError(
                f"line {name} calls at {self._label(target)} before {self._label(origin)}, and a line is one "
                f"direction.{self._other_line(origin, target)}"
            )
        return along[: len(stations) - stations[::-1].index(target)]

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
