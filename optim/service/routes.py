"""The network as the search for a plan sees it: routes, cut into sections.

A route is a longest way of running along a line, of which trips run all or a part. Its nodes are the ends of its
sections: the junctions, and the places where trains turn or many passengers change. A plan is a table with a row for
each trip and the columns named here, sorted by route and time.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railtide.optim.service.extension import ready_to_run
from railtide.optim.service.remit import Remit
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.closures import shut_runs
from railtide.sim.data.plan import Pattern
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.rules.limits.rows import fixed_events
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.repair import rounded_up
from railtide.sim.service.patterns import patterns_of
from railtide.sim.service.timing import TripTimes
from railtide.sim.service.vehicles import fleets_of
from railtide.sim.simulate import Simulation

ROUTE, TIME, FIRST, LAST, KEPT, AT_FAULT = range(6)
"""The trip's route; when it would have left the route's first node; the nodes at which it begins and ends; its
position among the trips that are kept as they are, or -1 if the search may change it; and 1 if the last estimate found
it breaking a limit."""
MOST_SLOTS = 600
"""The horizon is cut into at most so many slots of whole minutes, by which times and passengers are looked up."""
NEAR_CLOSURE_S = 1800.0
"""A trip that ends this long before a closure begins may have been cut short for it."""
MANY_CHANGES = 0.02
"""A platform with this share of all changes of train is a node."""


@dataclass(frozen=True)
class TrainRoute:
    pattern: Pattern
    capacity: float | None
    phase: tuple[int, ...]
    """See `_closure_phases`."""
    calls: tuple[int, ...]
    """By node: its call in the pattern."""
    stations: tuple[int, ...]
    """By node."""
    sections: tuple[int, ...]
    """By node: the section that begins there."""
    starts: tuple[int, ...]
    """The nodes at which new trips may begin. A route with none keeps its trips."""
    ends: tuple[int, ...]

    def part(self, first: int, last: int) -> Pattern:
        calls = slice(self.calls[first], self.calls[last] + 1)
        return Pattern(self.pattern.line, self.pattern.platforms[calls], self.pattern.stops[calls])


class Routes:
    """Built on a simulation, whose timetable gives the running times, the kept trips and the plan to `start` from."""

    def __init__(self, remit: Remit, run: Simulation, layover_s: float = 0.0) -> None:
        self.remit = remit
        self.margin_s = remit.scenario.settings.operable.turnaround_margin_s
        self.layover_s = layover_s
        """Further time in hand before each trip. A kept trip cannot move in a plan, so the retiming gives it that."""
        self.scenario = remit.scenario
        self.base = _without_layovers(run)
        self._trip_times = TripTimes(self.scenario, self.base, period_starts(self.scenario))
        self.slot_s = 60.0 * np.ceil((self.scenario.end - self.scenario.start) / 60 / MOST_SLOTS)
        self.slots = np.arange(self.scenario.start, self.scenario.end + self.slot_s, self.slot_s)

        patterns = patterns_of(self.base)
        self._phases = _closure_phases(self.scenario, self.base)
        fleet = fleets_of(self.scenario)
        groups = sorted(_by_route(self.base, patterns, self._phases), key=lambda trips: fleet[patterns[trips[0]].line])
        self.parts = np.flatnonzero(np.diff([-1, *(fleet[patterns[trips[0]].line] for trips in groups), -1]))
        """The routes `parts[i]:parts[i + 1]` share no track and no vehicles with the others."""
        cuts = _node_platforms(remit, run, patterns)
        sections: dict[tuple[int, ...], int] = {}
        self.routes = [self._route(patterns, trips, cuts, sections) for trips in groups]
        self.overtime = {
            (index, late): window
            for (usual, late), window in remit.overtime.items()
            for index, route in enumerate(self.routes)
            if _position(usual, route.pattern) is not None or _position(route.pattern, usual) is not None
        }
        """The remit's, by route and whether it is late."""
        self.sections = list(sections)
        """The platforms of each."""
        self.nodes = max(len(route.calls) for route in self.routes)
        self.offsets_s = np.array([self._offsets_s(route) for route in self.routes])
        """[route, slot of a new trip's time, node, arrival or departure]: seconds after that time."""

        self.rows = np.full((len(patterns), AT_FAULT + 1), -1.0)
        """By trip of `base`: its row of the plan."""
        self.times = np.zeros((len(patterns), self.nodes, 2))
        """[trip of `base`, node, arrival or departure]."""
        for route, trips in enumerate(groups):
            for trip in trips:
                self._place(trip, patterns[trip], route)
        planned = np.array([bool(route.starts) for route in self.routes])[self.rows[:, ROUTE].astype(np.int64)]
        self.kept = np.flatnonzero(~planned | [trip.id in remit.kept for trip in self.base.trips])
        self.rows[self.kept, KEPT] = np.arange(len(self.kept))
        self.trains = np.flatnonzero(~self.scenario.by_bus(self.base))
        """The trips of `base` that are no buses. Buses keep their times, and have no row in a plan."""
        self.start = sorted_plan(self.rows[self.trains])

    def _route(
        self, patterns: list[Pattern], trips: list[int], cuts: Collection[int], sections: dict[tuple[int, ...], int]
    ) -> TrainRoute:
        """The route of these trips, the longest of which comes first. Its new sections are added to `sections`."""
        pattern = patterns[trips[0]]
        calls = [call for call, platform in enumerate(pattern.platforms) if platform in cuts]
        numbers = [sections.setdefault(pattern.platforms[a : b + 1], len(sections)) for a, b in pairwise(calls)]
        stations = self.scenario.station_of[[pattern.platforms[call] for call in calls]].tolist()
        starts: list[int] = []
        ends: list[int] = []
        if _takes_new_trips(self.scenario, pattern, len(trips), sum(each.line == pattern.line for each in patterns)):
            inner = [(node, calls[node]) for node in range(1, len(calls) - 1) if pattern.stops[calls[node]]]
            may_turn = self.remit.may_turn
            starts = [0, *(node for node, call in inner if may_turn(pattern.line, pattern.platforms[call], 0))]
            ends = [node for node, call in inner if may_turn(pattern.line, pattern.platforms[call], -1)]
            ends.append(len(calls) - 1)
        capacity = self.base.trips[trips[0]].capacity
        return TrainRoute(
            pattern,
            capacity,
            self._phases[trips[0]],
            tuple(calls),
            tuple(stations),
            tuple(numbers),
            tuple(starts),
            tuple(ends),
        )

    def _offsets_s(self, route: TrainRoute) -> Floats:
        offsets_s = np.zeros((len(self.slots), self.nodes, 2))
        if route.starts:
            times = self._trip_times.timings(route.pattern, self.slots).times - self.slots[:, None]
            offsets_s[:, : len(route.calls)] = times.reshape(len(self.slots), -1, 2)[:, route.calls]
        return offsets_s

    def _place(self, trip: int, pattern: Pattern, route: int) -> None:
        calls = self.routes[route].calls
        begins = _position(pattern, self.routes[route].pattern) or 0
        first = calls.index(begins)
        last = calls.index(begins + len(pattern.platforms) - 1)
        own_calls = self.base.first_call[trip] - begins + np.array(calls[first : last + 1])
        self.times[trip, first : last + 1, 0] = self.base.arrival[own_calls]
        self.times[trip, first : last + 1, 1] = self.base.departure[own_calls]
        time = leaves = self.times[trip, first, 1:]
        for _ in range(2):  # The running time from the first node depends a little on the time that is sought.
            time = leaves - self.offsets_s[route, self.slot(time), first, 1]
        self.rows[trip, :KEPT] = route, time[0], first, last

    def slot(self, times: Floats) -> Ints:
        return np.asarray((times - self.slots[0]) / self.slot_s + 0.5, dtype=np.int64).clip(0, len(self.slots) - 1)

    def opposite(self, route: int) -> int | None:
        """The route with new trips that calls at most of the same stations in reverse, and at fewest others."""
        mine = self.routes[route]
        found = []
        for other, theirs in enumerate(self.routes):
            nodes = [theirs.stations.index(station) for station in mine.stations if station in theirs.stations]
            if theirs.starts and len(nodes) > 1 and nodes[0] > nodes[-1]:
                found.append((theirs.phase == mine.phase, len(nodes), -len(theirs.stations), other))
        return max(found)[-1] if found else None

    def timetable(self, plan: Floats) -> Timetable:
        """The plan's trips on their profiles, with vehicles. Small conflicts and short dwells are left in."""
        free = plan[plan[:, KEPT] < 0]
        route, first, last = free[:, [ROUTE, FIRST, LAST]].astype(np.int64).T
        step_s = self._trip_times.step_s
        leaves = free[:, TIME] + self.offsets_s[route, self.slot(free[:, TIME]), first, 1]
        patterns = [self.routes[each].part(a, b) for each, a, b in zip(route, first, last, strict=True)]
        trips = [Trip("", self.routes[each].pattern.line, capacity=self.routes[each].capacity) for each in route]
        new = self._trip_times.timetable(trips, patterns, np.round(leaves / step_s) * step_s)[0]
        whole = Timetable.joined(new, self.base.only(self.kept))
        return ready_to_run(self.scenario, whole, self.margin_s, self.layover_s)


