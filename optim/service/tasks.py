"""The work that the search for a plan gives to workers. Each result depends on its task alone."""

import math
from contextlib import suppress
from random import Random
from typing import NamedTuple

from railtide.optim.retime.descent import RetimingTask
from railtide.optim.retime.recovery import more_recovery, recovery_rows
from railtide.optim.retime.retiming import RetimingStart, retimed
from railtide.optim.search.goal import Goal, passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.optim.service.annealing import Annealer
from railtide.optim.service.budget import Budget, turns_as_allowed
from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.check import is_punctual
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.differences import joined
from railtide.sim.rules.limits.gaps import gap_rows
from railtide.sim.rules.limits.rows import Margins
from railtide.sim.service.making import outcome_of
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.service.turning import TurningPlaces, room_rows
from railtide.sim.simulate import simulate


class Candidate(NamedTuple):
    score_s: float
    """The simulator's passenger time before retiming, plus `Annealer.penalty_s`."""
    plan: Floats

    @property
    def allowed(self) -> bool:
        return math.isfinite(self.score_s)


class Trial(NamedTuple):
    plan: Floats
    seed: str
    moves: int = 0
    deadline: float = math.inf
    warmth: float = 1.0


def _simulated(annealer: Annealer, plan: Floats) -> Candidate:
    routes, penalty_s = annealer.routes, annealer.penalty_s(annealer.figures(plan))
    if math.isfinite(penalty_s):
        timetable, scenario = routes.timetable(plan), routes.scenario
        if timetable.vehicles <= annealer.budget.vehicles and turns_as_allowed(scenario, timetable, routes.places):
            return Candidate(passenger_time_s(outcome_of(Model.of(scenario, timetable)).totals) + penalty_s, plan)
    return Candidate(math.inf, plan)


def annealed(annealer: Annealer, trial: Trial) -> Candidate:
    return _simulated(annealer, annealer.anneal(trial.plan, Random(trial.seed), *trial[2:]))


def varied(annealer: Annealer, trial: Trial) -> Candidate:
    plan = annealer.neighbour(trial.plan, Random(trial.seed))
    return Candidate(math.inf, trial.plan) if plan is None else _simulated(annealer, plan)


class Retiming(NamedTuple):
    timetable: Timetable
    recovery_s: Floats
    margins: Margins
    least_finished: float
    deadline: float


def retimed_within(scenario: Scenario, budget: Budget, retiming: Retiming) -> Retiming | None:
    """The same trips and vehicles with the least passenger time that the budget allows, and the recovery time that
    keeps them punctual. None if they cannot be run.
    """
    timetable, places, best, price = retiming.timetable, TurningPlaces.of(scenario), None, None
    lasting = joined(gap_rows(scenario, timetable), room_rows(scenario, timetable, places.depot, places.room))
    with suppress(InfeasibleError):
        for first_stage in (0, 1, 1):
            limits = joined(lasting, recovery_rows(scenario, timetable, retiming.recovery_s))
            problem = Problem(scenario, retiming.timetable, retiming.margins, extra=limits)
            time_s = max(passenger_time_s(problem.kernel.run(problem.start)), 1.0)
            goal = Goal(False, time_s, budget.energy_j(float(problem.model.runs.distance_m.sum()) / 1000))
            task = RetimingTask(
                problem, goal, timetable.times, most_train_s=3600 * budget.hours, least_finished=retiming.least_finished
            )
            start = RetimingStart(problem.start, price, deadline=retiming.deadline, first_stage=first_stage)
            if (found := retimed(task, start)) is None:
                break
            run = repaired(simulate(scenario, timetable.retimed(found.times)), retiming.margins, limits)
            retiming, price = retiming._replace(timetable=run.timetable), found.price
            usable = budget.covers(run.summary) and not run.violations
            best = retiming if usable or best is None else best
            if is_punctual(run) if usable else not found.kept:
                break
            recovery_s = more_recovery(run, budget.punctuality, retiming.recovery_s)
            if usable and (recovery_s == retiming.recovery_s).all():
                break
            retiming = retiming._replace(recovery_s=recovery_s)
    return best


def finished(annealer: Annealer, retiming: Retiming) -> Retiming | None:
    scenario, new = annealer.routes.scenario, {trip.id for trip in retiming.timetable.trips}
    ordered = without_overtaking(scenario, retiming.timetable, new, scenario.settings.operable.step_s)
    return retimed_within(scenario, annealer.budget, retiming._replace(timetable=ordered))
