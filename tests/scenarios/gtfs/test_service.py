"""Which trips a feed gives for a date, and at what times."""

import pytest

import railtide
from railtide import InputError, import_gtfs
from support.feeds import DATE, both_ways, every, feed_table, imported, schedule, stop, stops, trip, write_feed

ONE = [trip("t", "ABC", "7:00")]
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
DATES = "service_id,date,exception_type\n"
BLANK = {"arrival_time": "", "departure_time": ""}


def test_published_times_are_kept_whatever_the_order_of_the_rows(tmp_path):
    assert schedule(imported(tmp_path, ONE, stop_times=ONE[0][1][::-1])) == {
        "t": [("A", "6:59:30", "7:00:00"), ("B", "7:02:00", "7:02:30"), ("C", "7:04:30", "7:05:00")]
    }


def test_calendar_dates_alone(tmp_path):
    assert list(schedule(imported(tmp_path, ONE, calendar=None, calendar_dates=f"{DATES}week,20250305,1"))) == ["t"]


def test_a_holiday_replaces_the_weekday_service(tmp_path):
    services = [*ONE, trip("h", "ABC", "9:00", service_id="holiday")]
    dates = f"{DATES}week,20250305,2\nholiday,20250305,1\n"
    assert list(schedule(imported(tmp_path, services, calendar_dates=dates))) == ["h"]
    assert list(schedule(imported(tmp_path, services, calendar_dates=dates, date="2025-03-06"))) == ["t"]


@pytest.mark.parametrize(("date", "near"), [("2025-03-08", "2025-03-07"), ("2031-01-01", "2025-06-30")])
def test_a_date_without_service_names_those_that_have_some(tmp_path, date, near):
    with pytest.raises(InputError, match=rf"no service on \w+ {date}.* from 2025-01-01 to 2025-06-30.*nearest.*{near}"):
        imported(tmp_path, ONE, date=date)


def test_a_templates_times_are_offsets_and_a_period_excludes_its_end(tmp_path):
    periods = f"{FREQUENCIES}t,23:30:00,24:00:00,900\nt,24:00:00,24:20:01,1200\n"
    found = schedule(imported(tmp_path, ONE, frequencies=periods))
    assert list(found) == ["t@23:30:00", "t@23:45:00", "t@24:00:00", "t@24:20:00"]
    assert found["t@24:20:00"][1] == ("B", "24:22:00", "24:22:30")


def test_a_trip_runs_on_past_midnight(tmp_path):
    scenario = imported(tmp_path, [trip("t", "ABC", "23:58")])
    assert schedule(scenario)["t"][2] == ("C", "24:02:30", "24:03:00")
    assert scenario.end == 25 * 3600


def test_blank_times_are_filled_by_distance(tmp_path):
    services = [trip("t", "ABE", "7:00", run_s=185, calls={1: BLANK})]
    assert schedule(imported(tmp_path, services))["t"][1] == ("B", "7:01:10", "7:01:40")


def test_a_dwell_is_taken_out_of_the_run_before(tmp_path):
    found = schedule(imported(tmp_path, [trip("t", "ABC", "7:00", dwell_s=0), trip("u", "AB", "8:00", "R", 40, 0)]))
    assert found["t"] == [("A", "6:59:30", "7:00:00"), ("B", "7:01:30", "7:02:00"), ("C", "7:03:30", "7:04:00")]
    assert found["u"][1] == ("B", "8:00:20", "8:00:40")


def test_one_stop_trips_are_dropped_and_counted(tmp_path):
    result = import_gtfs(write_feed(tmp_path, [*ONE, trip("one", "A", "8:00"), trip("none", "", "8:00")]), DATE)
    assert result.dropped_trips == {"with fewer than two stops": 2}
    assert "Dropped 2 trips with fewer than two stops." in result.notes


def test_trips_of_a_service_that_no_calendar_has_are_counted(tmp_path):
    result = import_gtfs(write_feed(tmp_path, [*ONE, trip("u", "ABC", "8:00", service_id="Week")]), DATE)
    assert result.dropped_trips == {"whose service_id is in neither calendar file": 1}


@pytest.mark.parametrize("headway", ["1200", "1200.0", '"1,200"', "1.200", "1 200", "1.2E+03"])
def test_a_headway_as_a_spreadsheet_spells_it(tmp_path, headway):
    scenario = imported(tmp_path, ONE, frequencies=f"{FREQUENCIES}t,7:00:00,7:30:00,{headway}")
    assert list(schedule(scenario)) == ["t@7:00:00", "t@7:20:00"]


