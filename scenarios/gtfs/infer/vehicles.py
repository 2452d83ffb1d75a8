"""Which trips one vehicle makes: as blocks and linked trips say, and chained at terminals beyond that."""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.platforms import turns_back
from railtide.scenarios.gtfs.infer.stations import Stations
from railtide.scenarios.gtfs.infer.transfers.rules import STAY_SEATED, FeedTransfers
from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import counted, unique
from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.further_vehicles import with_new_vehicles
from railtide.sim.service.vehicles import chain_vehicles

_LONGEST_LINK_S = 6 * 3600.0
_SEATED_LAYOVER_S = 1200.0
"""Passengers stay seated where a block runs on within this time."""


class TripLink(NamedTuple):
    """A train that goes on as another trip. Both are positions in the list of trips."""

    earlier: int
    later: int
    seated: bool


class Workings(NamedTuple):
    sequences: list[list[int]]
    """Trips that one vehicle is known to make in turn. Every trip is in one."""
    vehicles: list[str]
    """By trip: the vehicle, named after its block, or blank."""
    links: list[TripLink]
    running_on: list[tuple[int, int]]
    """The pairs of trips that a block or a link joins. A vehicle that only an export of ours names joins none."""
    notes: list[str]


def workings_of(feed: Feed, trips: Sequence[FeedTrip], stations: Stations, rules: FeedTransfers) -> Workings:
    """Where a linked trip and a block disagree, the link counts. Where a train divides or joins, its block decides."""
    links = _stated_links(feed, trips, rules)
    (blocks, cut) = _blocks(trips)
    linked = [{link[side] for link in links} for side in (0, 1)]
    in_blocks = [pair for block in blocks.values() for pair in itertools.pairwise(block)]
    unlinked = [(a, b) for a, b in in_blocks if a not in linked[0] and b not in linked[1]]
    agreed = set(in_blocks)
    after: dict[int, int] = {}
    followed: set[int] = set()
    for earlier, later in sorted((link[:2] for link in links), key=lambda pair: (pair not in agreed, pair)) + unlinked:
        if earlier not in after and later not in followed:
            after[earlier] = later
            followed.add(later)
    sequences = [[index] for index in range(len(trips)) if index not in followed]
    for sequence in sequences:
        while sequence[-1] in after:
            sequence.append(after[sequence[-1]])

    block_of = {index: name for name, block in blocks.items() for index in block}
    vehicles = [""] * len(trips)
    taken = set[str]()
    for sequence in sequences:
        if name := next((block_of[index] for index in sequence if index in block_of), ""):
            name = unique([name], [*blocks, *taken])[0] if name in taken else name
            taken.add(name)
            for index in sequence:
                vehicles[index] = name
    notes = [f"Blocks whose trips overlap in time were given {counted(cut, 'further vehicle')}."] if cut else []
    stated = [(a, b) for a, b in unlinked if trips[a].row["block_id"] == trips[b].row["block_id"] != ""]
    seated_on = [TripLink(a, b, True) for a, b in stated if _runs_on(trips[a], trips[b], stations)]
    if links:
        seated = sum(link.seated for link in links)
        notes.append(
            f"transfers.txt links {counted(len(links), 'pair')} of trips, and passengers stay seated at {seated:,}."
        )
    if seated_on:
        notes.append(
            f"Passengers stay seated where a block runs on without turning back: {counted(len(seated_on), 'time')}."
        )
    return Workings(sequences, vehicles, sorted(links + seated_on), [*stated, *(link[:2] for link in links)], notes)


def _stated_links(feed: Feed, trips: Sequence[FeedTrip], rules: FeedTransfers) -> list[TripLink]:
    """An id may stand for several trips, by frequency or on two days. Each is linked to the next that leaves."""
    of_id = defaultdict(list)
    for index, trip in enumerate(trips):
        of_id[trip.row["trip_id"]].append(index)
    links = {}
    for rule in rules.links:
        waiting = list(of_id[rule.row["to_trip_id"]])
        found = False
        for earlier in of_id[rule.row["from_trip_id"]]:
            ends = trips[earlier].arrives
            place = bisect.bisect_left(waiting, (ends, earlier + 1), key=lambda index: (trips[index].leaves, index))
            if place < len(waiting) and trips[waiting[place]].leaves <= ends + _LONGEST_LINK_S:
                later = waiting.pop(place)
                found = True
                links[earlier, later] = TripLink(earlier, later, rule.kind == STAY_SEATED)
        feed.count("{} left out, since the second trip does not leave after the first on this date", "link", not found)
    return list(links.values())


