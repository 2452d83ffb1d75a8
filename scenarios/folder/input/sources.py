"""Where a scenario's tables come from: a folder, or a Python program."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.folder.input.rows import CheckedTable, table_files, visible_files
from railtide.scenarios.folder.input.units import title_aliases
from railtide.scenarios.folder.schema import SCHEMAS, Schema
from railtide.scenarios.tables import find_header, header_key, read_grid
from railtide.sim.errors import InputError

_KEYS = {header_key(schema.name) for schema in SCHEMAS}


class ScenarioTables:
    """A scenario's tables by schema. Each is read once, when it is first asked for."""

    def __init__(self, sources: Mapping[Schema, TableLike]) -> None:
        self.expected: Sequence[str] = ()
        """Names that help to tell a legacy code page."""
        self._sources = sources
        self._read: dict[Schema, CheckedTable] = {}

    def __contains__(self, schema: Schema) -> bool:
        return schema in self._sources

    def name(self, schema: Schema) -> str:
        """Return what messages call a table that is missing."""
        return f"The table {schema.name}"

    def optional(self, schema: Schema) -> CheckedTable | None:
        if schema in self and schema not in self._read:
            self._read[schema] = CheckedTable(self._sources[schema], schema, self.expected)
        return self._read.get(schema)

    def required(self, schema: Schema, why: str = "Every scenario needs it") -> CheckedTable:
        rows = self.optional(schema)
        if rows is None:
            raise InputError(
                f"{self.name(schema)} is missing. {why}, with at least the columns {', '.join(schema.required)}."
            )
        return rows

    @property
    def warnings(self) -> list[str]:
        return [warning for rows in self._read.values() for warning in rows.warnings]

    def explained(self, error: InputError) -> InputError:
        """Return the error with the warnings about its table, which may be its cause."""
        tables = [rows for rows in self._read.values() if str(error).startswith((f"{rows.name},", f"{rows.name}:"))]
        return InputError("\n".join([str(error), *(warning for rows in tables for warning in rows.warnings)]))


class FolderTables(ScenarioTables):
    """Finds a scenario's tables, whatever the case of their names, saved as text or as workbooks.

    The tables `unreserved` are newer than the folder's format, so a file of that name may be the user's own.
    """

    def __init__(self, path: Path, unreserved: Collection[Schema] = ()) -> None:
        self.path = path
        files = table_files(path)
        found = {schema: _file(path, files, schema, schema in unreserved) for schema in SCHEMAS}
        self._files = {schema: file for schema, file in found.items() if file is not None}
        super().__init__(self._files)

    def name(self, schema: Schema) -> str:
        return str(self._files.get(schema, self.path / schema.file))

    @property
    def warnings(self) -> list[str]:
        tables = table_files(self.path)
        unread = [
            file.name
            for file in visible_files(self.path)
            if file not in self._files.values()
            and (file in tables or (header_key(file.name.split(".")[0]) in _KEYS and file.is_file()))
        ]
        if not unread:
            return super().warnings
        return [
            f"{self.path}: {', '.join(unread)} {'is' if len(unread) == 1 else 'are'} not read. A table is CSV or a "
            f"workbook, called {', '.join(schema.name for schema in SCHEMAS[:-1])} or {SCHEMAS[-1].name}.",
            *super().warnings,
        ]


def _file(folder: Path, files: list[Path], schema: Schema, unreserved: bool) -> Path | None:
    found = [file for file in files if header_key(file.stem) == header_key(schema.name)]
    if unreserved:
        found = [file for file in found if _has_columns(file, schema)]
    if len(found) > 1:
        raise InputError(f"{folder} holds both {found[0].name} and {found[1].name}. Move one of them away.")
    if found or unreserved:
        return next(iter(found), None)
    strays = {file.stem.lower(): file for file in files if header_key(file.stem) not in _KEYS}
    for stem in difflib.get_close_matches(schema.name, strays, 1, cutoff=0.87):
        if difflib.get_close_matches(stem, [other.name for other in SCHEMAS], 1) == [schema.name]:
            raise InputError(f"{strays[stem]} is not a scenario's table. Rename it {schema.file}, or move it away.")
    return None


def _has_columns(file: Path, schema: Schema) -> bool:
    try:
        return find_header(read_grid(file), schema.required, title_aliases(schema)) is not None
    except InputError:
        return False
