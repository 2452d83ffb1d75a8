"""`railtide import-demand`, and what both import commands print."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import railtide
from railtide.cli.console import print_json, say, warn
from railtide.cli.demand_options import option, with_demand_options
from railtide.cli.options import JsonOption, ScenarioArgument

if TYPE_CHECKING:
    from railtide.api.import_result import Imported

FolderOption = Annotated[Path, option("--out", "DIR", "The scenario folder to write.")]
_FILES = typer.Argument(metavar="FILE...", help="OD list, OD matrix, taps, or entries and exits.", show_default=False)
_WINDOW = option("--window", "H:MM-H:MM", "Only the passengers who enter then. Default: as the scenario was imported.")


@with_demand_options()
def import_demand(
    scenario: ScenarioArgument,
    files: Annotated[list[Path], _FILES],
    out: FolderOption,
    window: Annotated[str | None, _WINDOW] = None,
    add: Annotated[bool, typer.Option("--add", help="Add them to the scenario's own, as an event's crowds.")] = False,
    as_json: JsonOption = False,
    **reading: Any,
) -> None:
    """Copy a scenario, with the passengers of other files in place of its own."""
    show_imported(railtide.import_demand(scenario, files, out=out, window=window, add=add, **reading), out, as_json)


def show_imported(imported: "Imported", out: Path, as_json: bool) -> None:
    for note in imported.notes:
        say(note)
    say(f"Wrote {out}. The assumptions are in its scenario.toml, where you can change them.")
    warn(imported.warnings)
    if as_json:
        print_json(imported.to_dict())
