"""The figures of a plan: its passengers' waiting, what it uses, and how far it breaks the limits."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.optim.service.estimate.events import (
    CHANGE,
    NODE,
    SECTION,
    TRIP,
    NodeTimes,
    Sorting,
    fill_times,
    slot_of,
    sort,
)
from railtide.optim.service.estimate.flows import Loads, SectionFlows
from railtide.optim.service.estimate.headways import Streams, check_headways
from railtide.optim.service.estimate.vehicles import Turning, count_vehicles
from railtide.optim.service.routes import AT_FAULT, FIRST, LAST, ROUTE, Routes
from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step

MOST_REMEMBERED = 200


class PlanFigures(NamedTuple):
    wait_s: float
    """On platforms, and until the horizon's end for those who are not carried. The capacity cases are weighted."""
    unserved: float
    hours: float
    km: float
    headways: float
    """The departures that have two headways before them."""
    changes: float
    """Those of them at which the headway changes."""
    uneven: float
    """Those at which it changes by more than an even one may."""
    gaps_s: float
    """By how much gaps are too long, summed."""
    conflicts_s: float
    """By how much headways are too short, summed."""
    vehicles: float
    at_peak: float
    """Grows with the time for which each place's last vehicle is needed, so it shows progress towards saving one."""
    astray: float
    """Vehicles that end the day where none is missing."""
    turning_faults: float
    """Trips that find no vehicle where they begin, or no room where they end."""


class _Tables(NamedTuple):
    timing: NodeTimes
    streams: Streams
    turning: Turning
    flows: SectionFlows
    cases: Floats
    """Rows of a share of the capacity and its weight."""
    end: float
    entry_times_s: float
    """The sum of the times at which the passengers come from the street."""


class _Scratch(NamedTuple):
    """Work arrays, for plans of up to so many trips as `times` has rows."""

    times: Floats
    """[trip, node, arrival or departure]."""
    trip_ends: Sorting
    sorting: Sorting
    """Of the events, in groups that are short spans of time."""
    listed: Ints
    events: Ints
    """`listed` in order of time."""
    last_train: Floats
    joined: Floats
    """By flow: those who came by changing, less all who have boarded."""
    wanting: Floats
    load: Floats
    """[trip, node before alighting]."""

    @classmethod
    def of(cls, tables: _Tables, trips: int) -> "_Scratch":
        nodes = tables.turning.place.shape[1]
        return cls(
            times=np.empty((trips, nodes, 2)),
            trip_ends=Sorting.room_for(2 * trips, 2 * len(tables.turning.room) + 2),
            sorting=Sorting.room_for(2 * trips * nodes, trips * nodes),
            listed=np.empty((2 * trips * nodes, CHANGE + 1), dtype=np.int64),
            events=np.empty((2 * trips * nodes, CHANGE + 1), dtype=np.int64),
            last_train=np.empty((len(tables.streams.calls), 4)),
            joined=np.empty(tables.flows.entered.shape[1]),
            wanting=np.empty(nodes),
            load=np.empty((trips, nodes)),
        )


class PlanEstimate:
    """Scores plans on one set of routes.

    With `timed_changes`, those who change trains wait for the very connection that the plan gives them. Any move then
    gains or loses a little by luck. Without, the score is smooth, and each part of the network is scored on its own.
    """

    def __init__(self, routes: Routes, loads: Loads, needed_dwell_s: Floats, timed_changes: bool) -> None:
        parameters = routes.remit.parameters
        flows = loads.flows(timed_changes)
        self.streams = Streams.of(routes, needed_dwell_s)
        self.turning = Turning.of(routes)
        entering = np.diff(flows.entered.sum(axis=1), prepend=0.0)
        self._tables = _Tables(
            timing=NodeTimes.of(routes),
            streams=self.streams,
            turning=self.turning,
            flows=flows,
            cases=np.column_stack([parameters.capacity_shares, parameters.capacity_weights]),
            end=float(routes.scenario.end),
            entry_times_s=float(entering @ (routes.slots - routes.slot_s / 2)),
        )
        self._scratch = _Scratch.of(self._tables, 0)
        self._parts = np.array([0, len(routes.routes)]) if timed_changes else routes.parts
        self._no_trips = np.array(_figures(self._tables, self._scratch, routes.start[:0]))
        self._known: dict[bytes, tuple[Floats, Floats]] = {}

    def _scored(self, part: Floats) -> tuple[Floats, Floats]:
        """A part of a plan as it is run, and what it adds to the figures. A move leaves most parts as they were."""
        if (known := self._known.get(part.tobytes())) is not None:
            return known
        if len(part) > len(self._scratch.times):
            self._scratch = _Scratch.of(self._tables, len(part))
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        part = part.copy()
        part[:, AT_FAULT] = 0
        added = np.array(_figures(self._tables, self._scratch, part)) - self._no_trips
        self._known[part.tobytes()] = part, added
        return part, added

    def figures(self, plan: Floats) -> PlanFigures:
        """Trips that cannot turn where they begin or end are made to run further, and faults marked, in `plan`."""
        total = self._no_trips
        for low, high in pairwise(plan[:, ROUTE].searchsorted(self._parts).tolist()):
            plan[low:high], added = self._scored(plan[low:high])
            total = total + added
        return PlanFigures._make(total.tolist())


