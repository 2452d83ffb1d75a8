"""The compiled search behind routing: a backward scan of the timetable, for up to 64 destinations at a time.

A passenger's cost is the time at which they expect to arrive, plus a penalty for each change still to come. Where the
timetable ends too early, it is `TOO_LATE` plus the cost of the rest of the way, so that they still make progress.
Each destination has a lane: a column of the costs, and a bit of each choice.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.passengers.routing.service import TIE_S, TrainCalls
from railtide.sim.passengers.routing.stated import Stated, follow_stated

LANES = 64
TOO_LATE = 1e7
DETOUR_S_PER_M = 0.005
"""Decides against riding farther and back for the same connection."""
TYPICAL_S_PER_M = 0.08


class Costs(NamedTuple):
    """Tables with one column for each lane. Only the first `lanes` columns are used."""

    lanes: int
    lane_of: Ints
    """By station, or -1."""
    remaining: Floats
    """By queue: the cost from there, whatever the time."""
    riding: Floats
    """By chain: of a passenger on board."""
    waiting: Floats
    """By queue: of a passenger in it."""
    kept: Floats
    """By `Timeline.kept_in`: of a passenger who waits as that train leaves."""
    changing: Floats
    """By way on from the arrival in hand."""
    least: Floats
    """With `staying`: one row of scratch."""
    staying: Floats
    periods: Floats
    """Their edges."""
    entering: Floats
    """[platform, period]: the cost of entering, integrated over the period."""
    last_entry: Floats
    """By platform: the last entry that finds a train worth taking."""
    deadline: Floats
    """By platform: the last entry that still arrives."""
    period: Ints
    """With `clock`, by platform: how far back `entering` has been integrated."""
    clock: Floats


class Choices(NamedTuple):
    """One word of bits for each entry."""

    boards: Ints
    """By row of `Routing.boards`."""
    stays: Ints
    """By call: some stay on board."""
    takes: Ints
    """By slot: some leave by this way."""
    leads_there: Ints
    """By platform."""
    boarded: Ints
    """By platform: `Costs.last_entry` is known."""
    arrives: Ints
    """By platform: `Costs.deadline` is known."""


@step
def _fill(table: Floats, value: float) -> None:
    for row in range(table.shape[0]):
        for lane in range(table.shape[1]):
            table[row, lane] = value


@step
def _remaining_costs(service: TrainCalls, costs: Costs) -> None:
    ways = service.ways
    remaining = costs.remaining
    ahead = costs.least
    changed = 1
    while changed:
        changed = 0
        for i in range(len(service.pattern_calls) - 1, -1, -1):
            call = service.pattern_calls[i]
            platform = service.platform[call]
            run = TYPICAL_S_PER_M * service.distance_m[call]
            for lane in range(costs.lanes):
                ahead[lane] = ahead[lane] + 1 + run if service.onward[call] == call else np.inf
            for queue in (platform, service.line_queues.queue[call]):
                if service.boarding[call] and queue >= 0:
                    for lane in range(costs.lanes):
                        changed |= ahead[lane] < remaining[queue, lane]
                        remaining[queue, lane] = min(ahead[lane], remaining[queue, lane])
            if service.alighting[call]:
                if costs.lane_of[service.station[platform]] >= 0:
                    ahead[costs.lane_of[service.station[platform]]] = 0.0
                for way in range(ways.first[ways.usual_set_of[call]], ways.first[ways.usual_set_of[call] + 1]):
                    queue = ways.queue[way]
                    change = ways.penalty_s[way] + ways.walk_s[way]
                    for lane in range(costs.lanes):
                        ahead[lane] = min(ahead[lane], change + remaining[queue, lane])


@step
def _back_to(costs: Costs, platform: int, since: float) -> tuple[int, float]:
    """Integrate the platform's present cost back to the period of `since`. Returns it and the seconds left in it."""
    period = costs.period[platform]
    clock = costs.clock[platform]
    while period > 0 and since < costs.periods[period]:
        for lane in range(costs.lanes):
            waiting = costs.waiting[platform, lane]
            costs.entering[platform, period, lane] += (clock - costs.periods[period]) * (
                waiting if waiting < np.inf else 0
            )
        period, clock = period - 1, costs.periods[period]
    costs.period[platform] = period
    costs.clock[platform] = min(max(since, costs.periods[0]), clock)
    return period, clock - costs.clock[platform]


