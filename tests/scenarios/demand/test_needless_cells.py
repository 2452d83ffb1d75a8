"""Synthetic files with cells and columns that are not needed, and that must not stop the import."""

import pytest

from railtide.sim.errors import InputError
from support.demand import by_hour, read_text

TWO_DAYS = "date,time,station,entries,exits\n2025-03-05,7:00,A,100,0\n2025-03-05,7:00,D,0,100\n2025-03-04,8:00,D,1,1\n"


@pytest.mark.parametrize("row", ["7:00,A,-1,0", "7:00,A,5,#REF!", "7:00,A,1e12,0", "7:00,,5,5", "tbc,A,5,5", ",A,5,5"])
def test_a_faulty_row_stops_only_its_own_day(tmp_path, row):
    text = f"{TWO_DAYS}2025-03-04,{row}"
    assert by_hour(read_text(tmp_path, text, demand_date="2025-03-05")) == {7: 100}
    with pytest.raises(InputError, match="row 5: "):
        read_text(tmp_path, text, demand_date="2025-03-04")


@pytest.mark.parametrize("row", ["7,,5", "99,entry,5"])
def test_a_faulty_direction_or_hour_on_another_day(tmp_path, row):
    text = f"station,date,hour,type,count\nA,2025-03-05,7,entry,9\nD,2025-03-05,7,exit,9\nA,2025-03-04,{row}"
    assert by_hour(read_text(tmp_path, text, demand_date="2025-03-05")) == {7: 9}


def test_a_faulty_count_at_a_station_that_is_skipped(tmp_path):
    assert read_text(tmp_path, "station,entries\nA,10\nElsewhere,-4\nD,5", skip_unknown=True).kept == pytest.approx(15)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Date", "Nov-17 Nov-17 tbc Nov-17"),
        ("Date", "Nov-17 Nov-17 Nov-16 Nov-17"),
        ("Date", "2017-11-07 2017-11-08 closed 2017-11-07"),
        ("Year", "2017 2017 2016 2017"),
        ("Survey month", "2024-03 2024-04 n.d. 2024-05"),
        ("opened", "1905-03-01 1967-04-05 1999-12-13 2004-01-20"),
        ("gates", "8 12 6 9"),
        ("AM peak", "4 3 2 1"),
        ("service", "Base Base Peak Base"),
        ("annual total", "3000 6000 9000 9900"),
    ],
)
def test_a_column_that_tells_no_rows_apart_never_stops_a_file(tmp_path, title, cells):
    lines = map(",".join, zip("ABCD", cells.split(), ["10", "20", "30", "40"], strict=True))
    result = read_text(tmp_path, "\n".join([f"station,{title},weekday entries", *lines]))
    assert result.kept == pytest.approx(100)
    assert title in " ".join(result.notes)


@pytest.mark.parametrize("cells", ["Adult Child", "1 2", "15 25", "night ok"])
def test_entries_of_two_kinds_are_added_up(tmp_path, cells):
    one, other = cells.split()
    assert read_text(tmp_path, f"station,group,boardings\nA,{one},10\nA,{other},5").kept == pytest.approx(15)


def test_taps_whose_coded_direction_agrees_with_their_order(tmp_path):
    text = "card,time,op,station\n1,7:01:10,E,A\n1,7:19:42,X,D\n2,8:01:10,E,B\n2,8:19:42,X,C"
    assert by_hour(read_text(tmp_path, text)) == {7: 1, 8: 1}


@pytest.mark.parametrize(
    "text",
    [
        "date,Larch,Alder,Maple,Oak,Pine,Dock,Yew\n2025-03-05,1,100,1,1,1,10,1\n2025-03-06,2,2,2,2,2,2,2",
        "date,Larch,Alder,Maple,Oak\n2025-03-05,1,110,1,1\n2025-03-06,2,2,2,2",
        "Year,Month,Day,Alder,Dock\n2025,3,5,100,10\n2025,3,6,1,1",
        "Dock,Alder,Day,Month,Year\n10,100,5.0,3.0,2025.0\n1,1,6.0,3.0,2025.0\n11,101,,,Total",
        "Day,Month,Year,Hour,Alder,Dock\n5,March,2025,7,100,10\n6,March,2025,7,1,1",
        "Year,Month,Day,Station,Entries\n2025,3,5,Alder,100\n2025,3,5,Dock,10\n2025,3,6,Dock,1",
        "Date,Line,Station,Total,Paper,Partner,Card\n2025-03-05,1,Alder,100,7,3,90\n2025-03-05,2,Alder,10,2,4,4",
        "Date,Line,Station,Total,Paper,Partner\n2025-03-05,1,Alder,100,93,7\n2025-03-05,2,Alder,10,2,8",
    ],
)
def test_the_wanted_day_of_wide_and_dated_tables(tmp_path, text):
    assert read_text(tmp_path, text, demand_date="2025-03-05", skip_unknown=True).kept == pytest.approx(110)


def readings(*series):
    """Each turnstile's readings at 8:00, 12:00 and so on, sorted by time."""
    lines = [
        f"02-00-0{gate},A,03/25/2019,{8 + 4 * step}:00:00,REGULAR,{counter[step]},{2370411 + step}"
        for step in range(len(series[0]))
        for gate, counter in enumerate(series)
    ]
    return "\n".join(["SCP,STATION,DATE,TIME,DESC,ENTRIES,EXITS", *lines])


def test_the_running_totals_of_turnstiles_are_taken_from_each_other(tmp_path):
    text = readings([6989774, 6989814, 6989894], [800000, 800004, 800012])
    assert by_hour(read_text(tmp_path, text)) == dict.fromkeys(range(8, 12), 11) | dict.fromkeys(range(12, 16), 22)


def test_a_counter_that_is_reset_makes_up_nobody(tmp_path):
    result = read_text(tmp_path, readings([6989774, 6989814, 12, 20], [800000, 800004, 9800000, 9800001]))
    assert result.kept == pytest.approx(40 + 8 + 4 + 1)
    assert "falls, leaps or was not read (2 of them)" in " ".join(result.notes)


def test_large_counts_of_named_periods_are_no_readings(tmp_path):
    text = "station,period,entries\nA,early,60000\nA,late,60500"
    assert read_text(tmp_path, text, periods="early=7-8,late=8-9").kept == pytest.approx(120_500)


def test_small_readings_are_known_by_their_title(tmp_path):
    text = "station,time,cumulative entries\nA,7:00,0\nAlder,8:00,30\nA,9:00,0\nA,10:00,40"
    assert by_hour(read_text(tmp_path, text)) == {7: 30, 8: 5, 9: 5}
