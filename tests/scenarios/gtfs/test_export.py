"""Timetables written as GTFS."""

from dataclasses import replace
from pathlib import Path

import gtfs_guru
import numpy as np
import pytest

import railtide
from railtide import InputError, export_gtfs, import_gtfs
from railtide.sim.data.connections import Connection
from railtide.sim.data.settings import Operable
from railtide.sim.data.timetable import Timetable, Trip
from support.feeds import DATE, both_ways, every, feed_table, imported, schedule, stop, stops, trip
from support.folders import minimal_folder

FAMILY = [
    stop("P", 1, 0, 'Parc "Émile", Nord', location_type=1),
    *(stop(f"P{n}", 1, n / 100, "Parc", parent_station="P", platform_code=n) for n in (1, 2)),
]
HUB = [stop("M", 1, 0, location_type=1), stop("M1", 1, 0, parent_station="M"), stop("M2", 1.3, 0, parent_station="M")]
BLANK = {"arrival_time": "", "departure_time": ""}
PASSED = {"pickup_type": 1, "drop_off_type": 1}
SHAPE = [
    {"shape_id": "s", "shape_pt_lat": p["stop_lat"], "shape_pt_lon": p["stop_lon"], "shape_pt_sequence": str(5 * n)}
    for n, p in enumerate([stop("", 0, 0), stop("", 0.5, -0.3), stop("", 1, 0), stop("", 3, 0)])
]
LINKED = [
    trip("r", "ABC", "7:00"),
    trip("q", "CX", "7:06", route="S"),
    trip("late", "CX", "7:16", route="S"),
]
LINK = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,C,r,q,4\n"
HOURLY = "trip_id,start_time,end_time,headway_secs\nr,7:00:00,9:00:00,3600\nq,7:06:00,9:00:00,3600\n"
FEEDS = {
    "whole minutes": (both_ways(7, dwell_s=0, run_s=180), {}),
    "two stops of a station": (every(10, ["A", "M1", "M2", "C"]), {"stops": stops(*HUB)}),
    "a stop twice running": (every(10, "ABBC", dwell_s=0), {}),
    "passing point": (every(10, "ABC", dwell_s=0, calls={1: PASSED}), {}),
    "linked": (LINKED, {"transfers": LINK}),
    "a train that may go on as another route": (LINKED, {}),
    "linked by frequency": (LINKED[:2], {"transfers": LINK, "frequencies": HOURLY}),
    "through the night": (every(30, "ABC", "0:58", "24:58") + every(30, "CBA", "0:40", "24:10"), {}),
    "shapes": (every(10, "ABCD", shape_id="s"), {"shapes": SHAPE}),
    "pathways": (
        every(10, ["A", "P1", "C"]) + every(10, ["X", "P2", "Y"], route="S"),
        {
            "stops": stops(*FAMILY, stop("door", 1, 0, parent_station="P", location_type=2, level_id="0")),
            "levels": "level_id,level_index\n0,0\n",
            "pathways": "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time\n"
            "1,P1,door,1,1,200\n2,door,P2,1,1,220\n",
        },
    ),
    "plain": (both_ways(), {}),
    "no dwells": (both_ways(dwell_s=0), {}),
    "midnight": (both_ways(first="23:30", last="24:30"), {}),
    "loop": (every(5, "BXDYB"), {}),
    "loop in one block": (every(10, "BXDYB", block_id="1"), {}),
    "twice": (every(5, "ABXCBA"), {}),
    "branches": (every(10, "ABCDE") + every(10, "ACX", "7:05", route="S", calls={1: {"pickup_type": 1}}), {}),
    "parents": (every(10, ["A", "P1", "C"]) + every(10, ["C", "P2", "A"]), {"stops": stops(*FAMILY)}),
    "frequencies": (
        [trip("t", "ABC", "0:01")],
        {"frequencies": "trip_id,start_time,end_time,headway_secs\nt,6:00:00,7:00:00,450\n"},
    ),
    "transfers": (
        every(10, "ABCD") + every(10, "XCY", route="S"),
        {"transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC,C,2,240\n"},
    ),
    "saved from data frames": (
        every(10, "ABCD", direction_id="0.0") + every(10, "XCY", route="S"),
        {
            "routes": "route_id,route_type\nR,1.0\nS,1.0\n",
            "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC,C,2.0,240.0\n",
            "calendar_dates": "service_id,date,exception_type\nweek,20250306.0,2.0\n",
        },
    ),
    "a station that is called at beside its platforms": (
        every(10, ["A", "P1", "C"]) + every(10, "CPA"),
        {"stops": stops(*FAMILY)},
    ),
    "no agency": (both_ways(), {"agency": None}),
}


def exported(folder, scenario, timetable=None):
    path = folder / "out.zip"
    export_gtfs(scenario, path, timetable)
    assert [f"{error.code}: {error.message}" for error in gtfs_guru.validate(str(path), date=DATE).errors()] == []
    return path


