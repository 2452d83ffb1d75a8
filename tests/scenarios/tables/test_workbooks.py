import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from railtide.scenarios.tables import parse_clock, read_grid, read_table, workbook
from railtide.sim.errors import InputError

XLS = Path(__file__).with_name("synthetic.xls")
"""Holds the rows of `xlsx` below. Its first error is a constant and its second a formula's result."""
COLUMNS = ["origin", "date", "start", "end", "passengers", "ratio"]


def save(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture(params=["xlsx", "xls"])
def book(request, tmp_path):
    day = datetime.date(2025, 3, 14)
    rows = [
        ["Béa Park", day, datetime.time(7), datetime.timedelta(hours=7.25), 1.125, "#DIV/0!"],
        ["三宮", day, datetime.time(23, 30), datetime.timedelta(hours=25.5), 1200, "#DIV/0!"],
    ]
    return XLS if request.param == "xls" else save(tmp_path / "b.xlsx", Demand=[["Synthetic"], [], COLUMNS, *rows])


def test_cells_keep_their_values(book):
    table = read_table(book, COLUMNS)
    assert table["origin"].texts() == ["Béa Park", "三宮"]
    assert table["date"].dates()[0].tolist() == [datetime.date(2025, 3, 14).toordinal()] * 2
    assert table["start"].times().tolist() == [25_200, 84_600]
    assert table["end"].times().tolist() == [26_100, 91_800]
    assert table["passengers"].numbers().tolist() == [1.125, 1200]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_times_of_24_hours_and_more(tmp_path, epoch, style):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for column, hours in enumerate([23, 24, 25.5], 1):
        book.active.cell(1, column, hours / 24).number_format = style
    book.save(tmp_path / "b.xlsx")
    assert read_grid(tmp_path / "b.xlsx").rows == [["23:00:00", "24:00:00", "25:30:00"]]


@pytest.mark.parametrize(("cell", "hours"), [("PT24H00M00S", 24), ("PT25H30M00S", 25.5), ("P1DT1H", 25)])
def test_such_times_as_an_open_document_stores_them(cell, hours):
    assert parse_clock(cell) == hours * 3600


def test_an_error_is_not_a_blank(book):
    ratio = read_table(book, COLUMNS)["ratio"]
    assert list(ratio.cells) == ["#DIV/0!", "#DIV/0!"]
    with pytest.raises(InputError, match=r'row 4: ratio is "#.*Write a number'):
        ratio.numbers(blank=0)


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!", "#CALC!", "#ERROR!"])
def test_an_error_keeps_its_name(tmp_path, error):
    book = openpyxl.Workbook()
    book.active.append([1, error])
    book.active["B1"].data_type = "e"
    book.save(tmp_path / "b.xlsx")
    assert read_grid(tmp_path / "b.xlsx").rows == [["1", error]]


def test_a_formula_without_a_result_is_not_a_blank(tmp_path):
    table = read_table(save(tmp_path / "b.xlsx", Sheet=[["a", "b"], [2, "=A2*2"]]), ["b"])
    with pytest.raises(InputError, match=r'row 2: b is "=A2\*2".* a formula, saved without its result'):
        table["b"].numbers(blank=0)


def test_an_error_in_an_open_document(tmp_path):
    cells = (
        '<table:table-cell office:value-type="float" office:value="0" calcext:value-type="float"/>'
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
    )
    with zipfile.ZipFile(tmp_path / "b.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="S"><table:table-row>{cells}</table:table-row></table:table>'
        )
    assert read_grid(tmp_path / "b.ods").rows == [["0", "#DIV/0!"]]


def test_the_sheet_with_the_columns_is_chosen(tmp_path):
    path = save(tmp_path / "b.xlsx", Empty=[], Notes=[["Read me"]], Counts=[["a"], ["x"]])
    with pytest.raises(InputError, match='sheet "Counts", row 2: a is "x"'):
        read_table(path, ["a"])["a"].numbers()
    with pytest.raises(InputError, match=r'no sheet called "Count". Did you mean "Counts"'):
        read_grid(path, "Count")


@pytest.mark.parametrize("share", [0.01, 0.2, 0.5, 0.9])
def test_a_workbook_that_was_cut_off(book, tmp_path, share):
    data = book.read_bytes()
    (tmp_path / "cut").write_bytes(data[: int(len(data) * share)])
    with pytest.raises(InputError, match=r"cut cannot be read as a workbook.* Save it again"):
        read_grid(tmp_path / "cut")


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read_grid(save(tmp_path / "b.xlsx", Sheet=[["a" * 30_000]] * 2 + [["b" * 30_000]]))
