"""A SimPy environment that wakes a process at an exact time of day, in the event engine's order among ties."""

import simpy
from simpy.events import NORMAL, EventPriority

_TICKS_PER_S = 2.0**64
"""SimPy adds delays to its clock. Whole ticks add without rounding, so times that were equal stay equal."""


class _Alarm(simpy.Event):
    def __init__(self, env: simpy.Environment, ticks: float, priority: int) -> None:
        super().__init__(env)
        self._ok = True
        self._value = None
        env.schedule(self, EventPriority(priority), ticks)


class Clock(simpy.Environment):
    def __init__(self, time: float) -> None:
        super().__init__(int(time * _TICKS_PER_S))

    @property
    def time(self) -> float:
        return self.now / _TICKS_PER_S

    def at(self, time: float, tie: int = 0) -> simpy.Event:
        """At `time`, or now if that has passed. At one instant, SimPy's own events come first, then the lowest tie."""
        return _Alarm(self, max(int(time * _TICKS_PER_S) - self.now, 0), NORMAL + 1 + tie)
