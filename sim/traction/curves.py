"""A run's least energy as a table over running time and load, which the engines look up.

The energy falls with the square root of the slack over the fastest run, so the table's knots are evenly spaced in that
root. Between them it is a cubic, and over the load a parabola.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.sim.arrays import Floats
from railtide.sim.compiled import formula
from railtide.sim.data.settings import Train
from railtide.sim.traction.course import TrackCells, Way
from railtide.sim.traction.driving import (
    LoadedTrain,
    course_for,
    electric_braking_j,
    least_energy_runs,
    passing_times_s,
    running_time_s,
    steady_run,
    wheel_work_j,
)

INTERVALS = 16
HEAVIEST = 0.8
"""The table's largest payload, over the empty mass. Beyond it the energy grows as the mass does."""
_MOST_SLACK = 0.8
"""The share of the running time that is slack at the last knot. A slower run costs no less."""
_SOFTENING = 1e-3
"""Slack that is added under the root, so that the energy has a finite slope at the fastest run."""
_FIRST_ROOT = math.sqrt(_SOFTENING)
_ROOT_STEP = (math.sqrt(_MOST_SLACK + _SOFTENING) - _FIRST_ROOT) / INTERVALS
_HARDEST = 2.0
"""A run too short for the train is charged as the fastest run speeded up, by at most this factor."""
_PARABOLA = np.array([[1.0, -3.0, 2.0], [0.0, 4.0, -4.0], [0.0, -1.0, 2.0]])
"""Turns the values at loads 0, 1/2 and 1 into the coefficients of 1, the load and its square."""


class RunTable(NamedTuple):
    """One way, driven empty, half laden and laden, at each knot."""

    course: TrackCells
    fastest_s: Floats
    """By load."""
    squared_speed: NDArray[np.float32]
    """[load, knot, cell end]."""
    motoring_j: Floats
    """[load, knot], at the wheels, as the other two are."""
    braking_j: Floats
    electric_braking_j: Floats


class EnergyCurves(NamedTuple):
    """The tables of several ways, as coefficients of a parabola in the load along the last axis."""

    fastest_s: Floats
    """[way, 3]."""
    joules: Floats
    """[way, knot, 3]."""
    slopes: Floats
    """Of `joules`, by knot."""

    @classmethod
    def of(cls, train: Train, ways: Sequence[Way], at_collector: tuple[float, float] | None = None) -> "EnergyCurves":
        """Of traction energy, or else at the collector, with this worth for a joule drawn and a joule returned."""
        tables = [run_table(train, way) for way in ways]
        fastest_s = np.array([table.fastest_s for table in tables]).reshape(-1, 3)
        if at_collector is None:
            net_j = [table.motoring_j - train.recovery * table.braking_j for table in tables]
        else:
            drawn = at_collector[0] / train.efficiency
            returned = at_collector[1] * train.efficiency
            net_j = [drawn * table.motoring_j - returned * table.electric_braking_j for table in tables]
        joules = np.array([one.T for one in net_j]).reshape(-1, INTERVALS + 1, 3)
        return cls(fastest_s @ _PARABOLA, joules @ _PARABOLA, _monotone_slopes(joules) @ _PARABOLA)


