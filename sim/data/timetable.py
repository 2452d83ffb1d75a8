"""Trips and their calls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import ref

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints, joined_ranges
from railtide.sim.data.plan import PlanRow
from railtide.sim.data.prepared import Prepared


@dataclass(frozen=True)
class Trip:
    id: str
    line: int
    vehicle: str = ""
    """Trips with the same name run one after another, in order of departure. Blank is a vehicle of its own."""
    capacity: float | None = None
    fixed_until: float | None = None
    """In the scenario's own timetable: times up to and including this one may not be changed."""


class Call(NamedTuple):
    platform: int
    arrival: float
    departure: float
    stops: bool = True
    pickup: bool = True
    drop_off: bool = True


@dataclass(frozen=True, eq=False, repr=False)
class Timetable:
    """All calls in trip order, one array entry each. Times are seconds of the service day.

    Every trip has two calls or more, stops at its last, and its times never run backwards. Positions of lines and
    platforms are those of the scenario that the timetable was read for.
    """

    trips: tuple[Trip, ...]
    first_call: Ints
    """Trip `i` has the calls `first_call[i]:first_call[i + 1]`."""
    platform: Ints
    arrival: Floats
    departure: Floats
    stops: Bools
    pickup: Bools
    drop_off: Bools
    plan: tuple[PlanRow, ...] = field(default=(), init=False)
    """The service plan that these trips were made from, if any. A changed copy has none."""

    @classmethod
    def joined(cls, *parts: "Timetable") -> "Timetable":
        """The trips of each part in turn."""
        first_call = np.cumsum(np.concatenate([[0], *(np.diff(part.first_call) for part in parts)]), dtype=np.int64)
        columns = map(np.concatenate, zip(*(part._columns for part in parts), strict=True))
        return cls(tuple(trip for part in parts for trip in part.trips), first_call, *columns)

    @classmethod
    def from_calls(cls, trips: Iterable[tuple[Trip, Sequence[Call]]]) -> "Timetable":
        listed = list(trips)
        table = np.array([call for _, calls in listed for call in calls], dtype=np.float64).reshape(-1, 6)
        return cls(
            trips=tuple(trip for trip, _ in listed),
            first_call=np.cumsum([0, *(len(calls) for _, calls in listed)], dtype=np.int64),
            platform=table[:, 0].astype(np.int64),
            arrival=table[:, 1].copy(),
            departure=table[:, 2].copy(),
            stops=table[:, 3] != 0,
            pickup=table[:, 4] != 0,
            drop_off=table[:, 5] != 0,
        )

    def __repr__(self) -> str:
        return f"Timetable({len(self.trips)} trips, {len(self.platform)} calls)"

    def calls(self, trip: int) -> list[Call]:
        span = slice(self.first_call[trip], self.first_call[trip + 1])
        return [Call(*row) for row in zip(*(column[span].tolist() for column in self._columns), strict=True)]

    @property
    def _columns(self) -> tuple[Any, ...]:
        return self.platform, self.arrival, self.departure, self.stops, self.pickup, self.drop_off

    def only(self, trips: Sequence[int] | Ints) -> "Timetable":
        """The trips at these positions, in this order."""
        chosen = np.asarray(trips, dtype=np.int64)
        calls = joined_ranges(self.first_call[chosen], self.first_call[chosen + 1])
        first_call = np.append(0, np.cumsum(np.diff(self.first_call)[chosen]))
        return Timetable(
            tuple(self.trips[trip] for trip in chosen), first_call, *(each[calls] for each in self._columns)
        )

    def made_from(self, plan: Sequence[PlanRow]) -> "Timetable":
        """A copy that remembers its plan."""
        copy = replace(self)
        object.__setattr__(copy, "plan", tuple(plan))
        return copy

    @cached_property
    def prepared(self) -> Prepared:
        return Prepared()

    @cached_property
    def trip(self) -> Ints:
        """The trip of each call."""
        return np.repeat(np.arange(len(self.trips)), np.diff(self.first_call))

    @cached_property
    def line(self) -> Ints:
        """The line of each call."""
        return np.array([trip.line for trip in self.trips], dtype=np.int64)[self.trip]

    @cached_property
    def runs(self) -> Ints:
        """The calls that a run follows: all but each trip's last."""
        return np.delete(np.arange(len(self.platform)), self.first_call[1:] - 1)

    @cached_property
    def stop_to_stop(self) -> tuple[Ints, Ints]:
        """By call: the calls at which the run that follows it left a stop, or began its trip, and next stops.

        For a trip's last call, both are that call.
        """
        calls = np.arange(len(self.platform))
        bounds = np.union1d(np.flatnonzero(self.stops), self.first_call[:-1])
        place = np.searchsorted(bounds, calls, side="right")
        reaches = calls.copy()
        reaches[self.runs] = bounds[place[self.runs]]
        return bounds[place - 1], reaches

    @property
    def stopping(self) -> Ints:
        """By call: a number that is the same for calls that serve the same platform in the same way."""
        code: Ints = self.platform * 8 + self.stops * 4 + self.pickup * 2 + self.drop_off
        return code

    @property
    def times(self) -> Floats:
        """Call `c` arrives at entry `2c` and departs at entry `2c + 1`. These positions number the events."""
        times = np.empty(2 * len(self.arrival))
        times[0::2] = self.arrival
        times[1::2] = self.departure
        return times

    def retimed(self, times: Floats) -> "Timetable":
        return replace(self, arrival=times[0::2].copy(), departure=times[1::2].copy())

    @cached_property
    def by_name(self) -> Ints:
        """The trips in the order of their ids, which breaks ties between them."""
        names = [trip.id for trip in self.trips]
        return np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.int64)

    @cached_property
    def _vehicle(self) -> Ints:
        """By trip: a number for its vehicle."""
        numbers: dict[str | int, int] = {}
        return np.array([numbers.setdefault(trip.vehicle or i, i) for i, trip in enumerate(self.trips)], dtype=np.int64)

    def vehicle_links(self) -> Ints:
        """Rows of (trip, the same vehicle's next trip), in the order in which the next trips leave."""
        leaving = self.by_name[np.argsort(self.departure[self.first_call[self.by_name]], kind="stable")]
        places = np.argsort(self._vehicle[leaving], kind="stable")
        links = np.column_stack([places[:-1], places[1:]])[np.diff(self._vehicle[leaving[places]]) == 0]
        trips: Ints = leaving[links[np.argsort(links[:, 1])]]
        return trips

    def duties(self) -> list[list[int]]:
        """Each vehicle's trips in order, the earliest vehicle first."""
        found: dict[int, list[int]] = {}
        for trip in self.by_name[np.argsort(self.departure[self.first_call[self.by_name]], kind="stable")].tolist():
            found.setdefault(self._vehicle[trip], []).append(trip)
        return list(found.values())

    @property
    def vehicles(self) -> int:
        return len({trip.vehicle or index for index, trip in enumerate(self.trips)})

    def counterparts(self, other: "Timetable") -> Ints:
        """For each call, the same call in `other`, or -1 unless `other` has this trip with the same platforms."""
        if self.trips is other.trips and self.platform is other.platform:
            return np.arange(len(self.platform))
        return self.prepared.latest("counterparts", ref(other), lambda: self._match(other)).copy()

    def _match(self, other: "Timetable") -> Ints:
        known = {trip.id: index for index, trip in enumerate(other.trips)}
        theirs = np.array([known.get(trip.id, -1) for trip in self.trips], dtype=np.int64)
        mine = np.flatnonzero(theirs >= 0)
        mine = mine[np.diff(self.first_call)[mine] == np.diff(other.first_call)[theirs[mine]]]
        calls = joined_ranges(self.first_call[mine], self.first_call[mine + 1])
        found = np.full(len(self.platform), -1)
        found[calls] = calls + (other.first_call[theirs] - self.first_call[:-1])[self.trip[calls]]
        differs = np.zeros(len(self.trips), dtype=np.bool_)
        differs[self.trip[calls[self.platform[calls] != other.platform[found[calls]]]]] = True
        found[differs[self.trip]] = -1
        return found
