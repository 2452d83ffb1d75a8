import datetime

import pytest

from railtide.sim.data.network import Station
from railtide.sim.errors import InputError
from support.demand import metro, read_text, rows, totals

HEADER = "hour,origin,destination,passengers\n"
HOURLY = [("AB", 7, 8, 10.5), ("BD", 8, 9, 4)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "7,A,B,10.5\n8,B,D,4",
        HEADER + "7,A,B,10\n8,B,D,4\n7,alder, BEA  PARK ,0.5\n9,A,D,0",
        "DATE,HOUR,ENTRY,EXIT,NUM\n2016-03-31,7,A,B,10.5\n2016-03-31,8,B,D,4",
        HEADER + "(h),,,(persons)\n7,A,B,10.5\n8,B,D,4",
        "2016-03-31,7,A,B,10.5\n2016-03-31,8,B,D,4",
        "Ridership\nFrom,1 May\n\nTo,From,Time,Trips\nB,A,7:00 AM,10.5\n\nD,B,8:00 AM,4\nTotal,,,14.5\nSource: us",
        "from_stop_id,to_stop_id,start_time,end_time,volume\nA,B,07:00,08:00,10.5\nB,D,08:00,08:59:59,4",
        "origin,destination,from,to,pax\nA,B,7,8,10.5\nB,D,8,9,4",
        "origin,destination,start,end,passengers\nA,B,25200,28800,10.5\nB,D,28800,32400,4",
        "o,d,period,n\nA,B,07:00 - 07:59,10.5\nB,D,0800-0900,4",
        "OriginStation,DestStation,TimeBand,Count\nA,B,7-8,10.5\nB,D,8 to 9 am,4",
        "origin,destination,time,count\nA,B,0700,10.5\nB,D,0800,4",
        "origin,destination,period end,count\nA,B,8:00,10.5\nB,D,9:00,4",
        "origin,destination,timestamp,count\nA,B,2025-01-06T07:00:00,10.5\nB,D,2025-01-06T08:00:00,4",
        "date,hour,origin,destination,count\n2025-01-06 00:00:00,7,A,B,10.5\n2025-01-06 00:00:00,8,B,D,4",
        "Estación origen;Estación destino;Hora;Viajes\nA;B;7;10,5\nB;D;8;4",
        "Von\tNach\tStunde\tFahrgäste\nA\tB\t7\t10,5\nB\tD\t8\t4",
        "乗車駅,降車駅,時間帯,人数\nA,B,7時,10.5\nB,D,8時,4",
        "origin,destination,hour,matkustajat\nA,B,7,10.5\nB,D,8,4",
        "origin,destination,hour,adult trips,child trips,total trips\nA,B,7,10,0.5,10.5\nB,D,8,4,0,4",
        "origin,destination,7,8,Total\nA,B,10.5,,10.5\nB,D,-,4,4",
        "origin,destination,07:00-08:00,08:00-09:00\nA,B,10.5,0\nB,D,0,4",
        "Year,Month,Day of Week,Hour of Day,Origin Station Complex ID,Origin Station Complex Name,Origin Latitude,"
        "Destination Station Complex ID,Destination Station Complex Name,Estimated Average Ridership\n"
        "2024,5,Monday,7,611,Alder,40.7,26,Bea Park,10.5\n2024,5,Monday,8,26,Bea Park,40.8,7,Dock,4",
    ],
)
def test_spellings_of_one_list(tmp_path, text):
    assert rows(read_text(tmp_path, text)) == HOURLY


def test_workbook_with_clock_cells_and_a_page_of_notes(tmp_path):
    table = [
        ["Origin", "Destination", "Time", "Trips"],
        ["A", "B", datetime.time(7), 10.5],
        ["B", "D", datetime.time(8), 4],
    ]
    assert rows(read_text(tmp_path, {"Notes": [["Counted in May"]], "Data": table})) == HOURLY


@pytest.mark.parametrize("header", ["origin,destination,hour,trips", "from,to,hour,trips", "ENTRY,EXIT,HOUR,NUM"])
def test_stations_numbered_like_hours_and_counts(tmp_path, header):
    scenario = metro([Station(str(number)) for number in range(1, 10)])
    result = read_text(tmp_path, header + "\n1,2,7,3\n2,1,8,9\n", scenario)
    assert rows(result, scenario) == [("12", 7, 8, 3), ("21", 8, 9, 9)]


