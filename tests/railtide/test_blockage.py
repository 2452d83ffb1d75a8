"""`stress --block` and `--control`, on lines small enough to work out on paper."""

import json
from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide import Blockage
from railtide.cli import main
from railtide.sim.data.network import Station
from railtide.sim.service.vehicles import chain_vehicles
from support.paper_cases import A, B, C, D, E, paper_case, trip
from support.real import bengaluru


def calm(scenario, *blockage, **options):
    return railtide.stress(scenario, noise=0, runs=1, block=Blockage(*blockage), **options)


def added_s(result):
    return result.to_dict()["added_passenger_time_s"]["mean"]


def as_run(path):
    """By trip and station: the arrival and the departure."""
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    return {(name, station): (float(arrives), float(leaves)) for _, name, station, arrives, leaves in rows}


def both_ways(demand, turning=None):
    """A train every 300 s each way between A and E, which may turn at B and D if `turning` gives room."""
    trips = [trip(f"east{n}", "A1 B1 C1 D1 E1", 300 * n + 300) for n in range(24)]
    trips += [trip(f"west{n}", "E2 D2 C2 B2 A2", 300 * n + 450) for n in range(24)]
    case = paper_case(trips, [(*pair, 300, 6000, rate) for *pair, rate in demand], end=12000.0)
    stations = tuple(Station(name, turning_trains=turning if name in "BD" else None) for name in "ABCDE")
    case = replace(case, stations=stations)
    return replace(case, timetable=chain_vehicles(case, case.timetable))


LOCAL = [(A, B, 1.0), (B, A, 1.0), (D, E, 1.0), (E, D, 1.0), (A, E, 0.05)]


def test_a_blockage_adds_what_its_passengers_lose_and_nothing_that_the_day_has_anyway():
    """The train is due to leave B at 430, leaves at 1,000, and makes up 10 s on the run."""
    case = paper_case(
        [trip("t", "A1 B1 C1", 300), trip("back", "C2 B2 A2", 400)], [(A, C, 0, 100, 1.0), (C, A, 0, 50, 1.0)]
    )
    one_way = calm(case, "B", "C", 350, 1000, True).to_dict()
    assert one_way["added_passenger_time_s"]["mean"] == pytest.approx(100 * 560)
    assert one_way["recovery_s"]["mean"] == 0 and one_way["actions"] == []
    assert added_s(calm(case, "B", "C", 350, 1000)) == pytest.approx(100 * 560 + 50 * 580)
    assert added_s(calm(case, "B", "C", 500, 1000)) == pytest.approx(0, abs=1e-6)


def test_a_hold_is_told_apart_from_the_day_in_the_same_way():
    case = paper_case([trip("t", "A1 B1 C1", 300)], [(A, C, 0, 100, 1.0)])
    assert added_s(railtide.stress(case, noise=0, incidents=[railtide.Incident("t", "B", 200)])) == pytest.approx(19000)


def test_trains_queue_at_the_platforms_once_the_segment_is_full(tmp_path):
    calm(both_ways(LOCAL), "D", "E", 1000, 3000, as_run=tmp_path / "day.csv")
    times = as_run(tmp_path / "day.csv")
    assert times["east2", "D"][1] == 3000
    assert [times[f"east{n}", "C"][1] < 3000 for n in (3, 4, 5)] == [True, True, False]


@pytest.mark.parametrize("comes", [(0, 100), (400, 500)], ids=["already waiting", "entering later"])
def test_passengers_take_another_way_once_they_are_told(comes):
    """The direct train would arrive at 810, and the slow one arrives at 1,010."""
    trips = [trip("direct", "A1 B1 C1", 600, run_s=90), trip("slow", "A2 D2 E2 C2", 650)]
    case = paper_case(trips, [(A, C, *comes, 1.0)], end=4000.0)
    assert added_s(calm(case, "A", "B", 200, 3000)) == pytest.approx(100 * (1010 - 810))


