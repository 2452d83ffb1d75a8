"""Boston's Blue Line on 7 February 2024: the operator's record beside `stress`, before and after `calibrate`."""

import json
import re
from functools import cache
from typing import Any

import numpy as np

import railtide
from benchmarks.inputs import DATA, SCRATCH, AbsentDataError
from benchmarks.margins import gains
from benchmarks.timing import Rows
from railtide.sim.engines.model import Model
from railtide.sim.stress.days import DisturbedDays

FOLDER = DATA / "boston"
DAYS = 50


@cache
def published(window: str | None = None) -> railtide.Scenario:
    """With the passengers of 8 November 2023. Four counts at the gates are negative, and are taken as 0."""
    if not FOLDER.exists():
        raise AbsentDataError("set RAILTIDE_DATA to a folder that holds boston")
    gates = (FOLDER / "gates-2023-11.csv").read_text(encoding="utf-8").replace("State Street", "State")
    (SCRATCH / "gates.csv").write_text(re.sub(r",-\d+", ",0", gates), encoding="utf-8")
    options: dict[str, Any] = {"demand": SCRATCH / "gates.csv", "demand_date": "2023-11-08", "skip_unknown": True}
    scenario = railtide.import_gtfs(FOLDER / "gtfs.zip", "2024-02-07", capacity=870, **options).scenario
    return scenario if window is None else railtide.import_demand(scenario, window=window, **options).scenario


def figures(scenario: railtide.Scenario, way: dict[str, Any], days: int = DAYS) -> tuple[float, float, float]:
    """The trip time's median and 90th percentile, and the standard deviation of headways from 7:00 to 19:00."""
    timetable = scenario.timetable
    disturbed = DisturbedDays(Model.of(scenario))
    times = np.array([disturbed.day(day).times for day in range(days)])
    station = np.array([station.id for station in scenario.stations])[scenario.station_of[timetable.platform]]
    leaves, reaches, middle = (np.flatnonzero(station == way[key]) for key in ("from", "to", "middle"))
    this_way = leaves < reaches
    trip_s = times[:, 2 * reaches[this_way]] - times[:, 2 * leaves[this_way] + 1]
    arrivals = (day[(day >= 7 * 3600) & (day < 19 * 3600)] for day in np.sort(times[:, 2 * middle[this_way]]))
    median_s, p90_s = np.percentile(trip_s, [50, 90])
    return median_s, p90_s, float(np.mean([np.diff(day).std() for day in arrivals]))


def rows() -> Rows:
    before = published()
    after = railtide.calibrate(before, FOLDER / "observed-2024-02-07.parquet").scenario
    for way in json.loads((FOLDER / "observed-figures.json").read_text(encoding="utf-8")):
        observed = way["median_s"], way["p90_s"], way["headway_sd_s"]
        names = "median trip", "90th percentile", "standard deviation of headways"
        for name, real_s, *simulated in zip(names, observed, figures(before, way), figures(after, way), strict=True):
            sides = (f"{seconds:,.0f} s ({seconds / real_s - 1:+.1%})" for seconds in simulated)
            yield f"From {way['from']}, {name}", f"{real_s:,.0f} s", *sides

    # The feed lacks the day's first dozen trains, so earlier passengers would wait for a service that did run.
    scenario = railtide.calibrate(published("6:45-24:00"), FOLDER / "observed-2024-02-07.parquet").scenario
    yield from gains(scenario, ("time", "energy"), DAYS)
