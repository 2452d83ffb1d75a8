"""Which trains should pass which stations: Wang, De Schutter, van den Boom, Ning and Tang (2014).

The all-stop timetable is optimized first, so that no result is worse. Then an upper level proposes patterns of stops,
and SQP retimes each. The bi-level search may try any pattern. The efficient one stays near the best that thresholds
on the passengers give, and near its times and speeds.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from railtide.optim.papers.skip_stop.genetic import evolve
from railtide.optim.papers.skip_stop.retiming import PatternTrial, SharedInputs, is_small, stranded
from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.optim.papers.skip_stop.threshold import FACTORS, Thresholds
from railtide.optim.papers.skip_stop.trials import Trials, patterns_around, patterns_within
from railtide.optim.papers.sqp import method as sqp
from railtide.optim.retime import method as retime
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import open_pool
from railtide.sim.errors import InputError

SOLVERS = ("bilevel", "efficient")
"""The first is the default."""
ALL_STOP_SHARE = {True: 0.15, False: 0.35}
PATTERN_SHARE = {True: 0.88, False: 0.7}
"""Of the time that is left, by whether the timetable is small. The rest finishes the best pattern's times."""
PATTERNS_PER_START = 16
"""With a budget in patterns, the first and the last stage each get an SQP start for so many."""
FEW_PATTERNS = 255


def _optimize_times(search: Search) -> None:
    """The `sqp` method, on the stops of the best timetable so far."""
    options = search.options
    search.options = replace(options, solver=None, starts=options.starts and -(-options.starts // PATTERNS_PER_START))
    try:
        if not search.expired:
            sqp.solve(search)
    finally:
        search.options = options


def _search_patterns(trials: Trials, thresholds: Thresholds, efficient: bool) -> dict[str, Any]:
    all_stop = trials.best
    entries = len(trials.best.pattern)
    trials.run(((thresholds.pattern(factor), all_stop) for factor in FACTORS), "thresholds")
    start = trials.best
    changes = trials.search.options.neighbourhood if efficient else entries
    if efficient:
        del trials.elite[1:]
    if few := patterns_within(entries, changes) <= min(FEW_PATTERNS, trials.search.options.starts or FEW_PATTERNS):
        trials.run(((pattern, start) for pattern in patterns_around(start.pattern, changes)), "enumeration", efficient)
    else:
        evolve(trials, thresholds, start.pattern, changes, efficient)
    return {
        "upper_level": "enumeration" if few else "genetic",
        "threshold_objective": start.objective if np.isfinite(start.objective) else None,
        "patterns_tried": trials.tried,
        "patterns_refused": trials.refused,
    }


def _skipped(search: Search, skipping: SkippingSet) -> list[dict[str, str]]:
    scenario = search.scenario
    timetable = search.begin()
    return [
        {
            "trip": timetable.trips[timetable.trip[call]].id,
            "station": scenario.stations[scenario.station_of[timetable.platform[call]]].id,
        }
        for call in skipping.calls[~timetable.stops[skipping.calls]]
    ]


def _for_goal_or_rules(search: Search, skipping: SkippingSet) -> None:
    """Patterns are chosen with all times free, at the goal's price of energy. The best is then retimed as asked."""
    try:
        with search.share(0.35):
            sqp.polish(search)
        search.details["all_stop_objective"] = all_stop = search.best and search.best.summary.objective
        with search.share(0.6):
            solve(free := search.freed())
        search.details["all_stop_objective"] = all_stop
        if (free.begin().stops != search.begin().stops).any():
            retime.retime_once(search, retime.task_of(search, free.begin()))
    finally:
        search.details["skipped"] = _skipped(search, skipping)


def solve(search: Search) -> None:
    scenario = search.scenario
    options = search.options
    solver = options.solver or SOLVERS[0]
    if solver not in SOLVERS:
        raise InputError(f'The skip-stop method has no solver "{solver}". Choose {" or ".join(SOLVERS)}.')
    skipping = SkippingSet.of(scenario, search.begin())
    if not search.plain:
        _for_goal_or_rules(search, skipping)
        return
    small = is_small(skipping.timetable)
    with search.share(ALL_STOP_SHARE[small]):
        _optimize_times(search)
    skipping = replace(skipping, timetable=search.begin())
    problem = Problem(scenario, skipping.timetable, options.margins)
    all_stop = PatternTrial(np.zeros(len(skipping.calls), dtype=np.bool_), search.objective, problem.start)
    shared = SharedInputs(scenario, skipping, options.margins, search.least_finished, stranded(problem))
    search.details.update(
        solver=solver,
        all_stop_objective=all_stop.objective if np.isfinite(all_stop.objective) else None,
        skippable_stops=len(skipping.calls),
    )
    try:
        with search.share(PATTERN_SHARE[small]), open_pool(shared, options.workers, options.cluster) as pool:
            trials = Trials(search, skipping, pool, all_stop)
            search.details.update(_search_patterns(trials, Thresholds(problem, skipping), solver == "efficient"))
        _optimize_times(search)
    finally:
        search.details["skipped"] = _skipped(search, skipping)
