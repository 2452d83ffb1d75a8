"""What ties the imported trips to each other: timed meets, links and couplings."""

from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.coupled import Coupling
from railtide.scenarios.gtfs.infer.rounding.kept import Gaps
from railtide.scenarios.gtfs.infer.transfers.meets import Meet
from railtide.scenarios.gtfs.infer.vehicles import TripLink
from railtide.scenarios.gtfs.wording import counted, some
from railtide.sim.arrays import Ints
from railtide.sim.data.connections import Connection
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Walks
from railtide.sim.data.timetable import Timetable


class FeedConnections(NamedTuple):
    meets: list[Meet]
    links: list[TripLink]
    couplings: list[Coupling]

    def connections(self, scenario: Scenario) -> tuple[Connection, ...]:
        timetable = scenario.timetable
        station = scenario.station_of[timetable.platform].tolist()
        ids = [trip.id for trip in timetable.trips]
        trip = [ids[index] for index in timetable.trip.tolist()]
        found = [
            *(
                Connection(trip[a], trip[b], "timed", station[a], None if station[a] == station[b] else station[b])
                for a, b in self.meets
            ),
            *(Connection(ids[a], ids[b], "stay_seated" if seated else "must_alight") for a, b, seated in self.links),
            *(Connection(trip[a], trip[b], "coupled", station[a], station[a + runs]) for a, b, runs in self.couplings),
        ]
        return tuple(dict.fromkeys(found))

    def _linked_calls(self, timetable: Timetable) -> Ints:
        earlier, later = np.array([link[:2] for link in self.links], dtype=np.int64).reshape(-1, 2).T
        return np.column_stack([timetable.first_call[earlier + 1] - 1, timetable.first_call[later]])

    def gaps(self, timetable: Timetable) -> list[Gaps]:
        """What an estimate of the seconds must keep."""
        changes = np.vstack([np.array(self.meets, dtype=np.int64).reshape(-1, 2), self._linked_calls(timetable)])
        events = np.vstack([np.empty((0, 2), dtype=np.int64), *(coupling.events for coupling in self.couplings)])
        return [
            Gaps(2 * changes[:, 0], 2 * changes[:, 1] + 1, Walks().transfer_s + Walks().transfer_duration_s),
            Gaps(events.ravel(), events[:, ::-1].ravel(), 0.0),
        ]

    def one_train(self, timetable: Timetable) -> Ints:
        """Rows of two calls that the same train makes."""
        shared = [np.array([a, b]) + np.arange(runs + 1)[:, None] for a, b, runs in self.couplings]
        return np.vstack([self._linked_calls(timetable), *shared])

    def notes(self, scenario: Scenario) -> list[str]:
        timetable = scenario.timetable
        notes = []
        if self.meets:
            places = np.unique(scenario.station_of[timetable.platform[[meet.leaving for meet in self.meets]]])
            notes.append(
                f"One train waits for another at {counted(len(self.meets), 'timed transfer')} (connections.csv), at "
                f"{some([scenario.stations[station].label for station in places.tolist()])}."
            )
        if self.couplings:
            named = [" + ".join(timetable.trips[timetable.trip[call]].id for call in c[:2]) for c in self.couplings]
            notes.append(
                f"Trips with the same stops and times were taken to run coupled, each portion with a whole train's "
                f"mass and capacity. There {'is' if len(named) == 1 else 'are'} {counted(len(named), 'such pair')} "
                f"(connections.csv): {some(named, 3)}."
            )
        return notes
