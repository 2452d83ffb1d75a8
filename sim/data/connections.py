"""What the operator promises between two named trips: timed transfers, linked trips and coupled portions."""

from dataclasses import dataclass
from typing import Literal

ConnectionKind = Literal["timed", "stay_seated", "must_alight", "coupled"]


@dataclass(frozen=True)
class Connection:
    """A tie between two trips, named by id. It is void in a timetable that lacks either trip or the calls it names.

    - `timed`: `to_trip` waits at `station` for the passengers of `from_trip`. `to_station` is where it waits, if that
      is another station.
    - `stay_seated`: the train of `from_trip` runs on as `to_trip`, and passengers stay on board. It needs no station.
    - `must_alight`: the same, but everyone must leave the train.
    - `coupled`: the two trips run as one train from `station` to `to_station`.
    """

    from_trip: str
    to_trip: str
    kind: ConnectionKind = "timed"
    station: int | None = None
    to_station: int | None = None
