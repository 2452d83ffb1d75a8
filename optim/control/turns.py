"""Ways to turn trains short, cancel trips and exchange vehicles, with a rough guess at what each would save."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtide.optim.control.outlook import Outlook, Projection
from railtide.optim.control.spacing import gaps
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.stress.blockage.revision import Turn, next_trips
from railtide.sim.stress.blockage.track import turning_places

_WORTH_S = 60.0
"""A turned train must leave at least this much sooner than the trip that it takes over would have."""
_LONGEST_GAP_S = 3600.0
_APART_S = 1e7
"""More than any time of day."""


class Idea(NamedTuple):
    guess_s: float
    """Passenger seconds saved. It only says which ideas to try first."""
    turns: tuple[Turn, ...]

    @property
    def calls(self) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((turn.ends, turn.begins) for turn in self.turns))


class TurnFinder:
    """Looks at one projection. Trips are positions in the planned timetable, and each is turned at most once."""

    def __init__(self, outlook: Outlook, projection: Projection, now: float, until: float) -> None:
        scenario = outlook.scenario
        self.timetable = timetable = outlook.timetable
        self.now = now
        self.until = until
        self.times = projection.times
        self.station = scenario.station_of[timetable.platform]
        self.can_turn = turning_places(scenario).turns[self.station] & timetable.stops
        self.turnaround_s = infrastructure_of(scenario).turnaround_s[timetable.platform]
        self.first = timetable.first_call[:-1]
        self.last = timetable.first_call[1:] - 1
        self.next = next_trips(timetable)
        self.before = np.full(len(self.next) + 1, -1)
        self.before[self.next] = np.arange(len(self.next))
        as_run = projection.as_run
        runs = as_run.runs
        call = projection.sequel.revision.call[runs]
        flows = projection.sequel.day.outcome.flows
        ahead_s, behind_s = gaps(as_run)
        self.boarding, self.load, self.gap_ahead_s, self.gap_behind_s = by_call = np.zeros((4, len(self.station)))
        by_call[:, call] = flows.boarding[runs], flows.load[runs], ahead_s[runs], behind_s[runs]
        self.departures = np.sort(as_run.platform[runs] * _APART_S + as_run.departure[runs])
        """Of all platforms, one after another."""

        orders = projection.orders
        ordered = [call for group in orders.turns for turn in group for call in turn[:2]]
        ordered += [calls[0] for calls in orders.passes]
        promised = {name for link in scenario.connections for name in (link.from_trip, link.to_trip)}
        self.free = np.array([trip.id not in promised and trip.fixed_until is None for trip in timetable.trips])
        self.free[timetable.trip[ordered]] = False
        self.free &= ~np.isnan(self.times[2 * self.first + 1] + self.times[2 * self.last])
        late = self.times - outlook.unblocked.times > _WORTH_S
        self.late = np.bincount(np.repeat(timetable.trip, 2), late, len(timetable.trips)) > 0
        self._turning_calls: dict[int, dict[int, int]] = {}
        begins = self.can_turn & (self.free & self.late)[timetable.trip]
        begins[self.first] = begins[self.last] = False
        self._begins = np.flatnonzero(begins)
        """The calls from which another vehicle might take over a late trip."""

    def _places(self, trip: int) -> dict[int, int]:
        """By station: the trip's call at each place where trains can turn, if it comes there once."""
        if trip not in self._turning_calls:
            calls = self.first[trip] + np.flatnonzero(self.can_turn[self.first[trip] : self.last[trip] + 1])
            stations = self.station[calls].tolist()
            once = zip(stations, calls.tolist(), strict=True)
            self._turning_calls[trip] = {station: call for station, call in once if stations.count(station) == 1}
        return self._turning_calls[trip]

    def _instead(self, ends: int) -> int:
        """The call whose departure the vehicle would make next, or -1."""
        trip = self.timetable.trip[ends]
        if ends < self.last[trip]:
            return int(ends)
        return int(self.first[self.next[trip]]) if self.next[trip] >= 0 else -1

    def _turn(self, ends: int, begins: int) -> Turn:
        """A train that already stands where it is to turn needs its whole turnaround from now."""
        instead = self._instead(ends)
        arrives = self.times[2 * ends]
        stands = max(arrives, self.now) if instead == ends else arrives
        leaves = float(np.ceil(max(stands + self.turnaround_s[begins], self.timetable.departure[begins], self.now)))
        ordered = stands if instead == ends else min(self.times[2 * instead + 1], leaves)
        return Turn(int(ends), int(begins), leaves, float(ordered), instead)

    def _guess_s(self, *turns: Turn) -> float:
        """A train that splits a gap saves the product of the two parts for each passenger a second who comes for it.

        Those who lose their train wait for the next.
        """
        saved_s = 0.0
        for turn in turns:
            given_up = slice(turn.instead, self.last[self.timetable.trip[turn.instead]])
            saved_s -= float(self.boarding[given_up] @ self.gap_behind_s[given_up])
            saved_s -= (self.load[turn.ends] - self.boarding[turn.ends]) * self.gap_behind_s[turn.ends]
            taken = slice(turn.begins, self.last[self.timetable.trip[turn.begins]])
            rate = (self.boarding[taken] / np.maximum(self.gap_ahead_s[taken], _WORTH_S)).sum()
            zero = self.timetable.platform[turn.begins] * _APART_S
            place = np.searchsorted(self.departures, zero + turn.leaves)
            near = self.departures[max(place - 2, 0) : place + 2] - zero
            near = near[np.abs(near - self.times[2 * turn.begins + 1]) > 1e-3] - turn.leaves
            saved_s += rate * -near[near < 0].max(initial=-_LONGEST_GAP_S) * near[near >= 0].min(initial=_LONGEST_GAP_S)
        if len(turns) == 1:  # The vehicle's own next trip is given up too.
            following = self.next[self.timetable.trip[turns[0].instead]]
            given_up = slice(self.first[following], self.last[following])
            saved_s -= float(self.boarding[given_up] @ self.gap_behind_s[given_up])
        return float(saved_s)

    def ideas(self) -> list[Idea]:
        """The most promising first."""
        trip = self.timetable.trip
        arrives = self.times[0::2]
        leaves = self.times[1::2].copy()
        leaves[self.last] = np.append(leaves[self.first], np.nan)[self.next]
        ends = self.can_turn & self.free[trip] & (leaves >= self.now) & (arrives < self.until)
        ends &= self.late[trip] | np.append(self.late, False)[self.next][trip]
        groups = [group for call in np.flatnonzero(ends).tolist() for group in self._groups(call)]
        return sorted((Idea(self._guess_s(*group), group) for group in groups), reverse=True)

    def _groups(self, ends: int) -> Iterator[tuple[Turn, ...]]:
        own = int(self.timetable.trip[ends])
        if ends == self.last[own]:
            yield from self._cancelled(own)
            return
        # The trips that come the other way, through the station that this one would reach next.
        calls = self._begins
        calls = calls[(self.station[calls] == self.station[ends]) & (self.station[calls - 1] == self.station[ends + 1])]
        turns = [
            self._turn(ends, begins) for begins in calls[self.times[2 * calls + 1] > self.times[2 * ends]].tolist()
        ]
        turns = [turn for turn in turns if self.times[2 * turn.begins + 1] - turn.leaves >= _WORTH_S]
        for place, turn in enumerate(sorted(turns, key=lambda turn: self.times[2 * turn.begins + 1])):
            other = int(self.timetable.trip[turn.begins])
            if other == self.next[own]:
                yield (turn,)
            elif place < 3:
                yield from ((turn, back) for back in self._ways_back(own, ends, other, turn.begins))

    def _cancelled(self, own: int) -> Iterator[tuple[Turn, ...]]:
        """The vehicle leaves out its next two trips, if they would bring it back here, and waits for the third."""
        out = self.next[own]
        back = self.next[out] if out >= 0 else -1
        again = self.next[back] if back >= 0 else -1
        returns = again >= 0 and self.station[self.first[again]] == self.station[self.last[own]]
        if returns and self.late[out] and self.free[[out, back]].all():
            yield (self._turn(self.last[own], self.first[again]),)

    def _ways_back(self, own: int, ends: int, other: int, begins: int) -> Iterator[Turn]:
        """How the other trip's vehicle can take over what is left of this vehicle's diagram: the nearest two places."""
        found = 0
        for station, call in reversed(self._places(other).items()):
            if call >= begins:
                continue
            onward = self._places(own).get(station, -1)
            arrives = call
            if call == self.first[other]:  # It has yet to set out.
                arrives = self.last[self.before[other]] if self.before[other] >= 0 else -1
            if onward == self.last[own]:
                onward = self.first[self.next[own]] if self.next[own] >= 0 else -1
            elif onward <= ends:
                continue
            if min(arrives, onward) < 0 or found == 2:
                continue
            still_there = self.times[2 * call + 1] >= self.now and self.times[2 * onward + 1] >= self.now
            usable = self.free[self.timetable.trip[arrives]] and self.timetable.stops[onward]
            if still_there and usable and self.station[arrives] == self.station[onward]:
                back = self._turn(arrives, onward)
                if back.leaves <= self.times[2 * onward + 1] + self.gap_behind_s[onward]:
                    found += 1
                    yield back
