from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import railtide
from railtide.optim.papers.line_planning.phase_costs import LARGE, SMALL, Periods, PhasePlan
from railtide.optim.papers.line_planning.phase_exact import exact_plan
from railtide.optim.papers.line_planning.phase_genetic import adjusted, crossed, generations, mutated
from railtide.scenarios.cases.intercity import TABLE_2
from support.lines import dispatches, with_settings
from support.real import bengaluru_morning


def random_periods(seed, count=4, fleet=(8, 7)):
    random = np.random.default_rng(seed)
    riding = random.uniform(500, 2500, (count, 3))
    return Periods(
        edges=3600.0 * np.arange(count + 1),
        opening=np.zeros(count, dtype=np.int64),
        least=np.full(count, 2),
        most=np.full(count, 6),
        passengers=1.4 * riding.max(axis=1),
        riding=riding,
        run_s=np.array([600.0, 300.0, 900.0]),
        capacity=np.array([340.0, 600.0]),
        fleet=np.array(fleet),
    )


def paper_cost(periods, trains, sizes):
    """Equations (2.6) to (2.9), train by train."""
    cost = 0.0
    for passengers, riding, count, size in zip(periods.passengers, periods.riding, trains, sizes, strict=True):
        cost += 1800 / count * passengers
        for _, (load, run_s) in product(range(count), zip(riding / count, periods.run_s, strict=True)):
            cost += load * run_s if load > periods.capacity[size] else 0.0
    return cost


def intercity(**phases):
    return with_settings(railtide.load("intercity"), phases=phases)


def cost(result):
    return result.details["lines"][0]["cost_s"]


@pytest.mark.parametrize("seed", range(3))
def test_milp_finds_what_enumeration_does(seed):
    periods = random_periods(seed)
    cheapest = min(
        paper_cost(periods, trains, sizes)
        for trains, sizes in product(product(range(2, 7), repeat=4), product((SMALL, LARGE), repeat=4))
        if np.dot(trains, sizes) <= 7 and sum(trains) - np.dot(trains, sizes) <= 8
    )
    plan, proven = exact_plan(periods, 600)
    assert proven and paper_cost(periods, *plan) == pytest.approx(cheapest) == periods.cost_of(plan)


def test_the_ga_mostly_reaches_the_optimum_of_a_small_case_and_never_passes_it():
    ratios = []
    for seed in range(8):
        periods = random_periods(seed)
        search = generations(periods, periods.fewest_trains("1"), np.random.default_rng(seed))
        costs = [periods.cost_of(next(search)) for _ in range(300)]
        assert costs == sorted(costs, reverse=True)
        ratios.append(costs[-1] / periods.cost_of(exact_plan(periods, 600)[0]))
    assert min(ratios) == pytest.approx(1) == np.median(ratios)


def test_intercity_by_both_solvers():
    exact, genetic = railtide.optimize("intercity"), railtide.optimize("intercity", solver="ga", evaluations=30_000)
    assert exact.details["lines"][0]["optimal"] and not genetic.details["lines"][0]["optimal"]
    assert cost(exact) <= cost(genetic) <= 1.04 * cost(exact)
    assert genetic.details["generations"][0]["cost_s"] > genetic.details["generations"][-1]["cost_s"] == cost(genetic)
    passengers = exact.scenario.demand.passengers().reshape(len(TABLE_2), -1).sum(axis=1)
    assert cost(exact) < sum(1800 / row[0] * count for row, count in zip(TABLE_2, passengers, strict=True))
    for result in (exact, genetic):
        capacities = [trip.capacity for trip in result.timetable.trips]
        assert capacities.count(600) <= 40 and capacities.count(340) <= 50 and set(capacities) == {340, 600}
        headways = np.diff(dispatches(result.timetable))
        assert headways.min() >= 299.99 and headways.max() <= 1800.01 and not result.violations


def test_the_simulator_finds_the_waiting_that_the_plan_promises(tmp_path):
    result = railtide.optimize("intercity")
    result.save(tmp_path)
    again = railtide.simulate("intercity", tmp_path / "timetable.csv")
    assert again.summary.passengers.left_behind == pytest.approx(0, abs=1e-6)
    assert again.summary.time_s.wait == pytest.approx(cost(result), rel=1e-6)
    assert [trip.capacity for trip in again.timetable.trips] == [trip.capacity for trip in result.timetable.trips]


