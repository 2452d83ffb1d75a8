"""One run as a driver would be told it: the speed all along, the top speed, and where to coast and to brake."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.settings import Train
from railtide.sim.traction.course import TrackCells, Way
from railtide.sim.traction.driving import (
    LoadedTrain,
    course_for,
    least_energy_runs,
    passing_times_s,
    steady_run,
    wheel_work_j,
)

_HALVINGS = 5
_IDLE_M_S2 = 0.002
"""A smaller force for each kilogram counts as coasting."""


@dataclass(frozen=True, eq=False)
class DrivenRun:
    train: LoadedTrain
    course: TrackCells
    speed_m_s: Floats
    """At the ends of the course's cells."""

    @classmethod
    def of(cls, train: Train, way: Way, load: float, seconds: float | None = None) -> "DrivenRun":
        """The run of least energy in `seconds`. Without them, or with too few, the fastest."""
        loaded = LoadedTrain.of(train, load * train.passenger_mass_kg)
        course = course_for(train, way)
        if seconds is None:
            return cls(loaded, course, np.sqrt(steady_run(loaded, course, float(train.max_speed_m_s))))
        return cls(loaded, course, np.sqrt(least_energy_runs(loaded, course, np.array([float(seconds)]), _HALVINGS)[0]))

    @property
    def run_s(self) -> float:
        return float(passing_times_s(self.course, self.speed_m_s)[-1])

    @cached_property
    def work_j(self) -> Floats:
        """By cell, at the wheels."""
        speed = self.speed_m_s
        course = self.course
        return wheel_work_j(self.train, speed[:-1], speed[1:], np.diff(course.position_m), course.gradient)

    @property
    def motoring_j(self) -> float:
        return float(np.maximum(self.work_j, 0.0).sum())

    @cached_property
    def regime(self) -> Floats:
        """By cell: 1 for motoring, 0 for coasting and -1 for braking."""
        idle_j = _IDLE_M_S2 * self.train.inertia_kg * np.diff(self.course.position_m)
        return np.where(np.abs(self.work_j) > idle_j, np.sign(self.work_j), 0.0)

    @property
    def brake_from_m(self) -> float:
        """Where the braking for the stop begins."""
        return float(self.course.position_m[np.flatnonzero(self.regime >= 0).max(initial=-1) + 1])

    @property
    def coast_from_m(self) -> float:
        """Where the power is shut off for the last time, or NaN if the train then brakes at once."""
        after = np.flatnonzero(self.regime > 0).max(initial=-1) + 1
        return float(self.course.position_m[after]) if (self.regime[after:] == 0).any() else math.nan
