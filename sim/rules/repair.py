"""The one repair: hold trains until they keep a set of rows, and every dwell is as long as its passengers need."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.limits.differences import Rows, joined
from railtide.sim.rules.limits.holding import Graph, all_clashes, hold, push
from railtide.sim.rules.table import TOLERANCE_S, Kind
from railtide.sim.rules.violations import describe

ROUNDS = 300
"""The most times that trains are held for their crowds. Each hold changes the crowds of the trains behind."""
FRESH_STARTS = 2
"""So many times, dwells that have grown until the limits clash are shortened again."""


class Clash(InfeasibleError):
    """Limits that cannot all hold. `rows` has them in the order in which they push each other."""

    def __init__(self, message: str, rows: Rows) -> None:
        super().__init__(message)
        self.rows = rows

    def __reduce__(self) -> tuple[type["Clash"], tuple[str, Rows]]:
        return Clash, (str(self), self.rows)


class Repair:
    """Repairs retimings of one timetable. It reuses its work arrays, so one instance serves one thread.

    `limits` begin with the dwell floors, one for each call. `wishes` are further rows, which are kept unless they
    clash. Times are multiples of `step_s`, or else whole milliseconds.
    `dwell_shortfall` gives, for any times, what each call's passengers need beyond its dwell.
    """

    def __init__(
        self,
        scenario: Scenario,
        timetable: Timetable,
        limits: Rows,
        step_s: float = 0.0,
        wishes: Rows | None = None,
        fixed: Bools | None = None,
        dwell_shortfall: Callable[[Floats], Floats] | None = None,
    ) -> None:
        self.scenario = scenario
        self.timetable = timetable
        self.limits = limits
        self.step_s = step_s
        self.wishes = wishes
        self.start = timetable.times
        self.fixed = np.zeros(len(self.start), dtype=np.bool_) if fixed is None else fixed
        """By event: it may not move."""
        self._dwell_shortfall = dwell_shortfall
        self._calls = len(timetable.platform)

    def dwell_shortfall(self, times: Floats) -> Floats:
        """By call: what the passengers need, less the dwell. Minus infinity where they set no limit."""
        return np.full(self._calls, -np.inf) if self._dwell_shortfall is None else self._dwell_shortfall(times)

    def rounded(self, times: Floats) -> Floats:
        """To the nearest step, halves upward, so that every limit that `times` keep is still kept."""
        if not self.step_s:
            return np.round(times, 3)
        return np.where(self.fixed, self.start, self.step_s * np.floor(times / self.step_s + 0.5))

    def rounded_up(self, seconds: Floats) -> Floats:
        return rounded_up(seconds, self.step_s)

    @cached_property
    def _rows(self) -> Rows:
        return self.limits if self.wishes is None else joined(self.limits, self.wishes)

    @cached_property
    def graph(self) -> Graph:
        return Graph.of(self._rows, self.start)

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        """By event: the earliest and the latest time that the rows leave it, if they can all hold."""
        self._set_floors(None)
        found = []
        for arcs, sign in ((self.graph.later, 1.0), (self.graph.earlier, -1.0)):
            times = np.append(self.start - sign * DAY_S, 0.0)
            clash = push(self.graph, arcs, times, sign, len(self.start)) >= 0
            found.append(np.full(len(self.start), -sign * np.inf) if clash else times[:-1])
        return np.minimum(*found), np.maximum(*found)

    def runnable(self, times: Floats) -> bool:
        if self._rows.shortfall(times).max(initial=0.0) > TOLERANCE_S - 1e-3:
            return False
        return bool(self.dwell_shortfall(times).max(initial=0.0) <= TOLERANCE_S)

    def repair(self, times: Floats) -> Floats:
        """Hold trains until the timetable can be run, in whole steps. Raises InfeasibleError if that fails."""
        times = self.rounded(times)
        if self.runnable(times):
            return times
        times, settled = self.settle(times, ROUNDS)
        if not settled:
            raise InfeasibleError(
                "No runnable timetable was found: each train that is held gathers a crowd that holds it again."
            )
        return times

    def settle(self, times: Floats, rounds: int) -> tuple[Floats, bool]:
        """Keep the rows, and lengthen dwells for their crowds at most so many times. Also says if that was enough."""
        floors = stated = self.limits.least[: self._calls]
        fresh_starts = FRESH_STARTS
        times = self.rounded(self.project(times))
        for _ in range(rounds):
            shortfall = self.dwell_shortfall(times)
            if shortfall.max(initial=0.0) <= TOLERANCE_S / 2:
                return times, True
            needed = self.rounded_up(shortfall + times[1::2] - times[0::2])
            floors = np.maximum(floors, needed)
            try:
                times = self.rounded(self.project(times, floors))
            except Clash:
                # The floors remember crowds that holding has since dispersed. Go halfway to the present ones.
                if not fresh_starts:
                    raise
                fresh_starts -= 1
                floors = np.maximum(stated, needed - self.rounded_up(np.maximum(shortfall, 0.0) / 2))
                times = self.rounded(self.project(times, floors))
        return times, False

    def project(self, times: Floats, floors: Floats | None = None) -> Floats:
        """Keep the rows, with these dwell floors. A layover after a trip gives way before a train is held."""
        self._set_floors(floors)
        layovers = 2 * self.timetable.first_call[1:] - 1
        layovers = layovers[~self.fixed[layovers]]
        start = np.append(times, 0.0)
        start[layovers] = start[layovers - 1]
        while not hold(self.graph, held := start.copy()):
            self._give_way()
        rows = self._rows
        out = self._rows_from_layovers
        latest = np.append(times, 0.0)
        np.minimum.at(latest, rows.before[out], held[rows.after[out]] - self.graph.least[out])
        held[layovers] = np.maximum(held[layovers], latest[layovers])
        return held[:-1]

    @cached_property
    def _rows_from_layovers(self) -> Ints:
        return np.flatnonzero(np.isin(self._rows.before, 2 * self.timetable.first_call[1:] - 1))

    def _set_floors(self, floors: Floats | None) -> None:
        self.graph.least[: self._calls] = self.limits.least[: self._calls] if floors is None else floors

    def _give_way(self) -> None:
        """Of each set of rows that clash, give up the wish that the timetable misses most, or raise Clash."""
        least = self.graph.least
        short_s = self._rows.shortfall(self.start)
        if not (found := all_clashes(self._rows, self.graph, self.start)):
            raise InfeasibleError("No runnable timetable was found: the limits clash by a fraction of a second.")
        for clash in found:
            if not len(wishes := clash[clash >= len(self.limits.kind)]):
                raise self._clash(clash)
            if least[clash].sum() > 0:
                least[wishes[np.argmax(short_s[wishes])]] = -np.inf

    def _clash(self, clash: Ints) -> Clash:
        rows = self._rows._replace(least=self.graph.least)
        places: dict[str, list[str]] = {}
        for row, limit in zip(clash.tolist(), describe(self.scenario, self.timetable, rows, clash), strict=True):
            raised = rows.least[row] > self.limits.least[row]
            name = "dwell that passengers need" if raised else Kind(rows.kind[row]).rule.name
            places.setdefault(name, []).append(f"trip {limit.trip} at {limit.station}")
        lines = [
            "No runnable timetable was found. "
            f"With the trains in this order, these limits clash by {rows.least[clash].sum():,.1f} s:"
        ]
        for name, where in places.items():
            lines.append(f"  {name}: {where[0]}" + (f", and {len(where) - 1} more" if len(where) > 1 else ""))
        if self.step_s > 1:
            rounding = f"each of these limits is rounded to {self.step_s:g} s, on its safe side"
            lines.append(f"  {Kind.TIME_STEP.rule.name}: {rounding}")
        lines.append(
            "Ease one of them in the scenario, ask for smaller margins, or start from a timetable with other trips."
        )
        return Clash("\n".join(lines), rows.only(clash))


def rounded_up(seconds: Floats, step_s: float) -> Floats:
    """A least duration, as the whole steps that keep it within the tolerance. Without a step, as milliseconds."""
    return step_s * np.ceil((seconds - TOLERANCE_S / 2) / step_s) if step_s else np.round(seconds, 3)
