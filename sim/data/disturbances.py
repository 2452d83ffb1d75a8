"""The time that trains lose at one place, as it was observed or is assumed."""

import math
from dataclasses import dataclass

KINDS = ("run", "dwell", "turnaround", "dispatch")


@dataclass(frozen=True)
class Disturbance:
    """The seconds that are lost by the trains that are due to leave a platform from `start` to `end`.

    They count from the fastest run, the needed dwell, the least turnaround, or a trip's time of departure. Time that is
    gained is negative.
    """

    kind: str
    from_platform: int | None
    """`None` stands for every platform."""
    to_platform: int | None
    """Where those trains call next, or `None` for anywhere."""
    least_s: float
    mean_s: float
    spread_s: float
    """The standard deviation."""
    start: float = -math.inf
    end: float = math.inf
