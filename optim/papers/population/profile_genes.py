"""The space of an operable timetable: a gene for each dispatch, and for each run and dwell of each period."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from railtide.optim.papers.population.decoding import UNRUNNABLE, Decoder
from railtide.optim.papers.population.genes import (
    LOAD_BANDS,
    Genes,
    SearchSpace,
    Trait,
    timetable_space,
    usual_headways,
)
from railtide.optim.retime.nearest import on_profiles
from railtide.optim.search.goal import Goal
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.sim.arrays import Floats
from railtide.sim.errors import InfeasibleError
from railtide.sim.passengers.routing.routes import HABIT_S
from railtide.sim.rules.operable.shares import Sequences, allowed_counts
from railtide.sim.rules.table import EVEN_S

DWELL_STEP_S = 8.0


class _OperableDecoder(Decoder):
    """Holding trains makes exceptions, and a candidate with too many counts as unrunnable."""

    def __init__(self, problem: Problem, least_finished: float, goal: Goal | None) -> None:
        super().__init__(problem, least_finished, goal, slack=False)
        self._sequences = Sequences.of(problem.scenario, problem.timetable)
        self._allowed = allowed_counts(problem.scenario, problem.timetable, self._sequences)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, *self._arguments[:2])

    def scores(self, targets: Floats, floors: Floats, bar: float = np.inf) -> Floats:
        scores = np.empty(len(targets))
        for row in range(len(targets)):
            scores[row] = super().scores(targets[row : row + 1], floors[row : row + 1], bar)[0]
            counts = [len(calls) for calls in self._sequences.irregular(self._times[:-1])]
            if scores[row] < UNRUNNABLE and (over := np.maximum(counts - self._allowed, 0.0).sum()):
                scores[row] = UNRUNNABLE * (1 + over / len(self._times))
        return scores


def _profile_space(search: Search, problem: Problem) -> SearchSpace:
    """It begins at the operable timetable nearest to the problem's, whose exceptions stay as they are."""
    times, descent = on_profiles(problem, search.published.timetable.times)
    timetable = problem.timetable
    variables = descent.variables
    decoder = _OperableDecoder(problem, search.least_finished, search.traction_goal)
    floors = decoder.floors_of(times)
    targets = decoder.targets_of(times, floors)
    load = problem.flows.load

    first = timetable.first_call[:-1]
    leaves = 2 * first[~problem.fixed[2 * first]] + 1
    low, high = (
        bound[variables.of_leg] for bound in descent.bounds.by_variable(descent.bounds.by_leg(descent.needed_dwell_s))
    )
    low, high = problem.rounded_up(low), -problem.rounded_up(-np.minimum(high, HABIT_S))
    low[leaves], high[leaves] = times[leaves] - HABIT_S, times[leaves] + HABIT_S
    free = (variables.usual < 0) & ~variables.exceptional & (high > low)
    free[leaves] = True
    members = np.flatnonzero(free)
    _, example, gene = np.unique(variables.keys[members], return_index=True, return_inverse=True)
    order = np.argsort(example)
    events = members[example[order]]
    gene = np.argsort(order)[gene]

    trip = variables.trip[events]
    call = events // 2
    trait = np.where(np.isin(events, leaves), Trait.DISPATCH, np.where(events % 2, Trait.DWELL, Trait.RUN))
    dispatch_step = np.minimum(usual_headways(timetable)[trip] / 2, EVEN_S)
    step = np.choose(trait, [(high - low)[events] / 2, DWELL_STEP_S, dispatch_step])
    carried = np.bincount(gene, load[(members - 1) // 2]) / np.bincount(gene)
    bands = np.searchsorted(np.quantile(load, np.arange(1, LOAD_BANDS) / LOAD_BANDS), carried)
    time = np.bincount(gene, times[members]) / np.bincount(gene)
    start = variables.legs(descent.times)[events]
    start[trait == Trait.DISPATCH] = targets[events[trait == Trait.DISPATCH]]
    genes = Genes(
        start, np.minimum(low[events], start), np.maximum(high[events], start), np.maximum(step, problem.step_s),
        trait, timetable.line[call], trip, timetable.platform[call], bands, time,
    )  # fmt: skip
    targets[members] -= start[gene]
    effect = sparse.csr_array((np.ones(len(members)), (members, gene)), shape=(len(times), len(events)))
    return SearchSpace(decoder, genes, targets, effect, floors)


def space_of(search: Search) -> SearchSpace:
    """The space in which `ga` and `nevergrad` search."""
    settings = search.scenario.settings
    scenario = search.scenario
    if settings.operable.step_on != "all":  # The decoder knows one step for all times.
        scenario = replace(scenario, settings=replace(settings, operable=replace(settings.operable, step_on="all")))
    problem = Problem(scenario, search.begin(), search.options.margins, lenient=search.best is not None)
    if problem.step_s and not problem.fixed.all():
        try:
            return _profile_space(search, problem)
        except InfeasibleError as error:
            search.shortcoming = str(error)
    return timetable_space(problem, search.least_finished, search.traction_goal)
