"""`simulate --counts`."""

import csv
import json
from dataclasses import replace

import pytest

import railtide
from railtide.cli import main
from railtide.sim.data.demand import Demand
from support.data import data_path
from support.demand import METRO
from support.real import bengaluru

# Trains leave Alder every 10 minutes and reach Dock 7 minutes later. Of each hour's 60 or 120 passengers, those of the
# last 10 minutes arrive in the next hour: the exits are 50, 110 and 20.
LINE = replace(METRO, demand=Demand.from_rows([(0, 3, 7 * 3600, 8 * 3600, 1 / 60), (0, 3, 8 * 3600, 9 * 3600, 1 / 30)]))


def compared(folder, text, **options):
    (folder / "gates.csv").write_text(text)
    return railtide.simulate(LINE, counts=folder / "gates.csv", **options).counts


def test_each_stations_total_is_matched_before_the_differences_are_summed(tmp_path):
    counts = compared(tmp_path, "station,hour,entries\nAlder,7,180\nAlder,8,180")
    assert (counts.entries_error, counts.exits_error) == (pytest.approx((60 + 60) / 360), None)
    assert [(row["counted"], row["simulated"], row["matched"]) for row in counts.rows()] == [
        (180, 60, 120),
        (180, 120, 240),
    ]


def test_a_station_that_is_counted_in_one_interval_is_not_made_to_agree(tmp_path):
    counts = compared(tmp_path, "station,hour,entries\nAlder,7,80")
    assert counts.entries_error == pytest.approx(20 / 80)
    assert "only one interval" in " ".join(counts.notes)


def test_exits_follow_the_trains(tmp_path):
    counts = compared(tmp_path, "station,hour,exits\nDock,7,60\nDock,8,120\nDock,9,0")
    assert [row["simulated"] for row in counts.rows()] == [50, 110, 20]
    assert (counts.entries_error, counts.exits_error) == (None, pytest.approx(40 / 180))


def test_a_station_where_nobody_is_simulated_is_wholly_wrong(tmp_path):
    counts = compared(tmp_path, "station,hour,entries\nAlder,7,6\nAlder,8,12\nDock,7,2\nDock,8,0")
    assert counts.entries_error == pytest.approx(2 / 20)
    assert (counts.worst()[0]["station"], counts.worst()[0]["error"]) == ("Dock", 1)


def test_only_what_was_counted_and_simulated_is_compared(tmp_path):
    counts = compared(tmp_path, "station,time,entries\nAlder,7:30-8:00,1\nAlder,8:00-8:30,2\nAlder,27:00-28:00,9")
    assert counts.entries_error == pytest.approx(0)
    assert "left out (9 passengers)" in " ".join(counts.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [("station,entries\nAlder,5", "would agree with any"), ("station,hour,entries\nAlder,7,0", "counts nobody")],
)
def test_counts_that_can_test_nothing_are_refused(tmp_path, text, message):
    with pytest.raises(railtide.InputError, match=message):
        compared(tmp_path, text)


def test_options_need_a_file():
    with pytest.raises(railtide.InputError, match="Name it with --counts"):
        railtide.simulate(LINE, skip_unknown=True)


def test_the_command_prints_and_saves_the_comparison(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    railtide.import_demand(LINE, _written(tmp_path, "origin,destination,hour,n\nA,D,7,60\nA,D,8,120"), out="line")
    _written(tmp_path, "where,am,pm\nAlder,180,180\nNowhere,1,1")
    command = "simulate line --counts table.csv --skip-unknown --periods am=7-8,pm=8-9 --out results"
    with pytest.raises(SystemExit, match="0"):
        main(command.split())
    assert "Error of entries against the counts: 33.3%" in capsys.readouterr().out
    results = tmp_path / "results"
    assert json.loads((results / "summary.json").read_text())["counts"]["entries_error"] == pytest.approx(1 / 3)
    assert [row["matched"] for row in csv.DictReader((results / "counts.csv").read_text().splitlines())] == [
        "120",
        "240",
    ]
    assert 'data-chart="counts-entries"' in (results / "report.html").read_text(encoding="utf-8")


def _written(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


def test_bengalurus_gates_tell_exit_times_from_entry_times():
    folder = data_path("bengaluru")
    names = {"aliases": folder / "aliases.csv", "skip_unknown": True}
    od, gates = folder / "od-2025-08-06.csv", folder / "entries-2025-08-02-to-10.csv"
    misread = railtide.import_demand(bengaluru(), od, **names).scenario
    errors = [
        railtide.simulate(one, counts=gates, demand_date="2025-08-06", **names).counts.entries_error
        for one in (bengaluru(), misread)
    ]
    assert errors == pytest.approx([0.060, 0.198], abs=0.003)
