"""The figures that answer first, in a planner's units. The terminal, the page and the notebook all show these."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from railtide.analysis.gains import JOULES_PER_KWH, percent
from railtide.analysis.study import Optimization
from railtide.sim.engines.summary import Summary

Rows = list[tuple[str, ...]]


class Measure(NamedTuple):
    label: str
    """Indented where it is a part of the measure above."""
    value: Callable[[Summary], float]
    decimals: int = 0
    always: bool = True
    """Otherwise it is left out when it shows as zero everywhere."""
    more_is_better: bool = False
    in_percent: bool = True
    """Otherwise a change is a difference, from the first of the summaries before."""

    def text(self, summary: Summary) -> str:
        """Blank where an old `summary.json` lacks the figure."""
        value = self.value(summary)
        return "" if math.isnan(value) else f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}"

    def best(self, summaries: Sequence[Summary]) -> Summary:
        if not self.in_percent:
            return summaries[0]
        return (max if self.more_is_better else min)(summaries, key=self.value)

    def change(self, befores: Sequence[Summary], after: Summary) -> str:
        """From the best of `befores`: in percent, or as a difference where the figure was nothing before."""
        before = self.best(befores)
        old, new = self.value(before), self.value(after)
        if math.isnan(new - old):
            return ""
        if self.text(before) == self.text(after):
            return "same"
        if not (self.in_percent and round(old, self.decimals)):
            return f"{new - old:+,.{self.decimals}f}".replace("-", "−")
        return percent((new - old) / abs(old))


def _minutes_each(seconds: Callable[[Summary], float]) -> Callable[[Summary], float]:
    def minutes(summary: Summary) -> float:
        routed = summary.passengers.total - summary.passengers.unroutable
        return seconds(summary) / 60 / routed if routed > 1e-9 else 0.0

    return minutes


MINUTES = Measure("Minutes per passenger", _minutes_each(lambda s: s.passenger_time_s), 2)
HOURS = Measure("Passenger time (hours)", lambda s: s.passenger_time_s / 3600, 1)
ARRIVED = Measure("  arrived", lambda s: s.passengers.finished, more_is_better=True)
LEFT_BEHIND = Measure("Left behind by full trains", lambda s: s.passengers.left_behind)
ENERGY = Measure("Traction energy (kWh)", lambda s: s.energy_j / JOULES_PER_KWH)
PEAK_LOAD = Measure("Peak load (passengers)", lambda s: s.peak_load)
VEHICLES = Measure("Vehicles", lambda s: s.vehicles, in_percent=False)
TRAIN_HOURS = Measure("Train-hours", lambda s: s.train_hours, 1)
BROKEN_LIMITS = Measure("Broken limits", lambda s: s.violations, in_percent=False)
_OBJECTIVE = Measure("Objective", lambda s: s.objective, 4)
_MEASURES = (
    HOURS,
    MINUTES,
    Measure("  waiting", _minutes_each(lambda s: s.time_s.wait), 2),
    Measure("  riding", _minutes_each(lambda s: s.time_s.ride), 2),
    Measure("  walking to a transfer", _minutes_each(lambda s: s.time_s.transfer), 2),
    Measure("  walking in and out", _minutes_each(lambda s: s.time_s.walk), 2, always=False),
    Measure("  waiting after the last train", _minutes_each(lambda s: s.end_wait_s), 2, always=False),
    Measure("Passengers", lambda s: s.passengers.total),
    ARRIVED,
    Measure("  still waiting at the end", lambda s: s.passengers.waiting, always=False),
    Measure("  still travelling at the end", lambda s: s.passengers.travelling, always=False),
    Measure("  with no route", lambda s: s.passengers.unroutable, always=False),
    LEFT_BEHIND,
    ENERGY,
    PEAK_LOAD,
    VEHICLES,
    TRAIN_HOURS,
    Measure("Train-km", lambda s: s.train_km),
    BROKEN_LIMITS,
    _OBJECTIVE,
)


def measures(summaries: Sequence[Summary]) -> list[Measure]:
    """Those that say something about these summaries."""
    return [m for m in _MEASURES if m.always or any(round(m.value(summary), m.decimals) for summary in summaries)]


def headline_rows(summaries: Sequence[Summary]) -> Rows:
    """Each row is a label, then one cell for each summary."""
    return [(measure.label, *map(measure.text, summaries)) for measure in measures(summaries)]


def change_rows(columns: Mapping[str, Summary], objective: bool) -> Rows:
    """A header, then the headline rows, each with the last summary's change from the best of those before it."""
    *befores, after = summaries = list(columns.values())
    shown = [measure for measure in measures(summaries) if objective or measure is not _OBJECTIVE]
    rows = [(m.label, *map(m.text, summaries), m.change(befores, after)) for m in shown]
    return [("", *columns, "Change"), *rows]


def optimized_rows(result: Optimization) -> Rows:
    """The weighted objective is shown only where it is the goal."""
    columns = {name: study.summary for name, study in result.before.items()} | {"Optimized": result.summary}
    return change_rows(columns, objective=result.goal == "weighted")
