"""The longest gap between trains: the published gap at that place and time, or `limits.max_gap_s` if that is more.

Gaps are measured at each platform, and for each line at a platform. A train that passes fills none.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.ranges import TIME
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import Rows, joined, rows_of
from railtide.sim.rules.limits.precedence import neighbours, train_order
from railtide.sim.rules.table import Kind

ANY_LINE = -1
_APART_S = 4 * TIME.most
"""Times of different places are set this far apart, so that one sorted array holds them all."""


class _StopsInOrder(NamedTuple):
    """The stops of a timetable, place by place, and there in the order of leaving."""

    calls: Ints
    place: Ints
    """By call of the timetable."""


def _allowed_s(scenario: Scenario, published_s: Floats) -> Floats:
    return np.maximum(published_s, scenario.settings.limits.max_gap_s)


def _series(scenario: Scenario, timetable: Timetable, order: Ints, by_line: bool, with_ends: bool) -> _StopsInOrder:
    """Those who wait cannot use a train that ends its trip, so gaps are measured both with and without those."""
    counted = timetable.stops.copy()
    counted[timetable.first_call[1:] - 1] &= with_ends
    calls = order[counted[order]]
    if by_line:
        calls = calls[np.argsort(timetable.line[calls], kind="stable")]
    return _StopsInOrder(calls, timetable.line * by_line * len(scenario.platforms) + timetable.platform)


class _PublishedGaps:
    def __init__(self, scenario: Scenario, order: Ints, by_line: bool, with_ends: bool) -> None:
        own = scenario.reference
        calls, place = _series(scenario, own, order, by_line, with_ends)
        self.position = np.full(len(own.platform) + 1, -1)
        """By published call: the number of the gap that it ends, or -1."""
        self.position[calls] = np.arange(len(calls))
        self._keys = np.maximum.accumulate(place[calls] * _APART_S + own.departure[calls])
        gap_s = np.full(len(calls) + 2, np.inf)
        ahead, behind = neighbours(calls, place)
        gap_s[self.position[behind]] = own.departure[behind] - own.departure[ahead]
        self.allowed_s = _allowed_s(scenario, gap_s)
        """By gap. Before a place's first train and after its last, there is no limit."""

    def at(self, place: Ints, times: Floats) -> Ints:
        """The gaps in which these instants lie."""
        return np.searchsorted(self._keys, place * _APART_S + times)

    def longest_s(self, first: Ints, last: Ints) -> Floats:
        """Over each range of gaps."""
        return np.maximum.reduceat(self.allowed_s, np.column_stack([first, last + 1]).ravel())[::2]


@prepared
def published_order(scenario: Scenario) -> Ints:
    """The published calls by platform, and there in the order of leaving."""
    return train_order(scenario.reference, infrastructure_of(scenario).one_track)


def _published(scenario: Scenario, by_line: bool, with_ends: bool) -> _PublishedGaps:
    def build() -> _PublishedGaps:
        return _PublishedGaps(scenario, published_order(scenario), by_line, with_ends)

    return scenario.prepared.latest(f"gaps {by_line} {with_ends}", None, build)


def longest_gaps(scenario: Scenario, line: int, platform: int, following: int, times: Floats) -> Floats:
    """What is allowed around each of `times` among the trains of a line, or of `ANY_LINE`, that make this run."""
    own = scenario.reference
    calls = np.setdiff1d(np.flatnonzero((own.platform == platform) & own.stops), own.first_call[1:] - 1)
    calls = calls[(own.platform[calls + 1] == following) & ((own.line[calls] == line) | (line == ANY_LINE))]
    leaves = np.sort(own.departure[calls])
    gap_s = np.diff(leaves, prepend=-np.inf, append=np.inf)[np.searchsorted(leaves, times)]
    return np.minimum(_allowed_s(scenario, gap_s), scenario.settings.limits.max_headway_s)


def gap_rows(scenario: Scenario, timetable: Timetable, order: Ints | None = None, new_trips: bool = True) -> Rows:
    """Two published trains may be as far apart as the longest published gap between them.

    A gap beside a new trip is compared with the published ones over its middle half. Without `new_trips` it has no row.
    `order` is the timetable's `train_order`, if that is at hand.
    """
    order = train_order(timetable, infrastructure_of(scenario).one_track) if order is None else order
    same = timetable.counterparts(scenario.reference)
    leaves = timetable.departure
    parts = []
    limited = np.full(len(same), -1)  # By call: the train behind it, if their gap has a row already.
    for by_line, with_ends in ((False, True), (True, True), (False, False), (True, False)):
        published = _published(scenario, by_line, with_ends)
        calls, place = _series(scenario, timetable, order, by_line, with_ends)
        ahead, behind = neighbours(calls, place)
        further = limited[ahead] != behind
        ahead, behind = ahead[further], behind[further]
        first, last = published.position[same[ahead]] + 1, published.position[same[behind]]
        known = (first > 0) & (last >= first)
        if new_trips and not with_ends:
            quarter_s = (leaves[behind] - leaves[ahead]) / 4
            first = np.where(known, first, published.at(place[ahead], leaves[ahead] + quarter_s))
            last = np.where(known, last, published.at(place[ahead], leaves[behind] - quarter_s))
            known[:] = True
        if with_ends and not by_line:
            limited[ahead[known]] = behind[known]
        longest_s = published.longest_s(first[known], last[known])
        parts.append(rows_of(Kind.GAP, 2 * behind[known] + 1, 2 * ahead[known] + 1, -longest_s))
    return joined(*parts)
