"""The timetable that a service plan stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.horizon import may_begin_earlier
from railtide.sim.data.plan import PlanRow
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.errors import InputError
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import Shares, allowed_shares
from railtide.sim.rules.table import LEAST_UNLIKE, Kind
from railtide.sim.service.clashes import held, running_limits, with_promises
from railtide.sim.service.findings import Finding, finding_at
from railtide.sim.service.fitting import fitting_moves, least_headways, longest_move_s
from railtide.sim.service.inheriting import coupled_times, heirs, with_new_ids
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.service.timing import TripTimes
from railtide.sim.service.turning import TurningPlaces, overfull
from railtide.sim.service.vehicles import chain_anew
from railtide.sim.simulate import simulate

MOST_CALLS = 2_000_000
DWELL_ROUNDS = 40
ROOM_S = 6 * 3600.0
"""While trips are made, the horizon reaches this far beyond the plan's periods."""


class Planned(NamedTuple):
    timetable: Timetable
    """The trips row after row. With findings they may clash, and a row that cannot run by itself has none."""
    row: Ints
    """By trip: its position in the plan, which is also how the findings number the rows."""
    moved_s: Floats
    """By trip: how much later it leaves than its row asks."""
    findings: tuple[Finding, ...]


def timetable_of(scenario: Scenario, plan: Sequence[PlanRow]) -> Planned:
    """Make the trips, fit them together and chain their vehicles.

    The scenario's own timetable may be empty, and its horizon infinite. The trips may lie outside the horizon.
    """
    if not plan:
        return _planned(scenario, plan, [], Timetable.from_calls([]), [])
    if tuple(plan) == scenario.timetable.plan and simulate(scenario).runnable:
        return _planned(scenario, plan, range(len(plan)), scenario.timetable, [])
    scenario = _for_planning(scenario, plan)
    all_day = TripTimes(scenario, scenario.reference, np.array([scenario.start]))
    findings = list(_faults_of_single_rows(all_day, plan))
    faulty = {row for finding in findings for row in finding.rows}
    if not (rows := [row for row in range(len(plan)) if row not in faulty]):
        return _planned(scenario, plan, rows, Timetable.from_calls([]), findings)
    maker = _Maker(all_day, plan, rows)
    made = maker.make()
    findings += made.findings or maker.holds_all_day(made)
    if not faulty:
        findings += maker.crowded_turning(made.timetable)
    return _planned(scenario, plan, rows, made.timetable if findings else made.timetable.made_from(plan), findings)


def _planned(
    scenario: Scenario, plan: Sequence[PlanRow], rows: Sequence[int], timetable: Timetable, findings: list[Finding]
) -> Planned:
    row, asked = _trips_asked(scenario, plan, rows)
    return Planned(timetable, row, timetable.departure[timetable.first_call[:-1]] - asked, tuple(findings))


def _trips_asked(scenario: Scenario, plan: Sequence[PlanRow], rows: Sequence[int]) -> tuple[Ints, Floats]:
    """By trip of these rows: its row, and when that asks it to leave."""
    dispatches = [plan[row].dispatches(scenario.settings.operable.step_s) for row in rows]
    return np.repeat(np.array(rows, dtype=np.int64), list(map(len, dispatches))), np.concatenate([[], *dispatches])


def outcome_of(model: Model) -> Outcome:
    """What happens to the passengers, without the objective or the check of the limits."""
    return Kernel(model, Weights._make([0.0] * len(Weights._fields))).outcome(model.timetable.times)


def _for_planning(scenario: Scenario, plan: Sequence[PlanRow]) -> Scenario:
    """Without `keep_published`, and with a finite horizon that has room for every trip."""
    start = scenario.start if np.isfinite(scenario.start) else scenario.demand.start.min(initial=np.inf)
    if may_begin_earlier(scenario):
        start = min([start, *(row.start + (row.offset_s or 0.0) - ROOM_S for row in plan)])
    end = scenario.end if np.isfinite(scenario.end) else scenario.demand.end.max(initial=start)
    end = max([end, *(row.end + (row.offset_s or 0.0) + ROOM_S for row in plan)])
    settings = replace(scenario.settings, limits=replace(scenario.settings.limits, keep_published=False))
    return replace(scenario, settings=settings, initial=replace(scenario.initial, time=start), end=end)


