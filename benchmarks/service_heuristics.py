"""What each heuristic of the service search earns: annealings of each city, with one switched off at a time.

A cell is the mean change in the estimated cost from the published trips, which is mostly waiting time. In brackets
is the number of plans that break a limit.
"""

import math
from dataclasses import asdict, replace
from random import Random
from statistics import fmean

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows
from railtide.optim.search.options import Options
from railtide.optim.service.annealing import Annealer
from railtide.optim.service.budget import ServiceBudget
from railtide.optim.service.estimate.figures import PlanEstimate
from railtide.optim.service.estimate.flows import Loads
from railtide.optim.service.parameters import MoveWeights, ServiceParameters
from railtide.optim.service.remit import Remit
from railtide.optim.service.routes import Routes
from railtide.optim.service.seeds import plan_from_loads
from railtide.sim.rules.constraints import repaired
from railtide.sim.simulate import Simulation, simulate

CITIES = "Bengaluru", "Kobe", "Cairo"
MOVES = 8000
SEEDS = 4
HEURISTICS = {
    "Nothing": ServiceParameters(),
    "The plan from the loads": ServiceParameters(from_loads=False),
    "Moves beside a fault": ServiceParameters(at_faults=0.0),
    "Refusing a new fault in turning": ServiceParameters(keep_turning=False),
    "Accepting a worse plan": ServiceParameters(hottest=1e-9, coldest=1e-9),
    **{
        f"The move `{name}`": ServiceParameters(moves=replace(MoveWeights(), **{name: 0}))
        for name in asdict(MoveWeights())
        if name != "span"  # An ordinary day has no crowd to run later for.
    },
}


def outcome(run: Simulation, budget: ServiceBudget, parameters: ServiceParameters) -> str:
    routes = Routes(Remit.of(run.scenario, run.timetable, budget, parameters), run)
    loads = Loads(routes)
    estimate = PlanEstimate(routes, loads, run.needed_dwell_s, timed_changes=False)
    annealer = Annealer(routes, estimate, budget.energy_j_per_km, hours_in_hand=0.0)
    first = plan_from_loads(annealer, loads, routes.start) if parameters.from_loads else routes.start
    plans = [annealer.anneal(first, Random(seed), MOVES, math.inf) for seed in range(SEEDS)]
    before, *after = (annealer.cost_s(estimate.figures(each)) for each in (routes.start, *plans))
    unusable = sum(annealer.shortfall(plan)[0] > 0 for plan in plans)
    return f"{fmean(after) / before - 1:+.1%}" + (f" ({unusable})" if unusable else "")


def rows() -> Rows:
    published = [simulate(railtide.load(imported(city)), supply=False) for city in CITIES]
    days = [(repaired(run), ServiceBudget.of(run, Options())) for run in published]
    for name, parameters in HEURISTICS.items():
        yield name, *(outcome(*day, parameters) for day in days)
