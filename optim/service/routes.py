"""The network as the search for a plan sees it: routes, cut into sections at junctions and where trips end.

A route is the pattern that most of a line's trips run all or part of, or any other pattern of the timetable. Its nodes
are the ends of its sections. A plan is a table with a row for each trip and the columns named here.
"""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.plan import Pattern
from railtide.sim.data.timetable import Timetable, Trip
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import fixed_events
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.repair import rounded_up
from railtide.sim.rules.span import Span
from railtide.sim.service.inheriting import with_new_ids
from railtide.sim.service.patterns import NamedPattern, Patterns, patterns_of
from railtide.sim.service.timing import TripTimes
from railtide.sim.service.turning import TurningPlaces
from railtide.sim.service.vehicles import chain_anew
from railtide.sim.simulate import Simulation

ROUTE, TIME, FIRST, LAST, KEPT = range(5)
"""The trip's route, when it would have left the route's first node, the nodes at which it begins and ends, and its
position among the kept trips, or -1 if the search may change it. Rows are sorted by route and time."""
MOST_SLOTS = 1500
"""Running times are looked up by the minute, or more coarsely over a horizon of days."""


@dataclass(frozen=True)
class Route:
    pattern: Pattern
    capacity: float | None
    calls: tuple[int, ...]
    """By node: its call in the pattern."""
    sections: tuple[int, ...]
    starts: tuple[int, ...]
    """The nodes at which new trips may begin."""
    ends: tuple[int, ...]

    def part(self, first: int, last: int) -> Pattern:
        calls = slice(self.calls[first], self.calls[last] + 1)
        return Pattern(self.pattern.line, self.pattern.platforms[calls], self.pattern.stops[calls])


def _position(part: Pattern, whole: Pattern) -> int | None:
    """The call of `whole` at which `part` begins, if it is a part of it."""
    if part.platforms[0] in whole.platforms:
        first = whole.platforms.index(part.platforms[0])
        calls = slice(first, first + len(part.platforms))
        if (whole.platforms[calls], whole.stops[calls]) == part[1:]:
            return first
    return None


def _main_patterns(run: Simulation, patterns: list[Pattern]) -> dict[int, Pattern]:
    """By line. A loop has none, as its headway is tied to the time of a lap."""
    by_line: dict[int, Counter[Pattern]] = defaultdict(Counter)
    for pattern in patterns:
        by_line[pattern.line][pattern] += len(pattern.platforms)
    found, laying = {}, Patterns(run.scenario)
    for line, calls in by_line.items():
        stations, candidates = laying.stations(line), list(calls)
        with suppress(InputError):
            candidates.append(laying.laid(NamedPattern(line, stations[0], stations[-1])))
        main = max(candidates, key=lambda c: sum(n for part, n in calls.items() if _position(part, c) is not None))
        if len(set(main.platforms)) == len(main.platforms) and stations[0] != stations[-1]:
            found[line] = main
    return found


