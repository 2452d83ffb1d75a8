"""Synthetic files whose passengers could be lost, made up or moved without a word."""

import datetime
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet

from railtide.sim.errors import InputError
from support.demand import METRO, by_hour, read_text, rows, sheet

WEDNESDAY = datetime.date(2025, 3, 5)
KOLKATA = replace(METRO, source={"agency": ({"agency_timezone": "Asia/Kolkata"},)})


@pytest.mark.parametrize(
    ("text", "a_day"),
    [
        ("stop_id,start_date,end_date,start_time,end_time,boardings\nA,20250301,20250331,7:00,7:10,3100", 100),
        ("origin,destination,From,To,trips\nA,D,03/03/2025,16/03/2025,140", 10),
        ("origin,destination,period start,period end,trips\nA,D,2025-03-01 00:00,2025-04-01 00:00,310", 10),
        ("origin,destination,start,end,trips\nA,D,2025-03-01 00:00:00,2025-03-10 23:59:59,100", 10),
        ("station,period,entries\nA,2025-03-01 - 2025-03-10,100", 10),
        ("station,dates,entries\nA,1 March 2025 to 10 March 2025,100", 10),
        ("Details,,,Values,\nstation,start_date,end_date,entries,exits\nA,45717,45726,100,90", 10),
        ("station,first_day,last_day,entries\nA,2025-03-01,2025-03-10,100", 10),
        ("station,date,last_updated,entries\nA,2025-03-01,2025-03-10,100", 100),
        ("station,start_month,end_month,entries\nA,2025-01,2025-03,900", 10),
        ("station,quarter,entries\nA,2025-Q1,900", 10),
        ("station,week,entries\nA,2025-W10,70", 10),
        ("station,week ending,entries\nA,2025-03-09,70", 10),
        ("Total entries from 1 March 2025 to 10 March 2025\nstation,entries\nA,100", 10),
        ("station,from date,to date,average entries\nA,2025-03-01,2025-03-31,100", 100),
        ("station,from date,to date,day,total entries\nA,2025-03-03,2025-03-16,Weekday,100", 10),
        ("station,from date,to date,entries\nA,2025-03-01,2025-03-10,100\nD,2025-03-01,2025-03-20,100", 15),
        ("station,from date,to date,entries\nA,2025-03-05,2025-03-05,100", 100),
    ],
)
def test_a_total_of_several_days_is_divided_by_them(tmp_path, text, a_day):
    assert read_text(tmp_path, text).kept == pytest.approx(a_day)


def test_one_of_several_ranges_is_chosen_by_a_date_in_it(tmp_path):
    text = "station,from,to,entries\nA,2025-03-03,2025-03-10,70\nA,2025-03-10,2025-03-17,700"
    with pytest.raises(InputError, match=r"--demand-date 2025-03-10\.\.2025-03-16"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, demand_date="2025-03-05").kept == pytest.approx(10)


def test_an_interval_of_many_days_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2: .* lasts for days"):
        read_text(tmp_path, "origin,destination,start,end,trips\nA,D,2025-03-01 07:00,2025-03-31 08:00,310")


@pytest.mark.parametrize(
    ("title", "time"),
    [
        ("time", "2025-03-05T01:31:10Z"),
        ("time", "2025-03-04 20:31:10.5-05:00"),
        ("time", "2025-03-05 07:01:10+0530"),
        ("time", "2025-03-05 01:31:10 UTC"),
        ("time_utc", "2025-03-05 01:31:10"),
        ("time", "2025-03-05 07:01:10"),
    ],
)
def test_a_timestamp_with_a_zone_is_put_into_the_networks_time(tmp_path, title, time):
    result = read_text(tmp_path, f"origin,destination,{title}\nA,D,{time}", KOLKATA, demand_date="2025-03-05")
    assert rows(result) == [("AD", 7, 7.25, 1)]


def test_an_hour_in_utc_that_cannot_be_converted_is_named(tmp_path):
    notes = read_text(tmp_path, "hour_utc,origin,destination,n\n7,A,D,5", KOLKATA).notes
    assert any(note.startswith('"hour_utc" is read as it stands') for note in notes)


