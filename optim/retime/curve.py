"""The curve of energy against passenger time: from the point that keeps the published time, outward both ways."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.optim.retime.descent import RetimingTask
from railtide.optim.retime.method import retime_once, task_of
from railtide.optim.retime.retiming import Retimed, RetimingStart, retimed
from railtide.optim.search.goal import Goal, figures
from railtide.optim.search.search import Search
from railtide.optim.workers.pool import open_pool
from railtide.sim.simulate import Simulation, simulate

DEAREST = 2.0
"""A price of energy at which nearly every run is as slow as it may be."""
CHEAPEST = 0.01
FIRST_SHARE = 0.45
"""Of the time, for the first point."""
POINTS_PER_TASK = 4
"""Each side of the curve has one task under way for so many points."""


class Aim(NamedTuple):
    """The least passenger time for the goal's energy, or without a goal the least sum at this price."""

    goal: Goal | None
    price: float


def _descend(task: RetimingTask, point: tuple[Goal | None, RetimingStart]) -> Retimed | None:
    return retimed(replace(task, goal=point[0]), point[1])


def _sides(search: Search, count: int, first_price: float) -> tuple[list[Aim], list[Aim]]:
    """The aims of the faster points and of the thriftier ones, each outward from the first point."""
    if search.best is None or search.goal is None or not search.improved:
        prices = [Aim(None, price) for price in np.geomspace(CHEAPEST, DEAREST, count + 1)[1:].tolist()]
        return [aim for aim in prices[::-1] if aim.price < first_price], [a for a in prices if a.price >= first_price]
    price = search.price or first_price
    published = search.goal
    thriftier = (count - 1) // 2 if price < DEAREST / 2 else 0
    caps = np.linspace(search.best.summary.goal_energy_j, published.energy_j, count - thriftier)[1:].tolist()
    prices = np.geomspace(min(price, DEAREST / 4), CHEAPEST, len(caps) + 1)[1:].tolist()
    return (
        [Aim(Goal(False, published.time_s, cap), guess) for cap, guess in zip(caps, prices, strict=True)],
        [Aim(None, dearer) for dearer in np.geomspace(price, DEAREST, thriftier + 2)[1:-1].tolist()],
    )


def trace(search: Search, count: int, points: list[Simulation]) -> None:
    """Add up to `count` timetables to `points`, as they are found. The search's goal is `energy`."""
    task = task_of(search, search.begin())
    with search.share(FIRST_SHARE):
        first = retime_once(search, task)
    if search.improved and search.best is not None:
        points.append(search.best)
    sides = _sides(search, count, task.parameters.first_price)
    width = math.ceil(count / 2 / POINTS_PER_TASK)
    recovery_s = None if first is None else first.recovery_s
    neighbours = [RetimingStart(search.begin().times, recovery_s=recovery_s, first_stage=1)] * 2
    with open_pool(task, search.options.workers, search.options.cluster) as pool:
        while any(sides) and not search.expired:
            chosen = [(side, aims.pop(0)) for side, aims in enumerate(sides) for _ in range(min(width, len(aims)))]
            turns = math.ceil(len(chosen) / pool.size)
            share = turns / (turns + math.ceil(sum(map(len, sides)) / pool.size))
            deadlines = [search.deadline(share * (1 + i // pool.size) / turns) for i in range(len(chosen))]
            tasks = [
                (aim.goal, neighbours[side]._replace(price=aim.price, deadline=end))
                for (side, aim), end in zip(chosen, deadlines, strict=True)
            ]
            for (side, _), found in zip(chosen, pool.map(_descend, tasks), strict=True):
                if found is not None and not found.strands:
                    neighbours[side] = neighbours[side]._replace(times=found.times, recovery_s=found.recovery_s)
                    run = simulate(search.scenario, task.problem.timetable.retimed(found.times))
                    points += [run] if search.keeps_rules(run) else []
                search.report(f"point {len(points)} of {count}")


def unbeaten(points: list[Simulation]) -> list[Simulation]:
    """From the fastest to the thriftiest, without those that another point beats in both figures."""
    kept: list[Simulation] = []
    for run in sorted(points, key=lambda run: figures(run.summary)):
        if not kept or run.summary.goal_energy_j < kept[-1].summary.goal_energy_j:
            kept.append(run)
    return kept
