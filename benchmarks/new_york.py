"""New York's day, with synthetic demand: import, one evaluation, a simulation of new trips, and optimizing."""

import sys

import railtide
from benchmarks.days import outcome
from benchmarks.engines import simulating_new_trips
from benchmarks.inputs import import_command, imported
from benchmarks.timing import Rows, command, python, shown, side_by_side
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of


def evaluation_s(folder: str) -> list[float]:
    scenario = railtide.load(folder)
    kernel = Kernel(Model.of(scenario), weights_of(scenario))
    return list(side_by_side(lambda: kernel.run(scenario.timetable.times), simulating_new_trips(scenario, 4), runs=3))


def rows() -> Rows:
    importing = command(*import_command("New York"))
    yield "Import", shown(importing.seconds), f"{importing.peak_gb:.2f} GB"
    evaluating = python("-m", __name__, imported("New York"))
    kernel_s, anew_s = map(float, evaluating.output.split())
    yield "One evaluation", shown(kernel_s), ""
    yield "`simulate` on new trips", shown(anew_s), f"{evaluating.peak_gb:.2f} GB"
    simulating = command("simulate", imported("New York"))
    yield "`railtide simulate`, whole process", shown(simulating.seconds), f"{simulating.peak_gb:.2f} GB"
    yield outcome("New York")
    yield outcome("New York", "--workers", 2)
    yield outcome("New York", "--time-limit", 110)


if __name__ == "__main__":
    print(*evaluation_s(sys.argv[1]))
