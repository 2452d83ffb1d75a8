"""Limits taken from a feed promise no more than it shows, and its timetable can be made to keep them."""

import numpy as np
import pytest

import railtide
from railtide.sim.data.settings import Dwell
from support.feeds import both_ways, broken_after_repair, every, imported, schedule, trip

FEW = "A,D,7:00,7:30,10"


def test_a_runnable_feed_keeps_the_usual_limits_and_its_times(tmp_path):
    scenario = imported(tmp_path, both_ways(), riders=FEW)
    assert {(p.min_headway_s, p.min_dwell_s, p.max_dwell_s, p.turnaround_s, p.tracks) for p in scenario.platforms} == {
        (None,) * 5
    }
    assert {(segment.min_run_s, segment.max_run_s) for segment in scenario.segments} == {(120, 144)}
    assert np.array_equal(railtide.repair(scenario).times, scenario.timetable.times)
    assert railtide.simulate(scenario).summary.objective == pytest.approx(3)


def test_a_rounding_outlier_does_not_set_the_fastest_run(tmp_path):
    scenario = imported(tmp_path, [*every(10, "ABCD"), trip("odd", "ABCD", "7:35", run_s=60)], riders=FEW)
    assert {segment.min_run_s for segment in scenario.segments} == {120}
    assert schedule(scenario, railtide.repair(scenario))["odd"][1] == ("B", "7:37:00", "7:37:30")


def test_a_slow_published_run_stays_allowed(tmp_path):
    scenario = imported(tmp_path, [*every(10, "ABCD"), trip("slow", "ABCD", "8:30", run_s=300)], riders=FEW)
    assert not railtide.simulate(scenario).violations


@pytest.mark.parametrize(
    ("services", "limit", "value"),
    [
        (every(1, "ABCD", last="7:10"), "min_headway_s", 30),
        (every(10, "ABCD", dwell_s=20), "min_dwell_s", 20),
        (every(10, "ABCD", dwell_s=200), "max_dwell_s", 200),
    ],
)
def test_limits_follow_what_the_feed_regularly_shows(tmp_path, services, limit, value):
    scenario = imported(tmp_path, services, riders=FEW)
    assert {getattr(platform, limit) for platform in scenario.platforms} == {value}
    assert not railtide.simulate(scenario).violations


def test_blocks_that_turn_quickly_lower_the_turnaround(tmp_path):
    shuttle = [trip(f"t{n}", "BA" if n % 2 else "AB", f"7:{3 * n:02}", block_id="1") for n in range(8)]
    scenario = imported(tmp_path, shuttle, riders="A,B,7:00,7:10,5")
    assert {platform.turnaround_s for platform in scenario.platforms} == {None, 60}


def test_a_rare_conflict_is_listed_and_repaired_by_holding(tmp_path):
    scenario = imported(tmp_path, [*every(10, "ABCD"), trip("close", "ABCD", "7:21")], riders=FEW)
    assert {platform.min_headway_s for platform in scenario.platforms} == {None}
    assert len(railtide.simulate(scenario).violations) == 4
    assert schedule(scenario, railtide.repair(scenario))["close"][0] == ("A", "7:21:30", "7:22:00")


def test_an_express_overtakes_a_local(tmp_path):
    services = every(15, "ABCDE", run_s=200) + every(15, "ACE", "7:03", route="S", run_s=150)
    scenario = imported(tmp_path, services, riders="A,E,7:00,7:03,10")
    baseline = railtide.simulate(scenario, railtide.repair(scenario))
    assert np.array_equal(baseline.timetable.times, scenario.timetable.times)
    assert baseline.summary.time_s.ride == pytest.approx(10 * 330)


def test_duplicated_trips_still_give_a_runnable_baseline(tmp_path):
    scenario = imported(tmp_path, [*every(10, "ABCD"), trip("twin", "ABCD", "7:00"), trip("last", "ABCD", "8:00")])
    assert not broken_after_repair(scenario)


def test_a_feed_with_runs_of_no_time(tmp_path):
    scenario = imported(tmp_path, every(10, "ABCD", run_s=0, dwell_s=0), riders=FEW)
    result = railtide.simulate(scenario, railtide.repair(scenario))
    assert (result.summary.passengers.finished, result.violations) == (pytest.approx(10), ())
    assert np.isfinite(result.summary.energy_j)


def test_a_train_that_leaves_at_midnight_eases_no_limit(tmp_path):
    scenario = imported(tmp_path, every(10, "ABCD", "0:00", "1:00", dwell_s=0), riders="A,D,0:00,0:30,10")
    assert schedule(scenario)["RA0:00:00"][0] == ("A", "0:00:00", "0:00:00")
    assert {platform.min_dwell_s for platform in scenario.platforms} == {None}
    assert scenario.settings.dwell == Dwell()
    assert not railtide.simulate(scenario).violations


def test_a_new_import_is_operable_for_the_goal_energy_and_the_published_timetable_scores_3(tmp_path):
    scenario = imported(tmp_path, [*every(10, "ABCD"), trip("close", "ABCD", "7:21")], riders=FEW)
    assert (scenario.settings.operable.enabled, scenario.settings.objective.goal) == (True, "energy")
    assert railtide.simulate(scenario).summary.objective == pytest.approx(3)


def test_faster_runs_that_are_no_one_off_stay_allowed_for_their_own_trips(tmp_path):
    fast = every(10, "ABCD", "7:05", "7:25", "S", run_s=101)
    scenario = imported(tmp_path, every(10, "ABCD", last="14:00") + fast, riders=FEW)
    assert {segment.min_run_s for segment in scenario.segments} == {120}
    assert scenario.settings.limits.fast_trips == ("SA7:05:00", "SA7:15:00", "SA7:25:00")
    assert not railtide.simulate(scenario).violations


@pytest.mark.parametrize(("riders", "headways"), [("A,D,12:00,13:00,50", {None}), ("A,X,7:00,7:20,50", {None, 60})])
def test_a_headway_that_the_feed_repeatedly_breaks_is_lowered_only_if_keeping_it_is_costly(tmp_path, riders, headways):
    close = every(10, "ABCX", "7:01:31", "7:21:31", "S")
    scenario = imported(tmp_path, every(5, "ABCD", last="14:00") + close, riders=riders)
    assert {platform.min_headway_s and platform.min_headway_s // 10 * 10 for platform in scenario.platforms} == headways
    assert any("were lowered" in note for note in scenario.notes) == (60 in headways)


def test_a_baseline_that_stays_far_from_the_published_timetable_is_named(tmp_path):
    scenario = imported(tmp_path, every(10, "ABCD"), riders="A,D,7:00,8:00,8000")
    assert scenario.settings.dwell == Dwell()
    assert any(note.startswith("Holding trains to keep the limits changes") for note in scenario.notes)
