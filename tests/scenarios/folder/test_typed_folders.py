"""Folders as a planner types them, with most things left to the defaults."""

import re
import tomllib

import openpyxl
import pytest

from railtide.scenarios.folder import read_scenario, scenario_files
from support.folders import FORMAT_1, assert_same, edited_folder, minimal_folder
from support.reference import REFERENCE, regenerated

MANUAL = "".join((REFERENCE / f"{page}.md").read_text(encoding="utf-8") for page in ("folder", "tables", "settings"))


def test_the_manual_lists_what_the_code_reads():
    for path, text in regenerated().items():
        assert path.read_text(encoding="utf-8") == text, "Run: python tests/support/reference.py"
    written = tomllib.loads(scenario_files(read_scenario(FORMAT_1))["scenario.toml"])
    for key, value in written.items():
        for name in value if isinstance(value, dict) else [key]:
            assert f"\n| `{name}` |" in MANUAL


def test_the_manuals_smallest_scenario(tmp_path):
    tables = dict(zip(["stations", "timetable", "demand"], re.findall(r"```csv\n(.*?)```", MANUAL, re.S), strict=True))
    scenario = read_scenario(minimal_folder(tmp_path, segments=None, **tables))
    assert [segment.distance_m for segment in scenario.segments] == pytest.approx([1112], abs=0.1)
    assert scenario.demand.passengers().tolist() == [120]


def test_lines_platforms_vehicles_and_horizon_are_inferred(tmp_path):
    scenario = read_scenario(minimal_folder(tmp_path / "mine"))
    ids = [platform.id for platform in scenario.platforms]
    assert ids == ["east:A", "east:B", "east:C", "west:C", "west:B", "west:A"]
    assert [platform.terminus for platform in scenario.platforms] == [True, False, True] * 2
    track = {(s.from_platform, s.to_platform): (s.distance_m, s.gradient) for s in scenario.segments}
    assert track == {(0, 1): (1200, 0.01), (1, 2): (900, 0), (3, 4): (900, 0), (4, 5): (1200, -0.01)}
    assert (scenario.name, scenario.timetable.vehicles, scenario.start, scenario.end) == ("mine", 1, 21_000, 22_500)


def test_a_table_may_be_a_workbook_and_names_may_be_capitals(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Origin", "Destination", "Start", "End", "Rate (per s)"], ["birch", "CEDAR", "6:00", 21_700, 0.125]):
        book.active.append(row)
    book.save(minimal_folder(tmp_path, demand=None) / "Demand.XLSX")
    (tmp_path / "~$Demand.XLSX").write_bytes(b"lock")
    (tmp_path / "scenario.toml").rename(tmp_path / "Scenario.TOML")
    demand = read_scenario(tmp_path).demand
    assert (demand.origin[0], demand.destination[0], demand.passengers()[0]) == (1, 2, 12.5)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("scenario.toml", "# Stored", "\ufeff# Stored"),
        ("scenario.toml", "format = 1\n", "format\xa0=\xa01\r\n"),
        ("scenario.toml", '"ga"', '"GA"'),
        ("scenario.toml", '"6:00:00"', "06:00:00"),
        ("scenario.toml", '"r2"', '"R2"'),
        ("segments.csv", "1150,80", "1150 m,80s"),
        ("segments.csv", "gradient\n", "gradient\n,,(m),s,s,-\n"),
        ("initial_waiting.csv", "12.5\n", "12.5\nTotal,,12.5\n"),
        ("lines.csv", "ring,H", "RING,H"),
        ("timetable.csv", "r1,ring,M,5:59:00", "r1,Ring,muhle,21540"),
        ("timetable.csv", "Z1,,1200.5", "Z1,,"),
    ],
)
def test_other_spellings(tmp_path, name, old, new):
    assert_same(read_scenario(edited_folder(tmp_path, name, old, new)), read_scenario(FORMAT_1))
