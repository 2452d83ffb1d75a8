"""Decode candidates into runnable timetables and score them, a batch at a time, in compiled code.

A candidate states one target for each event: the time of a trip's first departure, the seconds of the run before an
arrival, or of the dwell before a departure. Its trains are held to keep the limits, passengers are sent through it,
and the dwell floors are set to what they needed. That is repeated until the floors stand still.
"""

from typing import Any, NamedTuple

import numpy as np

from railtide.optim.search.goal import Goal, goal_score, passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.engines.kernel.engine import forward, objective_of
from railtide.sim.engines.kernel.tables import Tables, Work
from railtide.sim.rules.limits.holding import Graph, hold
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows
from railtide.sim.rules.table import Kind

UNRUNNABLE = 1e12
"""Scores from here up grow with how far a candidate is from being runnable."""
CUSHION_S = 0.1
"""A floor is set this far above the need, so that it can stay while the need changes a little."""
FREE_ROUNDS = 14
"""After these, floors only rise, which ends any oscillation."""
ROUNDS = 40
HOPE = 1.5
"""How many times the last round's change the remaining rounds are thought to gain at most."""


class Rules(NamedTuple):
    first_call: Ints
    fixed: Bools
    start: Floats
    stated: Floats
    """By call: the dwell floor without passengers."""
    longest: Floats
    margin_s: Floats
    crowded: Ints
    """The calls at which passengers can raise the floor."""
    pinned: Ints
    """Events that must take place at their targets. The graph's last rows hold them."""
    slack: bool
    """A dwell's target is added to its floor."""
    least_finished: float
    step_s: float
    """Of an operable timetable, else zero."""
    weighted: bool
    goal: Goal
    """Unless the objective is weighted."""


