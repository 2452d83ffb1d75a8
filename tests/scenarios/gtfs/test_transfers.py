"""What transfers.txt and pathways.txt say, as passengers meet it."""

import pytest

import railtide
from railtide import InputError
from support.feeds import every, imported, journey_s, parse_clock, schedule, stop, stops, trip

RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n"
HUB = [stop("H", 2, 0, "Hub", location_type=1), *(stop(p, 2, 0, "Hub", parent_station="H") for p in ("H1", "H2"))]
# Both routes stand at the hub from 7:04:30 to 7:05:00, and every 10 minutes after. Y is reached 120 s later.
MEETING = every(10, ["A", "B", "H1", "D"], last="7:20") + every(10, ["X", "H2", "Y"], "7:02:30", "7:22:30", "S")
TO_Y = "A,Y,6:50,7:00,100"
MADE_S, MISSED_S = 720, 1320


def at_hub(tmp_path, rules="", services=MEETING, more=(), **tables):
    return imported(tmp_path, services, riders=TO_Y, stops=stops(*HUB, *more), transfers=RULES + rules, **tables)


@pytest.mark.parametrize(
    ("rules", "journey", "meets"),
    [
        ("", MISSED_S, 0),
        ("H1,H2,1", MADE_S, 3),
        ("H2,H1,1", MISSED_S, 3),
        ("H,H,1", MADE_S, 6),
        ("H,H,1,,R,S", MADE_S, 3),
        ("H,H,1,,,S", MADE_S, 3),
        ("H1,H2,1,,,,RA7:00:00,SX7:02:30", MADE_S, 1),
        (",,1,,,,RA7:00:00,SX7:02:30", MADE_S, 1),
        ("H1,H2,1,,,,RA7:10:00,", MISSED_S, 1),
        ("H,H,3\nH1,H2,1,,,,RA7:00:00,SX7:02:30", MADE_S, 1),
        ("H,H,1\nH,H,2,100,R,S", MISSED_S, 3),
        ("H1,H2,1\nH1,H2,3,,,,RA7:00:00,SX7:02:30", MISSED_S, 2),
    ],
)
def test_a_timed_transfer_is_made_by_stop_route_or_trip(tmp_path, rules, journey, meets):
    scenario = at_hub(tmp_path, rules)
    assert journey_s(scenario) == pytest.approx(journey)
    assert [connection.kind for connection in scenario.connections] == ["timed"] * meets


def test_a_rule_for_a_stop_promises_only_the_meets_that_the_timetable_shows(tmp_path):
    services = [*MEETING[:3], trip("meets", ["X", "H2", "Y"], "7:14", "S"), trip("back", ["D", "H1", "B"], "7:03")]
    services += every(10, ["X", "H2", "Y"], "7:29", "7:39", "S")
    scenario = at_hub(tmp_path, "H,H,1", services)
    assert [(one.from_trip, one.to_trip) for one in scenario.connections] == [("RA7:10:00", "meets")]


def test_a_timed_transfer_survives_optimizing(tmp_path):
    """Nobody changes here, and many board at X just before each train, so S would gain by leaving earlier."""
    riders = "\n".join(f"X,Y,7:{minutes}0:00,7:{minutes}0:30,300" for minutes in "012")
    lateness_s = {}
    for rules in ("", "H1,H2,1"):
        scenario = imported(tmp_path, MEETING, riders=riders, stops=stops(*HUB), transfers=RULES + rules)
        scenario = railtide.vary(scenario, settings={"limits.keep_published": False})
        result = railtide.optimize(scenario, goal="weighted", free=True, max_shift=5)
        assert result.summary.passenger_time_s < 0.9 * result.published.summary.passenger_time_s
        times = schedule(scenario, result.timetable)
        lateness_s[rules] = parse_clock(times["RA7:10:00"][2][1]) - parse_clock(times["SX7:12:30"][1][2])
    assert lateness_s[""] > 0 >= lateness_s["H1,H2,1"]


SHARED = every(10, "ABCD", last="7:20") + every(10, "XCDE", "7:06", "7:26", "S")


