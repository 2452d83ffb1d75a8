"""The span of service, and the other rules that hold a time near the published one: last connections and shifts."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints, grouped_order
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.prepared import prepared
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import Rows, joined, rows_of
from railtide.sim.rules.operable.shares import place_of
from railtide.sim.rules.table import FIRST_LATER_S, LAST_EARLIER_S, LAST_LATER_S, USUAL_SHIFT_S, Kind


class Span(NamedTuple):
    """For each line and station at which passengers can board: its first and last departure, as calls."""

    place: Ints
    first: Ints
    last: Ints

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Span":
        place = place_of(scenario, timetable)
        calls = timetable.runs[timetable.stops[timetable.runs]]
        calls = calls[~scenario.bus_stops[timetable.platform[calls]]]
        calls = calls[grouped_order(place[calls], timetable.departure[calls])]
        places, first, count = np.unique(place[calls], return_index=True, return_counts=True)
        return cls(places, calls[first], calls[first + count - 1])


class _PublishedEnds(NamedTuple):
    span: Span
    feeder: Ints
    """The last connections, as calls of the scenario's own timetable."""
    onward: Ints
    walk_s: Floats


def _arrivals(scenario: Scenario, timetable: Timetable) -> dict[int, dict[int, Ints]]:
    """By platform and line: the calls at which passengers can alight, in order of arrival."""
    calls = timetable.runs + 1
    calls = calls[timetable.stops[calls] & timetable.drop_off[calls] & ~scenario.bus_stops[timetable.platform[calls]]]
    key = timetable.platform * len(scenario.lines) + timetable.line
    calls = calls[grouped_order(key[calls], timetable.arrival[calls])]
    found: dict[int, dict[int, Ints]] = {}
    for group in np.split(calls, np.flatnonzero(np.diff(key[calls])) + 1) if len(calls) else ():
        found.setdefault(int(timetable.platform[group[0]]), {})[int(timetable.line[group[0]])] = group
    return found


@prepared
def _published_ends(scenario: Scenario) -> _PublishedEnds:
    """A last connection joins a line's last departure from a station to the latest train of each other line that makes
    it. Changing to go back the same way is no connection.
    """
    own = scenario.reference
    transfers = infrastructure_of(scenario).transfers
    span = Span.of(scenario, own)
    arrivals = _arrivals(scenario, own)
    station = scenario.station_of[own.platform]
    origins = defaultdict(list)
    found = []
    for origin, targets in enumerate(transfers.targets):
        for target in targets:
            origins[target].append(origin)
    for last in span.last[own.pickup[span.last]].tolist():
        target = int(own.platform[last])
        onto = int(own.line[last])
        for origin in origins[target]:
            for line, calls in arrivals.get(origin, {}).items():
                if line == onto or (walk := transfers.walk(origin, target, line, onto)) is None:
                    continue
                made = int(np.searchsorted(own.arrival[calls], own.departure[last] - sum(walk), side="right"))
                if made and station[calls[made - 1] - 1] != station[last + 1]:
                    found.append((calls[made - 1], last, sum(walk)))
    feeder, onward, walks_s = np.array(found, dtype=np.float64).reshape(-1, 3).T
    return _PublishedEnds(span, feeder.astype(np.int64), onward.astype(np.int64), walks_s)


def _last_connections(scenario: Scenario, timetable: Timetable, span: Span) -> Rows:
    """In place of a feeder that the timetable lacks, it is the line's latest train that comes about as early."""
    own = scenario.reference
    promised = _published_ends(scenario)
    mine = own_calls(scenario, timetable)
    feeder = mine[promised.feeder]
    if (lacking := np.flatnonzero(feeder < 0)).size:
        arrivals = _arrivals(scenario, timetable)
        for row, call in zip(lacking.tolist(), promised.feeder[lacking].tolist(), strict=True):
            calls = arrivals.get(int(own.platform[call]), {}).get(int(own.line[call]), mine[:0])
            if earlier := int(np.searchsorted(timetable.arrival[calls], own.arrival[call] + LAST_EARLIER_S, "right")):
                feeder[row] = calls[earlier - 1]
    places = place_of(scenario, own)[promised.onward]
    kept = (feeder >= 0) & np.isin(places, span.place)
    onward = span.last[np.searchsorted(span.place, places[kept])]
    return rows_of(Kind.LAST_CONNECTION, 2 * feeder[kept], 2 * onward + 1, promised.walk_s[kept])


