"""A scenario from a Python program's settings and tables, and a copy of one with some of them changed."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from railtide.scenarios.folder import schema
from railtide.scenarios.folder.assembly import assemble
from railtide.scenarios.folder.horizon import default_horizon
from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.folder.input.sources import ScenarioTables
from railtide.scenarios.folder.migration import FORMAT
from railtide.scenarios.folder.settings_text import scenario_toml
from railtide.scenarios.folder.toml_file import Document
from railtide.scenarios.folder.writing import own_timetable_columns, scenario_tables
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

Key = tuple[str, ...]

_NETWORK = (schema.STATIONS, schema.PLATFORMS, schema.LINES)


def built(settings: Mapping[str, Any], tables: Mapping[str, TableLike | None]) -> Scenario:
    """Return the scenario of a folder with these settings and these tables, by name."""
    return assemble(_document({"format": FORMAT}, settings), ScenarioTables(_present(_by_schema(tables))))


def varied(
    scenario: Scenario, settings: Mapping[str, Any], tables: Mapping[str, TableLike | Timetable | None]
) -> Scenario:
    """Return what saving `scenario`, editing its folder and loading that would. None removes a setting or a table.

    A horizon that covered the timetable and the demand grows to cover the new ones.
    """
    given = _by_schema(tables)
    if scenario.resumed_from is not None and given.keys() & _NETWORK:
        raise InputError(
            "The network of a resumed scenario cannot be changed. Vary the first scenario, and resume that."
        )
    if given.get(schema.TIMETABLE) is not None:
        scenario = replace(scenario, closure_day=None)  # The other timetable may have the day's buses in it.
    if isinstance(timetable := given.get(schema.TIMETABLE), Timetable):
        given[schema.TIMETABLE] = own_timetable_columns(scenario, timetable)
    # The promises between trips end with the trips.
    ended = {schema.CONNECTIONS: None} if given.get(schema.SERVICE) is not None else {}
    values = tomllib.loads(scenario_toml(scenario))
    keys = [key for key, _ in _flat(settings)]
    first, last = default_horizon(scenario)
    covers = {"start": scenario.start <= first, "end": scenario.end >= last}
    timed = given.keys() & {schema.TIMETABLE, schema.SERVICE, schema.DEMAND}
    growing = [side for side in covers if covers[side] and timed and ("horizon", side) not in keys]
    values["horizon"] = {side: time for side, time in values["horizon"].items() if side not in growing}
    sources = _present({**scenario_tables(scenario), **ended, **given})
    copy = assemble(_document(values, settings), ScenarioTables(sources), replan=given.get(schema.TIMETABLE) is None)
    source = scenario.timetable if timetable is None and schema.SERVICE not in given else timetable
    if isinstance(source, Timetable) and source.plan and not copy.closures and not given.keys() & _NETWORK:
        copy = replace(copy, timetable=copy.timetable.made_from(source.plan))
    start = min(copy.start, scenario.start) if "start" in growing else copy.start
    changes = [*tables, *(".".join(key) for key in keys if len(key) > 1)]
    note = [f"Changed in this copy of {scenario.name}: {', '.join(changes)}."] if changes else []
    return replace(
        copy,
        initial=replace(copy.initial, time=start),
        end=max(copy.end, scenario.end) if "end" in growing else copy.end,
        notes=(*copy.notes, *note),
        source=scenario.source,
        resumed_from=scenario.resumed_from,
        warnings=tuple(dict.fromkeys([*scenario.warnings, *copy.warnings])),
    )


def _by_schema(tables: Mapping[str, Any]) -> dict[schema.Schema, Any]:
    known = {table.name: table for table in schema.SCHEMAS}
    for name in tables.keys() - known.keys():
        raise InputError(
            f'No table is called "{name}".{did_you_mean(name, known)} Choose from {", ".join(known)}, '
            'and give a setting as in settings={"train.capacity": 800}.'
        )
    return {known[name]: table for name, table in tables.items()}


def _present(tables: Mapping[schema.Schema, Any]) -> dict[schema.Schema, TableLike]:
    return {table: source for table, source in tables.items() if source is not None}


def _document(values: dict[str, Any], settings: Mapping[str, Any]) -> Document:
    """Return `values` with the `settings` put in."""
    for (*sections, name), value in _flat(settings):
        home = values
        for section in sections:
            home[section] = home[section] if isinstance(home.get(section), dict) else {}
            home = home[section]
        home[name] = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        if value is None:
            del home[name]
    return Document(values)


def _flat(settings: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Yield each setting with its section, from nested dictionaries or from keys such as "train.capacity"."""
    if not isinstance(settings, Mapping):
        raise InputError('settings is no dictionary. Give it as in settings={"train.capacity": 800}.')
    for name, value in settings.items():
        key = (*above, *str(name).split("."))
        yield from _flat(value, key) if isinstance(value, Mapping) else [(key, value)]
