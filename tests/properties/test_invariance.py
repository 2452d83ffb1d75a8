"""Other ways of stating the same scenario give the same result."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from railtide.scenarios.folder import read_scenario, read_timetable, scenario_files, timetable_csv
from railtide.scenarios.output import write_folder
from railtide.sim.data.demand import Demand, State
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.events.engine import EventEngine
from railtide.sim.engines.model import Model
from railtide.sim.simulate import simulate
from support.outcomes import assert_close, assert_same_outcome, both_outcomes
from support.random_cases import Case, cases, with_settings, without_crowded_walks

seeds = st.integers(0, 1000)


def assert_same_result(found, wanted, **places):
    for one, other in zip(both_outcomes(*found), both_outcomes(*wanted), strict=True):
        assert_same_outcome(one, other, **places)


def changed(case, timetable_of, **fields):
    """Apply one change to the scenario's own timetable and to the one under study."""
    scenario = replace(case.scenario, timetable=timetable_of(case.scenario.timetable), **fields)
    return Case(scenario, timetable_of(case.timetable))


def broken(case):
    return sorted((one.kind, one.trip, round(one.excess_s, 5)) for one in simulate(*case).violations)


@given(cases(), st.sampled_from([7.0, 86_413.5, -4001.25]))
def test_shifting_all_times(case, shift):
    scenario, state = case.scenario, case.scenario.initial
    walking = tuple(group._replace(start=group.start + shift, end=group.end + shift) for group in state.walking)
    shifted = changed(
        case,
        lambda timetable: timetable.retimed(timetable.times + shift),
        demand=replace(scenario.demand, start=scenario.demand.start + shift, end=scenario.demand.end + shift),
        initial=replace(state, time=state.time + shift, walking=walking),
        end=scenario.end + shift,
        splits=tuple(replace(split, start=split.start + shift, end=split.end + shift) for split in scenario.splits),
    )
    assert_same_result(shifted, case)
    assert broken(shifted) == broken(case)


def renumbered(case, station, platform, line):
    """Each list holds the new position of each old one. Names follow the new positions, backwards."""
    scenario, state, demand = case.scenario, case.scenario.initial, case.scenario.demand

    def placed(records, position):
        return tuple(replace(records[old], id=f"x{99 - new}") for new, old in enumerate(np.argsort(position)))

    def links(records):
        return tuple(
            replace(link, from_platform=platform[link.from_platform], to_platform=platform[link.to_platform])
            for link in reversed(records)
        )

    def maybe(position, old):
        return None if old is None else position[old]

    def groups(records):
        return tuple(g._replace(platform=platform[g.platform], destination=station[g.destination]) for g in records)

    def timetable_of(timetable):
        trips = tuple(replace(trip, line=line[trip.line]) for trip in timetable.trips)
        return replace(timetable, trips=trips, platform=np.take(platform, timetable.platform))

    on_board = tuple(group._replace(destination=station[group.destination]) for group in state.on_board)
    return changed(
        case,
        timetable_of,
        stations=placed(scenario.stations, station),
        platforms=placed([replace(one, station=station[one.station]) for one in scenario.platforms], platform),
        lines=placed([replace(ln, platforms=tuple(platform[p] for p in ln.platforms)) for ln in scenario.lines], line),
        segments=links(scenario.segments),
        transfers=tuple(
            replace(one, from_line=maybe(line, one.from_line), to_line=maybe(line, one.to_line))
            for one in links(scenario.transfers)
        ),
        connections=tuple(
            replace(one, station=maybe(station, one.station), to_station=maybe(station, one.to_station))
            for one in reversed(scenario.connections)
        ),
        demand=replace(
            demand, origin=np.take(station, demand.origin), destination=np.take(station, demand.destination)
        ),
        initial=State(state.time, groups(state.waiting), on_board, groups(state.walking)),
        splits=tuple(
            replace(
                one, station=station[one.station], destination=station[one.destination], platform=platform[one.platform]
            )
            for one in scenario.splits
        ),
    )


@given(cases(), seeds)
def test_renaming_and_reordering_stations_platforms_and_lines(case, seed):
    random, scenario = np.random.default_rng(seed), case.scenario
    station, platform, line = (
        random.permutation(len(records)).tolist() for records in (scenario.stations, scenario.platforms, scenario.lines)
    )
    other = renumbered(case, station, platform, line)
    assert_same_result(other, case, platforms=np.argsort(platform))
    assert broken(other) == broken(case)


@given(cases(), st.floats(0.01, 0.99))
def test_splitting_demand_periods_in_two(case, share):
    demand = case.scenario.demand
    middle = demand.start + share * (demand.end - demand.start)
    origin, destination, rate = (np.tile(column, 2) for column in (demand.origin, demand.destination, demand.rate))
    halves = Demand(origin, destination, np.append(middle, demand.start), np.append(demand.end, middle), rate)
    assert_same_result(Case(replace(case.scenario, demand=halves), case.timetable), case)


@given(cases(), seeds)
def test_reordering_the_rows_of_simultaneous_events(case, seed):
    own = case.scenario.timetable
    order = np.random.default_rng(seed).permutation(len(own.trips))
    other = changed(case, lambda timetable: Timetable.from_calls((own.trips[i], timetable.calls(i)) for i in order))
    assert_same_result(other, case, calls=other.timetable.counterparts(own))
    assert broken(other) == broken(case)


