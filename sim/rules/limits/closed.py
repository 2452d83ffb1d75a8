"""The limit that closures set: a train is clear of a shut section, or of a shut station's doors, while it is shut."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Ints
from railtide.sim.data.closures import Closure, shut_runs
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import Rows, rows_of
from railtide.sim.rules.table import TOLERANCE_S, Kind


class Visits(NamedTuple):
    """Each time that a train runs in a closure's section, or opens its doors at its station, as two events."""

    enters: Ints
    leaves: Ints

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable, closure: Closure) -> "Visits":
        station = scenario.station_of[timetable.platform]
        by_train = ~scenario.by_bus(timetable)[timetable.trip]
        if closure.shuts_station:
            opens = timetable.stops & (timetable.pickup | timetable.drop_off)
            opens[timetable.first_call[1:] - 1] = True  # Everyone gets off where a trip ends.
            calls = np.flatnonzero(by_train & opens & (station == closure.from_station))
            return cls(2 * calls, 2 * calls + 1)
        shut = np.zeros((len(scenario.stations),) * 2, dtype=np.bool_)
        for pair in shut_runs(closure, scenario.lines, scenario.platforms):
            shut[pair] = True
        calls = timetable.runs[by_train[timetable.runs] & shut[station[timetable.runs], station[timetable.runs + 1]]]
        return cls(2 * calls + 1, 2 * calls + 2)

    def during(self, timetable: Timetable, closure: Closure) -> Bools:
        times = timetable.times
        return (times[self.leaves] > closure.start + TOLERANCE_S) & (times[self.enters] < closure.end - TOLERANCE_S)


def closure_rows(scenario: Scenario, timetable: Timetable) -> list[Rows]:
    """Each visit ends before the closure or begins after it, whichever is nearer to what the timetable has."""
    times = timetable.times
    zero = 2 * len(timetable.platform)
    parts = []
    for closure in scenario.closures:
        enters, leaves = Visits.of(scenario, timetable, closure)
        start = closure.start if np.isfinite(closure.start) else min(scenario.start, times.min()) - 1
        end = closure.end if np.isfinite(closure.end) else max(scenario.end, times.max()) + 1
        before = times[leaves] - start < end - times[enters]
        parts.append(rows_of(Kind.CLOSURE, leaves[before], zero, -start))
        parts.append(rows_of(Kind.CLOSURE, zero, enters[~before], end))
    return parts