@pytest.mark.parametrize(
    ("rules", "arrive"),
    [
        ("C,C,3,,R,S", 100),
        ("C,C,3,,R,S\nD,D,3,,R,S", 0),
        ("C,C,3,,R,\nD,D,3,,,S", 0),
        ("C,C,3,,S,R\nD,D,3,,S,R", 100),
        ("C,C,3\nD,D,3\nD,D,0,,R,S", 100),
        ("C,C,3,,R,\nD,D,3,,R,\nD,D,2,60,R,S", 100),
    ],
)
def test_rules_by_route_hold_on_a_shared_platform(tmp_path, rules, arrive):
    scenario = imported(tmp_path, SHARED, riders="A,E,6:50,7:00,100", transfers=RULES + rules)
    assert railtide.simulate(scenario).summary.passengers.finished == pytest.approx(arrive)


def test_a_minimum_time_by_route_on_a_shared_platform(tmp_path):
    quick, slow = (
        journey_s(imported(tmp_path, SHARED, riders="A,E,6:50,7:00,100", transfers=RULES + rules))
        for rules in ("C,C,2,400,S,R\nD,D,2,400,S,R", "C,C,2,400,R,S\nD,D,2,400,R,S")
    )
    assert (quick, slow) == pytest.approx((1080, 1680))


def test_a_rule_for_single_trips_that_is_not_modelled_is_counted(tmp_path):
    notes = at_hub(tmp_path, "H1,H2,2,500,,,RA7:00:00,SX7:02:30\nbus,bus,2,60").notes
    assert any("1 rule of transfers.txt for single trips not modelled" in note for note in notes)
    assert any("1 rule of transfers.txt for other stops, routes or trips left out" in note for note in notes)


@pytest.mark.parametrize("rule", ["E,Z,3", "E,Z,2,300", "A,A,2,30"])
def test_a_rule_elsewhere_leaves_an_inferred_walk_alone(tmp_path, rule):
    services = every(10, "ABCDE") + every(10, "XQY", route="S") + every(10, "ZX", route="T")
    tables = {"stops": stops(stop("Q", 2.12, 0)), "transfers": RULES + rule}
    assert journey_s(imported(tmp_path, services, riders=TO_Y, **tables)) == pytest.approx(1170)


PATHWAYS = "pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional,traversal_time,length,stair_count\n"
INSIDE = [
    {"stop_id": "", "stop_name": "A row of units"},
    {"stop_id": "hall", "location_type": 3, "parent_station": "H"},
    {"stop_id": "front", "location_type": 4, "parent_station": "H1"},
    {"stop_id": "rear", "location_type": 4, "parent_station": "H1"},
]


@pytest.mark.parametrize(
    ("pathways", "rules", "walks_s"),
    [
        ("p,H1,H2,1,1,420", "", [420, 420]),
        ("p,H1,H2,1,0,420", "", [420]),
        ("p,H1,hall,2,1,100\nq,hall,H2,4,0,50\nr,H2,hall,2,0,90", "", [150, 190]),
        ("p,H1,H2,5,1,200\nq,H1,H2,2,1,80", "", [80, 80]),
        ("p,H1,hall,1,1,,120\nq,hall,H2,2,1,,,-30", "", [121, 121]),
        ("p,front,H2,1,1,300\nq,rear,H2,1,1,200", "", [200, 200]),
        ("p,H1,H2,5,1", "", [60, 60]),
        ("p,H1,H2,5,1,,0", "", [60, 60]),
        ("p,H1,H2,4,1,,6", "", [30, 30]),
        ("p,H1,H2,1,1,420", "H1,H2,2,200", [200, 420]),
    ],
)
def test_pathways_give_the_walk_unless_a_rule_states_it(tmp_path, pathways, rules, walks_s):
    scenario = at_hub(tmp_path, rules, more=INSIDE, pathways=PATHWAYS + pathways)
    assert sorted(transfer.walk_s for transfer in scenario.transfers) == walks_s


def test_a_long_passage_loses_the_connection(tmp_path):
    assert journey_s(at_hub(tmp_path, pathways=f"{PATHWAYS}p,H1,H2,1,1,700")) == pytest.approx(MISSED_S + 600)