def test_numbered_stations_beside_numbered_times(tmp_path):
    scenario = metro([Station(str(number)) for number in range(1, 10)])
    result = read_text(tmp_path, "origin,destination,start,end,trips\n1,2,7,8,3", scenario)
    assert rows(result, scenario) == [("12", 7, 8, 3)]


@pytest.mark.parametrize(
    ("times", "hours"), [("7:00 7:30 8:15", 0.25), ("7:00 9:00 11:00", 2), ("7:00 17:00", 1), ("7:30", 1)]
)
def test_interval_is_the_step_between_times(tmp_path, times, hours):
    result = read_text(tmp_path, "origin,destination,time,trips\n" + "".join(f"A,B,{t},6\n" for t in times.split()))
    assert {end - start for _, start, end, _ in rows(result)} == {hours}
    assert f"{hours * 60:g} minutes" in " ".join(result.notes)


@pytest.mark.parametrize(("title", "rate"), [("passengers per hour", 90), ("pax/min", 1.5), ("rate_per_s", 0.025)])
def test_a_rate_is_not_a_count(tmp_path, title, rate):
    result = read_text(tmp_path, f"origin,destination,start,end,{title}\nA,B,7:00,7:30,{rate}")
    assert rows(result) == [("AB", 7, 7.5, 45)]


def test_hours_after_midnight_end_the_day_and_early_ones_begin_it(tmp_path):
    result = read_text(tmp_path, HEADER + "0,A,B,1\n1,A,B,2\n4,A,B,3\n24,A,B,4")
    assert rows(result) == [("AB", 4, 5, 3), ("AB", 24, 25, 5), ("AB", 25, 26, 2)]
    assert rows(read_text(tmp_path, "time,from,to,n\n23:00-00:00,A,B,1")) == [("AB", 23, 24, 1)]


def test_round_the_clock_service_keeps_its_small_hours(tmp_path):
    assert rows(read_text(tmp_path, HEADER + "0,A,B,1", metro(hours=(0, 25)))) == [("AB", 0, 1, 1)]


DATED = "date," + HEADER + "2025-03-03,8,A,B,1\n2025-03-04,0,A,B,2\n"


def test_the_next_dates_small_hours_need_no_choice(tmp_path):
    result = read_text(tmp_path, DATED + "2025-03-03,0,A,B,4")
    assert rows(result) == [("AB", 8, 9, 1), ("AB", 24, 25, 2)]
    assert result.dropped == {"on another day": 4}


def test_several_dates_need_a_choice(tmp_path):
    text = DATED + "2025-03-04,8,A,B,4\n2025-03-04,9,A,Nowhere,0"
    with pytest.raises(InputError, match=r"2 dates: 2025-03-03, 2025-03-04.*--demand-date"):
        read_text(tmp_path, text)
    with pytest.raises(InputError, match="no demand on 2025-03-09"):
        read_text(tmp_path, text, demand_date=datetime.date(2025, 3, 9))
    assert read_text(tmp_path, text, demand_date=datetime.date(2025, 3, 3)).kept == 3
    assert rows(read_text(tmp_path, text, demand_date=datetime.date(2025, 3, 4))) == [("AB", 8, 9, 4)]


def test_each_of_several_calendar_days_has_a_night(tmp_path):
    text = "date," + HEADER + "".join(f"2025-03-0{day},0,A,B,1\n2025-03-0{day},8,A,B,2\n" for day in (3, 4))
    assert [read_text(tmp_path, text, demand_date=datetime.date(2025, 3, day)).kept for day in (3, 4)] == [3, 3]


def test_day_or_month_first(tmp_path):
    text = "date," + HEADER + "03/04/2025,8,A,B,1\n04/03/2025,8,A,B,2"
    with pytest.raises(InputError, match="--date-order"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, date_order="mdy", demand_date=datetime.date(2025, 3, 4)).kept == 1


