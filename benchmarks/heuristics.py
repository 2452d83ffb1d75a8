"""What each heuristic earns: the same search with one switched off at a time. Also the two descents side by side."""

import time
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows, shown
from railtide.api.optimize import stated_for_search
from railtide.optim import methods
from railtide.optim.retime import method as retime
from railtide.optim.retime.parameters import RetimingParameters, Stage
from railtide.optim.search.options import Options
from railtide.optim.search.search import Search

CITIES = "Bengaluru", "Kobe", "Cairo"
PAPER_CASES = "network", "yizhuang", "skip-stop", "dispatch-3", "intercity"


class Setup(NamedTuple):
    method: str = "sqp"
    goal: str = "energy"
    supply: bool = False
    """Without it a search takes a third of the time."""
    evaluations: int | None = None


HEURISTICS: dict[Setup, dict[str, object]] = {
    Setup(): {
        "Changes of train in the program": RetimingParameters(transfer_reach_s=0.0),
        "Smoothing that narrows": RetimingParameters(stages=(Stage(2.0, 20),)),
        "Damping that adapts": RetimingParameters(damping_range=(0.3, 0.3)),
        "A longest stride": RetimingParameters(stride_s=1e6),
        "Restraint by load": RetimingParameters(reach_s=1e6),
        "Only the limits that are near": RetimingParameters(near_s=1e3),
        "Stiffness by what resists a limit": RetimingParameters(stiffness=0.0),
        "Stiffening of broken limits": RetimingParameters(stiffest=1.0),
        "A pull that fades": RetimingParameters(far_s=1e9),
        "Exceptions for crowds": RetimingParameters(crowd_exceptions=False),
        "Rounding in parts": RetimingParameters(parts=(1.0,)),
        "Settling after rounding": RetimingParameters(settling_steps=0),
        "Spreading the last holds": RetimingParameters(spreadings=0),
    },
    Setup(supply=True): {"Timing braking to starting": RetimingParameters(supply_stages=())},
}
"""For each kind of search: by the heuristic's name, the parameters without it."""


@cache
def _scenario(city: str, setup: Setup) -> railtide.Scenario:
    scenario = railtide.load(imported(city))
    if not setup.supply:
        settings = scenario.settings
        scenario = replace(scenario, settings=replace(settings, supply=replace(settings.supply, voltage_v=None)))
    return stated_for_search(scenario, setup.goal)


def _outcome(city: str, setup: Setup, *parameters: object) -> str:
    """The saving in the goal's figure, and the seconds of work."""
    search = Search(_scenario(city, setup), Options(evaluations=setup.evaluations, parameters=parameters))
    began = time.process_time()
    methods.solve(search, setup.method)
    saving = f"{1 - search.objective:.1%}" if search.improved else "nothing"
    return f"{saving} in {time.process_time() - began:.1f} s"


def _descents(case: str) -> tuple[str, ...]:
    """The objective after as many starts of the descent over all times, and of the one over runs and dwells."""
    cells = []
    for solve in (lambda search: methods.solve(search, "sqp"), retime.solve):
        search = Search(stated_for_search(railtide.load(case)), Options(starts=33))
        began = time.process_time()
        with threadpool_limits(1):
            solve(search)
        cells.append(f"{search.objective:.6g} in {shown(time.process_time() - began)}")
    return f"`{case}`", *cells


def rows() -> Rows:
    _outcome("Kobe", Setup())  # This loads the compiled code.
    for setup, heuristics in HEURISTICS.items():
        yield f"Nothing{', with the supply' * setup.supply}", *(_outcome(city, setup) for city in CITIES)
        for name, parameters in heuristics.items():
            yield name, *(_outcome(city, setup, parameters) for city in CITIES)
    yield from map(_descents, PAPER_CASES)
