"""What can be tuned in a retiming. `benchmarks/heuristics.py` shows what each heuristic earns.

Forces are in *usual loads*: one usual load is what a second costs the passengers of an average train.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Stage(NamedTuple):
    """Up to so many steps, with the model's corners rounded over `smoothing_s`."""

    smoothing_s: float
    steps: int
    spread_s: float = math.inf
    """With a supply: braking trains are timed to starting ones as if each were early or late by about so much."""


@dataclass(frozen=True)
class RetimingParameters:
    # The descent
    stages: tuple[Stage, ...] = (Stage(20.0, 5), Stage(6.0, 7), Stage(2.0, 8))
    """A descent from a timetable that has been optimized for a nearby aim leaves out the first."""
    supply_stages: tuple[Stage, ...] = (Stage(6.0, 8, 12.0), Stage(2.0, 12, 6.0), Stage(2.0, 12, 3.0))
    """These follow where energy is that supplied. Trains that are timed to each other earlier would hardly move."""
    least_gain: float = 2e-5
    """A stage ends early when two steps in a row change the objective by less than this share."""
    evaluations: int = 160
    """Of its program, in each step."""
    stride_s: float = 40.0
    """The most that a variable moves in a step."""
    reach_s: float = 20.0
    """How far a train's own load would move its run or dwell in one step, if nothing resisted."""
    damping: float = 0.3
    """Curvature that is added in place of what the program leaves out, at first. A headway's own is about 1."""
    damping_range: tuple[float, float] = (0.03, 300.0)
    transfer_reach_s: float = 90.0
    """A change of train that is this near to being just made is part of the program."""
    first_price: float = 0.2
    """The share of passenger time that the same share of energy is worth, until the promise has set it."""
    price_range: tuple[float, float] = (1e-3, 1e3)

    # The limits between trips
    near_s: float = 80.0
    """A limit with more room than this is left out of a step."""
    slip_s: float = 1.5
    """How far a usual load may push a limit before its multiplier has grown."""
    stiffness: float = 10.0
    """A limit is also at least so many times as stiff as everything else that resists its move."""
    stiffest: float = 30.0
    """How many times stiffer a limit that stays broken may get."""
    even_force: float = 0.2
    """The greatest force that keeps a headway even. It grows while too many are uneven."""

    # The exceptions to the profiles
    pull: float = 0.5
    """The force that draws an exception back to its profile. It grows while there are too many."""
    far_s: float = 15.0
    """At this distance from the profile, the pull is halved. It matters on irregular days, such as New York's."""
    exceptions_share: float = 0.85
    """Of the exceptions that the rule allows, the share that the descent may use. The repair may need the rest."""
    crowd_exceptions: bool = True
    """Whether a train whose crowd would lengthen its whole period's dwell may get a dwell of its own."""
    idle_s: float = 20.0
    """The most that a dwell grows without need. Holding an empty train costs nothing, so nothing else would stop it."""

    # Rounding
    parts: tuple[float, ...] = (0.6, 0.93, 1.0)
    """The shares of the profiles that are in whole steps after each round."""
    settling_steps: int = 5
    """The most steps in which the trips then settle inside the limits."""
    spreadings: int = 3
    """The most times that the last holds are spread along their trips, where they make too many exceptions."""
    reserve: float = 1e-4
    """The share of the promised figure, and of the train-hours, that is kept in hand for each second of the step."""
    hurried_reserve: float = 6e-4
    """What is added to that when there is no time to round again."""
    attempts: int = 6
    """The most timetables that a descent rounds. Each keeps more in hand of what the one before has missed."""

    # Further starts
    shifts_s: tuple[float, ...] = (0.0, 15.0, 40.0)
    """Each start shifts all trips at random, with one of these as the standard deviation."""
    patience: int = 8
    """So many starts in a row without a gain end a search whose budget is in time."""
    window: int = 4
    """Starts under way at once, in a search whose result must not depend on the workers."""
