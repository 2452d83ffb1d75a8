"""Observed files in their layouts, and with the faults that real ones have."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.scenarios.observed.matching import observed_days
from railtide.scenarios.observed.records import read_records
from railtide.sim.clock import clock
from support.paper_cases import paper_case, trip

SIX = 6 * 3600
OUT = [trip(f"out{n}", "A1 B1 C1 D1 E1", SIX + 600 * n) for n in range(4)]
LINE = paper_case([*OUT, trip("back", "E2 D2 C2 B2 A2", SIX + 630)], end=9 * 3600.0)
IN_BOSTON = replace(LINE, source={"agency": ({"agency_timezone": "America/New_York"},)})
MIDNIGHT = 1707282000
"""In Boston, on 7 February 2024."""


def visits(late_s=7.0):
    timetable = LINE.timetable
    return [
        [timetable.trips[of].id, LINE.platforms[platform].id[0], arrival + late_s, departure + late_s]
        for of, platform, arrival, departure in zip(
            timetable.trip, timetable.platform, timetable.arrival, timetable.departure, strict=True
        )
    ]


def read(tmp_path, header, rows, scenario=LINE):
    """The days, and each event's delay."""
    path = tmp_path / "observed.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    days = observed_days(read_records([path], scenario), scenario)
    return days, (days.times - scenario.timetable.times).reshape(-1, 5, 10)[:, :, 1:-1]


def utc(seconds):
    return f"{datetime.datetime.fromtimestamp(MIDNIGHT + seconds, datetime.UTC):%Y-%m-%dT%H:%M:%SZ}"


PLAIN = "trip,station,arrival,departure"
TIDES = "service_date,trip_id_performed,stop_id,actual_arrival_time,actual_departure_time"
LAYOUTS = {
    "seconds": (PLAIN, lambda name, at, *times: (name, at, *times)),
    "clock": (PLAIN, lambda name, at, *times: (name, at, *map(clock, times))),
    "epoch": (PLAIN, lambda name, at, *times: (name, at, *(int(MIDNIGHT + time) for time in times))),
    "milliseconds": (PLAIN, lambda name, at, *times: (name, at, *(1000 * int(MIDNIGHT + time) for time in times))),
    "tides": (TIDES, lambda name, at, *times: ("2024-02-07", name, at, *map(utc, times))),
    "mbta": (
        "trip_id,parent_station,stop_timestamp,move_timestamp",
        lambda name, at, arrival, _: (name, at, int(MIDNIGHT + arrival), int(MIDNIGHT + arrival - 100)),
    ),
}


@pytest.mark.parametrize("scenario", [IN_BOSTON, LINE], ids=["with a zone", "without"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_day_in_any_order_of_rows(tmp_path, layout, scenario):
    header, spelt = LAYOUTS[layout]
    days, delay_s = read(tmp_path, header, [spelt(*row) for row in reversed(visits())], scenario)
    assert delay_s.shape == (1, 5, 8) and (delay_s == 7).all()
    assert days[1:] == (5, 0, {}, 0)


def test_days_are_told_apart_by_their_column_or_by_their_dates(tmp_path):
    both = [(day, *row) for day in (0, 1) for row in visits(10.0 * day)]
    dated = [(name, at, *(int(MIDNIGHT + 86400 * day + time) for time in times)) for day, name, at, *times in both]
    for header, rows in ((f"run,{PLAIN}", both), (PLAIN, dated)):
        assert read(tmp_path, header, rows, IN_BOSTON)[1].mean(axis=(1, 2)).tolist() == [0, 10]


def test_trips_under_wrong_names_are_found_by_their_times_and_direction(tmp_path):
    wrong = {"out1": "out2", "out2": "out1", "back": "ADDED-1"}
    days, delay_s = read(tmp_path, PLAIN, [(wrong.get(name, name), *rest) for name, *rest in visits()])
    assert (delay_s == 7).all() and days.renamed == 3


def test_a_late_train_keeps_its_name_though_it_runs_at_the_next_ones_time(tmp_path):
    days, delay_s = read(tmp_path, PLAIN, visits(590.0))
    assert (delay_s == 590).all() and days.renamed == 0


def test_what_cannot_be_used_is_counted_by_cause_and_the_rest_is_kept(tmp_path):
    rows = visits()
    rows[2][2] += 4000
    rows[7][2] = "soon"
    extra = [("NONREV-1", *row[1:]) for row in rows[15:18]] + [("extra", *row[1:]) for row in visits(200.0)[:5]]
    extra += [rows[16], ("out3", "Nowhere", 1, 2), ("", "A", 1, 2), ("out3", "B", "", ""), ("lone", "A", SIX, SIX)]
    del rows[12]
    days, delay_s = read(tmp_path, PLAIN, rows + extra)
    assert days.dropped == {
        "of non-revenue trips": 3,
        "of trips that the timetable lacks": 5,
        "that repeat a stop, or are off their trip's way": 1,
        "at a station that the scenario lacks": 1,
        "with no trip": 1,
        "with no time that can be read": 1,
        "of trips with one stop, or with stops that no trip of the timetable makes": 1,
    }
    assert np.argwhere(delay_s[0] != 7).tolist() == [[0, 3], [1, 3], [2, 3], [2, 4]]
    assert np.isnan(delay_s[delay_s != 7]).all() and days.wild_times == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (PLAIN, "too little"),
        ("trip,arrival,departure\nout0,1,2", 'no column "station"'),
        ("trip,station,arrival\nout0,A,1", 'no column "departure"'),
        (f"{PLAIN}\nout0,X,1,2", "1 row at a station that the scenario lacks"),
        (f"{PLAIN}\nout0,A,{SIX},{SIX}\nout0,B,{SIX + 100},{SIX + 130}", "too little"),
    ],
)
def test_a_file_that_gives_nothing_is_refused_and_nothing_is_written(tmp_path, text, words):
    (tmp_path / "observed.csv").write_text(text)
    with pytest.raises(railtide.InputError, match=words):
        railtide.calibrate(LINE, tmp_path / "observed.csv", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
