"""Random changes to a plan, of the kinds that a planner would try."""

import math
from dataclasses import asdict
from itertools import accumulate
from random import Random

import numpy as np

from railtide.optim.service.estimate.figures import PlanEstimate
from railtide.optim.service.estimate.headways import ROUNDING_S
from railtide.optim.service.routes import AT_FAULT, FIRST, KEPT, LAST, ROUTE, TIME, Routes, sorted_plan
from railtide.optim.service.stretches import Stretch, between, evenly, is_even, is_inside, stretch_of
from railtide.sim.arrays import Floats

PERIOD_S = (600.0, 40_000.0)
"""The shortest and the longest time that one move changes."""
SHIFT_S = (5.0, 300.0)
"""The least and the most by which it shifts a trip."""
SPREAD = 0.15
"""By about this share, a move that lays trips anew changes their number."""
MOST_SPARE = 0.03
"""The share of a round trip that circulating vehicles may have in hand."""


class PlanMoves:
    """Each move takes a plan and one of its trips that may change. It returns a new plan, or else the same one."""

    def __init__(self, routes: Routes, estimate: PlanEstimate, random: Random) -> None:
        self._routes = routes.routes
        self._remit = routes.remit
        self._overtime = routes.overtime
        self._estimate = estimate
        self._random = random
        self._offsets_s = np.median(routes.offsets_s, axis=1)
        """[route, node, arrival or departure]."""
        planned = {index: route for index, route in enumerate(routes.routes) if route.starts}
        self._opposite = {index: routes.opposite(index) for index in planned}
        self._sharing = {
            index: [other for other in planned if other != index and {*route.sections} & {*planned[other].sections}]
            for index, route in planned.items()
        }
        weights = asdict(routes.remit.parameters.moves)
        self._kinds = [getattr(self, name) for name in weights]
        self._cumulative_weights = list(accumulate(weights.values()))

    def any(self, plan: Floats) -> Floats:
        random = self._random
        trip = random.randrange(len(plan))
        if random.random() < self._remit.parameters.at_faults and len(faults := (plan[:, AT_FAULT] > 0).nonzero()[0]):
            trip = min(max(int(random.choice(faults)) + random.randint(-2, 1), 0), len(plan) - 1)
        if plan[trip, KEPT] >= 0:
            return plan
        moved: Floats = random.choices(self._kinds, cum_weights=self._cumulative_weights)[0](plan, trip)
        return moved

    def recount(self, plan: Floats, trip: int) -> Floats:
        """A period gets even headways, with a few trips more or fewer, or with the same."""
        more = self._random.choice((-2, -1, -1, 0, 0, 1, 1, 2))
        where = self._random.random()
        for _, low, high in self._stretches(plan, trip):
            rows = list(range(low, high))
            if abs(more) <= len(rows):
                at = int(where * (len(rows) + 1 - abs(more)))
                rows[at : at + abs(more)] = rows[at : at + more] * 2 if more > 0 else []
                plan = evenly(plan, low, high, plan[rows])
        return plan

    def extra_trip(self, plan: Floats, trip: int) -> Floats:
        """One more trip between any two turning places, in either direction. It can take a vehicle to a depot."""
        random = self._random
        index, low, high = random.choice(self._stretches(plan, trip) or [Stretch(0, 0, 0)])
        route = self._routes[index]
        if low == high or (first := random.choice(route.starts)) >= (last := random.choice(route.ends)):
            return plan
        at = random.randint(low, high)
        row = [index, (plan[at - 1, TIME] + plan[at, TIME]) / 2, first, last, -1, 0]
        return np.concatenate([plan[:at], [row], plan[at:]])

    def rescale(self, plan: Floats, trip: int) -> Floats:
        """A period gets a trip more or fewer, and its headways all change in proportion."""
        more = self._random.choice((-1, 1))
        for _, low, high in self._stretches(plan, trip):
            if high > low:
                at = self._random.randrange(low, high)
                trips = plan[[*range(low, at), *[at] * (1 + more), *range(at + 1, high)]]
                places = between(low - 1, high, len(trips))
                trips[:, TIME] = np.interp(places, np.arange(low - 1, high + 1), plan[low - 1 : high + 1, TIME])
                plan = np.concatenate([plan[:low], trips, plan[high:]])
        return plan

    def bend(self, plan: Floats, trip: int) -> Floats:
        """The trip leaves earlier or later, and so becomes the point at which an even headway changes."""
        if not is_inside(plan, trip):
            return plan
        low = trip
        while is_even(plan, low - 1):
            low -= 1
        high = trip + 1
        while is_even(plan, high):
            high += 1
        time = plan[trip, TIME] + self._shift_s()
        if not plan[low - 1, TIME] < time < plan[high, TIME]:
            return plan
        plan = plan.copy()
        plan[low:trip, TIME] = between(plan[low - 1, TIME], time, trip - low)
        plan[trip, TIME] = time
        plan[trip + 1 : high, TIME] = between(time, plan[high, TIME], high - trip - 1)
        return plan

    def short_turns(self, plan: Floats, trip: int) -> Floats:
        """A period gets long trips with none to two short ones between each pair, for about the same hours."""
        random = self._random
        route = self._routes[int(plan[trip, ROUTE])]
        turns = {
            route.stations[random.choice(nodes) if random.random() < 0.5 else int(plan[trip, column])]
            for column, nodes in ((FIRST, route.starts), (LAST, route.ends))
        }
        cycle = random.choice((1, 2, 2, 3))
        scale = math.exp(random.gauss(0, SPREAD))
        own = int(plan[trip, ROUTE])
        laid = None
        for index, low, high in self._stretches(plan, trip):
            route = self._routes[index]
            ends = plan[low - 1 : high + 1, FIRST : LAST + 1].astype(np.int64)
            long = [int(ends[:, 0].min()), int(ends[:, 1].max())]
            short = [node for node, station in enumerate(route.stations) if station in turns]
            if len(short) != 2 or {short[0], long[0]} - {*route.starts} or {short[1], long[1]} - {*route.ends}:
                continue
            at_s = self._offsets_s[index, :, 0]
            cycle_s = at_s[long[1]] - at_s[long[0]] + (cycle - 1) * (at_s[short[1]] - at_s[short[0]])
            hours_s = (at_s[ends[1:, 1]] - at_s[ends[1:, 0]]).sum()
            cycles = max(int(scale * hours_s / max(cycle_s, 1.0) + random.random()), 1)
            # The cycle goes on from the trips on either side: a short one there is followed by a long one.
            begins = 1 if ends[0].tolist() == long else cycle
            phase = np.arange(begins, cycles * cycle + (ends[-1].tolist() != long))
            trips = np.tile([index, 0.0, *short, -1, 0], (len(phase), 1))
            trips[phase % cycle == 0, FIRST : LAST + 1] = long
            plan = evenly(plan, low, high, trips)
            if index == own and len(trips):
                laid = trips, short[1] if short[1] < long[1] else short[0]
        return self._returned(plan, *laid) if laid and random.random() < 0.5 else plan

    def mirror(self, plan: Floats, trip: int) -> Floats:
        """The opposite direction gets a period's trips back, with the same headways and the same short turns."""
        route = int(plan[trip, ROUTE])
        node = int(plan[trip, self._random.choice((FIRST, LAST))])
        for index, low, high in self._stretches(plan, trip):
            if index == route and low < high:
                return self._returned(plan, plan[low:high], node)
        return plan

    def _returned(self, plan: Floats, trips: Floats, node: int) -> Floats:
        """The plan with the reverse of these trips of one route, timed so that their vehicles can turn at `node`."""
        route = int(trips[0, ROUTE])
        if (back := self._opposite[route]) is None:
            return plan
        ends = [
            self._returning(route, back, first, last) for first, last in trips[:, FIRST : LAST + 1].astype(int).tolist()
        ]
        if None in ends or self._routes[route].stations[node] not in self._routes[back].stations:
            return plan
        their_node = self._routes[back].stations.index(self._routes[route].stations[node])
        turning = self._estimate.turning
        layover_s = turning.turnaround_s[turning.place[route, node]] + self._on_log_scale(*SHIFT_S)
        lag_s = self._offsets_s[route, node, 0] + layover_s - self._offsets_s[back, their_node, 1]
        if node in trips[:, FIRST]:
            lag_s = self._offsets_s[route, node, 1] - layover_s - self._offsets_s[back, their_node, 0]
        returning = trips.copy()
        returning[:, ROUTE] = back
        returning[:, TIME] += lag_s
        returning[:, FIRST : LAST + 1] = ends
        clear_s = self._estimate.streams.least_headway_s[list(self._routes[back].sections)].max()
        if stretch := stretch_of(plan, back, returning[0, TIME] - clear_s, returning[-1, TIME] + clear_s):
            _, low, high = stretch
            fits = (returning[:, TIME] > plan[low - 1, TIME] + clear_s) & (
                returning[:, TIME] < plan[high, TIME] - clear_s
            )
            plan = np.concatenate([plan[:low], returning[fits], plan[high:]])
        return plan

    def turn_elsewhere(self, plan: Floats, trip: int) -> Floats:
        """A period's trips that begin or end where this one does, or every second of them, turn at another place."""
        random = self._random
        route = self._routes[int(plan[trip, ROUTE])]
        column, nodes = random.choice(((FIRST, route.starts), (LAST, route.ends)))
        was = route.stations[int(plan[trip, column])]
        now = route.stations[random.choice(nodes)]
        every = random.choice((1, 1, 2))
        if was == now:
            return plan
        plan = plan.copy()
        for index, low, high in self._stretches(plan, trip):
            route = self._routes[index]
            if was in route.stations and now in route.stations:
                rows = plan[low:high]
                node = route.stations.index(now)
                for column, nodes, fits in (
                    (FIRST, route.starts, rows[:, LAST] > node),
                    (LAST, route.ends, rows[:, FIRST] < node),
                ):
                    if node in nodes:
                        rows[np.flatnonzero(fits & (rows[:, column] == route.stations.index(was)))[::every], column] = (
                            node
                        )
        return plan

    def span(self, plan: Floats, trip: int) -> Floats:
        """Where a crowd lets the route run earlier or later, its outermost trip there goes, moves or gets a twin."""
        random = self._random
        route = int(plan[trip, ROUTE])
        late = random.random() < 0.5
        kind = random.choice(("goes", "moves", "twin"))
        by_s = self._shift_s()
        for index in (route, self._opposite[route])[: random.choice((1, 2))]:
            if index is None:
                break
            since, until = self._overtime.get((index, late), (math.inf, -math.inf))
            low, high = plan[:, ROUTE].searchsorted([index, index + 1]).tolist()
            edge, inner = (high - 1, high - 2) if late else (low, low + 1)
            if high - low < 2 or plan[edge, KEPT] >= 0 or not since <= plan[edge, TIME] <= until:
                continue
            rows = np.repeat(plan[edge : edge + 1], {"goes": 0, "moves": 1, "twin": 2}[kind], axis=0)
            rows[:1, TIME] += by_s + (kind == "twin") * (plan[edge, TIME] - plan[inner, TIME])
            rows[:, TIME] = rows[:, TIME].clip(since, until)
            plan = sorted_plan(np.concatenate([plan[:edge], rows, plan[edge + 1 :]]))
        return plan

    def circulate(self, plan: Floats, trip: int) -> Floats:
        """A whole number of vehicles go to and fro with little time to spare: the headway is their round trip's share.

        The first and last few trips are evenly spaced from those around the period, which are seldom in step.
        """
        random = self._random
        route = int(plan[trip, ROUTE])
        first, last = plan[trip, FIRST : LAST + 1].astype(np.int64).tolist()
        back = self._opposite[route]
        if (
            back is None
            or not is_inside(plan, trip)
            or (returning := self._returning(route, back, first, last)) is None
        ):
            return plan
        turning = self._estimate.turning
        turnaround_s = turning.turnaround_s[turning.place[route]] + ROUNDING_S / 2
        there_s = self._offsets_s[route, last, 0] + turnaround_s[last] - self._offsets_s[back, returning[0], 1]
        round_s = (
            there_s + self._offsets_s[back, returning[1], 0] + turnaround_s[first] - self._offsets_s[route, first, 1]
        )
        least_s = max(self._estimate.streams.least_headway_s[list(self._routes[route].sections)].max(), 1.0)
        vehicles = round_s / max(plan[trip, TIME] - plan[trip - 1, TIME], least_s) * math.exp(random.gauss(0, SPREAD))
        vehicles = max(round(vehicles + random.uniform(-1, 1)), 1)
        spare_s = round_s * random.choice((0.0, MOST_SPARE * random.random()))
        headway_s = max((round_s + spare_s) / vehicles, least_s)
        there_s += spare_s * random.random()
        clear_s = random.choice((least_s, 0.9 * headway_s))
        eased = random.randint(0, vehicles // 2)
        length_s = random.choice((round_s * random.uniform(1, 4), 1e6))
        since = plan[trip, TIME] - length_s * random.random()
        phase = plan[trip, TIME] + random.choice((0, random.random())) * headway_s
        directions = (
            (route, (first, last), phase, since),
            (back, returning, phase + there_s, since + there_s * random.choice((-1, 0, 1))),
        )
        for index, ends, at, begins in directions:
            if stretch := stretch_of(plan, index, begins, begins + length_s):
                _, low, high = stretch
                earliest = math.ceil((plan[low - 1, TIME] + clear_s - at) / headway_s)
                numbers = np.arange(earliest, math.floor((plan[high, TIME] - clear_s - at) / headway_s) + 1)
                trips = np.tile([index, 0.0, *ends, -1, 0], (len(numbers), 1))
                trips[:, TIME] = at + headway_s * numbers
                plan = np.concatenate([plan[:low], trips, plan[high:]])
                for edge in (low, low + len(trips) - eased) if 0 < 2 * eased < len(trips) else ():
                    plan[edge : edge + eased, TIME] = between(plan[edge - 1, TIME], plan[edge + eased, TIME], eased)
        return plan

    def _returning(self, route: int, back: int, first: int, last: int) -> tuple[int, int] | None:
        """The nodes of `back` between which the vehicle of a trip from `first` to `last` can return."""
        stations = self._routes[route].stations
        theirs = self._routes[back]
        begins = [node for node in theirs.starts if theirs.stations[node] == stations[last]]
        ends = [node for node in theirs.ends if theirs.stations[node] == stations[first]]
        return (begins[0], ends[0]) if begins and ends and begins[0] < ends[0] else None

    def _on_log_scale(self, least: float, most: float) -> float:
        return float(least * (most / least) ** self._random.random())

    def _shift_s(self) -> float:
        return self._random.choice((-1, 1)) * self._on_log_scale(*SHIFT_S)

    def _stretches(self, plan: Floats, trip: int) -> list[Stretch]:
        """A period around the trip, often also on the lines that share its track and in the opposite direction.

        The last rows come first, so that changing one stretch does not move the next.
        """
        random = self._random
        route = int(plan[trip, ROUTE])
        length_s = self._on_log_scale(*PERIOD_S)
        since = plan[trip, TIME] - length_s * random.random()
        chosen = {route, *(self._sharing[route] if random.random() < 0.5 else ())}
        if random.random() < 0.5:
            chosen |= {back for other in chosen if (back := self._opposite[other]) is not None}
        stations = self._routes[route].stations
        stretches = []
        for other in sorted(chosen, reverse=True):
            # The periods begin together at one of the stations that the routes share.
            theirs = self._routes[other].stations
            nodes = [(node, theirs.index(station)) for node, station in enumerate(stations) if station in theirs]
            node, their_node = random.choice(nodes or [(0, 0)])
            begins = since + self._offsets_s[route, node, 1] - self._offsets_s[other, their_node, 1]
            if stretch := stretch_of(plan, other, begins, begins + length_s):
                stretches.append(stretch)
        return stretches
