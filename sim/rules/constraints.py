"""Everything that a retiming of one timetable must keep, and the repair of a whole simulation."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Bools, Floats
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.limits.differences import Rows, joined, rows_of
from railtide.sim.rules.limits.holding import Graph, push
from railtide.sim.rules.limits.rows import fixed_events, limit_rows
from railtide.sim.rules.margins import NO_MARGINS, Margins
from railtide.sim.rules.repair import Clash, Repair, rounded_up
from railtide.sim.rules.span import rule_rows, shift_rows
from railtide.sim.rules.steps import TimeSteps
from railtide.sim.rules.table import TOLERANCE_S, Kind
from railtide.sim.simulate import Simulation, simulate

REROUTINGS = 6
"""A large retiming changes the passengers' routes, and so the dwells that they need. That takes another repair."""


class Constraints(Repair):
    """The limits, the operable rules that are rows, and the dwells that passengers need.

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
        self.steps = TimeSteps.of(scenario, timetable)
        fixed = np.zeros(2 * len(timetable.platform), dtype=np.bool_) if frozen is None else frozen.copy()
        fixed[fixed_events(scenario, timetable)[0]] = True
        rows = limit_rows(scenario, timetable, margins)
        super().__init__(scenario, timetable, rows, self.steps.unit_s * scenario.settings.operable.enabled, fixed=fixed)
        self.margins = margins
        self.frozen = frozen
        self.extra = extra
        self.lenient = lenient
        self.model = Model.of(scenario, timetable)
        self.kernel = Kernel(self.model, weights_of(scenario))
        self.limits = joined(self._in_steps(rows), self._further_rows(), self._pinned_rows())
        self.longest_dwell = self.model.infrastructure.max_dwell_s[timetable.platform]
        self.crowd_limited = timetable.stops & ~self._at_terminus & np.isfinite(rows.least[: len(timetable.stops)])
        """By call: the passengers' needed dwell is a limit."""
        if frozen is not None:
            self.crowd_limited &= ~(frozen[0::2] & frozen[1::2])
        self.crowd_margin_s = margins.dwell_s * ~(fixed[0::2] & fixed[1::2])

    @cached_property
    def _at_terminus(self) -> Bools:
        return self.model.infrastructure.terminus[self.timetable.platform]

    @property
    def _spare_s(self) -> float:
        """The most by which a time may lie past a step."""
        return self.steps.step_s - self.step_s if self.step_s else 0.0

    def _can_move(self, rows: Rows) -> Bools:
        fixed = np.append(self.fixed, True)
        return np.asarray(~(fixed[rows.before] & fixed[rows.after]))

    def _in_steps(self, rows: Rows) -> Rows:
        """Between events that cannot move, margins and steps are waived."""
        plain = rows if self.margins == NO_MARGINS else limit_rows(self.scenario, self.timetable)
        least = np.where(self._can_move(rows), self.rounded_up(rows.least), plain.least - TOLERANCE_S)
        # With slack in a fixed time, holding would move the event by all of it.
        return rows._replace(least=np.where(rows.kind == Kind.FIXED_TIME, rows.least, least).round(3))

    def _shift_rows(self) -> Rows:
        """Counted from the published departures, or from where their own conflicts force them."""
        rows = shift_rows(self.scenario, self.timetable)
        forced_s = np.zeros(len(self.start) + 1)
        forced_s[1::2] = forced_shifts_s(self.scenario)[self.timetable.counterparts(self.scenario.reference)]
        return rows._replace(least=rows.least + forced_s[rows.after] - forced_s[rows.before])

    def _further_rows(self) -> Rows:
        """The largest shift, the operable rules and the extra limits."""
        rows = self._shift_rows()
        if self.step_s:
            rows = joined(rows, rule_rows(self.scenario, self.timetable))
        if self.lenient:
            rows = rows._replace(least=rows.least - np.maximum(rows.shortfall(self.start), 0.0))
        if self.extra is not None:
            rows = joined(rows, self.extra)
        rows = rows.only(self._can_move(rows))
        return rows._replace(least=self.rounded_up(rows.least))

    def _pinned_rows(self) -> Rows:
        """Frozen events stay. At a terminus, a trip that begins or ends without a dwell is given none.

        Only a last one may get the few seconds from its arrival to the next step.
        """
        timetable = self.timetable
        zero = len(self.start)
        ends = np.concatenate([timetable.first_call[:-1], timetable.first_call[1:] - 1])
        ends = ends[(self._at_terminus & (timetable.arrival == timetable.departure) & ~self.fixed[0::2])[ends]]
        frozen = ends[:0] if self.frozen is None else np.flatnonzero(self.frozen)
        return joined(
            rows_of(
                Kind.MAX_DWELL,
                2 * ends + 1,
                2 * ends,
                np.where(np.isin(ends, timetable.first_call), 0.0, -self._spare_s),
            ),
            rows_of(Kind.FIXED_TIME, zero, frozen, self.start[frozen]),
            rows_of(Kind.FIXED_TIME, frozen, zero, -self.start[frozen]),
        )

    def dwell_shortfall(self, times: Floats, smoothing: float = 0.0) -> Floats:
        """This runs the kernel, and keeps its `totals`. `smoothing` rounds the model's corners over so many seconds."""
        self.totals = self.kernel.run(times, smoothing)
        needed = np.minimum(self.kernel.flows.crowd_dwell_s + self.crowd_margin_s, self.longest_dwell)
        return np.where(self.crowd_limited, needed - (times[1::2] - times[0::2]), -np.inf)

    def held(self) -> Floats:
        """The timetable's own times, repaired so that a late train makes up time in its dwells.

        It runs faster only where a rule demands it. The operable rules, and a largest shift that the planner has not
        stated, give way where they clash with the limits.
        """
        rows = self.limits
        times = self.rounded(self.start)
        run_s = np.diff(times, prepend=0.0)
        slowest = rows.only(rows.kind == Kind.MAX_RUN)
        np.minimum.at(run_s, slowest.before, -slowest.least)
        runs = rows.kind == Kind.MIN_RUN
        no_faster = rows._replace(least=rows.least.copy())
        no_faster.least[runs] = np.maximum(rows.least[runs], run_s[rows.after[runs]])
        with suppress(InfeasibleError):
            return self._on_steps(times, no_faster)

        kinds = [kind for kind in Kind if kind.rule.operable]
        if self.scenario.settings.operable.max_shift_s is None:
            kinds.append(Kind.SHIFT)
        wished = np.isin(rows.kind, kinds)
        # Some runs must be faster. Delays are passed on, and only the upper limits then take them back.
        onward = (no_faster.least >= 0) & ~np.append(self.fixed, True)[rows.after]
        onward &= ~np.isin(rows.before, 2 * self.timetable.first_call[1:] - 1)
        graph = Graph.of(no_faster.only(onward), times)
        delayed = np.append(self._on_steps(times, rows.only(~wished), rows.only(wished)), 0.0)
        push(graph, graph.later, delayed, 1.0, len(times))
        return self._on_steps(delayed[:-1], rows.only(~wished), rows.only(wished))

    def repair(self, times: Floats) -> Floats:
        return self._on_steps(times, self.limits) if self._spare_s else super().repair(times)

    def phases(self, times: Floats) -> Floats:
        """`TimeSteps.phases`, also of the clock's zero. An event that cannot move has none."""
        return np.append(self.steps.phases(self.timetable, times) * ~self.fixed if self._spare_s else 0 * times, 0.0)

    def between_steps(self, rows: Rows, phases: Floats) -> Rows:
        """The rows as they act on the times less their phases."""
        if not self._spare_s:
            return rows
        least = rounded_up(rows.least - phases[rows.after] + phases[rows.before], self.steps.step_s)
        return rows._replace(least=np.where(self._can_move(rows) & (rows.kind != Kind.FIXED_TIME), least, rows.least))

    def _on_steps(self, times: Floats, rows: Rows, wishes: Rows | None = None) -> Floats:
        """Repair the times so that departures lie on the step, and runs change by whole steps.

        Where the runs must be at their very fastest, they change by whole steps from that instead.
        """
        if self._spare_s:
            with suppress(Clash):
                return self._less_phases(times, self.phases(times), rows, wishes)
        runs = rows.only(rows.kind == Kind.MIN_RUN)
        legs = np.diff(times, prepend=0.0)
        legs[runs.after] = 0.0
        np.maximum.at(legs, runs.after, runs.least)
        return self._less_phases(times, self.phases(np.cumsum(legs)), rows, wishes)

    def _less_phases(self, times: Floats, phases: Floats, rows: Rows, wishes: Rows | None) -> Floats:
        repair = Repair(
            self.scenario,
            self.timetable,
            self.between_steps(rows, phases),
            self.step_s + self._spare_s,
            None if wishes is None else self.between_steps(wishes, phases),
            self.fixed,
            lambda stepped: self.dwell_shortfall(stepped + phases[:-1]),
        )
        return repair.repair(times - phases[:-1]) + phases[:-1]


