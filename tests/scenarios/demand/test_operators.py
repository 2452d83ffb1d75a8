"""Synthetic tables in the layouts that operators publish. Each is read, or refused with an option that works."""

import datetime

import pytest

from railtide.sim.errors import InputError
from support.demand import by_hour, proposed, read_text, rows, sheet, totals

WEDNESDAY = datetime.date(2025, 3, 5)


def london_sheet(title, size):
    return sheet(
        f"{title}\nNLC,Station,Fare Zone,Total,Early,AM Peak,0700-0715,0715-0730,0800-0815\n"
        f"500,Alder LU,3,{6 * size},0,{6 * size},{size},{2 * size},{3 * size}\n502,Dock,1,30,0,30,10,10,10"
    )


LONDON = {
    "Cover": sheet("About,these counts"),
    "Link_Loads": sheet("Line,From Station,To Station,0700-0715,0715-0730\nRed,Alder,Dock,2,3"),
    "Station_Entries": london_sheet("Station entries", 10),
    "Station_Exits": london_sheet("Station exits", 5),
    "Station_Boarders": london_sheet("Boarders", 7),
}
READ = {
    "a title row, quarters, and their sums": (
        "COUNTS - 2017 - Weekday - Entries,,2017,Entries\n\n(C) Copyright, Example, 2018\n"
        "nlc,Station,Date,Note,0700-0715,0715-0730,2345-2400,0000-0015,,Total,AM Peak,0700-1000\n"
        "500,Alder,Nov-17,,50,50,2,1,,103,100,100\n502,Dock,Nov-17,,10,10,0,0,,20,20,20",
        {7: 120, 23: 2, 24: 1},
    ),
    "two header rows with open ends": (
        "From,,To,,Early,AM peak,Late,Weekday\n,,,, - 7am,7am-9am,10pm+,total\n500,Alder,502,Dock,10,90,4,104",
        {5: 5, 6: 5, 7: 45, 8: 45, 22: 2, 23: 2},
    ),
    "days of the week under entry and exit": (
        ",Entry,Entry,Exit,Exit\nStation,Weekday,Saturday,Weekday,Saturday\nAlder,100,50,90,45\nDock,200,20,210,25",
        300,
    ),
    "a named period beside its quarter hours": (
        "Ent Station,Ext Station,Ent Time Period,Ent Quarter Hour,AVG_TRIPS\n"
        "Alder,Dock,AM Peak,7:00 AM to 7:15 AM,10\nDock,Alder,Evening,11:45 PM to 12:00 AM,3",
        {7: 10, 23: 3},
    ),
    "periods that give their hours": (
        "Station Name,Time Period,Entries\nAlder,AM Peak (Open-7am),100\nDock,Evening (10pm-12am),6",
        {5: 50, 6: 50, 22: 3, 23: 3},
    ),
    "ridership by kind of fare": (
        "transit_timestamp,station_complex_id,station_complex,payment_method,ridership,transfers\n"
        '03/25/2024 08:00:00 AM,1,"Alder (N,W)",card,7,1\n03/25/2024 08:00:00 AM,1,"Alder (N,W)",phone,3,0\n'
        "03/25/2024 05:00:00 PM,2,Dock (1),phone,5,0",
        {8: 10, 17: 5},
    ),
    "a total and its tickets": (
        "Date,Station,Total,Paper QR,Store Value Card\n2026-01-24,Alder,4,1,3\n2026-01-24,Dock,2,1,1",
        6,
    ),
    "a row that totals the tickets": (
        "station,hour,ticket,entries\nA,7,Adult,10\nA,7,Child,5\nA,7,All,15\nD,7,All,1",
        {7: 16},
    ),
    "before the first hour and after the last": (
        "날짜,호선,역명,구분,06시 이전,06시-07시,24시 이후,합 계\n2024-01-02,1호선,Alder,승차,5,10,1,16\n"
        "2024-01-02,1호선,Dock,하차,5,10,1,16",
        {5: 5, 6: 10, 24: 1},
    ),
    "hours above directions": (
        "역명,07:00~08:00,,08:00~09:00,\n,승차,하차,승차,하차\nAlder,10,1,20,2\nDock,1,10,2,20",
        {7: 11, 8: 22},
    ),
    "a month's totals by type of day": (
        "YEAR_MONTH,DAY_TYPE,TIME_PER_HOUR,PT_TYPE,ORIGIN_PT_CODE,DESTINATION_PT_CODE,TOTAL_TRIPS\n"
        "2024-02,WEEKDAY,7,TRAIN,A,D,2100\n2024-02,WEEKENDS/HOLIDAY,7,TRAIN,A,D,80\n2024-02,WEEKDAY,8,TRAIN,D,A,210",
        {7: 100, 8: 10},
    ),
    "a month's totals with small counts hidden": (
        "MonthYear,Station,Entry_Exit,Trip\nAug-24,Alder Station,Entry,3075\nAug-24,Alder Station,Exit,3000\n"
        "Aug-24,Dock Station,Entry,Less than 50\nAug-24,Dock Station,Exit,310",
        100,
    ),
    "a year, a month and a day in three columns": (
        "Year,Month,Day,Station,Entries\n2024,5,6,Alder,31\n2024,5,6,Dock,9",
        40,
    ),
    "a year and a month in two": ("anio,mes,estacion,afluencia\n2021,Enero,Alder,310\n2021,Enero,Dock,62", 12),
    "taps with bus rides and fares": (
        "card_no,deal_date,deal_type,deal_money,deal_value,station,close_date\n"
        "AAA,2018-09-01 07:01:10,地铁入站,0,0,Alder,2018-09-01 00:00:00\n"
        "AAA,2018-09-01 07:19:42,地铁出站,380,400,Dock,2018-09-01 00:00:00\n"
        "CCC,2018-09-01 09:33:50,巴士,160,200,M506,2018-09-01 00:00:00",
        {7: 1},
    ),
    "times in brackets": (
        "service_date,time_period,station_name,gate entries\n2024-01-02,(07:00:00),Alder,10\n"
        "2024-01-02,(07:30:00),Dock,5",
        {7: 15},
    ),
    "stations across, hours down": ("Hour,Alder,Dock\n7,10,3\n8,1,1", {7: 13, 8: 2}),
    "a sheet for each hour": (
        {
            "7-8": sheet("From/To,Alder,Dock\nAlder,0,5\nDock,2,0"),
            "8-9": sheet("From/To,Alder,Dock\nAlder,0,7\nDock,1,0"),
        },
        {7: 7, 8: 8},
    ),
    "entries above exits": (
        "Entries\nStation,H07,H08\nAlder,1,2\nDock,10,20\n\nExits\nStation,H07,H08\nAlder,9,9\nDock,5,5",
        {7: 11, 8: 22},
    ),
    "entries and exits together": ("駅名,乗降人員\nAlder,1000\nDock,500", 750),
    "thousands": ("station,entries (thousands)\nAlder,12.5\nDock,3.1", 15_600),
    "a month's totals, said in the title": (
        "Monthly total entries February 2024\nStation,07-08,08-09\nAlder,2900,290",
        {7: 100, 8: 10},
    ),
    "a number before every name": ("Station,Hour,Ridership\n101 Alder,7,10\n104 Dock,7,5", {7: 15}),
    "a list of stations on another sheet": (
        {
            "OD": sheet("origin,destination,hour,trips\nA,D,7,4"),
            "Stations": sheet("Station,opened\nAlder,1999\nDock,2001"),
        },
        {7: 4},
    ),
    "a week's totals": ("station,weekly entries\nAlder,700\nDock,70", 110),
}
REFUSED = {
    "a workbook of many tables": (LONDON, {7: 50, 8: 40}),
    "periods as titles": (
        "origin,destination,morning,evening,total\nA,D,90,3,93",
        {7: 30, 8: 30, 9: 30, 19: 1, 20: 1, 21: 1},
    ),
    "periods as titles, with no total": (
        "origin,destination,AM trips,PM trips\nA,D,3,6",
        {7: 1, 8: 1, 9: 1, 16: 2, 17: 2, 18: 2},
    ),
    "periods in cells": (
        'Year Month:201205,Holiday:No\nEnt Station,Ext Station,Ent Time Period,"Riders, May 2012"\nA,D,AM Peak,30',
        {7: 10, 8: 10, 9: 10},
    ),
    "periods as sheets": (
        {"AM Peak": sheet("From/To,A,D\nA,0,3\nD,0,0"), "PM Peak": sheet("From/To,A,D\nA,0,6\nD,0,0")},
        {7: 1, 8: 1, 9: 1, 16: 2, 17: 2, 18: 2},
    ),
    "months' totals, drawn up later": (
        "사용월,지하철역,07시-08시 승차인원,07시-08시 하차인원,08시-09시 승차인원,08시-09시 하차인원,작업일자\n"
        "202410,Alder,3100,310,6200,620,20241103\n202410,Dock,310,3100,620,6200,20241103\n"
        "202409,Alder,3000,300,6000,600,20241003",
        {7: 110, 8: 220},
    ),
    "months' averages by type of day": (
        "stationame,month_beginning,avg_weekday_rides,avg_saturday_rides,monthtotal\nAlder,01/01/2001,62,38,1644\n"
        "Alder,02/01/2001,60,38,1600\nDock,02/01/2001,10,7,405",
        70,
    ),
    "years, with a period over midnight": (
        "YEAR,STATION,Entries 0600_1000,Exits 0600_1000,Entries 2200_0600,Exits 2200_0600,Entries 24 hours\n"
        "2018,Alder,40,1,0,0,40\n2018,Dock,0,40,0,1,0\n2017,Alder,1,1,1,1,2",
        {6: 10, 7: 10, 8: 10, 9: 10},
    ),
    "dates across": ("Station,2024-03-04,2024-03-05,Total\nAlder,100,200,300\nDock,10,20,30", 110),
    "dates down, in two sheets": (
        {
            "出站資料": sheet("日期,Alder,Dock\n2016-03-01,90,110\n2016-03-02,1,1"),
            "進站資料": sheet("日期,Alder,Dock\n2016-03-01,100,50\n2016-03-02,1,1"),
        },
        150,
    ),
    "taps with a coded direction": (
        "time,stationID,status,userID\n2019-01-01 07:00:05,B,0,x\n2019-01-01 08:01:40,A,1,x\n"
        "2019-01-01 08:21:40,D,0,x\n"
        "2019-01-01 09:01:40,A,1,y\n2019-01-01 09:21:40,C,0,y\n2019-01-01 09:02:40,A,1,z\n2019-01-01 09:22:40,C,0,z",
        {8: 1, 9: 2},
    ),
    "hours under an unknown title": ("origin,destination,tunti,trips\nA,D,7,10\nA,D,8,5", {7: 10, 8: 5}),
    "directions under an unknown title": ("station,hour,suunta,count\nA,7,S,10\nA,7,U,5\nD,7,S,1\nD,7,U,9", {7: 11}),
    "entries, exits and their total": ("station,hour,sisaan,ulos,total\nA,7,10,5,15\nD,7,1,9,10", {7: 11}),
    "stations under unknown titles": ("lahto,kohde,hour,matkat\nA,D,7,10\nD,B,8,5", {7: 10, 8: 5}),
    "a lone exit before a journey": ("card,time,op,station\n1,7:00:05,X,C\n1,8:01:10,E,A\n1,8:19:42,X,D", {8: 1}),
    "no header": ("Alder,7,10\nDock,8,3", {7: 10, 8: 3}),
    "holidays among the rows": ("origin,destination,Holiday,hour,trips\nA,D,Yes,7,2\nA,D,No,7,10", {7: 10}),
}


