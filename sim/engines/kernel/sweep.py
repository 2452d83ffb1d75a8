"""Passenger flows, event by event. Each step stands beside its adjoint, which the reverse sweep runs.

`smoothing` is in seconds. It rounds the start and end of each transfer, and the point at which a train is full.
"""

from railtide.sim.arrays import Floats
from railtide.sim.compiled import step, vector_step
from railtide.sim.engines.kernel.tables import Adjoints, Calls, Tables, Work
from railtide.sim.engines.model import NOBODY
from railtide.sim.engines.order import sort_events
from railtide.sim.traction.formulas import hinge, ramp

FULL_WIDTH_PER_S = 0.005
"""Per second of smoothing: the share of the queue over which the switch to a full train is rounded."""


@step
def clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@step
def clear_rows(table: Floats) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            table[row, column] = 0.0


@step
def _send(tables: Tables, work: Work, move: int, passengers: float, time: float, smoothing: float) -> None:
    """Start a group on its walk. Rounding never lets it arrive before `time`."""
    moves = tables.moves
    walkers = work.walkers
    rounding = min(smoothing, max(moves.walk_s[move], 0.0))
    walkers.passengers[move] = passengers
    walkers.begins[move] = time + (moves.walk_s[move] + moves.walk_crowding_s[move] * passengers)
    walkers.duration_s[move] = max(moves.duration_s[move], rounding) + moves.duration_crowding_s[move] * passengers
    walkers.rounding_s[move] = rounding
    walkers.next[move] = work.platforms.expected[moves.platform[move]]
    work.platforms.expected[moves.platform[move]] = move


@step
def reset(tables: Tables, work: Work) -> None:
    platforms = work.platforms
    initial = tables.initial
    profiles = tables.profiles
    flows = work.flows
    clear_rows(platforms.queue)
    clear_rows(platforms.rate)
    clear_rows(work.loads)
    clear(work.walkers.passengers)
    clear(work.walkers.arrived)
    clear(work.walkers.rows)
    for call in range(len(flows.load)):
        flows.alighting[call] = flows.finishing[call] = flows.stranded[call] = flows.gave_up[call] = 0.0
        flows.waiting[call] = flows.wanting[call] = flows.boarding[call] = flows.load[call] = 0.0
    work.tape.used[0] = work.tape.used[1] = 0
    for platform in range(len(platforms.clock)):
        platforms.clock[platform] = tables.start
        piece = platforms.piece[platform] = profiles.first[platform]
        for change in range(profiles.first_change[piece], profiles.first_change[piece + 1]):
            platforms.rate[platform, profiles.destination[change]] = profiles.new_rate[change]
        platforms.last_departure[platform] = platforms.expected[platform] = -1
    for i in range(len(initial.waiting)):
        platforms.queue[initial.platform[i], initial.platform_destination[i]] = initial.waiting[i]
    for i in range(len(initial.on_board)):
        work.loads[initial.chain[i], initial.chain_destination[i]] = initial.on_board[i]
    for move in range(initial.first_walker, len(tables.moves.call)):
        row = tables.moves.first_row[move]
        work.walkers.rows[row] = tables.moves.share[row]
        _send(tables, work, move, tables.moves.share[row], 0.0, 0.0)


@vector_step
def arrive(tables: Tables, work: Work, call: int, time: float, smoothing: float) -> None:
    calls = tables.calls
    moves = tables.moves
    flows = work.flows
    loads = work.loads
    chain = calls.chain[call]
    alighting = 0.0
    if calls.finishes[call] >= 0:
        alighting = flows.finishing[call] = loads[chain, calls.finishes[call]]
        loads[chain, calls.finishes[call]] = 0.0
    for move in range(moves.first[call], moves.first[call + 1]):
        passengers = 0.0
        for row in range(moves.first_row[move], moves.first_row[move + 1]):
            leaving = loads[chain, moves.destination[row]] * moves.share[row]
            loads[chain, moves.destination[row]] -= leaving
            work.walkers.rows[row] = leaving
            passengers += leaving
        _send(tables, work, move, passengers, time, smoothing)
        alighting += passengers
    if calls.onward[call] < 0:
        stranded = 0.0
        for destination in range(loads.shape[1]):
            stranded += loads[chain, destination]
        flows.stranded[call] = stranded
        alighting += stranded
    flows.alighting[call] = alighting


