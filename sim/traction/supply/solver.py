"""The voltages of the circuit, step by step through the day.

A substation is a voltage behind a resistance, and takes no current back. A train takes or gives a constant power, but a
braking one gives no more than holds the line at its highest voltage. So the circuit is linear once it is known which
substations conduct, which trains are held back, and what current each power comes to. These are read from the last
voltages, and the circuit is solved again until the voltages stand still.

Several steps are solved side by side, along the last axis of each array, so that the arithmetic is vectorised.
"""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, vector_step
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.traction.supply.circuit import circuit_of
from railtide.sim.traction.supply.loads import STEP_S, PowerDraw

STEPS_AT_ONCE = 32
LOWEST_SHARE = 0.6
"""Of the substations' voltage. Below it a train's current grows no further, and the line falls short of its power."""
_HIGHEST_SHARE = 900 / 790
_SETTLED_SHARE = 1e-3
_HOLDING_S = 1e5
"""The conductance behind which a braking train holds the line at its highest voltage."""
_LEAK_S = 1e-6
"""From each node to the substations' voltage, so that a network in which nothing conducts still has a solution."""
_SUBSTATIONS, _BRAKING, _CURRENTS = range(3)
"""What a round reads anew from the last voltages. Each includes those before it."""
_FREE_ROUNDS = 10
_MOST_ROUNDS = 600
_SAMPLED = 7
_LARGE_DAY = 100_000
"""A sample is one step in so many, of a day whose trips have more than so many steps in all."""
_THINNED = 3
_LARGE_NETWORK = 1200
"""A network with more nodes, which is about 250 km of line, is only ever solved in one step of so many."""


class Equations(NamedTuple):
    """The circuit's conductances in siemens, and the order in which Gaussian elimination takes its nodes."""

    order: Ints
    first_link: Ints
    """Node `order[i]` has the links `first_link[i]:first_link[i + 1]` to nodes that are taken later."""
    later: Ints
    """By link: that later node."""
    link_s: Floats
    """By link. It is zero for a link that only the elimination makes."""
    first_fill: Ints
    fills: Ints
    """[fill, 3]: taking a node out joins the far ends of two of its links by the third."""
    node_s: Floats
    """By node: the sum of its links."""
    source_s: Floats
    voltage_v: float
    max_voltage_v: float


class PowerFlow(NamedTuple):
    supply_w: Floats
    """By step, from `first_step` on, as `burnt_w`, `loss_w` and `shortfall_w` are."""
    burnt_w: Floats
    loss_w: Floats
    shortfall_w: Floats
    """What trains needed and the line could not bring them. It is counted in `supply_w`."""
    source_j: Floats
    """By node, as `lowest_v` and `lowest_step` are."""
    lowest_v: Floats
    lowest_step: Ints
    first_step: int
    every: int
    """Each entry by step stands for so many steps."""

    @property
    def span_s(self) -> float:
        return self.every * STEP_S


class _Work(NamedTuple):
    """[node or link, step], in watts, amperes, siemens and volts above the substations' voltage."""

    watts: Floats
    rise: Floats
    held: Floats
    """The conductance behind which a braking train holds the voltage, or zero."""
    taken: Floats
    """The current of the trains that are not held back."""
    inverse: Floats
    current: Floats
    link: Floats
    share: Floats
    """Of a node's conductance, what each of its links has."""


