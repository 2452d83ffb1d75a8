"""`railtide tradeoff`."""

import time
from typing import Annotated

import typer

import railtide
from railtide.cli import options
from railtide.cli.console import status
from railtide.cli.finish import finish
from railtide.cli.optimize import FreeOption, progress_line


def tradeoff(
    scenario: options.ScenarioArgument,
    points: Annotated[int, typer.Option(metavar="N", help="Timetables along the curve.")] = 5,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For all points. Without it, each runs until it converges.")
    ] = None,
    vehicles: Annotated[
        str | None, typer.Option(metavar="FEWEST,MOST", help="Draw passenger time against the fleet, not energy.")
    ] = None,
    free: FreeOption = False,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = 1,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    plots: options.PlotsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the curve of energy against passenger time. Each point is a timetable to take."""
    began = time.monotonic()
    options.check_out(out, plots, command="tradeoff")
    with status() as show:
        result = railtide.tradeoff(
            scenario,
            points,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            cluster=cluster,
            free=free,
            vehicles=None if vehicles is None else _fewest_and_most(vehicles),
            progress=lambda progress: show(progress_line(progress)),
            output="summary" if out is None else "report" if plots is None else "plots",
            time_spent=time.monotonic() - began,
        )
    finish(result, out, plots, as_json)


def _fewest_and_most(text: str) -> tuple[int, int]:
    try:
        fewest, most = map(int, text.replace("-", ",").split(","))
    except ValueError:
        raise railtide.InputError(f'--vehicles is "{text}". Give the fewest and the most, such as 52,70.') from None
    return fewest, most
