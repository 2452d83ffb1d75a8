"""Signs that a scenario's input cannot be right, each in a sentence with its likely causes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.analysis.wording import minute, station_name
from railtide.sim.arrays import Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.simulate import Simulation, simulate
from railtide.sim.traction.supply.circuit import circuit_of
from railtide.sim.traction.supply.loads import STEP_S
from railtide.sim.traction.supply.solver import LOWEST_SHARE

SHORTEST_DAY_S = 3 * 3600.0
LONG_SPELL_S = 2 * 3600.0
MANY_TRAINS = 4
"""A queue is doubtful if trains are full for so long, or if it takes so many more trains to carry those left behind."""
QUEUE_SHARE = 0.05
"""Boardings denied in doubtful queues, over all passengers."""
SURGE = 5.0
AFTER_LAST_S = 900.0
AFTER_LAST_SHARE = 0.01
STRANDED_SHARE = 0.003
LATE_SHARE = 0.0005
"""Exit times are suspected from these shares of passengers who never arrive, and who are too late to be entering."""
EARLY_TO_LATE = 0.05
"""But not if this many, for each of the late, are too early to be leaving."""
LATE_START_S = 600.0
WHOLE_DAY_S = 12 * 3600.0
SHORTFALL_SHARE = 0.001
CAPACITIES = {"tram": (1000, "200 to 600"), "bus": (500, "60 to 150"), "trolleybus": (500, "60 to 150")}
"""By mode: the capacity from which it is doubted, and the usual one."""


def doubts(run: Simulation) -> tuple[str, ...]:
    found = [_capacity_for_the_mode(run), _weak_supply(run)]
    if run.summary.passengers.total and _is_a_day_of_service(run.scenario):
        run = _ordinary_day(run)
        found += [_endless_queues(run), _exit_times(run), _after_the_last_train(run)]
    return tuple(filter(None, found))


def _ordinary_day(run: Simulation) -> Simulation:
    """Closures and stated crowds are meant to make queues, so the input is judged without them."""
    day = run.scenario
    if not (day.crowds or day.closures):
        return run
    ordinary = day.closure_day.ordinary if day.closure_day else day
    return simulate(replace(ordinary, demand=day.demand.ordinary, crowds=(), closures=()), supply=False)


def _is_a_day_of_service(scenario: Scenario) -> bool:
    """A study of a few trains, of an oversaturated line or of a disruption has long queues by design."""
    if scenario.resumed_from is not None or scenario.method == "phase":
        return False
    return scenario.settings.limits.keep_published or scenario.end - scenario.start >= SHORTEST_DAY_S


def _capacity_for_the_mode(run: Simulation) -> str:
    if not run.scenario.source:
        return ""
    from railtide.scenarios.gtfs.read.routes import line_modes  # Slow to load.

    modes = line_modes(run.scenario)
    lines = run.scenario.lines
    capacity = np.zeros(len(lines))
    np.maximum.at(capacity, run.timetable.line, run.model.chains.capacity)
    for mode, (most, usual) in CAPACITIES.items():
        if large := [i for i, line in enumerate(lines) if modes.get(line.id) == mode and capacity[i] >= most]:
            others = f" and {len(large) - 1:,} more" if len(large) > 1 else ""
            return (
                f"A {mode} is given a metro's capacity: {capacity[large[0]]:,.0f} passengers on {lines[large[0]].label}"
                f"{others}, where {usual} is usual. That hides crowding, and a metro train's mass overstates the "
                "energy. Import with --capacity, and set train.mass_kg in scenario.toml."
            )
    return ""


def _weak_supply(run: Simulation) -> str:
    if run.supply is None:
        return ""
    solution = run.supply.solution
    scenario = run.scenario
    share = solution.shortfall_w.sum() / max(solution.supply_w.sum(), 1.0)
    if share < SHORTFALL_SHARE:
        return ""
    node = int(np.argmin(solution.lowest_v))
    station = station_name(scenario.stations[circuit_of(scenario).station[node]].label)
    return (
        f"The supply is too weak for these trains. The line falls below {LOWEST_SHARE:.0%} of its voltage, furthest "
        f"near {station} at {minute(solution.lowest_step[node] * STEP_S)}, and cannot bring them {share:.1%} of the "
        "energy. That is counted as supplied, and the losses are overstated. Check the voltage, the resistances and "
        "the spacing under [supply], or list the substations in substations.csv."
    )


class _Spell(NamedTuple):
    """Successive departures from one platform that all leave people behind."""

    calls: Ints
    denied: float


def _doubtful_spells(run: Simulation) -> list[_Spell]:
    timetable = run.timetable
    flows = run.outcome.flows
    left = run.outcome.flows.left_behind
    calls = timetable.runs[flows.wanting[timetable.runs] >= 0.5]
    calls = calls[np.lexsort((timetable.departure[calls], timetable.platform[calls]))]
    full = left[calls] >= 0.5
    platform = timetable.platform[calls]
    edges = np.flatnonzero(np.diff(2 * platform + full, prepend=-1, append=-1))
    spells = []
    for low, high in zip(edges[:-1][full[edges[:-1]]], edges[1:][full[edges[:-1]]], strict=True):
        spell = calls[low:high]
        carried = np.cumsum(flows.boarding[spell])
        # First come, first served: the further trains of the spell that go by before the last in the queue boards.
        missed = np.searchsorted(carried, carried + left[spell] - 0.5) - np.arange(len(spell))
        if np.ptp(timetable.departure[spell]) >= LONG_SPELL_S or missed.max() >= MANY_TRAINS:
            spells.append(_Spell(spell, float(left[spell].sum())))
    return spells


def _follows_a_surge(run: Simulation, spell: _Spell) -> bool:
    """Far more enter the spell's station than in any other hour. That is an event, and no fault of the whole input."""
    scenario = run.scenario
    leaves = run.timetable.departure[spell.calls]
    demand = scenario.demand
    station = scenario.station_of[run.timetable.platform[spell.calls[0]]]
    hours = np.arange(scenario.start, scenario.end, 3600.0)
    entries = np.array([demand.passengers(hour, hour + 3600) @ (demand.origin == station) for hour in hours])
    during = (hours + 2 * 3600 > leaves[0]) & (hours < leaves[-1])
    return bool(0 < SURGE * entries[~during].max(initial=0.0) < entries[during].max(initial=0.0))


