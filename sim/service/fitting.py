"""Fit the rows of a plan together on shared track, by moving dispatches as little as will do."""

from collections.abc import Sequence

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.plan import PlanRow
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.table import USUAL_SHIFT_S

_LONGEST_MOVE_S = 1800.0


def longest_move_s(scenario: Scenario) -> float:
    rules = scenario.settings.operable
    most_s = USUAL_SHIFT_S if rules.max_shift_s is None else min(rules.max_shift_s, _LONGEST_MOVE_S)
    return most_s // rules.step_s * rules.step_s


def least_headways(scenario: Scenario, platform: Ints, dwell_s: Floats) -> Floats:
    """By call: how closely trains with these dwells can follow each other there."""
    limits = infrastructure_of(scenario)
    one_track = limits.one_track[platform]
    several = np.maximum(limits.min_headway_s[platform], limits.arrival_headway_s[platform])
    return np.where(
        one_track, limits.min_headway_s[platform] + dwell_s, np.maximum(several, dwell_s / limits.tracks[platform])
    )


class Occupation:
    """When the trains that have been placed so far use each platform.

    `moves` are the rising seconds by which a trip may be moved, and `margin_s` is kept above each headway.
    """

    def __init__(self, scenario: Scenario, timetable: Timetable, moves: Floats, margin_s: float) -> None:
        self.timetable = timetable
        self.limits = infrastructure_of(scenario)
        self.moves = moves
        self.margin_s = margin_s
        self.moved_s = np.full(len(timetable.trips), np.nan)
        """By trip: NaN until it is placed."""
        self.begins = np.isin(np.arange(len(timetable.platform)), timetable.first_call)
        self.ends = np.roll(self.begins, -1)
        headway_s = max(self.limits.min_headway_s.max(), self.limits.arrival_headway_s.max()) + self.margin_s
        self.reach_s = (
            2 * np.abs(moves).max(initial=0.0)
            + headway_s
            + np.diff(timetable.times)[np.repeat(~self.ends, 2)[:-1]].max()
        )
        self.key = timetable.platform * (np.ptp(timetable.times) + 3 * self.reach_s) + timetable.arrival
        self.order = np.argsort(self.key)
        self.sorted_keys = self.key[self.order]

    def _near(self, calls: Ints) -> tuple[Ints, Ints]:
        """Pairs of one of these calls and a placed call that it could meet."""
        low, high = (np.searchsorted(self.sorted_keys, self.key[calls] + side * self.reach_s) for side in (-1, 1))
        count = high - low
        mine = np.repeat(calls, count)
        other = self.order[np.arange(len(mine)) + np.repeat(high - np.cumsum(count), count)]
        # A trip that ends where another begins may be the same train.
        same_train = (self.ends[mine] & self.begins[other]) | (self.begins[mine] & self.ends[other])
        kept = ~np.isnan(self.moved_s[self.timetable.trip[other]]) & ~same_train
        return mine[kept], other[kept]

    def free(self, trips: range) -> Bools:
        """[trip, move]: the trip would keep clear of every placed train, and overtake none between stations."""
        timetable = self.timetable
        limits = self.limits
        mine, other = self._near(np.arange(timetable.first_call[trips.start], timetable.first_call[trips.stop]))
        arrival = timetable.arrival
        departure = timetable.departure
        platform = timetable.platform[mine]
        moved_s = self.moved_s[timetable.trip[other]]
        comes, goes = (times[other] + moved_s - times[mine] for times in (arrival, departure))
        headway_s, arrival_headway_s = (
            s[platform] + self.margin_s for s in (limits.min_headway_s, limits.arrival_headway_s)
        )
        terminus = limits.terminus[platform]
        one_track = limits.one_track[platform]
        arrive, leave = (~(edge[mine] | edge[other]) for edge in (self.begins, self.ends))
        mine_next = mine + leave
        other_next = other + leave
        comes_next = arrival[other_next] + moved_s - arrival[mine_next]
        same_run = leave & (timetable.platform[mine_next] == timetable.platform[other_next])
        dwell_s = departure[mine] - arrival[mine]
        blocked = np.zeros((len(trips), len(self.moves) + 1), dtype=np.int64)
        for applies, low, high in (
            (one_track, comes - dwell_s - headway_s, goes + dwell_s + headway_s),
            (~one_track & (arrive | ~terminus), comes - arrival_headway_s, comes + arrival_headway_s),
            (~one_track & (leave | ~terminus), goes - headway_s, goes + headway_s),
            (same_run, np.minimum(goes, comes_next), np.maximum(goes, comes_next)),
        ):
            applies = applies & (low < high)
            trip = timetable.trip[mine[applies]] - trips.start
            np.add.at(blocked, (trip, np.searchsorted(self.moves, low[applies] + 1e-6, side="right")), 1)
            np.add.at(blocked, (trip, np.searchsorted(self.moves, high[applies] - 1e-6)), -1)
        return np.cumsum(blocked[:, :-1], axis=1) <= 0

    def place(self, trips: range, headway_s: float) -> None:
        """Move the whole row if half of it is in the way, and then single trips, which stay `headway_s` apart."""
        free = self.free(trips)
        dispatches = self.timetable.departure[self.timetable.first_call[trips]]
        free[~np.isnan(self.moved_s[trips])] = True  # A trip that is placed already has no say.
        distance = np.abs(self.moves - 0.1)  # Later rather than earlier.
        common = int(np.argmin(distance))
        if 2 * free[:, common].sum() <= len(trips):
            common = int(np.lexsort((distance, -free.sum(axis=0)))[0])
        distance = np.abs(self.moves - self.moves[common] - 0.1)
        ahead = -np.inf
        for trip, dispatch, open_ in zip(trips, dispatches.tolist(), free, strict=True):
            open_ = open_ & (dispatch + self.moves >= ahead + headway_s)
            if np.isnan(self.moved_s[trip]):
                nearest = np.argmin(np.where(open_, distance, np.inf)) if open_.any() else common
                self.moved_s[trip] = self.moves[nearest]
            ahead = dispatch + self.moved_s[trip]


def fitting_moves(scenario: Scenario, plan: Sequence[PlanRow], timetable: Timetable, pinned: Bools) -> Floats:
    """By trip: how much later it should leave. `timetable` has the plan's trips row after row, as the plan asks.

    The `pinned` trips stay. Of the others, longer sections are placed first, and then earlier rows. A trip that finds
    no free path stays too.
    """
    rules = scenario.settings.operable
    most_s = longest_move_s(scenario)
    occupation = Occupation(scenario, timetable, np.arange(-most_s, most_s + 1, rules.step_s), rules.headway_margin_s)
    occupation.moved_s[pinned] = 0.0
    least_s = least_headways(scenario, timetable.platform, timetable.departure - timetable.arrival)
    first = np.cumsum([0, *(row.trips for row in plan)]).tolist()
    for index in sorted(range(len(plan)), key=lambda each: -len(plan[each].pattern.platforms)):
        trips = range(first[index], first[index + 1])
        if not pinned[trips].all():
            tightest_s = least_s[timetable.first_call[trips.start] : timetable.first_call[trips.stop]].max()
            occupation.place(trips, min(float(tightest_s), plan[index].headway_s))
    return occupation.moved_s
