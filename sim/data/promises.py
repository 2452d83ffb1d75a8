"""A scenario's connections, found among the calls of one timetable."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.connections import Connection
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class CallPairs(NamedTuple):
    """An arrival and a departure that must follow it."""

    arriving: Ints
    leaving: Ints
    least_s: Floats
    """For a timed transfer, the time that it must allow. For linked trips, the most that may be asked between them."""


class Promises(NamedTuple):
    timed: CallPairs
    stay_seated: CallPairs
    must_alight: CallPairs
    coupled_calls: Ints
    """[2, n]: calls that two portions make as one train."""
    coupled_events: Ints
    """[2, n]: their events that happen at the same instant."""

    @property
    def linked(self) -> CallPairs:
        return CallPairs._make(map(np.concatenate, zip(self.stay_seated, self.must_alight, strict=True)))


class _CallFinder:
    """Looks up the calls of named trips."""

    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        self.timetable = timetable
        self._station = scenario.station_of[timetable.platform].tolist()
        first = timetable.first_call.tolist()
        self._spans = {trip.id: range(first[i], first[i + 1]) for i, trip in enumerate(timetable.trips)}

    def spans(self, connection: Connection) -> tuple[range, range]:
        if connection.from_trip == connection.to_trip:
            return range(0), range(0)
        return self._spans.get(connection.from_trip, range(0)), self._spans.get(connection.to_trip, range(0))

    def at(self, calls: range, station: int | None) -> list[int]:
        return [call for call in calls if self._station[call] == station]

    def meetings(self, connection: Connection) -> list[tuple[int, int]]:
        """The arrivals and departures that it could mean. There are several where a trip calls at a station twice."""
        feeder, onward = self.spans(connection)
        if connection.kind != "timed":
            return list(product(feeder[-1:], onward[:1]))
        there = connection.station if connection.to_station is None else connection.to_station
        return list(product(self.at(feeder[1:], connection.station), self.at(onward[:-1], there)))

    def slack_s(self, meeting: tuple[int, int]) -> float:
        return float(self.timetable.departure[meeting[1]] - self.timetable.arrival[meeting[0]])

    def closest(self, meetings: list[tuple[int, int]]) -> int:
        """The position of the tightest that is made, or else of the nearest miss."""
        slacks = [self.slack_s(meeting) for meeting in meetings]
        return min(range(len(slacks)), key=lambda i: (slacks[i] < 0, abs(slacks[i])))

    def shared(self, connection: Connection) -> list[tuple[int, int]]:
        """The longest run of calls at the same platforms from its first station to its last."""
        one, other = self.spans(connection)
        platform = self.timetable.platform
        longest = list[tuple[int, int]]()
        for a, b in product(self.at(one, connection.station), self.at(other, connection.station)):
            pairs = []
            for pair in zip(range(a, one.stop), range(b, other.stop), strict=False):
                if platform[pair[0]] != platform[pair[1]]:
                    break
                pairs.append(pair)
                if self._station[pair[0]] == connection.to_station and len(pairs) > max(len(longest), 1):
                    longest = pairs.copy()
        return longest


def _meeting(connection: Connection, calls: _CallFinder, own: _CallFinder) -> tuple[int, int, float] | None:
    """Its calls, and its slack in the scenario's own timetable: infinite if that lacks or misses it."""
    if not (meetings := calls.meetings(connection)):
        return None
    published = own.meetings(connection)
    slack_s = math.inf
    chosen = own.closest(published) if published else 0
    if published and own.slack_s(published[chosen]) >= 0:
        slack_s = own.slack_s(published[chosen])
    return *meetings[chosen if len(meetings) == len(published) else calls.closest(meetings)], slack_s


def _coupled_events(
    connection: Connection, shared: list[tuple[int, int]], calls: _CallFinder, own: _CallFinder
) -> Ints:
    """Those of the shared runs; and before and after them, where the portions already stand as one and stay so."""
    events: Ints = (2 * np.array(shared)[:, None, :] + np.arange(2)[:, None]).reshape(-1, 2)
    published = own.shared(connection)
    (one, other) = calls.spans(connection)
    together = [shared[0] == (one[0], other[0]), shared[-1] == (one[-1], other[-1])]
    for end, times in ((0, own.timetable.arrival), (-1, own.timetable.departure)):
        together[end] &= not published or bool(times[published[end][0]] == times[published[end][1]])
    return events[1 - together[0] : len(events) - 1 + together[-1]]


def _find(scenario: Scenario, timetable: Timetable) -> Promises:
    found: dict[str, list[tuple[int, int, float]]] = {"timed": [], "stay_seated": [], "must_alight": []}
    coupled = list[tuple[int, int]]()
    events = [np.empty((0, 2), dtype=np.int64)]
    if scenario.connections:
        calls = _CallFinder(scenario, timetable)
        own = _CallFinder(scenario, scenario.reference)
        rules = infrastructure_of(scenario).transfers
        platform = timetable.platform
        line = timetable.line
        for connection in dict.fromkeys(scenario.connections):
            if connection.kind == "coupled":
                if shared := calls.shared(connection):
                    coupled += shared
                    events.append(_coupled_events(connection, shared, calls, own))
            elif meeting := _meeting(connection, calls, own):
                a, b, least_s = meeting
                if connection.kind == "timed":
                    walk = rules.promised(platform[a], platform[b], line[a], line[b])
                    least_s = min(least_s, max(sum(walk), scenario.settings.dwell.min_s))
                found[connection.kind].append((a, b, least_s))
    columns = (np.array(rows, dtype=np.float64).reshape(-1, 3).T for rows in found.values())
    timed, seated, alight = (CallPairs(a.astype(np.int64), b.astype(np.int64), least) for a, b, least in columns)
    return Promises(timed, seated, alight, np.array(coupled, dtype=np.int64).reshape(-1, 2).T, np.concatenate(events).T)


def promises_of(scenario: Scenario, timetable: Timetable) -> Promises:
    """The connections that are not void in `timetable`."""
    return scenario.prepared.latest("promises", timetable, lambda: _find(scenario, timetable))


def among(first: Ints, second: Ints, pairs: CallPairs) -> Ints:
    """For each pair of calls, its row in `pairs`, or -1."""
    if not len(pairs.arriving):
        return np.full(len(first), -1)
    rows = {pair: row for row, pair in enumerate(zip(pairs.arriving.tolist(), pairs.leaving.tolist(), strict=True))}
    return np.array([rows.get(pair, -1) for pair in zip(first.tolist(), second.tolist(), strict=True)], dtype=np.int64)
