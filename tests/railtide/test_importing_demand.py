"""`import-demand`, the draft alias table and the warnings at import, as a user meets them."""

import json
import re
from functools import partial
from pathlib import Path

import pytest

import railtide
from support.demand import typed
from support.feeds import DATE, both_ways, write_feed

HEADER = "origin,destination,hour,passengers\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_feed(tmp_path, both_ways())
    Path("old.csv").write_text(HEADER + "A,D,7,10\n")
    Path("new.csv").write_text(HEADER + "A,D,7,100\nD,B,7,20\n")
    return partial(typed, capsys)


def imported(run, out, options=""):
    return run(f"import-gtfs feed.zip --date {DATE} --out {out} {options}")


def test_the_planners_edits_and_files_are_kept(run):
    imported(run, "metro", "--demand old.csv --capacity 600")
    settings = Path("metro/scenario.toml")
    text = settings.read_text(encoding="utf-8").replace("capacity = 600", "capacity = 640  # Measured")
    settings.write_text(text.replace("notes = [", 'notes = [\n"Checked in May.",'), encoding="utf-8")
    Path("metro/survey.txt").write_text("ours")
    Path("metro/demand.csv").rename("metro/Demand.tsv")
    before = {path.name: path.read_bytes() for path in Path("metro").glob("*.*")}
    assert json.loads(run("import-demand metro new.csv --out other --json").out)["passengers"]["kept"] == 120
    assert {path.name: path.read_bytes() for path in Path("metro").glob("*.*")} == before
    after = {path.name: path.read_bytes() for path in Path("other").glob("*.*")}
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    assert changed == {"scenario.toml", "Demand.tsv", "demand.csv", ".railtide.json"}
    assert "capacity = 640  # Measured" in after["scenario.toml"].decode()
    notes = " ".join(railtide.load("other").notes)
    assert ("Checked in May." in notes, "new.csv" in notes, "old.csv" in notes) == (True, True, False)


def test_an_option_that_is_given_twice_adds_to_the_first(run):
    Path("odd.csv").write_text("to,from,early,late\nA,D,60,120\n")
    imported(
        run,
        "metro",
        "--demand odd.csv --columns origin=to --columns destination=from --periods early=7-8 --periods late=8-9",
    )
    demand = railtide.load("metro").demand
    assert (demand.origin.tolist(), demand.passengers().tolist()) == ([0, 0], pytest.approx([60, 120]))


def test_it_gives_what_a_new_import_does(run):
    imported(run, "synthetic")
    imported(run, "direct", "--demand new.csv")
    run("import-demand synthetic new.csv --out copied")
    direct, copied = (railtide.simulate(name).summary for name in ("direct", "copied"))
    assert (copied.objective, copied.travel_time_s) == pytest.approx((direct.objective, direct.travel_time_s))
    assert "synthetic" not in " ".join(railtide.load("copied").notes)


def test_a_typed_scenario_with_no_feed_gets_a_wider_horizon(run):
    Path("line").mkdir()
    Path("line/scenario.toml").write_text('format = 1\nname = "Line"\n[horizon]\nstart = "7:30"\nend = "8:30"\n')
    Path("line/stations.csv").write_text("station,lat,lon\nA,10,10\nB,10,10.01\nD,10,10.02\n")
    calls = "".join(f"t,up,{name},8:0{2 * n}:00,8:0{2 * n}:30\n" for n, name in enumerate("ABD"))
    Path("line/timetable.csv").write_text("trip,line,station,arrival,departure\n" + calls)
    Path("line/demand.csv").write_text("origin,destination,start,end,passengers\nA,B,7:30,8:00,1\n")
    run("import-demand line old.csv --out wider")
    result = railtide.simulate("wider")
    assert (result.scenario.start, result.scenario.end) == (7 * 3600, 8.5 * 3600)
    assert result.summary.passengers.finished == pytest.approx(10)


def test_the_window_of_the_import_holds_for_a_later_demand(run):
    imported(run, "peak", "--window 7:00-7:30")
    assert railtide.import_demand("peak", "new.csv").kept == pytest.approx(60)
    assert railtide.import_demand("peak", "new.csv", window="7-8").kept == pytest.approx(120)


def test_the_scenario_itself_is_never_written_over(run):
    imported(run, "metro", "--demand old.csv")
    assert "is an input" in run("import-demand metro new.csv --out metro", status=2).err


def test_a_draft_alias_table_is_written_and_accepted(run):
    Path("ours.csv").write_text("Harbour,Stop D\n")
    Path("aliases-draft.csv").write_text("corrected by hand")
    Path("odd.csv").write_text(HEADER + "Stop Cc,Harbour,7,4\n=Zoo,A,7,1\n")
    command = f"import-gtfs feed.zip --date {DATE} --out metro --demand odd.csv --aliases"
    for _ in range(2):
        draft = re.search(r'--aliases "(.+)"', run(f"{command} ours.csv", status=2).err)[1]
        assert (draft, Path("aliases-draft.csv").read_text()) == ("aliases-draft-2.csv", "corrected by hand")
    assert Path(draft).read_text().splitlines()[1:] == ["Stop Cc,Stop C", "'=Zoo,", "Harbour,Stop D"]
    passengers = json.loads(run(f"{command} {draft} --skip-unknown --json").out)["passengers"]
    assert (passengers["kept"], passengers["dropped"]) == (4, {"at an unknown station": 1})


def test_demand_may_be_repeated(run):
    printed = imported(run, "metro", "--demand old.csv --demand new.csv --json")
    assert json.loads(printed.out)["passengers"]["kept"] == 130


def test_an_input_that_cannot_be_right_is_doubted_but_not_in_the_folder(run):
    Path("crowd.csv").write_text(HEADER + "A,D,7,40000\n")
    assert json.loads(imported(run, "metro", "--demand new.csv --json").out)["warnings"] == []
    for printed in (
        imported(run, "crowded", "--demand crowd.csv --json"),
        run("import-demand metro crowd.csv --out copied --json"),
    ):
        warning, *_ = json.loads(printed.out)["warnings"]
        assert "left behind" in warning
        assert f"Warning: {warning}" in printed.err
    assert "left behind" not in " ".join(railtide.load("copied").notes)
