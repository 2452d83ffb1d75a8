"""A line whose trips `dispatch` or `phase` makes anew: one way of running, repeated from the first trip to the last."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import Margins, fixed_events
from railtide.sim.rules.profiles import Profiles
from railtide.sim.service.fitting import least_headways
from railtide.sim.spelling import did_you_mean


class CumulativeCurves(NamedTuple):
    """Cumulative quantities over the day: linear between the knots, and constant outside them."""

    knots: Floats
    totals: Floats
    """[knot, quantity]."""

    def at(self, times: Floats) -> Floats:
        """[time, quantity]."""
        return np.array([np.interp(times, self.knots, column) for column in self.totals.T]).T


@dataclass(frozen=True, eq=False)
class LineService:
    """A train's dispatch is its departure from the first call. Its times are in seconds after that, by call."""

    scenario: Scenario
    margins: Margins
    line: int
    calls: tuple[Call, ...]
    dwell_s: Floats
    usual_s: Floats
    """By run: from one departure to the next. The run takes up what the dwell leaves of it, as far as it may."""
    run_limits_s: tuple[Floats, Floats]
    replaced: tuple[str, ...]
    """The ids of the trips that are replaced: the full-length ones, and the short turns between them."""
    own: Floats
    """The whole trips' dispatches as they were, in order."""
    capacity: float
    after: float
    """The dispatch, had it been a whole trip, of the line's last trip that is already fixed."""
    gaps_used: CumulativeCurves
    """A cumulative curve that rises by 1 over the longest gap that the limits allow at that time."""

    @property
    def name(self) -> str:
        return self.scenario.lines[self.line].id

    @cached_property
    def departure(self) -> Floats:
        run_s = (self.usual_s - self.dwell_s[1:]).clip(*self.run_limits_s)
        return np.round(np.append(0.0, np.cumsum(run_s + self.dwell_s[1:])), 3)

    @cached_property
    def arrival(self) -> Floats:
        return np.round(self.departure - self.dwell_s, 3)

    @property
    def least_dwell_s(self) -> Floats:
        infrastructure = infrastructure_of(self.scenario)
        platform = self.platform
        floor = infrastructure.min_dwell_s[platform] + self.margins.dwell_s * ~infrastructure.terminus[platform]
        return np.where(
            [call.stops for call in self.calls], np.minimum(floor, infrastructure.max_dwell_s[platform]), 0.0
        )

    @property
    def platform(self) -> Ints:
        return np.array([call.platform for call in self.calls], dtype=np.int64)

    def station(self, position: int) -> str:
        return self.scenario.stations[self.scenario.platforms[self.calls[position].platform].station].label

    @property
    def headway_s(self) -> float:
        """The least time between two dispatches."""
        return max(
            float(least_headways(self.scenario, self.platform, self.dwell_s).max()) + self.margins.headway_s, 1.0
        )

    @property
    def earliest(self) -> float:
        return max(self.scenario.start - float(self.arrival[0]), self.after)

    @property
    def latest(self) -> float:
        return self.scenario.end - float(self.departure[-1])

    def trips_in(self, timetable: Timetable, ids: Sequence[str]) -> tuple[Bools, Ints]:
        """Which calls belong to these trips, and [trip, position] the calls of those that run the whole way."""
        wanted = set(ids)
        mine = np.array([trip.id in wanted for trip in timetable.trips], dtype=np.bool_)
        whole = mine & (np.diff(timetable.first_call) == len(self.calls))
        return mine[timetable.trip], timetable.first_call[:-1][whole, None] + np.arange(len(self.calls))


