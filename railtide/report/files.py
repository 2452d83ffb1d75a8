"""The files of a results folder, by name."""

import json

from railtide.report.page import result_page
from railtide.report.tables import as_csv, numbers, table_files
from railtide.results import Optimized, Result
from railtide.scenarios.folder import splits_csv, timetable_csv


def result_files(result: Result, plots: str | None = None) -> dict[str, str | bytes]:
    """`plots` is `png` or `svg` to add a file for each plot."""
    files: dict[str, str | bytes] = {
        "timetable.csv": timetable_csv(result.scenario, result.timetable),
        "summary.json": json.dumps(result.to_dict(), indent=2) + "\n",
        **table_files(result._run),
        "report.html": result_page(result),
    }
    if isinstance(result, Optimized):
        seconds, objective = [row[0] for row in result.convergence], [row[1] for row in result.convergence]
        files["convergence.csv"] = as_csv({"seconds": numbers(seconds), "objective": objective})
        if result.scenario.splits != result.published.scenario.splits:
            files["splits.csv"] = splits_csv(result.scenario, result.scenario.splits)
    return files
