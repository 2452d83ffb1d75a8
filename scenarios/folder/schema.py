"""Each table's columns. They drive reading, writing, messages and the reference page."""

from dataclasses import dataclass
from typing import Literal

from railtide.sim.data.ranges import (
    CAPACITY,
    DAY_S,
    DURATION,
    EMISSION,
    LONGEST,
    PASSENGERS,
    PRICE,
    SHARE,
    SOURCE_OHM,
    TIME,
    Range,
)

SOURCE_FOLDER = "source"


@dataclass(frozen=True)
class Field:
    name: str
    kind: Literal["text", "number", "time", "1 or 0"]
    meaning: str
    default: str | None = None
    """What a blank cell stands for, in words. `None` makes the column required."""
    unit: str = ""
    range: Range = TIME
    usual: float = 1.0
    """The largest likely size of a fraction."""
    since: int = 1
    """The format that added it."""


@dataclass(frozen=True)
class Schema:
    name: str
    fields: tuple[Field, ...]
    since: int = 1
    """The format that added it."""

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def required(self) -> list[str]:
        return [field.name for field in self.fields if field.default is None]

    @property
    def optional(self) -> list[str]:
        return [field.name for field in self.fields if field.default is not None]

    def __getitem__(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]


def _seconds(name: str, meaning: str, default: str, unlimited: bool = False) -> Field:
    return Field(name, "number", meaning, default, "s", LONGEST if unlimited else DURATION)


_LENGTH = Range(0, 2.1e7)
_DESTINATION = Field("destination", "text", "The station that they travel to")
_PASSENGERS = Field("passengers", "number", "How many; fractions are kept", unit="passengers", range=PASSENGERS)

