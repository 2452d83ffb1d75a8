"""Everything that a retiming of one timetable must keep, and the repair of a whole simulation."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Bools, Floats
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
from railtide.sim.rules.repair import Repair
from railtide.sim.rules.span import rule_rows, shift_rows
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
        operable = scenario.settings.operable
        fixed = np.zeros(2 * len(timetable.platform), dtype=np.bool_) if frozen is None else frozen.copy()
        fixed[fixed_events(scenario, timetable)[0]] = True
        rows = limit_rows(scenario, timetable, margins)
        super().__init__(scenario, timetable, rows, float(operable.step_s) if operable.enabled else 0.0, fixed=fixed)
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

    def _can_move(self, rows: Rows) -> Bools:
        fixed = np.append(self.fixed, True)
        return np.asarray(~(fixed[rows.before] & fixed[rows.after]))

    def _in_steps(self, rows: Rows) -> Rows:
        """Between events that cannot move, margins and steps are waived."""
        plain = rows if self.margins == NO_MARGINS else limit_rows(self.scenario, self.timetable)
        least = np.where(self._can_move(rows), self.rounded_up(rows.least), plain.least - TOLERANCE_S)
        # With slack in a fixed time, holding would move the event by all of it.
        return rows._replace(least=np.where(rows.kind == Kind.FIXED_TIME, rows.least, least).round(3))

    def _further_rows(self) -> Rows:
        """The largest shift, the operable rules and the extra limits."""
        rows = shift_rows(self.scenario, self.timetable)
        if self.step_s:
            rows = joined(rows, rule_rows(self.scenario, self.timetable))
        if self.lenient:
            rows = rows._replace(least=rows.least - np.maximum(rows.shortfall(self.start), 0.0))
        if self.extra is not None:
            rows = joined(rows, self.extra)
        rows = rows.only(self._can_move(rows))
        return rows._replace(least=self.rounded_up(rows.least))

    def _pinned_rows(self) -> Rows:
        """Frozen events stay. At a terminus, a trip that begins or ends without a dwell is given none."""
        timetable, zero = self.timetable, len(self.start)
        ends = np.concatenate([timetable.first_call[:-1], timetable.first_call[1:] - 1])
        ends = ends[(self._at_terminus & (timetable.arrival == timetable.departure) & ~self.fixed[0::2])[ends]]
        frozen = ends[:0] if self.frozen is None else np.flatnonzero(self.frozen)
        return joined(
            rows_of(Kind.MAX_DWELL, 2 * ends + 1, 2 * ends, 0.0),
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
        rows, times = self.limits, self.rounded(self.start)
        run_s = np.diff(times, prepend=0.0)
        slowest = rows.only(rows.kind == Kind.MAX_RUN)
        np.minimum.at(run_s, slowest.before, -slowest.least)
        runs = rows.kind == Kind.MIN_RUN
        no_faster = rows._replace(least=rows.least.copy())
        no_faster.least[runs] = np.maximum(rows.least[runs], run_s[rows.after[runs]])
        with suppress(InfeasibleError):
            return self._with(no_faster).repair(times)

        kinds = [kind for kind in Kind if kind.rule.operable]
        if self.scenario.settings.operable.max_shift_s is None:
            kinds.append(Kind.SHIFT)
        wished = np.isin(rows.kind, kinds)
        repair = self._with(rows.only(~wished), wishes=rows.only(wished))
        # Some runs must be faster. Delays are passed on, and only the upper limits then take them back.
        onward = (no_faster.least >= 0) & ~np.append(self.fixed, True)[rows.after]
        onward &= ~np.isin(rows.before, 2 * self.timetable.first_call[1:] - 1)
        graph = Graph.of(no_faster.only(onward), times)
        delayed = np.append(repair.repair(times), 0.0)
        push(graph, graph.later, delayed, 1.0, len(times))
        return repair.repair(delayed[:-1])

    def _with(self, rows: Rows, wishes: Rows | None = None) -> Repair:
        return Repair(self.scenario, self.timetable, rows, self.step_s, wishes, self.fixed, self.dwell_shortfall)


def repaired(run: Simulation, margins: Margins = NO_MARGINS, extra: Rows | None = None) -> Simulation:
    """Hold trains until the exact model finds no broken limit. One that needs no holding comes back as it is."""
    demands_more = margins != NO_MARGINS
    for _ in range(REROUTINGS):
        # Holding mends no rule on a count, except that it puts every time on the step.
        mendable = (each.rule.bound != "count" or each.rule.kind == Kind.TIME_STEP for each in run.violations)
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
