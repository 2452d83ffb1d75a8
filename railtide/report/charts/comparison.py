"""The charts of a comparison."""

import numpy as np

from railtide.analysis.comparison.pair import LinkLoads, Pair
from railtide.analysis.comparison.side import TrainRuns
from railtide.analysis.wording import station_name
from railtide.report.charts.journeys import spread_chart
from railtide.report.charts.kinds import BLUE, GREY, Bars, Chart, Curves, Series
from railtide.sim.arrays import Floats

_SHOWN = 12


def comparison_span(pair: Pair) -> tuple[float, float]:
    """From the first departure of either side to the last."""
    times = np.concatenate([np.empty(0), *(side.runs.departure for side in (pair.a, pair.b) if side.runs)])
    return (float(times.min()) - 300, float(times.max()) + 300) if len(times) else (0.0, 1.0)


def link_name(pair: Pair, link: tuple[str, str]) -> str:
    return " to ".join(station_name(pair.labels[station]) for station in link)


def comparison_charts(pair: Pair) -> dict[str, Chart]:
    charts: dict[str, Chart] = {}
    if pair.loads and pair.loads.links and pair.a.runs and pair.b.runs:
        charts["loads"] = _through_the_day(pair.a.runs, pair.b.runs, comparison_span(pair))
        charts["links"] = _fullest_links(pair, pair.loads)
    if pair.journey_changes:
        charts["journeys"] = spread_chart(pair.journey_changes)
    return charts


def _through_the_day(a: TrainRuns, b: TrainRuns, span: tuple[float, float]) -> Curves:
    length = next((length for length in (300, 900) if (span[1] - span[0]) / length <= 30), 1800)

    def fullest(runs: TrainRuns) -> tuple[Floats, Floats]:
        periods, period = np.unique(runs.departure // length, return_inverse=True)
        peak = np.zeros(len(periods))
        np.maximum.at(peak, period, 100 * runs.load / runs.capacity)
        return ((periods + 0.5) * length).clip(*span), peak.round(1)

    return Curves(
        "The fullest train through the day",
        f"Anywhere in the network, in each {length // 60} minutes.",
        [Series("A", "line", GREY, *fullest(a), baseline=True), Series("B", "line", BLUE, *fullest(b))],
        "Load, % of capacity",
    )


def _fullest_links(pair: Pair, loads: LinkLoads) -> Bars:
    shown = np.lexsort((-loads.passengers.max(axis=0), -np.fmax(*loads.peak).round(2)))[:_SHOWN]
    return Bars(
        "The fullest links",
        "The share of the places that is taken in each link's fullest hour, where it is highest in A or in B.",
        [station_name(pair.labels[loads.links[link][0]]) for link in shown],
        [f"to {station_name(pair.labels[loads.links[link][1]])}" for link in shown],
        100 * loads.peak[1, shown],
        100 * loads.peak[0, shown],
        "Load, % of capacity",
        titles=("A", "B"),
    )
