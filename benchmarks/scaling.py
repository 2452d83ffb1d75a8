"""`city` at ten times the trips, beside its usual size. Each measurement has a process of its own."""

import json
import resource
import sys
from dataclasses import replace
from statistics import median

import railtide
from benchmarks.timing import Rows, python, seconds_of, shown, side_by_side
from railtide.optim.papers.sqp.descent import FreeDescent
from railtide.optim.search.problem import Problem
from railtide.scenarios.cases import city
from railtide.sim.engines.objective import with_nominal_values

STEPS = 6


def _peak_kb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (1024 if sys.platform == "darwin" else 1)


def measure(size: int, work: str) -> tuple[float, float]:
    """Seconds, and the megabytes that come on top of the interpreter and its libraries."""
    railtide.optimize("network", starts=1)
    before = _peak_kb()
    scenario = with_nominal_values(city.build(size))
    if work == "simulate":
        (seconds,) = side_by_side(lambda: railtide.simulate(replace(scenario)), runs=7)
    else:
        problem = Problem(scenario, railtide.repair(scenario))
        steps = FreeDescent(problem).steps(problem.start)
        seconds = median(seconds_of(lambda: next(steps)) for _ in range(STEPS))
    return seconds, (_peak_kb() - before) / 1024


def rows() -> Rows:
    for work in ("simulate", "one SQP step"):
        turns = [
            [json.loads(python("-m", __name__, size, work, OPENBLAS_NUM_THREADS="1").output) for size in (1, 10)]
            for _ in range(3)
        ]
        (small_s, small_mb), (large_s, large_mb) = (
            map(median, zip(*size, strict=True)) for size in zip(*turns, strict=True)
        )
        yield f"`city`, {work}: time", shown(small_s), shown(large_s), f"{large_s / small_s:.1f}"
        yield f"`city`, {work}: memory", f"{small_mb:.0f} MB", f"{large_mb:.0f} MB", f"{large_mb / small_mb:.1f}"


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]), sys.argv[2])))
