"""One day as it is run, in compiled code. `processes` states the same day readably.

An event is timed as soon as all that it waits for is known, and then waits on an agenda until its time comes.
Passengers move by the kernel's own steps, because the dwell that a train needs depends on the crowd that it meets.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.sweep import admit, arrive, board, crowd_at, deliver, reset
from railtide.sim.engines.kernel.tables import Tables, Work
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.stress import agenda
from railtide.sim.stress.agenda import Agenda
from railtide.sim.stress.course import FEEDER, VEHICLE, TrainCourse
from railtide.sim.stress.day import Day, Hindrances, Sequencing
from railtide.sim.stress.disturbances import Losses
from railtide.sim.stress.pace import LONGEST_WAIT_S, ON_TIME_S, aim, due, knock_on, soonest
from railtide.sim.traction.formulas import crowd_dwell

_HAPPEN, _COUNT_CROWD, _GIVE_UP, _TASKS = range(4)
"""What may be on the agenda: an event, a look at the crowd before a departure, and the end of a wait for feeders."""


class _Operation(NamedTuple):
    course: TrainCourse
    sequencing: Sequencing
    losses: Losses
    hindrances: Hindrances
    agenda: Agenda
    times: Floats
    """By event. That of a departure is put off while its crowd grows."""
    unknown: Ints
    """By the first of coupled events: how many things they still wait to know."""
    heard: Bools
    """By wait: it is no longer among the unknown."""
    in_time: Bools
    """By wait: it was heard of before the train gave up."""
    timeable: Ints
    """A stack of the events for which nothing is unknown. Its first entry is its height."""
    cleared: Floats
    """By call, as are the rest: when the train could have left but for its crowd."""
    alone: Floats
    """When it could have left had all other trains been on time."""
    vehicle: Floats
    """When its vehicle was ready, if it begins a trip."""
    driven_s: Floats
    blocked_s: Floats
    late_vehicle_s: Floats


@step
def _learn(day: _Operation, event: int) -> None:
    """One of the things that this event waits for has become known."""
    leader = day.course.leader[event]
    day.unknown[leader] -= 1
    if day.unknown[leader] == 0:
        day.timeable[0] += 1
        day.timeable[day.timeable[0]] = leader


@step
def _announce(day: _Operation, event: int) -> None:
    """The event's time is settled."""
    waits = day.course.waits
    for i in range(waits.first_caused[event], waits.first_caused[event + 1]):
        wait = waits.caused[i]
        if not day.heard[wait]:
            day.heard[wait] = day.in_time[wait] = True
            _learn(day, waits.after[wait])
    agenda.add(day.agenda, day.times[event], day.sequencing.tie[event], event * _TASKS + _HAPPEN)


@step
def _give_up(day: _Operation, event: int) -> None:
    waits = day.course.waits
    for wait in range(waits.first[event], waits.first[event + 1]):
        if waits.reason[wait] == FEEDER and not day.heard[wait]:
            day.heard[wait] = True
            _learn(day, event)


