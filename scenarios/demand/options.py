"""The choices that a user can make about a demand file."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from railtide.sim.errors import InputError


@dataclass(frozen=True)
class DemandOptions:
    aliases: Path | str | None = None
    """A table of other names for stations."""
    skip_unknown: bool = False
    """Drop the passengers of stations that the network lacks, instead of stopping."""
    demand_date: datetime.date | None = None
    """The day to take from a file that has several."""
    date_order: str | None = None
    """`dmy` or `mdy`, for dates such as 03/04/2025."""
    sheet: str | None = None
    """The sheet of a workbook, or the value of a day-type column."""
    rows: str | None = None
    """`origins` or `destinations`: what a matrix's rows are."""
    profile: Path | str | None = None
    """What spreads a day's totals: `two-peak`, `flat`, or a table of times and shares."""
    exit_times: bool = False
    """The times are those at which passengers leave their destination."""

    def __post_init__(self) -> None:
        for flag, value, allowed in (
            ("--date-order", self.date_order, ("dmy", "mdy")),
            ("--rows", self.rows, ("origins", "destinations")),
        ):
            if value is not None and value not in allowed:
                raise InputError(f'{flag} is "{value}". Write {" or ".join(allowed)}.')
