"""A real city's whole day: what two minutes gain, how soon, and on a rolling horizon."""

import csv
import json
from functools import cache
from pathlib import Path

from benchmarks.inputs import SCRATCH, imported
from benchmarks.timing import Process, Rows, command


@cache
def optimized(city: str, *options: object) -> tuple[Process, Path]:
    out = SCRATCH / " ".join(map(str, ("optimized", city, *options)))
    return command("optimize", imported(city), *options, "--out", out, "--json"), out


def outcome(city: str, *options: object) -> tuple[str, ...]:
    process, out = optimized(city, *options)
    after = json.loads(process.output)
    before = after["baseline"]
    with (out / "convergence.csv").open(encoding="utf-8-sig") as file:
        near = next(row for row in csv.DictReader(file) if float(row["objective"]) <= 1.005 * after["objective"])

    def change(*keys: str) -> str:
        return f"{sum(after[key] for key in keys) / sum(before[key] for key in keys) - 1:+.1%}"

    return (
        f"{city}, `{' '.join(map(str, options))}`",
        f"objective {change('objective')}",
        f"passenger time {change('travel_time_s', 'end_wait_s')}",
        f"energy {change('energy_j')}",
        f"left behind {before['passengers']['left_behind']:,.0f} to {after['passengers']['left_behind']:,.0f}",
        f"{after['violations']} broken limits",
        f"within 0.5% after {float(near['seconds']):.0f} s",
        f"{process.seconds:.0f} s and {process.peak_gb:.2f} GB in all",
        json.dumps(after["details"]),
    )


def rows() -> Rows:
    yield outcome("Bengaluru", "--time-limit", 120)
    yield outcome("BART", "--time-limit", 120)
    yield outcome("Bengaluru", "--rolling", "3600,1800")
