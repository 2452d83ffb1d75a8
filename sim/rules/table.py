"""The table of rules, which the checker, the repair, the searches, the report and the docs all read.

A *runnable* timetable keeps the limits. An *operable* one also keeps the rules that are measured against the published
timetable. What a search merely prefers, such as short dwells, is no rule and is not listed here.
"""

from enum import IntEnum, auto
from typing import Literal, NamedTuple

TOLERANCE_S = 0.01
"""A rule is broken only if it is missed by more than this."""

FIRST_LATER_S = 120.0
LAST_EARLIER_S = 60.0
LAST_LATER_S = 300.0
USUAL_SHIFT_S = 600.0

ALIKE_S = 0.5
"""Two runs or dwells are alike if they differ by no more than this."""
LEAST_UNLIKE = 0.08
EVEN_S = 30.0
"""A headway is even if it is within this of the one before."""
MORE_UNEVEN = 0.03
LONG_DWELL_S = 90.0
MORE_LONG_DWELLS = 0.005

MOST_PUNCTUAL = 0.99
"""The last percent would take more recovery time than any operator gives."""
PUNCTUALITY_TOLERANCE = 0.003
"""About the sampling error of the days by which punctuality is judged. A search does not count on it."""


class Kind(IntEnum):
    """A number for each rule, so that arrays can say which rule a row belongs to."""

    MIN_DWELL = 0
    MAX_DWELL = auto()
    MIN_RUN = auto()
    MAX_RUN = auto()
    MIN_HEADWAY = auto()
    MAX_HEADWAY = auto()
    TURNAROUND = auto()
    CAPACITY = auto()
    HORIZON = auto()
    FIXED_TIME = auto()
    ORDER = auto()
    GAP = auto()
    FIRST_TRIP = auto()
    LAST_TRIP = auto()
    FIRST_TRAIN = auto()
    LAST_TRAIN = auto()
    LAST_CONNECTION = auto()
    SHIFT = auto()
    CONNECTION = auto()
    COUPLING = auto()
    EMPTY_RUN = auto()
    CLOSURE = auto()
    TIME_STEP = auto()
    PROFILE = auto()
    EVEN_HEADWAY = auto()
    LONG_DWELL = auto()
    FLEET = auto()
    PUNCTUALITY = auto()

    @property
    def key(self) -> str:
        """Its name in results, as in `Violation.kind`."""
        return self.name.lower()

    @property
    def rule(self) -> "Rule":
        return RULES[self.key]


class Rule(NamedTuple):
    kind: Kind
    name: str
    """With the setting or table that states it."""
    breach: str
    """What is wrong where it is broken."""
    statement: str
    """For the docs."""
    operable: bool = False
    """A timetable that breaks it can still be run."""
    bound: Literal["least", "most", "count", "percent"] = "least"
    """It bounds the seconds between two times from below or from above, or else a figure of the whole day."""
    margin: Literal["headway_s", "dwell_s", "turnaround_s"] | None = None
    """The field of `Margins` that a search keeps in hand above it."""


