"""The curve of passenger time against energy or vehicles."""

import numpy as np

from railtide.analysis.gains import energy_name
from railtide.analysis.study import Curve
from railtide.report.charts.kinds import BLUE, GREY, VERMILION, Points, Scatter
from railtide.report.headline import MINUTES, VEHICLES, goal_energy
from railtide.sim.engines.summary import Summary


def curve_chart(curve: Curve) -> Scatter:
    energy = energy_name(curve.published.summary.supply is not None)
    across = goal_energy([curve.published.summary]) if curve.axis == "energy" else VEHICLES

    def points(label: str, colour: str, named: dict[str, Summary]) -> Points:
        names = sorted(named, key=lambda name: across.value(named[name]))
        x, y = (np.array([measure.value(named[name]) for name in names], dtype=float) for measure in (across, MINUTES))
        return Points(label, colour, x, y, names)

    sets = [
        points("Timetables to take", BLUE, {str(n): point.summary for n, point in enumerate(curve.points, 1)}),
        points("As published", VERMILION, {"Published": curve.published.summary}),
    ]
    if len(curve.before) > 1:
        sets.insert(1, points("Published, made runnable", GREY, {"": curve.baseline.summary}))
    return Scatter(
        f"Passenger time against {energy if curve.axis == 'energy' else 'vehicles'}",
        "Lower and further left is better. Neither axis starts at zero.",
        sets,
        across.label,
        MINUTES.label,
        whole_x=across is VEHICLES,
    )