def _endless_queues(run: Simulation) -> str:
    spells = _doubtful_spells(run)
    scenario = run.scenario
    timetable = run.timetable
    if sum(spell.denied for spell in spells) < QUEUE_SHARE * run.summary.passengers.total:
        return ""
    if _follows_a_surge(run, max(spells, key=lambda spell: spell.denied)):
        return ""
    calls = max(spells, key=lambda spell: spell.denied).calls
    station = station_name(scenario.stations[scenario.station_of[timetable.platform[calls[0]]]].label)
    since, until = (minute(time) for time in timetable.departure[calls[[0, -1]]])
    return (
        f"People are left behind train after train, which a real day is unlikely to show. At {station}, {len(calls):,} "
        f"trains in a row are full, from {since} to {until}, and up to "
        f"{run.outcome.flows.left_behind[calls].max():,.0f} stay on the platform. Likely causes: a capacity that is "
        f"too low (now {np.median(run.model.chains.capacity[calls]):,.0f}; see --capacity), exit times read as "
        "entry times (see --exit-times), or a demand from another year than the timetable. A gain from removing such "
        "queues is not real. If an event's crowd is the cause, state it in crowds.csv."
    )


def _exit_times(run: Simulation) -> str:
    """Weigh the rows of demand that are impossible as entries against those that would be impossible as exits."""
    demand = run.scenario.demand
    total = run.summary.passengers.total
    leaves = run.timetable.departure
    begins_late = demand.passengers(end=leaves.min() + LATE_START_S).sum() < LATE_SHARE * EARLY_TO_LATE * total
    # Hourly counts can hide a late beginning. Over a whole day, the lack of early passengers says enough.
    if run.summary.passengers.waiting < STRANDED_SHARE * total or not (begins_late or np.ptp(leaves) >= WHOLE_DAY_S):
        return ""
    from railtide.scenarios.demand.modelling.journeys import JourneyTimes  # Slow to load.

    journeys = JourneyTimes(run.scenario)
    pair = (demand.origin, demand.destination)
    passengers = demand.passengers()
    opens, closes = (times[pair] for times in journeys.hours)
    too_late = demand.start >= closes
    explained = too_late & (demand.start < closes + journeys.seconds[pair])
    late, early = passengers[too_late].sum(), passengers[demand.end <= opens + journeys.seconds[pair]].sum()
    if late < LATE_SHARE * total or passengers[explained].sum() < late / 2 or early > EARLY_TO_LATE * late:
        return ""
    return (
        f"The demand begins late and outlasts the trains, as exit times do: {late:,.0f} passengers are counted in "
        "intervals that begin after their last train, and next to none in those that end before they could have "
        "arrived. If the times are those at which passengers leave, import them with --exit-times."
    )


def _after_the_last_train(run: Simulation) -> str:
    scenario = run.scenario
    timetable = run.timetable
    last = np.full(len(run.scenario.stations), -np.inf)
    np.maximum.at(last, scenario.station_of[timetable.platform[timetable.runs]], timetable.departure[timetable.runs])
    last[np.isinf(last)] = scenario.end
    since = np.maximum(last[scenario.demand.origin] + AFTER_LAST_S, scenario.start)
    late = np.bincount(scenario.demand.origin, scenario.demand.passengers(since, scenario.end), len(last))
    if late.sum() < AFTER_LAST_SHARE * run.summary.passengers.total:
        return ""
    worst = int(np.argmax(late))
    return (
        f"{late.sum():,.0f} passengers ({late.sum() / run.summary.passengers.total:.1%}) enter over "
        f"{AFTER_LAST_S / 60:g} minutes after the last train from their station, most of them at "
        f"{station_name(scenario.stations[worst].label)}, where it leaves at {minute(last[worst])}. Likely causes: "
        "a demand of another day than the timetable, exit times read as entry times (see --exit-times), or trips that "
        "the import left out."
    )
