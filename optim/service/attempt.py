"""One start of the search: anneal a plan, retime its trips, and score them. The outcome depends on the start alone."""

import math
import time
from dataclasses import replace
from random import Random
from typing import NamedTuple

from railtide.optim.retime.descent import RetimingTask
from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.retime.retiming import RetimingStart, retimed
from railtide.optim.search.goal import Goal, passenger_time_s
from railtide.optim.search.problem import Problem
from railtide.optim.service.annealing import Annealer
from railtide.optim.service.budget import turns_as_allowed
from railtide.optim.service.estimate.figures import PlanEstimate
from railtide.optim.service.estimate.flows import Loads
from railtide.optim.service.remit import Remit
from railtide.optim.service.routes import AT_FAULT, Routes
from railtide.optim.service.seeds import plan_from_loads, with_best_span
from railtide.sim.arrays import Floats
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.check import is_punctual, least_punctuality
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.differences import joined
from railtide.sim.rules.limits.gaps import gap_rows
from railtide.sim.rules.margins import Margins
from railtide.sim.service.making import outcome_of
from railtide.sim.service.overtaking import without_overtaking
from railtide.sim.service.turning import room_rows
from railtide.sim.simulate import Simulation, simulate
from railtide.sim.stress.punctuality import punctuality

NEARLY = 1e-9
"""The shortfall of a plan that fails only in its retiming."""


class PlanStart(NamedTuple):
    timetable: Timetable
    """It gives the running times and the passengers' routes, and the first plan unless that is built `from_loads`."""
    recovery_s: Floats | None
    is_first: bool
    """It builds on no other start, so its trains run all through the overtime."""
    from_loads: bool
    hours_in_hand: float
    seed: str
    moves: int
    margins: Margins
    """The turnaround's includes the layover that punctuality has been found to need."""
    annealing_deadline: float
    """On the wall clock, like the next."""
    deadline: float


class PlanOutcome(NamedTuple):
    timetable: Timetable
    shortfall: float
    """How far it is from keeping the budgets and the rules. It is of use only at 0."""
    obstacle: str
    """A sentence on what it misses."""
    score_s: float = math.inf
    recovery_s: Floats | None = None
    punctual: bool = False
    turnaround_margin_s: float = 0.0
    """What the next plan should keep in hand at each turnaround, to be punctual."""
    retiming_s: float = 0.0
    """How long it took after the annealing."""

    @property
    def rank(self) -> tuple[float, bool, float]:
        return self.shortfall, not self.punctual, self.score_s


def attempt(remit: Remit, start: PlanStart) -> PlanOutcome:
    run = simulate(remit.scenario, start.timetable, supply=False)
    routes = Routes(remit, run, start.margins.turnaround_s)
    loads = Loads(routes)
    energy_j_per_km = max(run.summary.energy_j, 1e-9) / max(run.summary.train_km, 1e-9)
    rough, annealer = (
        Annealer(routes, PlanEstimate(routes, loads, run.needed_dwell_s, timed), energy_j_per_km, start.hours_in_hand)
        for timed in (False, True)
    )
    random = Random(start.seed)
    share = 1 - remit.parameters.connections_share
    plan = with_best_span(rough, routes.start) if start.is_first else routes.start
    if start.from_loads:
        plan = plan_from_loads(rough, loads, plan)
    now = time.time()
    plan = rough.anneal(plan, random, round(share * start.moves), now + share * (start.annealing_deadline - now))
    plan = annealer.anneal(plan, random, round((1 - share) * start.moves), start.annealing_deadline)
    began = time.time()
    is_new = plan.shape != routes.start.shape or bool((plan != routes.start)[:, :AT_FAULT].any())
    timetable = routes.timetable(plan) if is_new else start.timetable
    shortfall, obstacle = annealer.shortfall(plan)
    if shortfall and is_new:
        return PlanOutcome(timetable, shortfall, obstacle)
    outcome = _judged(remit, start, timetable)
    if outcome.shortfall and shortfall:
        outcome = outcome._replace(shortfall=shortfall, obstacle=obstacle)
    return outcome._replace(retiming_s=time.time() - began)