class _AnyShift(Constraints):
    def _shift_rows(self) -> Rows:
        return rows_of(Kind.SHIFT, self.timetable.runs[:0], self.timetable.runs[:0], 0.0)


@prepared
def forced_shifts_s(scenario: Scenario) -> Floats:
    """By call of the published timetable: the move of its departure that is counted apart from the largest shift.

    That is none, unless the timetable's own conflicts cannot be cleared within the stated shift. Then it is the move
    that repairs them.
    """
    published = scenario.reference
    none = np.zeros(len(published.platform))
    if scenario.settings.operable.max_shift_s is None:
        return none
    with suppress(InfeasibleError):
        _AnyShift(scenario, published, extra=shift_rows(scenario, published)).held()
        return none
    with suppress(InfeasibleError):
        return np.asarray(_AnyShift(scenario, published).held()[1::2] - published.departure)
    return none


def repaired(run: Simulation, margins: Margins = NO_MARGINS, extra: Rows | None = None) -> Simulation:
    """Hold trains until the exact model finds no broken limit. One that needs no holding comes back as it is."""
    demands_more = margins != NO_MARGINS
    for _ in range(REROUTINGS):
        # Holding mends no rule on a count, except that it puts every time on the step.
        mendable = (each.rule.bound in ("least", "most") or each.rule.kind == Kind.TIME_STEP for each in run.violations)
        if not demands_more and not any(mendable):
            break
        times = Constraints(run.scenario, run.timetable, margins, extra=extra).held()
        if (times == run.timetable.times).all():
            break
        run = simulate(run.scenario, run.timetable.retimed(times))
        demands_more = False
    if left := [violation for violation in run.violations if not violation.rule.operable]:
        raise InfeasibleError(f"No runnable timetable was found. After holding trains, there remains: {left[0]}.")
    return run
