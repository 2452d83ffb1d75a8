"""A unit in a title, below it or in a cell is honoured or refused, and what is not read is named."""

import re

import openpyxl
import pytest

from railtide.scenarios.folder import read_scenario
from railtide.sim.errors import InputError
from support.folders import minimal_folder

DEMAND = "origin,destination,"


def with_column(path, title, cell, below=None):
    """Return the scenario whose segments have one more column, or this one in place of the distance."""
    first, metres = ("", "") if title.lower().startswith("dist") else ("distance_m,", "1200,")
    units = "" if below is None else f",,{',' * bool(first)}{below}\n"
    segments = f"from,to,{first}{title}\n{units}A,B,{metres}{cell}\nB,C,{metres}{cell}\n"
    return read_scenario(minimal_folder(path, segments=segments))


@pytest.mark.parametrize(
    ("title", "cell", "below", "attribute", "value"),
    [
        ("Gradient (%)", "0.5", None, "gradient", 0.005),
        ("Gradient [‰]", "-12", None, "gradient", -0.012),
        ("gradient_percent", "0.5", None, "gradient", 0.005),
        ("gradient", "0.5 %", None, "gradient", 0.005),
        ("gradient %", "0.5%", None, "gradient", 0.005),
        ("gradient", "5", "‰", "gradient", 0.005),
        ("distance_km", "1.1", None, "distance_m", 1100),
        ("Distance in miles", "0.5", None, "distance_m", 804.672),
        ("Distance (km)", "900 m", None, "distance_m", 900),
        ("distance_m", "1.1km", None, "distance_m", 1100),
        ("Min run (min)", "1.5", None, "min_run_s", 90),
        ("max_run_s", "2 minutes", None, "max_run_s", 120),
        ("min_run_s", "90", "(seconds)", "min_run_s", 90),
    ],
)
def test_a_unit_is_honoured(tmp_path, title, cell, below, attribute, value):
    scenario = with_column(tmp_path, title, cell, below)
    assert (getattr(scenario.segments[0], attribute), scenario.warnings) == (value, ())


@pytest.mark.parametrize(
    ("title", "cell", "below", "message"),
    [
        ("Gradient (°)", "0.5", None, 'row 1: "°" is no unit'),
        ("Distance (furlongs)", "6", None, "is no unit of distance_m. Give it in m, km, mi or ft"),
        ("Min run (km/h)", "80", None, "is no unit of min_run_s"),
        ("distance_m", "1.2", "yards", '"yards" is no unit'),
        ("Distance (km)", "1.2", "m", "Give it one unit"),
        ("min_run_s", "80 km/h", None, 'row 2: min_run_s is "80 km/h", which cannot be read'),
        ("min_run_s", "1:30", None, "may stand for minutes and seconds"),
        ("distance_km", "1e308", None, "row 2: distance_m is 1e308 km. Write a number from 0"),
    ],
)
def test_a_unit_is_refused(tmp_path, title, cell, below, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_column(tmp_path, title, cell, below)


@pytest.mark.parametrize(
    "demand",
    [
        "Start (h),End (h),passengers\nA,C,5.5,6,120",
        "start_min,end_min,passengers\nA,C,330,6:00,120",
        "Start (hh:mm),End (hh:mm),Rate (passengers/h)\nA,C,5:30,6:00,240",
        "start,end,Passengers per minute\nA,C,5:30,6:00,4",
        "start,end,rate_per_s\nA,C,5:30,6:00,240/h",
    ],
)
def test_units_of_times_and_rates(tmp_path, demand):
    read = read_scenario(minimal_folder(tmp_path, demand=DEMAND + demand)).demand
    assert (read.start[0], read.end[0], read.passengers()[0]) == (19_800, 21_600, pytest.approx(120))


@pytest.mark.parametrize(
    ("title", "cell", "doubt"),
    [
        ("gradient", "0.5", "row 2: the gradient is 50%, too steep"),
        ("distance_m", "1.2", "row 2: the track is only 1.2 m long"),
        ("speed", "80", 'segments.csv: the column "speed" is not read.'),
        ("", "80", "the column number 4, which has no title, is not read"),
    ],
)
def test_a_doubt_is_told(tmp_path, title, cell, doubt):
    (warning,) = with_column(tmp_path, title, cell).warnings
    assert doubt in warning


def test_notes_and_empty_columns_draw_no_warning(tmp_path):
    assert with_column(tmp_path, "Notes", "surveyed").warnings == with_column(tmp_path, "speed", "").warnings == ()


def test_a_second_column_of_the_same_kind_is_not_read(tmp_path):
    demand = f"{DEMAND}start,end,passengers,Passengers (2030)\nA,C,5:50,6:00,120,150\n"
    assert '"Passengers (2030)" is not read' in read_scenario(minimal_folder(tmp_path, demand=demand)).warnings[0]


def test_a_table_that_gives_nothing(tmp_path):
    segments, stations = "from,to,length\nA,B,1600\nB,C,900\n", "station,lat,lon\nA,50,8\nB,50.01,8\nC,50.02,8\n"
    unread = 'the column "length" is not read, so the table gives nothing'
    with pytest.raises(InputError, match=f"(?s)distance_m is blank.*{unread}"):
        read_scenario(minimal_folder(tmp_path, segments=segments))
    folder = minimal_folder(tmp_path, segments=segments, stations=stations, demand=f"{DEMAND}start,end,passengers\n")
    assert unread in read_scenario(folder).warnings[0]


def test_files_and_sheets_that_are_not_read(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "distance_m", "Gradient (%)"], ["A", "B", 1200, 0.005], ["B", "C", 900, 0]):
        book.active.append(row)
    book.create_sheet("Extension").append(["from", "to"])
    book.save(minimal_folder(tmp_path, segments=None, demand_2030="a,b\n") / "segments.xlsx")
    for name in ("transfers.txt", "README.md"):
        (tmp_path / name).touch()
    files, sheets, percent = read_scenario(tmp_path).warnings
    assert "demand_2030.csv, transfers.txt are not read" in files
    assert "only this sheet is read, of Sheet, Extension" in sheets
    assert "If the cells have the format Percentage" in percent
