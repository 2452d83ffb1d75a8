"""The method `service`."""

import numpy as np
import pytest

import railtide
from railtide.optim.retime.recovery import punctuality
from railtide.optim.search.options import Options
from railtide.optim.search.search import Search
from railtide.optim.service.annealing import Annealer
from railtide.optim.service.plan_search import _PlanSearch
from railtide.optim.service.routes import KEPT
from railtide.sim.service.turning import Stands
from railtide.sim.simulate import simulate
from support.data import SLOW
from support.real import bengaluru
from support.service import STOPS, TRIP_S, assert_one_place_at_a_time, even_demand, leaving, line

CORE_DEMAND = even_demand(20) + even_demand(2500, "ABC")


def planned(scenario, evaluations=12, **options):
    result = railtide.optimize(scenario, "service", evaluations=evaluations, **options)
    today, new = simulate(scenario).summary, result.summary
    assert result.violations == ()
    assert new.energy_j / new.train_km <= today.energy_j / today.train_km * (1 + 1e-9)
    assert_one_place_at_a_time(result.scenario, result.timetable)
    return result


def headways(result, line, station):
    return np.diff(leaving(result.scenario, result.timetable, line, station))


@pytest.mark.parametrize("vehicles", [6, 7, 9])
def test_with_even_demand_the_headway_is_the_round_trip_over_the_fleet(vehicles):
    result = planned(line(), None, vehicles=vehicles)
    least_s = 2 * (TRIP_S + 120 + 15) / vehicles
    assert result.summary.vehicles == vehicles
    for direction in ("up", "down"):
        assert least_s - 1 <= np.median(headways(result, direction, "C")) <= 1.05 * least_s


def test_train_hours_alone_leave_the_fleet_free():
    result = planned(line(), train_hours=16)
    assert 15 < result.summary.train_hours <= 16
    assert result.summary.vehicles > result.published.summary.vehicles


def test_todays_budgets_move_trains_to_the_peak_and_keep_the_gaps():
    service = [("up", "A", "E", "6:00", "9:01", 450), ("down", "E", "A", "6:00", "9:01", 450)]
    demand = even_demand(10) + [(a, b, "7:00", "8:00", count) for a, b, _, _, count in even_demand(500)]
    result = planned(line(service, demand, {"operable.max_vehicles": 8}), 30)
    today, gaps = result.published.summary, headways(result, "up", "C")
    assert result.summary.train_hours <= today.train_hours
    assert result.summary.time_s.wait < 0.9 * today.time_s.wait
    assert gaps.min() < 400 < 500 < gaps.max() <= 600


@pytest.mark.parametrize("room", [None, 1])
def test_trains_turn_short_only_where_they_may(room):
    stations = {"station": list(STOPS), "turning_trains": [None, None, room, None, None]}
    result = planned(
        line(demand=CORE_DEMAND, stations=stations, settings={"limits.max_gap_s": 900}), 40, train_hours=11
    )
    stands = Stands.of(result.scenario, result.timetable)
    assert set(stands.station) == ({0, 2, 4} if room else {0, 4})
    assert stands.most_at_once(5)[2] == (room or 0)
    assert set(stands.station[(stands.arrives < 0) | (stands.leaves < 0)]) == {0, 4}


def test_a_rough_plan_that_has_lost_its_trips_does_not_set_the_running_times(monkeypatch):
    def running_times(rough_of):
        monkeypatch.setattr(Annealer, "anneal", lambda self, plan, *_: rough_of(plan))
        planning = _PlanSearch(Search(line(), Options(evaluations=12)))
        annealer = planning.annealer(planning.first_retiming())
        return planning.recovery_s.tolist(), annealer.used(annealer.figures(annealer.routes.start))

    assert running_times(lambda plan: plan[plan[:, KEPT] >= 0]) == running_times(lambda plan: plan)


def test_too_few_vehicles_are_refused_with_the_reason():
    with pytest.raises(railtide.InfeasibleError, match=r"No service was found that runs on 2 vehicles.*max_gap_s"):
        planned(line(), 4, vehicles=2)


def test_where_nothing_can_change_the_result_says_so():
    result = planned(line([("up", "A", "E", "6:00", "9:01", 10_800), ("down", "E", "A", "6:00", "9:01", 10_800)]))
    assert any("Every trip is a first or last train" in remark for remark in result.remarks)
    assert result.summary.trips == 4


def test_a_seed_gives_the_same_plan_on_any_number_of_workers():
    one, two = (planned(line(), 6, vehicles=5, seed=3, workers=workers).timetable for workers in (1, 2))
    assert one.trips == two.trips and np.array_equal(one.times, two.times)


def test_a_search_may_start_from_a_larger_fleets_plan():
    scenario = line()
    result = planned(scenario, vehicles=6, timetable=planned(scenario, 6, vehicles=8).timetable)
    assert result.summary.vehicles == 6
    assert np.median(headways(result, "up", "C")) < 330


def test_the_estimate_of_punctuality_is_near_that_of_stress():
    tight = [("up", "A", "E", "6:00", "9:01", 432), ("down", "E", "A", "6:00", "9:01", 432)]
    scenario = line(tight)
    stressed = railtide.stress(scenario, runs=30).to_dict()["punctuality"]["mean"]
    assert stressed < 0.8
    assert punctuality(simulate(scenario)) == pytest.approx(stressed, abs=0.06)


def test_dispatch_and_phase_refuse_a_fleet_that_is_too_small():
    for method in ("dispatch", "phase"):
        with pytest.raises(railtide.InfeasibleError, match="--vehicles allows 1"):
            railtide.optimize(line(), method, vehicles=1)


@SLOW
def test_the_city_with_its_shared_track_and_loop():
    result = planned(railtide.load("city"), 100, vehicles=30)
    assert result.summary.trips > result.published.summary.trips
    assert result.summary.passenger_time_s < 0.92 * result.published.summary.passenger_time_s


@SLOW
def test_bengaluru_on_todays_budgets():
    result = planned(bengaluru(), 100)
    today, new = result.published.summary, result.summary
    assert new.passenger_time_s < 0.985 * today.passenger_time_s
    assert new.passengers.left_behind < today.passengers.left_behind
    assert new.energy_j <= 1.01 * today.energy_j
    assert new.vehicles <= today.vehicles and new.train_hours <= today.train_hours
