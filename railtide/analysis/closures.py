"""What a day's closures do to its service, in sentences."""

import numpy as np

from railtide.analysis.wording import minute, station_name
from railtide.sim.data.closures import Closure, stretches
from railtide.sim.data.scenario import Scenario
from railtide.sim.service.closures.buses import bus_line_ids
from railtide.sim.simulate import Simulation


def closure_sentences(run: Simulation) -> tuple[str, ...]:
    scenario = run.scenario
    day = run.scenario.closure_day
    if day is None:
        return ()
    said = [_closure(run, closure, gap) for closure, gap in zip(scenario.closures, day.gaps, strict=True)]
    if day.parts and run.timetable is day.timetable:
        cancelled = sum(not parts for parts in day.parts.values())
        said.append(
            f"Of the {len(day.ordinary.timetable.trips):,} trips, {len(day.parts) - cancelled:,} are cut and "
            f"{cancelled:,} cancelled. They need {run.summary.vehicles:,} trains, against "
            f"{scenario.fleet(day.ordinary.timetable):,} on the ordinary day."
        )
    return tuple(said)


def closure_warnings(scenario: Scenario) -> tuple[str, ...]:
    """What the cutting of trips had to assume."""
    said = []
    if scenario.closure_day is not None and (assumed := scenario.closure_day.assumed):
        said.append(
            f"Trains are taken to turn at {_names(scenario, list(assumed))}, although nothing says that they can. "
            "State where they can, with turning_trains in stations.csv."
        )
    if any(closure.one_way for closure in scenario.closures):
        said.append(
            "Where one direction is shut, its trains are taken to cross empty on the other track. Those runs are not "
            "checked against the trains that come the other way."
        )
    return tuple(said)


def _names(scenario: Scenario, stations: list[int]) -> str:
    *others, last = (station_name(scenario.stations[station].label) for station in stations)
    return f"{', '.join(others)} and {last}" if others else last


def _closure(run: Simulation, closure: Closure, gap: tuple[int, ...]) -> str:
    scenario = run.scenario
    here, there = (_names(scenario, [station]) for station in (closure.from_station, closure.to_station))
    since = f" from {minute(closure.start)}" if closure.start > scenario.start else ""
    until = f" until {minute(closure.end)}" if closure.end < scenario.end else ""
    place = here if closure.shuts_station else f"{here} to {there}{', in that direction,' * closure.one_way}"
    said = [f"{place} is shut{since + until or ' all day'}."]
    if closure.shuts_station:
        said.append("Trains that run through keep their times, with their doors closed.")
    if gap:
        trips = "would begin or end there" if closure.shuts_station else "would pass"
        said.append(f"Trips that {trips} do not run between {_names(scenario, [gap[0], gap[-1]])}.")
        shut = {station for each in stretches(closure, scenario.lines, scenario.platforms) for station in each.shut}
        if not set(gap) <= shut:
            said.append("Trains can turn no nearer (turning_trains in stations.csv).")
    return " ".join([*said, *_buses(run, closure)])


def _buses(run: Simulation, closure: Closure) -> list[str]:
    scenario = run.scenario
    timetable = run.timetable
    flows = run.outcome.flows
    lines = [index for index, line in enumerate(scenario.lines) if line.id in bus_line_ids(scenario, closure)]
    trips = [index for index, trip in enumerate(timetable.trips) if trip.line in lines]
    if not trips or closure.bus_capacity is None:
        return []
    calls = np.isin(timetable.trip, trips)
    first = timetable.first_call[trips]
    hourly = np.unique([timetable.line[first], timetable.departure[first] // 3600], axis=1, return_counts=True)[1].max()
    buses = len({timetable.trips[trip].vehicle or trip for trip in trips})
    said = [
        f"The bus takes {buses:,} vehicles of {closure.bus_capacity:,.0f} places. They make {len(trips):,} trips, "
        f"up to {hourly:,} an hour in one direction, and carry {flows.boarding[calls].sum():,.0f} passengers."
    ]
    if closure.bus_headway_s is not None and (left := flows.left_behind[calls].max()) > closure.bus_capacity:
        said.append(f"Up to {left:,.0f} are left at a stop. With bus_headway_s blank, as many run as are needed.")
    return said
