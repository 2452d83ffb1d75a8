"""The bundled cases: reference figures from a separate computation, both engines, and the gradient."""

import numpy as np
import pytest

from railtide.scenarios.cases import NAMES, bundled
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.errors import InputError
from railtide.sim.simulate import ENGINES, simulate
from support.outcomes import assert_exact_gradient, both_outcomes


@pytest.mark.parametrize("engine", ENGINES)
def test_network_gives_the_reference_figures(engine):
    summary = simulate(bundled("network"), engine=engine).summary
    found = summary.objective, summary.energy_j, summary.travel_time_s, summary.end_wait_s
    assert found == pytest.approx((4.96414, 3.30654e9, 1.78448e7, 3.83406e6), rel=1e-5)
    assert (summary.passengers.finished, summary.passengers.total) == pytest.approx((30_499.1, 40_227.5), rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_the_engines_agree(name):
    kernel, events = both_outcomes(bundled(name))
    assert events.totals.finished > 0
    assert kernel.totals == pytest.approx(events.totals, rel=1e-9, abs=1e-4)
    np.testing.assert_allclose(kernel.flows, events.flows, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("smoothing", [0.0, 20.0])
@pytest.mark.parametrize("name", ["network", "yizhuang", "skip-stop"])
def test_the_gradient_equals_finite_differences(name, smoothing):
    model, random = Model.of(bundled(name)), np.random.default_rng(0)
    times = model.timetable.times
    times += np.cumsum(random.uniform(0.01, 0.1, len(times))) + 0.5 * (np.arange(len(times)) % 2 == 0)
    times[1::2] = np.maximum(times[1::2], times[0::2] + 0.1)
    kernel, by_crowd_dwell = Kernel(model, weights_of(model.scenario)), random.uniform(0, 1e-4, len(times) // 2)
    assert np.count_nonzero(assert_exact_gradient(kernel, times, smoothing, by_crowd_dwell)) > len(times) / 2


def test_an_unknown_engine_is_refused():
    with pytest.raises(InputError, match=r'no engine "fast"\. Choose kernel or events'):
        simulate(bundled("network"), engine="fast")