@step
def _note_first(table: Floats, seen: Ints, platform: int, lanes: np.int64, time: float) -> None:
    """Write `time` for those of `lanes` that the platform has not had before."""
    new = lanes & ~seen[platform]
    if new:
        seen[platform] |= new
        for lane in range(table.shape[1]):
            if new >> lane & 1:
                table[platform, lane] = time


@step
def _depart(service: TrainCalls, costs: Costs, choices: Choices, moment: int) -> None:
    """A passenger boards a train unless waiting for a later one is strictly better."""
    timeline = service.timeline
    call = timeline.event[moment] // 2
    chain = timeline.chain[moment]
    platform = timeline.platform[moment]
    detour = DETOUR_S_PER_M * timeline.distance_m[moment]
    barred = 0.0 if timeline.open[moment] else np.inf
    last_entry = timeline.time[moment] - service.walk_in_s[platform]
    kept = timeline.kept_in[moment, 0]
    period, seconds = _back_to(costs, platform, last_entry)
    boards = arrives = np.int64(0)
    for lane in range(costs.lanes):
        waiting = costs.waiting[platform, lane]
        riding = costs.riding[chain, lane] + detour
        costs.entering[platform, period, lane] += seconds * (waiting if waiting < np.inf else 0.0)
        costs.riding[chain, lane] = riding
        boarding = riding + barred
        boards |= np.int64((boarding < np.inf) & (boarding <= waiting + TIE_S)) << lane
        arrives |= np.int64(boarding < TOO_LATE / 2) << lane
        costs.waiting[platform, lane] = costs.kept[kept, lane] = min(boarding, waiting)
    choices.boards[call] = boards
    _note_first(costs.last_entry, choices.boarded, platform, boards, last_entry)
    _note_first(costs.deadline, choices.arrives, platform, arrives, last_entry)
    queue = timeline.line_queue[moment]
    kept = timeline.kept_in[moment, 1]
    for lane in range(costs.lanes if queue >= 0 else 0):
        row = service.line_queues.row[call]
        waiting = costs.waiting[queue, lane]
        boarding = costs.riding[chain, lane] + barred
        choices.boards[row] |= np.int64((boarding < np.inf) & (boarding <= waiting + TIE_S)) << lane
        costs.waiting[queue, lane] = costs.kept[kept, lane] = min(boarding, waiting)


@step
def _arrive(service: TrainCalls, costs: Costs, choices: Choices, stated: Stated, moment: int) -> None:
    """A passenger stays on board unless a change is strictly better, and takes all changes that are equally good."""
    timeline = service.timeline
    ways = service.ways
    least = costs.least
    call = timeline.event[moment] // 2
    chain = timeline.chain[moment]
    station = service.station[timeline.platform[moment]]
    first_way = timeline.first_way[moment]
    first_change = timeline.first_change[moment]
    count = timeline.first_change[moment + 1] - first_change
    for i in range(count):
        queue = ways.queue[first_way + i]
        kept = timeline.connection[first_change + i]
        penalty = ways.penalty_s[first_way + i]
        too_late = penalty + TOO_LATE + ways.walk_s[first_way + i]
        for lane in range(costs.lanes):
            waiting = costs.kept[kept, lane]
            late = too_late + costs.remaining[queue, lane]
            costs.changing[i, lane] = changing = penalty + waiting if waiting < np.inf else late
            least[lane] = min(least[lane], changing)
    leaves = np.int64(0)
    for lane in range(costs.lanes):
        staying = costs.riding[chain, lane]
        changing = least[lane]
        leaves |= np.int64(staying > changing + TIE_S) << lane
        costs.staying[lane] = staying
        costs.riding[chain, lane] = min(staying, changing)
        least[lane] = np.inf
    finishes = np.int64(0)
    if costs.lane_of[station] >= 0:
        finishes = np.int64(1) << costs.lane_of[station]
        costs.riding[chain, costs.lane_of[station]] = timeline.time[moment]
    choices.stays[call] = ~(leaves | finishes)
    leaves = leaves & ~finishes
    for i in range(count if leaves else 0):
        best = np.int64(0)
        for lane in range(costs.lanes):
            best |= np.int64(costs.changing[i, lane] <= costs.riding[chain, lane] + TIE_S) << lane
        choices.takes[service.first_slot[call] + i] = best & leaves
    if stated.first[station] < stated.first[station + 1]:
        follow_stated(service, stated, costs.staying, costs.changing, choices.stays, choices.takes, call)


