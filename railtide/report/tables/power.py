"""The day's power."""

import numpy as np

from railtide.report.tables.cells import Columns, clocks, numbers
from railtide.sim.simulate import Simulation
from railtide.sim.traction.supply.books import QUARTER_S


def power(run: Simulation) -> Columns:
    """The mean of each quarter of an hour. With no supply, a run's traction energy counts when the train leaves."""
    if books := run.supply:
        starts, supplied = books.means(books.solution.supply_w)
        watts = {"supplied_mw": supplied, "burnt_mw": books.means(books.solution.burnt_w)[1]}
    else:
        quarters = (run.timetable.departure // QUARTER_S).astype(np.int64)
        joules = np.bincount(quarters - quarters.min(), run.outcome.flows.energy_j)
        starts = (quarters.min() + np.arange(len(joules), dtype=np.float64)) * QUARTER_S
        watts = {"traction_mw": np.asarray(joules / QUARTER_S, dtype=np.float64)}
    megawatts = {name: numbers(values / 1e6) for name, values in watts.items()}
    return {"start": clocks(starts), "start_s": numbers(starts), **megawatts}
