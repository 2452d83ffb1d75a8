"""`repair` gives a runnable timetable or says that there is none, and leaves a runnable one alone."""

import numpy as np
from hypothesis import event, given
from scipy.optimize import linprog

from railtide import repair
from railtide.sim.engines.model import Model
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.limits.rows import limit_rows
from railtide.sim.simulate import simulate
from railtide.sim.traction.formulas import crowd_dwell
from support.random_cases import cases


def surely_runnable(case):
    """A linear program finds times that keep every limit, with dwells for the largest crowd that there could be."""
    model, rows = Model.of(*case), limit_rows(*case)
    most = np.minimum(model.chains.capacity, model.passengers())
    floors = rows.least[: len(most)]
    floors[:] = np.where(
        np.isfinite(floors), model.needed_dwell(crowd_dwell(model.dwell_rates, most, most, model.passengers())), floors
    )
    events, binds = np.eye(2 * len(most) + 1)[:, :-1], np.isfinite(rows.least)
    matrix = events[rows.before[binds]] - events[rows.after[binds]]
    return linprog(np.zeros(2 * len(most)), matrix, -rows.least[binds], bounds=(None, None)).success


@given(cases())
def test_repair(case):
    scenario, timetable = case
    runnable = not simulate(*case).violations
    try:
        mended = repair(*case)
    except InfeasibleError as error:
        event("no runnable timetable")
        assert not runnable
        assert not surely_runnable(case)
        assert str(error).startswith("No runnable timetable was found")
        return
    event("runnable as it was" if runnable else "repaired")
    assert simulate(scenario, mended).violations == ()
    assert mended.trips == timetable.trips
    assert np.array_equal(mended.platform, timetable.platform)
    assert np.array_equal(mended.stops, timetable.stops)
    assert np.array_equal(mended.times, timetable.times) == runnable
    assert np.array_equal(repair(scenario, mended).times, mended.times)
