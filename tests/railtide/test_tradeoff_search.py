"""The points that `tradeoff` finds."""

import json
from itertools import pairwise

import pytest

import railtide
from railtide.cli import main
from support.operable import crossing


def test_each_point_is_an_operable_timetable_that_no_other_beats(tmp_path, capsys):
    railtide.save(crossing(), tmp_path / "day")
    with pytest.raises(SystemExit, match="0"):
        main(["tradeoff", str(tmp_path / "day"), "--points", "4", "--out", str(tmp_path / "curve"), "--json"])
    found = json.loads(capsys.readouterr().out)
    runs = [railtide.simulate(crossing(), tmp_path / "curve" / f"point-{number}") for number in (1, 2, 3, 4)]
    assert [run.summary.energy_j for run in runs] == pytest.approx([point["energy_j"] for point in found["points"]])
    assert not any(run.violations for run in runs)
    for faster, thriftier in pairwise(run.summary for run in runs):
        assert faster.passenger_time_s < thriftier.passenger_time_s
        assert faster.energy_j > thriftier.energy_j
    assert runs[0].summary.energy_j <= found["baseline"]["energy_j"]

    spread = railtide.tradeoff(tmp_path / "day", 4, workers=2)
    assert [point.summary.energy_j for point in spread.points] == [point["energy_j"] for point in found["points"]]


def test_more_vehicles_buy_less_passenger_time_and_only_a_stated_limit_cuts_the_curve(monkeypatch):
    monkeypatch.setattr("railtide.optim.search.search.DEFAULT_TIME_LIMIT_S", 1e-3)
    line = railtide.build(
        stations=["A", "B"],
        lines=[("out", "A"), ("out", "B"), ("back", "B"), ("back", "A")],
        segments=[{"from": "A", "to": "B", "distance_m": 15_000}],
        service=[("out", "A", "B", "6:00", "9:01", 600), ("back", "B", "A", "6:00", "9:01", 600)],
        demand=[("A", "B", "6:00", "9:00", 3000), ("B", "A", "6:00", "9:00", 3000)],
    )
    few, many = (point.summary for point in railtide.tradeoff(line, 2, vehicles=(4, 8)).points)
    assert few.vehicles <= 4 < many.vehicles <= 8
    assert many.time_s.wait < 0.7 * few.time_s.wait


@pytest.mark.parametrize(("options", "message"), [({"points": 1}, "--points is 1"), ({"vehicles": (9, 3)}, "fewest")])
def test_bad_options(options, message):
    with pytest.raises(railtide.InputError, match=message):
        railtide.tradeoff("network", **options)


def test_an_interrupt_before_the_first_point_says_so():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(railtide.InfeasibleError, match=r"^Interrupted before any point of the curve was found\.$"):
        railtide.tradeoff("network", progress=interrupt)
