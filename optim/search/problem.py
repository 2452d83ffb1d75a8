"""The one interface through which optimizers see the simulator.

The decisions are the times of all events: call `c` arrives at `times[2c]` and departs at `times[2c + 1]`. Trips, stops
and the order of trains are those of the timetable that the problem was made from.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.engines.kernel.engine import Kernel, objective_of
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Flows
from railtide.sim.rules.constraints import Constraints
from railtide.sim.rules.limits.holding import Graph, hold
from railtide.sim.traction.drives import energy_derivatives


class Evaluation(NamedTuple):
    objective: float
    finished: float
    dwell_shortfall: Floats
    """By call: what the passengers need, less the dwell. Minus infinity where they set no limit."""


class Problem(Constraints):
    """The constraints on a retiming, with the objective and its gradient."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.scenario, self.timetable, self.margins, self.frozen, self.extra, self.lenient)

    @cached_property
    def kept(self) -> dict[str, object]:
        """What a method has prepared for this problem, to use again on its next task."""
        return {}

    def twin(self) -> "Problem":
        """The same problem with work arrays of its own, for another thread."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), kept={})
        twin.kernel = Kernel(self.model, self.kernel.weights)
        twin.graph = Graph.of(self.limits, self.start)
        return twin

    @property
    def flows(self) -> Flows:
        """Of the last evaluation, until the next overwrites them."""
        return self.kernel.flows

    def evaluate(self, times: Floats, smoothing: float = 0.0) -> Evaluation:
        """`smoothing` is the width in seconds over which the model's corners are rounded."""
        shortfall = self.dwell_shortfall(times, smoothing)
        return Evaluation(objective_of(self.kernel.weights, self.totals), self.totals.finished, shortfall)

    def gradient(self, multipliers: Floats | None = None) -> Floats:
        """At the last evaluation: of the objective, plus `multipliers @ dwell_shortfall`."""
        if multipliers is None:
            return self.kernel.gradient()
        below_cap = self.flows.crowd_dwell_s + self.crowd_margin_s < self.longest_dwell
        gradient = self.kernel.gradient(multipliers * below_cap)
        gradient[0::2] += multipliers
        gradient[1::2] -= multipliers
        return gradient

    def energy_derivatives(self, times: Floats, probe_s: float) -> Floats:
        """[2, call]: the slope and the curvature, never negative, of its run's joules at the last loads."""
        return energy_derivatives(self.model.drives, times, self.flows.load, probe_s)[:2]

    @contextmanager
    def weighed(self, weights: Weights) -> Iterator[None]:
        """Inside, the objective has these weights."""
        kernel = self.kernel
        stated = self.kernel.weights
        kernel.weights = weights
        kernel.tables = kernel.tables._replace(weights=weights)
        try:
            yield
        finally:
            kernel.weights = stated
            kernel.tables = kernel.tables._replace(weights=stated)

    def compile(self) -> None:
        """Have everything that SQP needs compiled now, and not against a deadline or by each worker at once."""
        hold(self.graph, np.append(self.start, 0.0))
        self.evaluate(self.start)
        self.gradient()
        self.energy_derivatives(self.start, 1.0)
