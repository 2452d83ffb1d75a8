"""The baseline of the papers: trains at even headways, with the dwells and running times of the timetable in hand.

The trips of a line that begin at one platform form a series. The decisions are when its first and last trips leave,
which sets the headway. No one headway suits a whole day, so a long series is cut into periods, each with its own.
Where a crowd needs a longer dwell the train is held on its way, as it would be in service.
"""

import logging
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from railtide.optim.papers.population.budget import NOTABLE, CandidateBudget
from railtide.optim.papers.population.decoding import UNRUNNABLE, Decoder
from railtide.optim.papers.population.ga import evolve
from railtide.optim.papers.population.genes import Genes, SearchSpace, Trait, usual_headways
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.search.stopping import is_gain
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.timetable import Timetable
from railtide.sim.passengers.routing.routes import HABIT_S

ONE_PERIOD_S = 7200.0
"""A series that is no longer has one headway."""
DRIFT_S = 60.0
"""In a longer one, evening out a period moves no departure by more than this."""
ON_TIME_S = 0.01
PATIENCE_PER_GENE = 2500


def _cuts(leaves: Floats) -> list[int]:
    """The positions at which periods begin, and the last."""
    cuts = [0]
    last = len(leaves) - 1
    if leaves[-1] - leaves[0] > ONE_PERIOD_S:
        for end in range(2, last + 1):
            period = leaves[cuts[-1] : end + 1]
            if np.abs(period - np.linspace(period[0], period[-1], len(period))).max() > DRIFT_S:
                cuts.append(end - 1)
    return [*cuts, last]


def _periods(problem: Problem, leaves: Floats) -> list[Ints]:
    """The trips of each, in order. A period's last trip is the first of the next. Trips under way are in none."""
    timetable = problem.timetable
    first = problem.timetable.first_call[:-1]
    series = timetable.line[first] * len(problem.scenario.platforms) + timetable.platform[first]
    trips = np.argsort(timetable.departure[first], kind="stable")
    trips = trips[~problem.fixed[2 * first[trips]]]
    periods = []
    for number in np.unique(series[trips]):
        own = trips[series[trips] == number]
        periods += [own[begin : end + 1] for begin, end in pairwise(_cuts(leaves[own]))]
    return periods


def _space(search: Search, problem: Problem, periods: list[Ints], pinned: Ints) -> SearchSpace:
    """A gene for each trip that begins or ends a period. The `pinned` trips may not be held before they leave."""
    scenario = search.scenario
    timetable = problem.timetable
    first = timetable.first_call[:-1]
    decoder = Decoder(problem, search.least_finished, search.traction_goal, slack=False, pinned=2 * first[pinned] + 1)
    floors = decoder.floors_of(problem.start)
    targets = decoder.targets_of(search.published.timetable.times, floors)
    ends = np.unique([period[[0, -1]] for period in periods])
    shares = {}
    for period in periods:
        begin, end = np.searchsorted(ends, period[[0, -1]])
        for trip, along in zip(period, np.linspace(0.0, 1.0, len(period)), strict=True):
            shares[2 * first[trip] + 1, end] = along
            shares[2 * first[trip] + 1, begin] = 1 - along
    events, columns = np.array(list(shares)).T
    effect = sparse.csr_array((list(shares.values()), (events, columns)), shape=(len(targets), len(ends)))
    leaves = targets[2 * first[ends] + 1]
    targets[events] = 0.0
    start = leaves.clip(scenario.start, scenario.end)
    genes = Genes(
        start=start,
        low=np.maximum(start - HABIT_S, scenario.start),
        high=np.minimum(start + HABIT_S, scenario.end),
        step=usual_headways(timetable)[ends] / 2,
        trait=np.full(len(ends), Trait.DISPATCH),
        line=timetable.line[first[ends]],
        trip=ends,
        platform=timetable.platform[first[ends]],
        load_band=np.zeros_like(ends),
        time=leaves,
    )
    return SearchSpace(decoder, genes, targets, effect, floors)


def _budget(search: Search, problem: Problem, periods: list[Ints]) -> CandidateBudget:
    """Trips leave exactly on their headway. Only if that cannot be run are those freed that the limits hold back."""

    def of(pinned: Ints) -> CandidateBudget:
        space = _space(search, problem, periods, pinned)
        return CandidateBudget(search, space, PATIENCE_PER_GENE * len(space.genes.start))

    trips = np.unique(np.concatenate(periods))
    strict = of(trips)
    if strict.best.best >= UNRUNNABLE and strict.space.small:
        with search.share(0.5):
            evolve(strict)
    if strict.best.best < UNRUNNABLE:
        return strict
    loose = of(trips[:0])
    events = 2 * problem.timetable.first_call[trips] + 1
    held = loose.space.times(loose.best) - loose.space.effect @ loose.best.genes[0]
    partly = of(trips[np.abs(held[events]) < 1e-6])
    chosen = partly if partly.best.best < UNRUNNABLE else loose
    chosen.spent = strict.spent
    return chosen


def _describe(search: Search, timetable: Timetable, period: Ints) -> dict[str, Any]:
    scenario = search.scenario
    calls = timetable.first_call[period]
    leaves = timetable.departure[calls]
    even = np.linspace(leaves[0], leaves[-1], len(leaves))
    return {
        "line": scenario.lines[timetable.line[calls[0]]].id,
        "station": scenario.stations[scenario.station_of[timetable.platform[calls[0]]]].id,
        "first": clock(leaves[0]),
        "last": clock(leaves[-1]),
        "trips": len(period),
        "headway_s": round(float(even[1] - even[0]), 3),
        "uneven_trips": int((np.abs(leaves - even) > ON_TIME_S).sum()),
    }


def solve(search: Search) -> None:
    problem = Problem(search.scenario, search.begin(), search.options.margins)
    published = search.published.timetable
    periods = _periods(problem, published.departure[published.first_call[:-1]])
    if not periods:
        return
    before = search.best
    try:
        evolve(budget := _budget(search, problem, periods))
    finally:
        search.details["headways"] = [_describe(search, search.begin(), trips) for trips in periods if len(trips) > 1]
    if search.best is before and is_gain(budget.best.best, search.objective, NOTABLE):
        found = (
            ""
            if budget.best.best >= UNRUNNABLE or search.traction_goal
            else f" The best scores {budget.best.best:.6g}."
        )
        logging.getLogger("railtide").warning("No even headways beat the timetable in hand, so it is kept.%s", found)
