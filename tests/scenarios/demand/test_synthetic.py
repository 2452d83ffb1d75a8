from dataclasses import replace

import numpy as np
import pytest

from railtide.scenarios.demand import synthetic_demand
from railtide.scenarios.demand.modelling.gravity import thinned
from railtide.sim.errors import InputError
from support.demand import METRO, metro, rows, totals


def test_it_is_labelled_repeatable_and_within_service_hours():
    result = synthetic_demand(METRO)
    assert "synthetic" in result.notes[0]
    assert rows(result) == rows(synthetic_demand(METRO))
    assert result.read == result.kept == pytest.approx(result.demand.passengers().sum())
    assert result.demand.start.min() >= 5 * 3600
    assert result.demand.end.max() <= METRO.timetable.departure.max()


def test_peak_trains_are_well_used_but_not_full():
    demand = synthetic_demand(METRO).demand
    over_the_middle = (demand.origin <= 1) & (demand.destination >= 2)
    load = {h: demand.passengers(h * 3600, h * 3600 + 3600)[over_the_middle].sum() / (6 * 1500) for h in (8, 12, 17)}
    assert 0.6 < load[8] < 0.8
    assert 0.6 < load[17] < 0.8
    assert load[12] < 0.4


def test_only_connected_stations_exchange_passengers():
    assert set(totals(synthetic_demand(metro(routes=[[0, 1], [2, 3]])))) == {"AB", "BA", "CD", "DC"}
    assert "AD" in totals(synthetic_demand(metro(routes=[[0, 1], [1, 3]])))


def test_nobody_sets_out_in_the_night_break():
    times = METRO.timetable.times
    night_first = replace(
        METRO, timetable=METRO.timetable.retimed(np.where(times > 23.9 * 3600, times - 23.5 * 3600, times))
    )
    assert synthetic_demand(night_first).demand.start.min() == 5 * 3600


def test_window():
    demand = synthetic_demand(METRO, window=(8 * 3600, 11 * 3600)).demand
    assert (demand.start.min(), demand.end.max()) == (8 * 3600, 11 * 3600)
    with pytest.raises(InputError, match="time window"):
        synthetic_demand(METRO, window=(3600, 7200))


def test_a_single_train_has_passengers_who_can_catch_it():
    demand = synthetic_demand(metro(routes=[[0, 1]], hours=(8, 8))).demand
    assert demand.end.tolist() == [8 * 3600] * 2


def test_thinning_keeps_totals_and_the_mean_journey():
    length = np.arange(400.0)
    flow = np.tile(np.exp(-length / 100), (50, 1))
    thin = thinned(flow, 40)
    assert np.count_nonzero(thin, axis=1).max() <= 40
    assert thin.sum(axis=1) == pytest.approx(flow.sum(axis=1))
    assert (thin @ length).sum() == pytest.approx((flow @ length).sum(), rel=0.01)
