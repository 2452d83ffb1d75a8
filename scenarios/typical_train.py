"""The train and the supply that are assumed where nothing is known: a six-car metro on a 750 V third rail."""

from railtide.sim.data.settings import Supply, Train

TYPICAL_TRAIN = Train(acceleration_m_s2=1.0, braking_m_s2=0.9, power_w=2.9e6)
TYPICAL_SUPPLY = Supply(voltage_v=790.0, max_voltage_v=900.0)


def typical_power_w(train: Train) -> float:
    """As much for each kilogram as the typical train has."""
    return max(round((TYPICAL_TRAIN.power_w or 0.0) * train.mass_kg / TYPICAL_TRAIN.mass_kg, -4), 1e4)
