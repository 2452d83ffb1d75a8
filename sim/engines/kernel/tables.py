"""The flat arrays that the kernel reads and writes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.engines.kernel.start import Start, start_of, with_walkers
from railtide.sim.engines.model import Flows, Model
from railtide.sim.engines.order import EventOrder
from railtide.sim.passengers.rates import Steps
from railtide.sim.passengers.routing.moves import Moves
from railtide.sim.traction.drives import Drives
from railtide.sim.traction.formulas import DwellRates


class Weights(NamedTuple):
    """The objective per unit of each of the `Totals`."""

    energy: float
    travel: float
    wait: float
    end_wait: float
    left_wait: float
    crowding: float
    early_end: float


class Calls(NamedTuple):
    platform: Ints
    chain: Ints
    onward: Ints
    line: Ints
    capacity: Floats
    stops: Bools
    finishes: Ints
    boards: NDArray[np.uint8]
    line_queue: Ints
    """The line queue that the departure serves besides its platform's queue, or -1."""
    line_row: Ints
    """That queue's row of `boards`."""


class Tables(NamedTuple):
    calls: Calls
    moves: Moves
    profiles: Steps
    first_line_queue: Ints
    """Platform `p` has the line queues `first_line_queue[p]:first_line_queue[p + 1]`."""
    initial: Start
    walk_out_s: Floats
    walk_out_crowding_s: float
    crowded_load: float
    patience_s: float
    """0 if nobody gives up."""
    drives: Drives
    dwell: DwellRates
    weights: Weights
    start: float
    end: float


class Platforms(NamedTuple):
    queue: Floats
    """[queue, destination]: the platforms' own, then the line queues."""
    rate: Floats
    """[platform, destination]: of those who enter, at the last departure."""
    since: Floats
    """Scratch, by destination."""
    last_departure: Ints
    """A call, or -1."""
    clock: Floats
    """The time of that departure."""
    piece: Ints
    """Of the profile, at that time."""
    expected: Ints
    """The first move of a linked list of those still walking here, or come within `patience_s`. Else -1."""
    wait_s: Floats
    end_wait_s: Floats


class Walkers(NamedTuple):
    """By move, but `rows`."""

    passengers: Floats
    begins: Floats
    duration_s: Floats
    rounding_s: Floats
    arrived: Floats
    """The share that has joined the queue."""
    next: Ints
    rows: Floats


class Tape(NamedTuple):
    """What the reverse sweep needs, beyond the flows."""

    piece: Ints
    """By call."""
    room: Floats
    crowd_row: Ints
    """By call: where `crowds` keeps those who wanted to board, a row for each queue, if room mattered. Else -1."""
    crowds: Floats
    call: Ints
    """With `move` and `share`: each delivery of walkers to a queue."""
    move: Ints
    share: Floats
    used: Ints
    """Rows of `crowds`, and deliveries. Either may exceed its array, which must then grow."""


class Work(NamedTuple):
    order: EventOrder
    platforms: Platforms
    loads: Floats
    """[chain, destination]."""
    walkers: Walkers
    flows: Flows
    patient: Floats
    """[row of `boards`, destination]: the share of that queue that did not give up. Empty if nobody ever does."""
    standing_s: Floats
    """By call: the part of the run after it in which the train stood on the way, and used no energy."""
    driven_s: Floats
    """By call: the rest of that run."""
    energy_by_run: Floats
    """By call: the derivative of its energy by the time of its whole run from stop to stop."""
    energy_by_load: Floats
    last_arrival: Ints
    """By line: a call, or -1."""
    tape: Tape


class Adjoints(NamedTuple):
    """Derivatives of the objective by each quantity of the same name."""

    times: Floats
    queue: Floats
    loads: Floats
    alighting: Floats
    finishing: Floats
    gave_up: Floats
    waiting: Floats
    boarding: Floats
    load: Floats
    passengers: Floats
    begins: Floats
    duration_s: Floats
    arrived: Floats
    rows: Floats
    rate: Floats
    """No derivative: `Platforms.rate`, as the reverse sweep winds it back to the pieces `piece`."""
    piece: Ints


