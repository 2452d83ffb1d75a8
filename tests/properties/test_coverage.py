"""The generated scenarios really contain what the properties are meant to meet. `pytest -s` prints the shares."""

from collections import Counter

import numpy as np
from hypothesis import given, seed, settings

from railtide import repair
from railtide.sim.data.empty_runs import empty_runs
from railtide.sim.data.promises import promises_of
from railtide.sim.engines.model import Model
from railtide.sim.errors import InfeasibleError
from railtide.sim.simulate import simulate
from support.random_cases import cases, under_line_rules

LEAST_SHARE = 0.02


def repairable(case):
    try:
        repair(*case)
    except InfeasibleError:
        return False
    return True


def kinds(case):
    """Where it can be, a kind is judged by what passengers did, not by what the network would allow."""
    run, (scenario, timetable) = simulate(*case, log=True), case
    flows, moves, state = run.outcome.flows, run.model.routing.moves, scenario.initial
    calls, boarded = np.arange(len(timetable.platform)), flows.boarding > 0
    onward = run.model.chains.onward[(run.model.chains.onward >= 0) & (run.model.chains.onward != calls)]
    changing = np.repeat(np.arange(len(moves.call)), np.diff(moves.first_row))[run.outcome.changing > 1e-6]
    served = set(zip(timetable.platform[boarded], timetable.line[boarded], strict=True))
    whole = np.array([len(scenario.lines[trip.line].platforms) for trip in timetable.trips])
    instants = [event.time for event in run.events if event.boarding + event.alighting > 0]
    mendable = repairable(case)
    promises, staying = promises_of(scenario, timetable), flows.load - flows.boarding
    seated, coupled = promises.stay_seated, promises.coupled_calls
    walked = set(zip(timetable.platform[moves.call[changing]], moves.platform[changing], strict=True))
    ruled = Model.of(under_line_rules(scenario, len(calls)), timetable).routing.moves
    return {
        "a timed transfer in use": np.isin(moves.call[changing], promises.timed.arriving).any(),
        "staying seated into a linked trip": staying[seated.leaving].sum() > 1e-6,
        "a linked trip that all must leave": flows.alighting[promises.must_alight.arriving].sum() > 0,
        "a train that splits into two trips": len(set(seated.arriving)) < len(seated.arriving),
        "coupled portions in use": flows.load[coupled].sum() > 0,
        "coupled portions, runnable or repaired": coupled.size > 0 and mendable,
        "a change that a rule by line may bind": any(
            (rule.from_platform, rule.to_platform) in walked for rule in scenario.transfers if rule.to_line is not None
        ),
        "a queue for one line, with many rules by line": (ruled.queue != ruled.platform).any(),
        "an empty run": len(empty_runs(*case).later) > 0,
        "several lines in use": len({line for _, line in served}) > 1,
        "transfers": len(changing) > 0,
        "transfers to another platform": (moves.platform != timetable.platform[moves.call])[changing].any(),
        "two lines boarded on one platform": len(served) > len({platform for platform, _ in served}),
        "riding through a loop's start": (flows.load - flows.boarding)[onward].sum() > 1e-6,
        "a skipped stop with passengers on board": flows.load[~timetable.stops].sum() > 0,
        "no pickup or no drop-off": not (timetable.pickup & timetable.drop_off).all(),
        "a short turn in use": boarded[(np.diff(timetable.first_call) < whole)[timetable.trip]].any(),
        "left behind by a full train": run.summary.passengers.left_behind > 1e-6,
        "zero demand": not scenario.demand.rate.any(),
        "waiting at the start": bool(state.waiting),
        "on board at the start": bool(state.on_board),
        "walking at the start": bool(state.walking),
        "travelling at the end": run.summary.passengers.travelling > 1e-6,
        "unroutable": run.summary.passengers.unroutable > 0,
        "stated splitting rates": bool(scenario.splits),
        "walks that grow with the crowd": scenario.settings.walks.in_crowding_s > 0,
        "simultaneous events with passengers": len(set(instants)) < len(instants),
        "a retimed timetable": not np.array_equal(timetable.times, scenario.timetable.times),
        "runnable": not run.violations,
        "broken limits, repairable": bool(run.violations) and mendable,
        "broken limits, beyond repair": not mendable,
    }


def test_every_kind_of_case_occurs():
    seen = []

    @seed(0)
    @settings(max_examples=400)
    @given(cases())
    def look(case):
        seen.append(kinds(case))

    look()
    counts = Counter(kind for found in seen for kind, occurs in found.items() if occurs)
    shares = {kind: counts[kind] / len(seen) for kind in seen[0]}
    print("", *(f"{share:6.1%}  {kind}" for kind, share in shares.items()), sep="\n")
    assert {kind: share for kind, share in shares.items() if share < LEAST_SHARE} == {}
