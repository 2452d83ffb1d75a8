"""A smooth estimate of the energy supplied, for searches: quick, differentiable, and blurred as real running is.

The estimate is linear in what trains draw, return and use for their auxiliaries, and has a term for each two trains
that draw or return near each other at about the same time. That term is the product of their powers: a braking train
beside a starting one saves energy, and two that brake or start together waste it. Its size, and the worth of each
joule, are measured on the exact supply.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.model import Model
from railtide.sim.traction.drives import Drives, energy_derivatives
from railtide.sim.traction.supply.circuit import CELL_M, circuit_of
from railtide.sim.traction.supply.loads import STEP_S, PowerDraw, Pulses, in_service, loads_of
from railtide.sim.traction.supply.solver import equations_of, solve

_WEAKEST = 0.05
"""Two trains' term fades over the distance that a braking train can push its power, and ends at this share."""
_WIDTHS = 3.0
"""Two pulses that are more standard deviations apart do not meet."""
_PROBE = 0.05
_PROBE_S = 3.0
"""By how much energies and times are changed, to measure their worth."""


class Estimate(NamedTuple):
    joules: float
    gradient: Floats
    """By event."""
    run_curvature: Floats
    """By call: of the traction, by the running time after it."""
    timing_curvature: Floats
    """By event: a bound on the curvature of the trains' terms, on average over small moves."""


class _Bells(NamedTuple):
    """Each start and each braking, as a bell curve of power in time."""

    event: Ints
    offset_s: Floats
    """From the event to the bell's middle."""
    variance: Floats
    joules: Floats
    """Negative for braking."""
    platform: Ints
    trip: Ints


class _Neighbours(NamedTuple):
    """The pairs of platforms between which power can pass, each once. A platform is its own neighbour too."""

    one: Ints
    other: Ints
    nearness: Floats


class _Meetings(NamedTuple):
    """The bells by platform, and there in order of time."""

    pulses: _Bells
    at_s: Floats
    first: Ints
    """Platform `p` has the bells `first[p]:first[p + 1]`."""
    widest: Floats
    """By platform: the greatest variance of its bells."""
    blur: float
    """The variance that real running adds to the time between two bells."""
    slope: Floats
    """By bell, of the sum over pairs by its time. This and the next are filled in."""
    bend: Floats
    """A bound on the curvature."""


@step
def _pair_term(day: _Meetings, one: int, other: int, nearness: float) -> float:
    pulses = day.pulses
    apart = day.at_s[other] - day.at_s[one]
    variance = pulses.variance[one] + pulses.variance[other] + day.blur
    left = 1 - apart * apart / (_WIDTHS * _WIDTHS * variance)
    if left <= 0 or pulses.trip[one] == pulses.trip[other]:
        return 0.0
    # The cube of a parabola has the bell's variance, and ends smoothly.
    height = nearness * pulses.joules[one] * pulses.joules[other] / math.sqrt(variance)
    stiffness = 6 * height * left * left / (_WIDTHS * _WIDTHS * variance)
    day.slope[one] += stiffness * apart
    day.slope[other] -= stiffness * apart
    day.bend[one] += abs(stiffness)
    day.bend[other] += abs(stiffness)
    return float(height * left * left * left)


@entry
def _pair_terms(day: _Meetings, neighbours: _Neighbours) -> float:
    """The sum over the pairs of bells that are near in place and time."""
    total = 0.0
    for pair in range(len(neighbours.one)):
        here = neighbours.one[pair]
        there = neighbours.other[pair]
        reach_s = _WIDTHS * math.sqrt(day.widest[here] + day.widest[there] + day.blur)
        earliest = day.first[there]
        end = day.first[there + 1]
        for one in range(day.first[here], day.first[here + 1]):
            while earliest < end and day.at_s[earliest] < day.at_s[one] - reach_s:
                earliest += 1
            other = one + 1 if here == there else earliest
            while other < end and day.at_s[other] <= day.at_s[one] + reach_s:
                total += _pair_term(day, one, other, neighbours.nearness[pair])
                other += 1
    return total


@prepared
def _conductor_m(scenario: Scenario) -> Floats:
    """[platform, platform]: the distance along the conductor, which is infinite between two networks."""
    circuit = circuit_of(scenario)
    node = np.zeros(len(scenario.platforms), dtype=np.int64)
    for ends, nodes in circuit.along.items():
        node[list(ends)] = nodes[0], nodes[-1]
    graph = coo_array((circuit.link_m, circuit.links.T), shape=(circuit.nodes,) * 2)
    return np.asarray(dijkstra(graph, directed=False, indices=node)[:, node])


