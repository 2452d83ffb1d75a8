"""A timetable put back into the whole feed."""

import datetime
import zipfile
from collections import Counter
from dataclasses import replace

import gtfs_guru
import pytest

import railtide
from railtide import InputError, export_gtfs, import_gtfs
from railtide.scenarios.gtfs.importing import read_feed
from railtide.sim.data.connections import Connection
from railtide.sim.data.timetable import Timetable, Trip
from support.data import SLOW, data_path
from support.feeds import CALENDAR, DATE, both_ways, every, feed_files, feed_table, imported, schedule, trip, zipped

ROUTES = "route_id,agency_id,route_short_name,route_type\nR,M,R,1\nS,M,S,1\nbus,M,9,3\n"
BUSES = every(30, "XYZ", route="bus", block_id="V1")
OTHER_DAYS = ("2025-03-04", "2025-03-12")
PERIODS = "trip_id,start_time,end_time,headway_secs,exact_times\nt,6:00:00,9:00:00,700,1\n"


def errors(feed, date=DATE):
    return Counter(error.code for error in gtfs_guru.validate(str(feed), date=date).errors())


def moved(scenario, seconds=7):
    return scenario.timetable.retimed(scenario.timetable.times + seconds)


def put_in(folder, scenario, timetable=None):
    export_gtfs(scenario, folder / "new.zip", timetable, into=folder / "feed.zip")
    assert not errors(folder / "new.zip")
    return folder / "new.zip"


def day(feed, date=DATE, **options):
    return schedule(read_feed(feed, datetime.date.fromisoformat(date), **options).scenario)


def members(feed):
    with zipfile.ZipFile(feed) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("others", [[], BUSES], ids=["a service of its own", "shared with buses"])
def test_only_the_imported_trips_change_and_only_on_that_date(tmp_path, others):
    fares = b"\xef\xbb\xbffare_id,price,currency_type,payment_method,transfers\r\nf, 1.50,EUR,0,\r\n"
    holiday = "service_id,date,exception_type\nweek,20250306,2\nweek,20250308,1\n"
    services = both_ways(dwell_s=0, trip_headsign="Town", TripNote="x") + others
    scenario = imported(tmp_path, services, routes=ROUTES, fare_attributes=fares, calendar_dates=holiday, notes="mine")
    old, new = tmp_path / "feed.zip", put_in(tmp_path, scenario, moved(scenario))
    assert sorted(day(new).values()) == sorted(schedule(scenario, moved(scenario)).values())
    for date in (*OTHER_DAYS, "2025-03-08"):
        assert day(new, date, modes=["all"]) == day(old, date, modes=["all"])
    with pytest.raises(InputError, match="no service"):
        day(new, "2025-03-06")
    assert not others or day(new, modes=["bus"]) == day(old, modes=["bus"])
    changed = {name for name, content in members(new).items() if content != members(old).get(name)}
    assert changed == {"trips.txt", "stop_times.txt", "calendar_dates.txt", *["calendar.txt"] * bool(others)}
    assert {(row["trip_headsign"], row["TripNote"]) for row in feed_table(new, "trips") if row["route_id"] == "R"} == {
        ("Town", "x")
    }


def test_trips_outside_the_window_stay_and_so_do_their_blocks(tmp_path):
    services = [trip(f"t{n}", "ABC" if n % 2 else "CBA", f"7:{n}0", block_id="b") for n in range(4)]
    scenario = imported(tmp_path, services, options={"window": "7:05-7:25"})
    for seconds, blocks in ((7, ["b", "b"]), (400, ["b", "b-2"])):
        new = put_in(tmp_path, scenario, moved(scenario, seconds))
        assert day(new).keys() == {"t0", "t1-20250305", "t2-20250305", "t3"}
        assert [row["block_id"] for row in feed_table(new, "trips")[4:]] == blocks


@pytest.mark.parametrize("window", [None, "7:00-8:00", "6:00-7:00"])
def test_frequencies_outside_the_window_keep_their_departures(tmp_path, window):
    scenario = imported(tmp_path, [trip("t", "ABC", "0:01")], options={"window": window}, frequencies=PERIODS)
    old, new = tmp_path / "feed.zip", put_in(tmp_path, scenario, moved(scenario))
    assert sorted(day(new).values()) == sorted((day(old) | schedule(scenario, moved(scenario))).values())
    assert day(new, OTHER_DAYS[0]) == day(old, OTHER_DAYS[0])