@vector_step
def arrive_adjoint(tables: Tables, by: Adjoints, call: int) -> None:
    calls = tables.calls
    moves = tables.moves
    chain = calls.chain[call]
    if calls.onward[call] < 0:
        for destination in range(by.loads.shape[1]):
            by.loads[chain, destination] = by.alighting[call]
    for move in range(moves.first[call + 1] - 1, moves.first[call] - 1, -1):
        by.times[2 * call] += by.begins[move]
        by_passengers = by.passengers[move] + by.alighting[call]
        by_passengers += moves.walk_crowding_s[move] * by.begins[move]
        by_passengers += moves.duration_crowding_s[move] * by.duration_s[move]
        for row in range(moves.first_row[move], moves.first_row[move + 1]):
            by_staying = by.loads[chain, moves.destination[row]]
            by.loads[chain, moves.destination[row]] += moves.share[row] * (by.rows[row] + by_passengers - by_staying)
    if calls.finishes[call] >= 0:
        by.loads[chain, calls.finishes[call]] = by.alighting[call] + by.finishing[call]


@vector_step
def admit(tables: Tables, work: Work, call: int, time: float) -> None:
    """Add to the queue those who have entered since the platform's last departure."""
    profiles = tables.profiles
    platforms = work.platforms
    platform = tables.calls.platform[call]
    queue = platforms.queue
    rate = platforms.rate
    since = platforms.since
    piece = platforms.piece[platform]
    clock = platforms.clock[platform]
    for destination in range(len(since)):
        since[destination] = clock
    while time >= profiles.end[piece]:
        piece += 1
        for change in range(profiles.first_change[piece], profiles.first_change[piece + 1]):
            destination = profiles.destination[change]
            queue[platform, destination] += profiles.old_rate[change] * (profiles.start[piece] - since[destination])
            rate[platform, destination] = profiles.new_rate[change]
            since[destination] = profiles.start[piece]
    for destination in range(len(since)):
        queue[platform, destination] += rate[platform, destination] * (time - since[destination])
    platforms.piece[platform] = work.tape.piece[call] = piece
    platforms.clock[platform] = time
    platforms.last_departure[platform] = call


@vector_step
def admit_adjoint(tables: Tables, work: Work, by: Adjoints, call: int) -> float:
    """The derivative by the departure time: a second's entries join this train's queue instead of the next one's."""
    profiles = tables.profiles
    platform = tables.calls.platform[call]
    piece = work.tape.piece[call]
    for change in range(profiles.first_change[by.piece[platform] + 1] - 1, profiles.first_change[piece + 1] - 1, -1):
        by.rate[platform, profiles.destination[change]] = profiles.old_rate[change]
    by.piece[platform] = piece
    worth = 0.0
    for destination in range(by.queue.shape[1]):
        worth += by.queue[platform, destination] * by.rate[platform, destination]
    return worth


@step
def deliver(tables: Tables, work: Work, call: int, time: float) -> None:
    """Add to the queue those who have walked over from other trains."""
    moves = tables.moves
    walkers = work.walkers
    platforms = work.platforms
    tape = work.tape
    platform = tables.calls.platform[call]
    before = -1
    move = platforms.expected[platform]
    while move >= 0:
        arrived = ramp(time - walkers.begins[move], walkers.duration_s[move], walkers.rounding_s[move])[0]
        if arrived > 0:
            share = arrived - walkers.arrived[move]
            walkers.arrived[move] = arrived
            for row in range(moves.first_row[move], moves.first_row[move + 1]):
                platforms.queue[moves.queue[move], moves.destination[row]] += share * walkers.rows[row]
            i = tape.used[1]
            tape.used[1] += 1
            if i < len(tape.call):
                tape.call[i] = call
                tape.move[i] = move
                tape.share[i] = share
        if arrived < 1 or time - tables.patience_s < walkers.begins[move] + walkers.duration_s[move]:
            before = move
        elif before < 0:
            platforms.expected[platform] = walkers.next[move]
        else:
            walkers.next[before] = walkers.next[move]
        move = walkers.next[move]


@step
def deliver_adjoint(tables: Tables, work: Work, by: Adjoints, delivery: int, time: float) -> None:
    moves = tables.moves
    walkers = work.walkers
    tape = work.tape
    move = tape.move[delivery]
    worth = 0.0
    for row in range(moves.first_row[move], moves.first_row[move + 1]):
        by_queue = by.queue[moves.queue[move], moves.destination[row]]
        by.rows[row] += tape.share[delivery] * by_queue
        worth += walkers.rows[row] * by_queue
    by_arrived = worth + by.arrived[move]
    by.arrived[move] = -worth
    _, _, rate, by_duration, _ = ramp(time - walkers.begins[move], walkers.duration_s[move], walkers.rounding_s[move])
    by.times[2 * tape.call[delivery] + 1] += by_arrived * rate
    by.begins[move] -= by_arrived * rate
    by.duration_s[move] += by_arrived * by_duration


