"""The tables of a comparison. Each has no columns if a side lacks what it needs."""

from railtide.analysis.comparison.pair import Pair
from railtide.report.tables.cells import Columns, numbers
from railtide.report.tables.journeys import changes_table


def _loads(pair: Pair) -> Columns:
    if (loads := pair.loads) is None:
        return {}
    labels = pair.labels
    figures = {"trains": loads.trains, "passengers": loads.passengers, "peak_hour": loads.peak}
    return {
        "from": [labels[origin] for origin, _ in loads.links],
        "to": [labels[target] for _, target in loads.links],
        **{f"{side}_{name}": numbers(values[i]) for name, values in figures.items() for i, side in enumerate("ab")},
    }


def _journey_changes(pair: Pair) -> Columns:
    return changes_table(pair.journey_changes) if pair.journey_changes else {}


TABLES = {"loads": _loads, "journey_changes": _journey_changes}
