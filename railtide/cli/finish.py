"""How a command ends: warnings first, then the figures, and the files in an order that an interrupt cannot spoil."""

from pathlib import Path
from typing import TYPE_CHECKING

from railtide.cli.console import print_json, say
from railtide.cli.options import PlotFormat
from railtide.sim.errors import InputError

if TYPE_CHECKING:
    from railtide.results.comparison import Comparison
    from railtide.results.drive import Drive
    from railtide.results.result import Optimized, Result
    from railtide.results.stress import StressResult
    from railtide.results.tradeoff import Tradeoff


def finish(result: "Optimized | Tradeoff", out: Path | None, plots: PlotFormat | None, as_json: bool) -> None:
    """Save and show the result of a search. After Ctrl-C here, only the bare figures are shown."""
    from railtide.cli import printing
    from railtide.results.tradeoff import Tradeoff

    if result.interrupted:
        kept = "These are the points found" if isinstance(result, Tradeoff) else "This is the best runnable timetable"
        say(f"Interrupted. {kept} so far.")
    try:
        whole = _save_somewhere(result, out, plots)
        content = result.to_dict() if whole else None
    except KeyboardInterrupt:
        content = None
    if isinstance(result, Tradeoff):
        printing.print_tradeoff(result, as_json)
    elif content is not None:
        printing.print_optimized(result, as_json)
    elif as_json:
        print_json(result._study.figures())
    else:
        printing.print_figures(result)


def _save_somewhere(result: "Optimized | Tradeoff", out: Path | None, plots: PlotFormat | None) -> bool:
    """If `out` has become unusable during the search, write beside it."""
    from railtide.scenarios.output import spare_folder

    try:
        return save(result, out, plots)
    except InputError as error:
        if out is None:
            raise
        spare = spare_folder(out)
        say(f"{error} To keep the result, it is written to {spare}.")
        return save(result, spare, plots)


def save(
    result: "Result | StressResult | Tradeoff | Comparison | Drive", out: Path | None, plots: PlotFormat | None
) -> bool:
    """Write the folder of results, if one is asked for. False if Ctrl-C cut that short."""
    if out is None:
        return True
    try:
        result.save(out, plots)
    except KeyboardInterrupt:
        say(f"Interrupted while writing. {out} has summary.json and any timetable, but may lack the other files.")
        return False
    say(f"Report: {(out / 'report.html').resolve()}")
    return True
