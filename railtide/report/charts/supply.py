"""The day's power at the substations, and the energy of each."""

import numpy as np

from railtide.report.charts.kinds import BLUE, GREY, VERMILION, Bars, Curves, Series
from railtide.sim.arrays import Floats
from railtide.sim.traction.supply.books import QUARTER_S, SupplyBooks

MOST_SUBSTATIONS = 40
_JOULES_PER_MWH = 3.6e9


def power_chart(books: SupplyBooks, baseline: SupplyBooks | None) -> Curves:
    def steps(of: SupplyBooks, watts: Floats) -> tuple[Floats, Floats]:
        starts, means = of.means(watts)
        return np.append(starts, starts[-1:] + QUARTER_S), np.append(means, means[-1:]) / 1e6

    series = [
        Series("Supplied", "steps", BLUE, *steps(books, books.solution.supply_w)),
        Series("Burnt by braking trains", "steps", VERMILION, *steps(books, books.solution.burnt_w)),
    ]
    if baseline:
        before = steps(baseline, baseline.solution.supply_w)
        series.insert(0, Series("Supplied, baseline", "steps", GREY, *before, baseline=True))
    return Curves(
        "Power through the day",
        "The mean of each quarter of an hour, at all substations together. The highest sets a demand charge.",
        series,
        "Power (MW)",
    )


def substation_chart(books: SupplyBooks, baseline: SupplyBooks | None) -> Bars:
    def mwh(of: SupplyBooks) -> Floats:
        return np.array([joules / _JOULES_PER_MWH for _, joules in of.by_substation()])

    names = [name for name, _ in books.by_substation()]
    shown = np.argsort(-mwh(books))[:MOST_SUBSTATIONS]
    others = f" These are the busiest {len(shown)} of {len(names):,}." if len(names) > len(shown) else ""
    return Bars(
        "Energy by substation",
        f"What each supplies over the day.{others}",
        [names[index] for index in shown.tolist()],
        [],
        mwh(books)[shown],
        mwh(baseline)[shown] if baseline else None,
        "MWh",
    )
