"""A timetable's usual running times and dwells in each period of the day."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import ALIKE_S


class Profiles(NamedTuple):
    """One entry for each line, run between two platforms and period in which a train reaches the first of them."""

    key: Ints
    """Rising, and the same in every timetable of the scenario."""
    call: Ints
    """One of the calls at which such a run begins."""
    period: Ints
    trains: Ints
    run_s: Floats
    """The median, so that a few exceptions do not show."""
    dwell_s: Floats
    """Before the run. NaN where every train begins there or passes."""
    exceptions: Ints
    """The trains with another run or dwell."""

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Profiles":
        calls, starts, platforms = timetable.runs, period_starts(scenario), len(scenario.platforms)
        period = np.maximum(np.searchsorted(starts, timetable.arrival[calls], side="right") - 1, 0)
        parts = timetable.line[calls], timetable.platform[calls], timetable.platform[calls + 1], period
        keys = np.ravel_multi_index(parts, (len(scenario.lines), platforms, platforms, len(starts)))
        key, first, group, trains = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        run_s = timetable.arrival[calls + 1] - timetable.departure[calls]
        dwells = timetable.stops[calls] & ~np.isin(calls, timetable.first_call)
        dwell_s = np.where(dwells, (timetable.departure - timetable.arrival)[calls], np.nan)
        usual_run_s, usual_dwell_s = (_medians(group, values, len(key)) for values in (run_s, dwell_s))
        other = (np.abs(run_s - usual_run_s[group]) > ALIKE_S) | (np.abs(dwell_s - usual_dwell_s[group]) > ALIKE_S)
        exceptions = np.bincount(group[other], minlength=len(key))
        return cls(key, calls[first], period[first], trains, usual_run_s, usual_dwell_s, exceptions)

    def beside(self, other: "Profiles") -> tuple[Floats, Floats]:
        """The run and the dwell that `other` has for each of these entries, or NaN."""
        found = np.searchsorted(other.key, self.key)
        found[np.append(other.key, -1)[found] != self.key] = len(other.key)
        return np.append(other.run_s, np.nan)[found], np.append(other.dwell_s, np.nan)[found]


def _medians(group: Ints, values: Floats, groups: int) -> Floats:
    """The lower median of each group, so that it is a value that some train has. NaN counts as no value."""
    first = np.searchsorted(np.sort(group), np.arange(groups))
    known = np.bincount(group[np.isfinite(values)], minlength=groups)
    return np.asarray(values[np.lexsort((values, group))][first + np.maximum(known - 1, 0) // 2])


def period_edges(scenario: Scenario) -> Floats:
    return np.append(period_starts(scenario), scenario.end)
