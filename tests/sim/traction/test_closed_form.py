"""The closed form of a run's energy against numerical integration of force times speed."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from railtide.sim.data.settings import Settings, Train
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.simulate import ENGINES, simulate
from railtide.sim.traction.closed_form import RunPart, steady_energy
from railtide.sim.traction.formulas import Traction
from support.paper_cases import A, C, paper_case, trip

TRAIN = Train(acceleration_m_s2=0.9, braking_m_s2=0.7, recovery=0.4)
LOAD, METRES = 800, 1000.0


def integrated(run_s, gradient, starts, halts):
    mass, up, down = TRAIN.mass_kg + LOAD * TRAIN.passenger_mass_kg, TRAIN.acceleration_m_s2, TRAIN.braking_m_s2

    def phases(top):
        """Each phase's seconds, first speed, acceleration and the share of its work that is charged."""
        speeding, slowing = starts * top / up, halts * top / down
        return (speeding, 0, up, 1), (run_s - speeding - slowing, top, 0, 1), (slowing, top, -down, TRAIN.recovery)

    def power(time, first, change):
        speed = first + change * time
        per_kg = change + TRAIN.rolling_resistance_m_s2 + TRAIN.speed_resistance_per_s * speed + 9.81 * gradient
        return (mass * per_kg + TRAIN.air_resistance_kg_m * speed**2) * speed

    top = brentq(lambda top: sum(v * s + a * s * s / 2 for s, v, a, _ in phases(top)) - METRES, 0, 25, xtol=1e-14)
    return sum(share * quad(power, 0, seconds, (first, change))[0] for seconds, first, change, share in phases(top))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("run_s", "gradient"), [(75.0, 0.0), (100.0, 0.02), (200.0, -0.001)])
def test_the_papers_charge_each_segment_alone(engine, run_s, gradient):
    calls = trip("t", "A1 B1 D1 E1 C1", 300, run_s=run_s, passes=["D1", "E1"])
    settings = Settings(train=replace(TRAIN, paper_formulas=True))
    case = paper_case([calls], [(A, C, 0, 100, LOAD / 100)], settings=settings)
    case = replace(case, segments=tuple(replace(segment, gradient=gradient) for segment in case.segments))
    run = simulate(case, engine=engine)
    wanted = [integrated(run_s, gradient, *ends) for ends in ((1, 1), (1, 0), (0, 0), (0, 1))]
    assert run.outcome.flows.energy_j == pytest.approx([*wanted, 0], rel=1e-9)
    assert run.warnings == ()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("run_s", [60.0, 1.0, 0.0])
def test_a_run_too_short_for_the_train_warns_and_costs_more(engine, run_s):
    short, possible = (simulate(paper_case([trip("t", "A1 B1", 300, run_s=s)]), engine=engine) for s in (run_s, 71.0))
    assert possible.summary.energy_j < short.summary.energy_j < math.inf
    assert possible.warnings == ()
    assert f"A to B: 1,000 m in {run_s:.0f} s" in short.warnings[0]


def express(gradients, train=TRAIN, run_s=70.0, metres=METRES):
    """One empty train over these segments, which stops only at the two ends."""
    course = ["A1", "B1", "C1", "D1"][: len(gradients) + 1]
    calls = trip("t", " ".join(course), 300, run_s=run_s, passes=course[1:-1])
    case = paper_case([calls], settings=Settings(train=train))
    segments = zip(case.segments, gradients, strict=True)
    return replace(case, segments=tuple(replace(one, gradient=rise, distance_m=metres) for one, rise in segments))


def kwh(case, engine="kernel"):
    return simulate(case, engine=engine).summary.energy_j / 3.6e6


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("metres", [1000.0, 60.0])
def test_a_run_through_stations_equals_force_times_distance(engine, metres):
    """On the short segments the train is still accelerating, or already braking, as it passes."""
    gradients, run_s = [0.01, -0.03, 0.002], 70.0 if metres > 100 else 14.5
    up, down, whole_m = TRAIN.acceleration_m_s2, TRAIN.braking_m_s2, 3 * metres
    top = brentq(lambda top: whole_m / top + top / 2 / up + top / 2 / down - 3 * run_s, 1, math.sqrt(0.78 * whole_m))
    at_m = (np.arange(300_000) + 0.5) * whole_m / 300_000
    phases = np.array([2 * up * at_m, np.full(len(at_m), top**2), 2 * down * (whole_m - at_m)])
    speed, change = np.sqrt(phases.min(axis=0)), np.array([up, 0, -down])[phases.argmin(axis=0)]
    per_kg = change + TRAIN.rolling_resistance_m_s2 + TRAIN.speed_resistance_per_s * speed
    force = TRAIN.mass_kg * (per_kg + 9.81 * np.repeat(gradients, 100_000)) + TRAIN.air_resistance_kg_m * speed**2
    wanted = np.where(force > 0, force, TRAIN.recovery * force).reshape(3, -1).mean(axis=1) * metres
    run = simulate(express(gradients, run_s=run_s, metres=metres), engine=engine)
    assert run.outcome.flows.energy_j[:3] == pytest.approx(wanted, rel=2e-4)


def test_braking_to_hold_speed_downhill_earns_only_what_is_recovered():
    train = Train(recovery=0.0)
    for paper_formulas, wanted_kwh in ((False, 7.4), (True, -18.3)):
        traction = Traction.of(replace(train, paper_formulas=paper_formulas))
        joules = steady_energy(traction, RunPart(0.0, 2000.0, 2000.0, -0.03), 130.0, 500.0, 0.0)[0]
        assert joules / 3.6e6 == pytest.approx(wanted_kwh, abs=0.06)
    downhill = kwh(express([-0.03], train, 120.0, 2000.0))
    assert downhill + kwh(express([0.03], train, 120.0, 2000.0)) > 1.3 * 2 * kwh(express([0.0], train, 120.0, 2000.0))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("power_w", [None, 2.9e6])
def test_the_time_of_passing_a_station_saves_nothing(engine, power_w):
    case = express([0.0, 0.0], replace(TRAIN, power_w=power_w))
    times = case.timetable.times
    times[2:4] += 12
    later = replace(case, timetable=case.timetable.retimed(times))
    whole = express([0.0], replace(TRAIN, power_w=power_w), 140.0, 2000.0)
    assert kwh(later, engine) == pytest.approx(kwh(case, engine), rel=1e-12)
    assert kwh(case, engine) == pytest.approx(kwh(whole, engine), rel=1e-3)


@pytest.mark.parametrize("power_w", [None, 2.9e6])
@pytest.mark.parametrize(("metres", "run_s"), [(1000.0, 70.0), (60.0, 15.0), (1000.0, 30.0)])
def test_the_gradient_of_a_run_through_stations(power_w, metres, run_s):
    case = express([0.01, -0.03, 0.002], replace(TRAIN, power_w=power_w), run_s, metres)
    kernel, times = Kernel(Model.of(case), weights_of(case)), case.timetable.times
    nudges = 1e-4 * np.eye(len(times))
    wanted = [(kernel.objective(times + nudge) - kernel.objective(times - nudge)) / 2e-4 for nudge in nudges]
    kernel.run(times)
    assert kernel.gradient() == pytest.approx(wanted, rel=1e-5, abs=1e-9)
    assert abs(wanted[1]) > 1e-4
