"""The latest dispatches that leave nobody behind: Ramos, Taguiam, Villar and Valdez, for demand that varies.

Each line is planned on its own from a simulation's passengers, and the exact model then runs all lines together. Where
a dwell proves too short it is lengthened, and where a train still overflows, trains near it are planned with less room.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product

import numpy as np

from railtide.optim.papers.line_planning.demand import line_demand
from railtide.optim.papers.line_planning.dispatch_times import Dispatcher
from railtide.optim.papers.line_planning.draft import LineDraft, settle
from railtide.optim.papers.line_planning.pattern import LineService, services_of
from railtide.optim.search.search import Search
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.errors import InfeasibleError
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.rows import TOLERANCE_S
from railtide.sim.simulate import Simulation, simulate

ROUNDS = 60
NEGLIGIBLE_PASSENGERS = 1e-6


def _always_free(dispatches: Floats) -> Bools:
    return np.ones(len(dispatches), dtype=np.bool_)


@dataclass(eq=False)
class _LinePlan:
    """One line's dispatches, and what earlier rounds have shown about its dwells and its room."""

    service: LineService
    demand_source: tuple[Simulation, Sequence[str]]
    """Where its passengers are read from: a simulation, and the line's trips in it."""
    shortest_dwells: bool = False
    holds_others: bool = False
    times: Floats = field(default_factory=lambda: np.empty(0))
    unused: Floats = field(default_factory=lambda: np.empty(0))
    """By trip: the room that the plan leaves."""
    overflow: float = 0.0
    kept: Floats = field(default_factory=lambda: np.empty(0))
    """The last round's dispatches. They are kept where they still fit, so that the rounds converge."""
    cuts: list[tuple[float, float, float]] = field(default_factory=list)
    """From when to when trains are planned with less room, and how much less."""

    def room(self, times: Floats) -> Floats:
        room = np.full(len(times), self.service.capacity, dtype=np.float64)
        for start, end, passengers in self.cuts:
            room[(start <= times) & (times <= end)] -= passengers
        return room.clip(self.service.capacity / 10)

    def calls(self, draft: LineDraft, run: Simulation) -> Ints:
        """[trip, position]."""
        return self.service.trips_in(run.timetable, draft.ids(self.service))[1]

    def plan(self, draft: LineDraft, rivals: list["_LinePlan"]) -> list["_LinePlan"]:
        """Choose the dispatches. `rivals` share its platforms, and are returned if they must be planned again."""
        try:
            return self._plan(draft, rivals)
        except InfeasibleError:
            if not self.cuts:
                raise
        self.cuts.clear()  # Some were for crowds that have since moved.
        return self._plan(draft, rivals)

    def _plan(self, draft: LineDraft, rivals: list["_LinePlan"]) -> list["_LinePlan"]:
        """Try, in turn: free paths, the shortest dwells, taking the rivals' paths, and holding other trains."""
        shortest_dwells = replace(self.service, dwell_s=self.service.least_dwell_s)
        services = [self.service] if self.shortest_dwells else [self.service, shortest_dwells]
        riding = cache(lambda service: line_demand(service, *self.demand_source).riding)
        ways = [] if self.holds_others else [[], rivals] if rivals else [[]]
        for displaced, service in product([*ways, None], services):
            ignoring = [rival.service.line for rival in displaced or ()]
            free = _always_free if displaced is None else partial(draft.is_free, service, ignoring=ignoring)
            try:
                self.times = Dispatcher(service, riding(service), self.room, free).latest(self.kept)
            except InfeasibleError:
                if displaced is None and service is services[-1]:
                    raise
                continue
            self.service = service
            self.shortest_dwells = self.shortest_dwells or service is shortest_dwells
            self.holds_others = displaced is None
            break
        since = np.append(-np.inf, self.times)
        self.unused = (self.room(since[:-1]) - np.diff(riding(service).at(since), axis=0).max(axis=1)).clip(0.0)
        usual = service.capacity == service.scenario.settings.train.capacity
        draft.put(service, self.times, [None if usual else service.capacity] * len(self.times))
        return displaced or []

    def lengthen_dwells(self, run: Simulation, calls: Ints) -> bool:
        """Raise each dwell to the whole second that the fullest train needs. Returns whether any was too short."""
        service = self.service
        infrastructure = infrastructure_of(run.scenario)
        dwell_s = service.dwell_s
        limited = run.needed_dwell_s[calls[0]] > 0
        needed = run.needed_dwell_s[calls].max(axis=0) + service.margins.dwell_s * limited
        longest = infrastructure.max_dwell_s[service.platform]
        short = np.minimum(needed, longest) > dwell_s + TOLERANCE_S / 2
        self.service = replace(service, dwell_s=np.where(short, np.minimum(np.ceil(needed), longest), dwell_s))
        return bool(short.any())

    def cut_room(self, run: Simulation, calls: Ints, round_: int) -> bool:
        """Plan with less room around each train that overflowed, more so each round. Returns whether any did."""
        left = run.outcome.flows.left_behind[calls]
        times = run.timetable.departure[calls[:, 0]]
        excess = np.diff(left, axis=0, prepend=0.0).max(axis=1)
        since = np.append(-np.inf, times)
        # Where the last cut changed nothing, the train was planned with room to spare, as on a shared platform.
        unused = self.unused * (abs(left.sum() - self.overflow) < 1e-3 * self.overflow)
        self.overflow = float(left.sum())
        for trip in np.flatnonzero(excess > NEGLIGIBLE_PASSENGERS / 2).tolist():
            start = since[max(trip - 1 - round_ // 4, 0)]
            end = times[min(trip + round_ // 4, len(times) - 1)]
            spare = self.service.capacity * 1e-3 * max(round_ - 3, 0)
            self.cuts.append((start, end, unused[trip] + 1.01 * excess[trip] + spare + NEGLIGIBLE_PASSENGERS))
        return bool(left.max() > NEGLIGIBLE_PASSENGERS)


def solve(search: Search) -> None:
    scenario = search.scenario
    options = search.options
    run = search.baseline
    services, refused = services_of(scenario, search.published.timetable, run.timetable, options.lines, options.margins)
    draft = LineDraft(run.timetable, services)
    unsettled = lines = [_LinePlan(service, (run, service.replaced)) for service in services]
    for round_ in range(ROUNDS):
        _plan(search, draft, lines, unsettled, f"round {round_ + 1}")
        run = simulate(scenario, draft.timetable())
        unsettled = [line for line in lines if line.lengthen_dwells(run, line.calls(draft, run))]
        if round_ == 0:
            unsettled = lines  # Their passengers were those of the old timetable.
        else:
            run = run if unsettled else repaired(run, options.margins)
            cut = [
                line
                for line in lines
                if (round_ > 1 or line not in unsettled) and line.cut_room(run, line.calls(draft, run), round_)
            ]
            unsettled = [line for line in lines if line in unsettled or line in cut]
        if not unsettled:
            _describe(search, draft, lines, run)
            settle(search, run, refused)
            return
        if search.expired and round_:
            raise InfeasibleError(
                f"The dispatches had not settled in the time allowed.{_worst_overflow(draft, lines, run)} "
                "Raise --time-limit, or plan fewer lines with --lines."
            )
        for line in lines:
            line.demand_source = run, draft.ids(line.service)
            line.kept = line.times if any(other.cuts for other in lines) else line.kept
    names = ", ".join(f'"{line.service.name}"' for line in unsettled)
    raise InfeasibleError(
        f"No dispatch was found that leaves nobody behind on {names}: each new plan moves the crowds that change "
        f"trains.{_worst_overflow(draft, lines, run)} Plan one line at a time with --lines."
    )


def _worst_overflow(draft: LineDraft, lines: list[_LinePlan], run: Simulation) -> str:
    calls = np.concatenate([line.calls(draft, run).ravel() for line in lines])
    left = run.outcome.flows.left_behind
    scenario = run.scenario
    timetable = run.timetable
    worst = calls[np.argmax(left[calls])]
    if left[worst] <= NEGLIGIBLE_PASSENGERS:
        return ""
    station = scenario.stations[scenario.station_of[timetable.platform[worst]]].label
    return (
        f' In the last plan, line "{scenario.lines[timetable.line[worst]].id}" overflows at {station} at '
        f"{clock(round(timetable.departure[worst]))}, by {left[worst]:,.1f} passengers."
    )


def _plan(search: Search, draft: LineDraft, lines: list[_LinePlan], unsettled: list[_LinePlan], stage: str) -> None:
    """Plan the `unsettled` lines, and again any whose paths they take. A line that has taken paths keeps its own."""
    queue = list(unsettled)
    ahead = []
    while queue:
        line = queue.pop(0)
        search.report(f"dispatching line {line.service.name}, {stage}")
        rivals = [other for other in lines if np.isin(other.service.platform, line.service.platform).any()]
        if displaced := line.plan(draft, [rival for rival in rivals if rival is not line and rival not in ahead]):
            ahead.append(line)
            queue += [rival for rival in displaced if rival not in queue]


def _describe(search: Search, draft: LineDraft, lines: list[_LinePlan], run: Simulation) -> None:
    timetable = run.timetable
    flows = run.outcome.flows
    summaries = []
    dispatches = []
    others = np.ones(len(timetable.platform), dtype=np.bool_)
    for line in lines:
        service = line.service
        calls = line.calls(draft, run)
        others[calls] = False
        summaries.append(
            {
                "line": service.name,
                "trips_before": len(service.replaced),
                "trips": len(calls),
                "capacity": service.capacity,
                "min_headway_s": round(service.headway_s, 3),
            }
        )
        dispatches += [
            {
                "line": service.name,
                "trip": timetable.trips[timetable.trip[trip[0]]].id,
                "dispatch": clock(timetable.departure[trip[0]]),
                "dispatch_s": float(timetable.departure[trip[0]]),
                "dispatch_min": round(float(timetable.departure[trip[0]]) / 60, 4),
                "peak_load": round(float(flows.load[trip].max()), 3),
                "fullest_from": service.station(int(flows.load[trip].argmax())),
            }
            for trip in calls
        ]
    search.details |= {"lines": summaries, "dispatches": dispatches}
    if (left := float(flows.left_behind[others].sum())) > NEGLIGIBLE_PASSENGERS:
        search.details["left_behind_by_unchanged_trips"] = left
