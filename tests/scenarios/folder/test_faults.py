"""Each fault is told with its file, its row, its cause and a remedy."""

import re

import pytest

from railtide.scenarios.folder import read_scenario
from railtide.sim.errors import InputError
from support.folders import MINIMAL, edited_folder, minimal_folder

FAULTS = {
    "scenario.toml": [
        ("format = 1\n", "format = 4\nnew = 1\n", 2, "has format 4 ... reads formats up to 3. Upgrade railtide"),
        ("format = 1\n", 'format = "1"\n', 2, "Begin with format = 3"),
        ("capacity", "capacty", 12, 'no setting "capacty" in [train]. Did you mean "capacity"?'),
        ("doors", "min_s", 13, "Move it: it belongs under [dwell]"),
        ("[walks]", "[walk]", 23, 'no section [walk]. Did you mean "walks"?'),
        ("800", "-1", 12, "train.capacity is -1. Write a number from 1 to 1e9"),
        ("800", "nan", 12, "train.capacity is nan. Write a number"),
        ("800", '"800"', 12, 'is the text "800". Write a number'),
        ("= 12\n", "= true\n", 13, "doors is true. Write a whole number"),
        ("20.5", "20,5", 16, "numbers as 1500.5"),
        ("max_s = inf", "max_s = 10", 16, "is above dwell.max_s (10). Change one"),
        ('"ga"', '"sqpp"', 4, 'Did you mean "sqp"?'),
        ("27000", '"5:00"', 9, "not after its start at 6:00:00. Correct"),
        ('"Mühle"', '"Mühlle"', 33, 'unknown. Did you mean "Mühle"?'),
    ],
    "demand.csv": [
        ("P,H", "Parc Emil,H", 3, 'no station is called "Parc Emil". Did you mean "Parc Émile"? Use an id'),
        ("0.25", "-0.25", 3, "rate_per_s is -0.25. Write a number from 0 to 1000000"),
        ("1500", "-1", 2, "passengers is -1. Write a number from 0 to 1e9"),
        ("1500,", "1500,5", 2, "exactly one of the columns"),
        ("6:05:00", "5:05:00", 2, "end (5:05:00) is not after start (6:00:00). Correct"),
        ("H,Z", "H,H", 2, "both Harbour, East. Correct"),
        ("destination", "destinaton", 1, 'Did you mean "destination"?'),
    ],
    "timetable.csv": [
        ("6:01:20", "5:01:20", 3, 'time runs backwards: trip "r1" arrives at 5:01:20 ... Correct the time'),
        ("6:08:30", "6:07:30", 7, "leaves at 6:07:30, before it arrives at 6:08:00. Correct"),
        ("6:08:00,6:08:30", ",", 7, "both blank. Give a time"),
        ("6:08:00", "6:68:00", 7, "cannot be read. Write a time as H:MM:SS"),
        ("s1,spur,Z", "s2,spur,Z", 9, "has only this call. Add"),
        ("s1,spur,Z", ",spur,Z", 10, "trip is blank. Write it in every row"),
        ("s1,spur,Z", "s1,ring,Z", 10, 'has the line "ring" here, but "spur" in row 9. Make them agree'),
        ("1,Z1,,1200.5", "1,Z1,,900", 10, 'has the capacity "900" here'),
        ("1,Z1", "0,Z1", 10, "does not stop at its last call. Set stops to 1"),
        ("1,Z1", "1,M1", 10, "is at Mühle, not at Zoo. Use one of that station's: Z1"),
        ("r2,ring,M,6:06:20,6:06:20,0,M1,a,,1,1,\n", "", 6, "leaves out Mühle. To pass a station, keep its row"),
    ],
    "splits.csv": [
        ("0.25", "0.35", 3, "sum to 1.1 from 6:05:00, not 1 (rows 3, 4). Change them"),
        ("0.25", "25", 4, "share is 25. Write a number from 0 to 1"),
    ],
    "stations.csv": [
        ("Z,Zoo", "H,Zoo", 5, "row 2 has the same station id. Change or remove one"),
        ("50.02", "95", 5, "Write a number from -90 to 90"),
    ],
    "platforms.csv": [
        ("0,2,", "0,1.5,", 2, "Write a whole number from 1 to"),
        ("25,90", "95,90", 3, "above the longest dwell (90 s). Change"),
    ],
    "lines.csv": [("spur,Z,Z1,\n", "", 6, "has only this station. Give it two")],
    "segments.csv": [
        ("80,110", "80,70", 2, "below the fastest run (80 s). Raise it"),
        ("1400,,", "1400,,20", 5, "max_run_s (20) is below the fastest run"),
    ],
    "transfers.csv": [("P1,P2", "P1,Q2", 2, 'no platform or station is called "Q2" ... Use one from')],
    "alighting.csv": [("ring,M", "ring,Z", 2, 'not on line "ring". Correct')],
    "initial_waiting.csv": [("P1,H", "P1,P", 2, "wait at their destination. Correct")],
    "initial_on_board.csv": [("Z,40", "Z,600", 3, "900, with room for 800. Put fewer")],
    "initial_walking.csv": [("transfer", "stroll", 2, "Write transfer, in or out")],
}


@pytest.mark.parametrize(
    ("name", "old", "new", "row", "message"),
    [pytest.param(name, *fault, id=f"{name}:{fault[1]}") for name, faults in FAULTS.items() for fault in faults],
)
def test_a_fault_in_one_cell(tmp_path, name, old, new, row, message):
    with pytest.raises(InputError, match=".*".join(map(re.escape, message.split(" ... ")))) as raised:
        read_scenario(edited_folder(tmp_path, name, old, new))
    assert str(raised.value).startswith(f"{tmp_path / name}, {'line' if name.endswith('toml') else 'row'} {row}: ")


@pytest.mark.parametrize("name", ["stations", "timetable", "demand", "segments"])
def test_a_missing_table(tmp_path, name):
    with pytest.raises(InputError, match=rf"{name}\.csv is missing.* the columns "):
        read_scenario(minimal_folder(tmp_path, **{name: None}))


def test_what_is_no_scenario(tmp_path):
    (tmp_path / "file").touch()
    for name, problem in (("", "holds no scenario.toml"), ("file", "is not a folder"), ("absent", "does not exist")):
        with pytest.raises(InputError, match=f"{problem}. Name a scenario folder"):
            read_scenario(tmp_path / name)


def test_a_table_is_not_passed_over_for_its_name(tmp_path):
    with pytest.raises(InputError, match=r"transfer\.csv is not a scenario's table\. Rename it transfers\.csv"):
        read_scenario(minimal_folder(tmp_path / "a", transfer="from,to\n"))
    (minimal_folder(tmp_path / "b") / "demand.tsv").write_text(MINIMAL["demand.csv"])
    with pytest.raises(InputError, match=r"both demand\.csv and demand\.tsv"):
        read_scenario(tmp_path / "b")


@pytest.mark.parametrize(
    "table",
    [
        {"demand": "origin,destination,start,end,passengers\nA,C,45730.25,45730.5,1\n"},
        {"timetable": "trip,line,station,arrival,departure\n1,e,A,,45730.25\n1,e,B,45730.2514,\n1,e,C,45730.2528,\n"},
    ],
)
def test_a_spreadsheets_dates_are_not_taken_for_seconds(tmp_path, table):
    with pytest.raises(InputError, match=r"row 2: .* how a spreadsheet stores a date\. Write times as H:MM:SS"):
        read_scenario(minimal_folder(tmp_path, **table))
