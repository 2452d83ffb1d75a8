"""Timed transfers, linked trips, coupled portions, rules by line and empty runs, worked out on paper.

Trains run 100 s between stations and dwell 30 s. A change of platform takes from 60 s to 120 s.
"""

from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.sim.data.connections import Connection
from railtide.sim.data.demand import Demand
from railtide.sim.data.network import Line, Platform, Segment, Station, Transfer
from railtide.sim.data.settings import Limits, Operable, Settings
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.engines.model import Model
from railtide.sim.simulate import simulate
from railtide.sim.stress.days import DisturbedDays
from support.outcomes import assert_same_outcome, both_outcomes
from support.paper_cases import A, B, C, D, E, paper_case, trip


def arrivals(scenario):
    """Passengers by the time at which they reach their destination. Both engines must agree."""
    kernel, events = both_outcomes(scenario)
    assert_same_outcome(kernel, events)
    calls = np.flatnonzero(kernel.flows.finishing > 1e-9)
    times, place = np.unique(scenario.timetable.arrival[calls], return_inverse=True)
    return dict(zip(times.tolist(), np.bincount(place, kernel.flows.finishing[calls]).round(6).tolist(), strict=True))


def hundred(origin, destination):
    return origin, destination, 0, 100, 1.0


def held(scenario, call, seconds):
    """The times of a calm day on which one call is held, as [call, arrival or departure]."""
    return DisturbedDays(Model.of(scenario), noise=0.0, holds={call: seconds}).day(0).times.reshape(-1, 2)


MEET = paper_case(
    [trip("feeder", "A1 B1", 300), trip("waits", "B2 C2", 430), trip("next", "B2 C2", 1030)],
    [hundred(A, C)],
    connections=(Connection("feeder", "waits", "timed", B),),
)


def test_a_timed_transfer_is_made_though_the_walk_is_longer():
    assert arrivals(MEET) == {530: 100}
    assert arrivals(replace(MEET, connections=())) == {1130: 100}
    assert not simulate(MEET).violations


def test_a_timed_transfer_overrides_a_forbidden_walk():
    assert arrivals(replace(MEET, transfers=(Transfer(1, 2, allowed=False),))) == {530: 100}


@pytest.mark.parametrize("void", [Connection("feeder", "gone", "timed", B), Connection("feeder", "waits", "timed", D)])
def test_a_connection_without_its_calls_is_void(void):
    assert arrivals(replace(MEET, connections=(void,))) == {1130: 100}


def test_a_timed_transfer_that_the_own_timetable_misses_is_a_broken_limit():
    missed = paper_case([trip("feeder", "A1 B1", 300), trip("waits", "B2 C2", 390)], connections=MEET.connections)
    assert [(one.kind, one.limit_s) for one in simulate(missed).violations] == [("connection", 120)]


def test_trains_that_meet_on_one_platform_stand_together_for_a_dwell():
    def meeting(leaves):
        trips = [trip("feeder", "A1 B1", 300), trip("waits", "B1 C1", leaves)]
        return paper_case(trips, platforms={"B1": {"terminus": True}}, connections=MEET.connections)

    assert not simulate(meeting(500), meeting(430).timetable).violations
    assert [one.kind for one in simulate(meeting(500), meeting(420).timetable).violations] == ["connection"]


@pytest.mark.parametrize(("late_s", "leaves"), [(100, 530), (400, 430 + 180)])
def test_a_train_waits_for_a_late_feeder_but_not_for_long(late_s, leaves):
    assert held(MEET, 0, late_s + 10)[2, 1] == pytest.approx(leaves)


def linked(kind, platform):
    trips = [trip("in", "A1 B1", 300, vehicle="v"), trip("on", f"{platform} C1", 440, vehicle="v")]
    return paper_case(trips, [hundred(A, C)], connections=(Connection("in", "on", kind),))


def test_passengers_stay_seated_across_platforms_and_need_no_turnaround():
    run = simulate(linked("stay_seated", "B2"))
    assert arrivals(run.scenario) == {540: 100}
    assert run.outcome.flows.boarding.sum() == pytest.approx(100)
    assert not run.violations


def test_passengers_who_must_alight_board_again():
    assert simulate(linked("must_alight", "B1")).outcome.flows.boarding.sum() == pytest.approx(200)


def test_a_train_that_splits_into_two_trips_takes_its_passengers_both_ways():
    trips = [
        trip("in", "A1 B1", 300, vehicle="v"),
        trip("left", "B1 C1", 440, vehicle="v"),
        trip("right", "B1 D1", 470),
    ]
    links = tuple(Connection("in", name, "stay_seated") for name in ("left", "right"))
    scenario = paper_case(trips, [hundred(A, C), hundred(A, D)], connections=links)
    assert arrivals(scenario) == {540: 100, 570: 100}
    assert not simulate(scenario).violations


