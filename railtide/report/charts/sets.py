"""Which charts a result has, by the names of their files."""

from railtide.analysis.study import Optimization, Study
from railtide.report.charts.convergence import convergence_chart
from railtide.report.charts.crowding import queue_charts
from railtide.report.charts.journeys import spread_chart
from railtide.report.charts.kinds import Chart
from railtide.report.charts.line_calls import LineCalls
from railtide.report.charts.lines import headways, queues, segment_load, time_distance
from railtide.report.charts.network_map import network_map
from railtide.report.charts.supply import power_chart, substation_chart
from railtide.report.charts.transfers import transfer_chart
from railtide.report.counts import count_charts
from railtide.sim.simulate import Simulation

LINE_CHARTS = {"time-distance": time_distance, "load": segment_load, "queues": queues, "headways": headways}


def network_charts(result: Study) -> dict[str, Chart]:
    """Those that this result has something to show in."""
    transfers = transfer_chart(result.run, baseline_of(result))
    charts: dict[str, Chart | None] = {
        "map": network_map(result.run),
        "transfer-waits": transfers if transfers.rows else None,
    }
    charts |= queue_charts(result.run, result.queues)
    if books := result.run.supply:
        before = baseline.supply if (baseline := baseline_of(result)) else None
        charts |= {"power": power_chart(books, before), "substations": substation_chart(books, before)}
    if result.counts:
        charts |= count_charts(result.counts)
    if isinstance(result, Optimization):
        charts["convergence"] = convergence_chart(result)
        charts["journeys"] = spread_chart(result.journey_changes) if len(result.journey_changes.origin) else None
    return {name: chart for name, chart in charts.items() if chart}


def line_charts(result: Study, line: int) -> dict[str, Chart]:
    baseline = baseline_of(result)
    calls = LineCalls.of(result.run, line), LineCalls.of(baseline, line) if baseline else None
    return {name: build(*calls) for name, build in LINE_CHARTS.items()}


def baseline_of(result: Study) -> Simulation | None:
    return result.baseline.run if isinstance(result, Optimization) else None
