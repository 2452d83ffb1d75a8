"""The skipping set: the calls that a train may pass, and the rules that tie them together.

A pattern has one entry for each of these calls, true where the train passes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railtide.sim.arrays import Bools, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import fixed_events, in_order, neighbours
from railtide.sim.spelling import did_you_mean


def _named(names: Sequence[str], ids: list[str], labels: list[str], kind: str) -> Bools:
    """By record: whether one of `names` means it. An id comes before a name, and the exact spelling before others."""
    chosen = np.zeros(len(ids), dtype=np.bool_)
    for name in names:
        matches = [[text == name for text in texts] for texts in (ids, labels)]
        matches += [[text.casefold() == name.strip().casefold() for text in texts] for texts in (ids, labels)]
        if not (found := next(filter(any, matches), None)):
            hint = did_you_mean(name, ids + labels)
            raise InputError(
                f'The skipping set names the {kind} "{name}", which the scenario lacks.{hint} '
                f"Correct it in --skip-{kind}s, or in skipping.{kind}s of scenario.toml."
            )
        chosen |= found
    return chosen


def _courses(timetable: Timetable) -> Ints:
    """By trip: one number for the trips of a line that make the same calls."""
    numbers: dict[tuple[int, bytes], int] = {}
    keys = zip(timetable.trips, np.split(timetable.stopping, timetable.first_call[1:-1]), strict=True)
    return np.array([numbers.setdefault((trip.line, calls.tobytes()), len(numbers)) for trip, calls in keys])


def _free_trips(scenario: Scenario, timetable: Timetable, course: Ints) -> Bools:
    """Trips under way keep their stops. So does the last of each course, unless the planner names the trips."""
    ids = [trip.id for trip in timetable.trips]
    named = scenario.settings.skipping.trips
    if named:
        free = _named(named, ids, ids, "trip")
    else:
        by_departure = np.lexsort((timetable.departure[timetable.first_call[:-1]], course))
        free = np.zeros(len(ids), dtype=np.bool_)
        free[neighbours(by_departure, course)[0]] = True
    free[timetable.trip[fixed_events(scenario, timetable)[0] // 2]] = False
    loaded = {group.trip for group in scenario.initial.on_board}
    free[[name in loaded for name in ids]] = False
    return free


def line_order(scenario: Scenario, timetable: Timetable) -> tuple[Ints, Ints]:
    """All calls by line and platform, and there by departure; and by call, the number of its line and platform."""
    group = timetable.line * len(scenario.platforms) + timetable.platform
    ordered = in_order(timetable, np.arange(len(group)))
    return ordered[np.argsort(group[ordered], kind="stable")], group


def _successive(scenario: Scenario, timetable: Timetable) -> Ints:
    """Rows of two calls that follow each other at a platform, among all its trains or among those of one line."""
    on_platform = neighbours(in_order(timetable, np.arange(len(timetable.platform))), timetable.platform)
    return np.concatenate([on_platform, neighbours(*line_order(scenario, timetable))], axis=1).T


@dataclass(frozen=True, eq=False)
class SkippingSet:
    timetable: Timetable
    """It stops at all of `calls`. What else it passes stays passed."""
    calls: Ints
    rivals: Ints
    """Rows of two entries of a pattern that may not both be passed."""
    course: Ints
    """By trip."""

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "SkippingSet":
        skipping = scenario.settings.skipping
        stations = scenario.stations
        if not skipping.stations:
            raise InputError(
                "The skip-stop method needs the stations that trains may pass. List their ids or names in "
                "--skip-stations, or in skipping.stations of scenario.toml."
            )
        named = _named(skipping.stations, [s.id for s in stations], [s.label for s in stations], "station")
        course = _courses(timetable)
        passable = (named[scenario.station_of] & ~infrastructure_of(scenario).terminus)[
            timetable.platform
        ] & timetable.stops
        passable &= _free_trips(scenario, timetable, course)[timetable.trip]
        passable[timetable.first_call[:-1]] = passable[timetable.first_call[1:] - 1] = False
        pairs = _successive(scenario, timetable)[: None if not skipping.successive else 0]
        passable[pairs[~timetable.stops[pairs].all(axis=1)]] = False
        if not passable.any():
            raise InputError(
                "No train can pass a station of the skipping set. A trip stops where it begins and ends and at a "
                "terminus. Trips under way keep their stops, as does the last on each route unless it is named. "
                "Name other stations in --skip-stations, or other trips in --skip-trips."
            )
        calls = np.flatnonzero(passable)
        return cls(timetable, calls, np.searchsorted(calls, pairs[passable[pairs].all(axis=1)]), course)

    @property
    def trip(self) -> Ints:
        """By entry of a pattern."""
        return self.timetable.trip[self.calls]

    @property
    def platform(self) -> Ints:
        """By entry of a pattern."""
        return self.timetable.platform[self.calls]

    def allows(self, pattern: Bools) -> bool:
        return not pattern[self.rivals].all(axis=1).any()

    def rivals_of(self, entry: int) -> Ints:
        rivals: Ints = self.rivals[self.rivals[:, ::-1] == entry]
        return rivals

    def applied(self, pattern: Bools) -> Timetable:
        """With these stops, at the old times."""
        stops = self.timetable.stops.copy()
        stops[self.calls] = ~pattern
        return replace(self.timetable, stops=stops)
