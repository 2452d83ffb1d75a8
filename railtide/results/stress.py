"""What `stress` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from railtide.analysis.aftermath import Aftereffects
from railtide.analysis.incident import Incident
from railtide.analysis.stress import StressTest
from railtide.report.files import stress_files
from railtide.report.notebook import stress_html
from railtide.results.result import Result
from railtide.sim.engines.summary import Summary
from railtide.sim.stress.figures import Figures


@dataclass(frozen=True, eq=False, repr=False)
class StressResult:
    """One timetable over many disturbed days. Percentiles are over the days, figure by figure."""

    undisturbed: Result
    """The timetable as `simulate` scores it."""
    noise: float
    seed: int
    incidents: tuple[Incident, ...]
    _days: tuple[Figures, ...]
    compared: "StressResult | None" = None
    """The other timetable, on the same days."""
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    uncontrolled: "StressResult | None" = field(default=None, kw_only=True)
    """With `control`: the same days left alone."""
    _inputs: tuple[Path, ...] = field(default=(), kw_only=True)
    _aftereffects: Aftereffects | None = field(default=None, kw_only=True)

    @cached_property
    def _study(self) -> StressTest:
        compared = self.compared._study if self.compared else None
        given = self.noise, self.seed, self.incidents, self._days, compared, self.warnings, self.interrupted
        uncontrolled = self.uncontrolled._study if self.uncontrolled else None
        return StressTest(self.undisturbed._study, *given, uncontrolled, self._aftereffects)

    @property
    def runs(self) -> int:
        return self._study.runs

    @property
    def summaries(self) -> tuple[Summary, ...]:
        """One for each run."""
        return self._study.summaries

    @property
    def mean(self) -> Summary:
        return self._study.mean

    @property
    def p05(self) -> Summary:
        return self._study.p05

    @property
    def p95(self) -> Summary:
        return self._study.p95

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `runs`, `periods`, `platforms` (the most delayed first), `comparison` or `actions`."""
        return self._study.table(name)

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._study.to_dict()

    def save(self, folder: str | Path, plots: str | None = None) -> None:
        """Write `timetable.csv`, `summary.json`, the tables and `report.html`, and with `png` or `svg` the plots."""
        stress_files(self._study, plots).write(Path(folder), self._inputs)

    def __repr__(self) -> str:
        name = self.undisturbed.scenario.name
        return f"StressResult({name!r}, runs={self.runs}, mean objective={self.mean.objective:.6g})"

    def _repr_html_(self) -> str:
        return stress_html(self._study)
