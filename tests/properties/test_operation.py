"""A day as run, against the timetable and the limits."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from railtide import repair
from railtide.sim.engines.model import Model
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.violations import broken_limits
from railtide.sim.simulate import simulate
from railtide.sim.stress.days import DisturbedDays
from support.outcomes import assert_same_outcome
from support.random_cases import cases


@given(cases(), st.integers(0, 1000), st.sampled_from([1.0, 30.0]))
def test_any_disturbed_day_ends_with_no_train_early_or_running_backwards(case, seed, noise):
    day = DisturbedDays(Model.of(*case), noise, seed).day(0)
    assert (day.times >= case.timetable.times).all()
    assert min(day.blocked_s.min(), day.late_vehicle_s.min()) >= 0
    chains = day.model.chains
    assert (np.diff(day.times[chains.sequence])[np.diff(chains.chain[chains.sequence // 2]) == 0] >= 0).all()


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.integers(0, 1000))
def test_a_runnable_timetable_runs_as_written_and_keeps_its_least_times_when_disturbed(case, seed):
    try:
        run = simulate(case.scenario, repair(*case))
    except InfeasibleError:
        assume(False)
    calm = DisturbedDays(run.model, noise=0.0).day(0)
    assert np.array_equal(calm.times, run.timetable.times)
    assert_same_outcome(calm.outcome, run.outcome)

    day = DisturbedDays(run.model, 20.0, seed).day(0)
    needed = day.model.needed_dwell(day.outcome.flows.crowd_dwell_s)
    broken = broken_limits(day.model, run.timetable.retimed(day.times), needed)
    kept = ("min_dwell", "min_run", "min_headway", "turnaround", "empty_run", "coupling")
    assert [str(one) for one in broken if one.kind in kept] == []
