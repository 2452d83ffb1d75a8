"""scenario.toml: choices, periods, ranges, and what format 1 implied."""

import math
import re
from dataclasses import fields
from typing import get_type_hints

import numpy as np
import pytest

import railtide
from railtide.scenarios.folder import read_scenario, scenario_files
from railtide.scenarios.folder.schema import SCHEMAS
from railtide.scenarios.folder.settings import GROUPS
from railtide.sim.data.ranges import OPTIONS, check_options
from railtide.sim.errors import InputError
from support.folders import FORMAT_1, assert_same, minimal_folder, round_trip

NUMBERS = [
    (section, field)
    for section, group in GROUPS.items()
    for field in fields(group)
    if get_type_hints(group)[field.name] in (float, float | None, int, int | None)
]


def settings_of(path, text):
    return read_scenario(minimal_folder(path, toml=f"format = 2\n{text}\n")).settings


def test_goal_and_periods(tmp_path):
    text = '[objective]\ngoal = "Energy"\n[operable]\nstep_s = 15\nperiods = ["7:30", 10:00:30, "5 PM", "24:30:00"]'
    settings = settings_of(tmp_path, text)
    assert (settings.objective.goal, settings.operable.step_s) == ("energy", 15)
    assert settings.operable.periods == ("7:30", "10:00:30", "17:00", "24:30")
    assert settings.operable.period_starts_s == (27_000, 36_030, 61_200, 88_200)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('objective.goal = "speed"', 'is the text "speed". Write "energy", "time" or "weighted"'),
        ("operable.step_s = 2", "is 2. Write 1, 5, 10 or 15"),
        ("operable.step_s = true", "is true. Write 1, 5, 10 or 15"),
        ('operable.periods = ["23:00", "0:30"]', "lists 0:30 after 23:00:00. Write rising clock times"),
        ("operable.periods = [7, 10]", "lists 7, which is no clock time"),
        ('operable.periods = "7:30"', 'is the text "7:30". Write rising clock times'),
        ('train.max_speed_m_s = "80 km/h"', 'is the text "80 km/h". Write a number from 0.1 to 200'),
        ("walks.transfer_s = 1e12", "Write a number from 0 to 86400"),
        (f"train.doors = {10**400}", "Write a whole number from 1 to 1000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_setting_that_cannot_be(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"scenario\.toml, line 2: .*{re.escape(message)}"):
        settings_of(tmp_path, text)


@pytest.mark.parametrize("value", ["1e308", "-1e308", "nan"])
def test_every_setting_refuses_a_wild_number(tmp_path, value):
    for section, field in NUMBERS:
        with pytest.raises(InputError, match=rf"{section}\.{field.name} is .* Write a .*number from"):
            settings_of(tmp_path, f"{section}.{field.name} = {value}")


def test_every_default_lies_in_its_range_and_every_column_has_one():
    assert all(field.default is None or field.default in field.metadata["range"] for _, field in NUMBERS)
    numbers = [field for schema in SCHEMAS for field in schema.fields if field.kind == "number"]
    assert all(field.range is not type(field).range for field in numbers)


def test_a_horizon_too_long_to_route():
    with pytest.raises(InputError, match=r"is over [\d,]+ times routing\.period_s \(60 s\)"):
        railtide.vary("city", settings={"horizon": {"start": "-744:00", "end": "744:00"}, "routing.period_s": 60})


def test_options():
    check_options(seed=np.int64(3), workers=2, time_limit=0.5, starts=None, max_shift=math.inf)
    for flag in OPTIONS:
        for value in (1e308, -1, math.nan, 10**400, "3"):
            with pytest.raises(InputError, match=f"{flag} is .* Give a .*number"):
                check_options(**{flag[2:].replace("-", "_"): value})
    with pytest.raises(InputError, match=r"--starts is 2\.5\. Give a whole number"):
        check_options(starts=2.5)


def test_format_1_is_written_again_as_format_2_and_stays_weighted_and_free(tmp_path):
    old = read_scenario(FORMAT_1)
    assert (old.settings.objective.goal, old.settings.operable.enabled, old.warnings) == ("weighted", False, ())
    assert scenario_files(old)["scenario.toml"].startswith("format = 3\n")
    assert_same(round_trip(old, tmp_path), old)


def test_format_1_may_take_newer_settings(tmp_path):
    settings = read_scenario(minimal_folder(tmp_path, toml="format = 1\noperable.enabled = true")).settings
    assert (settings.objective.goal, settings.operable.enabled) == ("weighted", True)


def test_format_1_may_hold_files_of_its_own_under_names_that_format_2_took(tmp_path):
    own = {"service": "depot,opens\nNorth,5:00\n", "connections": "bus,station\n12,A\n"}
    scenario = read_scenario(minimal_folder(tmp_path, **own))
    assert "connections.csv, service.csv are not read" in scenario.warnings[0]
    with pytest.raises(InputError, match=r"service\.csv"):
        read_scenario(minimal_folder(tmp_path, toml="format = 2"))