@step
def _list_events(tables: _Tables, scratch: _Scratch, plan: Floats) -> int:
    """Fill in and sort the events, and return their number."""
    flows = tables.flows
    times = scratch.times
    sorting = scratch.sorting
    groups = len(sorting.first) - 2
    groups_per_s = groups / (tables.end - tables.timing.start)
    count = 0
    for trip in range(len(plan)):
        for node in range(int(plan[trip, FIRST]), int(plan[trip, LAST])):
            section = tables.streams.stream[int(plan[trip, ROUTE]), node, 0]
            for change in range(1 + (flows.first_change[section] < flows.first_change[section + 1])):
                time = times[trip, node + 1, 0] + flows.walk_s[section] if change else times[trip, node, 1]
                sorting.time[count] = time
                sorting.group[count] = min(max(int((time - tables.timing.start) * groups_per_s), 0), groups - 1)
                scratch.listed[count, TRIP] = trip
                scratch.listed[count, NODE] = node
                scratch.listed[count, SECTION] = section
                scratch.listed[count, CHANGE] = change
                count += 1
    sort(sorting, count)
    for place in range(count):
        for column in range(CHANGE + 1):
            scratch.events[place, column] = scratch.listed[sorting.order[place], column]
    return count


@step
def _carry(tables: _Tables, scratch: _Scratch, plan: Floats, count: int, capacity_share: float) -> tuple[float, float]:
    """The waiting time, and the passengers who are not carried. A flow waits for a train that goes its whole way.

    The waiting time is the sum of the times at which passengers leave a platform, less those at which they come.
    """
    flows = tables.flows
    timing = tables.timing
    events = scratch.events
    joined = scratch.joined
    wanting = scratch.wanting
    load = scratch.load
    for flow in range(len(joined)):
        joined[flow] = 0.0
    for trip in range(len(plan)):
        for node in range(load.shape[1]):
            load[trip, node] = 0.0
    wait_s = -tables.entry_times_s
    for event in range(count):
        trip = events[event, TRIP]
        node = events[event, NODE]
        section = events[event, SECTION]
        time = scratch.sorting.time[scratch.sorting.order[event]]
        slot = min(slot_of(timing, time - timing.slot_s / 2), len(flows.entered) - 2)
        if events[event, CHANGE]:
            for change in range(flows.first_change[section], flows.first_change[section + 1]):
                passengers = load[trip, node] * flows.changing[slot, change]
                joined[flows.onward[change]] += passengers
                wait_s -= passengers * time
            continue
        route = int(plan[trip, ROUTE])
        into = (time - timing.start) / timing.slot_s - slot
        room = capacity_share * flows.capacity[route] / flows.fullest[slot, section]
        waiting = 0.0
        for off in range(node, int(plan[trip, LAST])):
            room -= load[trip, off]
            flow = flows.flow[route, node, off]
            if flow >= 0:
                entered = (1 - into) * flows.entered[slot, flow] + into * flows.entered[slot + 1, flow]
                wanting[off] = entered + joined[flow]
                waiting += wanting[off]
        share = 1.0 if waiting <= max(room, 0.0) else max(room, 0.0) / waiting
        for off in range(node, int(plan[trip, LAST])):
            flow = flows.flow[route, node, off]
            if flow >= 0:
                load[trip, off] += share * wanting[off]
                joined[flow] -= share * wanting[off]
        wait_s += share * waiting * time
    unserved = 0.0
    for flow in range(len(joined)):
        unserved += flows.entered[-1, flow] + joined[flow]
    return wait_s + unserved * tables.end, unserved


@entry
def _figures(tables: _Tables, scratch: _Scratch, plan: Floats) -> tuple[float, ...]:
    times = scratch.times
    fill_times(tables.timing, plan, times)
    vehicles = count_vehicles(tables.turning, plan, times, scratch.trip_ends)
    count = _list_events(tables, scratch, plan)
    headways = check_headways(tables.streams, tables.timing, plan, times, scratch.events[:count], scratch.last_train)
    wait_s = unserved = hours = 0.0
    for case in range(len(tables.cases)):
        case_wait_s, case_unserved = _carry(tables, scratch, plan, count, tables.cases[case, 0])
        wait_s += tables.cases[case, 1] * case_wait_s
        unserved += tables.cases[case, 1] * case_unserved
    for trip in range(len(plan)):
        hours += (times[trip, int(plan[trip, LAST]), 0] - times[trip, int(plan[trip, FIRST]), 1]) / 3600
    return (wait_s, unserved, hours, *headways, *vehicles)
