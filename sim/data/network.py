"""The network: stations, platforms, lines, track and walkways.

Records refer to each other by position in the scenario's tuples. `None` means that the scenario's setting applies.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Station:
    id: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    turning_trains: int | None = None
    """The most vehicles that may stand here between trips, 0 to forbid turning. `None` takes the own timetable's."""
    depot: bool | None = None
    """Vehicles may enter and leave service here. `None` allows what the own timetable does."""
    stabling_trains: int | None = None
    """How many trains can stay here for the night."""

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class Platform:
    """Where trains of one or more lines call, and where their passengers form one queue.

    With one track, the headway runs from a departure to the next arrival. With more, and at a terminus, it holds among
    the departures and among the arrivals, and `tracks` limits the trains present. A terminus has no dwell limits, has
    unlimited tracks unless stated, and nobody rides through it.
    """

    id: str
    station: int
    terminus: bool = False
    tracks: int | None = None
    min_headway_s: float | None = None
    arrival_headway_s: float | None = None
    """Among arrivals, with several tracks or at a terminus. `None` takes the minimum headway."""
    min_dwell_s: float | None = None
    max_dwell_s: float | None = None
    turnaround_s: float | None = None
    """For a vehicle whose next trip begins here."""
    walk_in_s: float | None = None
    walk_out_s: float | None = None
    room: float | None = None
    """For waiting passengers. Queues are shown against it, but it turns nobody away."""


@dataclass(frozen=True)
class Line:
    """One direction of service. Its trips call at some of `platforms`, in this order. A loop ends where it begins."""

    id: str
    platforms: tuple[int, ...]
    name: str = ""
    bus: bool = False
    """Its vehicles are no part of the trains' fleet, hours, kilometres or energy."""

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class TrackSection:
    """What holds from this far along a segment until its next section."""

    position_m: float
    speed_limit_m_s: float | None = None
    gradient: float | None = None
    """`None` takes the segment's."""


@dataclass(frozen=True)
class Segment:
    """Track between two successive calls. Its running times are those of a train that stops at both ends."""

    from_platform: int
    to_platform: int
    distance_m: float
    min_run_s: float | None = None
    """`None` takes the fastest run at the train's top speed."""
    max_run_s: float | None = None
    gradient: float = 0.0
    """Rise per metre of track."""
    track: tuple[TrackSection, ...] = ()
    """In rising order. Only a train with `power_w` heeds them."""


@dataclass(frozen=True)
class Transfer:
    """A walkway that differs from the default, is forbidden, or joins two stations.

    By default every two platforms of a station are joined, and a change on one platform takes no time. A rule that
    names a line holds only for changes from or to that line. One that names both lines overrides one that names
    `from_line`, then one that names `to_line`, then one that names none.
    """

    from_platform: int
    to_platform: int
    walk_s: float | None = None
    duration_s: float | None = None
    allowed: bool = True
    from_line: int | None = None
    to_line: int | None = None
