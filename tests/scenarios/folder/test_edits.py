"""What planners and their spreadsheets do to a folder: sorting, plain numbers for times, and rewritten ids."""

import random
import re

import pytest

import railtide
from railtide.scenarios.folder import read_scenario, scenario_files
from railtide.scenarios.folder.input.ids import rewritten
from railtide.sim.errors import InputError
from support.folders import FORMAT_1, MINIMAL, minimal_folder, timetable_from

CALLS, DEMAND = "trip,line,station,arrival,departure\n", "origin,destination,start,end,passengers\n"
LINES = "line,station\neast,A\neast,B\neast,C\nwest,C\nwest,B\nwest,A\n"


def reordered(text, order):
    header, *rows = text.splitlines()
    return "\n".join([header, *order(rows)]) + "\n"


def trips_of(scenario):
    timetable = scenario.timetable
    return {
        trip.id: [(scenario.platforms[call.platform].id, *call[1:]) for call in timetable.calls(index)]
        for index, trip in enumerate(timetable.trips)
    }


@pytest.mark.parametrize("lines", [None, LINES])
@pytest.mark.parametrize("columns", [(2,), (0, 2), (3,), (4,)])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_timetable_sorted_by_any_column(tmp_path, lines, columns, reverse):
    def order(rows):
        return sorted(rows, key=lambda row: [row.split(",")[column] for column in columns], reverse=reverse)

    wanted = read_scenario(minimal_folder(tmp_path, lines=lines))
    found = read_scenario(minimal_folder(tmp_path, timetable=reordered(MINIMAL["timetable.csv"], order)))
    assert (trips_of(found), found.warnings) == (trips_of(wanted), ())


@pytest.mark.parametrize("name", [FORMAT_1, "network"], ids=["stored", "network"])
def test_every_table_shuffled_gives_the_same_figures(tmp_path, name):
    scenario, shuffle = railtide.load(name), random.Random(1)
    for file, text in scenario_files(scenario).items():
        if "/" not in file:
            mixed = reordered(text, lambda rows: shuffle.sample(rows, len(rows))) if file.endswith(".csv") else text
            (tmp_path / file).write_text(mixed, encoding="utf-8")
    found, wanted = railtide.simulate(tmp_path), railtide.simulate(scenario)
    assert trips_of(found.scenario) == trips_of(scenario)
    assert found.summary.objective == pytest.approx(wanted.summary.objective, rel=1e-9)
    assert found.summary.violations == wanted.summary.violations


def test_calls_at_one_minute_take_the_order_of_their_line(tmp_path):
    calls = f"{CALLS}1,east,C,6:01,6:01\n1,east,B,6:01,6:01\n1,east,A,6:00,6:00\n"
    scenario = read_scenario(minimal_folder(tmp_path, timetable=calls, lines=LINES))
    assert [call[0] for call in trips_of(scenario)["1"]] == ["east:A", "east:B", "east:C"]


def test_a_line_without_a_sequence_follows_its_trips(tmp_path):
    wanted = read_scenario(minimal_folder(tmp_path))
    found = read_scenario(minimal_folder(tmp_path, lines=reordered(LINES, sorted)))
    assert trips_of(found) == trips_of(wanted)
    assert 'line "west" is listed in another order than its trips run' in found.warnings[0]