def check(result, expected):
    assert (by_hour(result) if isinstance(expected, dict) else result.kept) == pytest.approx(expected)


@pytest.mark.parametrize("name", READ)
def test_read_without_help(tmp_path, name):
    table, expected = READ[name]
    check(read_text(tmp_path, table, date=WEDNESDAY), expected)


@pytest.mark.parametrize("name", REFUSED)
def test_read_with_the_option_that_the_refusal_proposes(tmp_path, name):
    table, expected = REFUSED[name]
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path, table, date=WEDNESDAY)
    check(read_text(tmp_path, table, date=WEDNESDAY, **proposed(refusal.value)), expected)


@pytest.mark.parametrize(
    "titles",
    [
        "H07,H08",
        "h7,h8",
        "hr_7,hr_8",
        "Hour 7,Hour 8",
        "7h,8h",
        "7 AM,8 AM",
        "0700,0800",
        "X0700.0800,X0800.0900",
        "7H-8H,8H-9H",
        "7_8,8_9",
        "07_00,08_00",
        "7時台,8時台",
        "07:00 Hrs To 08:00 Hrs,08:00 Hrs To 09:00 Hrs",
        "in_07,in_08",
        "7 Uhr,8 Uhr",
        "07.00-08.00,08.00-09.00",
        "Entries 7-8,Entries 8-9",
    ],
)
def test_hours_as_titles_in_any_spelling(tmp_path, titles):
    assert by_hour(read_text(tmp_path, f"Station,{titles}\nAlder,1,2\nDock,10,20")) == {7: 11, 8: 22}


