"""The quickest way for an empty train between two platforms, reversing only where trains can turn."""

from itertools import pairwise, permutations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railtide.sim.arrays import Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.profiles import medians
from railtide.sim.service.turning import TurningPlaces


class TrackMap:
    """An empty train passes every station, at the pace of the stopping trains, so that it fits between them."""

    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        limits = infrastructure_of(scenario)
        count = len(scenario.platforms)
        self.run_s = {
            (each.from_platform, each.to_platform): limits.fastest_s(each) + limits.min_dwell_s[each.to_platform]
            for each in scenario.track
        }
        calls = timetable.runs[~scenario.by_bus(timetable)[timetable.trip[timetable.runs]]]
        goes_on = np.isin(calls + 1, calls)
        took_s = (
            np.where(goes_on, timetable.departure[calls + 1], timetable.arrival[calls + 1]) - timetable.departure[calls]
        )
        hop = timetable.platform[calls] * count + timetable.platform[calls + 1]
        hops, first = np.unique(hop, return_index=True)
        usual_s = medians(hop, took_s)[first]
        self.run_s |= {
            divmod(key, count): seconds for key, seconds in zip(hops.tolist(), usual_s.tolist(), strict=True)
        }

        on_track = {platform for pair in self.run_s for platform in pair}
        self.platforms_at = [[platform for platform in here if platform in on_track] for here in limits.platforms_at]
        places = TurningPlaces.of(scenario)
        seconds = {
            pair: limits.turnaround_s[pair[1]]
            for station in np.flatnonzero(places.turns | places.enters | places.leaves).tolist()
            for pair in permutations(self.platforms_at[station], 2)
            if self._shares_track(scenario, *pair)
        }
        seconds |= self.run_s
        ends = np.array(list(seconds), dtype=np.int32).reshape(-1, 2).T
        self._graph = csr_array((np.maximum(list(seconds.values()), 1.0), tuple(ends)), shape=(count, count))
        self._searched: dict[int, tuple[Floats, Floats]] = {}

    def _shares_track(self, scenario: Scenario, one: int, other: int) -> bool:
        """Two platforms of a station have a neighbouring station in common. At a mere interchange they have none."""
        neighbours = [
            {scenario.platforms[sum(pair) - platform].station for pair in self.run_s if platform in pair}
            for platform in (one, other)
        ]
        return not neighbours[0].isdisjoint(neighbours[1])

    def _from(self, platform: int) -> tuple[Floats, Floats]:
        if platform not in self._searched:
            self._searched[platform] = dijkstra(self._graph, indices=platform, return_predecessors=True)
        return self._searched[platform]

    def quickest(self, origins: list[int], targets: list[int]) -> tuple[float, int, int]:
        """The seconds, infinite if there is no way, and between which of these platforms."""
        ways = ((float(self._from(origin)[0][target]), origin, target) for origin in origins for target in targets)
        return min(ways, default=(np.inf, -1, -1))

    def legs(self, origin: int, target: int) -> list[list[int]]:
        """The platforms of each run of that way. Between two of them, the train reverses."""
        way = [target]
        before = self._from(origin)[1]
        while way[-1] != origin:
            way.append(int(before[way[-1]]))
        legs = [[origin]]
        for pair in pairwise(reversed(way)):
            if pair in self.run_s:
                legs[-1].append(pair[1])
            else:
                legs.append([pair[1]])
        return [leg for leg in legs if len(leg) > 1]
