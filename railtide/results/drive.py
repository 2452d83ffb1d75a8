"""What `drive` returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railtide.report.drive import DriveReport
from railtide.report.files import drive_files
from railtide.report.tables import as_rows
from railtide.sim.data.scenario import Scenario
from railtide.sim.traction.advice import DrivenRun


@dataclass(frozen=True, eq=False, repr=False)
class Drive:
    """One run from stop to stop."""

    scenario: Scenario
    origin: str
    destination: str
    load: float
    _run: DrivenRun
    _fastest: DrivenRun
    _inputs: tuple[Path, ...] = field(default=(), kw_only=True)

    @property
    def _report(self) -> DriveReport:
        return DriveReport(self.scenario, self.origin, self.destination, self.load, self._run, self._fastest)

    @property
    def fastest_s(self) -> float:
        return self._fastest.run_s

    @property
    def run_s(self) -> float:
        return self._run.run_s

    @property
    def wheel_j(self) -> float:
        """The motoring work at the wheels."""
        return self._run.motoring_j

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._report.warnings

    def table(self) -> list[dict[str, Any]]:
        """The rows of `speed.csv`: the time, the speed and the regime along the track."""
        return as_rows(self._report.columns())

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._report.figures()

    def save(self, folder: str | Path, plots: str | None = "png") -> None:
        """Write `summary.json`, `speed.csv`, `report.html`, and the plot of speed as `png` or `svg`."""
        drive_files(self._report, plots).write(Path(folder), self._inputs)

    def __repr__(self) -> str:
        return f"Drive({self.origin!r} to {self.destination!r}, run_s={self.run_s:.1f}, wheel_j={self.wheel_j:.6g})"
