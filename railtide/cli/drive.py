"""`railtide drive`."""

from pathlib import Path
from typing import Annotated

import typer

import railtide
from railtide.cli.console import print_json, print_table, print_text, warn
from railtide.cli.finish import save
from railtide.cli.options import JsonOption, PlotFormat, PlotsOption, ScenarioArgument, check_out


def drive(
    scenario: ScenarioArgument,
    origin: Annotated[str, typer.Option("--from", metavar="STATION", help="Where the run begins.")],
    destination: Annotated[str, typer.Option("--to", metavar="STATION", help="Where it next stops.")],
    seconds: Annotated[
        float | None, typer.Option("--seconds", metavar="S", help="The running time. Default: the fastest.")
    ] = None,
    load: Annotated[float, typer.Option("--load", metavar="N", help="Passengers on board.")] = 0.0,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the plot, speed.csv and report.html here.")
    ] = None,
    plots: PlotsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how one run is driven for the least energy: its speed, where it coasts, and its work."""
    check_out(out, plots, command="drive")
    result = railtide.drive(scenario, origin, destination, seconds=seconds, load=load)
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
    else:
        print_text(result._report.title)
        print_table(result._report.rows())
    save(result, out, plots or PlotFormat.PNG)