def test_a_pathway_to_nowhere_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'pathways.txt, row 2: stops.txt has no stop "H3"'):
        at_hub(tmp_path, pathways=f"{PATHWAYS}p,H1,H3,1,1,420")


LINKED = every(10, "ABC", last="7:20") + every(10, "CDE", "7:05", "7:25", "S")
PAIRS = [(f"RA7:{m}0:00", f"SC7:{m}5:00") for m in range(3)]
TO_E = "A,E,6:50,7:00,100"


@pytest.mark.parametrize(("start", "journey"), [("C,C,4", 870), (",,4", 870), (",,5", 870)])
def test_linked_trips_share_a_vehicle(tmp_path, start, journey):
    rules = "".join(f"{start},,,,{a},{b}\n" for a, b in PAIRS)
    scenario = imported(tmp_path, LINKED, riders=TO_E, transfers=RULES + rules)
    result = railtide.simulate(scenario)
    assert (result.summary.vehicles, result.violations) == (3, ())
    assert journey_s(scenario) == pytest.approx(journey)
    assert {one.kind for one in scenario.connections} == {"must_alight" if "5" in start else "stay_seated"}


def test_without_a_link_the_same_trips_miss_each_other(tmp_path):
    assert journey_s(imported(tmp_path, LINKED, riders=TO_E)) == pytest.approx(1470)


def test_a_link_counts_before_a_block_and_its_vehicle_is_chained_on(tmp_path):
    services = [
        trip("in", "ABC", "7:00", block_id="1"),
        trip("out", "CDE", "7:05", "S"),
        trip("other", "CBA", "7:20", block_id="1"),
        trip("there", "XC", "8:00", "T"),
        trip("on", "CY", "8:03", "U"),
        trip("back", "YCX", "8:30", "U"),
    ]
    scenario = imported(tmp_path, services, transfers=f"{RULES},,4,,,,in,out\n,,4,,,,there,on")
    assert [record.vehicle for record in scenario.timetable.trips] == ["1", "1", "1-2", "V1", "V1", "V1"]


def test_a_train_that_divides_takes_its_passengers_both_ways(tmp_path):
    services = [trip("in", "ABC", "7:00"), trip("east", "CDE", "7:05", "S"), trip("north", "CX", "7:05", "T")]
    riders = f"{TO_E}\nA,X,6:50,7:00,100"
    scenario = imported(tmp_path, services, riders=riders, transfers=f"{RULES},,4,,,,in,east\n,,4,,,,in,north")
    result = railtide.simulate(scenario)
    assert (result.summary.passengers.finished, result.summary.vehicles, result.violations) == (200, 2, ())


def test_a_link_to_a_trip_that_has_left_is_counted(tmp_path):
    scenario = imported(tmp_path, LINKED, transfers=f"{RULES},,4,,,,RA7:20:00,SC7:05:00")
    assert not scenario.connections
    assert any("1 link left out" in note for note in scenario.notes)


@pytest.mark.parametrize("second_stop", ["C", "C2"])
def test_passengers_stay_seated_round_a_ring_of_two_halves(tmp_path, second_stop):
    ring = every(10, "ABC", last="7:20", block_id="ring")
    ring += every(10, [second_stop, "X", "A"], "7:05", "7:25", "S", block_id="ring")
    scenario = imported(tmp_path, ring, riders="B,X,6:52:30,7:02:30,100", stops=stops(stop("C2", 2, 0.01, "Stop C")))
    assert (journey_s(scenario), scenario.timetable.vehicles) == (pytest.approx(570), 1)


def test_nobody_stays_seated_where_a_block_turns_back(tmp_path):
    services = [trip("out", "ABCD", "7:00", block_id="1"), trip("back", "DBA", "7:12", block_id="1")]
    assert not imported(tmp_path, services).connections


def test_a_block_that_jumps_is_given_another_vehicle(tmp_path):
    services = [trip("t", "ABCDE", "7:00", block_id="1"), trip("u", "AB", "7:11", block_id="1")]
    assert imported(tmp_path, services).timetable.vehicles == 2
