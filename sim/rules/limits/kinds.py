"""The kinds of limit, and their names in messages."""

from enum import IntEnum


class Kind(IntEnum):
    MIN_DWELL = 0
    MAX_DWELL = 1
    MIN_RUN = 2
    MAX_RUN = 3
    MIN_HEADWAY = 4
    MAX_HEADWAY = 5
    TURNAROUND = 6
    CAPACITY = 7
    HORIZON = 8
    FIXED_TIME = 9
    ORDER = 10
    GAP = 11
    FIRST_TRIP = 12
    LAST_TRIP = 13
    FIRST_TRAIN = 14
    LAST_TRAIN = 15
    LAST_CONNECTION = 16
    SHIFT = 17
    CONNECTION = 18
    COUPLING = 19
    EMPTY_RUN = 20


UPPER_BOUNDS = {Kind.MAX_DWELL, Kind.MAX_RUN, Kind.MAX_HEADWAY, Kind.GAP}
TITLES = {
    "min_dwell": "dwell too short",
    "max_dwell": "dwell too long",
    "min_run": "run too fast",
    "max_run": "run too slow",
    "min_headway": "headway too short",
    "max_headway": "headway too long",
    "turnaround": "turnaround too short",
    "capacity": "no free track",
    "horizon": "outside the horizon",
    "fixed_time": "fixed time changed",
    "order": "order of trains changed",
    "gap": "gap longer than allowed",
    "first_trip": "first trip later than published",
    "last_trip": "last trip earlier than published",
    "first_train": "first train too late",
    "last_train": "last train too early or too late",
    "last_connection": "last connection missed",
    "shift": "departure moved too far",
    "connection": "promised connection missed",
    "coupling": "coupled portions apart",
    "empty_run": "vehicle cannot reach its next trip",
    "time_step": "times off the time step",
    "profile": "too many runs or dwells unlike the train ahead's",
    "even_headway": "too many uneven headways",
    "long_dwell": "too many long dwells",
    "fleet": "more vehicles than published",
}
"""By `Violation.kind`: what is wrong. The kinds that `Kind` lacks are not differences of two times."""
LIMIT_NAMES = {
    Kind.MIN_DWELL: "dwell floor (dwell.min_s)",
    Kind.MAX_DWELL: "longest dwell (dwell.max_s)",
    Kind.MIN_RUN: "minimum running time (segments: min_run_s)",
    Kind.MAX_RUN: "maximum running time (segments: max_run_s)",
    Kind.MIN_HEADWAY: "minimum headway (limits.min_headway_s)",
    Kind.MAX_HEADWAY: "maximum headway (limits.max_headway_s)",
    Kind.TURNAROUND: "turnaround (limits.turnaround_s)",
    Kind.CAPACITY: "tracks (platforms: tracks)",
    Kind.HORIZON: "horizon",
    Kind.FIXED_TIME: "fixed times",
    Kind.ORDER: "order of trains",
    Kind.GAP: "longest gap (limits.max_gap_s)",
    Kind.FIRST_TRIP: "published first trip (limits.keep_published)",
    Kind.LAST_TRIP: "published last trip (limits.keep_published)",
    Kind.FIRST_TRAIN: "first train at a station (operable.enabled)",
    Kind.LAST_TRAIN: "last train at a station (operable.enabled)",
    Kind.LAST_CONNECTION: "last connection (operable.enabled)",
    Kind.SHIFT: "largest shift (operable.max_shift_s)",
    Kind.CONNECTION: "promised connection (connections.csv)",
    Kind.COUPLING: "coupled portions (connections.csv)",
    Kind.EMPTY_RUN: "empty run between a vehicle's trips (timetable: vehicle)",
}
"""The limit, and the setting that states it."""
