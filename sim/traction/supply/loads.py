"""The power that each trip asks of the supply, and where, in steps through the day."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.engines.model import Model
from railtide.sim.traction.curves import HEAVIEST, INTERVALS, haste_of, knot_of, run_table
from railtide.sim.traction.drives import Drives, whole_run_s
from railtide.sim.traction.driving import LoadedTrain, electric_braking_j, wheel_work_j, with_payload
from railtide.sim.traction.supply.circuit import circuit_of

STEP_S = 2.0


class Pulses(NamedTuple):
    """By call, for the run from stop to stop that begins there: joules at the collector, and when they flow."""

    joules: Floats
    middle_s: Floats
    """Their mean time after the departure."""
    spread_s: Floats
    """The standard deviation of that time."""


class PowerDraw(NamedTuple):
    """Trip `i` is in service in the steps from `first_step[i]` on, and has `watts[first[i]:first[i + 1]]` in them."""

    first_step: Ints
    """Step 0 begins at the midnight that begins the service day."""
    first: Ints
    watts: Floats
    """The mean of the step. It is negative where the train returns more than its auxiliaries use."""
    node: NDArray[np.int32]
    drawn: Pulses
    returned: Pulses
    auxiliary_j: float


class _Track(NamedTuple):
    """The ways' tables, end to end, and the circuit's nodes along each call's segment."""

    way: Ints
    """By call."""
    first_end: Ints
    """By way: its first entry of `position_m`, `gradient` and `squared_speed`."""
    position_m: Floats
    gradient: Floats
    squared_speed: NDArray[np.float32]
    fastest_s: Floats
    """[way, load]."""
    first_node: Ints
    """By call: its first entry of `nodes`."""
    cells: Ints
    nodes: Ints


class _Day(NamedTuple):
    times: Floats
    driven_s: Floats
    payload_kg: Floats
    counted: Bools
    """By call: a run begins here within the horizon."""
    dwells: Bools
    """By call: it is not its trip's first."""
    entry: Ints
    """By call: the entry of `watts` that step 0 would have for its trip."""
    efficiency: float
    auxiliary_w: float


def _track(model: Model) -> _Track:
    timetable = model.timetable
    train = model.scenario.settings.train
    ways, way = model.infrastructure.ways(timetable)
    tables = [run_table(train, one) for one in ways]
    along = circuit_of(model.scenario).along
    platforms = len(model.scenario.platforms)
    calls = timetable.runs[~model.scenario.bus_stops[timetable.platform[timetable.runs]]]
    hops, hop = np.unique(timetable.platform[calls] * platforms + timetable.platform[calls + 1], return_inverse=True)
    nodes = [along[divmod(key, platforms)] for key in hops.tolist()]
    counts = np.array([len(one) for one in nodes], dtype=np.int64)
    first_node, cells = np.zeros((2, len(way)), dtype=np.int64)
    first_node[calls] = (np.cumsum(counts) - counts)[hop]
    cells[calls] = counts[hop] - 1
    return _Track(
        way=way,
        first_end=np.cumsum([0, *(len(table.course.position_m) for table in tables)], dtype=np.int64),
        position_m=np.concatenate([np.zeros(0), *(table.course.position_m for table in tables)]),
        gradient=np.concatenate([np.zeros(0), *(np.append(table.course.gradient, 0.0) for table in tables)]),
        squared_speed=np.concatenate(
            [np.zeros((3, INTERVALS + 1, 0), dtype=np.float32), *(table.squared_speed for table in tables)], axis=2
        ),
        fastest_s=np.array([table.fastest_s for table in tables]).reshape(-1, 3),
        first_node=first_node,
        cells=cells,
        nodes=np.array([node for one in nodes for node in one], dtype=np.int64),
    )


@step
def _spend(loads: PowerDraw, entry: int, begins: float, ends: float, watts: float, node: int) -> None:
    at = math.floor(begins / STEP_S)
    while at * STEP_S < ends:
        loads.watts[entry + at] += watts * (min(ends, (at + 1) * STEP_S) - max(begins, at * STEP_S)) / STEP_S
        loads.node[entry + at] = node
        at += 1


@step
def _speeds(track: _Track, way: int, laden: float, run_s: float, speed: Floats) -> tuple[float, float]:
    """Fill in the run's speeds from the four nearest in the table. Returns the time that they take, and the haste."""
    lighter = min(int(2 * laden), 1)
    heavy = 2 * laden - lighter
    ratio = (track.fastest_s[way, lighter] * (1 - heavy) + track.fastest_s[way, lighter + 1] * heavy) / run_s
    knot, on, _ = knot_of(ratio)
    first = track.first_end[way]
    ends = track.first_end[way + 1] - track.first_end[way]
    table = track.squared_speed
    for end in range(ends):
        light = table[lighter, knot, first + end] * (1 - on) + table[lighter, knot + 1, first + end] * on
        laden_more = table[lighter + 1, knot, first + end] * (1 - on) + table[lighter + 1, knot + 1, first + end] * on
        speed[end] = math.sqrt(max(light * (1 - heavy) + laden_more * heavy, 0.0))
    seconds = 0.0
    for cell in range(ends - 1):
        metres = track.position_m[first + cell + 1] - track.position_m[first + cell]
        seconds += 2 * metres / (speed[cell] + speed[cell + 1])
    return seconds, haste_of(ratio)


@step
def _note(pulses: Pulses, call: int, joules: float, seconds: float) -> None:
    """Sum the joules, and their products with the time and its square."""
    pulses.joules[call] += joules
    pulses.middle_s[call] += joules * seconds
    pulses.spread_s[call] += joules * seconds * seconds


