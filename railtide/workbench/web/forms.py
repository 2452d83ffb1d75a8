"""A scenario's settings and tables, as the page's forms show them."""

from collections import Counter
from dataclasses import fields
from typing import Any

import railtide
from railtide.workbench.work.draft import Draft

_SECTIONS_OF_THE_PAPERS = ("skipping", "phases")
"""These steer methods that the page does not offer."""
_STATION_COLUMNS = ("station", "from", "to", "origin", "destination")


def settings(scenario: railtide.Scenario, opened: railtide.Scenario) -> list[dict[str, Any]]:
    """Each setting with its meaning, its value, and the value that the scenario was opened with."""
    return [
        {
            "section": section.name,
            "name": field.name,
            "meaning": field.metadata["meaning"],
            "value": _shown(getattr(getattr(scenario.settings, section.name), field.name)),
            "opened": _shown(getattr(getattr(opened.settings, section.name), field.name)),
        }
        for section in fields(scenario.settings)
        if section.name not in _SECTIONS_OF_THE_PAPERS
        for field in fields(getattr(scenario.settings, section.name))
    ]


def _shown(value: object) -> object:
    return value if isinstance(value, bool | tuple) else _cell(value)


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:.15g}"
    return "" if value is None else str(value)


def plan(draft: Draft) -> dict[str, Any]:
    """The plan as it was typed, or else the one that comes nearest to the trips."""
    nearest = table(draft.ordinary.variant, "service")
    return nearest if draft.plan is None else nearest | {"rows": draft.plan}


def table(scenario: railtide.Scenario, name: str) -> dict[str, Any]:
    """Stations go by name wherever that is unmistakable, except in the table that gives them their ids."""
    read = railtide.read_table(scenario, name)
    uses = Counter(text.casefold() for station in scenario.stations for text in {station.id, station.label})
    labels = {station.id: station.label for station in scenario.stations if uses[station.label.casefold()] == 1}
    rows = [{title: _cell(value) for title, value in row.items()} for row in read.rows]
    for row in rows if name != "stations" else ():
        row |= {title: labels.get(row[title], row[title]) for title in _STATION_COLUMNS if title in row}
    columns = [
        {
            "name": column.name,
            "meaning": column.meaning,
            "default": column.default,
            "namesStation": column.name in _STATION_COLUMNS,
            "kind": column.kind,
        }
        for column in read.columns
    ]
    return {"columns": columns, "rows": rows}
