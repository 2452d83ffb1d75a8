"""Every limit but needed dwell, as a least difference between two event times.

The simulator checks these rows, and the optimizers keep them, so the two cannot disagree. Trains are compared in the
order that the timetable itself gives them.
"""

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.promises import among, promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.closed import closure_rows
from railtide.sim.rules.limits.differences import Rows, merged, rows_of
from railtide.sim.rules.limits.formations import as_single_trains, formations_of
from railtide.sim.rules.limits.gaps import gap_rows, published_order
from railtide.sim.rules.limits.precedence import arrival_order, in_order, neighbours, train_order
from railtide.sim.rules.margins import NO_MARGINS, Margins
from railtide.sim.rules.span import first_and_last_trip_rows, own_calls
from railtide.sim.rules.table import TOLERANCE_S, Kind

__all__ = ["NO_MARGINS", "TOLERANCE_S", "Margins", "Rows", "fixed_events", "in_order", "limit_rows", "neighbours"]


def fixed_events(scenario: Scenario, timetable: Timetable) -> tuple[Ints, Floats]:
    """The events that may not move, and their times: the scenario's own past, and what its trips declare fixed."""
    own = scenario.timetable
    until = np.array([-np.inf if trip.fixed_until is None else trip.fixed_until for trip in own.trips])
    if np.isneginf(until).all() and own.arrival.min(initial=np.inf) >= scenario.start:
        return np.empty(0, dtype=np.int64), np.empty(0)
    same = timetable.counterparts(own)
    times = own.times.reshape(-1, 2)
    fixed = (times <= until[own.trip, None]) | (times < scenario.start)
    calls = np.flatnonzero(same >= 0)
    row, side = np.nonzero(fixed[same[calls]])
    return 2 * calls[row] + side, times[same[calls[row]], side]


