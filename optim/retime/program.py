"""The program of one step, solved without forming a matrix, so that its cost grows only with the timetable.

Each event has a variable: the run or dwell that ends with it or, for a trip's first event, the time of the whole trip.
Events that share a variable change alike. A move of the variables is spread to the events by sums along each trip, and
forces on the events are gathered back the same way. The event one past the last is the clock's zero.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import compiled, entry, vector_step

HISTORY = 8
"""Steps that L-BFGS remembers."""


class LegLayout(NamedTuple):
    variable: Ints
    """By event."""
    first: Ints
    """Trip `i` has the events `first[i]:first[i + 1]`."""
    anchor: Ints
    """By trip: the event that stays where it is when runs and dwells change."""


class EventTerms(NamedTuple):
    """Each has the value `offset + (t[b] - t[a]) - again * (t[c] - t[b])`, for moves `t` of the events `a`, `b`, `c`.

    The value times `weight` is a force, which is held between `least` and `most`. The term is that force's integral:
    a square, a one-sided square, or one that goes on in a straight line.
    """

    a: Ints
    b: Ints
    c: Ints
    again: Floats
    offset: Floats
    weight: Floats
    least: Floats
    most: Floats

    @classmethod
    def squares(cls, a: Ints, b: Ints, weight: Floats) -> "EventTerms":
        zeros = np.zeros(len(a))
        return cls(a, b, b, zeros, zeros, weight, zeros - np.inf, zeros + np.inf)

    @classmethod
    def joined(cls, *parts: "EventTerms") -> "EventTerms":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def merged(self, hashes: Floats) -> "EventTerms":
        """Of plain squares: one for all that change alike, given `Variables.hashes`."""
        _, example, number = np.unique(self.changes(hashes), return_index=True, return_inverse=True)
        return self.squares(self.a[example], self.b[example], np.bincount(number, self.weight).astype(np.float64))

    def likely(self) -> "EventTerms":
        """With the curvature that each is likely to have: a tenth of its own, if its force is at a bound now."""
        force = self.weight * self.offset
        return self._replace(weight=self.weight * np.where((self.least < force) & (force < self.most), 1.0, 0.1))

    def changes(self, move: Floats) -> Floats:
        return np.asarray(move[self.b] - move[self.a] - self.again * (move[self.c] - move[self.b]))

    def forces(self, move: Floats) -> Floats:
        return np.clip(self.weight * (self.offset + self.changes(move)), self.least, self.most)

    def value(self, move: Floats) -> float:
        """How much greater they are after this move than before."""
        after, before = (
            self.forces(each) @ (self.offset + self.changes(each) - self.forces(each) / (2 * self.weight))
            for each in (move, 0 * move)
        )
        return float(after - before)

    def push(self, move: Floats) -> Floats:
        """Their forces after this move, on the events."""
        return self.on_events(self.forces(move), len(move))[:-1]

    def on_events(self, forces: Floats, events: int) -> Floats:
        found = np.zeros(events)
        _apply(self, forces, found)
        return found


class Pulls(NamedTuple):
    """Terms on `offset + x[a] - x[b]` for variables `x`, with a force of at most `most` either way."""

    a: Ints
    b: Ints
    offset: Floats
    weight: Floats
    most: Floats

    def diagonal(self, variables: int) -> Floats:
        """About what they add to the curvature of the variables `a`."""
        return np.bincount(self.a, 1 / (1 / self.weight + np.abs(self.offset) / self.most), variables).astype(
            np.float64
        )


class SumTerms(NamedTuple):
    """A few terms on `offset + slopes @ x` for variables `x`, with forces as in `EventTerms`."""

    slopes: Floats
    """[term, variable]."""
    offset: Floats
    weight: Floats
    least: Floats
    most: Floats

    def forces(self, x: Floats) -> Floats:
        return np.clip(self.weight * (self.offset + self.slopes @ x), self.least, self.most)


class StepProgram(NamedTuple):
    """Minimise `slope @ x + curvature @ x ** 2 / 2` and all terms, for `low <= x <= high`."""

    layout: LegLayout
    slope: Floats
    curvature: Floats
    low: Floats
    high: Floats
    scale: Floats
    """By variable: about one over the root of the whole curvature."""
    terms: EventTerms
    pulls: Pulls
    sums: SumTerms


@entry
def spread(layout: LegLayout, x: Floats, move: Floats) -> None:
    for trip in range(len(layout.anchor)):
        first = layout.first[trip]
        anchor = layout.anchor[trip]
        move[anchor] = later = earlier = x[layout.variable[first]]
        for event in range(anchor + 1, layout.first[trip + 1]):
            later += x[layout.variable[event]]
            move[event] = later
        for event in range(anchor, first, -1):
            earlier -= x[layout.variable[event]]
            move[event - 1] = earlier


@entry
def gather(layout: LegLayout, forces: Floats, x: Floats) -> None:
    """Adds the transpose of `spread` to `x`."""
    for trip in range(len(layout.anchor)):
        first = layout.first[trip]
        anchor = layout.anchor[trip]
        later = 0.0
        earlier = 0.0
        for event in range(layout.first[trip + 1] - 1, anchor, -1):
            later += forces[event]
            x[layout.variable[event]] += later
        for event in range(first, anchor):
            earlier += forces[event]
            x[layout.variable[event + 1]] -= earlier
        x[layout.variable[first]] += later + earlier + forces[anchor]


@entry
def _apply(terms: EventTerms, forces: Floats, on_events: Floats) -> None:
    for i in range(len(forces)):
        on_events[terms.a[i]] -= forces[i]
        on_events[terms.b[i]] += (1 + terms.again[i]) * forces[i]
        on_events[terms.c[i]] -= terms.again[i] * forces[i]


@vector_step
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@vector_step
def _add(to: Floats, factor: float, other: Floats) -> None:
    for i in range(len(to)):
        to[i] += factor * other[i]


@vector_step
def _merit(program: StepProgram, scaled: Floats, gradient: Floats, x: Floats, move: Floats, forces: Floats) -> float:
    """The program's value, and its gradient by the scaled variables."""
    terms = program.terms
    pulls = program.pulls
    sums = program.sums
    value = 0.0
    for i in range(len(x)):
        x[i] = scaled[i] * program.scale[i]
        gradient[i] = program.slope[i] + program.curvature[i] * x[i]
        value += (program.slope[i] + gradient[i]) * x[i] / 2
    for i in range(len(pulls.a)):
        stretch = pulls.offset[i] + x[pulls.a[i]] - x[pulls.b[i]]
        force = min(max(pulls.weight[i] * stretch, -pulls.most[i]), pulls.most[i])
        value += force * (stretch - force / (2 * pulls.weight[i]))
        gradient[pulls.a[i]] += force
        gradient[pulls.b[i]] -= force
    for i in range(len(sums.offset)):
        stretch = sums.offset[i] + _dot(sums.slopes[i], x)
        force = min(max(sums.weight[i] * stretch, sums.least[i]), sums.most[i])
        value += force * (stretch - force / (2 * sums.weight[i]))
        _add(gradient, force, sums.slopes[i])
    spread(program.layout, x, move)
    for event in range(len(forces)):
        forces[event] = 0.0
    for i in range(len(terms.a)):
        a = terms.a[i]
        b = terms.b[i]
        c = terms.c[i]
        again = terms.again[i]
        stretch = terms.offset[i] + move[b] - move[a] - again * (move[c] - move[b])
        force = min(max(terms.weight[i] * stretch, terms.least[i]), terms.most[i])
        if force != 0:
            value += force * (stretch - force / (2 * terms.weight[i]))
            forces[a] -= force
            forces[b] += (1 + again) * force
            forces[c] -= again * force
    gather(program.layout, forces, gradient)
    for i in range(len(x)):
        gradient[i] *= program.scale[i]
    return value


