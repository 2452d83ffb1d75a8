"""Times in whole seconds, as GTFS needs them, with every headway kept."""

import numpy as np

from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import TOLERANCE_S, limit_rows
from railtide.sim.rules.repair import Repair
from railtide.sim.rules.table import Kind


def in_whole_seconds(scenario: Scenario, timetable: Timetable) -> Timetable:
    """Round all times alike, which keeps every whole-second limit on a difference of two.

    Then hold what has come too close: where a minimum was met only within the tolerance, or is no whole second.
    """
    exact = timetable.times
    rows = limit_rows(scenario, timetable)
    among_trains = np.maximum(rows.before, rows.after) < len(exact)
    kept = among_trains & (rows.least >= 0) & (rows.shortfall(exact) <= TOLERANCE_S)
    kept[kept] = exact[rows.after[kept]] >= exact[rows.before[kept]]
    # Only the minima that the timetable keeps are asked for. Elsewhere its times must merely not run backwards.
    least_s = np.where(kept, np.ceil(rows.least - TOLERANCE_S), 0.0)
    rows = rows._replace(least=least_s).only(kept | np.isin(rows.kind, (Kind.MIN_DWELL, Kind.MIN_RUN)))
    return timetable.retimed(Repair(scenario, timetable, rows, step_s=1.0).repair(exact))