def _blocks(trips: Sequence[FeedTrip]) -> tuple[dict[str, list[int]], int]:
    """Each vehicle's trips, under its block's name, and the vehicles added where a block's own is still under way."""
    free_from = {trip.block: {trip.block: -math.inf} for trip in trips if trip.block}
    made: dict[str, list[int]] = {block: [] for block in free_from}
    for index, trip in enumerate(trips):
        if fleet := free_from.get(trip.block):
            vehicle = next((name for name, time in fleet.items() if time <= trip.leaves), "")
            vehicle = vehicle or unique([trip.block], made)[0]
            fleet[vehicle] = trip.arrives
            made.setdefault(vehicle, []).append(index)
    return made, len(made) - len(free_from)


def _runs_on(earlier: FeedTrip, later: FeedTrip, stations: Stations) -> bool:
    """A loop needs no link. In railtide's own exports a block that changes stops only says which vehicle it chose."""
    came, goes = ([stations.of[call.stop] for call in trip.stop_times] for trip in (earlier, later))
    ends, begins = earlier.stop_times[-1], later.stop_times[0]
    if ends.stop is begins.stop:
        stays = not came[0] == came[-1] == goes[-1]
    else:
        stays = came[-1] == goes[0] and not begins.exact
    return stays and later.leaves - earlier.arrives <= _SEATED_LAYOVER_S and not turns_back(came, goes)


def with_every_vehicle(
    scenario: Scenario, sequences: Sequence[list[int]], links: Sequence[TripLink], fleets: Mapping[int, str]
) -> Timetable:
    """Chain `sequences` at terminals into the trains that are needed. Each train is named after its first block.

    If that needs fewer trains, a trip without a block may also use one between two trips of a block.
    """
    pieces = list(_cut_at_gaps(scenario.timetable, sequences, {link[:2] for link in links}))
    choices = [sequences] if len(pieces) == len(sequences) else [sequences, pieces]
    return min((_chained(scenario, choice, fleets) for choice in choices), key=lambda timetable: timetable.vehicles)


def _cut_at_gaps(
    timetable: Timetable, sequences: Sequence[list[int]], linked: Collection[tuple[int, int]]
) -> Iterator[list[int]]:
    """Cut each sequence where a trip without a block would fit between two of its trips that are not linked."""
    leaves = timetable.departure[timetable.first_call[:-1]]
    arrives = timetable.arrival[timetable.first_call[1:] - 1]
    unblocked = np.array([not trip.vehicle for trip in timetable.trips])
    starts, ends = leaves[unblocked], arrives[unblocked]
    for sequence in sequences:
        piece = sequence[:1]
        for earlier, later in itertools.pairwise(sequence):
            if (earlier, later) not in linked and np.any((starts >= arrives[earlier]) & (ends <= leaves[later])):
                yield piece
                piece = []
            piece.append(later)
        yield piece


def _chained(scenario: Scenario, sequences: Sequence[list[int]], fleets: Mapping[int, str]) -> Timetable:
    timetable = scenario.timetable
    joined = Timetable.from_calls(
        (
            replace(timetable.trips[trips[0]], vehicle=""),
            [timetable.calls(trips[0])[0], *timetable.calls(trips[-1])[-2:]],
        )
        for trips in sequences
    )
    chained = chain_vehicles(scenario, joined, fleets).trips
    train = {index: record.vehicle for trips, record in zip(sequences, chained, strict=True) for index in trips}
    blocks: dict[str, str] = {}
    for index, trip in enumerate(timetable.trips):
        if trip.vehicle:
            blocks.setdefault(train[index], trip.vehicle)
    unblocked = [name for name in dict.fromkeys(train.values()) if name not in blocks]
    blocks |= {name: f"V{number}" for number, name in enumerate(unblocked, 1)}
    names = dict(zip(blocks, unique(blocks.values(), ()), strict=True))
    return replace(timetable, trips=tuple(replace(t, vehicle=names[train[n]]) for n, t in enumerate(timetable.trips)))


def without_jumps(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Give the rest of a block another vehicle where the train could not get to its next trip, even at top speed."""
    timetable = scenario.timetable
    empty = empty_runs(scenario, timetable)
    ends, begins = timetable.first_call[empty.earlier + 1] - 1, timetable.first_call[empty.later]
    between_s = timetable.departure[begins] - timetable.arrival[ends]
    if not (jumps := set(empty.later[between_s < empty.run_s].tolist())):
        return scenario, []
    note = f"Blocks that jump further than a train could run were given {counted(len(jumps), 'further vehicle')}."
    return replace(scenario, timetable=with_new_vehicles(timetable, jumps)), [note]
