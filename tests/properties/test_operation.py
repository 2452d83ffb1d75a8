"""Operation on SimPy, against the engines and the limits."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railtide import repair
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.violations import broken_limits
from railtide.sim.simulate import simulate
from railtide.sim.stress.trial import Trial
from support.outcomes import assert_close, assert_same_outcome
from support.random_cases import cases


@given(cases(), st.integers(0, 1000), st.sampled_from([1.0, 30.0]))
def test_any_disturbed_day_ends_and_its_passengers_are_the_kernels_for_the_times_that_were_run(case, seed, noise):
    day = Trial(Model.of(*case), noise, seed).day(0)
    assert (day.times >= case.timetable.times).all()
    assert min(day.blocked_s.min(), day.late_vehicle_s.min()) >= 0
    chains = day.model.chains
    assert (np.diff(day.times[chains.sequence])[np.diff(chains.chain[chains.sequence // 2]) == 0] >= 0).all()
    wanted = Kernel(day.model, weights_of(case.scenario)).outcome(day.times)
    for name in set(wanted.totals._fields) - {"energy_j"}:
        assert_close(getattr(day.outcome.totals, name), getattr(wanted.totals, name), name)


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.integers(0, 1000))
def test_a_runnable_timetable_runs_as_written_and_keeps_its_least_times_when_disturbed(case, seed):
    try:
        run = simulate(case.scenario, repair(*case))
    except InfeasibleError:
        assume(False)
    calm = Trial(run.model, noise=0.0).day(0)
    assert np.array_equal(calm.times, run.timetable.times)
    assert_same_outcome(calm.outcome, run.outcome)

    day = Trial(run.model, 20.0, seed).day(0)
    needed = day.model.needed_dwell(day.outcome.flows.crowd_dwell_s)
    broken = broken_limits(day.model, run.timetable.retimed(day.times), needed)
    kept = ("min_dwell", "min_run", "min_headway", "turnaround", "empty_run", "coupling")
    assert [str(one) for one in broken if one.kind in kept] == []
