"""The compiled engine of a day as run, and the judge of punctuality, against the statement of that day on SimPy."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from railtide.sim.data.settings import Dwell
from railtide.sim.engines.model import Model
from railtide.sim.stress import engine, processes
from railtide.sim.stress.course import FEEDER, course_of
from railtide.sim.stress.day import Hindrances, Sequencing
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.disturbances import Losses
from railtide.sim.stress.punctuality import Lateness
from support.outcomes import assert_close, assert_same_outcome
from support.random_cases import cases


def any_losses(course, random, size_s, catch_up):
    """Gains as well as losses, of any size, at every place."""
    calls, trips = len(course.trip), course.trip[-1] + 1
    lost_s = [size_s * (random.gamma(0.5, 2.0, (count, 1)) - 0.3) for count in (calls, calls, trips, trips)]
    return Losses(*lost_s, *(size_s * random.random((2, calls))), catch_up)


def any_hindrances(course, random):
    calls = len(course.trip)
    closes = np.sort(random.choice(course.planned, 2))
    hold_s = 100.0 * (random.random(calls) < 0.1)
    not_before = np.where(random.random(2 * calls) < 0.05, course.planned + 70, -np.inf)
    not_before[course.planned < course.start] = -np.inf
    return Hindrances(hold_s, not_before, (random.random((2, calls)) < 0.2) & ~course.ends, closes, closes + 250.0)


@given(cases(), st.integers(0, 1000), st.sampled_from([0.0, 5.0, 60.0]), st.sampled_from([1.0, 0.4, 0.0]))
def test_the_compiled_day_is_the_day_on_simpy(case, seed, size_s, catch_up):
    model, course, random = Model.of(*case), course_of(*case), np.random.default_rng(seed)
    day = Sequencing.of(model, course), any_losses(course, random, size_s, catch_up), any_hindrances(course, random)
    found, wanted = engine.operate(model, course, *day), processes.operate(model, course, *day)
    for name in ("times", "blocked_s", "late_vehicle_s"):
        assert_close(getattr(found, name), getattr(wanted, name), name)
    assert_same_outcome(found.outcome, wanted.outcome)


@given(cases(), st.sampled_from(["assumed", "boston"]))
def test_the_judge_runs_the_days_of_stress_where_no_crowd_lengthens_a_dwell(case, sizes):
    settings = case.scenario.settings
    dwell = Dwell(settings.dwell.min_s, settings.dwell.max_s, 0.0, 0.0, 0.0, 0.0)
    disturbances = replace(settings.disturbances, sizes=sizes)
    scenario = replace(case.scenario, settings=replace(settings, dwell=dwell, disturbances=disturbances))
    days = DisturbedDays(Model.of(scenario, case.timetable))
    lateness = Lateness(scenario, case.timetable, days.course.least_dwell_s)
    lateness.punctuality()
    for run in (0, 7):
        times = days.day(run).times
        if (days.course.waits.reason == FEEDER).any():  # The judge's trains never wait in vain for a feeder.
            assert (lateness.times[:, run] <= times + 0.05).all()
        else:
            np.testing.assert_allclose(lateness.times[:, run], times, atol=0.05)
