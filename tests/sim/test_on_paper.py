"""Tiny networks whose answers are worked out by hand, on both engines."""

from dataclasses import astuple, replace
from functools import partial

import pytest

from railtide.sim.data.demand import OnBoard, Split, State, Waiting, Walking
from railtide.sim.data.settings import Dwell, Objective, RouteChoice, Settings, Train, Walks
from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.model import Model
from railtide.sim.simulate import ENGINES, simulate
from support.paper_cases import A, B, C, D, paper_case, trip

exactly = partial(pytest.approx, rel=1e-12, abs=1e-8)


@pytest.fixture(params=ENGINES)
def run(request):
    return partial(simulate, engine=request.param)


def shuttle(*departures):
    return [trip(f"t{leaves}", "A1 B1", leaves) for leaves in departures]


def test_an_even_headway_gives_a_wait_of_half_of_it(run):
    summary = run(paper_case(shuttle(300, 600, 900), [(A, B, 0, 900, 0.5)])).summary
    assert astuple(summary.time_s) == exactly((450 * 150, 450 * 100, 0, 0))
    assert astuple(summary.passengers) == exactly((450, 450, 0, 0, 0, 0, 0))
    assert (summary.travel_time_s, summary.end_wait_s) == exactly((450 * 250, 0))


def test_uneven_headways_are_squared(run):
    summary = run(paper_case(shuttle(100, 700, 900), [(A, B, 0, 900, 0.5)])).summary
    assert summary.time_s.wait == exactly(0.5 * (100**2 + 600**2 + 200**2) / 2)


def test_a_rate_that_changes_between_two_trains(run):
    summary = run(paper_case(shuttle(300), [(A, B, 0, 100, 1.0), (A, B, 100, 300, 0.25)])).summary
    assert summary.time_s.wait == exactly(100 * 250 + 50 * 100)


def test_waiting_after_the_last_departure_is_end_wait(run):
    summary = run(paper_case(shuttle(300), [(A, B, 0, 500, 1.0)], end=1000)).summary
    assert (summary.time_s.wait, summary.end_wait_s) == exactly((300 * 150, 200 * 600))
    assert (summary.passengers.finished, summary.passengers.waiting) == exactly((300, 200))


def test_a_full_train_takes_all_destinations_in_proportion(run):
    trips = [trip("first", "A1 B1 C1", 300), trip("second", "A1 B1 C1", 600)]
    demand = [(A, B, 0, 300, 0.75), (A, C, 0, 300, 0.25)]
    result = run(paper_case(trips, demand, settings=Settings(train=Train(capacity=120))))
    assert result.outcome.flows.alighting == exactly([0, 90, 30] * 2)
    assert result.outcome.flows.left_behind == exactly([180, 0, 0, 60, 0, 0])
    assert astuple(result.summary.time_s) == exactly((300 * 150 + 180 * 300, 180 * 100 + 60 * 230, 0, 0))
    assert astuple(result.summary.passengers) == exactly((300, 240, 60, 0, 0, 240, 0))
    assert result.summary.end_wait_s == exactly(60 * 1400)


def test_one_transfer_of_which_half_catch_the_first_connection(run):
    """They arrive at 400 and reach the other platform from 460 to 520. Half wait 15 s, and half 195 s."""
    trips = [trip("feeder", "A1 B1", 300), trip("first", "B2 C2", 490), trip("second", "B2 C2", 700)]
    result = run(paper_case(trips, [(A, C, 0, 300, 1.0)]))
    assert result.outcome.flows.boarding == exactly([300, 0, 150, 0, 150, 0])
    assert astuple(result.summary.time_s) == exactly((300 * 150 + 150 * 15 + 150 * 195, 300 * 200, 300 * 90, 0))


def test_walks_grow_with_the_crowd(run):
    """In: 20 + 10 * 0.5. Change: 60 + 0.1 * 100, and half of 60 + 0.2 * 100. Out: 15 + 0.05 * 100."""
    walks = Walks(60, 60, 0.1, 0.2, in_s=20, in_crowding_s=10, out_s=15, out_crowding_s=0.05)
    trips = [trip("feeder", "A1 B1", 300), trip("onward", "B2 C2", 700)]
    summary = run(paper_case(trips, [(A, C, 0, 200, 0.5)], settings=Settings(walks=walks))).summary
    assert astuple(summary.time_s) == exactly((100 * (175 + 190), 100 * 200, 100 * 110, 100 * (25 + 20)))


def test_a_train_that_passes_leaves_that_stations_passengers_for_the_next(run):
    trips = [trip("express", "A1 B1 C1", 300, passes=["B1"]), trip("local", "A1 B1 C1", 600)]
    flows = run(paper_case(trips, [(A, B, 0, 100, 1.0), (A, C, 0, 100, 0.5), (B, C, 0, 100, 0.2)])).outcome.flows
    assert flows.boarding == exactly([50, 0, 0, 100, 20, 0])
    assert not flows.left_behind.any()


def test_on_a_shared_platform_each_takes_the_train_that_goes_their_way(run):
    trips = [trip("north", "A1 B1 C1", 300), trip("south", "A1 B1 D1", 600)]
    flows = run(paper_case(trips, [(A, B, 0, 600, 0.1), (A, C, 0, 100, 0.2), (A, D, 0, 100, 0.7)])).outcome.flows
    assert flows.alighting == exactly([0, 30, 20, 0, 30, 70])


