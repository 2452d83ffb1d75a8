import csv
import io
from dataclasses import fields, replace
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import railtide
from railtide.scenarios.cases import NAMES, bundled
from railtide.scenarios.folder import read_scenario, read_splits, scenario_files, splits_csv, timetable_csv
from railtide.scenarios.folder.settings import GROUPS
from railtide.sim.data.demand import Demand
from railtide.sim.data.network import Line, Platform
from railtide.sim.data.settings import Settings
from support.folders import FORMAT_1, FORMAT_2, assert_same, round_trip, six_columns, timetable_from

STORED = read_scenario(FORMAT_1)


@pytest.mark.parametrize("name", NAMES)
def test_a_bundled_case_and_its_timetable(tmp_path, name):
    scenario = bundled(name)
    assert_same(round_trip(scenario, tmp_path / "case"), scenario)
    own = scenario.timetable
    text = timetable_csv(scenario, own)
    for spelling in (text, six_columns(text)):
        found = timetable_from(spelling, scenario, tmp_path)
        assert found.times == pytest.approx(own.times, rel=0, abs=0.00051)
        assert_same(found.retimed(own.times), own)


def test_every_field_of_every_record(tmp_path):
    stored = railtide.vary(
        FORMAT_2,
        settings={"train.power_w": 2e6, "supply.voltage_v": 790},
        track=[("Zoo", "M", 50.5, 12.5, -0.01)],
        substations=[("Zoo",), ("Zoo", "M", 300, "Süd", 0.02)],
        tariff=[("22:00", "6:00", 0.1, 0.3), ("6:00", "22:00", 0.2, 0.4)],
    )
    stop = Platform("stop", 0, room=300.0)
    stored = replace(
        stored,
        stations=(replace(stored.stations[0], stabling_trains=0), *stored.stations[1:]),
        platforms=(*stored.platforms, stop, replace(stop, id="halt", station=1)),
        lines=(*stored.lines, Line("bus", (len(stored.platforms), len(stored.platforms) + 1), bus=True)),
    )
    records = (stored.stations, stored.platforms, stored.lines, stored.segments, stored.transfers, stored.splits)
    for group in (*records, stored.connections, stored.timetable.trips, stored.substations, stored.tariff):
        for field in fields(group[0]):
            assert any(getattr(record, field.name) != field.default for record in group), f"{field.name} is not tried"
    assert_same(round_trip(stored, tmp_path), stored)


def test_every_setting(tmp_path):
    def changed(field, kind):
        if kind is bool:
            return not field.default
        if get_origin(kind) is Literal:
            return next(choice for choice in get_args(kind) if choice != field.default)
        if kind == tuple[str, ...]:
            lists = {"trips": ("r1", "s1"), "fast_trips": ("r2",), "periods": ("6:05", "24:30:15")}
            return lists.get(field.name, ("Zoo", "H"))
        if kind in (int, int | None):
            return 7
        if kind is str:
            return "Rs"
        within = field.metadata["range"]
        return max(within.least, min(within.most / 3, 1000 / 3 + 1000 * field.name.startswith(("max", "cap"))))

    groups = {
        section: group(**{field.name: changed(field, get_type_hints(group)[field.name]) for field in fields(group)})
        for section, group in GROUPS.items()
    }
    groups["dwell"] = replace(groups["dwell"], min_s=1 / 3)
    scenario = replace(STORED, settings=Settings(**groups))
    assert_same(round_trip(scenario, tmp_path), scenario)


@pytest.mark.parametrize("shift", [1 / 3, -21_599.877, 86_400.0004])
def test_times_and_rates_keep_every_digit(tmp_path, shift):
    scenario = replace(
        STORED,
        timetable=STORED.timetable.retimed(STORED.timetable.times + shift),
        demand=Demand.from_rows([(0, 1, 21600 + shift, 21700 + shift, rate) for rate in (1 / 7, 1.234, 1e-9, 0)]),
        initial=replace(STORED.initial, time=21600 + shift),
        end=27000 + shift,
    )
    assert_same(round_trip(scenario, tmp_path), scenario)


@pytest.mark.parametrize("name", ["=1+1", "<b>&", "'=A1", "-5", "@x", 'a "b", c;\td\ne', "三宮", "a\\b", "NA", "1,5"])
def test_names_stay_text_and_read_back_unchanged(tmp_path, name):
    def first_renamed(records, **names):
        return (replace(records[0], **names), *records[1:])

    trips = (*STORED.timetable.trips[:2], replace(STORED.timetable.trips[2], id=name, vehicle=name))
    scenario = replace(
        STORED,
        name=name,
        notes=(name,),
        stations=first_renamed(STORED.stations, id=name, name=name),
        platforms=first_renamed(STORED.platforms, id=name),
        lines=first_renamed(STORED.lines, id=name, name=name),
        timetable=replace(STORED.timetable, trips=trips),
        source={name: ({name: name, "id": "1"},)},
    )
    assert_same(round_trip(scenario, tmp_path), scenario)
    tables = [text for file, text in scenario_files(scenario).items() if file.endswith(".csv")]
    cells = [cell for text in tables for row in csv.reader(io.StringIO(text.lstrip("\ufeff"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]


def test_splitting_rates(tmp_path):
    splits = (replace(STORED.splits[1], share=1 / 3), replace(STORED.splits[2], share=2 / 3), STORED.splits[0])
    text = splits_csv(STORED, splits)
    assert text.splitlines()[::3] == ["station,destination,platform,share,start,end", "P,Z,P2,1,,6:05:00"]
    (tmp_path / "rates.csv").write_text(text)
    assert read_splits(tmp_path / "rates.csv", STORED) == splits
