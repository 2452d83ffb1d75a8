"""Night service, passing points, coupled portions and repeated ids."""

import numpy as np
import pytest

import railtide
from railtide import InputError
from support.feeds import CALENDAR, DATE, every, feed_table, imported, journey_s, schedule, stop, stops, trip

ALL_NIGHT = every(30, "ABC", "4:00", "27:30")
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
DATES = "service_id,date,exception_type\n"
NIGHT_RIDERS = "A,C,1:00,2:00,100"


def night_trips(scenario):
    return [name for name in schedule(scenario) if name.endswith("@previous-day")]


@pytest.mark.parametrize(
    ("services", "tables"),
    [
        (ALL_NIGHT, {}),
        ([trip("t", "ABC", "7:00")], {"frequencies": f"{FREQUENCIES}t,4:00:00,28:00:00,1800"}),
        (
            every(30, "ABC", "4:00", "23:30") + every(30, "ABC", "24:00", "27:30", "N", service_id="owl"),
            {"calendar_dates": f"{DATES}owl,20250304,1"},
        ),
    ],
)
def test_the_day_befores_trains_run_after_midnight(tmp_path, services, tables):
    scenario = imported(tmp_path, services, riders=NIGHT_RIDERS, **tables)
    assert len(night_trips(scenario)) == 8
    assert railtide.simulate(scenario).summary.time_s.wait == pytest.approx(100 * 900)
    assert any("8 trips of the day before" in note for note in scenario.notes)


@pytest.mark.parametrize(("services", "date"), [(every(30, "ABC", "5:00", "25:30"), DATE), (ALL_NIGHT, "2025-03-03")])
def test_no_such_trains_where_the_metro_closes_or_did_not_run(tmp_path, services, date):
    assert not night_trips(imported(tmp_path, services, date=date))


def test_a_train_under_way_at_midnight_begins_at_its_next_stop(tmp_path):
    scenario = imported(tmp_path, [*ALL_NIGHT, trip("late", "ABCDE", "23:56", "S"), trip("gone", "ABC", "23:56", "T")])
    assert schedule(scenario)["late@previous-day"][:2] == [("C", "0:00:30", "0:01:00"), ("D", "0:03:00", "0:03:30")]
    assert "gone@previous-day" not in schedule(scenario)


@pytest.mark.parametrize(("window", "trips"), [("1:00-2:00", 2), ("7:00-8:00", 0)])
def test_a_window_chooses_among_the_nights_trips_too(tmp_path, window, trips):
    assert len(night_trips(imported(tmp_path, ALL_NIGHT, options={"window": window}))) == trips


def test_a_fault_in_the_day_befores_daytime_trips_is_no_obstacle(tmp_path):
    services = [*ALL_NIGHT, trip("bad", "AQ", "9:00", service_id="extra")]
    assert len(night_trips(imported(tmp_path, services, calendar_dates=f"{DATES}extra,20250304,1"))) == 8


CLOSED = {"pickup_type": 1, "drop_off_type": 1}
FEW = "A,E,6:50,7:00,100"


