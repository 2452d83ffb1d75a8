"""The source's stop times, kept once for all the trips that share them.

The table `stop_patterns` holds the distinct lists of rows of stop_times.txt, without their times. The table
`departures` gives each imported trip its list, and in one cell the times of its rows: `ARRIVAL/DEPARTURE` in seconds
after its first departure, parted by spaces.
"""

import itertools
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.export.records import Record, record_of
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError

_PER_TRIP = ("trip_id", "arrival_time", "departure_time")
_KEPT_APART = ("pattern", "call", "station", "platform")


class SourceStop(NamedTuple):
    """One row of stop_times.txt."""

    columns: Record
    times_s: tuple[float, float] | None
    """Arrival and departure, after the trip's first departure. `None` where both are blank."""

    @property
    def has_dwell(self) -> bool:
        return self.times_s is not None and self.times_s[0] < self.times_s[1]


class SourceCall(NamedTuple):
    """A call as it was imported. It has several `stops` where the feed lists successive ones in the same station."""

    station: str
    platform: str
    stops: list[SourceStop]


@dataclass(eq=False)
class FeedPattern:
    """The calls of all the imported trips that differ only in when they leave."""

    calls: list[SourceCall]

    @cached_property
    def has_dwells(self) -> bool:
        """Whether most calls on the way have one."""
        between = self.calls[1:-1]
        return 2 * sum(call.stops[0].has_dwell for call in between) > len(between)


class Departure(NamedTuple):
    """An imported trip. All that one frequency template gave have its `trip_id`."""

    trip_id: str
    line: str
    pattern: FeedPattern
    leaves: float
    """The first departure, as the feed gives it."""
    digest: str
    """Of the times that the import made of the feed's, by which export knows a trip that nobody has moved."""
    day_before: bool
    vehicle: str
    """The one that the import gave it. Blank in an older folder."""


def digest_of(timetable: Timetable, trip: int) -> str:
    calls = slice(timetable.first_call[trip], timetable.first_call[trip + 1])
    seconds = np.floor(np.concatenate([timetable.arrival[calls], timetable.departure[calls]]) + 0.5)
    return f"x{zlib.crc32(seconds.astype('<i8').tobytes()):08x}"


def pattern_tables(
    feed: Feed, scenario: Scenario, trips: Sequence[FeedTrip], stops: Mapping[str, Row]
) -> dict[str, list[Record]]:
    """The tables `departures` and `stop_patterns`. `trips` are those of the scenario's timetable, in its order."""
    columns, said, rows = _stop_times(feed, {trip.row["trip_id"] for trip in trips})
    station_of = [stops[stop]["parent_station"] or stop for stop in (cells["stop_id"] for cells in said)]
    timetable = scenario.timetable
    numbers: dict[tuple[tuple[int, int, int], ...], int] = {}
    departures = []
    for index, trip in enumerate(trips):
        platforms = timetable.platform[timetable.first_call[index] : timetable.first_call[index + 1]].tolist()
        listed = _by_call(rows[trip.row["trip_id"]], [call.row for call in trip.stop_times], station_of)
        leaves = next((row.times[1] for _, row in listed if row.times), 0.0)
        key = tuple((call, platforms[call], row.said) for call, row in listed)
        departures.append(
            {
                "trip": trip.id,
                "trip_id": trip.row["trip_id"],
                "line": scenario.lines[timetable.trips[index].line].id,
                "pattern": str(numbers.setdefault(key, len(numbers) + 1)),
                "leaves_s": f"{leaves + trip.shift_s:.0f}",
                "times_s": " ".join(_offsets(row, leaves) for _, row in listed),
                "digest": digest_of(timetable, index),
                "day_before": "1" * trip.day_before,
                "vehicle": timetable.trips[index].vehicle,
            }
        )
    patterns = [
        {
            "pattern": str(number),
            "call": str(call + 1),
            "station": scenario.stations[scenario.platforms[platform].station].id,
            "platform": scenario.platforms[platform].id,
            **{column: said[cells][column] for column in columns},
        }
        for key, number in numbers.items()
        for call, platform, cells in key
    ]
    return {"departures": departures, "stop_patterns": patterns}