def test_passengers_ride_through_the_start_of_a_loop(run):
    trips = [trip(name, "A1 B1 C1 A1", leaves, vehicle="ring") for name, leaves in (("one", 100), ("two", 490))]
    result = run(paper_case(trips, [(C, B, 0, 100, 1.0)]))
    assert result.outcome.flows.boarding.sum() == exactly(100)
    assert astuple(result.summary.time_s) == exactly((100 * 310, 100 * 230, 0, 0))


def test_stated_splitting_rates_divide_those_who_enter(run):
    trips, splits = [trip("one", "A1 B1", 300), trip("two", "A2 B2", 600)], (Split(A, B, 0, 0.3), Split(A, B, 1, 0.7))
    assert run(paper_case(trips, [(A, B, 0, 100, 1.0)], splits=splits)).outcome.flows.load == exactly([30, 0, 70, 0])


def test_those_with_no_route_are_counted_and_cost_no_time(run):
    summary = run(paper_case(shuttle(300), [(B, A, 0, 100, 1.0)])).summary
    assert astuple(summary.passengers) == exactly((100, 0, 0, 0, 100, 0, 0))
    assert summary.travel_time_s + summary.end_wait_s == 0


def test_only_the_horizon_counts_and_a_run_begun_before_it_is_free(run):
    state = State(350.0, (Waiting(1, C, 10.0),), (OnBoard("t", B, 40.0), OnBoard("t", C, 5.0)))
    result = run(paper_case([trip("t", "A1 B1 C1", 300)], initial=state, end=500))
    assert astuple(result.summary.time_s) == exactly((10 * 80, 40 * 50 + 5 * 150 + 10 * 70, 0, 0))
    assert astuple(result.summary.passengers) == exactly((55, 40, 0, 15, 0, 0, 0))
    assert (result.outcome.flows.energy_j > 0).tolist() == [False, True, False]


@pytest.mark.parametrize(("floor", "cap", "needed"), [(0, 150, 4 + 5 + 12 + 25), (60, 150, 60), (0, 40, 40)])
def test_needed_dwell(run, floor, cap, needed):
    """At B, 100 alight and 200 board through 40 doors."""
    settings = Settings(train=Train(doors=40), dwell=Dwell(floor, cap, 4, 0.05, 0.06, 1e-3))
    case = paper_case([trip("t", "A1 B1 C1", 300)], [(A, B, 0, 100, 1.0), (B, C, 0, 100, 2.0)], settings=settings)
    assert run(case).needed_dwell_s[1] == exactly(needed)


def test_the_objective_weighs_waiting_and_crowding(run):
    """300 wait 150 s and ride 100 s, 100 of them above the crowded load. 200 more wait 600 s to the end."""
    objective = Objective(1, 2, 3, 1e7, 1e5, 2e5, wait_factor=1.5, crowding_factor=0.5, crowded_load=0.5)
    settings = Settings(train=Train(capacity=400), objective=objective)
    summary = run(paper_case(shuttle(300), [(A, B, 0, 500, 1.0)], end=1000, settings=settings)).summary
    travel = 1.5 * 45_000 + 30_000 + 0.5 * 100 * 100
    assert summary.objective == exactly(summary.energy_j / 1e7 + 2 * travel / 1e5 + 3 * 120_000 / 2e5)


def test_at_one_instant_arrivals_come_before_departures(run):
    trips = [trip("z-feeder", "A1 B1", 300), trip("a-onward", "B1 C1", 400)]
    assert run(paper_case(trips, [(A, C, 0, 100, 1.0)])).summary.passengers.finished == exactly(100)


def test_an_event_at_either_end_of_the_horizon_happens(run):
    case = paper_case(shuttle(300), initial=State(300.0, (Waiting(0, B, 10.0),)), end=400)
    assert run(case).summary.passengers.finished == exactly(10)


def test_the_event_log_and_the_state_at_an_instant():
    case = paper_case(shuttle(300), [(A, B, 0, 500, 1.0)])
    log = [(event.time, event.kind, event.waiting, event.load) for event in simulate(case, log=True).events]
    assert log == [
        (270, "arrival", 270, 0),
        (300, "departure", 0, 300),
        (400, "arrival", 0, 0),
        (500, "rate_change", 200, 0),
    ]
    engine = EventEngine(Model.of(replace(case, end=450.0)))
    engine.run(until=350)
    assert engine.state() == State(350, (Waiting(0, B, 50),), (OnBoard("t300", B, 300),))


def test_those_walking_at_a_start_before_midnight(run):
    """They come from -900 to -800, so the train at -850 takes half."""
    state = State(-1000.0, walking=(Walking(0, B, 10.0, -900.0, -800.0),))
    assert run(paper_case(shuttle(-850, -500), initial=state)).outcome.flows.boarding == exactly([5, 0, 5, 0])


@pytest.mark.parametrize("others", [[], [trip("direct", "C2 B2", 50)]], ids=["alone", "beside a direct line"])
def test_riding_through_a_loops_start_is_a_route_where_changes_are_forbidden(run, others):
    trips = [trip(name, "A1 B1 C1 A1", leaves, vehicle="ring") for name, leaves in (("one", 100), ("two", 490))]
    settings = Settings(routing=RouteChoice(transfer_penalty_s=float("inf")))
    passengers = run(paper_case(trips + others, [(C, B, 0, 100, 1.0)], settings=settings)).summary.passengers
    assert astuple(passengers) == exactly((100, 100, 0, 0, 0, 0, 0))
