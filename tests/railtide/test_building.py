"""Scenarios built, varied and saved in Python."""

import csv
import datetime
import math
import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import railtide
from support.folders import FORMAT_1, assert_same, edited_folder

NAMES = ["Alder", "Birch", "Cedar"]
LINE = {
    "stations": NAMES,
    "lines": [("east", name) for name in NAMES] + [("west", name) for name in reversed(NAMES)],
    "segments": {"from": NAMES[:-1], "to": NAMES[1:], "distance_km": [1.2, 0.9]},
    "service": [(line, None, None, "6:00", "7:00", 600) for line in ("east", "west")],
    "demand": [("Alder", "Cedar", "6:00", "6:50", 500)],
}


class Frame:
    """As much of a DataFrame as railtide relies on."""

    def __init__(self, **columns):
        self.columns, self._values = list(columns), columns

    def __getitem__(self, title):
        return np.array(self._values[title])


def built_from(folder):
    tables = {file.stem: csv.DictReader(file.read_text(encoding="utf-8").splitlines()) for file in folder.glob("*.csv")}
    return railtide.build(settings=tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8")), **tables)


def test_a_line_from_a_service_plan():
    scenario = railtide.build(**LINE)
    summary = railtide.simulate(scenario).summary
    assert (summary.trips, summary.violations, summary.train_km) == (12, 0, pytest.approx(12 * 2.1))
    assert summary.time_s.wait == pytest.approx(500 * 300)
    assert (scenario.settings.operable.enabled, scenario.settings.objective.goal) == (True, "energy")


def test_rows_give_the_scenario_that_their_files_do():
    assert_same(built_from(FORMAT_1), replace(railtide.load(FORMAT_1), source={}))


def test_rows_get_the_message_that_their_files_do(tmp_path):
    folder, problem = edited_folder(tmp_path, "demand.csv", "P,H", "Parc Emil,H"), []
    for read, where in ((railtide.load, f"{folder / 'demand.csv'}, row 3: "), (built_from, "demand, row 2: ")):
        with pytest.raises(railtide.InputError, match=f"^{re.escape(where)}") as raised:
            read(folder)
        problem.append(str(raised.value).removeprefix(where))
    assert problem[0] == problem[1]


@pytest.mark.parametrize(
    "demand",
    [
        [{"Origin": "alder", "destination": "Cedar", "start": 21_600, "end": datetime.time(6, 50), "passengers": 500}],
        [["passengers", "origin", "destination", "start", "end"], [500.0, "Alder", "Cedar", "6:00", "6:50"]],
        {"origin": "Alder", "destination": "Cedar", "start": datetime.timedelta(hours=6), "end": "6:50", "rate/h": 600},
        np.rec.fromrecords([("Alder", "Cedar", 21_600, 24_600, 500)], names="origin,destination,start,end,passengers"),
        Frame(
            origin=["Alder"],
            destination=["Cedar"],
            start=[np.timedelta64(6, "h")],
            end=[24_600.0],
            passengers=[500],
            rate_per_s=[math.nan],
        ),
    ],
    ids=["dictionaries", "header", "columns", "records", "frame"],
)
def test_forms_of_a_table(demand):
    assert_same(railtide.build(**LINE | {"demand": demand}), railtide.build(**LINE))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"segment": []}, 'No table is called "segment". Did you mean "segments"?'),
        ({"lines": None}, "The table lines is missing. A service plan needs it"),
        ({"demand": 5}, "demand is no table"),
        ({"demand": [{"origin": "Alder"}]}, 'demand: there is no column "start"'),
        ({"demand": {"origin": [1, 2], "start": [1]}}, "the columns differ in length: origin has 2, start has 1"),
        ({"demand": [("Alder", "Cedar", "6:00", "7:00", [1, 2])]}, "a cell holds several values"),
        ({"demand": [("Alder", "Cedar", "6:00", "7:00", 1e308)]}, "demand, row 1: passengers is 1e+308. Write"),
        ({"lines": [("east", "Alder", "", "", 1, 0, 2)]}, "lines, row 1: there are 7 values"),
        ({"settings": {"train.capacty": 1}}, 'settings: there is no setting "capacty" in [train]. Did you mean'),
        ({"settings": {"train": {"capacity": 0}}}, "settings: train.capacity is 0. Write a number from 1"),
        ({"timetable": []}, "stands in for the timetable, which is there too"),
    ],
)
def test_faults(change, message):
    with pytest.raises(railtide.InputError, match=re.escape(message)):
        railtide.build(**LINE | change)


def test_a_copy_differs_only_in_what_was_changed(tmp_path):
    stored = railtide.load(FORMAT_1)
    copy = railtide.vary(
        stored, settings={"train.capacity": np.int64(900), "limits": {"min_headway_s": None}}, splits=None
    )
    train, limits = replace(stored.settings.train, capacity=900), replace(stored.settings.limits, min_headway_s=90)
    notes = (*stored.notes, "Changed in this copy of Ring and spur: splits, train.capacity, limits.min_headway_s.")
    assert_same(
        copy, replace(stored, settings=replace(stored.settings, train=train, limits=limits), splits=(), notes=notes)
    )
    railtide.save(copy, tmp_path)
    assert_same(railtide.load(tmp_path), copy)
    with pytest.raises(railtide.InputError, match="340, with room for 320"):
        railtide.vary(stored, settings={"train.capacity": 320})


def test_a_copy_with_another_service_or_timetable():
    scenario = railtide.build(**LINE)
    service = {"line": ["east", "west"], "from": "", "to": "", "start": "6:00", "end": "8:00", "headway_min": 5}
    result = railtide.simulate(railtide.vary(scenario, service=service))
    assert (result.summary.trips, result.summary.time_s.wait, result.warnings) == (48, pytest.approx(500 * 150), ())
    assert railtide.simulate(scenario, service | {"end": "7:00"}).summary.trips == 24
    assert_same(railtide.simulate(scenario, LINE["service"]).timetable.times, scenario.timetable.times)
    assert_same(railtide.vary(scenario, timetable=result.timetable).timetable, result.timetable)


def test_scaled_demand_includes_those_present_at_the_start():
    stored = railtide.load(FORMAT_1)
    before, after = (railtide.simulate(railtide.load(stored, demand_scale=factor)) for factor in (1, 1.25))
    assert after.summary.passengers.total == pytest.approx(1.25 * before.summary.passengers.total)
    assert after.scenario.notes[-1] == "Demand is scaled by 1.25, and so are the passengers present at the start."
    tripled = railtide.vary(stored, demand_scale=3)
    assert sum(group.passengers for group in tripled.initial.on_board) == pytest.approx(800)
    assert "except 220 for whom the trains under way have no room" in tripled.notes[-1]
    with pytest.raises(railtide.InputError, match=r"--demand-scale is 0\. Give a number from 0\.001 to 100"):
        railtide.load(stored, demand_scale=0)


def test_a_retimed_timetable_with_wild_times():
    stored = railtide.load(FORMAT_1)
    times = stored.timetable.times
    for wild, message in ((times * math.nan, "has the time nan"), (times + 1e12, "within 31 days"), (times[2:], "two")):
        with pytest.raises(railtide.InputError, match=message):
            railtide.simulate(stored, stored.timetable.retimed(wild))
