"""Where vehicles may turn, stand, enter service and leave it."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.differences import joined, rows_of
from railtide.sim.rules.limits.rows import Rows
from railtide.sim.rules.table import Kind


class Stands(NamedTuple):
    """Each time that a train stands at a station: before its first trip, between two, or after its last."""

    station: Ints
    arrives: Ints
    """The call with which it comes, or -1 if it enters service there."""
    leaves: Ints
    """The call with which it goes, or -1 if it leaves service there."""
    since: Floats
    until: Floats

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Stands":
        first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
        earlier, later = timetable.vehicle_links().T
        entering = np.delete(first, later)
        leaving = np.delete(last, earlier)
        arrives = np.concatenate([np.full(len(entering), -1), last[earlier], leaving])
        leaves = np.concatenate([entering, first[later], np.full(len(leaving), -1)])
        by_train = ~scenario.bus_stops[timetable.platform[np.maximum(arrives, leaves)]]
        arrives = arrives[by_train]
        leaves = leaves[by_train]
        return cls(
            scenario.station_of[timetable.platform[np.where(leaves >= 0, leaves, arrives)]],
            arrives,
            leaves,
            np.where(arrives >= 0, timetable.arrival[arrives], -np.inf),
            np.where(leaves >= 0, timetable.departure[leaves], np.inf),
        )

    def at_once(self, station: int) -> tuple[Ints, Ints]:
        """The station's stands in order of arrival, and how many vehicles are there as each begins."""
        here = np.flatnonzero(self.station == station)
        here = here[np.argsort(self.since[here], kind="stable")]
        return here, np.arange(1, len(here) + 1) - np.searchsorted(np.sort(self.until[here]), self.since[here], "right")

    def most_at_once(self, stations: int) -> Ints:
        return np.array([self.at_once(station)[1].max(initial=0) for station in range(stations)], dtype=np.int64)


class TurningPlaces(NamedTuple):
    """By station, as stations.csv states it, or else as the scenario's own timetable shows.

    `room` is the most vehicles that may stand there at once, also before their first trip and after their last.
    """

    turns: Bools
    enters: Bools
    leaves: Bools
    depot: Bools
    """Any number of vehicles can be put away, so only those within their turnaround take up room."""
    room: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "TurningPlaces":
        stands = Stands.of(scenario, scenario.reference)
        count = len(scenario.stations)
        stated_room, stated_depot = (
            np.array([getattr(station, name) for station in scenario.stations], dtype=np.float64)
            for name in ("turning_trains", "depot")
        )
        turns, enters, leaves = (
            np.isin(np.arange(count), stands.station[chosen])
            for chosen in ((stands.arrives >= 0) & (stands.leaves >= 0), stands.arrives < 0, stands.leaves < 0)
        )
        ends = scenario.station_of[
            [line.platforms[side] for line in scenario.lines if not line.bus for side in (0, -1)]
        ]
        shown = np.isnan(stated_depot)
        at_end = np.isin(np.arange(count), ends)
        enters, leaves = (np.where(shown, seen, stated_depot > 0) for seen in (enters, leaves))
        base = np.where(shown, at_end & (enters | leaves), stated_depot > 0)
        # Vehicles beyond the published fleet may be kept at the ends of the lines. Stated room there is for turning.
        further = max((scenario.settings.operable.max_vehicles or 0) - scenario.published_fleet, 0)
        usual = stands.most_at_once(count) + np.where(base, np.where(shown, further, np.inf), 0)
        room = np.where(np.isnan(stated_room), usual, stated_room)
        depot = base & (np.isinf(room) | ~np.isnan(stated_room))
        return cls((turns | base | (stated_room > 0)) & (room > 0), enters, leaves, depot, room)


def room_rows(scenario: Scenario, timetable: Timetable, depot: Bools, room: Floats) -> Rows:
    """Where there is room for n vehicles, the k-th may come only when the (k - n)-th has gone.

    If that one never goes, no retiming helps, and there is no row.
    """
    stands = Stands.of(scenario, timetable)
    turnaround_s = infrastructure_of(scenario).turnaround_s
    rows = [rows_of(Kind.CAPACITY, stands.arrives[:0], stands.arrives[:0], 0.0)]
    for station in np.flatnonzero(np.isfinite(room) & (room > 0)).tolist():
        here = stands.at_once(station)[0]
        most = int(room[station])
        if depot[station]:
            comes = stands.arrives[here][stands.arrives[here] >= 0]
            least = turnaround_s[timetable.platform[comes[:-most]]]
            rows.append(rows_of(Kind.CAPACITY, 2 * comes[:-most], 2 * comes[most:], least))
        else:
            gone = stands.leaves[here[np.argsort(stands.until[here])]][:-most]
            comes = stands.arrives[here][most:]
            both = (gone >= 0) & (comes >= 0)
            rows.append(rows_of(Kind.CAPACITY, 2 * gone[both] + 1, 2 * comes[both], 0.0))
    return joined(*rows)


def overfull(scenario: Scenario, timetable: Timetable, depot: Bools, room: Floats) -> tuple[int, Ints] | None:
    """The first station that has more vehicles than room, and a call of each vehicle that is then there."""
    stands = Stands.of(scenario, timetable)
    turnaround_s = infrastructure_of(scenario).turnaround_s[timetable.platform[stands.arrives]]
    stands = stands._replace(until=np.where(depot[stands.station], stands.since + turnaround_s, stands.until))
    for station in np.flatnonzero(np.isfinite(room)).tolist():
        here, present = stands.at_once(station)
        for stand in here[present > room[station]][:1].tolist():
            there = here[(stands.since[here] <= stands.since[stand]) & (stands.until[here] > stands.since[stand])]
            there = np.append(stand, there)
            return station, np.where(stands.arrives[there] >= 0, stands.arrives[there], stands.leaves[there])
    return None
