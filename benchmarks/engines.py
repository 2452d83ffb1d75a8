"""Bengaluru's day on the kernel, beside the event engine; and the cost of the gradient."""

from dataclasses import replace

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows, beside, shown, side_by_side
from railtide.sim.events.engine import EventEngine
from railtide.sim.kernel.engine import Kernel
from railtide.sim.model import Model
from railtide.sim.objective import weights_of


def rows() -> Rows:
    scenario = railtide.load(imported("Bengaluru"))
    model, times = Model.of(scenario), scenario.timetable.times
    kernel = Kernel(model, weights_of(scenario))
    ours, theirs = side_by_side(lambda: kernel.run(times), lambda: EventEngine(model).outcome(), runs=7)
    yield beside("Simulate Bengaluru's day: one evaluation", ours, "The event engine", theirs)
    alone, both = side_by_side(lambda: kernel.run(times), lambda: (kernel.run(times), kernel.gradient()), runs=31)
    yield "An evaluation of that day with its gradient", shown(both), f"{both / alone:.2f} evaluations"
    whole, stress = side_by_side(
        lambda: railtide.simulate(replace(scenario)), lambda: railtide.stress(scenario, runs=4), runs=3
    )
    yield "`simulate`, with routing and the check of limits", shown(whole)
    yield "One day of `stress`", shown(stress / 4)
