"""The service plan that comes nearest to a timetable."""

import math
from collections import defaultdict

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.plan import PlanRow
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.span import Span
from railtide.sim.service.patterns import patterns_of

NEAR_S = 60.0
"""How far a trip of the plan may leave from the timetable's."""
LAST_TRAIN_NEAR_S = 10.0
LONGEST_HEADWAY_S = 3600
LONE_TRIP_S = 600.0
"""The headway, and the period, of a row with one trip."""
WORTH_EXACTNESS = 1.25
"""An exact plan is preferred while it has at most so many times the rows."""


def nearest_plan(scenario: Scenario, timetable: Timetable) -> list[PlanRow]:
    """Few rows with the same trips, each leaving within `NEAR_S`."""
    near_s = np.full(len(timetable.trips), NEAR_S)
    near_s[timetable.trip[Span.of(scenario, timetable).last]] = LAST_TRAIN_NEAR_S
    exact = _plan(timetable, 0 * near_s)
    near = _plan(timetable, near_s)
    return exact if len(exact) <= WORTH_EXACTNESS * len(near) else near


def _plan(timetable: Timetable, near_s: Floats) -> list[PlanRow]:
    """By line, the longest sections first, and then by time."""
    leaves = np.round(timetable.departure[timetable.first_call[:-1]])
    patterns = patterns_of(timetable)
    pickup, drop_off = (np.split(flags, timetable.first_call[1:-1]) for flags in (timetable.pickup, timetable.drop_off))
    alike = defaultdict(list)
    for trip in np.argsort(leaves, kind="stable").tolist():
        rules = tuple(pickup[trip].tolist()), tuple(drop_off[trip].tolist())
        alike[PlanRow(patterns[trip], 0.0, 0.0, 0.0, timetable.trips[trip].capacity, None, *rules)].append(trip)
    kinds = sorted(alike, key=lambda kind: (kind.pattern.line, -len(kind.pattern.platforms)))
    return [row for kind in kinds for row in _rows(kind, leaves[alike[kind]], near_s[alike[kind]])]


def _rows(kind: PlanRow, leaves: Floats, near_s: Floats) -> list[PlanRow]:
    """Rows that are like `kind` but for their times."""
    rows = []
    first = 0
    while first < len(leaves):
        count, headway_s = _even_run(leaves[first:] - leaves[first], near_s[first:])
        start = float(leaves[first])
        following = leaves[first + count : first + count + 1].tolist()
        end = math.floor(start + count * headway_s + 1e-6)
        if following and end - headway_s + 1 < following[0] < end:
            end = following[0]
        rows.append(kind._replace(start=start, end=float(end), headway_s=headway_s))
        first += count
    return rows


def _even_run(since_s: Floats, near_s: Floats) -> tuple[int, float]:
    """How many trips from the first one headway keeps near enough, and that headway."""
    number = np.arange(1, len(since_s))

    def fitting(off_s: Floats | float, unit_s: float) -> tuple[int, float]:
        low = np.ceil(np.maximum.accumulate(np.append(1.0, (since_s[1:] - off_s) / number)) / unit_s)
        high = np.floor(np.minimum.accumulate(np.append(LONGEST_HEADWAY_S, (since_s[1:] + off_s) / number)) / unit_s)
        if (last := int((low <= high).sum()) - 1) == 0:
            return 1, LONE_TRIP_S
        return last + 1, float(np.clip(round(since_s[last] / last / unit_s), low[last], high[last]) * unit_s)

    # Half seconds suit a loop, whose headway must divide its lap. A trip's time is then half a second off.
    whole = fitting(0.0, 1.0)
    halves = fitting(np.where(near_s[1:], 0.5, 0.0), 0.5)
    near = fitting(near_s[1:], 1.0)
    exact = halves if halves[0] > max(whole[0], 9) else whole
    # One further trip is not worth spoiling a headway that is exact.
    return exact if exact[0] >= max(near[0] - 1, 3) else near
