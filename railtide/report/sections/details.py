"""What only one method has to say, as tables, whatever its shape."""

from collections.abc import Mapping, Sequence
from typing import Any

from railtide.report.markup import Html, joined, table, tag

_OPEN_ROWS = 30


def details_html(details: Mapping[str, Any]) -> Html:
    """Plain values share one table. A list of records or of lists, and a nested mapping, each get their own."""
    plain = [(_title(key), _cell(value)) for key, value in details.items() if _is_plain(value)]
    nested = (_nested(_title(key), value) for key, value in details.items() if not _is_plain(value))
    return joined(table((), plain, words=(0, 1), kind="terms") if plain else "", *nested)


def _nested(title: str, value: Mapping[str, Any] | Sequence[Any]) -> Html:
    if isinstance(value, Mapping):
        return joined(tag("h3", title), tag("div", details_html(value), class_="nested"))
    if all(isinstance(record, Mapping) for record in value):
        keys = list(dict.fromkeys(key for record in value for key in record))
        header = list(map(_title, keys))
        rows = [[record.get(key) for key in keys] or [None] for record in value]
    else:
        header = []
        rows = [list(row) if isinstance(row, list | tuple) and row else [row] for row in value]
    words = [column for column, cell in enumerate(rows[0]) if not isinstance(cell, int | float)]
    listed = table(header, ([_cell(cell) for cell in row] for row in rows), words)
    if len(rows) > _OPEN_ROWS:
        listed = tag("details", tag("summary", f"{len(rows):,} rows"), listed)
    return joined(tag("h3", title), listed)


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return not any(isinstance(item, list | tuple | Mapping) for item in value)
    return not (isinstance(value, Mapping) and value)


def _title(key: str) -> str:
    """A key such as `headway_s` in words. Any other key may be somebody's name, and stays as it is."""
    key = str(key)
    if not (key.isidentifier() and key.isascii() and key.islower()):
        return key
    return (key.removesuffix("_s") + " (s)" if key.endswith("_s") else key).replace("_", " ").capitalize()


def _cell(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_cell(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return "" if value is None else str(value)
