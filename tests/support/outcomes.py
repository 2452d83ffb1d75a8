"""Running and comparing the two engines."""

import numpy as np

from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of


def both_outcomes(scenario, timetable=None):
    model = Model.of(scenario, timetable)
    return Kernel(model, weights_of(scenario)).outcome(model.timetable.times), EventEngine(model).outcome()


def assert_close(found, wanted, name=""):
    np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-6, equal_nan=False, err_msg=name)


def assert_same_outcome(found, wanted, calls=slice(None), platforms=slice(None)):
    """`calls` and `platforms` say where each of `found`'s stands in `wanted`."""
    for name, value in found.totals._asdict().items():
        assert_close(value, getattr(wanted.totals, name), name)
    assert_close(found.flows, np.array(wanted.flows)[:, calls], f"rows are {found.flows._fields}")
    assert_close(found.platform_wait_s, wanted.platform_wait_s[platforms], "wait by platform")
    assert_close(found.platform_end_wait_s, wanted.platform_end_wait_s[platforms], "end wait by platform")


def assert_exact_gradient(kernel, times, smoothing, by_crowd_dwell):
    """Central differences by every time. A step that straddles a corner is tried again, shorter."""

    def value(at):
        return kernel.objective(at, smoothing) + by_crowd_dwell @ kernel.flows.crowd_dwell_s

    size = abs(value(times))
    gradient = kernel.gradient(by_crowd_dwell)
    for event, slope in enumerate(gradient):
        for step_s in (1e-3, 1e-5):
            step = step_s * (np.arange(len(times)) == event)
            difference = (value(times + step) - value(times - step)) / (2 * step_s)
            if abs(difference - slope) <= 1e-6 * np.abs(gradient).max() + 1e-13 * (size + 1) / step_s:
                break
        else:
            raise AssertionError(f"By event {event}, the gradient is {slope} and the difference {difference}.")
    return gradient
