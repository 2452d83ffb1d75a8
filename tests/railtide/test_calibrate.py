"""`calibrate` on days that railtide made, whose sizes are known, and on a day that was really run."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.cli import main
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.stress.sizes import GENERAL_SIZES, sizes_of
from support.data import data_path
from support.paper_cases import A, B, E, paper_case, trip
from support.random_cases import with_settings


def shuttle(every_s, **times):
    """Forty trains, with a crowd at B that needs about 45 s."""
    trips = [trip(f"t{n}", "A1 B1 C1 D1 E1", 600 + every_s * n, **times) for n in range(40)]
    end = 2000.0 + 40 * every_s
    return paper_case(trips, [(A, E, 0, end, 0.1), (B, E, 600, end, 800 / every_s)], end=end + 5000)


def calibrated(scenario, tmp_path, **options):
    railtide.stress(scenario, as_run=tmp_path / "days.csv", **options)
    return railtide.calibrate(replace(scenario, disturbances=()), tmp_path / "days.csv")


def test_the_given_sizes_are_recovered_net_of_crowding_and_of_the_train_ahead(tmp_path):
    scenario = shuttle(190, run_s=92.0, dwell_s=45.0)
    scenario = replace(scenario, disturbances=(Disturbance("run", None, None, 0, 9, 18),))
    assert railtide.stress(scenario, runs=3, noise=2).to_dict()["blocked_s"]["mean"] > 400
    calibration = calibrated(scenario, tmp_path, runs=40, noise=2)
    sizes = calibration.to_dict()["sizes"]
    assert (sizes["run_share"], sizes["run_spread_share"]) == pytest.approx((0.2, 0.4), rel=0.15)
    at_b, *quiet = (dwell.lost_s.mean() for dwell in calibration._study.fit.estimates["dwell"].values())
    assert quiet == pytest.approx([4, 4], rel=0.2)
    assert 3 < at_b < 9, "The usual crowd's 15 s above the floor are taken off, but not what a busy day adds."
    assert sizes["catch_up"] == 1 and sizes["run_persistence"] < 0.05
    assert [segment.min_run_s for segment in calibration.scenario.segments] == pytest.approx([90] * 4, abs=0.2)
    assert np.array_equal(calibration.scenario.timetable.times, scenario.timetable.times)


def test_early_running_slow_trains_and_a_slow_place_and_period_are_recovered(tmp_path):
    stated = {"catch_up": 0.0, "run_persistence": 0.5}
    scenario = with_settings(shuttle(900, run_s=110.0), disturbances=stated, operable={"periods": ("5:00",)})
    rows = (
        Disturbance("run", None, None, 0, 20, 8),
        Disturbance("run", 2, 3, 0, 40, 8, start=5 * 3600),
        Disturbance("dispatch", None, None, -30, 0, 15),
    )
    # From 5:00, even the mean run from C takes 20 s longer than the timetable gives.
    slow = replace(scenario, disturbances=rows)
    calibration = calibrated(slow, tmp_path, runs=20)
    fitted, sizes = calibration.scenario, calibration.to_dict()["sizes"]
    assert (sizes["catch_up"], sizes["run_persistence"]) == pytest.approx((0, 0.5), abs=0.1)
    assert (sizes["dispatch_s"], sizes["dispatch_spread_s"]) == pytest.approx((0, 15), abs=2)
    run_s = (fitted.timetable.arrival[1:] - fitted.timetable.departure[:-1])[fitted.timetable.runs].reshape(40, 4)
    assert run_s[[0, -1]].ravel() == pytest.approx([110] * 6 + [130, 110], abs=2)
    assert sizes_of(fitted, fitted.timetable).run.spread_s[fitted.timetable.runs] == pytest.approx(8, rel=0.2)
    assert [row["verdict"] for row in calibration.table("running_times")][1:] == ["", "cannot be kept", ""]


def test_a_search_on_the_copy_cuts_no_run_or_dwell_to_what_few_trains_make(tmp_path):
    rows = Disturbance("run", None, None, 0, 20, 10), Disturbance("dwell", None, None, 0, 15, 8)
    scenario = with_settings(shuttle(900, run_s=110.0, dwell_s=60.0), disturbances={"catch_up": 0.0})
    fitted = calibrated(replace(scenario, disturbances=rows), tmp_path, runs=5).scenario
    fitted = with_settings(fitted, operable={"enabled": True})
    result = railtide.optimize(fitted, goal="time", starts=1)
    as_run = railtide.stress(fitted, result.timetable, compare=fitted.timetable, runs=20, seed=3)
    promised_s = result.summary.time_s.ride - result.published.summary.time_s.ride
    assert result.summary.passenger_time_s < result.published.summary.passenger_time_s
    assert as_run.mean.time_s.ride - as_run.compared.mean.time_s.ride == pytest.approx(
        promised_s, abs=0.01 * result.summary.time_s.ride
    )


def test_the_command_writes_a_scenario_that_loads_whole_and_a_page(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in (
        "stress network --runs 15 --noise 3 --as-run days.csv",
        "calibrate network days.csv --out fit --json",
    ):
        capsys.readouterr()
        with pytest.raises(SystemExit, match="0"):
            main(command.split())
    rows = list(csv.reader((tmp_path / "days.csv").read_text().splitlines()))
    calls = len(railtide.load("network").timetable.platform)
    assert rows[0] == ["run", "trip", "station", "arrival_s", "departure_s"] and len(rows) == 1 + 15 * calls
    assert json.loads(capsys.readouterr().out)["rows"] == {"read": 15 * calls, "kept": 15 * calls, "dropped": {}}
    loaded, wanted = railtide.load("fit"), railtide.calibrate("network", "days.csv").scenario
    assert loaded.disturbances == wanted.disturbances != () and loaded.warnings == ()
    assert (loaded.settings, loaded.segments, loaded.platforms) == (wanted.settings, wanted.segments, wanted.platforms)
    assert "no forecast" in (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")


def test_the_blue_line_is_reproduced_and_gives_the_sizes_that_bear_its_name():
    folder = data_path("boston")
    scenario = railtide.import_gtfs(folder / "gtfs.zip", "2024-02-07", capacity=870).scenario
    calibration = railtide.calibrate(scenario, folder / "observed-2024-02-07.parquet")
    content = calibration.to_dict()
    assert content["trips"] == 298
    assert content["rows"]["dropped"] == {"of non-revenue trips": 347, "of trips that the timetable lacks": 123}
    for line in content["lines"]:
        for figure, within in (("trip_median_s", 0.03), ("trip_p90_s", 0.06), ("headway_sd_s", 0.2)):
            assert line[f"simulated_{figure}"] == pytest.approx(line[f"observed_{figure}"], rel=within)

    named, places = GENERAL_SIZES["boston"], calibration._study.fit.estimates
    run_spread = np.median([run.lost_s.std() / run.samples.seconds.mean() for run in places["run"].values()])
    dwell_spread_s = np.median([dwell.lost_s.std() for dwell in places["dwell"].values()])
    found = run_spread, dwell_spread_s, *(content["sizes"][name] for name in named._fields[4:])
    assert found == pytest.approx((named.run.spread, named.dwell.spread, *named[4:]), rel=0.15, abs=0.02)
