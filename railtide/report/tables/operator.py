"""The tables from which a timetable is run: times by period, working timetables, vehicles' days, and the changes."""

import numpy as np

from railtide.analysis.retiming import trip_changes
from railtide.report.charts.line_calls import LineCalls, line_stem, running_lines
from railtide.report.tables.cells import Columns, clocks, numbers, pick
from railtide.report.tables.workings import workings
from railtide.scenarios.tables import Cell, csv_text
from railtide.sim.arrays import Ints
from railtide.sim.rules.operable.periods import period_edges
from railtide.sim.rules.profiles import Profiles
from railtide.sim.rules.table import ALIKE_S
from railtide.sim.simulate import Simulation


def _stations(run: Simulation, calls: Ints) -> list[Cell]:
    scenario = run.scenario
    return pick([station.label for station in scenario.stations], scenario.station_of[run.timetable.platform[calls]])


def profiles(run: Simulation) -> Columns:
    """A row for each line, run and period: by line, along it, and then by period."""
    scenario = run.scenario
    timetable = run.timetable
    runs = run.timetable.runs
    own = Profiles(scenario, timetable)
    edges = period_edges(scenario)
    period = own.periods(timetable)
    dwell_s, run_s = own.usual(timetable).in_periods(period)
    published = Profiles(scenario, scenario.reference).usual(timetable).in_periods(period)
    unlike = np.abs(timetable.departure - timetable.arrival - dwell_s) > ALIKE_S
    unlike[runs] |= np.abs(timetable.arrival[runs + 1] - timetable.departure[runs] - run_s[runs]) > ALIKE_S
    along = np.zeros((len(scenario.lines), len(scenario.platforms)), dtype=np.int64)
    for index, line in enumerate(scenario.lines):
        along[index, line.platforms[::-1]] = np.arange(len(line.platforms))[::-1]
    runs = runs[np.argsort(np.isnan(dwell_s[runs]), kind="stable")]  # A train with a dwell stands for its row.
    lines = timetable.line[runs]
    parts = lines, along[lines, timetable.platform[runs]], timetable.platform[runs + 1], period[runs]
    keys = np.ravel_multi_index(parts, [int(part.max(initial=0)) + 1 for part in parts])
    _, first, row, trains = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    calls = runs[first]
    return {
        "line": pick([line.id for line in scenario.lines], timetable.line[calls]),
        "from": _stations(run, calls),
        "to": _stations(run, calls + 1),
        "start": clocks(edges[period[calls]]),
        "end": clocks(edges[period[calls] + 1]),
        "trains": trains.tolist(),
        "dwell_s": numbers(dwell_s[calls]),
        "run_s": numbers(run_s[calls]),
        "exceptions": np.bincount(row[unlike[runs]], minlength=len(calls)).tolist(),
        "published_dwell_s": numbers(published.dwell_s[calls]),
        "published_run_s": numbers(published.run_s[calls]),
    }


def vehicles(run: Simulation) -> Columns:
    """One row for each trip, vehicle by vehicle."""
    timetable = run.timetable
    days = run.timetable.duties()
    trips = np.array([trip for day in days for trip in day], dtype=np.int64)
    first, last = timetable.first_call[trips], timetable.first_call[trips + 1] - 1
    around = workings(run)
    layover_s = np.roll(timetable.departure[first], -1) - timetable.arrival[last]
    layover_s[np.cumsum([len(day) for day in days], dtype=np.int64) - 1] = np.nan
    return {
        "vehicle": pick([trip.vehicle for trip in timetable.trips], trips),
        "trip": pick([trip.id for trip in timetable.trips], trips),
        "line": pick([line.id for line in run.scenario.lines], timetable.line[first]),
        "from": _stations(run, first),
        "departure": clocks(timetable.departure[first]),
        "to": _stations(run, last),
        "arrival": clocks(timetable.arrival[last]),
        "km": numbers(np.bincount(timetable.trip, run.model.runs.distance_m)[trips] / 1000),
        "layover_s": numbers(layover_s),
        "previous": [around[timetable.trips[trip].id][0] for trip in trips.tolist()],
        "next": [around[timetable.trips[trip].id][1] for trip in trips.tolist()],
    }


def changes(run: Simulation) -> Columns:
    changed = trip_changes(run.scenario, run.timetable)
    return {
        "trip": [one.trip for one in changed],
        "line": [run.scenario.lines[one.line].id for one in changed],
        "change": [one.change for one in changed],
        "departure": clocks([one.departure for one in changed]),
        "duration_s": numbers([one.duration_s for one in changed]),
        "published_departure": clocks([one.departure_before for one in changed]),
        "published_duration_s": numbers([one.duration_before_s for one in changed]),
        "largest_shift_s": numbers([one.largest_shift_s for one in changed]),
    }


def working_timetables(run: Simulation) -> dict[str, str | bytes]:
    """A file for each line and direction."""
    return {f"working/{line_stem(run.scenario, line)}.csv": _working(run, line) for line in running_lines(run)}


def _working(run: Simulation, line: int) -> str:
    """A row for each trip, with its arrival and departure at each station. Where it passes, the arrival says so."""
    calls = LineCalls.of(run, line)
    vehicle = {trip.id: trip.vehicle for trip in run.timetable.trips}
    arrivals = [time if stops else "pass" for time, stops in zip(clocks(calls.arrival), calls.stops, strict=True)]
    departures = clocks(calls.departure)
    rows = []
    for trip, span in calls.in_order():
        times = [time for pair in zip(arrivals[span], departures[span], strict=True) for time in pair][1:-1]
        before = 2 * int(calls.position[span.start])
        rows.append(
            [trip, vehicle[trip], *[None] * before, *times, *[None] * (2 * len(calls.km) - 2 - before - len(times))]
        )
    titles = [f"{station} {side}" for station in calls.stations for side in ("arr", "dep")][1:-1]
    return csv_text(["trip", "vehicle", *titles], rows)