def _judged(remit: Remit, start: PlanStart, timetable: Timetable) -> PlanOutcome:
    try:
        run, recovery_s = _retimed(remit, start, timetable)
    except InfeasibleError as error:
        return PlanOutcome(timetable, NEARLY, f"The nearest plan could not be retimed. {error}")
    if run.violations:
        return PlanOutcome(timetable, NEARLY, f"Retimed, the nearest plan breaks a rule: {run.violations[0]}.")
    if not (remit.budget.covers(run.summary) and turns_as_allowed(remit.scenario, run.timetable, remit.places)):
        return PlanOutcome(run.timetable, NEARLY, "Retimed, the nearest plan takes too many hours, energy or sidings.")
    punctual = is_punctual(run)
    margin_s = start.margins.turnaround_s + (0.0 if punctual else _layover_for_punctuality(remit, run))
    return PlanOutcome(run.timetable, 0.0, "", score_s(remit, run), recovery_s, punctual, margin_s)


def _layover_for_punctuality(remit: Remit, run: Simulation) -> float:
    """The first of `layovers_s` that would make these trips punctual if every vehicle had it too, or else none."""
    scenario = run.scenario
    for layover_s in remit.parameters.layovers_s:
        turnaround_s = infrastructure_of(scenario).turnaround_s - layover_s
        platforms = tuple(
            replace(each, turnaround_s=s) for each, s in zip(scenario.platforms, turnaround_s, strict=True)
        )
        if punctuality(replace(scenario, platforms=platforms), run.timetable, run.needed_dwell_s) >= least_punctuality(
            scenario
        ):
            return layover_s
    return 0.0


def _retimed(remit: Remit, start: PlanStart, timetable: Timetable) -> tuple[Simulation, Floats | None]:
    """The same trips and vehicles with the least passenger time that the budget allows, and their recovery time."""
    scenario = remit.scenario
    budget = remit.budget
    places = remit.places
    ids = {trip.id for trip in timetable.trips}
    timetable = without_overtaking(scenario, timetable, ids, scenario.settings.operable.step_s)
    limits = joined(gap_rows(remit.standard, timetable), room_rows(scenario, timetable, places.depot, places.room))
    problem = Problem(scenario, timetable, start.margins, extra=limits)
    totals = problem.kernel.run(problem.start)
    by_train = ~scenario.by_bus(timetable)[timetable.trip]
    trip_s = timetable.arrival[timetable.first_call[1:] - 1] - timetable.departure[timetable.first_call[:-1]]
    goal = Goal(
        False, max(passenger_time_s(totals), 1.0), budget.energy_j(problem.model.runs.distance_m[by_train].sum() / 1000)
    )
    task = RetimingTask(
        problem,
        goal,
        timetable.times,
        RetimingParameters(price_range=(remit.parameters.energy_price, RetimingParameters.price_range[1])),
        most_train_s=3600 * budget.hours + trip_s[scenario.by_bus(timetable)].sum(),
        least_finished=max(budget.finished, totals.finished) - 0.5,
        least_punctuality=least_punctuality(scenario),
    )
    found = retimed(task, RetimingStart(problem.start, recovery_s=start.recovery_s, deadline=start.deadline))
    # Passengers choose new trips by their times, so a retiming changes some routes, and with them the needed dwells.
    run = repaired(simulate(scenario, timetable.retimed(found.times) if found else timetable), start.margins, limits)
    return run, found.recovery_s if found else start.recovery_s


def score_s(remit: Remit, run: Simulation) -> float:
    """The passenger time over the range of capacities, with a charge for each passenger who is not carried."""
    parameters = remit.parameters
    settings = run.scenario.settings
    score = 0.0
    for share, weight in zip(parameters.capacity_shares, parameters.capacity_weights, strict=True):
        train = replace(settings.train, capacity=share * settings.train.capacity)
        trips = tuple(replace(trip, capacity=trip.capacity and share * trip.capacity) for trip in run.timetable.trips)
        scenario = replace(run.scenario, settings=replace(settings, train=train))
        totals = (
            run.outcome if share == 1 else outcome_of(Model.of(scenario, replace(run.timetable, trips=trips)))
        ).totals
        score += weight * (passenger_time_s(totals) + parameters.unserved_s * totals.waiting)
    return score + parameters.lost_s * run.summary.passengers.lost
