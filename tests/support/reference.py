"""The generated tables of docs/reference. Run this file to write them again from the source."""

import re
from dataclasses import fields
from pathlib import Path
from typing import get_type_hints

from railtide.scenarios.folder.schema import PUBLISHED, SCHEMAS
from railtide.scenarios.folder.settings import GROUPS, allowed
from railtide.scenarios.folder.settings_text import toml_value
from railtide.sim.data.ranges import OPTIONS
from railtide.sim.rules.table import RULES

REFERENCE = Path(__file__).resolve().parents[2] / "docs" / "reference"

_UNITS = {
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_kg_m": "kg/m",
    "_per_s": "per s",
    "_kg": "kg",
    "_s": "s",
    "_m": "m",
    "_j": "J",
    "capacity": "passengers",
}
_OPTION_NOTES = {"--max-shift": "{} (minutes)", "--rolling": "{}, for the window and the step"}


def _cell(text):
    return text.replace("|", "\\|")


def _table(header, rows):
    return "".join(f"| {' | '.join(map(_cell, row))} |\n" for row in [header, ["---"] * len(header), *rows])


def _values(words, unit=""):
    """Shorten a range for a cell: with the unit s, `a number from 0 to 60, or inf` becomes `0 to 60 s, or inf`."""
    bounds, comma, infinite = re.sub(r"^a (number (from )?)?", "", words).partition(", or inf")
    return (bounds if unit in ("", "fraction") else f"{bounds} {unit}") + comma + infinite


def _columns(schema):
    def values(field):
        return _values(str(field.range), field.unit) if field.kind == "number" else field.kind

    rows = [[f"`{f.name}`", f.meaning, values(f), f.default or "**required**"] for f in schema.fields]
    return _table(["Column", "Meaning", "Values", "Default"], rows)


def _settings(section, group):
    def values(field):
        if field.name == "periods":
            return "list of rising clock times"
        unit = next((unit for ending, unit in _UNITS.items() if field.name.endswith(ending)), "")
        return _values(allowed(get_type_hints(group)[field.name], field.metadata["range"]), unit)

    def default(field):
        return "unset" if field.default is None else f"`{toml_value(field.default)}`"

    rows = [[f"`{field.name}`", field.metadata["meaning"], values(field), default(field)] for field in fields(group)]
    return f"## [{section}]\n\n" + _table(["Setting", "Meaning", "Values", "Default"], rows)


def _options():
    flags = {}
    for flag, within in OPTIONS.items():
        words = _OPTION_NOTES.get(flag, "{}").format(_values(str(within)))
        flags.setdefault(
            "whole number from 1 to 64, or to the machine's cores" if flag == "--workers" else words, []
        ).append(f"`{flag}`")
    return _table(["Option", "Values"], [[", ".join(names), words] for words, names in flags.items()])


def _rules(operable):
    rows = [[f"`{kind}`", rule.statement] for kind, rule in RULES.items() if rule.operable == operable]
    return _table(["Kind", "What must hold"], rows)


def _parts():
    """For each page, the text that belongs under each of its marks."""
    return {
        "tables.md": {schema.file: _columns(schema) for schema in SCHEMAS if schema is not PUBLISHED},
        "settings.md": {"settings": "\n".join(_settings(*group) for group in GROUPS.items())},
        "rules.md": {"limits": _rules(operable=False), "rules": _rules(operable=True)},
        "cli.md": {"options": _options()},
    }


def regenerated():
    """Each page's text, with what lies between each `<!-- NAME -->` and the next `<!-- end -->` filled in."""
    pages = {}
    for file, parts in _parts().items():
        page = (REFERENCE / file).read_text(encoding="utf-8")
        for name, text in parts.items():
            found = re.search(rf"<!-- {re.escape(name)} -->\n(.*?)<!-- end -->", page, re.DOTALL)
            if not found:
                raise LookupError(f"{file} has no place for {name}. Add <!-- {name} --> and <!-- end --> lines.")
            page = f"{page[: found.start(1)]}\n{text}\n{page[found.end(1) :]}"
        pages[REFERENCE / file] = page
    return pages


if __name__ == "__main__":
    for path, text in regenerated().items():
        path.write_text(text, encoding="utf-8")
