"""What a plan costs, by compiled arithmetic on headways: hundreds of times faster than a simulation.

Passengers keep the lines that they took in one simulation, and wait for the first train that goes their whole way on
that line. Those who change are taken to come at random, so only the simulator can tell a good offset between lines.
"""

import math

import numpy as np

from railtide.optim.service.routes import FIRST, KEPT, LAST, ROUTE, TIME
from railtide.optim.service.tables import Passengers, Tables, Timing, Turning
from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import compiled, step
from railtide.sim.rules.table import EVEN_S

WAIT_S, HOURS, KM, CHANGES, DEPARTURES, AT_PEAK, VEHICLES, ASTRAY, UNEVEN, TURNING, GAPS_S, CONFLICTS_S = range(12)
"""The figures of a plan. `WAIT_S` includes a charge for full trains. `CHANGES` and `UNEVEN` count the departures whose
headway differs from the one before, at all and by more than the rules like. `AT_PEAK` grows with the time for which
the last vehicle of each place is needed. `ASTRAY` vehicles end the day where none is missing. The last three measure
broken limits."""
FULL = 0.85
"""Above this share of capacity, a surge may leave passengers behind."""
MENDABLE_S = 10.0
"""A gap that is this much too long is left to the retiming."""
_PASSES = 6


@step
def _time(timing: Timing, plan: Floats, trip: int, node: int, departure: int) -> float:
    if plan[trip, KEPT] >= 0:
        return float(timing.kept[int(plan[trip, KEPT]), node, departure])
    slot = _slot(timing, plan[trip, TIME])
    return float(plan[trip, TIME] + timing.free[int(plan[trip, ROUTE]), slot, node, departure])


@step
def _slot(timing: Timing, time: float) -> int:
    return int(min(max(int((time - timing.start) / timing.slot_s + 0.5), 0), timing.free.shape[1] - 1))


@step
def _insert(times: Floats, trips: Ints, low: int, at: int, time: float, trip: int) -> None:
    """Add a trip at `at` to the sorted entries from `low`."""
    while at > low and times[at - 1] > time:
        times[at], trips[at] = times[at - 1], trips[at - 1]
        at -= 1
    times[at], trips[at] = time, trip


@step
def _run_further(turning: Turning, plan: Floats, trip: int, side: int) -> bool:
    """Let a trip begin (0) or end (1) at the next turning place out. False if it cannot."""
    node = turning.further[int(plan[trip, ROUTE]), int(plan[trip, FIRST + side]), side]
    if node < 0 or plan[trip, KEPT] >= 0:
        return False
    plan[trip, FIRST + side] = node
    return True


@step
def _turn(turning: Turning, plan: Floats, place: int, first: Ints, times: Floats, trips: Ints, figures: Floats) -> bool:
    """Count one place's vehicles. A trip that finds none there, or no room, runs further. Returns whether any did."""
    leaving, coming, end = first[2 * place], first[2 * place + 1], first[2 * place + 2]
    turnaround_s, room, depot = turning.turnaround_s[place], turning.room[place], turning.depot[place]
    needed, at_peak_s, ready = 0, 0.0, coming
    for k in range(leaving, coming):
        while ready < end and times[ready] + turnaround_s <= times[k] + 1e-6:
            ready += 1
        short = k + 1 - leaving - (ready - coming)
        if short >= max(needed, 1):
            until = times[ready] + turnaround_s if ready < end else times[k] + 3600.0
            needed, at_peak_s = short, until - times[k] + (at_peak_s if short == needed else 0.0)
    stock = 0 if not turning.enters[place] else needed if depot else int(min(needed, room))
    figures[VEHICLES] += stock
    figures[AT_PEAK] += math.sqrt(at_peak_s / 3600.0)

    # The arrivals that stay are packed towards `coming`. Those from `oldest` to `newest` stand there.
    changed, unused, oldest, newest, k = False, stock, coming, coming, leaving
    for arrival in range(coming, end + 1):
        while k < coming and (arrival == end or times[k] <= times[arrival]):
            if oldest < newest and times[oldest] + turnaround_s <= times[k] + 1e-6:
                oldest += 1
            elif unused > 0:
                unused -= 1
            elif _run_further(turning, plan, trips[k], 0):
                changed = True
            else:
                figures[TURNING] += 1
            k += 1
        if arrival < end:
            full = unused + newest - oldest >= room
            if depot and room > 0:
                full = newest - coming >= room and times[arrival] < times[newest - int(room)] + turnaround_s
            if full and _run_further(turning, plan, trips[arrival], 1):
                changed = True
            else:
                figures[TURNING] += full
                times[newest], trips[newest] = times[arrival], trips[arrival]
                newest += 1
    for arrival in range(oldest if not turning.leaves[place] else newest, newest):
        if _run_further(turning, plan, trips[arrival], 1):
            changed = True
        else:
            figures[TURNING] += 1
    figures[ASTRAY] += max(newest - oldest + unused - stock, 0)
    return changed