def services_of(
    scenario: Scenario, written: Timetable, runnable: Timetable, names: Sequence[str], margins: Margins
) -> tuple[list[LineService], dict[str, str]]:
    """The named lines, or else all that can be planned and why the others cannot. `runnable` retimes `written`."""
    if not scenario.demand.passengers(scenario.start, scenario.end).any() and not scenario.initial.waiting:
        raise InputError("This method plans trains for the demand, and the scenario has none. Fill in demand.csv.")
    fixed = set(runnable.trip[fixed_events(scenario, runnable)[0] // 2].tolist())
    loaded = {group.trip for group in scenario.initial.on_board}
    fixed.update(index for index, trip in enumerate(runnable.trips) if trip.id in loaded)
    services = []
    refused = {}
    for line in _named(scenario, names) or range(len(scenario.lines)):
        trips = {index for index, trip in enumerate(runnable.trips) if trip.line == line}
        if not trips - fixed:
            refused[scenario.lines[line].id] = "it has no trip that is free to change, to take the running times from"
            continue
        service = _service(scenario, margins, written, runnable, sorted(trips - fixed), sorted(trips & fixed))
        passed = service.platform[~infrastructure_of(scenario).terminus[service.platform]].tolist()
        if len(set(passed)) < len(passed):
            refused[service.name] = "it is a loop with no terminus, so its headway is set by the time of a lap"
        elif service.earliest > service.latest:
            refused[service.name] = "the horizon has no room for a whole trip"
        else:
            services.append(service)
    if refused and (names or not services):
        line_id, reason = next(iter(refused.items()))
        raise InputError(
            f'Line "{line_id}" cannot be given new trips: {reason}. Name another line, or use --method sqp.'
        )
    return services, refused


def _named(scenario: Scenario, names: Sequence[str]) -> list[int]:
    """By id or name, or by a name's first words, so that "Red" means both of its directions."""
    found: set[int] = set()
    for name in names:
        key = name.strip().casefold()
        lines = list(enumerate(scenario.lines))
        matches = (
            [index for index, line in lines if line.id == name]
            or [index for index, line in lines if key in (line.id.casefold(), line.label.casefold())]
            or [index for index, line in lines if line.label.casefold().startswith(f"{key} ")]
        )
        if not matches:
            ids = [line.id for line in scenario.lines]
            labels = [line.label for line in scenario.lines]
            hint = did_you_mean(name, ids + labels) or f" Choose from {', '.join(ids)}."
            raise InputError(f'--lines: no line is called "{name}".{hint}')
        found.update(matches)
    return sorted(found)


def _service(
    scenario: Scenario, margins: Margins, written: Timetable, runnable: Timetable, free: list[int], fixed: list[int]
) -> LineService:
    """Take the line's longest and commonest stopping pattern, with its median times brought within the limits."""
    infrastructure = infrastructure_of(scenario)
    first = runnable.first_call
    by_pattern = defaultdict(list)
    for trip in free:
        by_pattern[tuple(call._replace(arrival=0.0, departure=0.0) for call in runnable.calls(trip))].append(trip)
    pattern = max(by_pattern, key=lambda calls: len(calls) ** 2 * len(by_pattern[calls]))
    whole = first[by_pattern[pattern], None] + np.arange(len(pattern))
    platform = runnable.platform[whole[0]]
    runs = infrastructure.runs(runnable)
    profiles = Profiles(scenario, runnable.only(by_pattern[pattern]), np.array([scenario.start]))
    usual = profiles.usual(runnable.only(by_pattern[pattern][:1]))
    dwell_s = np.minimum(np.nan_to_num(usual.dwell_s[:, 0]), infrastructure.max_dwell_s[platform])
    usual_s = usual.run_s[:-1, 0] + dwell_s[1:]
    leaves = np.append(0.0, np.cumsum(usual_s))
    own = np.sort(written.departure[whole[:, 0]])

    def as_dispatch(trip: int) -> float:
        """When a whole trip would leave to be where this one begins. NaN unless it runs a stretch of the pattern."""
        course = written.platform[first[trip] : first[trip + 1]]
        at = (i for i in np.flatnonzero(platform == course[0]) if np.array_equal(platform[i : i + len(course)], course))
        return next((float(written.departure[first[trip]] - leaves[position]) for position in at), math.nan)

    short = (trip for calls, trips in by_pattern.items() if len(calls) < len(pattern) for trip in trips)
    among = (trip for trip in short if own[0] < as_dispatch(trip) and written.departure[first[trip]] < own[-1])
    replaced = [*by_pattern[pattern], *among]
    after = max((time for time in map(as_dispatch, fixed) if time < own[0]), default=-math.inf)
    calls = np.flatnonzero(np.isin(written.trip, replaced))
    passing = [np.sort(written.departure[calls[written.platform[calls] == p]]) for p in platform[:-1]]
    service = LineService(
        scenario=scenario,
        margins=margins,
        line=runnable.trips[free[0]].line,
        calls=pattern,
        dwell_s=dwell_s,
        usual_s=usual_s,
        run_limits_s=(runs.min_s[whole[0, :-1]], runs.max_s[whole[0, :-1]]),
        replaced=tuple(runnable.trips[trip].id for trip in replaced),
        own=own,
        capacity=max(runnable.trips[trip].capacity or scenario.settings.train.capacity for trip in replaced),
        after=after,
        gaps_used=_gaps_used(scenario, own, passing, leaves),
    )
    dwell_s = np.maximum(dwell_s, service.least_dwell_s)
    return replace(service, dwell_s=dwell_s, usual_s=usual_s + (dwell_s - service.dwell_s)[1:])


def _gaps_used(scenario: Scenario, own: Floats, passing: list[Floats], leaves: Floats) -> CumulativeCurves:
    """`passing` holds each call's departures as they were. A published gap above the limit stays allowed."""
    limits = scenario.settings.limits
    knots = np.unique([min(scenario.start, own[0]), *own, max(scenario.end, own[-1])])
    allowed = np.full(len(knots) - 1, limits.max_headway_s)
    if limits.keep_published:
        middles = (knots[:-1] + knots[1:]) / 2
        was = [
            np.diff(times, prepend=-np.inf, append=np.inf)[np.searchsorted(times - offset, middles)]
            for times, offset in zip(passing, leaves, strict=False)
        ]
        allowed = np.minimum(allowed, np.maximum(np.min(was, axis=0), limits.max_gap_s))
        allowed[middles > own[-1]] = min(limits.max_gap_s, limits.max_headway_s)
    return CumulativeCurves(knots, np.append(0.0, np.cumsum(np.diff(knots) / allowed))[:, None])