@step
def _share_boarding(room: float, wanting: float, smoothing: float) -> tuple[float, float]:
    """min(1, room / wanting), and its derivative by that ratio."""
    if wanting <= 0:
        return 1.0, 0.0
    slope, left, _ = hinge(1 - room / wanting, min(FULL_WIDTH_PER_S * smoothing, 0.5))
    return 1 - left, slope if room > 0 else 0.0


@step
def _served(calls: Calls, call: int, which: int) -> tuple[int, int]:
    """A queue that a departure boards from, and its row of `boards`: the platform's own, then the line queue."""
    return (calls.line_queue[call], calls.line_row[call]) if which else (calls.platform[call], call)


@step
def _newcomers(tables: Tables, work: Work, platform: int, queue: int, since: float, found: Floats) -> None:
    """By destination: those who have joined a queue from `since` until the platform's clock."""
    profiles = tables.profiles
    platforms = work.platforms
    moves = tables.moves
    walkers = work.walkers
    clear(found)
    if queue == platform:
        for destination in range(len(found)):
            found[destination] = platforms.rate[platform, destination] * (platforms.clock[platform] - since)
        piece = platforms.piece[platform]
        while profiles.start[piece] > since:
            for change in range(profiles.first_change[piece], profiles.first_change[piece + 1]):
                fall = profiles.old_rate[change] - profiles.new_rate[change]
                found[profiles.destination[change]] += fall * (profiles.start[piece] - since)
            piece -= 1
    move = platforms.expected[platform]
    while move >= 0:
        if moves.queue[move] == queue:
            earlier = ramp(since - walkers.begins[move], walkers.duration_s[move], walkers.rounding_s[move])[0]
            for row in range(moves.first_row[move], moves.first_row[move + 1]):
                found[moves.destination[row]] += (walkers.arrived[move] - earlier) * walkers.rows[row]
        move = walkers.next[move]


@step
def _give_up(tables: Tables, work: Work, call: int) -> None:
    """No more stay in a queue than have joined it within their patience. Those who came first were served first."""
    platform = tables.calls.platform[call]
    queues = work.platforms.queue
    newcomers = work.platforms.since
    since = work.platforms.clock[platform] - tables.patience_s
    for which in range(1 + (tables.calls.line_queue[call] >= 0)):
        queue, row = _served(tables.calls, call, which)
        _newcomers(tables, work, platform, queue, max(since, tables.start), newcomers)
        for destination in range(len(newcomers)):
            overdue = queues[queue, destination] - max(newcomers[destination], 0.0)
            work.patient[row, destination] = 1.0
            if since > tables.start and overdue > NOBODY:
                work.patient[row, destination] -= overdue / queues[queue, destination]
                queues[queue, destination] -= overdue
                work.flows.gave_up[call] += overdue


@step
def _give_up_adjoint(tables: Tables, work: Work, by: Adjoints, call: int) -> None:
    """Where some give up, so would one more. The number who may stay is taken as fixed."""
    for which in range(1 + (tables.calls.line_queue[call] >= 0)):
        queue, row = _served(tables.calls, call, which)
        for destination in range(by.queue.shape[1]):
            if work.patient[row, destination] < 1:
                by.queue[queue, destination] = by.gave_up[call]


@vector_step
def crowd_at(tables: Tables, work: Work, call: int) -> tuple[float, float, float]:
    """Those who wait on the call's platform, those of them who want its train, and those on board."""
    calls = tables.calls
    queues = work.platforms.queue
    loads = work.loads
    platform = calls.platform[call]
    chain = calls.chain[call]
    waiting = wanting = on_board = 0.0
    for destination in range(loads.shape[1]):
        waiting += queues[platform, destination]
        wanting += queues[platform, destination] * calls.boards[call, destination]
        on_board += loads[chain, destination]
    for queue in range(tables.first_line_queue[platform], tables.first_line_queue[platform + 1]):
        for destination in range(loads.shape[1]):
            waiting += queues[queue, destination]
            if queue == calls.line_queue[call]:
                wanting += queues[queue, destination] * calls.boards[calls.line_row[call], destination]
    return waiting, wanting, on_board


