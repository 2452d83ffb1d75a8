"""Which runs and dwells depart from their period's: few, and only where that mends a clash or is worth much."""

import numpy as np

from railtide.optim.retime.bounds import Interval
from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.retime.program import Pulls
from railtide.optim.retime.variables import Variables
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.operable.shares import allowed_counts
from railtide.sim.rules.profiles import medians
from railtide.sim.rules.table import ALIKE_S

SEEDS_S = (1e-6, 5.0, 20.0)
"""A leg begins as an exception if it is further from its profile than the first of these that leaves few enough."""
NEW_SHARE = 1 / 12
"""Of the departures that may be unlike the train ahead's, the share that one step may make exceptions."""


class Exceptions:
    def __init__(self, problem: Problem, variables: Variables, parameters: RetimingParameters) -> None:
        self._variables = variables
        self._parameters = parameters
        self._line = np.repeat(problem.timetable.line, 2)
        self._pull = parameters.pull
        self.allowed = allowed_counts(problem.scenario, problem.timetable, variables.sequences)[1]
        """The departures that the rule lets be unlike the train ahead's."""
        self._unavoidable = variables.unlike(variables.usual)
        """Those that the changes of period make so."""
        self._room = self.allowed - self._unavoidable

    def allow_fewer(self) -> None:
        self._room = min(0.6 * self._room, self._room)

    def _spare(self, keys: Ints) -> float:
        """How many more departures may be unlike, before the descent has used its share of the room."""
        return float(self._unavoidable + self._parameters.exceptions_share * self._room - self._variables.unlike(keys))

    @property
    def too_many(self) -> bool:
        return self._spare(self._variables.keys) < 0

    def seed(self, times: Floats) -> Floats:
        """Make exceptions of the legs that differ from the usual, and return legs that agree with the keys.

        Equal exceptions of a line share a variable.
        """
        variables = self._variables
        legs = variables.legs(times)
        usual = medians(variables.usual, legs)
        for least_s in SEEDS_S:
            events = np.flatnonzero(np.abs(legs - usual) > least_s)
            alike = np.stack([variables.usual[events], self._line[events], legs[events].round(6)])
            _, example, number = np.unique(alike, axis=1, return_index=True, return_inverse=True)
            keys = variables.usual.copy()
            keys[events] = events[example][number]
            if variables.unlike(keys) <= 3 * self.allowed:
                break
        variables.rekey(keys)
        return np.where(variables.exceptional, legs, usual)

    def pulls(self, values: Floats, usual_load: float) -> Pulls:
        """What draws each exception back to its profile, when the variables have these values."""
        variables = self._variables
        profile = variables.profile_of(variables.example)
        own = np.flatnonzero((profile >= 0) & variables.exceptional[variables.example])
        offset = values[own] - values[profile[own]]
        fading = 1 + np.abs(offset) / self._parameters.far_s
        most = np.asarray(self._pull * usual_load * variables.members[own] / fading, dtype=np.float64)
        return Pulls(own, profile[own], offset, most / ALIKE_S, most)

    def revise(
        self, values: Floats, forces: Floats, bounds: Interval, trips: Bools, usual_load: float, movable: Bools
    ) -> Floats:
        """Drop the exceptions that have come back, add those that pay, and return legs that agree with the new keys.

        `forces` and `bounds` are by leg, and `movable` is by variable. Each of the marked `trips` may get one more
        exception. With a usual load of zero, nothing draws an exception back.
        """
        variables = self._variables
        parameters = self._parameters
        pulls = self.pulls(values, usual_load)
        near = (np.abs(pulls.offset) < ALIKE_S) & movable[pulls.a] & (usual_load > 0)
        back = np.isin(variables.of_leg, pulls.a[near], kind="table")
        values = values.copy()
        values[pulls.a[near]] = values[pulls.b[near]]
        legs = values[variables.of_leg]

        # Each trip puts forward the leg that would gain most if it were free, after two departures' worth of pull.
        pull = self._pull * usual_load
        room_s = np.where(forces > 0, legs - bounds.low, bounds.high - legs).clip(0.0, parameters.stride_s)
        gain = np.where((variables.members[variables.of_leg] > 1) & ~back, (np.abs(forces) - 2 * pull) * room_s, 0.0)
        most = np.maximum.reduceat(gain, variables.first[:-1])[variables.trip]
        best = np.maximum.reduceat(np.where(gain == most, np.arange(len(gain)), 0), variables.first[:-1])
        crowded, relief = self._crowded(variables.summed(forces) * movable * parameters.crowd_exceptions, bounds)
        events = np.append(best, crowded)
        gains = np.append(gain[best] * trips, relief)

        keys = np.where(back, variables.usual, variables.keys)
        too_many = self._spare(keys) < 0
        self._pull = float(np.clip(self._pull * (2 if too_many else 1 / 1.2), parameters.pull, 100 * parameters.pull))
        candidates = np.flatnonzero(gains > 0)
        # An exception makes two departures unlike: its own, and that of the train behind.
        count = max(int(min(self._spare(keys) / 2, NEW_SHARE * self._room + 1)), 0)
        taken = events[candidates[np.argsort(-gains[candidates], kind="stable")[:count]]]
        keys[taken] = len(keys) + taken
        if (keys != variables.keys).any():
            variables.rekey(keys)
        return legs

    def _crowded(self, force: Floats, bounds: Interval) -> tuple[Ints, Floats]:
        """The legs whose own crowd sets the dwell of all that share it, and what the others gain without each."""
        variables = self._variables
        uneven = variables.extreme(bounds.low, np.maximum) > variables.extreme(bounds.low, np.minimum)
        events = np.flatnonzero((uneven & (force > 0))[variables.of_leg])
        events = events[np.lexsort((-bounds.low[events], variables.of_leg[events]))]
        group = variables.of_leg[events]
        low = bounds.low[events]
        head = np.searchsorted(group, group)
        freed = np.arange(len(events)) - head
        each = (low[head] - low) * force[group] * (1 - freed / variables.members[group]) / np.maximum(freed, 1)
        best = np.zeros(len(force))
        np.maximum.at(best, group, each)
        cut = np.zeros(len(force), dtype=np.int64)
        np.maximum.at(cut, group, np.where((each == best[group]) & (each > 0), freed, 0))
        return events[freed < cut[group]], best[group][freed < cut[group]]
