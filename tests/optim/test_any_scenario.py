"""On random small networks, a search gives a runnable timetable no worse than its baseline, or says why it cannot."""

import pytest
from hypothesis import given, settings

import railtide
from railtide import repair
from railtide.sim.errors import InfeasibleError, InputError
from support.random_cases import cases


@pytest.mark.parametrize("method", ["ga", "nevergrad", "fixed-headway", "skip-stop"])
@settings(max_examples=settings.default.max_examples // 10)
@given(case=cases())
def test_a_search_is_runnable_and_no_worse(method, case):
    scenario, timetable = case
    options = {"evaluations": 30}
    if method == "skip-stop":
        options = {"starts": 3, "skip_stations": [station.id for station in scenario.stations]}
    try:
        result = railtide.optimize(scenario, method, timetable=timetable, **options)
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            repair(scenario, timetable)
    except InputError as error:
        assert "No train can pass" in str(error)
    else:
        assert not railtide.simulate(scenario, result.timetable).violations
        assert result.baseline.violations or result.summary.objective <= result.baseline.summary.objective
