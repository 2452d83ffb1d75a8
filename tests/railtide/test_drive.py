"""`drive`, `import_track` and the tables of track, substations and tariff, as a planner uses them."""

import json

import pytest

import railtide
from railtide import InputError
from support.folders import minimal_folder

TOML = "format = 3\n[train]\npower_w = 2900000\n[supply]\nvoltage_v = 790\n"
TRACK = "from,to,position (km),Speed limit (km/h),gradient (‰)\nA,B,0.5,36,\nA,B,0.7,,-20\n"
SURVEY = {
    "stops": {"unit": "km", "values": [1, 2.2, 3.1]},
    "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 72], [1500, 36], [2400, 72]]},
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 10]]},
}


@pytest.fixture
def folder(tmp_path):
    return minimal_folder(tmp_path / "line", toml=TOML, track=TRACK)


def sections(scenario, origin, destination):
    ends = [
        scenario.stations[scenario.station_of[platform]].id
        for one in scenario.segments
        for platform in (one.from_platform, one.to_platform)
    ]
    segment = scenario.segments[list(zip(ends[::2], ends[1::2], strict=True)).index((origin, destination))]
    return [tuple(vars(section).values()) for section in segment.track]


def test_track_is_read_in_its_units_and_mirrored_for_the_way_back(folder):
    scenario = railtide.load(folder)
    assert sections(scenario, "A", "B") == [(500, 10, None), (700, None, -0.02)]
    assert sections(scenario, "B", "A") == [(0, None, 0.02), (500, 10, None), (700, None, None)]
    assert scenario.warnings == ()


def test_a_run_keeps_the_limit_and_a_slower_one_coasts_for_less(folder):
    fastest = railtide.drive(folder, "Alder", "B")
    slower = railtide.drive(folder, "A", "B", seconds=fastest.run_s + 15, load=0)
    assert max(row["speed_m_s"] for row in fastest.table() if 500 <= row["position_m"] <= 700) == 10
    assert (slower.fastest_s, slower.run_s) == pytest.approx((fastest.run_s, fastest.run_s + 15))
    assert slower.wheel_j < 0.7 * fastest.wheel_j and "coasting" in {row["regime"] for row in slower.table()}
    assert railtide.drive(folder, "A", "B", load=1500).wheel_j > 1.2 * fastest.wheel_j


def test_a_run_through_a_station_is_quicker_than_its_two_parts(folder):
    parts_s = sum(railtide.drive(folder, *ends).run_s for ends in ("AB", "BC"))
    assert parts_s - 30 < railtide.drive(folder, "A", "C").run_s < parts_s - 15


def test_the_command_prints_json_and_writes_the_plot(run, folder, tmp_path):
    _, printed, _ = run("drive", str(folder), "--from", "A", "--to", "B", "--json", "--out", "out")
    assert json.loads(printed) == railtide.drive(folder, "A", "B").to_dict()
    assert {path.name for path in (tmp_path / "out").rglob("[a-z]*.*")} == {
        "summary.json",
        "speed.csv",
        "report.html",
        "speed.png",
    }


def test_the_advice_of_a_result_is_that_of_drive(folder):
    row = railtide.simulate(folder).table("driving")[0]
    run = railtide.drive(folder, row["from"], row["to"], seconds=row["run_s"], load=row["load"]).to_dict()
    assert (row["coast_from_m"], row["top_speed_km_h"]) == (
        round(run["coast_from_m"]),
        round(3.6 * run["top_speed_m_s"]),
    )


@pytest.mark.parametrize(
    ("ends", "options", "message"),
    [
        (("A", "Brich"), {}, 'no station is called "Brich". Did you mean "Birch"'),
        (("A", "A"), {}, "both Alder"),
        (("A", "B"), {"seconds": 30}, r"fastest run from Alder to Birch takes \d+\.\d s"),
        (("A", "B"), {"seconds": float("nan")}, "--seconds is nan"),
        (("A", "B"), {"load": -1}, "--load is -1"),
    ],
)
def test_a_run_that_cannot_be_driven(folder, ends, options, message):
    with pytest.raises(InputError, match=message):
        railtide.drive(folder, *ends, **options)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("track", "from,to,position_m\nA,B,1300\n", "row 2: position_m is 1300, but the track .* is 1200 m long"),
        ("track", "from,to,position_m\nA,B,5\nA,B,5\n", "row 3: row 2 has the same position"),
        ("track", "from,to,position_m\nA,C,5\n", "row 2: no segment joins Alder and Cedar"),
        ("track", "from,to,position_m,speed_limit_m_s\nA,B,5,0\n", "row 2: speed_limit_m_s is 0"),
        (
            "substations",
            "station,towards\nA,C\n",
            "row 2: towards must be a station next to Alder. Write one of: Birch",
        ),
        ("substations", "station,position_m\nA,300\n", "row 2: towards must be"),
        ("substations", "station,towards,position_m\nA,B,3000\n", "row 2: .* Birch is only 1200 m from Alder"),
        ("tariff", "start,end,per_kwh\n22:00,7:00,1\n6:00,22:00,2\n", "these hours overlap those of row"),
        ("tariff", "start,end,per_kwh\n22:00,6:05,1\n", "trains run at 6:05:00, when no row gives per_kwh"),
        ("tariff", "start,end,per_kwh\n0,6,1\n6,24,2\n", '"6" and "24" are probably hours'),
    ],
)
def test_a_fault_in_a_table_is_named(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        railtide.load(minimal_folder(tmp_path, toml=TOML, **{table: text}))


def test_tables_that_have_no_effect_say_so(tmp_path):
    folder = minimal_folder(tmp_path, toml="format = 3", track=TRACK, substations="station\nA\n")
    assert ["has no effect until" in warning for warning in railtide.load(folder).warnings] == [True, True]


def test_a_survey_gives_lengths_and_track_both_ways(run, tmp_path):
    (tmp_path / "line.json").write_text(json.dumps(SURVEY), encoding="utf-8")
    plain = minimal_folder(tmp_path / "plain")
    assert run("import-track", str(plain), "line.json", "--line", "east", "--out", "new")[0] == 0
    scenario = railtide.load(tmp_path / "new")
    assert sections(scenario, "A", "B") == [(0, 20, 0.01), (500, 10, 0.01)]
    assert sections(scenario, "C", "B") == [(0, 20, -0.01), (700, 10, -0.01)]
    assert scenario.settings.train.power_w == 2.9e6 and "2.9 MW is assumed" in scenario.notes[-1]


@pytest.mark.parametrize(
    ("change", "line", "message"),
    [
        ({}, None, "Name with --line"),
        ({}, "eastt", 'Did you mean "east"'),
        ({"stops": {"values": [0, 900]}}, "east", "has 2 stops, but of the lines east has 3"),
        ({"stops": {"values": [0, 900, 800]}}, "east", "in rising order"),
        ({"speed limits": {"values": [[0, "fast"]]}}, "east", 'entry 1: "fast" is no number'),
        ({"speed limits": {"values": [[0, -5]]}}, "east", "entry 1: -5 km/h cannot be right"),
        ({"speed limits": None}, "east", 'has no "speed limits"'),
    ],
)
def test_a_survey_that_does_not_fit(tmp_path, change, line, message):
    (tmp_path / "line.json").write_text(json.dumps(SURVEY | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        railtide.import_track(minimal_folder(tmp_path / "plain"), tmp_path / "line.json", line=line)