@dataclass(frozen=True, eq=False)
class SupplyEstimate:
    """It holds for any times of one model's trips. Fit it again once runs have changed by a tenth or so."""

    model: Model
    drives: Drives
    """Their joules are what each run adds to the supply."""
    auxiliary_w: float
    """What a second in service adds."""
    pulses: _Bells
    neighbours: _Neighbours
    pair_weight: float = 1.0
    rest_j: float = 0.0

    @classmethod
    def fitted(cls, model: Model, times: Floats, load: Floats, with_pairs: bool = True) -> "SupplyEstimate":
        """Without any spread, it equals the exact supply at these times. `load` is by call.

        Without the trains' terms, it takes no account of which trains meet.
        """
        train = model.scenario.settings.train
        equations = equations_of(model.scenario)
        loads = loads_of(model, times, load)
        net_w = loads.watts - train.auxiliary_w
        wasted_j = _wasted_j(model, loads)

        def worth(part_w: Floats) -> float:
            """What a joule more of this part of the trains' power adds to the supply."""
            more = loads._replace(watts=loads.watts + _PROBE * part_w)
            return 1 + (_wasted_j(model, more) - wasted_j) / (_PROBE * part_w.sum() * STEP_S or math.inf)

        at_collector = worth(np.maximum(net_w, 0.0)), worth(np.minimum(net_w, 0.0))
        braking_a = np.percentile(np.append(-net_w[net_w < 0], 1.0), 90) / equations.max_voltage_v
        reach_ohm = (equations.max_voltage_v - equations.voltage_v) / braking_a
        reach_m = max(1000 * reach_ohm / model.scenario.settings.supply.line_ohm_per_km, CELL_M)
        nearness = np.exp(-_conductor_m(model.scenario) / reach_m) - _WEAKEST
        one, other = np.argwhere(np.triu(nearness > 0) & with_pairs).T.copy()
        unscaled = cls(
            model,
            Drives.of(train, model.infrastructure, model.timetable, at_collector),
            train.auxiliary_w * worth(np.full(len(net_w), train.auxiliary_w)),
            _pulses(model, times, loads),
            _Neighbours(one, other, nearness[one, other]),
        )
        scaled = replace(unscaled, pair_weight=unscaled._measured_weight(times, load)) if with_pairs else unscaled
        exact_j = float(solve(equations, loads).supply_w.sum() * STEP_S)
        return replace(scaled, rest_j=exact_j - scaled.at(times, load).joules)

    def refreshed(self, times: Floats, load: Floats) -> "SupplyEstimate":
        """With the starts and brakings of these times. It has the same value there, and takes a tenth of a fit."""
        fresh = replace(self, pulses=_pulses(self.model, times, loads_of(self.model, times, load)))
        return replace(fresh, rest_j=self.rest_j + self.at(times, load).joules - fresh.at(times, load).joules)

    def at(self, times: Floats, load: Floats, spread_s: float = 0.0) -> Estimate:
        """The mean over days on which each train is early or late at random, with this standard deviation."""
        calls, since, until = in_service(self.model, times)
        counted = np.zeros(len(load), dtype=np.bool_)
        counted[calls] = True
        by_run, run_curvature, joules = energy_derivatives(self.drives, times, load, 1.0) * counted[self.drives.leaves]
        pairs_j, gradient, timing_curvature = self._pairs(times, spread_s)
        gradient[2::2] += by_run[:-1]
        gradient[1::2] -= by_run
        gradient[until] += self.auxiliary_w
        gradient[since] -= self.auxiliary_w
        total_j = self.rest_j + joules.sum() + self.auxiliary_w * (times[until] - times[since]).sum() + pairs_j
        return Estimate(float(total_j), gradient, run_curvature, timing_curvature)

    def _pairs(self, times: Floats, spread_s: float) -> tuple[float, Floats, Floats]:
        """The trains' terms, with their slope and curvature by event."""
        at_s = times[self.pulses.event] + self.pulses.offset_s
        order = np.lexsort((at_s, self.pulses.platform))
        pulses = _Bells._make(column[order] for column in self.pulses)
        widest = np.zeros(len(self.model.scenario.platforms))
        np.maximum.at(widest, pulses.platform, pulses.variance)
        first = np.searchsorted(pulses.platform, np.arange(len(widest) + 1))
        day = _Meetings(pulses, at_s[order], first, widest, 2.0 * spread_s**2, *np.zeros((2, len(order))))
        total = _pair_terms(day, self.neighbours)
        by_event = np.zeros((2, len(times)))
        by_event[:, pulses.event] = self.pair_weight * day.slope, self.pair_weight * day.bend
        return self.pair_weight * total, by_event[0], by_event[1]

    def _measured_weight(self, times: Floats, load: Floats) -> float:
        """Move each trip the way that the trains' terms like, and the other way, and see what the exact supply says."""
        trip = np.repeat(self.model.timetable.trip, 2)
        move = _PROBE_S * np.sign(np.bincount(trip, self._pairs(times, 0.0)[1]))[trip]
        worse = times + move
        better = times - move
        expected = self._pairs(worse, 0.0)[0] - self._pairs(better, 0.0)[0]
        worse_j, better_j = (_wasted_j(self.model, loads_of(self.model, one, load)) for one in (worse, better))
        return max((worse_j - better_j) / expected, 0.0) if expected > 0 else 0.0


def _wasted_j(model: Model, loads: PowerDraw) -> float:
    """What is burnt and lost, from a sample of the day."""
    solution = solve(equations_of(model.scenario), loads, sampled=True)
    return float((solution.burnt_w.sum() + solution.loss_w.sum()) * solution.span_s)


def _pulses(model: Model, times: Floats, loads: PowerDraw) -> _Bells:
    calls, _, until = in_service(model, times)
    drawn, returned = (Pulses._make(column[calls] for column in pulses) for pulses in (loads.drawn, loads.returned))
    run_s = times[until] - times[2 * calls + 1]
    return _Bells(
        event=np.concatenate([2 * calls + 1, until]),
        offset_s=np.concatenate([drawn.middle_s, returned.middle_s - run_s]),
        variance=np.concatenate([drawn.spread_s, returned.spread_s]) ** 2 + STEP_S,
        joules=np.concatenate([drawn.joules, -returned.joules]),
        platform=model.timetable.platform[np.concatenate([calls, until // 2])],
        trip=np.tile(model.timetable.trip[calls], 2),
    )
