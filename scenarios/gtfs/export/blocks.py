"""Vehicles as GTFS blocks."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from railtide.scenarios.gtfs.export.records import Record
from railtide.scenarios.gtfs.export.transfers import EditedConnections
from railtide.scenarios.gtfs.export.trips import ExportedTrip
from railtide.scenarios.gtfs.infer.platforms import turns_back
from railtide.scenarios.gtfs.read.trips import VEHICLE_COLUMN
from railtide.sim.data.scenario import Scenario

Ends = tuple[tuple[float, float], tuple[float, float]]
"""A trip's arrival and departure at its first stop, and at its last."""


def block_columns(
    scenario: Scenario,
    trips: Sequence[ExportedTrip],
    connections: EditedConnections,
    staying: Mapping[str, Sequence[Ends]] | None = None,
    foreign: Collection[str] = (),
) -> list[Record]:
    """A block of the source stays while one vehicle runs it. Any other trip joins its vehicle's block.

    A new one begins where two trips would overlap, which GTFS forbids, and where the block would tell passengers of a
    through train that the scenario does not promise. In a whole feed, `staying` are its other trips in these blocks,
    and `foreign` its ids of other blocks. There a trip that had no block gets none.
    """
    vehicles = [exported.trip.vehicle for exported in trips]
    intact = _intact_blocks(trips)
    blocks = [""] * len(trips)
    taken = {*vehicles, *intact, *(staying or ()), *foreign}
    members = defaultdict(list, {block: list(ends) for block, ends in (staying or {}).items()})
    latest: dict[tuple[str, str], int] = {}
    for index in sorted(range(len(trips)), key=lambda index: (trips[index].first[1], trips[index].trip.id)):
        exported = trips[index]
        vehicle = vehicles[index]
        if not vehicle or (staying is not None and exported.source_id and not exported.source_block):
            continue
        key = ("block", exported.source_block) if exported.source_block in intact else ("vehicle", vehicle)
        if key in latest:
            block = blocks[latest[key]]
            is_free = "trips" not in scenario.source or _may_follow(trips[latest[key]], exported, connections)
        else:
            block = key[1]
            is_free = key[0] == "block" or intact.get(block, vehicle) == vehicle
        ends = exported.first, exported.last
        if not is_free or block in foreign or any(_overlap(ends, other) for other in members[block]):
            block = next(name for number in itertools.count(2) if (name := f"{key[1]}-{number}") not in taken)
            taken.add(block)
        blocks[index] = block
        latest[key] = latest["vehicle", vehicle] = index
        members[block].append(ends)
    stated = vehicles if blocks != vehicles else [""] * len(blocks)
    return [{"block_id": block, VEHICLE_COLUMN: vehicle} for block, vehicle in zip(blocks, stated, strict=True)]


def _intact_blocks(trips: Sequence[ExportedTrip]) -> dict[str, str]:
    """The source's blocks that have one vehicle, or those that the import gave them, each with its first."""
    members = defaultdict(list)
    for exported in trips:
        members[exported.source_block].append(exported)
    return {
        block: own[0].trip.vehicle
        for block, own in members.items()
        if block and (len({one.trip.vehicle for one in own}) == 1 or all(one.same_vehicle for one in own))
    }


def _may_follow(earlier: ExportedTrip, later: ExportedTrip, connections: EditedConnections) -> bool:
    seated = earlier.trip.id, later.trip.id, "stay_seated"
    return seated in connections.present or not (seated in connections.dropped or _newly_runs_on(earlier, later))


def _newly_runs_on(earlier: ExportedTrip, later: ExportedTrip) -> bool:
    """Neither a loop nor a reversal, between trips that were not in one block of the source."""
    came = earlier.stations
    goes = later.stations
    if earlier.source_block == later.source_block != "" or came[0] == came[-1] == goes[-1]:
        return False
    return came[-1] == goes[0] and not turns_back(came, goes)


def _overlap(one: Ends, other: Ends) -> bool:
    """One trip may end with the very call with which the next begins."""
    earlier, later = sorted((one, other))
    return earlier[1][1] > later[0][0] and earlier[1] != later[0]
