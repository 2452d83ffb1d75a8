"""Reading and checking scenario.toml."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import TYPE_CHECKING, Any, get_type_hints

from railtide.scenarios.folder.schema import MAX_TIME_S
from railtide.scenarios.folder.toml_file import TomlFile
from railtide.scenarios.tables import parse_clock
from railtide.sim.errors import InputError
from railtide.sim.settings import Settings
from railtide.sim.spelling import did_you_mean, fold, near_matches

if TYPE_CHECKING:
    from pydantic import BaseModel

FORMAT = 1
METHODS = ("sqp", "fixed-headway", "ga", "nevergrad", "skip-stop", "dispatch", "phase")
GROUPS: dict[str, type] = get_type_hints(Settings)

_KEYS = {
    "": ["format", "name", "method", "notes"],
    "horizon": ["start", "end"],
    **{section: [field.name for field in fields(group)] for section, group in GROUPS.items()},
}
_ORDERED = (
    ("dwell", "min_s", "max_s"),
    ("limits", "min_headway_s", "max_headway_s"),
    ("phases", "min_headway_s", "max_headway_s"),
    ("phases", "small_capacity", "large_capacity"),
)


@dataclass(frozen=True)
class Stated:
    """What scenario.toml says."""

    name: str
    method: str
    notes: tuple[str, ...]
    start: float | None
    end: float | None
    settings: Settings


def read_settings(file: TomlFile) -> Stated:
    _check_format(file)
    _check_keys(file)
    name = file.values.get("name", file.path.resolve().parent.name)
    if not isinstance(name, str):
        raise file.error(("name",), 'name is not text. Put it in quotes, as in name = "Green Line".')
    notes = file.values.get("notes", [])
    notes = [notes] if isinstance(notes, str) else notes
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise file.error(("notes",), 'notes is not a list of sentences. Write notes = ["First.", "Second."].')
    method = fold(str(file.values.get("method", METHODS[0])))
    if method not in METHODS:
        hint = did_you_mean(method, METHODS)
        raise file.error(("method",), f'no method is called "{method}".{hint} Choose from {", ".join(METHODS)}.')
    settings = Settings(**{section: _group(file, section) for section in GROUPS})
    _check_order(file, settings)
    return Stated(name, method, tuple(notes), _instant(file, "start"), _instant(file, "end"), settings)


def allowed(kind: object, bounds: Mapping[str, Any]) -> str:
    """Return in words what a setting of this type and metadata may be."""
    if kind is bool:
        return "true or false"
    if kind == tuple[str, ...]:
        return 'a list such as ["A", "B"]'
    words = "a whole number" if kind in (int, int | None) else "a number"
    if math.isfinite(bounds.get("le", math.inf)):
        return f"{words} from {bounds.get('ge', 0):g} to {bounds['le']:g}"
    if "gt" in bounds or "ge" in bounds:
        words += f" above {bounds['gt']:g}" if "gt" in bounds else f", {bounds['ge']:g} or more"
    return words + (", or inf" if "le" in bounds else "")


def _check_format(file: TomlFile) -> None:
    version = file.values.get("format")
    if type(version) is int and version > FORMAT:
        raise file.error(
            ("format",),
            f"the scenario has format {version}, and this railtide reads format {FORMAT}. Upgrade railtide to open it.",
        )
    if type(version) is not int or version != FORMAT:
        raise file.error(
            ("format",), f"the format is missing or unknown. Begin with format = {FORMAT}, without quotes."
        )


def _check_keys(file: TomlFile) -> None:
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


def _unknown_setting(file: TomlFile, section: str, key: str) -> InputError:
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
def _model(section: str) -> type["BaseModel"]:
    from pydantic import ConfigDict, Field, create_model

    kinds = get_type_hints(GROUPS[section])
    definitions: dict[str, Any] = {}
    for field in fields(GROUPS[section]):
        rules = {name: bound for name, bound in field.metadata.items() if name in ("ge", "gt", "le")}
        if kinds[field.name] in (float, float | None):
            rules |= {"allow_inf_nan": rules.get("le") == math.inf, "strict": True}
        elif kinds[field.name] in (int, int | None):
            rules["strict"] = True
        definitions[field.name] = (kinds[field.name], Field(field.default, **rules))
    return create_model(section, __config__=ConfigDict(coerce_numbers_to_str=True), **definitions)


def _group(file: TomlFile, section: str) -> Any:
    from pydantic import ValidationError

    group, stated = GROUPS[section], file.values.get(section, {})
    try:
        return group(**dict(_model(section).model_validate(stated)))
    except ValidationError as error:
        field = next(field for field in fields(group) if field.name == error.errors()[0]["loc"][0])
        wanted = allowed(get_type_hints(group)[field.name], field.metadata)
        value = stated[field.name]
        shown = f'the text "{value}"' if isinstance(value, str) else str(value).lower()
        raise file.error((section, field.name), f"{section}.{field.name} is {shown}. Write {wanted}.") from None


def _check_order(file: TomlFile, settings: Settings) -> None:
    for section, lower, upper in _ORDERED:
        least, most = (getattr(getattr(settings, section), name) for name in (lower, upper))
        if least is not None and most is not None and least > most:
            raise file.error(
                (section, lower if lower in file.values[section] else upper),
                f"{section}.{lower} ({least:g}) is above {section}.{upper} ({most:g}). Change one of them.",
            )


def _instant(file: TomlFile, key: str) -> float | None:
    value = file.values.get("horizon", {}).get(key)
    if value is None:
        return None
    seconds = parse_clock(str(value)) if isinstance(value, str | datetime.time) else value
    if seconds is None or type(seconds) not in (int, float) or not abs(seconds) <= MAX_TIME_S:
        raise file.error(
            ("horizon", key),
            f'horizon.{key} is "{value}". Write a clock time in quotes, such as "5:30:00", or seconds without quotes, '
            "within 31 days.",
        )
    return float(seconds)
