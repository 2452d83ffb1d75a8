"""closures.csv: trips are cut where trains can turn, on no more vehicles, and buses bridge the gap."""

import csv
import io
import zipfile
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import railtide
from support.what_if import courses, line, stations

BUS = {"from": "C", "to": "E", "bus_capacity": 50, "bus_run_s": 600, "bus_change_s": 120}


def kinds(scenario, timetable=None):
    return Counter(violation.kind for violation in railtide.simulate(scenario, timetable).violations)


def test_trips_turn_at_the_nearest_turning_places():
    day = line(turning="BE", closures=[("C", "D")])
    assert set(courses(day).values()) == {"AB", "BA", "EFG", "GFE"}
    result = railtide.simulate(day)
    assert result.violations == ()
    assert result.summary.passengers.unroutable == pytest.approx(900 + 300 + 90)
    assert result.summary.vehicles <= line().timetable.vehicles


def test_each_part_has_its_own_vehicles():
    day = line(closures=[("C", "E")])
    sides = {
        (trip.vehicle, course[0] in "ABC")
        for trip, course in zip(day.timetable.trips, courses(day).values(), strict=True)
    }
    assert len(sides) == len({vehicle for vehicle, _ in sides})


def test_the_service_closes_down_and_builds_up_on_the_same_fleet():
    ordinary, day = line(), line(closures=[("C", "E", "7:00", "8:00")])
    timetable, names = day.timetable, courses(day)
    assert kinds(day) == {} and timetable.vehicles <= ordinary.timetable.vehicles
    assert names["up0"] == names["up23"] == "ABCDEFG" and names["up8"] == "ABC"
    for duty in timetable.duties():
        day_of_one = [names[timetable.trips[trip].id] for trip in duty]
        assert all(one[-1] == following[0] for one, following in pairwise(day_of_one))
        assert day_of_one[0][0] in "AG" and day_of_one[-1][-1] in "AG"
    assert railtide.simulate(day).summary.passengers.finished == pytest.approx(1470)


def test_a_turning_place_holds_no_more_trains_than_stated():
    day = line(stations=stations(turning_trains={"C": 1, "E": 1}), closures=[("C", "E", "7:00", "8:00")])
    timetable, moves = day.timetable, []
    for index, course in enumerate(courses(day).values()):
        calls = timetable.calls(index)
        moves += [(calls[0].departure, -1)] * (course[0] == "C") + [(calls[-1].arrival, 1)] * (course[-1] == "C")
    assert np.cumsum([change for _, change in sorted(moves)]).max() == 1


def test_a_train_in_the_closure_is_a_broken_limit():
    """Six trips each way run there in the hour, over two segments. One more is cut short by its start or its end."""
    day = line(closures=[("C", "E", "7:00", "8:00")])
    assert kinds(day, line().timetable)["closure"] == 24


def test_retiming_keeps_clear_of_the_closure():
    day = line(closures=[("C", "E", "6:58:40", "8:00")])
    result = railtide.optimize(day, starts=1)
    assert result.summary.energy_j < result.published.summary.energy_j
    assert "closure" not in kinds(day, result.timetable)


def test_one_direction_is_shut():
    day = line(closures=[("C", "E", "7:00", "8:00", 1)])
    names = courses(day)
    assert (names["up8"], names["up8-2"]) == ("ABC", "EFG")
    assert {course for trip, course in names.items() if trip.startswith("down")} == {"GFEDCBA"}
    assert kinds(day) == {} and day.timetable.vehicles == line().timetable.vehicles


def test_a_shut_station_is_run_through():
    day = line(closures=[("D", "")])
    result = railtide.simulate(day)
    assert courses(day) == courses(line()) and result.violations == ()
    assert [(row.origin, row.passengers) for row in result.unserved] == [("D", pytest.approx(90))]
    assert kinds(day, line().timetable) == {"closure": 48}


def test_a_shut_terminus_is_not_reached():
    assert set(courses(line(closures=[("G", "")])).values()) == {"ABCDE", "EDCBA"}


def test_without_a_turning_place_one_is_assumed_beside_the_closure():
    day = line(turning="", closures=[("C", "E")])
    assert set(courses(day).values()) == {"ABC", "CBA", "EFG", "GFE"}
    assert day.closure_day.assumed == (2, 4)


def test_buses_carry_everyone_and_are_no_trains():
    shut, bridged = (railtide.simulate(line(closures=[row])) for row in (("C", "E"), BUS))
    assert bridged.violations == () and bridged.summary.passengers.finished == pytest.approx(1470)
    assert (bridged.summary.vehicles, bridged.summary.train_hours) == (shut.summary.vehicles, shut.summary.train_hours)
    assert bridged.summary.train_km == pytest.approx(shut.summary.train_km)
    by_bus = [row for row in bridged.table("calls") if row["line"].startswith("BUS")]
    assert sum(row["energy_kwh"] for row in by_bus) == 0 and max(row["load"] for row in by_bus) <= 50
    assert railtide.audit(bridged.scenario).passed


