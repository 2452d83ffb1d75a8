"""The control room's decisions, each made on what is known at its time.

Nobody knows how long a section will stay blocked. The room plans for a guess, carries out what falls due, and plans
again when the guess has run out, when the section opens, or when another is blocked.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railtide.optim.control import spacing
from railtide.optim.control.outlook import Outlook, Projection
from railtide.optim.control.turns import TurnFinder
from railtide.sim.data.closures import Closure
from railtide.sim.stress.blockage.days import TOLD_AFTER_S, BlockedDays
from railtide.sim.stress.blockage.revision import Orders
from railtide.sim.stress.blockage.track import shut_calls


@dataclass(frozen=True)
class ControlParameters:
    least_guess_s: float = 600.0
    """A blockage is expected to last as long again as it has, and at least this much longer."""
    soon_s: float = 180.0
    """It may as well end this soon, so an order that cannot be taken back must pay over both lengths together."""
    outlook_trips: float = 1.5
    """Orders are judged until so many of the longest blocked trips after the reopening, and given in the first half."""
    least_outlook_s: float = 3600.0
    least_saving: float = 0.004
    """An order must save this share of the passenger time that the blockage is expected to add."""
    turn_trials: int = 12
    """The most projections of each kind in one round of decisions."""
    pass_trials: int = 2
    hold_trials: int = 24


class _Round:
    """One round of decisions at the time `now`, on the blockages that are known by then."""

    def __init__(self, days: BlockedDays, given: Orders, now: float, parameters: ControlParameters) -> None:
        self.days = days
        self.now = now
        self.parameters = parameters
        self.known = [each for each in days.blockages if each.start + TOLD_AFTER_S <= now]
        believed = self._ending(lambda start: now + max(now - start, parameters.least_guess_s))
        reopens = max(now, *(each.end for each in believed))
        after_s = self._outlook_s()
        self.still_blocked = reopens > now
        self.until = min((each.end for each in believed if each.end > now), default=reopens + after_s / 2)
        """Orders are given for what falls due before this."""
        self.outlook = outlook = Outlook(days, believed, reopens + after_s)
        self.best = outlook.project(given) if given else outlook.left_alone
        while self.best.orders.turns and not outlook.is_sound(self.best):  # The news has made a turn impossible.
            self.best = outlook.project(replace(given, turns=self.best.orders.turns[:-1]))
        self.least_s = max(
            parameters.least_saving * (outlook.left_alone.passenger_s - outlook.unblocked.passenger_s), 1.0
        )

    def _ending(self, guess: Callable[[float], float]) -> list[Closure]:
        """The known blockages. Those that have not ended get the end that `guess` gives for their start."""
        return [each if each.end <= self.now else replace(each, end=guess(each.start)) for each in self.known]

    def _outlook_s(self) -> float:
        model = self.days.days.model
        timetable = model.timetable
        trip_s = timetable.arrival[timetable.first_call[1:] - 1] - timetable.departure[timetable.first_call[:-1]]
        blocked = timetable.trip[shut_calls(model.scenario, timetable, self.known).any(axis=0)]
        return float(
            max(self.parameters.outlook_trips * trip_s[blocked].max(initial=0.0), self.parameters.least_outlook_s)
        )

    @cached_property
    def _if_soon(self) -> Outlook:
        return Outlook(self.days, self._ending(lambda _: self.now + self.parameters.soon_s), self.outlook.end)

    def _saved_if_soon_s(self, orders: Orders) -> float:
        before, after = (self._if_soon.project(replace(each, holds={})) for each in (self.best.orders, orders))
        return before.passenger_s - after.passenger_s

    def _take(self, projection: Projection, lasting: bool = True) -> bool:
        """A hold is not `lasting`, since it ends when the section opens."""
        saved_s = self.best.passenger_s - projection.passenger_s
        if saved_s <= self.least_s or not self.outlook.is_sound(projection):
            return False
        if lasting and self.still_blocked and saved_s + self._saved_if_soon_s(projection.orders) <= 2 * self.least_s:
            return False
        self.best = projection
        return True

    def turn(self) -> None:
        tried = set()
        ideas = None
        for _ in range(self.parameters.turn_trials):
            if ideas is None:
                ideas = TurnFinder(self.outlook, self.best, self.now, self.until).ideas()
            idea = next((idea for idea in ideas if idea.calls not in tried), None)
            if idea is None:
                return
            tried.add(idea.calls)
            orders = replace(self.best.orders, turns=(*self.best.orders.turns, idea.turns))
            if self._take(self.outlook.project(orders)):
                ideas = None

    def let_pass(self) -> None:
        for calls in spacing.passes(self.outlook, self.best, self.now, self.until)[: self.parameters.pass_trials]:
            self._take(self.outlook.project(replace(self.best.orders, passes=(*self.best.orders.passes, calls))))

    def hold(self) -> None:
        failed = set()
        ideas: list[spacing.Hold] | None = None
        self.best = self.outlook.with_holds(self.best, self.best.orders)
        for _ in range(self.parameters.hold_trials):
            if ideas is None:
                ideas = spacing.holds(self.outlook, self.best, self.now, self.until)
            trip = self.outlook.timetable.trip
            idea = next((idea for idea in ideas if trip[idea.call] not in failed and idea.guess_s > self.least_s), None)
            if idea is None:
                return
            orders = replace(self.best.orders, holds={**self.best.orders.holds, idea.call: idea.until})
            if self._take(self.outlook.with_holds(self.best, orders), lasting=False):
                ideas = None
            else:
                failed.add(trip[idea.call])

    def carried_out(self, then: float) -> Orders:
        """The orders that have begun by the time of the next round. A hold ends then at the latest."""
        orders = self.best.orders
        times = self.best.times
        turns = (group for group in orders.turns if min(turn.ordered for turn in group) < then)
        passes = (calls for calls in orders.passes if times[2 * calls[0] - 1] < then)
        due = np.fmax(times[0::2], self.outlook.timetable.departure)
        holds = {call: min(until, then) for call, until in orders.holds.items() if due[call] < then}
        return Orders(tuple(turns), tuple(passes), holds)


def decide(days: BlockedDays, parameters: ControlParameters) -> Orders:
    """The orders for a day without chance."""
    news = [time for each in days.blockages for time in (each.start + TOLD_AFTER_S, each.end)]
    orders = Orders()
    now = days.told
    while now < days.days.model.scenario.end:
        decisions = _Round(days, orders, now, parameters)
        decisions.turn()
        decisions.let_pass()
        decisions.hold()
        guessed = [decisions.until] if decisions.still_blocked else []
        now = min((time for time in (*news, *guessed) if time > now), default=math.inf)
        orders = decisions.carried_out(now)
    return orders
