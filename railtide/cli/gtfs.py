"""`railtide import-gtfs` and `railtide export-gtfs`."""

from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

import railtide
from railtide.cli.console import print_json, say
from railtide.cli.options import JsonOption, ScenarioArgument, TimetableOption, listed


def _option(flag: str, metavar: str | None, meaning: str, panel: str | None = None) -> OptionInfo:
    option: OptionInfo = typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel=panel, show_default=False)
    return option


_TRAINS, _DEMAND = "Which trains", "Demand"
_FEED = typer.Argument(metavar="FEED", help="A GTFS feed, zipped or as a folder.", show_default=False)
_DATE = _option("--date", "YYYY-MM-DD", "The service day to import.")
_FOLDER = _option("--out", "DIR", "The scenario folder to write.")
_ROUTES = _option("--routes", "ID,...", "Only these routes, by id or name.", _TRAINS)
_MODES = _option(
    "--modes", "MODE,...", "Such as metro, tram, rail, bus, all or a route_type. Default: all rail.", _TRAINS
)
_WINDOW = _option("--window", "H:MM-H:MM", "Only the trips that leave, and the passengers who enter, then.", _TRAINS)
_CAPACITY = _option("--capacity", "N", "Passengers that a train holds.", _TRAINS)
_FILE = _option("--demand", "FILE", "OD list, OD matrix, taps, or entries and exits. Default: synthetic.", _DEMAND)
_ALIASES = _option("--aliases", "FILE", "A table of other names for stations.", _DEMAND)
_SKIP = _option("--skip-unknown", None, "Drop the passengers of stations that the feed lacks.", _DEMAND)
_DAY = _option("--demand-date", "YYYY-MM-DD", "The day to take from a file that has several.", _DEMAND)
_ORDER = _option("--date-order", "dmy|mdy", "How to read dates such as 03/04/2025.", _DEMAND)
_SHEET = _option("--sheet", "NAME", "The sheet of a workbook, or the day type.", _DEMAND)
_ROWS = _option("--rows", "origins|destinations", "What a matrix's rows are.", _DEMAND)
_PROFILE = _option("--profile", "two-peak|flat|FILE", "How a day's totals spread over the hours.", _DEMAND)
_EXITS = _option("--exit-times", None, "The times are those at which passengers leave the network.", _DEMAND)


def import_gtfs(
    feed: Annotated[Path, _FEED],
    date: Annotated[str, _DATE],
    out: Annotated[Path, _FOLDER],
    routes: Annotated[str | None, _ROUTES] = None,
    modes: Annotated[str | None, _MODES] = None,
    window: Annotated[str | None, _WINDOW] = None,
    capacity: Annotated[float | None, _CAPACITY] = None,
    demand: Annotated[Path | None, _FILE] = None,
    aliases: Annotated[Path | None, _ALIASES] = None,
    skip_unknown: Annotated[bool, _SKIP] = False,
    demand_date: Annotated[str | None, _DAY] = None,
    date_order: Annotated[str | None, _ORDER] = None,
    sheet: Annotated[str | None, _SHEET] = None,
    rows: Annotated[str | None, _ROWS] = None,
    profile: Annotated[str | None, _PROFILE] = None,
    exit_times: Annotated[bool, _EXITS] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a scenario folder from one day of a GTFS feed and a demand file."""
    imported = railtide.import_gtfs(
        feed,
        date,
        out=out,
        demand=demand,
        aliases=aliases,
        skip_unknown=skip_unknown,
        routes=listed(routes),
        modes=listed(modes),
        window=window,
        capacity=capacity,
        demand_date=demand_date,
        date_order=date_order,
        sheet=sheet,
        rows=rows,
        profile=profile,
        exit_times=exit_times,
    )
    for note in imported.notes:
        say(note)
    say(f"Wrote {out}. The assumptions are in its scenario.toml, where you can change them.")
    if as_json:
        print_json(imported.to_dict())


def export_gtfs(
    scenario: ScenarioArgument,
    out: Annotated[Path, _option("--out", "FEED.zip", "The feed to write.")],
    timetable: TimetableOption = None,
) -> None:
    """Write a timetable as a GTFS feed, in whole seconds."""
    railtide.export_gtfs(scenario, out, timetable)
    say(f"Wrote {out}.")
