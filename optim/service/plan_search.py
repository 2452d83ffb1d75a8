"""The method `service`: headways by period, short turns and offsets, for the least passenger time within budgets.

The timetable to start from is retimed, which gives the running times. Arithmetic then proposes plans, the simulator
chooses among them and tries their neighbours, and the best are retimed.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from random import Random

import numpy as np

from railtide.optim.retime.recovery import more_recovery, no_recovery
from railtide.optim.search.search import Search
from railtide.optim.service.annealing import LIMITS, Annealer
from railtide.optim.service.budget import Budget, turns_as_allowed
from railtide.optim.service.details import line_table, turning_table
from railtide.optim.service.routes import KEPT, Routes
from railtide.optim.service.tables import Tables
from railtide.optim.service.tasks import Candidate, Retiming, Trial, annealed, finished, retimed_within, varied
from railtide.optim.workers.pool import Pool, open_pool
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InfeasibleError, InputError
from railtide.sim.rules.check import is_punctual
from railtide.sim.rules.limits.rows import fixed_events
from railtide.sim.service.turning import TurningPlaces
from railtide.sim.simulate import Simulation, simulate

MOVES_PER_EVALUATION, ROUGH_MOVES = 200, 4000
MOVES_PER_TRIP, FEWEST_MOVES = 100, 10_000
"""For an annealing to settle."""
COOL = 0.55
STARTS = ((True, COOL), (True, 1.0), (False, 0.6), (True, 0.75), (False, 0.8), (False, 0.5))
"""The annealings in turn: whether from the first plan or the best so far, and how warm. Cool keeps short turns."""
CALLS_TO_SIMULATE, USUAL_EVALUATIONS = 4e6, (20, 200)
"""With no budget, about so many calls are simulated, in a number of plans from this range."""
FIRST_RETIMING_SHARE, ANNEALING_SHARE = 0.35, 0.7
STALLED_ANNEALINGS, STALLED_TRIALS = 8, 500
"""So many without a gain end a stage whose budget is in time."""
EVALUATIONS_PER_RETIMING = 200
WINDOW = 4
UNPUNCTUAL = 1.02
"""The passenger time of a timetable that is less punctual than today's counts so many times."""


def _with_rules(scenario: Scenario, vehicles: float) -> Scenario:
    """A new service is always operable, unless times that cannot change are off the step."""
    rules = scenario.settings.operable
    on_step = not (fixed_events(scenario, scenario.timetable)[1] % rules.step_s).any()
    rules = replace(rules, enabled=rules.enabled or on_step, max_vehicles=vehicles)
    return replace(scenario, settings=replace(scenario.settings, operable=rules))


