"""What `simulate` and `optimize` return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from railtide.analysis.counts import Counts
from railtide.analysis.study import Optimization, Study
from railtide.report.charts.line_calls import loads
from railtide.report.files import result_files
from railtide.report.notebook import result_html
from railtide.report.tables import table_rows
from railtide.scenarios.output import write_file
from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.engine import Event
from railtide.sim.engines.summary import Summary
from railtide.sim.engines.unserved import Unserved
from railtide.sim.rules.violations import Violation
from railtide.sim.simulate import Simulation


class CallFigures(NamedTuple):
    """Passengers as the train leaves each call of the timetable."""

    load: Floats
    capacity: Floats
    waiting: Floats
    """On the platform, before boarding."""
    left_behind: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One timetable, scored by the exact model."""

    _run: Simulation
    _inputs: tuple[Path, ...] = field(default=(), kw_only=True)
    counts: Counts | None = field(default=None, kw_only=True)
    """The check against counted passengers, if `simulate` was given any."""

    @cached_property
    def _study(self) -> Study:
        return Study(self._run, counts=self.counts)

    @property
    def scenario(self) -> Scenario:
        return self._run.scenario

    @property
    def timetable(self) -> Timetable:
        return self._run.timetable

    @property
    def summary(self) -> Summary:
        return self._run.summary

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The broken limits, in time order."""
        return self._run.violations

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the input, and what else to know before believing the figures."""
        return self._study.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What becomes of the closures and crowds, and where the trains sleep, in sentences."""
        return self._study.notes

    @property
    def unserved(self) -> tuple[Unserved, ...]:
        """Those who cannot arrive, by origin and destination, with the reason."""
        return self._run.unserved

    @property
    def events(self) -> tuple[Event, ...]:
        """The event log, if it was asked for."""
        return self._run.events

    @cached_property
    def by_call(self) -> CallFigures:
        """The chief columns of the table `calls`, as arrays."""
        flows = self._run.outcome.flows
        return CallFigures(loads(self._run), self._run.model.chains.capacity, flows.waiting, flows.left_behind)

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of a result table, such as `calls`, ready for `pandas.DataFrame`."""
        return table_rows(self._study, name)

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._study.to_dict()

    def save(self, folder: str | Path, plots: str | None = None) -> None:
        """Write `timetable.csv`, `summary.json`, the tables and `report.html`, and with `png` or `svg` the plots."""
        result_files(self._study, plots).write(Path(folder), self._inputs)

    def save_working(self, path: str | Path) -> None:
        """Write the working timetables as one xlsx workbook."""
        from railtide.report.tables.working_workbook import working_workbook

        write_file(Path(path), working_workbook(self._run), self._inputs)

    def __repr__(self) -> str:
        figures = f"objective={self.summary.objective:.6g}, violations={self.summary.violations}"
        return f"{type(self).__name__}({self.scenario.name!r}, {figures})"

    def _repr_html_(self) -> str:
        return result_html(self._study)


@dataclass(frozen=True, eq=False, repr=False)
class Optimized(Result):
    """The best runnable timetable that a search found. With `splits`, its scenario holds the chosen rates."""

    baseline: Result
    """The scenario's own timetable, after repair."""
    published: Result
    """The scenario's own timetable, as it is written."""
    method: str
    seed: int
    seconds: float
    convergence: tuple[tuple[float, float], ...]
    """Seconds since the start, and the best objective by then."""
    interrupted: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)
    """What only this method has to say, such as the dispatch times or the plan."""
    remarks: tuple[str, ...] = ()
    """Sentences from the search, such as that nothing better keeps the goal."""
    _workers: int = field(default=1, kw_only=True)

    @property
    def goal(self) -> str:
        """`energy`, `time` or `weighted`."""
        return self.scenario.settings.objective.goal

    @property
    def sensitivity(self) -> list[dict[str, Any]]:
        """The change under other assumptions: rows of `case`, `time_change` and `energy_change`. Worked out on use."""
        return self._study.sensitivity_rows

    @cached_property
    def _study(self) -> Optimization:
        search = self.method, self.seed, self.seconds, self.convergence, self.interrupted, self.details, self.remarks
        return Optimization(self._run, self.baseline._study, self.published._study, *search, workers=self._workers)
