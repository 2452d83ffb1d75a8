"""The choices that a user can make about demand files, as they are typed and as they are used."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TypedDict

from railtide.scenarios.demand.result import Window
from railtide.scenarios.demand.stated import (
    Columns,
    NamedPeriod,
    Periods,
    StatedColumn,
    WindowLike,
    parse_columns,
    parse_periods,
)
from railtide.scenarios.demand.time.dates import Dates, WantedDays, parse_days
from railtide.scenarios.tables import parse_clock
from railtide.sim.errors import InputError

Files = str | Path | Sequence[str | Path]


class DemandArguments(TypedDict, total=False):
    """The keyword arguments that `DemandOptions` is made of."""

    aliases: Path | str | None
    skip_unknown: bool
    demand_date: Dates | None
    date_order: str | None
    sheet: str | None
    rows: str | None
    profile: Path | str | None
    exit_times: bool
    columns: Columns | None
    periods: Periods | None


@dataclass
class DemandOptions:
    aliases: Path | str | None = None
    """A table of other names for stations."""
    skip_unknown: bool = False
    """Drop the passengers of stations that the network lacks, instead of stopping."""
    demand_date: Dates | None = None
    """The day to take from a file that has several, or the days to take the mean of."""
    date_order: str | None = None
    """`dmy` or `mdy`, for dates such as 03/04/2025."""
    sheet: str | None = None
    """The sheet of a workbook, the file in a zip, or the value of a day-type column."""
    rows: str | None = None
    """`origins` or `destinations`: what a matrix's rows are."""
    profile: Path | str | None = None
    """What spreads a day's totals: `two-peak`, `flat`, or a table of times and shares."""
    exit_times: bool = False
    """The times are those at which passengers leave their destination."""
    columns: Columns | None = None
    """The title of the column that plays each role."""
    periods: Periods | None = None
    """The hours of each named period."""
    days: WantedDays | None = field(init=False)
    stated_columns: tuple[StatedColumn, ...] = field(init=False)
    stated_periods: tuple[NamedPeriod, ...] = field(init=False)

    def __post_init__(self) -> None:
        for flag, value, allowed in (
            ("--date-order", self.date_order, ("dmy", "mdy")),
            ("--rows", self.rows, ("origins", "destinations")),
        ):
            if value is not None and value not in allowed:
                raise InputError(f'{flag} is "{value}". Write {" or ".join(allowed)}.')
        self.days = None if self.demand_date is None else parse_days(self.demand_date)
        self.stated_columns = parse_columns(self.columns or "")
        self.stated_periods = parse_periods(self.periods or "")

    @property
    def given(self) -> list[str]:
        """The options that are set, as the command line spells them."""
        return [f"--{one.name.replace('_', '-')}" for one in fields(self) if one.init and getattr(self, one.name)]

    @property
    def paths(self) -> list[Path]:
        """The further files that are read."""
        return [Path(path) for path in (self.aliases, self.profile) if path]


def demand_paths(files: Files | None, options: DemandOptions, flag: str) -> list[Path]:
    """Check that the files named with `flag` exist, and that no option is given without one."""
    paths = [Path(path) for path in ([files] if isinstance(files, str | os.PathLike) else files or ())]
    if not paths and options.given:
        raise InputError(f"There is no demand file for {' and '.join(options.given)} to apply to. Name it with {flag}.")
    for place, path in enumerate(paths):
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises for a name that is too long.
            raise InputError(f"{path}: there is no such file. Give {flag} a CSV file or a workbook.")
        if any(path.samefile(other) for other in paths[:place]):
            raise InputError(f"{path} is named twice, so its passengers would count twice. Name it once.")
    return paths


def parse_window(given: WindowLike) -> Window:
    """In text, a bare number is an hour."""
    parts = given.replace("–", "-").replace(",", "-").split("-") if isinstance(given, str) else given
    times = [
        (parse_clock(p) or parse_clock(f"{p.strip()}:00") or parse_clock(p)) if isinstance(p, str) else p for p in parts
    ]
    if len(times) != 2 or times[0] is None or times[1] is None:
        raise InputError(f'--window is "{given}". Write a start and an end, such as 7:00-10:00.')
    if not times[0] < times[1]:
        raise InputError("--window must end after it starts. Write hours after midnight as 24:00, 25:00 and so on.")
    return float(times[0]), float(times[1])
