"""The two-layer genetic algorithm of Niu and Zhang (2012), section 3, with the parameters of section 4.3.

The upper layer holds each period's trains and the lower its train size. The paper names no selection: here it is by
roulette on its fitness, and the best plan always survives. Copies of a plan are mutated again, or they soon fill the
population.
"""

from collections.abc import Iterator

import numpy as np

from railtide.optim.papers.line_planning.phase_costs import LARGE, SMALL, Periods, PhasePlan
from railtide.sim.arrays import Bools, Floats, Ints

POPULATION = 100
GENERATIONS = 300
CROSSOVER = (0.90, 0.95)
MUTATION = (0.10, 0.30)
"""Probabilities, for the upper and the lower layer."""
_COPY_MUTATION = 2 * MUTATION[0]
"""The draws for a copy lie below this: half change the trains, and all may change the size."""


def generations(periods: Periods, fallback: PhasePlan, random: np.random.Generator) -> Iterator[PhasePlan]:
    """The best plan so far, after each generation, without end. `fallback` is any plan within the fleet."""
    shape = POPULATION, len(periods)
    plans = PhasePlan(random.integers(periods.least, periods.most + 1, shape), random.integers(2, size=shape))
    while True:
        plans = adjusted(periods, plans, fallback)
        cost = periods.cost_of(plans)
        best = PhasePlan(plans.trains[cost.argmin()], plans.size[cost.argmin()])
        yield best
        parents = _roulette(cost, random)
        plans = crossed(PhasePlan(plans.trains[parents], plans.size[parents]), random)
        plans = mutated(periods, plans, random.random(POPULATION), random)
        plans.trains[0], plans.size[0] = best
        plans = mutated(
            periods, plans, np.where(_repeated(plans), random.uniform(0, _COPY_MUTATION, POPULATION), 1.0), random
        )


def _repeated(plans: PhasePlan) -> Bools:
    """By plan: an earlier one is the same."""
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(genes.tobytes(), index) != index for index, genes in enumerate(np.hstack(plans))])


def _roulette(cost: Floats, random: np.random.Generator) -> Ints:
    """Equation (3.1). Its denominator cancels."""
    fitness = cost.max() - cost
    return random.choice(len(cost), len(cost), p=fitness / fitness.sum() if fitness.any() else None)


def crossed(plans: PhasePlan, random: np.random.Generator) -> PhasePlan:
    """Algorithm 3.1: neighbours swap the periods between two points, in one layer or in both."""
    count, length = plans.trains.shape
    points = np.sort(random.integers(length, size=(count // 2, 2)), axis=1).repeat(2, axis=0)
    between = (points[:, :1] <= np.arange(length)) & (np.arange(length) <= points[:, 1:])
    draw = random.random((count // 2, 1)).repeat(2, axis=0)
    partner = np.arange(count) ^ 1
    return PhasePlan._make(
        np.where(between & (draw <= chance), layer[partner], layer)
        for layer, chance in zip(plans, CROSSOVER, strict=True)
    )


def mutated(periods: Periods, plans: PhasePlan, draw: Floats, random: np.random.Generator) -> PhasePlan:
    """Algorithm 3.2: one period gets another number of trains. More trains become large, and fewer become small.

    Where a plan's `draw` reaches only the lower layer, the size follows the number drawn and the trains stay.
    """
    trains = plans.trains.copy()
    size = plans.size.copy()
    plan = np.arange(len(trains))
    period = random.integers(len(periods), size=len(trains))
    old = trains[plan, period]
    least = periods.least[period]
    choices = (periods.most - periods.least + 1)[period]
    new = least + (old - least + random.integers(1, choices.clip(2))) % choices
    follows = np.where(new == old, 1 - size[plan, period], np.where(new > old, LARGE, SMALL))
    trains[plan, period] = np.where(draw <= MUTATION[0], new, old)
    size[plan, period] = np.where(draw <= MUTATION[1], follows, size[plan, period])
    return PhasePlan(trains, size)


def adjusted(periods: Periods, plans: PhasePlan, fallback: PhasePlan) -> PhasePlan:
    """Section 3.2: while a size is over its fleet, take a train from its period that has most.

    A plan that would be over even with the fewest trains, which the paper does not meet, takes the sizes of `fallback`.
    """
    fewest = PhasePlan(periods.least, plans.size)
    infeasible = np.any([periods.trips(fewest, size) > periods.fleet[size] for size in (SMALL, LARGE)], axis=0)
    plans = PhasePlan(plans.trains.copy(), np.where(infeasible[:, None], fallback.size, plans.size))
    for size in (SMALL, LARGE):
        while len(over := np.flatnonzero(periods.trips(plans, size) > periods.fleet[size])):
            spare = (plans.size[over] == size) & (plans.trains[over] > periods.least)
            plans.trains[over, np.argmax(plans.trains[over] * spare, axis=1)] -= 1
    return plans
