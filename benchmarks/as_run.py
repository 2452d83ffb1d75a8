"""A disturbed day of Bengaluru on the compiled engine beside SimPy, and the judge of punctuality beside `stress`."""

from statistics import mean

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows, beside, side_by_side
from railtide.sim.simulate import simulate
from railtide.sim.stress import processes
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.punctuality import Lateness, punctuality


def rows() -> Rows:
    run = simulate(railtide.load(imported("Bengaluru")))
    days = DisturbedDays(run.model)
    ours, theirs = side_by_side(
        lambda: [days.day(day) for day in range(10)], lambda: days.day(0, processes.operate), runs=3
    )
    yield beside("A day of `stress`, with its draws", ours / 10, "The same day on SimPy", theirs)

    judged = run.scenario, run.timetable, run.needed_dwell_s
    count = Lateness(*judged).times.shape[1]

    def stressed() -> float:
        return mean(days.figures(day).delays.punctuality for day in range(count))

    ours, theirs = side_by_side(lambda: punctuality(*judged), stressed, runs=3)
    work = f"The rule of punctuality, over {count} days: {punctuality(*judged):.1%}"
    yield beside(work, ours, f"`stress` on those days: {stressed():.1%}", theirs)
