"""How a train covers a course in a given time with the least motoring work.

Optimal control says that such a run has four regimes: full power, holding one speed or the limit, coasting, and full
braking. Put a price on time, in joules a second. The price fixes the speed to hold, and what is left to choose is where
to coast, which dynamic programming finds. The price is then lowered until the run takes the time given.

A run is an array of squared speeds at the ends of the course's cells. The acceleration is constant within a cell.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.compiled import compiled, formula
from railtide.sim.data.settings import Train
from railtide.sim.traction.course import TrackCells, Way
from railtide.sim.traction.formulas import GRAVITY_M_S2, SPEED_CAP_M_S

Numbers = TypeVar("Numbers", float, Floats)

_CRAWL_M_S = 1e-3
"""A train that is too weak for a hill still gets up it, at this speed."""
_FADES_M_S = 2.0
"""Below this speed there is no electric braking."""
_DEAREST = 64.0
_CHEAPEST = 1e-4
_PRICE_STEP = 1.5
"""The prices of time that are tried, in units of the fastest run's inertia times mean speed cubed over length."""


class LoadedTrain(NamedTuple):
    mass_kg: float
    inertia_kg: float
    acceleration: float
    braking: float
    power_w: float
    force_n: float
    rolling: float
    speed_resistance: float
    air: float
    coasts: bool

    @classmethod
    def of(cls, train: Train, payload_kg: float) -> "LoadedTrain":
        """Without `power_w` the train is that of the closed form: it has no limit but its two rates."""
        mass_kg = float(train.mass_kg + payload_kg)
        physical = train.power_w is not None
        return cls(
            mass_kg=mass_kg,
            inertia_kg=mass_kg + physical * train.rotating_share * train.mass_kg,
            acceleration=float(train.acceleration_m_s2),
            braking=float(train.braking_m_s2),
            power_w=float(train.power_w or math.inf),
            force_n=float((physical and train.force_n) or math.inf),
            rolling=float(train.rolling_resistance_m_s2),
            speed_resistance=float(train.speed_resistance_per_s),
            air=float(train.air_resistance_kg_m),
            coasts=physical and train.coasting,
        )


@formula
def with_payload(train: LoadedTrain, payload_kg: float) -> LoadedTrain:
    return LoadedTrain(train.mass_kg + payload_kg, train.inertia_kg + payload_kg, *train[2:])


def course_for(train: Train, way: Way) -> TrackCells:
    return TrackCells.of(way, SPEED_CAP_M_S if train.power_w is None else train.max_speed_m_s)


@formula
def resistance_n(train: LoadedTrain, speed: Numbers, gradient: Numbers) -> Numbers:
    per_kg = train.rolling + train.speed_resistance * speed + GRAVITY_M_S2 * gradient
    return train.mass_kg * per_kg + train.air * speed * speed


@formula
def wheel_work_j(train: LoadedTrain, enters: Numbers, leaves: Numbers, metres: Numbers, gradient: Numbers) -> Numbers:
    """The work over a cell that is entered and left at these speeds. It is negative where the train brakes."""
    kinetic_j = train.inertia_kg * (leaves * leaves - enters * enters) / 2
    return kinetic_j + resistance_n(train, enters, gradient) * metres


@formula
def electric_braking_j(train: LoadedTrain, work_j: Numbers, mean_speed: Numbers, seconds: Numbers) -> Numbers:
    """The part of a cell's braking that the motors take, at the wheels. The rest is left to the friction brakes."""
    braking_j: Numbers = np.minimum(np.maximum(-work_j, 0.0), train.power_w * seconds) * (mean_speed >= _FADES_M_S)
    return braking_j


def passing_times_s(course: TrackCells, speed: Floats) -> Floats:
    """When the train reaches the end of each cell."""
    return np.append(0.0, np.cumsum(2 * np.diff(course.position_m) / (speed[:-1] + speed[1:])))


