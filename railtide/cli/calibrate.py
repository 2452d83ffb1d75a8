"""`railtide calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

import railtide
from railtide.cli.console import print_json, print_table, say, warn
from railtide.cli.options import JsonOption, ScenarioArgument

_OBSERVED = typer.Argument(
    metavar="OBSERVED...",
    help="Arrivals and departures: a plain table, TIDES stop_visits, or the MBTA's records.",
    show_default=False,
)


def calibrate(
    scenario: ScenarioArgument,
    observed: Annotated[list[Path], _OBSERVED],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The scenario folder to write.")],
    as_json: JsonOption = False,
) -> None:
    """Copy a scenario, with its runs, dwells and disturbances fitted to the trains that really ran."""
    from railtide.report.pages.calibration import line_rows, size_rows

    calibration = railtide.calibrate(scenario, observed, out=out)
    for note in calibration.notes:
        say(note)
    warn(calibration.warnings)
    if as_json:
        print_json(calibration.to_dict())
    else:
        print_table(size_rows(calibration._study))
        print()
        print_table(line_rows(calibration._study))
    say(f"Wrote {out}. Report: {(out / 'report.html').resolve()}")
