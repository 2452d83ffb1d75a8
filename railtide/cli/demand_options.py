"""The options that say how to read a demand file, for every command that reads one."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import typer
from typer.models import OptionInfo

Command = TypeVar("Command", bound=Callable[..., None])

PANEL = "Reading the passengers' file"
_OPTIONS: dict[str, tuple[Any, str | None, str]] = {
    "aliases": (Path | None, "FILE", "A table of other names for stations."),
    "skip_unknown": (bool, None, "Drop the passengers of stations that the network lacks."),
    "columns": (list[str] | None, "ROLE=TITLE,...", "What the columns are, such as origin=From,passengers=Trips."),
    "periods": (list[str] | None, "NAME=H:MM-H:MM,...", "The hours of named periods, such as AM Peak=7:00-10:00."),
    "demand_date": (
        list[str] | None,
        "DATES",
        "The day to take, as YYYY-MM-DD. A list with commas, a range FIRST..LAST or a month gives their mean day.",
    ),
    "date_order": (str | None, "dmy|mdy", "How to read dates such as 03/04/2025."),
    "sheet": (list[str] | None, "NAME", "The sheet of a workbook, the file in a zip, or the day type."),
    "rows": (str | None, "origins|destinations", "What a matrix's rows are."),
    "profile": (str | None, "two-peak|flat|FILE", "How a day's totals spread over the hours."),
    "exit_times": (bool, None, "The times are those at which passengers leave the network."),
}


def option(flag: str, metavar: str | None, meaning: str, panel: str | None = None) -> OptionInfo:
    made: OptionInfo = typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel=panel, show_default=False)
    return made


def with_demand_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add the options to a command that ends with `**reading`. It gets them there, under the names of the API."""

    def add(command: Command) -> Command:
        signature = inspect.signature(command)
        *own, reading = signature.parameters.values()
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind is bool else None,
                annotation=Annotated[kind, option(f"--{name.replace('_', '-')}", metavar, meaning, PANEL)],
            )
            for name, (kind, metavar, meaning) in _OPTIONS.items()
            if name not in without
        ]

        @wraps(command)
        def joining(*arguments: Any, **options: Any) -> None:
            command(*arguments, **options | {one.name: _joined(options[one.name]) for one in added})

        vars(joining)["__signature__"] = signature.replace(parameters=[*own, *added])
        del joining.__annotations__[reading.name]
        joining.__annotations__ |= {parameter.name: parameter.annotation for parameter in added}
        return cast(Command, joining)

    return add


def _joined(given: object) -> object:
    """An option that holds a list may be given several times."""
    return (",".join(given) or None) if isinstance(given, list) else given