@prepared
def equations_of(scenario: Scenario) -> Equations:
    circuit = circuit_of(scenario)
    supply = scenario.settings.supply
    near: list[dict[int, float]] = [{} for _ in range(circuit.nodes)]
    for (one, other), metres in zip(circuit.links.tolist(), circuit.link_m.tolist(), strict=True):
        near[one][other] = near[other][one] = near[one].get(other, 0.0) + 1000 / (metres * supply.line_ohm_per_km)
    node_s = np.array([sum(links.values()) for links in near], dtype=np.float64)
    order = _eliminated(near)
    links = [(node, later) for node in order for later in near[node]]
    number = {frozenset(link): index for index, link in enumerate(links)}
    fills = [
        [number[frozenset(link)] for link in ((node, one), (node, other), (one, other))]
        for node in order
        for one, other in combinations(near[node], 2)
    ]
    degrees = np.array([len(near[node]) for node in order], dtype=np.int64)
    source_s = np.zeros(circuit.nodes)
    for feeder in circuit.feeders:
        source_s[feeder.node] += 1 / feeder.ohm
    voltage_v = float(supply.voltage_v or 0.0)
    return Equations(
        order=np.array(order, dtype=np.int64),
        first_link=np.append(0, np.cumsum(degrees)),
        later=np.array([later for _, later in links], dtype=np.int64),
        link_s=np.array([near[node][later] for node, later in links]),
        first_fill=np.append(0, np.cumsum(degrees * (degrees - 1) // 2)),
        fills=np.array(fills, dtype=np.int64).reshape(-1, 3),
        node_s=node_s,
        source_s=source_s,
        voltage_v=voltage_v,
        max_voltage_v=float(supply.max_voltage_v or _HIGHEST_SHARE * voltage_v),
    )


def _eliminated(near: list[dict[int, float]]) -> list[int]:
    """Take the nodes with the fewest neighbours first. Each is left with its links to those taken later."""
    waiting = [(len(links), node) for node, links in enumerate(near)]
    heapq.heapify(waiting)
    taken: dict[int, None] = {}
    while waiting:
        degree, node = heapq.heappop(waiting)
        if node in taken or degree != len(near[node]):
            continue
        taken[node] = None
        for one in near[node]:
            del near[one][node]
            near[one] |= {other: 0.0 for other in near[node] if other != one and other not in near[one]}
            heapq.heappush(waiting, (len(near[one]), one))
    return list(taken)


@vector_step
def _linearize(circuit: Equations, work: _Work, renews: int) -> None:
    """From the last voltages: each node's own conductance, kept in `inverse`, and the current that flows into it."""
    lowest = LOWEST_SHARE * circuit.voltage_v
    headroom = circuit.max_voltage_v - circuit.voltage_v
    for node in range(len(circuit.order)):
        node_s = circuit.node_s[node] + _LEAK_S
        source_s = circuit.source_s[node]
        for at in range(work.rise.shape[1]):
            rise = work.rise[node, at]
            amperes = work.watts[node, at] / max(circuit.voltage_v + min(rise, headroom), lowest)
            amperes = amperes if renews == _CURRENTS else work.taken[node, at]
            holds = _HOLDING_S if (amperes < 0) & (_HOLDING_S * (rise - headroom) > amperes) else 0.0
            held = holds if renews >= _BRAKING else work.held[node, at]
            work.held[node, at] = held
            work.taken[node, at] = amperes
            work.inverse[node, at] = node_s + held + (source_s if rise <= 0 else 0.0)
            work.current[node, at] = held * headroom if held > 0 else -amperes
    for link in range(len(circuit.later)):
        for at in range(work.rise.shape[1]):
            work.link[link, at] = circuit.link_s[link]


@vector_step
def _add_product(total: Floats, sign: float, one: Floats, other: Floats) -> None:
    for at in range(len(total)):
        total[at] += sign * one[at] * other[at]


@vector_step
def _solve(circuit: Equations, work: _Work) -> int:
    """Eliminate and substitute back. Returns how many voltages have moved."""
    settled = _SETTLED_SHARE * circuit.voltage_v
    moved = 0
    for place in range(len(circuit.order)):
        node = circuit.order[place]
        inverse = work.inverse[node]
        for at in range(len(inverse)):
            inverse[at] = 1 / inverse[at]
        for link in range(circuit.first_link[place], circuit.first_link[place + 1]):
            share = work.share[link]
            link_s = work.link[link]
            for at in range(len(share)):
                share[at] = link_s[at] * inverse[at]
            _add_product(work.inverse[circuit.later[link]], -1.0, share, link_s)
            _add_product(work.current[circuit.later[link]], 1.0, share, work.current[node])
        for fill in range(circuit.first_fill[place], circuit.first_fill[place + 1]):
            one = circuit.fills[fill, 0]
            other = circuit.fills[fill, 1]
            joined = circuit.fills[fill, 2]
            _add_product(work.link[joined], 1.0, work.share[one], work.link[other])
    for place in range(len(circuit.order) - 1, -1, -1):
        node = circuit.order[place]
        current = work.current[node]
        inverse = work.inverse[node]
        rise = work.rise[node]
        for link in range(circuit.first_link[place], circuit.first_link[place + 1]):
            _add_product(current, 1.0, work.link[link], work.rise[circuit.later[link]])
        for at in range(len(rise)):
            found = current[at] * inverse[at]
            moved += abs(found - rise[at]) > settled
            rise[at] = found
    return moved


@vector_step
def _settle(circuit: Equations, work: _Work) -> None:
    """Begin with every braking train holding the line at its highest voltage, and every substation conducting.

    Renewing everything at once is quickest, but can cycle where braking and motoring nearly cancel. So after the free
    rounds, each thing is renewed only once those before it have settled. That is policy iteration, which must end.
    """
    for node in range(len(circuit.order)):
        for at in range(work.rise.shape[1]):
            work.rise[node, at] = 0.0
            work.held[node, at] = _HOLDING_S if work.watts[node, at] < 0 else 0.0
            work.taken[node, at] = work.watts[node, at] / circuit.voltage_v
    renews = _SUBSTATIONS
    for turn in range(_MOST_ROUNDS):
        _linearize(circuit, work, renews)
        settled = _solve(circuit, work) == 0
        if settled and renews == _CURRENTS:
            break
        if turn < _FREE_ROUNDS:
            renews = _CURRENTS
        elif settled:
            renews += 1
        else:
            renews = _SUBSTATIONS


@vector_step
def _book(circuit: Equations, work: _Work, first: int, found: PowerFlow) -> None:
    steps = work.rise.shape[1]
    headroom = circuit.max_voltage_v - circuit.voltage_v
    lowest = LOWEST_SHARE * circuit.voltage_v
    for place in range(len(circuit.order)):
        node = circuit.order[place]
        for link in range(circuit.first_link[place], circuit.first_link[place + 1]):
            later = circuit.later[link]
            link_s = circuit.link_s[link]
            for at in range(steps):
                found.loss_w[first + at] += link_s * (work.rise[node, at] - work.rise[later, at]) ** 2
        for at in range(steps):
            rise = work.rise[node, at]
            watts = work.watts[node, at]
            volts = circuit.voltage_v + rise
            if circuit.source_s[node] > 0 and rise < 0:
                amperes = -rise * circuit.source_s[node]
                found.supply_w[first + at] += circuit.voltage_v * amperes
                found.loss_w[first + at] -= rise * amperes
                found.source_j[node] += circuit.voltage_v * amperes * STEP_S * found.every
            if watts == 0:
                continue
            if work.held[node, at] > 0:
                found.burnt_w[first + at] -= watts + volts * _HOLDING_S * (headroom - rise)
            elif volts < lowest:
                found.shortfall_w[first + at] += watts - volts * work.taken[node, at]
                found.supply_w[first + at] += watts - volts * work.taken[node, at]
            if volts < found.lowest_v[node]:
                found.lowest_v[node] = volts
                found.lowest_step[node] = found.first_step + (first + at) * found.every


@entry
def _solve_day(circuit: Equations, loads: PowerDraw, work: _Work, found: PowerFlow) -> None:
    steps = work.rise.shape[1]
    every = found.every
    for first in range(0, len(found.supply_w), steps):
        begins = found.first_step + first * every
        running = False
        for trip in range(len(loads.first_step)):
            entry = loads.first[trip] + begins - loads.first_step[trip]
            if entry >= loads.first[trip + 1] or entry + steps * every <= loads.first[trip]:
                continue
            running = True
            for at in range(steps):
                if loads.first[trip] <= entry + at * every < loads.first[trip + 1]:
                    work.watts[loads.node[entry + at * every], at] += loads.watts[entry + at * every]
        if running:
            _settle(circuit, work)
            _book(circuit, work, first, found)
            for node in range(len(circuit.order)):
                for at in range(steps):
                    work.watts[node, at] = 0.0


def solve(circuit: Equations, loads: PowerDraw, sampled: bool = False) -> PowerFlow:
    """With `sampled`, only some of a large day's steps are solved, for what is burnt and lost in them."""
    every = _SAMPLED if sampled and len(loads.watts) > _LARGE_DAY else 1
    nodes = len(circuit.order)
    last_steps = loads.first_step + np.diff(loads.first)
    every *= _THINNED if nodes > _LARGE_NETWORK and len(loads.watts) > _LARGE_DAY else 1
    first_step = int(loads.first_step.min()) if len(last_steps) else 0
    groups = -(-(int(last_steps.max(initial=first_step)) - first_step) // (STEPS_AT_ONCE * every))
    supply_w, burnt_w, loss_w, shortfall_w = np.zeros((4, groups * STEPS_AT_ONCE))
    by_node = np.zeros(nodes), np.full(nodes, circuit.voltage_v), np.full(nodes, first_step)
    found = PowerFlow(supply_w, burnt_w, loss_w, shortfall_w, *by_node, first_step, every)
    work = _Work._make([*np.zeros((6, nodes, STEPS_AT_ONCE)), *np.zeros((2, len(circuit.later), STEPS_AT_ONCE))])
    _solve_day(circuit, loads, work, found)
    if every > 1 and supply_w.any():  # What the trains take is known for every step.
        factor = (loads.watts.sum() / every + burnt_w.sum() + loss_w.sum()) / supply_w.sum()
        for sampled_figure in (supply_w, shortfall_w, found.source_j):
            sampled_figure *= factor
    return found