def test_control_turns_trains_where_there_is_room_and_saves_time(tmp_path):
    result = calm(both_ways(LOCAL, turning=1), "B", "D", 2000, 3800, control=True, as_run=tmp_path / "day.csv")
    content, actions = result.to_dict(), result.table("actions")
    assert content["uncontrolled"].keys() == content.keys() - {"uncontrolled"}
    assert added_s(result) < 0.6 * added_s(result.uncontrolled)
    assert {action["station"] for action in actions if action["action"] == "turn"} == {"B", "D"}
    assert [action["time_s"] for action in actions] == sorted(max(action["time_s"], 2120) for action in actions)
    assert result.mean.vehicles == result.uncontrolled.mean.vehicles
    assert result.mean.passengers.finished == pytest.approx(result.mean.passengers.total)
    times = as_run(tmp_path / "day.csv")
    for station in "BCD":
        for way in ("east", "west"):
            here = np.array(sorted(call for (name, at), call in times.items() if at == station and way in name))
            assert (here[1:, 0] - here[:-1, 1]).min() >= 90 - 0.02


def test_where_no_train_can_turn_control_only_holds_and_is_no_worse():
    result = calm(both_ways(LOCAL), "B", "D", 2000, 2900, control=True)
    kinds = {action["action"] for action in result.table("actions")}
    assert "hold" in kinds and "turn" not in kinds
    assert added_s(result) < added_s(result.uncontrolled)


def test_disturbed_days_under_control_are_the_same_on_two_workers_and_for_a_compared_timetable():
    scenario = both_ways(LOCAL, turning=1)
    options = {"block": Blockage("B", "D", 2000, 3800), "control": True, "runs": 3, "compare": scenario.timetable}
    one, two = (railtide.stress(scenario, workers=workers, **options).to_dict() for workers in (1, 2))
    assert one == two and one["actions"] == one["compared"]["actions"] != []
    assert one["added_passenger_time_s"]["p95"] < one["uncontrolled"]["added_passenger_time_s"]["p05"]


def test_control_does_not_know_when_the_section_will_open():
    def early_actions(end):
        actions = calm(both_ways(LOCAL, turning=1), "B", "D", 2000, end, control=True).table("actions")
        return [(each["time_s"], each["action"], each["trip"]) for each in actions if each["time_s"] < 2700]

    assert early_actions(3200) == early_actions(4400) != []


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("2,3,0:50", "Give two stations"),
        ("2,Nowhere,0:50,0:55", 'no station is called "Nowhere"'),
        ("2,2,0:50,0:55", "two different stations"),
        ("2,3,0:55,0:50", "not after its start"),
        ("2,3,soon,0:50", '"soon" is no time'),
        ("2,3,22:00,23:00", "outside the scenario"),
        ("2,3,0:50,0:55,sideways", "one-way"),
    ],
)
def test_a_bad_blockage_is_refused(block, words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["stress", "network", "--block", block])
    assert words in capsys.readouterr().err


def test_the_command_lists_the_actions_and_draws_the_three_days(tmp_path, capsys):
    railtide.save(both_ways(LOCAL, turning=1), tmp_path / "line")
    command = ["stress", str(tmp_path / "line"), "--block", "B,D,0:33,1:03", "--control", "--runs", "2"]
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--out", str(tmp_path / "out")])
    assert "Turn trip" in capsys.readouterr().out
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Trains, left alone", "Trains, controlled", "Turn trip"))
    listed = json.loads((tmp_path / "out" / "summary.json").read_text())["actions"]
    assert len((tmp_path / "out" / "actions.csv").read_text().splitlines()) == 1 + len(listed)


def test_control_saves_time_on_bengalurus_purple_line():
    result = calm(bengaluru(), "MAGR", "TTY", "8:30", "8:45", control=True)
    assert added_s(result) < 0.9 * added_s(result.uncontrolled)
    assert result.mean.passengers.finished == pytest.approx(result.uncontrolled.mean.passengers.finished)