@vector_step
def board(tables: Tables, work: Work, call: int, smoothing: float) -> None:
    calls = tables.calls
    flows = work.flows
    tape = work.tape
    queues = work.platforms.queue
    loads = work.loads
    chain = calls.chain[call]
    served = 1 + (calls.line_queue[call] >= 0)
    if tables.patience_s > 0:
        _give_up(tables, work, call)
    waiting, wanting, on_board = crowd_at(tables, work, call)
    room = tape.room[call] = max(calls.capacity[call] - on_board, 0.0)
    share, slope = _share_boarding(room, wanting, smoothing)
    crowd = tape.crowd_row[call] = tape.used[0] if slope > 0 else -1
    tape.used[0] += served if slope > 0 else 0
    for which in range(served):
        queue, row = _served(calls, call, which)
        if crowd >= 0 and crowd + which < tape.crowds.shape[0]:
            for destination in range(loads.shape[1]):
                tape.crowds[crowd + which, destination] = queues[queue, destination] * calls.boards[row, destination]
        for destination in range(loads.shape[1]):
            boarding = queues[queue, destination] * (share * calls.boards[row, destination])
            queues[queue, destination] -= boarding
            loads[chain, destination] += boarding
    flows.waiting[call] = waiting
    flows.wanting[call] = wanting
    flows.boarding[call] = share * wanting
    flows.load[call] = on_board + share * wanting


@vector_step
def board_adjoint(tables: Tables, work: Work, by: Adjoints, call: int, smoothing: float) -> None:
    calls = tables.calls
    tape = work.tape
    width = by.loads.shape[1]
    platform = calls.platform[call]
    chain = calls.chain[call]
    served = 1 + (calls.line_queue[call] >= 0)
    room = tape.room[call]
    wanting = work.flows.wanting[call]
    share, slope = _share_boarding(room, wanting, smoothing)
    by_boarding = by.boarding[call] + by.load[call]
    by_wanting = by_boarding * share
    by_on_board = by.load[call]
    by_waiting = by.waiting[call]
    if tape.crowd_row[call] >= 0:
        by_share = by_boarding * wanting
        for which in range(served):
            queue = _served(calls, call, which)[0]
            crowd = tape.crowd_row[call] + which
            for destination in range(width):
                by_share += tape.crowds[crowd, destination] * (
                    by.loads[chain, destination] - by.queue[queue, destination]
                )
        by_room = by_share * slope / wanting
        by_wanting -= by_room * room / wanting
        by_on_board -= by_room
    for queue in range(tables.first_line_queue[platform], tables.first_line_queue[platform + 1]):
        for destination in range(width):
            gain = by.loads[chain, destination] - by.queue[queue, destination]
            boards = calls.boards[calls.line_row[call], destination] if queue == calls.line_queue[call] else 0
            by.queue[queue, destination] += by_waiting + boards * (share * gain + by_wanting)
    for destination in range(width):
        gain = by.loads[chain, destination] - by.queue[platform, destination]
        by.queue[platform, destination] += by_waiting + calls.boards[call, destination] * (share * gain + by_wanting)
        by.loads[chain, destination] += by_on_board
    if tables.patience_s > 0:
        _give_up_adjoint(tables, work, by, call)


@step
def sweep(tables: Tables, work: Work, times: Floats, smoothing: float) -> None:
    sort_events(work.order, times)
    reset(tables, work)
    for i in range(len(work.order.event)):
        event = work.order.event[i]
        time = work.order.time[i]
        if tables.start <= time <= tables.end:
            if event % 2:
                admit(tables, work, event // 2, time)
                deliver(tables, work, event // 2, time)
                board(tables, work, event // 2, smoothing)
            else:
                arrive(tables, work, event // 2, time, smoothing)


@step
def sweep_adjoint(tables: Tables, work: Work, by: Adjoints, smoothing: float) -> None:
    clear_rows(by.queue)
    clear_rows(by.loads)
    clear(by.arrived)
    clear(by.rows)
    for platform in range(len(by.piece)):
        by.piece[platform] = work.platforms.piece[platform]
        for destination in range(by.rate.shape[1]):
            by.rate[platform, destination] = work.platforms.rate[platform, destination]
    delivery = work.tape.used[1] - 1
    for i in range(len(work.order.event) - 1, -1, -1):
        event = work.order.event[i]
        time = work.order.time[i]
        call = event // 2
        if tables.start <= time <= tables.end:
            if event % 2:
                by.times[event] -= admit_adjoint(tables, work, by, call)
                board_adjoint(tables, work, by, call, smoothing)
                while delivery >= 0 and work.tape.call[delivery] == call:
                    deliver_adjoint(tables, work, by, delivery, time)
                    delivery -= 1
                by.times[event] += admit_adjoint(tables, work, by, call)
            else:
                arrive_adjoint(tables, by, call)
