"""When one train arrives and departs. These few rules are all that the engines of a day as run know about driving.

A train aims at its timetable. At each run and stop it makes up the share `catch_up` of what it is off its time, as far
as the fastest run and the needed dwell allow. With a share of 1 it is never early. With less, time that is gained or
lost stays with it.
"""

from railtide.sim.compiled import formula
from railtide.sim.rules.table import TOLERANCE_S

ON_TIME_S = TOLERANCE_S + 1e-9
"""A limit that is met within this is met."""
LONGEST_WAIT_S = 180.0
"""A train leaves no later than this after its time for the sake of a timed transfer."""


@formula
def aim(planned: float, late_s: float, unusual_s: float, catch_up: float) -> float:
    """The time that a train aims at, if it was `late_s` late at its last event and has lost `unusual_s` since.

    The timetable allows for the usual loss, so `unusual_s` is only what is lost beyond that. Both may be negative.
    """
    return planned + (1 - catch_up) * (late_s + unusual_s)


@formula
def soonest(began: float, least_s: float, lost_s: float) -> float:
    """The end of a run, a dwell or a turnaround that is made as quickly as it can be."""
    return began + max(least_s + lost_s, 0.0)


@formula
def due(planned: float, ready: float, start: float) -> float:
    """When an event happens whose train is `ready`. What is planned before the horizon's `start` is as planned."""
    if planned < start or abs(ready - planned) <= ON_TIME_S:
        return planned
    return max(ready, start)


@formula
def knock_on(alone: float, cleared: float, vehicle: float) -> tuple[float, float]:
    """Split what a departure lost by waiting, into the part for other trains and the part for its own late vehicle.

    It could have left at `alone` had all others been on time, and was `cleared` to. Its vehicle was ready at `vehicle`.
    """
    waited_s = max(cleared - alone, 0.0)
    late_vehicle_s = min(waited_s, max(vehicle - alone, 0.0))
    return waited_s - late_vehicle_s, late_vehicle_s
