"""`railtide compare`."""

import json
from pathlib import Path

import pytest

import railtide
from support.folders import MINIMAL, minimal_folder

SLOWER = MINIMAL["timetable.csv"].replace("6:04,", "6:07,")


@pytest.fixture
def folders(run):
    """Two scenarios, of which `b` is 3 minutes slower, and their folders of results."""
    minimal_folder(Path("a"))
    minimal_folder(Path("b"), timetable=SLOWER)
    for name in "ab":
        assert run("simulate", name, "--out", f"{name}-out")[0] == 0


def as_first_released(folder):
    """Take out what later versions added to a folder of results."""
    summary = json.loads(Path(folder, "summary.json").read_text())
    del summary["train_hours"], summary["train_km"]
    Path(folder, "summary.json").write_text(json.dumps(summary))
    Path(folder, "journeys.csv").unlink()


@pytest.mark.parametrize("names", [("a", "b"), ("a", "b-out"), ("a-out", "b"), ("a-out", "b-out/summary.json")])
def test_scenarios_and_folders_give_the_same_answer(run, folders, names):
    code, printed, _ = run("compare", *names, "--json", "--out", "both")
    content = json.loads(printed)
    assert code == 0 and content == json.loads(Path("both/summary.json").read_text())
    assert (content["a"], content["b"]) == tuple(railtide.simulate(name).to_dict() for name in "ab")
    assert (content["time_change"], content["losing"], content["stranded"]) == pytest.approx((180 / 540, 1, 0))
    assert Path("both/journey_changes.csv").read_text().splitlines()[1] == "A,C,5:00:00,6:00:00,120,540,720,180"
    assert Path("both/loads.csv").read_text().splitlines()[1] == "Alder,Birch,1,1,120,120,0.08,0.08"


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), encoding="utf-8")


def test_an_edited_timetable_in_a_folder_of_results_is_used_or_named(run, folders):
    edit("a-out/timetable.csv", "6:04:", "6:07:")
    _, printed, said = run("compare", "a", "a-out", "--json")
    assert json.loads(printed)["time_change"] == pytest.approx(180 / 540)
    assert "has an edited timetable.csv, so it is simulated again" in " ".join(said.split())
    assert "these figures are from before that" in " ".join(run("compare", "a-out", "b-out")[2].split())


def test_an_edited_plan_in_a_folder_of_results_is_used_or_named(folders):
    edit("a-out/service.csv", ",6:00:00,", ",6:01:00,")
    planned = railtide.simulate("a", "a-out")
    assert planned.summary == railtide.simulate("a", "a-out/service.csv").summary != railtide.simulate("a").summary
    assert any("service.csv was edited, so it is read" in warning for warning in planned.warnings)
    assert railtide.compare("a", "a-out").to_dict()["b"]["travel_time_s"] == planned.summary.travel_time_s
    edit("a-out/timetable.csv", "6:04:", "6:07:")
    both = railtide.simulate("a", "a-out")
    assert both.summary.travel_time_s == railtide.simulate("b").summary.travel_time_s
    assert any("the edits to service.csv beside it are not" in warning for warning in both.warnings)


def test_the_terminal_names_who_loses(run, folders):
    printed = run("compare", "a", "b")[1]
    assert "33.3% more passenger time" in printed and "100.0% lose over 2 minutes" in printed
    assert next(line for line in printed.splitlines() if "Alder to Cedar" in line).split()[-3:] == [
        "9.0",
        "12.0",
        "+3.0",
    ]


def test_an_old_folder_is_compared_as_far_as_its_files_allow(run, folders):
    as_first_released("b-out")
    alone = railtide.compare("a-out", "b-out")
    assert (alone.b.train_hours, alone.to_dict()["b"]["train_km"]) == (pytest.approx(11 / 60), None)
    assert alone.table("journey_changes") == [] and len(alone.table("loads")) == 4
    assert "b-out has no journeys.csv" in alone.warnings[-1]
    assert run("compare", "a-out", "b-out", "--out", "both")[0] == 0 and ">nan" not in Path(
        "both/report.html"
    ).read_text("utf-8")
    assert railtide.compare("a", "b-out").table("journey_changes")[0]["change_s"] == 180


def test_a_folder_is_not_taken_for_another_scenarios(run, folders):
    """Its timetable runs on the other scenario too, but with other figures."""
    minimal_folder(Path("heavy"), toml="format = 1\n[train]\nmass_kg = 300000\n")
    assert railtide.compare("heavy", "a-out").b == railtide.simulate("a").summary


def test_other_stations_and_demand(run, folders):
    """B has other ids, a further station, and twice the passengers."""
    minimal_folder(
        Path("c"),
        stations="station,name\n1,Alder\n2,Birch\n3,Cedar\n4,Dock\n",
        segments="from,to,distance_m\n1,2,1200\n2,3,900\n3,4,900\n",
        timetable="trip,line,station,arrival,departure\n9,e,1,,6:00\n9,e,2,6:02,6:02:30\n9,e,3,6:05,6:05:30\n9,e,4,6:08,\n",
        demand="origin,destination,start,end,passengers\nAlder,Cedar,5:50,6:00,200\nAlder,Dock,5:50,6:00,40\n",
    )
    result = railtide.compare("a-out", "c")
    assert [(row["passengers"], row["change_s"]) for row in result.table("journey_changes")] == [(200, 60)]
    assert [(row["to"], row["a_trains"], row["b_trains"]) for row in result.table("loads")][-1] == ("Dock", 0, 1)
    assert "0 passengers of A and 40 of B" in result.warnings[-1] and "+100.0% passengers" in result._repr_html_()


@pytest.mark.parametrize("names", [("a", "b"), ("a-out", "b-out")])
def test_stranding_is_no_plain_gain(run, names):
    minimal_folder(Path("a"))
    minimal_folder(Path("b"), timetable=MINIMAL["timetable.csv"].replace("A,,6:00", "A,,5:58"))
    for name in "ab":
        run("simulate", name, "--out", f"{name}-out")
    _, printed, notes = run("compare", *names)
    assert "24 passengers who used to arrive no longer do" in printed and "96 of 120 arrive" in notes


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("summary.json", "{", "", "is not JSON"),
        ("summary.json", '"energy_j"', '"energy"', 'no number for "energy_j"'),
        ("summary.json", '"objective"', '"points": [], "objective"', "point-1"),
        ("journeys.csv", ",120,", ",12,", "One of them was changed"),
        ("journeys.csv", ",120,", ",-120,", "journeys.csv, row 2"),
        ("calls.csv", ",1500,", ",0,", "calls.csv, row 2"),
    ],
)
def test_a_damaged_folder_is_refused(run, folders, file, old, new, message):
    path = Path("b-out", file)
    path.write_text(path.read_text().replace(old, new, 1))
    code, printed, notes = run("compare", "a-out", "b-out")
    assert (code, printed) == (2, "") and message in notes


def test_neither_side_is_written_over(run, folders):
    for out in ("a", "b-out"):
        assert run("compare", "a", "b-out", "--out", out)[0] == 2
        with pytest.raises(railtide.InputError):
            railtide.compare("a", "b-out").save(out)