def contested(case):
    """Two trains leave one platform at the same instant, so that a rule must say which is boarded first."""
    return any(
        len(set(zip(timetable.platform[timetable.runs], timetable.departure[timetable.runs], strict=True)))
        < len(timetable.runs)
        for timetable in (case.scenario.timetable, case.timetable)
    )


@given(cases().filter(lambda case: not contested(case)))
def test_handling_simultaneous_events_in_the_opposite_order(case):
    """Ties go by the names of trips, so names that sort backwards reverse them."""
    state = case.scenario.initial
    names = {name: f"r{99 - rank}" for rank, name in enumerate(sorted(trip.id for trip in case.timetable.trips))}
    other = changed(
        case,
        lambda timetable: replace(timetable, trips=tuple(replace(trip, id=names[trip.id]) for trip in timetable.trips)),
        initial=replace(state, on_board=tuple(group._replace(trip=names[group.trip]) for group in state.on_board)),
        connections=tuple(
            replace(one, from_trip=names[one.from_trip], to_trip=names[one.to_trip])
            for one in case.scenario.connections
        ),
    )
    assert_same_result(other, case)


def loaded_ahead_of_its_vehicle(case):
    """Passengers start on a trip whose vehicle has yet to end the one before. A later state takes them for its load."""
    scenario, timetable = case
    loaded = {group.trip for group in scenario.initial.on_board}
    return any(
        timetable.trips[later].id in loaded and timetable.calls(earlier)[-1].arrival >= scenario.start
        for earlier, later in timetable.vehicle_links()
    )


@given(cases(), st.integers(1, 99), st.sampled_from([0.0, 11.3]))
def test_stopping_and_resuming(case, percent, off_the_grid_s):
    scenario, timetable = case
    ahead = np.unique(np.append(timetable.times.clip(scenario.start, scenario.end), scenario.end))
    stop = max(float(ahead[len(ahead) * percent // 100]) - off_the_grid_s, scenario.start + 1)
    whole, engine = EventEngine(Model.of(*case)).outcome(), EventEngine(Model.of(*case))
    engine.run(until=stop)
    state, gone = engine.state(), engine.ledger.census(stop)
    line_queues = engine.ledger.queues[len(scenario.platforms) :]
    bound_to_a_line = any(queue.waiting.any() or queue.profile.groups for queue in line_queues)
    assert_same_outcome(engine.outcome(), whole)
    assume(not bound_to_a_line and not loaded_ahead_of_its_vehicle(case))

    before = EventEngine(Model.of(replace(scenario, end=stop), timetable)).outcome().totals
    for resumed in both_outcomes(replace(scenario, initial=state), timetable):
        after, wanted = resumed.totals, whole.totals
        assert_close(resumed.flows.alighting, whole.flows.alighting * (timetable.arrival >= stop))
        for name in ("waiting", "boarding", "load", "energy_j"):
            assert_close(getattr(resumed.flows, name), getattr(whole.flows, name) * (timetable.departure >= stop), name)
        for name in ("ride_s", "transfer_s", "walk_s"):
            assert_close(getattr(before, name) + getattr(after, name), getattr(wanted, name), name)
        assert_close(sum(part.wait_s + part.end_wait_s for part in (before, after)), wanted.wait_s + wanted.end_wait_s)
        assert_close(gone.finished.sum() + after.finished, wanted.finished)
        assert_close(gone.unroutable.sum() + after.unroutable, wanted.unroutable)
        assert_close((after.waiting, after.travelling), (wanted.waiting, wanted.travelling))


@given(cases())
def test_saving_and_loading(case):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "saved"
        write_folder(folder, scenario_files(case.scenario) | {"studied.csv": timetable_csv(*case)})
        scenario = read_scenario(folder)
        loaded = Case(scenario, read_timetable(folder / "studied.csv", scenario))
    found, wanted = simulate(*loaded), simulate(*case)
    assert_same_outcome(found.outcome, wanted.outcome)
    assert_close(found.summary.objective, wanted.summary.objective)
    assert found.violations == wanted.violations


@given(cases(), st.sampled_from([3.0, 0.1, 41.7]))
def test_scaling_demand_and_capacity_scales_the_flows(case, factor):
    case = Case(without_crowded_walks(case.scenario), case.timetable)
    scenario, state = case.scenario, case.scenario.initial

    def more(groups):
        return tuple(group._replace(passengers=group.passengers * factor) for group in groups)

    def timetable_of(timetable):
        trips = tuple(replace(trip, capacity=trip.capacity and trip.capacity * factor) for trip in timetable.trips)
        return replace(timetable, trips=trips)

    scaled = changed(
        case,
        timetable_of,
        demand=replace(scenario.demand, rate=scenario.demand.rate * factor),
        initial=State(state.time, more(state.waiting), more(state.on_board), more(state.walking)),
        settings=with_settings(scenario, train={"capacity": scenario.settings.train.capacity * factor}).settings,
    )
    for found, wanted in zip(both_outcomes(*scaled), both_outcomes(*case), strict=True):
        for part, whole in ((found.totals, wanted.totals), (found.flows, wanted.flows)):
            for name in set(part._fields) - {"energy_j", "early_end_s", "crowd_dwell_s"}:
                assert_close(getattr(part, name) / factor, getattr(whole, name), name)
