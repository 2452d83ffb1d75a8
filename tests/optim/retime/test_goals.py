"""What `optimize` promises under a goal and the operable rules, checked on the timetable that it returns."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import railtide
from railtide.optim.retime.descent import Descent
from railtide.optim.retime.retiming import Retimer
from railtide.optim.search.search import Search
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.limits.rows import TOLERANCE_S
from railtide.sim.rules.operable.shares import Shares
from railtide.sim.simulate import simulate
from support import what_if
from support.operable import crossing, moved, runs_s
from support.real import bengaluru, bengaluru_optimized


def changes(result):
    """Of passenger time and energy, against the published timetable, from a simulation of its own."""
    before, after = result.published.summary, railtide.simulate(result.scenario, result.timetable).summary
    return after.passenger_time_s / before.passenger_time_s - 1, after.energy_j / before.energy_j - 1


def assert_operable(scenario, result):
    assert railtide.simulate(scenario, result.timetable).violations == ()
    assert result.timetable.trips == scenario.timetable.trips
    assert result.remarks == ()


@cache
def optimized(goal):
    return railtide.optimize(crossing(), goal=goal)


def test_the_goal_energy():
    time, energy = changes(result := optimized("energy"))
    assert_operable(crossing(), result)
    assert time <= 0
    assert energy < -0.2
    assert result.to_dict()["goal"] == "energy"


def test_the_goal_time():
    time, energy = changes(result := optimized("time"))
    assert_operable(crossing(), result)
    assert time < -0.03
    assert energy <= 0
    assert result.summary.passenger_time_s < optimized("energy").summary.passenger_time_s


def test_the_goal_weighted_has_the_least_objective():
    assert_operable(crossing(), optimized("weighted"))
    assert optimized("weighted").summary.objective < optimized("time").summary.objective


def test_a_segment_has_one_usual_run_in_each_stated_period():
    scenario = crossing(periods=["8:00", "9:30"])
    timetable = railtide.optimize(scenario, goal="time").timetable
    calls = timetable.runs
    period = np.searchsorted([8 * 3600, 9.5 * 3600], scenario.timetable.arrival[calls], side="right")
    places = list(zip(timetable.platform[calls].tolist(), period.tolist(), strict=True))
    usual = {}
    for (place, _), count in Counter(zip(places, runs_s(timetable).tolist(), strict=True)).items():
        usual[place] = max(usual.get(place, 0), count)
    assert sum(usual.values()) > 0.95 * len(calls)


@pytest.mark.parametrize("step_s", [5, 10, 15])
def test_a_coarser_step(step_s):
    result = railtide.optimize(crossing(step_s=step_s))
    assert_operable(crossing(step_s=step_s), result)
    assert not (result.timetable.times % step_s).any()
    assert changes(result)[0] <= 0
    assert changes(result)[1] < -0.1


def test_a_promise_that_two_roundings_miss_sends_the_search_back_to_its_descent(monkeypatch):
    finish, step = Retimer._finish, Descent.step
    steps = [0]

    def count(descent, smoothing_s):
        steps[-1] += 1
        return step(descent, smoothing_s)

    def miss_twice(retimer):
        steps.append(0)
        found = finish(retimer)
        return found._replace(over_promise=1e-4) if len(steps) <= 3 else found

    monkeypatch.setattr(Descent, "step", count)
    monkeypatch.setattr(Retimer, "_finish", miss_twice)
    result = railtide.optimize(crossing())
    assert [count > 0 for count in steps[:3]] == [True, False, True]
    assert changes(result)[0] <= 0
    assert changes(result)[1] < -0.2


def test_only_departures_on_the_step():
    """A least run of 100 s and a least dwell of 32 s take 135 s together, but 150 s if each is in whole steps."""
    stated = {"dwell.min_s": 32, "operable.step_s": 15, "objective.goal": "time"}
    scenario = railtide.vary(crossing(), settings=stated | {"operable.step_on": "departures"})
    result = railtide.optimize(scenario)
    assert_operable(scenario, result)
    assert not (result.timetable.departure % 15).any()
    assert not (result.timetable.arrival % 1).any()
    assert (result.timetable.arrival % 15).any()
    assert changes(result)[1] <= 0
    assert changes(result)[0] < -0.05
    assert np.diff(result.timetable.departure)[result.timetable.runs].min() < 150


def test_repair_puts_departures_on_the_step_and_keeps_the_runs():
    scenario = crossing(step_s=10, step_on="departures")
    assert "time_step" in {each.kind for each in railtide.simulate(scenario, moved(scenario, "east9", 3)).violations}
    held = repaired(simulate(scenario, moved(scenario, "east9", 3))).timetable
    assert not (held.departure % 10).any()
    assert (runs_s(held) == 105).all()


def test_the_repair_of_published_conflicts_is_counted_apart_from_the_largest_shift():
    """east21 is published 40 s too close behind east20, which shifts of 6 s cannot clear."""
    scenario = replace(crossing(), timetable=moved(crossing(), "east21", -325))
    result = railtide.optimize(scenario, max_shift=0.1)
    published, baseline, best = (each.timetable.departure for each in (result.published, result.baseline, result))
    assert result.violations == ()
    assert np.abs(baseline - published).max() >= 40
    assert np.abs(best - baseline)[result.timetable.runs].max() == 6
    assert changes(result)[1] < -0.02
    assert "counted from the repaired timetable" in result.remarks[0]


@pytest.mark.parametrize("free", [False, True])
def test_the_largest_shift(free):
    def largest_s(result):
        return np.abs(result.timetable.departure - crossing().timetable.departure)[result.timetable.runs].max()

    result = railtide.optimize(crossing(), max_shift=0.25, free=free)
    assert largest_s(result) <= 15 + (TOLERANCE_S if free else 0) < largest_s(optimized("energy"))


def test_free_lifts_the_rules_and_keeps_the_goal():
    result = railtide.optimize(crossing(), goal="time", free=True)
    assert result.violations == ()
    assert Shares.of(crossing(), result.timetable).off_step > 0.5
    assert changes(result)[0] < changes(optimized("time"))[0]
    assert changes(result)[1] <= 0


def test_where_nothing_is_better_todays_timetable_comes_back():
    result = railtide.optimize(crossing(), max_shift=0, goal="time", time_limit=1e-3)
    assert np.array_equal(result.timetable.times, crossing().timetable.times)
    assert result.remarks[0].startswith(
        "No better timetable was found with no more energy, so this is the published one."
    )


def test_a_search_that_runs_out_of_time_blames_no_limit(monkeypatch):
    monkeypatch.setattr(Search, "offer", lambda *arguments: False)
    monkeypatch.setattr(Retimer, "_has_time_for", lambda retimer, steps: retimer._descent.steps < 1)
    result = railtide.optimize(crossing())
    assert result.remarks[0].endswith("so this is the published one. The search was cut short. Raise --time-limit.")


@pytest.mark.parametrize("reports", [3, 9])
def test_the_promise_holds_after_ctrl_c(reports):
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if len(seen) == reports:
            raise KeyboardInterrupt

    result = railtide.optimize(crossing(), progress=interrupt)
    assert result.interrupted
    assert result.violations == ()
    assert changes(result)[0] <= 0
    assert changes(result)[1] < -0.1


@pytest.mark.parametrize("method", ["ga", "nevergrad"])
def test_population_methods_search_the_profiles(method):
    result = railtide.optimize(crossing(), method, evaluations=300)
    assert_operable(crossing(), result)
    assert result.details["genes"] < len(crossing().timetable.platform) / 2
    assert changes(result)[0] <= 0
    assert changes(result)[1] < -0.02


@pytest.mark.parametrize("options", [{"rolling": (7200, 7200)}, {"skip_stations": ["C"], "starts": 2}])
def test_other_searches_keep_the_promise(options):
    result = railtide.optimize(crossing(), **options)
    assert {violation.kind for violation in result.violations} <= {"profile", "even_headway", "long_dwell"}
    assert changes(result)[0] <= 0
    assert changes(result)[1] < -0.05
    for violation in railtide.simulate(crossing(), result.timetable).violations:
        assert str(violation).split(",")[0] in result.remarks[-1]


def test_a_method_that_cannot_keep_a_rule_says_which():
    result = railtide.optimize("city", "phase", lines=["Blue"])
    assert "time_step" in {violation.kind for violation in result.violations}
    assert "times off the time step" in result.remarks[-1]
    with pytest.raises(railtide.InputError, match="--goal does not apply to the method phase"):
        railtide.optimize("city", "phase", goal="time")
    with pytest.raises(railtide.InputError, match='Did you mean "energy"'):
        railtide.optimize("city", goal="enrgy")


def test_the_result_does_not_depend_on_the_workers():
    one, two = (railtide.optimize(crossing(), goal="time", starts=3, workers=workers) for workers in (1, 2))
    assert np.array_equal(one.timetable.times, two.timetable.times)


def test_a_timed_transfer_is_kept():
    meets = [{"from_trip": f"south{n}", "to_trip": f"west{n + 1}", "kind": "timed", "station": "X"} for n in range(49)]
    scenario = railtide.vary(crossing(), connections=meets)
    assert "connection" in {
        each.kind for each in railtide.simulate(scenario, moved(scenario, "south9", 400)).violations
    }
    assert_operable(scenario, railtide.optimize(scenario))


def test_repair_holds_a_train_without_driving_it_harder():
    """east21 is published 40 s too close behind east20. Its runs have 5 s in hand, which repair must not use."""
    close = moved(crossing(), "east21", -325)
    held = railtide.repair(crossing(), close)
    assert {each.kind for each in railtide.simulate(crossing(), close).violations} >= {"min_headway"}
    assert "min_headway" not in {each.kind for each in railtide.simulate(crossing(), held).violations}
    assert (runs_s(held) >= runs_s(close)).all()


@pytest.mark.parametrize(("goal", "time", "energy"), [("energy", 0, -0.11), ("time", -0.009, 0)])
def test_bengaluru(goal, time, energy):
    result = bengaluru_optimized(goal)
    assert_operable(bengaluru(), result)
    assert changes(result)[0] <= time
    assert changes(result)[1] <= energy
    assert result.summary.passengers.finished >= result.published.summary.passengers.finished
    before, after = result.published.timetable, result.timetable
    idle_s = after.departure - after.arrival - np.maximum(before.departure - before.arrival, result._run.needed_dwell_s)
    assert idle_s[np.setdiff1d(after.runs, after.first_call)].max() <= 30


def test_repair_leaves_bengaluru_operable_and_nearly_as_published():
    published, held = railtide.simulate(bengaluru()), railtide.simulate(bengaluru(), railtide.repair(bengaluru()))
    assert held.violations == ()
    assert held.summary.passenger_time_s == pytest.approx(published.summary.passenger_time_s, rel=0.01)
    assert held.summary.energy_j == pytest.approx(published.summary.energy_j, rel=0.01)


def line_without_slack():
    segments = [(a, b, 1200, 100, 130) for a, b in pairwise(what_if.STOPS)]
    return what_if.line(segments=segments, settings={"dwell.min_s": 40, "limits.max_gap_s": 600})


def test_where_nothing_is_found_the_remark_says_what_slower_journeys_would_buy():
    result = railtide.optimize(line_without_slack(), "sqp")
    assert result.details["saving_for_1_percent_more_time"] == pytest.approx(0.078, abs=0.01)
    assert "so this is the published one. With 1% more passenger time" in result.remarks[0]


def test_that_remark_is_left_out_if_a_second_retiming_would_overrun(monkeypatch):
    elapsed_s = [0.0]
    monkeypatch.setattr(Search, "seconds", property(lambda _: elapsed_s[0]))
    descend = Retimer._descend

    def slowly(self, stages):
        elapsed_s[0] = 600.0
        descend(self, stages)

    monkeypatch.setattr(Retimer, "_descend", slowly)
    result = railtide.optimize(line_without_slack(), "sqp", time_limit=1000)
    assert "saving_for_1_percent_more_time" not in result.details
