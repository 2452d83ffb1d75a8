"""The running times and dwells that new trips take: one for each segment and platform in each period."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.errors import InputError
from railtide.sim.service.plan import Pattern, patterns_of

_ANY_LINE = -1


def up(seconds: Floats, step_s: float) -> Floats:
    """Round up to the step. A millisecond over is not worth a further step."""
    return np.asarray(np.ceil((seconds - 1e-3) / step_s) * step_s)


class Timings(NamedTuple):
    """Trips of one pattern."""

    times: Floats
    """[trip, event], where call `c` arrives at `2c` and departs at `2c + 1`."""
    period: Ints
    """[trip, call]."""


class Profiles:
    """Times are the medians of `timetable` in each period, within the limits. A train takes those of the period in
    which it reaches a platform. Where `timetable` has no train, they are the fastest run and the dwell floor.
    """

    def __init__(
        self, scenario: Scenario, timetable: Timetable, period_starts: Floats, recovery_s: Floats | None = None
    ) -> None:
        """`recovery_s` is by line and platform: the least that the run from there takes above the fastest."""
        self._recovery_s = recovery_s
        self.scenario, self.step_s = scenario, float(scenario.settings.operable.step_s)
        self._changes, self._infrastructure = period_starts[1:], infrastructure_of(scenario)
        self.needed_s = np.zeros((len(period_starts), len(scenario.platforms), 2))
        """[period, platform, at an end of the trip]: the dwell that passengers have been found to need."""
        calls, period = timetable.runs, self.period(timetable.arrival)
        period[timetable.first_call[:-1]] = self.period(timetable.departure[timetable.first_call[:-1]])
        run_s = timetable.arrival[calls + 1] - timetable.departure[calls]
        self._run_s = self._medians(timetable.line[calls], self._run_keys(timetable), period[calls], run_s)
        calls = calls[np.isin(calls - 1, calls) & timetable.stops[calls]]
        dwell_s = (timetable.departure - timetable.arrival)[calls]
        self._dwell_s = self._medians(timetable.line[calls], timetable.platform[calls], period[calls], dwell_s)
        self._usual: dict[Pattern, tuple[Floats, Floats]] = {}
        self._rules = _boarding_rules(timetable)

    def period(self, times: Floats) -> Ints:
        return np.searchsorted(self._changes, times, side="right")

    def _run_keys(self, timetable: Timetable) -> Ints:
        place, calls = 2 * timetable.platform + timetable.stops, timetable.runs
        return np.asarray(place[calls] * 2 * len(self.scenario.platforms) + place[calls + 1])

    def _medians(self, line: Ints, place: Ints, period: Ints, values: Floats) -> dict[tuple[int, int], Floats]:
        """By line and place, then period. A period with fewer than three values takes the whole day's.

        `_ANY_LINE` has those of some line that uses the place.
        """
        order, found = np.lexsort((values, line, place)), {}
        changes = np.flatnonzero((np.diff(place[order]) != 0) | (np.diff(line[order]) != 0)) + 1
        for mine in np.split(order, changes) if len(order) else ():
            by_period = (mine[period[mine] == each] for each in range(len(self.needed_s)))
            samples = (each if len(each) >= 3 else mine for each in by_period)
            medians, here = values[[each[len(each) // 2] for each in samples]], int(place[mine[0]])
            found[int(line[mine[0]]), here] = found[_ANY_LINE, here] = medians
        return found

    def _looked_up(self, medians: dict[tuple[int, int], Floats], line: int, places: Sequence[int]) -> Floats:
        unknown = np.zeros(len(self.needed_s))
        return np.array([medians.get((line, place), medians.get((_ANY_LINE, place), unknown)) for place in places])

    def _usual_times(self, pattern: Pattern) -> tuple[Floats, Floats]:
        """[call, period]: the dwell before the passengers' need is known, and the run that follows."""
        if pattern not in self._usual:
            calls = [Call(platform, 0.0, 0.0, stops) for platform, stops in zip(*pattern[1:], strict=True)]
            trip, limits = Timetable.from_calls([(Trip("", pattern.line), calls)]), self._infrastructure
            runs = limits.runs(trip)
            run_s = self._looked_up(self._run_s, pattern.line, [*self._run_keys(trip).tolist(), -1])
            if self._recovery_s is not None:
                least_s = up(runs.min_s + self._recovery_s[pattern.line, pattern.platforms], self.step_s)
                run_s = np.maximum(run_s, least_s[:, None])
            dwell_s = self._looked_up(self._dwell_s, pattern.line, pattern.platforms)
            dwell_s[[0, -1]] = 0.0  # A layover is no part of a trip.
            floor, longest = (
                np.where(trip.stops, s[trip.platform], 0.0) for s in (limits.min_dwell_s, limits.max_dwell_s)
            )
            self._usual[pattern] = (
                self._within(dwell_s, floor, longest, pattern, "dwell at"),
                self._within(run_s, runs.min_s, runs.max_s, pattern, "running time from"),
            )
        return self._usual[pattern]

    def _within(self, seconds: Floats, least: Floats, most: Floats, pattern: Pattern, what: str) -> Floats:
        low, high = up(least, self.step_s), -up(-most, self.step_s)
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
        count, ends = len(pattern.platforms), np.zeros(len(pattern.platforms), dtype=np.int64)
        ends[[0, -1]] = 1
        dwell_s = np.maximum(usual_s, self.needed_s[:, pattern.platforms, ends].T * np.array(pattern.stops)[:, None])
        times, period = np.empty((len(dispatches), 2 * count)), np.empty((len(dispatches), count), dtype=np.int64)
        period[:, 0] = now = self.period(dispatches)
        times[:, 0], times[:, 1] = dispatches - dwell_s[0, now], dispatches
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
        times, flags = np.empty((first[-1], 2)), np.ones((3, first[-1]), dtype=np.bool_)
        platform, period, at_end = np.zeros((3, first[-1]), dtype=np.int64)
        at_end[first[:-1]] = at_end[first[1:] - 1] = 1
        groups = defaultdict(list)
        for index, pattern in enumerate(patterns):
            groups[pattern].append(index)
        for pattern, mine in groups.items():
            calls, timings = (
                first[mine, None] + np.arange(len(pattern.platforms)),
                self.timings(pattern, dispatches[mine]),
            )
            times[calls], period[calls] = timings.times.reshape(*calls.shape, 2), timings.period
            platform[calls], flags[0, calls] = pattern.platforms, pattern.stops
            if pattern in self._rules:
                flags[1:, calls] = self._rules[pattern][:, None]
        timetable = Timetable(tuple(trips), first, platform, times[:, 0].copy(), times[:, 1].copy(), *flags)
        return timetable, np.ravel_multi_index((period, platform, at_end), self.needed_s.shape)

    def allow_for(self, timetable: Timetable, entries: Ints, needed_s: Floats) -> None:
        """Lengthen the period's dwell wherever one call's is too short. `entries` came with the timetable."""
        short = needed_s > timetable.departure - timetable.arrival + 1e-3
        longest = -up(-self._infrastructure.max_dwell_s[timetable.platform], self.step_s)
        wanted = np.minimum(up(needed_s + self.scenario.settings.operable.dwell_margin_s, self.step_s), longest)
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
