import numpy as np
import pytest

import railtide
from railtide.sim.clock import clock
from support.folders import minimal_folder


def dispatches(timetable, trips):
    return timetable.departure[timetable.first_call[trips]]


def shuttle(folder, leaves):
    """Synthetic: steady demand from A to C, from the first trip to the last."""
    rows = [
        f"{trip},east,{station},{clock(time + arrives)},{clock(time + departs)}\n"
        for trip, time in enumerate(leaves)
        for station, arrives, departs in (("A", -30, 0), ("B", 90, 120), ("C", 195, 225))
    ]
    return minimal_folder(
        folder,
        timetable="trip,line,station,arrival,departure\n" + "".join(rows),
        demand=f"origin,destination,start,end,passengers\nA,C,{clock(leaves[0])},{clock(leaves[-1])},2000\n",
    )


def test_network_gets_one_headway_a_line_and_keeps_its_fastest_runs():
    result = railtide.optimize("network", "fixed-headway", evaluations=8000)
    assert result.summary.objective == pytest.approx(4.893, rel=0.003)
    for trips, stated in zip((range(2, 7), range(10, 14)), result.details["headways"], strict=True):
        np.testing.assert_allclose(np.diff(dispatches(result.timetable, trips)), stated["headway_s"], atol=0.002)
    assert result.summary.energy_j == pytest.approx(3.308e9, rel=0.02)


def test_bunched_trips_are_spread_evenly(tmp_path):
    result = railtide.optimize(
        shuttle(tmp_path / "line", 21600 + np.array([0, 150, 300, 1500, 1800])), "fixed-headway", evaluations=500
    )
    assert np.ptp(np.diff(dispatches(result.timetable, range(5)))) < 0.003


def test_a_long_day_gets_a_headway_for_each_period(tmp_path):
    leaves = 21600 + np.cumsum([0] + [900] * 6 + [300] * 10 + [900] * 6)
    result = railtide.optimize(shuttle(tmp_path / "line", leaves), "fixed-headway", evaluations=500)
    periods = result.details["headways"]
    assert [period["trips"] for period in periods] == [7, 11, 7]
    stated = np.repeat([period["headway_s"] for period in periods], [6, 10, 6])
    np.testing.assert_allclose(np.diff(dispatches(result.timetable, range(23))), stated, atol=0.002)
    assert periods[1]["headway_s"] > 400


def test_a_better_timetable_in_hand_is_kept_with_a_warning(caplog):
    better = railtide.optimize("network", "ga", evaluations=8000)
    result = railtide.optimize("network", "fixed-headway", timetable=better.timetable, evaluations=20)
    assert result.summary.objective == better.summary.objective
    assert "No even headways beat" in caplog.text
    assert any(period["uneven_trips"] for period in result.details["headways"])
