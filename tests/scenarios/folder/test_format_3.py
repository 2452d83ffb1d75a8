"""A folder of format 3, as first written. Every later release must read it, with these values."""

import pytest

import railtide
from railtide.sim.data.network import TrackSection
from railtide.sim.data.supply import Substation, TariffPeriod
from support.folders import FORMAT_2, assert_same, round_trip

FORMAT_3 = FORMAT_2.with_name("format-3")


def test_the_stored_folder(tmp_path):
    stored = railtide.load(FORMAT_3)
    settings = stored.settings
    assert stored.warnings == ()
    assert stored.segments[0].track == (TrackSection(200, 15, 0.01), TrackSection(600, None, -0.005))
    assert stored.substations == (Substation(0), Substation(2, 3, 400, "Works", 0.02))
    assert stored.tariff == (TariffPeriod(79_200, 22_800, 0.1, 0.3), TariffPeriod(22_800, 79_200, None, 0.4))
    assert [(one.from_station, one.to_station, one.start) for one in stored.closures] == [(2, 3, 23_880)]
    assert [one.passengers for one in stored.crowds] == [50] and [one.mean_s for one in stored.disturbances] == [4]
    assert (settings.train.power_w, settings.supply.voltage_v, settings.prices.currency) == (2.9e6, 790, "€")
    assert (settings.limits.run_supplement, settings.operable.step_on) == (0.05, "departures")
    assert_same(round_trip(stored, tmp_path).timetable, stored.timetable)


def test_the_stored_folder_gives_the_figures_that_it_gave():
    summary = railtide.simulate(FORMAT_3).summary
    figures = summary.travel_time_s, summary.energy_j, summary.supply_j, summary.supply.energy_cost
    assert figures == pytest.approx((384_100, 283.41e6, 823.40e6, 170.40), rel=1e-3)
