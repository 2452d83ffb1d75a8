"""What counts as a gain, and the sentences that state it with its price."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from railtide.analysis.winners import SamePeople
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.objective import weights_of
from railtide.sim.engines.summary import Summary
from railtide.sim.traction.supply.books import JOULES_PER_KWH

BASELINE_TOLERANCE = 0.01
UNSEEN = 5e-5
"""A smaller change shows as 0.00%."""


class Score(NamedTuple):
    """The figures that a gain is measured in, named as in a `Summary`."""

    passenger_time_s: float
    energy_j: float
    supply_j: float | None = None


class Change(NamedTuple):
    """Fractions: -0.1 is 10% less."""

    time: float
    energy: float
    """Of traction."""
    supply: float | None = None

    @property
    def goal_energy(self) -> float:
        """Of the energy that goals speak of."""
        return self.energy if self.supply is None else self.supply

    @classmethod
    def of(cls, befores: Sequence[Summary | Score], after: Summary | Score) -> "Change":
        """Each figure against the lowest of `befores`, so that a repair which made things worse earns nothing."""
        supplied = [one.supply_j for one in befores if one.supply_j is not None]
        return cls(
            fraction(min(one.passenger_time_s for one in befores), after.passenger_time_s),
            fraction(min(one.energy_j for one in befores), after.energy_j),
            fraction(min(supplied), after.supply_j) if supplied and after.supply_j is not None else None,
        )

    def over(self, people: SamePeople | None) -> "Change":
        """With the time of these people alone, if any are given."""
        return self if people is None else self._replace(time=fraction(people.before_s, people.after_s))

    def to_dict(self) -> dict[str, float | None]:
        changes = {"time_change": None if math.isnan(self.time) else self.time, "energy_change": self.energy}
        return changes | ({} if self.supply is None else {"supply_change": self.supply})

    def __str__(self) -> str:
        return self.words()

    def words(self, people: SamePeople | None = None) -> str:
        energy = _more_or_less(self.goal_energy, energy_name(self.supply is not None))
        if math.isnan(self.time):
            return f"{energy}, and passenger times of different people"
        whose = "" if people is None else f" for the {people.passengers:,.0f} whom both serve,"
        time = _more_or_less(self.time, "passenger time")
        return f"{time}{whose} and {energy}"


def energy_name(supplied: bool) -> str:
    return "energy at the substations" if supplied else "traction energy"


def fraction(before: float, after: float) -> float:
    """The change as a share of what was. Of nothing, there is no change."""
    return (after - before) / abs(before) if before else 0.0


def percent(change: float) -> str:
    """Signed, with two decimals below 1%."""
    if abs(change) < UNSEEN:
        return "0.00%"
    return f"{change:+,.{2 if abs(change) < 0.00995 else 1}%}".replace("-", "−")


def _more_or_less(change: float, what: str) -> str:
    if abs(change) < UNSEEN:
        return f"the same {what}"
    return f"{percent(change)[1:]} {'more' if change > 0 else 'less'} {what}"


def goal_sentence(scenario: Scenario, method: str, change: Change) -> str:
    """What a search on this scenario aims at. For weights, the trade that they imply."""
    goal = scenario.settings.objective.goal
    weights = weights_of(scenario)
    if method == "service":
        return (
            "The goal is the least passenger time within the budgets of vehicles and train-hours, with no more "
            "traction energy per train-km than published."
        )
    if goal != "weighted":
        least = energy_name(change.supply is not None)
        other = "passenger time"
        moved = change.time
        if goal == "time":
            least, other, moved = other, least, change.goal_energy
        # A point on a trade-off curve is allowed more of the other figure.
        held = ", here with more" if moved >= UNSEEN else " with no more"
        return f"The goal is the least {least}{held} {other} than published."
    if not weights.energy:
        return "The weights count no energy: any amount of it is spent to save passenger time."
    if not weights.travel:
        return "The weights count no travel time: any amount of it is given up to save traction energy."
    kwh = 3600 * weights.travel / weights.energy / JOULES_PER_KWH
    amount = f"{kwh:,.0f}" if kwh >= 100 else f"{kwh:.2g}" if kwh < 1 else f"{kwh:.1f}"
    return f"The weights give up an hour of one passenger's time for {amount} kWh of traction energy."


def supplement_sentences(scenario: Scenario, change: Change) -> tuple[str, ...]:
    """That a gain rests on a stated supplement, or that a search which found little was allowed none."""
    limits = scenario.settings.limits
    if limits.run_supplement:
        return (
            f"Runs may be faster than stated, by a supplement of {limits.run_supplement:.1%} (limits.run_supplement).",
        )
    stated = all(segment.min_run_s is not None for segment in scenario.segments)
    if stated and limits.keep_published and scenario.settings.objective.goal == "energy" and change.goal_energy > -0.01:
        return (
            "No run may be faster than its min_run_s, which an import takes from the timetable. Timetables commonly "
            "hold 3 to 7% over the fastest run: if yours does, state it as limits.run_supplement, or give the track.",
        )
    return ()


def baseline_warnings(published: Summary, baseline: Summary) -> tuple[str, ...]:
    """A sentence if repair has moved passenger time or energy by more than the tolerance."""
    moved = Change.of([published], baseline)
    if max(abs(moved.time), abs(moved.goal_energy)) <= BASELINE_TOLERANCE:
        return ()
    return (
        f"The baseline is over {BASELINE_TOLERANCE:.0%} off the published timetable: making that runnable gave "
        f"{moved}. Changes are measured from the better of the two.",
    )