def timetable_of(trips):
    return Timetable.from_calls(list(trips))


def each(timetable):
    return [(record, timetable.calls(index)) for index, record in enumerate(timetable.trips)]


NIGHTLY = PERIODS.replace("6:00:00,9:00:00,700", "0:58:00,25:00:00,1800")


@pytest.mark.parametrize(
    ("services", "tables"),
    [(every(30, "ABC", "0:58", "24:58"), {}), ([trip("t", "ABC", "0:01")], {"frequencies": NIGHTLY})],
    ids=["listed", "by frequency"],
)
def test_the_day_befores_night_trains_change_on_their_own_service_day(tmp_path, caplog, services, tables):
    scenario = imported(tmp_path, services, **tables)
    planned = timetable_of(one for one in each(moved(scenario)) if "24:28:00@" not in one[0].id)
    with caplog.at_level("INFO", "railtide"):
        new = put_in(tmp_path, scenario, planned)
    assert sorted(day(new).values()) == sorted(schedule(scenario, planned).values())
    assert "of 2025-03-04. Of those, 2 are changed and 1 cancelled" in caplog.text
    before, after = (sorted(day(feed, "2025-03-04").values()) for feed in (tmp_path / "feed.zip", new))
    (under_way,) = [calls for calls in after if calls[0][2] == "23:58:00"]
    assert [call[2] for call in under_way] == ["23:58:00", "24:00:37", "24:03:07"]
    assert sum(calls in after for calls in before) == len(before) - 3
    assert day(new, "2025-03-12") == day(tmp_path / "feed.zip", "2025-03-12")


ONE = [trip("t", "ABC", "7:00", trip_headsign="Town"), trip("u", "ABC", "7:20")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ((ONE, None), ([trip("t", "ABC", "7:02", trip_headsign="Town"), ONE[1]], None), r"1 trip with other .*\(t\)"),
        ((ONE, None), ([trip("t", "ABC", "7:00", trip_headsign="City"), ONE[1]], None), "1 trip with other"),
        ((ONE, None), ([ONE[0], trip("u", "ABC", "7:20", run_s=150)], None), "1 trip with other"),
        ((ONE, None), ([ONE[0], trip("u", "ABCD", "7:20")], None), "1 trip with other"),
        ((ONE, None), ([ONE[0], trip("u", "ABC", "7:20", calls={1: {"pickup_type": 1}})], None), "1 trip with other"),
        ((ONE, None), ([*ONE, trip("v", "ABC", "7:10")], None), r"1 trip new \(v\)"),
        ((ONE[:1], PERIODS.replace("700", "900")), (ONE[:1], PERIODS.replace("700", "600")), "6 trips missing"),
    ],
)
def test_a_newer_edition_is_refused(tmp_path, old, new, message):
    scenario = imported(tmp_path, old[0], frequencies=old[1])
    newer = zipped(tmp_path / "newer.zip", feed_files(new[0], frequencies=new[1]))
    with pytest.raises(InputError, match=f"is not the edition that was imported.*{message}"):
        export_gtfs(scenario, tmp_path / "out.zip", into=newer)


def test_an_edition_that_differs_only_elsewhere_is_taken(tmp_path):
    railtide.save(imported(tmp_path, ONE, routes=ROUTES), tmp_path / "folder")
    zipped(tmp_path / "feed.zip", feed_files([*ONE, *BUSES], routes=ROUTES))
    assert len(day(put_in(tmp_path, tmp_path / "folder"), modes=["all"])) == 2 + len(BUSES)


LINKED = [trip("r", "ABC", "7:00"), trip("q", "CX", "7:06", route="S"), trip("b", "CY", "7:09", route="bus")]
NAMING = {
    "routes": ROUTES,
    "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,C,r,q,4\nC,C,r,b,1\nB,B,,,0\n",
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nM,https://example.org,en\n",
    "translations": "table_name,field_name,language,translation,record_id\ntrips,trip_headsign,fr,Ville,r\n",
}


def pairs(feed):
    return {(row["from_trip_id"], row["to_trip_id"]) for row in feed_table(feed, "transfers")}


