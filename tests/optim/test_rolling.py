"""The rolling horizon."""

import numpy as np
import pytest

import railtide
from railtide.optim.papers.sqp import rolling_horizon as rolling
from support.real import bengaluru


@pytest.fixture
def windows(monkeypatch):
    """Each window's scenario, the end of the window, and the plan that it made."""
    seen, plan = [], rolling._Windows.plan

    def watched(self, scenario, until, seconds):
        seen.append((scenario, until, plan(self, scenario, until, seconds)))
        return seen[-1][2]

    monkeypatch.setattr(rolling._Windows, "plan", watched)
    return seen


def assert_nothing_begun_is_changed(windows):
    for scenario, _, after in windows:
        before, now = scenario.timetable, scenario.start
        past = before.times < now
        assert np.array_equal(after.times[past], before.times[past])
        assert (after.times[~past] >= now).all()
        running = before.runs[(before.departure[before.runs] < now) & (now <= before.arrival[before.runs + 1])]
        assert np.array_equal(after.arrival[running + 1], before.arrival[running + 1])
        begun = (before.departure[before.first_call[:-1]] < now)[before.trip]
        assert np.array_equal(after.stops[begun], before.stops[begun])


def test_network(windows):
    result = railtide.optimize("network", rolling=(900, 450))
    assert [scenario.start for scenario, _, _ in windows] == [2500 + 450 * step for step in range(6)]
    assert_nothing_begun_is_changed(windows)
    assert np.array_equal(result.timetable.times, windows[-1][2].times)
    assert result.violations == ()
    assert result.summary.objective < 0.95 * result.baseline.summary.objective


def test_the_state_that_is_carried_over_is_that_of_the_unbroken_run(windows):
    result = railtide.optimize("network", rolling=(900, 450))
    for scenario, _, _ in windows[1:]:
        rest, whole = railtide.simulate(scenario, result.timetable).summary.passengers, result.summary.passengers
        assert (rest.waiting, rest.travelling) == pytest.approx((whole.waiting, whole.travelling), abs=1e-6)


def test_stop_skipping(windows):
    result = railtide.optimize("skip-stop", rolling=(1200, 900), starts=6)
    assert_nothing_begun_is_changed(windows)
    assert not result.timetable.stops.all()
    assert result.violations == ()
    assert result.summary.objective < result.baseline.summary.objective


def test_margins_that_cannot_be_kept_are_not_dropped():
    with pytest.raises(railtide.InfeasibleError, match="minimum headway"):
        railtide.optimize("network", rolling=(900, 450), headway_margin=400)


def test_a_real_morning(windows):
    result = railtide.optimize(bengaluru(window="7:00-10:00"), rolling=(5400, 5400), free=True, goal="weighted")
    assert_nothing_begun_is_changed(windows)
    assert result.violations == ()
    assert result.summary.objective < 0.97 * result.baseline.summary.objective