@pytest.mark.parametrize("lines", [None, LINES])
@pytest.mark.parametrize(
    "calls",
    [
        "1,east,A,23:58,23:58\n1,east,B,0:00,0:00\n1,east,C,0:02,0:02\n",
        "1,east,A,,6:00\n1,east,B,5:02,5:02\n1,east,C,6:04,\n",
        "1,east,A,6:00,6:00\n1,east,B,6:02,6:02\n1,east,C,6:04,6:04\n2,east,A,7:00,7:00\n2,east,B,7:22,7:22\n"
        "2,east,C,7:04,7:04\n",
    ],
    ids=["midnight", "first", "last"],
)
def test_sorting_hides_no_wrong_time(tmp_path, lines, calls):
    with pytest.raises(InputError, match="time runs backwards"):
        read_scenario(minimal_folder(tmp_path, timetable=CALLS + calls, lines=lines))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"demand": f"{DEMAND}A,C,6,7,120"}, 'demand.csv, row 2: "6" and "7" are probably hours'),
        ({"demand": f"{DEMAND}A,C,5:00,6:00,1\nA,C,5.5,6:00,120"}, 'row 3: "5.5" is probably hours'),
        (
            {"demand": f"{DEMAND}A,C,550,600,120"},
            "are probably hours and minutes, but a plain number counts as seconds",
        ),
        ({"demand": f"{DEMAND}A,C,350,360,120"}, "are probably minutes"),
        ({"toml": 'format = 2\n[horizon]\nstart = 5\nend = "7:00"'}, 'line 3: in the horizon, "5" is probably hours'),
        ({"timetable": MINIMAL["timetable.csv"].replace(",,6:00", ",,6")}, 'row 2: "6" is probably hours'),
        ({"timetable": f"{CALLS}1,east,A,,600\n1,east,B,602,603\n1,east,C,605,"}, "count as seconds, so trains"),
        (
            {"timetable": None, "lines": LINES, "service": "line,from,to,start,end,headway_s\neast,A,C,6,9,300"},
            'service.csv, row 2: "6" and "9" are probably hours',
        ),
    ],
)
def test_plain_numbers_that_were_meant_as_clock_times(tmp_path, table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_scenario(minimal_folder(tmp_path, **table))


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": DEMAND + "".join(f"A,C,{start},{start + 600},5\n" for start in range(0, 21_600, 600))},
        {"demand": "origin,destination,start (s),end (s),passengers\nA,C,6,7,120"},
        {"demand": f"{DEMAND}A,C,0,10,50", "timetable": f"{CALLS}1,east,A,,30\n1,east,B,130,160\n1,east,C,250,"},
    ],
)
def test_plain_numbers_that_are_seconds(tmp_path, tables):
    assert read_scenario(minimal_folder(tmp_path, **tables)).demand.start[0] < 10


@pytest.mark.parametrize(
    ("original", "saved"),
    [
        ("1-2", ["02-Jan", "01-Feb", "Jan-02", "1/2/2025", "01.02.2025", "2025-01-02 00:00:00", "45659", "01. Feb"]),
        ("MAR1", ["01-Mar", "Mar-01"]),
        ("3:12", ["03:12", "3:12:00"]),
        ("1.10", ["1.1", "1,1"]),
        ("2E3", ["2.00E+03", "2000"]),
        ("123456789012", ["1.23457E+11"]),
    ],
)
def test_what_a_spreadsheet_makes_of_an_id(original, saved):
    assert [cell for cell in saved if not rewritten(original, cell) or rewritten(cell, original)] == []
    assert [cell for cell in ("1-3", "04-Jan", "Market 1", "3:13", "1.2", "2001") if rewritten(original, cell)] == []


@pytest.mark.parametrize("damaged", ["platforms", "lines"])
def test_the_file_that_a_spreadsheet_changed_is_named(tmp_path, damaged):
    tables = {
        "platforms": "platform,station\n1-1,A\nb,B\nc,C\n",
        "lines": "line,station,platform\neast,A,1-1\neast,B,\neast,C,\nwest,C,\nwest,B,\nwest,A,\n",
    }
    tables[damaged] = tables[damaged].replace("1-1", "01-Jan")
    with pytest.raises(InputError, match=r'row 2: a spreadsheet .* the date "01-Jan" of the platform "1-1"') as raised:
        read_scenario(minimal_folder(tmp_path, **tables))
    assert str(raised.value).startswith(str(tmp_path / f"{damaged}.csv"))


@pytest.mark.parametrize(("listed", "named"), [("00", ""), ("", "00")])
def test_leading_zeros_may_be_lost_on_either_side(tmp_path, listed, named):
    def numbered(text, zeros):
        return re.sub(r"\b[ABC]\b", lambda found: f"{zeros}{'ABC'.index(found[0]) + 1}", text)

    tables = {name: numbered(MINIMAL[f"{name}.csv"], named) for name in ("timetable", "segments")}
    scenario = read_scenario(minimal_folder(tmp_path, stations=numbered(MINIMAL["stations.csv"], listed), **tables))
    assert scenario.station_of[scenario.timetable.platform].tolist() == [0, 1, 2, 2, 1, 0]


