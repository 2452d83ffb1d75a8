"""Spreading a day's totals over the day, by a built-in shape or by a user's table of times and shares."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, read_fields
from railtide.scenarios.demand.layouts.headers import candidates, headless
from railtide.scenarios.demand.layouts.hints import Hints
from railtide.scenarios.demand.layouts.roles import kind_of
from railtide.scenarios.demand.modelling.journeys import JourneyTimes, service_span
from railtide.scenarios.demand.modelling.shapes import SHAPES, DayShape, spread
from railtide.scenarios.demand.passengers.counts import read_counts
from railtide.scenarios.demand.result import DAY, HOUR, DemandRows, Window
from railtide.scenarios.demand.time.days import after_midnight
from railtide.scenarios.demand.time.intervals import read_intervals
from railtide.scenarios.tables import Grid, read_grid
from railtide.sim.errors import InputError

USUAL_DAY = (5 * HOUR, DAY)
"""Stands for the service hours where a time window has cut the timetable short."""


def spread_totals(
    totals: DemandRows, profile: Path | str | None, journeys: JourneyTimes, window: Window | None, notes: list[str]
) -> DemandRows:
    name = str(profile or "two-peak")
    if name not in SHAPES:
        shape = _read_profile(Path(name), service_span(journeys.scenario))
        notes.append(f"The day's totals are spread by the profile in {Path(name).name}.")
        start, end = np.full(len(totals.start), -np.inf), np.full(len(totals.start), np.inf)
    elif window is None:
        shape = SHAPES[name]
        notes.append(f"The day's totals are spread over the service hours by an assumed {name} profile (--profile).")
        start, end = (times[totals.origin, totals.destination] for times in journeys.hours)
    else:
        shape = SHAPES[name]
        notes.append(f"The day's totals are spread over the whole day by an assumed {name} profile (--profile).")
        first, last = service_span(journeys.scenario)
        start, end = (np.full(len(totals.start), edge) for edge in (min(first, USUAL_DAY[0]), max(last, USUAL_DAY[1])))
    return spread(totals._replace(start=start, end=end), shape)


def _read_profile(path: Path, span: Window) -> DayShape:
    if not path.exists():
        raise InputError(
            f'--profile is "{path}", which is no file. Name a table of times and shares, or {" or ".join(SHAPES)}.'
        )
    fields = _columns(read_grid(path))
    column = fields["count"]
    shares = read_counts(
        replace(column, cells=[cell.rstrip("% \xa0") if "%" in cell else cell for cell in column.cells])
    )
    if not shares.any():
        raise InputError(f"{path}: all shares are 0. Give the busier times larger ones.")
    start, end, _ = read_intervals(fields, None, [])
    night = DAY * after_midnight(start, end, span)
    return DayShape(start + night, end + night, shares / (end - start))


def _columns(grid: Grid) -> Fields:
    """Find the times and shares by their titles, or else by their order."""
    for layout in candidates(grid, Hints()):
        if not any(char.isdigit() for char in "".join(next(filter(any, grid.rows[layout.index + 1 :]), "0"))):
            continue  # The header's second row is still to come.
        if any(kind_of(title) in ("number", "time") for title in layout.header):
            titles = {2: ["time", "share"], 3: ["start", "end", "share"]}.get(len(list(filter(None, layout.header))))
            if titles is None:
                break
            layout = headless(grid, layout.index, titles, Hints())
        if "time" in layout.roles and ("count" in layout.roles or len(layout.roles.get("spare", ())) == 1):
            roles = {"count": layout.roles.get("spare", []), **layout.roles}
            return read_fields(grid, replace(layout, roles=roles), Hints(), None, [])
    raise InputError(f"{grid.name} is no profile. Write two columns, hour and share, or three: start, end and share.")
