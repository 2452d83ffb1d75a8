"""Descend over the `Variables`, to the least passenger time plus a price times energy.

A step solves one convex program. The limits between trips hold only in the end, as their multipliers settle. With a
goal, the price is the multiplier of the promise.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railtide.optim.retime.bounds import Interval, LegBounds
from railtide.optim.retime.exceptions import Exceptions
from railtide.optim.retime.expansion import Expander, Expansion
from railtide.optim.retime.multipliers import Multipliers
from railtide.optim.retime.parameters import RetimingParameters, Stage
from railtide.optim.retime.program import EventTerms, StepProgram, SumTerms, minimize
from railtide.optim.retime.variables import Variables
from railtide.optim.search.goal import Goal
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats, Ints

SUM_STIFFNESS = 10.0
"""Of the promise and the train-hours, relative to what else resists their change."""
SETTLING_FORCE = 3.0
"""The greatest force of the promise while the times settle, relative to its force in the descent."""


@dataclass(frozen=True, eq=False)
class RetimingTask:
    """What all descents of a search share."""

    problem: Problem
    goal: Goal | None
    """None for the scenario's weights."""
    reference: Floats
    """Times whose even headways are to stay even, and whose dwells are not to grow much."""
    parameters: RetimingParameters = RetimingParameters()  # noqa: RUF009
    most_train_s: float = math.inf
    """The trips' total duration."""
    least_finished: float = 0.0
    least_punctuality: float = 0.0
    keeps_shares: bool = True
    supplied: bool = False
    """Energy is what the substations supply. Else it is the traction at the wheels."""

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.parameters.stages + (self.parameters.supply_stages if self.supplied else ())


class _Sum(NamedTuple):
    """A sum over the variables, which should fall by `excess`. Its present `force` may go to `least` or `most`."""

    slope: Floats
    excess: float
    force: float
    least: float
    most: float


class _Forecast(NamedTuple):
    """What a step's program expects to become of the objective."""

    origin: Expansion
    linear: float
    curved: float


