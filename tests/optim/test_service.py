"""The method `service`."""

from itertools import product

import numpy as np
import pytest

import railtide
from railtide.sim.service.turning import Stands
from railtide.sim.simulate import simulate
from support import what_if
from support.data import SLOW
from support.real import bengaluru
from support.service import BOTH_WAYS, STOPS, TRIP_S, assert_one_place_at_a_time, even_demand, leaving, line

CALL = "trip", "line", "station", "arrival", "departure"
TIGHT = [(*row[:5], 432) for row in BOTH_WAYS]
"""Four vehicles with 2 s to spare at each end, and so often late."""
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


@pytest.mark.parametrize("vehicles", [6, 9])
def test_with_even_demand_the_headway_is_the_round_trip_over_the_fleet(vehicles):
    result = planned(line(TIGHT), 60, vehicles=vehicles)
    least_s = 2 * (TRIP_S + 120 + 15) / vehicles
    assert result.summary.vehicles == vehicles
    for direction in ("up", "down"):
        assert least_s - 1 <= np.median(headways(result, direction, "C")) <= 1.05 * least_s


def test_vehicles_get_the_layover_that_keeps_them_as_punctual_as_published():
    result = planned(line(), None, vehicles=7)
    assert simulate(result.scenario, result.timetable).punctuality > 0.98
    assert 2 * (TRIP_S + 120 + 30) / 7 < np.median(headways(result, "up", "C")) < 2 * (TRIP_S + 120 + 180) / 7


def test_train_hours_alone_leave_the_fleet_free():
    result = planned(line(), train_hours=16)
    assert 15 < result.summary.train_hours <= 16
    assert result.summary.vehicles > result.published.summary.vehicles


def test_the_published_budgets_move_trains_to_the_peak_and_keep_the_gaps():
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
        line(demand=CORE_DEMAND, stations=stations, settings={"limits.max_gap_s": 900}),
        100 if room else 12,
        train_hours=11,
    )
    stands = Stands.of(result.scenario, result.timetable)
    assert set(stands.station) == ({0, 2, 4} if room else {0, 4})
    assert stands.most_at_once(5)[2] == (room or 0)
    assert set(stands.station[(stands.arrives < 0) | (stands.leaves < 0)]) == {0, 4}


def hourly(*trips):
    periods = [(3600 * (6 + hour), 3600 * (7 + hour), 3600 / count) for hour, count in enumerate(trips)]
    return [(*row[:3], *period) for row in BOTH_WAYS for period in [*periods, ("9:00", "9:01", 600)]]


def test_no_plan_with_one_headway_an_hour_is_better_by_over_a_percent():
    """Every such plan that keeps the same budgets and rules is simulated."""
    demand = even_demand(60) + [(a, b, "7:00", "8:00", count) for a, b, _, _, count in even_demand(400)]
    scenario = line(hourly(12, 6, 8), demand)
    published, times = simulate(scenario).summary, []
    for trips in product(range(6, 15), repeat=3):
        if 24 <= sum(trips) <= 26:
            result = railtide.simulate(scenario, hourly(*trips))
            if not result.violations and result.summary.train_hours <= published.train_hours:
                times.append(result.summary.passenger_time_s)
    assert len(times) > 20 and min(times) < 0.9 * published.passenger_time_s
    assert planned(scenario, 200).summary.passenger_time_s <= 1.01 * min(times)


def test_a_plan_keeps_room_for_a_fuller_day():
    """With the stated capacity alone, the best plan fills the peak's trains to the brim."""
    demand = [*even_demand(300), ("A", "B", "7:00", "8:00", 2700)]
    scenario = line([(*row[:5], 400) for row in BOTH_WAYS], demand, {"train.capacity": 400, "operable.max_vehicles": 8})
    smaller = railtide.vary(scenario, settings={"train.capacity": 340})
    result = planned(scenario, 40)
    assert simulate(smaller, result.timetable).summary.passenger_time_s < simulate(smaller).summary.passenger_time_s


def test_a_crowd_after_the_last_train_gets_later_trains_and_a_longer_horizon():
    scenario = line(demand=[*even_demand(), ("C", "E", "9:30", "9:50", 4000)])
    result = planned(scenario, 20, vehicles=6, train_hours=11)
    assert result.published.summary.passengers.waiting == pytest.approx(4000)
    assert result.summary.passengers.not_served < 0.01 * 4000
    assert result.scenario.end == result.published.scenario.end > scenario.end
    assert result.scenario.end < result.timetable.departure.max() + 61
    assert any("Trains run later than published" in remark for remark in result.remarks)


def test_a_stated_limit_on_the_last_train_holds_even_for_a_crowd():
    scenario = line(
        demand=[*even_demand(), ("C", "E", "9:30", "9:50", 4000)], settings={"operable.last_train_later_s": 300}
    )
    assert (
        leaving(scenario, planned(scenario, 4, vehicles=6, train_hours=11).timetable, "up", "A")[-1] <= 9 * 3600 + 300
    )


