"""The supply's circuit: the conductor cut into cells, and the substations that feed it.

Both tracks between two stations are one conductor. Conductors join where a train can run from one onto the other, so
branches and shared track are one network, and lines that only cross at a station are not.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.network import Segment
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario

CELL_M = 250.0
_SHORTEST_M = 10.0


class Feeder(NamedTuple):
    """A substation where it meets the conductor."""

    name: str
    node: int
    ohm: float


@dataclass(frozen=True, eq=False)
class Circuit:
    links: Ints
    """[link, 2]: the nodes that a cell of conductor joins."""
    link_m: Floats
    station: Ints
    """By node: the nearest station."""
    along: dict[tuple[int, int], list[int]]
    """By a segment's two platforms: the evenly spaced nodes from the first to the second."""
    feeders: tuple[Feeder, ...]

    @property
    def nodes(self) -> int:
        return len(self.station)


def _networks(pairs: Ints, count: int) -> Ints:
    """For each of `count` things, a number that those joined by `pairs` share."""
    graph = coo_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


@prepared
def circuit_of(scenario: Scenario) -> Circuit:
    station_of = scenario.station_of.tolist()
    conductors: dict[tuple[int, int], list[Segment]] = {}
    for segment in scenario.track:
        here, there = station_of[segment.from_platform], station_of[segment.to_platform]
        conductors.setdefault((min(here, there), max(here, there)), []).append(segment)

    def in_order(segment: Segment) -> tuple[int, int]:
        ends = segment.from_platform, segment.to_platform
        return ends if station_of[ends[0]] <= station_of[ends[1]] else (ends[1], ends[0])

    joins = [
        pair
        for first, *others in conductors.values()
        for other in others
        for pair in zip(in_order(first), in_order(other), strict=True)
    ]
    node_of = _networks(np.array(joins, dtype=np.int64), len(station_of)).tolist()
    station = list(dict(sorted(zip(node_of, station_of, strict=True))).values())
    links: list[tuple[int, int]] = []
    link_m: list[float] = []
    along = {}
    for (here, there), segments in conductors.items():
        length_m = max(float(np.mean([segment.distance_m for segment in segments])), _SHORTEST_M)
        cells = math.ceil(length_m / CELL_M)
        first, last = (node_of[platform] for platform in in_order(segments[0]))
        nodes = [first, *range(len(station), len(station) + cells - 1), last]
        station += [here if 2 * cell <= cells else there for cell in range(1, cells)]
        links += [link for link in pairwise(nodes) if link[0] != link[1]]
        link_m += [length_m / cells] * (len(links) - len(link_m))
        for segment in segments:
            ends = segment.from_platform, segment.to_platform
            along[ends] = nodes if ends == in_order(segment) else nodes[::-1]
    bare = Circuit(np.array(links, dtype=np.int64).reshape(-1, 2), np.array(link_m), np.array(station), along, ())
    stated = list(_stated_feeders(scenario, bare))
    return Circuit(bare.links, bare.link_m, bare.station, along, (*stated, *_spaced_feeders(scenario, bare, stated)))


def _stated_feeders(scenario: Scenario, circuit: Circuit) -> Iterator[Feeder]:
    """A substation at a station feeds every network there, and one beside the track feeds that track."""
    for substation in scenario.substations:
        found = set()
        for segment in scenario.track:
            nodes = circuit.along[segment.from_platform, segment.to_platform]
            for begins, ends in ((0, -1), (-1, 0)):
                here, there = circuit.station[nodes[begins]], circuit.station[nodes[ends]]
                if here == substation.station and substation.towards in (None, there):
                    share = min(substation.position_m / max(segment.distance_m, _SHORTEST_M), 1.0)
                    found.add(nodes[round((share if begins == 0 else 1 - share) * (len(nodes) - 1))])
        name = substation.name or scenario.stations[substation.station].label
        ohm = substation.source_ohm or scenario.settings.supply.source_ohm
        yield from (Feeder(name, node, ohm) for node in sorted(found)[: None if substation.towards is None else 1])


def _spaced_feeders(scenario: Scenario, circuit: Circuit, stated: list[Feeder]) -> Iterator[Feeder]:
    """Substations for each network that has none: one in the middle of each equal part of each plain stretch."""
    supply = scenario.settings.supply
    network = _networks(circuit.links, circuit.nodes)
    fed = {network[feeder.node] for feeder in stated}
    nodes: list[int] = []
    owed = 0.0  # Stretches too short for a substation of their own add up to one.
    for stretch, at_m in _stretches(circuit):
        if network[stretch[0]] not in fed:
            owed += at_m[-1] / supply.substation_spacing_m
            count = round(owed)
            owed -= count
            nodes += [stretch[np.argmin(np.abs(at_m - (part + 0.5) * at_m[-1] / count))] for part in range(count)]
    used = {node for nodes in circuit.along.values() for node in nodes}
    for unfed in sorted(set(network[list(used)].tolist()) - fed - set(network[nodes].tolist())):
        members = np.flatnonzero(network == unfed)
        nodes.append(int(members[0]))
    named: Counter[str] = Counter()
    for node in nodes:
        name = f"Near {scenario.stations[circuit.station[node]].label}"
        named[name] += 1
        yield Feeder(name if named[name] == 1 else f"{name} ({named[name]})", node, supply.source_ohm)


def _stretches(circuit: Circuit) -> Iterator[tuple[list[int], Floats]]:
    """The nodes from each junction or end to the next, or round a ring, and how far along each is."""
    leaving: list[list[int]] = [[] for _ in range(circuit.nodes)]
    links = circuit.links.tolist()
    for link, ends in enumerate(links):
        for node in ends:
            leaving[node].append(link)
    walked = set()
    for start in sorted(range(circuit.nodes), key=lambda node: len(leaving[node]) == 2):
        for link in leaving[start]:
            nodes = [start]
            metres = [0.0]
            while link not in walked:
                walked.add(link)
                nodes.append(sum(links[link]) - nodes[-1])
                metres.append(circuit.link_m[link])
                if len(leaving[nodes[-1]]) == 2:
                    link = sum(leaving[nodes[-1]]) - link
            if len(nodes) > 1:
                yield nodes, np.cumsum(metres)
