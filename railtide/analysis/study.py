"""A simulated timetable, an optimized one and a trade-off curve, each with what is worked out from it on first use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from railtide.analysis.closures import closure_sentences, closure_warnings
from railtide.analysis.counts import Counts
from railtide.analysis.doubts import doubts
from railtide.analysis.gains import (
    UNSEEN,
    Change,
    Score,
    baseline_warnings,
    energy_name,
    goal_sentence,
    percent,
    supplement_sentences,
)
from railtide.analysis.journeys import Journeys, journeys_of
from railtide.analysis.queues import Queues, crowd_sentences, overcrowding
from railtide.analysis.sensitivity import cases_for, range_sentences, scores
from railtide.analysis.sources import DwellCut, dwell_cut_sentences, dwell_cuts, energy_sources
from railtide.analysis.stabling import stabling_sentences
from railtide.analysis.stranding import NOTICEABLE, arrivals, net_stranded, remedy, who_is_served, worst_platform
from railtide.analysis.winners import JourneyChanges, SamePeople
from railtide.optim.workers.background import in_background
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.summary import Summary
from railtide.sim.simulate import Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One simulated timetable."""

    run: Simulation
    counts: Counts | None = field(default=None, kw_only=True)
    workers: int = field(default=1, kw_only=True)
    """With more than one, a second core takes a part of the analysis and of the report."""

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def summary(self) -> Summary:
        return self.run.summary

    @cached_property
    def journeys(self) -> Journeys:
        return journeys_of(self.run.model)

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        return doubts(self.run)

    @cached_property
    def scores(self) -> dict[str, Score]:
        """Under other assumptions, by the name of the case."""
        return scores(self.run)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before believing the figures."""
        return (*self.run.warnings, *self.doubts, *self._warnings_of_the_day)

    @property
    def queues(self) -> Queues:
        return Queues.of(self.run)

    @property
    def _warnings_of_the_day(self) -> tuple[str, ...]:
        stated = any(platform.room is not None for platform in self.scenario.platforms)
        return (*closure_warnings(self.scenario), *(overcrowding(self.run, self.queues) if stated else ()))

    @property
    def special_day(self) -> tuple[str, ...]:
        """What becomes of the scenario's closures and crowds."""
        crowds = crowd_sentences(self.run, self.queues) if self.scenario.crowds else ()
        return (*closure_sentences(self.run), *crowds)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.special_day, *stabling_sentences(self.run))

    def figures(self) -> dict[str, Any]:
        """The part of `to_dict` that takes no further work."""
        return self.summary.to_dict() | ({"counts": self.counts.to_dict()} if self.counts else {})

    def to_dict(self) -> dict[str, Any]:
        return self.figures()


def _before(published: Study, baseline: Study) -> dict[str, Study]:
    """The published timetable by its titles: one, unless repair has changed it."""
    return {"Published": published} | ({} if baseline.summary == published.summary else {"Baseline": baseline})