@pytest.fixture(scope="module")
def longer():
    """The line runs on from E to F, and a new one joins it at C. Neither has trains."""
    courses = {"up": "ABCDEF", "down": "FEDCBA", "out": "CG", "in": "GC"}
    return railtide.vary(
        line(),
        stations={"station": list("ABCDEFG")},
        platforms=None,
        lines=[(name, station) for name, course in courses.items() for station in course],
        segments=[(a, b, 3000) for a, b in ("AB", "BC", "CD", "DE", "EF", "CG")],
        timetable=[{key: call[key] for key in CALL} for call in railtide.simulate(line()).table("calls")],
        demand=even_demand(100, "ABCDEFG"),
    )


def test_new_stations_get_the_span_and_the_gaps_of_the_line_that_they_join(longer):
    result = planned(longer, 20, vehicles=8, train_hours=13)
    assert result.published.summary.passengers.unroutable == pytest.approx(2200)
    assert result.summary.passengers.unroutable == 0
    for direction, station in (("down", "F"), ("out", "C"), ("in", "G")):
        leaves = leaving(longer, result.timetable, direction, station)
        assert leaves[0] < 6.25 * 3600 and leaves[-1] > 8.9 * 3600 and np.diff(leaves).max() <= 600
    assert any("Trains now serve F, G" in remark for remark in result.remarks)


def test_a_budget_that_cannot_reach_the_new_stations_is_named(longer):
    with pytest.raises(railtide.InfeasibleError, match=r"reaches F, G and runs on 4 vehicles and 7.8 train-hours"):
        planned(longer, 4)


@pytest.mark.parametrize("hours", [{}, {"start": "7:00", "end": "8:30"}], ids=["all day", "for a time"])
def test_on_a_day_with_a_closure_each_part_gets_its_own_service(hours):
    closure = {"from": "C", "to": "E", "bus_capacity": 80, "bus_run_s": 400, **hours}
    scenario = what_if.line(closures=[closure])
    result = railtide.optimize(scenario, "service", evaluations=20)
    published = result.published.summary
    assert result.violations == ()
    assert result.summary.passenger_time_s < 0.99 * published.passenger_time_s
    assert result.summary.passengers.not_served <= published.passengers.not_served + 1e-6
    assert result.summary.buses == published.buses > 0
    assert result.summary.vehicles <= scenario.published_fleet
    assert result.summary.train_hours <= simulate(what_if.line()).summary.train_hours


def test_too_few_vehicles_are_refused_with_the_reason():
    with pytest.raises(railtide.InfeasibleError, match=r"No service was found that runs on 2 vehicles.*max_gap_s"):
        planned(line(), 4, vehicles=2)


def test_where_nothing_can_change_the_result_says_so():
    result = planned(line([("up", "A", "E", "6:00", "9:01", 10_800), ("down", "E", "A", "6:00", "9:01", 10_800)]))
    assert any("Every trip is a first or last train" in remark for remark in result.remarks)
    assert result.summary.trips == 4


def test_a_seed_gives_the_same_plan_on_any_number_of_workers():
    one, two = (planned(line(TIGHT), 6, vehicles=6, seed=3, workers=workers).timetable for workers in (1, 2))
    assert one.trips == two.trips and np.array_equal(one.times, two.times)


def test_a_search_may_start_from_a_larger_fleets_plan():
    scenario = line(TIGHT)
    result = planned(scenario, vehicles=6, timetable=planned(scenario, 6, vehicles=8).timetable)
    assert result.summary.vehicles == 6
    assert np.median(headways(result, "up", "C")) < 330


def test_the_estimate_of_punctuality_is_near_that_of_stress():
    scenario = line(TIGHT)
    stressed = railtide.stress(scenario, runs=30).to_dict()["punctuality"]["mean"]
    assert stressed < 0.8
    assert simulate(scenario).punctuality == pytest.approx(stressed, abs=0.06)


def test_dispatch_and_phase_refuse_a_fleet_that_is_too_small():
    for method in ("dispatch", "phase"):
        with pytest.raises(railtide.InfeasibleError, match="--vehicles allows 1"):
            railtide.optimize(line(), method, vehicles=1)


@SLOW
def test_the_city_with_its_shared_track_and_loop():
    result = planned(railtide.load("city"), 100, vehicles=30)
    assert result.summary.trips > result.published.summary.trips
    assert result.summary.passenger_time_s < 0.92 * result.published.summary.passenger_time_s


def test_bengaluru_on_the_published_budgets():
    result = planned(bengaluru(), 60, workers=1)
    today, new = result.published.summary, result.summary
    assert new.passenger_time_s < 0.99 * today.passenger_time_s
    assert new.passengers.left_behind < today.passengers.left_behind
    smaller = railtide.vary(bengaluru(), settings={"train.capacity": 1700})
    assert simulate(smaller, result.timetable).summary.passenger_time_s < simulate(smaller).summary.passenger_time_s
    assert new.energy_j <= 1.01 * today.energy_j
    assert new.vehicles <= today.vehicles and new.train_hours <= today.train_hours
