"""Whether the gain on Bengaluru survives disturbance, with and without margins."""

import railtide
from benchmarks.days import optimized
from benchmarks.inputs import imported
from benchmarks.timing import Rows

MARGINS = {
    "Optimized": (),
    "Optimized with margins": ("--headway-margin", 15, "--dwell-margin", 3, "--turnaround-margin", 30),
}
RUNS = 12


def rows() -> Rows:
    scenario = railtide.load(imported("Bengaluru"))
    baseline = railtide.repair(scenario)
    for noise in (1, 3):
        for name, margins in MARGINS.items():
            folder = optimized("Bengaluru", "--time-limit", 60, *margins)[1]
            result = railtide.stress(scenario, folder, compare=baseline, runs=RUNS, noise=noise, workers=2).to_dict()
            difference, before = result["comparison"]["objective"], result["compared"]
            mean, low, high = (-difference[key] / before["mean"]["objective"] for key in ("difference", "high", "low"))
            yield (
                f"{name}, `--noise {noise}`",
                f"planned gain {1 - result['undisturbed']['objective'] / before['undisturbed']['objective']:.1%}",
                f"gain {mean:.1%} ({low:.1%} to {high:.1%})",
                f"punctual {result['punctuality']['mean']:.1%}, baseline {before['punctuality']['mean']:.1%}",
                f"mean delay {result['delay_s']['mean']:.0f} s, baseline {before['delay_s']['mean']:.0f} s",
            )
