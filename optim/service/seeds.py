"""First plans, made as a planner would: headways by the square-root rule, and a span that fits the crowds."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from railtide.optim.service.annealing import Annealer
from railtide.optim.service.estimate.flows import HABIT_S, Loads
from railtide.optim.service.routes import FIRST, KEPT, LAST, ROUTE, TIME, sorted_plan
from railtide.sim.arrays import Floats

PEAK_SHARES = (1.0, 0.8, 0.6, 0.4, 0.2, 0.05)
"""A fleet may be too small for the peak. So plans are also built with the demand capped at these shares of it."""
PERIOD_S = 3600.0
"""About how long a headway lasts."""
RARE = 0.1
"""New trips begin and end as far out as this share of the trips that they replace."""
HALVINGS = 10
SPAN_STEP_S = 300.0


class _RouteDemand:
    """What one route's trips must carry, by the slot of their time in the plan."""

    def __init__(self, annealer: Annealer, loads: Loads, index: int, plan: Floats) -> None:
        routes = annealer.routes
        streams = annealer.estimate.streams
        route = routes.routes[index]
        mine = routes.rows[:, ROUTE] == index

        def per_s(passengers: Floats) -> Floats:
            by_slot = np.bincount(routes.slot(routes.rows[mine, TIME]), passengers, len(routes.slots))
            return np.asarray(gaussian_filter1d(by_slot, HABIT_S / routes.slot_s) / routes.slot_s)

        self.slots = routes.slots
        self.rows = plan[plan[:, ROUTE] == index]
        self.trip_s = float(np.median(routes.offsets_s[index, :, len(route.sections), 0]))
        room = min(routes.remit.parameters.capacity_shares) * (
            route.capacity or routes.scenario.settings.train.capacity
        )
        full_trains = np.max([per_s(load) for load in loads.fullest[mine].T], axis=0) / room
        self.rates = np.stack([per_s(loads.boarding[mine].sum(axis=1)) / max(self.trip_s, 1.0), full_trains])
        """[2, slot]: those who board in a second, over a trip's time; and the trains that they fill in a second."""
        self.most_per_s = 1 / max(streams.least_headway_s[list(route.sections)].max(), 1.0)
        gaps_s = [
            streams.longest_gap_s[
                streams.stream[index, node, 1], routes.slot(routes.slots + routes.offsets_s[index, :, node, 1])
            ]
            for node in range(len(route.sections))
        ]
        self.fewest_per_s = maximum_filter1d(1 / np.min(gaps_s, axis=0), int(PERIOD_S / routes.slot_s) + 1)

    def trips(self, per_s: Floats) -> Floats:
        """The route's rows, with new trips at about this frequency between those that stay."""
        fixed = self.rows[:, KEPT] >= 0
        fixed[[0, -1]] = True
        due = np.cumsum(np.clip(per_s, self.fewest_per_s, self.most_per_s) + 1e-9) * (self.slots[1] - self.slots[0])
        parts = [self.rows[fixed]]
        for before, after in pairwise(np.flatnonzero(fixed).tolist()):
            if len(replaced := self.rows[before + 1 : after]):
                since, until = self.rows[[before, after], TIME]
                low, high = np.interp([since, until], self.slots, due)
                count = int(np.ceil(high - low))
                periods = min(int((until - since) / PERIOD_S) + 1, count)
                changes = np.unique(np.round(np.linspace(0, count, periods + 1)))
                change_times = np.interp(low + changes * (high - low) / count, due, self.slots)
                trips = np.tile(replaced[0], (count - 1, 1))
                trips[:, TIME] = np.interp(np.arange(1, count), changes, change_times)
                trips[:, FIRST] = np.quantile(replaced[:, FIRST], RARE, method="lower")
                trips[:, LAST] = np.quantile(replaced[:, LAST], 1 - RARE, method="higher")
                parts.append(trips)
        return np.concatenate(parts)


def plan_from_loads(annealer: Annealer, loads: Loads, first: Floats) -> Floats:
    """A plan with the span and the kept trips of `first`.

    The least waiting for given train-hours comes with a frequency in proportion to the square root of the demand.
    """
    routes = annealer.routes
    demands = {
        index: _RouteDemand(annealer, loads, index, first) for index, route in enumerate(routes.routes) if route.starts
    }
    wanted = {index: demand.rates for index, demand in demands.items()}
    room = routes.remit.places.room
    for index, demand in demands.items():
        # A vehicle that reaches the end with less room returns at once, so both directions have one frequency.
        stations = routes.routes[index].stations
        back = routes.opposite(index)
        if back is not None and (room[stations[0]], index) > (room[stations[-1]], back):
            theirs = demands[back].rates[:, routes.slot(routes.slots + demand.trip_s)]
            wanted[index] = np.stack([(demand.rates[0] + theirs[0]) / 2, np.maximum(demand.rates[1], theirs[1])])
            wanted[back] = wanted[index][:, routes.slot(routes.slots - demand.trip_s)]
    others = first[~np.isin(first[:, ROUTE], list(demands))]

    def plan(peak_share: float, scale: float) -> Floats:
        parts = [others]
        for index, rates in wanted.items():
            boarding, full_trains = np.minimum(rates, peak_share * rates.max(axis=1, keepdims=True))
            parts.append(demands[index].trips(np.maximum(scale * np.sqrt(boarding), full_trains)))
        return sorted_plan(np.concatenate(parts))

    def affordable(plan: Floats) -> bool:
        figures = annealer.estimate.figures(plan)
        return annealer.used(figures) <= 1 and figures.vehicles <= annealer.budget.vehicles

    plans = [plan(share, _largest(lambda scale: affordable(plan(share, scale)))) for share in PEAK_SHARES]  # noqa: B023
    return min(plans, key=lambda each: (not affordable(each), annealer.cost_s(annealer.estimate.figures(each))))


def with_best_span(annealer: Annealer, plan: Floats) -> Floats:
    """The plan without the outermost trips of the overtime, as far as the budgets require or the cost advises.

    That is how a planner serves a late crowd: the trains run on as they were, for as long as it pays.
    """
    routes = annealer.routes
    for late in (False, True):
        outward = 1 if late else -1
        # By trip: how far it lies beyond the published span, if it may go.
        edges = [routes.overtime.get((route, late), (np.nan, np.nan)) for route in range(len(routes.routes))]
        edge = np.array(edges)[plan[:, ROUTE].astype(np.int64), int(not late)]
        beyond_s = np.nan_to_num(outward * (plan[:, TIME] - edge)) * (plan[:, KEPT] < 0)
        spans_s = np.arange(beyond_s.max() + SPAN_STEP_S, 0.0, -SPAN_STEP_S)
        plan = annealer.best_of(plan[beyond_s <= span_s] for span_s in spans_s)
    return plan


def _largest(holds: Callable[[float], bool]) -> float:
    """The largest scale for which `holds` is true, within a range that is wide enough for any line."""
    low, high = 1e-3, 1e2
    for _ in range(HALVINGS):
        middle = float(np.sqrt(low * high))
        if holds(middle):
            low = middle
        else:
            high = middle
    return low
