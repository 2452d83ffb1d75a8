"""How a delay spreads, worked out on paper, and the random draws."""

import numpy as np
import pytest

from railtide.scenarios.cases import bundled
from railtide.sim.engines.model import Model
from railtide.sim.stress import disturbances
from railtide.sim.stress.trial import Trial
from support.paper_cases import A, B, paper_case, trip


def held(case, call, seconds):
    """Each event's delay, and the day's figures."""
    trial = Trial(Model.of(case), noise=0.0, holds={call: seconds})
    return (trial.day(0).times - case.timetable.times).tolist(), trial.figures(0).delays


def test_a_late_train_recovers_down_to_the_fastest_run_and_is_never_early():
    late, delays = held(paper_case([trip("t", "A1 B1 C1 D1", 300)]), 0, 25.0)
    assert late == [0, 25, 15, 15, 5, 5, 0, 0]
    assert delays == (1.0, 45 / 4, 25, 0, 0, 0)


def test_the_train_behind_waits_for_the_platform():
    """The first leaves B at 630, so the second, due at 600, may come at 720."""
    late, delays = held(paper_case([trip("first", "A1 B1 C1", 300), trip("second", "A1 B1 C1", 500)]), 1, 200.0)
    assert late == [0, 0, 0, 200, 190, 190, 0, 0, 120, 120, 110, 110]
    assert (delays.punctuality, delays.blocked_s, delays.late_vehicle_s) == pytest.approx((2 / 6, 120, 0))


def test_a_late_vehicle_delays_its_next_trip():
    """It arrives at 590 and turns in 120 s, for a trip that is due at 600."""
    late, delays = held(
        paper_case([trip("out", "A1 B1", 300, vehicle="v"), trip("back", "B2 A2", 600, vehicle="v")]), 0, 200.0
    )
    assert (late[2], late[5], late[6]) == (190, 110, 100)
    assert (delays.blocked_s, delays.late_vehicle_s, delays.knock_on_delay_s) == (0, 110, 110)


def test_the_dwell_grows_with_a_crowd_that_grows_meanwhile():
    """The train comes at 270. Its dwell d solves d = 4.002 + 0.051 * 3 * (270 + d)."""
    late, _ = held(paper_case([trip("t", "A1 B1", 300)], [(A, B, 0, 1000, 3.0)]), 0, 0.0)
    assert 30 + late[1] == pytest.approx((4.002 + 0.153 * 270) / (1 - 0.153), abs=0.02)


def test_a_trip_meets_the_same_losses_in_any_timetable():
    alone = Model.of(paper_case([trip("t", "A1 B1 C1", 300)]))
    second = Model.of(paper_case([trip("other", "A1 B1 C1", 100), trip("t", "A1 B1 C1", 900, run_s=115)]))
    losses = [np.array(disturbances.draw_losses(model, 1.0, 5, 2)) for model in (alone, second)]
    assert np.array_equal(losses[0], losses[1][:, 3:])
    assert not np.array_equal(losses[0], losses[1][:, :3])


@pytest.mark.parametrize("noise", [1.0, 3.0])
def test_the_draws_have_their_stated_means(noise):
    model, days = Model.of(bundled("network")), range(200)
    run_s, dwell_s, turnaround_s = np.mean([disturbances.draw_losses(model, noise, 0, day) for day in days], axis=0)
    means = run_s.sum() / model.runs.min_s.sum(), dwell_s[dwell_s > 0].mean(), turnaround_s.mean()
    assert means == pytest.approx((0.01 * noise, 2 * noise, 10 * noise), rel=0.05)
    totals = [disturbances.draw_demand(model.scenario, noise, 0, day).passengers().sum() for day in days]
    shares = np.array(totals) / model.demand.passengers().sum()
    assert shares.mean() == pytest.approx(1, abs=0.015 * noise)
    assert 0.05 * noise < shares.std() < 0.08 * noise
