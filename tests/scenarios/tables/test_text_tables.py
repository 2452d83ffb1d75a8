import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtide.scenarios.tables import Names, csv_text, decode, read_table, text_grid
from railtide.sim.errors import InputError

PLAIN = 'station,start,passengers\n"Béa, Park",5:30:00,1234.5\nMühle,25:10:00,7\n'
SEMICOLONS = "station;start;passengers\nBéa, Park;5:30:00;1.234,5\nMühle;25:10:00;7\n"
SAVED = {
    "plain": PLAIN.encode(),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")},
    "one stray byte": PLAIN.encode().replace("ü".encode(), b"\xfc"),
    "stray byte after a mark": PLAIN.encode("utf-8-sig").replace("é".encode(), b"\xe9"),
    "semicolons": SEMICOLONS.encode("cp1252"),
    "stated separator": f"sep=;\n{SEMICOLONS}".encode(),
    "unicode text": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"').encode(),
    "windows": PLAIN.replace("\n", "\r\n").encode() + b"\x1a",
    "old mac": PLAIN.replace("\n", "\r").encode(),
    "title and empty rows": ("Counts, March\n\n" + PLAIN.replace("\n", "\n,,\n")).encode(),
    "header case": PLAIN.replace("station,start,passengers", " Station , START,Passengers ").encode(),
    "repeated header": PLAIN.replace("Mühle", "station,start,passengers\nMühle").encode(),
    "padded": PLAIN.replace("Mühle", " Mühle\0\0").replace(",7", ",\xa07 ,,").encode(),
    "code fence": f"```csv\n{PLAIN}```\n".encode(),
}


def read(tmp_path, data, **options):
    (tmp_path / "table.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_table(tmp_path / "table.csv", ["station", "start", "passengers"], **options)


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, how):
    table = read(tmp_path, SAVED[how])
    assert table["station"].texts() == ["Béa, Park", "Mühle"]
    assert table["start"].times().tolist() == [19_800, 90_600]
    assert table["passengers"].numbers().tolist() == [1234.5, 7]


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp932", "三宮,新神戸,県庁前,湊川公園,西神中央,ハーバーランド"),
        ("cp1251", "Сокольники,Красносельская,Комсомольская,Чистые пруды"),
        ("gbk", "人民广场,南京东路,陆家嘴,世纪大道,静安寺,中山公园"),
        ("cp949", "서울역,시청,종각,동대문,청량리,신설동"),
        ("cp1250", "Můstek,Náměstí Míru,Křižíkova,Anděl"),
        ("cp1252", "São Bento,Conceição,Praça da Árvore"),
    ],
)
def test_code_pages_are_inferred(page, text):
    assert decode(text.encode(page)) == text


@pytest.mark.parametrize(("page", "name"), [("gbk", "西单"), ("cp949", "시청"), ("cp1254", "Şişli"), ("cp932", "谷上")])
def test_a_known_name_settles_the_code_page(page, name):
    assert decode(f"a,{name}".encode(page), [name, "Zoo"]) == f"a,{name}"


def test_a_stray_byte_leaves_other_scripts_alone():
    assert decode("三宮,新神戸\n".encode() + b"Caf\xe9") == "三宮,新神戸\nCafé"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "table.csv is empty. The table needs a header with the columns station, start, passengers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\x0cIHDR", "table.csv is not a table. Save it as CSV"),
        ("Title\n\nstation,start,pasengers\n", 'row 3: there is no column "passengers". Is "pasengers" meant'),
        ("station,start,passengers,Start\n", 'row 1: two columns are called "start"'),
        (PLAIN + "\nOld, Town,6:00,5\n", "row 5: there are 4 cells, but the header has 3. Put quotation marks"),
        (PLAIN + '"Dock,6:00,5\nZoo,6:00,5\n', r"row 4: a quotation mark \(\"\) is never closed"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_table(tmp_path / "absent.csv", [])
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path, [])


def test_names_are_found_by_id_before_name_and_exactly_before_loosely():
    names = Names(["a", "A", "007", "Z"], ["Z", "Parc Émile", "Dock", "Dock"])
    found = [names.find(text) for text in ("a", "A", "Z", " parc  EMILE", "7", "Dock", "Zoo")]
    assert found == [[0], [1], [3], [1], [2], [2, 3], []]


def test_formulas_are_written_as_text_and_numbers_as_numbers():
    text = csv_text(["=name"], [["=1+1"], ["+A"], ["-B"], ["@C"], ["<b>&"], ["-0:01:38"], [-1.5], [2.0], [True]])
    cells = [row[0] for row in csv.reader(io.StringIO(text))]
    assert cells == ["'=name", "'=1+1", "'+A", "'-B", "'@C", "<b>&", "-0:01:38", "-1.5", "2", "1"]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert [csv_text(["name"], [[name]])[0] for name in ("Zoo", "三宮")] == ["n", "\ufeff"]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.text("=+-@'\",;|\t\n <b>&1é三`", max_size=6).map(str.strip), min_size=1, max_size=4))
def test_any_name_reads_back_unchanged(names):
    rows = [["x", name, "1"] for name in names]
    text = csv_text(["id", "name", "count"], rows)
    assert text_grid("names", decode(text.encode())).rows[1:] == rows