@compiled
def running_time_s(course: TrackCells, squared: Floats) -> float:
    seconds = 0.0
    for cell in range(len(course.gradient)):
        metres = course.position_m[cell + 1] - course.position_m[cell]
        seconds += 2 * metres / (math.sqrt(squared[cell]) + math.sqrt(squared[cell + 1]))
    return seconds


@compiled
def _ceiling(train: LoadedTrain, course: TrackCells) -> Floats:
    """The highest squared speeds from which the train can still brake for every limit ahead, and for the stop."""
    ceiling = np.zeros(len(course.position_m))
    for cell in range(len(course.gradient) - 1, -1, -1):
        metres = course.position_m[cell + 1] - course.position_m[cell]
        limit = min(course.limit_m_s[cell], course.limit_m_s[max(cell - 1, 0)])
        ceiling[cell] = min(ceiling[cell + 1] + 2 * train.braking * metres, limit * limit)
    return ceiling


@formula
def _acceleration(train: LoadedTrain, speed: float, gradient: float) -> float:
    force_n = min(train.force_n, train.power_w / max(speed, _CRAWL_M_S))
    return min(train.acceleration, (force_n - resistance_n(train, speed, gradient)) / train.inertia_kg)


@compiled
def steady_run(train: LoadedTrain, course: TrackCells, held_m_s: float) -> Floats:
    """Full power up to a speed, which is held wherever the limits allow. An infinite speed gives the fastest run."""
    squared = np.minimum(_ceiling(train, course), held_m_s * held_m_s)
    if course.starts:
        squared[0] = 0.0
    for cell in range(len(course.gradient) - 1):
        metres = course.position_m[cell + 1] - course.position_m[cell]
        gradient = course.gradient[cell]
        enters = math.sqrt(squared[cell])
        leaves = math.sqrt(max(squared[cell] + 2 * metres * _acceleration(train, enters, gradient), 0.0))
        reached = squared[cell] + 2 * metres * _acceleration(train, (enters + leaves) / 2, gradient)
        squared[cell + 1] = min(squared[cell + 1], max(reached, _CRAWL_M_S * _CRAWL_M_S))
    return squared


@formula
def _coasted(train: LoadedTrain, speed: float, metres: float, gradient: float) -> float:
    """The squared speed at the end of a cell that is entered at `speed`."""
    return speed * speed + 2 * metres * min(
        -resistance_n(train, speed, gradient) / train.inertia_kg, train.acceleration
    )


@compiled
def _with_coasting(train: LoadedTrain, course: TrackCells, steady: Floats, price_w: float) -> Floats:
    """The cheapest run that leaves the `steady` one to coast, as often as it likes, and comes back within a cell.

    A coast is begun at every cell, and all are followed together. `cost[i]` is the least cost so far of the coast
    that began at cell `i`, and `began[i]` the cell at which the best run that is steady at `i` last left it.
    """
    cells = len(course.gradient)
    ceiling = _ceiling(train, course)
    cost = np.zeros(cells + 1)
    speed = np.sqrt(steady)
    began = np.zeros(cells + 1, dtype=np.int64)
    for cell in range(cells):
        metres = course.position_m[cell + 1] - course.position_m[cell]
        gradient = course.gradient[cell]
        steady_enters = speed[cell]
        steady_leaves = speed[cell + 1]
        reaches_from = steady[cell + 1] - 2 * metres * _acceleration(train, steady_leaves, gradient)
        cost[cell + 1] = np.inf
        for coast in range(cell, -1, -1):
            if cost[coast] == np.inf:
                continue
            enters = speed[coast]
            leaves = math.sqrt(max(min(_coasted(train, enters, metres, gradient), ceiling[cell + 1]), 0.0))
            crosses = (enters - steady_enters) * (leaves - steady_leaves) <= 0
            if crosses or (leaves < steady_leaves and enters * enters >= reaches_from):
                motoring_j = max(wheel_work_j(train, enters, steady_leaves, metres, gradient), 0.0)
                joined = cost[coast] + motoring_j + price_w * 2 * metres / (enters + steady_leaves)
                if joined < cost[cell + 1]:
                    cost[cell + 1] = joined
                    began[cell + 1] = coast
            ended = leaves == 0 or leaves == steady_leaves
            cost[coast] = np.inf if ended else cost[coast] + price_w * 2 * metres / (enters + leaves)
            speed[coast] = leaves

    squared = steady.copy()
    joins = cells
    while joins > 0:
        for cell in range(began[joins], joins - 1):
            metres = course.position_m[cell + 1] - course.position_m[cell]
            coasted = _coasted(train, math.sqrt(squared[cell]), metres, course.gradient[cell])
            squared[cell + 1] = max(min(coasted, ceiling[cell + 1]), _CRAWL_M_S * _CRAWL_M_S)
        joins = began[joins]
    return squared


