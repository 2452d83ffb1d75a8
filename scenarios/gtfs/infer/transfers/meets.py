"""Timed transfers: the pairs of trips that really meet where a rule says that one train waits for another."""

import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.infer.transfers.rules import TIMED, End, FeedTransfers
from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.arrays import Ints
from railtide.sim.data.timetable import Timetable

_MEET_S = 300.0
_SPARSE_MEET_S = 900.0
"""The longest wait that is a meet. It grows towards the second where that is under a third of the headway."""
_NAMED_MEET_S = 6 * 3600.0
"""The same, where the rule names both trips."""


class Meet(NamedTuple):
    arriving: int
    """The call of the train that is waited for."""
    leaving: int


def timed_meets(
    feed: Feed, rules: FeedTransfers, trips: Sequence[FeedTrip], timetable: Timetable, station: Ints
) -> list[Meet]:
    """`station` is by call, and `timetable` has the published times."""
    timed = {ids: rule for ids, rule in rules.changes.items() if rule.kind == TIMED}
    if not timed:
        return []
    calls = _CallIndex(trips, timetable, station)
    found: dict[Meet, int] = {}
    for ids, rule in timed.items():
        coming, going = (calls.matching(ids[side::2], side) for side in (0, 1))
        for meet in calls.meets(coming, going, named=all(ids[4:]), anywhere=not all(ids[:2])):
            if rules.applying(calls.ends[meet.arriving], calls.ends[meet.leaving]) is rule:
                found[meet] = rule.row.number
    idle = len(timed) - len(set(found.values()))
    feed.count("{} for timed transfers read as plain changes, since no two trains meet there", "rule", idle)
    return sorted(found)


class _CallIndex:
    def __init__(self, trips: Sequence[FeedTrip], timetable: Timetable, station: Ints) -> None:
        self.ends = [End(call.stop, trip.route.id, trip.row["trip_id"]) for trip in trips for call in trip.stop_times]
        self._timetable = timetable
        self._station = station.tolist()
        self._times = timetable.arrival.tolist(), timetable.departure.tolist()
        self._open = timetable.stops & timetable.drop_off, timetable.stops & timetable.pickup
        self._open[0][timetable.first_call[:-1]] = self._open[1][timetable.first_call[1:] - 1] = False
        self._at_stop: dict[str, list[int]] = defaultdict(list)
        self._of_trip: dict[str, list[int]] = defaultdict(list)
        for call, end in enumerate(self.ends):
            self._of_trip[end.trip].append(call)
            for stop_id in {end.stop.id, end.stop.root.id}:
                self._at_stop[stop_id].append(call)

    def matching(self, ids: Sequence[str], side: int) -> list[list[int]]:
        """The arrivals (side 0) or departures at a stop, route and trip: by line and station, and there by time."""
        stop, route, trip = ids
        groups = defaultdict(list)
        for call in self._of_trip[trip] if trip else self._at_stop[stop]:
            end = self.ends[call]
            if self._open[side][call] and stop in ("", end.stop.id, end.stop.root.id) and route in ("", end.route):
                groups[self._timetable.line[call], self._station[call]].append(call)
        return [sorted(group, key=self._times[side].__getitem__) for group in groups.values()]

    def meets(self, coming: list[list[int]], going: list[list[int]], named: bool, anywhere: bool) -> Iterator[Meet]:
        """Each arrival with each line's next departure, if that is soon and leads somewhere new."""
        arrival, departure = self._times
        for leaving in going:
            leaves = [departure[call] for call in leaving]
            for call in (call for arriving in coming for call in arriving):
                place = bisect.bisect_left(leaves, arrival[call])
                if place == len(leaves) or (anywhere and self._station[call] != self._station[leaving[place]]):
                    continue
                headways = [
                    b - a for a, b in zip(leaves[max(place - 1, 0) : place + 1], leaves[max(place, 1) :], strict=False)
                ]
                longest_s = min(max(min(headways, default=3 * _SPARSE_MEET_S) / 3, _MEET_S), _SPARSE_MEET_S)
                meet = Meet(call, leaving[place])
                soon = leaves[place] - arrival[call] <= (_NAMED_MEET_S if named else longest_s)
                if (
                    soon
                    and self._timetable.trip[call] != self._timetable.trip[meet.leaving]
                    and (named or self._useful(meet))
                ):
                    yield meet

    def _useful(self, meet: Meet) -> bool:
        """Nobody changes to go back, or to the next train of the same line while their own goes on."""
        timetable = self._timetable
        (arriving, leaving) = meet
        goes_on = timetable.first_call[timetable.trip[arriving] + 1] > arriving + 1
        same_line = timetable.line[arriving] == timetable.line[leaving]
        return self._station[arriving - 1] != self._station[leaving + 1] and not (same_line and goes_on)
