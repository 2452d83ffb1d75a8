"""Trains per period and train size per period, under fleet limits: Niu and Zhang (2012).

Each line is planned on its own, on the paper's costs. The plans then become trips, which the exact model runs together.
"""

import math
from collections.abc import Collection
from itertools import islice
from typing import Any

import numpy as np

from railtide.optim.papers.line_planning.demand import line_demand
from railtide.optim.papers.line_planning.draft import LineDraft, settle
from railtide.optim.papers.line_planning.pattern import LineService, services_of
from railtide.optim.papers.line_planning.phase_costs import LARGE, SMALL, Periods, PhasePlan
from railtide.optim.papers.line_planning.phase_exact import exact_plan
from railtide.optim.papers.line_planning.phase_genetic import GENERATIONS, POPULATION, generations
from railtide.optim.search.search import Search
from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.errors import InputError
from railtide.sim.rules.constraints import repaired
from railtide.sim.simulate import Simulation, simulate

SOLVERS = ("milp", "ga")
_LEAST_SOLVING_S = 1.0


def solve(search: Search) -> None:
    scenario = search.scenario
    options = search.options
    before = search.baseline
    solver = _solver(search)
    services, refused = services_of(
        scenario, search.published.timetable, before.timetable, options.lines, options.margins
    )
    draft = LineDraft(before.timetable, services)
    random = np.random.default_rng(options.seed)
    planned = []
    for done, service in enumerate(services):
        search.report(f"planning line {service.name}")
        periods = Periods.of(service, line_demand(service, before, service.replaced))
        with search.share(1 / (len(services) - done + 1)):
            plan, proven = _plan(search, solver, service, periods, random)
        times, capacities = periods.dispatches(plan)
        later = [other.line for other in services[done + 1 :]]
        draft.put(service, _among_others(draft, service, times, later), capacities.tolist())
        planned.append((service, periods, plan, proven))
    search.report("holding trains where the crowds need it")
    run = repaired(simulate(scenario, draft.timetable()), options.margins)
    search.details |= {
        "solver": solver,
        "lines": [_line_row(run, draft, *line) for line in planned],
        "periods": [row for service, periods, plan, _ in planned for row in _period_rows(service, periods, plan)],
    }
    settle(search, run, refused)


def _solver(search: Search) -> str:
    solver = (search.options.solver or SOLVERS[0]).casefold()
    if solver not in SOLVERS:
        raise InputError(f'--solver: the method phase has no "{search.options.solver}". Choose milp or ga.')
    if solver == "milp" and search.options.evaluations:
        raise InputError("--evaluations does not apply to milp, which is exact. Leave it out, or add --solver ga.")
    return solver


def _plan(
    search: Search, solver: str, service: LineService, periods: Periods, random: np.random.Generator
) -> tuple[PhasePlan, bool]:
    """Return the best plan found, and whether it is proven that none is cheaper."""
    plan = fallback = periods.fewest_trains(service.name)
    if solver == "milp":
        found, proven = exact_plan(periods, max(search.seconds_left, _LEAST_SOLVING_S))
        return found or plan, proven
    count = math.ceil((search.options.evaluations or POPULATION * GENERATIONS) / POPULATION)
    gains = search.details.setdefault("generations", [])
    least = math.inf
    for number, plan in enumerate(islice(generations(periods, fallback, random), count), 1):
        if (cost_s := round(float(periods.cost_of(plan)))) < least:
            gains.append({"line": service.name, "generation": number, "cost_s": (least := cost_s)})
        search.report(f"line {service.name}, generation {number}, cost {cost_s:,} s")
        if search.expired:
            break
    return plan, False


def _among_others(draft: LineDraft, service: LineService, times: Floats, ignoring: Collection[int]) -> Floats:
    """Move each dispatch to the nearest second at which it meets no other line's train, if there is one near."""
    instants = np.union1d(np.arange(math.ceil(times[0]), times[-1]), times)
    free = instants[draft.is_free(service, instants, ignoring)]
    moved = times.copy()
    for trip in range(1, len(times) - 1):
        soonest = moved[trip - 1] + service.headway_s - 2e-3
        latest = times[trip + 1] - service.headway_s + 2e-3
        near = free[np.searchsorted(free, soonest) : np.searchsorted(free, latest, side="right")]
        if len(near):
            moved[trip] = near[np.argmin(np.abs(near - times[trip]))]
    return moved


def _line_row(
    run: Simulation, draft: LineDraft, service: LineService, periods: Periods, plan: PhasePlan, proven: bool
) -> dict[str, Any]:
    leaves = run.timetable.departure[service.trips_in(run.timetable, draft.ids(service))[1][:, 0]]
    return {
        "line": service.name,
        "trips_before": len(service.replaced),
        "large_trips": int(periods.trips(plan, LARGE)),
        "small_trips": int(periods.trips(plan, SMALL)),
        "cost_s": round(float(periods.cost_of(plan))),
        "optimal": proven,
        "largest_shift_s": round(float(np.abs(leaves - periods.dispatches(plan)[0]).max()), 3),
    }


def _period_rows(service: LineService, periods: Periods, plan: PhasePlan) -> list[dict[str, Any]]:
    rows = []
    for period, (trains, size) in enumerate(zip(plan.trains.tolist(), plan.size.tolist(), strict=True)):
        start, end = periods.edges[period : period + 2].tolist()
        rows.append(
            {
                "line": service.name,
                "start": clock(start),
                "end": clock(end),
                "trains": trains + int(periods.opening[period]),
                "capacity": float(periods.capacity[size]),
                "headway_s": round((end - start) / trains, 3),
                "peak_load": round(float(periods.riding[period].max()) / trains, 1),
                "waiting_s": round(float(periods.waiting_s[period, trains])),
                "crowding_s": round(float(periods.crowding_s[period, trains, size])),
            }
        )
    return rows
