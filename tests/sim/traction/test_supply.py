"""The supply against circuits worked out on paper, against ngspice, and on a real day."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from railtide.sim.data.settings import Prices
from railtide.sim.data.supply import Substation, TariffPeriod
from railtide.sim.simulate import simulate
from railtide.sim.traction.supply.circuit import circuit_of
from railtide.sim.traction.supply.loads import STEP_S, PowerDraw
from railtide.sim.traction.supply.solver import equations_of, solve
from support.lines import with_settings
from support.paper_cases import A, B, C, D, trip
from support.real import bengaluru
from support.traction import SUPPLY, TRAIN, shuttle, supplied

RING_AND_BRANCH = [trip("ring", "A1 B1 C1 D1 A1", 300), trip("branch", "B1 C1 E1", 900)]


def one_step(scenario, watts_by_node):
    """The solution for trains that stand at these nodes for one step."""
    nodes, count = np.array(list(watts_by_node), dtype=np.int32), len(watts_by_node)
    nothing = simulate(scenario).supply.drawn
    watts = np.array(list(watts_by_node.values()), dtype=np.float64)
    loads = PowerDraw(np.zeros(count, dtype=np.int64), np.arange(count + 1), watts, nodes, nothing, nothing, 0.0)
    return solve(equations_of(scenario), loads)


def test_one_train_a_kilometre_from_one_substation():
    scenario = supplied([trip("t", "A1 B1", 300)], substations=(Substation(A),))
    found = one_step(scenario, {circuit_of(scenario).along[0, 1][-1]: 2e6})
    ohm = 0.015 + 0.015
    volts = (790 + np.sqrt(790**2 - 4 * ohm * 2e6)) / 2
    assert found.lowest_v.min() == pytest.approx(volts, rel=3e-4)
    assert (found.supply_w[0], found.loss_w[0]) == pytest.approx(
        (790 * 2e6 / volts, ohm * (2e6 / volts) ** 2), rel=3e-3
    )


def test_a_braking_train_feeds_another_and_burns_the_rest():
    scenario = supplied([trip("t", "A1 B1", 300)], substations=(Substation(A),))
    near, *_, far = circuit_of(scenario).along[0, 1]
    found = one_step(scenario, {near: 1e6, far: -2e6})
    volts = (900 + np.sqrt(900**2 - 4 * 0.015 * 1e6)) / 2
    assert found.supply_w[0] == 0
    assert found.burnt_w[0] == pytest.approx(2e6 - 900 * 1e6 / volts, rel=1e-3)


def ngspice(scenario, watts_by_node, folder):
    """The voltage of each node. A substation's diode and a braking train's limit are sources that depend on it."""
    circuit, lines = circuit_of(scenario), ["railtide"]
    for number, ((one, other), metres) in enumerate(zip(circuit.links, circuit.link_m, strict=True)):
        lines.append(f"R{number} n{one} n{other} {metres / 1000 * SUPPLY.line_ohm_per_km}")
    for number, feeder in enumerate(circuit.feeders):
        lines.append(f"BS{number} 0 n{feeder.node} I=max(0, (790 - V(n{feeder.node})) / {feeder.ohm})")
    for node, watts in watts_by_node.items():
        amperes = f"{watts} / max(V(n{node}), 400)"
        lines.append(f"BT{node} n{node} 0 I={amperes if watts > 0 else f'max({amperes}, 1e4 * (V(n{node}) - 900))'}")
    lines += [f"C{node} n{node} 0 1 ic=790" for node in range(circuit.nodes)]
    lines += [".control", "tran 0.02 60 uic", *(f"print n{node}[length(time)-1]" for node in range(circuit.nodes))]
    (folder / "supply.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]), encoding="utf-8")
    printed = subprocess.run(["ngspice", "-b", "supply.cir"], cwd=folder, capture_output=True, text=True, check=True)
    return np.array(re.findall(r"\] = (\S+)", printed.stdout), dtype=np.float64)


@pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed: run make ngspice")
@pytest.mark.parametrize("seed", range(6))
def test_the_solver_agrees_with_ngspice(seed, tmp_path):
    scenario, random = supplied(RING_AND_BRANCH), np.random.default_rng(seed)
    circuit = circuit_of(scenario)
    nodes = random.choice(circuit.nodes, 6, replace=False).tolist()
    watts = dict(zip(nodes, random.uniform(-2.5e6, 1.2e6 + 1.8e6 * (seed % 2), 6).tolist(), strict=True))
    volts, found = ngspice(scenario, watts, tmp_path), one_step(scenario, watts)
    supply_w = sum(790 * max(790 - volts[feeder.node], 0) / feeder.ohm for feeder in circuit.feeders)
    loss_w = (np.diff(volts[circuit.links])[:, 0] ** 2 / (circuit.link_m / 1000 * 0.015)).sum()
    loss_w += sum(max(790 - volts[feeder.node], 0) ** 2 / feeder.ohm for feeder in circuit.feeders)
    burnt_w = supply_w - loss_w - sum(watts.values())
    assert (found.supply_w[0], found.loss_w[0], found.burnt_w[0]) == pytest.approx((supply_w, loss_w, burnt_w), abs=3e3)
    assert found.lowest_v[nodes] == pytest.approx(np.minimum(volts[nodes], 790), abs=0.3)


def test_branches_are_one_network_and_crossing_lines_are_not():
    def burnt_j(other_course):
        """One train brakes into B just as the other leaves it."""
        return simulate(supplied([trip("in", "A1 B1", 300), trip("out", other_course, 385)])).summary.supply.burnt_j

    assert burnt_j("B1 C1") < 0.7 * burnt_j("B2 C2")


def test_substations_are_spaced_evenly_or_stand_where_they_are_stated():
    even = circuit_of(shuttle())
    assert [feeder.name for feeder in even.feeders] == ["Near B", "Near D"]
    stated = circuit_of(replace(shuttle(), substations=(Substation(B), Substation(D, C, 260.0, "Works", 0.02))))
    assert [tuple(feeder) for feeder in stated.feeders] == [
        ("B", stated.along[0, 2][-1], 0.015),
        ("Works", stated.along[4, 6][-2], 0.02),
    ]


@pytest.mark.parametrize("power_w", [2.9e6, None])
def test_the_trains_draw_the_work_that_the_engines_charge(power_w):
    scenario = with_settings(shuttle(), train={"recovery": 0.0, "power_w": power_w})
    summary = simulate(scenario).summary
    assert summary.supply.drawn_j * TRAIN.efficiency == pytest.approx(summary.energy_j, rel=0.01)
    assert summary.auxiliary_j == pytest.approx(summary.train_hours * 3600 * TRAIN.auxiliary_w)


def test_the_peak_and_the_tariff_go_by_the_clock():
    """One train runs within the quarter from 0:15, and its like in the one from 1:00, when the price is higher."""
    trips = [trip("early", "A1 B1", 1000, vehicle="v"), trip("late", "B2 A2", 3700, vehicle="v")]
    scenario = supplied(trips, substations=(Substation(A, B, 500.0),), end=5000.0)
    prices = Prices(per_kwh=1.0, per_peak_kw_month=25.0, co2_kg_per_kwh=0.5, days_per_year=300.0)
    night = TariffPeriod(23 * 3600.0, 3600.0, per_kwh=3.0)
    priced = replace(scenario, settings=replace(scenario.settings, prices=prices), tariff=(night,))
    found = simulate(priced).summary.supply
    each_kwh = found.supply_j / 2 / 3.6e6
    assert found.peak_w == pytest.approx(found.supply_j / 2 / 900, rel=1e-3)
    assert found.energy_cost == pytest.approx(each_kwh * (3 + 1) + found.peak_w / 1000, rel=1e-3)
    assert found.co2_kg == pytest.approx(each_kwh)
    assert found.standing_j == pytest.approx(2600 * TRAIN.auxiliary_w)
    assert simulate(scenario).summary.supply.energy_cost is None


def test_a_line_that_is_too_weak_still_balances():
    books = simulate(shuttle(source_ohm=0.2)).supply
    found = books.figures
    assert books.solution.shortfall_w.sum() * STEP_S > 0.1 * found.supply_j
    assert found.supply_j == pytest.approx(found.drawn_j + found.auxiliary_j - found.reused_j + found.loss_j, rel=1e-3)


def test_bengaluru_is_near_a_separate_implementation():
    """That has level track, steps of 1 s and cells of 250 m."""
    scenario = bengaluru()
    assert (scenario.settings.train, scenario.settings.supply) == (replace(TRAIN, capacity=2000.0), SUPPLY)
    assert "The train and its supply are assumed" in " ".join(scenario.notes)
    found = simulate(scenario).summary.supply
    returned_j = found.reused_j + found.burnt_j
    assert np.array([found.drawn_j, returned_j, found.auxiliary_j]) / 3.6e9 == pytest.approx(
        [168.6, 94.4, 101], rel=0.01
    )
    assert (found.supply_j / 3.6e9, found.peak_w / 1e6) == pytest.approx((208.3, 15.5), rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_every_step_balances_where_braking_and_motoring_nearly_cancel(seed):
    """Such steps leave no substation conducting and no train held back, and are the hardest to settle."""
    scenario, random, steps = supplied(RING_AND_BRANCH), np.random.default_rng(seed), 3200
    watts = random.uniform(0.1e6, 1.5e6, (4, steps))
    watts[2:] *= -random.uniform(0.98, 1.15, steps) * watts[:2].sum(axis=0) / watts[2:].sum(axis=0)
    nodes = random.integers(circuit_of(scenario).nodes, size=watts.size, dtype=np.int32)
    nothing = simulate(scenario).supply.drawn
    loads = PowerDraw(np.zeros(4, dtype=np.int64), steps * np.arange(5), watts.ravel(), nodes, nothing, nothing, 0.0)
    found = solve(equations_of(scenario), loads)
    missing_w = found.supply_w - found.burnt_w - found.loss_w - watts.sum(axis=0)
    assert np.abs(missing_w / watts[:2].sum(axis=0)).max() < 0.01
    assert abs(missing_w.sum()) < 1e-4 * watts[:2].sum()