@step
def _close(service: TrainCalls, costs: Costs, choices: Choices, platform: int) -> None:
    """Finish a platform's cost of entering: the time before its first train, and that after each lane's last."""
    earliest, seconds = _back_to(costs, platform, -np.inf)
    for lane in range(costs.lanes):
        waiting = costs.waiting[platform, lane]
        rest = costs.remaining[platform, lane]
        costs.entering[platform, earliest, lane] += seconds * (waiting if waiting < np.inf else 0.0)
        # `remaining` knows single trips only, so it misses a way that stays on board into the vehicle's next trip.
        costs.least[lane] = TOO_LATE + (0.0 if waiting < rest == np.inf else rest)
        if costs.least[lane] < np.inf and lane != costs.lane_of[service.station[platform]]:
            choices.leads_there[platform] |= np.int64(1) << lane
    for period in range(len(costs.periods) - 1):
        begins, ends = costs.periods[period], costs.periods[period + 1]
        for lane in range(costs.lanes):
            seconds = ends - max(begins, costs.last_entry[platform, lane])
            costs.entering[platform, period, lane] += seconds * costs.least[lane] if seconds > 0 else 0.0


@entry
def scan(service: TrainCalls, costs: Costs, choices: Choices, stated: Stated) -> None:
    """Fill `choices`, which must be zero, and `costs.entering` and `costs.deadline`."""
    for table in (costs.remaining, costs.riding, costs.waiting, costs.kept):
        _fill(table, np.inf)
    for table in (costs.last_entry, costs.deadline):
        _fill(table, -np.inf)
    _remaining_costs(service, costs)
    for lane in range(costs.lanes):
        costs.least[lane] = np.inf
    for platform in range(len(service.station)):
        costs.period[platform] = len(costs.periods) - 2
        costs.clock[platform] = costs.periods[-1]
        _fill(costs.entering[platform], 0.0)
    timeline = service.timeline
    for moment in range(len(timeline.event) - 1, -1, -1):
        if timeline.event[moment] % 2:
            _depart(service, costs, choices, moment)
        elif timeline.open[moment]:
            _arrive(service, costs, choices, stated, moment)
        else:
            choices.stays[timeline.event[moment] // 2] = -1
    for platform in range(len(service.station)):
        _close(service, costs, choices, platform)


@entry
def best_platforms(costs: Costs, choices: Choices, first: Ints, platforms: Ints, enters: Ints) -> None:
    """Fill `enters[platform, period]` with the lanes for which no platform of its station is better.

    Station `s` has `platforms[first[s]:first[s + 1]]`.
    """
    for station in range(len(first) - 1):
        for period in range(len(costs.periods) - 1):
            tie = TIE_S * (costs.periods[period + 1] - costs.periods[period])
            for lane in range(costs.lanes):
                costs.least[lane] = np.inf
            for i in range(first[station], first[station + 1]):
                for lane in range(costs.lanes):
                    costs.least[lane] = min(costs.least[lane], costs.entering[platforms[i], period, lane])
            for i in range(first[station], first[station + 1]):
                best = np.int64(0)
                for lane in range(costs.lanes):
                    best |= np.int64(costs.entering[platforms[i], period, lane] <= costs.least[lane] + tie) << lane
                enters[platforms[i], period] = best & choices.leads_there[platforms[i]]
