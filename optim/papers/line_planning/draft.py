"""A timetable in which some lines get new trips: where they fit among the others, and which vehicles run them."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from railtide.optim.papers.line_planning.pattern import LineService
from railtide.optim.search.search import Search
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.errors import InfeasibleError
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.simulate import Simulation

Listed = tuple[Trip, list[Call]]


class Draft:
    """The unchanged trips and each planned line's new ones. `put` every service before asking for the timetable."""

    def __init__(self, timetable: Timetable, services: Sequence[LineService]) -> None:
        self._scenario, self._margins, self._before = services[0].scenario, services[0].margins, timetable
        gone = {trip for service in services for trip in service.replaced}
        self._kept = [(trip, timetable.calls(i)) for i, trip in enumerate(timetable.trips) if trip.id not in gone]
        self._rest = Timetable.from_calls(self._kept)
        self._freed = {trip.vehicle for trip in timetable.trips if trip.id in gone} - {""}
        self._planned = {service.line: self._of(timetable, service.replaced) for service in services}
        """By line: its new trips, or until it has some, those that they will replace."""

    @staticmethod
    def _of(timetable: Timetable, ids: Sequence[str]) -> Timetable:
        wanted = set(ids)
        return Timetable.from_calls((t, timetable.calls(i)) for i, t in enumerate(timetable.trips) if t.id in wanted)

    def ids(self, service: LineService) -> list[str]:
        return [trip.id for trip in self._planned[service.line].trips]

    def put(self, service: LineService, dispatches: Floats, capacities: Sequence[float | None]) -> None:
        """Give a line these trips in place of any that it was given before."""
        # A new trip that took an old one's id would be held to that trip's published times.
        taken = {trip.id for trip in (*self._before.trips, *self._scenario.timetable.trips)}
        names = (name for number in itertools.count(1) if (name := f"{service.name}-N{number:03d}") not in taken)
        trips = []
        for name, dispatch, capacity in zip(names, dispatches, capacities, strict=False):
            times = np.round([dispatch + service.arrival, dispatch + service.departure], 3).tolist()
            calls = [call._replace(arrival=a, departure=d) for call, a, d in zip(service.calls, *times, strict=True)]
            trips.append((Trip(name, service.line, capacity=capacity), calls))
        self._planned[service.line] = Timetable.from_calls(trips)

    def is_free(self, service: LineService, dispatches: Floats, ignoring: Collection[int] = ()) -> Bools:
        """Which of these rising dispatches keep the headway to all trains but those of the `ignoring` lines."""
        infrastructure, margin_s = infrastructure_of(self._scenario), self._margins.headway_s - 1e-6
        blocked = np.zeros(len(dispatches) + 1, dtype=np.int64)
        planned = (trips for line, trips in self._planned.items() if line != service.line and line not in ignoring)
        for others in (self._rest, *planned):
            for position, platform in enumerate(service.platform.tolist()):
                calls = np.flatnonzero(others.platform == platform)
                arriving = others.arrival[calls] - service.arrival[position]
                leaving = others.departure[calls] - service.departure[position]
                headway_s, dwell_s = infrastructure.min_headway_s[platform], service.dwell_s
                if infrastructure.tracks[platform] == 1 and not infrastructure.terminus[platform]:
                    spans = [(arriving, leaving, headway_s + dwell_s[position])]
                else:
                    if infrastructure.terminus[platform]:
                        arriving = arriving[np.isin(calls - 1, others.runs) & (position > 0)]
                        leaving = leaving[np.isin(calls, others.runs) & (position < len(dwell_s) - 1)]
                    spans = [
                        (arriving, arriving, infrastructure.arrival_headway_s[platform]),
                        (leaving, leaving, headway_s),
                    ]
                for low, high, clear_s in spans:
                    if clear_s + margin_s > 0:
                        np.add.at(blocked, np.searchsorted(dispatches, low - clear_s - margin_s, side="right"), 1)
                        np.add.at(blocked, np.searchsorted(dispatches, high + clear_s + margin_s), -1)
        return np.cumsum(blocked[:-1]) <= 0

    def timetable(self) -> Timetable:
        new = [(trip, made.calls(i)) for made in self._planned.values() for i, trip in enumerate(made.trips)]
        listed = sorted(self._with_vehicles(new), key=lambda one: one[0].line)
        return without_overtaking(self._scenario, Timetable.from_calls(listed), {trip.id for trip, _ in new})

    def _fleets(self) -> dict[int, int]:
        """For each line that the freed vehicles ran, a number that it shares with the lines they also ran."""
        lines = defaultdict(set)
        for trip in self._before.trips:
            if trip.vehicle in self._freed:
                lines[trip.vehicle].add(trip.line)
        fleet = {line: line for linked in lines.values() for line in linked}
        for linked in lines.values():
            joined = {fleet[line] for line in linked}
            fleet = {line: min(joined) if number in joined else number for line, number in fleet.items()}
        return fleet

    def _with_vehicles(self, new: Iterable[Listed]) -> list[Listed]:
        """Assign the replaced trips' vehicles anew, first in, first out. None runs empty or changes its size."""
        scenario, infrastructure, fleets = self._scenario, infrastructure_of(self._scenario), self._fleets()
        trips = [*self._kept, *new]
        in_use = {trip.vehicle for trip in self._before.trips}
        added = (name for number in itertools.count(1) if (name := f"V{number}") not in in_use)
        spare = sorted(self._freed)
        standing: dict[tuple[int, float, int], list[tuple[float, str]]] = defaultdict(list)
        for index in sorted(range(len(trips)), key=lambda i: (trips[i][1][0].departure, trips[i][0].id)):
            trip, calls = trips[index]
            if trip.vehicle not in self._freed and (index < len(self._kept) or trip.line not in fleets):
                continue
            kind = fleets[trip.line], trip.capacity or scenario.settings.train.capacity
            queue = standing[*kind, scenario.platforms[calls[0].platform].station]
            turnaround_s = infrastructure.turnaround_s[calls[0].platform] + self._margins.turnaround_s
            if queue and min(queue)[0] + turnaround_s <= calls[0].departure:
                name = queue.pop(queue.index(min(queue)))[1]
            else:
                name = spare.pop(spare.index(trip.vehicle) if trip.vehicle in spare else 0) if spare else next(added)
            trips[index] = replace(trip, vehicle=name), calls
            standing[*kind, scenario.platforms[calls[-1].platform].station].append((calls[-1].arrival, name))
        return trips


def settle(search: Search, run: Simulation, refused: dict[str, str]) -> None:
    """Make `run` the result, and say what the planner should know of it. `refused` are the lines left as they were.

    Raises InfeasibleError if it needs more vehicles than `--vehicles` allows.
    """
    before, needed, most = search.baseline.timetable, run.timetable.vehicles, search.options.vehicles
    if most is not None and needed > most:
        raise InfeasibleError(
            f"The new trips need {needed} vehicles, and --vehicles allows {most}. This method does not choose its "
            "trips for a fleet. Use --method service, which does, or plan fewer lines with --lines."
        )
    search.settle(run)
    search.details |= {f"line {line} is left as it was": f"{reason}." for line, reason in refused.items()}
    if needed > before.vehicles and any(trip.vehicle for trip in before.trips):
        search.details["vehicles"] = f"the new trips need {needed}, against {before.vehicles} before."
        search.remarks.append(
            f"This timetable needs {needed} vehicles, against {before.vehicles} today. This method does not choose "
            "its trips for a fleet, and no train returns empty. Planning both directions together needs fewer. "
            "--vehicles refuses a larger fleet, and --method service plans for a given one."
        )
