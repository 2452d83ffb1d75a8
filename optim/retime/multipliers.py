"""The limits between trips, and the headways that are to stay even, kept by an augmented Lagrangian.

Each row pushes back with its multiplier plus its stiffness times its shortfall. That force has a cap, so that rows
which cannot all hold give way, those for even headways first.
"""

from typing import NamedTuple

import numpy as np

from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.retime.program import EventTerms
from railtide.optim.retime.variables import Variables, random_signs
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.rules.limits.differences import Rows
from railtide.sim.rules.margins import kept_in_hand
from railtide.sim.rules.operable.shares import allowed_counts
from railtide.sim.rules.table import EVEN_S, LAST_EARLIER_S, Kind

MET_S = 0.2
"""A limit that is short by no more than this counts as met, since rounding mends it."""
LOST_S = 5.0
"""An even headway that is short by more than this is given up before rounding."""
LIMIT_FORCE = 1000.0
"""The cap on the force of a limit, in usual loads."""
UNEVEN_IN_HAND = 0.005
"""The share of the headways that rounding may still make uneven."""


class _Spacings(NamedTuple):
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


def _with_margins(problem: Problem, limits: Rows) -> Rows:
    """The scenario's margins, as far as the timetable in hand has them."""
    room_s = -limits.shortfall(problem.start)
    margin_s = kept_in_hand(problem.scenario, problem.margins, limits.kind, room_s)
    # A last train that leaves earlier would leave someone behind.
    last = (limits.kind == Kind.LAST_TRAIN) & (limits.before == len(problem.start))
    margin_s[last] = np.clip(room_s[last], 0.0, LAST_EARLIER_S)
    return limits._replace(least=limits.least - problem.rounded_up(-margin_s))


