"""The answer that a comparison gives, for the terminal, the page and the notebook."""

import numpy as np

from railtide.analysis.comparison.pair import Pair
from railtide.report.charts.comparison import link_name
from railtide.report.headline import Rows, change_rows

MOST_CHANGED = 10


def describe_pair(pair: Pair) -> str:
    return f"A is {pair.a.name}, and B is {pair.b.name}."


def pair_rows(pair: Pair) -> Rows:
    """Without the objective, which each scenario scales in its own way."""
    return change_rows({"A": pair.a.summary, "B": pair.b.summary}, objective=False, people=pair.people)


def load_rows(pair: Pair) -> Rows:
    """A header and the links whose load in the peak hour changes most, or nothing if none changes by a point."""
    if (loads := pair.loads) is None:
        return []
    moved = np.abs(np.diff(np.nan_to_num(loads.peak), axis=0)[0])
    rows: Rows = [
        (
            link_name(pair, loads.links[link]),
            *(f"{value:,.0f}" for value in (*loads.trains[:, link], *loads.passengers[:, link])),
            *("" if np.isnan(share) else f"{share:.0%}" for share in loads.peak[:, link]),
        )
        for link in np.argsort(-moved, kind="stable")[:MOST_CHANGED]
        if moved[link] >= 0.01
    ]
    titles = (f"{what} {side}" for what in ("Trains", "Passengers", "Peak hour") for side in "AB")
    return [("Loads that change most", *titles), *rows] if rows else []