def _faults_of_single_rows(all_day: TripTimes, plan: Sequence[PlanRow]) -> Iterator[Finding]:
    scenario = all_day.scenario
    sizes = [row.trips * len(row.pattern.platforms) for row in plan]
    if sum(sizes) > MOST_CALLS:
        text = f"the plan has {sum(sizes):,} calls, and at most {MOST_CALLS:,} can be made. Check end and headway_s."
        yield Finding("size", tuple(row for row, size in enumerate(sizes) if size * len(plan) > MOST_CALLS), text)
        return
    for index, row in enumerate(plan):
        try:
            trip = all_day.timetable([Trip("", row.pattern.line)], [row.pattern], row.dispatches()[:1])[0]
        except InputError as error:
            yield Finding(Kind.TIME_STEP.key, (index,), str(error))
            continue
        dwell_s = trip.departure - trip.arrival
        least_s = least_headways(scenario, trip.platform, dwell_s)
        call = int(np.argmax(least_s))
        if row.trips > 2 and row.headway_s < least_s[call]:
            text = (
                f"headway_s is {row.headway_s:g}, but at {{where}} trains must be {least_s[call]:g} s apart, by the "
                f"{Kind.MIN_HEADWAY.rule.name} and a dwell of {dwell_s[call]:g} s. Lengthen the headway, which is in "
                "seconds."
            )
            yield finding_at(scenario, trip, call, Kind.MIN_HEADWAY.key, [index], text)


class _Made(NamedTuple):
    fitted: Timetable
    """The trips on their profiles, with their dispatches moved to make room."""
    clear: Timetable
    """Then held clear of each other."""
    timetable: Timetable
    """Then also held for the published promises."""
    findings: list[Finding]


