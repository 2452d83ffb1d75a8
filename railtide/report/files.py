"""The files of a folder of results, by name."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from railtide.analysis.comparison.pair import Pair
from railtide.analysis.stress import StressTest
from railtide.analysis.study import Curve, Optimization, Study
from railtide.optim.workers.background import in_background
from railtide.report.charts.comparison import comparison_charts, comparison_span
from railtide.report.charts.delays import delay_chart
from railtide.report.charts.kinds import Chart
from railtide.report.charts.line_calls import busiest_window, line_stem, running_lines, time_span
from railtide.report.charts.sets import line_charts, network_charts
from railtide.report.charts.tradeoff import curve_chart
from railtide.report.counts import counts_csv
from railtide.report.drive import DriveReport
from railtide.report.names import file_names, point_folder
from railtide.report.pages.comparison import comparison_page
from railtide.report.pages.result import result_page
from railtide.report.pages.stress import stress_page
from railtide.report.pages.tradeoff import curve_page
from railtide.report.pages.working import working_pages
from railtide.report.tables import as_csv, numbers, rows_csv, table_files
from railtide.report.tables.comparison import TABLES
from railtide.report.tables.operator import working_timetables
from railtide.scenarios.folder import splits_csv, timetable_csv
from railtide.scenarios.folder.trips.service import service_csv
from railtide.scenarios.output import check_folder, write_results

Files = dict[str, str | bytes]
Windowed = Mapping[str, tuple[Chart, tuple[float, float]]]


class Folder(NamedTuple):
    names: tuple[str, ...]
    """Of every file that may be written, as `file_names` gives them."""
    first: Callable[[], Files]
    """What holds the work of a search, and is quick to make."""
    rest: Callable[[], Files]

    def write(self, path: Path, inputs: Sequence[Path]) -> None:
        check_folder(path, inputs, self.names)
        write_results(path, self.first, self.rest, inputs)


def result_files(result: Study, plots: str | None = None) -> Folder:
    """`plots` is `png` or `svg` to add a file for each plot."""

    def first() -> Files:
        files = _timetable(result) | _summary(result.figures())
        if isinstance(result, Optimization) and "objective_with_fixed_rates" in result.details:
            files["splits.csv"] = splits_csv(result.scenario, result.scenario.splits)
        return files

    def rest() -> Files:
        files = _summary(result.to_dict())
        tables = in_background(lambda: _tables(result), result.workers)
        files["report.html"] = result_page(result)
        files |= tables()
        if result.counts:
            files["counts.csv"] = counts_csv(result.counts)
        if isinstance(result, Optimization):
            seconds = [row[0] for row in result.convergence]
            objective = [row[1] for row in result.convergence]
            files["convergence.csv"] = as_csv({"seconds": numbers(seconds), "objective": objective})
        return files | _pictures(lambda: _charts(result, {}), plots)

    commands = ["optimize" if isinstance(result, Optimization) else "simulate"]
    commands += [option for option, used in (("--log", result.run.events), ("--counts", result.counts)) if used]
    return Folder(file_names(commands, plots), first, rest)


def stress_files(test: StressTest, plots: str | None = None) -> Folder:
    def rest() -> Files:
        names = "runs", "periods", "platforms", *(name for name in ("comparison", "actions") if test.table(name))
        files: Files = {f"{name}.csv": rows_csv(test.table(name)) for name in names}
        files |= table_files(test.undisturbed, ["violations", "journeys"]) | _service(test.undisturbed)
        files |= {"report.html": stress_page(test)}
        return files | _pictures(lambda: _charts(test.undisturbed, {"delays": delay_chart(test)}), plots)

    return Folder(file_names(["stress"], plots), lambda: _timetable(test.undisturbed) | _summary(test.to_dict()), rest)


def curve_files(curve: Curve, plots: str | None = None) -> Folder:
    points = {point_folder(index): result_files(point, plots) for index, point in enumerate(curve.points)}

    def inside(part: Callable[[Folder], Files]) -> Files:
        return {f"{name}/{file}": content for name, point in points.items() for file, content in part(point).items()}

    def rest() -> Files:
        files = inside(lambda point: point.rest()) | {"report.html": curve_page(curve)}
        return files | _pictures(lambda: {"tradeoff": (curve_chart(curve), (0.0, 1.0))}, plots)

    return Folder(
        file_names(["tradeoff"], plots), lambda: _summary(curve.to_dict()) | inside(lambda point: point.first()), rest
    )


def comparison_files(pair: Pair, plots: str | None = None) -> Folder:
    def rest() -> Files:
        files: Files = {f"{name}.csv": as_csv(columns) for name, table in TABLES.items() if (columns := table(pair))}
        files["report.html"] = comparison_page(pair)
        span = comparison_span(pair)
        return files | _pictures(lambda: {name: (one, span) for name, one in comparison_charts(pair).items()}, plots)

    return Folder(file_names(["compare"], plots), lambda: _summary(pair.to_dict()), rest)


def drive_files(report: DriveReport, plots: str | None = None) -> Folder:
    def rest() -> Files:
        files: Files = {"speed.csv": as_csv(report.columns()), "report.html": report.page()}
        return files | _pictures(lambda: {"speed": (report.chart(), (0.0, 1.0))}, plots)

    return Folder(file_names(["drive"], plots), lambda: _summary(report.figures()), rest)


def _timetable(result: Study) -> Files:
    return {"timetable.csv": timetable_csv(result.scenario, result.run.timetable)}


def _tables(result: Study) -> Files:
    return table_files(result) | _service(result) | working_timetables(result.run) | working_pages(result.run)


def _service(result: Study) -> Files:
    return {"service.csv": service_csv(result.scenario, result.run.timetable)}


def _summary(content: Mapping[str, Any]) -> Files:
    return {"summary.json": json.dumps(content, indent=2) + "\n"}


def _charts(result: Study, further: Mapping[str, Chart]) -> Windowed:
    """A day's trains cannot be told apart, so a time-distance diagram shows the line's busiest hours."""
    run = result.run
    day = time_span(result.run)
    charts = {name: (chart, day) for name, chart in {**network_charts(result), **further}.items()}
    for line in running_lines(run):
        stem = line_stem(result.scenario, line)
        for name, chart in line_charts(result, line).items():
            charts[f"{stem}-{name}"] = chart, busiest_window(run, line) if name == "time-distance" else day
    return charts


def _pictures(charts: Callable[[], Windowed], suffix: str | None) -> Files:
    if suffix is None:
        return {}
    from railtide.report.pictures.files import plot_files  # Loading matplotlib takes half a second.

    return {**plot_files(charts(), suffix)}
