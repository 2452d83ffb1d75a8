"""Where everyone is at the end of a run of the kernel, as the state from which another can go on."""

from collections.abc import Iterator

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import OnBoard, State, Waiting, Walking
from railtide.sim.engines.events.ledger import Ledger
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model

_NOBODY = 1e-9


def final_state(kernel: Kernel, times: Floats, time: float) -> State:
    """The kernel has last run `times`, and its horizon ends just before `time`."""
    model = kernel.model
    stations = model.routing.destinations
    walkers = kernel.work.walkers
    elapsed_s = time - walkers.begins
    arrived = np.divide(elapsed_s, walkers.duration_s, out=1.0 * (elapsed_s >= 0), where=walkers.duration_s > 0)
    arrived = arrived.clip(walkers.arrived, 1.0)
    queues = _queues(kernel, arrived, time)
    platform, number = np.nonzero(queues > _NOBODY)
    waiting = map(Waiting, platform.tolist(), stations[number].tolist(), queues[platform, number].tolist())
    walking = *_changing(kernel, arrived, time), *_leaving(kernel, times, time), *_entering(model, time)
    return State(time, tuple(waiting), tuple(_on_board(kernel, times, time)), walking)


def _queues(kernel: Kernel, arrived: Floats, time: float) -> Floats:
    """[platform, destination]. The kernel has them as of each platform's last departure."""
    steps = kernel.tables.profiles
    moves = kernel.tables.moves
    platforms = kernel.work.platforms
    walkers = kernel.work.walkers
    queues = np.zeros_like(platforms.rate)
    np.add.at(queues, kernel.model.routing.line_queues.platform, platforms.queue)
    piece = np.repeat(np.arange(len(steps.start)), np.diff(steps.first_change))
    platform = np.repeat(np.arange(len(queues)), np.diff(steps.first))[piece]
    seconds = np.maximum(time - np.maximum(steps.start[piece], platforms.clock[platform]), 0.0)
    np.add.at(queues, (platform, steps.destination), (steps.new_rate - steps.old_rate) * seconds)
    move = np.repeat(np.arange(len(moves.call)), np.diff(moves.first_row))
    np.add.at(queues, (moves.platform[move], moves.destination), (arrived - walkers.arrived)[move] * walkers.rows)
    return queues


def _on_board(kernel: Kernel, times: Floats, time: float) -> Iterator[OnBoard]:
    """Each train's passengers are on the trip of its next event."""
    model = kernel.model
    ahead = model.chains.sequence[times[model.chains.sequence] >= time] // 2
    chains, first = np.unique(model.chains.chain[ahead], return_index=True)
    loads = kernel.work.loads[chains]
    for train, number in np.argwhere(loads > _NOBODY).tolist():
        trip = model.timetable.trips[model.timetable.trip[ahead[first[train]]]]
        yield OnBoard(trip.id, int(model.routing.destinations[number]), float(loads[train, number]))


def _changing(kernel: Kernel, arrived: Floats, time: float) -> Iterator[Walking]:
    moves = kernel.tables.moves
    walkers = kernel.work.walkers
    for move in np.flatnonzero((walkers.passengers > 0) & (arrived < 1)).tolist():
        start = max(float(walkers.begins[move]), time)
        end = float(walkers.begins[move] + walkers.duration_s[move])
        for row in range(moves.first_row[move], moves.first_row[move + 1]):
            if (passengers := float(walkers.rows[row] * (1 - arrived[move]))) > _NOBODY:
                destination = int(kernel.model.routing.destinations[moves.destination[row]])
                yield Walking(int(moves.platform[move]), destination, passengers, start, end)


def _leaving(kernel: Kernel, times: Floats, time: float) -> Iterator[Walking]:
    scenario = kernel.model.scenario
    platform = kernel.model.timetable.platform
    finishing = kernel.flows.finishing
    out = times[0::2] + kernel.tables.walk_out_s[platform] + kernel.tables.walk_out_crowding_s * finishing
    for call in np.flatnonzero((finishing > 0) & (out >= time)).tolist():
        station = int(scenario.station_of[platform[call]])
        yield Walking(int(platform[call]), station, float(finishing[call]), time, float(out[call]), "out")
    yield from (group for group in scenario.initial.walking if group.purpose == "out" and group.end >= time)


def _entering(model: Model, time: float) -> Iterator[Walking]:
    for group in Ledger(model).entering(time) if model.inflow.walks else ():
        for number in np.flatnonzero(group.passengers > _NOBODY).tolist():
            destination = int(model.routing.destinations[number])
            yield Walking(group.queue, destination, float(group.passengers[number]), group.begins, group.ends, "in")