class Multipliers:
    """For `limits`, and two rows for each headway that is even in the `reference` times."""

    def __init__(
        self, problem: Problem, variables: Variables, limits: Rows, reference: Floats, parameters: RetimingParameters
    ) -> None:
        self._variables = variables
        self._parameters = parameters
        limits = _with_margins(problem, limits.only(np.isfinite(limits.least)))
        sequences = variables.sequences
        even = (np.abs(sequences.headway_changes(reference)) <= EVEN_S) & bool(problem.step_s)
        first, second, third = np.tile(2 * sequences.triples[:, even] + 1, 2)
        uneven_s = EVEN_S - problem.steps.step_s - 0.5  # Rounding may add a step.
        self._rows = _Spacings(
            np.append(limits.before, first),
            np.append(limits.after, second),
            np.append(limits.after, third),
            np.repeat([1.0, 1.0, -1.0], [len(limits.kind), even.sum(), even.sum()]),
            np.append(limits.least, np.full(len(first), -uneven_s)),
        )
        count = len(self._rows.a)
        self._kind = limits.kind
        self._for_evenness = np.arange(count) >= len(limits.kind)
        self._given_up = np.zeros(count, dtype=np.bool_)
        self._force = np.zeros(count)
        self._stiffening = np.ones(count)
        self._was_short = np.zeros(count)
        self._even_force = parameters.even_force
        self._near_s = parameters.near_s
        allowed = allowed_counts(problem.scenario, problem.timetable, sequences)[2]
        self._most_uneven = allowed - UNEVEN_IN_HAND * len(even) if problem.step_s else np.inf
        self.broken = np.empty(0, dtype=np.int64)
        """The limits that are short after the last step."""
        self.stuck = False
        """Some of them have hardly improved."""

    def too_uneven(self, times: Floats) -> bool:
        return bool((np.abs(self._variables.sequences.headway_changes(times)) > EVEN_S).sum() > self._most_uneven)

    def insist_on_evenness(self, factor: float) -> None:
        self._even_force *= factor

    def reset(self, times: Floats) -> None:
        """Forget the forces, make every row stiff, and give up the even headways that have been lost."""
        self._force[:] = 0.0
        self._stiffening[:] = self._parameters.stiffest
        self._given_up |= self._for_evenness & (self._rows.shortfall(times) > LOST_S)

    def _near(self, times: Floats) -> tuple[Ints, Ints]:
        """The rows with little room, and how many each stands for: of those that change alike, the tightest."""
        short = self._rows.shortfall(times)
        rows = np.flatnonzero(((short > -self._near_s) | (self._force > 0)) & ~self._given_up)
        hashes = self._rows.values(self._variables.hashes, rows)
        movable = hashes != 0
        hashes = (hashes + 0.5 * self._for_evenness[rows])[movable]
        if not len(rows := rows[movable]):
            return rows, rows
        order = np.argsort(hashes)
        rows = rows[order]
        heads = np.flatnonzero(np.diff(hashes[order], prepend=np.inf))
        count = np.diff(heads, append=len(rows))
        tightest = short[rows] >= np.repeat(np.maximum.reduceat(short[rows], heads), count) - 1e-6
        chosen = np.maximum.reduceat(np.where(tightest, rows, -1), heads)
        forces = np.add.reduceat(self._force[rows], heads)
        self._force[:] = 0.0
        self._force[chosen] = forces
        by_event = np.argsort(self._rows.b[chosen] * len(short) + chosen)
        return chosen[by_event], count[by_event]

    def terms(self, times: Floats, compliance: Floats, usual_load: float, random: np.random.Generator) -> EventTerms:
        """For a step from `times`. `compliance` is, by variable, one over what else resists its move."""
        rows, count = self._near(times)
        sign = self._rows.sign[rows]
        for_evenness = self._for_evenness[rows]
        terms = EventTerms.squares(self._rows.a[rows], self._rows.b[rows], np.zeros(len(rows)))
        terms = terms._replace(c=self._rows.c[rows], again=for_evenness.astype(np.float64))
        roots = np.sqrt(compliance)
        moved = [terms.changes(self._variables.moves(roots * signs)) for signs in random_signs(random, len(roots))]
        least_moved = 0.01 * float(np.median(compliance[compliance > 0])) if compliance.any() else 1.0
        resistance = 1 / np.maximum(np.mean(np.square(moved), axis=0), least_moved)
        weight = np.maximum(self._parameters.stiffness * resistance, usual_load / self._parameters.slip_s)
        weight *= self._stiffening[rows]
        over = self._rows.shortfall(times, rows) + self._force[rows] / weight
        cap = usual_load * np.where(for_evenness, self._even_force * count, LIMIT_FORCE)
        self._chosen = rows
        self._terms = terms._replace(offset=-sign * over, weight=weight, least=-cap * (sign > 0), most=cap * (sign < 0))
        return self._terms

    def update(self, times: Floats, move: Floats) -> Floats:
        """Take the forces from the step that has led to `times`, and stiffen the limits that it has hardly mended.

        Returns the forces on the events.
        """
        rows = self._chosen
        short = self._rows.shortfall(times, rows)
        broken = ~self._for_evenness[rows] & (short > MET_S)
        slow = broken & (short > self._was_short[rows] / 2) & (self._was_short[rows] > 0)
        stiffening = self._stiffening[rows] * np.where(slow, 3.0, np.where(broken, 1.0, 0.8))
        self._stiffening[rows] = stiffening.clip(1.0, self._parameters.stiffest)
        self._was_short[rows] = short
        self._force[rows] = np.abs(self._terms.forces(move))
        self.broken = rows[broken]
        self.stuck = bool(slow.any())
        moved_s = np.abs(self._terms.changes(move)).max(initial=0.0)
        self._near_s = float(np.clip(2 * moved_s, self._parameters.near_s / 4, self._parameters.near_s))
        return self._terms.push(move)

    def tightest_limit(self) -> Kind | None:
        """The kind of limit that bore most force in the last step."""
        forces = np.bincount(self._kind, self._force[~self._for_evenness], 1)
        return Kind(int(np.argmax(forces))) if forces.any() else None

    def clashing_trips(self) -> Bools:
        """By trip: a limit that is short involves it."""
        involved = np.zeros(len(self._variables.first), dtype=np.bool_)
        trip = np.append(self._variables.trip, -1)
        involved[trip[self._rows.a[self.broken]]] = involved[trip[self._rows.b[self.broken]]] = True
        return involved[:-1]
