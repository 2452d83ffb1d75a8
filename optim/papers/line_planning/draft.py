"""A timetable in which some lines get new trips: where they fit among the others, and which vehicles run them."""

from collections.abc import Collection, Sequence

import numpy as np

from railtide.optim.papers.line_planning.pattern import LineService
from railtide.optim.search.search import Search
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.errors import InfeasibleError
from railtide.sim.service.fitting import Occupation
from railtide.sim.service.inheriting import with_new_ids
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.service.vehicles import chain_anew
from railtide.sim.simulate import Simulation


class LineDraft:
    """The unchanged trips and each planned line's new ones. `put` every service before asking for the timetable."""

    def __init__(self, timetable: Timetable, services: Sequence[LineService]) -> None:
        self._scenario = services[0].scenario
        self._margins = services[0].margins
        ids = [trip.id for trip in timetable.trips]
        self._planned = {each.line: timetable.only(np.flatnonzero(np.isin(ids, each.replaced))) for each in services}
        """By line: its new trips, or until it has some, those that they will replace."""
        replaced = [trip for planned in self._planned.values() for trip in planned.trips]
        self._rest = timetable.only(np.flatnonzero(~np.isin(ids, [trip.id for trip in replaced])))
        self._freed = {trip.vehicle for trip in replaced} - {""}
        self._lines_with_vehicles = {trip.line for trip in timetable.trips if trip.vehicle in self._freed}

    def ids(self, service: LineService) -> list[str]:
        return [trip.id for trip in self._planned[service.line].trips]

    def put(self, service: LineService, dispatches: Floats, capacities: Sequence[float | None]) -> None:
        """Give a line these trips in place of any that it was given before."""
        named = with_new_ids(self._scenario, Timetable.joined(_trips(service, dispatches, capacities), self._rest), "N")
        self._planned[service.line] = named.only(np.arange(len(dispatches)))

    def is_free(self, service: LineService, dispatches: Floats, ignoring: Collection[int] = ()) -> Bools:
        """Which of these rising dispatches keep the headway to all trains but those of the `ignoring` lines."""
        others = [trips for line, trips in self._planned.items() if line != service.line and line not in ignoring]
        timetable = Timetable.joined(_trips(service, np.zeros(1), [None]), self._rest, *others)
        occupation = Occupation(self._scenario, timetable, dispatches, self._margins.headway_s)
        occupation.moved_s[1:] = 0.0
        return np.asarray(occupation.free(range(1))[0])

    def timetable(self) -> Timetable:
        """The vehicles of the replaced trips are chained anew. A line that named none gets none."""
        whole = Timetable.joined(self._rest, *self._planned.values())
        whole = whole.only(np.argsort([trip.line for trip in whole.trips], kind="stable"))
        new = {trip.id for planned in self._planned.values() for trip in planned.trips}
        chained = [
            index
            for index, trip in enumerate(whole.trips)
            if trip.vehicle in self._freed or (trip.id in new and trip.line in self._lines_with_vehicles)
        ]
        whole = chain_anew(self._scenario, whole, self._margins.turnaround_s, chained)
        return without_overtaking(self._scenario, whole, new)


def _trips(service: LineService, dispatches: Floats, capacities: Sequence[float | None]) -> Timetable:
    trips = []
    for dispatch, capacity in zip(dispatches, capacities, strict=True):
        times = np.round([dispatch + service.arrival, dispatch + service.departure], 3).tolist()
        calls = [call._replace(arrival=a, departure=d) for call, a, d in zip(service.calls, *times, strict=True)]
        trips.append((Trip("", service.line, capacity=capacity), calls))
    return Timetable.from_calls(trips)


def settle(search: Search, run: Simulation, refused: dict[str, str]) -> None:
    """Make `run` the result, and say what the planner should know of it. `refused` are the lines left as they were.

    Raises InfeasibleError if it needs more vehicles than `--vehicles` allows.
    """
    before = search.baseline.timetable
    needed = run.timetable.vehicles
    most = search.options.vehicles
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
            f"This timetable needs {needed} vehicles, against {before.vehicles} before. This method does not choose "
            "its trips for a fleet, and no train returns empty. Planning both directions together needs fewer. "
            "--vehicles refuses a larger fleet, and --method service plans for a given one."
        )
