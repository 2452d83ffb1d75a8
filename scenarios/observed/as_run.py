"""Simulated days as the plain table that observed ones are read from."""

from collections.abc import Iterator, Sequence
from itertools import repeat

from railtide.scenarios.tables import Cell, csv_text
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


def as_run_csv(scenario: Scenario, days: Sequence[Timetable]) -> str:
    """One row for each call of each day, with times to the millisecond."""

    def rows() -> Iterator[tuple[Cell, ...]]:
        for run, day in enumerate(days, 1):
            trips = [day.trips[trip].id for trip in day.trip.tolist()]
            stations = [scenario.stations[station].id for station in scenario.station_of[day.platform].tolist()]
            yield from zip(repeat(run), trips, stations, day.arrival.round(3).tolist(), day.departure.round(3).tolist())

    return csv_text(("run", "trip", "station", "arrival_s", "departure_s"), rows())
