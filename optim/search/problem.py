"""The one interface through which optimizers see the simulator.

The decisions are the times of all events: call `c` arrives at `times[2c]` and departs at `times[2c + 1]`. Trips, stops
and the order of trains are those of the timetable that the problem was made from.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry
from railtide.sim.data.infrastructure import Runs
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.kernel.engine import Kernel, objective_of
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Flows, Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.limits.clash import clash_message
from railtide.sim.rules.limits.differences import joined
from railtide.sim.rules.limits.holding import Graph, clashes, hold, push
from railtide.sim.rules.limits.kinds import Kind
from railtide.sim.rules.limits.rows import NO_MARGINS, TOLERANCE_S, Margins, Rows, fixed_events, limit_rows
from railtide.sim.rules.operable.rules import rule_rows, shift_rows
from railtide.sim.traction.formulas import Traction, run_energy

REPAIR_ROUNDS = 300


class Evaluation(NamedTuple):
    objective: float
    finished: float
    dwell_shortfall: Floats
    """By call: what the passengers need, less the dwell. Minus infinity where they set no limit."""


@entry
def _energy_derivatives(
    train: Traction, runs: Runs, stops: Bools, times: Floats, load: Floats, probe_s: float, found: Floats
) -> None:
    for call in range(len(load) - 1):
        if runs.distance_m[call] > 0:
            metres, rise, starts, halts = runs.distance_m[call], runs.gradient[call], stops[call], stops[call + 1]
            run_s = times[2 * call + 2] - times[2 * call + 1]
            here = run_energy(train, metres, rise, starts, halts, run_s, load[call], probe_s)[1]
            slower = run_energy(train, metres, rise, starts, halts, run_s + probe_s, load[call], probe_s)[1]
            found[0, call], found[1, call] = here, max(slower - here, 0.0) / probe_s


class Problem:
    """Reuses its work arrays, so one instance serves one thread.

    `frozen` marks further events that may not move, and `extra` holds further limits. With `lenient`, an operable
    rule that the timetable breaks asks only for what the timetable has.
    """

    def __init__(
        self,
        scenario: Scenario,
        timetable: Timetable,
        margins: Margins = NO_MARGINS,
        frozen: Bools | None = None,
        extra: Rows | None = None,
        lenient: bool = False,
    ) -> None:
        self.scenario, self.timetable, self.margins, self._frozen = scenario, timetable, margins, frozen
        self._extra, self.lenient, self.start = extra, lenient, timetable.times
        self.fixed = np.zeros(len(self.start), dtype=np.bool_) if frozen is None else frozen.copy()
        self.fixed[fixed_events(scenario, timetable)[0]] = True
        rules = scenario.settings.operable
        self.step_s = float(rules.step_s) if rules.enabled else 0.0
        """Of an operable timetable. Other times are whole milliseconds, as timetables are written."""
        self.model = Model.of(scenario, timetable)
        self.kernel = Kernel(self.model, weights_of(scenario))
        self.limits = self._limits()
        """Sparse and linear: every limit but the needed dwell."""
        self.longest_dwell = self.model.infrastructure.max_dwell_s[timetable.platform]
        at_terminus = self.model.infrastructure.terminus[timetable.platform]
        self.crowd_limited = timetable.stops & ~at_terminus & np.isfinite(self.limits.least[: len(at_terminus)])
        """By call: the passengers' needed dwell is a limit."""
        if frozen is not None:
            self.crowd_limited &= ~(frozen[0::2] & frozen[1::2])
        self.crowd_margin_s = margins.dwell_s * ~(self.fixed[0::2] & self.fixed[1::2])
        self.kept: dict[str, object] = {}
        """What a method has prepared for this problem, to use again on its next task."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.scenario, self.timetable, self.margins, self._frozen, self._extra, self.lenient)

    def twin(self) -> "Problem":
        """The same problem with work arrays of its own, for another thread."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin.kernel, twin.kept = Kernel(self.model, self.kernel.weights), {}
        twin.graph = Graph.of(self.limits, self.start)
        return twin

    def _limits(self) -> Rows:
        """In whole steps. Between events that cannot move, margins are waived."""
        timetable, zero = self.timetable, len(self.start)
        rows = limit_rows(self.scenario, timetable, self.margins)
        fixed = np.append(self.fixed, True)
        pinned = rows.kind == Kind.FIXED_TIME  # With slack here, holding would move a fixed event by all of it.
        settled = fixed[rows.before] & fixed[rows.after] & ~pinned
        plain = rows if self.margins == NO_MARGINS else limit_rows(self.scenario, timetable)
        stepped = np.where(pinned, rows.least, self.rounded_up(rows.least))
        least: Floats = np.where(settled, plain.least - TOLERANCE_S, stepped)
        rows = rows._replace(least=least.round(3))
        rules = shift_rows(self.scenario, timetable)
        if self.step_s:
            rules = joined(rules, rule_rows(self.scenario, timetable))
        if self.lenient:
            rules = rules._replace(least=rules.least - np.maximum(rules.shortfall(self.start), 0.0))
        if self._extra is not None:
            rules = joined(rules, self._extra)
        rules = rules.only(~(fixed[rules.before] & fixed[rules.after]))
        rows = joined(rows, rules._replace(least=self.rounded_up(rules.least)))

        # At a terminus, a trip that begins or ends without a dwell is given none, as it would mean nothing.
        ends = np.concatenate([timetable.first_call[:-1], timetable.first_call[1:] - 1])
        idle = (
            self.model.infrastructure.terminus[timetable.platform[ends]]
            & (timetable.arrival == timetable.departure)[ends]
        )
        ends = ends[idle & ~self.fixed[2 * ends]]
        held = np.flatnonzero(self._frozen) if self._frozen is not None else ends[:0]
        zeros = np.full(len(held), zero)
        return Rows(
            np.concatenate([rows.before, 2 * ends + 1, zeros, held]),
            np.concatenate([rows.after, 2 * ends, held, zeros]),
            np.concatenate([rows.least, np.zeros(len(ends)), self.start[held], -self.start[held]]),
            np.concatenate([rows.kind, np.full(len(ends), Kind.MAX_DWELL), np.full(2 * len(held), Kind.FIXED_TIME)]),
        )

    def rounded(self, times: Floats) -> Floats:
        """To the nearest step, halves upward, so that every limit that `times` keep is still kept."""
        if not self.step_s:
            return np.round(times, 3)
        return np.where(self.fixed, self.start, self.step_s * np.floor(times / self.step_s + 0.5))

    def rounded_up(self, seconds: Floats) -> Floats:
        """A least duration, as the steps that keep it within the tolerance."""
        return self.step_s * np.ceil((seconds - TOLERANCE_S / 2) / self.step_s) if self.step_s else np.round(seconds, 3)

    @cached_property
    def graph(self) -> Graph:
        return Graph.of(self.limits, self.start)

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        """By event: the earliest and the latest time that the linear limits leave it, if they can all hold."""
        self._set_floors(None)
        found = []
        for arcs, sign in ((self.graph.later, 1.0), (self.graph.earlier, -1.0)):
            times = np.append(self.start - sign * DAY_S, 0.0)
            clash = push(self.graph, arcs, times, sign, len(self.start)) >= 0
            found.append(np.full(len(self.start), -sign * np.inf) if clash else times[:-1])
        return np.minimum(*found), np.maximum(*found)

    @property
    def flows(self) -> Flows:
        """Of the last evaluation, until the next overwrites them."""
        return self.kernel.flows

    def evaluate(self, times: Floats, smoothing: float = 0.0) -> Evaluation:
        """`smoothing` is the width in seconds over which the model's corners are rounded."""
        self.totals = totals = self.kernel.run(times, smoothing)
        needed = np.minimum(self.flows.crowd_dwell_s + self.crowd_margin_s, self.longest_dwell)
        shortfall = np.where(self.crowd_limited, needed - (times[1::2] - times[0::2]), -np.inf)
        return Evaluation(objective_of(self.kernel.weights, totals), totals.finished, shortfall)

    def gradient(self, multipliers: Floats | None = None) -> Floats:
        """At the last evaluation: of the objective, plus `multipliers @ dwell_shortfall`."""
        if multipliers is None:
            return self.kernel.gradient()
        below_cap = self.flows.crowd_dwell_s + self.crowd_margin_s < self.longest_dwell
        gradient = self.kernel.gradient(multipliers * below_cap)
        gradient[0::2] += multipliers
        gradient[1::2] -= multipliers
        return gradient

    def energy_derivatives(self, times: Floats, probe_s: float) -> Floats:
        """[2, call]: the slope and the curvature, never negative, of its run's joules at the last loads."""
        found = np.zeros((2, len(self.crowd_limited)))
        runs, stops = self.model.runs, self.timetable.stops
        _energy_derivatives(self.model.traction, runs, stops, times, self.flows.load, probe_s, found)
        return found

    @contextmanager
    def weighed(self, weights: Weights) -> Iterator[None]:
        """Inside, the objective has these weights."""
        kernel, stated = self.kernel, self.kernel.weights
        kernel.weights, kernel.tables = weights, kernel.tables._replace(weights=weights)
        try:
            yield
        finally:
            kernel.weights, kernel.tables = stated, kernel.tables._replace(weights=stated)

    def compile(self) -> None:
        """Have everything that SQP needs compiled now, and not against a deadline or by each worker at once."""
        hold(self.graph, np.append(self.start, 0.0))
        self.evaluate(self.start)
        self.gradient()
        self.energy_derivatives(self.start, 1.0)

    def runnable(self, times: Floats) -> bool:
        if self.limits.shortfall(times).max(initial=0.0) > TOLERANCE_S - 1e-3:
            return False
        return bool(self.evaluate(times).dwell_shortfall.max(initial=0.0) <= TOLERANCE_S)

    def clash(self, floors: Floats | None = None) -> Ints:
        """Rows of `limits` that cannot all hold, with these dwell floors. Empty if there are none."""
        self._set_floors(floors)
        return next(clashes(self.graph, self.start), np.empty(0, dtype=np.int64))

    def _set_floors(self, floors: Floats | None) -> None:
        calls = len(self.crowd_limited)
        self.graph.least[:calls] = self.limits.least[:calls] if floors is None else floors

    def project(self, times: Floats, floors: Floats | None = None) -> Floats:
        """Keep the linear limits, with these dwell floors. A layover after a trip gives way before a train is held."""
        self._set_floors(floors)
        padded = np.append(times, 0.0)
        layovers = 2 * self.timetable.first_call[1:] - 1
        layovers = layovers[~self.fixed[layovers]]
        padded[layovers] = padded[layovers - 1]
        if not hold(self.graph, padded):
            rows = self.limits._replace(least=self.graph.least)
            raise InfeasibleError(clash_message(self.scenario, self.timetable, rows, self.clash(floors), self.limits))
        latest = np.append(times, 0.0)
        rows_out = self._rows_from_layovers
        np.minimum.at(
            latest, self.limits.before[rows_out], padded[self.limits.after[rows_out]] - self.graph.least[rows_out]
        )
        padded[layovers] = np.maximum(padded[layovers], latest[layovers])
        return padded[:-1]

    @cached_property
    def _rows_from_layovers(self) -> Ints:
        return np.flatnonzero(np.isin(self.limits.before, 2 * self.timetable.first_call[1:] - 1))

    def repair(self, times: Floats) -> Floats:
        """Hold trains until the timetable can be run, in whole steps. Raises InfeasibleError if that fails."""
        times = self.rounded(times)
        if self.runnable(times):
            return times
        stated = self.limits.least[: len(self.crowd_limited)]
        times, floors, fresh_starts = self.rounded(self.project(times)), stated, 3
        for _ in range(REPAIR_ROUNDS):
            shortfall = self.evaluate(times).dwell_shortfall
            if shortfall.max(initial=0.0) <= TOLERANCE_S / 2:
                return times
            needed = self.rounded_up(shortfall + times[1::2] - times[0::2])
            floors = np.maximum(floors, needed)
            try:
                times = self.rounded(self.project(times, floors))
            except InfeasibleError:
                # The floors remember crowds that holding has since dispersed. Go halfway to today's, and forget them.
                if not (fresh_starts := fresh_starts - 1):
                    raise
                floors = np.maximum(stated, needed - self.rounded_up(np.maximum(shortfall, 0.0) / 2))
                times = self.rounded(self.project(times, floors))
        raise InfeasibleError(
            "No runnable timetable was found: each train that is held gathers a crowd that holds it again."
        )

    def hold_trains(self, times: Floats) -> Floats:
        """`repair`, but a late train makes up time in its dwells, and runs faster only where a limit demands it."""
        limits, graph, times = self.limits, self.graph, self.rounded(times)
        runs, slow = np.flatnonzero(limits.kind == Kind.MIN_RUN), limits.kind == Kind.MAX_RUN
        given = np.diff(times, prepend=0.0)
        np.minimum.at(given, limits.before[slow], -limits.least[slow])
        kept = limits.least.copy()
        kept[runs] = np.maximum(kept[runs], given[limits.after[runs]])
        try:
            graph.least[:] = kept
            return self.repair(times)
        except InfeasibleError:
            pass
        finally:
            graph.least[:] = limits.least
        # Some runs must be faster. Delays are passed on, and only the upper limits then take them back.
        padded = np.append(self.repair(times), 0.0)
        onward = (kept >= 0) & ~np.append(self.fixed, True)[limits.after]
        onward &= ~np.isin(limits.before, 2 * self.timetable.first_call[1:] - 1)
        graph.least[:] = np.where(onward, kept, -np.inf)
        push(graph, graph.later, padded, 1.0, len(times))
        graph.least[:] = limits.least
        return self.repair(padded[:-1])
