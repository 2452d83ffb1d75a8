"""The figures that answer first, in a planner's units. The terminal, the page and the notebook all show these."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from railtide.analysis.gains import fraction, percent
from railtide.analysis.stranding import counts_differ
from railtide.analysis.study import Optimization
from railtide.analysis.winners import SamePeople
from railtide.sim.engines.summary import Summary
from railtide.sim.traction.supply.books import JOULES_PER_KWH

Rows = list[tuple[str, ...]]
SAME_PEOPLE = "Minutes each, of those whom both serve"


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
    of_the_counted: bool = False
    """It leaves out the time of those with no route or who give up, so it has no change where their number differs."""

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
        if self.of_the_counted and counts_differ(before, after):
            return "other people"
        if self.text(before) == self.text(after):
            return "same"
        if not (self.in_percent and round(old, self.decimals)):
            return f"{new - old:+,.{self.decimals}f}".replace("-", "−")
        return percent((new - old) / abs(old))


def _minutes_each(label: str, seconds: Callable[[Summary], float], always: bool = True) -> Measure:
    def minutes(summary: Summary) -> float:
        routed = summary.passengers.total - summary.passengers.unroutable
        return seconds(summary) / 60 / routed if routed > 1e-9 else 0.0

    return Measure(label, minutes, 2, always, of_the_counted=True)


def _supply(label: str, figure: str, unit: float = JOULES_PER_KWH, decimals: int = 0, more: bool = False) -> Measure:
    def value(summary: Summary) -> float:
        found = getattr(summary.supply, figure, None)
        return math.nan if found is None else float(found / unit)

    return Measure(label, value, decimals, always=False, more_is_better=more)


def _empty(label: str, figure: str, unit: float = 1.0, decimals: int = 0) -> Measure:
    return Measure(label, lambda s: getattr(s.empty, figure, math.nan) / unit, decimals, always=False)


SUPPLY = _supply("Energy supplied (kWh)", "supply_j")
PEAK_POWER = _supply("Peak power over 15 minutes (MW)", "peak_w", 1e6, 2)
COST = _supply("Cost of energy", "energy_cost", 1.0)
_CO2 = _supply("CO2 (kg)", "co2_kg", 1.0)
BOOKS = (
    SUPPLY,
    _supply("  drawn for traction", "drawn_j"),
    _supply("  auxiliaries", "auxiliary_j"),
    _supply("  less braking reused", "reused_j", more=True),
    _supply("  lost in the line and substations", "loss_j"),
    _supply("Braking burnt (kWh)", "burnt_j"),
    _supply("Standing between trips (kWh)", "standing_j"),
    PEAK_POWER,
    _supply("Lowest voltage (V)", "lowest_v", 1.0, more=True),
    COST,
    _CO2,
)
MINUTES = _minutes_each("Minutes per passenger", lambda s: s.passenger_time_s)
HOURS = Measure("Passenger time (hours)", lambda s: s.passenger_time_s / 3600, 1, of_the_counted=True)
ARRIVED = Measure("  arrived", lambda s: s.passengers.finished, more_is_better=True)
LEFT_BEHIND = Measure("Left behind by full trains", lambda s: s.passengers.left_behind)
ENERGY = Measure("Traction energy (kWh)", lambda s: s.energy_j / JOULES_PER_KWH)
PEAK_LOAD = Measure("Peak load (passengers)", lambda s: s.peak_load)
VEHICLES = Measure("Vehicles", lambda s: s.vehicles, in_percent=False)
TRAIN_HOURS = Measure("Train-hours", lambda s: s.train_hours, 1)
BROKEN_LIMITS = Measure("Broken limits", lambda s: s.violations, in_percent=False)
_OBJECTIVE = Measure("Objective", lambda s: s.objective, 4)
NOT_SERVED = Measure("Not served", lambda s: s.passengers.not_served, always=False, in_percent=False)
_MEASURES = (
    NOT_SERVED,
    Measure("  with no route", lambda s: s.passengers.unroutable, always=False, in_percent=False),
    Measure("  gave up", lambda s: s.passengers.gave_up, always=False, in_percent=False),
    Measure("  still waiting at the end", lambda s: s.passengers.waiting, always=False, in_percent=False),
    HOURS,
    MINUTES,
    _minutes_each("  waiting", lambda s: s.time_s.wait),
    _minutes_each("  riding", lambda s: s.time_s.ride),
    _minutes_each("  walking to a transfer", lambda s: s.time_s.transfer),
    _minutes_each("  walking in and out", lambda s: s.time_s.walk, always=False),
    _minutes_each("  waiting after the last train", lambda s: s.end_wait_s, always=False),
    Measure("Passengers", lambda s: s.passengers.total),
    ARRIVED,
    Measure("  still travelling at the end", lambda s: s.passengers.travelling, always=False),
    LEFT_BEHIND,
    SUPPLY,
    PEAK_POWER,
    COST,
    _CO2,
    ENERGY,
    PEAK_LOAD,
    VEHICLES,
    Measure("Buses", lambda s: s.buses, always=False, in_percent=False),
    TRAIN_HOURS,
    Measure("Train-km", lambda s: s.train_km),
    _empty("Empty running (hours)", "empty_hours", decimals=1),
    _empty("  km", "empty_km"),
    _empty("  traction energy (kWh)", "empty_energy_j", JOULES_PER_KWH),
    BROKEN_LIMITS,
    _OBJECTIVE,
)


def measures(summaries: Sequence[Summary]) -> list[Measure]:
    """Those that say something about these summaries."""
    return [m for m in _MEASURES if m.always or any(m.text(summary).strip("0.") for summary in summaries)]


def goal_energy(summaries: Sequence[Summary]) -> Measure:
    """The energy that goals speak of."""
    return SUPPLY if all(summary.supply for summary in summaries) else ENERGY


def headline_rows(summaries: Sequence[Summary]) -> Rows:
    """Each row is a label, then one cell for each summary."""
    return [(measure.label, *map(measure.text, summaries)) for measure in measures(summaries)]


def same_people_cells(people: SamePeople) -> tuple[str, str, str]:
    """The minutes of each before and after, and their change."""
    before, after = (f"{seconds / 60 / max(people.passengers, 1e-9):,.2f}" for seconds in people[1:])
    return before, after, percent(fraction(people.before_s, people.after_s))


def change_rows(columns: Mapping[str, Summary], objective: bool, people: SamePeople | None = None) -> Rows:
    """A header, then the headline rows, each with the last summary's change from the best of those before it.

    `people` are those whom both sides count, if they count different ones.
    """
    *befores, after = summaries = list(columns.values())
    shown = [measure for measure in measures(summaries) if objective or measure is not _OBJECTIVE]
    rows = [(m.label, *map(m.text, summaries), m.change(befores, after)) for m in shown]
    if people is not None:
        before, now, change = same_people_cells(people)
        rows.insert(shown.index(HOURS), (SAME_PEOPLE, *[""] * (len(befores) - 1), before, now, change))
    return [("", *columns, "Change"), *rows]


def optimized_rows(result: Optimization) -> Rows:
    """The weighted objective is shown only where it is the goal."""
    columns = {name: study.summary for name, study in result.before.items()} | {"Optimized": result.summary}
    return change_rows(columns, objective=result.goal == "weighted", people=result.people)
