"""A timetable as few variables: each trip's time, and one run or dwell for each place and period, with exceptions.

A *leg* is the run or dwell that ends with an event. A train takes the legs of the period in which it reaches the
platform, so that a change of period moves a headway by a few legs only. Were it by trip, a fast trip would catch the
slow one ahead.
"""

import numpy as np

from railtide.optim.retime.program import Layout, Terms, gather, spread
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import Sequences

PROBES = 8
TIGHT_S = 120.0


def random_signs(random: np.random.Generator, size: int) -> list[Floats]:
    """A few series, which are shifts of one."""
    signs = random.integers(2, size=size + PROBES) * 2.0 - 1
    return [signs[shift : shift + size] for shift in range(PROBES)]


def _usual_keys(problem: Problem, starts: Floats) -> Ints:
    """By event: its place and period, as a negative number. A leg that follows no profile has its event's number."""
    timetable, own = problem.timetable, np.arange(len(problem.start))
    if not problem.step_s:
        return own
    place = 2 * timetable.platform + timetable.stops
    places = 2 * len(problem.scenario.platforms) + 1
    period = np.maximum(np.searchsorted(starts, timetable.arrival, side="right") - 1, 0)
    dwell = (period * places + place) * places
    keys = -1 - np.column_stack([np.roll(dwell, 1) + place + 1, dwell]).ravel()
    return np.where(problem.fixed, own, keys)


class Profiles:
    """Events with the same key share a variable. Those whose key is not their usual one are the exceptions."""

    def __init__(self, problem: Problem, periods: Floats | None = None) -> None:
        self.sequences = Sequences.of(problem.scenario, problem.timetable)
        self.first = 2 * problem.timetable.first_call
        self.outer = np.zeros(len(problem.start), dtype=np.bool_)
        """By leg: it is not between a trip's first departure and its last arrival, and follows no profile."""
        self.outer[np.concatenate([self.first[:-1], self.first[:-1] + 1, self.first[1:] - 1])] = True
        keys = _usual_keys(problem, period_starts(problem.scenario) if periods is None else periods)
        self.usual = np.where(self.outer, np.arange(len(keys)), keys)
        self.trip = np.repeat(problem.timetable.trip, 2)
        middle = (self.first[:-1] + self.first[1:]) // 2
        earliest, latest = problem.windows
        leaves = self.first[:-1] + 1
        # A trip that can hardly move is anchored where it begins, so that a bound on one variable says so.
        tight = (latest - earliest)[leaves] < np.minimum((latest - earliest)[middle], TIGHT_S)
        self._anchor = np.where(problem.fixed[leaves - 1], leaves - 1, np.where(tight, leaves, middle))
        self._by_event = Layout(np.arange(len(self.usual)), self.first, self._anchor)
        self.rekey(self.usual)

    def rekey(self, keys: Ints) -> None:
        self.keys = keys
        self._distinct, self.example, variable, self.members = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        self.layout = Layout(variable, self.first, self._anchor)
        self.fingerprints = self.moves(
            np.random.default_rng(0).integers(2**42, size=len(self.members)).astype(np.float64)
        )
        """By event: numbers such that two sums of events are equal only if they change alike with the variables."""

    @property
    def exceptional(self) -> Bools:
        return np.asarray(self.keys != self.usual)

    def unlike(self, keys: Ints) -> int:
        """The departures that these keys let be unlike the train ahead's."""
        return int(self.sequences.unlike(keys.astype(np.float64)).sum())

    def profile_of(self, events: Ints) -> Ints:
        """The variable that these exceptions depart from, or -1 where no train has it any more."""
        found = np.searchsorted(self._distinct, self.usual[events]).clip(max=len(self._distinct) - 1)
        return np.where(self._distinct[found] == self.usual[events], found, -1)

    def legs(self, times: Floats) -> Floats:
        """By event. A trip's first event stands for the time of the trip."""
        legs = np.diff(times, prepend=0.0)
        legs[self.first[:-1]] = times[self._anchor]
        return legs

    def times(self, legs: Floats) -> Floats:
        times = np.empty(len(legs))
        spread(self._by_event, legs, times)
        return times

    def by_leg(self, forces: Floats) -> Floats:
        """Forces on the events, as forces on the legs."""
        gathered = np.zeros(len(self.keys))
        gather(self._by_event, forces, gathered)
        return gathered

    def moves(self, x: Floats) -> Floats:
        """Of the events and the clock's zero, when the variables move by `x`."""
        move = np.zeros(len(self.keys) + 1)
        spread(self.layout, x, move)
        return move

    def gathered(self, forces: Floats) -> Floats:
        """Forces on the events, as forces on the variables."""
        x = np.zeros(len(self.members))
        gather(self.layout, forces, x)
        return x

    def summed(self, by_leg: Floats) -> Floats:
        return np.bincount(self.layout.variable, by_leg, len(self.members)).astype(np.float64)

    def extreme(self, by_leg: Floats, which: np.ufunc) -> Floats:
        """By variable: `np.maximum` or `np.minimum` over its legs."""
        found = by_leg[self.example]
        which.at(found, self.layout.variable, by_leg)
        return found

    def diagonal(self, terms: Terms, ridge: Floats | None, random: np.random.Generator) -> Floats:
        """An estimate of what these add to each variable's curvature, from forces of random sign."""
        roots, events, total = np.sqrt(terms.weight), len(self.keys), np.zeros(len(self.members))
        ridge_roots = None if ridge is None else np.sqrt(ridge)
        for signs in random_signs(random, len(roots) + events):
            forces = terms.on_events(roots * signs[events:], events + 1)
            if ridge_roots is not None:
                forces[:-1] += ridge_roots * signs[:events]
            total += self.gathered(forces) ** 2
        return total / PROBES