@pytest.mark.parametrize("name", FEEDS)
def test_a_feed_is_valid_and_imports_as_it_was(tmp_path, name):
    services, tables = FEEDS[name]
    first = imported(tmp_path, services, options={"out": tmp_path / "scenario"}, **tables)
    again = import_gtfs(exported(tmp_path, tmp_path / "scenario"), DATE).scenario
    assert schedule(again) == schedule(first)
    assert again.timetable.trips == first.timetable.trips
    assert np.array_equal(again.timetable.pickup, first.timetable.pickup)
    assert (again.stations, again.segments, again.transfers) == (first.stations, first.segments, first.transfers)
    assert again.connections == first.connections


REWRITTEN = {
    "frequencies",
    "linked by frequency",
    "through the night",
    "a station that is called at beside its platforms",
}


def published(feed, *columns):
    """Stop times in order, with clock times spelt alike."""
    rows = sorted(feed_table(feed, "stop_times"), key=lambda row: (row["trip_id"], int(row["stop_sequence"])))
    return [tuple(row.get(c, "").zfill(8) if "_time" in c else row.get(c, "") for c in columns) for row in rows]


@pytest.mark.parametrize("name", sorted(FEEDS.keys() - REWRITTEN))
def test_an_unchanged_timetable_is_published_as_the_source_had_it(tmp_path, name):
    services, tables = FEEDS[name]
    feed = exported(tmp_path, imported(tmp_path, services, **tables))
    columns = "trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time", "pickup_type", "drop_off_type"
    assert published(feed, *columns) == published(tmp_path / "feed.zip", *columns)


def moved(scenario, seconds=7):
    return scenario.timetable.retimed(scenario.timetable.times + seconds)


def test_a_moved_trip_keeps_what_the_source_said_of_it(tmp_path):
    calls = {0: {"stop_headsign": "via B"}, 1: {"pickup_type": 2, "drop_off_type": 3, "timepoint": 0, "remark": "=1"}}
    services = [trip("r", "ABC", "7:00", calls=calls, shape_id="s", trip_short_name="007", livery="red"), *LINKED[1:]]
    imported(tmp_path, services, options={"out": tmp_path / "s"}, shapes=SHAPE, transfers=LINK)
    scenario, source = railtide.load(tmp_path / "s"), tmp_path / "feed.zip"
    feed = exported(tmp_path, scenario, moved(scenario))
    columns = "trip_id", "stop_sequence", "stop_headsign", "pickup_type", "drop_off_type", "timepoint", "remark"
    assert published(feed, *columns) == published(source, *columns)
    for table in ("shapes", "transfers"):
        assert feed_table(feed, table) == feed_table(source, table)
    assert {"shape_id": "s", "trip_short_name": "007", "livery": "red"}.items() < feed_table(feed, "trips")[0].items()


def test_an_assumed_dwell_is_not_published_but_a_hold_is(tmp_path):
    scenario = imported(tmp_path, [trip("t", "ABCD", "7:00:10", dwell_s=0)])
    held = scenario.timetable.retimed(scenario.timetable.times + np.array([5, 5, 5, 9, 9, 129, 129, 400]))
    feed = exported(tmp_path, scenario, held)
    assert published(feed, "arrival_time", "departure_time") == [
        ("07:00:15", "07:00:15"),
        ("07:02:19", "07:02:19"),
        ("07:04:19", "07:06:19"),
        ("07:08:19", "07:08:19"),
    ]
    assert schedule(import_gtfs(feed, DATE).scenario) == schedule(scenario, held)


def test_a_time_that_the_source_left_blank_is_marked_as_approximate(tmp_path):
    scenario = imported(tmp_path, [trip("t", "ABC", "7:00", calls={1: BLANK})])
    for timetable in (scenario.timetable, moved(scenario)):
        feed = exported(tmp_path, scenario, timetable)
        assert published(feed, "timepoint") == [("1",), ("0",), ("1",)]
        assert schedule(import_gtfs(feed, DATE).scenario) == schedule(scenario, timetable)


def test_a_new_trip_is_described_like_the_others_of_its_line(tmp_path):
    said = {"trip_headsign": "East End", "trip_short_name": "1", "shape_id": "s", "wheelchair_accessible": 1}
    scenario = imported(tmp_path, [trip("t", "ABCD", "7:00", calls={1: {"pickup_type": 2}}, **said)], shapes=SHAPE)
    calls = scenario.timetable.calls(0)
    later = [call._replace(arrival=call.arrival + 900, departure=call.departure + 900) for call in calls]
    feed = exported(tmp_path, scenario, Timetable.from_calls([(Trip("full", 0), calls), (Trip("short", 0), later[:3])]))
    described = [tuple(row.get(column, "") for column in said) for row in feed_table(feed, "trips")]
    assert described == [("East End", "", "s", "1"), ("Stop C", "", "s", "1")]
    assert published(feed, "stop_sequence", "pickup_type")[4:] == [("0", ""), ("10", "2"), ("20", "")]


