"""Whether the gains on Bengaluru, and its punctuality, survive disturbance of both named sizes."""

from pathlib import Path

import railtide
from benchmarks.days import changes, optimized
from benchmarks.inputs import imported
from benchmarks.timing import Rows

SEARCHES = (), ("--goal", "time"), ("--free",)
RUNS = 8
SEED = 1
"""The searches are judged on the days of seed 0, so those would flatter them."""


def _as_run(scenario: railtide.Scenario, timetable: railtide.Timetable | Path, runs: int) -> tuple[str, ...]:
    result = railtide.stress(scenario, timetable, compare=scenario.timetable, runs=runs, seed=SEED).to_dict()
    before = result["compared"]
    return (
        *changes(result["mean"], before["mean"]),
        f"punctual {result['punctuality']['mean']:.1%}, published {before['punctuality']['mean']:.1%}",
        f"mean delay {result['delay_s']['mean']:.0f} s, published {before['delay_s']['mean']:.0f} s",
    )


def gains(scenario: railtide.Scenario, goals: tuple[str, ...], runs: int) -> Rows:
    """What `optimize` promises for each goal, and what the days as run give."""
    for goal in goals:
        result = railtide.optimize(scenario, goal=goal)
        promised = changes(result.summary.to_dict(), result.to_dict()["published"])
        as_run = _as_run(scenario, result.timetable, runs)
        yield f"`optimize --goal {goal}`", "as planned", *promised, "as run", *as_run, " ".join(result.remarks)


def rows() -> Rows:
    scenario = railtide.load(imported("Bengaluru"))
    by_hand = railtide.vary(scenario, settings={"disturbances.sizes": "boston"})
    for options in SEARCHES:
        folder = optimized("Bengaluru", *options)[1]
        for sizes, days in (("assumed", scenario), ("boston", by_hand)):
            yield f"`optimize {' '.join(options)}`", sizes, *_as_run(days, folder, RUNS)
