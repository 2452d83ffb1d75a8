"""The arithmetic by which the search scores a plan, against the simulator."""

from random import Random

import numpy as np
import pytest

import railtide
from railtide.optim.search.options import Options
from railtide.optim.service.budget import ServiceBudget, turns_as_allowed
from railtide.optim.service.estimate.figures import PlanEstimate
from railtide.optim.service.estimate.flows import Loads
from railtide.optim.service.moves import PlanMoves
from railtide.optim.service.parameters import ServiceParameters
from railtide.optim.service.remit import Remit
from railtide.optim.service.routes import KEPT, ROUTE, TIME, Routes
from railtide.sim.simulate import simulate
from support import what_if
from support.real import bengaluru
from support.service import STOPS, even_demand, line


def full_line():
    """Trains fill up, and may turn at C."""
    stations = {"station": list(STOPS), "turning_trains": [4, None, 1, None, 4]}
    demand = [*even_demand(200), ("A", "C", "7:00", "8:00", 3000)]
    return line(demand=demand, stations=stations, settings={"train.capacity": 500})


def estimated_and_simulated(scenario, plans, moves_between):
    """For plans that wander off from the published one, as far as their vehicles can turn."""
    run = simulate(scenario)
    parameters = ServiceParameters(capacity_shares=(1.0,), capacity_weights=(1.0,), crowd_share=np.inf)
    remit = Remit.of(scenario, scenario.timetable, ServiceBudget.of(run, Options()), parameters)
    routes = Routes(remit, run)
    estimate = PlanEstimate(routes, Loads(routes), run.needed_dwell_s, timed_changes=True)
    moves, plan = PlanMoves(routes, estimate, Random(0)), routes.start.copy()
    faults = estimate.figures(plan).turning_faults
    for _ in range(plans):
        for _ in range(moves_between):
            tried = moves.any(plan).copy()
            figures = estimate.figures(tried)
            if figures.turning_faults <= faults and figures.gaps_s < 200 * len(plan):
                plan = tried
        timetable = routes.timetable(plan)
        assert faults or turns_as_allowed(scenario, timetable, remit.places)
        yield estimate.figures(plan), simulate(scenario, timetable).summary


@pytest.mark.parametrize(
    ("scenario", "within"),
    [(full_line, 0.05), (lambda: railtide.load("city"), 0.06), (bengaluru, 0.03)],
    ids=["full line", "city", "Bengaluru"],
)
def test_the_estimate_follows_the_simulator(scenario, within):
    pairs = list(estimated_and_simulated(scenario(), plans=8, moves_between=25))
    for figures, summary in pairs:
        assert figures.hours == pytest.approx(summary.train_hours, rel=1e-3)
        assert figures.km == pytest.approx(summary.train_km)
        assert figures.vehicles == pytest.approx(summary.vehicles, abs=summary.vehicles // 20)
    estimated = np.array([figures.wait_s for figures, _ in pairs])
    simulated = np.array([summary.time_s.wait + summary.end_wait_s for _, summary in pairs])
    assert np.ptp(simulated) > within * simulated.mean()
    assert estimated == pytest.approx(simulated, rel=within)
    assert np.corrcoef(estimated, simulated)[0, 1] > 0.95


def test_each_part_of_a_cut_line_has_its_own_overtime():
    scenario = what_if.line(closures=[{"from": "C", "to": "E"}], settings={"operable.last_train_later_s": 3600})
    run = simulate(scenario)
    routes = Routes(Remit.of(scenario, run.timetable, ServiceBudget.of(run, Options()), ServiceParameters()), run)
    kept = routes.start[routes.start[:, KEPT] >= 0]
    last_trips = [kept[kept[:, ROUTE] == route, TIME].max() for route in range(4)]
    assert len(set(last_trips)) == 4
    assert [routes.overtime[route, True] for route in range(4)] == [(last, last + 3600) for last in last_trips]
