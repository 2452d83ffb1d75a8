"""Timetables written as GTFS."""

from dataclasses import replace

import gtfs_guru
import numpy as np
import pytest

import railtide
from railtide import InputError, export_gtfs, import_gtfs
from support.feeds import DATE, both_ways, every, feed_table, imported, schedule, stop, stops, trip
from support.folders import minimal_folder

FAMILY = [
    stop("P", 1, 0, 'Parc "Émile", Nord', location_type=1),
    *(stop(f"P{n}", 1, n / 100, "Parc", parent_station="P", platform_code=n) for n in (1, 2)),
]
FEEDS = {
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
    scenario = replace(scenario, settings=replace(scenario.settings, limits=limits))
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
