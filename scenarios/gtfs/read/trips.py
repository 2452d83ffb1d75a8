"""A trip as the feed publishes it."""

from dataclasses import dataclass
from typing import NamedTuple

from railtide.scenarios.gtfs.read.feed import Row
from railtide.scenarios.gtfs.read.routes import FeedRoute
from railtide.scenarios.gtfs.read.stops import Stop

EXPORT_MARK = b"Written by railtide"
"""The comment of an exported zip file, whose times are exact and whose dwells are real even where they are zero."""
DEPARTURE_MARK = "@"
"""Joins a frequency template's id and a departure into a trip's id."""
DAY_BEFORE_MARK = "@previous-day"
"""Ends the id, and the block, of a trip that the day before runs after midnight."""
VEHICLE_COLUMN = "railtide_vehicle"
"""In trips.txt of an export: the vehicle, where its day had to be written as several blocks."""
OFFSET_COLUMNS = ("railtide_arrival_s", "railtide_departure_s")
"""In stop_times.txt of an export: the seconds from the published times to railtide's own."""


class StopTime(NamedTuple):
    sequence: float
    row: int
    stop: Stop
    arrival: float
    departure: float
    pickup: bool
    drop_off: bool
    travelled: float
    """shape_dist_traveled, in the feed's unit. Like the times, it is NaN where blank."""
    filled: bool = False
    """The feed leaves its times blank."""
    exact: bool = False
    """railtide wrote its times, so they are neither rounded nor without a dwell."""


@dataclass(frozen=True, eq=False)
class FeedTrip:
    id: str
    route: FeedRoute
    block: str
    row: Row
    stop_times: list[StopTime]
    shift_s: float = 0.0
    """Added to the stop times, which the trips of one frequency template share."""
    day_before: bool = False
    """It belongs to the service of the day before, and runs after midnight."""

    @property
    def leaves(self) -> float:
        return self.stop_times[0].departure + self.shift_s

    @property
    def arrives(self) -> float:
        return self.stop_times[-1].arrival + self.shift_s

    @property
    def by_frequency(self) -> bool:
        return self.id.removesuffix(DAY_BEFORE_MARK * self.day_before) != self.row["trip_id"]
