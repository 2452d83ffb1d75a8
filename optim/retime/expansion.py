"""The simulator near a timetable: slopes and curvatures of passenger time and of energy, kept apart.

They are in multiples of the objective's typical curvature. A price turns a share of energy into a share of passenger
time.
"""

from typing import NamedTuple

import numpy as np

from railtide.optim.retime.energy import SuppliedEnergy, TractionEnergy
from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.retime.program import EventTerms
from railtide.optim.retime.variables import Variables
from railtide.optim.search.curvature import PROBE_S, Curvature
from railtide.optim.search.goal import passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Floats
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.rules.limits.rows import in_order
from railtide.sim.rules.table import Kind

TIMING_ON_TRIPS = 0.3
TIMING_ON_LEGS = 0.05
"""The shares of the supply's cautious bound on that curvature which a step heeds."""
SLIGHT = 0.1
"""A change of train whose force is under this share of a usual load is left to the damping."""


class Expansion(NamedTuple):
    smoothing_s: float
    time_s: float
    energy_j: float
    needed_dwell_s: Floats
    passengers: float
    """The objective without energy."""
    gradient: Floats
    """Of that, by event."""
    waiting: EventTerms
    """Its curvature in the headways."""
    transfers: EventTerms
    """Its corners where a change of train is only just made."""
    energy_slope: Floats
    """By leg, as are the next two."""
    energy_curvature: Floats
    load: Floats
    """What a second costs those on board."""


class Expander:
    """With `weighted`, the passengers' part and the price are the scenario's. Else that part is passenger time."""

    def __init__(
        self, problem: Problem, variables: Variables, weighted: bool, supplied: bool, parameters: RetimingParameters
    ) -> None:
        self._problem = problem
        self._variables = variables
        self._parameters = parameters
        problem.evaluate(problem.start)
        totals = problem.totals
        self.energy = SuppliedEnergy(problem) if supplied else TractionEnergy(problem)
        time_s = max(passenger_time_s(totals), 1.0)
        energy_j = max(totals.energy_j, 1.0)
        timed = Weights(parameters.first_price / energy_j, 1 / time_s, 1 / time_s, 1 / time_s, 0.0, 0.0, 0.0)
        weights = problem.kernel.weights if weighted else timed
        with problem.weighed(weights):
            self._curvature = Curvature(problem)
        self._weights = weights._replace(energy=0.0)
        self.price = weights.energy * energy_j
        self.per_second = 1 / time_s / self._curvature.unit
        self.per_joule = 1 / max(self.energy.around(problem.start).joules, 1.0) / self._curvature.unit
        limits = problem.limits
        promised = np.isin(limits.kind, (Kind.CONNECTION, Kind.LAST_CONNECTION))
        self._connections = limits.only(promised & ~np.append(problem.fixed, True)[limits.before])
        timetable = problem.timetable
        self._departures = in_order(timetable, timetable.runs[timetable.stops[timetable.runs]])

    def make_end_wait_dearer(self) -> None:
        self._weights = self._weights._replace(end_wait=8 * max(self._weights.end_wait, self._weights.travel))

    def _connected(self, times: Floats, spare_s: float) -> Floats:
        """With the feeders of promised connections so early that these are made.

        A limit holds only once a descent has converged. Until then, missing one by a moment would cost a whole wait.
        """
        rows = self._connections
        halfway = (times[rows.before - 1] + times[rows.before]) / 2
        connected = times.copy()
        np.minimum.at(connected, rows.before, np.maximum(times[rows.after] - rows.least - spare_s, halfway))
        return connected

    def around(self, times: Floats, smoothing_s: float, with_gradient: bool) -> Expansion:
        problem = self._problem
        curvature = self._curvature
        connected = self._connected(times, smoothing_s)
        with problem.weighed(self._weights):
            evaluation = problem.evaluate(connected, smoothing_s)
            waiting = EventTerms.squares(*curvature.headways, curvature.headway_weights(times))
            gradient = problem.gradient() if with_gradient else np.zeros(len(times))
        energy = self.energy.around(connected)
        # Trains that share a leg move alike, so little of the curvature in their timing acts on it.
        bend = np.abs(self._variables.by_leg(energy.timing_curvature)) * TIMING_ON_LEGS
        bend[self._variables.first[:-1]] *= TIMING_ON_TRIPS / TIMING_ON_LEGS
        bend[2::2] += energy.run_curvature[:-1]
        load = np.zeros(len(times))
        load[1::2] = problem.flows.load * self._weights.travel / curvature.unit
        load[2::2] = load[1:-1:2]
        return Expansion(
            smoothing_s,
            passenger_time_s(problem.totals),
            energy.joules,
            evaluation.dwell_shortfall + connected[1::2] - connected[0::2],
            evaluation.objective / curvature.unit,
            gradient / curvature.unit,
            waiting,
            self._transfers(times, max(smoothing_s, PROBE_S), SLIGHT * float(load.mean())),
            self._variables.by_leg(energy.gradient) * self.per_joule,
            bend * self.per_joule,
            load,
        )

    def _transfers(self, times: Floats, width_s: float, least_force: float) -> EventTerms:
        """A group reaches its platform evenly, so each second by which its last member is late costs a share of it a
        headway. That corner is far sharper than anything else in the objective, and the best times lie right on it.

        Each group has a corner at the departure before its last member comes, and one at the departure after.
        """
        problem = self._problem
        moves = problem.kernel.tables.moves
        walkers = problem.kernel.work.walkers
        calls = self._departures
        group = np.flatnonzero((walkers.passengers > 0) & (moves.call >= 0) & (len(calls) > 0))
        # One axis holds all platforms, each with a stretch that is longer than the horizon.
        stretch_s = 2 * problem.scenario.end + self._parameters.transfer_reach_s
        platform = problem.timetable.platform[calls]
        leaves = platform * stretch_s + times[2 * calls + 1]
        headway_s = np.minimum(np.append(leaves[1:], np.inf), platform * stretch_s + problem.scenario.end) - leaves
        last_comes = moves.platform[group] * stretch_s + walkers.begins[group] + walkers.duration_s[group]
        after = np.searchsorted(leaves, last_comes)
        departure = np.append(after - 1, after) % max(len(calls), 1)
        group = np.tile(group, 2)
        late_s = np.tile(last_comes, 2) - leaves[departure]
        rate = walkers.passengers[group] / np.maximum(walkers.duration_s[group], width_s)
        force = rate * headway_s[departure] * self._weights.wait / self._curvature.unit
        kept = np.flatnonzero((np.abs(late_s) < self._parameters.transfer_reach_s) & (force > least_force))
        terms = EventTerms.squares(
            2 * calls[departure[kept]] + 1, 2 * moves.call[group[kept]], force[kept] / (2 * width_s)
        )
        # The gradient already holds each corner's present force, so the term has only its change.
        present = np.clip(terms.weight * (late_s[kept] + width_s), 0.0, force[kept])
        offset = late_s[kept] + width_s - present / terms.weight
        return terms._replace(offset=offset, least=-present, most=force[kept] - present)
