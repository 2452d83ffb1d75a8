"""A timetable as few variables: each trip's time, and one run or dwell for each place and period, with exceptions.

A *leg* is the run or dwell that ends with an event. A trip's first event has no leg, and stands for the trip's time.
"""

import numpy as np

from railtide.optim.retime.program import EventTerms, LegLayout, gather, spread
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.operable.shares import Sequences
from railtide.sim.rules.profiles import Profiles

PROBES = 8
"""Series of random signs from which a diagonal is estimated."""
NARROW_WINDOW_S = 120.0


def random_signs(random: np.random.Generator, size: int) -> list[Floats]:
    """`PROBES` series, which are shifts of one."""
    signs = random.integers(2, size=size + PROBES) * 2.0 - 1
    return [signs[shift : shift + size] for shift in range(PROBES)]


def _usual_keys(problem: Problem, period_starts: Floats | None) -> Ints:
    """By event: its place and period, as a negative number. A leg that follows no profile has its event's number."""
    timetable = problem.timetable
    own = np.arange(len(problem.start))
    if not problem.step_s:
        return own
    place = 2 * timetable.platform + timetable.stops
    places = 2 * len(problem.scenario.platforms) + 1
    period = Profiles(problem.scenario, timetable, period_starts).period(timetable.arrival)
    dwell = (period * places + place) * places
    run = np.roll(dwell, 1) + place + 1
    if problem.steps.step_s > problem.step_s:
        dwell = run  # A run and the dwell after it must add up to whole steps, so they change together.
    keys = 2 * np.column_stack([run, dwell]).ravel() + own % 2
    return np.where(problem.fixed, own, -1 - keys)


def _anchors(problem: Problem) -> Ints:
    """By trip: the event that stays where it is when runs and dwells change.

    That is its middle. A trip that can hardly move is anchored where it begins, so that one variable's bounds say so.
    """
    first = 2 * problem.timetable.first_call
    middle = (first[:-1] + first[1:]) // 2
    leaves = first[:-1] + 1
    earliest, latest = problem.windows
    room_s = latest - earliest
    narrow = room_s[leaves] < np.minimum(room_s[middle], NARROW_WINDOW_S)
    return np.where(problem.fixed[leaves - 1], leaves - 1, np.where(narrow, leaves, middle))


class Variables:
    """Events with the same key share a variable. Those whose key is not their usual one are the exceptions."""

    def __init__(self, problem: Problem, period_starts: Floats | None = None) -> None:
        events = np.arange(len(problem.start))
        self.sequences = Sequences.of(problem.scenario, problem.timetable)
        self.trip = np.repeat(problem.timetable.trip, 2)
        self.first = 2 * problem.timetable.first_call
        self.outer = np.zeros(len(events), dtype=np.bool_)
        """By leg: it is not between a trip's first departure and its last arrival, and follows no profile."""
        self.outer[np.concatenate([self.first[:-1], self.first[:-1] + 1, self.first[1:] - 1])] = True
        self.usual = np.where(self.outer, events, _usual_keys(problem, period_starts))
        self._by_event = LegLayout(events, self.first, _anchors(problem))
        self.rekey(self.usual)

    def rekey(self, keys: Ints) -> None:
        self.keys = keys
        self._distinct, self.example, self.of_leg, self.members = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        self.layout = self._by_event._replace(variable=self.of_leg)
        self.hashes = self.moves(np.random.default_rng(0).integers(2**42, size=len(self.members)).astype(np.float64))
        """By event: numbers such that two sums of events are equal only if they change alike with the variables."""

    @property
    def exceptional(self) -> Bools:
        return np.asarray(self.keys != self.usual)

    def unlike(self, keys: Ints) -> int:
        """The departures that these keys let be unlike the train ahead's."""
        return int(self.sequences.unlike(keys.astype(np.float64)).sum())

    def profile_of(self, events: Ints) -> Ints:
        """The variable that these events usually have, or -1 where no train has it any more."""
        found = np.searchsorted(self._distinct, self.usual[events]).clip(max=len(self._distinct) - 1)
        return np.where(self._distinct[found] == self.usual[events], found, -1)

    def sections(self) -> tuple[Ints, Ints]:
        """Where only departures lie on the step: each usual run and the dwell after it, which add up to whole steps."""
        steps = self.sequences.steps
        ends_on_step = steps.on_step & (steps.step_s > steps.unit_s) & (self.keys < 0)
        dwell = np.flatnonzero(ends_on_step[self.example])
        run = self.profile_of(self.example[dwell] - 1)
        return run[run >= 0], dwell[run >= 0]

    def legs(self, times: Floats) -> Floats:
        legs = np.diff(times, prepend=0.0)
        legs[self.first[:-1]] = times[self.layout.anchor]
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

    def moves(self, change: Floats) -> Floats:
        """Of the events and the clock's zero, when the variables change by so much."""
        move = np.zeros(len(self.keys) + 1)
        spread(self.layout, change, move)
        return move

    def gathered(self, forces: Floats) -> Floats:
        """Forces on the events, as forces on the variables."""
        gathered = np.zeros(len(self.members))
        gather(self.layout, forces, gathered)
        return gathered

    def summed(self, by_leg: Floats) -> Floats:
        return np.bincount(self.of_leg, by_leg, len(self.members)).astype(np.float64)

    def extreme(self, by_leg: Floats, which: np.ufunc) -> Floats:
        """By variable: `np.maximum` or `np.minimum` over its legs."""
        found = by_leg[self.example]
        which.at(found, self.of_leg, by_leg)
        return found

    def diagonal(self, terms: EventTerms, random: np.random.Generator) -> Floats:
        """An estimate of what the terms add to each variable's curvature, from forces of random sign."""
        roots = np.sqrt(terms.weight)
        probes = (terms.on_events(roots * signs, len(self.keys) + 1) for signs in random_signs(random, len(roots)))
        return np.asarray(np.mean([self.gathered(forces) ** 2 for forces in probes], axis=0))
