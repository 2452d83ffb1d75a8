"""Bengaluru's day on the kernel, and routed anew, beside the event engine; and the cost of the gradient."""

from collections.abc import Callable

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows, beside, shown, side_by_side
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of


def simulating_new_trips(scenario: Scenario, count: int) -> Callable[[], object]:
    """Work for `count` calls. Each simulates the day without another of its trips, so that no routes can be reused."""
    own = scenario.timetable
    trips = [(trip, own.calls(index)) for index, trip in enumerate(own.trips)]
    gone = range(len(trips) // 2, len(trips) // 2 + count)
    timetables = [Timetable.from_calls(trips[:index] + trips[index + 1 :]) for index in gone]
    return lambda: railtide.simulate(scenario, timetables.pop(), supply=False).summary


def rows() -> Rows:
    scenario = railtide.load(imported("Bengaluru"))
    model = Model.of(scenario)
    times = scenario.timetable.times
    kernel = Kernel(model, weights_of(scenario))
    ours, anew, theirs = side_by_side(
        lambda: kernel.run(times), simulating_new_trips(scenario, 8), lambda: EventEngine(model).outcome(), runs=7
    )
    yield beside("Simulate Bengaluru's day: one evaluation", ours, "The event engine", theirs)
    yield beside("`simulate` on new trips, with routing and the check of limits", anew, "The event engine", theirs)
    alone, both = side_by_side(lambda: kernel.run(times), lambda: (kernel.run(times), kernel.gradient()), runs=31)
    yield "An evaluation of that day with its gradient", shown(both), f"{both / alone:.2f} evaluations"
