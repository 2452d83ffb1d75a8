"""The limits and rules as a descent keeps them: bounds on each leg, and rows with multipliers between trips."""

from typing import NamedTuple

import numpy as np

from railtide.optim.retime.profiles import Profiles, random_signs
from railtide.optim.retime.program import Terms
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.margins import kept_in_hand
from railtide.sim.rules.operable.shares import allowed_counts
from railtide.sim.rules.table import EVEN_S, LAST_EARLIER_S, LONG_DWELL_S, Kind

STIFFNESS = 10.0
"""Of a row, relative to what resists moving it."""
GIVE_S = 1.5
"""How far a usual train's load may move a row at most."""
STIFFEST = 30.0
"""How many times stiffer a row that stays broken may get."""
MET_S = 0.2
HARD_CAP, SOFT_CAP = 1000.0, 0.5
"""The greatest force of a limit, and of an even headway, in usual loads."""
IDLE_S = 20.0
"""The most that a dwell grows without need. Holding an empty train costs nothing, so nothing else would stop it."""
NEAR_S = (20.0, 80.0)
"""A row with more room is left out of a step. Within this range, it follows how far the last step moved the rows."""


class Bounds(NamedTuple):
    low: Floats
    high: Floats


def _margins(problem: Problem, kind: Ints, room_s: Floats, from_zero: Bools | bool = False) -> Floats:
    """The settings' margins, as far as the timetable in hand has them."""
    margins = kept_in_hand(problem.scenario, problem.margins, kind, room_s)
    last = (kind == Kind.LAST_TRAIN) & from_zero  # A last train that leaves earlier would leave someone behind.
    margins[last] = np.clip(room_s[last], 0.0, LAST_EARLIER_S)
    return -problem.rounded_up(-margins)


class Legs:
    """The bounds of each run and dwell. A dwell stays near its length in `like`, and may be long only if that is."""

    def __init__(self, problem: Problem, profiles: Profiles, like: Floats) -> None:
        self._problem, rows, legs = problem, problem.limits, profiles.legs(problem.start)
        self.low, self.high = np.zeros(len(legs)), np.full(len(legs), np.inf)
        for bounds, window in zip((self.low, self.high), problem.windows, strict=True):
            bounds[profiles.first[:-1]] = window[profiles.layout.anchor]
        trip = np.append(profiles.trip, -1)
        self.within = (np.abs(rows.after - rows.before) == 1) & (trip[rows.before] == trip[rows.after])
        """By row of the problem's limits: it bounds one leg."""
        rising, falling = self.within & (rows.after > rows.before), self.within & (rows.after < rows.before)
        np.maximum.at(self.low, rows.after[rising], rows.least[rising])
        np.minimum.at(self.high, rows.before[falling], -rows.least[falling])
        self.low[problem.fixed] = self.high[problem.fixed] = legs[problem.fixed]
        # The model lets a train change speed for nothing where it passes, so those runs stay as they are.
        passing = 2 * np.flatnonzero(~problem.timetable.stops)
        passing = np.append(passing[~profiles.outer[passing]], passing + 2)
        self.low[passing] = self.high[passing] = legs[passing].clip(self.low[passing], self.high[passing])
        need_s = np.maximum(self.low[1::2], problem.evaluate(problem.start).dwell_shortfall + legs[1::2])
        on_the_way = profiles.sequences.on_the_way
        kinds = np.full(len(need_s), Kind.MIN_DWELL)
        self._margin_s = _margins(problem, kinds, legs[1::2] - need_s) * problem.crowd_limited
        self._usual_high = self.high.copy()
        if problem.step_s:
            dwells = 2 * np.flatnonzero(on_the_way) + 1
            was_s = like[dwells] - like[dwells - 1]
            most_s = problem.rounded_up(was_s + IDLE_S)
            most_s = np.where(was_s < LONG_DWELL_S, np.minimum(most_s, LONG_DWELL_S - problem.step_s), most_s)
            self._usual_high[dwells] = np.minimum(self.high[dwells], most_s)

    def bounds(self, needed_dwell_s: Floats) -> Bounds:
        """With the margins, and no longer dwell but where the passengers need it."""
        low = self.low.copy()
        low[1::2] = np.maximum(low[1::2], needed_dwell_s) + self._margin_s
        low = np.minimum(low, self.high)
        return Bounds(low, np.maximum(self._usual_high, np.minimum(self._problem.rounded_up(low), self.high)))

    def by_variable(self, profiles: Profiles, bounds: Bounds) -> Bounds:
        """Legs that share a variable must all keep their bounds."""
        extreme = profiles.extreme
        low, hard_high = extreme(bounds.low, np.maximum), extreme(self.high, np.minimum)
        low = np.minimum(low, hard_high)
        return Bounds(low, np.maximum(extreme(bounds.high, np.minimum), low))


