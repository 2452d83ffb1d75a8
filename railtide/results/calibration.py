"""What `calibrate` returns."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railtide.analysis.calibration import FitStudy
from railtide.report.pages.calibration import calibration_page
from railtide.report.tables import rows_csv
from railtide.scenarios.folder import scenario_files
from railtide.scenarios.output import write_folder
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

_TABLES = ("lines", "hours", "stations", "running_times")


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A scenario that is fitted to observed days, and how well it reproduces them."""

    _study: FitStudy
    notes: tuple[str, ...]
    """What was read, left out and changed."""
    _inputs: tuple[Path, ...] = ()

    @property
    def scenario(self) -> Scenario:
        return self._study.fit.scenario

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._study.warnings

    def table(self, name: str) -> list[dict[str, Any]]:
        """Observed against simulated, by `lines`, `hours` or `stations`. Or the `running_times` by segment."""
        if name not in _TABLES:
            raise InputError(f'A calibration has no table "{name}". Choose one of {", ".join(_TABLES)}.')
        return [dict(row) for row in getattr(self._study, name)]

    def to_dict(self) -> dict[str, Any]:
        return self._study.to_dict() | {"notes": list(self.notes)}

    def save(self, folder: str | Path) -> None:
        """Write the scenario, with `report.html` beside it and the figures and tables in `calibration/`."""
        files = scenario_files(self.scenario)
        files |= {f"calibration/{name}.csv": rows_csv(self.table(name)) for name in _TABLES}
        files["calibration/summary.json"] = json.dumps(self.to_dict(), indent=2) + "\n"
        files["report.html"] = calibration_page(self._study)
        write_folder(Path(folder), files, self._inputs)

    def __repr__(self) -> str:
        observed = self._study.observed
        return f"Calibration({self.scenario.name!r}, days={len(observed.times)}, trips={observed.trips})"
