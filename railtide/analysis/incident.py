"""What goes wrong on every day of a stress test: a train that is held, or a section that is blocked."""

from dataclasses import dataclass

from railtide.sim.data.ranges import OPTIONS
from railtide.sim.errors import InputError


@dataclass(frozen=True)
class Incident:
    """Hold a trip at a station, given by id or name, for `seconds` after it could have left."""

    trip: str
    station: str
    seconds: float

    def __post_init__(self) -> None:
        if self.seconds not in (allowed := OPTIONS["--hold"]):
            raise InputError(f'--hold: trip "{self.trip}" cannot be held for {self.seconds!r} s. Give {allowed}.')


@dataclass(frozen=True)
class Blockage:
    """No train may enter the section between two stations, given by id or name, from `start` until `end`.

    Those are clock times, or seconds of the service day. With `one_way`, only trains towards `to_station` are stopped.
    """

    from_station: str
    to_station: str
    start: str | float
    end: str | float
    one_way: bool = False