class _Rows(NamedTuple):
    """`least <= sign * ((t[b] - t[a]) - (t[c] - t[b]))`. For a limit, `c` is `b`."""

    a: Ints
    b: Ints
    c: Ints
    sign: Floats
    least: Floats

    def values(self, times: Floats, rows: Ints | slice) -> Floats:
        return np.asarray(self.sign[rows] * (2 * times[self.b[rows]] - times[self.a[rows]] - times[self.c[rows]]))

    def shortfall(self, times: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return np.asarray(self.least[rows] - self.values(np.append(times, 0.0), rows))


class Links:
    """The limits between trips, and two rows for each headway that is even in `like`, kept by multipliers.

    The force of a row has a cap, so that rows that cannot all hold give way, those for even headways first.
    """

    def __init__(self, problem: Problem, profiles: Profiles, legs: Legs, like: Floats) -> None:
        limits, self._profiles = problem.limits, profiles
        least = limits.least + _margins(
            problem, limits.kind, -limits.shortfall(problem.start), limits.before == len(like)
        )
        kept = ~legs.within & np.isfinite(least)
        even = np.abs(profiles.sequences.headway_changes(like)) <= (EVEN_S if problem.step_s else -1.0)
        first, second, third = np.tile(2 * profiles.sequences.triples[:, even] + 1, 2)
        self.rows = _Rows(
            np.append(limits.before[kept], first),
            np.append(limits.after[kept], second),
            np.append(limits.after[kept], third),
            np.repeat([1.0, 1.0, -1.0], [kept.sum(), even.sum(), even.sum()]),
            np.append(least[kept], np.full(len(first), problem.step_s + 0.5 - EVEN_S)),  # Rounding may add a step.
        )
        count, self._kind = len(self.rows.a), limits.kind[kept]
        self._most_uneven = allowed_counts(problem.scenario, problem.timetable, profiles.sequences)[2]
        self._soft, self._dropped = np.arange(count) >= kept.sum(), np.zeros(count, dtype=np.bool_)
        self._force, self._stiffness, self._was_short = np.zeros(count), np.ones(count), np.zeros(count)
        self._near_s, self.soft_cap = NEAR_S[1], SOFT_CAP
        self.broken, self.stuck = np.empty(0, dtype=np.int64), False
        """After the last step: the limits that are short, and whether some have hardly improved."""

    def relax(self, times: Floats) -> None:
        """Forget the forces, and give up the even headways that have been lost."""
        self._force[:], self._stiffness[:] = 0.0, STIFFEST
        self._dropped |= self._soft & (self.rows.shortfall(times) > 5.0)

    def _near(self, times: Floats) -> tuple[Ints, Ints]:
        """The rows with little room, and how many each stands for: of those that change alike, the tightest."""
        short = self.rows.shortfall(times)
        rows = np.flatnonzero(((short > -self._near_s) | (self._force > 0)) & ~self._dropped)
        prints = self.rows.values(self._profiles.fingerprints, rows)
        rows, prints = rows[prints != 0], (prints + 0.5 * self._soft[rows])[prints != 0]
        if not len(rows):
            return rows, rows
        order = np.argsort(prints)
        rows, heads = rows[order], np.flatnonzero(np.diff(prints[order], prepend=np.inf))
        count = np.diff(heads, append=len(rows))
        tightest = short[rows] >= np.repeat(np.maximum.reduceat(short[rows], heads), count) - 1e-6
        chosen, forces = np.maximum.reduceat(np.where(tightest, rows, -1), heads), self._force[rows]
        self._force[:] = 0.0
        self._force[chosen] = np.add.reduceat(forces, heads)
        by_event = np.argsort(self.rows.b[chosen] * len(short) + chosen)
        return chosen[by_event], count[by_event]

    def terms(self, times: Floats, give: Floats, load: float, random: np.random.Generator) -> tuple[Terms, Floats]:
        """For a step from `times`, with the curvature that each is likely to add.

        `give` is, by variable, one over the root of what else resists its move. `load` is a usual train's.
        """
        self._chosen, count = rows, _ = self._near(times)
        a, b, c, sign = self.rows.a[rows], self.rows.b[rows], self.rows.c[rows], self.rows.sign[rows]
        soft, none = self._soft[rows], np.zeros(len(rows))
        terms = Terms(a, b, c, soft * 1.0, none, none, none, none)
        moved = [terms.changes(self._profiles.moves(give * signs)) ** 2 for signs in random_signs(random, len(give))]
        least_give = 0.01 * float(np.median(give[give > 0])) ** 2 if give.any() else 1.0
        weight = np.maximum(STIFFNESS / np.maximum(np.mean(moved, axis=0), least_give), load / GIVE_S)
        weight *= self._stiffness[rows]
        over = self.rows.shortfall(times, rows) + self._force[rows] / weight
        caps = load * np.where(soft, self.soft_cap * count, HARD_CAP)
        self._terms = Terms(a, b, c, terms.again, -sign * over, weight, -caps * (sign > 0), caps * (sign < 0))
        return self._terms, weight * np.where(over > 0, 1.0, 0.1 * ~soft)

    def update(self, times: Floats, move: Floats) -> Floats:
        """Take the forces from the step that has led to `times`. Returns them, on the events."""
        rows, terms = self._chosen, self._terms
        changes, soft, short = terms.changes(move), self._soft[rows], self.rows.shortfall(times, rows)
        forces = np.clip(terms.weight * (terms.offset + changes), terms.least, terms.most)
        broken = ~soft & (short > MET_S)
        slow = broken & (short > self._was_short[rows] / 2) & (self._was_short[rows] > 0)
        stiffness = self._stiffness[rows] * np.where(slow, 3.0, np.where(broken, 1.0, 0.8))
        self._stiffness[rows], self._was_short[rows] = stiffness.clip(1.0, STIFFEST), short
        self._force[rows], self.broken, self.stuck = np.abs(forces), rows[broken], bool(slow.any())
        self._near_s = float(np.clip(2 * np.abs(changes).max(initial=0.0), *NEAR_S))
        return terms.on_events(forces, len(move))

    def too_uneven(self, times: Floats) -> bool:
        """With a little in hand for rounding."""
        uneven = np.abs(self._profiles.sequences.headway_changes(times)) > EVEN_S
        return bool(uneven.sum() > self._most_uneven - 0.005 * len(uneven))

    def binding(self) -> int:
        """The kind of limit that bore most force in the last step, or -1."""
        forces = np.bincount(self._kind, self._force[~self._soft], 1)
        return int(np.argmax(forces)) if forces.any() else -1

    def clashing_trips(self) -> Bools:
        """By trip: a limit that is short involves it."""
        involved, trip = np.zeros(len(self._profiles.first), dtype=np.bool_), np.append(self._profiles.trip, -1)
        involved[trip[self.rows.a[self.broken]]] = involved[trip[self.rows.b[self.broken]]] = True
        return involved[:-1]
