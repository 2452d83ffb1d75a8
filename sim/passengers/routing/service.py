"""The timetable as passengers know it, laid out for the search: its events in order, and each change's first train."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.order import EventOrder
from railtide.sim.passengers.chains import Chains
from railtide.sim.passengers.routing.ways import LineQueues, Ways, ways_of

TIE_S = 1e-5
"""Times and costs that differ by no more than this are equal."""


class Timeline(NamedTuple):
    """The arrivals and departures by time, so that a scan reads its memory in sequence. Each has a `moment` here."""

    event: Ints
    time: Floats
    platform: Ints
    line_queue: Ints
    chain: Ints
    open: Bools
    """Passengers may board at this departure, or alight at this arrival."""
    distance_m: Floats
    first_way: Ints
    first_change: Ints
    """An arrival's ways have the entries `first_change[moment]:first_change[moment + 1]` of `connection`."""
    kept_in: Ints
    """[moment, 2]: the rows in which the scan keeps the costs of a departure's queue and line queue.

    Earlier departures reuse a row once no arrival can need it.
    """
    connection: Ints
    """The `kept_in` of the first departure that the whole group reaches. Row 0 stands for none."""
    rows: int
    """How many rows there are."""


class TrainCalls(NamedTuple):
    """Arrays are by call unless they say otherwise. A slot is one way on from one call."""

    timeline: Timeline
    platform: Ints
    onward: Ints
    boarding: Bools
    alighting: Bools
    distance_m: Floats
    first_slot: Ints
    pattern_calls: Ints
    """The calls of one trip for each distinct way of stopping."""
    station: Ints
    """By platform."""
    walk_in_s: Floats
    """By platform."""
    ways: Ways
    line_queues: LineQueues


@entry
def _connect(timeline: Timeline, ways: Ways, first: Ints, leaves: Floats, next_place: Ints, depth: Ints) -> None:
    """Fill `timeline.kept_in` and `.connection` with places: queue `q` has `first[q]:first[q + 1]`, in time order.

    `depth` gets, by queue, the most departures that any arrival looks ahead. The other arguments are scratch.
    """
    for moment in range(len(timeline.event) - 1, -1, -1):
        for which in range(2 * (timeline.event[moment] % 2)):
            queue = timeline.line_queue[moment] if which else timeline.platform[moment]
            if queue >= 0:
                next_place[queue] -= 1
                leaves[next_place[queue]] = timeline.time[moment]
                timeline.kept_in[moment, which] = next_place[queue]
        for change in range(timeline.first_change[moment], timeline.first_change[moment + 1]):
            way = timeline.first_way[moment] + change - timeline.first_change[moment]
            queue = ways.queue[way]
            ready = timeline.time[moment] + ways.walk_s[way] + ways.duration_s[way] - TIE_S
            place = next_place[queue]
            while place < first[queue + 1] and leaves[place] < ready:
                place += 1
            if place < first[queue + 1]:
                timeline.connection[change] = place
                depth[queue] = max(depth[queue], place - next_place[queue] + 1)


def _timeline(
    timetable: Timetable,
    chains: Chains,
    times: Floats,
    ways: Ways,
    queues: LineQueues,
    distance_m: Floats,
    opens: Bools,
) -> Timeline:
    order = EventOrder.of(chains.sequence, chains.chain, times)
    calls = order.event >> 1
    arrives = 1 - (order.event & 1)
    sets = ways.set_of[calls]
    first_change = np.append(0, np.cumsum(np.diff(ways.first)[sets] * arrives))
    timeline = Timeline(
        event=order.event,
        time=order.time,
        platform=timetable.platform[calls],
        line_queue=queues.queue[calls],
        chain=chains.chain[calls],
        open=opens[order.event],
        distance_m=distance_m[calls],
        first_way=ways.first[sets],
        first_change=first_change,
        kept_in=np.full((len(calls), 2), -1),
        connection=np.full(first_change[-1], -1),
        rows=0,
    )
    served = np.append(timetable.platform[timetable.runs], queues.queue[queues.queue >= 0])
    counts = np.bincount(served, minlength=len(queues.platform))
    depth = np.ones_like(queues.platform)
    first = np.append(0, np.cumsum(counts))
    _connect(timeline, ways, first, np.empty(len(served)), first[1:].copy(), depth)
    first_row = 1 + np.cumsum(depth) - depth
    row_of = np.append(np.repeat(first_row, counts) + np.arange(len(served)) % np.repeat(depth, counts), 0)
    return timeline._replace(
        kept_in=row_of[timeline.kept_in], connection=row_of[timeline.connection], rows=1 + depth.sum()
    )


def _patterns(timetable: Timetable, ways: Ways, line_queues: LineQueues) -> Ints:
    """The calls of one trip for each distinct way of stopping and changing."""
    code = (ways.usual_set_of * 8 + timetable.stopping % 8) * (len(line_queues.platform) + 1) + line_queues.queue
    data = code.tobytes()
    size = code.itemsize
    spans = {data[size * low : size * high]: (low, high) for low, high in pairwise(timetable.first_call.tolist())}
    return np.concatenate([np.empty(0, dtype=np.int64), *(np.arange(*span) for span in spans.values())])


def service_of(scenario: Scenario, timetable: Timetable, chains: Chains, times: Floats) -> TrainCalls:
    """The timetable's trips at these `times`."""
    infrastructure = infrastructure_of(scenario)
    (ways, line_queues) = ways_of(scenario, timetable, chains)
    alighting, boarding = (
        (timetable.stops & timetable.drop_off) | (chains.onward < 0),
        timetable.stops & timetable.pickup,
    )
    distance_m = infrastructure.runs(timetable).distance_m
    opens = np.column_stack([alighting, boarding]).ravel()
    return TrainCalls(
        timeline=_timeline(timetable, chains, times, ways, line_queues, distance_m, opens),
        platform=timetable.platform,
        onward=chains.onward,
        boarding=boarding,
        alighting=alighting,
        distance_m=distance_m,
        first_slot=np.append(0, np.cumsum(np.diff(ways.first)[ways.set_of])),
        pattern_calls=_patterns(timetable, ways, line_queues),
        station=scenario.station_of,
        walk_in_s=infrastructure.walk_in_s,
        ways=ways,
        line_queues=line_queues,
    )
