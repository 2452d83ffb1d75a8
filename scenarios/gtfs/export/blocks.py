"""Vehicles as GTFS blocks."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.export.trips import ExportedTrip
from railtide.scenarios.gtfs.infer.platforms import turns_back
from railtide.scenarios.gtfs.read.trips import VEHICLE_COLUMN
from railtide.sim.data.scenario import Scenario

Ends = tuple[tuple[float, float], tuple[float, float]]
"""A trip's arrival and departure at its first stop, and at its last."""


def block_columns(
    scenario: Scenario, trips: Sequence[ExportedTrip], staying: Mapping[str, Sequence[Ends]], foreign: Collection[str]
) -> list[Record]:
    """Each vehicle is a block. A new one begins where two of its trips would overlap, which GTFS forbids, and where
    the block would tell passengers of a through train that the source does not promise.

    `staying` are the feed's other trips in the vehicles' blocks. `foreign` are its ids for blocks of other vehicles.
    """
    vehicles = [exported.trip.vehicle for exported in trips]
    blocks, taken = [""] * len(trips), {*vehicles, *staying, *foreign}
    members: dict[str, list[Ends]] = defaultdict(list, {block: list(ends) for block, ends in staying.items()})
    seated = {(link.from_trip, link.to_trip) for link in scenario.connections if link.kind == "stay_seated"}
    latest: dict[str, int] = {}
    for index in sorted(range(len(trips)), key=lambda index: (trips[index].first[1], trips[index].trip.id)):
        if vehicle := vehicles[index]:
            ends = trips[index].first, trips[index].last
            block, unpromised = vehicle, False
            if vehicle in latest:
                block, before = blocks[latest[vehicle]], trips[latest[vehicle]]
                if "trips" in scenario.source and (before.trip.id, trips[index].trip.id) not in seated:
                    unpromised = _newly_runs_on(before, trips[index])
            if unpromised or block in foreign or any(_overlap(ends, other) for other in members[block]):
                block = next(name for number in itertools.count(2) if (name := f"{vehicle}-{number}") not in taken)
                taken.add(block)
            blocks[index], latest[vehicle] = block, index
            members[block].append(ends)
    stated = vehicles if blocks != vehicles else [""] * len(blocks)
    return [{"block_id": block, VEHICLE_COLUMN: vehicle} for block, vehicle in zip(blocks, stated, strict=True)]


def _newly_runs_on(earlier: ExportedTrip, later: ExportedTrip) -> bool:
    """Neither a loop nor a reversal, between trips that were not in one block of the source."""
    came, goes = earlier.stations, later.stations
    if earlier.source_block == later.source_block != "" or came[0] == came[-1] == goes[-1]:
        return False
    return came[-1] == goes[0] and not turns_back(came, goes)


def _overlap(one: Ends, other: Ends) -> bool:
    """One trip may end with the very call with which the next begins."""
    earlier, later = sorted((one, other))
    return earlier[1][1] > later[0][0] and earlier[1] != later[0]