@pytest.mark.parametrize("path", ["ACE", "ABE", "ABCDE"])
def test_passing_points_cost_the_energy_of_the_run_without_them(tmp_path, path):
    passes = dict.fromkeys(range(1, len(path) - 1), CLOSED)
    services = every(10, path, run_s=312 // (len(path) - 1), dwell_s=0, calls=passes)
    passing, control = (imported(tmp_path, s, riders=FEW) for s in (services, every(10, "AE", run_s=312, dwell_s=0)))
    result = railtide.simulate(passing)
    assert result.summary.energy_j == pytest.approx(railtide.simulate(control).summary.energy_j, rel=0.015)
    assert (schedule(passing), result.violations) == (schedule(control), ())


def test_a_closed_call_with_a_dwell_is_a_stop(tmp_path):
    assert imported(tmp_path, every(10, "ABC", calls={1: CLOSED})).timetable.stops.all()


def test_passing_and_stopping_trains_share_their_segments(tmp_path):
    services = every(10, "ABC") + every(10, "ABC", "7:05", route="S", run_s=95, dwell_s=0, calls={1: CLOSED})
    scenario = imported(tmp_path, services, riders="A,C,7:00,7:30,10")
    assert {segment.min_run_s for segment in scenario.segments} == {120}
    assert not railtide.simulate(scenario).violations


NO_DROP_OFF = {number: {"drop_off_type": 1} for number in range(3)}


@pytest.mark.parametrize(
    ("portions", "riders", "shared"),
    [
        (every(10, "ABCD") + every(10, "ABCX", route="S", calls=NO_DROP_OFF), "A,X", "ABC"),
        (every(10, "ABCD") + every(10, "ABCX", route="S"), "A,X", "ABC"),
        (every(10, "DCBA") + every(10, "XCBA", route="S"), "X,A", "CBA"),
        (every(10, "ABCDE") + every(10, "ABC", route="S"), "A,E", "ABC"),
    ],
)
def test_coupled_portions_have_no_conflict_and_stay_together(tmp_path, portions, riders, shared):
    scenario = imported(tmp_path, portions, riders=f"{riders},7:00,8:00,100")
    assert [one.kind for one in scenario.connections] == ["coupled"] * 7
    assert not railtide.simulate(scenario).violations
    assert {(platform.tracks, platform.min_headway_s) for platform in scenario.platforms} == {(None, None)}
    times = schedule(scenario, railtide.optimize(scenario, goal="weighted").timetable)
    published = schedule(scenario)
    assert sum(times[one.from_trip] != published[one.from_trip] for one in scenario.connections) >= 4
    for one in scenario.connections:
        first, second = (
            [time for call in times[name] if call[0] in shared for time in call[1:]][1:-1]
            for name in (one.from_trip, one.to_trip)
        )
        assert first == second


@pytest.mark.parametrize(
    "other",
    [
        trip("crossing", "XBCY", "7:00", "S"),
        trip("slower", "ABCD", "7:00", "S", calls={3: {"arrival_time": "7:09:00", "departure_time": "7:09:30"}}),
        trip("twin", "ABCD", "7:00"),
    ],
)
def test_trains_that_share_times_by_chance_are_not_coupled(tmp_path, other):
    assert not imported(tmp_path, [trip("t", "ABCD", "7:00"), other]).connections


def hub(apart_km):
    children = (stop(name, 1 + east, 0, "Hub", parent_station="H") for name, east in (("H1", 0), ("H2", apart_km)))
    return stops(stop("H", 1, 0, "Hub", location_type=1), *children)


@pytest.mark.parametrize(("apart_km", "calls"), [(0.3, 4), (0.01, 3)])
def test_two_stops_of_one_station_are_both_exported(tmp_path, apart_km, calls):
    path = ["A", "H1", "H2", "C"]
    services = every(10, path, last="7:20") + every(10, path[::-1], last="7:20")
    scenario = imported(tmp_path, services, riders="A,C,6:50,7:00,100", stops=hub(apart_km))
    assert (len(scenario.timetable.platform), len(scenario.platforms)) == (6 * calls, 2 * calls)
    assert journey_s(scenario) == pytest.approx(720)
    assert any("6 calls merged" in note for note in scenario.notes) == (calls == 3)
    railtide.export_gtfs(scenario, tmp_path / "out.zip")
    assert len(feed_table(tmp_path / "out.zip", "stop_times")) == 24


ONE = [trip("t", "ABC", "7:00", shape_id="s")]
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


@pytest.mark.parametrize(
    ("table", "rows", "numbers"),
    [
        ("stops", stops(stop("B", 1.01, 0, "Town Hall")), (10, 3)),
        ("routes", "route_id,route_type\nR,1\nR,3", (3, 2)),
        ("trips", "route_id,service_id,trip_id\nR,week,t\nR,sunday,t", (3, 2)),
        ("agency", "agency_id,agency_name\nM,One\nM,Two", (3, 2)),
        ("calendar", f"{CALENDAR}week,0,0,0,0,0,1,1,20250101,20250630", (3, 2)),
        ("calendar_dates", f"{DATES}week,20250306,1\nweek,20250306,2", (3, 2)),
        ("stop_times", [*ONE[0][1], ONE[0][1][1] | {"departure_time": "7:03:00"}], (5, 3)),
        ("frequencies", f"{FREQUENCIES}t,7:00:00,8:00:00,600\nt,7:00:00,8:00:00,300", (3, 2)),
        ("transfers", f"{TRANSFERS}B,B,2,60\nB,B,3,", (3, 2)),
        ("pathways", "pathway_id,from_stop_id,to_stop_id,traversal_time\np,A,B,60\np,B,C,60", (3, 2)),
        ("shapes", "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,0,30,1\ns,0,30.1,1", (3, 2)),
    ],
)
def test_a_repeated_id_is_refused_with_both_rows(tmp_path, table, rows, numbers):
    with pytest.raises(InputError, match=r"{}\.txt, row {}: .* row {} too".format(table, *numbers)):
        imported(tmp_path, ONE, **{table: rows})


def test_repeats_that_change_nothing_are_counted(tmp_path):
    scenario = imported(tmp_path, ONE, stops=stops(stop("B", 1, 0), stop("X", 9, 9)))
    assert np.array_equal(scenario.timetable.times, imported(tmp_path, ONE).timetable.times)
    [note] = (note for note in scenario.notes if note.startswith("Simplified"))
    assert "1 exactly repeated row left out" in note
    assert "1 repeated stop_id that no chosen trip uses left out" in note
