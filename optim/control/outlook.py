"""What the control room expects of the next hours, given what it knows, and what any orders would make of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.optim.search.goal import passenger_time_s
from railtide.sim.arrays import Floats
from railtide.sim.data.closures import Closure
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.turning import Stands
from railtide.sim.stress.blockage.aftermath import Sequel
from railtide.sim.stress.blockage.days import BlockedDays
from railtide.sim.stress.blockage.revision import Orders, Reviser
from railtide.sim.stress.blockage.track import segment_order, turning_places

_LOOK_BACK_S = 1800.0
"""Trips that ended this long before the news may still hold up their vehicle's next."""


class Projection(NamedTuple):
    orders: Orders
    sequel: Sequel
    passenger_s: float
    times: Floats
    """By event of the planned timetable. NaN where it is not run, or lies outside the outlook."""

    @property
    def as_run(self) -> Timetable:
        return self.sequel.day.as_run


class Outlook:
    """From the news until `end`, on a day without chance on which the sections reopen as `believed`."""

    def __init__(self, days: BlockedDays, believed: Sequence[Closure], end: float) -> None:
        self.scenario = days.days.model.scenario
        self.timetable = days.days.model.timetable
        self.end = min(end, self.scenario.end)
        beginning = days.beginning(None, believed)
        times = beginning.day.times
        ends = times[2 * self.timetable.first_call[1:] - 2]
        sets_out = times[2 * self.timetable.first_call[:-1] + 1]
        loaded = {group.trip for group in beginning.state.on_board}
        within = (ends >= days.told - _LOOK_BACK_S) & (sets_out <= self.end)
        within |= [trip.id in loaded for trip in self.timetable.trips]
        self._reviser = Reviser(self.timetable, times, within)
        self._aftermath = days.aftermath(beginning, believed, self.end)
        self.left_alone = self.project(Orders())
        sequel = self.left_alone.sequel
        reopened = days.aftermath(beginning, (), self.end).run_again(sequel, sequel.revision)
        self.unblocked = self._projection(Orders(), reopened)
        """The same trains, had the sections opened again with the news."""

    def _projection(self, orders: Orders, sequel: Sequel) -> Projection:
        day = sequel.day._replace(planned_call=sequel.revision.call)
        times = day.by_planned_event(2 * len(self.timetable.platform))
        return Projection(orders, sequel, passenger_time_s(sequel.day.outcome.totals), times)

    def project(self, orders: Orders) -> Projection:
        return self._projection(orders, self._aftermath.run(self._reviser.revised(orders)))

    def with_holds(self, projection: Projection, orders: Orders) -> Projection:
        """`orders` differ from the projection's only in their holds, which makes this much quicker."""
        return self._projection(orders, self._aftermath.run_again(projection.sequel, self._reviser.revised(orders)))

    def is_sound(self, projection: Projection) -> bool:
        """Whether it strands nobody more, and keeps the trains' order, their headways and the turning room."""
        alone = self.left_alone
        lost, lost_alone = (each.sequel.day.outcome.totals.unroutable for each in (projection, alone))
        if lost > lost_alone + 1e-6 or projection.sequel.course.unkept > alone.sequel.course.unkept:
            return False
        if _overtakings(projection.as_run) > _overtakings(alone.as_run):
            return False
        places = turning_places(self.scenario)
        ends = [turn.ends for group in projection.orders.turns for turn in group]
        stands, stands_alone = (Stands.of(self.scenario, each.as_run) for each in (projection, alone))
        for station in np.unique(self.scenario.station_of[self.timetable.platform[ends]]).tolist():
            most = max(places.room[station], _most_turning(stands_alone, station))
            if not places.depot[station] and _most_turning(stands, station) > most:
                return False
        return True


def _most_turning(stands: Stands, station: int) -> int:
    """Only vehicles between two trips count: the others may have a trip outside the outlook."""
    turning = Stands._make(column[(stands.arrives >= 0) & (stands.leaves >= 0)] for column in stands)
    return int(turning.at_once(station)[1].max(initial=0))


def _overtakings(timetable: Timetable) -> int:
    calls, segment = segment_order(timetable)
    return int(np.count_nonzero((np.diff(segment) == 0) & (np.diff(timetable.arrival[calls + 1]) < 0)))
