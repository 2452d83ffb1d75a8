import datetime

import pytest

from railtide.sim.data.network import Station
from railtide.sim.errors import InputError
from support.demand import metro, read_text, rows, totals

BODY = ",A,B,D\nA,0,10,2.5\nB,4,,1\nD,-,3,0\n"
BY_ORIGIN = {"AB": 10, "AD": 2.5, "BA": 4, "BD": 1, "DB": 3}
BY_DESTINATION = {pair[::-1]: passengers for pair, passengers in BY_ORIGIN.items()}


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Origin", BY_ORIGIN),
        ("From/To", BY_ORIGIN),
        ("O\\D", BY_ORIGIN),
        ("From -> To", BY_ORIGIN),
        ("To ->", BY_ORIGIN),
        ("To → / From ↓", BY_ORIGIN),
        (",Destination\n", BY_ORIGIN),
        ("Rows are origins\n", BY_ORIGIN),
        ("Destination \\ Origin", BY_DESTINATION),
        ("Exit stations,Entry stations->,,WEEKDAY\n", BY_DESTINATION),
        ("May 2025\nExit stations,Entry stations\n", BY_DESTINATION),
    ],
)
def test_labels_say_which_way_round(tmp_path, labels, expected):
    assert totals(read_text(tmp_path, labels + BODY)) == expected


@pytest.mark.parametrize(
    "labels", ["", "Station", "Origin-destination matrix\n", "Average exits by station\n", ",Origin\nOrigin"]
)
def test_otherwise_the_user_must(tmp_path, labels):
    with pytest.raises(InputError, match="--rows origins or --rows destinations"):
        read_text(tmp_path, labels + BODY)
    assert totals(read_text(tmp_path, labels + BODY, rows="origins")) == BY_ORIGIN
    assert totals(read_text(tmp_path, labels + BODY, rows="destinations")) == BY_DESTINATION


@pytest.mark.parametrize(("across", "down"), [("Total", "Grand total"), ("Exits", "Entries"), ("", "")])
def test_totals_are_not_passengers(tmp_path, across, down):
    result = read_text(
        tmp_path, f",A,B,{across}\nA,1,10,11\nB,4,0,4\n{down},5,10,15\n\nSource: gates", rows="destinations"
    )
    assert (result.read, totals(result)) == (15, {"AB": 4, "BA": 10})


def test_codes_stored_as_numbers(tmp_path):
    scenario = metro([Station("01"), Station("02"), Station("03")])
    sheet = [["Trips"], [], [None, None, 1, 2, 3], [None, 1, 0, 2, 3], [None, 2, 1, 0, 0], [None, 3, 0, 0, 0]]
    result = read_text(tmp_path, {"OD": sheet}, scenario, rows="origins")
    assert totals(result, scenario) == {"0102": 2, "0103": 3, "0201": 1}


def test_an_unknown_station_is_no_title_for_having_such_a_word(tmp_path):
    with pytest.raises(InputError, match='no station is called "Mile End"'):
        read_text(tmp_path, "From/To,Mile End,A,B\nA,5,0,1\nB,5,1,0")


def test_labels_on_the_right(tmp_path):
    assert totals(read_text(tmp_path, "Total,B,A,From/To\n10,10,0,A\n4,0,4,B")) == {"AB": 10, "BA": 4}


def test_counts_that_are_not_available_are_noted(tmp_path):
    result = read_text(tmp_path, "From/To,A,B\nA,x,10\nB,n/a,x")
    assert totals(result) == {"AB": 10}
    assert "not available (1 of them)" in " ".join(result.notes)


def test_one_matrix_for_each_hour(tmp_path):
    result = read_text(tmp_path, "hour,origin,A,B\n7,A,0,1\n7,B,2,0\n8,A,0,3\n8,B,0,0")
    assert rows(result) == [("AB", 7, 8, 1), ("AB", 8, 9, 3), ("BA", 7, 8, 2)]


def test_stacked_matrices_are_not_added_up(tmp_path):
    with pytest.raises(InputError, match="second row"):
        read_text(tmp_path, "Origin" + BODY + "\nOrigin" + BODY)