def test_a_link_goes_with_a_cancelled_trip(tmp_path):
    scenario = imported(tmp_path, LINKED, transfers=LINK + "C,C,r,late,1\n")
    own = scenario.timetable
    fewer = Timetable.from_calls((t, own.calls(index)) for index, t in enumerate(own.trips) if t.id != "q")
    assert [row["to_trip_id"] for row in feed_table(exported(tmp_path, scenario, fewer), "transfers")] == ["late"]


def test_a_folder_of_the_first_format(tmp_path):
    scenario = railtide.load(Path(__file__).parents[1] / "folder" / "format-1")
    placed = tuple(replace(station, lat=50 + n / 100, lon=8.0) for n, station in enumerate(scenario.stations))
    own = scenario.timetable
    feed = exported(tmp_path, replace(scenario, stations=placed), own.retimed(own.times + 3600))
    assert [row["trip_id"] for row in feed_table(feed, "trips")] == [trip.id for trip in own.trips]


def test_the_sources_agency_ids_names_and_coordinates_are_kept(tmp_path):
    services = [trip("t", ["A", "P1", "C"], "7:00", trip_headsign="East"), trip("u", ["C", "P2", "A"], "7:30")]
    feed = exported(tmp_path, imported(tmp_path, services, stops=stops(*FAMILY)))
    for table in ("agency", "routes"):
        assert feed_table(feed, table) == feed_table(tmp_path / "feed.zip", table)
    assert [(row["trip_id"], row["trip_headsign"]) for row in feed_table(feed, "trips")] == [("t", "East"), ("u", "")]
    assert [row["stop_id"] for row in feed_table(feed, "stop_times")] == ["A", "P1", "C", "C", "P2", "A"]
    places = [
        (s["stop_id"], s["stop_name"], float(s["stop_lat"]), s["parent_station"]) for s in feed_table(feed, "stops")
    ]
    assert places[2:4] == [("P", 'Parc "Émile", Nord', 0, ""), ("P1", "Parc", 0.0000899, "P")]


def test_skipped_stops_are_left_out(tmp_path):
    scenario = imported(tmp_path, [trip("t", "ABC", "7:00"), trip("u", "ABC", "7:10")])
    timetable = replace(scenario.timetable, stops=np.arange(6) != 4)
    calls = feed_table(exported(tmp_path, scenario, timetable), "stop_times")
    assert [(row["stop_id"], row["shape_dist_traveled"]) for row in calls[3:]] == [("A", "0.0"), ("C", "2000.0")]


@pytest.mark.parametrize("headway_s", [90, 90.4])
@pytest.mark.parametrize("shift_s", [0.2, 0.497, 0.5])
def test_whole_seconds_keep_every_headway(tmp_path, shift_s, headway_s):
    scenario = imported(tmp_path, every(3, "ABC", last="7:30"), riders="A,C,7:00,7:10,5")
    limits = replace(scenario.settings.limits, min_headway_s=headway_s, keep_published=False)
    scenario = replace(scenario, settings=replace(scenario.settings, limits=limits, operable=Operable()))
    own = scenario.timetable
    tight = own.retimed(own.times + shift_s - np.repeat(own.trip, 2) * (150 - headway_s + 0.005))
    assert not railtide.simulate(scenario, tight).violations
    again = import_gtfs(exported(tmp_path, scenario, tight), DATE).scenario.timetable
    assert (again.arrival[3:] - again.departure[:-3]).min() >= headway_s
    assert not railtide.simulate(scenario, own.retimed(again.times)).violations


def test_a_typed_scenario_with_coordinates(tmp_path):
    stations = "station,name,lat,lon\nA,Alder,50,8\nB,Birch,50.01,8\nC,Cedar,50.018,8\n"
    scenario = railtide.load(minimal_folder(tmp_path / "typed", stations=stations))
    assert schedule(import_gtfs(exported(tmp_path, scenario), DATE).scenario) == schedule(scenario)


def test_the_connections_of_a_scenario_that_came_from_no_feed(tmp_path):
    scenario = imported(tmp_path, LINKED)
    links = Connection("r", "q", "stay_seated"), Connection("r", "late", "timed", station=2)
    feed = exported(tmp_path, replace(scenario, source={}, connections=links))
    assert [(row["to_trip_id"], row["transfer_type"]) for row in feed_table(feed, "transfers")] == [
        ("q", "4"),
        ("late", "1"),
    ]


def test_a_scenario_without_coordinates_gets_a_message_and_no_file(tmp_path):
    with pytest.raises(InputError, match=r"has none for Alder, Birch, Cedar\. Fill in the columns lat and lon"):
        export_gtfs(minimal_folder(tmp_path / "typed"), tmp_path / "out.zip")
    assert not (tmp_path / "out.zip").exists()


def test_an_export_replaces_an_earlier_one_but_never_another_feed(tmp_path):
    scenario = imported(tmp_path, both_ways())
    source, first = (tmp_path / "feed.zip").read_bytes(), exported(tmp_path, scenario).read_bytes()
    assert exported(tmp_path, scenario).read_bytes() == first
    with pytest.raises(InputError, match=r"feed\.zip"):
        export_gtfs(scenario, tmp_path / "feed.zip")
    assert (tmp_path / "feed.zip").read_bytes() == source
