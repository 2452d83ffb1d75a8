"""The supply: its figures and its speed on Bengaluru, the saving as planned and as run, and BART's supplement."""

from collections.abc import Callable

import railtide
from benchmarks.inputs import imported
from benchmarks.timing import Rows, shown, side_by_side
from railtide.analysis.gains import percent
from railtide.sim.data.scenario import Scenario

_MWH = 3.6e9


def simulating(scenario: Scenario, count: int) -> Callable[[], object]:
    """Work for `count` calls. Each is on a fresh copy, so that it also routes the passengers and drives each run."""
    copies = [railtide.vary(scenario, settings={}) for _ in range(count)]
    return lambda: railtide.simulate(copies.pop()).summary


def speed() -> Rows:
    scenario = railtide.load(imported("Bengaluru"))
    plain = railtide.vary(scenario, settings={"supply.voltage_v": None, "train.power_w": None})
    first, first_plain = side_by_side(simulating(scenario, 6), simulating(plain, 6))
    yield "A scenario's first `simulate`", shown(first), shown(first_plain), f"{first / first_plain:.1f}"
    again, again_plain = side_by_side(*(lambda one=one: railtide.simulate(one).summary for one in (scenario, plain)))
    yield "Another, with routes and tables kept", shown(again), shown(again_plain), f"{again / again_plain:.1f}"


def books() -> Rows:
    for name, coasting in (("Published", True), ("Without coasting", False)):
        found = railtide.simulate(
            railtide.vary(imported("Bengaluru"), settings={"train.coasting": coasting})
        ).summary.supply
        assert found is not None
        joules = found.drawn_j, found.reused_j + found.burnt_j, found.auxiliary_j, found.supply_j
        yield name, *(f"{one / _MWH:.1f}" for one in joules), f"{found.peak_w / 1e6:.1f}"


def saving(name: str, scenario: Scenario) -> tuple[str, ...]:
    result = railtide.optimize(scenario)
    content = result.to_dict()
    changes = [content["supply_change"], *(row["supply_change"] for row in result.sensitivity)]
    days = railtide.stress(scenario, result.timetable, compare=scenario.timetable, runs=8).to_dict()["comparison"]
    return (
        name,
        percent(content["time_change"]),
        percent(content["supply_change"]),
        f"{percent(min(changes))} to {percent(max(changes))}",
        percent(days["supply_j"]["difference"] / days["supply_j"]["compared"]),
        f"{result.summary.train_hours - result.published.summary.train_hours:+.1f}",
    )


def rows() -> Rows:
    yield from books()
    yield from speed()
    yield saving("Bengaluru", railtide.load(imported("Bengaluru")))
    for supplement in (0.0, 0.05):
        scenario = railtide.vary(imported("BART"), settings={"limits.run_supplement": supplement})
        yield saving(f"BART, with a supplement of {supplement:.0%}", scenario)
