"""The state in which the kernel begins, and the totals that no timetable changes."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.engines.model import Model, Totals
from railtide.sim.passengers.routing.moves import Moves


class Start(NamedTuple):
    """The initial state. Those walking to a platform are the moves from `first_walker` on, which no call sends."""

    queue: Floats
    """By platform."""
    platform: Ints
    platform_destination: Ints
    waiting: Floats
    chain: Ints
    chain_destination: Ints
    on_board: Floats
    first_walker: int
    walks_in: Bools
    """By such move."""
    totals: Totals
    """What no timetable changes."""


def with_walkers(model: Model) -> Moves:
    """Append a move for each initial group on its way to a platform: `walk_s` is its start, `share` its size."""
    scenario = model.scenario
    moves = model.routing.moves
    groups = [group for group in scenario.initial.walking if group.purpose != "out"]
    if not groups:
        return moves
    begins = [max(group.start, scenario.start) for group in groups]
    added = Moves._make(
        np.array(column, dtype=pattern.dtype)
        for pattern, column in zip(
            moves,
            (
                [],
                [-1] * len(groups),
                [group.platform for group in groups],
                [group.platform for group in groups],
                begins,
                [max(group.end - begin, 0.0) for group, begin in zip(groups, begins, strict=True)],
                [0.0] * len(groups),
                [0.0] * len(groups),
                len(moves.share) + 1 + np.arange(len(groups)),
                [model.number(group.destination) for group in groups],
                [group.passengers for group in groups],
            ),
            strict=True,
        )
    )
    return Moves._make(np.concatenate(pair) for pair in zip(moves, added, strict=True))


def _fixed_totals(model: Model, on_board: float) -> Totals:
    """The walks in, the walks out that are under way, those with no route, and the initial loads' whole ride."""
    scenario = model.scenario
    start, end = scenario.start, scenario.end
    walk_s = 0.0
    finished = 0.0
    travelling = on_board
    for walk in model.inflow.walks:
        rate = walk.total_rate
        cut = (end - walk.walk_s).clip(walk.edges[:-1], walk.edges[1:])
        late = rate * (walk.edges[1:] - cut)
        walk_s += (rate * (cut - walk.edges[:-1])) @ walk.walk_s + late @ (end - (cut + walk.edges[1:]) / 2)
        travelling += late.sum()
    for group in scenario.initial.walking:
        if group.purpose == "out":
            walk_s += group.passengers * (min(max(group.end, start), end) - start)
            finished += group.passengers * (group.end <= end)
            travelling += group.passengers * (group.end > end)
    return Totals._make([0.0] * len(Totals._fields))._replace(
        ride_s=float(on_board * (end - start)),
        walk_s=float(walk_s),
        finished=float(finished),
        travelling=float(travelling),
        unroutable=float(model.inflow.unroutable.passengers(start, end).sum()),
    )


def start_of(model: Model) -> Start:
    queues = model.initial_queues()
    loads = model.initial_loads()
    platform, platform_destination = np.divmod(np.flatnonzero(queues != 0), max(queues.shape[1], 1))
    chain, chain_destination = np.divmod(np.flatnonzero(loads != 0), max(loads.shape[1], 1))
    walks_in = [group.purpose == "in" for group in model.scenario.initial.walking if group.purpose != "out"]
    return Start(
        queue=queues.sum(axis=1),
        platform=platform,
        platform_destination=platform_destination,
        waiting=queues[platform, platform_destination],
        chain=chain,
        chain_destination=chain_destination,
        on_board=loads[chain, chain_destination],
        first_walker=len(model.routing.moves.call),
        walks_in=np.array(walks_in, dtype=np.bool_),
        totals=_fixed_totals(model, float(loads.sum())),
    )
