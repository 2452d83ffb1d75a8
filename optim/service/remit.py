"""What a new service must do and what it may do: the same for every start of one search."""

from dataclasses import dataclass, replace

import numpy as np

from railtide.optim.service.budget import ServiceBudget
from railtide.optim.service.extension import extended
from railtide.optim.service.overtime import Overtime, with_overtime
from railtide.optim.service.parameters import ServiceParameters
from railtide.sim.data.horizon import widened_for
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import fixed_events
from railtide.sim.rules.span import Span
from railtide.sim.service.patterns import patterns_of
from railtide.sim.service.turning import TurningPlaces


@dataclass(frozen=True, eq=False)
class Remit:
    scenario: Scenario
    """With the budgets as its rules, and a horizon that has room for the overtime."""
    standard: Scenario
    """The same, with the published trips run on to the new stations. Its gaps are the longest allowed."""
    start: Timetable
    """The timetable to start from, likewise extended, and with further trains all through the overtime."""
    overtime: Overtime
    kept: frozenset[str]
    """The ids of the trips that stay."""
    places: TurningPlaces
    trip_ends: frozenset[tuple[int, int, int]]
    """The line, the platform and the side, 0 or -1, of each end of a published or an extended trip."""
    budget: ServiceBudget
    parameters: ServiceParameters

    @classmethod
    def of(cls, scenario: Scenario, start: Timetable, budget: ServiceBudget, parameters: ServiceParameters) -> "Remit":
        start = extended(scenario, start)
        scenario = widened_for(scenario, start)
        kept = _must_stay(scenario, start)
        scenario, start, overtime = with_overtime(scenario, start, parameters)
        standard = scenario
        places = TurningPlaces.of(scenario)
        if (longer := extended(scenario, scenario.reference)) is not scenario.reference:
            standard = replace(scenario, published=longer, resumed_from=None)
            places = TurningPlaces._make(map(np.maximum, places, TurningPlaces.of(standard)))
        patterns = {*patterns_of(scenario.reference), *patterns_of(longer)}
        trip_ends = frozenset((each.line, each.platforms[side], side) for each in patterns for side in (0, -1))
        return cls(scenario, standard, start, overtime, kept, places, trip_ends, budget, parameters)

    def may_turn(self, line: int, platform: int, side: int) -> bool:
        """Whether a new trip may begin (0) or end (-1) there: where the line's do, or where stations.csv allows."""
        number = self.scenario.platforms[platform].station
        station = self.scenario.stations[number]
        stated = bool(station.turning_trains or station.depot)
        return bool(self.places.turns[number]) and (stated or (line, platform, side) in self.trip_ends)


def _must_stay(scenario: Scenario, timetable: Timetable) -> frozenset[str]:
    """The first and last trains at any station, and the trips that a promise, a fixed time or the start depends on."""
    span = Span.of(scenario, timetable)
    calls = np.concatenate([span.first, span.last, fixed_events(scenario, timetable)[0] // 2])
    ids = {timetable.trips[trip].id for trip in timetable.trip[calls].tolist()}
    ids.update(group.trip for group in scenario.initial.on_board)
    ids.update(trip for link in scenario.connections for trip in (link.from_trip, link.to_trip))
    return frozenset(ids)