class _Maker:
    """Makes the trips of some rows of a plan. `all_day` times them with the day as one period."""

    def __init__(self, all_day: TripTimes, plan: Sequence[PlanRow], rows: list[int]) -> None:
        self.scenario = scenario = all_day.scenario
        self.plan = [plan[row] for row in rows]
        self.row, asked = _trips_asked(scenario, plan, rows)
        self._rows = [plan[row] for row in self.row.tolist()]
        self._patterns = [row.pattern for row in self._rows]
        self._trips = [Trip("", row.pattern.line, capacity=row.capacity) for row in self._rows]
        heir = heirs(scenario, self._patterns, asked)
        for published, trip in heir.items():
            self._trips[trip] = replace(self._trips[trip], id=scenario.reference.trips[published].id)
        self._coupled = coupled_times(scenario, heir, asked)
        self._pinned = np.array([row.offset_s is not None for row in self._rows])
        self._pinned[list(self._coupled)] = True
        self._all_day = all_day
        self._as_asked = with_new_ids(scenario, self._on_profiles(all_day, asked)[0], "P")
        self._trips = list(self._as_asked.trips)
        self._most_unlike = allowed_shares(scenario).unlike if scenario.reference.trips else LEAST_UNLIKE

    def make(self) -> _Made:
        scenario = self.scenario
        starts = period_starts(scenario if scenario.reference.trips else replace(scenario, timetable=self._as_asked))
        made = self._timed_by(TripTimes(scenario, scenario.reference, starts))
        if len(starts) > 1 and not made.findings and self._unlike(made.clear) > self._most_unlike:
            # In a thin service, the changes of period alone can make too many trains unlike the one ahead.
            plainer = self._timed_by(self._all_day)
            if not plainer.findings and self._unlike(plainer.clear) <= self._most_unlike:
                return plainer
        return made

    def _on_profiles(self, trip_times: TripTimes, dispatches: Floats) -> tuple[Timetable, Ints]:
        """As `TripTimes.timetable`, with the rows' own boarding rules and the times of coupled portions."""
        timetable, entries = trip_times.timetable(self._trips, self._patterns, dispatches)
        for trip, row in enumerate(self._rows):
            calls = slice(timetable.first_call[trip], timetable.first_call[trip + 1])
            if row.pickup is not None:
                timetable.pickup[calls] = row.pickup
            if row.drop_off is not None:
                timetable.drop_off[calls] = row.drop_off
            if trip in self._coupled:
                timetable.arrival[calls], timetable.departure[calls] = self._coupled[trip].reshape(-1, 2).T
        return timetable, entries

    def _unlike(self, timetable: Timetable) -> float:
        return Shares.of(self.scenario, timetable).unlike

    def _chained(self, timetable: Timetable) -> Timetable:
        """With the turnaround margin, unless that takes a further vehicle."""
        margins = sorted({self.scenario.settings.operable.turnaround_margin_s, 0.0}, reverse=True)
        return min((chain_anew(self.scenario, timetable, s) for s in margins), key=lambda each: each.vehicles)

    def _timed_by(self, trip_times: TripTimes) -> _Made:
        """Each round lengthens the dwells that the last one's passengers found too short."""
        scenario = self.scenario
        single = {trip.id for index, trip in enumerate(self._trips) if index not in self._coupled}
        asked = self._as_asked.departure[self._as_asked.first_call[:-1]]
        leeway_s = ~self._pinned * longest_move_s(scenario)
        for _ in range(DWELL_ROUNDS):
            moves = fitting_moves(scenario, self.plan, self._on_profiles(trip_times, asked)[0], self._pinned)
            fitted, entries = self._on_profiles(trip_times, asked + moves)
            ordered = self._chained(without_overtaking(scenario, fitted, single, trip_times.step_s))
            limits = running_limits(scenario, ordered, trip_times.needed_s.ravel()[entries] * ordered.stops)
            clear, findings = held(scenario, ordered, limits, (asked - leeway_s, asked + leeway_s), self.row)
            if findings:
                return _Made(fitted, clear, clear, findings)
            timetable = with_promises(scenario, clear, limits)
            model = Model.of(scenario, timetable)
            needed_s = model.needed_dwell(outcome_of(model).flows.crowd_dwell_s)
            short_s = needed_s - (timetable.departure - timetable.arrival)
            if short_s.max() <= 1e-3:
                return _Made(fitted, clear, timetable, [])
            trip_times.allow_for(timetable, entries, needed_s)
        call = int(np.argmax(short_s))
        text = (
            f"at {{where}} passengers need a dwell of {needed_s[call]:.0f} s, and no timetable in whole steps gives "
            "it. Shorten the headway, or raise dwell.max_s."
        )
        finding = finding_at(scenario, timetable, call, Kind.MIN_DWELL.key, [self.row[timetable.trip[call]]], text)
        return _Made(fitted, clear, timetable, [finding])

    def holds_all_day(self, made: _Made) -> list[Finding]:
        """Trains that fit only by being held all day. Mixed stopping patterns are unlike by design."""
        fitted = made.fitted
        clear = made.clear
        before = self._unlike(fitted)
        if self._unlike(clear) <= max(self._most_unlike, before + LEAST_UNLIKE if before > LEAST_UNLIKE else 0.0):
            return []
        changed = np.flatnonzero(np.diff(clear.times - fitted.times, prepend=0.0)) // 2
        changed = changed[~np.isin(changed, clear.first_call)]
        call = changed[np.argmin(clear.departure[changed])]
        there = np.flatnonzero(clear.platform == clear.platform[call])
        nearest = there[np.argsort(np.abs(clear.departure[there] - clear.departure[call]))[:2]]
        trips = len(np.unique(clear.trip[changed]))
        text = (
            f"the trains are in each other's way at {{where}}. They fit only if {trips:,} trips are held on the way, "
            "which is too many for an operable timetable. Lengthen a headway, give the rows the same "
            "one, or change offset_s."
        )
        return [finding_at(self.scenario, clear, call, Kind.PROFILE.key, self.row[clear.trip[nearest]], text)]

    def crowded_turning(self, timetable: Timetable) -> list[Finding]:
        """Only what stations.csv states limits a plan, as its author is the planner."""
        stations = self.scenario.stations
        room = np.array([np.inf if each.turning_trains is None else each.turning_trains for each in stations])
        depot = TurningPlaces.of(replace(self.scenario, timetable=timetable, published=None, resumed_from=None)).depot
        findings = []
        while found := overfull(self.scenario, timetable, depot, room):
            station, calls = found
            text = (
                f"more vehicles stand at {{where}} than the {room[station]:g} that it has room for (stations: "
                "turning_trains). Let trips leave there as often as they end there, move a row, or turn elsewhere."
            )
            rows = self.row[timetable.trip[calls]]
            findings.append(finding_at(self.scenario, timetable, calls[0], "turning_room", rows, text))
            room[station] = np.inf
        return findings