STATIONS = Schema(
    "stations",
    (
        Field("station", "text", "The station's id"),
        Field("name", "text", "Its name in reports", "the id"),
        Field("lat", "number", "Latitude", "none", "degrees", Range(-90, 90)),
        Field("lon", "number", "Longitude", "none", "degrees", Range(-180, 180)),
        Field(
            "turning_trains",
            "number",
            "Most vehicles that may stand here between trips; 0 forbids turning",
            "what the timetable shows",
            range=Range(0, 1000, whole=True),
            since=2,
        ),
        Field("depot", "1 or 0", "Vehicles may enter and leave service here", "as in the timetable", since=2),
        Field(
            "stabling_trains",
            "number",
            "Trains that can stay here for the night, in a depot or in sidings",
            "any number at a depot",
            range=Range(0, 1000, whole=True),
            since=3,
        ),
    ),
)
PLATFORMS = Schema(
    "platforms",
    (
        Field("platform", "text", "The platform's id"),
        Field("station", "text", "Its station"),
        Field("terminus", "1 or 0", "A terminus has no dwell limits, and nobody rides through it", "0"),
        Field(
            "tracks",
            "number",
            "Most trains present at once",
            "1; unlimited at a terminus",
            range=Range(1, 100_000, whole=True),
        ),
        _seconds(
            "min_headway_s",
            "With one track, from a departure to the next arrival; else between departures",
            "limits.min_headway_s",
        ),
        _seconds("arrival_headway_s", "Between arrivals, with several tracks or at a terminus", "min_headway_s"),
        _seconds("min_dwell_s", "Dwell floor", "dwell.min_s"),
        _seconds("max_dwell_s", "Longest dwell", "dwell.max_s", unlimited=True),
        _seconds("turnaround_s", "For a vehicle whose next trip begins here", "limits.turnaround_s"),
        _seconds("walk_in_s", "From the entrance to the platform", "walks.in_s"),
        _seconds("walk_out_s", "From the platform to the exit", "walks.out_s"),
        Field("room", "number", "Passengers who can wait here", "not stated", "passengers", PASSENGERS, since=3),
    ),
)
LINES = Schema(
    "lines",
    (
        Field("line", "text", "The line's id"),
        Field("station", "text", "One of its stations"),
        Field("platform", "text", "The line's platform there", "the station's only one, else LINE:STATION"),
        Field("name", "text", "The line's name in reports, on any of its rows", "the id"),
        Field(
            "sequence",
            "number",
            "The station's place along the line",
            "the order of the rows",
            range=Range(-1e9, 1e9),
            since=2,
        ),
        Field("bus", "1 or 0", "1 on any of its rows makes it a bus, which needs platforms of its own", "0", since=3),
    ),
)
SEGMENTS = Schema(
    "segments",
    (
        Field("from", "text", "The platform or station where the run begins"),
        Field("to", "text", "The platform or station where it ends"),
        Field(
            "distance_m",
            "number",
            "Length of the track",
            "the straight line between the stations",
            "m",
            _LENGTH,
        ),
        _seconds("min_run_s", "Fastest run from stop to stop", "the fastest that the train can"),
        _seconds("max_run_s", "Slowest run", "the fastest times limits.max_run_factor", unlimited=True),
        Field("gradient", "number", "Rise per metre of track; 0.01 is 1%", "0", "fraction", Range(-1, 1), usual=0.1),
    ),
)
TRACK = Schema(
    "track",
    (
        Field("from", "text", "The platform or station where the segment begins"),
        Field("to", "text", "The platform or station where it ends"),
        Field("position_m", "number", "The row holds from this far past `from` until the next row", None, "m", _LENGTH),
        Field("speed_limit_m_s", "number", "The speed limit", "none", "m/s", Range(0.1, 200, unlimited=True)),
        Field("gradient", "number", "Rise per metre of track", "the segment's", "fraction", Range(-1, 1), usual=0.1),
    ),
    since=3,
)
SUBSTATIONS = Schema(
    "substations",
    (
        Field("station", "text", "The station at or after which it stands"),
        Field("towards", "text", "The next station on the track that it feeds", "it feeds every line at the station"),
        Field("position_m", "number", "How far from the station it stands on that track", "0", "m", _LENGTH),
        Field("name", "text", "Its name in reports", "the station's"),
        Field("source_ohm", "number", "Its inner resistance", "supply.source_ohm", "ohm", SOURCE_OHM),
    ),
    since=3,
)
TARIFF = Schema(
    "tariff",
    (
        Field("start", "time", "The clock time from which the row holds, on every day"),
        Field("end", "time", "Until when; an earlier time than start is on the next day"),
        Field("per_kwh", "number", "The price of energy supplied", "prices.per_kwh", range=PRICE),
        Field("co2_kg_per_kwh", "number", "What is emitted for it", "prices.co2_kg_per_kwh", range=EMISSION),
    ),
    since=3,
)
TRANSFERS = Schema(
    "transfers",
    (
        Field("from", "text", "The platform or station where the walk begins"),
        Field("to", "text", "The platform or station where it ends"),
        _seconds("walk_s", "Until the first passenger gets there", "walks.transfer_s"),
        _seconds("duration_s", "From the first to the last passenger", "walks.transfer_duration_s"),
        Field("allowed", "1 or 0", "0 forbids the change", "1"),
        Field("from_line", "text", "The row holds only for changes from this line", "any line", since=2),
        Field("to_line", "text", "The row holds only for changes to this line", "any line", since=2),
    ),
)
CONNECTIONS = Schema(
    "connections",
    (
        Field("from_trip", "text", "The trip that passengers come with"),
        Field("to_trip", "text", "The trip that they go on with"),
        Field("kind", "text", "timed, stay_seated, must_alight or coupled", "timed"),
        Field("station", "text", "Where a timed transfer is made, or coupled running begins", "none"),
        Field("to_station", "text", "Where to_trip waits, if elsewhere, or coupled running ends", "none"),
    ),
    since=2,
)
TIMETABLE = Schema(
    "timetable",
    (
        Field("trip", "text", "The trip's id"),
        Field("line", "text", "Its line"),
        Field("station", "text", "The station of this call"),
        Field("arrival", "time", "When the train arrives; a blank takes the departure"),
        Field("departure", "time", "When it leaves; a blank takes the arrival"),
        Field("stops", "1 or 0", "0 if the train passes", "1"),
        Field("platform", "text", "The platform of this call", "the line's platform there"),
        Field("vehicle", "text", "Trips with one vehicle run one after another", "a vehicle of its own"),
        Field("capacity", "number", "Room in this trip's train", "train.capacity", "passengers", CAPACITY),
        Field("pickup", "1 or 0", "0 if nobody may board", "1"),
        Field("drop_off", "1 or 0", "0 if nobody may alight", "1"),
        Field("fixed_until", "time", "The trip's times up to and including this one may not be changed", "none"),
    ),
)
_VISIT = Range(1, 100, whole=True)
_AS_PUBLISHED = "none; without the column, as most published trips with these stops"
PUBLISHED = Schema("published", TIMETABLE.fields, since=3)
SERVICE = Schema(
    "service",
    (
        Field("line", "text", "The line"),
        Field("from", "text", "The station where the trips begin; a blank takes the line's first"),
        Field("to", "text", "The station where they end; a blank takes the line's last"),
        Field("start", "time", "When the first leaves"),
        Field("end", "time", "The last leaves before this"),
        Field("headway_s", "number", "Between their departures", unit="s", range=Range(1, DAY_S)),
        Field("passes", "text", "Stations at which they do not stop, with | between them", "none"),
        Field("capacity", "number", "Room in their trains", "train.capacity", "passengers", CAPACITY),
        Field(
            "offset_s",
            "number",
            "They leave this much later, and are not moved to make room",
            "moved where trains would clash",
            "s",
            Range(-DAY_S, DAY_S),
        ),
        Field("from_visit", "number", "Which of the line's visits to `from` they begin at", "1", range=_VISIT, since=3),
        Field("to_visit", "number", "Which visit to `to` after that they end at", "the last", range=_VISIT, since=3),
        Field("no_pickup", "text", "Stations at which they take nobody on, as in `passes`", _AS_PUBLISHED, since=3),
        Field("no_drop_off", "text", "Stations at which they set nobody down", _AS_PUBLISHED, since=3),
    ),
    since=2,
)
DEMAND = Schema(
    "demand",
    (
        Field("origin", "text", "The station where passengers enter"),
        Field("destination", "text", "The station where they leave", "spread by alighting.csv"),
        Field("start", "time", "When they begin to enter, at an even rate"),
        Field("end", "time", "When they cease to"),
        Field(
            "passengers", "number", "How many enter from start to end", "given by rate_per_s", "passengers", PASSENGERS
        ),
        Field("rate_per_s", "number", "The same as a rate", "given by passengers", "passengers/s", Range(0, 1e6)),
        Field("line", "text", "Without a destination, the line that they board", "the only one in alighting.csv"),
    ),
)
CROWDS = Schema(
    "crowds",
    (
        Field("origin", "text", "The station where they enter", "where the destination's usual passengers enter"),
        Field("destination", "text", "The station where they leave", "where the origin's usual passengers go"),
        Field("start", "time", "When they begin to enter, at an even rate"),
        Field("end", "time", "When they cease to"),
        _PASSENGERS,
    ),
    since=3,
)
CLOSURES = Schema(
    "closures",
    (
        Field("from", "text", "The station at one end of the section, or the station that is shut"),
        Field("to", "text", "The station at the other end; a blank shuts the first station itself"),
        Field("start", "time", "From when", "the start of the day"),
        Field("end", "time", "Until when", "the end of the day"),
        Field("one_way", "1 or 0", "1 shuts only the direction from the first station to the second", "0"),
        Field("bus_capacity", "number", "Room in a replacement bus", "no bus", "passengers", Range(5, 1000)),
        Field("bus_run_s", "number", "Its time between the two stations", "at 18 km/h", "s", Range(1, DAY_S)),
        _seconds("bus_change_s", "The walk between a train and the bus", "180"),
        Field("bus_headway_s", "number", "Between buses", "as many as passengers need", "s", Range(5, DAY_S)),
    ),
    since=3,
)
ALIGHTING = Schema(
    "alighting",
    (
        Field("line", "text", "The line"),
        Field("station", "text", "One of its stations"),
        Field("share", "number", "The share of those on board who leave there", unit="fraction", range=SHARE),
    ),
)
SPLITS = Schema(
    "splits",
    (
        Field("station", "text", "Where passengers enter or arrive"),
        _DESTINATION,
        Field("platform", "text", "A platform of the station"),
        Field("share", "number", "The share of them who take it", unit="fraction", range=SHARE),
        Field("start", "time", "From when", "always"),
        Field("end", "time", "Until when", "for ever"),
    ),
)
WAITING = Schema("initial_waiting", (Field("platform", "text", "Where they wait"), _DESTINATION, _PASSENGERS))
ON_BOARD = Schema("initial_on_board", (Field("trip", "text", "The trip that they ride"), _DESTINATION, _PASSENGERS))
WALKING = Schema(
    "initial_walking",
    (
        Field("platform", "text", "The platform that they walk to, or from on their way out"),
        _DESTINATION,
        _PASSENGERS,
        Field("start", "time", "When the first gets there"),
        Field("end", "time", "When the last does"),
        Field("purpose", "text", "transfer, in or out", "transfer"),
    ),
)
_LOST = Range(-DAY_S, DAY_S)
DISTURBANCES = Schema(
    "disturbances",
    (
        Field("kind", "text", "Where the time is lost: run, dwell, turnaround or dispatch"),
        Field("from", "text", "The platform that the trains are at or leave", "every platform"),
        Field("to", "text", "The platform at which they call next", "any"),
        Field("start", "time", "The row holds for trains that are due to leave from then", "always"),
        Field("end", "time", "Until then", "for ever"),
        Field("least_s", "number", "The least time that is lost; negative where time is gained", "0", "s", _LOST),
        Field("mean_s", "number", "The mean time that is lost", unit="s", range=_LOST),
        _seconds("spread_s", "Its standard deviation", "twice what the mean is above the least"),
    ),
    since=3,
)
SCHEMAS = (
    STATIONS,
    TIMETABLE,
    SERVICE,
    PUBLISHED,
    DEMAND,
    LINES,
    PLATFORMS,
    SEGMENTS,
    TRACK,
    SUBSTATIONS,
    TARIFF,
    TRANSFERS,
    CONNECTIONS,
    CLOSURES,
    CROWDS,
    ALIGHTING,
    SPLITS,
    WAITING,
    ON_BOARD,
    WALKING,
    DISTURBANCES,
)
