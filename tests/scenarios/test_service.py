"""service.csv: the trips that it stands for, its faults, and the plan read back from a timetable."""

import csv
import datetime
import io
from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.api.build import vary
from railtide.scenarios.folder.trips.service import service_csv
from support.service import BOTH_WAYS, DWELL_S, RUN_S, STOPS, TRIP_S, even_demand, leaving, line, row

SIX = 6 * 3600
UP, DOWN = (row(*each) for each in BOTH_WAYS)


def test_trips_leave_at_the_start_and_then_at_the_headway_until_before_the_end():
    scenario = line([("up", "A", "E", "6:00", "6:30", 600), ("up", "", "", "6:30", "6:41", 300)])
    assert (leaving(scenario, scenario.timetable, "up", "A") - SIX).tolist() == [0, 600, 1200, 1800, 2100, 2400]
    assert leaving(scenario, scenario.timetable, "up", "C")[0] == SIX + 2 * (RUN_S + DWELL_S)


@pytest.mark.parametrize(("headway_s", "vehicles"), [(TRIP_S + 120, 2), (TRIP_S + 119, 4), (300, 6)])
def test_the_fleet_is_what_the_round_trip_needs(headway_s, vehicles):
    scenario = line([UP | {"headway_s": headway_s}, DOWN | {"headway_s": headway_s}])
    assert scenario.timetable.vehicles == vehicles


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("headway", "0:05:00"),
        ("headway_min", datetime.timedelta(minutes=5)),
        ("headway", datetime.time(0, 5)),
        ("headway", "12 tph"),
        ("Trains per hour", 12),
        ("Frequency (trains/h)", "12"),
    ],
)
def test_a_headway_as_a_clock_shows_it_or_as_trains_per_hour(title, cell):
    scenario = line([{"line": "up", "from": "A", "to": "E", "start": "6:00", "end": "6:15", title: cell}])
    assert (leaving(scenario, scenario.timetable, "up", "A") - SIX).tolist() == [0, 300, 600]


@pytest.mark.parametrize("cell", ["5:00", "5:00:00"])
def test_a_headway_that_may_be_hours_or_minutes_is_refused(cell):
    with pytest.raises(railtide.InputError, match="Write five minutes as 0:05:00"):
        line([UP | {"headway_s": cell}])


def test_a_short_turn_that_would_clash_is_moved_as_a_whole_and_no_further_than_it_must():
    at_b = SIX + RUN_S + DWELL_S
    scenario = line([row("up", "B", "D", at_b + 10, "8:00", 600), UP])
    assert set(np.diff(leaving(scenario, scenario.timetable, "up", "B")[:20])) == {120, 480}
    assert leaving(scenario, scenario.timetable, "up", "A")[0] == SIX
    assert any("to make room" in warning for warning in railtide.simulate(scenario).warnings)


def test_the_dwell_is_what_the_periods_fullest_train_needs():
    scenario = line(demand=[("B", "E", "6:00", "9:00", 18_000)], settings={"operable.periods": ["9:30"]})
    calls = railtide.simulate(scenario).timetable.calls(5)
    assert calls[1].departure - calls[1].arrival == pytest.approx(4.002 + 0.051 * 1000 + 2, abs=2)
    assert calls[2].departure - calls[2].arrival == DWELL_S


def test_stopping_patterns_sizes_and_offsets():
    scenario = line([UP | {"passes": "B | D", "capacity": 700, "offset_s": 45}, DOWN])
    first = scenario.timetable.calls(0)
    assert [call.stops for call in first] == [True, False, True, False, True]
    assert first[0].departure == SIX + 45 and first[-1].arrival < SIX + 45 + TRIP_S - 2 * DWELL_S
    assert scenario.timetable.trips[0].capacity == 700


@pytest.mark.parametrize(
    ("service", "message"),
    [
        ([UP | {"from": "E", "to": "A"}], r'row 1: line "up" calls at A before E.*Did you mean line "down"'),
        ([UP | {"to": "A"}], "row 1: from and to are both A"),
        ([DOWN, UP | {"to": "C", "passes": "D"}], "row 2: passes lists D, which does not lie between A and C"),
        ([UP | {"headway_s": 10}], "row 1: headway_s is 10, but at B .* must be 120 s apart"),
        ([UP | {"offset_s": 0}, DOWN, UP | {"offset_s": 20}], "rows 1 and 3: .*minimum headway"),
        ([UP | {"headway_s": 200}, UP | {"headway_s": 200, "from": "B"}], "rows 1 and 2: .*minimum headway"),
        ([UP | {"headway_s": 1, "end": "700:00"}], "row 1: the plan has .* calls"),
    ],
)
def test_a_plan_that_cannot_be_run_names_its_rows(service, message):
    with pytest.raises(railtide.InputError, match=message):
        line(service)


def test_a_turning_place_holds_no_more_than_is_stated():
    stations = {"station": list(STOPS), "turning_trains": [None, None, 1, None, None]}
    short = row("up", "A", "C", "6:05", "7:00", 600)
    line([UP, DOWN, short, row("down", "C", "A", "6:14", "7:05", 600)], stations=stations)
    with pytest.raises(railtide.InputError, match=r"row 3: more vehicles stand at C at .* than the 1"):
        line([UP, DOWN, short], stations=stations)


def test_a_plan_takes_the_runs_of_todays_timetable(tmp_path):
    today = line()
    slower = today.timetable.times + 10 * (np.arange(len(today.timetable.times)) % 10 // 2)
    scenario = vary(today, timetable=today.timetable.retimed(slower))
    (path := tmp_path / "other.csv").write_text("line,from,to,start,end,headway_s\nup,B,D,7:00,7:01,60\n")
    first, second, _ = railtide.read_timetable(path, scenario).calls(0)
    assert second.arrival - first.departure == RUN_S + 10


def test_the_nearest_plan_overlooks_small_irregularities():
    scenario = line(demand=even_demand(10))
    jitter = np.random.default_rng(0).integers(-20, 21, len(scenario.timetable.trips))
    jitter[[0, 18, 19, 37]] = 0
    timetable = scenario.timetable.retimed(scenario.timetable.times + np.repeat(jitter, 10))
    timetable = replace(timetable, trips=tuple(replace(trip, id=str(n)) for n, trip in enumerate(timetable.trips)))
    rows = list(csv.reader(io.StringIO(service_csv(scenario, timetable))))
    assert rows[1:] == [["up", "A", "E", "6:00:00", "9:10:00", "600"], ["down", "E", "A", "6:00:00", "9:10:00", "600"]]


def test_the_plan_in_a_folder_of_results_gives_the_city_again(tmp_path):
    today = railtide.simulate("city")
    today.save(tmp_path / "today")
    again = railtide.simulate("city", tmp_path / "today" / "service.csv")
    assert len((tmp_path / "today" / "service.csv").read_text("utf-8").splitlines()) < 60
    assert again.violations == ()
    assert (again.summary.trips, again.summary.vehicles) == (today.summary.trips, today.summary.vehicles)
    assert again.summary.travel_time_s == pytest.approx(today.summary.travel_time_s, rel=2e-3)