@dataclass(frozen=True, eq=False, repr=False)
class Optimization(Study):
    """The best timetable of a search, beside the one that it began with: as `published`, and repaired as `baseline`."""

    baseline: Study
    published: Study
    method: str
    seed: int
    seconds: float
    convergence: tuple[tuple[float, float], ...]
    interrupted: bool
    details: Mapping[str, Any]
    remarks: tuple[str, ...]

    @property
    def goal(self) -> str:
        return self.scenario.settings.objective.goal

    @property
    def before(self) -> dict[str, Study]:
        return _before(self.published, self.baseline)

    @cached_property
    def people(self) -> SamePeople | None:
        """Those whose time both the result and the quickest timetable count, if the two count different passengers."""
        if max(study.summary.passengers.lost for study in (self, self.quickest)) < NOTICEABLE:
            return None
        return self.journey_changes.same_people(self.quickest.summary, self.summary)

    @property
    def change(self) -> Change:
        return Change.of([study.summary for study in self.before.values()], self.summary).over(self.people)

    @cached_property
    def sensitivity(self) -> dict[str, Change]:
        """`change` under other assumptions, by the name of the case.

        The cases give totals alone, so the same people's time is taken to move by the same factor as everyone's.
        """
        overall = Change.of([study.summary for study in self.before.values()], self.summary)
        factor = (1 + self.change.time) / (1 + overall.time) if overall.time > -1 else 1.0
        befores = [study.scores for study in self.before.values()]
        cases = [case for case in befores[0] if all(case in scores for scores in (*befores, self.scores))]
        changes = {case: Change.of([before[case] for before in befores], self.scores[case]) for case in cases}
        return {case: one._replace(time=one.time * factor + (factor - 1)) for case, one in changes.items()}

    @property
    def sensitivity_rows(self) -> list[dict[str, Any]]:
        return [{"case": case, **change.to_dict()} for case, change in self.sensitivity.items()]

    @property
    def sensitivity_sentences(self) -> tuple[str, ...]:
        ranges = range_sentences(self.change, self.sensitivity, len(cases_for(self.scenario)))
        return (*ranges, *dwell_cut_sentences(self.dwell_cuts))

    @property
    def energy_name(self) -> str:
        return energy_name(self.summary.supply is not None)

    @property
    def energy_range(self) -> tuple[float, float]:
        """The lowest and the highest change in the energy that goals speak of, over the cases."""
        changes = [change.goal_energy for change in (self.change, *self.sensitivity.values())]
        return min(changes), max(changes)

    @property
    def thriftiest(self) -> Study:
        """Of the published timetable and the baseline, the one with less energy."""
        return min(self.before.values(), key=lambda study: study.summary.goal_energy_j)

    @cached_property
    def sources(self) -> dict[str, float]:
        return energy_sources(self.thriftiest.run, self.run)

    @cached_property
    def dwell_cuts(self) -> list[DwellCut]:
        return dwell_cuts(self.run)

    @property
    def yearly_costs(self) -> dict[str, float]:
        """What each thing costs more in a year, at the planner's own prices. Empty where energy has no price."""
        prices = self.scenario.settings.prices
        before = self.thriftiest.summary
        after = self.summary
        old, new = (summary.supply.energy_cost if summary.supply else None for summary in (before, after))
        if old is None or new is None:
            return {}
        daily = {
            "Energy, with the demand charge": new - old,
            "Train-hours": (after.train_hours - before.train_hours) * prices.per_train_hour,
            "Train-km": (after.train_km - before.train_km) * prices.per_train_km,
        }
        return {name: cost * prices.days_per_year for name, cost in (daily | {"Net": sum(daily.values())}).items()}

    @property
    def quickest(self) -> Study:
        """Of the published timetable and the baseline, the one with less passenger time."""
        return min(self.before.values(), key=lambda study: study.summary.passenger_time_s)

    @cached_property
    def journey_changes(self) -> JourneyChanges:
        return JourneyChanges.of(self.quickest.journeys, self.journeys)

    @property
    def _most_arriving(self) -> Study:
        return max(self.before.values(), key=lambda study: study.summary.passengers.finished)

    @cached_property
    def stranded(self) -> float:
        """The passengers who used to arrive and no longer do, journey by journey."""
        before = self._most_arriving
        passengers = self.summary.passengers
        if passengers.total - passengers.finished < NOTICEABLE:
            return 0.0
        changes = self.journey_changes if before is self.quickest else JourneyChanges.of(before.journeys, self.journeys)
        return max(float(changes.stranded.sum()), net_stranded(before.summary, self.summary))

    @property
    def stranding(self) -> tuple[str, ...]:
        """A warning, if fewer arrive than before."""
        before = self._most_arriving
        if net_stranded(before.summary, self.summary) < NOTICEABLE:
            return ()
        sentences = arrivals(before.summary, self.summary), worst_platform(before.run, self.run), remedy(self.run)
        return (" ".join(filter(None, sentences)),)

    @property
    def warnings(self) -> tuple[str, ...]:
        off = baseline_warnings(self.published.summary, self.baseline.summary)
        return (*self.run.warnings, *self.published.doubts, *off, *self.stranding, *self._warnings_of_the_day)

    @property
    def verdict(self) -> tuple[str, ...]:
        """Who is not served, the gain and the goal, in sentences."""
        against = "the published timetable"
        if len(self.before) > 1:
            against = f"the better of {against} and the baseline"
        served = who_is_served(self._most_arriving.summary, self.summary, self.stranded)
        return (
            *served,
            f"Against {against}: {self.change.words(self.people)}{self._range_and_price()}.",
            goal_sentence(self.scenario, self.method, self.change),
            *supplement_sentences(self.scenario, self.change),
        )

    def _range_and_price(self) -> str:
        low, high = map(percent, self.energy_range)
        hours = round(self.summary.train_hours - self.thriftiest.summary.train_hours, 1)
        ranged = self.sensitivity and abs(self.change.goal_energy) >= UNSEEN
        spread = f" (energy {low} to {high} under other assumptions)" if ranged else ""
        return spread + (f", with {abs(hours):,.1f} {'more' if hours > 0 else 'fewer'} train-hours" if hours else "")

    def to_dict(self) -> dict[str, Any]:
        compared = in_background(lambda: self.sensitivity, 1 if "sensitivity" in vars(self) else self.workers)
        stranded = self.stranded
        vars(self)["sensitivity"] = compared()
        return self.figures() | {
            "stranded": stranded,
            "sensitivity": self.sensitivity_rows,
            "energy_sources_j": self.sources,
            "dwell_cuts": [cut._asdict() for cut in self.dwell_cuts],
            **({"yearly_cost_change": self.yearly_costs["Net"]} if self.yearly_costs else {}),
        }

    def figures(self) -> dict[str, Any]:
        return {
            **super().figures(),
            "baseline": self.baseline.to_dict(),
            "published": self.published.to_dict(),
            "seconds": self.seconds,
            "method": self.method,
            "goal": self.goal,
            **self.change.to_dict(),
            "remarks": list(self.remarks),
            "seed": self.seed,
            "interrupted": self.interrupted,
            "details": dict(self.details),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """Optimized timetables that trade passenger time against energy, or against vehicles."""

    baseline: Study
    published: Study
    points: tuple[Optimization, ...]
    axis: Literal["energy", "vehicles"]
    interrupted: bool

    @property
    def before(self) -> dict[str, Study]:
        return _before(self.published, self.baseline)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.published.warnings, *baseline_warnings(self.published.summary, self.baseline.summary))

    def to_dict(self) -> dict[str, Any]:
        return {
            "baseline": self.baseline.to_dict(),
            "published": self.published.to_dict(),
            "points": [point.summary.to_dict() for point in self.points],
            "axis": self.axis,
            "interrupted": self.interrupted,
        }