@step
def _come(passengers: Passengers, flow: int, since_start_s: float) -> tuple[float, float]:
    """How many have come by then, and the integral of that."""
    bin_ = min(max(int(since_start_s / passengers.bin_s), 0), passengers.come.shape[1] - 2)
    into_s, before = max(since_start_s - bin_ * passengers.bin_s, 0.0), passengers.come[flow, bin_]
    come = before + (passengers.come[flow, bin_ + 1] - before) * into_s / passengers.bin_s
    return come, passengers.come_s[flow, bin_] + (before + come) / 2 * into_s


@step
def _headways(tables: Tables, plan: Floats, stream: int, times: Floats, entries: Ints, figures: Floats) -> None:
    """Check one stream's trains against each other. An entry is a trip and a node."""
    timing, track, nodes = tables.timing, tables.track, tables.track.km.shape[1]
    for k in range(1, len(times)):
        ahead, behind, gap_s = entries[k - 1] // nodes, entries[k] // nodes, times[k] - times[k - 1]
        if stream >= len(track.apart_s) and k > 1:
            change_s = abs(gap_s - times[k - 1] + times[k - 2])
            figures[DEPARTURES] += track.calls[stream]
            figures[CHANGES] += track.calls[stream] * (change_s > 2.0)
            figures[UNEVEN] += track.calls[stream] * (change_s > EVEN_S - 2.0)
        both_kept, longest_s = plan[ahead, KEPT] >= 0 and plan[behind, KEPT] >= 0, 0.0
        for share in (0.3, 0.5, 0.7):  # Within the middle half that `gap_rows` looks at.
            longest_s = max(longest_s, track.longest_gap_s[stream, _slot(timing, times[k] - share * gap_s)])
        figures[GAPS_S] += max(gap_s - longest_s - MENDABLE_S, 0.0)
        if stream < len(track.apart_s) and not both_kept:
            at_end_s = _time(timing, plan, behind, entries[k] % nodes + 1, 0)
            at_end_s -= _time(timing, plan, ahead, entries[k - 1] % nodes + 1, 0)
            figures[CONFLICTS_S] += max(track.apart_s[stream] - min(gap_s, at_end_s), 0.0)


@step
def _board(tables: Tables, plan: Floats, entry: int, time: float, served: Floats, load: Floats) -> float:
    """Take up those who wait for one train in one section, and return their waiting time.

    `served` has, by flow, the last train's time, and `_come` then.
    """
    trip, node = divmod(entry, load.shape[1])
    time, wait_s, staying = time - tables.timing.start, 0.0, 0.0
    for off in range(int(plan[trip, LAST]) - 1, node - 1, -1):
        flow = tables.passengers.flow[int(plan[trip, ROUTE]), node, off]
        if flow >= 0:
            come, come_s = _come(tables.passengers, flow, time)
            wait_s += come_s - served[flow, 2] - served[flow, 1] * (time - served[flow, 0])
            staying += come - served[flow, 1]
            served[flow, 0], served[flow, 1], served[flow, 2] = time, come, come_s
        load[trip, off] += staying
    return wait_s


