"""A train that is held on every day of a stress test."""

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
