"""The names of the files that each command may write, so that a folder can be checked before the work."""

from collections.abc import Sequence

from railtide.sim.errors import InputError

_PLOT_FORMATS = ("png", "svg")
_LINE_PLOTS = ("time-distance", "load", "queues", "headways")
_PLOTS = ("map", "transfer-waits", "queue-[0-9]*", "power", "substations", *(f"[0-9]*-{name}" for name in _LINE_PLOTS))
_TABLES = ("timetable", "service", "calls", "platforms", "journeys", "violations", "unserved", "queues")
_OPERATOR_TABLES = (
    "profiles",
    "vehicles",
    "changes",
    "empty_runs",
    "stabling",
    "power",
    "driving",
    "substation_energy",
    "working/[0-9]*",
)
_TABLES_AND_PLOTS = {
    "simulate": ((*_TABLES, *_OPERATOR_TABLES), _PLOTS),
    "--log": (("events",), ()),
    "--counts": (("counts",), ("counts-*",)),
    "optimize": (
        (*_TABLES, *_OPERATOR_TABLES, "convergence", "splits"),
        (*_PLOTS, "convergence", "journeys"),
    ),
    "stress": (
        ("timetable", "service", "journeys", "runs", "periods", "platforms", "comparison", "actions", "violations"),
        (*_PLOTS, "delays"),
    ),
    "drive": (("speed",), ("speed",)),
    "tradeoff": ((), ("tradeoff",)),
    "compare": (("journey_changes", "loads"), ("journeys", "loads", "links")),
}


def file_names(commands: Sequence[str], plots: str | None) -> tuple[str, ...]:
    """For a command and those of its options that add files. `[0-9]*` stands for a line or a point."""
    if plots is not None and plots not in _PLOT_FORMATS:
        raise InputError(f'Plots cannot be saved as "{plots}". Choose {" or ".join(_PLOT_FORMATS)}.')
    tables, pictures = ([name for key in commands for name in _TABLES_AND_PLOTS[key][part]] for part in (0, 1))
    return (
        "summary.json",
        "report.html",
        *(f"{name}.csv" for name in tables),
        *(f"{name}.html" for name in tables if name.startswith("working/")),
        *(f"plots/{name}.{plots}" for name in pictures if plots),
        *(f"point-[0-9]*/{name}" for name in (file_names(["optimize"], plots) if "tradeoff" in commands else ())),
    )


def point_folder(index: int) -> str:
    return f"point-{index + 1}"
