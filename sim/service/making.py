"""The timetable that a service plan stands for."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.errors import InputError
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import Shares, allowed_shares
from railtide.sim.rules.table import LEAST_UNLIKE
from railtide.sim.service.clashes import held, place_and_time, running_limits, with_promises
from railtide.sim.service.fitting import fitting_moves, longest_move_s
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.service.plan import Pattern, PlanError, Service, patterns_of
from railtide.sim.service.timing import TripTimes
from railtide.sim.service.turning import TurningPlaces, overfull
from railtide.sim.service.vehicles import chain_anew

MOST_CALLS = 2_000_000
DWELL_ROUNDS = 40
SAME_TRIP_S = 120.0
"""A trip that leaves within this of one of today's, with the same calls, inherits its promised connections."""
PLANNED_ID = re.compile(r".*-P\d{3,}")


class Planned(NamedTuple):
    timetable: Timetable
    """The trips row after row."""
    row: Ints
    """By trip."""
    moved_s: Floats
    """By trip: how much later it leaves than its row asks."""


def outcome_of(model: Model) -> Outcome:
    """What happens to the passengers, without the objective or the check of the limits."""
    return Kernel(model, Weights._make([0.0] * len(Weights._fields))).outcome(model.timetable.times)


def new_ids(scenario: Scenario, lines: Sequence[int], dispatches: Floats, letter: str) -> list[str]:
    """Numbered along each line's day. None is one of today's, which would tie the trip to that one's times."""
    taken, numbers, ids = {trip.id for trip in scenario.reference.trips}, defaultdict(itertools.count), {}  # type: ignore[var-annotated]
    for trip in np.argsort(dispatches, kind="stable").tolist():
        names = (f"{scenario.lines[lines[trip]].id}-{letter}{number + 1:03d}" for number in numbers[lines[trip]])
        ids[trip] = next(name for name in names if name not in taken)
    return [ids[trip] for trip in range(len(lines))]


def _with_promised_ids(scenario: Scenario, ids: list[str], patterns: list[Pattern], dispatches: Floats) -> list[str]:
    own, alike = scenario.reference, defaultdict(list)
    named = {trip for link in scenario.connections if link.kind != "coupled" for trip in (link.from_trip, link.to_trip)}
    for index, pattern in enumerate(patterns):
        alike[pattern].append(index)
    for trip, pattern, leaves in zip(own.trips, patterns_of(own), own.departure[own.first_call[:-1]], strict=True):
        if trip.id in named and trip.fixed_until is None and (trips := alike[pattern]):
            nearest = int(np.argmin(apart_s := np.abs(dispatches[trips] - leaves)))
            if apart_s[nearest] <= SAME_TRIP_S:
                ids[trips.pop(nearest)] = trip.id
    return ids