def sorted_plan(plan: Floats) -> Floats:
    return plan[np.lexsort((plan[:, TIME], plan[:, ROUTE]))]


def _position(part: Pattern, whole: Pattern) -> int | None:
    """The call of `whole` at which `part` begins, if it is a part of it."""
    if part.platforms[0] not in whole.platforms:
        return None
    first = whole.platforms.index(part.platforms[0])
    calls = slice(first, first + len(part.platforms))
    return first if (whole.platforms[calls], whole.stops[calls]) == (part.platforms, part.stops) else None


def _closure_phases(scenario: Scenario, timetable: Timetable) -> list[tuple[int, ...]]:
    """By trip, for each closure of its line: -1 if it runs before, 1 if after, and 0 if it is one of the parts.

    Each phase has routes of its own. New trips lie between a route's first and last, so they keep clear of closures.
    """
    phases: list[tuple[int, ...]] = [()] * len(timetable.trips)
    stations = np.split(scenario.station_of[timetable.platform], timetable.first_call[1:-1])
    for closure in scenario.closures:
        shut = shut_runs(closure, scenario.lines, scenario.platforms)
        crosses = [bool(shut & {*pairwise(scenario.station_of[[*line.platforms]].tolist())}) for line in scenario.lines]
        for index, trip in enumerate(timetable.trips):
            if crosses[trip.line]:
                leaves = timetable.departure[timetable.first_call[index] : timetable.first_call[index + 1]]
                through = [
                    time for time, run in zip(leaves, pairwise(stations[index].tolist()), strict=False) if run in shut
                ]
                before = through[0] < closure.start if through else leaves[-1] < closure.start - NEAR_CLOSURE_S
                after = bool(through) or leaves[0] > closure.end + NEAR_CLOSURE_S
                phases[index] += (-1 if before else int(after),)
    return phases