_LIMITS = (
    Rule(
        Kind.MIN_DWELL,
        "dwell floor (dwell.min_s)",
        "dwell too short",
        "A dwell is at least the floor, and what its passengers need",
        margin="dwell_s",
    ),
    Rule(
        Kind.MAX_DWELL,
        "longest dwell (dwell.max_s)",
        "dwell too long",
        "A dwell is at most the longest. There is none where a train passes",
        bound="most",
    ),
    Rule(
        Kind.MIN_RUN,
        "minimum running time (segments: min_run_s)",
        "run too fast",
        "A run takes at least the segment's minimum, which is shorter beside a station that is passed",
    ),
    Rule(
        Kind.MAX_RUN,
        "maximum running time (segments: max_run_s)",
        "run too slow",
        "A run takes at most the segment's maximum",
        bound="most",
    ),
    Rule(
        Kind.MIN_HEADWAY,
        "minimum headway (limits.min_headway_s)",
        "headway too short",
        "On one track, the minimum headway passes from a departure to the next arrival. On several tracks and at a "
        "terminus, it holds among the departures and among the arrivals",
        margin="headway_s",
    ),
    Rule(
        Kind.MAX_HEADWAY,
        "maximum headway (limits.max_headway_s)",
        "headway too long",
        "At most the maximum headway passes between departures, and between arrivals at a terminus",
        bound="most",
    ),
    Rule(
        Kind.TURNAROUND,
        "turnaround (limits.turnaround_s)",
        "turnaround too short",
        "The turnaround passes from a vehicle's last arrival to its next trip's departure",
        margin="turnaround_s",
    ),
    Rule(
        Kind.EMPTY_RUN,
        "empty run between a vehicle's trips (timetable: vehicle)",
        "vehicle cannot reach its next trip",
        "A vehicle that begins its next trip elsewhere also has the time to get there",
    ),
    Rule(Kind.CAPACITY, "tracks (platforms: tracks)", "no free track", "A platform holds no more trains than tracks"),
    Rule(
        Kind.CONNECTION,
        "promised connection (connections.csv)",
        "promised connection missed",
        "Timed transfers and linked trips are made",
    ),
    Rule(
        Kind.COUPLING, "coupled portions (connections.csv)", "coupled portions apart", "Coupled portions stay together"
    ),
    Rule(
        Kind.CLOSURE,
        "closure (closures.csv)",
        "train in a closure",
        "While it is shut, no train runs in a section, or opens its doors at a station",
    ),
    Rule(Kind.HORIZON, "horizon", "outside the horizon", "Times stay inside the horizon"),
    Rule(Kind.FIXED_TIME, "fixed times", "fixed time changed", "The past, and times declared fixed, do not move"),
    Rule(
        Kind.ORDER,
        "order of trains",
        "order of trains changed",
        "With `limits.keep_published`, trains use each platform in the published order",
    ),
    Rule(
        Kind.GAP,
        "longest gap (limits.max_gap_s)",
        "gap longer than allowed",
        "With `limits.keep_published`, no gap grows past the larger of `limits.max_gap_s` and the published gap",
        bound="most",
    ),
    Rule(
        Kind.FIRST_TRIP,
        "published first trip (limits.keep_published)",
        "first trip later than published",
        "With `limits.keep_published`, each line's published first trip sets out no later",
    ),
    Rule(
        Kind.LAST_TRIP,
        "published last trip (limits.keep_published)",
        "last trip earlier than published",
        "With `limits.keep_published`, each line's published last trip sets out no earlier",
    ),
    Rule(
        Kind.SHIFT,
        "largest shift (operable.max_shift_s)",
        "departure moved too far",
        f"A search moves no departure by more than `operable.max_shift_s`, which is {USUAL_SHIFT_S:g} s for an "
        "operable timetable unless it is stated. If the published timetable's own conflicts need more, it is "
        "counted from the baseline. `simulate` does not check this",
    ),
)

_OPERABLE = (
    Rule(
        Kind.TIME_STEP,
        "time step (operable.step_s)",
        "times off the time step",
        "Every time is a multiple of `operable.step_s`, or every departure if `operable.step_on` says so",
        bound="count",
    ),
    Rule(
        Kind.PROFILE,
        "runs and dwells by period (operable.enabled)",
        "too many runs or dwells unlike the train ahead's",
        "The share of departures whose run or dwell is unlike the train ahead's is at most the published share, or "
        f"{LEAST_UNLIKE:.0%} if that is more",
        bound="count",
    ),
    Rule(
        Kind.EVEN_HEADWAY,
        "even headways (operable.enabled)",
        "too many uneven headways",
        f"The share of headways over {EVEN_S:g} s from the one before is at most the published share plus "
        f"{100 * MORE_UNEVEN:g} points",
        bound="count",
    ),
    Rule(
        Kind.LONG_DWELL,
        "long dwells (operable.enabled)",
        "too many long dwells",
        f"The share of dwells of {LONG_DWELL_S:g} s or more on the way is at most the published share plus "
        f"{100 * MORE_LONG_DWELLS:g} points",
        bound="count",
    ),
    Rule(
        Kind.FIRST_TRAIN,
        "first train at a station (operable.enabled)",
        "first train too late",
        f"At each station of each line, the first train leaves at most {FIRST_LATER_S:g} s later than published",
    ),
    Rule(
        Kind.LAST_TRAIN,
        "last train at a station (operable.enabled)",
        "last train too early or too late",
        f"At each station of each line, the last train leaves at most {LAST_EARLIER_S:g} s earlier than published, or "
        f"{LAST_LATER_S:g} s later unless `operable.last_train_later_s` says otherwise",
    ),
    Rule(
        Kind.LAST_CONNECTION,
        "last connection (operable.enabled)",
        "last connection missed",
        "A line's last departure can still be reached from the latest train of each other line that reached it",
    ),
    Rule(
        Kind.FLEET,
        "fleet (operable.max_vehicles)",
        "more vehicles than published",
        "There are no more vehicles than published, or than `operable.max_vehicles`",
        bound="count",
    ),
    Rule(
        Kind.PUNCTUALITY,
        "punctuality (operable.enabled)",
        "less punctual on a bad day",
        f"Under `stress`, as many stops are on time as in the published timetable, or {MOST_PUNCTUAL:.0%} if that is "
        f"less. A shortfall of up to {100 * PUNCTUALITY_TOLERANCE:g} points is sampling error, and is not listed",
        bound="percent",
    ),
)

RULES = {rule.kind.key: rule for rule in (*_LIMITS, *(rule._replace(operable=True) for rule in _OPERABLE))}
"""By `Violation.kind`."""
SHARES = tuple(kind.key for kind in (Kind.TIME_STEP, Kind.PROFILE, Kind.EVEN_HEADWAY, Kind.LONG_DWELL))
"""The rules that `Shares` measures, in the order of its fields."""
