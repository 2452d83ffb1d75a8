"""Driving for the least energy, against closed forms, an outside solver, and the tables that the engines read."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.network import Segment, TrackSection
from railtide.sim.simulate import simulate
from railtide.sim.traction.advice import DrivenRun
from railtide.sim.traction.course import Way
from railtide.sim.traction.curves import EnergyCurves, curve_energy
from support.data import data_path
from support.lines import with_settings
from support.paper_cases import trip
from support.traction import TRAIN, supplied

FRICTIONLESS = replace(TRAIN, rolling_resistance_m_s2=0.0, speed_resistance_per_s=0.0, air_resistance_kg_m=0.0)
INERTIA_KG = TRAIN.mass_kg * (1 + TRAIN.rotating_share)
HILLY = Segment(
    0, 1, 2400.0, track=(TrackSection(300, 15.0, 0.02), TrackSection(900, None, -0.025), TrackSection(1700))
)


def level(metres, train=TRAIN):
    return Way.over([Segment(0, 1, metres)], train)


def test_the_fastest_run_is_limited_by_the_rate_and_then_by_the_power():
    corner, top = TRAIN.power_w / INERTIA_KG, TRAIN.max_speed_m_s
    powered_s, powered_m = (top**2 - corner**2) / 2 / corner, (top**3 - corner**3) / 3 / corner
    held_m = 2000 - corner**2 / 2 - powered_m - top**2 / 2 / 0.9
    run = DrivenRun.of(FRICTIONLESS, level(2000.0), 0.0)
    assert run.run_s == pytest.approx(corner + powered_s + held_m / top + top / 0.9, rel=3e-4)
    assert run.motoring_j == pytest.approx(INERTIA_KG * top**2 / 2)
    assert math.isnan(DrivenRun.of(TRAIN, level(2000.0), 0.0).coast_from_m)


def test_a_limit_of_force_slows_a_full_train():
    weak = replace(FRICTIONLESS, force_n=150e3, power_w=1e9)
    rate = 150e3 / (INERTIA_KG + 1000 * 60)
    assert DrivenRun.of(weak, level(2000.0), 1000).run_s == pytest.approx(2000 / 22.2 + 11.1 / rate + 11.1 / 0.9, 3e-4)


def test_without_resistance_the_work_is_the_kinetic_energy_of_the_lowest_speed_that_will_do():
    changing = 0.5 / 1.0 + 0.5 / 0.9
    speed = 2 * 1000 / (110 + math.sqrt(110**2 - 4 * changing * 1000))
    run = DrivenRun.of(FRICTIONLESS, level(1000.0), 0.0, 110.0)
    assert (run.run_s, run.motoring_j) == pytest.approx((110.0, INERTIA_KG * speed**2 / 2), rel=3e-3)


@pytest.mark.parametrize("slower", [1.0, 1.05, 1.3, 4.0])
def test_a_run_keeps_its_time_and_every_limit(slower):
    way = Way.over([HILLY], TRAIN)
    seconds = slower * DrivenRun.of(TRAIN, way, 900).run_s
    run = DrivenRun.of(TRAIN, way, 900, seconds)
    speed, metres = run.speed_m_s, np.diff(run.course.position_m)
    rate, watts = np.diff(speed**2) / 2 / metres, run.work_j * (speed[:-1] + speed[1:]) / 2 / metres
    assert run.run_s == pytest.approx(seconds, rel=1e-6)
    assert (np.maximum(speed[:-1], speed[1:]) <= run.course.limit_m_s + 1e-9).all()
    assert rate.min() >= -0.9 - 1e-9 and rate.max() <= 1 + 1e-9 and watts.max() <= 1.01 * TRAIN.power_w
    assert run.motoring_j <= DrivenRun.of(replace(TRAIN, coasting=False), way, 900, seconds).motoring_j


def yizhuang(name):
    with (data_path("yizhuang-track") / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_yizhuang_is_driven_as_an_optimal_control_solver_drives_it():
    """The reference is from dkouzoup/ms-eetc, on the track of TTOBench."""
    lengths_m, columns = (
        {row["from"]: float(row["distance_m"]) for row in yizhuang("segments")},
        list(yizhuang("track")[0]),
    )
    train = replace(TRAIN, recovery=0.0)
    for row in yizhuang("reference"):
        rows = (one for one in yizhuang("track") if one["from"] == row["from"])
        track = tuple(TrackSection(*(float(one[name]) for name in columns[2:])) for one in rows)
        way = Way.over([Segment(0, 1, lengths_m[row["from"]], track=track)], train)
        seconds, joules = float(row["run_s"]), float(row["wheel_kwh"]) * 3.6e6
        assert DrivenRun.of(train, way, 0.0).run_s == pytest.approx(float(row["fastest_s"]), rel=0.001)
        assert DrivenRun.of(train, way, 0.0, seconds).motoring_j == pytest.approx(joules, rel=0.01)
        assert curve_energy(EnergyCurves.of(train, [way]), 0, seconds, 0.0)[0] == pytest.approx(joules, rel=0.015)


@pytest.mark.parametrize("segment", [HILLY, Segment(0, 1, 700.0), Segment(0, 1, 9000.0)])
@pytest.mark.parametrize("load", [0.0, 600.0, 2100.0])
def test_the_tables_agree_with_driving_each_run_and_fall_ever_more_slowly(segment, load):
    train = replace(TRAIN, recovery=0.0)
    way, payload = Way.over([segment], train), load * train.passenger_mass_kg / train.mass_kg
    seconds = DrivenRun.of(train, way, load).run_s * np.array([1.02, 1.05, 1.1, 1.2, 1.35, 1.6])
    joules, slopes, _ = np.array([curve_energy(EnergyCurves.of(train, [way]), 0, one, payload) for one in seconds]).T
    assert joules == pytest.approx([DrivenRun.of(train, way, load, one).motoring_j for one in seconds], rel=0.02)
    assert (slopes < 0).all() and (np.diff(slopes) > 0).all()


def test_the_fastest_run_of_a_segment_that_states_none_is_that_of_a_full_train():
    case = supplied([trip("stops", "A1 B1 C1", 300), trip("passes", "A1 B1 C1", 900, passes=["B1"])])
    case = replace(case, segments=tuple(replace(one, min_run_s=None, max_run_s=None) for one in case.segments))
    fastest_s = infrastructure_of(case).runs(case.timetable).min_s
    assert fastest_s[0] == pytest.approx(DrivenRun.of(TRAIN, level(1000.0), TRAIN.capacity).run_s)
    assert fastest_s[3:].sum() == pytest.approx(DrivenRun.of(TRAIN, level(2000.0), TRAIN.capacity).run_s, rel=1e-3)


@pytest.mark.parametrize(("supplement", "wanted_s"), [(0.0, 90.0), (0.05, 90 / 1.05), (0.5, 70.0)])
def test_a_supplement_allows_faster_runs_but_none_beyond_the_train(supplement, wanted_s):
    case = with_settings(supplied([trip("t", "A1 B1", 300)]), limits={"run_supplement": supplement})
    runs = infrastructure_of(case).runs(case.timetable)
    assert (runs.min_s[0], runs.max_s[0]) == pytest.approx((wanted_s, 120.0), abs=1.0 if supplement > 0.1 else 1e-9)


def test_a_run_too_short_for_the_power_warns_and_costs_more():
    short, possible = (simulate(supplied([trip("t", "A1 B1", 300, run_s=seconds)])) for seconds in (60.0, 70.0))
    assert possible.warnings == () and "A to B: 1,000 m in 60 s" in short.warnings[0]
    assert short.summary.energy_j > possible.summary.energy_j and short.summary.supply_j > possible.summary.supply_j


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_segment_of_no_length_costs_nothing_but_the_auxiliaries():
    case = supplied([trip("t", "A1 B1", 300)])
    summary = simulate(replace(case, segments=(Segment(0, 1, 0.0),))).summary
    assert summary.energy_j == 0 and summary.supply_j == pytest.approx(100 * TRAIN.auxiliary_w, rel=0.01)
