"""crowds.csv: passengers on top of the ordinary demand."""

from collections import Counter

import pytest

import railtide
from support.what_if import line


def added(scenario):
    demand, found = scenario.demand, Counter()
    for origin, destination, passengers in list(
        zip(demand.origin, demand.destination, demand.passengers(), strict=True)
    )[4:]:
        found[scenario.stations[origin].id + scenario.stations[destination].id] += passengers
    return found


def test_a_crowd_goes_where_the_usual_passengers_go():
    assert added(line(crowds=[("A", "", "8:00", "8:30", 600)])) == pytest.approx({"AG": 500, "AB": 100})
    assert added(line(crowds=[("", "G", "8:00", "8:30", 110)])) == pytest.approx({"AG": 100, "DG": 10})
    assert added(line(crowds=[("B", "F", "8:00", "8:30", 70)])) == pytest.approx({"BF": 70})


def test_a_crowd_is_stored_once_and_can_be_taken_away(tmp_path):
    railtide.save(line(crowds=[("A", "", "8:00", "8:30", 600)], demand_scale=2), tmp_path)
    assert railtide.load(tmp_path).demand.passengers().sum() == pytest.approx(2 * 2070)
    assert railtide.vary(tmp_path, crowds=None).demand.passengers().sum() == pytest.approx(2 * 1470)


def test_a_crowd_after_the_horizon_is_counted():
    passengers = railtide.simulate(line(crowds=[("A", "G", "11:00", "11:30", 500)])).summary.passengers
    assert (passengers.total, passengers.waiting) == pytest.approx((1970, 500))


def test_a_file_is_added_to_the_demand(tmp_path):
    railtide.save(line(), tmp_path / "ordinary")
    (tmp_path / "fans.csv").write_text("origin,destination,start,end,passengers\nB,F,8:00,9:00,70\n")
    railtide.import_demand(tmp_path / "ordinary", tmp_path / "fans.csv", add=True, out=tmp_path / "match")
    assert added(railtide.load(tmp_path / "match")) == pytest.approx({"BF": 70})
    railtide.import_demand(tmp_path / "match", tmp_path / "fans.csv", out=tmp_path / "other")
    assert railtide.load(tmp_path / "other").demand.passengers().sum() == pytest.approx(140)


@pytest.mark.parametrize(
    ("row", "message"),
    [(("", ""), "both blank"), (("A", "A"), "are both A"), (("C", ""), "no usual passengers")],
)
def test_a_faulty_crowd_is_explained(row, message):
    with pytest.raises(railtide.InputError, match=message):
        line(crowds=[(*row, "8:00", "9:00", 100)])
