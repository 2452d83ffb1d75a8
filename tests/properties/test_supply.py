"""What holds of the supply, whatever the scenario and however bad its timetable."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtide.sim.data.settings import Supply
from railtide.sim.simulate import simulate
from railtide.sim.traction.supply.loads import STEP_S
from support.outcomes import assert_same_outcome, both_outcomes
from support.random_cases import cases


def with_physics(scenario, power_w=2.9e6, supply=None):
    train = replace(scenario.settings.train, power_w=power_w)
    return replace(scenario, settings=replace(scenario.settings, train=train, supply=supply or Supply()))


@settings(max_examples=40)
@given(cases(), st.sampled_from([2.9e6, 1e6, None]), st.sampled_from([790.0, 1650.0]), st.sampled_from([700.0, 2000.0]))
def test_the_books_balance(case, power_w, voltage_v, spacing_m):
    scenario = with_physics(case.scenario, power_w, Supply(voltage_v, substation_spacing_m=spacing_m))
    books = simulate(scenario, case.timetable).supply
    found, scale_j = books.figures, books.figures.drawn_j + books.figures.auxiliary_j
    spent_j = scale_j - found.reused_j + found.loss_j
    assert found.supply_j == pytest.approx(spent_j, abs=5e-4 * scale_j + 1)
    assert min(found.supply_j, found.reused_j, found.burnt_j, found.loss_j) >= -1e-4 * scale_j - 1
    metered_j = books.solution.source_j.sum() + books.solution.shortfall_w.sum() * STEP_S
    assert metered_j == pytest.approx(found.supply_j, abs=1)
    assert found.peak_w * 900 <= found.supply_j + 1


@settings(max_examples=25)
@given(cases())
def test_the_engines_agree_on_the_physics_of_driving(case):
    scenario = with_physics(case.scenario)
    assert_same_outcome(*both_outcomes(scenario, case.timetable))
