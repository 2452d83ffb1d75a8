"""What every method shares: the clock, progress, and the best runnable timetable so far."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from railtide.optim.search.goal import Goal, figures, goal_score
from railtide.optim.search.options import Options
from railtide.optim.search.stopwatch import Stopwatch
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Objective
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.summary import Summary
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.table import SHARES
from railtide.sim.simulate import Simulation, simulate

DEFAULT_TIME_LIMIT_S = 60.0
ARRIVALS_KEPT = 0.999
SHORTEST_SEARCH_S = 1.0


class Progress(NamedTuple):
    seconds: float
    time_limit: float | None
    objective: float | None
    """Of the best runnable timetable so far."""
    stage: str
    summary: Summary | None = None
    """Of that timetable too."""


class Search:
    """A method is a function of this. It offers timetables, and returns when `expired` or when it has no more ideas."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        progress: Callable[[Progress], None] | None = None,
        stopwatch: Callable[[], float] | None = None,
        timetable: Timetable | None = None,
    ) -> None:
        self.scenario = scenario
        self.options = options
        self._progress = progress
        self._stopwatch = stopwatch or Stopwatch()
        self._reserved_s = 0.0
        self.open_ended = options.time_limit is None and not options.counts_work
        """No budget was given, so a method may stop once it stalls."""
        self.time_limit = DEFAULT_TIME_LIMIT_S if self.open_ended else options.time_limit
        self.best: Simulation | None = None
        self.convergence: list[tuple[float, float]] = []
        self.details: dict[str, Any] = {}
        """Plain JSON values, for the user."""
        began = self.seconds
        self.published = simulate(scenario, timetable)
        self.baseline = self.published
        """The timetable to start from after repair, or as it is if repair fails."""
        self.failure = InfeasibleError("No runnable timetable was found in the time allowed. Raise --time-limit.")
        """What the user is told if nothing runnable turns up."""
        try:
            self.baseline = repaired(self.published)
        except InfeasibleError as error:
            self.failure = error
        self.clashing_rules = {each.kind for each in self.baseline.violations if each.rule.operable} - set(SHARES)
        """Operable rules that no retiming can keep, because they clash with the limits."""
        before = self.published.summary, self.baseline.summary
        self.goal = Goal.of(scenario.settings.objective.goal, map(figures, before))
        self.traction_goal = Goal.of(
            scenario.settings.objective.goal, ((s.passenger_time_s, s.energy_j) for s in before)
        )
        """The same in traction energy, for methods that have only the kernel's totals. `offer` judges by the goal."""
        self._wrap_up_s = min((self.seconds - began) / 2, (self.time_limit or 0.0) / 4)
        """For scoring the result, which takes less than scoring and repairing the published timetable did."""
        self.price: float | None = None
        """Of energy in passenger time, at the best timetable that a descent has found for the goal."""
        self.waives_rules = False
        """The method cannot keep the rules of an operable timetable, so a result need only be runnable."""
        self.improved = False
        """Something has beaten the timetable that the search began with."""
        self.shortcoming = ""
        """Why the last timetable was of no use, in case none is."""
        self.remarks: list[str] = []
        """Sentences for the user."""

    @property
    def plain(self) -> bool:
        """All times are free, and the objective is the weighted sum."""
        return self.goal is None and not self.scenario.settings.operable.enabled

    def freed(self) -> "Search":
        """A search from the best timetable so far, on the same clock, with all times free and the goal as weights."""
        settings = self.scenario.settings
        published = self.published.summary
        objective = replace(settings.objective, goal="weighted")
        if self.goal is not None:
            time_s = max(published.passenger_time_s, 1.0)
            energy_j = max(published.energy_j, 1.0)
            objective = Objective(self.price or 0.0, 1.0, 1.0, energy_j, time_s, time_s)
        settings = replace(settings, objective=objective, operable=replace(settings.operable, enabled=False))
        scenario = replace(self.scenario, settings=settings)
        free = Search(scenario, self.options, self._progress, self._stopwatch, self.begin())
        free.time_limit = self.time_limit
        free._reserved_s = self._reserved_s
        free._wrap_up_s = self._wrap_up_s
        free.details = self.details
        return free

    def restate(self, scenario: Scenario) -> None:
        """Measure against the same timetables in another scenario, such as one with a longer horizon."""
        unrepaired = self.baseline is self.published
        self.scenario = scenario
        self.published = simulate(scenario, self.published.timetable)
        self.baseline = self.published if unrepaired else simulate(scenario, self.baseline.timetable)

    def run_to_convergence(self) -> None:
        """Lift the time limit that stands in for a budget, unless a later stage needs its share."""
        if self.open_ended and not self._reserved_s:
            self.time_limit = None

    @property
    def seconds(self) -> float:
        return self._stopwatch()

    @property
    def seconds_left(self) -> float:
        """Less what it takes to score and write the result."""
        if self.time_limit is None:
            return float("inf")
        return self.time_limit - self._wrap_up_s - self._reserved_s - self.seconds

    def leave_time(self, seconds: float) -> None:
        """End so much earlier, for what is to follow the search. Even a limit too short for that leaves it a moment."""
        if self.time_limit is not None:
            most_s = self.seconds_left - min(self.time_limit / 2, SHORTEST_SEARCH_S)
            self._wrap_up_s += min(seconds, most_s)
            if seconds - most_s > SHORTEST_SEARCH_S:
                needed_s = self.time_limit + seconds - most_s
                self.remarks.append(f"Reading this scenario and reporting on it alone take about {needed_s:.0f} s.")

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Inside, only this share of the remaining time seems to be left."""
        before = self._reserved_s
        if self.time_limit is not None:
            self._reserved_s += (1 - share) * max(self.seconds_left, 0.0)
        try:
            yield
        finally:
            self._reserved_s = before

    @property
    def expired(self) -> bool:
        return self.seconds_left <= 0

    def deadline(self, share: float = 1.0) -> float:
        """When `share` of the remaining time is up, on the wall clock, which other processes can read too."""
        return time.time() + share * self.seconds_left

    def window(self, repeatable: int, workers: int, alone: int = 1) -> int:
        """Tasks under way at once. Only a search that is not repeatable anyway lets them depend on the workers.

        With one worker, such a search has `alone` of them.
        """
        if self.options.counts_work:
            return repeatable
        return alone if workers == 1 else max(repeatable, 3 * workers // 2)

    @property
    def objective(self) -> float:
        """The best score so far."""
        return self.score(self.best) if self.best else float("inf")

    def score(self, run: Simulation) -> float:
        """Lower is better: the goal's score, or else the weighted objective."""
        return run.summary.objective if self.goal is None else goal_score(self.goal, *figures(run.summary))

    @property
    def chosen(self) -> Scenario:
        """The scenario, with the splitting rates of the best timetable so far."""
        return self.best.scenario if self.best else self.scenario

    @cached_property
    def least_finished(self) -> float:
        """With `keep_published` or a goal, the passengers who must still arrive."""
        if self.goal is None and not self.scenario.settings.limits.keep_published:
            return 0.0
        return ARRIVALS_KEPT * max(run.summary.passengers.finished for run in (self.baseline, self.published))

    def report(self, stage: str) -> None:
        if self._progress:
            summary = self.best.summary if self.best else None
            objective = None if summary is None else summary.objective
            self._progress(Progress(self.seconds, self.time_limit, objective, stage, summary))

    def settle(self, run: Simulation) -> None:
        """Make a runnable timetable the result, whatever its objective: for methods that answer another question."""
        if not run.runnable:
            raise InfeasibleError(f"The timetable that was found cannot be run: {run.violations[0]}.")
        self.best = run
        self.convergence.append((self.seconds, run.summary.objective))

    def keeps_rules(self, run: Simulation) -> bool:
        """It breaks no limit, and no operable rule that could be kept."""
        return {violation.kind for violation in run.violations} <= self.clashing_rules

    def leaves_nobody(self, run: Simulation) -> bool:
        """Passenger time leaves out those with no route, so a timetable with more of them is never a gain."""
        return run.summary.passengers.lost < self.baseline.summary.passengers.lost + 0.5

    def _is_better(self, run: Simulation) -> bool:
        if not self.leaves_nobody(run):
            return False
        if run.summary.passengers.finished < self.least_finished or not (self.waives_rules or self.keeps_rules(run)):
            return False
        if self.goal is not None and (self.goal.excess(*figures(run.summary)) > 0 or self.score(run) >= 1):
            return False
        return self.score(run) < self.objective

    def offer(self, timetable: Timetable, scenario: Scenario | None = None) -> bool:
        """Score a timetable with the exact model, and keep it if it is the best. `scenario` carries other splits."""
        with suppress(InfeasibleError):
            run = simulate(scenario or self.scenario, timetable)
            if not (self.clashing_rules and run.runnable):
                run = repaired(run)
            if self._is_better(run):
                self.settle(run)
                self.improved = True
                return True
        return False

    def begin(self) -> Timetable:
        """The timetable to start from. If it can be run with the margins, it is also the result to beat."""
        if self.best is None and self.baseline.runnable:
            try:
                self.settle(repaired(self.baseline, self.options.margins))
            except InfeasibleError as error:
                self.failure = error
        return (self.best or self.baseline).timetable
