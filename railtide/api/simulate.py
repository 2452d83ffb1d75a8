"""Run a timetable as it is written, check the run, or make the timetable runnable."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.results.result import Result
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.check import fully_checked
from railtide.sim.simulate import simulate as run

if TYPE_CHECKING:
    from railtide.scenarios.demand.options import DemandArguments, Files
    from railtide.sim.engines.audit import Audit


def simulate(
    scenario: ScenarioLike,
    timetable: TimetableLike = None,
    *,
    engine: str = "kernel",
    splits: str | Path | None = None,
    log: bool = False,
    demand_scale: float | None = None,
    counts: "Files | None" = None,
    supply: bool = True,
    **reading: "Unpack[DemandArguments]",
) -> Result:
    """Score a timetable, by default the scenario's own, and list the limits that it breaks.

    `engine` is `kernel` or `events`. `splits` is a table of splitting rates to use in place of the scenario's. `log`
    keeps the event log, which only the event engine writes. `demand_scale` multiplies the passengers. `counts` are
    files of entries and exits to check the run against, read with the demand options of `import_gtfs`. With
    `supply=False` the supply is not solved, which is quicker, and its figures are left out.
    """
    inputs = resolve(scenario, timetable, splits, demand_scale=demand_scale)
    simulated = fully_checked(run(inputs.scenario, inputs.timetable, engine, log, supply))
    if not counts and not any(reading.values()):
        return Result(simulated, _inputs=inputs.paths)
    from railtide.api.counts import compare_counts  # The readers of demand files are slow to load.

    compared = compare_counts(simulated, counts, reading)
    return Result(simulated, counts=compared, _inputs=(*inputs.paths, *(compared.paths if compared else ())))


def audit(scenario: ScenarioLike, timetable: TimetableLike = None) -> "Audit":
    """Check the passenger bookkeeping of a run, event by event, and that both engines agree on it."""
    from railtide.sim.engines.audit import audit as check

    inputs = resolve(scenario, timetable)
    return check(inputs.scenario, inputs.timetable)


def repair(scenario: ScenarioLike, timetable: TimetableLike = None) -> Timetable:
    """Hold trains until no limit is broken, or raise InfeasibleError. A runnable timetable comes back as it is."""
    from railtide.optim.retime.nearest import operably_repaired
    from railtide.sim.service.further_vehicles import without_impossible_empty_runs

    inputs = resolve(scenario, timetable)
    remarks: list[str] = []
    start = without_impossible_empty_runs(inputs.scenario, inputs.timetable, remarks)
    for remark in remarks:
        logging.getLogger("railtide").warning(remark)
    return operably_repaired(run(inputs.scenario, start)).timetable
