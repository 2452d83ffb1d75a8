"""What a service plan stands for, and what is wrong with it."""

from dataclasses import dataclass
from pathlib import Path

from railtide.api.load import ScenarioLike, load
from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.folder.reading import read_plan
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.findings import Finding


@dataclass(frozen=True, eq=False)
class PlanCheck:
    """What `check_plan` returns. A plan with no findings can be run."""

    timetable: Timetable
    """Its trips. With findings they may clash, and a row that cannot run by itself has none."""
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...]


def check_plan(scenario: ScenarioLike, plan: TableLike) -> PlanCheck:
    """Make the trips of a `service.csv`, from a file or from rows, and list why they cannot be run.

    Only a table that cannot be read, such as one with an unknown station, raises InputError.
    """
    is_folder = isinstance(plan, str | Path) and Path(plan).is_dir()
    warnings: list[str] = []
    timetable, findings = read_plan(Path(str(plan), "service.csv") if is_folder else plan, load(scenario), warnings)
    return PlanCheck(timetable, tuple(findings), tuple(warnings))
