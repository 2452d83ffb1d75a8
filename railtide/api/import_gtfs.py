"""A scenario from a GTFS feed and demand files."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from railtide.api.fit_limits import fit_to_published
from railtide.api.import_result import Imported
from railtide.scenarios.demand import DemandOptions, read_demand, synthetic_demand
from railtide.scenarios.demand.in_scenario import with_demand
from railtide.scenarios.demand.options import Files, demand_paths, parse_window
from railtide.scenarios.demand.stated import Columns, Periods, WindowLike
from railtide.scenarios.demand.stations.unknown import drafting_aliases
from railtide.scenarios.demand.time.dates import Dates, parse_day
from railtide.scenarios.folder import scenario_files
from railtide.scenarios.gtfs import read_feed
from railtide.scenarios.imported import with_station_names
from railtide.scenarios.output import check_folder, write_folder
from railtide.scenarios.typical_train import with_typical_supply, with_typical_train

T = TypeVar("T")

_SCENARIO_FILES = (
    "scenario.toml",
    "stations.csv",
    "platforms.csv",
    "lines.csv",
    "segments.csv",
    "timetable.csv",
    "demand.csv",
)


def import_gtfs(
    feed: str | Path,
    date: str | datetime.date,
    *,
    out: str | Path | None = None,
    demand: Files | None = None,
    aliases: str | Path | None = None,
    skip_unknown: bool = False,
    routes: str | Sequence[str] = (),
    modes: str | Sequence[str | int] = (),
    window: WindowLike | None = None,
    capacity: float | None = None,
    demand_date: Dates | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    rows: str | None = None,
    profile: str | Path | None = None,
    exit_times: bool = False,
    columns: Columns | None = None,
    periods: Periods | None = None,
) -> Imported:
    """Make a scenario of one date of a feed, and write its folder if `out` is given.

    `demand` is a file or several; without it the passengers are synthetic. `routes` and `modes` are lists, or text with
    commas; by default all rail routes are taken. `window` is text such as "7:00-10:00", or a pair of clock times or
    seconds.
    """
    day = parse_day(date, "--date")
    span = None if window is None else parse_window(window)
    options = DemandOptions(
        aliases, skip_unknown, demand_date, date_order, sheet, rows, profile, exit_times, columns, periods
    )
    files = demand_paths(demand, options, "--demand")
    inputs = [Path(feed), *files, *options.paths]
    if out is not None:
        check_folder(Path(out), inputs, _SCENARIO_FILES)
    network = read_feed(Path(feed), day, routes=_listed(routes), modes=_listed(modes), window=span, capacity=capacity)
    scenario = with_station_names(with_typical_train(network.scenario), network.station_names)
    if files:
        with drafting_aliases(out):
            riders = read_demand(files, scenario, options, station_names=network.station_names, window=span, date=day)
    else:
        riders = synthetic_demand(scenario, window=span)
    scenario, fit_notes = fit_to_published(with_demand(scenario, riders.demand))
    scenario = replace(with_typical_supply(scenario), notes=(*scenario.notes, *fit_notes, *riders.notes))
    if out is not None:
        write_folder(Path(out), scenario_files(scenario), inputs)
    return Imported(scenario, riders.read, riders.kept, riders.dropped, network.dropped, synthetic=not files)


def _listed(given: str | Sequence[T]) -> Sequence[str | T]:
    return [part.strip() for part in given.split(",") if part.strip()] if isinstance(given, str) else given
