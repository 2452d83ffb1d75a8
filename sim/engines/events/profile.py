"""The λ-profile query module: at what rate, by destination, passengers reach one platform."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from sortedcontainers import SortedDict, SortedList

from railtide.sim.arrays import Floats


@dataclass(frozen=True, eq=False)
class Group:
    """Passengers, by destination, who set off at `sent` and reach `queue` evenly from `begins` to `ends`."""

    queue: int
    """A platform, or one of the line queues."""
    passengers: Floats
    sent: float
    begins: float
    ends: float
    purpose: str = "transfer"

    def share_walking(self, time: float) -> float:
        if time >= self.ends:
            return 0.0
        return 1.0 if time <= self.begins else (self.ends - time) / (self.ends - self.begins)

    def walked_s(self, time: float) -> float:
        """Passenger seconds on the way, up to `time`."""
        spread = min(max(time, self.begins), self.ends) - self.begins
        each = min(time, self.begins) - self.sent + spread * (1 + self.share_walking(time)) / 2
        return each * float(self.passengers.sum())


class ArrivalProfile:
    """The base profile of those who enter, plus one rectangle for each group that changes trains."""

    def __init__(self, starts: Floats, rates: Floats) -> None:
        self._base = SortedDict(zip(starts.tolist(), rates, strict=True))
        self._corners = SortedList(starts[1:].tolist())
        self.groups: list[Group] = []
        """Those who have not all arrived."""
        self._lately: list[Group] = []

    def add(self, group: Group) -> None:
        self.groups.append(group)
        self._lately.append(group)
        self._corners.update({group.begins, group.ends})

    def next_corner(self) -> float:
        return float(self._corners[0]) if self._corners else math.inf

    def pass_corner(self) -> Floats:
        """Drop the next corner. Returns the passengers who arrive at that very instant."""
        time = self._corners.pop(0)
        at_once: Floats = np.zeros_like(self._base.peekitem(0)[1])
        for group in self.groups:
            if group.begins == group.ends <= time:
                at_once += group.passengers
        self.groups = [group for group in self.groups if group.ends > time]
        return at_once

    def arrivals(self, since: float, until: float) -> Floats:
        """Those who come after `since`, up to `until`. No later call may ask about an earlier `since`."""
        self._lately = [group for group in self._lately if group.ends > since]
        came = [group.passengers * (group.share_walking(since) - group.share_walking(until)) for group in self._lately]
        for start, end in pairwise([since, *self._base.irange(since, until, inclusive=(False, False)), until]):
            came.append(self._base.peekitem(self._base.bisect_right(start) - 1)[1] * (end - start))
        return np.asarray(np.sum(came, axis=0))

    def rate(self, time: float) -> Floats:
        """From `time` until the next corner."""
        rate: Floats = self._base.peekitem(self._base.bisect_right(time) - 1)[1]
        for group in self.groups:
            if group.begins <= time < group.ends:
                rate = rate + group.passengers / (group.ends - group.begins)
        return rate
