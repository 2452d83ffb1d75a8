"""The stops whose delay counts: those of trains that are due inside the horizon.

A stop's delay is that of its departure, or of its arrival where the trip ends.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

PUNCTUAL_S = 60.0
_PERIODS_S = (60.0, 300.0, 900.0, 1800.0)
_MOST_PERIODS = 40


def counted_events(scenario: Scenario, timetable: Timetable) -> Ints:
    event = 2 * np.arange(len(timetable.platform)) + 1
    event[timetable.first_call[1:] - 1] -= 1
    due = timetable.times[event]
    counted: Ints = event[
        timetable.stops & ~scenario.bus_stops[timetable.platform] & (due >= scenario.start) & (due <= scenario.end)
    ]
    return counted


class CountedStops(NamedTuple):
    event: Ints
    platform: Ints
    period: Ints
    periods: Floats
    """When each begins. Periods without a stop are left out."""
    period_s: float

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "CountedStops":
        event = counted_events(scenario, timetable)
        due = timetable.times[event]
        span_s = np.ptp(due) if len(event) else 0.0
        period_s = next((length for length in _PERIODS_S if span_s <= length * _MOST_PERIODS), 3600.0)
        periods, period = np.unique(due // period_s * period_s, return_inverse=True)
        return cls(event, timetable.platform[event // 2], period, periods, period_s)
