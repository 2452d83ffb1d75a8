"""Real feeds from import to export. The large ones run only with RAILTIDE_SLOW=1."""

import gtfs_guru
import pytest

import railtide
from railtide.scenarios.gtfs import read_feed
from railtide.scenarios.gtfs.export.whole_seconds import in_whole_seconds
from railtide.scenarios.tables.times import parse_date
from railtide.sim.data.settings import Dwell
from support.data import SLOW, data_path
from support.feeds import broken_after_repair, schedule
from support.real import bart, bengaluru


@pytest.mark.parametrize(
    ("feed", "date", "trips", "calls"),
    [
        ("feeds/caltrain-nested.zip", "2017-07-26", 92, 1_481),
        ("feeds/kobe.zip", "2006-12-13", 617, 8_271),
        pytest.param("bengaluru/gtfs.zip", "2024-08-07", 662, 19_895, marks=SLOW),
        pytest.param("bart/gtfs.zip", "2016-03-31", 1_101, 15_457, marks=SLOW),
        pytest.param("manila/gtfs.zip", "2013-06-26", 1_373, 20_894, marks=SLOW),
        pytest.param("feeds/cairo.zip", "2016-01-13", 3_116, 68_406, marks=SLOW),
        pytest.param("feeds/madrid.zip", "2025-06-04", 5_954, 113_756, marks=SLOW),
        pytest.param("feeds/mexico-city.zip", "2018-01-10", 9_546, 161_932, marks=SLOW),
        pytest.param("feeds/new-york.zip", "2018-07-11", 7_026, 195_464, marks=SLOW),
    ],
)
def test_a_feed_imports_can_be_repaired_and_exports(tmp_path, feed, date, trips, calls):
    scenario = railtide.import_gtfs(data_path(feed), date).scenario
    baseline = railtide.repair(scenario)
    summary = railtide.simulate(scenario, baseline).summary
    assert (summary.trips, summary.calls, broken_after_repair(scenario)) == (trips, calls, [])
    assert summary.passengers.finished >= 0.97 * summary.passengers.total
    assert summary.objective == pytest.approx(3, rel=0.01)
    cut = [note for note in scenario.notes if "[dwell]" in note]
    assert (scenario.settings.dwell != Dwell()) == bool(cut) == ("mexico" in feed)

    railtide.export_gtfs(scenario, tmp_path / "out.zip", baseline)
    assert [error.code for error in gtfs_guru.validate(str(tmp_path / "out.zip"), date=date).errors()] == []
    again = read_feed(tmp_path / "out.zip", parse_date(date, "dmy")).scenario
    assert again.stations == scenario.stations
    assert schedule(again) == schedule(scenario, in_whole_seconds(scenario, baseline))
    assert again.timetable.vehicles == baseline.vehicles


def manila():
    folder = data_path("manila")
    demand = {"demand": folder / "mrt3-counts-2014.csv", "aliases": folder / "aliases.csv"}
    return railtide.import_gtfs(folder / "gtfs.zip", "2013-06-26", routes="ROUTE_880854", **demand).scenario


@pytest.mark.parametrize(("city", "passengers"), [(bengaluru, 705_156), (bart, 415_914), (manila, 466_212)])
def test_real_passengers_arrive(city, passengers):
    scenario = city()
    published, baseline = (railtide.simulate(scenario, one).summary for one in (None, railtide.repair(scenario)))
    assert published.passengers.total == pytest.approx(passengers)
    assert min(published.passengers.finished, baseline.passengers.finished) >= 0.97 * passengers
    assert published.violations > 0
    assert broken_after_repair(scenario) == []


def test_a_real_feed_of_buses():
    with pytest.raises(railtide.InputError, match=r"no rail route.*--modes bus"):
        railtide.import_gtfs(data_path("feeds/buses-only.zip"), "2008-06-04")
