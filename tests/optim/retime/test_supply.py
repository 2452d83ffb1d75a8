"""With a supply, the goals speak of the energy that the substations give."""

from functools import cache

import railtide
from railtide.optim.retime.method import solve
from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.search.options import Options
from railtide.optim.search.search import Search
from support.operable import crossing

SUPPLIED = {"train.power_w": 2.9e6, "train.auxiliary_w": 150e3, "supply.voltage_v": 790}


@cache
def supplied(**settings):
    return railtide.vary(crossing(), settings=SUPPLIED | settings)


def best(scenario, parameters):
    search = Search(scenario, Options(parameters=(parameters,)))
    solve(search)
    return search.best.summary


def test_timing_braking_trains_to_starting_ones_saves_energy():
    published = railtide.simulate(supplied()).summary
    untimed = best(supplied(), RetimingParameters(supply_stages=()))
    timed = best(supplied(), RetimingParameters())
    assert timed.passenger_time_s <= published.passenger_time_s
    assert timed.supply_j < 0.99 * untimed.supply_j
    assert untimed.supply_j < published.supply_j


def test_hungry_auxiliaries_make_slow_running_dear():
    frugal, hungry = (railtide.optimize(supplied(**{"train.auxiliary_w": watts})).summary for watts in (0, 3e6))
    assert hungry.train_hours < 0.97 * frugal.train_hours
    assert hungry.energy_j > frugal.energy_j


def test_the_goal_time_promises_the_energy_supplied():
    result = railtide.optimize(supplied(), goal="time")
    assert result.summary.supply_j <= result.published.summary.supply_j
    assert result.summary.passenger_time_s < 0.97 * result.published.summary.passenger_time_s
