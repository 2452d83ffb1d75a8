"""Descend over the variables of `Profiles`, to the least passenger time plus a price times energy.

A step solves one convex program. The limits between trips hold only in the end, as their multipliers settle. With a
goal, each step also moves the price so that the promised figure comes out at today's.
"""

import copy
import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.sqp.damping import Damping
from railtide.optim.retime.constraints import Legs, Links
from railtide.optim.retime.exceptions import Exceptions
from railtide.optim.retime.expansion import Exact, Expander, Expansion
from railtide.optim.retime.profiles import Profiles
from railtide.optim.retime.program import Budget, Program, Terms, minimize
from railtide.optim.search.goal import Goal
from railtide.optim.search.problem import Problem
from railtide.sim.arrays import Bools, Floats

REACH_S = 20.0
"""How far a train's own load would move its run or dwell in one step."""
STRIDE_S, SHORTEST_STRIDE_S = 40.0, 2.0
"""The most that a variable moves in a step. It shrinks for those that go to and fro, as at a tight connection."""
EVALUATIONS = 160
FIRST_SPARE = 5e-5
PRICES, PRICE_STEP = (1e-3, 1e3), 0.4
"""A step changes the price's logarithm by at most this."""


class _Taken(NamedTuple):
    """A step, and what its program foresaw of the passengers' part."""

    origin: Expansion
    energy_j: float
    smoothing: float
    move: Floats
    slope: float
    curve: float


