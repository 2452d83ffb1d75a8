from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.optim.papers.skip_stop.retiming import LIMITED_TIME_S, PatternTask, PatternTrial, SharedInputs, retime
from railtide.optim.papers.skip_stop.skipping_set import SkippingSet
from railtide.optim.papers.skip_stop.trials import patterns_around, patterns_within
from railtide.optim.search.problem import Problem
from railtide.scenarios.cases import bundled
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import NO_MARGINS
from support.data import data_path


def skipped(result):
    return {(int(entry["trip"]), entry["station"]) for entry in result.details["skipped"]}


def test_the_bilevel_search_gains_on_the_all_stop_optimum_within_the_skipping_set():
    result = railtide.optimize("skip-stop", starts=24)
    assert result.summary.objective < 0.915 * result.details["all_stop_objective"]
    assert result.details["all_stop_objective"] == pytest.approx(2.917, rel=0.025)
    assert result.details["patterns_tried"] == 24
    assert len(skipped(result)) == (~result.timetable.stops).sum()
    assert skipped(result) < {(trip, station) for trip in range(4, 11) for station in ("2", "5", "8", "11")}
    again = railtide.simulate("skip-stop", result.timetable)
    assert not again.violations
    assert again.summary.passengers.unroutable == 0
    assert again.summary.objective == pytest.approx(result.summary.objective, rel=1e-12)


def test_the_efficient_search_stays_in_the_neighbourhood_of_the_threshold_pattern():
    start, near = (
        railtide.optimize("skip-stop", solver="efficient", neighbourhood=changes, starts=40) for changes in (0, 1)
    )
    assert near.details["upper_level"] == "enumeration"
    assert len(skipped(start) ^ skipped(near)) == 1
    assert near.summary.objective < start.summary.objective < start.details["all_stop_objective"]


def test_a_small_skipping_set_is_enumerated():
    result = railtide.optimize("skip-stop", skip_stations=["5"], skip_trips=["4", "6", "8"], starts=16)
    assert (result.details["upper_level"], result.details["patterns_tried"]) == ("enumeration", 7)
    assert skipped(result) == {(4, "5"), (6, "5"), (8, "5")}


@pytest.mark.parametrize("changes", [0, 2, 5, 9])
def test_the_count_of_patterns_is_that_of_their_list(changes):
    patterns = {pattern.tobytes() for pattern in patterns_around(np.arange(5) < 2, changes)}
    assert len(patterns) == patterns_within(5, changes)


@pytest.mark.parametrize("allowed", [True, False])
def test_successive_trains_pass_the_same_station_only_if_allowed(allowed):
    passes = skipped(railtide.optimize("skip-stop", successive_skips=allowed, starts=16))
    assert passes
    assert any((trip + 1, station) in passes for trip, station in passes) == allowed


@pytest.fixture(scope="module")
def setting():
    scenario = bundled("skip-stop")
    start = railtide.optimize(scenario, "fixed-headway", evaluations=1)
    skipping = SkippingSet.of(scenario, start.timetable)
    parent = PatternTrial(np.zeros(len(skipping.calls), dtype=bool), start.summary.objective, start.timetable.times)
    return SharedInputs(scenario, skipping, NO_MARGINS, 0.0, 0.0), parent


def test_a_limited_trial_stays_near_its_parents_times(setting):
    shared, parent = setting
    pattern = np.arange(len(parent.pattern)) == 1
    free, limited = (retime(shared, PatternTask(pattern, parent, np.inf, flag, np.inf)) for flag in (False, True))
    assert free.objective < limited.objective < parent.objective
    moved = [np.abs(trial.times - parent.times).max() for trial in (limited, free)]
    assert moved[0] < LIMITED_TIME_S + 45 < moved[1]  # The warm start shares out what the pass saves.
    assert Problem(shared.scenario, shared.skipping.applied(pattern).retimed(limited.times)).runnable(limited.times)


def test_a_pattern_that_leaves_a_journey_without_any_train_is_refused(setting):
    shared, parent = setting
    closed = shared.skipping.platform == 2
    assert retime(shared, PatternTask(closed, parent, np.inf, False, np.inf)).objective == np.inf


def test_ctrl_c_keeps_the_best_pattern():
    def interrupt(progress):
        if progress.stage.startswith("thresholds: 2"):
            raise KeyboardInterrupt

    result = railtide.optimize("skip-stop", starts=16, progress=interrupt)
    assert result.interrupted
    assert not result.violations
    assert len(skipped(result)) == (~result.timetable.stops).sum() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "quick"}, "bilevel or efficient"),
        ({"skip_stations": ["Terminos"]}, 'Did you mean "Terminus"'),
        ({"skip_trips": ["44"]}, 'trip "44"'),
        ({"skip_stations": ["terminus"]}, "No train can pass"),
        ({"skip_trips": ["1", "2"]}, "No train can pass"),
    ],
)
def test_a_request_that_cannot_be_met_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        railtide.optimize("skip-stop", **options)


def test_a_scenario_without_a_skipping_set_is_told_how_to_name_one():
    with pytest.raises(InputError, match="--skip-stations"):
        railtide.optimize("network", "skip-stop")


def test_the_last_trip_keeps_its_stops_unless_it_is_named():
    scenario = bundled("skip-stop")
    skipping = replace(scenario.settings.skipping, trips=())
    scenario = replace(scenario, settings=replace(scenario.settings, skipping=skipping))
    assert set(SkippingSet.of(scenario, scenario.timetable).trip + 1) == set(range(4, 10))


def test_bengalurus_morning_peak_with_stations_named_by_the_planner():
    folder = data_path("bengaluru")
    peak = railtide.import_gtfs(
        folder / "gtfs.zip",
        date="2024-08-07",
        demand=folder / "od-2025-08-06.csv",
        aliases=folder / "aliases.csv",
        skip_unknown=True,
        window="8:30-9:15",
        exit_times=True,
        capacity=2000,
    ).scenario
    result = railtide.optimize(
        peak, skip_stations=["Peenya", "Deepanjali Nagar", "BGUC"], starts=3, free=True, goal="weighted"
    )
    assert not result.violations
    assert {entry["station"] for entry in result.details["skipped"]} <= {"PEYA", "DJNR", "BGUC"}
    assert result.summary.objective < result.details["all_stop_objective"] < result.baseline.summary.objective
    assert result.summary.passengers.finished >= 0.999 * result.baseline.summary.passengers.finished