def test_two_trips_under_one_id_make_no_line_in_silence(tmp_path):
    calls = f"{CALLS}1.1,n,A,,6:00\n1.1,n,B,6:02,\n1.1,n,A,,7:00\n1.1,n,B,7:02,\n"
    stations = "station,name,lat,lon\nA,Alder,50,8\nB,,50.01,8\nC,Cedar,50.02,8\n"
    (warning,) = read_scenario(minimal_folder(tmp_path, timetable=calls, stations=stations, segments=None)).warnings
    assert 'line "n" runs Alder, B, Alder, B' in warning


def test_another_timetable_whose_trip_ids_were_rewritten(tmp_path):
    calls = MINIMAL["timetable.csv"]
    scenario = read_scenario(
        minimal_folder(tmp_path / "s", timetable=calls.replace("\n1,", "\n001,").replace("\n2,", "\n1-2,"))
    )
    found = timetable_from(calls.replace("\n2,", "\n02-Jan,"), scenario, tmp_path)
    assert found.trips[0] == scenario.timetable.trips[0]
    warnings = railtide.simulate(scenario, tmp_path / "other.csv").warnings
    assert 'row 5: a spreadsheet seems to have made the date "02-Jan" of the trip "1-2"' in warnings[0]


HORIZON = 'format = 2\n[horizon]\nstart = "5:30"\nend = "{}"'
NIGHT = MINIMAL["timetable.csv"] + "3,east,A,,0:10\n3,east,B,0:12,0:12:30\n3,east,C,0:14,\n"
LATE = NIGHT.replace(",0:1", ",23:1")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"toml": HORIZON.format("7:00"), "demand": MINIMAL["demand.csv"] + "A,C,5:00,5:20,300\n"},
            "300 of 420 passengers lie outside the horizon, 5:30:00 to 7:00:00",
        ),
        ({"toml": HORIZON.format("7:00"), "demand": f"{DEMAND}A,C,6:30,7:30,100\n"}, "50 enter after it, until 7:30"),
        ({"toml": HORIZON.format("25:00"), "timetable": NIGHT}, "Trip 3 lies before the horizon ... write 24:10"),
        ({"toml": HORIZON.format("7:00"), "timetable": LATE}, "Trip 3 lies after the horizon"),
        ({"timetable": NIGHT, "demand": f"{DEMAND}A,C,23:30,23:59,100\n"}, "Trip 3 runs hours before ... write 24:10"),
        ({"timetable": LATE, "demand": f"{DEMAND}A,C,0:15,1:00,40\n"}, "40 passengers enter by 1:00 ... write 24:15"),
    ],
)
def test_what_lies_outside_the_day_is_counted_and_named(tmp_path, tables, message):
    warnings = railtide.simulate(minimal_folder(tmp_path, **tables)).warnings
    assert re.search(".*".join(map(re.escape, message.split(" ... "))), "\n".join(warnings))


def test_a_new_trip_widens_a_horizon_that_holds_the_published_day(tmp_path):
    (tmp_path / "late.csv").write_text(LATE)
    result = railtide.simulate(minimal_folder(tmp_path / "scenario"), tmp_path / "late.csv")
    assert re.match("To cover the new trips, the horizon is .* to 23:15:00 in place of", result.warnings[0])


def test_a_horizon_that_cuts_the_published_day_cuts_another_timetable_too(tmp_path):
    folder = minimal_folder(tmp_path / "scenario", toml=HORIZON.format("7:00"), timetable=LATE)
    (tmp_path / "renamed.csv").write_text(LATE.replace("\n3,", "\nlate,"))
    result = railtide.simulate(folder, tmp_path / "renamed.csv")
    assert "Trip late lies after the horizon" in "\n".join(result.warnings)
    assert result.summary.energy_j == railtide.simulate(folder).summary.energy_j
