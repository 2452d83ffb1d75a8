"""Which runs and dwells depart from their period's: few, and only where that mends a clash or is worth much."""

import numpy as np

from railtide.optim.retime.constraints import Bounds
from railtide.optim.retime.profiles import Profiles
from railtide.optim.retime.program import Ties
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.operable.shares import allowed_counts
from railtide.sim.rules.profiles import medians

FOR_GAIN, FOR_CLASHES = 0.55, 0.85
"""Of the room that the rule leaves for exceptions, the share that each kind may fill. Repair may need the rest."""
WORTH_S = 30.0
"""An exception must gain as much as this many seconds of a usual train's passengers."""
PULL = 1.0
"""The force that draws an exception back, in usual loads. It is greater while there are too many."""
FAR_S = 15.0
"""At this distance from the profile, the pull is halved."""


class Exceptions:
    def __init__(self, problem: Problem, profiles: Profiles) -> None:
        self._profiles, self._line = profiles, np.repeat(problem.timetable.line, 2)
        self._plain = profiles.unlike(profiles.usual)
        self.pull, self.caution = PULL, 1.0
        """`caution` is the share of the room that is used at all."""
        self.allowed = allowed_counts(problem.scenario, problem.timetable, profiles.sequences)[1]
        self._room = self.allowed - self._plain

    def _with(self, share: float, events: Ints) -> Ints:
        """The keys, with as many of these events made exceptions as the share allows."""
        profiles = self._profiles
        spare = self._plain + share * self.caution * self._room - profiles.unlike(profiles.keys)
        keys, taken = profiles.keys.copy(), events[: max(int(min(spare / 2, self._room / 12 + 1)), 0)]
        keys[taken] = len(keys) + taken
        return keys

    def seed(self, times: Floats) -> Floats:
        """Make exceptions of the legs that differ from the usual: all of them, or the furthest if they are very many.

        Equal ones of a line share a variable. Returns legs that agree with the keys.
        """
        profiles, legs = self._profiles, self._profiles.legs(times)
        usual = medians(profiles.usual, legs)
        for least_s in (0.0, 5.0, 20.0):
            events, keys = np.flatnonzero(np.abs(legs - usual) > least_s), profiles.usual.copy()
            alike = np.stack([profiles.usual[events], self._line[events], legs[events]])
            _, example, number = np.unique(alike, axis=1, return_index=True, return_inverse=True)
            keys[events] = events[example][number]
            if profiles.unlike(keys) <= 3 * (self._plain + self._room):
                break
        profiles.rekey(keys)
        return np.where(profiles.exceptional, legs, usual)

    def ties(self, x: Floats, load: float) -> Ties:
        """`load` is the force of a usual train's passengers on a leg."""
        profiles = self._profiles
        profile = profiles.profile_of(profiles.example)
        own = np.flatnonzero((profile >= 0) & profiles.exceptional[profiles.example])
        offset = x[own] - x[profile[own]]
        pull = self.pull * load * profiles.members[own] / (1 + np.abs(offset) / FAR_S)
        return Ties(own, profile[own], offset, pull / 0.5, pull)

    @property
    def too_many(self) -> bool:
        return bool(self._profiles.unlike(self._profiles.keys) > self._plain + FOR_CLASHES * self.caution * self._room)

    def revise(
        self, x: Floats, forces: Floats, bounds: Bounds, clashing: Bools, load: float, movable: Bools, for_gain: bool
    ) -> Floats | None:
        """Drop the exceptions that have come back, and add those that pay. Returns the legs if any key has changed.

        `forces` are on the legs, `clashing` is by trip, and `movable` by variable.
        """
        profiles, variable, old = self._profiles, self._profiles.layout.variable, self._profiles.keys
        ties, legs, home = self.ties(x, load), x[variable], np.full(len(x), np.nan)
        near = (np.abs(ties.offset) < 0.4) & for_gain
        home[ties.a[near]] = x[ties.b[near]]
        back = ~np.isnan(home[variable]) & movable[variable]
        shared, pull = profiles.members[variable] > 1, self.pull * load * for_gain

        room = np.minimum(np.where(forces > 0, legs - bounds.low, bounds.high - legs), 2 * WORTH_S)
        gain = np.where(shared & ~back, (np.abs(forces) - 2 * pull) * np.maximum(room, 0.0), 0.0)
        most = np.maximum.reduceat(gain, profiles.first[:-1])[profiles.trip]
        best = np.maximum.reduceat(np.where(gain == most, np.arange(len(gain)), 0), profiles.first[:-1])
        crowded, relief = self._crowded(profiles.summed(forces) * movable, bounds)
        events, gains = np.append(best, crowded), np.append(gain[best], relief)
        urgent = np.append(clashing, np.zeros(len(crowded), dtype=np.bool_))

        profiles.keys = np.where(back, profiles.usual, old)
        self.pull = min(self.pull * 2, 100 * PULL) if self.too_many else max(self.pull / 1.2, PULL)
        worth = WORTH_S * pull if for_gain else np.inf
        for share, chosen in ((FOR_CLASHES, urgent & (gains > 0)), (FOR_GAIN, ~urgent & (gains > worth))):
            profiles.keys = self._with(share, events[chosen][np.argsort(-gains[chosen], kind="stable")])
        if (profiles.keys == old).all():
            return None
        profiles.rekey(profiles.keys)
        return np.where(back, home[variable], legs)

    def _crowded(self, force: Floats, bounds: Bounds) -> tuple[Ints, Floats]:
        """The legs whose own crowd sets the dwell of all that share it, and what the others gain without each."""
        profiles, variable = self._profiles, self._profiles.layout.variable
        uneven = profiles.extreme(bounds.low, np.maximum) > profiles.extreme(bounds.low, np.minimum)
        events = np.flatnonzero((uneven & (force > 0))[variable])
        events = events[np.lexsort((-bounds.low[events], variable[events]))]
        group, low = variable[events], bounds.low[events]
        head = np.searchsorted(group, group)
        freed = np.arange(len(events)) - head
        each = (low[head] - low) * force[group] * (1 - freed / profiles.members[group]) / np.maximum(freed, 1)
        best = np.zeros(len(force))
        np.maximum.at(best, group, each)
        cut = np.zeros(len(force), dtype=np.int64)
        np.maximum.at(cut, group, np.where((each == best[group]) & (each > 0), freed, 0))
        return events[freed < cut[group]], best[group][freed < cut[group]]
