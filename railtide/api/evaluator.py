"""The simulator at kernel speed, for an optimizer of the user's own."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.data.ranges import DURATION, TIME
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.objective import with_nominal_values
from railtide.sim.errors import InputError


class Evaluator:
    """Scores retimings of one timetable, by default the scenario's own. One instance serves one thread.

    The decisions are the seconds of all arrivals and departures, as in `Timetable.times`. The trips, their stops, the
    order of trains and the passengers' routes stay as they are.
    """

    def __init__(self, scenario: ScenarioLike, timetable: TimetableLike = None) -> None:
        inputs = resolve(scenario, timetable)
        self._problem = Problem(with_nominal_values(inputs.scenario), inputs.timetable)
        self._last: tuple[Floats, float] | None = None

    @property
    def start(self) -> Floats:
        """The decisions of the timetable as it is written."""
        return self._problem.start.copy()

    @property
    def limits(self) -> LinearConstraint:
        """Every limit but the needed dwell, as sparse rows `lb <= A @ times`."""
        rows = self._problem.limits
        events = len(self._problem.start)
        before, after, least = (column[np.isfinite(rows.least)] for column in rows[:3])
        entries = np.repeat([1.0, -1.0], len(least)), (np.tile(np.arange(len(least)), 2), np.append(after, before))
        return LinearConstraint(sparse.csr_array(entries, shape=(len(least), events + 1))[:, :events], least, np.inf)

    def objective(self, times: ArrayLike, smoothing: float = 0.0) -> float:
        """The weighted objective. `smoothing` rounds the model's corners over so many seconds."""
        DURATION.check("smoothing", smoothing)
        self._last = self._checked(times), smoothing
        return self._problem.evaluate(*self._last).objective

    def gradient(self, times: ArrayLike, smoothing: float = 0.0) -> Floats:
        """Of the objective, exactly. It is cheapest right after `objective` with the same arguments."""
        if self._last is None or self._last[1] != smoothing or not np.array_equal(self._last[0], np.asarray(times)):
            self.objective(times, smoothing)
        return self._problem.gradient()

    def dwell_shortfall(self, times: ArrayLike) -> Floats:
        """By call: the seconds that its passengers need, less its dwell. Minus infinity where they set no limit."""
        self._last = self._checked(times), 0.0
        return self._problem.evaluate(*self._last).dwell_shortfall

    def repair(self, times: ArrayLike) -> Floats:
        """The decisions with trains held until no limit is broken. Raises InfeasibleError if that fails."""
        self._last = None
        return self._problem.repair(self._checked(times))

    def timetable(self, times: ArrayLike) -> Timetable:
        """The decisions as a timetable, to simulate or to save."""
        times = self._checked(times)
        backwards = np.diff(times) < 0
        backwards[2 * self._problem.timetable.first_call[1:-1] - 1] = False
        if backwards.any():
            trip = self._problem.timetable.trips[self._problem.timetable.trip[np.argmax(backwards) // 2]]
            raise InputError(f'Time runs backwards on trip "{trip.id}". Pass the times through repair first.')
        return self._problem.timetable.retimed(times)

    def _checked(self, times: ArrayLike) -> Floats:
        given = np.array(times, dtype=np.float64)
        if given.shape != self._problem.start.shape:
            raise InputError(f"The times have the shape {given.shape}. Give {len(self._problem.start):,}, as in start.")
        if not (sound := TIME.holds(given)).all():
            raise InputError(f"Time number {np.argmin(sound)} is {given[np.argmin(sound)]}. Give {TIME}.")
        return given