def _by_route(timetable: Timetable, patterns: list[Pattern], phases: list[tuple[int, ...]]) -> list[list[int]]:
    """The trips of each route, the longest first. They are of one line, size and phase."""
    routes: dict[Hashable, list[list[int]]] = defaultdict(list)
    for trip in sorted(range(len(patterns)), key=lambda each: -len(patterns[each].platforms)):
        alike = routes[patterns[trip].line, timetable.trips[trip].capacity, phases[trip]]
        home = next((trips for trips in alike if _position(patterns[trip], patterns[trips[0]]) is not None), None)
        if home is None:
            alike.append([trip])
        else:
            home.append(trip)
    return [trips for alike in routes.values() for trips in alike]


def _takes_new_trips(scenario: Scenario, pattern: Pattern, trips: int, trips_of_line: int) -> bool:
    """A loop's headway is tied to the time of a lap. Expresses among stopping trains are left as they are."""
    stations = scenario.station_of[list(pattern.platforms)]
    is_loop = stations[0] == stations[-1] or len(set(pattern.platforms)) < len(pattern.platforms)
    return not is_loop and not scenario.lines[pattern.line].bus and (all(pattern.stops) or 2 * trips > trips_of_line)


def _node_platforms(remit: Remit, run: Simulation, patterns: list[Pattern]) -> set[int]:
    nodes = set()
    track: set[tuple[int, int]] = set()
    for pattern in set(patterns):
        nodes.update([pattern.platforms[0], pattern.platforms[-1]])
        nodes.update(p for p in pattern.platforms if any(remit.may_turn(pattern.line, p, side) for side in (0, -1)))
        track.update(pairwise(pattern.platforms))
    for ends in zip(*track, strict=True):
        nodes.update(platform for platform, count in Counter(ends).items() if count > 1)
    flows = run.outcome.flows
    changing = np.bincount(run.timetable.platform, flows.alighting - flows.finishing)
    nodes.update(np.flatnonzero(changing > MANY_CHANGES * changing.sum() + 1).tolist())
    return nodes


def _without_layovers(run: Simulation) -> Timetable:
    """Trains stand at the ends of their trips for no longer than passengers need, unless that time is fixed."""
    timetable = run.timetable
    times = timetable.times
    needed_s = rounded_up(run.needed_dwell_s, run.scenario.settings.operable.step_s)
    first = timetable.first_call[:-1]
    last = timetable.first_call[1:] - 1
    times[2 * first] = np.maximum(times[2 * first], times[2 * first + 1] - needed_s[first])
    times[2 * last + 1] = np.minimum(times[2 * last + 1], times[2 * last] + needed_s[last])
    fixed, when = fixed_events(run.scenario, timetable)
    times[fixed] = when
    return timetable.retimed(times)
