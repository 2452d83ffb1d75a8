"""Run the benchmarks that are named, or all, one after another. Each prints rows of a Markdown table."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from benchmarks.inputs import AbsentDataError

SPEED = "yizhuang", "sumo", "engines", "as_run", "scaling", "startup", "workers", "workbench"
NAMES = (
    *SPEED,
    "days",
    "energy",
    "goals",
    "heuristics",
    "margins",
    "boston",
    "blockages",
    "minutes",
    "new_york",
    "service",
    "service_heuristics",
    "papers",
    "quality",
)


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in NAMES]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from: {' '.join(NAMES)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "piqp", "scipy", "casadi", "eclipse-sumo"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")
    for name in names or NAMES:
        print(f"\n## {name}\n", flush=True)
        try:
            for row in import_module(f"benchmarks.{name}").rows():
                print(f"| {' | '.join(row)} |", flush=True)
        except AbsentDataError as error:
            print(f"Skipped: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
