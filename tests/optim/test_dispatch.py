from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.sim.data.demand import Demand
from support.lines import dispatches, with_settings
from support.real import bengaluru_morning


def with_demand(*rows):
    """`dispatch-3` with rows of origin, destination, start, end and passengers."""
    demand = Demand.from_rows((*row[:4], row[4] / (row[3] - row[2])) for row in rows)
    return replace(railtide.load("dispatch-3"), demand=demand)


@pytest.mark.parametrize(
    ("name", "minutes"), [("dispatch-3", [5, 15, 25, 35, 45]), ("dispatch-4", (-18 + 60 * np.arange(10)) / 11)]
)
def test_the_papers_tables(name, minutes):
    result = railtide.optimize(name)
    assert dispatches(result.timetable) / 60 == pytest.approx(minutes, abs=1e-3)
    assert [row["dispatch_min"] for row in result.details["dispatches"]] == pytest.approx(minutes, abs=1e-3)
    capacity = result.scenario.settings.train.capacity
    assert [row["peak_load"] for row in result.details["dispatches"]] == pytest.approx([capacity] * len(minutes), 1e-3)
    assert result.summary.passengers.left_behind < 1e-6 and not result.violations


def test_headways_follow_demand_that_varies():
    """15 places: full after 900 s at one passenger a minute, and after 300 s at three. Station 1 is 180 s out."""
    result = railtide.optimize(with_demand((1, 3, 0, 1800, 30), (1, 3, 1800, 2700, 45)))
    assert dispatches(result.timetable)[:4] + 180 == pytest.approx([900, 1800, 2100, 2400], abs=0.01)
    assert result.summary.passengers.finished == pytest.approx(75)
    assert result.summary.passengers.left_behind < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_no_train_could_leave_later(seed):
    random = np.random.default_rng(seed)
    pairs, starts = [(1, 2), (1, 3), (2, 3)], range(0, 3600, 600)
    scenario = with_demand(*((*pair, start, start + 600, random.uniform(1, 20)) for pair in pairs for start in starts))
    result = railtide.optimize(scenario)
    timetable = result.timetable
    assert result.summary.passengers.left_behind < 1e-6 and not result.violations
    for trip in range(len(timetable.trips) - 2):
        later = timetable.retimed(timetable.times + np.repeat(timetable.trip == trip, 2))
        assert railtide.simulate(scenario, later).summary.passengers.left_behind > 1e-4


def test_a_surge_is_shared_by_two_trains():
    """Waiting until the first train is full would leave 20 passengers to come inside one minimum headway."""
    result = railtide.optimize(with_demand((1, 3, 0, 1000, 14), (1, 3, 1000, 1030, 25)))
    assert result.summary.passengers.left_behind < 1e-6
    assert result.summary.passengers.finished == pytest.approx(39)
    assert result.details["dispatches"][0]["peak_load"] < 14.5


def test_an_overflow_is_located():
    scenario = with_demand((1, 3, 0, 3000, 10), (2, 3, 1200, 1500, 200))
    with pytest.raises(railtide.InfeasibleError, match=r"overflows at 2 at 0:2\d:.*60 s apart.*room for 15"):
        railtide.optimize(scenario)


def test_margins_and_the_longest_headway_are_kept():
    scenario = with_settings(railtide.load("dispatch-3"), limits={"max_headway_s": 400.0})
    assert np.diff(dispatches(railtide.optimize(scenario).timetable)).max() == pytest.approx(400, abs=0.01)
    with pytest.raises(railtide.InfeasibleError, match="660 s apart"):
        railtide.optimize("dispatch-3", headway_margin=600)


@pytest.mark.parametrize("method", ["dispatch", "phase"])
def test_where_a_method_cannot_apply(method):
    with pytest.raises(railtide.InputError, match="loop with no terminus"):
        railtide.optimize("city", method, lines=["Circle-CW"])
    with pytest.raises(railtide.InputError, match='Did you mean "Red-E"'):
        railtide.optimize("city", method, lines=["Rde-E"])
    with pytest.raises(railtide.InputError, match="has none"):
        railtide.optimize(with_demand(), method)


def test_lines_that_share_track_and_passengers():
    result = railtide.optimize("city", "dispatch", time_limit=3600)
    left = sum(row["left_behind"] for row in result.table("calls") if not row["line"].startswith("Circle"))
    assert result.baseline.summary.passengers.left_behind > 1000 and left == 0
    assert result.violations and all(violation.rule.operable for violation in result.violations)
    assert "line Circle-CW is left as it was" in result.details


def test_a_line_of_bengaluru(tmp_path):
    scenario = bengaluru_morning()
    result = railtide.optimize(scenario, "dispatch", lines=["PURPLE-to-WHTM"], time_limit=3600)
    new = {row["trip"] for row in result.details["dispatches"]}
    before = sum(row["left_behind"] for row in result.baseline.table("calls") if row["line"] == "PURPLE-to-WHTM")
    assert before > 100 and sum(row["left_behind"] for row in result.table("calls") if row["trip"] in new) == 0
    result.save(tmp_path)
    again = railtide.simulate(scenario, tmp_path / "timetable.csv")
    assert all(violation.rule.operable for violation in again.violations)
    assert again.summary.objective == pytest.approx(result.summary.objective, rel=1e-9)
