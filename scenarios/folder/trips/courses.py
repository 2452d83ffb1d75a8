"""Finding a trip's platforms from its stations."""

from collections.abc import Iterable
from itertools import pairwise

from railtide.scenarios.folder.network.places import Places
from railtide.sim.data.network import Segment

Course = tuple[int, ...]

_NO_TRACK = 1_000_000


class CourseError(Exception):
    """A trip cannot make its call number `call`. The message goes on from the trip's name."""

    def __init__(self, call: int, problem: str) -> None:
        super().__init__(problem)
        self.call = call


class Courses:
    """Lays trips along their lines, through loops and stations that a line visits twice."""

    def __init__(self, places: Places, segments: Iterable[Segment]) -> None:
        self._places = places
        self._track = {(segment.from_platform, segment.to_platform) for segment in segments}
        self._known: dict[tuple[int, Course, Course], Course] = {}

    def platforms(self, line: int, stations: Course, stated: Course) -> Course:
        """Return the platform of each call, or raise CourseError. `stated` has -1 where the platform is open."""
        key = (line, stations, stated)
        if key not in self._known:
            self._known[key] = self._lay(*key)
        return self._known[key]

    def _lay(self, line: int, stations: Course, stated: Course) -> Course:
        """Choose the places on the line that have track between them and leave out the fewest others."""
        along = self._places.lines[line].platforms
        loop = along[0] == along[-1]
        along = along[:-1] if loop else along
        ways: dict[int, tuple[int, Course]] = {}
        for call, (station, platform) in enumerate(zip(stations, stated, strict=True)):
            options = [
                place
                for place, other in enumerate(along)
                if self._places.platforms[other].station == station and platform in (-1, other)
            ]
            if not options:
                raise CourseError(call, self._off_line(line, station, platform))
            ways = self._extend(ways, options, along, loop) if call else {place: (0, (place,)) for place in options}
            if not ways:
                raise CourseError(call, self._out_of_order(line, stations[call - 1], station))
        chosen = min(ways.values())[1]
        for call, (here, there) in enumerate(pairwise(chosen), 1):
            if (along[here], along[there]) not in self._track:
                raise CourseError(call, self._no_track((along * 2)[here : there + 1 + len(along) * (there <= here)]))
        return tuple(along[place] for place in chosen)

    def _extend(
        self, ways: dict[int, tuple[int, Course]], options: list[int], along: Course, loop: bool
    ) -> dict[int, tuple[int, Course]]:
        def step(last: int, place: int) -> int:
            return (place - last - 1) % len(along) + _NO_TRACK * ((along[last], along[place]) not in self._track)

        onward = {
            place: [
                (cost + step(last, place), (*way, place)) for last, (cost, way) in ways.items() if loop or last < place
            ]
            for place in options
        }
        return {place: min(found) for place, found in onward.items() if found}

    def _off_line(self, line: int, station: int, platform: int) -> str:
        place = self._places.stations[station].label
        if platform >= 0:
            place = f'platform "{self._places.platforms[platform].id}" of {place}'
        return (
            f'calls at {place}, which is not on line "{self._places.lines[line].id}". '
            "Correct the row, or list the line's whole course in lines.csv."
        )

    def _out_of_order(self, line: int, previous: int, station: int) -> str:
        here, there = (self._places.stations[index].label for index in (previous, station))
        return (
            f'calls at {there} after {here}, which is not the order of line "{self._places.lines[line].id}". '
            "Check the times and the sequence in lines.csv. Give each trip its own id, and each direction its own line."
        )

    def _no_track(self, stretch: Course) -> str:
        here, *between, there = (self._places.station_at(platform).label for platform in stretch)
        if between:
            return (
                f"goes from {here} to {there} and leaves out {', '.join(between)}. To pass a station, keep its row "
                "with stops = 0; or add the direct track to segments.csv."
            )
        first, second = (self._places.platforms[platform].id for platform in stretch)
        return (
            f'goes from {here} to {there}, with no segment between them. Add "{first}" to "{second}" to segments.csv.'
        )