@step
def _lay_out(rules: Rules, targets: Floats, floors: Floats, times: Floats) -> None:
    for trip in range(len(rules.first_call) - 1):
        first = 2 * rules.first_call[trip]
        for event in range(first, 2 * rules.first_call[trip + 1]):
            if rules.fixed[event]:
                times[event] = rules.start[event]
            elif event == first:
                times[event] = targets[event + 1] - floors[event // 2]
            elif event == first + 1 and not rules.fixed[first]:
                times[event] = targets[event]
            else:
                times[event] = (
                    times[event - 1] + targets[event] + (floors[event // 2] if rules.slack and event % 2 else 0)
                )
    times[len(times) - 1] = 0.0


@step
def _hold(rules: Rules, graph: Graph, floors: Floats, times: Floats) -> float:
    """Returns the seconds by which the limits and the pins are missed."""
    for call in range(len(floors)):
        graph.least[call] = floors[call]
    first_pin = len(graph.least) - len(rules.pinned)
    zero = len(times) - 1
    for pin in range(len(rules.pinned)):
        graph.least[first_pin + pin] = -times[rules.pinned[pin]]
    missed = 0.0 if hold(graph, times) else 1.0
    if missed:
        for arc in range(graph.later.first[zero], graph.later.first[zero + 1]):
            missed += max(graph.least[graph.later.row[arc]] - times[graph.later.target[arc]], 0.0)
    for pin in range(len(rules.pinned)):
        missed += max(-graph.least[first_pin + pin] - times[rules.pinned[pin]] - 1e-4, 0.0)
    return missed


@step
def _follow_crowds(rules: Rules, crowd_dwell_s: Floats, floors: Floats, may_fall: bool) -> float:
    """Returns the seconds by which the floors moved."""
    moved = 0.0
    for i in range(len(rules.crowded)):
        call = rules.crowded[i]
        needed = min(crowd_dwell_s[call] + rules.margin_s[call], rules.longest[call])
        spare = floors[call] - max(needed, rules.stated[call])
        if spare < -TOLERANCE_S / 2 or (may_fall and spare > 2 * CUSHION_S):
            floor = needed + CUSHION_S
            if rules.step_s:
                floor = rules.step_s * np.ceil((needed - TOLERANCE_S / 2) / rules.step_s)
            floor = max(min(floor, rules.longest[call]), rules.stated[call])
            moved += abs(floor - floors[call])
            floors[call] = floor
    return moved


@step
def _score(
    rules: Rules, graph: Graph, tables: Tables, work: Work, targets: Floats, floors: Floats, bar: float, times: Floats
) -> float:
    before = np.inf
    moved = 0.0
    for attempt in range(ROUNDS):
        _lay_out(rules, targets, floors, times)
        missed = _hold(rules, graph, floors, times)
        if missed > 0:
            return UNRUNNABLE * (2 + missed)
        totals = forward(tables, work, times[: len(times) - 1], 0.0)
        objective = objective_of(tables.weights, totals)
        if not rules.weighted:
            objective = goal_score(rules.goal, passenger_time_s(totals), totals.energy_j)
        moved = _follow_crowds(rules, work.flows.crowd_dwell_s, floors, attempt < FREE_ROUNDS)
        if moved == 0:
            lost = rules.least_finished - totals.finished
            return UNRUNNABLE * (1 + lost / rules.least_finished) if lost > 0 else objective
        if objective - HOPE * abs(objective - before) > bar:
            return objective
        before = objective
    return UNRUNNABLE * (2 + moved)


@entry
def _score_all(
    rules: Rules,
    graph: Graph,
    tables: Tables,
    work: Work,
    targets: Floats,
    floors: Floats,
    bar: float,
    times: Floats,
    scores: Floats,
) -> None:
    for i in range(len(scores)):
        scores[i] = _score(rules, graph, tables, work, targets[i], floors[i], bar, times)


class Decoder:
    """Serves one thread, as its problem does."""

    def __init__(
        self,
        problem: Problem,
        least_finished: float,
        goal: Goal | None = None,
        slack: bool = True,
        pinned: Ints | None = None,
    ) -> None:
        self.problem = problem
        self._arguments = (least_finished, goal, slack, pinned)
        pinned = np.empty(0, dtype=np.int64) if pinned is None else pinned
        zero = len(problem.start)
        calls = len(problem.crowd_limited)
        pins = Rows(pinned, np.full(len(pinned), zero), np.zeros(len(pinned)), np.full(len(pinned), Kind.FIXED_TIME))
        self._graph = Graph.of(Rows._make(map(np.concatenate, zip(problem.limits, pins, strict=True))), problem.start)
        self._times = np.zeros(zero + 1)
        self._rules = Rules(
            first_call=problem.timetable.first_call,
            fixed=problem.fixed,
            start=problem.start,
            stated=np.maximum(problem.limits.least[:calls], 0.0),
            longest=problem.longest_dwell,
            margin_s=np.asarray(problem.crowd_margin_s, dtype=np.float64),
            crowded=np.flatnonzero(problem.crowd_limited),
            pinned=pinned,
            slack=slack,
            least_finished=float(least_finished),
            step_s=problem.step_s,
            weighted=goal is None,
            goal=goal or Goal(True, 1.0, 1.0),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, *self._arguments)

    def floors_of(self, times: Floats) -> Floats:
        """The dwell that each call needs in this timetable."""
        dwell = times[1::2] - times[0::2]
        needed = np.maximum(self.problem.evaluate(times).dwell_shortfall + dwell, self._rules.stated)
        return self.problem.rounded_up(needed) if self.problem.step_s else needed

    def targets_of(self, times: Floats, floors: Floats) -> Floats:
        """The targets that give these times. A layover after a trip gets none, so that it holds no other train."""
        first_call = self._rules.first_call
        targets = np.diff(times, prepend=0.0)
        if self._rules.slack:
            targets[1::2] = np.maximum(targets[1::2] - floors, 0.0)
        targets[2 * first_call[1:] - 1] = 0.0
        arrives = 2 * first_call[:-1]
        leaves = arrives[~self._rules.fixed[arrives]] + 1
        targets[leaves] = times[leaves]
        return targets

    def scores(self, targets: Floats, floors: Floats, bar: float = np.inf) -> Floats:
        """One row a candidate. `floors` come in as a guess and are settled in place.

        A candidate that shows no hope of scoring below `bar` is given up early, with an estimate above `bar`.
        """
        scores = np.empty(len(targets))
        kernel = self.problem.kernel
        targets = np.ascontiguousarray(targets)
        if step_s := self.problem.step_s:
            targets = step_s * np.round(targets / step_s)
        _score_all(
            self._rules, self._graph, kernel.tables, kernel.work, targets, floors, float(bar), self._times, scores
        )
        return scores

    def times(self, targets: Floats, floors: Floats) -> Floats:
        """Of one candidate."""
        self.scores(targets[None], floors[None].copy())
        return self._times[:-1].copy()