def own_calls(scenario: Scenario, timetable: Timetable) -> Ints:
    """By published call: the same call in `timetable`, or -1."""
    same = timetable.counterparts(scenario.reference)
    mine = np.full(len(scenario.reference.platform), -1)
    mine[same[same >= 0]] = np.flatnonzero(same >= 0)
    return mine


def _no_later(kind: Kind, timetable: Timetable, calls: Ints, latest: Floats) -> Rows:
    return rows_of(kind, 2 * calls + 1, 2 * len(timetable.platform), -latest)


def _no_earlier(kind: Kind, timetable: Timetable, calls: Ints, earliest: Floats) -> Rows:
    return rows_of(kind, 2 * len(timetable.platform), 2 * calls + 1, earliest)


def first_and_last_trip_rows(scenario: Scenario, timetable: Timetable) -> list[Rows]:
    """The span as `limits.keep_published` holds it: by the published trips that begin and end each line's day."""
    own = scenario.reference
    mine = own_calls(scenario, timetable)
    begins = own.first_call[:-1]
    line = own.line[begins]
    leaves = own.departure[begins]
    parts = []
    for kind, extreme, rows in ((Kind.FIRST_TRIP, np.fmin, _no_later), (Kind.LAST_TRIP, np.fmax, _no_earlier)):
        time = np.full(len(scenario.lines), np.nan)
        extreme.at(time, line, leaves)
        calls = begins[(leaves == time[line]) & (mine[begins] >= 0)]
        parts.append(rows(kind, timetable, mine[calls], own.departure[calls]))
    return parts


class _Ends(NamedTuple):
    """Where both timetables have trains: the first and the last as calls, and when the published ones leave."""

    first: Ints
    last: Ints
    published_first: Floats
    published_last: Floats

    @classmethod
    def of(cls, scenario: Scenario, span: Span) -> "_Ends":
        was = _published_ends(scenario).span
        leaves = scenario.reference.departure
        _, old, new = np.intersect1d(was.place, span.place, assume_unique=True, return_indices=True)
        return cls(span.first[new], span.last[new], leaves[was.first[old]], leaves[was.last[old]])


def last_later_s(scenario: Scenario) -> float:
    """How much later than published a last train may leave."""
    stated = scenario.settings.operable.last_train_later_s
    return LAST_LATER_S if stated is None else min(stated, DAY_S)


def rule_rows(scenario: Scenario, timetable: Timetable, span: Span | None = None) -> Rows:
    """The operable rules that are differences of two times. The published timetable keeps them all."""
    span = span or Span.of(scenario, timetable)
    ends = _Ends.of(scenario, span)
    return joined(
        _no_later(Kind.FIRST_TRAIN, timetable, ends.first, ends.published_first + FIRST_LATER_S),
        _no_earlier(Kind.LAST_TRAIN, timetable, ends.last, ends.published_last - LAST_EARLIER_S),
        _no_later(Kind.LAST_TRAIN, timetable, ends.last, ends.published_last + last_later_s(scenario)),
        _last_connections(scenario, timetable, span),
    )


def span_changes(scenario: Scenario, timetable: Timetable) -> tuple[float, float, float]:
    """At the worst line and station: the seconds by which the first train is later, and the last earlier and later."""
    ends = _Ends.of(scenario, Span.of(scenario, timetable))
    first = timetable.departure[ends.first] - ends.published_first
    last = timetable.departure[ends.last] - ends.published_last
    return float(first.max(initial=0.0)), abs(float(last.min(initial=0.0))), float(last.max(initial=0.0))


def unserved_places(scenario: Scenario, span: Span) -> Ints:
    """The scenario's own first departures from where a timetable with this span takes up nobody."""
    was = _published_ends(scenario).span
    return was.first[~np.isin(was.place, span.place)]


def shift_rows(scenario: Scenario, timetable: Timetable) -> Rows:
    """`operable.max_shift_s`, for the departures of trips that the scenario's own timetable has too."""
    same = timetable.counterparts(scenario.reference)
    rules = scenario.settings.operable
    most_s = (USUAL_SHIFT_S if rules.enabled else np.inf) if rules.max_shift_s is None else rules.max_shift_s
    calls = timetable.runs[(same[timetable.runs] >= 0) & np.isfinite(most_s)]
    was = scenario.reference.departure[same[calls]]
    return joined(
        _no_earlier(Kind.SHIFT, timetable, calls, was - most_s), _no_later(Kind.SHIFT, timetable, calls, was + most_s)
    )
