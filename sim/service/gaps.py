"""The longest gaps that a new service may leave: today's at that place and time, or `limits.max_gap_s` if more."""

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import joined, rows_of
from railtide.sim.rules.limits.kinds import Kind
from railtide.sim.rules.limits.rows import Rows

ANY_LINE = -1


def departures(timetable: Timetable) -> dict[tuple[int, int], Ints]:
    """By line, or `ANY_LINE`, and platform: the calls at which passengers can board, in order of time."""
    calls, found = timetable.runs[timetable.stops[timetable.runs]], {}
    for line in (timetable.line, np.full(len(timetable.line), ANY_LINE)):
        calls = calls[np.lexsort((timetable.departure[calls], timetable.platform[calls], line[calls]))]
        changes = (np.diff(line[calls]) != 0) | (np.diff(timetable.platform[calls]) != 0)
        for mine in np.split(calls, np.flatnonzero(changes) + 1) if len(calls) else ():
            found[int(line[mine[0]]), int(timetable.platform[mine[0]])] = mine
    return found


def allowed_gaps(scenario: Scenario, today: Floats, times: Floats) -> Floats:
    """The longest gap around each of `times`, given today's departures there. Outside their span there is no limit."""
    gaps, limits = np.diff(today, prepend=-np.inf, append=np.inf), scenario.settings.limits
    return np.minimum(np.maximum(gaps[np.searchsorted(today, times)], limits.max_gap_s), limits.max_headway_s)


def gap_rows(scenario: Scenario, timetable: Timetable) -> Rows:
    """For each line and platform, and each platform. A gap is compared with today's over its middle half."""
    own, rows = scenario.reference, [rows_of(Kind.GAP, timetable.runs[:0], 0, 0.0)]
    was = departures(own)
    for place, calls in departures(timetable).items():
        if place in was:
            leaves = timetable.departure[calls]
            during = leaves[:-1] + np.diff(leaves) * np.array([[0.25], [0.5], [0.75]])
            longest = allowed_gaps(scenario, own.departure[was[place]], during).max(axis=0)
            limited = np.isfinite(longest)
            rows.append(rows_of(Kind.GAP, 2 * calls[1:][limited] + 1, 2 * calls[:-1][limited] + 1, -longest[limited]))
    return joined(*rows)
