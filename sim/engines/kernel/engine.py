"""The compiled engine's interface: the totals of any retiming of one model, and the objective's gradient."""

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.compiled import entry, formula
from railtide.sim.engines.kernel.costs import costs, costs_adjoint
from railtide.sim.engines.kernel.sweep import sweep, sweep_adjoint
from railtide.sim.engines.kernel.tables import (
    Adjoints,
    Tables,
    Weights,
    Work,
    adjoints_for,
    tables_of,
    tape_for,
    work_for,
)
from railtide.sim.engines.model import Flows, Model, Outcome, Totals


@formula
def objective_of(weights: Weights, totals: Totals) -> float:
    return (
        weights.energy * totals.energy_j
        + weights.travel * (totals.ride_s + totals.transfer_s + totals.walk_s)
        + weights.wait * totals.wait_s
        + weights.end_wait * totals.end_wait_s
        + weights.left_wait * totals.left_wait_s
        + weights.crowding * totals.crowding_s
        + weights.early_end * totals.early_end_s
    )


@entry
def _forward(tables: Tables, work: Work, times: Floats, smoothing: float) -> tuple[float, ...]:
    """A plain tuple, because numba runs Python code to return a named one, and crashes if Ctrl-C comes just then."""
    sweep(tables, work, times, smoothing)
    return costs(tables, work, times, smoothing)[:]


@formula
def forward(tables: Tables, work: Work, times: Floats, smoothing: float) -> Totals:
    return Totals(*_forward(tables, work, times, smoothing))


@entry
def _backward(
    tables: Tables, work: Work, by: Adjoints, times: Floats, smoothing: float, by_crowd_dwell: Floats
) -> None:
    costs_adjoint(tables, work, by, times, smoothing, by_crowd_dwell)
    sweep_adjoint(tables, work, by, smoothing)


class Kernel:
    """Owns its work arrays and reuses them, so one instance serves one thread."""

    def __init__(self, model: Model, weights: Weights) -> None:
        self.model = model
        self.weights = weights
        self.tables = tables_of(model, weights)
        self.work = work_for(model, self.tables)
        self._adjoints: Adjoints | None = None
        self._times = model.timetable.times
        self._smoothing = 0.0

    @property
    def flows(self) -> Flows:
        """Of the last run, until the next overwrites them."""
        return self.work.flows

    def run(self, times: Floats, smoothing: float = 0.0) -> Totals:
        self._times[:] = times
        self._smoothing = float(smoothing)
        return forward(self.tables, self.work, self._times, self._smoothing)

    def objective(self, times: Floats, smoothing: float = 0.0) -> float:
        return objective_of(self.weights, self.run(times, smoothing))

    def gradient(self, by_crowd_dwell: Floats | None = None) -> Floats:
        """The derivative of objective + `by_crowd_dwell @ flows.crowd_dwell_s` by each time of the last run."""
        tape = self.work.tape
        crowds, deliveries = tape.used.tolist()
        if crowds > len(tape.crowds) or deliveries > len(tape.call):
            (rows, width) = self.tables.calls.boards.shape
            calls = len(self.flows.load)
            self.work = self.work._replace(tape=tape_for(calls, width, min(2 * crowds + 8, rows), 2 * deliveries + 8))
            forward(self.tables, self.work, self._times, self._smoothing)
        if self._adjoints is None:
            self._adjoints = adjoints_for(self.work)
        if by_crowd_dwell is None:
            by_crowd_dwell = np.zeros(len(self.flows.load))
        _backward(self.tables, self.work, self._adjoints, self._times, self._smoothing, by_crowd_dwell)
        return self._adjoints.times.copy()

    def outcome(self, times: Floats, driven_s: Floats | None = None) -> Outcome:
        """`driven_s` is, by call, the running time that energy is charged for, where a train also stood on the way."""
        if driven_s is not None:
            self.work.standing_s[:-1] = times[2::2] - times[1:-1:2] - driven_s[:-1]
        totals = self.run(times)
        self.work.standing_s[:] = 0.0
        platforms = self.work.platforms
        changing = self.work.walkers.rows[: len(self.model.routing.moves.share)].copy()
        flows = Flows._make(column.copy() for column in self.flows)
        return Outcome(totals, flows, platforms.wait_s.copy(), platforms.end_wait_s.copy(), changing)
