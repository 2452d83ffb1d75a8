"""How much time each run, dwell, turnaround and dispatch of a timetable loses.

`disturbances.sizes` names the sizes that hold in general, and disturbances.csv states them by place and time.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


class Size(NamedTuple):
    """The least, the mean and the standard deviation of the time that is lost."""

    least: float
    mean: float
    spread: float


class GeneralSizes(NamedTuple):
    run: Size
    """As shares of the fastest run. The other sizes are in seconds."""
    dwell: Size
    turnaround: Size
    dispatch: Size
    run_persistence: float
    dwell_persistence: float
    hourly_share: float
    catch_up: float


GENERAL_SIZES = {
    "assumed": GeneralSizes(
        run=Size(0.0, 0.01, 0.02),
        dwell=Size(0.0, 2.0, 4.0),
        turnaround=Size(0.0, 10.0, 20.0),
        dispatch=Size(0.0, 0.0, 0.0),
        run_persistence=0.0,
        dwell_persistence=0.0,
        hourly_share=0.0,
        catch_up=1.0,
    ),
    # Fitted to the MBTA's record of the Blue Line on 7 February 2024, at the median segment and platform. A timetable
    # is taken to give the mean times. The record has too few short turnarounds to replace the assumed size.
    "boston": GeneralSizes(
        run=Size(-0.19, 0.0, 0.14),
        dwell=Size(-14.0, 0.0, 13.0),
        turnaround=Size(0.0, 10.0, 20.0),
        dispatch=Size(-19.0, 41.0, 62.0),
        run_persistence=0.2,
        dwell_persistence=0.28,
        hourly_share=0.57,
        catch_up=0.0,
    ),
}


class Sizes(NamedTuple):
    """A `Size` in seconds for each call, or for each trip."""

    least_s: Floats
    mean_s: Floats
    spread_s: Floats


class TimetableSizes(NamedTuple):
    run: Sizes
    """By call: of the run that follows."""
    dwell: Sizes
    turnaround: Sizes
    """By trip, as is the dispatch."""
    dispatch: Sizes
    run_persistence: float
    dwell_persistence: float
    hourly_share: float
    catch_up: float


def general_sizes(scenario: Scenario) -> GeneralSizes:
    """The sizes that the scenario names, with what it states beside them."""
    stated = scenario.settings.disturbances
    names = "run_persistence", "dwell_persistence", "hourly_share", "catch_up"
    given = {name: value for name in names if (value := getattr(stated, name)) is not None}
    return GENERAL_SIZES[stated.sizes]._replace(**given)


def sizes_of(scenario: Scenario, timetable: Timetable) -> TimetableSizes:
    general = general_sizes(scenario)
    infrastructure = infrastructure_of(scenario)
    calls = np.arange(len(timetable.platform))
    first = timetable.first_call[:-1]
    fastest_s = infrastructure.runs(timetable).min_s
    runs_on = np.zeros(len(calls), dtype=np.bool_)
    runs_on[timetable.runs] = True
    dwells = timetable.stops & ~infrastructure.terminus[timetable.platform]

    def sizes(kind: str, calls: Ints, scale: Floats | float, happens: Bools | bool) -> Sizes:
        table = np.outer(getattr(general, kind), np.broadcast_to(scale, len(calls)))
        _state([row for row in scenario.disturbances if row.kind == kind], timetable, calls, table)
        return Sizes(*(table * happens))

    return TimetableSizes(
        run=sizes("run", calls, fastest_s, runs_on),
        dwell=sizes("dwell", calls, 1.0, dwells),
        turnaround=sizes("turnaround", first, 1.0, True),
        dispatch=sizes("dispatch", first, 1.0, True),
        run_persistence=general.run_persistence,
        dwell_persistence=general.dwell_persistence,
        hourly_share=general.hourly_share,
        catch_up=general.catch_up,
    )


def _state(rows: list[Disturbance], timetable: Timetable, calls: Ints, table: Floats) -> None:
    """Write each row's sizes into the columns of `table` whose calls it is about. A later row overrides an earlier."""
    if not rows:
        return
    platform = timetable.platform[calls]
    order = np.argsort(platform, kind="stable")
    first = np.searchsorted(platform[order], np.arange(max(row.from_platform or 0 for row in rows) + 2))
    leaves = timetable.departure[calls]
    heads_for = np.roll(timetable.platform, -1)[calls]
    for row in rows:
        here = order if row.from_platform is None else order[first[row.from_platform] : first[row.from_platform + 1]]
        here = here[(row.start <= leaves[here]) & (leaves[here] < row.end)]
        if row.to_platform is not None:
            here = here[heads_for[here] == row.to_platform]
        table[:, here] = [[row.least_s], [row.mean_s], [row.spread_s]]


def stated_losses_s(scenario: Scenario, timetable: Timetable) -> Floats:
    """By event: the mean time that is lost on the run or the dwell which it ends, if disturbances.csv states sizes.

    A least time is then one that few trains make, and a timetable that asked for it would not be run.
    """
    lost_s = np.zeros(2 * len(timetable.platform))
    if scenario.disturbances:
        sizes = sizes_of(scenario, timetable)
        lost_s[1::2] = sizes.dwell.mean_s
        lost_s[2::2] = sizes.run.mean_s[:-1]
    return np.maximum(lost_s, 0.0)
