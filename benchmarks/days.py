"""Real cities' whole days: what `optimize` gains against the published timetable, and how soon."""

import csv
import json
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.inputs import SCRATCH, imported
from benchmarks.timing import Process, Rows, command


@cache
def optimized(city: str, *options: object) -> tuple[Process, Path]:
    out = SCRATCH / " ".join(map(str, ("optimized", city, *options)))
    return command("optimize", imported(city), *options, "--out", out, "--json"), out


def changes(after: dict[str, Any], *before: dict[str, Any]) -> tuple[str, str]:
    """Of passenger time and of the energy supplied, each from the least of `before`."""

    def change(*keys: str) -> str:
        return f"{sum(after[key] for key in keys) / min(sum(each[key] for key in keys) for each in before) - 1:+.2%}"

    return f"passenger time {change('travel_time_s', 'end_wait_s')}", f"energy supplied {change('supply_j')}"


def outcome(city: str, *options: object) -> tuple[str, ...]:
    process, out = optimized(city, *options)
    after = json.loads(process.output)
    with (out / "convergence.csv").open(encoding="utf-8-sig") as file:
        way = [(float(row["seconds"]), float(row["objective"])) for row in csv.DictReader(file)]
    nearly_s = next(seconds for seconds, value in way if way[0][1] - value >= 0.95 * (way[0][1] - way[-1][1]))
    return (
        f"{city}, `{' '.join(map(str, options))}`",
        *changes(after, after["published"], after["baseline"]),
        f"{after['violations']} broken limits",
        f"95% of the gain after {nearly_s:.0f} s",
        f"search {after['seconds']:.0f} s",
        f"{process.seconds:.0f} s and {process.peak_gb:.2f} GB in all",
        " ".join(after["remarks"]),
    )


def rows() -> Rows:
    yield outcome("Bengaluru")
    yield outcome("Bengaluru", "--goal", "time")
    yield outcome("Bengaluru", "--goal", "weighted")
    yield outcome("Bengaluru", "--free")
    yield from map(outcome, ("BART", "Kobe", "Cairo", "Madrid"))
