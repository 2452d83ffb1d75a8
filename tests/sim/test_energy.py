"""The closed form of a run's energy against numerical integration of force times speed."""

import math
from dataclasses import replace

import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from railtide.sim.data.settings import Settings, Train
from railtide.sim.simulate import ENGINES, simulate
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
def test_runs_between_stops_and_passes(engine, run_s, gradient):
    calls = trip("t", "A1 B1 D1 E1 C1", 300, run_s=run_s, passes=["D1", "E1"])
    case = paper_case([calls], [(A, C, 0, 100, LOAD / 100)], settings=Settings(train=TRAIN))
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
