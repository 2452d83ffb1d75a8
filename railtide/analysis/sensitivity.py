"""How a gain moves when the assumptions are wrong.

Each case runs the timetables again on the routes that they have. Where the passengers then need a longer dwell than the
timetable gives, the train is late, and the delay is passed on and made up as on any day of `stress`.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from railtide.analysis.gains import UNSEEN, Change, Score, energy_name, percent
from railtide.analysis.sources import usual_dwells_s
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Settings
from railtide.sim.engines.model import Model
from railtide.sim.engines.summary import Summary
from railtide.sim.simulate import Simulation
from railtide.sim.stress.day import Day
from railtide.sim.stress.days import CalmDay, DisturbedDays
from railtide.sim.traction.supply.books import SupplyBooks

LARGE_DAY = 10_000_000
"""Calls times destinations, above which only the main cases are run."""
USUAL_DWELLS = "dwells no shorter than the published medians"
NO_COASTING = "no coasting"
EVERYDAY_DELAYS = "everyday delays"


def _with_settings(model: Model, group: str, **values: float) -> Model:
    """The changed scenario is kept, since every timetable that is compared needs it and its tables."""
    scenario = model.scenario
    settings = model.scenario.settings

    def changed() -> Scenario:
        return replace(scenario, settings=replace(settings, **{group: replace(getattr(settings, group), **values)}))

    return replace(model, scenario=scenario.prepared.latest(f"with {group} {values}", None, changed))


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
    dwell = model.scenario.settings.dwell
    names = ("per_alighting_s", "per_boarding_s", "crowding_s")
    return _with_settings(model, "dwell", **{name: getattr(dwell, name) * factor for name in names})


def _auxiliaries(model: Model, factor: float) -> Model:
    return _with_settings(model, "train", auxiliary_w=model.scenario.settings.train.auxiliary_w * factor)


Rerun = Callable[[Simulation, CalmDay], Day]


def calmly(vary: Callable[[Model, float], Model], by: float) -> Rerun:
    return lambda run, calm: calm.under(vary(run.model, by))


def _has_supply(settings: Settings) -> bool:
    return settings.supply.voltage_v is not None


def _has_no_supply(settings: Settings) -> bool:
    return not _has_supply(settings)


def _coasts(settings: Settings) -> bool:
    return settings.train.power_w is not None and settings.train.coasting


class Case(NamedTuple):
    name: str
    rerun: Rerun
    main: bool = False
    applies: Callable[[Settings], bool] = lambda _: True


CASES = (
    Case("capacity 25% lower", calmly(_capacity, 0.75), main=True),
    Case("capacity 35% higher", calmly(_capacity, 1.35), main=True),
    Case("demand 20% lower", calmly(_demand, 0.8)),
    Case("demand 20% higher", calmly(_demand, 1.2)),
    Case("acceleration and braking 20% lower", calmly(_acceleration, 0.8), main=True),
    Case("acceleration and braking 25% higher", calmly(_acceleration, 1.25)),
    Case("recovery 25 points lower", calmly(_recovery, -0.25), applies=_has_no_supply),
    Case("recovery 25 points higher", calmly(_recovery, 0.25), applies=_has_no_supply),
    Case("auxiliaries 50% lower", calmly(_auxiliaries, 0.5), applies=_has_supply),
    Case("auxiliaries 50% higher", calmly(_auxiliaries, 1.5), applies=_has_supply),
    Case(
        NO_COASTING, lambda run, calm: calm.under(_with_settings(run.model, "train", coasting=False)), applies=_coasts
    ),
    Case("dwell rates 25% lower", calmly(_dwell_rates, 0.75)),
    Case("dwell rates 25% higher", calmly(_dwell_rates, 1.25)),
    Case(USUAL_DWELLS, lambda run, calm: calm.under(run.model, usual_dwells_s(run)), main=True),
    Case(EVERYDAY_DELAYS, lambda run, _: DisturbedDays(run.model).day(0), main=True, applies=_has_supply),
)


def cases_for(scenario: Scenario) -> list[Case]:
    return [case for case in CASES if case.applies(scenario.settings)]


def scores_under(run: Simulation, cases: Iterable[Case]) -> dict[str, Score]:
    calm = CalmDay(run.model, run.needed_dwell_s)
    found = {}
    sampling_j = 0.0
    if run.supply:  # The cases solve a sample of the day. Its error on the timetable as written is taken off.
        sample = SupplyBooks.of(run.model, run.timetable.times, run.outcome.flows.load, sampled=True)
        sampling_j = sample.supply_j - run.supply.supply_j
    for case in cases:
        day = case.rerun(run, calm)
        summary = Summary.of(day.model, day.outcome, 0, day.supply())
        found[case.name] = Score(
            summary.passenger_time_s, summary.energy_j, summary.supply_j and summary.supply_j - sampling_j
        )
    return found


def scores(run: Simulation) -> dict[str, Score]:
    large = len(run.timetable.platform) * len(run.model.routing.destinations) > LARGE_DAY
    return scores_under(run, (case for case in cases_for(run.scenario) if case.main or not large))


def range_sentences(stated: Change, changes: dict[str, Change], cases: int) -> tuple[str, ...]:
    """The range of each change over those of the `cases` that were run, and any in which a gain becomes a loss."""
    if not changes:
        return ("The time limit left no time to try other assumptions, so the gain is given without its range.",)
    spans = []
    turns = []
    for side, what in (("time", "passenger time"), ("goal_energy", energy_name(stated.supply is not None))):
        own = getattr(stated, side)
        others = {name: getattr(change, side) for name, change in changes.items()}
        worst = max(others, key=others.__getitem__)
        spans.append(f"{what} changes by {percent(min(own, *others.values()))} to {percent(max(own, others[worst]))}")
        if own <= -UNSEEN and others[worst] >= UNSEEN:
            turns.append(f"With {worst}, the gain in {what} turns into a loss of {percent(others[worst])[1:]}.")
    fewer = [f"The day is very large, so only {len(changes)} of the {cases} cases were run."]
    return f"Under other assumptions, {', and '.join(spans)}.", *turns, *(fewer if len(changes) < cases else [])
