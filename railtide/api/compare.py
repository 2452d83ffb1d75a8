"""Set two scenarios or results side by side."""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from railtide.analysis.comparison.pair import Pair
from railtide.analysis.comparison.saved import read_side, read_summary
from railtide.analysis.comparison.side import Side
from railtide.api.load import ScenarioLike
from railtide.api.simulate import simulate
from railtide.results.comparison import Comparison
from railtide.results.result import Result
from railtide.scenarios.output import was_edited
from railtide.sim.engines.summary import Summary
from railtide.sim.errors import InputError

_EDITABLE = ("timetable.csv", "service.csv", "splits.csv")
_FIGURES = ("energy_j", "travel_time_s", "end_wait_s", "peak_load", "violations")

_log = logging.getLogger("railtide")


def compare(a: ScenarioLike | Result, b: ScenarioLike | Result, *, names: tuple[str, str] | None = None) -> Comparison:
    """Compare the headline figures, the loads and the journeys. Changes are from `a` to `b`.

    Each is a scenario, which is simulated as it is written, a folder of results, or a result. They may differ in trips,
    demand, trains and stations. `names` are what the report calls them.
    """
    first, second = _result_or_folder(a), _result_or_folder(b)
    sides = _side(a, first, second), _side(b, second, first)
    if names is not None:
        sides = replace(sides[0], name=names[0]), replace(sides[1], name=names[1])
    inputs = [path for one in (first, second) for path in ([one] if isinstance(one, Path) else one._inputs)]
    return Comparison(Pair(*sides), tuple(inputs))


def _result_or_folder(given: ScenarioLike | Result) -> Result | Path:
    if isinstance(given, Result):
        return given
    if not isinstance(given, ScenarioLike):
        raise InputError("Compare scenarios, folders of results, or the results of simulate and optimize.")
    if isinstance(given, str | Path):
        with suppress(OSError, ValueError):  # No such name can exist, which `simulate` explains.
            path = Path(given)
            folder = path.parent if path.is_file() else path
            if (folder / "summary.json").is_file() and not (folder / "scenario.toml").is_file():
                return folder
    return simulate(given)


def _side(given: ScenarioLike | Result, own: Result | Path, other: Result | Path) -> Side:
    if isinstance(own, Result):
        return Side.of(str(given) if isinstance(given, str | Path) else own.scenario.name, own._study)
    saved = read_summary(own)
    if edited := " and ".join(name for name in _EDITABLE if was_edited(own / name)):
        if isinstance(other, Result) and math.isclose(saved.passengers.total, other.summary.passengers.total):
            _log.warning(f"{own} has an edited {edited}, so it is simulated again, on the other side's scenario.")
            return Side.of(str(own), simulate(other.scenario, own)._study)
        _log.warning(
            f"{own} has an edited {edited}, and these figures are from before that. To include the edit, run "
            f"railtide simulate SCENARIO --timetable {own} --out NEW, and compare NEW."
        )
        return read_side(own)
    if isinstance(other, Result) and (again := _run_again(own, saved, other)):
        return replace(Side.of(str(own), again._study), summary=replace(again.summary, objective=saved.objective))
    return read_side(own)


def _run_again(folder: Path, saved: Summary, other: Result) -> Result | None:
    """The folder's timetable on the other side's scenario, if that gives the folder's own figures.

    A simulation says more than the files do, above all of a folder that has no `journeys.csv`.
    """
    if not math.isclose(saved.passengers.total, other.summary.passengers.total):
        return None
    try:
        again = simulate(other.scenario, folder)
    except InputError:
        return None
    same = (math.isclose(getattr(saved, name), getattr(again.summary, name), rel_tol=1e-7) for name in _FIGURES)
    return again if all(same) else None