def test_the_number_of_buses_follows_from_the_round_trip():
    """600 s each way and 300 s at each end, with one every 300 s."""
    assert railtide.simulate(line(closures=[BUS | {"bus_headway_s": 300}])).summary.buses in (6, 7, 8)
    few, many = (
        railtide.simulate(line(closures=[BUS], demand_scale=1, crowds=crowd)).summary
        for crowd in (None, [("A", "G", "7:00", "8:00", 3000)])
    )
    assert many.buses > 4 * few.buses and many.passengers.finished == pytest.approx(4470)


def test_buses_take_nothing_from_the_supply():
    supply = {"supply.voltage_v": 790, "train.auxiliary_w": 1e5}
    shut, bridged = (railtide.simulate(line(closures=[row], settings=supply)).summary for row in (("C", "E"), BUS))
    assert bridged.auxiliary_j == pytest.approx(shut.auxiliary_j, rel=0.01)


def test_a_folder_keeps_the_ordinary_day(tmp_path):
    day = line(closures=[BUS])
    railtide.save(day, tmp_path)
    assert "BUS" not in (tmp_path / "timetable.csv").read_text() + (tmp_path / "lines.csv").read_text()
    assert courses(railtide.load(tmp_path)) == courses(day)
    assert courses(railtide.vary(day, closures=None)) == courses(line())


def test_a_changed_closure_day_is_kept_as_it_is(tmp_path):
    day = line(closures=[BUS])
    changed = day.timetable.only(range(1, len(day.timetable.trips)))
    railtide.save(railtide.vary(day, timetable=changed), tmp_path)
    assert courses(railtide.load(tmp_path)) == courses(day, changed)


def test_a_resumed_closure_day_is_saved_as_it_is(tmp_path):
    day = line(closures=[BUS])
    rest = railtide.resume(day, railtide.state_at(day, "7:30"))
    railtide.save(rest, tmp_path)
    assert courses(railtide.load(tmp_path)) == courses(rest)


def test_the_export_has_the_buses_as_buses(tmp_path):
    railtide.export_gtfs(line(closures=[BUS]), tmp_path / "feed.zip")
    routes = csv.DictReader(io.StringIO(zipfile.ZipFile(tmp_path / "feed.zip").read("routes.txt").decode("utf-8-sig")))
    assert {row["route_id"]: row["route_type"] for row in routes} == {
        "up": "1",
        "down": "1",
        "BUS-C-E": "3",
        "BUS-C-E-back": "3",
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("C", "X")], 'no station is called "X"'),
        ([("C", "E", "9:00", "8:00")], "is not after start"),
        ([("C", "C", "7:00", "8:00", 1)], "one_way is for a section"),
        ([{"from": "C", "to": "E", "bus_run_s": 600}], "bus_capacity is blank"),
        ([("A", "G")], "leave no train running"),
    ],
)
def test_a_faulty_closure_is_explained(rows, message):
    with pytest.raises(railtide.InputError, match=message):
        line(closures=rows)


def test_a_closure_outside_the_day_is_pointed_out():
    assert "has no effect" in line(closures=[("C", "E", "1:00", "2:00")]).warnings[-1]


def test_passengers_give_up_after_the_stated_wait():
    """Trains leave A every 600 s from 6:00, and the last of 1,080 passengers enters at 9:00."""
    alone = [("A", "G", "6:00", "9:00", 1080)]
    result = railtide.simulate(line(demand=alone, settings={"routing.give_up_s": 450}))
    assert (result.summary.passengers.gave_up, result.summary.passengers.finished) == pytest.approx((270, 810))
    assert railtide.simulate(line(demand=alone, settings={"routing.give_up_s": 600})).summary.passengers.gave_up == 0


def test_giving_up_bounds_the_queue_and_is_no_gain():
    short_of_buses = [BUS | {"bus_capacity": 10, "bus_headway_s": 600}]
    waiting, leaving = (
        railtide.simulate(line(closures=short_of_buses, settings={"routing.give_up_s": wait_s}))
        for wait_s in (None, 1200)
    )
    longest = [max(row["longest_queue"] for row in result.table("platforms")) for result in (waiting, leaving)]
    assert longest[0] > 600 and longest[1] <= 101
    assert leaving.summary.passenger_time_s < waiting.summary.passenger_time_s / 2
    assert railtide.compare(waiting, leaving).to_dict()["time_change"] == pytest.approx(0, abs=1e-6)