class _Maker:
    def __init__(self, scenario: Scenario, plan: Sequence[Service]) -> None:
        self.plan, self.row = plan, np.repeat(np.arange(len(plan)), [row.trips for row in plan])
        self.patterns = [plan[row].pattern for row in self.row.tolist()]
        self.asked = np.concatenate([row.dispatches(scenario.settings.operable.step_s) for row in plan])
        self.leeway_s = np.array([row.offset_s is None for row in plan])[self.row] * longest_move_s(scenario)
        lines = [pattern.line for pattern in self.patterns]
        ids = _with_promised_ids(scenario, new_ids(scenario, lines, self.asked, "P"), self.patterns, self.asked)
        self.trips = [Trip(ids[i], lines[i], capacity=plan[row].capacity) for i, row in enumerate(self.row.tolist())]
        # An open horizon, as of a scenario that has no timetable yet, is closed well beyond the trips.
        start = (
            scenario.start
            if np.isfinite(scenario.start)
            else scenario.demand.start.min(initial=self.asked.min()) - 7200
        )
        end = scenario.end if np.isfinite(scenario.end) else scenario.demand.end.max(initial=self.asked.max()) + 86_400
        settings = replace(scenario.settings, limits=replace(scenario.settings.limits, keep_published=False))
        self.scenario = replace(scenario, settings=settings, initial=replace(scenario.initial, time=start), end=end)
        self.most_unlike = allowed_shares(scenario).unlike if scenario.reference.trips else LEAST_UNLIKE

    def profiles(self, starts: Floats) -> TripTimes:
        profiles = TripTimes(self.scenario, self.scenario.reference, starts)
        for index, row in enumerate(self.plan):
            try:
                profiles.timings(row.pattern, self.asked[:0])
            except InputError as error:
                raise PlanError([index], str(error)) from None
        return profiles

    def unlike(self, timetable: Timetable) -> float:
        return Shares.of(self.scenario, timetable).unlike

    def chained(self, timetable: Timetable) -> Timetable:
        """With the turnaround margin, unless that takes a further vehicle."""
        margins = self.scenario.settings.operable.turnaround_margin_s, 0.0
        return min((chain_anew(self.scenario, timetable, s) for s in margins), key=lambda each: each.vehicles)

    def make(self, starts: Floats) -> tuple[Timetable, Timetable, Timetable]:
        """The trips on their profiles, then held clear of each other, and then also held for today's promises."""
        scenario, profiles = self.scenario, self.profiles(starts)
        window = self.asked - self.leeway_s, self.asked + self.leeway_s
        for _ in range(DWELL_ROUNDS):
            moves = fitting_moves(scenario, self.plan, profiles.timetable(self.trips, self.patterns, self.asked)[0])
            fitted, entries = profiles.timetable(self.trips, self.patterns, self.asked + moves)
            ordered = without_overtaking(scenario, fitted, {trip.id for trip in self.trips}, profiles.step_s)
            ordered = self.chained(ordered)
            limits = running_limits(scenario, ordered, profiles.needed_s.ravel()[entries] * ordered.stops)
            clear = held(scenario, ordered, limits, window, self.row)
            timetable = with_promises(scenario, clear, limits)
            model = Model.of(scenario, timetable)
            needed_s = model.needed_dwell(outcome_of(model).flows.crowd_dwell_s)
            short_s = needed_s - (timetable.departure - timetable.arrival)
            if short_s.max() <= 1e-3:
                return fitted, clear, timetable
            profiles.allow_for(timetable, entries, needed_s)
        call = int(np.argmax(short_s))
        raise PlanError(
            [self.row[timetable.trip[call]]],
            f"at {place_and_time(scenario, timetable, call)} passengers need a dwell of {needed_s[call]:.0f} s, and no "
            "timetable in whole steps gives it. Shorten the headway, or raise dwell.max_s.",
        )

    def refuse_holds(self, fitted: Timetable, clear: Timetable) -> None:
        """Refuse trains that fit only by being held all day. Mixed stopping patterns are unlike by design."""
        before = self.unlike(fitted)
        if self.unlike(clear) > max(self.most_unlike, before + LEAST_UNLIKE if before > LEAST_UNLIKE else 0.0):
            changed = np.flatnonzero(np.diff(clear.times - fitted.times, prepend=0.0)) // 2
            changed = changed[~np.isin(changed, clear.first_call)]
            call = changed[np.argmin(clear.departure[changed])]
            there = np.flatnonzero(clear.platform == clear.platform[call])
            nearest = there[np.argsort(np.abs(clear.departure[there] - clear.departure[call]))[:2]]
            raise PlanError(
                self.row[clear.trip[nearest]].tolist(),
                f"the trains are in each other's way at {place_and_time(self.scenario, clear, call)}. They fit only if "
                f"{len(np.unique(clear.trip[changed])):,} trips are held on the way, which is too many for an operable "
                "timetable. Lengthen a headway, give the rows the same one, or change offset_s.",
            )

    def refuse_crowded_turning(self, timetable: Timetable) -> None:
        """Only what stations.csv states limits a plan, as its author is the planner."""
        stations = self.scenario.stations
        room = np.array([np.inf if each.turning_trains is None else each.turning_trains for each in stations])
        depot = TurningPlaces.of(replace(self.scenario, timetable=timetable, resumed_from=None)).depot
        if found := overfull(self.scenario, timetable, depot, room):
            station, calls = found
            raise PlanError(
                self.row[timetable.trip[calls]].tolist(),
                f"more vehicles stand at {place_and_time(self.scenario, timetable, calls[0])} than the "
                f"{room[station]:g} that it has room for (stations: turning_trains). Let trips leave there as often "
                "as they end there, move a row, or turn elsewhere.",
            )


def timetable_of(scenario: Scenario, plan: Sequence[Service]) -> Planned:
    """Make the trips, fit them together and chain their vehicles, or raise PlanError.

    The scenario's own timetable may be empty, and its horizon infinite.
    """
    sizes = [row.trips * len(row.pattern.platforms) for row in plan]
    if sum(sizes) > MOST_CALLS:
        raise PlanError(
            [int(np.argmax(sizes))],
            f"the plan has {sum(sizes):,} calls, and at most {MOST_CALLS:,} can be made. Check end and headway_s.",
        )
    maker = _Maker(scenario, plan)
    scenario, all_day = maker.scenario, np.array([maker.scenario.start])
    if not scenario.reference.trips:
        scenario = replace(
            scenario, timetable=maker.profiles(all_day).timetable(maker.trips, maker.patterns, maker.asked)[0]
        )
    fitted, clear, timetable = maker.make(starts := period_starts(scenario))
    if len(starts) > 1 and maker.unlike(clear) > maker.most_unlike:
        # In a thin service, the changes of period alone can make too many trains unlike the one ahead.
        plainer = maker.make(all_day)
        if maker.unlike(plainer[1]) <= maker.most_unlike:
            fitted, clear, timetable = plainer
    maker.refuse_holds(fitted, clear)
    maker.refuse_crowded_turning(timetable)
    return Planned(timetable, maker.row, timetable.departure[timetable.first_call[:-1]] - maker.asked)