class Descent:
    """It begins at `times`, with an exception for every leg that differs from its profile.

    A `price` is where a goal's begins. Without a goal it takes the place of the scenario's weights.
    """

    def __init__(
        self, task: RetimingTask, times: Floats, price: float | None = None, period_starts: Floats | None = None
    ) -> None:
        self.task = task
        problem = task.problem
        self._parameters = parameters = task.parameters
        self.variables = Variables(problem, period_starts)
        weighted = task.goal is None and price is None
        self._expander = Expander(problem, self.variables, weighted, task.supplied, parameters)
        self.energy = self._expander.energy
        self.bounds = LegBounds(problem, self.variables, task.reference, parameters.idle_s)
        self.exceptions = Exceptions(problem, self.variables, parameters)
        between_trips = problem.limits.only(~self.bounds.own_rows)
        self.multipliers = Multipliers(problem, self.variables, between_trips, task.reference, parameters)
        self.price = self._expander.price if price is None else price
        self.steps = 0
        self.needed_dwell_s = np.zeros(len(times) // 2)
        """By call, as the last step found them."""
        self._damping = parameters.damping
        self._promise_reserve = self._hours_reserve = parameters.reserve * problem.steps.step_s
        self._hours_force = 0.0
        self._gradient = np.zeros(len(times))
        """Of passenger time, at the last step."""
        self._forecast: _Forecast | None = None
        self._rounded = np.zeros(len(times), dtype=np.bool_)
        """By leg: it is in whole steps, and stays."""
        self._take(self.exceptions.seed(times))

    def _take(self, legs: Floats) -> None:
        self.values = legs[self.variables.example]
        self.times = self.variables.times(legs)

    @property
    def regular(self) -> bool:
        """The exceptions and the uneven headways are few enough."""
        return not self.task.problem.step_s or not (self.exceptions.too_many or self.multipliers.too_uneven(self.times))

    @property
    def rounded(self) -> Bools:
        """By variable: `fix` has given it its value."""
        return np.asarray(self._rounded[self.variables.example] & (self.variables.members > 1))

    def fix(self, variables: Ints, values: Floats) -> None:
        """Give these variables values that they keep until `release`."""
        self.values[variables] = values
        self._rounded |= np.isin(self.variables.of_leg, variables, kind="table")
        self._take(self.values[self.variables.of_leg])

    def release(self) -> None:
        self._rounded[:] = False

    def keep_in_hand(self, promise: float, hours: float = 0.0) -> None:
        """Aim lower by these further shares of the promised figure and of the train-hours."""
        self._promise_reserve += promise
        self._hours_reserve += hours

    def calibrate(self, spread_s: float) -> None:
        """Measure the estimate of energy anew, at the times reached."""
        if self.task.supplied:
            self.task.problem.evaluate(self.times)
            self.energy.calibrate(self.times, spread_s)
            self._forecast = None

    def make_end_wait_dearer(self) -> None:
        self._expander.make_end_wait_dearer()
        self._forecast = None

    def step(self, smoothing_s: float) -> float:
        """Move downhill. Returns the share by which the step before has changed the objective."""
        here = self._expand(smoothing_s, with_gradient=True)
        self._gradient = here.gradient
        gain = self._adapt_damping(here)
        self._move(here, downhill=True)
        return gain

    def regularize(self) -> None:
        """A step that only draws the times to their profiles."""
        here = self._expand(self._parameters.stages[0].smoothing_s, with_gradient=False)
        self._move(here._replace(energy_slope=np.zeros(len(self.times))), downhill=True)

    def settle(self) -> None:
        """A step to the nearest timetable that keeps the limits and the promise."""
        self.multipliers.reset(self.times)
        self._hours_force = 0.0
        self._move(self._expand(0.0, with_gradient=False), downhill=False)

    def _expand(self, smoothing_s: float, with_gradient: bool) -> Expansion:
        here = self._expander.around(self.times, smoothing_s, with_gradient)
        self.needed_dwell_s = here.needed_dwell_s
        return here

    def _adapt_damping(self, here: Expansion) -> float:
        """Damp more where the last step's forecast was too good, and less where it was too cautious."""
        if self._forecast is None or self._forecast.origin.smoothing_s != here.smoothing_s:
            return math.inf
        before, linear, curved = self._forecast
        was, now = (each.passengers + self.price * self._expander.per_joule * each.energy_j for each in (before, here))
        surprise = (now - was - linear) / max(curved, 1e-12)
        factor = min(surprise, 3.0) if surprise > 1.5 else 0.5 if surprise < 0.8 else 1.0
        self._damping = float(np.clip(factor * self._damping, *self._parameters.damping_range))
        return abs(was - now) / max(abs(now), 1e-12)

    def _move(self, here: Expansion, downhill: bool) -> None:
        """Solve the step's program, and take the times, the multipliers and the exceptions from its solution."""
        usual_load = max(float(np.mean(here.load)), self.price * float(np.mean(np.abs(here.energy_slope))), 1.0)
        bounds = self.bounds.by_leg(here.needed_dwell_s)
        program = self._program(here, bounds, usual_load, downhill)
        change = np.zeros(len(self.values))
        minimize(program, change, self._parameters.evaluations, usual_load * (0.01 if downhill else 0.001))
        move = self.variables.moves(change)
        self._take((self.values + change)[self.variables.of_leg])
        self.steps += 1
        forces = self.multipliers.update(self.times, move)
        price, self._hours_force = program.sums.forces(change).tolist()
        if downhill:
            self.price = price
            curved = self._damped(here.waiting).value(move) + here.transfers.value(move)
            curved += price * float(self.variables.summed(here.energy_curvature) @ change**2) / 2
            linear = here.gradient @ move[:-1] + price * program.sums.slopes[0] @ change
            self._forecast = _Forecast(here, float(linear), curved)
            forces += here.gradient + here.waiting.push(move) + here.transfers.push(move)
            self._revise_exceptions(forces, price * here.energy_slope, bounds, usual_load)
            if self.multipliers.too_uneven(self.times):
                self.multipliers.insist_on_evenness(1.5)
        elif self.multipliers.stuck:
            self._revise_exceptions(forces, 0 * forces, bounds, 0.0)

    def _damped(self, waiting: EventTerms) -> EventTerms:
        return waiting._replace(weight=waiting.weight + self._damping)

    def _program(self, here: Expansion, bounds: Interval, usual_load: float, downhill: bool) -> StepProgram:
        variables = self.variables
        stride_s = self._parameters.stride_s
        least, most = (np.where(self.rounded, 0.0, each - self.values) for each in self.bounds.by_variable(bounds))
        low = np.maximum(least, np.minimum(-stride_s, most))
        high = np.minimum(most, np.maximum(stride_s, low))

        # An empty train resists a change too. On the way downhill, only the damping holds back a trip as a whole.
        restraint = (here.load * ~variables.outer + 0.2 * usual_load) / self._parameters.reach_s
        restraint[variables.first[:-1]] *= not downhill
        curvature = variables.summed(restraint + self._damping + self.price * here.energy_curvature)

        random = np.random.default_rng(self.steps)
        passengers = EventTerms.joined(self._damped(here.waiting).merged(variables.hashes), here.transfers)
        diagonal = curvature + variables.diagonal(passengers.likely(), random)
        limits = self.multipliers.terms(self.times, (high > low) / diagonal, usual_load, random)
        pulls = self.exceptions.pulls(self.values, usual_load if downhill else 1e-6)
        diagonal += variables.diagonal(limits.likely(), random) + pulls.diagonal(len(diagonal))
        sums = self._sums(here, (high > low) / diagonal, downhill)
        slope = variables.gathered(here.gradient)
        terms = EventTerms.joined(limits, passengers)
        return StepProgram(variables.layout, slope, curvature, low, high, diagonal**-0.5, terms, pulls, sums)

    def _sums(self, here: Expansion, compliance: Floats, downhill: bool) -> SumTerms:
        """The terms for the promise and for the train-hours."""
        promise = self._priced_energy(here) if downhill else self._promised_figure(here)
        duration = self.variables.summed(np.where(self.variables.outer, 0.0, 1.0))
        hours_over = float(duration @ self.values) - self.task.most_train_s * (1 - self._hours_reserve)
        hours = _Sum(duration, max(hours_over, -1e12), self._hours_force, 0.0, math.inf)
        slopes, excess, force, least, most = map(np.array, zip(promise, hours, strict=True))
        weight = SUM_STIFFNESS / np.maximum(slopes**2 @ compliance, 1e-9)
        return SumTerms(slopes, excess + force / weight, weight, least, most)

    def _over_promise(self, goal: Goal, here: Expansion) -> float:
        """With the reserve, and in the units of the objective."""
        share = goal.excess(here.time_s, here.energy_j) + self._promise_reserve
        expander = self._expander
        return share * (goal.time_s * expander.per_second if goal.saves_energy else goal.energy_j * expander.per_joule)

    def _priced_energy(self, here: Expansion) -> _Sum:
        """Its force is the next price. Near the optimum, energy that is given up buys passenger time at that price."""
        slope = self.variables.summed(here.energy_slope)
        if (goal := self.task.goal) is None:
            return _Sum(slope, 0.0, self.price, self.price, self.price)
        over = self._over_promise(goal, here)
        cheapest, dearest = np.clip([self.price / 2, self.price * 2], *self._parameters.price_range)
        return _Sum(slope, -over / self.price if goal.saves_energy else over, self.price, cheapest, dearest)

    def _promised_figure(self, here: Expansion) -> _Sum:
        """In settling there is no slope to balance, so the force is only what it takes to keep the promise."""
        if (goal := self.task.goal) is None:
            return _Sum(np.zeros(len(self.values)), 0.0, 0.0, 0.0, 0.0)
        if goal.saves_energy:
            slope = self.variables.gathered(self._gradient)
            most = SETTLING_FORCE
        else:
            slope = self.variables.summed(here.energy_slope)
            most = SETTLING_FORCE * self.price
        return _Sum(slope, self._over_promise(goal, here), 0.0, -most, most)

    def _revise_exceptions(self, on_events: Floats, on_legs: Floats, bounds: Interval, usual_load: float) -> None:
        """By the forces that act at the step's solution. Without a usual load, only trips that clash get any."""
        variables = self.variables
        if not self.task.problem.step_s:
            return
        # A trip as a whole is free to move, so only what is left of the forces acts on its legs.
        on_trips = np.bincount(variables.trip, on_events) / np.diff(variables.first)
        forces = variables.by_leg(on_events - on_trips[variables.trip]) + on_legs
        trips = self.multipliers.clashing_trips() | (usual_load > 0)
        self._take(self.exceptions.revise(self.values, forces, bounds, trips, usual_load, ~self.rounded))
