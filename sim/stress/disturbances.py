"""The random draws of one day. They depend on the seed, the run and a trip's id, never on its times."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.model import Model

RUN_SHARE = 0.01
"""Mean time lost on a run, as a share of the fastest run."""
DWELL_S = 2.0
TURNAROUND_S = 10.0
LOSS_SHAPE = 0.25
"""Of the gamma distribution of lost time: mostly little, now and then ten times the mean."""
DAY_SPREAD = 0.05
STATION_SPREAD = 0.10

_DEMAND, _TRIPS = range(2)
_NOBODY = 1e-12


class Losses(NamedTuple):
    """Seconds lost, by call."""

    run_s: Floats
    """On the run that follows."""
    dwell_s: Floats
    turnaround_s: Floats
    """Before it, if it begins a vehicle's next trip."""


def draw_losses(model: Model, noise: float, seed: int, run: int) -> Losses:
    timetable = model.timetable
    draws = np.zeros((len(timetable.platform), 3))
    for trip, low, high in zip(timetable.trips, timetable.first_call, timetable.first_call[1:], strict=False):
        name = int.from_bytes(hashlib.sha256(trip.id.encode()).digest()[:8])
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, _TRIPS, name)))
        draws[low:high] = random.gamma(LOSS_SHAPE, noise / LOSS_SHAPE, (high - low, 3))
    dwells = timetable.stops & ~model.infrastructure.terminus[timetable.platform]
    return Losses(
        draws[:, 0] * RUN_SHARE * model.runs.min_s, draws[:, 1] * DWELL_S * dwells, draws[:, 2] * TURNAROUND_S
    )


def draw_demand(scenario: Scenario, noise: float, seed: int, run: int) -> Demand:
    """Each row times three factors of mean 1: the day's, its station's, and its own with a Poisson count's variance."""
    demand, random = scenario.demand, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, _DEMAND)))

    def factors(spread: Floats) -> Floats:
        variance = np.maximum(noise * spread, _NOBODY) ** 2
        drawn = random.gamma(1 / variance, variance)
        return np.where(drawn > _NOBODY, drawn, 0.0)

    day, station = factors(np.array([DAY_SPREAD])), factors(np.full(len(scenario.stations), STATION_SPREAD))
    row = factors(np.maximum(demand.passengers(scenario.start, scenario.end), _NOBODY) ** -0.5)
    return replace(demand, rate=demand.rate * day * station[demand.origin] * row)
