"""Files of format 2, as first written. Every later release must read them, with these values."""

import csv
import re
import tomllib
from dataclasses import asdict, replace

import pytest

from railtide.scenarios.folder import read_scenario, read_timetable, scenario_files
from railtide.scenarios.folder.schema import SCHEMAS, SERVICE
from railtide.sim.data.connections import Connection
from railtide.sim.data.demand import State
from railtide.sim.data.network import Transfer
from railtide.sim.data.settings import Settings
from railtide.sim.errors import InputError
from support.folders import FORMAT_2, edited_folder

STORED = read_scenario(FORMAT_2)
PLAN = FORMAT_2.with_name("format-2-service.csv")


def records(text):
    return list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))


def test_every_setting_is_stated_and_read():
    stated = tomllib.loads((FORMAT_2 / "scenario.toml").read_text(encoding="utf-8"))
    defaults = asdict(Settings())
    for section, values in asdict(STORED.settings).items():
        changed = {key: value for key, value in values.items() if value != defaults[section][key]}
        read = {key: list(value) if isinstance(value, tuple) else value for key, value in changed.items()}
        assert read == stated.get(section, {})
    assert (STORED.name, STORED.method, STORED.start, STORED.end, STORED.warnings) == (
        "Fork",
        "service",
        21_600,
        27_000,
        (),
    )


@pytest.mark.parametrize("schema", [schema for schema in SCHEMAS if schema.since <= 2], ids=lambda schema: schema.name)
def test_every_column_is_filled_and_written_back_as_it_was(schema):
    stored = records((PLAN if schema is SERVICE else FORMAT_2 / schema.file).read_text(encoding="utf-8"))
    assert [
        field.name for field in schema.fields if field.since <= 2 and not any(row[field.name] for row in stored)
    ] == []
    if schema.name not in ("service", "demand", "alighting"):  # These are turned into trips and rates.
        written = records(scenario_files(STORED)[schema.file])
        assert [{**row, **again} for row, again in zip(stored, written, strict=True)] == stored


def test_what_format_2_added():
    assert [(station.turning_trains, station.depot) for station in STORED.stations[:3]] == [
        (3, True),
        (0, False),
        (None, None),
    ]
    assert STORED.transfers == (
        Transfer(2, 1, 30, 20),
        Transfer(2, 1, None, None, False, 2, 0),
        Transfer(1, 1, 10, 5, True, 0),
    )
    assert STORED.connections == (
        Connection("m1", "b1", "coupled", 0, 1),
        Connection("m1", "k1", "stay_seated"),
        Connection("k1", "b2", "timed", 1),
        Connection("k1", "m2", "must_alight"),
    )
    assert (STORED.demand.destination.tolist(), STORED.demand.passengers().tolist()) == (
        [3, 3, 1, 2],
        [150, 75, 25, 75],
    )


def test_the_stored_service_plan():
    found = read_timetable(PLAN, replace(STORED, initial=State(STORED.start)))
    calls = [found.calls(index) for index in range(len(found.trips))]
    trips = [
        (mine[0].departure, trip.line, trip.capacity, mine[1].stops)
        for trip, mine in zip(found.trips, calls, strict=True)
    ]
    assert sorted(trips) == [
        (22_230, 0, 500, False),
        (22_800, 2, None, True),
        (23_430, 0, 500, False),
        (24_000, 2, None, True),
    ]


def test_a_rule_between_stations_holds_for_its_lines_platforms_and_direction(tmp_path):
    scenario = read_scenario(
        edited_folder(tmp_path, "transfers.csv", "M1,M1,10,5,1,main,", "M,M,10,5,1,main,branch", FORMAT_2)
    )
    assert scenario.transfers[2:] == (Transfer(1, 1, 10, 5, True, 0, 1),)


def test_a_connection_of_a_cancelled_trip_draws_a_warning(tmp_path):
    (warning,) = read_scenario(edited_folder(tmp_path, "connections.csv", "k1,b2", "k1,b9", FORMAT_2)).warnings
    assert 'row 4: the timetable has no trip "b9", so this connection has no effect' in warning


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("connections.csv", "timed,M", "timed,", "row 4: a timed transfer needs a station"),
        ("connections.csv", "coupled,H,M", "coupled,H,", "row 2: coupled trips need station and to_station"),
        ("connections.csv", "stay_seated", "seated", 'row 3: no kind is called "seated". Did you mean'),
        ("connections.csv", "m1,k1", "m1,m1", "row 3: from_trip and to_trip are the same"),
        ("transfers.csv", "back,main", "branch,main", 'row 3: line "branch" does not call at platform "M2"'),
        ("lines.csv", "Main,2", "Main,", "row 3: sequence is blank"),
        ("lines.csv", "Main,2", "Main,1", "row 3: row 2 has the same line and sequence"),
    ],
)
def test_faults_in_what_it_added(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"{name}, {message}")):
        read_scenario(edited_folder(tmp_path, name, old, new, FORMAT_2))