MIXED = [trip(route, "ABC", f"{hour}:00", route) for hour, route in enumerate("mtub", 7)]
ROUTES = "route_id,route_short_name,route_type\nm,Red,401\nt,Green,0\nu,Red,700\nb,Night,3\n"


@pytest.mark.parametrize(
    ("options", "trips"),
    [
        ({}, "mt"),
        ({"modes": "metro"}, "m"),
        ({"modes": "bus"}, "ub"),
        ({"modes": ["tram", 700]}, "tu"),
        ({"modes": "all"}, "mtub"),
        ({"routes": "red"}, "m"),
        ({"routes": "t, b"}, "tb"),
        ({"window": "7:30-9:00"}, "t"),
    ],
)
def test_options_choose_routes_modes_and_a_window(tmp_path, options, trips):
    assert "".join(schedule(imported(tmp_path, MIXED, routes=ROUTES, options=options))) == trips


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"routes": "Gren"}, r'no route "Gren" \(did you mean "t"\?\). Its rail routes are m \(Red\), t \(Green\)'),
        ({"modes": "ferry"}, "there is no ferry route"),
        ({"modes": "zeppelin"}, '"zeppelin" is no mode. Choose from'),
        ({"window": "12:00-13:00"}, "no trip leaves from 12:00:00 to 13:00:00. Choose a window between 7:00:00 and 8:"),
        ({"window": "23:00-1:00"}, "must end after it starts"),
        ({"window": "morning"}, "Write a start and an end"),
        ({"capacity": 0}, "--capacity is 0"),
    ],
)
def test_nothing_is_silently_empty(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, MIXED, routes=ROUTES, options=options)


def test_a_feed_of_buses_names_the_option_that_admits_them(tmp_path):
    with pytest.raises(InputError, match=r"there is no rail route, only 1 bus\. Admit them with --modes bus"):
        imported(tmp_path, ONE, routes="route_id,route_type\nR,3\n")


def test_a_window_counts_the_frequency_trips_outside_it(tmp_path):
    feed = write_feed(tmp_path, ONE, frequencies=f"{FREQUENCIES}t,6:00:00,10:00:00,600\n")
    result = import_gtfs(feed, DATE, window="7-8")
    assert (result.to_dict()["trips"], result.dropped_trips) == (6, {"that leave outside --window": 18})


def test_blocks_are_vehicles_and_other_trips_are_chained(tmp_path):
    services = [
        trip("a", "ABC", "7:00", block_id="7"),
        trip("b", "CBA", "7:30", block_id="7"),
        trip("c", "ABC", "8:00"),
        trip("d", "CBA", "8:06"),
        trip("e", "CBA", "8:10"),
    ]
    assert [record.vehicle for record in imported(tmp_path, services).timetable.trips] == ["7", "7", "7", "V1", "7"]


def test_a_block_cannot_be_in_two_places(tmp_path):
    scenario = imported(tmp_path, every(3, "ABCD", last="7:03", block_id="7"))
    assert scenario.timetable.vehicles == 2
    assert "Blocks whose trips overlap in time were given 1 further vehicle." in scenario.notes


def test_a_faulty_stop_that_no_chosen_trip_uses_is_no_obstacle(tmp_path):
    assert len(imported(tmp_path, both_ways(), stops=stops(stop("bus", 0, 0, stop_lat="north"))).stations) == 4


@pytest.mark.parametrize("blocks", ["a a a p p p", "a a - - - -", "- - a a - -", "a - a - a -", "a a - - a a"])
def test_the_fleet_is_the_trains_that_are_needed_and_the_blocks_are_exported_as_they_were(tmp_path, blocks):
    ids = [name.strip("-") for name in blocks.split()]
    shuttle = [trip(f"t{n}", "CBA" if n % 2 else "ABC", f"{7 + n}:00", block_id=ids[n]) for n in range(6)]
    scenario = imported(tmp_path, shuttle, riders="A,C,6:30,7:00,10")
    assert (scenario.timetable.vehicles, railtide.simulate(scenario).violations) == (1, ())
    railtide.export_gtfs(scenario, tmp_path / "new.zip", into=tmp_path / "feed.zip")
    assert [row["block_id"] for row in feed_table(tmp_path / "new.zip", "trips")] == ids * 2