def test_rows_that_name_a_trip_follow_it(tmp_path):
    new = put_in(tmp_path, imported(tmp_path, LINKED, **NAMING))
    assert pairs(new) == pairs(tmp_path / "feed.zip") | {("r-20250305", "q-20250305"), ("r-20250305", "b")}
    assert [row["record_id"] for row in feed_table(new, "translations")] == ["r", "r-20250305"]


def test_trips_of_that_date_alone_are_replaced_under_their_own_ids(tmp_path):
    once = "service_id,date,exception_type\nweek,20250305,1\n"
    scenario = imported(tmp_path, LINKED, **NAMING, calendar=None, calendar_dates=once)
    own = moved(scenario)
    planned = Timetable.from_calls([(own.trips[0], own.calls(0)), (Trip("b", own.trips[1].line), own.calls(1))])
    new = put_in(tmp_path, scenario, planned)
    assert [row["trip_id"] for row in feed_table(new, "trips")] == ["b", "r", "b-20250305"]
    assert sorted(day(new).values()) == sorted(schedule(scenario, planned).values())
    assert pairs(new) == {("r", "b"), ("", "")}


def test_a_short_turn_keeps_only_the_translations_that_are_still_true(tmp_path):
    signs = {number: {"stop_headsign": "Town"} for number in range(4)}
    rows = ["trips,trip_headsign,fr,Ville,t,", "trips,trip_short_name,fr,Sept,t,"]
    rows += [f"stop_times,stop_headsign,fr,Ville,t,{sequence}" for sequence in (0, 30)]
    services = [trip("t", "ABCD", "7:00", calls=signs, trip_headsign="Town", trip_short_name="Seven")]
    translations = "\n".join(["table_name,field_name,language,translation,record_id,record_sub_id", *rows])
    scenario = imported(tmp_path, services, feed_info=NAMING["feed_info"], translations=translations)
    ((record, calls),) = each(scenario.timetable)
    for kept, expected in ((calls[:3], ["Sept"]), (calls[1:], ["Ville", "Sept", "Ville"])):
        new = put_in(tmp_path, scenario, timetable_of([(record, kept)]))
        assert [row["translation"] for row in feed_table(new, "translations")[4:]] == expected


RULES = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(
    ("block", "rule"), [("", "C,C,r,q,4"), ("", "C,C,r,q,5"), ("", "C,C,r,q,1"), ("", "C,C,,,1"), ("b", ""), ("", "")]
)
@pytest.mark.parametrize("kind", [None, "stay_seated", "timed"])
def test_connections_are_exported_as_the_planner_left_them(tmp_path, whole, block, rule, kind):
    services = [trip("r", "ABC", "7:00", block_id=block), trip("q", "CX", "7:08", "S", block_id=block)]
    scenario = imported(tmp_path, services, transfers=RULES + rule)
    assert len(scenario.connections) == bool(block or rule)
    at = [station.id for station in scenario.stations].index("C") if kind == "timed" else None
    edited = replace(scenario, connections=(Connection("r", "q", kind, at),) if kind else ())
    export_gtfs(edited, tmp_path / "new.zip", into=tmp_path / "feed.zip" if whole else None)
    assert not errors(tmp_path / "new.zip")
    again = read_feed(tmp_path / "new.zip", datetime.date.fromisoformat(DATE)).scenario
    kinds = [one.kind for one in again.connections]
    assert kinds[-1:] == [kind] * bool(kind)
    assert len(kinds) <= 1 or rule == "C,C,,,1"  # The station's rule still holds for a train that runs on.


def test_an_attribution_stays_with_its_route_or_trip(tmp_path):
    rows = "route_id,trip_id,organization_name,is_operator\nbus,,Bus Co,1\n,b,Bus Co,1\n"
    rows += ",r,Rail Co,1\nS,,Tram Co,1\n,,All,1\n"
    export_gtfs(imported(tmp_path, LINKED, routes=ROUTES, attributions=rows), tmp_path / "alone.zip")
    found = [
        (row["route_id"], row["trip_id"], row["organization_name"])
        for row in feed_table(tmp_path / "alone.zip", "attributions")
    ]
    assert found == [("", "r", "Rail Co"), ("S", "", "Tram Co"), ("", "", "All")]


