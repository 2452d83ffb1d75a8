"""The two places where passengers spend their time: a platform and a train."""

from railtide.sim.arrays import Floats
from railtide.sim.engines.events.profile import ArrivalProfile
from railtide.sim.engines.model import NOBODY


class PlatformQueue:
    def __init__(self, waiting: Floats, profile: ArrivalProfile, time: float) -> None:
        self.waiting = waiting
        self.profile = profile
        self.time = self.last_departure = time
        self.left = float(waiting.sum())
        """By the last departure."""
        self.wait_s = 0.0
        """Up to the last departure."""
        self.open_wait_s = 0.0
        """Since then: end wait, unless another train departs."""
        self._rate = profile.rate(time)

    def advance(self, time: float) -> None:
        while (corner := self.profile.next_corner()) <= time:
            self._fill(corner)
            self.waiting += self.profile.pass_corner()
            self._rate = self.profile.rate(corner)
        self._fill(time)

    def _fill(self, time: float) -> None:
        elapsed = time - self.time
        self.time = time
        arriving = self._rate * elapsed
        self.open_wait_s += float(self.waiting.sum() + arriving.sum() / 2) * elapsed
        self.waiting += arriving

    def give_up(self, patience_s: float) -> Floats:
        """No more stay than have come within their patience. Returns the others, who leave."""
        overdue = self.waiting - self.profile.arrivals(self.time - patience_s, self.time)
        overdue[overdue <= NOBODY] = 0.0
        self.waiting -= overdue
        return overdue

    def depart(self, boarding: Floats) -> None:
        self.waiting -= boarding
        self.wait_s += self.open_wait_s
        self.open_wait_s = 0.0
        self.last_departure = self.time
        self.left = float(self.waiting.sum())


class TrainLoad:
    def __init__(self, on_board: Floats, time: float) -> None:
        self.on_board = on_board
        self.time = time
        self.ride_s = 0.0

    def advance(self, time: float) -> None:
        self.ride_s += float(self.on_board.sum()) * (time - self.time)
        self.time = time
