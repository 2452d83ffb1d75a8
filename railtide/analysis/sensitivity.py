"""How a gain moves when the assumptions are wrong.

Each case runs the timetables again on the routes that they have. Where the passengers then need a longer dwell than the
timetable gives, the train is held, and so are those behind it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railtide.analysis.gains import UNSEEN, Change, Score, percent
from railtide.sim.arrays import Floats
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.rules.limits.holding import Graph, push
from railtide.sim.rules.limits.rows import TOLERANCE_S, Rows, limit_rows
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import Simulation

HOLDING_ROUNDS = 3
LARGE_DAY = 10_000_000
"""Calls times destinations, above which only the main cases are run."""
_KNOCK_ON = (Kind.MIN_HEADWAY, Kind.TURNAROUND, Kind.CAPACITY, Kind.CONNECTION, Kind.COUPLING, Kind.EMPTY_RUN)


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


class Rescoring:
    """One timetable under other assumptions."""

    def __init__(self, run: Simulation) -> None:
        self._run = run
        self._dwell_s = run.timetable.departure - run.timetable.arrival

    @cached_property
    def _graph(self) -> Graph:
        """A train keeps its runs and dwells. It passes a delay on where a limit says so, or as near as it ever was."""
        timetable, times = self._run.timetable, self._run.timetable.times
        rows, calls, runs = limit_rows(self._run.scenario, timetable), np.arange(len(self._dwell_s)), timetable.runs
        kept = np.isin(rows.kind, _KNOCK_ON) & np.isfinite(rows.least)
        gap_s = np.minimum(rows.least[kept], times[rows.after[kept]] - times[rows.before[kept]])
        before = np.concatenate([2 * calls, 2 * runs + 1, rows.before[kept]])
        after = np.concatenate([2 * calls + 1, 2 * runs + 2, rows.after[kept]])
        least = np.concatenate([self._dwell_s, times[2 * runs + 2] - times[2 * runs + 1], gap_s])
        return Graph.of(Rows(before, after, least, np.zeros_like(before)), times)

    def _held(self, floors: Floats) -> Floats | None:
        """None if the trains would wait for each other for ever."""
        timetable, graph = self._run.timetable, self._graph
        graph.least[: len(floors)] = floors
        # A layover gives way before the next trip is held.
        ends = np.concatenate([timetable.first_call[:-1], timetable.first_call[1:] - 1])
        graph.least[ends] = np.minimum(floors[ends], self._run.needed_dwell_s[ends])
        times = np.append(timetable.times, 0.0)
        return times[:-1] if push(graph, graph.later, times, 1.0, len(times) - 1) < 0 else None

    def score(self, case: Case) -> Score:
        run, model = self._run, case.vary(self._run.model, case.by)
        kernel, floors = Kernel(model, weights_of(run.scenario)), self._dwell_s
        # A dwell that is already too short stays as much too short, so that the stated assumptions move nothing.
        waived_s = np.maximum(run.needed_dwell_s - self._dwell_s, 0.0)
        movable = run.timetable.departure >= run.scenario.start
        totals = kernel.run(run.timetable.times)
        for _ in range(HOLDING_ROUNDS):
            needed = np.where(movable, model.needed_dwell(kernel.flows.crowd_dwell_s) - waived_s, 0.0)
            if (needed - floors).max(initial=0.0) <= TOLERANCE_S:
                break
            floors = np.maximum(floors, needed)
            if (times := self._held(floors)) is None:
                break
            totals = kernel.run(times)
        seconds = totals.wait_s + totals.ride_s + totals.transfer_s + totals.walk_s + totals.end_wait_s
        return Score(seconds, totals.energy_j)


def scores(run: Simulation) -> dict[str, Score]:
    rescoring, large = Rescoring(run), len(run.timetable.platform) * len(run.model.routing.destinations) > LARGE_DAY
    return {case.name: rescoring.score(case) for case in CASES if case.main or not large}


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
