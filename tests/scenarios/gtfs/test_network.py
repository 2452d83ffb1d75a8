"""Stations, platforms, lines, distances and walkways, as they are inferred from a feed."""

import pytest

from railtide.sim.data.infrastructure import infrastructure_of
from support.feeds import EAST, KM, both_ways, broken_after_repair, every, imported, stop, stops, trip

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"


def courses(scenario):
    return sorted(
        "".join(scenario.stations[scenario.station_of[p]].id for p in line.platforms) for line in scenario.lines
    )


def platforms_at(scenario, station):
    return sorted(platform.id for platform in scenario.platforms if scenario.stations[platform.station].id == station)


def walks(scenario, start, end):
    """Seconds of the walkways between two platforms."""
    ways, ids = infrastructure_of(scenario).walkways, [platform.id for platform in scenario.platforms]
    leaving = range(*ways.first[ids.index(start) : ids.index(start) + 2])
    return [ways.walk_s[way] for way in leaving if ids[ways.platform[way]] == end]


def test_directions_are_told_apart_without_direction_id(tmp_path):
    scenario = imported(tmp_path, both_ways())
    assert courses(scenario) == ["ABCD", "DCBA"]
    assert platforms_at(scenario, "B") == ["B-to-A", "B-to-C"]


def test_platforms_join_their_parent_station(tmp_path):
    family = [stop("P", 1, 0, "Park", location_type=1), *(stop(p, 1, 0, p, parent_station="P") for p in ("P1", "P2"))]
    services = [trip("t", ["A", "P1", "C"], "7:00"), trip("u", ["C", "P2", "A"], "7:00")]
    scenario = imported(tmp_path, services, stops=stops(*family))
    assert [station.label for station in scenario.stations] == ["Stop A", "Stop C", "Park"]


@pytest.mark.parametrize(
    ("name", "north_km", "stations"), [("Park", 0.1, 3), ("PARK Southbound", 0.1, 3), ("Park", 2, 4), ("Zoo", 0.1, 4)]
)
def test_stops_without_a_parent_are_grouped_by_name_and_nearness(tmp_path, name, north_km, stations):
    services = [trip("t", "APC", "7:00"), trip("u", "CQA", "7:00")]
    scenario = imported(tmp_path, services, stops=stops(stop("P", 1, 0, "Park"), stop("Q", 1, north_km, name)))
    assert len(scenario.stations) == stations


def test_namesakes_that_a_train_runs_between_are_two_stations(tmp_path):
    twins = stops(stop("P", 1, 0, "Park"), stop("Q", 1.2, 0, "Park"))
    assert courses(imported(tmp_path, [trip("t", "APQC", "7:00")], stops=twins)) == ["APQC"]


def test_short_turns_and_expresses_stay_on_their_line_and_a_branch_gets_its_own(tmp_path):
    services = [
        *every(20, "ABCDE"),
        trip("short", "BCD", "7:08"),
        trip("fast", "ACE", "7:50"),
        trip("br", "ABCX", "7:30"),
    ]
    scenario = imported(tmp_path, services)
    assert courses(scenario) == ["ABCDE", "ABCX"]
    assert platforms_at(scenario, "C") == ["C-to-D"]


def test_routes_on_one_track_share_its_platforms_and_crossing_ones_do_not(tmp_path):
    services = every(10, "ABCD") + every(10, "ABCX", "7:05", route="S") + every(10, "YCZ", route="T")
    scenario = imported(tmp_path, services)
    assert (len(platforms_at(scenario, "B")), len(platforms_at(scenario, "C"))) == (1, 2)


@pytest.mark.parametrize(("path", "platforms"), [("BXDYB", 1), ("ABXCBA", 2)])
def test_a_loop_and_a_station_visited_twice(tmp_path, path, platforms):
    scenario = imported(tmp_path, every(5, path))
    assert (courses(scenario), len(platforms_at(scenario, "B"))) == ([path], platforms)
    assert not broken_after_repair(scenario)


def test_pickup_and_drop_off_types(tmp_path):
    calls = {1: {"pickup_type": 1, "drop_off_type": 3}, 2: {"pickup_type": 2, "drop_off_type": 1}}
    timetable = imported(tmp_path, [trip("t", "ABCD", "7:00", calls=calls)]).timetable
    assert (timetable.pickup.tolist(), timetable.drop_off.tolist()) == ([1, 0, 1, 1], [1, 1, 0, 1])


@pytest.mark.parametrize("metres", [1, 1000, 1609.344, 0.3048])
def test_shape_dist_traveled_in_any_unit(tmp_path, metres):
    calls = {number: {"shape_dist_traveled": along / metres} for number, along in enumerate((500, 1600, 2850))}
    scenario = imported(tmp_path, [trip("t", "ABC", "7:00", calls=calls)])
    assert [segment.distance_m for segment in scenario.segments] == [1100, 1250]


@pytest.mark.parametrize("way", [1, -1])
def test_distances_along_a_shape_drawn_either_way(tmp_path, way):
    points = [(0, 0), (0, 0.5), (1, 0.5), (1, 0), (2, 0)][::way]
    shape = [
        {"shape_id": "s", "shape_pt_lat": north * KM, "shape_pt_lon": EAST + east * KM, "shape_pt_sequence": number}
        for number, (east, north) in enumerate(points)
    ]
    scenario = imported(tmp_path, [trip("t", "ABC", "7:00", shape_id="s")], shapes=shape)
    assert [segment.distance_m for segment in scenario.segments] == [2000, 1000]


def test_distances_from_coordinates(tmp_path):
    assert [segment.distance_m for segment in imported(tmp_path, [trip("t", "ABX", "7:00")]).segments] == [1000, 1414.2]


CROSSING = every(10, "ABCD") + every(10, "XCY", route="S")


@pytest.mark.parametrize(("rule", "walk_s"), [("", [60]), ("C,C,2,240", [240]), ("C,C,1,", [60]), ("C,C,3,", [])])
def test_changes_within_a_station(tmp_path, rule, walk_s):
    assert walks(imported(tmp_path, CROSSING, transfers=TRANSFERS + rule), "C-to-D", "C-to-Y") == walk_s


def test_a_rule_for_two_routes_comes_before_one_for_the_station(tmp_path):
    rules = TRANSFERS.replace("\n", ",from_route_id,to_route_id\n") + "C,C,3,,R,S\nC,C,2,200,,\n"
    scenario = imported(tmp_path, CROSSING, transfers=rules)
    assert (walks(scenario, "C-to-D", "C-to-Y"), walks(scenario, "C-to-Y", "C-to-D")) == ([], [200])


@pytest.mark.parametrize(
    ("rule", "there", "back"), [("C,Q,2,300", [300], [160]), ("", [160], [160]), ("C,Q,3,", [], [160])]
)
def test_a_rule_between_stations_replaces_the_inferred_walk_in_its_own_direction(tmp_path, rule, there, back):
    services = every(10, "ABCD") + every(10, "XQY", route="S")
    scenario = imported(tmp_path, services, stops=stops(stop("Q", 2.12, 0)), transfers=TRANSFERS + rule)
    assert (walks(scenario, "C-to-D", "Q-to-Y"), walks(scenario, "Q-to-Y", "C-to-D")) == (there, back)