def test_unknown_codes_and_bad_cells_are_named(tmp_path):
    with pytest.raises(InputError, match=r'(?s)"X1".*"X2".*--aliases'):
        read_text(tmp_path, "From/To,X1,X2\nX1,0,1\nX2,2,0")
    with pytest.raises(InputError, match=r'row 3.*"lots"'):
        read_text(tmp_path, "From/To,A,B,D\nA,0,1,1\nB,2,lots,1\nD,1,1,0")
    with pytest.raises(InputError, match=r'row 3.*"lots"'):
        read_text(tmp_path, "From/To,A,B,C,D\nA,0,,1,1\nB,2,lots,1,1")


def test_sheets_are_chosen_by_name_or_weekday(tmp_path):
    def book(*names):
        return {name: [["From/To", "A", "B"], ["A", 0, n], ["B", 0, 0]] for n, name in enumerate(names, 1)}

    saturday = datetime.date(2025, 3, 8)
    days = book("Weekday OD", "Saturday OD", "Sunday OD")
    assert read_text(tmp_path, days, date=saturday).kept == pytest.approx(2)
    assert read_text(tmp_path, days, date=saturday, sheet="sunday").kept == pytest.approx(3)
    assert read_text(tmp_path, days, date=saturday, demand_date=datetime.date(2025, 3, 7)).kept == pytest.approx(1)
    for sheets, date in ((days, None), (book("Sat AM", "Sat PM"), saturday), (book("Saturday", "Forecast"), saturday)):
        with pytest.raises(InputError, match="Choose one with --sheet"):
            read_text(tmp_path, sheets, date=date)
    with pytest.raises(InputError, match='no sheet called "Friday"'):
        read_text(tmp_path, days, sheet="Friday")


ONE_PAIR = "From/To,A,B\nA,0,1000\nB,0,0"


def test_default_profile_has_two_peaks_within_service_hours(tmp_path):
    result = read_text(tmp_path, ONE_PAIR)
    by_hour = [result.demand.passengers(hour * 3600, hour * 3600 + 3600).sum() for hour in range(26)]
    assert sum(by_hour[5:25]) == pytest.approx(1000)
    assert min(by_hour[8], by_hour[17]) > 2 * max(by_hour[5], by_hour[12], by_hour[22])
    assert "assumed two-peak profile" in " ".join(result.notes)


def test_a_window_takes_its_share_of_the_day_only(tmp_path):
    result = read_text(tmp_path, ONE_PAIR, metro(hours=(7, 9)), window=(7 * 3600, 9 * 3600), profile="flat")
    assert result.kept == pytest.approx(1000 * 2 / 19)


@pytest.mark.parametrize(
    "text",
    [
        "hour,share\n0,1\n7,6\n8,3",
        "share,checked,hour\n1,yes,0\n6,yes,7\n3,no,8",
        "tunti,osuus\n0,1\n7,6\n8,3",
        "0,0.1\n7,0.6\n8,0.3",
        "Profile\nZeit;Anteil\n00:00-00:59;10 %\n07:00-07:59;60 %\n08:00-08:59;30 %\nTotal;100 %",
        "start,end,weight\n24:00,25:00,10\n7:00,8:00,60\n8:00,9:00,30",
    ],
)
def test_profile_from_a_file(tmp_path, text):
    (tmp_path / "profile.csv").write_text(text)
    result = read_text(tmp_path, ONE_PAIR, profile=tmp_path / "profile.csv")
    assert rows(result) == [("AB", 7, 8, 600), ("AB", 8, 9, 300), ("AB", 24, 25, 100)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "two-peak or flat"),
        ("x", "is no profile"),
        ("hour,share\n7,\n8,1", "row 2.*blank"),
        ("7,0\n8,0", "all shares are 0"),
        ("7,1\n8,-1", "row 2.*negative"),
    ],
)
def test_bad_profiles(tmp_path, text, message):
    if text:
        (tmp_path / "profile.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, ONE_PAIR, profile=tmp_path / "profile.csv")
