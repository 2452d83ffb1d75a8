"""Time and energy from the flows, each sum beside its adjoint.

A passenger who enters a state at time t is charged for it until the horizon's end, and is credited the same on
leaving it. Waiting is charged likewise until the platform's last departure.
"""

from railtide.sim.arrays import Floats
from railtide.sim.compiled import step
from railtide.sim.engines.kernel.sweep import clear
from railtide.sim.engines.kernel.tables import Adjoints, Tables, Work
from railtide.sim.engines.model import Totals
from railtide.sim.traction.drives import segment_energy, whole_run_s
from railtide.sim.traction.formulas import crowd_dwell, hinge, ramp


@step
def _platform_costs(tables: Tables, work: Work) -> tuple[float, float]:
    """Start each platform's waits with those who enter. Returns the left wait and those waiting at the end."""
    profiles = tables.profiles
    platforms = work.platforms
    end = tables.end
    left_wait = waiting = 0.0
    for platform in range(len(platforms.clock)):
        piece = platforms.piece[platform]
        last = platforms.clock[platform]
        call = platforms.last_departure[platform]
        elapsed = last - profiles.start[piece]
        entered_s = profiles.reached_s[piece] + elapsed * (
            profiles.reached[piece] + profiles.total_rate[piece] * elapsed / 2
        )
        platforms.wait_s[platform] = tables.initial.queue[platform] * (last - tables.start) + entered_s
        left = work.flows.waiting[call] - work.flows.boarding[call] if call >= 0 else tables.initial.queue[platform]
        platforms.end_wait_s[platform] = left * (end - last)
        left_wait += left * (end - last)
        waiting += left
        for later in range(piece, profiles.first[platform + 1]):
            since = max(profiles.start[later], last)
            until = min(profiles.end[later], end)
            waiting += profiles.total_rate[later] * (until - since)
            platforms.end_wait_s[platform] += profiles.total_rate[later] * (until - since) * (end - (since + until) / 2)
    return left_wait, waiting


@step
def _platform_costs_adjoint(tables: Tables, work: Work, by: Adjoints) -> None:
    platforms = work.platforms
    weights = tables.weights
    for platform in range(len(platforms.clock)):
        call = platforms.last_departure[platform]
        if call >= 0:
            left = work.flows.waiting[call] - work.flows.boarding[call]
            by.times[2 * call + 1] += (weights.wait - weights.end_wait - weights.left_wait) * left
            by.waiting[call] += weights.left_wait * (tables.end - platforms.clock[platform])
            by.boarding[call] -= weights.left_wait * (tables.end - platforms.clock[platform])


@step
def _walker_costs(tables: Tables, work: Work, times: Floats) -> tuple[float, float, float, float]:
    """Returns the seconds of transfer and of walking in, and those waiting and still walking at the end."""
    moves = tables.moves
    walkers = work.walkers
    platforms = work.platforms
    end = tables.end
    transfer_s = walk_s = waiting = walking = 0.0
    for move in range(len(moves.call)):
        passengers = walkers.passengers[move]
        platform = moves.platform[move]
        if passengers > 0:
            begins = walkers.begins[move]
            duration = walkers.duration_s[move]
            last = platforms.clock[platform]
            arrived, until_end, _, _, _ = ramp(end - begins, duration, walkers.rounding_s[move])
            until_last = ramp(last - begins, duration, walkers.rounding_s[move])[1]
            platforms.wait_s[platform] += passengers * until_last
            if walkers.arrived[move] < 1:
                after = until_end - until_last - walkers.arrived[move] * (end - last)
                platforms.end_wait_s[platform] += passengers * after
                waiting += passengers * (arrived - walkers.arrived[move])
                walking += passengers * (1 - arrived)
            sent = times[2 * moves.call[move]] if moves.call[move] >= 0 else tables.start
            seconds = passengers * (begins - sent + duration / 2 if arrived == 1 else end - sent - until_end)
            if moves.call[move] < 0 and tables.initial.walks_in[move - tables.initial.first_walker]:
                walk_s += seconds
            else:
                transfer_s += seconds
    return transfer_s, walk_s, waiting, walking


