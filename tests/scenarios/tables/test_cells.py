import datetime

import pytest

from railtide.scenarios.tables import find_table, parse_clock, text_grid
from railtide.sim.errors import InputError


def column(*cells, delimiter=";"):
    text = "".join(f'x{delimiter}"{cell}"\n' for cell in ("value", *cells))
    return find_table(text_grid("t.csv", text), ["value"])["value"]


@pytest.mark.parametrize(
    ("cells", "delimiter", "numbers"),
    [
        (["1,5", "1.234"], ";", [1.5, 1234]),
        (["1.5", "1,234"], ";", [1.5, 1234]),
        (["1.234.567", "1,234"], ";", [1_234_567, 1.234]),
        (["1 234,5", "1\u202f000", "1'000"], ";", [1234.5, 1000, 1000]),
        (["2 706,167", "2 530"], ";", [2706.167, 2530]),
        (["1,23,456", "−2", "１２", "1E-3", ".5"], ";", [123_456, -2, 12, 0.001, 0.5]),
        (["1.234", "120.125"], ",", [1.234, 120.125]),
        (["1,234", "12"], ",", [1234, 12]),
    ],
)
def test_numbers(cells, delimiter, numbers):
    assert column(*cells, delimiter=delimiter).numbers().tolist() == numbers


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "#DIV/0!", "about 5", "1,2,3", "-", ""])
def test_what_is_no_number_is_refused_in_its_row(cell):
    with pytest.raises(InputError, match=r"t\.csv, row 3: value is .* Write a number"):
        column("1", cell).numbers()


def test_a_separator_that_may_be_either_is_refused():
    with pytest.raises(InputError, match=r'row 2: value is "1\.234".* marks thousands or decimals\. Save it without'):
        column("1.234", "5").numbers()


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("5:30", 19_800),
        ("05:30:01.125", 19_801.125),
        ("5:30:01,5", 19_801.5),
        ("5:29:60.000", 19_800),
        ("25:10:00", 90_600),
        ("-0:01:38", -98),
        ("5:30 PM", 63_000),
        ("12:05 a.m.", 300),
        ("5h30", 19_800),
        ("05.30.00", 19_800),
        ("1 day, 1:10:00", 90_600),
        ("1900-01-01 01:10:00", 90_600),
        *((text, None) for text in ("5:61", "5:29:60.5", "13:00 PM", "530", "5.30", "noon", "")),
    ],
)
def test_clock_times(text, seconds):
    assert parse_clock(text) == seconds


def test_seconds_may_stand_among_clock_times():
    assert column("90", "5:30", "-12,5", "100000").times().tolist() == [90, 19_800, -12.5, 100_000]
    assert column("0.000", "0.000").times().tolist() == [0, 0]


@pytest.mark.parametrize("cells", [["0530", "1200"], ["5.30", "17.45"], ["0.229167", "0.5"], ["30:01.5", "5:30"]])
def test_clock_times_that_would_pass_for_something_else_are_refused(cells):
    with pytest.raises(InputError, match=rf'row 2: value is "{cells[0]}"'):
        column(*cells).times()


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14 07:00",
        "2025-03-14T07:00:00+05:30",
        "14/03/2025 7:00",
        "3/14/25 7:00 AM",
        "14.03.2025 07:00:00",
        "Fri, 14 Mar 2025 07:00",
        "20250314070000",
        "45730.2916666667",
        "45730,2917",
    ],
)
def test_dates_with_times(cell):
    days, seconds = column(cell).dates()
    assert (days[0], seconds[0]) == (datetime.date(2025, 3, 14).toordinal(), 25_200)


def test_day_or_month_first():
    with pytest.raises(InputError, match=r"may be 2025-04-03 or 2025-03-04.* --date-order"):
        column("03/04/2025").dates()
    march_4 = datetime.date(2025, 3, 4).toordinal()
    assert column("03/04/2025").dates("mdy")[0][0] == column("03/04/2025", "03/14/2025").dates()[0][0] == march_4


def test_yes_and_no():
    assert column("1", "FALSE", "Yes", "0.0", "").booleans(True).tolist() == [True, False, True, False, True]
    with pytest.raises(InputError, match="Write 1 for yes or 0 for no"):
        column("2").booleans()
