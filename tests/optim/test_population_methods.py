"""What `ga`, `nevergrad` and `fixed-headway` all promise."""

from itertools import count

import numpy as np
import pytest

import railtide
from railtide.optim import methods
from railtide.optim.search.options import Options
from railtide.optim.search.search import Search
from railtide.scenarios.cases import bundled
from support.folders import minimal_folder

pytestmark = pytest.mark.parametrize("method", ["ga", "nevergrad", "fixed-headway"])


@pytest.mark.parametrize(("case", "budget"), [("network", 700), ("yizhuang", 700), ("city", 50)])
def test_the_result_is_runnable_better_and_on_record(method, case, budget):
    reports = []
    result = railtide.optimize(case, method, evaluations=budget, progress=reports.append, free=True, goal="weighted")
    again = railtide.simulate(result.scenario, result.timetable)
    assert not again.violations
    assert again.summary.objective == pytest.approx(result.summary.objective, rel=1e-12)
    assert result.summary.objective < result.baseline.summary.objective
    assert result.details["evaluations"] == budget
    objectives = [objective for _, objective in result.convergence]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == result.summary.objective
    assert f"{budget} candidates" in reports[-1].stage


def test_the_seed_decides_the_result(method):
    first, again, other = (railtide.optimize("network", method, evaluations=200, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.timetable.times, again.timetable.times)
    assert first.summary.objective != other.summary.objective


def test_ctrl_c_keeps_what_was_found(method):
    def interrupt(progress):
        if progress.objective < 5.0:
            raise KeyboardInterrupt

    result = railtide.optimize("network", method, evaluations=100_000, progress=interrupt)
    assert result.interrupted
    assert not result.violations
    assert result.summary.objective < 5.0 < result.baseline.summary.objective
    assert result.details["evaluations"] < 100_000


def test_past_its_time_limit_the_search_only_collects_the_tasks_that_it_has_allotted(method):
    """On a clock that only a report moves on. The limit passes at the fourth, with at most four tasks out."""
    ticks, reports = count(), []
    options = Options(time_limit=4000.0, evaluations=1_000_000)
    search = Search(bundled("network"), options, lambda _: reports.append(next(ticks)), lambda: 1000.0 * len(reports))
    methods.solve(search, method)
    assert 4 <= len(reports) <= 4 + 4


def test_margins_are_kept(method):
    timetable = railtide.optimize("yizhuang", method, evaluations=600, headway_margin=25).timetable
    arrivals, departures = (
        times.reshape(len(timetable.trips), -1) for times in (timetable.arrival, timetable.departure)
    )
    assert (arrivals[2:] - departures[1:-1])[:, :-1].min() >= 90 + 25 - 0.01


def test_one_trip_a_line_is_enough(method, tmp_path):
    result = railtide.optimize(minimal_folder(tmp_path / "tiny"), method, evaluations=200)
    assert not result.violations
    assert result.details["evaluations"] == 200