@step
def _walker_costs_adjoint(tables: Tables, work: Work, by: Adjoints, times: Floats) -> None:
    moves = tables.moves
    walkers = work.walkers
    weights = tables.weights
    end = tables.end
    by_until_end = weights.end_wait - weights.travel
    by_until_last = weights.wait - weights.end_wait
    for move in range(tables.initial.first_walker):
        sent = times[2 * moves.call[move]]
        passengers = walkers.passengers[move]
        if tables.start <= sent <= end:
            begins = walkers.begins[move]
            duration = walkers.duration_s[move]
            rounding = walkers.rounding_s[move]
            end_share, until_end, _, _, end_by_duration = ramp(end - begins, duration, rounding)
            last = work.platforms.clock[moves.platform[move]]
            last_share, until_last, _, _, last_by_duration = ramp(last - begins, duration, rounding)
            by.passengers[move] = weights.travel * (end - sent) + by_until_end * until_end + by_until_last * until_last
            by.begins[move] = -passengers * (by_until_end * end_share + by_until_last * last_share)
            by.duration_s[move] = passengers * (by_until_end * end_by_duration + by_until_last * last_by_duration)
            by.times[2 * moves.call[move]] -= weights.travel * passengers


@step
def _walk_out_s(tables: Tables, work: Work, call: int) -> float:
    crowding = tables.walk_out_crowding_s * work.flows.finishing[call]
    return float(tables.walk_out_s[tables.calls.platform[call]] + crowding)


@step
def _arrival_costs(tables: Tables, work: Work, times: Floats) -> tuple[float, float, float, float, float]:
    """Returns the credit on riding, the seconds of walking out, and those finished, stranded and still walking."""
    flows = work.flows
    credit_s = walk_s = finished = stranded = walking = 0.0
    for call in range(len(flows.load)):
        arrival = times[2 * call]
        walk = _walk_out_s(tables, work, call)
        credit_s += flows.alighting[call] * (tables.end - arrival)
        walk_s += flows.finishing[call] * min(walk, tables.end - arrival)
        stranded += flows.stranded[call]
        if arrival + walk <= tables.end:
            finished += flows.finishing[call]
        else:
            walking += flows.finishing[call]
    return credit_s, walk_s, finished, stranded, walking


@step
def _arrival_costs_adjoint(tables: Tables, work: Work, by: Adjoints, times: Floats) -> None:
    flows = work.flows
    weight = tables.weights.travel
    for call in range(len(flows.load)):
        remaining = tables.end - times[2 * call]
        walk = _walk_out_s(tables, work, call)
        by.alighting[call] -= weight * remaining
        by.times[2 * call] += weight * flows.alighting[call]
        if walk <= remaining:
            by.finishing[call] = weight * (walk + tables.walk_out_crowding_s * flows.finishing[call])
        else:
            by.finishing[call] = weight * remaining
            by.times[2 * call] -= weight * flows.finishing[call]


@step
def _crowded(tables: Tables, work: Work, call: int, smoothing: float) -> tuple[float, float, float]:
    return hinge(work.flows.load[call] - tables.crowded_load * tables.calls.capacity[call], smoothing)


@step
def _departure_costs(tables: Tables, work: Work, times: Floats, smoothing: float) -> tuple[float, float, float, float]:
    """Returns the joules, the charge for riding, the seconds of crowding, and the passengers left behind."""
    calls = tables.calls
    flows = work.flows
    platforms = work.platforms
    energy = ride_s = crowding_s = left_behind = 0.0
    for call in range(len(flows.load) - 1):
        work.driven_s[call] = times[2 * call + 2] - times[2 * call + 1] - work.standing_s[call]
    for call in range(len(flows.load)):
        boarding = flows.boarding[call]
        departure = times[2 * call + 1]
        flows.crowd_dwell_s[call] = crowd_dwell(tables.dwell, flows.alighting[call], boarding, flows.waiting[call])
        flows.energy_j[call] = 0.0
        if calls.onward[call] == call and tables.start <= departure <= tables.end:
            run = times[2 * call + 2] - departure
            whole_s = whole_run_s(tables.drives, call, work.driven_s)
            flows.energy_j[call], work.energy_by_run[call], work.energy_by_load[call] = segment_energy(
                tables.drives, call, whole_s, flows.load[call], smoothing
            )
            energy += flows.energy_j[call]
            ride_s += boarding * (tables.end - departure)
            crowding_s += _crowded(tables, work, call, smoothing)[1] * run
            left_behind += flows.wanting[call] - boarding
            gone = boarding + flows.gave_up[call]
            platforms.wait_s[calls.platform[call]] -= gone * (platforms.clock[calls.platform[call]] - departure)
    return energy, ride_s, crowding_s, left_behind