@formula
def _held_speed(train: LoadedTrain, price_w: float) -> float:
    """The speed at which a second saved costs `price_w`: its square times the slope of the resistance."""
    low, high = 0.0, 2 * SPEED_CAP_M_S
    for _ in range(24):
        speed = (low + high) / 2
        if speed * speed * (train.mass_kg * train.speed_resistance + 2 * train.air * speed) < price_w:
            low = speed
        else:
            high = speed
    return high


@compiled
def _run_at_price(train: LoadedTrain, course: TrackCells, mean_speed: float, price: float) -> Floats:
    """`mean_speed` is the fastest run's. Below the cheapest price the train crawls, so any time can be bracketed."""
    if price < _CHEAPEST:
        return steady_run(train, course, _CRAWL_M_S)
    if not train.coasts:
        return steady_run(train, course, mean_speed * price ** (1 / 3))
    price_w = price * train.inertia_kg * mean_speed**3 / course.position_m[-1]
    return _with_coasting(train, course, steady_run(train, course, _held_speed(train, price_w)), price_w)


@compiled
def _between(course: TrackCells, faster: Floats, slower: Floats, seconds: float) -> Floats:
    """The mixture of two runs that takes `seconds`. One over the time squared is nearly linear in the share."""
    low = 0.0
    high = 1.0
    wanted = 1 / seconds**2
    at_low = 1 / running_time_s(course, faster) ** 2 - wanted
    at_high = 1 / running_time_s(course, slower) ** 2 - wanted
    mixed = faster if at_low <= 0 else slower
    for _ in range(40 if at_low > 0 > at_high else 0):
        share = low + (high - low) * at_low / (at_low - at_high)
        mixed = faster + share * (slower - faster)
        missed = 1 / running_time_s(course, mixed) ** 2 - wanted
        if abs(missed) < 1e-7 * wanted:
            break
        if missed > 0:
            low = share
            at_low = missed
        else:
            high = share
            at_high = missed
    return mixed


@compiled
def least_energy_runs(train: LoadedTrain, course: TrackCells, seconds: Floats, halvings: int) -> Floats:
    """[time, cell end]: the run for each of the rising `seconds`, or the fastest where that is too short.

    Each is a mixture of the runs at two neighbouring prices, whose gap is first halved `halvings` times.
    """
    runs = np.empty((len(seconds), len(course.position_m)))
    faster = slower = steady_run(train, course, np.inf)
    mean_speed = course.position_m[-1] / running_time_s(course, faster)
    price = _DEAREST * _PRICE_STEP
    for index in range(len(seconds)):
        while running_time_s(course, slower) < seconds[index] and price >= _CHEAPEST:
            price /= _PRICE_STEP
            faster = slower
            slower = _run_at_price(train, course, mean_speed, price)
        quick = faster
        slow = slower
        cheap = price
        step = _PRICE_STEP
        for _ in range(halvings):
            step = math.sqrt(step)
            middle = _run_at_price(train, course, mean_speed, cheap * step)
            if running_time_s(course, middle) < seconds[index]:
                quick = middle
            else:
                slow = middle
                cheap = cheap * step
        mixed = _between(course, quick, slow, seconds[index])
        for end in range(len(mixed)):
            runs[index, end] = mixed[end]
    return runs
