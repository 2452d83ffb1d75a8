"""A rolling horizon: plan a window, run one step of the plan, carry the state over, and go on.

A window's decisions are the trips that run inside it, each to its end. Later trips stay as planned, but they and the
later demand still count in the objective, so that no window pushes its passengers onto the next.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.optim.papers.sqp import method as sqp
from railtide.optim.papers.sqp.descent import FreeDescent, solution_at
from railtide.optim.papers.sqp.perturbation import END_WAIT_FACTORS, with_dearer_end
from railtide.optim.retime.descent import RetimingTask
from railtide.optim.retime.retiming import RetimingStart, retimed
from railtide.optim.search.goal import Goal, goal_score, passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.resuming import resumed, state_at
from railtide.sim.errors import InfeasibleError, InputError

WINDOW_S = 3.5
"""The longest search in one window, unless a budget is given."""
SMOOTHING_S = (20.0, 4.0, 1.0)
TOLERANCE = 3e-5
PATIENCE = 6

Method = Callable[[Search], None]
Found = tuple[Timetable, float, float] | None
"""With its objective, and the passengers who arrive."""


def _begins(timetable: Timetable) -> Floats:
    return timetable.departure[timetable.first_call[:-1]]


class _Windows:
    def __init__(self, search: Search, method: Method) -> None:
        self._search = search
        self._method = method
        self._spare = search.baseline.summary.passengers.finished - search.least_finished
        """Arrivals that all windows together may still lose."""
        self._kept = search.least_finished > 0
        planned = (search.best or search.baseline).summary
        self._day = np.array([planned.passenger_time_s, planned.energy_j])
        """The whole day's passenger time and energy, as planned so far."""

    def plan(self, scenario: Scenario, until: float, seconds: float) -> Timetable:
        """The rest of the day, after a search among the trips that begin before `until`."""
        problem = Problem(scenario, scenario.timetable, self._search.options.margins)
        before = problem.evaluate(problem.start)
        least = before.finished - self._spare if self._kept else 0.0
        find = self._retime if self._method is sqp.solve else self._search_stops
        if found := find(problem, until, seconds, least):
            timetable, objective, finished = found
            if objective < before.objective or not self._search.plain or not problem.runnable(problem.start):
                self._spare -= before.finished - finished
                return timetable
        return scenario.timetable

    def _retime(self, plain: Problem, until: float, seconds: float, least: float) -> Found:
        timetable = plain.timetable
        deadline = time.time() + seconds
        movable = np.repeat((_begins(timetable) < until)[timetable.trip], 2)
        if not self._search.plain:
            return self._retime_for_goal(plain, movable, deadline, least)
        for factor in END_WAIT_FACTORS:
            descent = FreeDescent(with_dearer_end(plain, factor), movable)
            solution = solution_at(plain, descent.run(plain.start, deadline, SMOOTHING_S, TOLERANCE, PATIENCE).times)
            if math.isfinite(solution.objective) and solution.finished >= least:
                return timetable.retimed(solution.times), solution.objective, solution.finished
        return None

    def _retime_for_goal(self, plain: Problem, movable: Bools, deadline: float, least: float) -> Found:
        """The rest of the day may take what the promise still leaves of the whole day's figure."""
        problem = Problem(plain.scenario, plain.timetable, plain.margins, ~movable)
        goal = self._search.traction_goal
        if problem.fixed.all():
            return None
        before = problem.evaluate(problem.start).objective
        rest = np.array([passenger_time_s(problem.totals), problem.totals.energy_j])
        if goal is not None:
            time_s, energy_j = np.maximum(rest + np.array(goal[1:]) - self._day, 1e-9).tolist()
            goal = Goal(goal.saves_energy, time_s, energy_j)
            before = goal_score(goal, *rest)
        task = RetimingTask(problem, goal, problem.start, least_finished=least, keeps_shares=False)
        found = retimed(task, RetimingStart(problem.start, self._search.price, deadline=deadline, first_stage=1))
        if found is None or not found.kept or found.score >= before:
            return None
        after = problem.evaluate(found.times)
        self._day += np.array([passenger_time_s(problem.totals), problem.totals.energy_j]) - rest
        self._search.price = None if goal is None else found.price
        return problem.timetable.retimed(found.times), after.objective, after.finished

    def _search_stops(self, problem: Problem, until: float, seconds: float, least: float) -> Found:
        scenario = problem.scenario
        timetable = problem.timetable
        try:
            trips = np.unique(SkippingSet.of(scenario, timetable).trip)
        except InputError:
            trips = timetable.trip[:0]
        names = tuple(timetable.trips[trip].id for trip in trips[_begins(timetable)[trips] < until])
        if not names or seconds <= 0:
            return self._retime(problem, until, seconds, least)
        settings = replace(scenario.settings, skipping=replace(scenario.settings.skipping, trips=names))
        options = replace(self._search.options, rolling=None, time_limit=seconds if math.isfinite(seconds) else None)
        window = Search(replace(scenario, settings=settings), options)
        window.least_finished = least
        self._method(window)
        best = window.best
        return None if best is None else (best.timetable, best.summary.objective, best.summary.passengers.finished)


def roll(search: Search, method: Method, window_s: float, step_s: float) -> None:
    plan = search.begin()
    scenario = search.scenario
    if method is not sqp.solve:
        SkippingSet.of(scenario, plan)
    if search.best is None:
        raise search.failure
    Problem(scenario, plan).compile()
    if search.open_ended:
        search.time_limit = None
    instants = np.arange(scenario.start, min(scenario.end, plan.times.max(initial=scenario.start)), step_s).tolist()
    windows = _Windows(search, method)
    state = scenario.initial
    trips = plan.trips
    seconds = []
    try:
        for number, now in enumerate(instants):
            if search.expired:
                break
            began = search.seconds
            search.report(f"window {number + 1} of {len(instants)}")
            if number:
                state = state_at(scenario, plan, now)
            scenario = resumed(scenario, plan, state)
            allowed = WINDOW_S if search.open_ended else search.seconds_left / (len(instants) - number)
            with suppress(InfeasibleError):
                plan = windows.plan(scenario, now + window_s, allowed - (search.seconds - began))
            search.offer(replace(plan, trips=trips))
            seconds.append(search.seconds - began)
    finally:
        search.details.update(windows=len(seconds), longest_window_s=max(seconds, default=0.0))