@step
def _departure_costs_adjoint(tables: Tables, work: Work, by: Adjoints, times: Floats, smoothing: float) -> None:
    calls = tables.calls
    weights = tables.weights
    for call in range(len(by.load)):
        departure = times[2 * call + 1]
        if calls.onward[call] == call and tables.start <= departure <= tables.end:
            run = times[2 * call + 2] - departure
            last = work.platforms.clock[calls.platform[call]]
            slope, crowded, _ = _crowded(tables, work, call, smoothing)
            for part in range(tables.drives.leaves[call], tables.drives.reaches[call]):
                by.times[2 * part + 1] -= weights.energy * work.energy_by_run[call]
                by.times[2 * part + 2] += weights.energy * work.energy_by_run[call]
            by_run = weights.crowding * crowded
            by.load[call] = weights.energy * work.energy_by_load[call] + weights.crowding * slope * run
            by.gave_up[call] = -weights.wait * (last - departure) - weights.end_wait * (tables.end - last)
            by.boarding[call] += by.gave_up[call] + weights.travel * (tables.end - departure)
            by.times[2 * call + 1] += weights.wait * work.flows.gave_up[call]
            by.times[2 * call + 1] += (weights.wait - weights.travel) * work.flows.boarding[call] - by_run
            by.times[2 * call + 2] += by_run


@step
def _early_end(tables: Tables, work: Work, times: Floats) -> float:
    last = work.last_arrival
    line = tables.calls.line
    for i in range(len(last)):
        last[i] = -1
    for call in range(len(line)):
        if tables.calls.onward[call] != call and (
            last[line[call]] < 0 or times[2 * call] > times[2 * last[line[call]]]
        ):
            last[line[call]] = call
    seconds = 0.0
    for i in range(len(last)):
        if last[i] >= 0:
            seconds += abs(tables.end - times[2 * last[i]])
    return seconds


@step
def _early_end_adjoint(tables: Tables, work: Work, by: Adjoints, times: Floats) -> None:
    for i in range(len(work.last_arrival)):
        call = work.last_arrival[i]
        if call >= 0:
            by.times[2 * call] += tables.weights.early_end * (1 if times[2 * call] > tables.end else -1)


@step
def _dwell_adjoint(tables: Tables, work: Work, by: Adjoints, by_crowd_dwell: Floats) -> None:
    rates = tables.dwell
    flows = work.flows
    for call in range(len(by_crowd_dwell)):
        crowding = rates.per_boarding_and_waiting_cubed * flows.waiting[call] * flows.waiting[call]
        by.alighting[call] = by_crowd_dwell[call] * rates.per_alighting
        by.boarding[call] = by_crowd_dwell[call] * (rates.per_boarding + crowding * flows.waiting[call])
        by.waiting[call] = by_crowd_dwell[call] * 3 * crowding * flows.boarding[call]


@step
def costs(tables: Tables, work: Work, times: Floats, smoothing: float) -> Totals:
    fixed = tables.initial.totals
    platforms = work.platforms
    left_wait_s, waiting = _platform_costs(tables, work)
    transfer_s, walk_in_s, changed, changing = _walker_costs(tables, work, times)
    credit_s, walk_out_s, finished, stranded, leaving = _arrival_costs(tables, work, times)
    energy_j, ride_s, crowding_s, left_behind = _departure_costs(tables, work, times, smoothing)
    wait_s = end_wait_s = on_board = gave_up = 0.0
    for platform in range(len(platforms.clock)):
        platforms.wait_s[platform] = max(platforms.wait_s[platform], 0.0)
        platforms.end_wait_s[platform] = max(platforms.end_wait_s[platform], 0.0)
        wait_s += platforms.wait_s[platform]
        end_wait_s += platforms.end_wait_s[platform]
    for call in range(len(work.flows.load)):
        on_board += work.flows.boarding[call] - work.flows.alighting[call]
        gave_up += work.flows.gave_up[call]
    travelling = fixed.travelling + on_board + changing + leaving
    return Totals(
        energy_j,
        wait_s,
        max(fixed.ride_s + ride_s - credit_s, 0.0),
        transfer_s,
        fixed.walk_s + walk_in_s + walk_out_s,
        end_wait_s,
        left_wait_s,
        crowding_s,
        _early_end(tables, work, times),
        fixed.finished + finished,
        max(waiting + changed, 0.0),
        travelling if travelling > 1e-13 * finished else 0.0,
        fixed.unroutable + stranded,
        left_behind,
        gave_up,
    )


@step
def costs_adjoint(
    tables: Tables, work: Work, by: Adjoints, times: Floats, smoothing: float, by_crowd_dwell: Floats
) -> None:
    clear(by.times)
    _dwell_adjoint(tables, work, by, by_crowd_dwell)
    _platform_costs_adjoint(tables, work, by)
    _walker_costs_adjoint(tables, work, by, times)
    _arrival_costs_adjoint(tables, work, by, times)
    _departure_costs_adjoint(tables, work, by, times, smoothing)
    _early_end_adjoint(tables, work, by, times)