def test_a_small_fleet_is_charged_for_crowding():
    result = railtide.optimize(intercity(large_trains=15, small_trains=30))
    crowded = [row for row in result.details["periods"] if row["crowding_s"]]
    assert crowded == [row for row in result.details["periods"] if row["peak_load"] > row["capacity"]] != []
    assert result.summary.passengers.left_behind > 0 and result.summary.trips <= 45


def test_the_ga_repeats_with_its_seed():
    runs = [railtide.optimize("intercity", solver="ga", evaluations=500, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].details == runs[1].details != runs[2].details


def test_adjustment_takes_trains_from_the_periods_that_have_most():
    periods = random_periods(0, fleet=(8, 7))
    plans = PhasePlan(np.array([[6, 3, 6, 5], [2, 2, 2, 2]]), np.array([[LARGE, LARGE, SMALL, SMALL], [LARGE] * 4]))
    mended = adjusted(periods, plans, periods.fewest_trains("1"))
    assert mended.trains.tolist() == [[4, 3, 4, 4], [2, 2, 2, 2]]
    assert mended.size[0].tolist() == plans.size[0].tolist() and periods.trips(mended, LARGE)[1] <= 7


def test_crossover_swaps_one_stretch_in_one_layer_or_both():
    marks = np.tile([[0], [1]], (2000, 10))
    children = crossed(PhasePlan(marks, marks), np.random.default_rng(0))
    upper, lower = (layer[0::2].any(axis=1) for layer in children)
    assert (upper.mean(), lower.mean()) == pytest.approx((0.90, 0.95), abs=0.02)
    assert (children.trains[0::2] + children.trains[1::2] == 1).all()
    assert (children.trains[0::2] == children.size[0::2])[upper].all()
    assert (np.abs(np.diff(children.size[0::2], prepend=0, append=0)).sum(axis=1) <= 2).all()


def test_mutation_makes_more_trains_large_and_fewer_small():
    random = np.random.default_rng(0)
    plans = PhasePlan(np.full((4000, 4), 4), random.integers(2, size=(4000, 4)))
    trains, size = mutated(random_periods(0), plans, random.random(4000), random)
    assert (trains != 4).sum(axis=1).max() == 1 and (trains != 4).sum() == pytest.approx(400, abs=60)
    assert set(trains.ravel()) == {2, 3, 4, 5, 6}
    assert (size[trains > 4] == LARGE).all() and (size[trains < 4] == SMALL).all()


def test_a_fleet_that_is_too_small_is_named():
    with pytest.raises(railtide.InfeasibleError, match=r"needs 30 trips.*15 large and 15 small"):
        railtide.optimize(intercity(large_trains=15, small_trains=15))


def test_bad_requests():
    with pytest.raises(railtide.InputError, match="No even headway fits"):
        railtide.optimize(intercity(min_headway_s=420.0, max_headway_s=430.0))
    with pytest.raises(railtide.InputError, match="Choose milp or ga"):
        railtide.optimize("intercity", solver="cma")
    with pytest.raises(railtide.InputError, match="--solver ga"):
        railtide.optimize("intercity", evaluations=100)
    scenario = with_settings(railtide.load("intercity"), limits={"keep_published": True})
    own = scenario.timetable
    with pytest.raises(railtide.InputError, match="no span of service"):
        railtide.optimize(replace(scenario, timetable=own.from_calls([(own.trips[0], own.calls(0))])))


def test_lines_that_share_track():
    result = railtide.optimize("city", "phase", lines=["Red", "Green"])
    assert result.violations and all(violation.rule.operable for violation in result.violations)
    assert result.summary.trips == result.baseline.summary.trips
    assert {row["line"] for row in result.details["lines"] if row["largest_shift_s"] > 60} == {"Green-E", "Green-W"}


def test_a_line_of_bengaluru_keeps_its_first_and_last_trip():
    scenario = bengaluru_morning()
    result = railtide.optimize(scenario, "phase", lines=["PURPLE-to-CLGA"])
    line = [line.id for line in scenario.lines].index("PURPLE-to-CLGA")
    before, after = dispatches(scenario.timetable, line), dispatches(result.timetable, line)
    assert after[0] <= before[0] and after[-1] >= before[-1] and len(after) <= len(before)
    assert all(violation.rule.operable for violation in result.violations)
    assert result.summary.passengers.left_behind < result.baseline.summary.passengers.left_behind
