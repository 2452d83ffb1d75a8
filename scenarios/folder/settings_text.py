"""Writing scenario.toml, with each setting's meaning beside it."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from railtide.scenarios.folder.migration import FORMAT
from railtide.scenarios.folder.settings import GROUPS, METHODS
from railtide.scenarios.tables import parse_clock
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario


def exact_time(seconds: float) -> str | float:
    """Return clock text where that reads back exactly, and else the seconds."""
    text = clock(seconds)
    return text if parse_clock(text) == seconds else seconds


def toml_value(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(value).removesuffix(".0")


def scenario_toml(scenario: Scenario) -> str:
    lines = [
        f"format = {FORMAT}",
        f"name = {toml_value(scenario.name)}",
        f"# How to optimize, unless --method says otherwise: {', '.join(METHODS)}",
        f"method = {toml_value(scenario.method)}",
        "# Where the data came from and what was assumed. Reports show these",
        "notes = [",
        *(f"    {toml_value(note)}," for note in scenario.notes),
        "]",
        "",
        "[horizon]",
        "# The time that is simulated, as clock times in quotes or as seconds",
        f"start = {toml_value(exact_time(scenario.start))}",
        f"end = {toml_value(exact_time(scenario.end))}",
    ]
    for section in GROUPS:
        lines += ["", f"[{section}]", *_section(scenario, section)]
    return "\n".join(lines) + "\n"


def _section(scenario: Scenario, section: str) -> Iterator[str]:
    group = getattr(scenario.settings, section)
    for field in fields(group):
        yield from textwrap.wrap(field.metadata["meaning"], 118, initial_indent="# ", subsequent_indent="# ")
        value = getattr(group, field.name)
        yield f"# {field.name} =" if value is None else f"{field.name} = {toml_value(value)}"
