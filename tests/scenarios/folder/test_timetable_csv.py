"""timetable.csv as other programs write and read it."""

import csv
import datetime
import io
from dataclasses import replace

import pytest

from railtide.scenarios.folder import read_scenario, timetable_csv
from railtide.scenarios.gtfs import read_feed
from railtide.sim.data.demand import State
from railtide.sim.data.timetable import Call, Trip
from railtide.sim.errors import InputError
from support.data import data_path
from support.folders import FORMAT_1, assert_same, minimal_folder, round_trip, six_columns, timetable_from

HEADER = "trip,line,station,arrival,departure,stops"
STORED = read_scenario(FORMAT_1)
EMPTY = replace(STORED, initial=State(STORED.start))


def calls(trip, line, stations, start=30_000, more=""):
    times = range(start, start + 200 * len(stations), 200)
    return "".join(f"{trip},{line},{at},{time},{time + 30},1{more}\n" for at, time in zip(stations, times, strict=True))


def test_what_is_written():
    timetable = STORED.timetable.retimed(STORED.timetable.times + 64_800.0004)
    stations = (STORED.stations[0], replace(STORED.stations[1], id="三宮"), *STORED.stations[2:])
    assert timetable_csv(replace(STORED, stations=stations), timetable).splitlines()[:3] == [
        f"{HEADER},vehicle,capacity,pickup,drop_off,fixed_until",
        "r1,ring,三宮,23:59:00,23:59:30,1,a,,1,1,6:00:00",
        "r1,ring,P,24:01:20,24:01:50.125,1,a,,1,1,6:00:00",
    ]


def test_six_columns_keep_the_rest_of_the_scenarios_trips(tmp_path):
    text = six_columns(timetable_csv(STORED, STORED.timetable))
    assert_same(timetable_from(text, STORED, tmp_path), STORED.timetable)


def test_rows_may_be_sorted_by_time_and_stops_may_change(tmp_path):
    rows = (calls("r2", "ring", "HMPH") + calls("s1", "spur", "PZ", 30_100)).replace("30430,1", "30400,0").splitlines()
    found = timetable_from("\n".join([HEADER, *sorted(rows, key=lambda row: row.split(",")[3])]), EMPTY, tmp_path)
    assert found.trips == STORED.timetable.trips[1:]
    assert found.arrival.tolist() == [30_000, 30_200, 30_400, 30_600, 30_100, 30_300]
    assert found.stops.tolist() == [True, True, False, True, True, True]


def test_columns_that_are_present_override_the_scenario(tmp_path):
    text = f"{HEADER},vehicle,capacity,drop_off\n" + calls("r2", "ring", "HMPH", more=",b,450,")
    found = timetable_from(text + calls("s1", "spur", "PZ", more=",,,"), EMPTY, tmp_path)
    assert found.trips == (Trip("r2", 0, "b", 450), Trip("s1", 1))
    assert found.drop_off.all()
    assert_same(timetable_from(timetable_csv(EMPTY, found), EMPTY, tmp_path), found)


def test_new_trips_go_round_a_loop_from_anywhere_and_are_chained(tmp_path):
    text = f"{HEADER}\n" + calls("r2", "ring", "HMPH") + calls("x", "ring", "PHMPHM") + calls("y", "ring", "MP", 32_000)
    found = timetable_from(text, EMPTY, tmp_path)
    assert [call.platform for call in found.calls(1)] == [2, 0, 1, 2, 0, 1]
    assert [trip.vehicle for trip in found.trips] == ["a", "V1", "V1"]


def test_a_trip_that_is_cut_or_extended_keeps_its_train_and_its_rules(tmp_path):
    pickup = STORED.timetable.pickup.copy()
    pickup[5] = False
    scenario = replace(EMPTY, timetable=replace(STORED.timetable, pickup=pickup))
    for stations, wanted in (("MPH", [True, False, False]), ("HMPHM", [True, True, False, True, True])):
        found = timetable_from(f"{HEADER}\n" + calls("r2", "ring", stations), scenario, tmp_path)
        assert (found.trips, found.pickup.tolist()) == ((Trip("r2", 0, "a"),), wanted)


def test_a_line_that_visits_a_station_twice(tmp_path):
    folder = minimal_folder(
        tmp_path / "twice",
        platforms="platform,station\nA1,A\nout,B\nback,B\nC1,C\nA2,A\n",
        lines="line,station,platform\nu,A,A1\nu,B,out\nu,C,C1\nu,B,back\nu,A,A2\n",
        timetable=f"{HEADER}\n" + calls("1", "u", "ABCBA", 21_600),
    )
    scenario = read_scenario(folder)
    found = timetable_from(f"{HEADER}\n" + calls("2", "u", "BC") + calls("3", "u", "CBA"), scenario, tmp_path)
    assert [scenario.platforms[platform].id for platform in found.platform] == ["out", "C1", "C1", "back", "A2"]
    assert found.calls(0)[0] == Call(1, 30_000, 30_030)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", r"other\.csv has no trips"),
        (calls("r2", "ring", "HM"), 'trip "r1" has passengers on board .* Keep the trip under its id'),
        (calls("x", "spur", "ZP"), 'row 3: trip "x" calls at Parc Émile after Zoo, which is not the order of line'),
        (calls("x", "spur", "PM"), 'row 3: trip "x" calls at Mühle, which is not on line "spur"'),
        (calls("x", "spurr", "PZ"), 'row 2: no line is called "spurr". Did you mean "spur"'),
    ],
    ids=["empty", "on board", "backwards", "off the line", "unknown line"],
)
def test_a_timetable_that_does_not_fit(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        timetable_from(f"{HEADER}\n{rows}", STORED, tmp_path)


@pytest.mark.parametrize(
    ("feed", "date", "window"),
    [
        ("bart/gtfs.zip", "2016-03-31", None),
        ("feeds/kobe.zip", "2006-12-13", None),
        ("feeds/madrid.zip", "2025-06-04", (23 * 3600, 25 * 3600)),
    ],
)
def test_imported_scenarios(tmp_path, feed, date, window):
    imported = read_feed(data_path(feed), datetime.date.fromisoformat(date), window=window).scenario
    scenario = round_trip(imported, tmp_path / "imported")
    assert_same(scenario, imported)
    own, buffer = scenario.timetable, io.StringIO()
    writer = csv.DictWriter(buffer, HEADER.split(","), extrasaction="ignore")
    writer.writeheader()
    rows = csv.DictReader(io.StringIO(timetable_csv(scenario, own)))
    for row, arrival, departure in zip(rows, own.arrival.tolist(), own.departure.tolist(), strict=True):
        writer.writerow(row | {"arrival": arrival + 0.125, "departure": departure + 0.125})
    assert_same(timetable_from(buffer.getvalue(), scenario, tmp_path), own.retimed(own.times + 0.125))