def test_parquet_in_utc(tmp_path):
    columns = {
        "time": Array([1741138270], DataType.int64()).cast(DataType.timestamp("s", tz="UTC")),
        "origin": Array(["A"], DataType.string()),
        "destination": Array(["D"], DataType.string()),
    }
    write_parquet(Table.from_pydict(columns), path := tmp_path / "taps.parquet")
    result = read_text(tmp_path, [path], KOLKATA)
    assert rows(result) == [("AD", 7, 7.25, 1)]
    assert "converted to the network's time zone, Asia/Kolkata" in " ".join(result.notes)
    assert "states no time zone" in " ".join(read_text(tmp_path, [path]).notes)


@pytest.mark.parametrize("date", ["2025-03-05T00:00:00Z", "2025-03-04T18:30:00Z"])
def test_a_date_that_is_written_as_a_midnight_stays_that_date(tmp_path, date):
    result = read_text(tmp_path, f"date,hour,origin,destination,n\n{date},7,A,D,5", KOLKATA, demand_date="2025-03-05")
    assert rows(result) == [("AD", 7, 8, 5)]


BY_DAY_TYPE = "Day,Station,Hour,Entries\nWeekday,Alder,7,10\n,Dock,7,200\nSaturday,Alder,7,1\n,Dock,7,2"
BY_DIRECTION = "Type,Station,Hour,Count\nEntry,Alder,7,10\n,Dock,7,200\nExit,Alder,7,200\n,Dock,7,10"
BY_HOUR = "Hour,Station,Entries\n7,Alder,10\n,Dock,200\n8,Alder,0\n,Dock,0"
DOWN = ("A2:A3", "A4:A5")


def merged_book(folder, text, ranges):
    book = openpyxl.Workbook()
    for row in sheet(text):
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(folder / "merged.xlsx")
    return [folder / "merged.xlsx"]


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        (BY_DAY_TYPE, DOWN),
        (BY_DIRECTION, DOWN),
        (BY_HOUR, DOWN),
        ("Station,Type,7-8,8-9\nAlder,Entry,10,0\n,Exit,200,0\nDock,Entry,200,0\n,Exit,10,0", DOWN),
        ("Station,Hour,Entries,Exits\nAlder,7,210,0\nDock,7,,210", ["C2:C3"]),
        ("Station,Entry,,Exit,\n,7-8,8-9,7-8,8-9\nAlder,10,0,200,0\nDock,200,0,10,0", ["A1:A2", "B1:C1", "D1:E1"]),
        (
            "Station,Hour,Weekday,,Saturday,\n,,Entry,Exit,Entry,Exit\nAlder,7,10,200,1,2\nDock,7,200,10,2,1",
            ["A1:A2", "B1:B2", "C1:D1", "E1:F1"],
        ),
    ],
)
def test_a_merged_label_holds_for_all_its_rows_and_a_merged_count_counts_once(tmp_path, text, ranges):
    assert by_hour(read_text(tmp_path, merged_book(tmp_path, text, ranges), date=WEDNESDAY)) == {7: 210}


def test_merged_cells_of_an_open_document(tmp_path):
    def cell(text):
        spanned = ' table:number-rows-spanned="2"' * (text in ("Entry", "Exit"))
        value = f'<table:table-cell office:value-type="string"{spanned}><text:p>{text}</text:p></table:table-cell>'
        return value if text else "<table:covered-table-cell/>"

    lines = ("".join(map(cell, line.split(","))) for line in BY_DIRECTION.split("\n"))
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(path := tmp_path / "merged.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{body}</table:table>')
    assert by_hour(read_text(tmp_path, [path])) == {7: 210}


@pytest.mark.parametrize("text", [BY_DAY_TYPE, BY_DIRECTION, BY_HOUR])
def test_a_blank_label_is_refused_where_no_merging_explains_it(tmp_path, text):
    with pytest.raises(InputError, match=r"row 3: .* is blank"):
        read_text(tmp_path, text, date=WEDNESDAY)


def test_a_blank_count_is_named(tmp_path):
    notes = read_text(tmp_path, "station,hour,entries,exits\nA,7,10,\nD,7,,10").notes
    assert "Counts that are blank or not available (2 of them) are taken as 0." in notes
