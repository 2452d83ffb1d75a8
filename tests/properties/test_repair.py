"""`repair` gives a runnable timetable or says that there is none, and leaves a runnable one alone."""

import numpy as np
from hypothesis import event, given

from railtide.optim.repair import repair
from railtide.sim.errors import InfeasibleError
from railtide.sim.simulate import simulate
from support.random_cases import cases


@given(cases())
def test_repair(case):
    scenario, timetable = case
    runnable = not simulate(*case).violations
    try:
        mended = repair(*case)
    except InfeasibleError as error:
        event("no runnable timetable")
        assert not runnable
        assert str(error).startswith("No runnable timetable was found")
        return
    event("runnable as it was" if runnable else "repaired")
    assert simulate(scenario, mended).violations == ()
    assert mended.trips == timetable.trips
    assert np.array_equal(mended.platform, timetable.platform)
    assert np.array_equal(mended.stops, timetable.stops)
    assert np.array_equal(mended.times, timetable.times) == runnable
    assert np.array_equal(repair(scenario, mended).times, mended.times)