@pytest.mark.parametrize("name", ["", "P", "Period "])
def test_numbered_periods_are_no_hours(tmp_path, name):
    text = f"mnlc_o,mnlc_d,{name}1,{name}2,{name}3,Total\nA,D,2,9,0,11"
    with pytest.raises(InputError, match=f'--periods "{name}1=H:MM-H:MM,{name}2='):
        read_text(tmp_path, text)
    result = read_text(tmp_path, text, periods=f"{name}1=5-7,{name}2=7-10,{name}3=10-16")
    assert rows(result) == [("AD", 5, 7, 2), ("AD", 7, 10, 9)]


def test_a_period_of_an_unknown_name_is_not_lost_among_known_ones(tmp_path):
    with pytest.raises(InputError, match=r'"aamu" may be times of day'):
        read_text(tmp_path, "origin,destination,aamu,evening\nA,D,9,1", periods="evening=19-22")


def test_two_tables_in_a_sheet_are_not_added_up(tmp_path):
    with pytest.raises(InputError, match="row 4: a second table"):
        read_text(tmp_path, "Station,H07,H08\nAlder,1,2\nDock,10,20\nSaturday\nAlder,9,9\nDock,5,5")
    assert read_text(tmp_path, "Station,H07,H08\nNorth line\nAlder,1,2\nSouth line\nDock,10,20").kept == pytest.approx(
        33
    )


