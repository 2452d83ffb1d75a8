"""Changes to single trips, as a planner makes them on a time-distance diagram."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.sim.arrays import Ints, joined_ranges
from railtide.sim.data.horizon import widened_for
from railtide.sim.data.ranges import DURATION, TIME
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.errors import InputError
from railtide.sim.service.vehicles import chain_anew
from railtide.sim.spelling import did_you_mean

Trips = str | Iterable[str]
Course = tuple[Trip, int, int]
"""A trip, and where its calls begin and end in the timetable that they are taken from."""


class Editor:
    """Edits a timetable, by default the scenario's own. Trips are named by id, and stations by id or name.

    An edit may break limits, which `simulate` lists and `repair` mends. One that is refused changes nothing.
    """

    def __init__(self, scenario: ScenarioLike, timetable: TimetableLike = None) -> None:
        inputs = resolve(scenario, timetable)
        self._scenario = inputs.scenario
        self.timetable = inputs.timetable

    @property
    def variant(self) -> Scenario:
        """The scenario with the edited timetable as its own. Rules and habits still refer to the published one."""
        if self.timetable is self._scenario.timetable:
            return self._scenario
        scenario = widened_for(self._scenario, self.timetable)
        return replace(scenario, timetable=self.timetable, published=scenario.reference)

    def move(self, trips: Trips, seconds: float) -> None:
        """Run trips so much later, or earlier if `seconds` is negative."""
        moved = np.isin(self.timetable.trip, self._unpinned(trips))
        self.timetable = _later(self.timetable, np.repeat(moved, 2).nonzero()[0], seconds)

    def set_dwell(self, trip: str, station: str, seconds: float) -> None:
        """The rest of the trip moves with the departure. At a trip's first station, the arrival moves instead."""
        DURATION.check("The dwell", seconds)
        timetable = self.timetable
        (index,) = self._unpinned(trip)
        first, end = timetable.first_call[index : index + 2]
        call = self._call_at(index, station)
        longer_s = seconds - (timetable.departure[call] - timetable.arrival[call])
        if call == first:
            self.timetable = _later(timetable, np.array([2 * call]), -longer_s)
        else:
            self.timetable = _later(timetable, np.arange(2 * call + 1, 2 * end), longer_s)

    def add(self, trips: Trips, seconds: float) -> list[str]:
        """Add a copy of each trip, so much later and with a vehicle of its own. Returns the new ids."""
        courses = self._courses()
        taken = {trip.id for trip in (*self.timetable.trips, *self._scenario.reference.trips)}
        copies = []
        for trip, first, end in (courses[index] for index in self._positions(trips)):
            name = next(name for number in count(1) if (name := f"{trip.id}+{number}") not in taken)
            taken.add(name)
            copies.append((replace(trip, id=name, vehicle="", fixed_until=None), first, end))
        longer = _of_courses(self.timetable, [*courses, *copies])
        self.timetable = _later(longer, np.arange(2 * len(self.timetable.platform), 2 * len(longer.platform)), seconds)
        return [trip.id for trip, _, _ in copies]

    def cancel(self, trips: Trips) -> None:
        """A vehicle keeps its other trips, so it runs empty unless its way back is cancelled too."""
        cancelled = set(self._unpinned(trips))
        if len(cancelled) == len(self.timetable.trips):
            raise InputError("That would cancel every trip. Keep at least one.")
        self.timetable = self.timetable.only(
            [trip for trip in range(len(self.timetable.trips)) if trip not in cancelled]
        )

    def turn_short(self, trip: str, station: str) -> None:
        """End a trip at a station on its way. If its vehicle's next trip stops there too, that one begins there."""
        (index,) = self._unpinned(trip)
        courses = self._courses()
        if not len(calls := self._stops_on_the_way(index, station)):
            raise InputError(f'Trip "{trip}" does not stop at "{station}" on its way. Choose a stop between its ends.')
        courses[index] = courses[index][0], courses[index][1], int(calls[0]) + 1
        following = dict(self.timetable.vehicle_links().tolist()).get(index)
        if following is not None and len(calls := self._stops_on_the_way(following, station)):
            self._unpinned(self.timetable.trips[following].id)
            courses[following] = courses[following][0], int(calls[-1]), courses[following][2]
        self.timetable = _of_courses(self.timetable, courses)

    def pin(self, trips: Trips, pinned: bool = True) -> None:
        """No edit may change a pinned trip's times, nor may `optimize` or `repair` of the `variant`."""
        timetable = self.timetable
        changed = list(timetable.trips)
        for index in self._positions(trips):
            ends = float(timetable.departure[timetable.first_call[index + 1] - 1])
            changed[index] = replace(changed[index], fixed_until=ends if pinned else None)
        self.timetable = replace(timetable, trips=tuple(changed))

    def chain_vehicles(self) -> None:
        """Run the trips with the fewest vehicles, none of which runs empty."""
        self.timetable = chain_anew(self._scenario, self.timetable)

    def _courses(self) -> list[Course]:
        first = self.timetable.first_call.tolist()
        return list(zip(self.timetable.trips, first, first[1:], strict=False))

    def _positions(self, trips: Trips) -> list[int]:
        known = {trip.id: index for index, trip in enumerate(self.timetable.trips)}
        names = [trips] if isinstance(trips, str) else list(dict.fromkeys(trips))
        for name in names:
            if name not in known:
                raise InputError(f'The timetable has no trip "{name}".{did_you_mean(str(name), known)}')
        return [known[name] for name in names]

    def _unpinned(self, trips: Trips) -> list[int]:
        positions = self._positions(trips)
        for trip in (self.timetable.trips[index] for index in positions):
            if trip.fixed_until is not None:
                raise InputError(f'Trip "{trip.id}" is pinned. Unpin it to change it.')
        return positions

    def _calls_at(self, trip: int, station: str) -> Ints:
        stations = self._scenario.stations
        named = [index for index, each in enumerate(stations) if each.id == station]
        named = named or [index for index, each in enumerate(stations) if each.name == station]
        calls = np.arange(*self.timetable.first_call[trip : trip + 2])
        at = self._scenario.station_of[self.timetable.platform[calls]]
        return calls[np.isin(at, named) & self.timetable.stops[calls]]

    def _call_at(self, trip: int, station: str) -> int:
        """The first, where a trip stops there twice."""
        if not len(calls := self._calls_at(trip, station)):
            raise InputError(
                f'Trip "{self.timetable.trips[trip].id}" does not stop at "{station}". Name one of its stops.'
            )
        return int(calls[0])

    def _stops_on_the_way(self, trip: int, station: str) -> Ints:
        first, end = self.timetable.first_call[trip : trip + 2]
        calls = self._calls_at(trip, station)
        between: Ints = calls[(calls > first) & (calls < end - 1)]
        return between


def _later(timetable: Timetable, events: Ints, seconds: float) -> Timetable:
    times = timetable.times
    times[events] += seconds
    if not TIME.holds(times).all():
        raise InputError(f"{seconds:g} s would take a trip off the calendar. Times must lie within 31 days.")
    return timetable.retimed(times)


def _of_courses(timetable: Timetable, courses: Sequence[Course]) -> Timetable:
    trips, firsts, ends = zip(*courses, strict=True)
    calls = joined_ranges(np.array(firsts), np.array(ends))
    return Timetable(
        trips,
        np.append(0, np.cumsum(np.subtract(ends, firsts))),
        timetable.platform[calls],
        timetable.arrival[calls],
        timetable.departure[calls],
        timetable.stops[calls],
        timetable.pickup[calls],
        timetable.drop_off[calls],
    )
