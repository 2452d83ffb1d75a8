"""The service plan that comes nearest to a timetable."""

import math
from collections import defaultdict
from contextlib import suppress

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.rules.span import Span
from railtide.sim.service.making import PLANNED_ID, timetable_of
from railtide.sim.service.plan import Pattern, Service, patterns_of

NEAR_S = 60.0
"""How far a trip of the plan may leave from the timetable's."""
LAST_TRAIN_NEAR_S = 10.0
LONGEST_HEADWAY_S = 3600
LONE_TRIP_S = 600.0
"""The headway, and the period, of a row with one trip."""
FEW_ROWS = 15
WORTH_EXACTNESS = 1.25
"""An exact plan is preferred while it has at most so many times the rows."""


def nearest_plan(scenario: Scenario, timetable: Timetable) -> list[Service]:
    """Few rows with the same trips, each leaving within `NEAR_S`. A plan's own timetable is given back exactly."""
    span, near_s = Span.of(scenario, timetable), np.full(len(timetable.trips), NEAR_S)
    near_s[timetable.trip[span.last]] = LAST_TRAIN_NEAR_S
    exact, near = _plan(timetable, 0 * near_s), _plan(timetable, near_s)
    if any(PLANNED_ID.fullmatch(trip.id) for trip in timetable.trips):
        # Where trains were held to fit, only offsets keep their dispatches as they are.
        for plan in (exact, [row._replace(offset_s=0.0) for row in exact]):
            with suppress(InputError):
                made = timetable_of(scenario, plan)
                if not made.moved_s.any() and (len(exact) <= FEW_ROWS or not _is_retimed(timetable, made.timetable)):
                    return plan
    return exact if len(exact) <= WORTH_EXACTNESS * len(near) else near


def _is_retimed(timetable: Timetable, on_profiles: Timetable) -> bool:
    """Whether most trips arrive at other times than the profiles give. A plan holds only a few."""
    ends, planned = (each.arrival[each.first_call[1:] - 1] for each in (timetable, on_profiles))
    return bool(np.isin(ends, planned).mean() < 0.5)


def _plan(timetable: Timetable, near_s: Floats) -> list[Service]:
    """By line, the longest sections first, and then by time."""
    leaves, alike = np.round(timetable.departure[timetable.first_call[:-1]]), defaultdict(list)
    patterns = patterns_of(timetable)
    for trip in np.argsort(leaves, kind="stable").tolist():
        alike[patterns[trip], timetable.trips[trip].capacity].append(trip)
    return [
        row
        for (pattern, capacity), trips in sorted(alike.items(), key=lambda one: (one[0][0].line, -len(one[0][0].stops)))
        for row in _rows(pattern, capacity, leaves[trips], near_s[trips])
    ]


def _rows(pattern: Pattern, capacity: float | None, leaves: Floats, near_s: Floats) -> list[Service]:
    rows, first = [], 0
    while first < len(leaves):
        count, headway_s = _even_run(leaves[first:] - leaves[first], near_s[first:])
        start, following = float(leaves[first]), leaves[first + count : first + count + 1].tolist()
        end = math.floor(start + count * headway_s + 1e-6)
        if following and end - headway_s + 1 < following[0] < end:
            end = following[0]
        rows.append(Service(pattern, start, float(end), headway_s, capacity))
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
    whole, halves, near = fitting(0.0, 1.0), fitting(np.where(near_s[1:], 0.5, 0.0), 0.5), fitting(near_s[1:], 1.0)
    exact = halves if halves[0] > max(whole[0], 9) else whole
    # One further trip is not worth spoiling a headway that is exact.
    return exact if exact[0] >= max(near[0] - 1, 3) else near
