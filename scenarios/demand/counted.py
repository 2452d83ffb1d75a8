"""Entries and exits counted at stations, read to be compared with a simulation."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.in_scenario import imported_window
from railtide.scenarios.demand.options import DemandOptions
from railtide.scenarios.demand.passengers.one_day import read_one_day
from railtide.scenarios.demand.result import Account, amount
from railtide.scenarios.imported import service_date, station_names
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError


class Tally(NamedTuple):
    """A row for each station and interval that was counted, sorted."""

    station: Ints
    start: Floats
    end: Floats
    passengers: Floats


class Counted(NamedTuple):
    gates: dict[str, Tally]
    """`entries`, `exits` or both."""
    notes: tuple[str, ...]


def read_counted(paths: Sequence[Path], scenario: Scenario, options: DemandOptions) -> Counted:
    """Keep the intervals that the scenario simulates. Journeys count at their origin, or by exit time at their end."""
    account = Account(notes=[f"The counts are read from {' and '.join(path.name for path in paths)}."])
    day = read_one_day(paths, scenario, options, station_names(scenario), service_date(scenario), account)
    if not day.timed:
        raise InputError(
            f"{day.source} has a day's totals and no times. Each station's total is matched before comparing, so "
            "these would agree with any simulation. Give --counts a file by hour or by period."
        )
    flows = day.flows
    leaving = day.leaving | day.exit_times
    inside = (flows.end > scenario.start) & (flows.start < scenario.end)
    if window := imported_window(scenario):
        inside &= (flows.start >= window[0]) & (flows.end <= window[1])
    first, last = map(clock, window or (scenario.start, scenario.end))
    if outside := flows.passengers[~inside].sum():
        account.notes.append(f"Counts outside the simulated {first} to {last} are left out ({amount(outside)}).")
    station = np.where(leaving, flows.destination, flows.origin)
    gates = {}
    for gate, rows in (("entries", inside & ~leaving), ("exits", inside & leaving)):
        if flows.passengers[rows].any():
            gates[gate] = _tally(station[rows], flows.start[rows], flows.end[rows], flows.passengers[rows])
    if not gates:
        raise InputError(
            f"{day.source} counts nobody at the scenario's stations from {first} to {last}. Check that the file is for "
            "this network and these hours, and list other names of stations in --aliases."
        )
    return Counted(gates, tuple(note.replace("The demand is ", "The day counted is ", 1) for note in account.notes))


def _tally(station: Ints, start: Floats, end: Floats, passengers: Floats) -> Tally:
    """A file with no zero in it is taken to omit them, between each station's first and last interval."""
    intervals, interval = np.unique(np.column_stack([start, end]), axis=0, return_inverse=True)
    counts, listed = np.zeros((2, station.max() + 1, len(intervals)))
    np.add.at(counts, (station, interval), passengers)
    listed[station, interval] = 1
    if passengers.all() and np.all(intervals[1:, 0] >= intervals[:-1, 1]):
        listed = np.maximum.accumulate(listed, axis=1) * np.maximum.accumulate(listed[:, ::-1], axis=1)[:, ::-1]
    station, interval = np.nonzero(listed * counts.any(axis=1, keepdims=True))
    return Tally(station, intervals[interval, 0], intervals[interval, 1], counts[station, interval])