class _PlanSearch:
    def __init__(self, search: Search) -> None:
        own = search.published.timetable is search.scenario.timetable
        today = search.published if own else simulate(search.scenario)
        self.search, self.today, self.budget = search, today.summary, Budget.of(today, search.options)
        self.scenario = _with_rules(search.scenario, self.budget.vehicles)
        self.places = TurningPlaces.of(self.scenario)
        self.evaluations = search.options.evaluations
        if search.open_ended:
            search.run_to_convergence()
            self.evaluations = int(np.clip(CALLS_TO_SIMULATE / self.today.calls, *USUAL_EVALUATIONS))
        self.found: list[Candidate] = []
        """The best first."""
        self.simulated, self.score_s = 0, math.inf
        self.recovery_s = no_recovery(self.scenario)

    def offer(self, timetable: Timetable) -> Simulation:
        """Make it the result if it keeps every budget and rule, and is the best so far."""
        search, run = self.search, simulate(self.scenario, timetable)
        allowed = self.budget.covers(run.summary) and turns_as_allowed(self.scenario, timetable, self.places)
        punctual = is_punctual(run)
        score_s = run.summary.passenger_time_s * (1.0 if punctual else UNPUNCTUAL)
        kept = not run.violations and run.summary.passengers.finished >= search.least_finished
        if allowed and kept and score_s < self.score_s:
            search.settle(run)
            self.score_s = score_s
        return run

    def retiming(self, timetable: Timetable, deadline: float) -> Retiming:
        return Retiming(timetable, self.recovery_s, self.search.options.margins, self.search.least_finished, deadline)

    def first_retiming(self) -> Simulation:
        search, start = self.search, self.search.baseline
        search.report("retiming the trips as they are")
        self.offer(start.timetable)
        hours, km = max(self.budget.hours, start.summary.train_hours), max(self.budget.km, start.summary.train_km)
        vehicles = max(self.budget.vehicles, start.summary.vehicles)
        budget = self.budget._replace(vehicles=vehicles, hours=hours, km=km)  # Only fewer trips can mend an excess.
        retiming = self.retiming(start.timetable, search.deadline(FIRST_RETIMING_SHARE))
        retiming = retimed_within(_with_rules(self.scenario, vehicles), budget, retiming) or retiming
        self.recovery_s = retiming.recovery_s
        return self.offer(retiming.timetable)

    def annealer(self, run: Simulation) -> Annealer:
        """With running times from `run`, and the recovery time that a first, rough plan is found to need."""
        routes = Routes(run, self.recovery_s)
        annealer = Annealer(routes, Tables.of(routes, run), self.budget)
        moves = min(ROUGH_MOVES, MOVES_PER_EVALUATION * (self.evaluations or ROUGH_MOVES) // 4)
        random, deadline = Random(self._seed("rough", 0)), self.search.deadline(0.08)
        rough = annealer.anneal(routes.start, random, moves, deadline, COOL)
        tried = simulate(self.scenario, routes.timetable(routes.start if annealer.has_collapsed(rough) else rough))
        self.recovery_s = more_recovery(tried, self.budget.punctuality, self.recovery_s)
        # Recovery time saves energy, which leaves room for more train-km.
        thrift = 1.004 * tried.summary.energy_j / max(tried.summary.train_km * self.budget.energy_j_per_km, 1e-9)
        routes = Routes(run, self.recovery_s)
        return Annealer(routes, Tables.of(routes, run), self.budget, min(thrift, 1.0))

    def _note(self, candidate: Candidate) -> bool:
        """Returns whether it is the best so far."""
        self.simulated += candidate.allowed
        return not self.found or candidate.score_s < self.found[0].score_s

    def _seed(self, stage: str, number: int) -> str:
        return f"{self.search.options.seed} {stage} {number}"

    def anneal(self, annealer: Annealer, pool: Pool[Annealer]) -> None:
        search, start, idle = self.search, annealer.routes.start, 0
        moves, runs = max(MOVES_PER_TRIP * int((start[:, KEPT] < 0).sum()), FEWEST_MOVES), math.inf
        if self.evaluations is not None:
            runs = min(max(round(MOVES_PER_EVALUATION * self.evaluations / moves), 2), self.evaluations)
            moves = MOVES_PER_EVALUATION * self.evaluations // runs
        began, window = search.seconds, search.window(WINDOW, pool.size)
        window = window if self.evaluations is not None else pool.size
        turns = math.ceil(runs / pool.size) if math.isfinite(runs) else 1

        def trials() -> Iterator[Trial]:
            for number in count():
                # An annealing that is cut much shorter than those before it would not beat them.
                hurried = number >= window and search.seconds_left < (search.seconds - began) * window / number / 3
                if number == runs or hurried or (self.evaluations is None and idle >= STALLED_ANNEALINGS):
                    return
                deadline = search.deadline(min((1 + number // pool.size) / turns, 1.0))
                afresh, warmth = STARTS[number % len(STARTS)]
                plan = start if afresh or not self.found else self.found[0].plan
                yield Trial(plan, self._seed("anneal", number), moves, deadline, warmth)

        search.report("choosing headways")
        for number, candidate in enumerate(pool.map(annealed, trials(), window), 1):
            idle = 0 if self._note(candidate) else idle + 1
            self.found = sorted([*self.found, candidate], key=lambda each: each.score_s)
            search.report(f"choosing headways, {number} plans made")

    def vary(self, pool: Pool[Annealer]) -> None:
        """Simulate neighbours of the best plan, and move on to any that is better."""
        search, idle = self.search, 0
        most = math.inf if self.evaluations is None else self.evaluations - len(self.found)

        def trials() -> Iterator[Trial]:
            for number in count():
                if number >= most or search.expired or (self.evaluations is None and idle >= STALLED_TRIALS):
                    return
                yield Trial(self.found[0].plan, self._seed("vary", number))

        for candidate in pool.map(varied, trials(), search.window(WINDOW, pool.size)):
            idle += 1
            if self._note(candidate):
                self.found[0], idle = candidate, 0
            search.report(f"trying offsets, {self.simulated} plans simulated")

    def finish(self, annealer: Annealer, pool: Pool[Annealer]) -> bool:
        """Retime the best plans, as far as the budget goes. Returns whether one of them is the result."""
        search, before, began = self.search, self.search.best, self.search.seconds
        plans = list({each.score_s: each.plan for each in self.found if each.allowed}.values())
        enough = math.inf if self.evaluations is None else 1 + self.evaluations // EVALUATIONS_PER_RETIMING
        window = min(search.window(WINDOW, pool.size), pool.size if self.evaluations is None else enough)

        def retimings() -> Iterator[Retiming]:
            for number, plan in enumerate(plans):
                hurried = number >= window and search.seconds_left < (search.seconds - began) * window / number
                if search.expired or (search.best is not before and (hurried or number >= enough)):
                    return
                search.report(f"retiming plan {number + 1}")
                yield self.retiming(annealer.routes.timetable(plan), search.deadline())

        for retiming in filter(None, pool.map(finished, retimings(), int(window))):
            self.offer(retiming.timetable)
        return search.best is not before

    def obstacle(self, annealer: Annealer) -> str:
        """Why no new plan came of the search."""
        if not (annealer.routes.start[:, KEPT] < 0).any():
            return "Every trip is a first or last train, runs on a loop, or is tied by a connection or a fixed time."
        if self.found:
            figures = annealer.figures(self.found[0].plan)
            broken = [name for name, excess in zip(LIMITS, annealer.excess(figures), strict=True) if excess]
            if broken := broken + ["train-hours"] * (annealer.used(figures) > 1):
                return (
                    f"The nearest plan breaks the limits on {' and '.join(broken)}. The first and last trains stay, "
                    "and no gap may grow past limits.max_gap_s."
                )
        return "A longer search may find one."

    def conclude(self, annealer: Annealer, new: bool) -> None:
        """Fall back on today's timetable, where that is within the budgets and nothing beats it."""
        search, start = self.search, self.search.baseline
        time_s = math.inf if search.best is None else search.best.summary.passenger_time_s
        own = search.published.timetable is search.scenario.timetable
        if own and time_s >= start.summary.passenger_time_s and self.budget.covers(self.today) and start.runnable:
            search.settle(start)
            held = "" if start is search.published else ", with its trains held to keep the limits"
            search.remarks.append(
                f"No better service was found within {self.budget}, so this is today's{held}. {self.obstacle(annealer)}"
            )
            return
        if search.best is None:
            raise InfeasibleError(f"No service was found that runs on {self.budget}. {self.obstacle(annealer)}")
        search.improved = True
        if not new:
            search.remarks.append(
                f"No better plan was found within {self.budget}, so these are the same trips, retimed. "
                + self.obstacle(annealer)
            )
        if time_s >= self.today.passenger_time_s and self.budget.covers(self.today) and start is not search.published:
            search.remarks.append(
                "Passengers are slower than today's timetable says, as it breaks limits that this one keeps."
            )


def solve(search: Search) -> None:
    scenario, options = search.scenario, search.options
    if not scenario.demand.passengers(scenario.start, scenario.end).any():
        raise InputError("This method plans trains for the demand, and the scenario has none. Fill in demand.csv.")
    planning, began = _PlanSearch(search), search.seconds
    run = planning.first_retiming()
    retiming_s = search.seconds - began
    annealer, new = planning.annealer(run), False
    if (annealer.routes.start[:, KEPT] < 0).any() and not search.expired:
        with open_pool(annealer, options.workers, options.cluster) as pool:
            # The last retimings get half as long again as the first, but from a quarter to half of the time left.
            with search.share(float(np.clip(1 - 1.5 * retiming_s / search.seconds_left, 0.5, 0.75))):
                with search.share(ANNEALING_SHARE):
                    planning.anneal(annealer, pool)
                if planning.found and planning.found[0].allowed:
                    planning.vary(pool)
            new = planning.finish(annealer, pool)
    planning.conclude(annealer, new)
    timetable = search.begin()
    search.details |= {
        "plans_simulated": planning.simulated,
        "lines": line_table(scenario, timetable),
        "turning_places": turning_table(scenario, timetable),
    }
