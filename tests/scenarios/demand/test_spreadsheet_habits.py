import pytest

from railtide.sim.errors import InputError
from support.demand import read_text, rows


@pytest.mark.parametrize("title", ["time", "date", "entry time"])
def test_serial_dates_with_times(tmp_path, title):
    text = f"origin,destination,{title},passengers\nA,D,45730.2916666667,5\nD,A,45730.3333333333,7\n"
    result = read_text(tmp_path, text)
    assert rows(result) == [("AD", 7, 8, 5), ("DA", 8, 9, 7)]
    assert "The demand is that of 2025-03-14." in result.notes


def test_serial_taps_are_paired(tmp_path):
    text = "card,time,station,direction\n1,45730.2924768518,A,in\n1,45730.3053472222,D,out\n"
    assert rows(read_text(tmp_path, text)) == [("AD", 7, 7.25, 1)]


def test_seconds_and_counts_of_that_size_are_no_dates(tmp_path):
    text = "origin,destination,start_time_s,end_time_s,passengers\nA,D,45000.5,45900.5,45730.25\n"
    assert rows(read_text(tmp_path, text)) == [("AD", 12.500139, 12.750139, 45730.25)]


def test_an_error_in_a_matrix_is_not_nobody(tmp_path):
    matrix = [["From/To", "Alder", "Dock"], ["Alder", 0, 5], ["Dock", "#REF!", 0]]
    with pytest.raises(InputError, match='row 3: the count is "#REF!"'):
        read_text(tmp_path, {"Sheet": matrix})


def test_totals_may_be_formulas_without_results(tmp_path):
    matrix = [
        ["From/To", "Alder", "Dock", "Total"],
        ["Alder", 0, 5, "=SUM(B2:C2)"],
        ["Dock", 7, 0, "=SUM(B3:C3)"],
        ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)", "=SUM(D2:D3)"],
    ]
    assert read_text(tmp_path, {"Sheet": matrix}).kept == pytest.approx(12)


def test_a_profile_below_a_row_of_group_names(tmp_path):
    (tmp_path / "profile.csv").write_text("Details,,Values\nstart,end,share\n6:00,9:00,3\n9:00,16:00,1\n")
    result = read_text(tmp_path, "origin,destination,passengers\nA,D,8\n", profile=tmp_path / "profile.csv")
    assert rows(result) == [("AD", 6, 9, 6), ("AD", 9, 16, 2)]
