"""Which trip of the timetable each recorded trip was, and which of its times can be believed."""

import math
from collections import Counter, defaultdict
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import linear_sum_assignment

from railtide.scenarios.observed.records import RecordedTrip, Records, Visit
from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario

_SURE_S = 120.0
"""A trip that sets out this near to the time of the trip that it names is that trip."""
_OTHER_TRIP_S = 60.0
"""Another trip than the named one must be this much nearer in time."""
_FARTHEST_S = 600.0
"""A trip that is no nearer than this to any trip without a record of its own was an added one."""
_LATE_WEIGHT = 0.1
"""Trains are often late and seldom early, so a second late speaks this much less against the named trip."""
_WILD_S = 300.0
"""A time is wild if its delay differs by this much from that of the times around it."""


class ObservedDays(NamedTuple):
    times: Floats
    """[day, event], in the scenario's own timetable. NaN where there is no record."""
    trips: int
    renamed: int
    """Of those trips, the ones that were matched by their time and not by their name."""
    dropped: Counter[str]
    """Rows, by cause."""
    wild_times: int


class _Alignment(NamedTuple):
    """A recorded trip laid along one sequence of stations."""

    visits: dict[int, Visit]
    """By position."""
    set_out: float
    """When it would have left the first station, going by its first few records."""
    scatter_s: float
    """How far its later records usually are from that."""


