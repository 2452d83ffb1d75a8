"""The model's closed forms, each with its derivatives. A `width` above zero rounds the corners."""

import math
from typing import NamedTuple

from railtide.sim.compiled import formula
from railtide.sim.data.settings import Train

GRAVITY_M_S2 = 9.81
SPEED_CAP_M_S = 150.0


class Traction(NamedTuple):
    mass_kg: float
    passenger_mass_kg: float
    acceleration: float
    braking: float
    rolling: float
    speed_resistance: float
    air: float
    recovery: float

    @classmethod
    def of(cls, train: Train) -> "Traction":
        masses = (train.mass_kg, train.passenger_mass_kg)
        resistance = (train.rolling_resistance_m_s2, train.speed_resistance_per_s, train.air_resistance_kg_m)
        return cls(*map(float, (*masses, train.acceleration_m_s2, train.braking_m_s2, *resistance, train.recovery)))


class DwellRates(NamedTuple):
    base: float
    per_alighting: float
    per_boarding: float
    per_boarding_and_waiting_cubed: float


@formula
def crowd_dwell(rates: DwellRates, alighting: float, boarding: float, waiting: float) -> float:
    """The dwell that the passengers ask for, before the floor and the cap."""
    per_boarding = rates.per_boarding + rates.per_boarding_and_waiting_cubed * waiting * waiting * waiting
    return rates.base + rates.per_alighting * alighting + per_boarding * boarding


@formula
def hinge(x: float, width: float) -> tuple[float, float, float]:
    """The slope, the value and the integral of max(x, 0)."""
    if x <= -width:
        return 0.0, 0.0, 0.0
    if x >= width:
        return 1.0, x, x * x / 2 + width * width / 6
    past = x + width
    return past / (2 * width), past * past / (4 * width), past * past * past / (12 * width)


@formula
def ramp(elapsed: float, duration: float, width: float) -> tuple[float, float, float, float, float]:
    """A group arrives evenly for `duration`, and began `elapsed` ago.

    Returns the share arrived, its integral over time, the share's rate, and the derivatives of the share and of the
    integral by the duration.
    """
    if elapsed >= duration + width:
        return 1.0, elapsed - duration / 2, 0.0, 0.0, -0.5
    if elapsed <= -width:
        return 0.0, 0.0, 0.0, 0.0, 0.0
    head_slope, head, head_area = hinge(elapsed, width)
    tail_slope, tail, tail_area = hinge(elapsed - duration, width)
    share = (head - tail) / duration
    area = (head_area - tail_area) / duration
    return share, area, (head_slope - tail_slope) / duration, (tail_slope - share) / duration, (tail - area) / duration


@formula
def run_energy(
    train: Traction, distance: float, gradient: float, starts: bool, halts: bool, run: float, load: float, width: float
) -> tuple[float, float, float]:
    """Joules for accelerating, holding and braking, and their derivatives by running time and by load.

    A train that passes a station neither brakes into it nor accelerates out of it. A run too short for the train is
    charged as if it accelerated and braked harder, up to twice the speed that it could reach.
    """
    speeding = 0.5 / train.acceleration if starts else 0.0
    slowing = 0.5 / train.braking if halts else 0.0
    changing = speeding + slowing  # metres spent changing speed, per speed squared
    shortest = max(math.sqrt(changing * distance), distance / SPEED_CAP_M_S, 1e-3)
    time = max(run, shortest)
    slope, square, _ = hinge(time * time - 4 * changing * distance, width * math.sqrt(changing * distance))
    root = math.sqrt(square)
    speed = 2 * distance / (time + root)
    speed_by_run = -speed / (time + root) * (1 + (slope * time / root if root > 0 else 0.0)) if run > shortest else 0.0

    ramps = min(changing * speed * speed, distance)
    ramps_by_speed = 2 * changing * speed if ramps < distance else 0.0
    charged = (speeding + train.recovery * slowing) / changing if changing > 0 else 0.0
    kinetic = (1.0 if starts else 0.0) - (train.recovery if halts else 0.0)
    steady = train.rolling + GRAVITY_M_S2 * gradient
    # While the speed changes, its mean over distance is 2/3 of the holding speed, and its mean square is 1/2.
    linear, quadratic = distance + ramps * (charged * 2 / 3 - 1), distance + ramps * (charged / 2 - 1)
    per_kg = kinetic * speed * speed / 2 + steady * (distance + ramps * (charged - 1))
    per_kg += train.speed_resistance * speed * linear
    per_kg_by_speed = kinetic * speed + steady * ramps_by_speed * (charged - 1)
    per_kg_by_speed += train.speed_resistance * (linear + speed * ramps_by_speed * (charged * 2 / 3 - 1))
    air_by_speed = train.air * speed * (2 * quadratic + speed * ramps_by_speed * (charged / 2 - 1))
    mass = train.mass_kg + load * train.passenger_mass_kg
    joules = mass * per_kg + train.air * speed * speed * quadratic
    return joules, (mass * per_kg_by_speed + air_by_speed) * speed_by_run, train.passenger_mass_kg * per_kg
