"""A feed that is imported and put back unchanged means on every date what it meant."""

import datetime
import tempfile
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

import gtfs_guru
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from railtide import InputError, export_gtfs, import_gtfs
from railtide.scenarios.gtfs.read.service import WEEKDAYS
from railtide.scenarios.tables import parse_clock
from railtide.sim.clock import clock
from support.feeds import CALENDAR, DATE, every, feed_table, trip, write_feed

DAY = datetime.timedelta(1)
DATES = [datetime.date.fromisoformat(DATE) + days * DAY for days in (-2, -1, 0, 1, 3, 7)]
TABLES = {
    "routes": "route_id,agency_id,route_short_name,route_type\nR,M,R,1\nS,M,S,1\nbus,M,9,3\n",
    "calendar": f"{CALENDAR}daily,1,1,1,1,1,1,1,20250101,20250630\n",
    "calendar_dates": "service_id,date,exception_type\nonce,20250305,1\ndaily,20250312,2\n",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nM,https://example.org,en\n",
}


@st.composite
def feeds(draw):
    """Trains that turn, divide and run on past midnight, with blocks, frequencies, blank times and translations."""
    service = st.sampled_from(["week", "daily", "once"])
    trips, links = [trip("lone", "ABC", "9:00", service_id=draw(service), trip_headsign="Town")], []
    for number, start in enumerate(draw(st.lists(st.sampled_from([6, 8, 17, 23.9]), unique=True, max_size=3))):
        own, block = draw(service), draw(st.sampled_from(["", f"b{number}"]))
        blank = {1: {"arrival_time": "", "departure_time": ""}} if draw(st.booleans()) else {}
        trips.append(trip(f"t{number}", "ABC", clock(start * 3600), service_id=own, block_id=block, calls=blank))
        next_day = start > 23 and draw(st.booleans())
        own = draw(service) if next_day else own
        for place, path in enumerate(draw(st.lists(st.sampled_from(["CBA", "CDE", "CX"]), unique=True, max_size=2))):
            leaves = clock(start * 3600 + 600 + 600 * place - 86_400 * next_day)
            route = draw(st.sampled_from(["R", "S", "bus"]))
            name, shared = f"t{number}{path}", draw(st.sampled_from(["", block])) * (not place and route != "bus")
            trips.append(trip(name, path, leaves, route, service_id=own, block_id=shared))
            if kind := draw(st.sampled_from([0, 1, 4, 4, 5])):
                links.append(f"C,C,t{number},{name},{kind}\n")
    tables = {"transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,,,0\n" + "".join(links)}
    if draw(st.booleans()):
        trips += every(60, "DE", "0:58", "24:58", "S", service_id="daily")
    if draw(st.booleans()):
        trips.append(trip("f", "EDC", "0:01", service_id=draw(service)))
        tables["frequencies"] = "trip_id,start_time,end_time,headway_secs,exact_times\nf,7:00:00,10:00:00,2700,1\n"
    tables["translations"] = "table_name,field_name,language,translation,record_id\ntrips,trip_headsign,fr,Ville,lone\n"
    tables["attributions"] = "trip_id,route_id,organization_name,is_operator\nlone,,Rail Co,1\n,bus,Bus Co,1\n"
    return trips, TABLES | tables, draw(st.sampled_from([None, None, "6:05-9:30"]))


class Meaning:
    """A feed as the GTFS reference reads it, with no regard to ids. A time that it leaves blank may be filled in."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            self.tables = defaultdict(list, {name[:-4]: feed_table(path, name[:-4]) for name in archive.namelist()})

    def of(self, table, column, value):
        return [row for row in self.tables[table] if row.get(column) == value]

    def runs(self, service, date):
        for row in self.of("calendar_dates", "service_id", service):
            if row["date"] == f"{date:%Y%m%d}":
                return row["exception_type"] == "1"
        return any(row[WEEKDAYS[date.weekday()]] == "1" for row in self.of("calendar", "service_id", service))

    def departures(self, row):
        calls = self.of("stop_times", "trip_id", row["trip_id"])
        exact = [call for call in calls if call["departure_time"] and call.get("timepoint") != "0"]
        first = parse_clock(exact[0]["departure_time"])
        times = tuple(parse_clock(call[end]) - first for call in exact for end in ("arrival_time", "departure_time"))
        starts = [
            start
            for period in self.of("frequencies", "trip_id", row["trip_id"])
            for start in range(*(int(parse_clock(period[end])) for end in ("start_time", "end_time")), 2700)
        ]
        texts = [one["translation"] for one in self.of("translations", "record_id", row["trip_id"])]
        texts += [one["organization_name"] for one in self.of("attributions", "trip_id", row["trip_id"])]
        stops = tuple(call["stop_id"] for call in calls)
        return [(start, row["route_id"], row["trip_headsign"], stops, times, *texts) for start in starts or [first]]

    def trips(self, date):
        return {
            row["trip_id"]: self.departures(row) for row in self.tables["trips"] if self.runs(row["service_id"], date)
        }

    def on(self, date):
        today, tomorrow = self.trips(date), self.trips(date + DAY)
        blocks, links = defaultdict(list), Counter()
        for row in self.tables["trips"]:
            if row.get("block_id") and row["trip_id"] in today:
                blocks[row["block_id"]] += today[row["trip_id"]]
        for rule in self.tables["transfers"]:
            for earlier in today.get(rule["from_trip_id"], ()):
                onward = [one for one in today.get(rule["to_trip_id"], ()) if one[0] > earlier[0]]
                onward += [one for one in tomorrow.get(rule["to_trip_id"], ()) if one[0] < earlier[0]]
                links.update((earlier, later, rule["transfer_type"]) for later in onward)
        return sorted(one for listed in today.values() for one in listed), sorted(map(sorted, blocks.values())), links

    def divides_into_one_service(self):
        services = defaultdict(set)
        for rule in self.tables["transfers"]:
            if rule["transfer_type"] in "45":
                services[rule["from_trip_id"]].add(self.of("trips", "trip_id", rule["to_trip_id"])[0]["service_id"])
        return all(sum(self.runs(one, date) for one in onward) <= 1 for onward in services.values() for date in DATES)


def notices(path):
    return {notice.code for notice in gtfs_guru.validate(str(path), date=DATE).notices}


DIVIDING = [
    trip("in", "ABC", "7:00", trip_headsign="Town"),
    trip("east", "CDE", "7:10"),
    trip("north", "CX", "7:10", "bus"),
]
INTO_TWO = {"transfers": "from_trip_id,to_trip_id,transfer_type\nin,east,4\nin,north,4\n"}


@settings(max_examples=40)
@example((DIVIDING, TABLES | INTO_TWO, None))
@given(feeds())
def test_an_unchanged_export_leaves_every_date_as_it_was(case):
    trips, tables, window = case
    with tempfile.TemporaryDirectory() as name:
        old, new = write_feed(Path(name), trips, **tables), Path(name, "new.zip")
        try:
            scenario = import_gtfs(old, DATE, window=window).scenario
        except InputError:
            assume(False)
        export_gtfs(scenario, new, into=old)
        before, after = Meaning(old), Meaning(new)
        for date in DATES:
            assert after.on(date) == before.on(date), date
        assert after.divides_into_one_service()
        assert notices(new) <= notices(old)
