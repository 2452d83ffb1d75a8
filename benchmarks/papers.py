"""The papers' cases in the time that a planner would wait, with seed 0; and the choice of nevergrad's optimizer."""

from statistics import fmean

import railtide
from benchmarks.timing import Rows, shown

RUNS = (
    ("network", "fixed-headway", {}),
    ("network", "sqp", {"time_limit": 30}),
    ("network", "sqp", {"time_limit": 30, "splits": True}),
    ("network", "ga", {"time_limit": 60}),
    ("network", "nevergrad", {"time_limit": 60}),
    ("yizhuang", "sqp", {}),
    ("skip-stop", "sqp", {}),
    ("skip-stop", "skip-stop", {"solver": "efficient", "neighbourhood": 1}),
    ("skip-stop", "skip-stop", {"solver": "efficient", "time_limit": 15}),
    ("skip-stop", "skip-stop", {"time_limit": 60}),
)
SOLVERS = ("DiscreteOnePlusOne", "DoubleFastGADiscreteOnePlusOne", "OnePlusOne", "CMA", "TwoPointsDE", "Powell")
SOLVER_S = 4
SEEDS = 3


def rows() -> Rows:
    for case, method, options in RUNS:
        result = railtide.optimize(case, method, **options)
        before = result.details.get("objective_with_fixed_rates") or result.details.get("all_stop_objective")
        figures = f"{result.summary.objective:.7g}", f"from {before:.7g}" if before else ""
        yield f"`{case}`", f"`{method}`", str(options), *figures, shown(result.seconds)
    for solver in SOLVERS:
        options = {"solver": solver, "time_limit": SOLVER_S}
        found = [railtide.optimize("network", "nevergrad", seed=seed, **options) for seed in range(SEEDS)]
        objective = fmean(result.summary.objective for result in found)
        yield f"`{solver}`", f"{objective:.3f}", f"{fmean(result.details['evaluations'] for result in found):,.0f}"
