"""The model's closed forms, each with its derivatives. A `width` above zero rounds the corners."""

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
    paper_formulas: bool

    @classmethod
    def of(cls, train: Train) -> "Traction":
        masses = (train.mass_kg, train.passenger_mass_kg)
        resistance = (train.rolling_resistance_m_s2, train.speed_resistance_per_s, train.air_resistance_kg_m)
        numbers = (*masses, train.acceleration_m_s2, train.braking_m_s2, *resistance, train.recovery)
        return cls._make([*map(float, numbers), train.paper_formulas and train.power_w is None])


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
