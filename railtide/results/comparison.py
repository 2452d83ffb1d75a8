"""What `compare` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railtide.analysis.comparison.pair import Pair
from railtide.report.files import comparison_files
from railtide.report.notebook import comparison_html
from railtide.report.tables import as_rows
from railtide.report.tables.comparison import TABLES
from railtide.sim.engines.summary import Summary
from railtide.sim.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Two scenarios or results, side by side. Changes are from `a` to `b`."""

    _study: Pair
    _inputs: tuple[Path, ...] = ()

    @property
    def a(self) -> Summary:
        return self._study.a.summary

    @property
    def b(self) -> Summary:
        return self._study.b.summary

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about either side, passengers whom `b` strands, and what could not be compared."""
        return (*self._study.warnings, *self._study.gaps)

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `loads` or `journey_changes`. There are none if a folder lacks the file that they need."""
        if name not in TABLES:
            raise InputError(f'A comparison has no table "{name}". Choose {" or ".join(TABLES)}.')
        return as_rows(TABLES[name](self._study))

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._study.to_dict()

    def save(self, folder: str | Path, plots: str | None = None) -> None:
        """Write `summary.json`, the tables and `report.html`, and with `png` or `svg` the plots."""
        comparison_files(self._study, plots).write(Path(folder), self._inputs)

    def __repr__(self) -> str:
        return f"Comparison({self._study.a.name!r}, {self._study.b.name!r})"

    def _repr_html_(self) -> str:
        return comparison_html(self._study)
