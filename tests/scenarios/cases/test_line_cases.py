from itertools import pairwise

import numpy as np
import pytest

import railtide
from railtide.scenarios.cases.intercity import TABLE_2


@pytest.mark.parametrize("name", ["dispatch-3", "dispatch-4", "intercity"])
def test_the_own_timetable_can_be_run_and_survives_a_folder(name, tmp_path):
    bundled = railtide.simulate(name)
    railtide.init(name, tmp_path / "copy")
    copy = railtide.simulate(tmp_path / "copy")
    assert not bundled.violations and not bundled.warnings
    assert copy.summary.objective == pytest.approx(bundled.summary.objective, rel=1e-9)
    assert copy.scenario.settings.phases == bundled.scenario.settings.phases
    assert copy.scenario.method == name.partition("-")[0].replace("intercity", "phase")


def test_intercity_has_the_papers_line_and_calls_its_demand_synthetic():
    scenario = railtide.load("intercity")
    calls = scenario.timetable.calls(0)
    assert [(b.arrival - a.departure) / 60 for a, b in pairwise(calls)] == [52, 44, 22, 32]
    assert sum(segment.distance_m for segment in scenario.segments) == pytest.approx(364_000, abs=200)
    assert any(note.startswith("Synthetic: the demand") for note in scenario.notes)


def test_intercity_demand_loads_the_papers_plan_as_table_2_says():
    demand = railtide.load("intercity").demand
    passengers = demand.passengers().reshape(len(TABLE_2), -1)
    origin, destination = demand.origin[: passengers.shape[1]], demand.destination[: passengers.shape[1]]
    busiest = np.max([passengers @ ((origin <= run) & (run < destination)) for run in range(4)], axis=0)
    trains, capacity, percent = np.transpose(TABLE_2)
    assert 100 * busiest / trains / capacity == pytest.approx(percent, abs=0.15)
    assert (trains[capacity == 600].sum(), trains[capacity == 340].sum()) == (37, 40)
