"""The trips that frequencies.txt makes of its templates."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from railtide.scenarios.gtfs.read import sizes
from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.read.trips import DEPARTURE_MARK, FeedTrip
from railtide.scenarios.tables.times import DAY_S
from railtide.sim.clock import clock

Window = tuple[float, float]
ALWAYS = (-math.inf, math.inf)


class Frequency(NamedTuple):
    start: float
    end: float
    headway_s: float


def read_frequencies(feed: Feed, trips: Collection[str]) -> dict[str, list[Frequency]]:
    found = defaultdict(list)
    rows = feed.rows("frequencies", "trip_id", "start_time", "end_time", "headway_secs", optional=True)
    for row in feed.distinct((row for row in rows if row["trip_id"] in trips), "trip_id", "start_time"):
        period = Frequency(row.time("start_time"), row.time("end_time"), row.seconds("headway_secs", 1))
        if period.end < period.start:
            raise row.wrong("end_time", f"a time after start_time: after midnight, {clock(period.end + DAY_S)}")
        found[row["trip_id"]].append(period)
    return dict(found)


def _steps(period: Frequency, start: float = -math.inf, end: float = math.inf) -> range:
    """Number the departures of a period that lie from `start` until before `end`."""
    first, last = max(start, period.start) - period.start, max(min(end, period.end) - period.start, 0.0)
    return range(math.ceil(min(first, last) / period.headway_s), math.ceil(last / period.headway_s))


def expanded(
    feed: Feed, templates: list[FeedTrip], periods: Mapping[str, list[Frequency]], window: Window, dropped: Counter[str]
) -> list[FeedTrip]:
    """Return the trips that leave within `window`, and count the others in `dropped`."""
    everything = [period for trip in templates for period in periods.get(trip.id, ())]
    inside = sum(len(_steps(period, *window)) for period in everything)
    sizes.refuse_above(sizes.MAX_FREQUENCY_TRIPS, inside, "trips by frequency", feed.where("frequencies"))
    single = [trip for trip in templates if trip.id not in periods]
    trips = [trip for trip in single if window[0] <= trip.leaves < window[1]]
    outside = len(single) - len(trips) + sum(len(_steps(period)) for period in everything) - inside
    for template in templates:
        listed = periods.get(template.id, ())
        starts = [float(round(p.start + step * p.headway_s)) for p in listed for step in _steps(p, *window)]
        trips.extend(_copies(template, set(starts)))
        dropped["that frequencies.txt states twice"] += len(starts) - len(set(starts))
    dropped["that leave outside --window"] += outside
    return trips


def spans(templates: Iterable[FeedTrip], periods: Mapping[str, list[Frequency]]) -> list[Window]:
    """The times from and until which these trips have a train under way or about to leave."""
    found = []
    for trip in templates:
        if trip.id in periods:
            found += [(period.start, period.end + trip.arrives - trip.leaves) for period in periods[trip.id]]
        else:
            found.append((trip.leaves, trip.arrives))
    return found


def _copies(template: FeedTrip, departures: Iterable[float]) -> list[FeedTrip]:
    """A template's times are offsets from its first departure, and its block cannot be every copy's vehicle."""
    return [
        replace(template, id=f"{template.id}{DEPARTURE_MARK}{clock(time)}", block="", shift_s=time - template.leaves)
        for time in departures
    ]
