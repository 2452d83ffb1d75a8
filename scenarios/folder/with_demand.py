"""The files of a scenario folder with another demand. What the demand does not touch is copied byte for byte."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import tomlkit

from railtide.scenarios.folder import scenario_files
from railtide.scenarios.folder.input.rows import table_files
from railtide.scenarios.output import MANIFEST
from railtide.scenarios.tables import decode, header_key, read_bytes
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

_SETTINGS = "scenario.toml"
_NOMINAL = ("nominal_energy_j", "nominal_travel_time_s", "nominal_end_wait_s")


def copied_files(path: Path, scenario: Scenario, out: Path) -> dict[str, str | bytes]:
    """`path` is the folder that `scenario` was read from, or its settings file."""
    folder = path if path.is_dir() else path.parent
    settings = path if path.is_file() else max(file for file in folder.iterdir() if file.name.lower() == _SETTINGS)
    tables = ["demand", *["crowds"] * bool(scenario.crowds)]
    replaced = {settings, *(file for file in table_files(folder) if header_key(file.stem) in tables)}
    files: dict[str, str | bytes] = {
        file.relative_to(folder).as_posix(): read_bytes(file) for file in _files(folder, out) if file not in replaced
    }
    written = scenario_files(scenario)
    files |= {f"{name}.csv": written[f"{name}.csv"] for name in tables}
    return files | {_SETTINGS: _settings(settings, written[_SETTINGS])}


def _files(folder: Path, out: Path) -> Iterator[Path]:
    """All files but hidden ones, and those of results and other scenarios that are kept inside the folder."""

    def fail(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. Check its permissions, or move it away.")

    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [
            name
            for name in sorted(folders)
            if not (name.startswith(".") or Path(parent, name, MANIFEST).exists())
            and Path(parent, name).resolve() != out.resolve()
        ]
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        yield from (path for path in paths if path.is_file())


def _settings(path: Path, fresh_text: str) -> str:
    """The planner's file, comments included, with the notes, the horizon and the nominal values of `fresh_text`."""
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path))).rstrip("\x1a").replace("\xa0", " ")
    document = tomlkit.parse(text)
    fresh = tomlkit.parse(fresh_text).unwrap()
    notes = tomlkit.array()
    notes.extend(fresh["notes"])
    document["notes"] = notes.multiline(True)
    document.setdefault("horizon", tomlkit.table()).update(fresh["horizon"])
    objective = document.get("objective", {})
    objective.update({name: fresh["objective"][name] for name in _NOMINAL if name in objective})
    return tomlkit.dumps(document)
