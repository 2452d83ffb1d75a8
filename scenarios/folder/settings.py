"""Reading and checking scenario.toml."""

import datetime
import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin, get_type_hints

from railtide.scenarios.folder.migration import migrate
from railtide.scenarios.folder.toml_file import Document
from railtide.scenarios.tables import parse_clock
from railtide.sim.clock import clock
from railtide.sim.data.ranges import TIME, Range, shown
from railtide.sim.data.settings import Settings
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean, fold, near_matches

if TYPE_CHECKING:
    from pydantic import TypeAdapter

MOST_PERIODS = 48
METHODS = ("sqp", "fixed-headway", "ga", "nevergrad", "skip-stop", "dispatch", "phase", "service")
GROUPS: dict[str, type] = get_type_hints(Settings)

_KEYS = {
    "": ["format", "name", "method", "notes"],
    "horizon": ["start", "end"],
    **{section: [field.name for field in fields(group)] for section, group in GROUPS.items()},
}
_ORDERED = (
    ("dwell", "min_s", "max_s"),
    ("limits", "min_headway_s", "max_headway_s"),
    ("supply", "voltage_v", "max_voltage_v"),
    ("phases", "min_headway_s", "max_headway_s"),
    ("phases", "small_capacity", "large_capacity"),
)


@dataclass(frozen=True)
class SettingsFile:
    """What scenario.toml says."""

    name: str
    method: str
    notes: tuple[str, ...]
    start: float | None
    end: float | None
    settings: Settings


def read_settings(file: Document) -> SettingsFile:
    migrate(file)
    _check_keys(file)
    name = file.values.get("name", file.default_name)
    if not isinstance(name, str):
        raise file.error(("name",), 'name is not text. Put it in quotes, as in name = "Green Line".')
    notes = file.values.get("notes", [])
    notes = [notes] if isinstance(notes, str) else notes
    if not isinstance(notes, list | tuple) or not all(isinstance(note, str) for note in notes):
        raise file.error(("notes",), 'notes is not a list of sentences. Write notes = ["First.", "Second."].')
    method = fold(str(file.values.get("method", METHODS[0])))
    if method not in METHODS:
        hint = did_you_mean(method, METHODS)
        raise file.error(("method",), f'no method is called "{method}".{hint} Choose from {", ".join(METHODS)}.')
    settings = Settings(**{section: _group(file, section) for section in GROUPS})
    _check_order(file, settings)
    return SettingsFile(name, method, tuple(notes), _instant(file, "start"), _instant(file, "end"), settings)


def allowed(kind: object, within: Range | None) -> str:
    """Return in words what a setting of this type and range may be."""
    if get_origin(kind) is Literal:
        *others, last = map(json.dumps, get_args(kind))
        return f"{', '.join(others)} or {last}"
    if kind is str:
        return "text in quotes"
    return "true or false" if kind is bool else str(within or 'a list such as ["A", "B"]')


def _check_keys(file: Document) -> None:
    sections = [section for section in _KEYS if section]
    for key, value in file.values.items():
        if key in sections and isinstance(value, dict):
            for inner in value:
                if inner not in _KEYS[key]:
                    raise _unknown_setting(file, key, inner)
        elif key in sections:
            raise file.error((key,), f"{key} is a section. Write [{key}] on a line of its own, and its settings below.")
        elif key not in _KEYS[""] and isinstance(value, dict):
            hint = did_you_mean(key, sections)
            raise file.error((key,), f"there is no section [{key}].{hint} Choose from {', '.join(sections)}.")
        elif key not in _KEYS[""]:
            raise _unknown_setting(file, "", key)


def _unknown_setting(file: Document, section: str, key: str) -> InputError:
    def places(name: str) -> str:
        return " or ".join(f"under [{home}]" if home else "at the top" for home in _KEYS if name in _KEYS[home])

    everywhere: Iterable[str] = (name for names in _KEYS.values() for name in names)
    if places(key):
        advice = f" Move it: it belongs {places(key)}."
    elif not (advice := did_you_mean(key, _KEYS[section])):
        advice = "".join(f' Did you mean "{name}", {places(name)}?' for name in near_matches(key, everywhere, 1))
        advice += f" The settings here are {', '.join(_KEYS[section])}."
    where = f"in [{section}]" if section else "at the top of the file"
    return file.error((section, key) if section else (key,), f'there is no setting "{key}" {where}.{advice}')


@cache
def _adapter(kind: Any) -> "TypeAdapter[Any]":
    from pydantic import ConfigDict, TypeAdapter

    return TypeAdapter(kind, config=ConfigDict(coerce_numbers_to_str=True))


def _group(file: Document, section: str) -> Any:
    group = GROUPS[section]
    stated = file.values.get(section, {})
    kinds = get_type_hints(group)
    values: dict[str, object] = {}
    for field in (field for field in fields(group) if field.name in stated):
        value = stated[field.name]
        within = field.metadata["range"]
        if (section, field.name) == ("operable", "periods"):
            values[field.name] = _periods(file, value)
        elif (checked := _typed(value, kinds[field.name], within)) is not None:
            values[field.name] = checked
        else:
            problem = f"{section}.{field.name} is {shown(value)}. Write {allowed(kinds[field.name], within)}."
            raise file.error((section, field.name), problem)
    return group(**values)


def _typed(value: object, kind: Any, within: Range | None) -> object:
    """Return a stated value as its setting's type, or None if it is not allowed."""
    from pydantic import ValidationError

    if (isinstance(value, bool) and kind is not bool) or (within and value not in within):
        return None
    try:
        return _adapter(kind).validate_python(fold(value) if isinstance(value, str) and kind is not str else value)
    except ValidationError:
        return None


def _periods(file: Document, stated: object) -> tuple[str, ...]:
    """Return rising clock times, each as H:MM or H:MM:SS."""

    def refuse(problem: str) -> InputError:
        remedy = 'Write rising clock times in quotes, such as ["7:30", "10:00", "24:30"].'
        return file.error(("operable", "periods"), f"operable.periods {problem}. {remedy}")

    if not isinstance(stated, list | tuple):
        raise refuse(f"is {shown(stated)}")
    if len(stated) > MOST_PERIODS:
        raise refuse(f"lists {len(stated)} times, and at most {MOST_PERIODS} are allowed")
    times: list[float] = []
    for value in stated:
        seconds = parse_clock(str(value).strip())
        if seconds is None or seconds not in TIME:
            raise refuse(f"lists {shown(value)}, which is no clock time within 31 days")
        if times and seconds <= times[-1]:
            raise refuse(f"lists {value} after {clock(times[-1])}")
        times.append(seconds)
    return tuple(clock(seconds).removesuffix(":00") for seconds in times)


def _check_order(file: Document, settings: Settings) -> None:
    for section, lower, upper in _ORDERED:
        least, most = (getattr(getattr(settings, section), name) for name in (lower, upper))
        if least is not None and most is not None and least > most:
            raise file.error(
                (section, lower if lower in file.values[section] else upper),
                f"{section}.{lower} ({least:g}) is above {section}.{upper} ({most:g}). Change one of them.",
            )


def _instant(file: Document, key: str) -> float | None:
    value = file.values.get("horizon", {}).get(key)
    if value is None:
        return None
    seconds = parse_clock(str(value)) if isinstance(value, str | datetime.time | datetime.timedelta) else value
    if seconds is None or isinstance(seconds, bool) or seconds not in TIME:
        raise file.error(
            ("horizon", key),
            f'horizon.{key} is "{value}". Write a clock time in quotes, such as "5:30:00", or seconds without quotes, '
            "within 31 days.",
        )
    return float(seconds)
