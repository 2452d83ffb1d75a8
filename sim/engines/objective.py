"""The objective's weights, each over its nominal value."""

from dataclasses import replace

from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.tables import Weights
from railtide.sim.engines.model import Model


def with_nominal_values(scenario: Scenario, timetable: Timetable | None = None) -> Scenario:
    """Fill the nominal values that are unset from a timetable, by default the published one."""
    stated = scenario.settings.objective
    energy_j = stated.nominal_energy_j
    time_s = stated.nominal_travel_time_s
    if energy_j is None or time_s is None:
        model = Model.of(scenario, timetable or scenario.published)
        totals = Kernel(model, Weights._make([0.0] * len(Weights._fields))).run(model.timetable.times)
        passenger_s = totals.wait_s + totals.ride_s + totals.transfer_s + totals.walk_s + totals.end_wait_s
        energy_j = energy_j or max(totals.energy_j, 1.0)
        time_s = time_s or max(passenger_s, 1.0)
    end_wait_s = stated.nominal_end_wait_s or time_s
    objective = replace(stated, nominal_energy_j=energy_j, nominal_travel_time_s=time_s, nominal_end_wait_s=end_wait_s)
    return replace(scenario, settings=replace(scenario.settings, objective=objective))


@prepared
def weights_of(scenario: Scenario) -> Weights:
    stated = with_nominal_values(scenario).settings.objective
    travel = stated.travel_time_weight / (stated.nominal_travel_time_s or 1.0)
    end_wait = stated.end_wait_weight / (stated.nominal_end_wait_s or 1.0)
    return Weights(
        energy=stated.energy_weight / (stated.nominal_energy_j or 1.0),
        travel=travel,
        wait=travel * stated.wait_factor,
        end_wait=end_wait if stated.end_wait_of_newcomers else 0.0,
        left_wait=0.0 if stated.end_wait_of_newcomers else end_wait,
        crowding=travel * stated.crowding_factor,
        early_end=float(stated.last_arrival_weight_per_s),
    )
