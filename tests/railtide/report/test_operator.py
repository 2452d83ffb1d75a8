"""The tables from which a timetable is run."""

import pytest

import railtide
from support.folders import minimal_folder

PUBLISHED = """trip,line,station,arrival,departure,vehicle,stops
1,east,A,,6:00,V,1
1,east,B,6:02,6:02:30,V,1
1,east,C,6:04,,V,1
2,east,A,,6:10,W,1
2,east,B,6:12,6:12:30,W,1
2,east,C,6:14,,W,1
3,east,A,,6:20,X,1
3,east,B,6:22,6:22:30,X,1
3,east,C,6:24,,X,1
4,west,C,,6:30,V,1
4,west,B,6:32,6:32,V,0
4,west,A,6:34,,V,1
5,east,B,,7:02:30,Y,1
5,east,C,7:04,,Y,1
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Trips 1 and 2 take 10 s longer to B, and trip 5 leaves a minute later."""
    folder = tmp_path_factory.mktemp("operator")
    toml = 'format = 2\n[operable]\nperiods = ["7:00"]\n'
    moved = PUBLISHED.replace("B,6:02,", "B,6:02:10,").replace("B,6:12,", "B,6:12:10,")
    (folder / "moved.csv").write_text(moved.replace("7:02:30", "7:03:30").replace("7:04", "7:05:05"))
    return railtide.simulate(minimal_folder(folder / "line", timetable=PUBLISHED, toml=toml), folder / "moved.csv")


def test_usual_runs_and_dwells_by_period_beside_todays(result):
    keys = "from", "end", "trains", "dwell_s", "run_s", "exceptions", "published_dwell_s", "published_run_s"
    rows = [tuple(row[key] for key in keys) for row in result.table("profiles") if row["line"] == "east"]
    assert rows[:2] == [("Alder", "7:00:00", 3, None, 130, 1, None, 120), ("Birch", "7:00:00", 3, 20, 90, 1, 30, 90)]
    assert rows[2][2:] == (1, None, 95, 0, None, 90)


def test_a_working_timetable_for_each_direction(result, tmp_path):
    result.save(tmp_path)
    east, west = (path.read_text().splitlines() for path in sorted((tmp_path / "working").glob("*.csv")))
    assert east[:2] == ["trip,vehicle,Alder dep,Birch arr,Birch dep,Cedar arr", "1,V,6:00:00,6:02:10,6:02:30,6:04:00"]
    assert (east[-1], west[1]) == ("5,Y,,,7:03:30,7:05:05", "4,V,6:30:00,pass,6:32:00,6:34:00")


def test_each_vehicles_day(result):
    rows = [(row["vehicle"], row["trip"], row["to"], row["km"], row["layover_s"]) for row in result.table("vehicles")]
    assert rows[:3] == [("V", "1", "Cedar", 2.1, 1560), ("V", "4", "Alder", 2.1, None), ("W", "2", "Cedar", 2.1, None)]
    assert result.summary.train_km == pytest.approx(4 * 2.1 + 0.9)
    assert result.summary.train_hours == pytest.approx((4 * 240 + 95) / 3600)


def test_what_changed_most_comes_first(result):
    rows = [(row["trip"], row["change"], row["largest_shift_s"]) for row in result.table("changes")]
    assert rows == [("5", "retimed", 65), ("1", "retimed", 10), ("2", "retimed", 10)]
    assert railtide.simulate(result.scenario).table("changes") == []
