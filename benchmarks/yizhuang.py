"""Optimize `yizhuang` to 2.0990e7 s, beside CasADi with IPOPT and beside SLSQP with finite differences."""

import casadi
import numpy as np
from scipy.optimize import minimize

import railtide
from benchmarks.timing import Rows, beside, side_by_side
from railtide.optim.search.problem import Problem
from railtide.scenarios.cases.yizhuang import TABLE
from railtide.sim.arrays import Floats

TARGET_S = 2.0990e7
SCALE_S = 1e4
"""Of the objective, for both peers."""
ROUNDING_PASSENGERS = 10.0
"""Of the corner where a train is full. The widest that still reaches the target suits IPOPT best."""


def linear_limits(problem: Problem) -> tuple[Floats, Floats]:
    """matrix @ free times >= least."""
    rows = problem.limits
    free = np.flatnonzero(~problem.fixed)
    events = np.eye(len(problem.start) + 1)
    matrix = (events[rows.after] - events[rows.before])[:, free]
    kept = matrix.any(axis=1) & np.isfinite(rows.least)
    return matrix[kept], rows.shortfall(problem.start * problem.fixed)[kept]


def _with(problem: Problem, free: Floats) -> Floats:
    times = problem.start.copy()
    times[~problem.fixed] = free
    return times


def ipopt(problem: Problem, matrix: Floats, least: Floats) -> Floats:
    """The paper's single-line recursion as a scalar expression graph, with exact first and second derivatives."""
    stations = len(TABLE)
    settings = problem.scenario.settings
    free = casadi.SX.sym("times", matrix.shape[1])
    times = [*problem.start[problem.fixed].tolist(), *casadi.vertsplit(free)]
    arrival, departure = times[0::2], times[1::2]
    left = [0.0] * stations
    cost = 0.0
    spare_dwell = []
    for first in range(stations, len(arrival), stations):
        load = 0.0
        for station, (_, _, rate, leaving) in enumerate(TABLE[:-1]):
            call = first + station
            headway = departure[call] - departure[call - stations]
            dwell = departure[call] - arrival[call]
            alighting = leaving * load
            staying = load - alighting
            wanting = left[station] + rate * headway
            room = settings.train.capacity - staying
            boarding = (wanting + room - casadi.sqrt((wanting - room) ** 2 + ROUNDING_PASSENGERS**2)) / 2
            load = staying + boarding
            cost += (left[station] + rate * headway / 2) * headway + staying * dwell
            cost += load * (arrival[call + 1] - departure[call])
            left[station] = wanting - boarding
            needed = settings.dwell.per_alighting_s * alighting + settings.dwell.per_boarding_s * boarding
            spare_dwell.append(dwell - settings.dwell.base_s - needed)
    first, span, lower, upper = _two_sided(matrix, least)
    limits = casadi.vertcat(*spare_dwell, casadi.sparsify(casadi.DM(span[first])) @ free)
    options = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False, "ipopt.tol": 1e-4}
    solver = casadi.nlpsol("yizhuang", "ipopt", {"x": free, "f": cost / SCALE_S, "g": limits}, options)
    bounds = {"lbg": [0.0] * len(spare_dwell) + lower.tolist(), "ubg": [np.inf] * len(spare_dwell) + upper.tolist()}
    return _with(problem, np.array(solver(x0=problem.start[~problem.fixed], **bounds)["x"]).ravel())


def _two_sided(matrix: Floats, least: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Merge the rows that limit one difference, as IPOPT takes ranges."""
    sign = matrix[np.arange(len(matrix)), (matrix != 0).argmax(axis=1)]
    span = matrix * sign[:, None] + 0.0
    _, first, number = np.unique(span, axis=0, return_index=True, return_inverse=True)
    lower, upper = np.full(len(first), -np.inf), np.full(len(first), np.inf)
    np.maximum.at(lower, number[sign > 0], least[sign > 0])
    np.minimum.at(upper, number[sign < 0], -least[sign < 0])
    return first, span, lower, upper


def slsqp(problem: Problem, matrix: Floats, least: Floats) -> Floats:
    """One kernel run serves both the objective and the dwells, and the search ends as soon as it reaches the target."""
    seen: dict[bytes, tuple[float, Floats]] = {}

    def evaluated(free: Floats) -> tuple[float, Floats]:
        if (key := free.tobytes()) not in seen:
            evaluation = problem.evaluate(_with(problem, free))
            seen[key] = evaluation.objective / SCALE_S, -evaluation.dwell_shortfall[problem.crowd_limited]
        return seen[key]

    def stop_at_the_target(intermediate_result: object) -> None:
        if problem.evaluate(problem.repair(_with(problem, intermediate_result.x))).objective <= TARGET_S:
            raise StopIteration

    limits = [
        {"type": "ineq", "fun": lambda free: matrix @ free - least, "jac": lambda _: matrix},
        {"type": "ineq", "fun": lambda free: evaluated(free)[1]},
    ]
    found = minimize(
        lambda free: evaluated(free)[0],
        problem.start[~problem.fixed],
        method="SLSQP",
        constraints=limits,
        callback=stop_at_the_target,
        options={"maxiter": 500, "ftol": 1e-9, "eps": 1e-5},
    )
    return _with(problem, found.x)


def rows() -> Rows:
    scenario = railtide.load("yizhuang")
    problem = Problem(scenario, scenario.timetable)
    limits = linear_limits(problem)
    reached = {}

    def ours() -> None:
        reached["railtide"] = railtide.optimize("yizhuang", starts=1).timetable.times

    def by_ipopt() -> None:
        reached["IPOPT"] = ipopt(problem, *limits)

    def by_slsqp() -> None:
        reached["SLSQP"] = slsqp(problem, *limits)

    seconds = side_by_side(ours, by_ipopt, by_slsqp, runs=3)
    yield beside("Optimize `yizhuang`", seconds[0], "CasADi with IPOPT, building and solving", seconds[1])
    yield beside("Optimize `yizhuang`", seconds[0], "SLSQP with finite differences on the kernel", seconds[2])
    for name, times in reached.items():
        objective = problem.evaluate(problem.repair(times)).objective
        yield name, f"{objective:,.0f} s", "reaches the target" if objective <= TARGET_S else "MISSES the target"