@step
def _others(day: _Operation, event: int) -> tuple[float, float, float]:
    """When other trains let the event happen, when its vehicle is ready, and when it would be had it come on time."""
    course = day.course
    waits = course.waits
    cleared = vehicle = punctual_vehicle = -np.inf
    for wait in range(waits.first[event], waits.first[event + 1]):
        before = waits.before[wait]
        earliest = day.times[before] + waits.least_s[wait]
        if waits.reason[wait] == VEHICLE:
            turning_s = soonest(0.0, waits.least_s[wait], day.losses.turnaround_s[course.trip[event // 2], 0])
            vehicle = max(vehicle, day.times[before] + day.hindrances.hold_s[before // 2] + turning_s)
            punctual_vehicle = max(punctual_vehicle, course.planned[before] + turning_s)
        elif waits.reason[wait] != FEEDER or (day.in_time[wait] and earliest <= course.planned[event] + LONGEST_WAIT_S):
            cleared = max(cleared, earliest)
    return cleared, vehicle, punctual_vehicle


@step
def _arrival(day: _Operation, call: int) -> float:
    """When the train arrives on a clear line."""
    course = day.course
    losses = day.losses
    planned = course.planned[2 * call]
    if course.begins[call]:
        return due(planned, planned + min(losses.dispatch_s[course.trip[call], 0], 0.0), course.start)
    left = day.times[2 * call - 1]
    lost_s = losses.run_s[call - 1, 0]
    unusual_s = lost_s - losses.usual_run_s[call - 1]
    aimed = aim(planned, left - course.planned[2 * call - 1], unusual_s, losses.catch_up)
    time = due(planned, max(aimed, soonest(left, course.fastest_s[call - 1], lost_s)), course.start)
    day.driven_s[call - 1] = max(time - left - max(unusual_s, 0.0), course.fastest_s[call - 1])
    return time


@step
def _dwell_s(tables: Tables, work: Work, day: _Operation, call: int, boarding: float, waiting: float) -> float:
    """The dwell that the crowd needs, and the time that is lost besides."""
    crowd_s = crowd_dwell(tables.dwell, work.flows.alighting[call], boarding, waiting)
    needed_s = min(max(crowd_s, day.course.least_dwell_s[call]), day.course.longest_dwell_s[call])
    return soonest(0.0, needed_s, day.losses.dwell_s[call, 0])


@step
def _came(day: _Operation, call: int) -> float:
    """When the train arrived, leaving out what other trains did to a trip that has yet to begin."""
    return float(_arrival(day, call) if day.course.begins[call] else day.times[2 * call])


@step
def _departure(
    tables: Tables, work: Work, day: _Operation, call: int, vehicle: float, punctual_vehicle: float
) -> float:
    """When the train could leave on a clear line, were nobody to board."""
    course = day.course
    losses = day.losses
    planned = course.planned[2 * call + 1]
    late_s = day.times[2 * call] - course.planned[2 * call]
    if course.begins[call]:
        aimed = planned + losses.dispatch_s[course.trip[call], 0]
    elif course.ends[call]:
        aimed = planned + min(late_s, 0.0)
    else:
        aimed = aim(planned, late_s, losses.dwell_s[call, 0] - losses.usual_dwell_s[call], losses.catch_up)
    dwell_s = _dwell_s(tables, work, day, call, 0.0, 0.0)
    hold_s = day.hindrances.hold_s[call]
    day.alone[call] = max(aimed, _came(day, call) + dwell_s, punctual_vehicle) + hold_s
    day.alone[call] = max(day.alone[call], day.hindrances.not_before[2 * call + 1])
    day.vehicle[call] = vehicle + hold_s
    return float(max(aimed, day.times[2 * call] + dwell_s, vehicle) + hold_s)


@step
def _reopened(day: _Operation, call: int, time: float) -> float:
    """The first instant from `time` on at which the track ahead is open."""
    hindrances = day.hindrances
    for blockage in range(len(hindrances.closes)):
        if hindrances.closed[blockage, call] and hindrances.closes[blockage] <= time < hindrances.reopens[blockage]:
            time = hindrances.reopens[blockage]
    return time


@step
def _moves_passengers(tables: Tables, day: _Operation, event: int, time: float) -> bool:
    return bool(day.sequencing.moves_passengers[event] and tables.start <= time <= tables.end)


@step
def _settle_departure(day: _Operation, leader: int) -> None:
    event = leader
    while event >= 0:
        call = event // 2
        if not day.course.ends[call] and day.course.planned[event] >= day.course.start:
            blocked_s, day.late_vehicle_s[call] = knock_on(day.alone[call], day.cleared[call], day.vehicle[call])
            day.blocked_s[call] += blocked_s
        _announce(day, event)
        event = day.course.next_portion[event]


@step
def _offer_departure(tables: Tables, day: _Operation, leader: int, time: float) -> None:
    """Plan to leave at `time`. Where passengers may need longer, look at the crowd again then."""
    time = _reopened(day, leader // 2, time)
    crowded = False
    event = leader
    while event >= 0:
        day.times[event] = time
        crowded |= day.course.longest_dwell_s[event // 2] > 0 and _moves_passengers(tables, day, event, time)
        event = day.course.next_portion[event]
    if crowded:
        look = time - day.sequencing.notice_s[leader]
        agenda.add(day.agenda, look, day.sequencing.tie[leader], leader * _TASKS + _COUNT_CROWD)
    else:
        _settle_departure(day, leader)


@step
def _time(tables: Tables, work: Work, day: _Operation, leader: int) -> None:
    """Time an event, together with those of its coupled portions."""
    course = day.course
    time = -np.inf
    event = leader
    while event >= 0:
        cleared, vehicle, punctual_vehicle = _others(day, event)
        if event % 2:
            ready = _departure(tables, work, day, event // 2, vehicle, punctual_vehicle)
        else:
            ready = _arrival(day, event // 2)
            day.times[event] = max(ready, day.hindrances.not_before[event])
        own = due(course.planned[event], max(ready, cleared), course.start)
        time = max(time, own if course.planned[event] < course.start else max(own, day.agenda.now[0]))
        time = max(time, day.hindrances.not_before[event])
        event = course.next_portion[event]
    event = leader
    while event >= 0:
        if event % 2:
            day.cleared[event // 2] = time
        else:
            day.blocked_s[event // 2] = 0.0 if course.begins[event // 2] else time - day.times[event]
            day.times[event] = time
            _announce(day, event)
        event = course.next_portion[event]
    if leader % 2:
        _offer_departure(tables, day, leader, time)


@step
def _count_crowd(tables: Tables, work: Work, day: _Operation, leader: int) -> None:
    """Leave as offered, unless the crowd, which has grown meanwhile, needs longer. It boards the portions in turn."""
    time = later = day.times[leader]
    now = max(day.agenda.now[0], tables.start)
    boarded = 0.0
    event = leader
    while event >= 0:
        call = event // 2
        if _moves_passengers(tables, day, event, time):
            admit(tables, work, call, now)
            deliver(tables, work, call, now)
            waiting, wanting, on_board = crowd_at(tables, work, call)
            boarding = min(max(wanting - boarded, 0.0), max(tables.calls.capacity[call] - on_board, 0.0))
            dwell_s = _dwell_s(tables, work, day, call, boarding, waiting - boarded)
            boarded += boarding
            day.alone[call] = max(day.alone[call], _came(day, call) + dwell_s)
            if day.times[2 * call] + dwell_s > time + ON_TIME_S:
                later = max(later, day.times[2 * call] + dwell_s)
        event = day.course.next_portion[event]
    if later > time:
        _offer_departure(tables, day, leader, later)
    else:
        _settle_departure(day, leader)


@step
def _happen(tables: Tables, work: Work, day: _Operation, event: int) -> None:
    call = event // 2
    time = day.times[event]
    if _moves_passengers(tables, day, event, time):
        if event % 2:
            platform = tables.calls.platform[call]
            if work.platforms.last_departure[platform] != call or work.platforms.clock[platform] < time:
                admit(tables, work, call, max(time, work.platforms.clock[platform]))
            deliver(tables, work, call, time)
            board(tables, work, call, 0.0)
        else:
            arrive(tables, work, call, time, 0.0)
    if event % 2 == 0 or not day.course.ends[call]:
        _learn(day, event + 1)


@entry
def _operate(tables: Tables, work: Work, day: _Operation) -> None:
    course = day.course
    waits = course.waits
    reset(tables, work)
    for event in range(len(day.times)):
        day.unknown[course.leader[event]] += 1 + waits.first[event + 1] - waits.first[event]
    for call in range(len(course.begins)):
        if course.begins[call]:
            _learn(day, 2 * call)
    for wait in range(len(waits.after)):
        if waits.reason[wait] == FEEDER:
            event = waits.after[wait]
            agenda.add(day.agenda, course.planned[event] + LONGEST_WAIT_S, 0, event * _TASKS + _GIVE_UP)
    while day.timeable[0] or day.agenda.size[0]:
        if day.timeable[0]:
            day.timeable[0] -= 1
            _time(tables, work, day, day.timeable[day.timeable[0] + 1])
            continue
        event, task = divmod(agenda.take(day.agenda), _TASKS)
        if task == _HAPPEN:
            _happen(tables, work, day, event)
        elif task == _COUNT_CROWD:
            _count_crowd(tables, work, day, event)
        else:
            _give_up(day, event)


def operate(model: Model, course: TrainCourse, sequencing: Sequencing, losses: Losses, hindrances: Hindrances) -> Day:
    """Run the first day of `losses`."""
    return operate_with(Kernel(model, weights_of(model.scenario)), course, sequencing, losses, hindrances)


def operate_with(
    kernel: Kernel, course: TrainCourse, sequencing: Sequencing, losses: Losses, hindrances: Hindrances
) -> Day:
    """The passengers and the energy are the kernel's, which is left with the times that were run as its last."""
    events = len(course.planned)
    waits = len(course.waits.after)
    day = _Operation(
        course,
        sequencing,
        losses,
        hindrances,
        Agenda.for_entries(events + waits),
        course.planned.copy(),
        np.zeros(events, dtype=np.int64),
        np.zeros(waits, dtype=np.bool_),
        np.zeros(waits, dtype=np.bool_),
        np.zeros(events + 1, dtype=np.int64),
        *np.zeros((6, events // 2)),
    )
    _operate(kernel.tables, kernel.work, day)
    assert not day.unknown.any(), "A course leaves no trains that wait for each other."
    outcome = kernel.outcome(day.times, day.driven_s)
    return Day(kernel.model, day.times, outcome, day.blocked_s, day.late_vehicle_s, day.driven_s)
