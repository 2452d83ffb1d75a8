"""How a delay spreads, worked out on paper, and the random draws."""

from dataclasses import replace

import numpy as np
import pytest

from railtide.scenarios.cases import bundled
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.engines.model import Model
from railtide.sim.stress import disturbances
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.disturbances import LossModel
from railtide.sim.stress.punctuality import Lateness
from support.paper_cases import A, B, paper_case, trip
from support.random_cases import with_settings


def held(case, call, seconds):
    """Each event's delay, and the day's figures."""
    days = DisturbedDays(Model.of(case), noise=0.0, holds={call: seconds})
    return (days.day(0).times - case.timetable.times).tolist(), days.figures(0).delays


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


def test_a_train_that_makes_up_only_half_runs_early_and_stays_late():
    """Its runs take 100 s on the timetable, which allows for the 10 s that a run usually loses."""
    case = with_settings(paper_case([trip("t", "A1 B1 C1", 300, dwell_s=60)]), disturbances={"catch_up": 0.5})
    for dispatch_s, wanted in ((-40, [-40, -40, -20, -10, -5]), (40, [0, 40, 40, 20, 20])):
        rows = Disturbance("dispatch", None, None, *[dispatch_s] * 2, 0), Disturbance("run", None, None, 10, 10, 0)
        still = (Disturbance(kind, None, None, 0, 0, 0) for kind in ("dwell", "turnaround"))
        times = DisturbedDays(Model.of(replace(case, disturbances=(*rows, *still)))).day(0).times
        assert (times - case.timetable.times)[:5].tolist() == wanted


def test_a_trip_meets_the_same_losses_in_any_timetable():
    alone = paper_case([trip("t", "A1 B1 C1", 300)])
    second = paper_case([trip("other", "A1 B1 C1", 100), trip("t", "A1 B1 C1", 900, run_s=115)])
    losses = [np.array(LossModel(case, case.timetable).draw(5, range(2, 4))[:2]) for case in (alone, second)]
    assert np.array_equal(losses[0], losses[1][:, 3:])
    assert not np.array_equal(losses[0], losses[1][:, :3])


def test_a_stated_size_holds_at_its_place_and_time_and_a_slow_train_stays_slow():
    case = paper_case([trip("early", "A1 B1 C1", 300), trip("late", "A1 B1 C1", 900)])
    rows = Disturbance("run", None, None, -20, 0, 4), Disturbance("run", 1, 2, -5, 15, 10, start=800)
    case = replace(with_settings(case, disturbances={"run_persistence": 0.6}), disturbances=rows)
    run_s = LossModel(case, case.timetable).draw(0, range(4000)).run_s
    assert run_s.mean(axis=1) == pytest.approx([0, 0, 0, 0, 15, 0], abs=0.5)
    assert run_s.std(axis=1) == pytest.approx([4, 4, 0, 4, 10, 0], rel=0.06)
    assert np.corrcoef(run_s[[0, 1, 3]])[0, 1:] == pytest.approx([0.6, 0], abs=0.05)


def test_slack_is_worth_about_what_the_judge_says():
    scenario = bundled("city")
    timetable, days = scenario.timetable, DisturbedDays(Model.of(scenario))
    scenario = replace(scenario, disturbances=(Disturbance("run", None, None, 0, 20, 20),))
    lateness = Lateness(scenario, timetable, days.course.least_dwell_s)
    before = lateness.punctuality()
    saved = lateness.worth().sum() / lateness.times.shape[1] / timetable.stops.sum()
    assert 0.2 < before < 0.95
    assert lateness.punctuality(1.0) - before == pytest.approx(saved, rel=0.25)


@pytest.mark.parametrize("noise", [1.0, 3.0])
def test_the_draws_have_their_stated_means(noise):
    model, days = Model.of(bundled("network")), range(200)
    run_s, dwell_s, turnaround_s, *_ = LossModel(model.scenario, model.timetable, noise).draw(0, days)
    means = run_s.mean(axis=1).sum() / model.runs.min_s.sum(), dwell_s[dwell_s > 0].mean(), turnaround_s.mean()
    assert means == pytest.approx((0.01 * noise, 2 * noise, 10 * noise), rel=0.06)
    totals = [disturbances.draw_demand(model.scenario, noise, 0, day).passengers().sum() for day in days]
    shares = np.array(totals) / model.demand.passengers().sum()
    assert shares.mean() == pytest.approx(1, abs=0.015 * noise)
    assert 0.05 * noise < shares.std() < 0.08 * noise
