"""Check the passenger bookkeeping of one timetable, on the user's own data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.data.demand import Demand
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.balance import Balance, Worst
from railtide.sim.engines.events.engine import Event, EventEngine
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.engines.objective import weights_of

TOLERANCE = 1e-9
"""Relative: to all passengers, to a train's capacity, or to the figure that is compared."""
_NEGLIGIBLE = 1e-3
"""A figure near zero is compared relative to this share of the most that it could be."""


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    worst_error: float
    unit: str
    """Of the error: `passengers`, or `relative`."""
    sentence: str

    def __str__(self) -> str:
        return f"{'passed' if self.passed else 'FAILED'}: {self.sentence}"


@dataclass(frozen=True)
class Audit:
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON: an error that is not a finite number is `None`."""
        checks = [
            asdict(check) | {"worst_error": check.worst_error if math.isfinite(check.worst_error) else None}
            for check in self.checks
        ]
        return {"passed": self.passed, "checks": checks}


def _check(name: str, error: float, unit: str, allowed: float, holds: str, fails: str) -> Check:
    passed = bool(error <= allowed)
    return Check(name, passed, float(error), unit, holds if passed else fails)


def _counts(model: Model, events: int) -> Iterator[Check]:
    balance = Balance(model)
    allowed = TOLERANCE * model.passengers()
    balance.run(events)

    def place(worst: Worst) -> str:
        stations = model.routing.destinations[worst.destination :][:1]
        return "".join(f"for {model.scenario.stations[station].label} at {clock(worst.time)}" for station in stations)

    yield _check(
        "conservation",
        balance.imbalance.error,
        "passengers",
        allowed,
        f"After each of {balance.events:,} events and for each destination, those who have entered are all waiting, "
        "walking, on board, finished or unroutable, or have given up.",
        f"The count of passengers {place(balance.imbalance)} is out by {balance.imbalance.error:.3g}.",
    )
    yield _check(
        "nothing_negative",
        balance.negative.error,
        "passengers",
        allowed,
        "No queue, load or walking group is ever negative.",
        f"A count of passengers {place(balance.negative)} is {-balance.negative.error:.3g}.",
    )


def _worst_call(model: Model, by_call: Floats) -> tuple[float, str]:
    if not len(by_call):
        return 0.0, ""
    scenario = model.scenario
    timetable = model.timetable
    call = int(np.argmax(by_call))
    station = scenario.stations[scenario.station_of[timetable.platform[call]]]
    return float(np.maximum(by_call[call], 0.0)), f"trip {timetable.trips[timetable.trip[call]].id} at {station.label}"


def _capacity(model: Model, log: Sequence[Event], outcomes: Sequence[Outcome]) -> Check:
    timetable = model.timetable
    usual = model.scenario.settings.train.capacity
    capacity = np.array([trip.capacity or usual for trip in timetable.trips], dtype=np.float64)
    load = np.max([outcome.flows.load for outcome in outcomes], axis=0)
    for event in log:
        if event.call >= 0:
            load[event.call] = max(load[event.call], event.load + event.alighting)
    error, place = _worst_call(model, load - capacity[timetable.trip])
    return _check(
        "capacity",
        error,
        "passengers",
        TOLERANCE * capacity.max(initial=0.0),
        "No train carries more than its capacity.",
        f"The load of {place} is {error:.3g} above its capacity.",
    )


def _passing(model: Model, outcomes: Sequence[Outcome]) -> Check:
    timetable = model.timetable
    no_way_on = ~(timetable.stops & timetable.pickup)
    no_way_off = ~(timetable.stops & timetable.drop_off)
    no_way_off[timetable.first_call[1:] - 1] = False
    moved = [np.abs(one.flows.boarding) * no_way_on + np.abs(one.flows.alighting) * no_way_off for one in outcomes]
    error, place = _worst_call(model, np.max(moved, axis=0))
    return _check(
        "passing_trains",
        error,
        "passengers",
        0.0,
        "Nobody boards or alights where a train passes, or where its timetable forbids it.",
        f"{error:.3g} passengers board or alight from {place}, where they cannot.",
    )


def _entered_s(demand: Demand, start: float, end: float) -> float:
    """Passenger seconds from entering until `end`."""
    middle = (demand.start.clip(start, end) + demand.end.clip(start, end)) / 2
    return float(demand.passengers(start, end) @ (end - middle))


def _seconds_in_system(model: Model, log: Sequence[Event], gave_up: Floats) -> float:
    """From the demand table and the exits in the log alone: nothing is asked of a queue or a train."""
    scenario = model.scenario
    state = model.scenario.initial
    start, end = scenario.start, scenario.end
    walk_out_s = infrastructure_of(scenario).walk_out_s
    crowding_s = scenario.settings.walks.out_crowding_s
    terms = [_entered_s(model.demand, start, end), -_entered_s(model.inflow.unroutable, start, end)]
    for groups in (state.waiting, state.on_board, state.walking):
        terms += [group.passengers * (end - start) for group in groups]
    exits = [(max(group.end, start), group.passengers) for group in state.walking if group.purpose == "out"]
    for event in log:
        exits.append((event.time + walk_out_s[event.platform] + crowding_s * event.finishing, event.finishing))
        exits.append((event.time, event.stranded))
    exits += zip(model.timetable.departure[gave_up > 0], gave_up[gave_up > 0], strict=True)
    return math.fsum([*terms, *(-passengers * max(end - time, 0.0) for time, passengers in exits)])


def _relative(first: Floats | float, second: Floats | float, most: float) -> float:
    """The largest difference, over the largest value."""
    size = max(np.abs(first).max(initial=0.0), np.abs(second).max(initial=0.0), _NEGLIGIBLE * most)
    return float(np.abs(np.subtract(first, second)).max(initial=0.0) / (size or 1.0))


def _time_integral(model: Model, log: Sequence[Event], outcomes: Sequence[Outcome]) -> Check:
    integral = _seconds_in_system(model, log, outcomes[-1].flows.gave_up)
    most = model.passengers() * (model.scenario.end - model.scenario.start)
    totals = [outcome.totals for outcome in outcomes]
    reported = np.array([one.wait_s + one.ride_s + one.transfer_s + one.walk_s + one.end_wait_s for one in totals])
    return _check(
        "time_integral",
        _relative(reported, integral, most),
        "relative",
        TOLERANCE,
        f"Travel time plus end wait equals the {integral:,.0f} passenger seconds that the event log gives.",
        f"Travel time plus end wait is {reported[np.argmax(np.abs(reported - integral))]:,.3f} s, "
        f"but the event log gives {integral:,.3f} s.",
    )


def _figures(outcome: Outcome) -> dict[str, Floats | float]:
    return {
        **{f"the total {name}": value for name, value in outcome.totals._asdict().items()},
        **{f"the calls' {name}": column for name, column in outcome.flows._asdict().items()},
        "the platforms' wait_s": outcome.platform_wait_s,
        "the platforms' end_wait_s": outcome.platform_end_wait_s,
        "those who change trains": outcome.changing,
    }


def _engines(model: Model, kernel: Outcome, events: Outcome) -> Check:
    passengers = model.passengers()
    seconds = model.scenario.end - model.scenario.start
    theirs = _figures(events)
    errors = {}
    for name, values in _figures(kernel).items():
        timed = name.endswith("_s") and not name.endswith("dwell_s")
        errors[name] = _relative(values, theirs[name], passengers * (seconds if timed else 1.0))
    name = list(errors)[int(np.argmax(list(errors.values())))]
    return _check(
        "engines_agree",
        errors[name],
        "relative",
        TOLERANCE,
        "The kernel and the event engine agree on every total, call and platform.",
        f"The kernel and the event engine differ on {name}, by {errors[name]:.3g} of its size.",
    )


def audit(scenario: Scenario, timetable: Timetable | None = None) -> Audit:
    """Run both engines on a timetable, by default the scenario's own, and check what they did with its passengers."""
    model = Model.of(scenario, timetable)
    engine = EventEngine(model)
    log = list(engine.events())
    outcomes = Kernel(model, weights_of(scenario)).outcome(model.timetable.times), engine.outcome()
    return Audit(
        (
            *_counts(model, len(log)),
            _capacity(model, log, outcomes),
            _passing(model, outcomes),
            _time_integral(model, log, outcomes),
            _engines(model, *outcomes),
        )
    )