class _Matcher:
    def __init__(self, scenario: Scenario) -> None:
        self.timetable = timetable = scenario.timetable
        self.named = {trip.id: index for index, trip in enumerate(timetable.trips)}
        self.leaves = timetable.departure[timetable.first_call[:-1]]
        stations = np.split(scenario.station_of[timetable.platform], timetable.first_call[1:-1])
        self.pattern = [tuple(each.tolist()) for each in stations]
        self.trips_of: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for trip in range(len(timetable.trips)):
            self.trips_of[self.pattern[trip]].append(trip)

    def fit(self, record: RecordedTrip, trip: int) -> _Alignment | None:
        """None unless the timetable's trip calls at two of the recorded stations, and at most of them."""
        pattern = self.pattern[trip]
        visits: dict[int, Visit] = {}
        for visit in sorted(record.visits, key=_time):
            free = [place for place, at in enumerate(pattern) if at == visit.station and place not in visits]
            if free:
                latest = next(reversed(visits), -1)
                visits[next((place for place in free if place > latest), free[0])] = visit
        if len(visits) < max(2, 0.8 * len({visit.station for visit in record.visits})):
            return None
        first = self.timetable.first_call[trip]
        due = (self.timetable.departure[first : first + len(pattern)] - self.leaves[trip]).tolist()
        set_out = [_time(visit) - due[place] for place, visit in sorted(visits.items())]
        usual = median(set_out)
        return _Alignment(visits, median(set_out[:3]), median(abs(each - usual) for each in set_out))

    def fits(self, record: RecordedTrip) -> dict[tuple[int, ...], _Alignment]:
        """By sequence of stations: those that explain the record about as well as any. The way back does not."""
        typical = {pattern: trips[len(trips) // 2] for pattern, trips in self.trips_of.items()}
        if (own := self.named.get(record.name)) is not None:
            typical[self.pattern[own]] = own
        found = {pattern: fit for pattern, trip in typical.items() if (fit := self.fit(record, trip))}
        least_s = min((fit.scatter_s for fit in found.values()), default=0.0)
        return {pattern: fit for pattern, fit in found.items() if fit.scatter_s <= 2 * least_s + _OTHER_TRIP_S}

    def day(self, records: list[RecordedTrip], dropped: Counter[str]) -> dict[int, tuple[RecordedTrip, _Alignment]]:
        """The record of each trip that has one."""
        matched: dict[int, tuple[RecordedTrip, _Alignment]] = {}
        doubtful = []
        for record in records:
            trip = self.named.get(record.name, -1)
            fit = self.fit(record, trip) if trip >= 0 else None
            if fit and abs(fit.set_out - self.leaves[trip]) <= _SURE_S and fit.scatter_s <= _SURE_S:
                matched[trip] = record, fit
            elif fits := self.fits(record):
                doubtful.append((record, fits))
            else:
                dropped["of trips with one stop, or with stops that no trip of the timetable makes"] += len(
                    record.visits
                )

        trips = len(self.leaves)
        cost_s = np.full((len(doubtful), trips + len(doubtful)), np.inf)
        cost_s[:, trips:] = _FARTHEST_S
        for row, (record, fits) in zip(cost_s, doubtful, strict=True):
            for pattern, fit in fits.items():
                row[self.trips_of[pattern]] = np.abs(fit.set_out - self.leaves[self.trips_of[pattern]]) + _OTHER_TRIP_S
                if (own := self.named.get(record.name, -1)) >= 0 and self.pattern[own] == pattern:
                    late_s = fit.set_out - self.leaves[own]
                    row[own] = max(-late_s, _LATE_WEIGHT * late_s)
        cost_s[:, list(matched)] = np.inf
        for (record, fits), trip in zip(doubtful, linear_sum_assignment(cost_s)[1].tolist(), strict=True):
            if trip < trips:
                matched[trip] = record, fits[self.pattern[trip]]
            else:
                dropped["of trips that the timetable lacks"] += len(record.visits)
        return matched


def _time(visit: Visit) -> float:
    """The departure where there is one, since a train may have stood long at its first station."""
    return next(time for time in (visit.departure, visit.arrival, visit.left_before) if not math.isnan(time))


def _trip_times(visits: dict[int, Visit], planned: Floats) -> Floats:
    """By event of the trip."""
    times = np.full(len(planned), np.nan)
    before = -1
    for place, visit in sorted(visits.items()):
        times[2 * place : 2 * place + 2] = visit.arrival, visit.departure
        if before >= 0 and math.isnan(times[2 * before + 1]):
            # After a stop with no record, this may be the departure from that stop. The delays on both sides tell.
            delays_s = (times - planned)[[2 * before, 2 * place]]
            own_s, other_s = np.abs(visit.left_before - planned[[2 * before + 1, 2 * place - 1], None] - delays_s)
            if not other_s.sum() < own_s.sum():
                times[2 * before + 1] = visit.left_before
        before = place
    return times


def _drop_wild(times: Floats, planned: Floats) -> int:
    """Blank the times that stand apart from those around them, or that run backwards. Returns how many."""
    known = np.flatnonzero(~np.isnan(times))
    delay_s = (times - planned)[known]
    if len(known) > 2 and np.ptp(delay_s) > _WILD_S:
        times[known[np.abs(delay_s - median_filter(delay_s, 5, mode="mirror")) > _WILD_S]] = np.nan
    left = np.flatnonzero(~np.isnan(times))
    backwards = np.diff(times[left]) < 0
    times[left[:-1][backwards]] = times[left[1:][backwards]] = np.nan
    return int(np.isnan(times[known]).sum())


def observed_days(records: Records, scenario: Scenario) -> ObservedDays:
    matcher = _Matcher(scenario)
    timetable = scenario.timetable
    planned = timetable.times
    by_day = defaultdict(list)
    for record in records.trips:
        by_day[record.day].append(record)
    dropped = records.dropped.copy()
    days = []
    trips = renamed = wild = 0
    for recorded in by_day.values():
        times = np.full(len(planned), np.nan)
        for trip, (record, fit) in matcher.day(recorded, dropped).items():
            events = slice(2 * timetable.first_call[trip], 2 * timetable.first_call[trip + 1])
            times[events] = _trip_times(fit.visits, planned[events])
            # A train may stand for any time before and after its trip.
            wild += _drop_wild(times[events][1:-1], planned[events][1:-1])
            trips += 1
            renamed += record.name != timetable.trips[trip].id
            dropped["that repeat a stop, or are off their trip's way"] += len(record.visits) - len(fit.visits)
        if not np.isnan(times).all():
            days.append(times)
    return ObservedDays(np.array(days).reshape(len(days), len(planned)), trips, renamed, +dropped, wild)
