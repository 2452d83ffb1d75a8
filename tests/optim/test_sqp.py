"""Multi-start SQP."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import railtide
from railtide.optim.papers.sqp import blocks
from railtide.optim.papers.sqp.descent import solution_at
from railtide.optim.papers.sqp.perturbation import Perturbation, descend, is_large
from railtide.optim.search.problem import Problem
from railtide.sim.data.settings import Dwell, Limits, Objective, Settings
from railtide.sim.rules.limits.rows import in_order, limit_rows
from railtide.sim.rules.table import Kind
from support.data import SLOW
from support.lines import dispatches, with_settings
from support.paper_cases import A, B, C, paper_case, trip
from support.random_cases import cases
from support.real import bengaluru


def test_trains_between_two_fixed_ones_are_spaced_evenly():
    fixed = {100: 2000.0, 300: None, 500: None, 1300: 2000.0}
    trips = [trip(str(leaves), "A1 B1", leaves, run_s=90.0, fixed_until=until) for leaves, until in fixed.items()]
    scenario = paper_case(trips, [(A, B, 0, 1300, 0.5)], settings=Settings(objective=Objective(energy_weight=0.0)))
    result = railtide.optimize(scenario, starts=1)
    assert dispatches(result.timetable) == pytest.approx([100, 500, 900, 1300], abs=1)


@pytest.mark.parametrize(("energy_weight", "run_s"), [(0.0, 90), (1000.0, 120)])
def test_the_weights_choose_between_the_fastest_and_the_slowest_run(energy_weight, run_s):
    stated = Settings(objective=Objective(energy_weight=energy_weight))
    timetable = railtide.optimize(paper_case([trip("1", "A1 B1", 500)], [(A, B, 0, 500, 1)], settings=stated)).timetable
    assert timetable.arrival[1] - timetable.departure[0] == pytest.approx(run_s, abs=0.05)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=SLOW) for seed in range(1, 5))])
def test_network_reaches_the_best_known(seed):
    result = railtide.optimize("network", seed=seed, starts=49)
    assert result.summary.objective <= 4.51
    assert result.violations == ()
    assert [objective for _, objective in result.convergence] == sorted({o for _, o in result.convergence})[::-1]


def test_yizhuang_reaches_the_best_known():
    result = railtide.optimize("yizhuang", starts=1)
    assert 2.0988e7 < result.summary.objective <= 2.0990e7
    assert np.diff(dispatches(result.timetable))[-3:] == pytest.approx(104.6, abs=0.1)
    assert max(row["left_behind"] for row in result.table("calls")) == pytest.approx(228, abs=2)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (railtide.optimize("network", seed=seed, starts=8).timetable.times for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_margins_are_kept_in_hand():
    result = railtide.optimize("network", starts=1, headway_margin=20, dwell_margin=4, turnaround_margin=45)
    timetable, rows = result.timetable, limit_rows(result.scenario, result.timetable)
    fixed = np.append(Problem(result.scenario, timetable).fixed, True)
    spare = np.where(fixed[rows.before] & fixed[rows.after], np.inf, -rows.shortfall(timetable.times))
    assert spare[rows.kind == Kind.MIN_HEADWAY].min() >= 19.99
    assert spare[rows.kind == Kind.TURNAROUND].min() >= 44.99
    needed = result._run.needed_dwell_s
    assert (timetable.departure - timetable.arrival - needed)[needed > 0].min() == pytest.approx(4, abs=0.02)


def test_an_impossible_problem_names_the_limits_that_clash():
    scenario = with_settings(railtide.load("network"), limits={"min_headway_s": 390.0})
    with pytest.raises(railtide.InfeasibleError, match=r"(?s)clash.*minimum headway"):
        railtide.optimize(scenario, starts=2)


def test_the_last_connection_is_kept_although_breaking_it_would_pay():
    """Slowing the feeder saves energy, and those who then miss the last train cost next to nothing."""
    trips = [trip("feeder", "A1 B1", 500, run_s=90.0), trip("last", "B2 C2", 711, fixed_until=2000.0)]
    objective = Objective(energy_weight=30.0, travel_time_weight=0.1, end_wait_weight=0.1)
    scenario = paper_case(trips, [(A, C, 0, 500, 0.2)], settings=Settings(objective=objective, dwell=Dwell()))
    assert railtide.optimize(scenario, starts=1).summary.passengers.finished < 99
    kept = replace(scenario, settings=replace(scenario.settings, limits=Limits(keep_published=True)))
    assert railtide.optimize(kept, starts=3).summary.passengers.finished >= 99.9


def test_a_day_cut_into_blocks_comes_close_to_the_whole(monkeypatch):
    whole = railtide.optimize("yizhuang", starts=1)
    monkeypatch.setattr(blocks, "BLOCK_CALLS", (55,))
    cut = railtide.optimize("yizhuang", starts=1)
    assert not np.array_equal(cut.timetable.times, whole.timetable.times)
    assert cut.summary.objective < 1.05 * whole.summary.objective < cut.baseline.summary.objective


def test_a_further_start_in_a_long_day_moves_only_a_window():
    scenario = railtide.load("city")
    problem = Problem(scenario, railtide.repair(scenario))
    found = descend(problem, Perturbation(solution_at(problem, problem.start), 1.0, (0, 1), np.inf))
    assert is_large(problem)
    assert found.objective < solution_at(problem, problem.start).objective
    assert 0 < np.mean(np.abs(found.times - problem.start) > 1) < 0.3


def test_an_imported_timetable_keeps_its_promises():
    result = railtide.optimize(bengaluru(window="7:00-10:00"), starts=1, free=True, goal="weighted")
    published, timetable = result.published.timetable, result.timetable
    assert result.violations == ()
    assert result.summary.objective <= 0.95 * result.baseline.summary.objective
    assert result.summary.passengers.finished >= 0.999 * result.published.summary.passengers.finished
    assert result.summary.vehicles == result.published.summary.vehicles
    order = in_order(published, published.runs)
    assert np.array_equal(in_order(timetable, timetable.runs), order)
    same = np.diff(published.platform[order]) == 0
    before, after = (np.diff(each.departure[order])[same] for each in (published, timetable))
    assert (after <= np.maximum(before, 600) + 0.01).all()
    for line in set(published.line.tolist()):
        assert dispatches(timetable, line)[0] <= dispatches(published, line)[0]
        assert dispatches(timetable, line)[-1] >= dispatches(published, line)[-1]


@settings(max_examples=settings.default.max_examples // 4)
@given(case=cases())
@pytest.mark.parametrize(
    "options", [{"starts": 2}, {"rolling": (600, 400)}, {"starts": 1, "splits": True, "time_limit": 0.5}], ids=str
)
def test_any_small_network(options, case):
    """Where there are many ways to choose from, the search for splitting rates would go on for a minute."""
    scenario, timetable = case
    try:
        result = railtide.optimize(scenario, "sqp", timetable=timetable, **options)
    except railtide.InfeasibleError:
        with pytest.raises(railtide.InfeasibleError):
            railtide.repair(scenario, timetable)
    except railtide.InputError as error:
        assert "--splits has nothing to choose" in str(error)
    else:
        again = railtide.simulate(result.scenario, result.timetable, engine="events")
        assert again.violations == ()
        assert again.summary.objective == pytest.approx(result.summary.objective, abs=1e-9)
        assert result.baseline.violations or result.summary.objective <= result.baseline.summary.objective
