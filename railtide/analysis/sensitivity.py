"""How a gain moves when the assumptions are wrong.

Each case runs the timetables again on the routes that they have. Where the passengers then need a longer dwell than the
timetable gives, the train is late, and the delay is passed on and made up as on any day of `stress`.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from railtide.analysis.gains import UNSEEN, Change, Score, percent
from railtide.sim.engines.model import Model
from railtide.sim.engines.summary import Summary
from railtide.sim.simulate import Simulation
from railtide.sim.stress.days import CalmDay

LARGE_DAY = 10_000_000
"""Calls times destinations, above which only the main cases are run."""


def _with_settings(model: Model, group: str, **values: float) -> Model:
    settings = model.scenario.settings
    changed = replace(settings, **{group: replace(getattr(settings, group), **values)})
    return replace(model, scenario=replace(model.scenario, settings=changed))


def _capacity(model: Model, factor: float) -> Model:
    return replace(model, chains=model.chains._replace(capacity=model.chains.capacity * factor))


def _demand(model: Model, factor: float) -> Model:
    return model.with_demand(replace(model.demand, rate=model.demand.rate * factor))


def _acceleration(model: Model, factor: float) -> Model:
    train = model.scenario.settings.train
    rates = {"acceleration_m_s2": train.acceleration_m_s2 * factor, "braking_m_s2": train.braking_m_s2 * factor}
    return _with_settings(model, "train", **rates)


def _recovery(model: Model, step: float) -> Model:
    return _with_settings(model, "train", recovery=min(max(model.scenario.settings.train.recovery + step, 0.0), 1.0))


def _dwell_rates(model: Model, factor: float) -> Model:
    dwell, names = model.scenario.settings.dwell, ("per_alighting_s", "per_boarding_s", "crowding_s")
    return _with_settings(model, "dwell", **{name: getattr(dwell, name) * factor for name in names})


class Case(NamedTuple):
    name: str
    vary: Callable[[Model, float], Model]
    by: float
    main: bool = False


CASES = (
    Case("capacity 25% lower", _capacity, 0.75, main=True),
    Case("capacity 35% higher", _capacity, 1.35, main=True),
    Case("demand 20% lower", _demand, 0.8),
    Case("demand 20% higher", _demand, 1.2),
    Case("acceleration and braking 20% lower", _acceleration, 0.8, main=True),
    Case("acceleration and braking 25% higher", _acceleration, 1.25, main=True),
    Case("recovery 25 points lower", _recovery, -0.25),
    Case("recovery 25 points higher", _recovery, 0.25),
    Case("dwell rates 25% lower", _dwell_rates, 0.75),
    Case("dwell rates 25% higher", _dwell_rates, 1.25),
)


def scores_under(run: Simulation, cases: Iterable[Case]) -> dict[str, Score]:
    calm = CalmDay(run.model, run.needed_dwell_s)
    found = {}
    for case in cases:
        day = calm.under(case.vary(run.model, case.by))
        summary = Summary.of(day.model, day.outcome, 0)
        found[case.name] = Score(summary.passenger_time_s, summary.energy_j)
    return found


def scores(run: Simulation) -> dict[str, Score]:
    large = len(run.timetable.platform) * len(run.model.routing.destinations) > LARGE_DAY
    return scores_under(run, (case for case in CASES if case.main or not large))


def range_sentences(stated: Change, changes: dict[str, Change]) -> tuple[str, ...]:
    """The range of each change over the cases, and any case in which a gain becomes a loss."""
    spans, turns = [], []
    for side, what in enumerate(("passenger time", "traction energy")):
        values = [stated[side], *(change[side] for change in changes.values())]
        spans.append(f"{what} changes by {percent(min(values))} to {percent(max(values))}")
        worst = max(changes, key=lambda name: changes[name][side])
        if stated[side] <= -UNSEEN and changes[worst][side] >= UNSEEN:
            turns.append(f"With {worst}, the gain in {what} turns into a loss of {percent(changes[worst][side])[1:]}.")
    fewer = [f"The day is very large, so only {len(changes)} of the {len(CASES)} cases were run."]
    return f"Under other assumptions, {', and '.join(spans)}.", *turns, *(fewer if len(changes) < len(CASES) else [])