def tables_of(model: Model, weights: Weights) -> Tables:
    timetable = model.timetable
    settings = model.scenario.settings
    calls = Calls(
        platform=timetable.platform,
        chain=model.chains.chain,
        onward=model.chains.onward,
        line=timetable.line,
        capacity=model.chains.capacity,
        stops=timetable.stops,
        finishes=model.routing.finishes,
        boards=model.routing.boards,
        line_queue=model.routing.line_queues.queue,
        line_row=model.routing.line_queues.row,
    )
    return Tables(
        calls=calls,
        moves=with_walkers(model),
        profiles=model.inflow.steps,
        first_line_queue=model.routing.line_queues.first,
        initial=start_of(model),
        walk_out_s=model.infrastructure.walk_out_s,
        walk_out_crowding_s=float(settings.walks.out_crowding_s),
        crowded_load=float(settings.objective.crowded_load),
        patience_s=model.patience_s,
        drives=model.drives,
        dwell=model.dwell_rates,
        weights=weights,
        start=float(model.scenario.start),
        end=float(model.scenario.end),
    )


def _ints(count: int) -> Ints:
    return np.zeros(count, dtype=np.int64)


def tape_for(calls: int, width: int, crowds: int = 0, deliveries: int = 0) -> Tape:
    by_call = _ints(calls), np.zeros(calls), _ints(calls)
    return Tape(
        *by_call, np.empty((crowds, width)), _ints(deliveries), _ints(deliveries), np.zeros(deliveries), _ints(2)
    )


def work_for(model: Model, tables: Tables) -> Work:
    calls = len(tables.calls.platform)
    width = tables.calls.boards.shape[1]
    count = len(model.scenario.platforms)
    moves = len(tables.moves.call)
    platforms = Platforms(
        queue=np.zeros((tables.first_line_queue[-1], width)),
        rate=np.zeros((count, width)),
        since=np.zeros(width),
        last_departure=_ints(count),
        clock=np.zeros(count),
        piece=_ints(count),
        expected=_ints(count),
        wait_s=np.zeros(count),
        end_wait_s=np.zeros(count),
    )
    passengers, begins, duration_s, rounding_s, arrived = np.zeros((5, moves))
    rows = np.zeros(len(tables.moves.share))
    return Work(
        order=EventOrder.of(model.chains.sequence, model.chains.chain, model.timetable.times, model.routing.events),
        platforms=platforms,
        loads=np.zeros((model.chains.chain.max(initial=-1) + 1, width)),
        walkers=Walkers(passengers, begins, duration_s, rounding_s, arrived, _ints(moves), rows),
        flows=Flows.zeros(calls),
        patient=np.ones((len(tables.calls.boards) if tables.patience_s else 0, width)),
        standing_s=np.zeros(calls),
        driven_s=np.zeros(calls),
        energy_by_run=np.zeros(calls),
        energy_by_load=np.zeros(calls),
        last_arrival=_ints(len(model.scenario.lines)),
        tape=tape_for(calls, width),
    )


def adjoints_for(work: Work) -> Adjoints:
    calls = len(work.flows.load)
    moves = len(work.walkers.passengers)
    by_call = {name: np.zeros(calls) for name in ("alighting", "finishing", "gave_up", "waiting", "boarding", "load")}
    by_move = dict(zip(("passengers", "begins", "duration_s", "arrived"), np.zeros((4, moves)), strict=True))
    queue, loads, rows = (np.zeros_like(each) for each in (work.platforms.queue, work.loads, work.walkers.rows))
    rate = np.zeros_like(work.platforms.rate)
    piece = np.zeros_like(work.platforms.piece)
    return Adjoints(
        times=np.zeros(2 * calls), queue=queue, loads=loads, rows=rows, rate=rate, piece=piece, **by_call, **by_move
    )
