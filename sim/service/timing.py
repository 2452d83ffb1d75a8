"""The times of new trips, from the profiles of an existing timetable."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.errors import InputError
from railtide.sim.rules.profiles import Profiles
from railtide.sim.rules.repair import rounded_up
from railtide.sim.service.patterns import patterns_of


class Timings(NamedTuple):
    """Trips of one pattern."""

    times: Floats
    """[trip, event], where call `c` arrives at `2c` and departs at `2c + 1`."""
    period: Ints
    """[trip, call]."""


class TripTimes:
    """Times new trips by the profiles of `timetable`, within the limits.

    Where `timetable` has no train, they take the fastest run and the dwell floor.
    """

    def __init__(self, scenario: Scenario, timetable: Timetable, period_starts: Floats) -> None:
        self.scenario = scenario
        self.step_s = float(scenario.settings.operable.step_s)
        self.needed_s = np.zeros((len(period_starts), len(scenario.platforms), 2))
        """[period, platform, at an end of the trip]: the dwell that passengers have been found to need."""
        self._profiles = Profiles(scenario, timetable, period_starts)
        self._infrastructure = infrastructure_of(scenario)
        self._usual: dict[Pattern, tuple[Floats, Floats]] = {}
        self._rules = _boarding_rules(scenario.closure_day.ordinary.reference if scenario.closure_day else timetable)

    def period(self, times: Floats) -> Ints:
        return self._profiles.period(times)

    def _usual_times(self, pattern: Pattern) -> tuple[Floats, Floats]:
        """[call, period]: the dwell before the passengers' need is known, and the run that follows."""
        if pattern not in self._usual:
            calls = [Call(platform, 0.0, 0.0, stops) for platform, stops in zip(*pattern[1:], strict=True)]
            trip = Timetable.from_calls([(Trip("", pattern.line), calls)])
            limits = self._infrastructure
            runs = limits.runs(trip)
            dwell_s, run_s = map(np.nan_to_num, self._profiles.for_new_trips(trip))
            floor, longest = (
                np.where(trip.stops, s[trip.platform], 0.0) for s in (limits.min_dwell_s, limits.max_dwell_s)
            )
            self._usual[pattern] = (
                self._within(dwell_s, floor, longest, pattern, "dwell at"),
                self._within(run_s, runs.min_s, runs.max_s, pattern, "running time from"),
            )
        return self._usual[pattern]

    def _within(self, seconds: Floats, least: Floats, most: Floats, pattern: Pattern, what: str) -> Floats:
        low, high = rounded_up(least, self.step_s), -rounded_up(-most, self.step_s)
        for call in np.flatnonzero(low > high)[:1].tolist():
            station = self.scenario.stations[self.scenario.station_of[pattern.platforms[call]]].label
            raise InputError(
                f"the {what} {station} must be from {least[call]:g} to {most[call]:g} s, and no multiple of "
                f"{self.step_s:g} s is. Widen those limits, or choose a smaller operable.step_s."
            )
        return np.clip(np.round(seconds / self.step_s) * self.step_s, low[:, None], high[:, None])

    def timings(self, pattern: Pattern, dispatches: Floats) -> Timings:
        """Raises InputError if the limits leave a run or a dwell no multiple of the step."""
        usual_s, run_s = self._usual_times(pattern)
        count = len(pattern.platforms)
        ends = np.zeros(len(pattern.platforms), dtype=np.int64)
        ends[[0, -1]] = 1
        dwell_s = np.maximum(usual_s, self.needed_s[:, pattern.platforms, ends].T * np.array(pattern.stops)[:, None])
        times = np.empty((len(dispatches), 2 * count))
        period = np.empty((len(dispatches), count), dtype=np.int64)
        period[:, 0] = now = self.period(dispatches)
        times[:, 0] = dispatches - dwell_s[0, now]
        times[:, 1] = dispatches
        for call in range(1, count):
            times[:, 2 * call] = arrival = times[:, 2 * call - 1] + run_s[call - 1, now]
            period[:, call] = now = self.period(arrival)
            times[:, 2 * call + 1] = arrival + dwell_s[call, now]
        return Timings(times, period)

    def timetable(
        self, trips: Sequence[Trip], patterns: Sequence[Pattern], dispatches: Floats
    ) -> tuple[Timetable, Ints]:
        """These trips with their times, and for each call its position in the flattened `needed_s`."""
        first = np.cumsum([0, *(len(pattern.platforms) for pattern in patterns)], dtype=np.int64)
        times = np.empty((first[-1], 2))
        flags = np.ones((3, first[-1]), dtype=np.bool_)
        platform, period, at_end = np.zeros((3, first[-1]), dtype=np.int64)
        at_end[first[:-1]] = at_end[first[1:] - 1] = 1
        groups = defaultdict(list)
        for index, pattern in enumerate(patterns):
            groups[pattern].append(index)
        for pattern, mine in groups.items():
            calls = first[mine, None] + np.arange(len(pattern.platforms))
            timings = self.timings(pattern, dispatches[mine])
            times[calls] = timings.times.reshape(*calls.shape, 2)
            period[calls] = timings.period
            platform[calls] = pattern.platforms
            flags[0, calls] = pattern.stops
            if pattern in self._rules:
                flags[1:, calls] = self._rules[pattern][:, None]
        timetable = Timetable(tuple(trips), first, platform, times[:, 0].copy(), times[:, 1].copy(), *flags)
        return timetable, np.ravel_multi_index((period, platform, at_end), self.needed_s.shape)

    def allow_for(self, timetable: Timetable, entries: Ints, needed_s: Floats) -> None:
        """Lengthen the period's dwell wherever one call's is too short. `entries` came with the timetable."""
        short = needed_s > timetable.departure - timetable.arrival + 1e-3
        longest = -rounded_up(-self._infrastructure.max_dwell_s[timetable.platform], self.step_s)
        wanted = np.minimum(rounded_up(needed_s + self.scenario.settings.operable.dwell_margin_s, self.step_s), longest)
        np.maximum.at(self.needed_s.reshape(-1), entries[short], wanted[short])


def _boarding_rules(timetable: Timetable) -> dict[Pattern, Bools]:
    """[2, call]: where most trips of each pattern pick up, and where they set down."""
    seen: dict[Pattern, Counter[bytes]] = defaultdict(Counter)
    flags = np.column_stack([timetable.pickup, timetable.drop_off])
    for pattern, mine in zip(patterns_of(timetable), np.split(flags, timetable.first_call[1:-1]), strict=False):
        seen[pattern][mine.tobytes()] += 1
    return {
        pattern: np.frombuffer(counts.most_common(1)[0][0], dtype=np.bool_).reshape(-1, 2).T
        for pattern, counts in seen.items()
    }
