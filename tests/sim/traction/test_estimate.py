"""The smooth estimate of the energy supplied, against the exact supply."""

import numpy as np
import pytest

from railtide.sim.simulate import simulate
from railtide.sim.traction.supply.books import SupplyBooks
from railtide.sim.traction.supply.estimate import SupplyEstimate
from support.traction import shuttle


@pytest.fixture(scope="module")
def day():
    run = simulate(shuttle())
    times, load = run.timetable.times, run.outcome.flows.load
    return run, times, load, SupplyEstimate.fitted(run.model, times, load)


def exact_j(run, times):
    return SupplyBooks.of(run.model, times, run.outcome.flows.load).supply_j


def test_it_is_exact_where_it_was_fitted(day):
    run, times, load, estimate = day
    assert estimate.at(times, load).joules == pytest.approx(run.summary.supply_j, rel=1e-12)
    moved = times + np.repeat(run.timetable.trip, 2) % 7
    assert estimate.refreshed(moved, load).at(moved, load).joules == pytest.approx(estimate.at(moved, load).joules)


@pytest.mark.parametrize("spread_s", [0.0, 10.0])
def test_its_gradient_equals_finite_differences(day, spread_s):
    _, times, load, estimate = day
    way = 1e-3 * np.random.default_rng(0).normal(size=len(times))
    wanted = (estimate.at(times + way, load, spread_s).joules - estimate.at(times - way, load, spread_s).joules) / 2
    assert estimate.at(times, load, spread_s).gradient @ way == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize(("run_s", "dwell_s"), [(4.0, 0.0), (0.0, -8.0)])
def test_it_foresees_slower_runs_and_shorter_dwells(day, run_s, dwell_s):
    """Over several shifts of the trips, so that chance meetings of trains do not count."""
    run, times, load, estimate = day
    event, trip = np.arange(len(times)) % 10, np.repeat(run.timetable.trip, 2)
    move = run_s * (event // 2) + dwell_s * np.clip((event - 1) // 2, 0, 3)
    days = [times + np.random.default_rng(seed).normal(0, 40, trip.max() + 1)[trip] for seed in range(8)]
    foreseen = sum(estimate.at(one + move, load).joules - estimate.at(one, load).joules for one in days)
    assert foreseen == pytest.approx(sum(exact_j(run, one + move) - exact_j(run, one) for one in days), rel=0.3)


def test_shifting_trips_down_its_slope_saves_under_the_spread_of_real_running(day):
    run, times, load, estimate = day
    trip, shift = np.repeat(run.timetable.trip, 2), np.zeros(len(run.timetable.trips))
    for _ in range(30):
        here = estimate.at(times + shift[trip], load, 7.0)
        shift = np.clip(
            shift - np.bincount(trip, here.gradient) / np.bincount(trip, here.timing_curvature + 1), -20, 20
        )
    delays = [np.random.default_rng(seed).normal(0, 7, len(shift))[trip] for seed in range(8)]
    saved_j = np.mean([exact_j(run, times + late) - exact_j(run, times + shift[trip] + late) for late in delays])
    foreseen_j = estimate.at(times, load, 7.0).joules - estimate.at(times + shift[trip], load, 7.0).joules
    assert saved_j > 0.01 * run.summary.supply_j
    assert 0.7 < foreseen_j / saved_j < 1.7  # On so short a line, little braking is left to be reused.
