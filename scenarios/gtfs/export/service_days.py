"""The two service days that a timetable may change: the imported one, and the night of the day before."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from railtide.scenarios.gtfs.export.edition import rows_before_midnight
from railtide.scenarios.gtfs.export.listed import ListedTrips
from railtide.scenarios.gtfs.export.patterns import Departure
from railtide.scenarios.gtfs.export.records import Record, gtfs_time, record_of
from railtide.scenarios.gtfs.export.transfers import EditedConnections
from railtide.scenarios.gtfs.export.trips import ExportedTrip, numbered
from railtide.scenarios.gtfs.read.trips import DAY_BEFORE_MARK
from railtide.scenarios.gtfs.wording import counted, some
from railtide.scenarios.tables import parse_clock
from railtide.scenarios.tables.times import DAY_S

_TIMES = ("arrival_time", "departure_time")


@dataclass
class ServiceDay:
    date: datetime.date
    trips: list[ExportedTrip] = field(default_factory=list)
    """Those to write, on this day's clock."""
    replaced: dict[str, set[float]] = field(default_factory=dict)
    """For each `trip_id` that loses this date, the departures that the timetable takes the place of."""
    notes: list[str] = field(default_factory=list)


def imported_day(date: datetime.date, departures: Mapping[str, Departure], trips: Sequence[ExportedTrip]) -> ServiceDay:
    """All of its imported trips are replaced."""
    own = {name: departure for name, departure in departures.items() if not departure.day_before}
    day = ServiceDay(date, [one for one in trips if one.trip.id in own or one.trip.id not in departures])
    for departure in own.values():
        day.replaced.setdefault(departure.trip_id, set()).add(departure.leaves)
    kept = [exported for exported in day.trips if exported.trip.id in own]
    moved = sum(exported.moved for exported in kept)
    day.notes.append(
        f"On {date}, {counted(len(day.trips), 'trip')} take the place of the {len(own):,} that were imported: "
        f"{len(kept) - moved:,} unchanged, {moved:,} changed, {len(day.trips) - len(kept):,} new and "
        f"{len(own) - len(kept):,} cancelled."
    )
    return day


def day_before(
    date: datetime.date,
    departures: Mapping[str, Departure],
    trips: Sequence[ExportedTrip],
    listed: ListedTrips,
    connections: EditedConnections,
) -> ServiceDay:
    """Only the night trains that the timetable changes are replaced. What they run before midnight stays as it is."""
    day = ServiceDay(datetime.date.fromordinal(max(date.toordinal() - 1, 1)))
    by_name = {exported.trip.id: exported for exported in trips}
    under_way = []
    for name, departure in departures.items():
        exported = by_name.get(name)
        if not departure.day_before or (exported and not exported.moved and not connections.concern(name)):
            continue
        rows = listed.stop_times[departure.trip_id]
        before = rows_before_midnight(departure, rows)
        if before and exported is None:
            under_way.append(name)
            continue
        times = [time for row in rows if (time := row.times())]
        resumes = times[sum(row.times() is not None for row in before)]
        shift_s = departure.leaves + DAY_S - resumes[1]  # A frequency's rows are those of its template.
        day.replaced.setdefault(departure.trip_id, set()).add(times[0][1] + shift_s)
        if exported:
            day.trips.append(_on_its_own_day(exported, [_shifted(record_of(row), shift_s) for row in before]))
    if replaced := sum(map(len, day.replaced.values())):
        day.notes.append(
            f"The night trains belong to the service of {day.date}. Of those, {len(day.trips):,} are changed and "
            f"{replaced - len(day.trips):,} cancelled."
        )
    if under_way:
        day.notes.append(f"These trains are under way at midnight, and so are not cancelled: {some(under_way)}.")
    return day


def _on_its_own_day(exported: ExportedTrip, before_midnight: list[Record]) -> ExportedTrip:
    rows = numbered([*before_midnight, *(_shifted(row, DAY_S) for row in exported.stop_times)])
    first, last = ([parse_clock(row[column]) or 0.0 for column in _TIMES if row[column]] for row in (rows[0], rows[-1]))
    return replace(
        exported,
        source_block=exported.source_block.removesuffix(DAY_BEFORE_MARK),
        stop_times=rows,
        first=(first[0], first[-1]),
        last=(last[0], last[-1]),
    )


def _shifted(row: Record, seconds: float) -> Record:
    times = {column: parse_clock(row[column]) for column in _TIMES}
    return row | {column: gtfs_time(time + seconds) for column, time in times.items() if time is not None}