def test_a_route_that_the_planner_added(tmp_path):
    scenario = imported(tmp_path, both_ways())
    scenario = replace(scenario, lines=(replace(scenario.lines[0], id="R"), *scenario.lines[1:]))
    assert [row["route_id"] for row in feed_table(put_in(tmp_path, scenario), "routes")] == ["R", "R-2"]


def test_a_folder_without_the_sources_stop_times(tmp_path):
    scenario = imported(tmp_path, every(10, "ABC", dwell_s=0), options={"window": "7:15-7:45"})
    whole = members(put_in(tmp_path, scenario, moved(scenario)))
    older = {name: rows for name, rows in scenario.source.items() if name not in ("departures", "stop_patterns")}
    assert members(put_in(tmp_path, replace(scenario, source=older), moved(scenario))) == whole


def test_a_feed_in_a_folder_or_nested_and_saved_by_a_spreadsheet(tmp_path):
    files = {name: text.replace(",", ";") if name == "trips.txt" else text for name, text in feed_files(LINKED).items()}
    zipped(tmp_path / "feed.zip", {f"a/b/{name}": text for name, text in files.items()} | {"__MACOSX/a/b/x.txt": ""})
    scenario = import_gtfs(tmp_path / "feed.zip", DATE).scenario
    zipfile.ZipFile(tmp_path / "feed.zip").extractall(tmp_path / "folder")
    export_gtfs(scenario, tmp_path / "other.zip", into=tmp_path / "folder")
    assert members(tmp_path / "other.zip") == members(put_in(tmp_path, scenario))
    assert members(tmp_path / "other.zip").keys() == {*files, "calendar_dates.txt"}


def test_refusals_write_nothing(tmp_path):
    scenario, out = imported(tmp_path, both_ways()), tmp_path / "new.zip"
    ended = zipped(tmp_path / "ended.zip", feed_files(both_ways(), calendar=CALENDAR.replace("0630", "0131")))
    for given, feed, message in (
        (scenario, zipped(tmp_path / "other.zip", feed_files(every(10, "ABCD"))), "does not run 7 of the 14 trips"),
        (scenario, ended, "does not run 14 of the 14 trips that were imported for 2025-03-05"),
        (scenario, tmp_path / "absent.zip", "no such file"),
        ("network", tmp_path / "feed.zip", "Leave out --into"),
    ):
        with pytest.raises(InputError, match=message):
            export_gtfs(given, out, into=feed)
    with pytest.raises(InputError, match="is an input"):
        export_gtfs(scenario, tmp_path / "feed.zip", into=tmp_path / "feed.zip")
    assert not out.exists()


REAL = [
    ("feeds/caltrain-nested.zip", "2017-07-26", None),
    *(
        pytest.param(*case, marks=SLOW)
        for case in (
            ("bart/gtfs.zip", "2016-03-31", None),
            ("bengaluru/gtfs.zip", "2024-08-07", "7:00-9:00"),
            ("manila/gtfs.zip", "2013-06-26", "7:00-9:00"),
            ("feeds/cairo.zip", "2016-01-13", "7:00-8:00"),
            ("feeds/kobe.zip", "2006-12-13", None),
            ("feeds/madrid.zip", "2025-06-04", "7:00-8:00"),
            ("feeds/mexico-city.zip", "2018-01-10", "7:00-7:30"),
            ("feeds/new-york.zip", "2018-07-11", "0:00-1:30"),
        )
    ),
]


@pytest.mark.parametrize(("name", "date", "window"), REAL)
def test_a_real_feed_gets_no_new_error(tmp_path, name, date, window):
    feed = data_path(name)
    scenario = import_gtfs(feed, date, window=window).scenario
    timetable = railtide.repair(scenario)
    timetable = timetable.retimed(timetable.times.round() + 7)
    export_gtfs(scenario, tmp_path / "alone.zip", timetable)
    export_gtfs(scenario, tmp_path / "whole.zip", timetable, into=feed)
    flat = {name.rpartition("/")[2]: content for name, content in members(feed).items() if "__MACOSX" not in name}
    before = errors(zipped(tmp_path / "flat.zip", {name: content for name, content in flat.items() if name}), date)
    assert not errors(tmp_path / "alone.zip", date) - before
    assert not errors(tmp_path / "whole.zip", date) - before
    assert day(tmp_path / "alone.zip", date) == schedule(scenario, timetable)
