"""The train and the supply that are assumed where nothing is known: a six-car metro on a 750 V third rail."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Supply, Train
from railtide.sim.traction.driving import LoadedTrain, course_for, running_time_s, steady_run

TYPICAL_POWER_W = 2.9e6
TYPICAL_TRAIN = Train(acceleration_m_s2=1.0, braking_m_s2=0.9, power_w=TYPICAL_POWER_W)
TYPICAL_SUPPLY = Supply(voltage_v=790.0, max_voltage_v=900.0)
WHAT_TO_ASK = (
    "Ask the engineers for the train's mass, power at the wheels, efficiency and auxiliary power ([train]); the "
    "voltages and resistances ([supply]); and the places of the substations (substations.csv). Without a DC supply, "
    "remove supply.voltage_v."
)
_FEW_RUNS = 0.01
"""This share of the runs may stay too short for the train, as a feed's faults."""
_MOST_POWER_W = 3 * TYPICAL_POWER_W


def typical_power_w(train: Train) -> float:
    """As much for each kilogram as the typical train has."""
    return max(round(TYPICAL_POWER_W * train.mass_kg / TYPICAL_TRAIN.mass_kg, -4), 1e4)


def with_typical_train(scenario: Scenario) -> Scenario:
    """Give an imported train the typical power, and then the power and the top speed that its runs need."""
    own = scenario.settings.train
    train = replace(own, power_w=TYPICAL_POWER_W)
    missing = _missing_seconds(scenario)
    missing_s = missing(train)
    while (missing_s > 0).mean() > _FEW_RUNS:
        stronger = replace(train, power_w=min(round(1.2 * (train.power_w or 0.0), -5), _MOST_POWER_W))
        faster = replace(
            train, max_speed_m_s=min(float(math.ceil(1.08 * train.max_speed_m_s)), 1.5 * own.max_speed_m_s)
        )
        tried, tried_s = min(((one, missing(one)) for one in (stronger, faster)), key=lambda pair: pair[1].sum())
        if tried_s.sum() > 0.9 * missing_s.sum():
            break
        train = tried
        missing_s = tried_s
    note = (
        f"The train and its supply are assumed. Trains carry {train.capacity:,.0f} passengers (--capacity) and weigh "
        f"{train.mass_kg / 1000:g} t. To make the feed's runs they have {(train.power_w or 0.0) / 1e6:g} MW, "
        f"accelerate at {train.acceleration_m_s2:g} m/s², brake at {train.braking_m_s2:g} m/s² and reach "
        f"{train.max_speed_m_s:g} m/s. {WHAT_TO_ASK}"
    )
    return replace(scenario, settings=replace(scenario.settings, train=train), notes=(*scenario.notes, note))


def with_typical_supply(scenario: Scenario) -> Scenario:
    return replace(scenario, settings=replace(scenario.settings, supply=TYPICAL_SUPPLY))


def _missing_seconds(scenario: Scenario) -> Callable[[Train], Floats]:
    """For a half-full train: by how much each run is too short, up to a tenth, so that no fault outweighs the rest."""
    timetable = scenario.timetable
    (leaves, reaches) = timetable.stop_to_stop
    (ways, way) = infrastructure_of(scenario).ways(timetable)
    calls = np.unique(leaves[timetable.runs])
    run_s = timetable.arrival[reaches[calls]] - timetable.departure[calls]

    def missing(train: Train) -> Floats:
        loaded = LoadedTrain.of(train, min(train.capacity * train.passenger_mass_kg, train.mass_kg) / 2)
        courses = (course_for(train, one) for one in ways)
        fastest_s = np.array([running_time_s(course, steady_run(loaded, course, math.inf)) for course in courses])
        return np.asarray(np.clip(fastest_s[way[calls]] - run_s, 0.0, run_s / 10))

    return missing