@step
def _drive(
    empty: LoadedTrain, drives: Drives, track: _Track, day: _Day, call: int, speed: Floats, loads: PowerDraw
) -> None:
    """One run from stop to stop, with the dwell before it and any standing after it."""
    way = track.way[call]
    train = with_payload(empty, day.payload_kg[call])
    entry = day.entry[call]
    leaves = day.times[2 * call + 1]
    arrives = day.times[2 * drives.reaches[call]]
    run_s = min(whole_run_s(drives, call, day.driven_s), arrives - leaves)
    node = track.nodes[track.first_node[call]]
    if day.dwells[call]:
        _spend(loads, entry, day.times[2 * call], leaves, day.auxiliary_w, node)
    if run_s > 0:
        laden = min(day.payload_kg[call] / empty.mass_kg / HEAVIEST, 1.0)
        table_s, haste = _speeds(track, way, laden, run_s, speed)
        first = track.first_end[way]
        part = call
        elapsed = 0.0
        for cell in range(track.first_end[way + 1] - first - 1):
            reached_m = track.position_m[first + cell + 1]
            metres = reached_m - track.position_m[first + cell]
            mean_speed = (speed[cell] + speed[cell + 1]) / 2
            seconds = metres / mean_speed * (run_s / table_s)
            work_j = wheel_work_j(train, speed[cell], speed[cell + 1], metres, track.gradient[first + cell]) * haste**2
            if work_j > 0:
                joules = work_j / day.efficiency
                _note(loads.drawn, call, joules, elapsed + seconds / 2)
            else:
                joules = -electric_braking_j(train, work_j, mean_speed, seconds) * day.efficiency
                _note(loads.returned, call, -joules, elapsed + seconds / 2)
            while reached_m > drives.ends_m[part] and part + 1 < drives.reaches[call]:
                part += 1
            share = (reached_m - drives.begins_m[part]) / max(drives.ends_m[part] - drives.begins_m[part], 1.0)
            node = track.nodes[track.first_node[part] + int(min(share, 1.0) * track.cells[part] + 0.5)]
            ends = min(leaves + elapsed + seconds, arrives)
            _spend(loads, entry, leaves + elapsed, ends, joules / seconds + day.auxiliary_w, node)
            elapsed += seconds
    if leaves + run_s < arrives:
        _spend(loads, entry, leaves + max(run_s, 0.0), arrives, day.auxiliary_w, node)


@entry
def _fill(empty: LoadedTrain, drives: Drives, track: _Track, day: _Day, speed: Floats, loads: PowerDraw) -> None:
    for call in range(len(day.counted)):
        if day.counted[call]:
            _drive(empty, drives, track, day, call, speed, loads)


def _averaged(sums: Pulses) -> Pulses:
    joules = np.maximum(sums.joules, 1e-9)
    middle_s = sums.middle_s / joules
    return Pulses(sums.joules, middle_s, np.sqrt(np.maximum(sums.spread_s / joules - middle_s**2, 0.0)))


def in_service(model: Model, times: Floats) -> tuple[Ints, Ints, Ints]:
    """The calls at which a train sets off within the horizon, and the events between which its auxiliaries are charged.

    Those are the arrival before it, or the departure itself at a trip's start, and the arrival after it.
    """
    scenario = model.scenario
    (leaves, reaches) = model.timetable.stop_to_stop
    calls = np.unique(leaves[model.timetable.runs])
    calls = calls[~scenario.bus_stops[model.timetable.platform[calls]]]
    calls = calls[(scenario.start <= times[2 * calls + 1]) & (times[2 * calls + 1] <= scenario.end)]
    first = model.timetable.first_call[model.timetable.trip[calls]] == calls
    return calls, 2 * calls + first, 2 * reaches[calls]


def loads_of(model: Model, times: Floats, load: Floats, driven_s: Floats | None = None) -> PowerDraw:
    """`load` is by call, as `driven_s` is: the running time, where a train also stood on the way."""
    timetable = model.timetable
    train = model.scenario.settings.train
    drives = Drives.of(train, model.infrastructure, timetable, at_collector=(1.0, 1.0))
    track = _track(model)
    calls, since, until = in_service(model, times)
    events = 2 * timetable.first_call[:-1]
    first_step = np.floor(np.minimum.reduceat(times, events) / STEP_S).astype(np.int64)
    last_step = np.floor(np.maximum.reduceat(times, events) / STEP_S).astype(np.int64)
    first = np.append(0, np.cumsum(last_step - first_step + 1))
    counted, dwells = np.zeros((2, len(load)), dtype=np.bool_)
    counted[calls] = True
    dwells[calls] = since == 2 * calls
    day = _Day(
        times=times,
        driven_s=times[2::2] - times[1:-1:2] if driven_s is None else driven_s,
        payload_kg=np.maximum(load, 0.0) * train.passenger_mass_kg,
        counted=counted,
        dwells=dwells,
        entry=(first[:-1] - first_step)[timetable.trip],
        efficiency=float(train.efficiency),
        auxiliary_w=float(train.auxiliary_w),
    )
    drawn, returned = (Pulses(*np.zeros((3, len(load)))) for _ in range(2))
    auxiliary_j = float(train.auxiliary_w * (times[until] - times[since]).sum())
    loads = PowerDraw(
        first_step, first, np.zeros(first[-1]), np.zeros(first[-1], np.int32), drawn, returned, auxiliary_j
    )
    speed = np.zeros(np.diff(track.first_end).max(initial=0))
    _fill(LoadedTrain.of(train, 0.0), drives, track, day, speed, loads)
    return loads._replace(drawn=_averaged(drawn), returned=_averaged(returned))
