"""Medians of runs that take turns, and the cost of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from threadpoolctl import threadpool_limits

Rows = Iterator[tuple[str, ...]]


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def side_by_side(*works: Callable[[], object], runs: int = 5) -> list[float]:
    """Median seconds of each, on one core, after a run to warm up."""
    with threadpool_limits(1):
        rounds = [[seconds_of(work) for work in works] for _ in range(runs + 1)]
    return [median(column) for column in zip(*rounds[1:], strict=True)]


class Process(NamedTuple):
    seconds: float
    peak_gb: float
    output: str


def python(*arguments: object, **environment: str) -> Process:
    """Run a new interpreter to its end."""
    command = [sys.executable, *map(str, arguments)]
    with tempfile.NamedTemporaryFile("r") as report:
        launch = [sys.executable, "-I", Path(__file__).with_name("launcher.py"), report.name, *command]
        process = subprocess.run(launch, capture_output=True, text=True, env=os.environ | environment, check=False)
        if process.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{process.stderr}")
        return Process(*map(float, report.read().split()), process.stdout)


def command(*arguments: object, **environment: str) -> Process:
    return python("-m", "railtide", *arguments, **environment)


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def beside(work: str, ours: float, peer: str, theirs: float) -> tuple[str, ...]:
    ratio = theirs / ours
    return work, shown(ours), peer, shown(theirs), f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
