"""The method `service`: headways by period, short turns and the span, for the least passenger time within budgets.

The first starts anneal the published trips, or a plan built from the loads. Each later start anneals the best plan so
far, on the running times that its retiming has given it.
"""

import math
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from railtide.optim.search.multistart import multistart
from railtide.optim.search.search import Search
from railtide.optim.search.stopping import MaxStarts, NoImprovement
from railtide.optim.service.attempt import PlanOutcome, PlanStart, attempt, score_s
from railtide.optim.service.budget import ServiceBudget
from railtide.optim.service.details import line_table, turning_table
from railtide.optim.service.extension import stations_without_trains
from railtide.optim.service.parameters import ServiceParameters
from railtide.optim.service.remit import Remit
from railtide.optim.workers.pool import Pool, open_pool
from railtide.sim.clock import clock
from railtide.sim.data.horizon import widened_for
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InfeasibleError, InputError
from railtide.sim.rules.limits.rows import fixed_events
from railtide.sim.rules.table import LAST_LATER_S
from railtide.sim.simulate import simulate

MOVES_PER_EVALUATION = 200
FEWEST_STARTS = 4


class _Effort(NamedTuple):
    moves: int
    """Of each start."""
    starts: int | None
    """None where only time limits them."""
    first_starts: int
    """So many have no plan to build on."""
    workers: int

    @property
    def window(self) -> int:
        """The starts under way at once. In a repeatable search it does not depend on the workers."""
        return self.workers if self.starts is None else self.first_starts

    def share_of_time(self, number: int) -> float:
        """Of what is left when a start is made: the share by which it should end. The first starts have half in all."""
        turns = math.ceil(self.first_starts / self.workers)
        turn = number % self.first_starts // self.workers
        if self.starts is None:
            return 1 / (2 * turns - turn) if number < self.first_starts else 1.0
        return (turn + 1) / (2 * turns) if number < self.first_starts else 1.0


def solve(search: Search) -> None:
    scenario = search.scenario
    if not scenario.demand.passengers(scenario.start, scenario.end).any():
        raise InputError("This method plans trains for the demand, and the scenario has none. Fill in demand.csv.")
    planning = _PlanSearch(search, search.options.parameters_of(ServiceParameters))
    with open_pool(planning.remit, search.options.workers, search.options.cluster) as pool:
        planning.run(pool)
    planning.conclude()
    timetable = search.begin()
    search.details |= {
        "plans_simulated": planning.simulated,
        "lines": line_table(scenario, timetable),
        "turning_places": turning_table(scenario, timetable),
    }


def _with_rules(scenario: Scenario, vehicles: float) -> Scenario:
    """A new service is always operable, unless times that cannot change are off the step."""
    rules = scenario.settings.operable
    on_step = not (fixed_events(scenario, scenario.timetable)[1] % rules.step_s).any()
    rules = replace(rules, enabled=rules.enabled or on_step, max_vehicles=vehicles)
    return replace(scenario, settings=replace(scenario.settings, operable=rules))