def _must_stay(run: Simulation) -> set[int]:
    """The first and last trains at any station, and the trips that a promise, a fixed time or the start depends on."""
    scenario, timetable = run.scenario, run.timetable
    span, named = Span.of(scenario, timetable), {group.trip for group in scenario.initial.on_board}
    named.update(trip for link in scenario.connections for trip in (link.from_trip, link.to_trip))
    calls = np.concatenate([span.first, span.last, fixed_events(scenario, timetable)[0] // 2])
    return {*timetable.trip[calls].tolist(), *(i for i, trip in enumerate(timetable.trips) if trip.id in named)}


class Routes:
    """Built on a simulation, whose timetable gives the running times, the kept trips and the plan to `start` from."""

    def __init__(self, run: Simulation, recovery_s: Floats) -> None:
        self.scenario, timetable = run.scenario, run.timetable
        self.places = TurningPlaces.of(self.scenario)
        self.profiles = TripTimes(self.scenario, timetable, period_starts(self.scenario), recovery_s)
        patterns, stay = patterns_of(timetable), _must_stay(run)
        mains = _main_patterns(run, patterns)
        sizes = Counter((trip.line, trip.capacity) for trip in timetable.trips).most_common()
        keys = [(main, next(size for (line, size), _ in sizes if line == main.line)) for main in mains.values()]
        self.planned = len(keys)
        """The routes before this one take new trips."""
        placed = []
        for pattern, trip in zip(patterns, timetable.trips, strict=True):
            key, first = (mains.get(trip.line, pattern), trip.capacity), None
            if key not in keys[: self.planned] or (first := _position(pattern, key[0])) is None:
                key = pattern, trip.capacity
                keys += [] if key in keys else [key]
            placed.append((keys.index(key), first or 0, (first or 0) + len(pattern.platforms) - 1))
        self.routes = self._cut(keys, set(patterns))
        self.nodes = max(len(route.calls) for route in self.routes)

        self.slot_s = 60.0 * np.ceil((self.scenario.end - self.scenario.start) / 60 / MOST_SLOTS)
        self.slots = np.arange(self.scenario.start, self.scenario.end + self.slot_s, self.slot_s)
        self.timing = np.array([self._timing(route) for route in self.routes[: self.planned]])
        self.timing = self.timing.reshape(self.planned, len(self.slots), self.nodes, 2)
        """[route, slot of the trip's time, node, arrival or departure], in seconds after that time."""
        self.kept = [i for i, (route, _, _) in enumerate(placed) if i in stay or route >= self.planned]
        self.base = _without_layovers(run)
        self.trips, self.times = self._trips(placed)
        """The plan's row of each trip of `base`, and [trip, node, arrival or departure] its times."""
        self.start = sorted_plan(self.trips)

    def _cut(self, keys: list[tuple[Pattern, float | None]], patterns: set[Pattern]) -> list[Route]:
        scenario, today = self.scenario, set(patterns_of(self.scenario.reference))
        stated = [bool(station.turning_trains or station.depot) for station in scenario.stations]
        track = {hop for pattern, _ in keys for hop in pairwise(pattern.platforms)}
        cuts = {each.platforms[side] for each in (*patterns, *today, *(key[0] for key in keys)) for side in (0, -1)}
        cuts |= {p for side in (0, 1) for p, count in Counter(hop[side] for hop in track).items() if count > 1}
        cuts |= {p for p, station in enumerate(scenario.station_of.tolist()) if stated[station]}
        sections: dict[tuple[int, ...], int] = {}
        routes = []
        for pattern, capacity in keys:
            calls = [call for call, platform in enumerate(pattern.platforms) if platform in cuts]
            numbers = [sections.setdefault(pattern.platforms[a : b + 1], len(sections)) for a, b in pairwise(calls)]
            allowed = []
            for side, edge in ((0, 0), (-1, len(calls) - 1)):
                used = {each.platforms[side] for each in today if each.line == pattern.line}
                allowed.append(
                    tuple(
                        node
                        for node, call in enumerate(calls)
                        if node != len(calls) - 1 - edge
                        and pattern.stops[call]
                        and self.places.turns[station := scenario.station_of[pattern.platforms[call]]]
                        and (node == edge or pattern.platforms[call] in used or stated[station])
                    )
                )
            routes.append(Route(pattern, capacity, tuple(calls), tuple(numbers), *allowed))
        self.sections = list(sections)
        """The platforms of each."""
        return routes

    def _timing(self, route: Route) -> Floats:
        times = self.profiles.timings(route.pattern, self.slots).times - self.slots[:, None]
        at_nodes = times.reshape(len(self.slots), -1, 2)[:, route.calls]
        return np.pad(at_nodes, ((0, 0), (0, self.nodes - len(route.calls)), (0, 0)), mode="edge")

    def slot(self, times: Floats) -> Ints:
        return np.asarray((times - self.slots[0]) / self.slot_s + 0.5, dtype=np.int64).clip(0, len(self.slots) - 1)

    def _trips(self, placed: list[tuple[int, int, int]]) -> tuple[Floats, Floats]:
        trips, times = np.full((len(placed), 5), -1.0), np.zeros((len(placed), self.nodes, 2))
        pairs = self.base.times.reshape(-1, 2)
        for trip, (route, begins, ends) in enumerate(placed):
            calls = self.routes[route].calls
            first, last = calls.index(begins), calls.index(ends)
            times[trip, first : last + 1] = pairs[
                self.base.first_call[trip] - begins + np.array(calls[first : last + 1])
            ]
            time = leaves = times[trip, first, 1:]
            for _ in range(2 if route < self.planned else 0):
                time = leaves - self.timing[route, self.slot(time), first, 1]
            trips[trip, :KEPT] = route, time[0], first, last
        trips[self.kept, KEPT] = np.arange(len(self.kept))
        return trips, times

    def timetable(self, plan: Floats) -> Timetable:
        """The plan's trips on their profiles, with vehicles. Small conflicts and short dwells are left in."""
        scenario, base, free = self.scenario, self.base, plan[plan[:, KEPT] < 0]
        route, first, last = free[:, [ROUTE, FIRST, LAST]].astype(np.int64).T
        leaves = free[:, TIME] + self.timing[route, self.slot(free[:, TIME]), first, 1]
        leaves = np.round(leaves / self.profiles.step_s) * self.profiles.step_s
        patterns = [self.routes[r].part(a, b) for r, a, b in zip(route, first, last, strict=True)]
        trips = [Trip("", self.routes[r].pattern.line, capacity=self.routes[r].capacity) for r in route]
        made = self.profiles.timetable(trips, patterns, leaves)[0]

        whole = with_new_ids(scenario, Timetable.joined(made, base.only(self.kept)), "S")
        return chain_anew(scenario, whole, scenario.settings.operable.turnaround_margin_s)


def sorted_plan(plan: Floats) -> Floats:
    return plan[np.lexsort((plan[:, TIME], plan[:, ROUTE]))]


def _without_layovers(run: Simulation) -> Timetable:
    """Trains stand at the ends of their trips for no longer than passengers need, unless that time is fixed."""
    timetable, rules = run.timetable, run.scenario.settings.operable
    times, needed_s = timetable.times, rounded_up(run.needed_dwell_s, rules.step_s)
    first, last = timetable.first_call[:-1], timetable.first_call[1:] - 1
    times[2 * first] = np.maximum(times[2 * first], times[2 * first + 1] - needed_s[first])
    times[2 * last + 1] = np.minimum(times[2 * last + 1], times[2 * last] + needed_s[last])
    fixed, when = fixed_events(run.scenario, timetable)
    times[fixed] = when
    return timetable.retimed(times)