def test_shares_are_no_passengers(tmp_path):
    with pytest.raises(InputError, match=r"shares, not passengers.*--profile"):
        read_text(tmp_path, "station,hour,share of day (%)\nAlder,7,60\nDock,7,100")


def test_an_operators_numbers_do_not_pass_for_the_feeds_ids(tmp_path):
    text = "origin id,origin name,destination,hour,trips\n1,Alder,D,7,5\n2,Elsewhere,D,7,3"
    result = read_text(tmp_path, text, station_names={"1": 1, "2": 2}, skip_unknown=True)
    assert totals(result) == {"AD": 5}


def test_a_tap_with_no_station_loses_only_its_journey(tmp_path):
    result = read_text(tmp_path, "card,time,station,tap\n1,7:01,A,in\n1,7:19,D,out\n2,8:01,,in\n2,8:09,B,out")
    assert (result.kept, result.dropped) == (1, {"with no entry or no exit": 1})


def test_what_is_not_read_is_listed(tmp_path):
    notes = " ".join(read_text(tmp_path, LONDON, sheet="Station_Entries").notes)
    assert 'sheets are not read: "Cover", "Link_Loads", "Station_Exits", "Station_Boarders"' in notes
    assert 'columns are not read: "NLC", "Fare Zone", "Total", "Early", "AM Peak"' in notes