@compiled
def minimize(program: StepProgram, x: Floats, evaluations: int, tolerance: float) -> None:
    """L-BFGS on the variables that are off their bounds, from `x` and in place.

    It ends when the next step would gain less than about `tolerance`.
    """
    size = len(x)
    move = np.zeros(len(program.layout.variable) + 1)
    forces = np.zeros(len(program.layout.variable) + 1)
    steps = np.zeros((HISTORY, size))
    changes = np.zeros((HISTORY, size))
    memory = np.zeros((2, HISTORY))
    here = np.zeros(size)
    there = np.zeros(size)
    gradient = np.zeros(size)
    onward = np.zeros(size)
    way = np.zeros(size)
    free = np.zeros(size)
    low = np.zeros(size)
    high = np.zeros(size)
    for i in range(size):
        low[i], high[i] = program.low[i] / program.scale[i], program.high[i] / program.scale[i]
        here[i] = min(max(x[i] / program.scale[i], low[i]), high[i])
    value = _merit(program, here, gradient, x, move, forces)
    known = 0
    stride = 0.3
    spent = 1
    while spent < evaluations:
        for i in range(size):
            held = (here[i] <= low[i] and gradient[i] >= 0) or (here[i] >= high[i] and gradient[i] <= 0)
            free[i] = 0.0 if held else 1.0
            way[i] = -gradient[i] * free[i]
        if _dot(way, way) <= tolerance:
            break
        for back in range(known - 1, max(known - HISTORY, 0) - 1, -1):
            k = back % HISTORY
            memory[1, k] = memory[0, k] * _dot(steps[k], way)
            _add(way, -memory[1, k], changes[k])
        for i in range(size):
            way[i] *= stride * free[i]
        for back in range(max(known - HISTORY, 0), known):
            k = back % HISTORY
            _add(way, memory[1, k] - memory[0, k] * _dot(changes[k], way), steps[k])
        length = 1.0
        taken = False
        for _ in range(12):
            slope = 0.0
            for i in range(size):
                there[i] = min(max(here[i] + length * way[i] * free[i], low[i]), high[i])
                slope += gradient[i] * (there[i] - here[i])
            if slope >= 0:
                length /= 4
                continue
            reached = _merit(program, there, onward, x, move, forces)
            spent = spent + 1
            if reached <= value + 1e-4 * slope:
                value = reached
                taken = True
                break
            length *= min(max(-slope / (2 * (reached - value - slope)), 0.1), 0.5)
        if not taken:
            if not known:
                break
            known = 0
            continue
        k = known % HISTORY
        for i in range(size):
            steps[k, i] = there[i] - here[i]
            changes[k, i] = (onward[i] - gradient[i]) * free[i]
            here[i] = there[i]
            gradient[i] = onward[i]
        bend = _dot(steps[k], changes[k])
        known = known + 1 if bend > 0 else 0
        if bend > 0:
            memory[0, k] = 1 / bend
            stride = bend / _dot(changes[k], changes[k])
    for i in range(size):
        x[i] = here[i] * program.scale[i]