class _PlanSearch:
    def __init__(self, search: Search, parameters: ServiceParameters) -> None:
        self.search = search
        self.simulated = 0
        self._parameters = parameters
        self._scenario = search.scenario
        self._from_published = search.published.timetable is search.scenario.timetable
        self._published = search.published if self._from_published else simulate(search.scenario)
        budget = ServiceBudget.of(self._published, search.options)
        self.remit = Remit.of(
            _with_rules(search.scenario, budget.vehicles), search.baseline.timetable, budget, parameters
        )
        self._best = PlanOutcome(self.remit.start, math.inf, "Raise --time-limit.")
        self._needs_layover: PlanOutcome | None = None
        """A plan that would be the best if it were punctual, and that no start has built on yet."""
        self._retiming_s = 0.0

    def _effort(self, workers: int) -> _Effort:
        search = self.search
        parameters = self._parameters
        trains = int((~self._scenario.by_bus(self.remit.start)).sum())
        moves = max(parameters.moves_per_trip * trains, parameters.fewest_moves)
        if search.open_ended:
            search.run_to_convergence()
            moves = min(moves, int(parameters.usual_work / len(self.remit.start.platform)))
            return _Effort(moves, FEWEST_STARTS, FEWEST_STARTS // 2, workers)
        if search.options.evaluations is None:
            return _Effort(moves, None, max(workers, 2), workers)
        all_moves = MOVES_PER_EVALUATION * search.options.evaluations
        starts = max(2 * round(all_moves / moves / 2), FEWEST_STARTS)
        return _Effort(all_moves // starts, starts, starts // 2, workers)

    def run(self, pool: Pool[Remit]) -> None:
        parameters = self._parameters
        effort = self._effort(pool.size)
        stalled = NoImprovement(parameters.stalled_starts if effort.starts is None else None, parameters.least_gain)
        start_of = partial(self._start, effort)
        made = 0
        for further in range(1 + parameters.layover_starts):
            stop = MaxStarts(effort.starts and effort.starts + further), self._out_of_time, stalled
            for outcome, start in multistart(pool, attempt, start_of, stop, effort.window, made):
                made += 1
                stalled.record(outcome.score_s)
                self._note(outcome, start)
            if self._needs_layover is None:
                return

    def _out_of_time(self, starts: int) -> bool:
        return self.search.seconds_left <= 1.5 * self._retiming_s

    def _start(self, effort: _Effort, number: int) -> PlanStart:
        search = self.search
        parameters = self._parameters
        search.report(f"making plan {number + 1}")
        is_first = number < effort.first_starts
        basis = PlanOutcome(self.remit.start, math.inf, "")
        if not is_first:
            basis = self._needs_layover or self._best
            self._needs_layover = None
        from_loads = parameters.from_loads and is_first and number % 2 == 0
        margins = search.options.margins
        layover_s = max(margins.turnaround_s, basis.turnaround_margin_s, from_loads * parameters.first_layover_s)
        seconds = effort.share_of_time(number) * search.seconds_left
        return PlanStart(
            timetable=basis.timetable,
            recovery_s=basis.recovery_s,
            is_first=is_first,
            from_loads=from_loads,
            hours_in_hand=parameters.hours_in_hand if basis.shortfall else 0.0,
            seed=f"{search.options.seed} {number}",
            moves=effort.moves,
            margins=replace(margins, turnaround_s=layover_s),
            annealing_deadline=time.time() + min(parameters.annealing_share * seconds, seconds - self._retiming_s),
            deadline=search.deadline(),
        )

    def _note(self, outcome: PlanOutcome, start: PlanStart) -> None:
        self.simulated += not outcome.shortfall
        self._retiming_s = max(self._retiming_s, outcome.retiming_s)
        promising = outcome.score_s < self._best.score_s or not self._best.punctual
        if promising and outcome.turnaround_margin_s > start.margins.turnaround_s:
            self._needs_layover = outcome
        if outcome.rank < self._best.rank:
            self._best = outcome
            if not outcome.shortfall:
                self._settle(outcome.timetable)

    def _settle(self, timetable: Timetable) -> None:
        """Make it the result, on a horizon that is no longer than it needs."""
        scenario = widened_for(self._scenario, timetable)
        if (scenario.start, scenario.end) != (self.search.scenario.start, self.search.scenario.end):
            self.search.restate(scenario)
        self.search.settle(simulate(replace(scenario, settings=self.remit.scenario.settings), timetable))

    def conclude(self) -> None:
        """Fall back on the published timetable, where that is within the budgets and nothing beats it."""
        search = self.search
        remit = self.remit
        best = self._best
        if lacking := stations_without_trains(self._scenario, remit.start):
            search.remarks.append(
                f"No train can reach {self._names(lacking)}. Add each to a line in lines.csv, with its track."
            )
        new_stations = stations_without_trains(self._scenario, self._scenario.timetable) - lacking
        is_allowed = self._from_published and remit.budget.covers(self._published.summary) and not new_stations
        start = search.baseline
        if is_allowed and start.runnable and score_s(remit, simulate(remit.scenario, start.timetable)) <= best.score_s:
            if search.scenario is not self._scenario:
                search.restate(self._scenario)
            search.settle(search.baseline)
            held = "" if search.baseline is search.published else ", with its trains held to keep the limits"
            why = best.obstacle if best.shortfall else self._why_no_new_plan()
            search.remarks.append(
                f"No better service was found within {remit.budget}, so this is the published one{held}. {why}"
            )
            return
        if search.best is None:
            reaching = f" reaches {self._names(new_stations)} and" if new_stations else ""
            raise InfeasibleError(f"No service was found that{reaching} runs on {remit.budget}. {best.obstacle}")
        search.improved = True
        if {trip.id for trip in best.timetable.trips} == {trip.id for trip in self._scenario.timetable.trips}:
            search.remarks.append(
                f"No better plan was found within {remit.budget}, so these are the published trips, retimed. "
                + self._why_no_new_plan()
            )
        if new_stations:
            search.remarks.append(
                f"Trains now serve {self._names(new_stations)}, where the published timetable has none."
            )
        last, published_last = (each.departure[each.runs].max() for each in (best.timetable, self._scenario.reference))
        if any(late for _, late in remit.overtime) and last > published_last + LAST_LATER_S:
            search.remarks.append(
                f"Trains run later than published, to carry those who would be left waiting: the last departure is at "
                f"{clock(last)}, in place of {clock(published_last)}. operable.last_train_later_s limits that."
            )

    def _why_no_new_plan(self) -> str:
        if all(trip.id in self.remit.kept for trip in self.remit.start.trips):
            return "Every trip is a first or last train, or is tied by a connection or a fixed time."
        return "A longer search may find one."

    def _names(self, stations: set[int]) -> str:
        return ", ".join(sorted(self._scenario.stations[station].label for station in stations))
