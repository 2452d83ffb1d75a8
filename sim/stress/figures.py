"""The figures of a disturbed day: its summary and its delays."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.engines.model import Model
from railtide.sim.engines.summary import Summary
from railtide.sim.rules.limits.rows import limit_rows
from railtide.sim.rules.table import TOLERANCE_S
from railtide.sim.stress.day import Day
from railtide.sim.stress.stops import PUNCTUAL_S, CountedStops


class Delays(NamedTuple):
    punctuality: float
    """The share of stops that are at most `PUNCTUAL_S` late. One that is not made is not punctual."""
    delay_s: float
    """The mean over the stops that are made."""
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


class Effect(NamedTuple):
    """What holds and blockages add to a day, beside the same day without them."""

    added_passenger_time_s: float
    longest_queue: float
    """The most passengers on a platform as a train leaves that they have made late."""
    recovery_s: float
    """From the end of the incident until no departure is late or missing because of it."""
    queue_platform: int | None


class Figures(NamedTuple):
    summary: Summary
    delays: Delays
    platforms: ByPlatform
    period_delay_s: Floats
    """The mean over the stops that are due in each of `CountedStops.periods`."""
    effect: Effect | None = None


def _means(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups) / np.maximum(np.bincount(group, minlength=groups), 1)


class Yardstick:
    """What every day of one timetable is measured against: its planned times and its limits."""

    def __init__(self, model: Model) -> None:
        self._planned = model.timetable.times
        self._stops = CountedStops.of(model.scenario, model.timetable)
        self._limits = limit_rows(model.scenario, model.timetable)

    def _broken_limits(self, day: Day) -> int:
        needed_s = day.model.needed_dwell(day.outcome.flows.crowd_dwell_s)
        limits = self._limits if day.planned_call is None else limit_rows(day.model.scenario, day.as_run)
        floors_s = limits.least[: len(needed_s)]
        np.copyto(floors_s, needed_s, where=np.isfinite(floors_s))
        return int((limits.shortfall(day.times) > TOLERANCE_S).sum())

    def figures(self, day: Day) -> Figures:
        stops = self._stops
        outcome = day.outcome
        platform = day.model.timetable.platform
        platforms = len(day.model.scenario.platforms)
        delay_s = np.maximum(day.by_planned_event(len(self._planned)) - self._planned, 0.0)
        delay_s[2 * day.planned_calls[~day.model.timetable.stops] + 1] = np.nan
        made = ~np.isnan(delay_s[stops.event])
        delay_s = delay_s[stops.event][made]
        late = np.ones(len(made))
        late[made] = delay_s > PUNCTUAL_S
        knock_on_s = day.blocked_s + day.late_vehicle_s
        delays = Delays(
            punctuality=float(1 - late.sum() / max(len(late), 1)),
            delay_s=float(delay_s.sum() / max(len(delay_s), 1)),
            max_delay_s=float(delay_s.max(initial=0.0)),
            knock_on_delay_s=float(knock_on_s.sum()),
            blocked_s=float(day.blocked_s.sum()),
            late_vehicle_s=float(day.late_vehicle_s.sum()),
        )
        by_platform = ByPlatform(
            delay_s=_means(stops.platform[made], delay_s, platforms),
            punctuality=1 - _means(stops.platform, late, platforms),
            knock_on_delay_s=np.bincount(platform, knock_on_s, platforms).astype(np.float64),
            wait_s=outcome.platform_wait_s + outcome.platform_end_wait_s,
            left_behind=np.bincount(platform, outcome.flows.left_behind, platforms).astype(np.float64),
        )
        disturbed = np.abs(day.times - day.model.timetable.times).max(initial=0.0) > TOLERANCE_S
        summary = Summary.of(day.model, outcome, self._broken_limits(day), day.supply(sampled=disturbed))
        return Figures(summary, delays, by_platform, _means(stops.period[made], delay_s, len(stops.periods)))
