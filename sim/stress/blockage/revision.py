"""What the control room orders, and the timetable that follows from it. Calls are those of the planned timetable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints, joined_ranges
from railtide.sim.data.timetable import Timetable, Trip


class Turn(NamedTuple):
    """The vehicle that arrives with the call `ends` goes on with the departure of the call `begins`.

    That one order turns a train short, cancels trips or gives a vehicle another's diagram, since whatever no vehicle
    then reaches is not run.
    """

    ends: int
    begins: int
    leaves: float
    ordered: float
    """When the order takes effect."""
    instead: int
    """The call whose departure the vehicle would otherwise have made next."""


@dataclass(frozen=True)
class Orders:
    turns: tuple[tuple[Turn, ...], ...] = ()
    """Those of one group stand or fall together, as when two vehicles exchange their diagrams."""
    passes: tuple[tuple[int, ...], ...] = ()
    """Each group is the successive calls at which one train does not stop."""
    holds: Mapping[int, float] = field(default_factory=dict)
    """By call: the train does not leave before this time."""

    def __bool__(self) -> bool:
        return bool(self.turns or self.passes or self.holds)

    def still_possible(self, times: Floats, now: float) -> "Orders":
        """Without those for which a train that runs at these `times` is already too far."""
        turns = (
            group
            for group in self.turns
            if all(min(times[2 * turn.instead + 1], times[2 * turn.begins + 1]) >= now for turn in group)
        )
        passes = (calls for calls in self.passes if times[2 * calls[0] - 1] >= now)
        return replace(self, turns=tuple(turns), passes=tuple(passes))


class _InDiagramOrder(Timetable):
    """Lists each vehicle's trips in turn, since their rough times need not tell which comes first."""

    def vehicle_links(self) -> Ints:
        earlier = np.flatnonzero([one.vehicle == other.vehicle != "" for one, other in pairwise(self.trips)])
        return np.column_stack([earlier, earlier + 1])


class Revision(NamedTuple):
    """The trips as control has revised them."""

    expected: Timetable
    """At about the times that they will run, which give their order at each platform and the passengers' routes."""
    call: Ints
    """By call: the planned timetable's."""
    planned: Floats
    """By event: the time that the train aims at."""
    not_before: Floats
    ordered: Floats
    """By call: when a train that is turned short there begins to turn. Else infinite."""

    @property
    def event(self) -> Ints:
        """By event: the planned timetable's."""
        return np.column_stack([2 * self.call, 2 * self.call + 1]).ravel()


class _Piece(NamedTuple):
    """A trip, or the part of one that a vehicle runs."""

    trip: Trip
    first: int
    last: int
    turn: Turn | None
    """The order by which it begins on the way."""


def next_trips(timetable: Timetable) -> Ints:
    """By trip: its vehicle's next trip, or -1."""
    following = np.full(len(timetable.trips), -1)
    earlier, later = timetable.vehicle_links().T
    following[earlier] = later
    return following


class Reviser:
    """Revises one timetable, whose trains would run at the `left_alone` times. `within` may choose some trips."""

    def __init__(self, planned: Timetable, left_alone: Floats, within: Bools | None = None) -> None:
        self.timetable = planned
        self._planned = planned.times
        self._left_alone = left_alone
        self._within = np.ones(len(planned.trips), dtype=np.bool_) if within is None else within
        self._next = next_trips(planned).tolist()
        self._first_call: list[int] = planned.first_call.tolist()
        self._first_trips = sorted(set(range(len(planned.trips))) - set(self._next))
        self._names = {trip.id for trip in planned.trips} | {trip.vehicle for trip in planned.trips}

    def _unused(self, name: str) -> str:
        while name in self._names:
            name += "+"
        return name

    def _pieces(self, orders: Orders) -> Iterator[_Piece]:
        """Follow each vehicle through its day."""
        timetable = self.timetable
        turns: dict[int, list[Turn]] = {}
        for turn in sorted(turn for group in orders.turns for turn in group):
            turns.setdefault(int(timetable.trip[turn.ends]), []).append(turn)
        for index in self._first_trips:
            vehicle = timetable.trips[index].vehicle or self._unused(timetable.trips[index].id)
            first = self._first_call[index]
            begun: Turn | None = None
            while index >= 0:
                ended = next((turn for turn in turns[index] if turn.ends > first), None) if index in turns else None
                if self._within[index]:
                    trip = timetable.trips[index]
                    if first > self._first_call[index]:
                        trip = replace(trip, id=self._unused(trip.id), vehicle=vehicle)
                    elif trip.vehicle != vehicle and orders.turns:
                        trip = replace(trip, vehicle=vehicle)
                    last = ended.ends if ended else self._first_call[index + 1] - 1
                    yield _Piece(trip, first, last, begun if first > self._first_call[index] else None)
                index = int(timetable.trip[ended.begins]) if ended else self._next[index]
                first = ended.begins if ended else self._first_call[index]
                begun = ended

    def revised(self, orders: Orders) -> Revision:
        timetable = self.timetable
        times = self._left_alone
        pieces = list(self._pieces(orders))
        first, last = np.array([(piece.first, piece.last) for piece in pieces], dtype=np.int64).reshape(-1, 2).T
        call = joined_ranges(first, last + 1)
        first_call = np.append(0, np.cumsum(last + 1 - first))
        planned = self._planned.reshape(-1, 2)[call]
        expected = times.reshape(-1, 2)[call]
        not_before = np.full((len(timetable.platform), 2), -np.inf)
        not_before[list(orders.holds), 1] = list(orders.holds.values())
        not_before = not_before[call]
        turned = {turn.ends: turn.ordered for group in orders.turns for turn in group if turn.ends == turn.instead}
        ordered = np.full(len(call), np.inf)
        ordered[first_call[1:] - 1] = [turned.get(each, np.inf) for each in last.tolist()]
        not_before[first_call[1:] - 1] = -np.inf
        np.copyto(not_before[:, 1], ordered, where=ordered < np.inf)
        stops = timetable.stops[call]
        for piece, low, high in zip(pieces, first_call.tolist(), first_call[1:].tolist(), strict=False):
            if piece.turn:
                expected[low:high] = planned[low:high] + (piece.turn.leaves - planned[low, 1])
                not_before[low] = np.maximum(not_before[low], expected[low])
        for passed in np.flatnonzero(np.isin(call, [each for calls in orders.passes for each in calls])).tolist():
            # The train saves the dwell, yet leaves no later station before its published time.
            rest = slice(passed + 1, first_call[np.searchsorted(first_call, passed, side="right")])
            not_before[rest, 1] = np.maximum(not_before[rest, 1], timetable.departure[call[rest]])
            planned[rest] -= planned[passed, 1] - planned[passed, 0]
            planned[passed, 1] = planned[passed, 0]
            expected[passed, 0] = expected[passed, 1]
            not_before[passed] = -np.inf
            stops[passed] = False
        trips = _InDiagramOrder(
            tuple(piece.trip for piece in pieces),
            first_call,
            timetable.platform[call],
            expected[:, 0].copy(),
            expected[:, 1].copy(),
            stops,
            timetable.pickup[call],
            timetable.drop_off[call],
        )
        return Revision(trips, call, planned.ravel(), not_before.ravel(), ordered)
