"""Input that cannot be right is doubted, and sound input is not."""

import pytest

import railtide
from railtide.analysis.doubts import doubts
from support.feeds import both_ways, every, imported
from support.lines import with_settings
from support.real import bart, bengaluru

QUEUES, EXITS, LATE, TRAM = "train after train", "outlasts the trains", "after the last train", "a metro's capacity"


def doubted(scenario):
    found = doubts(railtide.simulate(scenario)._run)
    return [kind for kind in (QUEUES, EXITS, LATE, TRAM) if any(kind in sentence for sentence in found)]


@pytest.mark.parametrize(
    ("riders", "kinds"),
    [
        ("A,D,7:00,8:00,500", []),
        ("A,D,7:00,7:10,250", []),  # Two trains are full, and the third takes the rest.
        ("A,D,7:00,7:10,600", [QUEUES]),
        ("A,D,7:00,8:00,500\nB,D,8:00,8:10,50", []),  # They just miss the last train.
        ("A,D,7:00,8:00,500\nB,D,9:00,10:00,50", [LATE]),
    ],
)
def test_queues_and_riders_after_the_last_train(tmp_path, riders, kinds):
    assert doubted(imported(tmp_path, both_ways(), riders=riders, options={"capacity": 100})) == kinds


def test_a_small_queue_is_doubted_if_it_lasts_for_hours(tmp_path):
    for until, passengers, kinds in (("8:00", 600, []), ("10:00", 1800, [QUEUES])):
        riders = f"A,D,6:59,7:00,150\nA,D,7:00,{until},{passengers}"
        trains = every(10, "ABCD", last="11:00")
        assert doubted(imported(tmp_path, trains, riders=riders, options={"capacity": 100})) == kinds


def test_exit_times_are_doubted_until_they_are_read_as_such(tmp_path):
    """The journey takes half an hour, and the trains leave from 6:40 to 9:50."""
    trains = every(10, "ABCD", first="6:40", last="9:50", run_s=600)
    riders = "A,D,7:00,8:00,900\nA,D,8:00,9:00,900\nA,D,9:00,10:00,900\nA,D,10:00,11:00,20"
    assert EXITS in doubted(imported(tmp_path, trains, riders=riders))
    assert doubted(imported(tmp_path, trains, riders=riders, options={"exit_times": True})) == []
    assert EXITS not in doubted(imported(tmp_path, trains, riders=f"A,D,6:00,7:00,100\n{riders}"))


def test_a_tram_with_a_metros_capacity(tmp_path):
    tram = imported(tmp_path, both_ways(), routes=[{"route_id": "R", "route_short_name": "R", "route_type": 0}])
    assert doubted(with_settings(tram, train={"capacity": 1500})) == [TRAM]
    assert TRAM not in doubted(with_settings(tram, train={"capacity": 400}))


@pytest.mark.parametrize("name", ["network", "yizhuang", "skip-stop", "dispatch-4", "intercity", "city"])
def test_no_bundled_scenario_is_doubted(name):
    assert doubted(name) == []


def test_a_doubt_comes_before_the_figures(run, tmp_path):
    code, _, notes = run("simulate", "city", "--demand-scale", "2", "--json")
    assert code == 0 and QUEUES in notes and "--capacity" in notes and "--exit-times" in notes
    crowded = railtide.simulate(imported(tmp_path, both_ways(), riders="A,D,7:00,7:10,600", options={"capacity": 100}))
    crowded.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index(QUEUES) < page.index('class="cards"')


@pytest.mark.parametrize(
    ("exit_times", "capacity", "kinds"),
    [(True, 2000, []), (True, 1500, [QUEUES]), (False, 2000, [EXITS]), (False, 1500, [QUEUES, EXITS])],
)
def test_bengaluru_is_doubted_for_each_wrong_input(exit_times, capacity, kinds):
    assert doubted(with_settings(bengaluru(exit_times), train={"capacity": capacity})) == kinds


def test_bart_is_not_doubted():
    assert doubted(bart()) == []