def _monotone_slopes(values: Floats) -> Floats:
    """Harmonic means of the steps to either side, with which a cubic never overshoots its knots."""
    steps = np.diff(values, axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    same_sign = before * after > 0
    inner = 2 * before * after * same_sign / np.where(same_sign, before + after, 1.0)
    return np.concatenate([steps[:, :1], inner, 0 * steps[:, :1]], axis=1)


def run_table(train: Train, way: Way) -> RunTable:
    return train.prepared.latest(f"table of {way}", None, lambda: _tabulated(train, way))


def _tabulated(train: Train, way: Way) -> RunTable:
    course = course_for(train, way)
    slack = (_FIRST_ROOT + _ROOT_STEP * np.arange(INTERVALS + 1)) ** 2 - _SOFTENING
    metres = np.diff(course.position_m)
    fastest_s = []
    squared = []
    sums_j = []
    for share in (0.0, 0.5, 1.0):
        loaded = LoadedTrain.of(train, share * HEAVIEST * train.mass_kg)
        fastest_s.append(running_time_s(course, steady_run(loaded, course, math.inf)))
        squared.append(least_energy_runs(loaded, course, fastest_s[-1] / (1 - slack), 0))
        speed = np.sqrt(squared[-1])
        work_j = wheel_work_j(loaded, speed[:, :-1], speed[:, 1:], metres, course.gradient)
        mean_speed = (speed[:, :-1] + speed[:, 1:]) / 2
        electric_j = electric_braking_j(loaded, work_j, mean_speed, metres / mean_speed)
        sums_j.append(np.sum([np.maximum(work_j, 0.0), np.maximum(-work_j, 0.0), electric_j], axis=2))
    return RunTable(course, np.array(fastest_s), np.array(squared, dtype=np.float32), *np.swapaxes(sums_j, 0, 1))


def fastest_passing_s(train: Train, way: Way, position_m: Floats) -> Floats:
    """When a full train that drives as fast as it can reaches each of these positions."""

    def fastest() -> tuple[Floats, Floats]:
        payload_kg = min(train.capacity * train.passenger_mass_kg, HEAVIEST * train.mass_kg)
        course = course_for(train, way)
        speed = np.sqrt(steady_run(LoadedTrain.of(train, payload_kg), course, math.inf))
        return course.position_m, passing_times_s(course, speed)

    return np.interp(position_m, *train.prepared.latest(f"fastest over {way}", None, fastest))


@formula
def parabola(terms: tuple[float, float, float], laden: float) -> tuple[float, float]:
    """Its value and slope."""
    return terms[0] + laden * (terms[1] + laden * terms[2]), terms[1] + 2 * laden * terms[2]


@formula
def knot_of(ratio: float) -> tuple[int, float, float]:
    """For the fastest time over the running time: the knot before it, the way on from there, and that way's slope."""
    root = math.sqrt(min(max(1 - ratio, 0.0), _MOST_SLACK) + _SOFTENING)
    place = (root - _FIRST_ROOT) / _ROOT_STEP
    knot = min(int(place), INTERVALS - 1)
    return knot, place - knot, -0.5 / (root * _ROOT_STEP)


@formula
def haste_of(ratio: float) -> float:
    """By how much the fastest run must be speeded up to take the running time."""
    return min(max(ratio, 1.0), _HARDEST)


@formula
def _cubic(curves: EnergyCurves, way: int, knot: int, term: int, on: float) -> tuple[float, float]:
    first = curves.joules[way, knot, term]
    leaves = curves.slopes[way, knot, term]
    step = curves.joules[way, knot + 1, term] - first
    arrives = curves.slopes[way, knot + 1, term]
    square = 3 * step - 2 * leaves - arrives
    cube = leaves + arrives - 2 * step
    return first + on * (leaves + on * (square + on * cube)), leaves + on * (2 * square + 3 * on * cube)


@formula
def curve_energy(curves: EnergyCurves, way: int, run_s: float, payload: float) -> tuple[float, float, float]:
    """Joules, and their derivatives by the running time and by `payload`, which is a share of the empty mass."""
    laden = min(payload / HEAVIEST, 1.0)
    time = max(run_s, 1e-3)
    terms = curves.fastest_s[way, 0], curves.fastest_s[way, 1], curves.fastest_s[way, 2]
    fastest_s, fastest_by_laden = parabola(terms, laden)
    ratio = fastest_s / time
    knot, on, on_by_ratio = knot_of(ratio)
    constant, constant_by_on = _cubic(curves, way, knot, 0, on)
    linear, linear_by_on = _cubic(curves, way, knot, 1, on)
    square, square_by_on = _cubic(curves, way, knot, 2, on)
    joules, by_laden = parabola((constant, linear, square), laden)
    by_ratio = parabola((constant_by_on, linear_by_on, square_by_on), laden)[0] * on_by_ratio
    if ratio > 1:
        haste = haste_of(ratio)
        by_ratio = 2 * haste * joules if haste == ratio else 0.0
        joules *= haste * haste
        by_laden *= haste * haste
    by_run = -by_ratio * ratio / time
    if payload > HEAVIEST:
        heavier = (1 + payload) / (1 + HEAVIEST)
        return joules * heavier, by_run * heavier, joules / (1 + HEAVIEST)
    return joules, by_run, (by_laden + by_ratio * fastest_by_laden / time) / HEAVIEST
