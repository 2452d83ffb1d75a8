"""Choose splitting rates: a pattern search from long spans of time to single trains, taking turns with SQP.

A rate changes who rides where, so each trial is routed anew.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railtide.optim.papers.splits.rates import Rates
from railtide.optim.papers.sqp import method as sqp
from railtide.optim.papers.sqp.descent import SMOOTHING_S, FreeDescent, solution_at
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import ARRIVALS_KEPT, Search
from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Split
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.errors import InputError
from railtide.sim.passengers.routing.options import last_chances, route_options

ROUNDS = 4
STEPS = (1.0, 0.25)
LEAST_GAIN = 1e-7


def check_choice(search: Search) -> None:
    if not route_options(search.baseline.model):
        raise InputError(
            "--splits has nothing to choose: at no station of this scenario do two platforms lead to the same "
            "destination by comparable ways. Leave it out."
        )


class _RateSearch:
    def __init__(self, search: Search, timetable: Timetable) -> None:
        self._search = search
        self._scenario = search.chosen
        self.timetable = timetable
        stated = defaultdict(list)
        for split in self._scenario.splits:
            stated[split.station, split.destination].append(split)
        model = Model.of(self._scenario, timetable)
        demand = self._scenario.demand
        heading = np.bincount(demand.destination, demand.passengers(), len(self._scenario.stations))
        busiest_first = sorted(route_options(model), key=lambda options: -heading[options.destination])
        self._rates = [Rates(model, each, stated.pop((each.station, each.destination), [])) for each in busiest_first]
        self._others = [split for rows in stated.values() for split in rows]

    def scenario(self, changed: Rates | None = None, rows: tuple[Split, ...] = ()) -> Scenario:
        kept = (split for rates in self._rates if rates is not changed for split in rates.rows)
        return replace(self._scenario, splits=(*self._others, *kept, *rows))

    def retime(self, times: Floats) -> None:
        self.timetable = self.timetable.retimed(times)
        latest = last_chances(Model.of(self._scenario, self.timetable))
        for rates in self._rates:
            rates.retime(times, latest[rates.options.destination][rates.options.platforms])

    def _trials(self) -> Iterator[tuple[Rates, Floats]]:
        longest = max((len(rates.shares) for rates in self._rates), default=1)
        for parts in (4**level for level in range(math.ceil(math.log(longest, 4)) + 1)):
            for rates in self._rates:
                for part in range(spans := min(parts, len(rates.shares))):
                    for step in STEPS:
                        yield from ((rates, shares) for shares in rates.trials(part, spans, step))

    def _score(self, scenario: Scenario, repair: bool) -> tuple[float, float]:
        problem = Problem(scenario, self.timetable, self._search.options.margins)
        scored = solution_at(problem, problem.start) if repair else problem.evaluate(problem.start)
        return scored.objective, scored.finished

    def improve(self, repair: bool) -> bool:
        """One pass over all rates. With `repair`, a trial pays for the trains that its crowds hold."""
        best, finished = first, _ = self._score(self.scenario(), repair)
        least = max(ARRIVALS_KEPT * finished, self._search.least_finished)
        for rates, shares in self._trials():
            if self._search.expired:
                break
            rows = rates.rows_of(shares)
            objective, finished = self._score(self.scenario(rates, tuple(rows)), repair)
            if objective < best * (1 - LEAST_GAIN) and finished >= least:
                best = objective
                rates.shares = shares
                rates.rows = rows
            self._search.report("splitting rates")
        return best < first


def choose_splits(search: Search, retime: bool) -> None:
    choices = _RateSearch(search, search.begin())
    search.details["objective_with_fixed_rates"] = search.best.summary.objective if search.best else None
    for _ in range(ROUNDS):
        with search.share(0.7 if retime else 1.0):
            if not choices.improve(repair=not retime):
                break
        search.offer(choices.timetable, choices.scenario())
        if retime:
            problem = Problem(choices.scenario(), choices.timetable, search.options.margins)
            choices.retime(FreeDescent(problem).run(problem.start, search.deadline(), SMOOTHING_S[1:]).times)
            search.offer(choices.timetable, choices.scenario())
    if search.chosen is search.scenario:
        logging.getLogger("railtide").info("No other splitting rates were found that beat the present ones.")
        if retime and search.options.time_limit and not search.options.counts_work:
            sqp.solve(search)
            search.details["objective_with_fixed_rates"] = search.best.summary.objective if search.best else None
