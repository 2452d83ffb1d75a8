"""Splitting rates as decisions."""

from collections import defaultdict
from dataclasses import replace

import pytest

import railtide
from railtide.sim.data.demand import Split
from railtide.sim.data.settings import Settings, Train
from support.paper_cases import A, B, C, D, paper_case, trip


def two_ways(slow_trains=(400, 800, 1200)):
    """From A to C, a direct line with too little room and a slower one that nobody would choose. A3 leads elsewhere."""
    trips = [trip(f"direct {t}", "A1 C1", t, fixed_until=3000.0) for t in (400, 800, 1200, 1600, 2000, 2400)]
    trips += [trip(f"slow {t}", "A2 B2 C2", t, fixed_until=3000.0) for t in slow_trains]
    trips += [trip("elsewhere", "A3 D3", 2800, fixed_until=3000.0)]
    demand = [(A, C, 0, 1600, 0.375), (A, D, 0, 100, 0.1)]
    return paper_case(trips, demand, end=3000.0, settings=Settings(train=Train(capacity=100.0)))


def test_a_full_line_hands_passengers_to_a_slower_one():
    result = railtide.optimize(two_ways(), splits=True, starts=1)
    assert result.summary.passengers.left_behind < result.baseline.summary.passengers.left_behind / 3
    assert result.summary.travel_time_s < 0.8 * result.baseline.summary.travel_time_s
    assert result.summary.passengers.finished == pytest.approx(610)
    shares = defaultdict(float)
    for split in result.scenario.splits:
        shares[split.station, split.destination, split.start, split.end] += split.share
    assert list(shares.values()) == pytest.approx([1] * len(shares))
    assert any(0 < split.share < 1 for split in result.scenario.splits)


def test_nobody_is_sent_where_they_cannot_arrive():
    result = railtide.optimize(two_ways(slow_trains=(400, 800)), splits=True, starts=1)
    ends = defaultdict(float)
    for split in result.scenario.splits:
        name = result.scenario.platforms[split.platform].id
        ends[name] = max(ends[name], split.end)
    assert ends.keys() <= {"A1", "A2"}
    assert 0 < ends["A2"] <= 800


def test_poor_rates_on_network_are_mended_and_read_back(tmp_path):
    scenario = railtide.load("network")
    line_2 = [platform.id for platform in scenario.platforms].index("2-3")
    poor = tuple(Split(2, 4, line_2, 1.0) if (s.station, s.destination) == (2, 4) else s for s in scenario.splits)
    scenario = replace(scenario, splits=poor)
    result = railtide.optimize(scenario, splits=True, starts=1)
    assert result.summary.objective < result.details["objective_with_fixed_rates"] - 0.3
    result.save(tmp_path)
    for read in (
        {"timetable": tmp_path / "timetable.csv"},
        {"timetable": result.timetable, "splits": tmp_path / "splits.csv"},
    ):
        again = railtide.simulate(scenario, **read)
        assert again.summary.objective == pytest.approx(result.summary.objective, rel=1e-9)
        assert again.violations == ()


def test_rates_that_stay_as_they_were_are_written_too(tmp_path):
    scenario = paper_case([trip("1", "A1 B1", 400), trip("2", "A2 B2", 400)], [(A, B, 0, 300, 0.0)])
    railtide.optimize(scenario, splits=True, starts=1).save(tmp_path)
    assert (tmp_path / "splits.csv").is_file()
    assert railtide.simulate(scenario, tmp_path).violations == ()


def test_one_line_has_nothing_to_choose():
    with pytest.raises(railtide.InputError, match="nothing to choose"):
        railtide.optimize("yizhuang", splits=True)
