"""`railtide init`."""

from pathlib import Path
from typing import Annotated

import typer

import railtide
from railtide.cli.console import say


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled scenario, such as network or city.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
) -> None:
    """Copy a bundled scenario into a folder, to edit."""
    railtide.init(name, folder)
    say(f"Wrote {folder}. Its settings are in scenario.toml, and its tables open in a spreadsheet.")
