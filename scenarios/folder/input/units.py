"""Units in a column's title, in a row below the titles, or in a cell."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from railtide.scenarios.folder.schema import Field, Schema
from railtide.scenarios.tables import Column, header_key, parse_clock, parse_number
from railtide.sim.arrays import Floats, Ints
from railtide.sim.spelling import fold

_TIME: dict[str, Fraction | int] = {
    "s,sec,secs,second,seconds": 1,
    "min,mins,minute,minutes": 60,
    "h,hr,hrs,hour,hours": 3600,
}
_PEOPLE = "passengers,pax,persons,people"
_UNITS: dict[str, Mapping[str, Fraction | int]] = {
    "s": _TIME,
    "time": {**_TIME, "time,clock,h:mm,hh:mm,h:mm:ss,hh:mm:ss": 1},
    "m": {
        "m,metre,metres,meter,meters": 1,
        "km,kms,kilometre,kilometres,kilometer,kilometers": 1000,
        "mi,mile,miles": Fraction("1609.344"),
        "ft,foot,feet": Fraction("0.3048"),
    },
    "m/s": {"m/s,m_s": 1, "km/h,kph,kmh": Fraction(10, 36), "mph": Fraction("0.44704")},
    "fraction": {
        "fraction,ratio,m/m": 1,
        "%,percent,per cent,pct,percentage": Fraction(1, 100),
        "‰,permille,per mille,per mil,promille,mm/m,m/km": Fraction(1, 1000),
    },
    "passengers": {_PEOPLE: 1},
    "passengers/s": {
        ",".join(
            f"{who}{per}{span}"
            for span in spans.split(",")
            for per in ("/", " per ")
            for who in ("", "1", *_PEOPLE.split(","))
        ): 1 / Fraction(seconds)
        for spans, seconds in _TIME.items()
    },
    "degrees": {"degrees,deg,°": 1},
    "ohm": {"ohm,ohms": 1, "milliohm,mohm": Fraction(1, 1000)},
}
_PER_HOUR = [
    "tph",
    *(f"{what} {per}" for what in ("trains", "trips", "departures") for per in ("per hour", "per h", "h")),
]
_FREQUENCY_TITLES = [f"{stem} {unit}" for stem in ("", "frequency") for unit in _PER_HOUR] + ["frequency per hour"]
_LONGEST_CLOCK_S = 3600
_AFTER_NUMBER = re.compile(r"(.*\d)\s*(\D+)")


def title_aliases(schema: Schema) -> dict[str, list[str]]:
    """Return each column's titles with other units, such as `distance km` for `distance_m`."""
    return {
        field.name: [
            f"{stem} {link} {unit}"
            for stem in _stems(field)
            for link in ("", "in")
            for units in _spellings(field)
            for unit in units.split(",")
        ]
        + ["headway", *_FREQUENCY_TITLES] * (field.name == "headway_s")
        for field in schema.fields
    }


def unit_in_title(field: Field, title: str) -> str | None:
    """Return what follows the column's name in a title, or None if the title does not begin with that name."""
    for stem in _stems(field):
        letters = r"[\W_]*".join(stem.replace("_", ""))
        if found := re.fullmatch(rf"[\W_]*{letters}(.*)", fold(title)):
            return found[1].strip(" _-:*,.()[]")
    return None


def factor(field: Field, unit: str) -> Fraction | None:
    """Return what turns a number in `unit` into one in the column's own, or None if that is no unit for it."""
    return _factors(_kind(field)).get(_key(unit)) if _key(unit) else Fraction(1)


def choices(field: Field) -> str:
    """Return advice on the units that a column may have."""
    units = [spellings.split(",")[0] for spellings in _spellings(field)]
    return f"Give it in {', '.join(units[:-1])} or {units[-1]}." if len(units) > 1 else "Give plain numbers."


