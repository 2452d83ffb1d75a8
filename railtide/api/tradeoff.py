"""The curve of passenger time against energy, or against the number of vehicles."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from railtide.api.load import ScenarioLike, resolve
from railtide.api.optimize import optimized, stated_for_search
from railtide.api.wrapping_up import Output, PublishedSide
from railtide.optim.methods import solve
from railtide.optim.retime.curve import trace, unbeaten
from railtide.optim.search.options import Options
from railtide.optim.search.search import Progress, Search
from railtide.optim.search.stopwatch import Stopwatch
from railtide.results.result import Optimized
from railtide.results.tradeoff import Tradeoff
from railtide.sim.data.ranges import check_options
from railtide.sim.errors import InfeasibleError, InputError
from railtide.sim.simulate import Simulation


def tradeoff(
    scenario: ScenarioLike,
    points: int = 5,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int = 1,
    cluster: str | None = None,
    free: bool = False,
    vehicles: tuple[int, int] | None = None,
    progress: Callable[[Progress], None] | None = None,
    output: Output | None = None,
    time_spent: float = 0.0,
) -> Tradeoff:
    """Return up to `points` timetables, from the fastest to the thriftiest, or raise InfeasibleError.

    With `vehicles`, the fewest and the most, each is the best service plan for its fleet instead. `time_limit` is in
    seconds, for all points together. Ctrl-C keeps those that have been found.
    `output` and `time_spent` are as in `optimize`.
    """
    stopwatch = Stopwatch(time_spent)
    check_options(points=points)
    options = Options(seed=seed, time_limit=time_limit, workers=workers, cluster=cluster)
    fleets = None if vehicles is None else _fleets(vehicles, points)
    inputs = resolve(scenario)
    goal = "energy" if fleets is None else "time"
    search = Search(stated_for_search(inputs.scenario, goal=goal, free=free), options, progress, stopwatch)
    search.run_to_convergence()
    before = PublishedSide(search)
    runs: list[Simulation] = []
    plans: list[Optimized] = []
    interrupted = True
    with suppress(KeyboardInterrupt), threadpool_limits(1):
        before.prepare(output, points)
        if fleets is None:
            trace(search, points, runs)
        else:
            _by_fleet(search, fleets, progress, plans)
        interrupted = False
    published, baseline = before.results()
    found = [Optimized(run, baseline, published, "sqp", seed, search.seconds, ()) for run in unbeaten(runs)]
    for plan in sorted(plans, key=lambda plan: (plan.summary.vehicles, plan.summary.passenger_time_s)):
        if not found or plan.summary.passenger_time_s < found[-1].summary.passenger_time_s:
            found.append(replace(plan, baseline=baseline, published=published))
    if not found and interrupted:
        raise InfeasibleError("Interrupted before any point of the curve was found.")
    if not found and search.best is None:
        raise search.failure
    if not found:
        cause = search.shortcoming or ("" if time_limit is None else "Raise --time-limit.")
        raise InfeasibleError(f"No point of the curve was found. {cause}".strip())
    return Tradeoff(
        baseline, published, tuple(found), "energy" if fleets is None else "vehicles", interrupted, _inputs=inputs.paths
    )


def _fleets(vehicles: tuple[int, int], points: int) -> list[int]:
    for count in vehicles:
        check_options(vehicles=count)
    if len(vehicles) != 2 or vehicles[0] >= vehicles[1]:
        raise InputError("--vehicles needs the fewest and the most vehicles, such as 52,70.")
    return sorted({round(count) for count in np.linspace(*vehicles, points).tolist()})


def _by_fleet(
    search: Search, fleets: list[int], progress: Callable[[Progress], None] | None, found: list[Optimized]
) -> None:
    """Add a plan for each fleet to `found`: outward from the published fleet, each from its neighbour's."""
    published = search.published.summary.vehicles
    plans = {published: search.published.timetable}
    for done, count in enumerate(sorted(fleets, key=lambda count: abs(count - published))):
        if search.expired:
            return
        seconds = None if search.open_ended else search.seconds_left / (len(fleets) - done)
        options = replace(search.options, vehicles=count, time_limit=seconds)
        neighbour = plans[min(plans, key=lambda other: abs(other - count))]
        point = Search(stated_for_search(search.scenario, vehicles=count), options, progress, timetable=neighbour)
        try:
            solve(point, "service")
        except InfeasibleError as error:
            search.shortcoming = str(error)
            continue
        if point.best is not None and point.best.summary.vehicles <= count:
            plans[count] = point.best.timetable
            found.append(optimized(point, "service"))
