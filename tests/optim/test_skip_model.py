"""The `skip-stop` case against the equations of Wang, De Schutter, van den Boom, Ning and Tang (2014), by number."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import railtide
from railtide import repair
from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.scenarios.cases import bundled
from railtide.scenarios.cases import skip_stop as case

PAPERS_STOPS = ("0110011", "0100000", "0100010", "0100001")
"""Table VI, bi-level: trips 4 to 10 at stations 2, 5, 8 and 11."""


def changed(scenario, section, **values):
    settings = scenario.settings
    return replace(scenario, settings=replace(settings, **{section: replace(getattr(settings, section), **values)}))


@pytest.fixture(scope="module")
def scenario():
    return bundled("skip-stop")


@pytest.fixture(scope="module")
def timetable(scenario):
    pattern = np.array([[stop == "0" for stop in row] for row in PAPERS_STOPS]).T.ravel()
    return repair(scenario, SkippingSet.of(scenario, scenario.timetable).applied(pattern))


def by_station(timetable):
    """For each trip, its calls by station. The return to the terminus is station 13."""
    trips = [timetable.calls(trip) for trip in range(case.TRIPS)]
    return [dict(enumerate(calls, calls[0].platform)) for calls in trips]


def table(rows):
    matrix = np.zeros((14, 14))
    for origin, row in enumerate(rows, 1):
        matrix[origin, origin + 1 : 13] = row
    return matrix


def running_time(speed, station, here, there):
    """(9)"""
    return case.DISTANCES_M[station] / speed + (here.stops + there.stops) * speed / 1.6


def joules(station, here, there, load):
    """(26)"""
    run, mass = there.arrival - here.departure, 199_000 + 60 * load
    top = brentq(lambda speed: running_time(speed, station, here, there) - run, 1, 23)

    def power(speed, acceleration):
        return (mass * (acceleration + 0.012 + 5.049e-4 * speed) + 8.521 * speed**2) * speed

    holding_s = run - (here.stops + there.stops) * top / 0.8
    return here.stops * quad(lambda t: power(0.8 * t, 0.8), 0, top / 0.8)[0] + power(top, 0) * holding_s


def papers_model(timetable):
    """(14) to (30), train by train: energy, waiting, riding, and the end wait of those left and of newcomers."""
    rates, waiting, last = table(case.RATES), table(case.WAITING), np.full(14, case.START)
    energy = wait = ride = 0.0
    for trip, calls in enumerate(by_station(timetable)):
        load, clock = np.zeros(14), case.START
        if trip < len(case.UNDER_WAY):
            load[min(calls) + 1 : 13] = case.UNDER_WAY[trip][2]
        serves = np.array([station in calls and calls[station].stops for station in range(14)])
        for station, call in list(calls.items())[:-1]:
            ride += load.sum() * max(call.arrival - clock, 0)
            load[station] = 0
            ride += load.sum() * (call.departure - max(call.arrival, clock))
            gap = call.departure - last[station]
            wait += waiting[station].sum() * gap + rates[station].sum() * gap**2 / 2
            waiting[station] += rates[station] * gap
            wanting = waiting[station] * serves * call.stops
            boarding = wanting * min(1, (1468 - load.sum()) / max(wanting.sum(), 1e-12))
            waiting[station] -= boarding
            load += boarding
            last[station] = clock = call.departure
            energy += joules(station, call, calls[station + 1], load.sum())
    rest = case.END - last
    return energy, wait, ride, waiting.sum(axis=1) @ rest, rates.sum(axis=1) @ rest**2 / 2


@pytest.mark.parametrize("engine", ["kernel", "events"])
def test_passengers_wait_for_a_train_that_serves_them_and_a_pass_saves_energy(scenario, timetable, engine):
    summary = railtide.simulate(scenario, timetable, engine=engine).summary
    energy, wait, ride, left, newcomers = papers_model(timetable)
    found = summary.energy_j, summary.time_s.wait, summary.time_s.ride, summary.end_wait_s
    assert found == pytest.approx((energy, wait, ride, left + newcomers), rel=1e-9)
    assert summary.passengers.left_behind > 0


def test_the_second_end_penalty_takes_the_place_of_the_newcomers_wait(scenario, timetable):
    """(27), and (30) to (32) with ζ = 0."""
    stated = {"end_wait_of_newcomers": False, "last_arrival_weight_per_s": 1e-3, "wait_factor": 1.5}
    energy, wait, ride, left, _ = papers_model(timetable)
    wanted = energy / 7.013e9 + 2 * (1.5 * wait + ride) / 2.278e7 + 0.5 * left / 1.387e7
    wanted += 1e-3 * (case.END - timetable.arrival.max())
    found = railtide.simulate(changed(scenario, "objective", **stated), timetable).summary.objective
    assert found == pytest.approx(wanted, rel=1e-9)


def test_a_pass_takes_no_dwell_and_shortens_the_fastest_run(scenario, timetable):
    """(7), (9) and (10): with time as the only cost, trains that pass run at top speed."""
    hurried = changed(scenario, "objective", energy_weight=0.0, end_wait_weight=0.0)
    trips = by_station(railtide.optimize(hurried, "sqp", timetable=timetable, starts=1).timetable)
    passes = [(calls, station) for calls in trips for station in calls if not calls[station].stops]
    assert len(passes) == "".join(PAPERS_STOPS).count("0")
    assert all(calls[station].arrival == calls[station].departure for calls, station in passes)
    spare = [
        calls[at + 1].arrival - calls[at].departure - running_time(22.22, at, calls[at], calls[at + 1])
        for calls, station in passes
        for at in (station - 1, station)
    ]
    assert min(spare) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("setting", "stops"),
    [
        ("headway_stop_then_pass_s", (True, False)),
        ("headway_pass_then_stop_s", (False, True)),
        ("headway_pass_then_pass_s", (False, False)),
    ],
)
def test_each_way_of_stopping_has_its_own_headway(scenario, timetable, setting, stops):
    """(11)"""
    trips = by_station(timetable)
    wanted = {
        (str(trip + 1), str(station))
        for trip in range(1, case.TRIPS)
        for station in (2, 5, 8, 11)
        if station in trips[trip - 1] and (trips[trip - 1][station].stops, trips[trip][station].stops) == stops
    }
    broken = railtide.simulate(changed(scenario, "limits", **{setting: 1000.0}), timetable).violations
    assert wanted
    assert {(violation.trip, violation.station) for violation in broken} == wanted


@pytest.mark.parametrize(
    ("platform", "kind"),
    [
        ({"tracks": 1}, "capacity"),
        ({"min_headway_s": 390.0}, "min_headway"),
        ({"arrival_headway_s": 390.0}, "min_headway"),
        ({"turnaround_s": 900.0}, "turnaround"),
    ],
)
def test_the_terminus_has_its_own_limits(scenario, timetable, platform, kind):
    """(1) and (3) to (5), with the three trains that stand there at the start."""
    times = timetable.times
    times[2 * timetable.first_call[3:6]] = case.START
    timetable = timetable.retimed(times)
    assert not railtide.simulate(scenario, timetable).violations
    tight = replace(scenario, platforms=(replace(scenario.platforms[0], **platform), *scenario.platforms[1:]))
    broken = railtide.simulate(tight, timetable).violations
    assert {(violation.kind, violation.station) for violation in broken} == {(kind, "Terminus")}
