"""The same work on one core and on two. Times are of the whole process, with the start of the workers."""

import json
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.inputs import FEEDS, imported
from benchmarks.timing import Rows, command, seconds_of, shown

JOBS = (
    "optimize network --starts 289",
    "optimize Bengaluru",
    "optimize network --method ga --evaluations 450000",
    "optimize city --method ga --evaluations 5000",
    "optimize city --method nevergrad --evaluations 3000",
    "optimize skip-stop --starts 600",
    "stress Bengaluru --runs 160",
    "optimize Bengaluru --method ga --evaluations 600",
)


def ceiling() -> float:
    """What a second core adds on this machine: two unrelated processes at once, beside one alone."""

    def job(_: int = 0) -> None:
        command("optimize", "network", "--starts", 40)

    with ThreadPoolExecutor(2) as threads:
        return median(2 * seconds_of(job) / seconds_of(lambda: list(threads.map(job, range(2)))) for _ in range(3))


def row(job: str) -> tuple[str, ...]:
    words = [imported(word) if word in FEEDS else word for word in job.split()]
    turns = [[command(*words, "--workers", workers, "--json") for workers in (1, 2)] for _ in range(3)]
    one, two = (median(process.seconds for process in column) for column in zip(*turns, strict=True))
    summaries = [json.loads(process.output) for turn in turns for process in turn]
    same = len({summary.get("mean", summary)["objective"] for summary in summaries}) == 1
    return f"`{job}`", shown(one), shown(two), f"{one / two:.2f}", "the same result" if same else "RESULTS DIFFER"


def rows() -> Rows:
    yield "Two unrelated processes", "", "", f"{ceiling():.2f}"
    yield from map(row, JOBS)
