"""A scenario from its settings and tables, wherever they come from."""

import math
from dataclasses import replace

from railtide.scenarios.folder import schema
from railtide.scenarios.folder.horizon import refuse_bare_horizon, span_of, with_horizon
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.input.sources import ScenarioTables
from railtide.scenarios.folder.migration import imply
from railtide.scenarios.folder.network.links import read_segments, read_transfers, straight_segments
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.network.platforms import read_stations, with_lines, with_platforms
from railtide.scenarios.folder.network.supply import read_substations, read_tariff
from railtide.scenarios.folder.network.track import with_track
from railtide.scenarios.folder.passengers.crowds import read_crowds, with_crowds
from railtide.scenarios.folder.passengers.demand import read_demand
from railtide.scenarios.folder.passengers.initial import read_on_board, read_waiting, read_walking
from railtide.scenarios.folder.passengers.splits import parse_splits
from railtide.scenarios.folder.settings import SettingsFile, read_settings
from railtide.scenarios.folder.toml_file import Document
from railtide.scenarios.folder.trips.calls import CallRows
from railtide.scenarios.folder.trips.closures import read_closures
from railtide.scenarios.folder.trips.connections import read_connections
from railtide.scenarios.folder.trips.disturbances import read_disturbances
from railtide.scenarios.folder.trips.timetable import parse_timetable
from railtide.scenarios.tables import Names, collector_paused
from railtide.sim.data.demand import State
from railtide.sim.data.horizon import widened_for
from railtide.sim.data.ranges import DAY_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.service.findings import Finding
from railtide.sim.service.vehicles import chain_vehicles
from railtide.sim.spelling import did_you_mean


@collector_paused()
def assemble(file: Document, tables: ScenarioTables, replan: bool = False) -> Scenario:
    """Check the settings and tables, and return their scenario.

    With `replan` there may be both a timetable and a service plan: the plan takes its runs and dwells, and its place.
    """
    if schema.SERVICE in tables and schema.TIMETABLE not in tables:
        imply(file, {"operable": {"enabled": True}, "objective": {"goal": "energy"}})
    elif schema.SERVICE in tables and not replan:
        raise InputError(
            f"{tables.name(schema.SERVICE)} stands in for the timetable, which is there too. Keep only one of them."
        )
    stated = read_settings(file)
    try:
        places, scenario = _with_trips(file, stated, tables)
        scenario = with_horizon(scenario, file, stated, tables.optional(schema.SERVICE))
        scenario = widened_for(scenario, scenario.timetable)
        scenario = _with_trip_tables(scenario, file, tables, places)
        scenario = _as_on_the_day(scenario, tables, places)
    except InputError as error:
        raise tables.explained(error) from None
    return replace(scenario, warnings=(*tables.warnings, *places.warnings, *scenario.warnings))


def planned_timetable(plan: CheckedTable, scenario: Scenario) -> Timetable:
    """Return the trips of a service plan, or raise InputError with its findings."""
    from railtide.scenarios.folder.trips.service import refuse_findings

    timetable, findings = plan_with_findings(plan, scenario)
    refuse_findings(plan, findings)
    return timetable


def plan_with_findings(plan: CheckedTable, scenario: Scenario) -> tuple[Timetable, list[Finding]]:
    from railtide.scenarios.folder.trips.service import checked_plan  # It loads the compiled engine.

    if scenario.timetable.trips:
        plan.refuse_bare_clocks(span_of(scenario.timetable))
    elif len(scenario.demand.start):
        plan.refuse_bare_clocks((scenario.demand.start.min(), scenario.demand.end.max()))
    start, end = plan.interval()
    if len(plan) and (end - start < plan.numbers("headway_s")).all() and end.max() <= 48:
        plan.refuse_bare_clocks((0, DAY_S))
    return checked_plan(plan, scenario)