class Descent:
    """`like` is the timetable whose even headways stay even. `most_train_s` limits the trips' total duration."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal | None,
        like: Floats,
        most_train_s: float = math.inf,
        periods: Floats | None = None,
        price: float | None = None,
    ) -> None:
        self.problem, self.goal, self._like, self._most_train_s = problem, goal, like, most_train_s
        self._expander = Expander(problem, weighted=goal is None and price is None)
        self.price = self._expander.price if price is None else price
        self.spare = self.spare_hours = FIRST_SPARE
        """The share of the promised figure, and of the trips' duration, that is kept in hand for rounding."""
        self.profiles = Profiles(problem, periods)
        self.legs = Legs(problem, self.profiles, like)
        self.exceptions = Exceptions(problem, self.profiles)

    def begin(self, times: Floats) -> None:
        """From these times, with an exception for every leg that differs from its profile."""
        legs = self.exceptions.seed(times)
        self.links = Links(self.problem, self.profiles, self.legs, self._like)
        self.settled = np.zeros(len(legs), dtype=np.bool_)
        """By leg: it has been rounded, and stays."""
        self._damping = Damping(self.problem, self._expander.curvature.pairs)
        self._stride, self._went = np.full(len(legs), STRIDE_S), np.zeros(len(legs))
        self._taken: _Taken | None = None
        self._hours_force, self.steps = 0.0, 0
        self.take(legs, rekeyed=True)

    def fork(self, problem: Problem) -> "Descent":
        """A copy to be rounded, on this problem or its twin."""
        pairs, links = self._expander.curvature.pairs, self.links
        shared = (self._expander, self._here, pairs, self.legs, self.profiles.sequences, links.rows, self._taken)
        return copy.deepcopy(self, {id(each): each for each in shared} | {id(self.problem): problem})

    def take(self, legs: Floats, rekeyed: bool = False) -> None:
        self.x, self.times = legs[self.profiles.example], self.profiles.times(legs)
        if rekeyed:
            prints = self._expander.curvature.pairs.differences(self.profiles.fingerprints[:-1])
            _, self._pair, self._pair_of = np.unique(prints, return_index=True, return_inverse=True)

    @property
    def regular(self) -> bool:
        """The exceptions and the uneven headways are few enough."""
        return not self.problem.step_s or not (self.exceptions.too_many or self.links.too_uneven(self.times))

    @property
    def exhausted(self) -> bool:
        """The price has reached the end at which it does most for the promise."""
        return self.goal is not None and self.goal.saves_energy and self.price <= PRICES[0]

    def keep_more_in_hand(self, exceptions: bool, headways: bool, arrivals: bool) -> None:
        """Of what a rounded timetable has turned out to lack."""
        self.exceptions.caution *= 0.6 if exceptions else 1.0
        self.links.soft_cap *= 4.0 if headways else 1.0
        if arrivals:
            self._expander.make_end_wait_dearer()
            self._taken = None

    def step(self, smoothing: float, aimless: bool = False, aside: tuple[Executor, Problem] | None = None) -> float:
        """Returns the relative gain of the step before. An `aimless` one only draws the times to their profiles.

        `aside` is a thread and a twin of the problem, to take a part of the work.
        """
        profiles, pairs = self.profiles, self._expander.curvature.pairs
        exact = None if aside is None else aside[0].submit(self._expander.exact, aside[1], self.times)
        self._here = here = self._expander.around(self.times, smoothing)
        self._look(None if exact is None else exact.result())
        if aimless:
            self._here = here = here._replace(gradient=0 * here.gradient, by_run=0 * here.by_run)
        gain = self._learn(smoothing)
        program = self._program(self._stride[profiles.example], settling=False)
        price, change = self.price, self._solve(program, program.slope, 0.0)
        self.price_settled = abs(math.log(max(self.price, 1e-12) / max(price, 1e-12))) < PRICE_STEP / 2
        move, forces = self._advance(program, change)

        went = change[profiles.layout.variable]
        turned = (went * self._went < 0) & (np.abs(went) > 0.3 * np.abs(self._went))
        stride = np.where(turned, 0.6 * np.maximum(np.abs(went), self._stride / 2), 1.3 * self._stride)
        self._stride, self._went, stretch = stride.clip(SHORTEST_STRIDE_S, STRIDE_S), went, pairs.differences(move)
        curve = (here.weights + self._damping.by_pair) @ stretch**2 + program.ridge @ move**2
        self._taken = _Taken(here, self.exact.energy_j, smoothing, move, float(here.gradient @ move), float(curve) / 2)
        forces += here.gradient + pairs.gathered(here.weights * stretch, len(move), -1.0)
        self._revise(forces, self.price * here.by_run, for_gain=True)
        if self.problem.step_s and self.links.too_uneven(self.times):
            self.links.soft_cap *= 1.5
        return gain

    def settle(self) -> None:
        """A step to the nearest timetable that keeps the limits and the promise."""
        self._look()
        self.links.relax(self.times)
        self._hours_force = 0.0
        program, price = self._program(np.full(len(self.x), STRIDE_S), settling=True), self.price
        _, forces = self._advance(program, self._solve(program, 0 * program.slope, price))
        self.price = price
        if len(self.links.broken) and self.links.stuck:
            self._revise(forces, 0 * forces, for_gain=False)

    def _look(self, exact: Exact | None = None) -> None:
        self.exact = exact or self._expander.exact(self.problem, self.times)
        self.bounds = self.legs.bounds(self.exact.needed_dwell_s)

    def _learn(self, smoothing: float) -> float:
        """Damp more where the last step's forecast was off. Returns that step's relative gain."""
        here, taken = self._here, self._taken
        self._load = max(float(np.mean(here.load)), self.price * float(np.mean(np.abs(here.by_run))), 1.0)
        if taken is None or taken.smoothing != smoothing:
            return math.inf
        before = taken.origin
        self._damping.learn(taken.move, before.weights, here.gradient - before.gradient)
        bent = here.passengers - before.passengers - taken.slope
        self._damping.adapt(taken.curve / bent if bent > 1.5 * taken.curve > 0 else 1.0, bent < 0.8 * taken.curve)
        price = self.price * self._expander.per_joule
        gain = before.passengers - here.passengers + price * (taken.energy_j - self.exact.energy_j)
        return abs(gain) / max(abs(here.passengers + price * self.exact.energy_j), 1e-12)

    def _program(self, stride: Floats, settling: bool) -> Program:
        """Without energy's slope and curvature, which depend on the price."""
        profiles, pairs, here, load = self.profiles, self._expander.curvature.pairs, self._here, self._load
        random, ridge = np.random.default_rng(self.steps), self._damping.by_event
        weights = np.bincount(self._pair_of, here.weights + self._damping.by_pair + 1e-12).astype(np.float64)
        curved = Terms.squares(pairs.before[self._pair], pairs.after[self._pair], weights)
        restraint = (here.load * ~profiles.outer + 0.2 * load) / REACH_S
        restraint[profiles.first[:-1]] = 1e-3 + settling * 0.2 * load / REACH_S
        restraint = profiles.summed(restraint)
        diagonal = restraint + self.price * profiles.summed(here.bend) + profiles.diagonal(curved, ridge, random)
        self._diagonal = diagonal

        low, high = self.legs.by_variable(profiles, self.bounds)
        rounded = self.settled[profiles.example] & (profiles.members > 1)
        low, high = (np.where(rounded, 0.0, each - self.x) for each in (low, high))
        low, high = np.maximum(low, np.minimum(-stride, high)), np.minimum(high, np.maximum(stride, low))

        links, stiff = self.links.terms(self.times, (high > low) / np.sqrt(diagonal), load, random)
        ties = self.exceptions.ties(self.x, 1e-6 if settling else load)
        diagonal = diagonal + profiles.diagonal(links._replace(weight=stiff), None, random)
        diagonal += np.bincount(ties.a, ties.pull / (0.5 + np.abs(ties.offset)), len(diagonal))
        terms = Terms._make(np.concatenate(column) for column in zip(links, curved, strict=True))
        slope, budget = profiles.gathered(here.gradient), self._budget(diagonal, high > low)
        return Program(profiles.layout, slope, restraint, low, high, diagonal**-0.5, ridge, terms, ties, budget)

    def _budget(self, diagonal: Floats, free: Bools) -> Budget:
        if math.isinf(self._most_train_s):
            return Budget(diagonal * 0, 0.0, 1.0)
        use = self.profiles.summed(np.where(self.profiles.outer, 0.0, 1.0))
        weight = 30 / max(float(free @ (use**2 / diagonal)), 1e-9)
        return Budget(
            use, float(use @ self.x) - self._most_train_s * (1 - self.spare_hours) + self._hours_force / weight, weight
        )

    def _solve(self, program: Program, slope: Floats, balanced: float) -> Floats:
        """The change of the variables. Energy counts by how far the price is above the `balanced` one."""
        by_run, bend = self.profiles.summed(self._here.by_run), self.profiles.summed(self._here.bend)
        change, tried = np.zeros(len(slope)), None
        least, most = np.clip(self.price * np.exp([-PRICE_STEP, PRICE_STEP]), *PRICES)
        for attempt in range(3):
            priced = program._replace(
                slope=slope + (self.price - balanced) * by_run, curve=program.curve + self.price * bend
            )
            minimize(
                priced,
                change,
                EVALUATIONS * (2 if balanced else 1) // (1 + (attempt > 0)),
                (0.001 if balanced else 0.01) * self._load,
            )
            if self.goal is None or attempt == 2:
                break
            off, per_log = self._off_promise(self.goal, program, change, by_run, bend)
            if tried is not None:
                per_log = float(np.clip((off - tried[1]) / math.log(self.price / tried[0]), per_log / 5, per_log * 2))
            price = float(np.clip(self.price * np.exp(np.clip(-off / max(per_log, 1e-12), -1, 1)), least, most))
            if abs(math.log(price / self.price)) < 1e-3:
                break
            tried, self.price = (self.price, off), price
        return change

    def _off_promise(
        self, goal: Goal, program: Program, change: Floats, by_run: Floats, bend: Floats
    ) -> tuple[float, float]:
        """The share by which `change` would miss today's figure, and how that rises with the price's logarithm."""
        expander, free = self._expander, (change > program.low) & (change < program.high)
        saving = self.price * float(free @ (by_run**2 / self._diagonal))
        if goal.saves_energy:
            stretch = expander.curvature.pairs.differences(self.profiles.moves(change)[:-1])
            more_s = (program.slope @ change + self._here.weights @ stretch**2 / 2) / expander.per_second
            off = (self.exact.time_s + more_s) / goal.time_s - 1 + self.spare
            return float(off), self.price * saving / expander.per_second / goal.time_s
        more_j = (by_run @ change + bend @ change**2 / 2) / expander.per_joule
        off = 1 - self.spare - (self.exact.energy_j + more_j) / goal.energy_j
        return float(off), saving / expander.per_joule / goal.energy_j

    def _advance(self, program: Program, change: Floats) -> tuple[Floats, Floats]:
        """Returns the move of the events, and the forces of the limits on them."""
        move, budget = self.profiles.moves(change), program.budget
        self.take((self.x + change)[self.profiles.layout.variable])
        self._hours_force, self.steps = (
            max(budget.weight * (budget.offset + float(budget.use @ change)), 0.0),
            self.steps + 1,
        )
        return move[:-1], self.links.update(self.times, move)[:-1]

    def _revise(self, forces: Floats, by_run: Floats, for_gain: bool) -> None:
        profiles = self.profiles
        if not self.problem.step_s:
            return
        forces = forces - (np.bincount(profiles.trip, forces) / np.diff(profiles.first))[profiles.trip]
        clashing, movable = self.links.clashing_trips(), ~self.settled[profiles.example]
        by_leg = profiles.by_leg(forces) + by_run
        legs = self.exceptions.revise(self.x, by_leg, self.bounds, clashing, self._load, movable, for_gain)
        if legs is not None:
            self.take(legs, rekeyed=True)
