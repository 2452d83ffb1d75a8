"""The limits of `limits.keep_published`: the order of trains, the gaps between them, and the span of service."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import Rows, rows_of
from railtide.sim.rules.limits.kinds import Kind
from railtide.sim.rules.limits.precedence import neighbours, train_order


class _Published(NamedTuple):
    """What the scenario's own timetable promises, as its calls."""

    order: Ints
    """By platform, and there in the order of leaving."""
    series: Ints
    """The same again, group by group: a platform's calls, those of each of its lines, and both without trips' ends."""
    group: Ints
    gap_s: Floats
    """By entry of `series`: from this stop to the group's next."""
    first: Ints
    """With `last`: the departures with which each line's service begins and ends."""
    last: Ints


def _series(scenario: Scenario, order: Ints) -> tuple[Ints, Ints]:
    """The calls and their groups. A group that would repeat a platform's is left out."""
    own, platforms = scenario.reference, len(scenario.platforms)
    by_line, goes_on = own.line * platforms + own.platform, np.isin(np.arange(len(order)), own.runs)
    shared = np.bincount(np.unique(by_line) % platforms, minlength=platforms)[own.platform] > 1
    ending = np.bincount(own.platform[~goes_on], minlength=platforms)[own.platform] > 0
    series, groups = [], []
    for number, (calls, group) in enumerate(
        [
            (order, own.platform),
            (order[shared[order]], by_line),
            (order[(ending & goes_on)[order]], own.platform),
            (order[(shared & ending & goes_on)[order]], by_line),
        ]
    ):
        series.append(calls[np.argsort(group[calls], kind="stable")])
        groups.append(4 * group[series[-1]] + number)
    return np.concatenate(series), np.concatenate(groups)


@prepared
def _published(scenario: Scenario) -> _Published:
    own = scenario.reference
    order = train_order(own, infrastructure_of(scenario).one_track)
    series, group = _series(scenario, order)
    before, after = neighbours(np.flatnonzero(own.stops[series]), group)
    gap_s = np.zeros(len(series))
    gap_s[before] = own.departure[series[after]] - own.departure[series[before]]
    begins = own.first_call[:-1]
    line, leaves = own.line[begins], own.departure[begins]
    earliest, latest = np.full(len(scenario.lines), np.inf), np.full(len(scenario.lines), -np.inf)
    np.minimum.at(earliest, line, leaves)
    np.maximum.at(latest, line, leaves)
    first, last = begins[leaves == earliest[line]], begins[leaves == latest[line]]
    return _Published(order, series, group, gap_s, first, last)


def _gaps(published: _Published, mine: Ints, stops: Bools, longest_s: float) -> Rows:
    """Between successive stops. A train that passes or is gone fills no gap."""
    calls = mine[published.series]
    kept = np.flatnonzero(stops[calls])
    if len(kept) < 2:
        return rows_of(Kind.GAP, kept[:0], kept[:0], 0.0)
    spans_s = np.maximum.reduceat(published.gap_s[: kept[-1]], kept[:-1])
    calls, group = calls[kept], published.group[kept]
    pair = (group[:-1] == group[1:]) & (calls[:-1] >= 0) & (calls[1:] >= 0)
    return rows_of(Kind.GAP, 2 * calls[1:][pair] + 1, 2 * calls[:-1][pair] + 1, -np.maximum(spans_s[pair], longest_s))


def published_rows(scenario: Scenario, timetable: Timetable, same: Ints) -> list[Rows]:
    """`same` is `timetable.counterparts` of the scenario's own. Trips that it does not know may fill any gap."""
    own, published, zero = scenario.reference, _published(scenario), 2 * len(same)
    mine = np.full(len(own.platform), -1)
    mine[same[same >= 0]] = np.flatnonzero(same >= 0)
    ahead, behind = neighbours(published.order[mine[published.order] >= 0], own.platform)
    # Where a layover is cut short to clear the track, the train ahead is the one that came first.
    left_first = own.departure[ahead] <= own.departure[behind]
    first, last = (calls[mine[calls] >= 0] for calls in (published.first, published.last))
    return [
        rows_of(Kind.ORDER, 2 * mine[ahead] + left_first, 2 * mine[behind] + 1, 0.0),
        _gaps(published, mine, np.append(timetable.stops, (same < 0).any()), scenario.settings.limits.max_gap_s),
        rows_of(Kind.FIRST_TRIP, 2 * mine[first] + 1, zero, -own.departure[first]),
        rows_of(Kind.LAST_TRIP, zero, 2 * mine[last] + 1, own.departure[last]),
    ]
