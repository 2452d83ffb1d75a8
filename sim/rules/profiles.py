"""Profiles: the usual running time of each segment, and the usual dwell at each platform, in each period of the day.

A train takes those of the period in which it reaches a platform. Were it by trip, a fast trip would catch the slow one
ahead.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.operable.periods import period_starts

FEWEST_TRAINS = 3
"""For new trips, a period with fewer trains than this says too little, and the whole day stands in for it."""


class _Medians(NamedTuple):
    """The lower median of each group, so that it is a value that some train has."""

    group: Ints
    median: Floats
    size: Ints

    @classmethod
    def of(cls, group: Ints, values: Floats) -> "_Medians":
        groups, count = np.unique(group, return_counts=True)
        return cls(groups, values[np.lexsort((values, group))][np.cumsum(count) - count + (count - 1) // 2], count)

    def at(self, group: Ints, fewest: int = 1) -> Floats:
        """NaN for a group with fewer values."""
        found = np.searchsorted(self.group, group)
        known = (np.append(self.group, 0)[found] == group) & (np.append(self.size, 0)[found] >= fewest)
        return np.where(known, np.append(self.median, np.nan)[found], np.nan)


def medians(group: Ints, values: Floats) -> Floats:
    """By entry: the lower median of its group."""
    return _Medians.of(group, values).at(group)


class UsualTimes(NamedTuple):
    """[call, period]. NaN where nothing is known, and where a call has no such time."""

    dwell_s: Floats
    """On the way: a layover at either end is no part of a trip."""
    run_s: Floats
    """From the call to the next."""

    def in_periods(self, period: Ints) -> "UsualTimes":
        """By call alone: those of each call's `period`."""
        return UsualTimes._make(times[np.arange(len(period)), period] for times in self)


class Profiles:
    """Those of one timetable: its medians, so that a few exceptions do not show."""

    def __init__(self, scenario: Scenario, timetable: Timetable, starts: Floats | None = None) -> None:
        """`starts` says when each period begins. By default they are the scenario's periods."""
        self.starts = period_starts(scenario) if starts is None else starts
        self._lines = len(scenario.lines)
        self._platforms = len(scenario.platforms)
        self._timetable = timetable
        self._tables: dict[tuple[bool, bool, bool], _Medians] = {}

    def period(self, times: Floats) -> Ints:
        return self.starts[1:].searchsorted(times, side="right")

    def periods(self, timetable: Timetable) -> Ints:
        """By call. A trip's first call belongs to the period in which it leaves."""
        period = self.period(timetable.arrival)
        first = timetable.first_call[:-1]
        period[first] = self.period(timetable.departure[first])
        return period

    def usual(self, trips: Timetable) -> UsualTimes:
        """For the calls of `trips`, from the trains of the same line in the same period."""
        return UsualTimes(*(self._looked_up(trips, runs, by_line=True, by_period=True) for runs in (False, True)))

    def for_new_trips(self, trips: Timetable) -> UsualTimes:
        """`usual`, with the whole day's times where a period has few trains, and other lines' where a line has none."""
        found = np.full((2, len(trips.platform), len(self.starts)), np.nan)
        for runs, times in zip((False, True), found, strict=True):
            for by_line, by_period in ((True, True), (True, False), (False, True), (False, False)):
                known = self._looked_up(trips, runs, by_line, by_period, FEWEST_TRAINS if by_period else 1)
                np.copyto(times, known, where=np.isnan(times))
        return UsualTimes(*found)

    def _table(self, runs: bool, by_line: bool, by_period: bool) -> _Medians:
        own = self._timetable
        calls, place = self._places(own, runs, by_line)
        seconds = (own.arrival[calls + 1] - own.departure[calls]) if runs else (own.departure - own.arrival)[calls]
        return _Medians.of(place * len(self.starts) + self.periods(own)[calls] * by_period, seconds)

    def _looked_up(self, trips: Timetable, runs: bool, by_line: bool, by_period: bool, fewest: int = 1) -> Floats:
        if (key := (runs, by_line, by_period)) not in self._tables:
            self._tables[key] = self._table(*key)
        table = self._tables[key]
        periods = len(self.starts)
        calls, place = self._places(trips, runs, by_line)
        found = np.full((len(trips.platform), periods), np.nan)
        found[calls] = table.at(place[:, None] * periods + np.arange(periods) * by_period, fewest)
        return found

    def _places(self, timetable: Timetable, runs: bool, by_line: bool) -> tuple[Ints, Ints]:
        """The calls that have such a time, and a number for where they have it. Passing a station changes a run."""
        calls = timetable.runs
        place = 2 * timetable.platform + timetable.stops
        if not runs:
            calls = calls[timetable.stops[calls] & (calls != timetable.first_call[timetable.trip[calls]])]
        place = place[calls] * 2 * self._platforms + place[calls + 1] * runs
        return calls, place * self._lines + timetable.line[calls] * by_line
