"""`railtide stress`."""

import csv
import json

import numpy as np
import pytest

import railtide
from railtide.cli import main
from support.real import bengaluru_folder


@pytest.fixture
def stress(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["stress", *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def test_json_and_files(stress, tmp_path):
    railtide.simulate("network", railtide.repair("network")).save("repaired")
    options = "--runs", "3", "--seed", "2", "--hold", "1-4,3,300", "--compare", "repaired/timetable.csv"
    code, printed, _ = stress("network", *options, "--out", "days", "--json")
    content, incidents = json.loads(printed), [railtide.Incident("1-4", "3", 300)]
    assert code == 0
    assert content == railtide.stress("network", compare="repaired", runs=3, seed=2, incidents=incidents).to_dict()
    assert content == json.loads((tmp_path / "days/summary.json").read_text())
    assert content["mean"].keys() == content["p05"].keys() == content["p95"].keys() == content["undisturbed"].keys()
    assert content["max_delay_s"]["p05"] >= 300
    tables = {f"{name}.csv" for name in ("timetable", "runs", "periods", "platforms", "comparison", "violations")}
    assert {path.name for path in (tmp_path / "days").iterdir()} >= tables | {"report.html"}
    assert len(list(csv.DictReader((tmp_path / "days/runs.csv").read_text("utf-8-sig").splitlines()))) == 3
    assert "95% sure from" in stress("network", *options)[1]


def test_the_table_ranks_each_days_own_minutes_per_passenger(stress):
    _, printed, _ = stress("network", "--runs", "10")
    minutes = [day.time_s.ride / 60 / day.passengers.total for day in railtide.stress("network", runs=10).summaries]
    riding = next(line.split() for line in printed.splitlines() if "riding" in line)
    assert riding[-2:] == [f"{value:.2f}" for value in np.percentile(minutes, (5, 95))]
    assert "Worst platforms" in printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--runs 0", "--runs is 0. Give a whole number from 1"),
        ("--seed -1", "--seed is -1."),
        ("--workers 0", "--workers is 0."),
        ("--noise -1", "Give a number from 0 to 100"),
        ("--noise nan", "--noise is nan."),
        ("--hold 1-4,3", "Give a trip, a station and seconds"),
        ("--hold 1-4,3,long", "Give a trip, a station and seconds"),
        ("--hold 1-4,3,-5", "Give a number from 0"),
        ("--hold 1-44,3,60", 'has no trip "1-44"'),
        ("--hold 1-4,9,60", 'trip "1-4" does not come to "9"'),
        ("--compare absent.csv", "absent.csv"),
        ("--timetable absent.csv", "absent.csv"),
        ("--plots png", "Add --out DIR"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(stress, tmp_path, options, message):
    code, printed, notes = stress("network", *options.split())
    assert (code, printed, list(tmp_path.iterdir())) == (2, "", [])
    assert message in notes


def test_results_never_replace_the_compared_timetable(stress, tmp_path):
    railtide.simulate("network", railtide.repair("network")).save("repaired")
    before = (tmp_path / "repaired/timetable.csv").read_bytes()
    assert stress("network", "--runs", "1", "--compare", "repaired", "--out", "repaired")[0] == 2
    assert (tmp_path / "repaired/timetable.csv").read_bytes() == before


def test_bengaluru_repaired_runs_as_written():
    scenario = railtide.load(bengaluru_folder())
    content = railtide.stress(scenario, railtide.repair(scenario), runs=1, noise=0).to_dict()
    for key, wanted in content["undisturbed"].items():
        assert content["mean"][key] == pytest.approx(wanted, rel=1e-6, abs=1e-6)
    assert content["max_delay_s"]["mean"] == 0