class _Builder:
    def __init__(self, scenario: Scenario, timetable: Timetable, margins: Margins) -> None:
        self.scenario = scenario
        self.timetable = timetable
        self.margins = margins
        self.infrastructure = infrastructure_of(scenario)
        self.limits = scenario.settings.limits
        self.calls = np.arange(len(timetable.platform))
        self.zero = 2 * len(self.calls)
        self.one_track = self.infrastructure.one_track
        self.order = order = train_order(timetable, self.one_track)
        self.promises = promises_of(scenario, timetable)
        self.same = timetable.counterparts(scenario.reference)
        self.first, self.last = timetable.first_call[:-1], timetable.first_call[1:] - 1
        earlier, later = timetable.vehicle_links().T
        self.ends, self.begins = self.last[earlier], self.first[later]
        stays = timetable.platform[self.ends] == timetable.platform[self.begins]
        self.stays_for = self.calls.copy()
        """By call: the call with which its train leaves the platform again."""
        self.stays_for[self.ends[stays]] = self.begins[stays]

        self.published_times = timetable.times
        """By event: the scenario's own time where it has the trip."""
        if scenario.connections:
            known = self.same >= 0
            self.published_times.reshape(-1, 2)[known] = scenario.reference.times.reshape(-1, 2)[self.same[known]]
        formed = formations_of(timetable, self.promises, self.ends[stays], self.begins[stays], self.published_times)
        self.stays_for[formed.member] = self.calls[formed.member]
        self.stays_for[formed.first] = formed.last
        self.formations = formed
        self.leaving = as_single_trains(order, formed)
        coming = arrival_order(timetable, order)
        self.coming = coming[np.isin(coming, self.leaving)] if len(formed.first) else coming

    def dwells(self) -> list[Rows]:
        platform = self.timetable.platform
        stops = self.timetable.stops
        longest = np.where(stops, self.infrastructure.max_dwell_s[platform], 0.0)
        floor = (
            self.infrastructure.min_dwell_s[platform] + self.margins.dwell_s * ~self.infrastructure.terminus[platform]
        )
        return [
            rows_of(Kind.MIN_DWELL, 2 * self.calls, 2 * self.calls + 1, np.minimum(floor, longest)),
            rows_of(Kind.MAX_DWELL, 2 * self.calls + 1, 2 * self.calls, -longest),
        ]

    def runs(self) -> list[Rows]:
        calls = self.timetable.runs
        runs = self.infrastructure.runs(self.timetable)
        own = self.scenario.reference
        fastest = runs.min_s[calls]
        slowest = runs.max_s[calls]
        if self.limits.keep_published:
            known = self.same[calls] >= 0
            published = own.arrival[self.same[calls[known]] + 1] - own.departure[self.same[calls[known]]]
            slowest[known] = np.maximum(slowest[known], published)
            parts = self.scenario.closure_day.parts if self.scenario.closure_day else {}
            fast = {part for trip in self.limits.fast_trips for part in parts.get(trip, [trip])}
            listed = np.array([trip.id in fast for trip in self.timetable.trips], dtype=np.bool_)
            allowed = np.where(listed[self.timetable.trip[calls[known]]], published, np.inf)
            fastest[known] = np.minimum(fastest[known], allowed)
        return [
            rows_of(Kind.MIN_RUN, 2 * calls + 1, 2 * calls + 2, fastest),
            rows_of(Kind.MAX_RUN, 2 * calls + 2, 2 * calls + 1, -slowest),
        ]

    def vehicles(self) -> list[Rows]:
        """Linked trips need no more time between them than is published, nor does a published empty run.

        In an operable timetable, even a published empty run needs the time to cover its distance.
        """
        scenario = self.scenario
        timetable = self.timetable
        own = self.scenario.reference
        turnaround = self.infrastructure.turnaround_s[timetable.platform] + self.margins.turnaround_s
        linked = self.promises.linked
        published = np.append(linked.least_s, np.inf)[among(self.ends, self.begins, linked)]
        rows = [
            rows_of(Kind.TURNAROUND, 2 * self.ends, 2 * self.begins + 1, np.minimum(turnaround[self.begins], published))
        ]
        empty = empty_runs(scenario, timetable)
        ends, begins = self.last[empty.earlier], self.first[empty.later]
        least = turnaround[begins] + empty.run_s
        if self.limits.keep_published and len(least):
            earlier, later = own.vehicle_links().T
            next_trip = np.full(len(own.platform) + 1, -2)
            next_trip[own.first_call[earlier + 1] - 1] = own.first_call[later]
            was = own.departure[self.same[begins]] - own.arrival[self.same[ends]]
            if scenario.settings.operable.enabled:
                was = np.maximum(was, empty.run_s)
            least = np.where(next_trip[self.same[ends]] == self.same[begins], np.minimum(least, was), least)
        longer = (empty.run_s > 0) & (least > self.infrastructure.turnaround_s[timetable.platform[begins]])
        return [*rows, rows_of(Kind.EMPTY_RUN, 2 * ends[longer], 2 * begins[longer] + 1, least[longer])]

    def connections(self) -> list[Rows]:
        """Portions that come or go one by one keep the headway, or their published gap if that is less."""
        timed = self.promises.timed
        linked = self.promises.linked
        (one, other) = self.promises.coupled_events
        apart = among(linked.arriving, linked.leaving, linked._replace(arriving=self.ends, leaving=self.begins)) < 0
        before = self.formations.before
        after = self.formations.after
        moving = self.formations.moving
        headway = self.infrastructure.min_headway_s[self.timetable.platform[after // 2]]
        gap = np.minimum(headway, self.published_times[after] - self.published_times[before])
        return [
            rows_of(Kind.CONNECTION, 2 * timed.arriving, 2 * timed.leaving + 1, timed.least_s),
            rows_of(Kind.CONNECTION, 2 * linked.arriving[apart], 2 * linked.leaving[apart] + 1, 0.0),
            rows_of(Kind.COUPLING, np.append(one, other), np.append(other, one), 0.0),
            rows_of(Kind.MIN_HEADWAY, before[moving], after[moving], gap[moving]),
            rows_of(Kind.ORDER, before[~moving], after[~moving], 0.0),
        ]

    def _single_track(self, single: Bools) -> list[Rows]:
        timetable = self.timetable
        limits = self.limits
        ahead, behind = neighbours(self.leaving[single[self.leaving]], timetable.platform)
        headway = self.infrastructure.min_headway_s[timetable.platform[behind]]
        for stated, first_stops, second_stops in (
            (limits.headway_stop_then_pass_s, True, False),
            (limits.headway_pass_then_stop_s, False, True),
            (limits.headway_pass_then_pass_s, False, False),
        ):
            if stated is not None:
                headway[(timetable.stops[ahead] == first_stops) & (timetable.stops[behind] == second_stops)] = stated
        other = self.stays_for[ahead] != behind
        turns = ~other & ~self.formations.member[ahead]
        return [
            rows_of(Kind.MIN_HEADWAY, 2 * ahead[other] + 1, 2 * behind[other], headway[other] + self.margins.headway_s),
            *(rows_of(Kind.ORDER, 2 * ahead[turns] + side, 2 * behind[turns] + side, 0.0) for side in (0, 1)),
        ]

    def headways(self) -> list[Rows]:
        platform = self.timetable.platform
        times = self.timetable.times
        terminus = self.infrastructure.terminus[platform]
        single = self.one_track[platform]
        rows = self._single_track(single)
        arrives, leaves = np.ones((2, len(self.calls)), dtype=np.bool_)
        arrives[self.first[terminus[self.first]]] = leaves[self.last[terminus[self.last]]] = False
        arrives[self.formations.first] = leaves[self.formations.last] = True
        joins = self.stays_for != self.calls
        arrives[self.stays_for[joins]] = leaves[joins] = False
        for side, counted, least in (
            (0, arrives, self.infrastructure.arrival_headway_s),
            (1, leaves, self.infrastructure.min_headway_s),
        ):
            order = self.leaving if side else self.coming
            ahead, behind = neighbours(order[counted[order]], platform)
            several = ~single[behind]
            before = 2 * ahead + side
            after = 2 * behind + side
            headway = least[platform[behind]] + self.margins.headway_s
            rows.append(rows_of(Kind.MIN_HEADWAY, before[several], after[several], headway[several]))
            inside = (times[before] >= (self.scenario.resumed_from or self.scenario).start) & (
                terminus[behind] | bool(side)
            )
            rows.append(rows_of(Kind.MAX_HEADWAY, after[inside], before[inside], -self.limits.max_headway_s))
        return rows

    def capacities(self) -> list[Rows]:
        """With n tracks, the k-th train may come only when the (k - n)-th has gone."""
        infrastructure = self.infrastructure
        rows = list[Rows]()
        if not (limited := np.flatnonzero(np.isfinite(infrastructure.tracks) & ~self.one_track)).size:
            return rows
        comes = self.coming[~np.isin(self.coming, self.stays_for[self.stays_for != self.calls])]
        rank = np.empty_like(self.calls)
        rank[self.leaving] = np.arange(len(self.leaving))
        for platform in limited:
            here = comes[self.timetable.platform[comes] == platform]
            tracks = int(infrastructure.tracks[platform])
            gone = self.leaving[np.sort(rank[self.stays_for[here]])][: max(len(here) - tracks, 0)]
            rows.append(rows_of(Kind.CAPACITY, 2 * gone + 1, 2 * here[tracks:], 0.0))
        return rows

    def as_published(self) -> list[Rows]:
        """The limits of `limits.keep_published`: the order of trains, the gaps between them, and the span."""
        scenario = self.scenario
        timetable = self.timetable
        own = self.scenario.reference
        mine = own_calls(scenario, timetable)
        order = published_order(scenario)
        ahead, behind = neighbours(order[mine[order] >= 0], own.platform)
        # Where a layover is cut short to clear the track, the train ahead is the one that came first.
        left_first = own.departure[ahead] <= own.departure[behind]
        return [
            rows_of(Kind.ORDER, 2 * mine[ahead] + left_first, 2 * mine[behind] + 1, 0.0),
            gap_rows(scenario, timetable, self.order, new_trips=False),
            *first_and_last_trip_rows(scenario, timetable),
        ]

    def horizon(self, fixed: Ints, times: Floats) -> list[Rows]:
        free = np.ones(self.zero, dtype=np.bool_)
        free[fixed] = False
        trip = np.repeat(self.timetable.trip, 2)
        events = np.flatnonzero(free)
        earliest = events[np.diff(trip[events], prepend=-1) != 0]
        latest = events[np.diff(trip[events], append=-1) != 0]
        return [
            rows_of(Kind.HORIZON, self.zero, earliest, self.scenario.start),
            rows_of(Kind.HORIZON, latest, self.zero, -self.scenario.end),
            rows_of(Kind.FIXED_TIME, self.zero, fixed, times),
            rows_of(Kind.FIXED_TIME, fixed, self.zero, -times),
        ]


def limit_rows(scenario: Scenario, timetable: Timetable, margins: Margins = NO_MARGINS) -> Rows:
    """The limits on `timetable`, kind by kind."""
    build = _Builder(scenario, timetable, margins)
    fixed, times = fixed_events(scenario, timetable)
    parts = [*build.dwells(), *build.runs(), *build.headways(), *build.capacities(), *build.horizon(fixed, times)]
    parts += [*build.vehicles(), *build.connections(), *closure_rows(scenario, timetable)]
    if scenario.settings.limits.keep_published:
        parts += build.as_published()
    rows = merged(parts, build.zero)
    if not len(fixed) and scenario.resumed_from is None:
        return rows

    past = np.zeros(build.zero + 1, dtype=np.bool_)
    past[fixed[times < scenario.start]] = True
    # A train that stands at its first stop as the horizon opens, with a fixed departure, has done its dwell before.
    first = 2 * build.first
    standing = first[np.isin(first, fixed[times <= scenario.start]) & np.isin(first + 1, fixed)]
    rows.least[standing // 2] = -np.inf
    rows.least[past[rows.before] & past[rows.after]] = -np.inf
    if scenario.resumed_from is not None:
        _accept_the_past(build, rows, fixed, past)
    return rows


def _accept_the_past(build: _Builder, rows: Rows, fixed: Ints, past: Bools) -> None:
    """What a resumed scenario can no longer mend is waived, such as the longest dwell of a train that is being held.

    After such a disruption, so are the longest gaps that it has broken or that have begun. The state does not say how
    many have left a standing train, so it keeps at least the dwell that was planned.
    """
    own = build.scenario.timetable
    same = build.timetable.counterparts(build.scenario.timetable)
    planned = np.where(same[:, None] >= 0, own.times.reshape(-1, 2)[same], build.timetable.times.reshape(-1, 2))
    settled = np.isin(np.arange(build.zero + 1), np.append(fixed, build.zero))
    beyond_help = past[rows.after] | (settled[rows.before] & settled[rows.after])
    broken = rows.shortfall(planned.ravel()) > TOLERANCE_S
    if (beyond_help & broken).any():
        gaps = np.isin(rows.kind, (Kind.MAX_HEADWAY, Kind.GAP)) & (broken | past[rows.after])
        rows.least[(beyond_help & broken) | gaps] = -np.inf
    standing = np.flatnonzero(past[:-1:2] & ~settled[1::2] & ~build.infrastructure.terminus[build.timetable.platform])
    rows.least[standing] = np.maximum(rows.least[standing], planned[standing, 1] - planned[standing, 0])
