"""What holds of every run, whatever the scenario and however bad its timetable."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from railtide.analysis.journeys import journeys_of
from railtide.sim.engines.audit import audit
from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.simulate import simulate
from support.outcomes import assert_close, assert_exact_gradient, assert_same_outcome, both_outcomes
from support.paper_cases import A, C, paper_case, trip
from support.random_cases import Case, cases, under_line_rules, with_settings


@given(cases())
def test_everyone_is_somewhere_after_every_event(case):
    model, (scenario, timetable) = Model.of(*case), case
    state, demand = scenario.initial, scenario.demand
    present = np.zeros(len(scenario.stations))
    for group in (*state.waiting, *state.on_board, *state.walking):
        present[group.destination] += group.passengers
    engine = EventEngine(model)
    for event in engine.events():
        census = np.array(engine.ledger.census(event.time))
        entered = present + np.bincount(demand.destination, demand.passengers(state.time, event.time), len(present))
        assert np.abs(census.sum(axis=0) - entered[model.routing.destinations]).max(initial=0) <= 1e-8
        assert min(census.min(initial=0), event.waiting, event.load, event.boarding, event.alighting) >= -1e-9
        if event.call >= 0:
            capacity = timetable.trips[timetable.trip[event.call]].capacity or scenario.settings.train.capacity
            assert event.load <= capacity + 1e-9
            assert timetable.stops[event.call] or event.boarding == event.alighting == 0


@given(cases())
def test_the_audit_passes(case):
    """Among its checks: travel time plus end wait is the integral that the event log gives."""
    assert [(check.name, check.sentence) for check in audit(*case).checks if not check.passed] == []


@given(cases())
def test_the_kernel_equals_the_event_engine(case):
    kernel, events = both_outcomes(*case)
    assert_same_outcome(kernel, events)
    assert_close(kernel.changing, events.changing)


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.sampled_from([60.0, 135.0, 400.0]))
def test_the_audit_passes_where_passengers_give_up(case, patience_s):
    scenario = with_settings(case.scenario, routing={"give_up_s": patience_s})
    assert [(check.name, check.sentence) for check in audit(scenario, case.timetable).checks if not check.passed] == []
    run = simulate(scenario, case.timetable)
    journeys = journeys_of(run.model)
    assert_close(journeys.gave_up.sum(), run.summary.passengers.gave_up)
    assert_close(journeys.passengers @ journeys.mean_s, run.summary.passenger_time_s)


def jittered(model, seed):
    """Times off the grid, and so off the model's corners. Each train's events keep their sequence."""
    random, times = np.random.default_rng(seed), model.timetable.times
    for chain in np.unique(model.chains.chain):
        events = model.chains.sequence[model.chains.chain[model.chains.sequence // 2] == chain]
        times[events] += random.uniform(-40, 0) + np.cumsum(random.uniform(0.5, 6, len(events)))
    return times


@given(cases(), st.integers(0, 1000))
def test_a_kernel_that_is_used_again_equals_the_event_engine(case, seed):
    model = Model.of(*case)
    kernel, times = Kernel(model, weights_of(case.scenario)), jittered(model, seed)
    kernel.run(case.timetable.times, smoothing=20.0)
    kernel.gradient()
    assert_same_outcome(kernel.outcome(times), EventEngine(model, times).outcome())


@given(cases(), st.integers(0, 1000), st.sampled_from([10.0, 40.0, 0.0]))
def test_the_gradient_equals_finite_differences(case, seed, smoothing):
    model = Model.of(*case)
    kernel, times = Kernel(model, weights_of(case.scenario)), jittered(model, seed)
    by_crowd_dwell = np.random.default_rng(seed).uniform(0, 1e-3, len(case.timetable.platform))
    kernel.run(times[::-1].copy())
    kernel.gradient()
    assert_exact_gradient(kernel, times, smoothing, by_crowd_dwell)


TWO_CONNECTIONS = paper_case(
    [trip("feeder", "A1 B1", 300), trip("first", "B2 C2", 550), trip("second", "B2 C2", 700)], [(A, C, 0, 400, 1.0)]
)


@example(Case(TWO_CONNECTIONS, TWO_CONNECTIONS.timetable), 0)
@given(cases(), st.integers(0, 1000))
def test_long_and_crowded_transfers(case, seed):
    """Few of the other cases have a group that is still on its way as two trains leave."""
    walks = {
        "transfer_s": 10.0,
        "transfer_duration_s": 400.0,
        "transfer_crowding_s": 0.137,
        "duration_crowding_s": 0.291,
    }
    scenario = with_settings(case.scenario, walks=walks, routing={"transfer_penalty_s": 0.0})
    model = Model.of(scenario, case.timetable)
    kernel, times = Kernel(model, weights_of(scenario)), jittered(model, seed)
    assert_same_outcome(kernel.outcome(times), EventEngine(model, times).outcome())
    assert_exact_gradient(kernel, times, 10.0, np.zeros(len(case.timetable.platform)))


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.integers(0, 1000))
def test_full_trains_under_rules_by_line(case, seed):
    """Few of the other cases have passengers in a platform's queue and a line queue as a train fills."""
    scenario = under_line_rules(case.scenario, seed)
    assert audit(scenario, case.timetable).passed
    model = Model.of(scenario, case.timetable)
    by_crowd_dwell = np.full(len(case.timetable.platform), 1e-3)
    assert_exact_gradient(Kernel(model, weights_of(scenario)), jittered(model, seed), 10.0, by_crowd_dwell)


@given(cases())
def test_passengers_finish_only_at_their_destination(case):
    model = Model.of(*case)
    engine, station = EventEngine(model), case.scenario.station_of
    finishing = np.zeros(len(case.scenario.stations))
    for event in engine.events():
        finishing[station[event.platform]] += event.finishing
    for group in case.scenario.initial.walking:
        finishing[group.destination] += group.passengers * (group.purpose == "out")
    walking_out = sum(group.passengers for group in engine.ledger.groups if group.purpose == "out")
    assert_close(engine.ledger.finished + walking_out, finishing[model.routing.destinations])


@given(cases())
def test_only_a_full_train_leaves_anyone_behind(case):
    capacity = np.array([trip.capacity or case.scenario.settings.train.capacity for trip in case.timetable.trips])
    for outcome in both_outcomes(*case):
        flows = outcome.flows
        denied = flows.left_behind > 1e-6
        assert_close(flows.load[denied], capacity[case.timetable.trip][denied])
        assert (flows.left_behind >= -1e-9).all()
        assert (flows.wanting <= flows.waiting + 1e-9).all()
