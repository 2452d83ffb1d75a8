"""Small synthetic GTFS feeds."""

import csv
import io
import zipfile

from railtide import import_gtfs, repair, simulate
from railtide.scenarios.tables import parse_clock
from railtide.sim.clock import clock

DATE = "2025-03-05"
"""A Wednesday."""
KM = 1 / 111.195
"""In degrees of latitude, and on the equator of longitude too."""
EAST = 30
"""The longitude of stop A."""
PLACES = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 0), "E": (4, 0), "X": (2, 1), "Y": (2, -1), "Z": (3, 1)}
"""Kilometres east and north."""
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250101,20250630\n"
)


def stop(stop_id, east_km, north_km, name=None, **columns):
    place = {"stop_lat": f"{north_km * KM:.7f}", "stop_lon": f"{EAST + east_km * KM:.7f}"}
    return {"stop_id": stop_id, "stop_name": name or f"Stop {stop_id}", **place, **columns}


def stops(*more, without=""):
    return [*(stop(name, *place) for name, place in PLACES.items() if name not in without), *more]


def trip(trip_id, path, leaves, route="R", run_s=120, dwell_s=30, calls=None, **columns):
    """A trip's row and its stop times. `calls` holds further columns, by position along `path`."""
    stop_times = []
    for number, stop_id in enumerate(path):
        departure = parse_clock(leaves) + number * (run_s + dwell_s)
        times = {"arrival_time": clock(departure - dwell_s), "departure_time": clock(departure)}
        call = {"trip_id": trip_id, **times, "stop_id": stop_id, "stop_sequence": 10 * number}
        stop_times.append(call | (calls or {}).get(number, {}))
    return {"route_id": route, "service_id": "week", "trip_id": trip_id, **columns}, stop_times


def every(minutes, path, first="7:00", last="8:00", route="R", **options):
    times = map(clock, range(int(parse_clock(first)), int(parse_clock(last)) + 1, minutes * 60))
    return [trip(f"{route}{path[0]}{time}", path, time, route, **options) for time in times]


def both_ways(minutes=10, path="ABCD", **options):
    return every(minutes, path, **options) + every(minutes, path[::-1], **options)


def _text(rows):
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list({column: None for row in rows for column in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue()


def feed_files(services, **tables):
    """Each keyword replaces a table, with text or rows, or with None leaves it out."""
    routes = dict.fromkeys(row["route_id"] for row, _ in services)
    usual = {
        "agency": "agency_id,agency_name,agency_url,agency_timezone\nM,Made-up Metro,https://example.org,Africa/Accra\n",
        "calendar": CALENDAR,
        "routes": [{"route_id": r, "agency_id": "M", "route_short_name": f"Line {r}", "route_type": 1} for r in routes],
        "stops": stops(),
        "trips": [row for row, _ in services],
        "stop_times": [call for _, calls in services for call in calls],
    }
    given = {name: rows for name, rows in (usual | tables).items() if rows is not None}
    return {f"{name}.txt": rows if isinstance(rows, str | bytes) else _text(rows) for name, rows in given.items()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def write_feed(folder, services, **tables):
    return zipped(folder / "feed.zip", feed_files(services, **tables))


def imported(folder, services, *, riders=None, date=DATE, options=None, **tables):
    """The scenario of a feed. `riders` are lines of origin, destination, start, end and passengers."""
    demand = None
    if riders:
        demand = folder / "riders.csv"
        demand.write_text(f"origin,destination,start,end,passengers\n{riders}\n", encoding="utf-8")
    return import_gtfs(write_feed(folder, services, **tables), date, demand=demand, **options or {}).scenario


def broken_after_repair(scenario):
    """The limits that the baseline breaks. Holding trains need not keep the rules of an operable timetable."""
    return [violation for violation in simulate(scenario, repair(scenario)).violations if not violation.rule.operable]


def journey_s(scenario):
    """The mean travel time. Everybody must arrive."""
    summary = simulate(scenario).summary
    assert abs(summary.passengers.finished - summary.passengers.total) < 1e-6
    return summary.travel_time_s / summary.passengers.total


def schedule(scenario, timetable=None):
    """By trip: the station, arrival and departure of each stop."""
    timetable, ids = timetable or scenario.timetable, [scenario.stations[index].id for index in scenario.station_of]
    return {
        record.id: [(ids[c.platform], clock(c.arrival), clock(c.departure)) for c in timetable.calls(index) if c.stops]
        for index, record in enumerate(timetable.trips)
    }


def feed_table(path, name):
    with zipfile.ZipFile(path) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode())))