def test_types_of_day_are_never_added_up(tmp_path):
    text = "day type," + HEADER + "Mon-Fri,8,A,B,5\nSaturday,8,A,B,2"
    with pytest.raises(InputError, match=r'"Mon-Fri", "Saturday".*--sheet'):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, date=datetime.date(2025, 3, 5)).kept == 5
    assert read_text(tmp_path, text, sheet="saturday").kept == 2


def test_window_and_same_station_are_counted(tmp_path):
    result = read_text(tmp_path, HEADER + "7,A,B,10\n9,A,B,3\n7,A,Alder,2", window=(7.5 * 3600, 9 * 3600))
    assert rows(result) == [("AB", 7.5, 8, 5)]
    assert result.dropped == {"leaving where they entered": 2, "outside the time window": 8}


def test_exit_times_move_back_by_wait_and_ride(tmp_path):
    result = read_text(tmp_path, HEADER + "8,A,B,1\n8,A,D,1", exit_times=True)
    assert (8 * 3600 - result.demand.start).tolist() == [300 + 120, 300 + 3 * 120 + 2 * 30]


def test_a_list_without_times_is_a_days_total(tmp_path):
    assert totals(read_text(tmp_path, "origin,destination,trips\nA,B,100")) == {"AB": 100}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "has no table"),
        ("x,timestamp,8\n0,2025-03-03 08:00,2\n1,2025-03-03 08:00,0", {}, "do not show where"),
        (HEADER, {}, "no rows below"),
        ("x,y,z\n1,2,3", {}, 'row 1: the columns "x", "y", "z"'),
        ("mista,mihin,hour,trips\nA,B,7,1", {}, '(?s)row 1.*Understood.*--columns "origin=mista,destination=mihin"'),
        (HEADER + "7,A,B,1\n8,A,B,-2", {}, "row 3.*negative"),
        (HEADER + "7,A,B,1\n8,A,B,many", {}, 'row 3.*"many"'),
        (HEADER + "7,A,B,many", {}, 'row 2.*"many"'),
        (HEADER + "7,A,B,1\n8,A,B,", {}, "row 3.*blank"),
        (HEADER + "7,A,B,1\n8,,B,1", {}, "row 3.*blank"),
        (HEADER + "7,A,B,1\n,A,B,1", {}, "row 3.*blank"),
        (HEADER + "7,A,B,1\nnoon,A,B,1", {}, 'row 3.*"noon"'),
        (HEADER + "7,A,B,1\n77,A,B,1", {}, 'row 3.*"77"'),
        (HEADER + "7,A,B,0", {}, "no passengers"),
        (HEADER + "7,A,A,3", {}, "nobody is left of the 3 passengers"),
        (HEADER + "7,X,Y,3", {"skip_unknown": True}, "nobody is left.*unknown station"),
        ("origin,destination,start,end,trips\nA,B,9:00,8:00,1", {}, "row 2.*does not end after"),
        ("origin,destination,period,trips\nA,B,3,1", {}, '(?s)row 2.*--periods "3=H:MM-H:MM"'),
        ("origin,destination,hour,trips,riders\nA,B,7,1,2", {}, '"trips" and "riders"'),
        ("origin,destination,hour,x,y\nA,B,7,1,2", {}, '--columns "passengers=y"'),
        ("month," + HEADER + "1,7,A,B,1\n2,7,A,B,1", {}, '(?s)one day.*--columns "day_type=month" --sheet "2"'),
        (HEADER + "7,A,B,1", {"profile": "flat"}, "Leave out --profile"),
        (HEADER + "7,A,B,1", {"sheet": "Monday"}, "Leave out --sheet"),
        (HEADER + "7,A,B,1", {"rows": "across"}, "origins or destinations"),
    ],
)
def test_bad_input_is_explained(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


def test_a_clear_header_is_not_taken_for_the_title_of_a_matrix_of_numbered_stations(tmp_path):
    text = "date,hour,origin,destination,passengers\n2025-08-04,7,2,5,900\n2025-08-05,7,2,5,1100"
    result = read_text(tmp_path, text, station_names={"2": 0, "5": 3}, demand_date="2025-08-04")
    assert rows(result) == [("AD", 7, 8, 900)]
