"""The figures of a disturbed day: its summary and its delays.

A call's delay is that of its departure, or of its arrival where the trip ends. Stops due inside the horizon count.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.engines.model import Model
from railtide.sim.engines.summary import Summary
from railtide.sim.rules.violations import broken_limits
from railtide.sim.stress.day import Day

PUNCTUAL_S = 60.0
_PERIODS_S = (60.0, 300.0, 900.0, 1800.0)
_MOST_PERIODS = 40


class Delays(NamedTuple):
    punctuality: float
    """The share of stops that are at most `PUNCTUAL_S` late."""
    delay_s: float
    """The mean over stops."""
    max_delay_s: float
    knock_on_delay_s: float
    """The sum of the next two, which are totals over the day."""
    blocked_s: float
    late_vehicle_s: float


class ByPlatform(NamedTuple):
    delay_s: Floats
    punctuality: Floats
    knock_on_delay_s: Floats
    wait_s: Floats
    """Passenger seconds, with the end wait."""
    left_behind: Floats


class Figures(NamedTuple):
    summary: Summary
    delays: Delays
    platforms: ByPlatform
    period_delay_s: Floats
    """The mean over the stops that are due in each of `Stops.periods`."""


class Stops(NamedTuple):
    """The stops whose delay counts."""

    event: Ints
    platform: Ints
    period: Ints
    periods: Floats
    """When each begins. Periods without a stop are left out."""
    period_s: float

    @classmethod
    def of(cls, model: Model) -> "Stops":
        timetable, scenario, times = model.timetable, model.scenario, model.timetable.times
        event = 2 * np.arange(len(timetable.platform)) + 1
        event[timetable.first_call[1:] - 1] -= 1
        event = event[timetable.stops & (times[event] >= scenario.start) & (times[event] <= scenario.end)]
        span_s = np.ptp(times[event]) if len(event) else 0.0
        period_s = next((length for length in _PERIODS_S if span_s <= length * _MOST_PERIODS), 3600.0)
        periods, period = np.unique(times[event] // period_s * period_s, return_inverse=True)
        return cls(event, timetable.platform[event // 2], period, periods, period_s)


def _means(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups) / np.maximum(np.bincount(group, minlength=groups), 1)


def figures_of(day: Day, stops: Stops) -> Figures:
    model, outcome, timetable = day.model, day.outcome, day.model.timetable
    broken = broken_limits(model, timetable.retimed(day.times), model.needed_dwell(outcome.flows.crowd_dwell_s))
    delay_s = (day.times - timetable.times)[stops.event]
    late = (delay_s > PUNCTUAL_S).astype(np.float64)
    count, platforms = max(len(delay_s), 1), len(model.scenario.platforms)
    knock_on_s = day.blocked_s + day.late_vehicle_s
    totals = (total.sum() for total in (knock_on_s, day.blocked_s, day.late_vehicle_s))
    return Figures(
        Summary.of(model, outcome, len(broken)),
        Delays._make(map(float, (1 - late.sum() / count, delay_s.sum() / count, delay_s.max(initial=0.0), *totals))),
        ByPlatform(
            delay_s=_means(stops.platform, delay_s, platforms),
            punctuality=1 - _means(stops.platform, late, platforms),
            knock_on_delay_s=np.bincount(timetable.platform, knock_on_s, platforms).astype(np.float64),
            wait_s=outcome.platform_wait_s + outcome.platform_end_wait_s,
            left_behind=np.bincount(timetable.platform, outcome.flows.left_behind, platforms).astype(np.float64),
        ),
        _means(stops.period, delay_s, len(stops.periods)),
    )