@compiled
def figures_of(tables: Tables, plan: Floats) -> Floats:
    """Score a plan, or the part of one that shares no track and no vehicles with the rest.

    Trips that could not turn where they end are first made to run further, in `plan` itself.
    """
    timing, track, turning, passengers = tables
    figures, nodes = np.zeros(CONFLICTS_S + 1), track.km.shape[1]
    times, entries = np.empty(2 * len(plan) * nodes), np.empty(2 * len(plan) * nodes, dtype=np.int64)
    for _ in range(_PASSES):
        first = np.zeros(2 * len(turning.room) + 2, dtype=np.int64)
        filled = np.zeros(len(first), dtype=np.int64)
        for fill in range(2):
            for trip in range(len(plan)):
                for side in range(2):
                    if plan[trip, KEPT] < 0 or not timing.linked[int(plan[trip, KEPT]), side]:
                        node = int(plan[trip, FIRST + side])
                        key = 2 * turning.place[int(plan[trip, ROUTE]), node] + side
                        if fill:
                            time = _time(timing, plan, trip, node, 1 - side)
                            _insert(times, entries, first[key], first[key] + filled[key], time, trip)
                            filled[key] += 1
                        else:
                            first[key + 1] += 1
            for key in range(0 if fill else len(first) - 1):
                first[key + 1] += first[key]
        changed = False
        for figure in range(len(figures)):
            figures[figure] = 0.0
        for place in range(len(turning.room)):
            changed |= _turn(turning, plan, place, first, times, entries, figures)
        figures[TURNING] += changed
        if not changed:
            break

    first, filled = np.zeros(len(track.calls) + 1, dtype=np.int64), np.zeros(len(track.calls), dtype=np.int64)
    for fill in range(2):
        for trip in range(len(plan)):
            route, begins, ends = int(plan[trip, ROUTE]), int(plan[trip, FIRST]), int(plan[trip, LAST])
            for node in range(begins, ends):
                for kind in range(2):
                    key = track.stream[route, node, kind]
                    if fill:
                        time = _time(timing, plan, trip, node, 1)
                        _insert(times, entries, first[key], first[key] + filled[key], time, trip * nodes + node)
                        filled[key] += 1
                    else:
                        first[key + 1] += 1
            if fill:
                leaves, arrives = _time(timing, plan, trip, begins, 1), _time(timing, plan, trip, ends, 0)
                figures[HOURS] += (arrives - leaves) / 3600.0
                figures[KM] += track.km[route, ends] - track.km[route, begins]
        for key in range(0 if fill else len(first) - 1):
            first[key + 1] += first[key]

    served, load = np.zeros((len(passengers.come), 3)), np.zeros((len(plan), nodes))
    for stream in range(len(track.calls)):
        low, high = first[stream], first[stream + 1]
        _headways(tables, plan, stream, times[low:high], entries[low:high], figures)
        for k in range(low, high if stream < len(track.apart_s) else low):
            figures[WAIT_S] += _board(tables, plan, entries[k], times[k], served, load)
    for flow in range(len(served)):
        if served[flow, 0] > 0:
            left_s = timing.end - timing.start - served[flow, 0]
            figures[WAIT_S] += passengers.come_s[flow, -1] - served[flow, 2] - served[flow, 1] * left_s
    for section in range(len(track.apart_s)):
        queue = 0.0
        for k in range(first[section], first[section + 1] - 1):
            trip, node = divmod(entries[k], nodes)
            capacity, wanting = track.capacity[int(plan[trip, ROUTE])], load[trip, node] * passengers.aboard[section]
            queue = max(queue + wanting - capacity, 0.0)
            figures[WAIT_S] += (queue + max(wanting - FULL * capacity, 0.0)) * (times[k + 1] - times[k])
    return figures
