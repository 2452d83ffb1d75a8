"""`railtide import-track`."""

from pathlib import Path
from typing import Annotated

import typer

import railtide
from railtide.cli.console import say
from railtide.cli.import_demand import FolderOption
from railtide.cli.options import ScenarioArgument


def import_track(
    scenario: ScenarioArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A track in TTOBench's JSON.", show_default=False)],
    out: FolderOption,
    line: Annotated[
        str | None, typer.Option("--line", metavar="LINE", help="The line whose stations are the file's stops.")
    ] = None,
) -> None:
    """Copy a scenario, with a line's speed limits and gradients from a file."""
    say(railtide.import_track(scenario, file, line=line, out=out).notes[-1])
    say(f"Wrote {out}.")