class _Listed(NamedTuple):
    sequence: float
    number: int
    said: int
    """The position of the row's other cells, which many rows share."""
    times: tuple[float, float] | None


def _stop_times(feed: Feed, trips: set[str]) -> tuple[list[str], list[Record], dict[str, list[_Listed]]]:
    """The columns apart from trip and times, their distinct values, and each trip's rows in order."""
    said: list[Record] = []
    known: dict[tuple[str, ...], tuple[int, float]] = {}
    rows = defaultdict(list)
    others: list[int] = []
    for row in feed.rows("stop_times", "trip_id"):
        if (trip := row["trip_id"]) not in trips:
            continue
        others = others or [place for column, place in row.columns.items() if column not in _PER_TRIP]
        if (cells := tuple(row.cells[place] for place in others if place < len(row.cells))) not in known:
            known[cells] = len(said), row.value("stop_sequence")
            said.append(record_of(row, without=(*_PER_TRIP, *_KEPT_APART)))
        position, sequence = known[cells]
        rows[trip].append(_Listed(sequence, row.number, position, row.times()))
    return list(said[0]), said, {trip: sorted(listed) for trip, listed in rows.items()}


def _by_call(rows: list[_Listed], numbers: list[int], station_of: list[str]) -> list[tuple[int, _Listed]]:
    """Pair rows with the calls made of them. A call has the row in `numbers`, and its neighbours in that station."""
    calls = {number: call for call, number in enumerate(numbers)}
    if len(rows) == len(numbers):
        return list(enumerate(rows))
    paired = []
    for _, group in itertools.groupby(rows, key=lambda row: station_of[row.said]):
        in_station = list(group)
        made = [calls[row.number] for row in in_station if row.number in calls]
        repeats = {row.sequence: row for row in sorted(in_station, key=lambda row: row.number in calls)}
        for row in sorted(repeats.values()) if made else ():
            paired.append((made.pop(0) if row.number in calls and len(made) > 1 else made[0], row))
    return paired


def _offsets(row: _Listed, leaves: float) -> str:
    return f"{row.times[0] - leaves:.0f}/{row.times[1] - leaves:.0f}" if row.times else "/"


def departures_of(scenario: Scenario) -> dict[str, Departure]:
    """By the trip's id in the scenario. There are none in a folder from before these tables were kept."""
    rows: dict[str, list[tuple[Mapping[str, str], Record]]] = defaultdict(list)

    @cache
    def pattern(number: str, times_s: str) -> FeedPattern:
        calls: dict[str, SourceCall] = {}
        for (row, columns), times in zip(rows[number], times_s.split(), strict=True):
            arrival, departure = times.split("/")
            call = calls.setdefault(row["call"], SourceCall(row["station"], row["platform"], []))
            call.stops.append(SourceStop(columns, (int(arrival), int(departure)) if arrival else None))
        return FeedPattern(list(calls.values()))

    try:
        for row in scenario.source.get("stop_patterns", ()):
            rows[row["pattern"]].append((row, {title: cell for title, cell in row.items() if title not in _KEPT_APART}))
        return {
            row["trip"]: Departure(
                row["trip_id"],
                row["line"],
                pattern(row["pattern"], row["times_s"]),
                float(int(row["leaves_s"])),
                row["digest"],
                bool(row.get("day_before")),
                row.get("vehicle", ""),
            )
            for row in scenario.source.get("departures", ())
        }
    except (KeyError, ValueError) as error:
        raise InputError(
            f"source/departures.csv or source/stop_patterns.csv of {scenario.name} is damaged ({error}). "
            "Import the feed again into another folder, and copy its source/ over this one."
        ) from None