def portions(name, leaves):
    """One train from A to C. Its second portion goes on to E two minutes after the first has left for D."""
    other, fields, calls = trip(f"{name}-e", "A1 B1 C1 E1", leaves)
    calls[2:] = [("C1", calls[2][1], calls[2][2] + 120, True), ("E1", calls[3][1] + 120, calls[3][2] + 120, True)]
    return [trip(f"{name}-d", "A1 B1 C1 D1", leaves), (other, fields, calls)]


def splitting(second_leaves=900):
    return paper_case(
        [*portions("one", 300), *portions("two", second_leaves)],
        [(A, D, 0, 800, 0.2), (A, E, 0, 800, 0.3)],
        connections=tuple(Connection(f"{name}-d", f"{name}-e", "coupled", A, C) for name in ("one", "two")),
    )


def test_coupled_portions_are_one_train_to_the_others():
    assert not simulate(splitting()).violations
    assert len(simulate(replace(splitting(), connections=())).violations) == 6
    [close] = simulate(splitting(500)).violations
    assert (close.kind, close.other_trip, close.station, close.actual_s) == ("min_headway", "one-e", "C", 50)


def test_coupled_portions_stay_together_when_optimized_or_disturbed():
    scenario = splitting()
    optimized = railtide.optimize(scenario, starts=1).timetable.times
    for times in (optimized, DisturbedDays(Model.of(scenario), noise=20.0).day(0).times):
        to_d, to_e = times.reshape(2, 2, 8).transpose(1, 0, 2)
        assert not np.array_equal(times, scenario.timetable.times)
        assert to_d[:, :5] == pytest.approx(to_e[:, :5], abs=0.01)
        assert (to_e[:, 5] - to_d[:, 5] >= 90 - 0.01).all()


def shared_platform(*rules):
    """Line 0 ends at B1. Lines 1 and 2 go on from there to C, and line 1 comes first."""
    trips = [trip("in", "A1 B1", 300), trip("quick", "B1 C1", 600), trip("slow", "B1 D1 C1", 520, run_s=120)]
    return paper_case(trips, [hundred(A, C), (B, C, 0, 50, 1.0)], transfers=rules)


@pytest.mark.parametrize(
    ("rules", "wanted"),
    [
        ([], {700: 150}),
        ([Transfer(1, 1, allowed=False, from_line=0, to_line=1)], {700: 50, 790: 100}),
        ([Transfer(1, 1, 250.0, from_line=0, to_line=1)], {700: 50, 790: 100}),
        ([Transfer(1, 1, allowed=False, from_line=0)], {700: 50}),
        ([Transfer(1, 1, allowed=False, from_line=2)], {700: 150}),
        ([Transfer(1, 1, allowed=False), Transfer(1, 1, to_line=2)], {700: 50, 790: 100}),
        ([Transfer(1, 1, allowed=False, from_line=0), Transfer(1, 1, from_line=0, to_line=1)], {700: 150}),
    ],
)
def test_a_rule_by_line_binds_only_those_who_make_that_change(rules, wanted):
    assert arrivals(shared_platform(*rules)) == wanted


def runs_back_empty(leaves, **fields):
    return paper_case([trip("t1", "A1 B1", 300, vehicle="v"), trip("t2", "A1 B1", leaves, vehicle="v")], **fields)


def test_an_empty_run_with_time_enough_is_only_a_warning():
    run = simulate(runs_back_empty(900))
    assert not run.violations
    assert "v ends trip t1 at B and begins trip t2 at A, 1.0 km away, 500 s later" in run.warnings[0]


def test_a_published_empty_run_may_stay_as_quick_as_it_is():
    published = runs_back_empty(550, settings=Settings(limits=Limits(keep_published=True)))
    assert not simulate(published).violations
    assert "empty_run" in {one.kind for one in simulate(published, runs_back_empty(540).timetable).violations}


def test_an_operable_timetable_has_no_empty_run_faster_than_the_train():
    settings = Settings(limits=Limits(keep_published=True, turnaround_s=0), operable=Operable(enabled=True))
    assert "empty_run" in {one.kind for one in simulate(runs_back_empty(440, settings=settings)).violations}
    assert "empty_run" not in {one.kind for one in simulate(runs_back_empty(450, settings=settings)).violations}


def test_more_destinations_than_one_scan_holds():
    names = [f"s{number}" for number in range(70)]
    scenario = paper_case([trip("t", "A1 B1", 300)])
    calls = [Call(number, 270.0 + 130 * number, 300.0 + 130 * number) for number in range(len(names))]
    scenario = replace(
        scenario,
        stations=tuple(map(Station, names)),
        platforms=tuple(Platform(name, number) for number, name in enumerate(names)),
        lines=(Line("long", tuple(range(len(names)))),),
        segments=tuple(Segment(number, number + 1, 1000.0) for number in range(len(names) - 1)),
        timetable=Timetable.from_calls([(Trip("first", 0), calls[:4]), (Trip("second", 0), calls[3:])]),
        demand=Demand.from_rows((0, number, 0, 1, number / 4) for number in range(1, len(names))),
        end=10_000.0,
    )
    assert arrivals(scenario) == {call.arrival: call.platform / 4 for call in calls[1:]}