def _with_trips(file: Document, stated: SettingsFile, tables: ScenarioTables) -> tuple[Places, Scenario]:
    """Return the network, the demand and the timetable, with the horizon open where it is not stated."""
    places = read_stations(tables.required(schema.STATIONS))
    tables.expected = places.spellings
    plan = tables.optional(schema.SERVICE)
    calls = None
    if plan is None or schema.TIMETABLE in tables:
        calls = CallRows(tables.required(schema.TIMETABLE, "Every scenario needs it, or a service plan in its place"))
    else:
        tables.required(schema.LINES, "A service plan needs it")
    places = with_platforms(places, tables.optional(schema.PLATFORMS), stated.settings.dwell)
    places = with_lines(places, tables.optional(schema.LINES), calls)
    track = tables.optional(schema.SEGMENTS)
    if track is None:
        segments = straight_segments(places, tables.name(schema.SEGMENTS))
    else:
        segments = read_segments(track, places, stated.settings.train)
    if sections := tables.optional(schema.TRACK):
        segments = with_track(segments, sections, places, stated.settings.train)
    timetable = parse_timetable(calls, places, segments)[0] if calls else Timetable.from_calls([])
    transfers = tables.optional(schema.TRANSFERS)
    splits = tables.optional(schema.SPLITS)
    if calls:
        _refuse_bare_clocks(file, tables, timetable)
    scenario = Scenario(
        name=stated.name,
        stations=places.stations,
        platforms=places.platforms,
        lines=places.lines,
        segments=segments,
        timetable=timetable,
        demand=read_demand(tables.required(schema.DEMAND), places, tables.optional(schema.ALIGHTING)),
        initial=State(-math.inf if stated.start is None else stated.start),
        end=math.inf if stated.end is None else stated.end,
        transfers=read_transfers(transfers, places) if transfers else (),
        splits=parse_splits(splits, places) if splits else (),
        settings=stated.settings,
        method=stated.method,
        notes=stated.notes,
        disturbances=read_disturbances(lost, places) if (lost := tables.optional(schema.DISTURBANCES)) else (),
    )
    if published := tables.optional(schema.PUBLISHED):
        scenario = replace(scenario, published=parse_timetable(CallRows(published), places, segments)[0])
    if plan is not None:
        timetable = planned_timetable(plan, scenario)
        _refuse_bare_clocks(file, tables, timetable)
    elif calls and "vehicle" not in calls.rows:
        timetable = chain_vehicles(scenario, timetable)
    return places, replace(scenario, timetable=timetable)


def _refuse_bare_clocks(file: Document, tables: ScenarioTables, timetable: Timetable) -> None:
    refuse_bare_horizon(file, span_of(timetable))
    for table in (schema.DEMAND, schema.SPLITS, schema.DISTURBANCES, schema.WALKING, schema.CLOSURES, schema.CROWDS):
        if rows := tables.optional(table):
            rows.refuse_bare_clocks(span_of(timetable))


def _with_trip_tables(scenario: Scenario, file: Document, tables: ScenarioTables, places: Places) -> Scenario:
    """Add what refers to trips or to the horizon."""
    timetable = scenario.timetable
    settings = scenario.settings
    waiting, on_board, walking, connections = map(
        tables.optional, (schema.WAITING, schema.ON_BOARD, schema.WALKING, schema.CONNECTIONS)
    )
    initial = State(
        scenario.start,
        read_waiting(waiting, places) if waiting else (),
        read_on_board(on_board, places, timetable, settings.train.capacity, scenario.start) if on_board else (),
        read_walking(walking, places) if walking else (),
    )
    substations, tariff = map(tables.optional, (schema.SUBSTATIONS, schema.TARIFF))
    trips = Names([trip.id for trip in timetable.trips if settings.skipping.trips])
    skipping = replace(
        settings.skipping,
        stations=tuple(
            _spelt(file, name, "stations", places.station_names, "stations.csv") for name in settings.skipping.stations
        ),
        trips=tuple(_spelt(file, name, "trips", trips, "timetable.csv") for name in settings.skipping.trips),
    )
    return replace(
        scenario,
        initial=initial,
        substations=read_substations(substations, places, scenario.segments, settings) if substations else (),
        tariff=read_tariff(tariff, span_of(timetable), settings) if tariff else (),
        settings=replace(settings, skipping=skipping),
        connections=read_connections(connections, places, timetable) if connections else (),
    )


def _as_on_the_day(scenario: Scenario, tables: ScenarioTables, places: Places) -> Scenario:
    """Add the crowds, and then cut the trips at the closures, so that the buses have room for the crowds too."""
    if crowds := tables.optional(schema.CROWDS):
        scenario = with_crowds(scenario, read_crowds(crowds, places, scenario.demand))
    if closures := tables.optional(schema.CLOSURES):
        from railtide.sim.service.closures.day import with_closures  # It loads the engines.

        scenario = with_closures(replace(scenario, closures=read_closures(closures, places, scenario)))
    return scenario


def _spelt(file: Document, name: str, key: str, names: Names, table: str) -> str:
    """Return a station or trip of [skipping] as its table spells it."""
    found = names.find(name)
    if name in names.spellings or len(found) == 1:
        return name if name in names.spellings else names.ids[found[0]]
    hint = did_you_mean(name, names.spellings)
    raise file.error(
        ("skipping", key), f'skipping.{key} lists "{name}", which is unknown.{hint} Spell it as {table} does.'
    )
