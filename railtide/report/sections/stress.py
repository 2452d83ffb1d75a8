"""The answer that a stress test gives. The page and the notebook open with it."""

from typing import Any, NamedTuple

import numpy as np

from railtide.analysis.stress import CONFIDENCE, StressTest
from railtide.report.headline import measures
from railtide.report.markup import Html, table
from railtide.sim.stress.stops import PUNCTUAL_S
from railtide.sim.traction.supply.books import JOULES_PER_KWH


class Figure(NamedTuple):
    """One of a stress test's figures, by its key in `summary.json`, in a planner's units."""

    key: str
    label: str
    factor: float = 1.0
    decimals: int = 1

    def text(self, value: float | None, sign: str = "") -> str:
        if value is None:
            return ""
        shown = round(value * self.factor, self.decimals) + 0.0
        return f"{shown:{sign if shown else ''},.{self.decimals}f}".replace("-", "−")


PUNCTUALITY = Figure("punctuality", f"On time within {PUNCTUAL_S:g} s (%)", 100.0)
DELAY = Figure("delay_s", "Mean delay (s)")
LONGEST_DELAY = Figure("max_delay_s", "Longest delay (s)", decimals=0)
_KNOCK_ON = Figure("knock_on_delay_s", "Knock-on delay (train minutes)", 1 / 60)
_DELAYS = (
    PUNCTUALITY,
    DELAY,
    LONGEST_DELAY,
    _KNOCK_ON,
    Figure("blocked_s", "  behind the train ahead", 1 / 60),
    Figure("late_vehicle_s", "  from late vehicles", 1 / 60),
)
_COMPARED = (
    Figure("objective", "Objective", decimals=4),
    Figure("travel_time_s", "Travel time (passenger hours)", 1 / 3600),
    Figure("supply_j", "Energy supplied (kWh)", 1 / JOULES_PER_KWH),
    Figure("energy_j", "Traction energy (kWh)", 1 / JOULES_PER_KWH),
    Figure("passengers.left_behind", "Left behind by full trains", decimals=0),
    PUNCTUALITY,
    DELAY,
    _KNOCK_ON,
)
_SPREAD = {"mean": "Mean", "p05": "5th percentile", "p95": "95th percentile"}


def describe_stress(result: StressTest) -> str:
    planned = result.undisturbed
    days = "one disturbed day" if result.runs == 1 else f"{result.runs:,} disturbed days"
    stopped = " The test was interrupted; these are the days that were done." if result.interrupted else ""
    return (
        f"{len(planned.scenario.stations):,} stations, {planned.summary.trips:,} trips. Run on {days}, "
        f"with noise {result.noise:g} and seed {result.seed}.{stopped}"
    )


def spread_rows(result: StressTest, content: dict[str, Any]) -> list[tuple[str, ...]]:
    """Label, undisturbed, mean and percentiles. Minutes per passenger are worked out for each day, and then ranked."""
    rows: list[tuple[str, ...]] = []
    for measure in measures([result.undisturbed.summary, result.p95]):
        ranked = np.percentile([measure.value(summary) for summary in result.summaries], (5, 95))
        values = measure.value(result.undisturbed.summary), measure.value(result.mean), *ranked
        rows.append((measure.label, *map(Figure("", "", decimals=measure.decimals).text, values)))
    return rows + [(one.label, "", *(one.text(content[one.key][key]) for key in _SPREAD)) for one in _DELAYS]


def stress_table(result: StressTest, content: dict[str, Any]) -> Html:
    """`content` is the result as a dictionary."""
    return table(("", "Undisturbed", *_SPREAD.values()), spread_rows(result, content), kind="headline")


def compared_figures(content: dict[str, Any]) -> list[Figure]:
    """The energy supplied is among them only with a supply."""
    return [figure for figure in _COMPARED if figure.key in content["comparison"]]


def paired_table(content: dict[str, Any]) -> Html:
    """This timetable beside the compared one."""
    rows = []
    for figure in compared_figures(content):
        row = content["comparison"][figure.key]
        low, high = (figure.text(row[key], "+") for key in ("low", "high"))
        means = (figure.text(row[key]) for key in ("timetable", "compared"))
        rows.append((figure.label, *means, figure.text(row["difference"], "+"), f"{low} to {high}" if low else ""))
    return table(("", "This timetable", "Compared", "Difference", f"{CONFIDENCE:.0%} confidence interval"), rows)