def numbers_in_own_unit(column: Column, field: Field, stated: Fraction, blank: float | None) -> Floats:
    """Return a column's numbers or times. A cell's own unit comes before `stated`, the factor of the title's."""
    cells, codes = column.distinct
    if field.kind == "time":
        values = column.times(blank)
        factors = [] if stated == 1 else [stated if is_bare(cell) else Fraction(1) for cell in cells]
    else:
        parts = [_in_seconds(column, cell, field) or _parted(cell, field) for cell in cells]
        if any(own for _, own in parts):
            column = replace(column, cells=[parts[code][0] for code in codes.tolist()])
        values = column.numbers(blank, field.range.unlimited)
        factors = [own or stated for _, own in parts]
    return _converted(
        values, codes, [times if cell else Fraction(1) for times, cell in zip(factors, cells, strict=False)]
    )


def is_bare(cell: str) -> bool:
    """Tell a plain number from a clock time."""
    return ":" not in cell and re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", cell) is not None and cell.count(".") < 2


def is_span_of_time(unit: str) -> bool:
    """Tell seconds, minutes and hours from a clock's format."""
    return _key(unit) in _factors("s")


def _converted(values: Floats, codes: Ints, factors: list[Fraction]) -> Floats:
    """Multiply in decimals, so that 1.1 km is exactly 1100 m. `factors` are by distinct cell."""
    if all(times == 1 for times in factors):
        return values
    distinct = values[np.unique(codes, return_index=True)[1]].tolist()
    exact = [
        float(Fraction(repr(value)) * times) if abs(value) < 1e100 else value
        for value, times in zip(distinct, factors, strict=True)
    ]
    return np.array(exact, dtype=np.float64)[codes]


def _in_seconds(column: Column, cell: str, field: Field) -> tuple[str, Fraction] | None:
    """Read a span of time that is written as a clock shows it, or a headway as trains per hour."""
    if field.unit != "s" or not cell:
        return None
    if ":" in cell and (seconds := parse_clock(cell)) is not None:
        if cell.count(":") == 1 or seconds > _LONGEST_CLOCK_S:
            raise column.error(
                column.cells.index(cell),
                f'{column.title} is "{cell}", where hours and minutes may stand for minutes and seconds. Write five '
                "minutes as 0:05:00, 5 min or 300 s, and give a span of over an hour in minutes.",
            )
        return f"{seconds:.9e}", Fraction(1)
    found = _AFTER_NUMBER.fullmatch(cell)
    number, unit = found.groups() if found else (cell, column.title)
    if field.name == "headway_s" and header_key(unit) in map(header_key, _FREQUENCY_TITLES):
        trains = parse_number(number)
        if trains is None or trains <= 0:
            raise column.error(
                column.cells.index(cell), f'{column.title} is "{cell}". Write a number of trains above 0.'
            )
        return f"{3600 / trains:.15e}", Fraction(1)
    if header_key(unit) == "headway":
        problem = f'{column.title} is "{cell}", with no unit. Call the column headway_s or headway_min.'
        raise column.error(column.cells.index(cell), problem)
    return None


def _parted(cell: str, field: Field) -> tuple[str, Fraction | None]:
    """Return a cell's number, and the factor of its unit if it has one."""
    if not cell[-1:].isdigit() and (found := _AFTER_NUMBER.fullmatch(cell)) and _key(found[2]):
        own = factor(field, found[2])
        return (found[1], own) if own else (cell, None)
    return cell, None


def _kind(field: Field) -> str:
    return "time" if field.kind == "time" else field.unit


def _spellings(field: Field) -> Mapping[str, Fraction | int]:
    return _UNITS.get(_kind(field), {})


def _stems(field: Field) -> list[str]:
    """Return the column's name without its unit. A rate may be called "passengers per hour"."""
    if field.name == "rate_per_s":
        return ["rate", "passengers"]
    return [field.name.removesuffix(f"_{field.unit.replace('/', '_')}")]


@cache
def _factors(kind: str) -> dict[str, Fraction]:
    return {_key(unit): Fraction(times) for units, times in _UNITS.get(kind, {}).items() for unit in units.split(",")}


def _key(unit: str) -> str:
    return re.sub(r"[^\w%‰°]|_", "", re.sub(r"^[\W_]*in[ _]", "", fold(unit)).replace("/", "per"))
