"""The energy of a train without `power_w`, which accelerates at a constant rate, holds one speed and brakes."""

import math
from typing import NamedTuple

from railtide.sim.compiled import formula
from railtide.sim.traction.formulas import GRAVITY_M_S2, SPEED_CAP_M_S, Traction, hinge


class RunPart(NamedTuple):
    """One segment of a run from stop to stop."""

    begins_m: float
    ends_m: float
    whole_m: float
    gradient: float = 0.0
    starts: bool = True
    """Whether the run begins at rest."""
    halts: bool = True


class _WheelWork(NamedTuple):
    """Work at the wheels: per kilogram, and against the air. Each has its derivative by the holding speed."""

    per_kg: float
    air: float
    per_kg_by_speed: float
    air_by_speed: float


@formula
def _holding_speed(changing: float, metres: float, run_s: float, width: float) -> tuple[float, float]:
    """The speed and its derivative by the running time. It is at most twice what the train could reach."""
    shortest = max(math.sqrt(changing * metres), metres / SPEED_CAP_M_S, 1e-3)
    time = max(run_s, shortest)
    slope, square, _ = hinge(time * time - 4 * changing * metres, width * math.sqrt(changing * metres))
    root = math.sqrt(square)
    speed = 2 * metres / (time + root)
    if run_s <= shortest:
        return speed, 0.0
    return speed, -speed / (time + root) * (1 + (slope * time / root if root > 0 else 0.0))


@formula
def _ramp_work(
    train: Traction, steady: float, speed: float, ramp: tuple[float, float, float], metres: float
) -> _WheelWork:
    """Over the `metres` of a ramp that are nearest to its stop. The speed squared is in proportion to the distance.

    `ramp` is its length, that length's derivative by the speed, and 1 for accelerating or -1 for braking.
    """
    length, length_by_speed, sign = ramp
    if metres <= 0 or length <= 0:
        return _WheelWork(0.0, 0.0, 0.0, 0.0)
    share = min(metres / length, 1.0)
    share_by_speed = -share * length_by_speed / length if share < 1 else 0.0
    covered_by_speed = 0.0 if share < 1 else length_by_speed
    covered = share * length
    root = math.sqrt(share)
    moving = steady + 2 / 3 * train.speed_resistance * speed * root
    moving_by_speed = 2 / 3 * train.speed_resistance * (root + speed * share_by_speed / (2 * root))
    squared = speed * speed * share
    squared_by_speed = speed * (2 * share + speed * share_by_speed)
    return _WheelWork(
        sign * squared / 2 + moving * covered,
        train.air * squared * covered / 2,
        sign * squared_by_speed / 2 + moving_by_speed * covered + moving * covered_by_speed,
        train.air * (squared_by_speed * covered + squared * covered_by_speed) / 2,
    )


@formula
def _charged(
    train: Traction, mass: float, work: _WheelWork, less: _WheelWork, braking: bool
) -> tuple[float, float, float]:
    """One phase's joules, and their derivatives by the speed and by the mass. Of negative work a share is recovered."""
    per_kg = work.per_kg - less.per_kg
    joules = mass * per_kg + work.air - less.air
    by_speed = mass * (work.per_kg_by_speed - less.per_kg_by_speed) + work.air_by_speed - less.air_by_speed
    share = train.recovery if (braking if train.paper_formulas else joules < 0) else 1.0
    return share * joules, share * by_speed, share * per_kg


@formula
def steady_energy(
    train: Traction, part: RunPart, run_s: float, load: float, width: float
) -> tuple[float, float, float]:
    """Joules for a part of a run that takes `run_s` in all, and their derivatives by that time and by the load.

    A run too short for the train is charged as if it accelerated and braked harder.
    """
    speeding = 0.5 / train.acceleration if part.starts else 0.0
    slowing = 0.5 / train.braking if part.halts else 0.0
    changing = speeding + slowing  # metres spent changing speed, per speed squared
    speed, speed_by_run = _holding_speed(changing, part.whole_m, run_s, width)
    squared = speed * speed
    squared_by_speed = 2 * speed
    if changing * squared > part.whole_m:
        squared = part.whole_m / changing
        squared_by_speed = 0.0
    up = speeding * squared, speeding * squared_by_speed, 1.0
    down = slowing * squared, slowing * squared_by_speed, -1.0

    held_from, held_to = max(part.begins_m, up[0]), min(part.ends_m, part.whole_m - down[0])
    held_m = held_by_speed = 0.0
    if held_to > held_from:
        held_m = held_to - held_from
        held_by_speed = -up[1] * (held_from > part.begins_m) - down[1] * (held_to < part.ends_m)
    steady = train.rolling + GRAVITY_M_S2 * part.gradient
    per_kg = steady + train.speed_resistance * speed
    air = train.air * speed * speed
    held = _WheelWork(
        per_kg * held_m,
        air * held_m,
        train.speed_resistance * held_m + per_kg * held_by_speed,
        2 * train.air * speed * held_m + air * held_by_speed,
    )

    mass = train.mass_kg + load * train.passenger_mass_kg
    started = _ramp_work(train, steady, speed, up, part.ends_m)
    start_before = _ramp_work(train, steady, speed, up, part.begins_m)
    halt_ahead = _ramp_work(train, steady, speed, down, part.whole_m - part.begins_m)
    halt_after = _ramp_work(train, steady, speed, down, part.whole_m - part.ends_m)
    accelerating = _charged(train, mass, started, start_before, False)
    holding = _charged(train, mass, held, _WheelWork(0.0, 0.0, 0.0, 0.0), False)
    braking = _charged(train, mass, halt_ahead, halt_after, True)
    return (
        accelerating[0] + holding[0] + braking[0],
        (accelerating[1] + holding[1] + braking[1]) * speed_by_run,
        (accelerating[2] + holding[2] + braking[2]) * train.passenger_mass_kg,
    )
